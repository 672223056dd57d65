"""Word graphs of one channel or many, and their Euler number."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import as_signal, choice
from eegdyn._runtime.threads import thread_map
from eegdyn.wordgraph._docs import fill_doc
from eegdyn.wordgraph.words import (
    Integers,
    by_first_appearance,
    coarsen,
    joint_ranks,
    word_keys,
    word_labels,
)


def check_graph(graph: Any) -> None:
    if not isinstance(graph, nx.Graph) or graph.is_multigraph():
        raise ValueError(
            f"graph is a {type(graph).__name__}; pass a networkx Graph or DiGraph, "
            "such as word_graph returns."
        )


def _pairs(labels: Integers, directed: bool) -> tuple[Integers, int]:
    """Each pair of consecutive labels as ``tail * base + head``, and that base."""
    tails, heads = labels[:-1], labels[1:]
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    base = int(labels.max()) + 1
    return tails * base + heads, base


def _distinct(keys: Integers) -> int:
    ordered = np.sort(keys)
    return int(np.count_nonzero(ordered[1:] != ordered[:-1])) + (keys.size > 0)


def _graph(labels: Integers, step: int, directed: bool, channels: int = 1) -> nx.Graph:
    _, first, weights = np.unique(labels, return_index=True, return_counts=True)
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(
        (word, {"weight": weight, "start": at // channels * step, "channel": at % channels})
        for word, (weight, at) in enumerate(zip(weights.tolist(), first.tolist(), strict=True))
    )
    pairs, base = _pairs(labels, directed)
    pairs, counts = np.unique(pairs, return_counts=True)
    edges = (part.tolist() for part in (pairs // base, pairs % base, counts))
    graph.add_weighted_edges_from(zip(*edges, strict=True))
    return graph


@fill_doc
def word_graph(
    signal: ArrayLike,
    decimals: int,
    word_length: int,
    step: int = 1,
    *,
    directed: bool = True,
    rounding: str = "truncate",
    delay: int = 1,
) -> nx.Graph:
    """Build the graph whose vertices are a signal's words and whose edges join consecutive words.

    Parameters
    ----------
    %(signal)s
    %(decimals)s
    %(word_length)s
    %(step)s
    %(directed)s
    %(rounding)s
    %(delay)s

    Returns
    -------
    networkx.DiGraph or networkx.Graph
        Vertices are numbered in order of first appearance. The ``weight`` of a vertex or an edge
        is the number of its occurrences, and a word that follows itself has a self-loop. A
        vertex's ``start`` and ``channel`` say where its word first occurs.

    References
    ----------
    Aristov, Kubryak and Stepanyan (2023). Calculation of the cyclic characteristics of the
    electroencephalogram for investigation of the electrical activity of the brain.
    *Izvestiya VUZ. Applied Nonlinear Dynamics* 31, 469-483.

    Examples
    --------
    >>> graph = word_graph([1, 2, 3, 1, 2, 3, 1], 0, 2)
    >>> list(graph.edges(data="weight"))
    [(0, 1, 2), (1, 2, 2), (2, 0, 1)]
    """
    labels = word_labels(signal, decimals, word_length, step, rounding=rounding, delay=delay)
    return _graph(labels, int(step), directed)


@fill_doc
def channel_graphs(
    signals: ArrayLike,
    decimals: int,
    word_length: int,
    step: int = 1,
    *,
    directed: bool = True,
    rounding: str = "truncate",
    delay: int = 1,
) -> list[nx.Graph]:
    """Build one :func:`word_graph` for each channel.

    Parameters
    ----------
    %(signals)s
    %(decimals)s
    %(word_length)s
    %(step)s
    %(directed)s
    %(rounding)s
    %(delay)s

    Returns
    -------
    list of networkx.DiGraph or networkx.Graph
        Each channel's graph of words, in the order of the rows.
    """
    as_signal(signals, "signals", ndim=2)
    return [
        word_graph(
            row, decimals, word_length, step, directed=directed, rounding=rounding, delay=delay
        )
        for row in np.asarray(signals)
    ]


@fill_doc
def multichannel_graph(
    signals: ArrayLike,
    decimals: int,
    word_length: int,
    step: int = 1,
    *,
    mode: str = "joint",
    directed: bool = True,
    rounding: str = "truncate",
    delay: int = 1,
) -> nx.Graph:
    """Build one graph from several channels.

    Parameters
    ----------
    %(signals)s
    %(decimals)s
    %(word_length)s
    %(step)s
    mode : {"joint", "alternate"}
        "joint": a word holds N samples of every channel. "alternate": each next word comes from
        the next channel; after the last channel, the window moves on by K and returns to the
        first. Equal words from different channels are then one vertex.
    %(directed)s
    %(rounding)s
    %(delay)s

    Returns
    -------
    networkx.DiGraph or networkx.Graph
        Vertices are numbered in order of first appearance. The ``weight`` of a vertex or an edge
        is the number of its occurrences. A vertex's ``start`` and ``channel`` say where its word
        first occurs.

    Examples
    --------
    >>> signals = [[1, 2, 1, 2], [2, 1, 2, 2]]
    >>> len(multichannel_graph(signals, 0, 2)), len(multichannel_graph(signals, 0, 2, step=2))
    (3, 2)
    """
    as_signal(signals, "signals", ndim=2)
    choice(mode, "mode", ("joint", "alternate"))
    ranks = word_keys(coarsen(signals, decimals, rounding=rounding), word_length, step, delay)
    if mode == "joint":
        return _graph(by_first_appearance(joint_ranks(ranks)), int(step), directed)
    return _graph(by_first_appearance(ranks.T.ravel()), int(step), directed, len(ranks))


@fill_doc
def euler_number(graph: nx.Graph, *, count_repeats: bool = False) -> int:
    """E, the number of edges minus the number of vertices: -1 for a tree, 0 with one cycle.

    Parameters
    ----------
    graph : networkx.Graph or networkx.DiGraph
        Any graph, such as one from :func:`word_graph`.
    %(count_repeats)s

    Returns
    -------
    int
        E. Without `count_repeats`, a connected graph has E + 1 independent loops.

    Examples
    --------
    >>> flat = word_graph(np.zeros(16_000), 4, 150)
    >>> euler_number(flat), euler_number(flat, count_repeats=True)
    (0, 15849)
    """
    check_graph(graph)
    if not count_repeats:
        return graph.number_of_edges() - len(graph)
    weights = [weight for _, _, weight in graph.edges(data="weight", default=1)]
    if any(weight != int(weight) for weight in weights):
        raise ValueError("graph has weights that are not counts; pass count_repeats=False.")
    return int(sum(weights)) - len(graph)


@fill_doc
def euler_numbers(
    signals: ArrayLike,
    decimals: int,
    word_length: int,
    step: int = 1,
    *,
    directed: bool = True,
    rounding: str = "truncate",
    count_repeats: bool = False,
    delay: int = 1,
) -> Integers:
    """E of every row of `signals`, without building the graphs.

    Parameters
    ----------
    signals : array_like, shape (..., samples)
        Any number of channels. Their unit matters, since `decimals` counts places in that unit.
    %(decimals)s
    %(word_length)s
    %(step)s
    %(directed)s
    %(rounding)s
    %(count_repeats)s
    %(delay)s

    Returns
    -------
    ndarray of int64, shape (...)
        The edges minus the vertices of each row's graph of words.

    Examples
    --------
    >>> euler_numbers([[1, 2, 3, 4], [1, 2, 1, 2]], 0, 2)
    array([-1,  0])
    """
    shape = as_signal(signals, "signals", ndim=None).shape
    array = np.asarray(signals)

    # Each row is coarsened by itself, so a whole cohort needs no second copy in memory.
    def one(at: tuple[int, ...]) -> int:
        keys = word_keys(coarsen(array[at], decimals, rounding=rounding), word_length, step, delay)
        edges = keys.size - 1 if count_repeats else _distinct(_pairs(keys, directed)[0])
        return edges - _distinct(keys)

    return np.array(thread_map(one, np.ndindex(shape[:-1])), dtype=np.int64).reshape(shape[:-1])


def contract_chains(graph: nx.Graph) -> nx.Graph:
    """Shorten every unbranched run of vertices, for drawing. E and C do not change.

    A vertex is bypassed unless its two neighbours are already joined, or are the same vertex. An
    edge's ``hidden`` is the number of vertices that it stands for.

    Parameters
    ----------
    graph : networkx.Graph or networkx.DiGraph
        The graph to shorten. It is not changed.

    Returns
    -------
    networkx.Graph or networkx.DiGraph
        A new graph of the same kind, with the vertices that were not bypassed.

    Examples
    --------
    >>> len(contract_chains(nx.cycle_graph(100)))
    3
    """
    check_graph(graph)
    return bypass(graph, graph)


def bypass(graph: nx.Graph, vertices: Iterable[Any]) -> nx.Graph:
    """A copy of `graph` without those of `vertices` that :func:`contract_chains` may bypass."""
    small = graph.copy()
    for vertex in vertices:
        if small.degree(vertex) != 2 or small.has_edge(vertex, vertex):
            continue
        ends = list(nx.all_neighbors(small, vertex))
        through = not small.is_directed() or small.in_degree(vertex) == 1
        if through and ends[0] != ends[1] and not small.has_edge(*ends):
            parts = small[ends[0]][vertex], small[vertex][ends[1]]
            weight = max(part.get("weight", 1) for part in parts)
            hidden = 1 + sum(part.get("hidden", 0) for part in parts)
            small.remove_node(vertex)
            small.add_edge(*ends, weight=weight, hidden=hidden)
    return small
