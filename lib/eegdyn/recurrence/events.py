"""Cut a recording into fragments: at events, or at random for comparison."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, Seed, as_signal, whole
from eegdyn.recurrence._docs import fill_doc

Onsets = NDArray[np.int64]

_FILL = 0.8  # of the room; fragments packed end to end would fall on a regular grid


def as_onsets(onsets: ArrayLike, name: str, length: int, samples: int) -> Onsets:
    """Return `onsets` as integers, if a fragment fits after each of them."""
    starts = np.asarray(onsets)
    if starts.ndim != 1 or (starts.size and starts.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} has shape {starts.shape} and type {starts.dtype}; pass a list of whole "
            "sample numbers, such as raw.time_as_index(seconds)."
        )
    outside = starts[(starts < 0) | (starts > samples - length)]
    if outside.size:
        raise ValueError(
            f"{name} holds {outside[0]}, where a fragment of length={length} does not fit in "
            f"{samples} samples; drop that event or shorten the fragments."
        )
    return starts.astype(np.int64)


def as_epochs(epochs: Any, name: str, threshold: Any) -> Floats:
    """Return an array or MNE Epochs as an array of (events, channels, samples)."""
    if not hasattr(epochs, "get_data"):
        return as_signal(epochs, name, ndim=3)
    volts = as_signal(epochs.get_data(), name, ndim=3)
    span = np.median(np.ptp(volts, axis=(0, 2)))
    if isinstance(threshold, int | float | np.number) and threshold > 100 * span > 0:
        raise ValueError(
            f"threshold={threshold} dwarfs {name}, whose channels span about {span:.2g}; "
            "MNE holds volts, so write 5 µV as 5e-6."
        )
    return volts


def fragments(signal: ArrayLike, onsets: ArrayLike, length: int) -> Floats:
    """Cut a fragment out of a recording at each onset.

    Parameters
    ----------
    signal : array_like, shape (channels, samples)
        The continuous recording.
    onsets : array_like of int, shape (events,)
        The first sample of each fragment.
    length : int
        Samples in a fragment.

    Returns
    -------
    ndarray, shape (events, channels, length)
        The fragments, in the order of `onsets`.

    Examples
    --------
    >>> fragments([[0, 1, 2, 3, 4, 5]], [0, 3], length=2)[:, 0]
    array([[0., 1.],
           [3., 4.]])
    """
    x, length = as_signal(signal, "signal", ndim=2), whole(length, "length")
    starts = as_onsets(onsets, "onsets", length, x.shape[1])
    return np.ascontiguousarray(x[:, starts[:, None] + np.arange(length)].swapaxes(0, 1))


def free_stretches(samples: int, length: int, taken: Onsets) -> tuple[Onsets, Onsets, int]:
    """Return the starts and sizes of the gaps between fragments, and how many more they hold."""
    taken = np.sort(taken)
    starts = np.r_[0, taken + length]
    sizes = np.maximum(np.r_[taken, samples] - starts, 0)
    return starts, sizes, int(_FILL * (sizes // length).sum())


@fill_doc
def random_onsets(
    samples: int, length: int, count: int, *, avoid: ArrayLike = (), rng: Seed = None
) -> Onsets:
    """Place fragments at random in a recording, so that none overlaps another.

    Parameters
    ----------
    samples : int
        Length of the recording, in samples.
    length : int
        Samples in a fragment.
    count : int
        How many to place. They may fill at most four fifths of the free room.
    avoid : array_like of int
        Onsets of other fragments of the same length, which must stay clear.
    %(rng)s

    Returns
    -------
    ndarray of int, shape (count,)
        The onsets, in increasing order.

    Examples
    --------
    >>> onsets = random_onsets(1000, 50, 6, rng=0)
    >>> bool(np.diff(onsets).min() >= 50)
    True
    """
    samples, length = whole(samples, "samples"), whole(length, "length")
    starts, sizes, room = free_stretches(
        samples, length, as_onsets(avoid, "avoid", length, samples)
    )
    if whole(count, "count") > room:
        raise ValueError(
            f"count={count} fragments of length={length} do not fit at random in {samples} "
            f"samples; ask for at most {room}, or for shorter ones."
        )
    generator = np.random.default_rng(rng)
    shares = generator.multivariate_hypergeometric(sizes // length, count)
    onsets = []
    for start, size, n in zip(starts, sizes, shares, strict=True):
        slack = np.sort(generator.integers(size - n * length + 1, size=n))
        onsets.append(start + slack + length * np.arange(n))
    return np.concatenate(onsets)
