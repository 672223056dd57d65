"""The one style that every figure shares."""

from typing import Any

import matplotlib as mpl
from cycler import cycler

#: Okabe and Ito's colour-blind-safe hues: blue, vermilion, green, orange, purple, sky; and grey.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#666666")
#: The width of the book's text column, in inches.
WIDTH = 8.0

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.labelsize": 9.5,
    "axes.titlesize": 10,
    "axes.formatter.use_mathtext": True,
    "figure.constrained_layout.use": True,
    "figure.dpi": 120,
    # An opaque ground keeps the black labels legible in a dark theme.
    "figure.facecolor": "white",
    "figure.figsize": (WIDTH, 3.0),
    "font.size": 9.5,
    "image.cmap": "viridis",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
}
#: The lessons' changes to it. A phone shows a figure 360 pixels wide, and 12 points in 5.5 inches
#: are then 11 pixels high.
_LARGE: dict[Any, Any] = {
    "axes.labelsize": 12,
    "axes.titlesize": 12,
    "figure.figsize": (5.5, 3.2),
    "font.size": 12,
    "legend.fontsize": 11,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
}


def use_style(*, large: bool = False) -> None:
    """Give Matplotlib the book's style, and keep MNE's progress messages out of the page.

    Parameters
    ----------
    large : bool
        Whether to use larger text in narrower figures, to be read on a projector or a phone.
    """
    import mne

    mpl.rcParams.update(STYLE)
    if large:
        mpl.rcParams.update(_LARGE)
    mne.set_log_level("WARNING")
