"""Drawings for chapter 3: the FitzHugh-Nagumo model and its fit."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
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
from eegdyn.coupling.model import EPSILON, B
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


def _flow_arrows(ax: Axes, drive: float, a: float) -> None:
    """Arrows of equal length, which show the way that the noise-free state moves."""
    u, v = np.meshgrid(np.linspace(-2.1, 2.1, 9), np.linspace(-0.9, 2.7, 9))
    cubic, line = nullclines(u, drive, a)
    # The two model equations, without the pace that multiplies both.
    du = (cubic - v) / EPSILON
    dv = B * (line - v)
    speed = np.hypot(du, dv)
    ax.quiver(
        u, v, du / speed, dv / speed, color="0.65", angles="xy", pivot="mid", scale=15, width=0.007
    )


def phase_planes(drives: Sequence[float], a: float = 1.05) -> Figure:
    """The flow, the nullclines, the rest and the noise-free path from (0, 0), at each drive."""
    figure, axes = panels(len(drives), height=3.4, sharey=True)
    grid = np.linspace(-2.3, 2.3, 200)
    sfreq = 20_000
    for ax, drive in zip(axes, drives, strict=True):
        _flow_arrows(ax, drive, a)
        cubic, line = nullclines(grid, drive, a)
        ax.plot(grid, cubic, color=GAMMA, label="u stands still")
        ax.plot(grid, line, color=SLOW, ls="--", label="v stands still")
        u = simulate_fhn(np.full(sfreq // 5, drive), sfreq, a=a, noise=0)
        v = recovery(u, sfreq, drive)
        ax.plot(u, v, color="black", lw=0.8, label="path from (0, 0)")
        for seconds in (0.002, 0.011):  # Early in the path, where it is still far from the rest.
            at = round(seconds * sfreq)
            head = {"arrowstyle": "-|>", "color": "black", "mutation_scale": 13}
            ax.annotate("", (u[at + 1], v[at + 1]), (u[at], v[at]), arrowprops=head)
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
    hopf = hopf_points(a)
    drives = diagram.drives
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
    onsets = [end.onset for end in ends]
    offsets = [end.offset for end in ends]
    plane.fill_betweenx(thresholds, onsets, offsets, color=GAMMA, alpha=0.4, lw=0)
    plane.axhline(a, color="black", lw=0.8, ls="--")
    plane.annotate(f"a = {a:g}", (-0.9, a), (0, 3), textcoords="offset points")
    plane.set(xlabel="Drive I", ylabel="Threshold a", title="Where it oscillates", ylim=thresholds)
    for ax in (size, plane):
        ax.axvspan(-1, 1, color="0.93", zorder=0)
    plane.text(
        0,
        0.97,
        "drives within\n[−1, 1]",
        ha="center",
        va="top",
        transform=plane.get_xaxis_transform(),
    )
    return figure


def regimes(result: Regimes, a: float = 1.05) -> Figure:
    """Amplitude and median frequency over drive and noise, with the Hopf points marked."""
    figure, axes = panels(2, sharey=True)
    hopf = hopf_points(a)
    decades = np.log10(result.noises)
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
    times = np.arange(drive.size) / sfreq
    hopf = hopf_points(a)
    top.axhspan(hopf.onset, hopf.offset, color=GAMMA, alpha=0.3, lw=0, label="self-sustained")
    top.plot(times, drive, color=SLOW)
    top.set(ylabel="Drive I", ylim=(-2.2, 2.2))
    top.legend(loc="lower left")
    bottom.plot(times, potential, color="black", lw=0.5)
    bottom.set(xlabel="Time (s)", ylabel="Potential u", ylim=(-3, 2.5), xlim=(0, times[-1]))
    return figure


def fits(
    groups: Mapping[str, Sequence[ThresholdFit]],
    published: float = 1.05,
    *,
    truths: Mapping[str, float] | None = None,
) -> Figure:
    """Objective curves, one for each draw of the noise, with the optimiser's answers.

    `truths` holds the known threshold of a simulated panel, by its title, to be marked there.
    Every other panel marks the `published` value.
    """
    truths = truths or {}
    figure, axes = panels(len(groups), sharey=True)
    for ax, (title, results) in zip(axes, groups.items(), strict=True):
        for fit in results:
            ax.plot(fit.grid, fit.curve, color=GAMMA, lw=0.8, alpha=0.7)
        thresholds = [fit.a for fit in results]
        heights = [fit.rho for fit in results]
        ax.plot(thresholds, heights, "o", color=SLOW, ms=5, label="fitted")
        if title in truths:
            ax.axvline(truths[title], color="black", lw=1.2, label=f"true a, {truths[title]:g}")
        else:
            ax.axvline(published, color=GREY, ls="--", lw=1, label=f"paper's a, {published:g}")
        ax.set(title=title, xlabel="Threshold a")
        ax.legend(loc="lower center", frameon=True, framealpha=1, edgecolor="none")
    axes[0].set(ylabel="Correlation of envelopes", ylim=(min(0, axes[0].get_ylim()[0]), 1))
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
        draws = inference.posterior
        truth = (truths or {}).get(label)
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
    """The drive, both gamma rhythms and both envelopes in `span` (the paper's Fig. 6).

    A last panel shows the envelopes over the whole recording.
    """
    figure, axes = panels(rows=5, height=7.2, height_ratios=(2, 3, 3, 3, 3))
    drive_ax, recorded_ax, model_ax, span_ax, whole_ax = axes
    part = during(recorded, span)
    times = recorded.times

    drive_ax.plot(times[part], drive[part], color=SLOW, lw=2)
    drive_ax.set(ylabel="Drive I")
    for ax, rhythms, scale, label, color in (
        (recorded_ax, recorded, 1e6, "Recorded gamma\n(µV)", ENVELOPE),
        (model_ax, model, 1.0, "Model's u,\nband-passed", MODEL),
    ):
        ax.plot(times[part], scale * rhythms.gamma[part], color="0.7", lw=0.5)
        ax.plot(times[part], scale * rhythms.envelope[part], color=color, lw=2)
        ax.set_ylabel(label)

    for rhythms, label, color in ((recorded, "recorded", ENVELOPE), (model, "model", MODEL)):
        # Only the recording is in volts, so each envelope is divided by its own mean.
        relative = rhythms.envelope / rhythms.envelope.mean()
        span_ax.plot(times[part], relative[part], color=color, lw=2, label=label)
        whole_ax.plot(times, relative, color=color, lw=0.9)
    span_ax.set_ylabel("Envelope /\nits mean")
    legend_above(span_ax)
    for ax in (drive_ax, recorded_ax, model_ax, span_ax):
        ax.set_xlim(span)
    whole_ax.axvspan(*span, color="0.9")
    whole_ax.set(xlabel="Time (s)", ylabel="The same, whole\nrecording", xlim=(0, times[-1]))
    figure.align_ylabels()
    return figure
