"""Lempel-Ziv (1976) complexity in linear time."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import as_signal, positive
from eegdyn._runtime.jit import loop

# The automaton has up to two states a bit, and numbers them with 32-bit integers.
_MAX_BITS = 2**30 - 1


@loop
def _count_phrases(
    bits: NDArray[np.uint8], follow: NDArray[np.int32], facts: NDArray[np.int32]
) -> int:
    """Build the automaton that accepts every stretch of ``bits``, and parse ``bits`` with it.

    `follow` gets the state that follows each state on a 0 and on a 1, and ``first_end`` the
    position at which the stretches that lead to a state first end. Both arrays start at -1.
    """
    link, longest, first_end = facts[0], facts[1], facts[2]
    longest[0] = 0
    last, states = 0, 1
    for position in range(bits.size):
        bit, state, last = bits[position], last, states
        states += 1
        longest[last], first_end[last], link[last] = position + 1, position, 0
        while state >= 0 and follow[state, bit] < 0:
            follow[state, bit] = last
            state = link[state]
        if state < 0:
            continue
        target = follow[state, bit]
        if longest[target] == longest[state] + 1:
            link[last] = target
            continue
        # Only the shorter stretches of the target end here too: give them a state of their own.
        split = states
        states += 1
        follow[split, 0], follow[split, 1] = follow[target, 0], follow[target, 1]
        longest[split], first_end[split] = longest[state] + 1, first_end[target]
        link[split] = link[target]
        link[target] = link[last] = split
        while state >= 0 and follow[state, bit] == target:
            follow[state, bit] = split
            state = link[state]
    phrases = state = 0
    for position in range(bits.size):
        state = follow[state, bits[position]]
        if first_end[state] == position:
            phrases += 1
            state = 0
    return phrases + (state != 0)


def lempel_ziv_count(bits: ArrayLike | str) -> int:
    """Count the phrases of a binary sequence, :math:`c(n)`, as Lempel and Ziv defined them in 1976.

    Read from the left, a phrase ends as soon as it is a stretch that has not occurred before.
    The earlier occurrence may overlap the phrase, and an unfinished last phrase counts.

    Parameters
    ----------
    bits : array_like of shape (samples,), or str
        Zeros and ones, or booleans.

    Returns
    -------
    int
        The number of phrases. The less the sequence repeats itself, the more it has.

    Notes
    -----
    Time and memory (40 bytes a bit) are linear in the length: a suffix automaton says in one
    step whether a stretch has occurred before.

    References
    ----------
    Lempel and Ziv (1976), IEEE Trans. Inf. Theory 22, 75.

    Examples
    --------
    >>> lempel_ziv_count("0001101001000101")  # 0, 001, 10, 100, 1000, 101
    6
    """
    values = np.asarray(list(bits) if isinstance(bits, str) else bits)
    if values.ndim != 1 or not 0 < values.size <= _MAX_BITS:
        raise ValueError(
            f"bits has shape {values.shape}; pass one sequence of 1 to {_MAX_BITS:,} bits."
        )
    zero, one = ("0", "1") if values.dtype.kind == "U" else (0, 1)
    ones = values == one
    other = ~ones & (values != zero)
    if other.any():
        raise ValueError(
            f"bits holds {values[other].tolist()[0]!r}, but may hold only 0 and 1; "
            "threshold the signal first, or call lempel_ziv_complexity."
        )
    follow = np.full((2 * ones.size + 1, 2), -1, np.int32)
    return int(
        _count_phrases(ones.astype(np.uint8), follow, np.full((3, len(follow)), -1, np.int32))
    )


def lempel_ziv_complexity(signal: ArrayLike, *, base: float = 2.0) -> float:
    r"""Count the phrases in a signal's passages below its mean, scaled for length.

    .. math:: \mathrm{LZ} = c(n) \log(n) / n

    where :math:`c(n)` is :func:`lempel_ziv_count` of ``signal < signal.mean()``.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least two samples.
    base : float
        Of the logarithm. With 2, long white noise scores about 1. The thesis of chapter 4
        uses :math:`e`, for which it scores about 0.69.

    Returns
    -------
    float
        NaN for a constant signal, which its mean does not divide.

    Examples
    --------
    >>> lempel_ziv_complexity([1, -1] * 8)  # 3 phrases, times 4, over 16
    0.75
    """
    x = as_signal(signal, "signal", min_samples=2)
    if positive(base, "base") <= 1:
        raise ValueError(f"base is {base}; use a number above 1, such as 2 or math.e.")
    if not np.ptp(x):
        return math.nan
    return lempel_ziv_count(x < x.mean()) * math.log(x.size, base) / x.size
