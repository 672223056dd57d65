"""Drawings for chapter 3: the FitzHugh-Nagumo model and its fit."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from eegdyn._runtime.checks import Floats
from eegdyn.coupling import (
    Bifurcation,
    FhnInference,
    Regimes,
    Rhythms,
    ThresholdFit,
    hopf_points,
    rest_state,
    simulate_fhn,
)
from eegdyn.coupling.correlation import Window
from eegdyn.coupling.stability import nullclines, recovery
from eegdyn.plots.charts import legend_above, panels
from eegdyn.plots.coupling import ENVELOPE, GAMMA, GREY, SLOW, during
from eegdyn.plots.style import COLORS

__all__ = [
    "bifurcation",
    "fits",
    "model_against_recording",
    "phase_planes",
    "posterior",
    "regimes",
    "trace",
]

MODEL = COLORS[4]


def phase_planes(drives: Sequence[float], a: float = 1.05) -> Figure:
    """The nullclines, the equilibrium and the noise-free path from (0, 0), at each drive."""
    figure, axes = panels(len(drives), height=3.1, sharey=True)
    grid, sfreq = np.linspace(-2.3, 2.3, 200), 20_000
    for ax, drive in zip(axes, drives, strict=True):
        cubic, line = nullclines(grid, drive, a)
        ax.plot(grid, cubic, color=GAMMA, label="u stands still")
        ax.plot(grid, line, color=SLOW, ls="--", label="v stands still")
        u = simulate_fhn(np.full(sfreq // 5, drive), sfreq, a=a, noise=0)
        ax.plot(u, recovery(u, sfreq, drive), color="black", lw=0.7, label="path from (0, 0)")
        rest = rest_state(drive, a)
        stable = rest.eigenvalues.real.max() < 0
        ax.plot(rest.u, rest.v, "o", ms=7, mec="black", mfc="black" if stable else "white")
        title = f"Drive {drive:g}: {'stable' if stable else 'unstable'} rest"
        ax.set(title=title, xlabel="Potential u", ylim=(-1.2, 3))
    axes[0].set_ylabel("Recovery v")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def bifurcation(diagram: Bifurcation, a: float = 1.05) -> Figure:
    """The range and frequency of u against the drive, and the Hopf points against `a`."""
    figure, (size, pace, plane) = panels(3)
    hopf, drives = hopf_points(a), diagram.drives
    unstable = (drives > hopf.onset) & (drives < hopf.offset)
    cycling = np.isfinite(diagram.frequency)
    size.plot(drives, np.where(unstable, np.nan, diagram.rest), color="black", label="stable rest")
    size.plot(drives[unstable], diagram.rest[unstable], ":", color="black", label="unstable rest")
    size.fill_between(
        drives, diagram.low, diagram.high, cycling, color=GAMMA, alpha=0.4, lw=0, label="cycle"
    )
    size.set(xlabel="Drive I", ylabel="Potential u", title=f"Range, a = {a:g}")
    size.legend(loc="upper left")
    pace.plot(drives, diagram.frequency, color=GAMMA, label="cycle")
    pace.plot([hopf.onset, hopf.offset], [hopf.frequency] * 2, "o", color=SLOW, label="Hopf points")
    pace.set(
        xlabel="Drive I", ylabel="Frequency (Hz)", title=f"Frequency, a = {a:g}", ylim=(25, 45)
    )
    pace.legend(loc="lower center")
    thresholds = [0.55, 1.4]
    ends = [hopf_points(threshold) for threshold in thresholds]
    onsets, offsets = [end.onset for end in ends], [end.offset for end in ends]
    plane.fill_betweenx(thresholds, onsets, offsets, color=GAMMA, alpha=0.4, lw=0)
    plane.axhline(a, color="black", lw=0.8, ls="--")
    plane.set(xlabel="Drive I", ylabel="Threshold a", title="Where it oscillates", ylim=thresholds)
    for ax in (size, plane):
        ax.axvspan(-1, 1, color="0.93", zorder=0)
    return figure


def regimes(result: Regimes, a: float = 1.05) -> Figure:
    """Amplitude and median frequency over drive and noise, with the Hopf points marked."""
    figure, axes = panels(2, sharey=True)
    hopf, decades = hopf_points(a), np.log10(result.noises)
    layers = (
        (result.amplitude, "Standard deviation of u", "viridis"),
        (result.frequency, "Median frequency (Hz)", "cividis"),
    )
    for ax, (values, title, colors) in zip(axes, layers, strict=True):
        figure.colorbar(ax.pcolormesh(result.drives, decades, values, cmap=colors))
        for drive in (hopf.onset, hopf.offset):
            ax.axvline(drive, color="white", ls="--", lw=1)
        ax.set(title=title, xlabel="Constant drive I")
    ticks = [t for t in (0.001, 0.003, 0.01, 0.03, 0.1) if decades[0] <= np.log10(t) <= decades[-1]]
    axes[0].set_yticks(np.log10(ticks), [f"{tick:g}" for tick in ticks])
    axes[0].set_ylabel("Noise σ (√s)")
    return figure


def trace(drive: Floats, potential: Floats, sfreq: float, a: float = 1.05) -> Figure:
    """The model's potential under its drive, on fixed axes, for the explorer."""
    figure, (top, bottom) = plt.subplots(2, figsize=(7, 3), sharex=True, height_ratios=(2, 3))
    times, hopf = np.arange(drive.size) / sfreq, hopf_points(a)
    top.axhspan(hopf.onset, hopf.offset, color=GAMMA, alpha=0.3, lw=0, label="self-sustained")
    top.plot(times, drive, color=SLOW)
    top.set(ylabel="Drive I", ylim=(-2.2, 2.2))
    top.legend(loc="lower left")
    bottom.plot(times, potential, color="black", lw=0.5)
    bottom.set(xlabel="Time (s)", ylabel="Potential u", ylim=(-3, 2.5), xlim=(0, times[-1]))
    return figure


def fits(groups: Mapping[str, Sequence[ThresholdFit]], published: float = 1.05) -> Figure:
    """Objective curves, one for each draw of the noise, with the optimiser's answers."""
    figure, axes = panels(len(groups), sharey=True)
    for ax, (title, results) in zip(axes, groups.items(), strict=True):
        for fit in results:
            ax.plot(fit.grid, fit.curve, color=GAMMA, lw=0.8, alpha=0.7)
        ax.plot(
            *np.transpose([(fit.a, fit.rho) for fit in results]), "o", color=SLOW, label="fitted"
        )
        ax.axvline(published, color=GREY, ls="--", lw=1, label=f"a = {published:g}")
        ax.set(title=title, xlabel="Threshold a")
    axes[0].set(ylabel="Correlation of envelopes", ylim=(min(0, axes[0].get_ylim()[0]), 1))
    axes[0].legend(loc="lower left")
    return figure


def posterior(
    inferences: Mapping[str, FhnInference], truths: Mapping[str, Mapping[str, float]] | None = None
) -> Figure:
    """The threshold's posterior, alone and against the gain and the noise.

    `truths` holds, under the same labels, any known "a", "gain" and "noise", to be marked.
    """
    if failed := [label for label, inference in inferences.items() if not inference.fits]:
        raise ValueError(f"The model does not fit {failed}, so there is no posterior; omit them.")
    figure, (alone, *joint) = panels(3, height=3.1, sharex=True)
    bins = np.linspace(0.45, 1.5, 43).tolist()
    for index, (label, inference) in enumerate(inferences.items()):
        draws, truth = inference.posterior, (truths or {}).get(label)
        color = COLORS[index % len(COLORS)]
        alone.hist(draws["a"], bins, density=True, color=color, alpha=0.6, label=label)
        if truth:
            alone.axvline(truth["a"], color="black", ls="--", lw=1)
        for ax, name in zip(joint, ("gain", "noise"), strict=True):
            ax.plot(draws["a"], draws[name], ".", color=color, alpha=0.4, mew=0, ms=5)
            if truth:
                ax.plot(truth["a"], truth[name], "+", color="black", ms=11, mew=1.5)
    alone.set(xlabel="Threshold a", ylabel="Posterior density")
    for ax, label in zip(joint, ("Gain on the drive", "Noise σ (√s)"), strict=True):
        ax.set(xlabel="Threshold a", ylabel=label)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def model_against_recording(
    recorded: Rhythms, model: Rhythms, drive: Floats, span: Window
) -> Figure:
    """The drive and both gamma rhythms in `span`, then both envelopes (the paper's Fig. 6)."""
    figure, axes = panels(rows=4, height=5.8, height_ratios=(2, 3, 3, 3))
    part, times = during(recorded, span), recorded.times
    axes[0].plot(times[part], drive[part], color=SLOW, lw=2)
    axes[0].set(ylabel="Drive I")
    for ax, rhythms, scale, label, color in (
        (axes[1], recorded, 1e6, "Recorded gamma\n(µV)", ENVELOPE),
        (axes[2], model, 1.0, "Model's u,\nband-passed", MODEL),
    ):
        ax.plot(times[part], scale * rhythms.gamma[part], color="0.7", lw=0.5)
        ax.plot(times[part], scale * rhythms.envelope[part], color=color, lw=2)
        ax.set_ylabel(label)
    for ax in axes[:3]:
        ax.set_xlim(span)
    for rhythms, label, color in ((recorded, "recorded", ENVELOPE), (model, "model", MODEL)):
        axes[3].plot(
            times, rhythms.envelope / rhythms.envelope.mean(), color=color, lw=0.9, label=label
        )
    axes[3].axvspan(*span, color="0.9")
    axes[3].set(xlabel="Time (s)", ylabel="Envelope /\nits mean", xlim=(0, times[-1]))
    legend_above(axes[3])
    return figure
