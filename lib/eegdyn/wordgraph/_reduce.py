"""Shrink a graph without changing what is counted in it.

A graph is held as ``{vertex: {successor: multiplicity}}``. The multiplicity is the number of routes
in the original graph that the edge stands for. An undirected edge is stored in both directions.
"""

import math
from itertools import chain

import networkx as nx
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.wordgraph.words import Integers

Routes = dict[int, dict[int, int]]
#: An irreducible part, and the ways to start and to end a path at each vertex (none for cycles).
Core = tuple[Routes, dict[int, int], dict[int, int]]


def as_routes(graph: nx.Graph) -> tuple[Routes, int]:
    """The graph on the vertices 0, 1, 2, ... without its self-loops, and their number."""
    index = {vertex: i for i, vertex in enumerate(graph)}
    routes = {index[v]: {index[w]: 1 for w in ahead if w != v} for v, ahead in graph.adjacency()}
    return routes, nx.number_of_selfloops(graph)


def as_arrays(routes: Routes) -> tuple[Integers, Integers]:
    """The tail and the head of every edge in turn, with vertices numbered by their position."""
    index = dict(zip(routes, range(len(routes)), strict=True))
    tails = np.repeat(np.arange(len(routes)), list(map(len, routes.values())))
    heads = map(index.__getitem__, chain.from_iterable(routes.values()))
    return tails, np.fromiter(heads, np.int64, tails.size)


def log_multiplicities(routes: Routes) -> Floats:
    """The log of every edge's multiplicity, which may itself be too large for a float."""
    counts = chain.from_iterable(map(dict.values, routes.values()))
    return np.array([math.log(count) if count else -math.inf for count in counts])


def _reverse(routes: Routes) -> Routes:
    behind: Routes = {v: {} for v in routes}
    for v, ahead in routes.items():
        for w, count in ahead.items():
            behind[w][v] = count
    return behind


def _contract_directed(ahead: Routes) -> int:
    """Bypass every vertex with at most one way in or out. Return the cycles that this closes.

    All cycles through such a vertex share that one neighbour, so no cycle can use two bypasses.
    """
    behind, closed = _reverse(ahead), 0
    # Plain chains go first: bypassing them is cheap, and never copies a long list of neighbours.
    pending = sorted(ahead, key=lambda v: -len(ahead[v]) * len(behind[v]))
    while pending:
        v = pending.pop()
        if v not in ahead or (len(ahead[v]) > 1 and len(behind[v]) > 1):
            continue
        sources, targets = behind.pop(v), ahead.pop(v)
        for w in targets:
            del behind[w][v]
        for u, first in sources.items():
            onward = ahead[u]
            del onward[v]
            for w, second in targets.items():
                if u == w:
                    closed += first * second
                else:
                    onward[w] = behind[w][u] = onward.get(w, 0) + first * second
        pending += sources
        pending += targets
    return closed


def _contract_undirected(around: Routes) -> int:
    """Remove every vertex with at most two neighbours. Return the cycles that this closes."""
    closed, pending = 0, list(around)
    while pending:
        v = pending.pop()
        if v not in around or len(around[v]) > 2:
            continue
        ends = around.pop(v)
        for u in ends:
            del around[u][v]
        if len(ends) == 2:
            (u, first), (w, second) = ends.items()
            direct = around[u].get(w, 0)
            closed += direct * first * second
            around[u][w] = around[w][u] = direct + first * second
        pending += ends
    return closed


def _restrict(routes: Routes, part: set[int]) -> Routes:
    def inside(ahead: dict[int, int]) -> dict[int, int]:
        # A hub shared by many small parts must not be scanned in full for each.
        fewer = part if len(part) < len(ahead) else ahead.keys()
        return {w: ahead[w] for w in sorted(fewer) if w in part and w in ahead}

    return {v: inside(routes[v]) for v in sorted(part)}


def _reaches_all(routes: Routes) -> bool:
    seen = layer = {next(iter(routes))}
    while layer := set(chain.from_iterable(map(routes.__getitem__, layer))) - seen:
        seen |= layer
    return len(seen) == len(routes)


def _is_one_block(ahead: Routes) -> bool:
    """Whether a graph is strongly connected and has no cut vertex, by depth-first search."""
    behind = _reverse(ahead)
    if not (_reaches_all(ahead) and _reaches_all(behind)):
        return False
    root = next(iter(ahead))
    depth, lowest, stack = {root: 0}, [0], [chain(ahead[root], behind[root])]
    while True:
        for w in stack[-1]:
            if w not in depth:
                depth[w] = len(stack)
                lowest.append(len(stack))
                stack.append(chain(ahead[w], behind[w]))
                break
            if depth[w] < lowest[-1]:
                lowest[-1] = depth[w]
        else:
            stack.pop()
            if len(stack) <= 1:
                return len(depth) == len(ahead)
            if (low := lowest.pop()) >= len(stack) - 1:
                return False
            lowest[-1] = min(lowest[-1], low)


def _split(routes: Routes, directed: bool) -> list[Routes]:
    """No cycle leaves a strong component, or crosses a cut vertex."""
    if len(routes) < 2:
        return []
    if _is_one_block(routes):  # As most are. networkx takes five times as long to find that out.
        return [{v: dict(sorted(routes[v].items())) for v in sorted(routes)}]
    parts = list(nx.strongly_connected_components(nx.DiGraph(routes))) if directed else []
    if len(parts) <= 1:
        parts = list(nx.biconnected_components(nx.Graph(routes)))
    return [_restrict(routes, part) for part in parts if len(part) > 1]


def cycle_cores(routes: Routes, directed: bool) -> tuple[int, list[Routes]]:
    """The cycles found by contraction alone, and the irreducible parts that hold the others."""
    closed, cores, pending = 0, [], [routes]
    while pending:
        part = pending.pop()
        closed += _contract_directed(part) if directed else _contract_undirected(part)
        pieces = _split(part, directed)
        if len(pieces) == 1 and len(pieces[0]) == len(part):
            cores += pieces
        else:
            pending += pieces
    return closed, cores


def _shorten_chains(ahead: Routes, starts: dict[int, int], ends: dict[int, int]) -> None:
    """Replace each one-way chain of k > 2 vertices by its first and last, with weights.

    A path can start in the chain in k ways, end in it in k ways, and leave it and come round to end
    in it in k(k-1)/2 ways. The two vertices get start and end weights with the same three totals.
    """
    behind = _reverse(ahead)
    inner = {v for v in ahead if len(ahead[v]) == len(behind[v]) == 1}
    for first in sorted(v for v in inner if inner.isdisjoint(behind[v])):
        run = [first]
        while (following := next(iter(ahead[run[-1]]))) in inner:
            run.append(following)
        k, last = len(run), run[-1]
        if k > 2:
            for v in run[1:-1]:
                del ahead[v], starts[v], ends[v]
            ahead[first] = {last: 1}
            ends[first], starts[last] = (k, k // 2) if k % 2 else (k // 2, k - 1)
            ends[last], starts[first] = k - ends[first], k - starts[last]


def path_cores(routes: Routes, directed: bool) -> list[Core]:
    """Each connected part, with the number of ways to start and to end a path at each vertex."""
    cores = []
    for part in nx.connected_components(nx.Graph(routes)):
        core = _restrict(routes, part)
        starts, ends = dict.fromkeys(core, 1), dict.fromkeys(core, 1)
        if directed:
            _shorten_chains(core, starts, ends)
        cores.append((core, starts, ends))
    return cores
