"""Sliders over a drawing: from precomputed frames on a static page, or live with a kernel."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import product
from math import prod
from typing import Any

from matplotlib.figure import Figure

from eegdyn._runtime.checks import choice
from eegdyn.plots.display import data_uri, display_figure, png_bytes, png_uri

MAX_FRAMES = 64

# An inline handler needs no script element, no id and no library, so any number of explorers can
# share a page. Frames are stored with the last slider varying fastest.
_HANDLER = (
    "let frame=0;"
    "for(const slider of this.querySelectorAll('input')){"
    "if('reveal' in slider.dataset&&slider!==event.target)slider.value=0;"
    "const labels=JSON.parse(slider.dataset.labels);"
    "frame=frame*labels.length+Number(slider.value);"
    "slider.nextElementSibling.textContent=labels[slider.value];"
    "slider.setAttribute('aria-valuetext',labels[slider.value]);}"
    "const images=this.querySelectorAll('img');"
    "images.forEach((image,i)=>{image.style.display=i===frame?'block':'none';});"
    "this.querySelector('.eegdyn-result').textContent=images[frame].dataset.result;"
)


def _labels(controls: Mapping[str, Sequence[Any]]) -> dict[str, list[str]]:
    if not controls or not all(len(values) for values in controls.values()):
        raise ValueError(f"controls={controls!r} is empty; give each label at least one value.")
    return {
        name: [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
        for name, values in controls.items()
    }


def _start(controls: Mapping[str, Sequence[Any]], start: Sequence[Any] | None) -> tuple[int, ...]:
    if start is None:
        return tuple((len(values) - 1) // 2 for values in controls.values())
    if len(start) != len(controls):
        raise ValueError(f"start={start!r} does not fit; pass one value for each control.")
    return tuple(
        list(values).index(choice(value, "start", values))
        for value, values in zip(start, controls.values(), strict=True)
    )


def _slider(label: str, values: list[str], at: int, reveals: bool) -> str:
    reveal = " data-reveal" if reveals else ""
    return (
        f'<label style="display:inline-block;margin:0 1.5em .4em 0">{escape(label)} '
        f'<input type="range" min="0" max="{len(values) - 1}" value="{at}" autocomplete="off" '
        f'aria-label="{escape(label)}" aria-valuetext="{escape(values[at])}" '
        f'style="vertical-align:middle" data-labels="{escape(json.dumps(values))}"{reveal}> '
        f'<b style="display:inline-block;min-width:3em">{escape(values[at])}</b></label>'
    )


def _titles(figure: Figure) -> str:
    """What a figure says in its own title and in those of its panels, on one line."""
    titles = [figure.get_suptitle()]
    for ax in figure.axes:
        titles += [ax.get_title("left"), ax.get_title("center"), ax.get_title("right")]
    return "; ".join(" ".join(title.split()) for title in titles if title)


def _frame(png: bytes, alt: str, result: str, shown: bool) -> str:
    return (
        f'<img src="{data_uri(png)}" alt="{escape(alt)}" data-result="{escape(result)}" '
        f'style="max-width:100%;display:{"block" if shown else "none"}">'
    )


def explorer(
    draw: Callable[..., Figure],
    controls: Mapping[str, Sequence[Any]],
    caption: str,
    alt: str,
    *,
    name: str = "",
    start: Sequence[Any] | None = None,
    describe: Callable[..., str] | None = None,
    reveal: str | None = None,
) -> None:
    """Display sliders that switch between precomputed frames, and so need no kernel.

    Parameters
    ----------
    draw : callable
        Takes one value per control, in order, and returns a figure.
    controls : mapping of str to sequence
        Each slider's label and values. Every combination is drawn and stored in the notebook, so
        at most 64 are accepted.
    caption, alt, name : str
        As in :func:`show`. Each frame's alt text is `alt`, then its settings and its result.
    start : sequence, optional
        The value at which each slider starts; by default, the middle one. That frame is also the
        still image, for a front end that runs no scripts.
    describe : callable, optional
        Takes the same values as `draw`, and returns the frame's result in a sentence. It is shown
        as text under the sliders, where a phone can read it. By default, the result is the
        titles of the figure and its panels.
    reveal : str, optional
        The label of a slider that gives an answer away. It returns to its first value whenever
        another slider moves.
    """
    labels = _labels(controls)
    frames = prod(map(len, labels.values()))
    if frames > MAX_FRAMES:
        raise ValueError(
            f"controls gives {frames} frames; keep to {MAX_FRAMES}, or use live_explorer."
        )
    if reveal is not None:
        choice(reveal, "reveal", controls)
    first = _start(controls, start)
    sliders = "".join(
        _slider(label, values, at, label == reveal)
        for (label, values), at in zip(labels.items(), first, strict=True)
    )

    images = []
    for indices in product(*(range(len(values)) for values in labels.values())):
        places = dict(zip(controls, indices, strict=True))
        values = [controls[label][at] for label, at in places.items()]
        settings = ", ".join(f"{label}: {labels[label][at]}" for label, at in places.items())
        figure = draw(*values)
        result = _titles(figure) if describe is None else describe(*values)
        png = png_bytes(figure, dpi=100)
        images.append(_frame(png, f"{alt} {settings}. {result}".strip(), result, indices == first))
        if indices == first:
            still = png
            first_result = result

    html = (
        f'<div class="eegdyn-explorer" oninput="{_HANDLER}"><div>{sliders}</div>'
        '<p class="eegdyn-result" aria-live="polite" style="margin:0 0 .4em;font-weight:600">'
        f"{escape(first_result)}</p>{''.join(images)}</div>"
    )
    display_figure(still, name, caption, alt, html)


def live_explorer(
    draw: Callable[..., Figure],
    controls: Mapping[str, Sequence[Any]],
    *,
    start: Sequence[Any] | None = None,
) -> None:
    """Display ipywidgets sliders that call `draw` at each move; see :func:`explorer`."""
    import ipywidgets
    from IPython.display import display

    sliders = [
        ipywidgets.SelectionSlider(
            options=list(zip(labels, controls[name], strict=True)),
            index=at,
            description=name,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "30em"},
        )
        for (name, labels), at in zip(
            _labels(controls).items(), _start(controls, start), strict=True
        )
    ]
    picture = ipywidgets.HTML()

    def redraw(_: Any = None) -> None:
        uri = png_uri(draw(*(slider.value for slider in sliders)), dpi=100)
        picture.value = (
            f'<img src="{uri}" alt="The drawing at these settings" style="max-width:100%">'
        )

    for slider in sliders:
        slider.observe(redraw, "value")
    redraw()
    display(ipywidgets.VBox([*sliders, picture]))
