"""Drawings for chapter 4: networks, rasters, phase diagrams and the 17 measures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from eegdyn._runtime.checks import Floats
from eegdyn.automaton import Ensemble, Plane, Run
from eegdyn.automaton.regimes import REGIMES
from eegdyn.features import MEASURES
from eegdyn.plots import charts
from eegdyn.plots.style import COLORS

__all__ = ["measure_boxes", "networks", "planes", "rasters", "regime_bars"]

_REGIME_COLORS = dict(zip(REGIMES, ("0.92", COLORS[3], COLORS[0]), strict=True))
_STEPS_SHOWN = 250


def _regime_legend(figure: Figure, *others: Any) -> None:
    patches = [Patch(color=color, label=name) for name, color in _REGIME_COLORS.items()]
    figure.legend(handles=[*patches, *others], loc="outside lower center", ncols=5)


def networks(adjacencies: Mapping[str, Any]) -> Figure:
    """Small networks with their cells on a circle (the thesis's Fig. 12)."""
    figure, axes = charts.panels(len(adjacencies), height=2.3)
    for ax, (title, adjacency) in zip(axes, adjacencies.items(), strict=True):
        graph = nx.from_scipy_sparse_array(adjacency)
        nx.draw_circular(graph, ax=ax, node_size=30, node_color=COLORS[0], edge_color="0.4")
        ax.set(title=title, aspect="equal")
    return figure


def rasters(runs: Mapping[str, Run]) -> Figure:
    """Which cells fire in the first steps of each run, over the summed potential."""
    count = len(runs)
    figure, axes = charts.panels(
        count, 2, height=3.6, height_ratios=(2, 1), sharex=True, sharey="row"
    )
    for i, (title, run) in enumerate(runs.items()):
        if run.raster is None:
            raise ValueError(f"runs[{title!r}] has no raster; pass a run from simulate.")
        phases = run.raster[:, :_STEPS_SHOWN]
        firing = (phases >= 1) & (phases <= 4)
        axes[i].imshow(firing, cmap="Greys", vmin=0, vmax=1, aspect="auto", origin="lower")
        axes[i].set_title(f"{title}: {run.regime}")
        axes[count + i].plot(run.potential[:_STEPS_SHOWN] / len(run.raster), lw=0.8)
        axes[count + i].set(xlabel="Step", ylim=(-80, 5))
    axes[0].set_ylabel("Cell")
    axes[count].set_ylabel("Mean\npotential (mV)")
    return figure


def planes(diagrams: Mapping[str, Plane]) -> Figure:
    """Phase diagrams, each square blending the colours of its runs' regimes."""
    figure, axes = charts.panels(len(diagrams), height=2.9, sharey=True)
    palette = np.array([to_rgb(color) for color in _REGIME_COLORS.values()])
    for ax, (title, plane) in zip(axes, diagrams.items(), strict=True):
        shares = plane.counts / plane.counts.sum(axis=-1, keepdims=True)
        blended = (shares @ palette).clip(0, 1)  # Rounding can push a colour just past 1.
        # The counts have the resting threshold first, and an image wants its rows first.
        ax.pcolormesh(plane.t_rest, plane.t_relative, blended.swapaxes(0, 1))
        for model, marker, label in (
            (plane.model, "X", "the thesis"),
            (plane.working_model(), "o", "our choice"),
        ):
            at = model.t_rest, model.t_relative
            ax.plot(*at, marker, mfc="white", mec="black", ms=8, label=label)
        ax.set(title=title, xlabel="Resting threshold")
    axes[0].set_ylabel("Refractory threshold")
    _regime_legend(figure, *axes[0].lines)
    return figure


def regime_bars(ax: Axes, ensembles: Mapping[Any, Ensemble], **labels: Any) -> None:
    """How many runs of each ensemble end in each regime, stacked."""
    names = [str(name) for name in ensembles]
    bottom = np.zeros(len(ensembles))
    for regime, color in _REGIME_COLORS.items():
        counts = [runs.counts[regime] for runs in ensembles.values()]
        ax.bar(names, counts, bottom=bottom, color=color)
        bottom += counts
    ax.set(ylabel="Runs", **labels)
    ax.locator_params(axis="y", integer=True)
    if isinstance(ax.figure, Figure) and not ax.figure.legends:
        _regime_legend(ax.figure)


def measure_boxes(tables: Mapping[str, Floats], names: Sequence[str]) -> Figure:
    """Box plots of the named measures, from tables of shape (signals, 17)."""
    rows = math.ceil(len(names) / 3)
    figure, axes = charts.panels(3, rows, height=0.5 + 1.55 * rows)
    for ax, name in zip(axes, names, strict=False):
        columns = [table[:, list(MEASURES).index(name)] for table in tables.values()]
        boxes = ax.boxplot(
            [column[np.isfinite(column)] for column in columns],
            patch_artist=True,
            widths=0.6,
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
        )["boxes"]
        for box, color, label in zip(boxes, COLORS, tables, strict=False):
            box.set(facecolor=color, label=label)
        ax.set(title=MEASURES[name], xticks=[])
    for ax in axes[len(names) :]:
        ax.set_axis_off()
    figure.legend(handles=boxes, loc="outside lower center", ncols=len(tables))
    return figure
