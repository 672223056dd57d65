"""The k-th smallest distance between states, found without storing the distances."""

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import kernel
from eegdyn.recurrence._bits import (
    ONE,
    WORD,
    Space,
    Words,
    count_bits,
    diagonals_per_block,
    pack_diagonals,
    trailing_zeros,
    words_for,
)


@kernel
def _count_within(x: Floats, space: Space, limit: float, bits: Words) -> int:
    """Count the pairs i < j, outside the Theiler window, within the limit."""
    total, step = 0, diagonals_per_block(space)
    for k in range(max(space.theiler, 1), space.states, step):
        used = pack_diagonals(x, space, limit, k, min(k + step, space.states), bits)
        total += count_bits(bits, used)
    return total


@kernel(inline="always")
def _distance(x: Floats, space: Space, i: int, j: int) -> float:
    total = 0.0
    for lag in range(0, space.dimension * space.delay, space.delay):
        gap = abs(x[i + lag] - x[j + lag])
        total = total + gap * gap if space.squared else max(total, gap)
    return total


@kernel
def _collect(x: Floats, space: Space, low: float, high: float, bits: Words, found: Floats) -> int:
    """Fill `found` with distances in (low, high], as many as fit; return how many."""
    n, step = 0, diagonals_per_block(space)
    inner = np.empty_like(bits)
    for first in range(max(space.theiler, 1), space.states, step):
        stop = min(first + step, space.states)
        pack_diagonals(x, space, high, first, stop, bits)
        pack_diagonals(x, space, low, first, stop, inner)
        w = 0
        for k in range(first, stop):
            for start in range(0, space.states - k, WORD):
                word = bits[w] & ~inner[w]
                w += 1
                while word:
                    i = start + trailing_zeros(word)
                    found[n] = _distance(x, space, i, i + k)
                    n += 1
                    if n == found.size:
                        return n
                    word &= word - ONE
    return n


@kernel
def _select(values: Floats, index: int) -> float:
    """Return the value that sorting would put at `index` (Hoare's selection)."""
    # np.partition does the same, but takes Numba several seconds to compile.
    left, right = 0, values.size - 1
    while left < right:
        pivot, i, j = values[index], left, right
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < index:
            left = i
        if index < i:
            right = j
    return values[index]


@kernel
def kth_distance(x: Floats, space: Space, rank: int, guess: float) -> float:
    """Return the distance of the given rank (from 1) among the compared pairs i < j.

    Counting the pairs within a limit is far cheaper than listing them. So counts
    narrow a bracket (low, high] round the answer until its contents can be listed.
    Distances are squared if the space says so.
    """
    bits = np.empty(diagonals_per_block(space) * words_for(space.states), np.uint64)
    found = np.empty(space.states + WORD)
    side = space.states - max(space.theiler, 1)
    low, below = -1.0, 0
    high, within = np.inf, side * (side + 1) // 2
    stalls = 0
    while within - below > found.size:
        if stalls < 3:
            count = _count_within(x, space, guess, bits)
            stalls += count in (below, within)
        else:
            # Tied distances stall the interpolation. Split at one that occurs.
            n = _collect(x, space, low, high, bits, found)
            tie = _select(found[:n], n // 2)
            guess, count = tie, _count_within(x, space, tie, bits)
            if count >= rank:
                guess = np.nextafter(tie, -1.0)
                count = _count_within(x, space, guess, bits)
                if count < rank:
                    return tie
        if count < rank:
            low, below = guess, count
        else:
            high, within = guess, count
        # Aim a little past the answer, on the side where the bracket is slacker.
        past = max(found.size / 8, min(rank - below, within - rank) / 4)
        aim = rank + past if within - rank > rank - below else rank - past
        if high == np.inf:
            guess = low * min(max(aim / max(below, 1), 1.05), 8.0)
        else:
            share = min(max((aim - below) / (within - below), 0.02), 0.98)
            guess = max(low, 0.0) + share * (high - max(low, 0.0))
    n = _collect(x, space, low, high, bits, found)
    return _select(found[:n], rank - below - 1)


@kernel
def kth_distances(rows: Floats, space: Space, rank: int, guesses: Floats) -> Floats:
    """Apply :func:`kth_distance` to each row."""
    out = np.empty(len(rows))
    for row in range(len(rows)):
        out[row] = kth_distance(rows[row], space, rank, guesses[row])
    return out
