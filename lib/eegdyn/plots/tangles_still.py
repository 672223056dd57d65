"""A tangle as a still picture."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from eegdyn._runtime.checks import Floats
from eegdyn.plots.style import WIDTH
from eegdyn.plots.tangles_look import GROUND, INK, Key, Walk, keys

if TYPE_CHECKING:
    from eegdyn.plots.tangles import Tangle


def _curves(start: Floats, leave: Floats, arrive: Floats, end: Floats) -> list[Floats]:
    """Points along cubic Bézier curves, each of which has its four control points in one row."""
    t = np.linspace(0, 1, 9)[:, None, None]
    points = (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * leave + t * arrive) + t**3 * end
    return list(points.swapaxes(0, 1))


def _thread(positions: Floats, walk: Walk, key: Key) -> LineCollection:
    """The walk as one smooth thread. Passages lie a little apart, so a busy edge is a bundle."""
    route = walk.labels[np.diff(walk.labels, prepend=-1) != 0]
    at = positions[route] + np.random.default_rng(0).normal(0, 0.004, (route.size, 2))
    padded = np.vstack([at[:1], at, at[-1:]])
    heading = (padded[2:] - padded[:-2]) / 5
    return LineCollection(
        _curves(at[:-1], (at + heading)[:-1], (at - heading)[1:], at[1:]),
        colors=key.colors((key.values[route[:-1]] + key.values[route[1:]]) / 2),
        linewidths=np.clip(25 / np.sqrt(route.size), 0.45, 1.2),
        alpha=np.clip(28 / np.sqrt(route.size), 0.35, 0.9),
    )


def _edges(drawing: "Tangle", key: Key) -> LineCollection:
    """Each edge once. Directed ones bend, so that two opposite edges stay apart."""
    index = {vertex: i for i, vertex in enumerate(drawing.graph)}
    edges = list(drawing.graph.edges(data="hidden"))
    tails, heads = np.array([(index[u], index[w]) for u, w, _ in edges], int).reshape(-1, 2).T
    start, end = drawing.positions[tails], drawing.positions[heads]
    third = (end - start) / 3
    bend = third[:, ::-1] * (-0.25, 0.25) * drawing.graph.is_directed()
    return LineCollection(
        _curves(start, start + third + bend, end - third + bend, end),
        colors=key.colors((key.values[tails] + key.values[heads]) / 2),
        linewidths=0.3 + 1.3 * drawing.edge_sizes,
        linestyles=["--" if hidden else "-" for _, _, hidden in edges] or "-",
        alpha=0.6,
    )


def _draw_key(ax: Axes, key: Key) -> None:
    bar = ax.inset_axes((0.27, 0.06, 0.46, 0.016))
    bar.imshow([np.linspace(0, 1, 32)], cmap=key.colormap, aspect="auto", extent=(0, 1, 0, 1))
    bar.set_xticks([0, 0.5, 1], key.tick_labels())
    bar.set_yticks([])
    bar.tick_params(length=0, pad=2, labelsize=7, colors=INK)
    bar.spines[:].set_visible(False)
    bar.set_title(key.label, size=7, color=INK, pad=2.5, parse_math=False)
    bar.set_in_layout(False)


def draw(drawing: "Tangle", ax: Axes, key: Key, title: str) -> None:
    """Fill `ax` with the graph and its key."""
    walk, graph, at = drawing.walk, drawing.graph, drawing.positions
    ax.add_collection(_edges(drawing, key) if walk is None else _thread(at, walk, key))
    areas = (0.25 + 1.7 * drawing.vertex_sizes) ** 2
    # Dots cover about the same share of any panel, however many and however heavy they are.
    inches = min(ax.bbox.size) / ax.figure.dpi
    areas *= min(inches**2 * (150 / (20 + len(graph)) + 0.25) / areas.mean(), 40)
    colors, loops = key.colors(key.values), np.array([graph.has_edge(v, v) for v in graph])
    x, y = at.T
    ax.scatter(x, y, s=areas, c=colors, lw=0, zorder=3)
    ax.scatter(
        x[loops], y[loops], s=3 * areas[loops], fc="none", ec=colors[loops], lw=0.6, zorder=4
    )
    # The strip below the graph is kept free for the key.
    wide, tall = np.maximum(np.abs(at).max(axis=0), 0.6) + 0.05
    ax.update_datalim([(-wide, -1.3 * tall), (wide, tall)])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(facecolor=GROUND, xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_title(title, parse_math=False)
    _draw_key(ax, key)


def draw_trace(ax: Axes, walk: Walk, key: Key) -> None:
    """The signal, in the colours of the words that it passes through."""
    times = np.arange(walk.signal.size) / walk.sfreq
    points = np.column_stack([times, walk.signal])
    centred = np.clip(np.arange(times.size - 1) - walk.span // 2, 0, walk.labels.size - 1)
    colors = key.colors(key.values[walk.labels[centred]])
    pieces = list(np.stack([points[:-1], points[1:]], axis=1))
    ax.add_collection(LineCollection(pieces, colors=colors, linewidths=0.7, capstyle="round"))
    ax.margins(0, 0.08)
    ax.set(facecolor=GROUND, xlabel="Time (s)")
    ax.set_ylabel(f"Signal ({walk.unit})" if walk.unit else "Signal", parse_math=False)


def figure(drawing: "Tangle", title: str) -> Figure:
    """The graph, beside its signal if it has one."""
    key = next(iter(keys(drawing.graph, drawing.walk).values()))
    still = Figure((WIDTH, 4.0), layout="constrained")
    if drawing.walk is None:
        draw(drawing, still.subplots(), key, title)
        return still
    grid = still.add_gridspec(3, 2, width_ratios=(6, 5), height_ratios=(1, 3, 1))
    draw(drawing, still.add_subplot(grid[:, 0]), key, title)
    draw_trace(still.add_subplot(grid[1, 1]), drawing.walk, key)
    return still
