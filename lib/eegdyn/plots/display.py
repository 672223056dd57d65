"""Captioned figures and notices, as standard outputs that read the same in any front end."""

from base64 import b64encode
from html import escape
from io import BytesIO, StringIO
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

__all__ = ["display_figure", "png_bytes"]

SIMULATED_NOTICE = "This page ran on simulated data."


def png_bytes(figure: Figure, dpi: float = 120) -> bytes:
    """Close `figure` and return it as a PNG. A palette cuts its size to about a third."""
    full, small = BytesIO(), BytesIO()
    figure.savefig(full, format="png", dpi=dpi, facecolor="white", pil_kwargs={"compress_level": 1})
    plt.close(figure)
    image = Image.open(full).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(small, "png")
    return small.getvalue()


def _svg_text(figure: Figure) -> str:
    """`figure` as SVG, with its letters as outlines, so that it needs no font."""
    text = StringIO()
    # Without a salt and with a date, each run would save another notebook.
    with plt.rc_context({"svg.hashsalt": "eegdyn", "svg.fonttype": "path"}):
        figure.savefig(
            text, format="svg", dpi=200, facecolor="white", metadata={"Date": None, "Creator": None}
        )
    return text.getvalue()


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def png_uri(figure: Figure, dpi: float = 120) -> str:
    """Close `figure` and return it as a data URI."""
    return data_uri(png_bytes(figure, dpi))


def display_figure(
    png: bytes,
    name: str,
    caption: str,
    alt: str,
    html: str | None = None,
    *,
    svg: str | None = None,
) -> None:
    """Show an image output, then its caption, which is the target of links to ``#name``.

    A front end that can prefers `html`, an interactive form of the same picture. An untrusted
    notebook strips its scripts and frames, so what is left of it must be the still image.
    `svg`, the same picture for slides, is kept in the output's metadata for the book to offer.
    """
    from IPython.display import display

    bundle = {"image/png": b64encode(png).decode(), "text/plain": f"Figure: {alt}"}
    metadata: dict[str, Any] = {
        "image/png": {"alt": alt},
        "eegdyn_figure": {"name": name, "caption": caption, "alt": alt},
    }
    if svg:
        metadata["eegdyn_svg"] = svg
    display(bundle | ({"text/html": html} if html else {}), metadata=metadata, raw=True)
    anchor = f' id="{escape(name)}"' if name else ""
    display_html(f'<p class="eegdyn-caption"{anchor}><i>{escape(caption)}</i></p>', caption)


def display_html(html: str, text: str) -> None:
    """Show `html` in a notebook, with `text` for a front end that cannot."""
    from IPython.display import display

    display({"text/html": html, "text/plain": text}, raw=True)


def show(figure: Figure, name: str, caption: str, alt: str, *, svg: bool = False) -> None:
    """Display a figure with its caption, and close it.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The drawing.
    name : str
        A label, unique in the book, by which the text can refer to it: ``[text](#name)``.
    caption : str
        Plain text shown under it.
    alt : str
        What it shows, for a reader who cannot see it.
    svg : bool
        Whether to keep it as SVG too, which the built book offers as a download.
    """
    drawing = _svg_text(figure) if svg else None
    display_figure(png_bytes(figure), name, caption, alt, svg=drawing)


def notice(data: Any) -> None:
    """Display a warning if `data`, from ``datasets.require``, is a simulated stand-in."""
    if data.simulated:
        reason = getattr(data, "reason", "")
        text = (f"{reason} A rerun with a network resumes the download. " if reason else "") + (
            "Every figure and number below comes from seeded stand-ins. The prose and captions "
            "describe the real recordings and may not match. No claim that needs recordings is "
            "tested."
        )
        display_html(
            '<div class="eegdyn-simulated" role="alert" style="background:#fff3cd;color:#222;'
            'border-left:6px solid #D55E00;padding:.7em 1em">'
            f"<b>{SIMULATED_NOTICE}</b> {escape(text)}</div>",
            f"{SIMULATED_NOTICE} {text}",
        )
