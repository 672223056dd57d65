"""Drawings for chapter 3: signals, filters, envelopes and their coupling."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from eegdyn._runtime.checks import Floats, choice
from eegdyn.coupling import (
    Coupling,
    Rhythms,
    SurrogateTest,
    band_pass,
    best_coupling,
    filter_gain,
    hilbert_envelope,
    normalise,
)
from eegdyn.coupling.correlation import Window
from eegdyn.plots import charts
from eegdyn.plots.style import COLORS, WIDTH

__all__ = [
    "alignment",
    "comodulograms",
    "envelopes",
    "extremes",
    "filters",
    "lag_curves",
    "signals",
    "slow_bands",
    "surrogates",
]

GAMMA = COLORS[0]
SLOW = COLORS[1]
ENVELOPE = COLORS[2]
GREY = COLORS[6]
#: The marker of each extreme that a `Coupling` reports.
_MARKERS = {"strongest": "o", "peak": "^", "trough": "v"}


def during(rhythms: Rhythms, span: Window) -> slice:
    """The samples of a stretch given in seconds."""
    return slice(round(span[0] * rhythms.sfreq), round(span[1] * rhythms.sfreq))


def _lag_axes(ax: Axes) -> None:
    ax.axhline(0, color=GREY, lw=0.5)
    ax.axvline(0, color=GREY, lw=0.5)
    ax.set(xlabel="Lag τ (s)", ylim=(-1.05, 1.05))


def signals(raw: Floats, rhythms: Rhythms, span: Window) -> Figure:
    """A stretch of a signal in volts, its gamma, gamma's envelope, and the slow rhythm.

    The envelope varies far less than gamma swings, so it has a panel and a scale of its own.
    Grey bands mark the times at which the slow rhythm is below zero.
    """
    part = during(rhythms, span)
    times = rhythms.times[part]
    slow = rhythms.slow[part]
    envelope = 1e6 * rhythms.envelope[part]
    figure, axes = charts.panels(rows=4, height=5.4, sharex=True)
    raw_ax, gamma_ax, envelope_ax, slow_ax = axes

    raw_ax.plot(times, 1e6 * raw[part], color="black", lw=0.5)
    raw_ax.set_ylabel("Recording\n(µV)")
    gamma_ax.plot(times, 1e6 * rhythms.gamma[part], color=GAMMA, lw=0.5, alpha=0.7)
    gamma_ax.plot(times, envelope, color=ENVELOPE, lw=1.5)
    gamma_ax.set_ylabel("Gamma x,\n{:g}–{:g} Hz (µV)".format(*rhythms.gamma_band))
    envelope_ax.plot(times, envelope, color=ENVELOPE, lw=2.2)
    envelope_ax.set_ylabel("Envelope e,\nenlarged (µV)")
    slow_ax.plot(times, slow, color=SLOW, lw=2.2)
    slow_ax.axhline(0, color=GREY, lw=0.5)
    slow_ax.set(xlabel="Time (s)", ylabel="Slow rhythm y\n(normalised)", xlim=span)

    for ax in (gamma_ax, envelope_ax, slow_ax):
        whole_height = ax.get_xaxis_transform()
        ax.fill_between(times, 0, 1, slow < 0, color="0.9", lw=0, zorder=0, transform=whole_height)
    figure.align_ylabels()
    return figure


def alignment(rhythms: Rhythms, coupling: Coupling, span: Window) -> Figure:
    """The correlation, and both signals aligned at its strongest extreme (the paper's Fig. 5)."""
    figure, (left, right) = charts.panels(2, height=2.9, width_ratios=(2, 3))
    _lag_axes(left)
    left.plot(coupling.lags, coupling.rho, color="black")
    left.plot(coupling.peak_lag, coupling.peak_rho, "^", color=GAMMA, ms=7, label="peak")
    left.plot(coupling.trough_lag, coupling.trough_rho, "v", color=COLORS[3], ms=7, label="trough")
    left.set_ylabel("Correlation ρ")
    charts.legend_above(left)
    part = during(rhythms, span)
    lag = coupling.strongest_lag
    sign = np.sign(coupling.strongest_rho)
    label = f"{'−' if sign < 0 else ''}y(t {'−' if lag < 0 else '+'} {abs(lag):.3f} s)"
    times = rhythms.times[part]
    right.plot(times, normalise(rhythms.envelope)[part], color=ENVELOPE, lw=1.8, label="e(t)")
    right.plot(times, sign * rhythms.delayed(lag)[part], color=SLOW, ls="--", label=label)
    right.set(xlabel="Time (s)", ylabel="Normalised signal", xlim=span)
    charts.legend_above(right)
    return figure


def filters(sfreq: float, band: tuple[float, float] = (30, 85)) -> Figure:
    """Three filter families, and causal against zero-phase filtering (the paper's Fig. 2)."""
    figure, (families, passes, burst) = charts.panels(3, height=3.1)
    hertz = np.linspace(0, 1.8 * band[1], 600)
    for family, style in (("Butterworth", "-"), ("Chebyshev", "--"), ("elliptic", ":")):
        gain = filter_gain(hertz, sfreq, band, family=family.lower())
        families.plot(hertz, gain, style, label=family)
    times = np.arange(-0.5, 0.5, 1 / sfreq)
    tone = np.exp(-0.5 * (times / 0.02) ** 2) * np.cos(2 * np.pi * np.sqrt(np.prod(band)) * times)
    burst.plot(1e3 * times, tone, color="0.8", lw=4, label="input")
    for name, zero_phase, color in (("causal", False, GAMMA), ("zero-phase", True, COLORS[4])):
        gain = filter_gain(hertz, sfreq, band, zero_phase=zero_phase)
        passes.plot(hertz, gain, color=color, label=name)
        filtered = band_pass(tone, sfreq, band, zero_phase=zero_phase)
        burst.plot(1e3 * times, filtered, color=color, label=name)
    for ax, title in ((families, "Families"), (passes, "Butterworth, once or twice")):
        ax.axvspan(*band, color="0.93")
        ax.set(xlabel="Frequency (Hz)", ylabel="Gain", title=title, ylim=(0, 1.45))
        ax.set_yticks([0, 0.5, 1])
    burst.set(
        xlabel="Time (ms)", ylabel="Amplitude", title="A burst", xlim=(-70, 90), ylim=(-1, 1.9)
    )
    burst.set_yticks([-1, 0, 1])
    for ax in figure.axes:
        ax.legend(loc="upper right", borderaxespad=0)
    return figure


def envelopes(
    rhythms: Rhythms, methods: Mapping[str, Mapping[str, tuple[Floats, Floats]]], span: Window
) -> Figure:
    """One panel for each method, with its labelled (times, volts) curves (the paper's Fig. 3)."""
    part = during(rhythms, span)
    rows = len(methods)
    # The second curve is dashed, so that the first shows through it where the two coincide.
    styles: list[dict[str, Any]] = [
        {"color": COLORS[4], "lw": 1.2},
        {"color": ENVELOPE, "lw": 2.2, "ls": "--"},
    ]
    figure, axes = charts.panels(rows=rows, height=1.75 * rows, sharex=True, sharey=True)
    for ax, (title, curves) in zip(axes, methods.items(), strict=True):
        ax.plot(rhythms.times[part], 1e6 * rhythms.gamma[part], color="0.85", lw=0.5)
        for style, (label, (times, curve)) in zip(cycle(styles), curves.items()):
            shown = (times >= span[0]) & (times <= span[1])
            ax.plot(times[shown], 1e6 * curve[shown], label=label, **style)
        ax.set_title(title, loc="left")
        ax.set(ylabel="µV", xlim=span)
        charts.legend_above(ax)
    # An envelope is never negative, so gamma's lower half would only flatten it.
    axes[-1].set(xlabel="Time (s)", ylim=(0, None))
    return figure


def extremes(groups: Mapping[str, Sequence[Coupling]]) -> Figure:
    """Peaks and troughs with their means, and the best one ringed (the paper's Fig. 4)."""
    figure, axes = charts.panels(len(groups), height=3.2, sharey=True)
    for ax, (title, couplings) in zip(axes, groups.items(), strict=True):
        _lag_axes(ax)
        peaks = np.array([(c.peak_lag, c.peak_rho) for c in couplings])
        troughs = np.array([(c.trough_lag, c.trough_rho) for c in couplings])
        for points, marker, color, label in (
            (peaks, "^", GAMMA, "peak"),
            (troughs, "v", COLORS[3], "trough"),
        ):
            ax.plot(*points.T, marker, color=color, alpha=0.75, ms=5, label=label)
            lag, rho = np.nanmean(points, axis=0)
            ax.axvline(lag, color=color, ls=":", lw=1)
            ax.axhline(rho, color=color, ls=":", lw=1)
        ax.plot(*peaks[best_coupling(couplings)], "o", mfc="none", mec="black", ms=11, label="best")
        reach = 1.05 * couplings[0].lags[-1]
        ax.set(title=title, xlim=(-reach, reach))
    axes[0].set_ylabel("Correlation ρ")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def lag_curves(
    panels: Mapping[str, Mapping[str, Coupling]],
    *,
    marks: Sequence[str] | None = None,
    colors: Mapping[str, str] | None = None,
) -> Figure:
    """Labelled correlation curves, one panel to a title, with an extreme of each curve marked.

    `marks` names the extreme for each panel: "peak", "trough" or, by default, "strongest".
    `colors` fixes the colour of a curve by its label.
    """
    marks = marks or ["strongest"] * len(panels)
    colors = colors or {}
    for mark in marks:
        choice(mark, "marks", _MARKERS)
    figure, axes = charts.panels(len(panels), height=3.4, sharey=True)
    for ax, mark, (title, couplings) in zip(axes, marks, panels.items(), strict=True):
        _lag_axes(ax)
        for label, coupling in couplings.items():
            (line,) = ax.plot(coupling.lags, coupling.rho, label=label, color=colors.get(label))
            lag = getattr(coupling, f"{mark}_lag")
            rho = getattr(coupling, f"{mark}_rho")
            ax.plot(lag, rho, _MARKERS[mark], color=line.get_color(), ms=7)
        ax.set_title(title)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4 if len(axes) == 1 else 2)
    axes[0].set_ylabel("Correlation ρ")
    return figure


def slow_bands(
    centres: Floats,
    recordings: Mapping[str, tuple[Floats, Rhythms]],
    scans: Mapping[str, Sequence[Sequence[Coupling]]],
) -> Figure:
    """Spectra of the slow signal and the unsmoothed envelope, above a scan of slow bands.

    `recordings` holds each unfiltered slow signal with its rhythms. `scans` holds, under the
    same titles, the recording's scan followed by those of any surrogates.
    """
    figure, axes = plt.subplots(
        2, len(recordings), figsize=(WIDTH, 4.4), sharex=True, sharey="row", squeeze=False
    )
    for (top, bottom), (title, (slow, rhythms)) in zip(axes.T, recordings.items(), strict=True):
        amplitude = hilbert_envelope(rhythms.gamma, rhythms.sfreq, None)
        for trace, color, label in ((slow, SLOW, "signal"), (amplitude, ENVELOPE, "envelope")):
            hertz, power = welch(trace, rhythms.sfreq, nperseg=round(8 * rhythms.sfreq))
            shown = (hertz >= centres[0]) & (hertz <= centres[-1])
            top.plot(hertz[shown], power[shown] / power[shown].max(), color=color, label=label)
        heights = []
        for scan in scans[title]:
            heights.append([coupling.strongest_rho for coupling in scan])
        strength = np.abs(heights)
        if len(strength) > 1:
            bottom.fill_between(centres, strength[1:].max(axis=0), color="0.85", label="surrogates")
        bottom.plot(centres, strength[0], "o-", color="black", label="observed")
        top.set_title(title)
        bottom.set(xlabel="Slow frequency (Hz)", xscale="log", ylim=(0, 1))
        ticks = 2.0 ** np.arange(np.ceil(np.log2(centres[0])), np.log2(centres[-1]) + 0.01)
        bottom.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        bottom.xaxis.set_minor_formatter("")
    for ax, label in zip(axes[:, 0], ("Power / its maximum", "Largest |ρ|"), strict=True):
        ax.set_ylabel(label)
        ax.legend(loc="upper right")
    return figure


def surrogates(tests: Mapping[str, SurrogateTest]) -> Figure:
    """Each observed statistic against the histogram of its surrogates."""
    figure, axes = charts.panels(len(tests), height=2.6)
    for ax, (title, test) in zip(axes, tests.items(), strict=True):
        ax.hist(test.null, np.linspace(0, 1, 41).tolist(), color="0.7", label="surrogates")
        ax.axvline(test.observed, color=SLOW, lw=1.5, label="observed")
        ax.set(title=f"{title}\np = {test.p_value:.2g}", xlabel="Largest |ρ|", xlim=(0, 1))
    axes[0].set_ylabel("Surrogates")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def comodulograms(slow_centres: Floats, fast_centres: Floats, maps: Mapping[str, Floats]) -> Figure:
    """Modulation indices over slow and fast frequency, each map on its own colour scale."""
    figure, axes = charts.panels(len(maps), height=3.4, sharey=True)
    octave = np.log2(slow_centres)
    ticks = np.arange(np.ceil(octave[0]), octave[-1] + 0.01)
    for ax, (title, index) in zip(axes, maps.items(), strict=True):
        mesh = ax.pcolormesh(octave, fast_centres, 1e3 * index, vmin=0)
        figure.colorbar(mesh, location="bottom", label="Modulation index × 1000")
        ax.set_xticks(ticks, [f"{2**tick:g}" for tick in ticks])
        ax.set(title=title, xlabel="Phase frequency (Hz)")
    axes[0].set_ylabel("Amplitude frequency (Hz)")
    return figure
