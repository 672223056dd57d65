"""Count the lines of a sparse recurrence plot without visiting most of its cells.

The samples of states that recur have nearly the same sum. Once the states are sorted by it, the
candidates of each row form one short stretch, which is compared 64 states at a time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import inline, loop
from eegdyn._runtime.threads import thread_map
from eegdyn.recurrence._bits import (
    ONE,
    WORD,
    Space,
    popcount,
    row_maximum,
    row_squared,
    trailing_zeros,
)

Ints = NDArray[np.int64]

#: The share of pairs that are candidates, above which visiting every cell is the faster way.
DENSE_FROM = 0.2
#: Each further cell of the shortest line costs a comparison and a copy of the states.
_MOST_STEPS = 4


@inline
def _recurs(x: Floats, space: Space, limit: float, i: int, j: int) -> bool:
    if min(i, j) < 0 or max(i, j) >= space.states or abs(i - j) < space.theiler:
        return False
    distance = 0.0
    for d in range(space.dimension):
        gap = abs(x[np.uint64(i + d * space.delay)] - x[np.uint64(j + d * space.delay)])
        distance = distance + gap * gap if space.squared else max(distance, gap)
    return distance <= limit


@inline
def _near(columns: Floats, space: Space, limit: float, place: int, at: int) -> np.uint64:
    """Which of the 64 sorted states from `at` recur with the one at `place`."""
    if space.squared:
        return row_squared(columns, place, at, space.dimension, space.states + WORD, limit)
    return row_maximum(columns, place, at, space.dimension, space.states + WORD, limit)


@loop
def _count_lines(
    x: Floats,
    space: Space,
    limit: float,
    shortest: int,
    slope: int,
    columns: Floats,
    times: Floats,
    index: Ints,
    part: int,
    parts: int,
) -> tuple[int, int, int, int]:
    """Count one part of the rows, along diagonals (a `slope` of 1) or verticals (0).

    `columns` holds the sorted states, then those one step later, and so on. `times` says when each
    sorted state occurs. The rows of `index` give the same as integers, each state's place in the
    order, and where the candidates of each place start and stop.
    """
    states, block = space.states, space.dimension * times.size

    # The numbers of points that begin `shortest` and `shortest` + 1 recurrent cells in a row give
    # the lines without visiting any.
    points = enough = more = 0
    for place in range(part, states, parts):
        i = index[0, place]
        # Diagonals are symmetric, so each pair of states is taken once.
        for at in range(place + 1 if slope else index[2, place], index[3, place], WORD):
            word = ~np.uint64(0)
            for step in range(min(shortest + 1, states - i)):
                row = place if slope else index[1, i + step]
                shift = slope * step * block
                word &= _near(columns, space, limit, row + shift, at + shift)
                if space.theiler:
                    word &= ~row_maximum(times, row, at, 1, 1, space.theiler - 1.0)
                left = popcount(word)
                points += left * (step == 0)
                enough += left * (step == shortest - 1)
                more += left * (step == shortest)

    # A run that sets a record crosses two of a set of rows that are half the record apart.
    longest, leap, i = min(points, 1), 1, states * part // parts
    while i < min(states * (part + 1) // parts + leap, states):
        place, leap = index[1, i], max((longest + 1) // 2, 1)
        # A vertical keeps its column, so the next such row can be compared word by word too.
        other = place if slope else index[1, min(i + leap, states - 1)]
        for at in range(index[2, place], index[3, place], WORD):
            word = _near(columns, space, limit, place, at) & _near(columns, space, limit, other, at)
            while word:
                j = index[0, at + trailing_zeros(word)]
                word &= word - ONE
                if (slope and j <= i) or not _recurs(x, space, limit, i + leap, j + slope * leap):
                    continue
                ahead = behind = 0
                while _recurs(x, space, limit, i + ahead, j + slope * ahead):
                    ahead += 1
                while ahead and _recurs(x, space, limit, i - behind - 1, j - slope * (behind + 1)):
                    behind += 1
                longest = max(longest, ahead + behind)
        i += leap
    lines = enough - more
    return points, enough + (shortest - 1) * lines, lines, longest


@loop
def _find_candidates(sums: Floats, reach: float, index: Ints) -> int:
    """Fill the later rows of `index` from the order in its first. Returns the candidates in all."""
    states = sums.size
    first = stop = total = 0
    for place in range(states):
        own = sums[index[0, place]]
        while sums[index[0, first]] < own - reach:
            first += 1
        while stop < states and sums[index[0, stop]] <= own + reach:
            stop += 1
        index[1, index[0, place]], index[2, place], index[3, place] = place, first, stop
        total += stop - first
    return total


@loop
def _lay_out(
    x: Floats, space: Space, steps: int, index: Ints, columns: Floats, times: Floats
) -> None:
    at = 0
    for column in range(steps * space.dimension):
        step, lag = column // space.dimension, column % space.dimension * space.delay
        for place in range(times.size):
            i = index[0, place] if place < space.states else space.states
            # NaN is near nothing, which ends each run at the edge of the matrix.
            columns[at] = x[i + step + lag] if i + step < space.states else np.nan
            times[place] = i
            at += 1


def count_sparse(x: Floats, space: Space, limit: float, shortest: int, parts: int) -> Ints | None:
    """Points, points on lines, lines and the longest run: by part, for diagonals and verticals.

    Returns None if visiting every cell would be faster.
    """
    if shortest > _MOST_STEPS:
        return None
    states, dimension = space.states, space.dimension
    sums = x[:states]
    for d in range(1, dimension):
        sums = sums + x[d * space.delay :][:states]
    # How far apart the sums of two recurrent states can be, and a little more against rounding.
    reach = math.sqrt(limit * dimension) if space.squared else limit * dimension
    reach += 1e-14 * dimension**2 * (reach + np.abs(x).max())
    index = np.empty((4, states), np.int64)
    index[0] = np.argsort(sums)
    if _find_candidates(sums, reach, index) >= DENSE_FROM * states**2:
        return None
    times = np.empty(states + WORD)
    columns = np.empty((shortest + 1) * dimension * times.size)
    _lay_out(x, space, shortest + 1, index, columns, times)

    def count(part: int) -> list[tuple[int, int, int, int]]:
        return [
            _count_lines(x, space, limit, shortest, slope, columns, times, index, part, parts)
            for slope in (1, 0)
        ]

    return np.array(thread_map(count, range(parts)))
