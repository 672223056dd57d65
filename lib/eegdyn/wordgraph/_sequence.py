"""E and C straight from a sequence of words, for callers that need no graph to look at."""

import numpy as np

from eegdyn._runtime.jit import loop
from eegdyn.wordgraph._reduce import Routes, cycle_cores
from eegdyn.wordgraph.counting import Count, _count_cores, _exact, _total
from eegdyn.wordgraph.words import Integers

# Rows of the tables of vertices and of edges. Adding 1 turns "out" into "in", and tail into head.
_FIRST, _LAST, _DEGREE = 0, 2, 4
_END, _NEXT, _WAYS = 0, 2, 4
_LARGEST = 2**30  # A product of two such multiplicities, and a sum with it, cannot overflow.
_ROOM, _WORK = 6, 200


@loop
def _link(vertices: Integers, edges: Integers, e: int) -> None:
    """Put an edge last in the lists of its tail and of its head."""
    for side in range(2):
        v = edges[_END + side, e]
        if vertices[_FIRST + side, v]:
            edges[_NEXT + side, vertices[_LAST + side, v]] = e
        else:
            vertices[_FIRST + side, v] = e
        vertices[_LAST + side, v] = e
        vertices[_DEGREE + side, v] += 1


@loop
def _contract(vertices: Integers, edges: Integers, used: int, pending: Integers, held: int) -> int:
    """Take the steps of ``_reduce._contract_directed``, in its order, on linked lists.

    Edges are numbered from 1, and one that is removed stays in its lists with no ways. It returns
    the cycles closed, or -1 if the numbers, the room or the work outgrow their bounds.
    """
    closed, work = 0, _WORK * edges.shape[1]
    for e in range(1, used + 1):
        _link(vertices, edges, e)
    while held:
        held -= 1
        v = pending[held]
        if vertices[_DEGREE, v] > 1 and vertices[_DEGREE + 1, v] > 1:
            continue
        into = vertices[_FIRST + 1, v]
        while into:
            u, out = edges[_END, into], vertices[_FIRST, v] if edges[_WAYS, into] else 0
            while out:
                w, ways = edges[_END + 1, out], edges[_WAYS, into] * edges[_WAYS, out]
                out = edges[_NEXT, out]
                work -= 1
                if u == w:
                    closed += ways
                elif ways:
                    e = vertices[_FIRST, u]
                    while e and not (edges[_WAYS, e] and edges[_END + 1, e] == w):
                        e = edges[_NEXT, e]
                        work -= 1
                    if not e:
                        e = used = used + 1
                        edges[_END, e], edges[_END + 1, e] = u, w
                        _link(vertices, edges, e)
                    ways = edges[_WAYS, e] = edges[_WAYS, e] + ways
                if ways > _LARGEST or used + 1 == edges.shape[1] or work < 0:
                    return -1
            into = edges[_NEXT + 1, into]
        for side in range(1, -1, -1):
            e = vertices[_FIRST + side, v]
            while e:
                if edges[_WAYS, e]:
                    pending[held] = edges[_END + 1 - side, e]
                    vertices[_DEGREE + 1 - side, pending[held]] -= 1
                    edges[_WAYS, e] = 0
                    held += 1
                e = edges[_NEXT + side, e]
            vertices[_FIRST + side, v] = vertices[_DEGREE + side, v] = 0
    return closed


def _contracted(tails: Integers, heads: Integers, size: int) -> tuple[int, Routes]:
    """The cycles closed and the graph that is left. Past the kernel's bounds, that is all of it."""
    edges = np.zeros((5, _ROOM * (tails.size + 2) + 1), np.int64)
    edges[[_END, _END + 1, _WAYS], 1 : tails.size + 1] = tails, heads, np.ones_like(tails)
    through = np.bincount(tails, minlength=size) * np.bincount(heads, minlength=size)
    pending = np.empty(size + edges.shape[1], np.int64)
    pending[:size] = np.argsort(-through, kind="stable")
    closed = _contract(np.zeros((6, size), np.int64), edges, tails.size, pending, size)
    if closed < 0:
        closed, ways, left = 0, np.ones_like(tails), np.arange(size)
    else:
        tails, heads, ways = edges[:, edges[_WAYS] > 0][[_END, _END + 1, _WAYS]]
        left = np.flatnonzero(np.bincount(tails))
    routes: Routes = {v: {} for v in left.tolist()}
    for v, w, count in zip(tails.tolist(), heads.tolist(), ways.tolist(), strict=True):
        routes[v][w] = count
    return closed, routes


def euler_and_cycles(labels: Integers, budget: int) -> tuple[int, Count]:
    """What ``euler_number`` and ``count_cycles`` give for the directed graph of ``word_labels``.

    Building that graph in Python, and contracting it there, would take longer than the count.
    """
    size = int(labels.max()) + 1
    pairs = np.sort(labels[:-1] * size + labels[1:])
    tails, heads = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], size)
    moves = tails != heads
    early, routes = _contracted(tails[moves], heads[moves], size)
    closed, cores = cycle_cores(routes, directed=True)
    counts = _count_cores([(core, {}, {}) for core in cores], budget, 0)
    loops = moves.size - int(moves.sum())
    return moves.size - size, _total([_exact(loops + early + closed), *counts])
