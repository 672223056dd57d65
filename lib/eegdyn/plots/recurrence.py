"""Drawings for chapter 2: recurrence plots, and links between electrodes."""

import math
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats
from eegdyn.plots import charts
from eegdyn.plots.style import COLORS
from eegdyn.recurrence import motor_balance, strongest_links

__all__ = ["link_heads", "recurrence_plot", "signals_and_plots"]


def recurrence_plot(ax: Axes, matrix: ArrayLike, sfreq: float, title: str = "") -> None:
    """A recurrence or joint recurrence matrix, black where it recurs, with axes in seconds."""
    cells = np.asarray(matrix, dtype=float)
    end = len(cells) / sfreq
    ax.imshow(cells, cmap="Greys", origin="lower", extent=(0, end, 0, end), vmin=0, vmax=1)
    ax.spines[:].set_visible(True)
    ax.set(xlabel="Time i (s)", ylabel="Time j (s)")
    ax.set_title(title, parse_math=False)


def signals_and_plots(
    items: Mapping[str, tuple[Floats, ArrayLike]], sfreq: float, unit: str = "µV"
) -> Figure:
    """Each titled signal, or stack of signals, above its recurrence matrix."""
    count = len(items)
    height = min(1.4 + 7.4 / count, 4.0)
    figure, axes = charts.panels(count, 2, height=height, height_ratios=(1, 3), sharex=True)
    for i, (title, (signal, matrix)) in enumerate(items.items()):
        axes[i].plot(np.arange(signal.shape[-1]) / sfreq, signal.T, lw=0.8)
        axes[i].set_title(title)
        recurrence_plot(axes[count + i], matrix, sfreq)
        axes[count + i].set(aspect="auto", ylabel="" if i else "Time j (s)")
    axes[0].set_ylabel(unit)
    return figure


def _colour_regions(ax: Axes, places: Floats, names: list[str]) -> None:
    """Colour the electrodes that `motor_balance` counts as motor, and as occipital."""
    # With all the weight on one channel, the balance is 1 if it is motor and -1 if occipital.
    balances = np.array([motor_balance(alone, names) for alone in np.eye(len(names))])
    style: dict[str, Any] = {"linestyle": "none", "ms": 7, "alpha": 0.4, "mew": 0}
    ax.plot(*places[balances == 1].T, marker="o", color=COLORS[2], label="motor", **style)
    ax.plot(*places[balances == -1].T, marker="s", color=COLORS[0], label="back", **style)


def link_heads(
    links: Mapping[str, Floats], info: mne.Info, columns: int = 3, *, regions: bool = False
) -> Figure:
    """The ten strongest links of each titled matrix, on a head seen from above.

    With `regions`, the motor electrodes and those at the back of the head are coloured.
    """
    rows = math.ceil(len(links) / columns)
    figure, axes = charts.panels(columns, rows, height=2.4 * rows)
    for ax, (title, matrix) in zip(axes, links.items(), strict=False):
        mne.viz.plot_sensors(info, axes=ax, show=False, pointsize=4, linewidth=0)
        places = np.asarray(ax.collections[0].get_offsets())
        if regions:
            _colour_regions(ax, places, info.ch_names)
        for pair in strongest_links(matrix):
            ax.plot(*places[pair].T, "o-", color=COLORS[1], lw=2, ms=4)
        ax.set_title(title)
    for ax in axes[len(links) :]:
        ax.set_axis_off()
    if regions:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
