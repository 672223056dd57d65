"""Choose an embedding from the signal: the delay first, and then the dimension."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal, positive, whole
from eegdyn.recurrence.embedding import embed

_FEWEST_STATES = 100


@dataclass(frozen=True, eq=False)
class EmbeddingChoice:
    """A delay or a dimension, with the curve that it was read from.

    Attributes
    ----------
    value : int or None
        The choice, or None if no candidate meets the criterion, as is usual for noise.
    candidates, curve : ndarray
        The delays or dimensions that were tried, and the criterion at each.
    """

    value: int | None
    candidates: NDArray[np.int64]
    curve: Floats


def _varying(signal: ArrayLike, span: int, remedy: str) -> Floats:
    x = as_signal(signal, "signal")
    if x.size < span + _FEWEST_STATES:
        raise ValueError(
            f"signal has {x.size} samples and needs {span + _FEWEST_STATES}; "
            f"pass a longer one, or a smaller {remedy}."
        )
    if not np.ptp(x):
        raise ValueError("signal is constant, and has no embedding; pass one that varies.")
    return x


def _bits(counts: NDArray[np.int64]) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-shares @ np.log2(shares))


def choose_delay(signal: ArrayLike, *, longest: int = 50, bins: int = 16) -> EmbeddingChoice:
    r"""Find the first minimum of the mutual information between a signal and its delayed self.

    .. math:: I(\tau) = H(x_t) + H(x_{t+\tau}) - H(x_t, x_{t+\tau})

    The entropies come from `bins` equally filled bins. A minimum must not be undercut within
    the next fifth of its delay, or two samples, so that a ripple of the estimate is passed over.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        The signal, in any unit.
    longest : int
        The longest delay to try, in samples.
    bins : int
        Bins on each axis.

    Returns
    -------
    EmbeddingChoice
        The delay in samples, and the information in bits at delays from 0 to `longest`.

    References
    ----------
    Fraser and Swinney (1986), *Physical Review A* 33, 1134.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(0, 0.3, 20_000)
    >>> choose_delay(np.sin(2 * np.pi * np.arange(20_000) / 20.01) + noise).value
    5
    """
    longest, bins = whole(longest, "longest", 2), whole(bins, "bins", 2)
    x = _varying(signal, longest, "longest")
    levels = np.searchsorted(np.sort(x), x) * bins // x.size
    delays, curve = np.arange(longest + 1), np.empty(longest + 1)
    for delay in delays:
        pairs = levels[: x.size - delay] * bins + levels[delay:]
        joint = np.bincount(pairs, minlength=bins**2).reshape(bins, bins)
        curve[delay] = _bits(joint.sum(axis=0)) + _bits(joint.sum(axis=1)) - _bits(joint)
    minima = (d for d in range(1, longest) if curve[d] <= curve[d:][: 1 + max(d // 5, 2)].min())
    return EmbeddingChoice(next(minima, None), delays, curve)


def _false_share(x: Floats, dimension: int, delay: int, theiler: int, ratio: float) -> float:
    from scipy.spatial import KDTree  # It would add a fifth to the memory of every other use.

    states = embed(x, dimension + 1, delay)
    known, added = states[:, :-1], states[:, -1]
    # At most 2 * theiler - 1 of the neighbours are too close in time.
    distances, neighbours = KDTree(known).query(known, min(2 * theiler, len(known)))
    rows = np.arange(len(known))
    nearest = np.argmax(np.abs(neighbours - rows[:, None]) >= theiler, axis=1)
    distance, gap = distances[rows, nearest], np.abs(added - added[neighbours[rows, nearest]])
    # The floor keeps exact repeats, whose distances are rounding errors, from counting as false.
    parted = gap > ratio * np.maximum(distance, 1e-9 * x.std())
    return float(np.mean(parted | (np.hypot(distance, gap) > 2 * x.std())))


def choose_dimension(
    signal: ArrayLike,
    delay: int,
    *,
    largest: int = 8,
    theiler: int | None = None,
    ratio: float = 15.0,
    tolerated: float = 0.01,
) -> EmbeddingChoice:
    """Find the smallest dimension in which nearly no state has a false nearest neighbour.

    A neighbour is false if one more coordinate parts the two by over `ratio` times their distance,
    or leaves them over two SDs of the signal apart. Smooth noise can pass too, so a small
    dimension is no evidence of chaos: compare with surrogates.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        The signal, in any unit. Coarse quantisation makes ties, and so false neighbours.
    delay : int
        In samples; see :func:`choose_delay`.
    largest : int
        The largest dimension to try.
    theiler : int, optional
        States fewer samples apart than this are not neighbours. By default, `delay`.
    ratio : float
        How much further apart a false neighbour moves.
    tolerated : float
        The share of false neighbours that counts as nearly none.

    Returns
    -------
    EmbeddingChoice
        The dimension, and the share of false neighbours in dimensions from 1 to `largest`.

    References
    ----------
    Kennel, Brown and Abarbanel (1992), *Physical Review A* 45, 3403.

    Examples
    --------
    >>> choose_dimension(np.sin(0.3 * np.arange(2000)), delay=5, largest=4).value
    2
    """
    delay, largest = whole(delay, "delay"), whole(largest, "largest")
    theiler = delay if theiler is None else whole(theiler, "theiler")
    ratio, tolerated = positive(ratio, "ratio"), positive(tolerated, "tolerated")
    x = _varying(signal, largest * delay + 2 * theiler, "delay, largest or theiler")
    dimensions = np.arange(1, largest + 1)
    curve = np.array([_false_share(x, int(m), delay, theiler, ratio) for m in dimensions])
    unfolded = dimensions[curve <= tolerated]
    return EmbeddingChoice(int(unfolded[0]) if unfolded.size else None, dimensions, curve)
