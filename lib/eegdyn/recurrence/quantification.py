"""Recurrence quantification analysis, one row or diagonal of the matrix at a time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, as_signal, whole
from eegdyn._runtime.jit import kernel
from eegdyn._runtime.threads import thread_count, thread_map
from eegdyn.recurrence._bits import (
    WORD,
    Space,
    Words,
    count_bits,
    pack_diagonals,
    pack_row,
    padded,
    popcount,
    trailing_zeros,
    words_for,
)
from eegdyn.recurrence._docs import fill_doc
from eegdyn.recurrence._sparse import count_sparse
from eegdyn.recurrence.embedding import Norm, compared_cells, state_space
from eegdyn.recurrence.thresholds import Threshold, limits, rounding_of

_THREADED_FROM = 2_000  # states; below this, starting threads costs more than it saves


@dataclass(frozen=True)
class RQA:
    """The measures of a recurrence plot. A ratio of nothing to nothing is NaN.

    Attributes
    ----------
    recurrence_rate : float
        RR, the share of cells that are recurrent.
    determinism : float
        DET, the share of recurrent points off the main diagonal that lie on
        diagonal lines.
    mean_diagonal : float
        L, the mean length of the diagonal lines, in samples.
    max_diagonal : int
        The longest diagonal run off the main diagonal, in samples: 1 if all points
        are isolated, 0 if there are none.
    laminarity : float
        LAM, the share of recurrent points that lie on vertical lines.
    trapping_time : float
        TT, the mean length of the vertical lines, in samples.
    max_vertical : int
        The longest vertical run, in samples.
    """

    recurrence_rate: float
    determinism: float
    mean_diagonal: float
    max_diagonal: int
    laminarity: float
    trapping_time: float
    max_vertical: int


@kernel(inline="always")
def _erode(source: Words, target: Words, n: int, by: int) -> int:
    """Shorten every run of ones by 1 to 63 bits; return the ones that are left.

    To shorten by more than 1, the runs must already have been shortened by at least
    `by` - 1, so that no gap is narrow enough to be jumped.
    """
    down, up, total = np.uint64(by), np.uint64(WORD - by), 0
    for w in range(n):
        word = source[w] & ((source[w] >> down) | (source[w + 1] << up))
        target[w] = word
        total += popcount(word)
    target[n] = 0
    return total


@kernel
def _longest_run(bits: Words, n: int) -> int:
    longest = run = 0
    for w in range(n):
        word, left = bits[w], WORD
        while True:
            ones = trailing_zeros(~word)
            run += ones
            longest = max(longest, run)
            if ones == left:  # the run goes on into the next word
                break
            run = 0
            word >>= np.uint64(ones)
            if not word:
                break
            zeros = trailing_zeros(word)
            word >>= np.uint64(zeros)
            left -= ones + zeros
    return longest


@kernel
def _count_lines(
    x: Floats, space: Space, limit: float, shortest: int, diagonal: bool, part: int, parts: int
) -> tuple[int, int, int, int]:
    """Return points, points on lines, lines and the longest run of some of the matrix.

    It takes every `parts`-th upper diagonal, or row: by symmetry a row is a column.
    A run of length l leaves l - s + 1 ones when shortened by s - 1, and one fewer
    when shortened by s, so two population counts give the lines without visiting any.
    """
    bits = np.zeros(words_for(space.states) + 1, np.uint64)
    spare = np.zeros_like(bits)
    points = on_lines = lines = longest = 0
    first = max(space.theiler, 1) if diagonal else 0
    for k in range(first + part, space.states, parts):
        if diagonal:
            n = pack_diagonals(x, space, limit, k, k + 1, bits)
        else:
            n = pack_row(x, space, limit, k, bits)
        bits[n] = 0
        left = count_bits(bits, n)
        points += left
        # `left` counts the places where `length` ones stand in a row.
        length = 1
        while left and (length <= shortest or length <= min(longest, WORD)):
            longest = max(longest, length)
            by = 1 if length <= shortest else min(length, longest + 1 - length, WORD - 1)
            before, left = left, _erode(bits, spare, n, by)
            bits, spare = spare, bits
            if length == shortest:
                lines += before - left
                on_lines += before + (shortest - 1) * (before - left)
            length += by
        if left:
            longest = max(longest, _longest_run(bits, n) + length - 1)
    return points, on_lines, lines, longest


def _ratio(top: int, bottom: int) -> float:
    return top / bottom if bottom else math.nan


@fill_doc
def rqa(
    signal: ArrayLike,
    threshold: Threshold,
    *,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 0,
    shortest_line: int = 2,
) -> RQA:
    r"""Quantify the recurrence plot of a signal, without ever holding the matrix.

    If :math:`P(l)` counts the diagonal runs of length :math:`l`,

    .. math::

        DET = \frac{\sum_{l \ge l_{min}} l P(l)}{\sum_{l \ge 1} l P(l)}, \qquad
        L = \frac{\sum_{l \ge l_{min}} l P(l)}{\sum_{l \ge l_{min}} P(l)},

    and laminarity and trapping time are the same ratios for vertical runs. The main
    diagonal counts in the rate and in vertical lines, but is not a diagonal line, as
    in pyunicorn. Time grows with the square of the length, memory with the length.
    At a low recurrence rate most pairs of states are never compared.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        The signal, in any unit.
    %(threshold)s
    %(embedding)s
    theiler : int
        Cells with :math:`|i - j|` below this are left out of every measure, and out
        of the rate's denominator.
    shortest_line : int
        :math:`l_{min}`, the shortest run that counts as a line.

    Returns
    -------
    RQA
        The recurrence rate, determinism and laminarity as shares, and the lines' mean and greatest
        lengths in samples. A measure that is undefined is NaN.

    Examples
    --------
    >>> result = rqa([0, 1, 2, 0, 1, 2], threshold=0.5)
    >>> result.determinism, result.max_diagonal, result.laminarity
    (1.0, 3, 0.0)
    """
    x = as_signal(signal, "signal")
    space = state_space("signal", x.size, dimension, delay, norm, theiler)
    shortest = whole(shortest_line, "shortest_line")
    rows = padded(x[None])
    limit = limits(rows, threshold, space, rounding_of(signal))[0]
    parts = thread_count() if space.states >= _THREADED_FROM else 1

    def count(part: int) -> list[tuple[int, int, int, int]]:
        return [
            _count_lines(rows[0], space, limit, shortest, diagonal, part, parts)
            for diagonal in (True, False)
        ]

    counts = count_sparse(rows[0], space, limit, shortest, parts)
    if counts is None:
        counts = np.array(thread_map(count, range(parts)))
    (points, on_diagonals, diagonals), (every, on_verticals, verticals) = (
        counts[..., :3].sum(axis=0).tolist()
    )
    max_diagonal, max_vertical = counts[..., 3].max(axis=0).tolist()
    return RQA(
        recurrence_rate=every / compared_cells(space),
        determinism=_ratio(on_diagonals, points),
        mean_diagonal=_ratio(on_diagonals, diagonals),
        max_diagonal=max_diagonal,
        laminarity=_ratio(on_verticals, every),
        trapping_time=_ratio(on_verticals, verticals),
        max_vertical=max_vertical,
    )
