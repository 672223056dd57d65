"""Word graphs of one channel or many, and their Euler number."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import as_signal, choice
from eegdyn._runtime.threads import thread_map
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
    signal : array_like, shape (samples,)
        One channel.
    decimals : int
        L, the decimal places kept; see :func:`coarsen`. Pass 0 after :func:`symbolise`.
    word_length : int
        N, the samples in a word.
    step : int
        K, the samples from the start of one word to the start of the next.
    directed : bool
        Whether an edge remembers which word came first.
    rounding : {"truncate", "round"}
        See :func:`coarsen`.
    delay : int
        The samples from one symbol of a word to the next, so that few can span a slow wave.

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
    """Build one :func:`word_graph` for each row of `signals`, of shape (channels, samples)."""
    as_signal(signals, "signals", ndim=2)
    return [
        word_graph(
            row, decimals, word_length, step, directed=directed, rounding=rounding, delay=delay
        )
        for row in np.asarray(signals)
    ]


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
    signals : array_like, shape (channels, samples)
        The other arguments, and the result, are those of :func:`word_graph`.
    mode : {"joint", "alternate"}
        "joint": a word holds N samples of every channel. "alternate": each next word comes from
        the next channel; after the last channel, the window moves on by K and returns to the
        first. Equal words from different channels are then one vertex.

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


def euler_number(graph: nx.Graph, *, count_repeats: bool = False) -> int:
    """E, the number of edges minus the number of vertices: -1 for a tree, 0 with one cycle.

    With `count_repeats`, an edge counts as often as its ``weight`` says.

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
    """E of every row of `signals`, of shape ``(..., samples)``, without building the graphs.

    Arguments as in :func:`word_graph` and :func:`euler_number`.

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
