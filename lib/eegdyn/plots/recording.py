"""A first look at any recording, for chapter 6 and the command line's report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegdyn._runtime.checks import Floats
from eegdyn.features import welch_spectrum
from eegdyn.plots import charts
from eegdyn.plots.recurrence import recurrence_plot
from eegdyn.plots.style import COLORS
from eegdyn.plots.tangles import Tangle
from eegdyn.recurrence import SD, recurrence_matrix

__all__ = ["before_and_after", "graph_and_recurrence", "overview"]

MOST_TRACES = 12


def _spectra(ax: Axes, signals: Floats, sfreq: float, color: str, label: str | None = None) -> None:
    live = signals[np.ptp(signals, axis=1) > 0]
    if live.size:
        spectrum = welch_spectrum(live, sfreq, segment=min(live.shape[1], round(2 * sfreq)))
        shown = (spectrum.frequencies > 0) & (spectrum.frequencies <= 100)
        density = spectrum.density[:, shown]
        ax.semilogy(spectrum.frequencies[shown], density.T, color=color, lw=0.6)[0].set_label(label)
        # The bottom of a notch is of no interest, and would squeeze the rest.
        floor = max(density.min(), np.percentile(density, 25) / 100, 1e-12)
        ax.minorticks_off()
        ax.set_ylim(floor, max(ax.dataLim.y1, floor) * 2)
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)")


def _traces(ax: Axes, signals: Floats, sfreq: float, names: Sequence[str], seconds: float) -> None:
    shown = signals[:, : max(2, round(seconds * sfreq))]
    sizes = shown.std(axis=1)
    # Flat channels must not pull the traces of the others into each other.
    spacing = float(f"{6 * np.median(sizes[sizes > 0]):.1g}") if sizes.any() else 1.0
    charts.traces(ax, shown, sfreq, names, spacing=spacing)
    ax.set(ylim=(-spacing * len(shown), spacing), xlabel=f"Time (s); {spacing:g} µV apart")


def overview(
    microvolts: Floats, sfreq: float, names: Sequence[str], *, seconds: float = 10
) -> Figure:
    """The first `seconds` of up to 12 channels, beside their spectra."""
    signals, names = microvolts[:MOST_TRACES], names[:MOST_TRACES]
    figure, (left, right) = charts.panels(2, height=3.6, width_ratios=(3, 2))
    _traces(left, signals, sfreq, names, seconds)
    _spectra(right, signals, sfreq, COLORS[0])
    return figure


def before_and_after(
    before: Floats,
    after: Floats,
    sfreq: float,
    names: Sequence[str],
    new_sfreq: float | None = None,
) -> Figure:
    """Up to 12 channels in µV as read and as cleaned, beside the spectra of both.

    Both show the first two seconds, each on a scale of its own.
    """
    before, after, names = before[:MOST_TRACES], after[:MOST_TRACES], names[:MOST_TRACES]
    figure, (left, middle, right) = charts.panels(3, height=3.8, width_ratios=(6, 6, 5))
    _traces(left, before, sfreq, names, 2)
    _traces(middle, after, new_sfreq or sfreq, [""] * len(names), 2)
    _spectra(right, before, sfreq, COLORS[1], "As read")
    _spectra(right, after, new_sfreq or sfreq, COLORS[0], "Cleaned")
    left.set_title("As read")
    middle.set_title("Cleaned")
    if right.lines:
        charts.legend_above(right, 2)
    return figure


def graph_and_recurrence(
    drawing: Tangle, signal: Floats, sfreq: float, threshold: float = 0.1, **embedding: Any
) -> Figure:
    """A tangle beside the recurrence plot of the first 500 samples, at `threshold` SD."""
    figure, (left, right) = charts.panels(2, height=3.6)
    drawing.draw(left, "Word graph")
    matrix = recurrence_matrix(signal[:500], SD(threshold), **embedding)
    recurrence_plot(right, matrix, sfreq, "Recurrence plot")
    return figure
