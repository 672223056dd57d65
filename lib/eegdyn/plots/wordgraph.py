"""Drawings for chapter 1: words, small graphs and characteristic maps."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats
from eegdyn.plots import charts
from eegdyn.plots.style import COLORS
from eegdyn.plots.tangles import signal_tangle
from eegdyn.wordgraph import CharacteristicMap, coarsen, euler_number, word_graph, word_labels

__all__ = ["characteristic", "labelled_graph", "signal_and_tangle", "slicing", "word_on_signal"]


def word_on_signal(volts: Floats, sfreq: float, decimals: int, word_length: int) -> Figure:
    """A signal, its levels, and each return of the most varied word that comes back."""
    levels = coarsen(volts, decimals)
    labels = word_labels(volts, decimals, word_length)
    _, first, counts = np.unique(labels, return_index=True, return_counts=True)
    variety = [np.ptp(levels[start : start + word_length]) for start in first]
    # The last key sorts first: a word that comes back, then the most varied, then the commonest.
    chosen = np.lexsort((counts, variety, counts > 1))[-1]

    times = np.arange(volts.size) / sfreq
    step = 10.0 ** (6 - decimals)  # The height of one level, in microvolts.
    figure, (ax,) = charts.panels(height=2.7)
    ax.plot(times, 1e6 * volts, color="0.6", label="recorded")
    ax.step(times, step * levels, where="mid", color=COLORS[0], label="coarsened")
    for n, start in enumerate(np.flatnonzero(labels == chosen)):
        part = slice(start, start + word_length)
        label = "one word" if n == 0 else None
        ax.step(times[part], step * levels[part], where="mid", color=COLORS[1], lw=3, label=label)
    ax.axhspan(-step, step, color=COLORS[5], alpha=0.18, lw=0, label="all of this becomes level 0")
    ax.set(xlabel="Time (s)", ylabel="Potential (µV)", xlim=(0, times[-1]))
    charts.legend_above(ax, columns=4)
    return figure


def slicing(levels: ArrayLike, word_length: int) -> Figure:
    """How the first words are cut from a few channels, in each of the three modes."""
    rows = np.asarray(levels)
    count = len(rows)
    modes = {
        "A graph for each channel": [(0, i, 1) for i in range(3)],
        "Next word, next channel": [(i % count, i // count, 1) for i in range(count + 1)],
        "One word across all channels": [(0, i, count) for i in range(3)],
    }
    figure, axes = charts.panels(3, height=2.1, sharey=True)
    for ax, (title, words) in zip(axes, modes.items(), strict=True):
        for (row, column), level in np.ndenumerate(rows):
            ax.text(column, row, str(level), ha="center", va="center")
        for n, (row, column, depth) in enumerate(words):
            pad = 0.24 + 0.06 * n  # Each box is a little taller, so that overlapping ones show.
            color = COLORS[n % len(COLORS)]
            corner = (column - 0.4, row - pad)
            size = (word_length - 0.2, depth - 1 + 2 * pad)
            ax.add_patch(Rectangle(corner, *size, fill=False, ec=color, lw=1.5, label=n + 1))
        ax.set(title=title, xlim=(-0.6, rows.shape[1] - 0.4), ylim=(count - 0.4, -0.6))
        ax.set(xlabel="Sample", xticks=range(rows.shape[1]))
    axes[0].set_yticks(range(count), [f"channel {i + 1}" for i in range(count)])
    handles, numbers = axes[1].get_legend_handles_labels()
    figure.legend(handles, [f"word {n}" for n in numbers], loc="outside lower center", ncols=4)
    return figure


def labelled_graph(levels: Sequence[int], word_length: int) -> Figure:
    """The directed and the undirected graph of a short sequence, with words and weights."""
    figure, axes = charts.panels(2, height=3.2)
    at = nx.kamada_kawai_layout(word_graph(levels, 0, word_length, directed=False), weight=None)
    for ax, directed in zip(axes, (True, False), strict=True):
        graph = word_graph(levels, 0, word_length, directed=directed)
        words = {
            v: "".join(map(str, levels[start : start + word_length]))
            for v, start in graph.nodes(data="start")
        }
        bend = "arc3,rad=0.12" if directed else "arc3"
        look = {"node_size": [250 + 200 * w for _, w in graph.nodes(data="weight")], "ax": ax}
        edges = [(u, w) for u, w in graph.edges if u != w]
        widths = [1.3 * graph.edges[edge]["weight"] for edge in edges]
        nx.draw_networkx_edges(graph, at, edges, widths, arrows=True, connectionstyle=bend, **look)
        for vertex in nx.nodes_with_selfloops(graph):
            ax.plot(*(at[vertex] + 0.13), "o", ms=24, mfc="none", mec="black", mew=1.3, zorder=1)
        nx.draw_networkx_nodes(graph, at, node_color=COLORS[5], **look)
        nx.draw_networkx_labels(graph, at, words, font_size=10, ax=ax)
        ax.set_title(f"{'Directed' if directed else 'Undirected'}: E = {euler_number(graph)}")
        ax.margins(0.12)
        ax.set_axis_off()
    return figure


def signal_and_tangle(volts: Floats, sfreq: float, decimals: int, word_length: int) -> Figure:
    """A coarsened signal beside its graph, for the explorer."""
    figure, (left, right) = charts.panels(2, height=3.2)
    levels = 10.0 ** (6 - decimals) * coarsen(volts, decimals)
    left.plot(np.arange(volts.size) / sfreq, levels, lw=0.7, drawstyle="steps-mid")
    reach = 1.1e6 * np.abs(volts).max()
    left.set(xlabel="Time (s)", ylabel="Coarsened potential (µV)", ylim=(-reach, reach))
    graph = word_graph(volts, decimals, word_length)
    drawing = signal_tangle(1e6 * volts, sfreq, word_length, decimals=decimals - 6)
    drawn = len(drawing.graph)
    words = "1 word" if len(graph) == 1 else f"{len(graph)} words"
    title = f"{words}, E = {euler_number(graph)}"
    if drawn < len(graph):
        title += f" ({drawn} drawn)"
    drawing.draw(right, title)
    return figure


def characteristic(result: CharacteristicMap) -> Figure:
    """E and C over L and N, with a column of panels for each K. Estimates and bounds say so."""
    steps = len(result.steps)
    figure, axes = charts.panels(steps, 2, height=4.0, sharex=True, sharey=True)
    rows = result.decimals
    columns = result.word_lengths
    for k, step in enumerate(result.steps):
        euler = result.euler[..., k]
        logs = result.log_cycles[..., k]
        marks = np.char.add(np.where(result.exact[..., k], "", "≈"), np.char.mod("%.1f", logs))
        if result.counts is not None:
            marks = np.vectorize(lambda count: count.log10_text)(result.counts[..., k])
        title = f"Euler number E, K = {step}"
        charts.heatmap(axes[k], np.log(euler + 2), rows, columns, text=euler, title=title)
        title = f"log₁₀(1 + C), K = {step}"
        charts.heatmap(axes[steps + k], np.log1p(logs), rows, columns, text=marks, title=title)
        axes[steps + k].set_xlabel("Word length N")
    for ax in axes[::steps]:
        ax.set_ylabel("Decimals L")
    return figure
