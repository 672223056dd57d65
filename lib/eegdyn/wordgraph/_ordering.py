"""Find an order of the vertices that keeps the frontier narrow.

Vertices choose their successor one by one. A vertex is on the frontier from the first to the last
turn at which it can be entered or can choose: *waiting* before its own turn, *open* after it.
"""

import math

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import loop
from eegdyn.wordgraph._reduce import Routes, as_arrays
from eegdyn.wordgraph.words import Integers

_WIDEST = 40
# A rough number of states for a given number of open and waiting vertices. Sparse graphs reach few
# of the k! ways to pair k starts with k ends, hence the root.
_WAYS = np.array([math.comb(*pair) for pair in np.ndindex(_WIDEST + 1, _WIDEST + 1)], object)
_WAYS = _WAYS.reshape(_WIDEST + 1, -1)
_PAIRINGS = np.array([math.factorial(k) ** 0.5 for k in range(_WIDEST + 1)])
_STATES = np.cumsum((_WAYS[:, None] * _WAYS).astype(float) * _PAIRINGS, axis=-1)[..., -1].copy()


@loop
def _greedy(
    row_at: Integers,
    columns: Integers,
    column_at: Integers,
    rows: Integers,
    first: int,
    scratch: Integers,
    heap: Integers,
    turn: Integers,
) -> None:
    """From `first`, always take the vertex that widens the frontier least, the oldest on a tie.

    The binary heap holds (growth, age, vertex) as the digits of one number, from index 1.
    """
    size, growth, left, age = turn.size, scratch[0], scratch[1], scratch[2]
    for v in range(size):
        growth[v], left[v] = row_at[v + 1] - row_at[v], column_at[v + 1] - column_at[v]
        age[v] = turn[v] = -1
    heap[1], held, now = first, 1, 0
    while now < size:
        v, last, at = heap[1] % size, heap[held], 2
        held -= 1
        while at <= held:
            at += at < held and heap[at + 1] < heap[at]
            if last <= heap[at]:
                break
            heap[at >> 1] = heap[at]
            at *= 2
        heap[at >> 1] = last
        if turn[v] >= 0:
            continue
        turn[v] = now
        for e in range(row_at[v], row_at[v + 1]):
            w = columns[e]
            gain = (left[w] == column_at[w + 1] - column_at[w]) + (left[w] == 2)
            left[w] -= 1
            for i in range(column_at[w], column_at[w + 1] if gain else 0):
                u = rows[i]
                if turn[u] < 0:
                    growth[u] -= gain
                    if age[u] < 0:
                        age[u] = now
                    held += 1
                    key, at = (growth[u] * size + age[u]) * size + u, held
                    while at > 1 and key < heap[at >> 1]:
                        heap[at] = heap[at >> 1]
                        at >>= 1
                    heap[at] = key
        now += 1


@loop
def _cost(
    turn: Integers, column_at: Integers, rows: Integers, states: Floats, change: Integers
) -> float:
    for t in range(turn.size):
        change[0, t] = change[1, t] = 0
    for w in range(turn.size):
        first = last = turn[w]
        for i in range(column_at[w], column_at[w + 1]):
            first, last = min(first, turn[rows[i]]), max(last, turn[rows[i]])
        change[0, turn[w]] += 1
        change[0, last] -= 1
        change[1, first] += 1
        change[1, turn[w]] -= 1
    opened, waiting, total = 0, 0, 0.0
    for t in range(turn.size):
        opened += change[0, t]
        waiting += change[1, t]
        excess = max(opened - _WIDEST, 0) + max(waiting - _WIDEST, 0)
        total += states[min(opened, _WIDEST), min(waiting, _WIDEST)] * (1 + excess)
    return total


@loop
def _anneal(
    best: Integers,
    column_at: Integers,
    rows: Integers,
    states: Floats,
    dice: Floats,
    scratch: Integers,
) -> None:
    """Move single vertices next to a neighbour, accepting ever fewer moves that cost more."""
    turn, trial, change = scratch[2], scratch[3], scratch
    for u in range(turn.size):
        turn[u] = best[u]
    cost = lowest = _cost(turn, column_at, rows, states, change)
    for move in range(len(dice)):
        w = int(dice[move, 0] * turn.size)
        degree = column_at[w + 1] - column_at[w]
        v = rows[column_at[w] + int(dice[move, 1] * degree)]
        target = turn[rows[column_at[w] + int(dice[move, 2] * degree)]]
        old, new = turn[v], min(max(target + int(dice[move, 3] * 9) - 4, 0), turn.size - 1)
        for u in range(turn.size):
            trial[u] = turn[u] - (old < turn[u] <= new) + (new <= turn[u] < old)
        trial[v] = new
        tried = _cost(trial, column_at, rows, states, change)
        if tried <= cost * (1 - dice[move, 4]) ** (-0.15 * (1 - move / len(dice))):
            turn, trial, cost = trial, turn, tried
            if cost < lowest:
                lowest = cost
                for u in range(turn.size):
                    best[u] = turn[u]


def narrow_order(routes: Routes, budget: int) -> tuple[list[int], float]:
    """An order of the vertices of a connected graph, and a rough forecast of the states it needs.

    The search is deterministic. It goes on while it is cheap beside both the forecast and `budget`.
    """
    names, size = list(routes), len(routes)
    tails, heads = as_arrays(routes)
    tails, heads = (np.concatenate([part, np.arange(size)]) for part in (tails, heads))

    def compressed(major: Integers, minor: Integers) -> tuple[Integers, Integers]:
        keys = np.sort(major * size + minor)
        return np.searchsorted(keys, np.arange(size + 1) * size), keys % size

    forward, backward = compressed(tails, heads), compressed(heads, tails)
    scratch, heap = np.empty((4, size), np.int64), np.empty(2 * tails.size + 2, np.int64)

    def cost(turn: Integers) -> float:
        return _cost(turn, *backward, _STATES, scratch)

    turns = np.empty((min(size, 32, 1 + budget // (50 * tails.size)), size), np.int64)
    for first, turn in zip(np.linspace(0, size - 1, len(turns)).astype(int), turns, strict=True):
        _greedy(*forward, *backward, first, scratch, heap, turn)
    turn = min(turns, key=cost)
    rng, moves = np.random.default_rng(0), 30 * size
    while moves * tails.size < 5 * min(cost(turn), budget) and cost(turn) < 1e9 * budget:
        _anneal(turn, *backward, _STATES, rng.random((moves, 5)), scratch)
        moves *= 3
    return [names[i] for i in np.argsort(turn).tolist()], cost(turn)
