"""Sample, multiscale and permutation entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pyentrp import entropy as pyentrp

from eegdyn._runtime.checks import Floats, as_signal, positive, whole
from eegdyn._runtime.jit import kernel, loop

# pyentrp numbers a pattern in base ``order``, and 16**16 overflows a 64-bit integer.
_MAX_PATTERN = 15


@kernel
def _count_matches(templates: Floats, tolerance: float) -> tuple[int, int]:
    """Count the pairs of columns that match in all rows but the last, and in all rows.

    The columns are sorted by their first row, so those that can match a given one lie just after
    it, side by side in memory, and the inner loops compile to vector instructions.
    """
    length, count = templates.shape
    first = templates[0]
    alive = np.empty(count, np.bool_)
    shorter = longer = end = 0
    for i in range(count - 1):
        end = max(end, i + 1)
        while end < count and first[end] - first[i] < tolerance:
            end += 1
        width = end - i - 1
        alive[:width] = True
        matches = width
        for row in range(1, length):
            if row == length - 1:
                shorter += matches
            value, others = templates[row, i], templates[row, i + 1 : end]
            matches = 0
            for j in range(width):
                close = alive[j] & (abs(others[j] - value) < tolerance)
                alive[j] = close
                matches += close
        longer += matches
    return shorter, longer


@loop
def _count_triples(
    first: Floats, second: Floats, third: Floats, tolerance: float
) -> tuple[int, int]:
    """`_count_matches` for the usual order of 2, in one pass that writes nothing."""
    shorter = longer = end = 0
    for i in range(first.size - 1):
        while end <= i or (end < first.size and first[end] - first[i] < tolerance):
            end += 1
        a, b = second[i], third[i]
        for j in range(np.uint64(i + 1), np.uint64(end)):
            close = abs(second[j] - a) < tolerance
            shorter += close
            longer += close & (abs(third[j] - b) < tolerance)
    return shorter, longer


def _sample_entropy(signal: Floats, order: int, tolerance: float) -> float:
    by_first_sample = signal[np.argsort(signal[:-order]) + np.arange(order + 1)[:, None]]
    if order == 2:
        shorter, longer = _count_triples(*by_first_sample, tolerance)
    else:
        shorter, longer = _count_matches(by_first_sample, tolerance)
    return math.log(shorter / longer) if longer else math.nan


def _tolerance(signal: Floats, tolerance: float | None, share_of_sd: float) -> float:
    if tolerance is not None:
        return float(positive(tolerance, "tolerance", allow_zero=True))
    # Rounding can leave a constant signal with a tiny SD, within which everything would match.
    return share_of_sd * float(signal.std()) if np.ptp(signal) else 0.0


def sample_entropy(signal: ArrayLike, order: int = 2, tolerance: float | None = None) -> float:
    r"""Measure how often stretches that look alike part ways at the next sample.

    .. math:: \mathrm{SampEn} = -\ln(A / B)

    Of the first ``samples - order`` stretches of ``order`` samples, :math:`B` pairs match, and
    :math:`A` of those still match when both are one sample longer. Two stretches match when
    every difference between them is *smaller than* the tolerance, as in the thesis of chapter 4
    and in pyentrp. No stretch is compared with itself.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least ``order + 2`` samples.
    order : int
        Length of the shorter stretch (:math:`m`).
    tolerance : float, optional
        In the unit of the signal (:math:`r`). The default is 0.2 standard deviations.

    Returns
    -------
    float
        In nats. NaN if no pair matches, as for a constant signal at the default tolerance.

    Notes
    -----
    Time grows with the number of pairs of samples within the tolerance, about a ninth of all
    pairs by default. Memory is linear. pyentrp counts the *longer* stretch, so this is
    ``pyentrp.entropy.sample_entropy(signal, order + 1, tolerance)[-1]``.

    References
    ----------
    Richman and Moorman (2000), Am. J. Physiol. Heart Circ. Physiol. 278, H2039.

    Examples
    --------
    >>> sample_entropy([1, 2, 3] * 10)
    0.0
    >>> round(sample_entropy([0, 0, 0, 1, 0], order=1, tolerance=0.5), 3)  # ln(3 / 1)
    1.099
    """
    order = whole(order, "order")
    x = as_signal(signal, "signal", min_samples=order + 2)
    return _sample_entropy(x, order, _tolerance(x, tolerance, 0.2))


def multiscale_entropy(
    signal: ArrayLike, order: int = 2, tolerance: float | None = None, *, scales: int = 20
) -> Floats:
    r"""Compute the sample entropy of ever coarser versions of a signal.

    At scale :math:`\tau` each block of :math:`\tau` samples is replaced by its mean, and an
    incomplete last block is left out. The tolerance is the same at every scale.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least ``(order + 2) * scales`` samples.
    order : int
        The blocks in a stretch that must match (:math:`m`), before the next block is compared.
        The text of chapter 4's thesis has 2; its Listing 7 computes 1.
    tolerance : float, optional
        In the unit of the signal. The default is 0.1 standard deviations of the signal as given,
        **half that of** :func:`sample_entropy`, which scale 1 equals at ``0.2 * signal.std()``.
    scales : int
        The largest :math:`\tau`.

    Returns
    -------
    ndarray, shape (scales,)
        In nats, for :math:`\tau = 1, 2, \ldots`. NaN at a scale where no pair matches, which is
        common once only some tens of blocks are left.

    References
    ----------
    Costa, Goldberger and Peng (2002), Phys. Rev. Lett. 89, 068102.

    Examples
    --------
    >>> multiscale_entropy([0, 1, 2, 3] * 10, scales=2)
    array([0., 0.])
    """
    order, scales = whole(order, "order"), whole(scales, "scales")
    x = as_signal(signal, "signal", min_samples=(order + 2) * scales)
    radius = _tolerance(x, tolerance, 0.1)
    coarse = (x[: x.size - x.size % s].reshape(-1, s).mean(axis=1) for s in range(1, scales + 1))
    return np.array([_sample_entropy(blocks, order, radius) for blocks in coarse])


def _entropy_of_triples(x: Floats, delay: int) -> float:
    """The usual order of 3 needs no sorting: three comparisons name each pattern."""
    falls = (x[delay:] < x[:-delay]).view(np.uint8)
    across = (x[2 * delay :] < x[: -2 * delay]).view(np.uint8)
    counts = np.bincount(4 * falls[:-delay] + 2 * falls[delay:] + across, minlength=8)
    counts = counts[[7, 5, 3, 2, 4, 0]]  # In pyentrp's order, so that the sum rounds as its does.
    shares = counts[counts > 0] / across.size
    return abs(float((shares * np.log2(shares)).sum() / np.log2(6)))


def permutation_entropy(signal: ArrayLike, order: int = 3, delay: int = 1) -> float:
    r"""Measure how evenly a signal uses the possible patterns of ups and downs.

    .. math:: \mathrm{PE} = -\sum_i p_i \ln p_i \,/\, \ln n!

    where :math:`p_i` is the share of stretches whose :math:`n` samples are in the :math:`i`-th
    rank order. Of two equal samples the earlier counts as the smaller. Beyond the usual order of 3,
    pyentrp does the counting.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least ``(order - 1) * delay + 1`` samples.
    order : int
        Samples in a pattern (:math:`n`), from 2 to 15.
    delay : int
        Their spacing, in samples.

    Returns
    -------
    float
        From 0 (one pattern only) to 1 (all equally common). NaN for a constant signal.

    References
    ----------
    Bandt and Pompe (2002), Phys. Rev. Lett. 88, 174102.

    Examples
    --------
    >>> permutation_entropy([1, 3, 2, 4, 0], order=2)  # two rises and two falls
    1.0
    """
    order, delay = whole(order, "order", minimum=2), whole(delay, "delay")
    if order > _MAX_PATTERN:
        raise ValueError(f"order is {order}; use at most {_MAX_PATTERN} (3 to 7 is usual).")
    x = as_signal(signal, "signal", min_samples=(order - 1) * delay + 1)
    if not np.ptp(x):
        return math.nan
    if order == 3:
        return _entropy_of_triples(x, delay)
    # pyentrp's sort settles ties differently on different processors; ranks have no ties.
    ranks = np.empty(x.size)
    ranks[np.argsort(x, kind="stable")] = np.arange(x.size)
    return abs(float(pyentrp.permutation_entropy(ranks, order, delay, normalize=True)))
