"""The tasks of lesson B: the word graph, its Euler number, and the bypassing of a vertex."""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import pairwise, product
from operator import add, mul

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.exercises.tasks import Case, Mistake, Task

#: ``graph[tail][head]`` is the number on the edge from `tail` to `head`.
Graph = dict[Hashable, dict[Hashable, int]]


def _word_graph(
    signal: Floats,
    decimals: int,
    word_length: int,
    *,
    to_level: Callable[[Floats], Floats] = np.trunc,
    words_missed: int = 0,
    overlap: bool = True,
) -> Graph:
    """The word graph. Each keyword's default is right, and another value makes a usual mistake."""
    levels = to_level(signal * 10.0**decimals).astype(int).tolist()
    stride = 1 if overlap else word_length
    starts = range(0, len(levels) - word_length + 1 - words_missed, stride)
    words = [tuple(levels[start : start + word_length]) for start in starts]
    graph: Graph = {word: {} for word in words}
    for tail, head in pairwise(words):
        graph[tail][head] = graph[tail].get(head, 0) + 1
    return graph


def _without_dead_ends(signal: Floats, decimals: int, word_length: int) -> Graph:
    graph = _word_graph(signal, decimals, word_length)
    return {word: heads for word, heads in graph.items() if heads}


def _without_weights(signal: Floats, decimals: int, word_length: int) -> Graph:
    graph = _word_graph(signal, decimals, word_length)
    return {word: dict.fromkeys(heads, 1) for word, heads in graph.items()}


def _without_self_loops(signal: Floats, decimals: int, word_length: int) -> Graph:
    graph = _word_graph(signal, decimals, word_length)
    for word, heads in graph.items():
        heads.pop(word, None)
    return graph


def _backwards(signal: Floats, decimals: int, word_length: int) -> Graph:
    graph = _word_graph(signal, decimals, word_length)
    turned: Graph = {word: {} for word in graph}
    for tail, heads in graph.items():
        for head, weight in heads.items():
            turned[head][tail] = weight
    return turned


def _signals() -> list[Case]:
    rng = np.random.default_rng(0)
    # No scaled sample lies near a whole number, where 10**L and 1 / 10**-L could round apart.
    settings = [
        ([4, 7], 0, 2),  # One word, and no edge.
        ([1, 2, 3], 0, 2),  # The last word leads nowhere.
        ([5, 5, 5, 5], 0, 2),  # A self-loop, taken twice.
        ([-0.7, 0.7, -1.2], 0, 1),  # Both sides of zero.
        ([0.17, 0.21, 0.12, 0.28], 1, 1),
        ([17, 24, 12, 29, -35], -1, 2),
        (rng.normal(0, 12, 40), -1, 2),
        (rng.normal(0, 0.1, 200), 1, 3),
    ]
    return [
        {"signal": np.array(signal, dtype=float), "decimals": decimals, "word_length": length}
        for signal, decimals, length in settings
    ]


def _edges(graph: Graph) -> list[tuple[Hashable, Hashable]]:
    edges: list[tuple[Hashable, Hashable]] = []
    for tail, heads in graph.items():
        edges.extend((tail, head) for head in heads)
    return edges


def _euler_number(graph: Graph, directed: bool) -> int:
    edges = _edges(graph)
    if directed:
        return len(edges) - len(graph)
    return len({frozenset(edge) for edge in edges}) - len(graph)


def _euler_with_repeats(graph: Graph, directed: bool) -> int:
    return sum(graph[tail][head] for tail, head in _edges(graph)) - len(graph)


def _euler_without_self_loops(graph: Graph, directed: bool) -> int:
    self_loops = sum(vertex in heads for vertex, heads in graph.items())
    return _euler_number(graph, directed) - self_loops


def _euler_with_edges_halved(graph: Graph, directed: bool) -> int:
    edge_count = len(_edges(graph))
    return (edge_count if directed else edge_count // 2) - len(graph)


def _graphs() -> list[Case]:
    graphs: list[Graph] = [
        {(1,): {}},
        {(1,): {(1,): 3}},
        {(1,): {(2,): 1}, (2,): {(3,): 1}, (3,): {}},
        {(1,): {(2,): 2}, (2,): {(1,): 1}},
    ]
    rng = np.random.default_rng(0)
    for word_length in (1, 2, 3):
        graphs.append(_word_graph(rng.normal(0, 1.5, 80), 0, word_length))
    return [
        {"graph": graph, "directed": directed} for graph, directed in product(graphs, (True, False))
    ]


def _bypass(
    routes: Graph,
    vertex: Hashable,
    *,
    in_a_row: Callable[[int, int], int] = mul,
    side_by_side: Callable[[int, int], int] = add,
    closes_cycles: bool = True,
    removes_edges_in: bool = True,
) -> tuple[Graph, int]:
    """The bypass. Each keyword's default is right, and another value makes a usual mistake."""
    smaller = {tail: dict(heads) for tail, heads in routes.items() if tail != vertex}
    closed = 0
    for tail, heads in smaller.items():
        if vertex not in heads:
            continue
        ways_in = heads.pop(vertex) if removes_edges_in else heads[vertex]
        for head, ways_out in routes[vertex].items():
            ways = in_a_row(ways_in, ways_out)
            if head == tail and closes_cycles:
                closed += ways
            else:
                heads[head] = side_by_side(heads.get(head, 0), ways)
    return smaller, closed


def _random_routes(rng: np.random.Generator, one_way_in: bool) -> Graph:
    """A dense graph in which "v" has one way in or one way out, and closes a cycle with "a"."""
    others = "abcd"
    routes: Graph = {name: {} for name in others + "v"}
    for tail, head in product(routes, repeat=2):
        is_second_way_in = head == "v" and tail != "a"
        is_second_way_out = tail == "v" and head != "a"
        is_forbidden = is_second_way_in if one_way_in else is_second_way_out
        if tail != head and not is_forbidden:
            routes[tail][head] = int(rng.integers(2, 8))
    return routes


def _bypasses() -> list[Case]:
    graphs: list[Graph] = [
        {"a": {"v": 2}, "v": {"b": 3}, "b": {}},  # In a row.
        {"a": {"v": 2}, "v": {"a": 3}},  # A cycle closes.
        {"a": {"v": 2, "b": 4}, "v": {"b": 3}, "b": {"a": 1}},  # Side by side.
        {"a": {"v": 1, "b": 1}, "v": {}, "b": {"a": 1}},  # A dead end.
        {"v": {"a": 2, "b": 3}, "a": {"b": 1}, "b": {"a": 1}},  # No way in.
    ]
    rng = np.random.default_rng(0)
    for one_way_in in (True, False, True, False):
        graphs.append(_random_routes(rng, one_way_in))
    return [{"routes": routes, "vertex": "v"} for routes in graphs]


TASKS = {
    "B.1": Task(
        _word_graph,
        _signals,
        hint="Print your levels, then your words. Each word is a tuple, even if it has one level.",
        mistakes=(
            Mistake(
                partial(_word_graph, to_level=np.floor),
                "negative samples are rounded down. `np.trunc` cuts towards zero, so -0.7 is 0.",
            ),
            Mistake(
                partial(_word_graph, to_level=np.round),
                "samples are rounded. Drop the fraction with `np.trunc`, so that 0.7 is 0.",
            ),
            Mistake(
                partial(_word_graph, words_missed=1),
                "the last word is missing. M samples hold M - N + 1 words.",
            ),
            Mistake(
                partial(_word_graph, overlap=False),
                "the words do not overlap. A new word starts at every sample.",
            ),
            Mistake(
                _without_dead_ends,
                "a last word that leads nowhere is missing. It is a vertex, with an empty dict.",
            ),
            Mistake(_without_weights, "every weight is 1. Add 1 each time that an edge is taken."),
            Mistake(
                _without_self_loops,
                "self-loops are left out. A word that follows itself has an edge to itself.",
            ),
            Mistake(_backwards, "the edges are reversed. Write `graph[word][next_word]`."),
        ),
    ),
    "B.2": Task(
        _euler_number,
        _graphs,
        hint="Collect the edges in a set. Without directions, (a, b) and (b, a) are one edge.",
        mistakes=(
            Mistake(
                lambda graph, directed: -_euler_number(graph, directed),
                "the sign is reversed. E is edges minus vertices.",
            ),
            Mistake(
                lambda graph, directed: _euler_number(graph, directed) + 1,
                "this is the number of independent loops, E + 1. A chain has E = -1.",
            ),
            Mistake(
                lambda graph, directed: _euler_number(graph, True),
                "opposite edges are not merged when `directed` is False.",
            ),
            Mistake(
                _euler_with_repeats,
                "the weights are added up. An edge counts once, however often it was taken.",
            ),
            Mistake(_euler_without_self_loops, "self-loops are left out. Each is one edge."),
            Mistake(
                _euler_with_edges_halved,
                "the undirected edges are halved. Only an edge that has an opposite merges.",
            ),
        ),
    ),
    "B.3": Task(
        _bypass,
        _bypasses,
        hint="Join every way in to every way out, and return the pair (smaller, closed).",
        mistakes=(
            Mistake(
                partial(_bypass, in_a_row=add),
                "routes in a row are added. Any way in goes with any way out, so they multiply.",
            ),
            Mistake(
                partial(_bypass, side_by_side=lambda old, new: new),
                "an edge that was already there is overwritten. Routes side by side add.",
            ),
            Mistake(
                partial(_bypass, closes_cycles=False),
                "a route back to its own start is kept as a self-loop. Count it in `closed`.",
            ),
            Mistake(
                partial(_bypass, removes_edges_in=False),
                "the edges into the vertex are still there. Remove them with the vertex.",
            ),
        ),
    ),
}
