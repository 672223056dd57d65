"""Plain charts that every chapter uses. Most draw into the axes that `panels` makes."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from eegdyn.plots.style import COLORS, WIDTH
from eegdyn.stats import Estimate

__all__ = [
    "curves",
    "heatmap",
    "intervals",
    "legend_above",
    "paired",
    "panels",
    "scatter",
    "traces",
]

_MARKERS = "os^Dv<>"


def panels(
    columns: int = 1, rows: int = 1, *, height: float = 3.0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the text, and its axes in reading order."""
    figure, axes = plt.subplots(rows, columns, figsize=(WIDTH, height), squeeze=False, **options)
    return figure, list(axes.flat)


def legend_above(ax: Axes, columns: int = 3) -> None:
    """Put the legend over the right of the panel, clear of the traces."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0)


def curves(
    ax: Axes, x: ArrayLike, lines: Mapping[str, Any], *, markers: bool = True, **labels: Any
) -> None:
    """Labelled curves. One given as `Estimate` objects gets a band. `labels` go to ``ax.set``."""
    x = np.asarray(x)
    for i, (label, values) in enumerate(lines.items()):
        color = COLORS[i % len(COLORS)]
        if isinstance(values[0], Estimate):
            values, low, high = np.transpose([(e.value, e.low, e.high) for e in values])
            ax.fill_between(x, low, high, color=color, alpha=0.2, lw=0)
        marker = _MARKERS[i % len(_MARKERS)] if markers else None
        ax.plot(x, values, marker=marker, color=color, label=label)
    ax.set(**labels)
    if markers and ax.get_xscale() == "log" and x.size <= 9:
        ax.set_xticks(x, [f"{value:g}" for value in x])
        ax.set_xticks([], minor=True)
    if ax.get_yscale() == "log":
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    if len(lines) > 1:
        ax.legend()


def scatter(ax: Axes, x: ArrayLike, y: ArrayLike, *, diagonal: bool = False, **labels: Any) -> None:
    """A cloud of points, with the line y = x on request."""
    ax.plot(np.ravel(x), np.ravel(y), ".", alpha=0.9 if np.size(x) < 100 else 0.4, mew=0, ms=6)
    ax.set(**labels)
    if diagonal:
        ends = [np.min([x, y]), np.max([x, y])]
        ax.plot(ends, ends, color=COLORS[6], lw=0.8, ls="--")


def paired(ax: Axes, values: ArrayLike, states: Sequence[str], **labels: Any) -> None:
    """One line for each row of `values`, of shape (people, states), and their mean."""
    values = np.asarray(values)
    ax.plot(values.T, "o-", color=COLORS[0], alpha=0.45, lw=0.8, ms=3)
    ax.plot(values.mean(axis=0), "s-", color=COLORS[1], lw=2.2, ms=6)
    ax.set_xticks(range(len(states)), states)
    ax.set(xlim=(-0.3, len(states) - 0.7), **labels)


def intervals(
    ax: Axes, estimates: Mapping[str, Estimate], *, reference: float | None = None, **labels: Any
) -> None:
    """Estimates with their intervals, one a row, and a dashed line at `reference`."""
    for row, estimate in enumerate(estimates.values()):
        ax.plot([estimate.low, estimate.high], [row, row], color=COLORS[0], lw=2)
        ax.plot(estimate.value, row, "o", color=COLORS[0], ms=6)
    if reference is not None:
        ax.axvline(reference, color=COLORS[6], lw=0.8, ls="--")
    ax.set_yticks(range(len(estimates)), list(estimates))
    ax.set(ylim=(len(estimates) - 0.5, -0.5), **labels)


def heatmap(
    ax: Axes,
    values: ArrayLike,
    rows: Sequence[Any],
    columns: Sequence[Any],
    *,
    text: str | ArrayLike | None = ".2f",
    limit: float | None = None,
    bar: str | None = None,
    **labels: Any,
) -> None:
    """A coloured table.

    `text` is a format for the values, an array of strings, or None. With `limit`, the colours
    diverge from zero and end at plus and minus it. `bar` labels a colour bar.
    """
    values = np.asarray(values, dtype=float)
    scale: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit} if limit else {}
    image = ax.imshow(values, aspect="auto", interpolation="nearest", **scale)
    names = [str(name) for name in columns]
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), names, **(slant if max(map(len, names)) > 6 else {}))
    ax.set_yticks(range(len(rows)), [str(name) for name in rows])
    ax.set(**labels)
    if text is not None:
        for at, value in np.ndenumerate(values):
            cell = format(value, text) if isinstance(text, str) else np.asarray(text)[at]
            # The eye is most sensitive to green, and least to blue.
            brightness = np.dot(image.to_rgba(value), (0.3, 0.6, 0.1, 0))
            dark = np.isfinite(value) and brightness < 0.5
            color = "white" if dark else "black"
            cell = "–" if np.isnan(value) else cell
            ax.text(at[1], at[0], str(cell), ha="center", va="center", size=7.5, color=color)
    if bar:
        ax.figure.colorbar(image, ax=ax, label=bar)


def traces(
    ax: Axes,
    signals: ArrayLike,
    sfreq: float,
    names: Sequence[str],
    *,
    spacing: float | None = None,
    unit: str | None = "µV",
    notes: Sequence[str] = (),
    **labels: Any,
) -> None:
    """Signals of shape (channels, samples), stacked `spacing` apart, with `notes` on the right."""
    signals = np.asarray(signals, dtype=float)
    if not spacing:
        # Six SDs keep typical traces apart, and one significant digit reads well on the axis.
        typical_sd = np.median(signals.std(axis=1))
        spacing = float(f"{6 * typical_sd:.1g}") or 1.0  # Flat traces still need a gap.
    offsets = -spacing * np.arange(len(signals))
    times = np.arange(signals.shape[1]) / sfreq
    centred = signals - np.median(signals, axis=1, keepdims=True)
    ax.plot(times, centred.T + offsets, color="black", lw=0.5)
    ax.set_yticks(offsets, names, parse_math=False)
    apart = f"; traces are {spacing:g} {unit} apart" if unit and len(signals) > 1 else ""
    ax.set(**{"xlabel": f"Time (s){apart}", "xlim": (0, times[-1]), **labels})
    if len(notes):
        side = ax.secondary_yaxis("right")
        side.set_yticks(offsets, notes)
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
