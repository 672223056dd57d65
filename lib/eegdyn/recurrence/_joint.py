"""Counts of joint recurrence points among the rows of an array."""

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import kernel
from eegdyn.recurrence._bits import (
    Space,
    Words,
    count_bits,
    diagonals_per_block,
    pack_diagonals,
    padded,
    popcount,
    words_for,
)
from eegdyn.recurrence.thresholds import Threshold, limits

Counts = NDArray[np.int64]


@kernel(inline="always")
def _shared_bits(first: Words, second: Words, n: int) -> int:
    total = 0
    for w in range(n):
        total += popcount(first[w] & second[w])
    return total


@kernel
def _upper_counts(rows: Floats, space: Space, limit: Floats) -> Counts:
    step = diagonals_per_block(space)
    bits = np.empty((len(rows), step * words_for(space.states)), np.uint64)
    counts = np.zeros((len(rows), len(rows)), np.int64)
    for k in range(max(space.theiler, 1), space.states, step):
        for a in range(len(rows)):
            n = pack_diagonals(rows[a], space, limit[a], k, min(k + step, space.states), bits[a])
            for b in range(a + 1):
                counts[a, b] += _shared_bits(bits[a], bits[b], n)
                counts[b, a] = counts[a, b]
    return counts


@kernel
def _upper_pairs(rows: Floats, space: Space, limit: Floats) -> int:
    """Sum c (c - 1) / 2 over the upper cells, where c rows recur at the cell.

    The counts c are held in binary, one string of bits a digit, so 64 cells are added
    at a time and the work grows with the rows, not with their pairs.
    """
    step, places = diagonals_per_block(space), 1
    while len(rows) >> places:
        places += 1
    carry = np.empty(step * words_for(space.states), np.uint64)
    digits = np.empty((places, carry.size), np.uint64)
    total = 0
    for k in range(max(space.theiler, 1), space.states, step):
        digits[:] = 0
        for a in range(len(rows)):
            n = pack_diagonals(rows[a], space, limit[a], k, min(k + step, space.states), carry)
            for place in range(places):
                digit = digits[place]
                for w in range(n):
                    digit[w], carry[w] = digit[w] ^ carry[w], digit[w] & carry[w]
        for p in range(places):
            total += count_bits(digits[p], n) * ((1 << p) * ((1 << p) - 1) // 2)
            for q in range(p):
                total += _shared_bits(digits[p], digits[q], n) << (p + q)
    return total


def _main_diagonal(space: Space) -> int:
    return space.states if space.theiler == 0 else 0


def joint_counts(signals: Floats, threshold: Threshold, space: Space, rounding: float) -> Counts:
    """Return the joint recurrence points of every pair of signals, as a square array."""
    rows = padded(signals)
    upper = _upper_counts(rows, space, limits(rows, threshold, space, rounding))
    return 2 * upper + _main_diagonal(space)


def mean_joint_count(signals: Floats, threshold: Threshold, space: Space, rounding: float) -> float:
    """Return the mean of :func:`joint_counts` over distinct pairs, without forming the pairs."""
    pairs = len(signals) * (len(signals) - 1) // 2
    rows = padded(signals)
    upper = _upper_pairs(rows, space, limits(rows, threshold, space, rounding))
    return (2 * upper + pairs * _main_diagonal(space)) / pairs
