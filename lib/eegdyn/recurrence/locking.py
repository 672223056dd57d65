"""A permutation test of whether a channel's recurrences are locked to the events."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, Seed, as_signal, choice, whole
from eegdyn._runtime.jit import kernel
from eegdyn._runtime.threads import thread_map
from eegdyn.recurrence._docs import fill_doc
from eegdyn.recurrence._joint import joint_counts
from eegdyn.recurrence._timing import timing_scores
from eegdyn.recurrence.embedding import Norm, state_space
from eegdyn.recurrence.events import as_onsets, free_stretches, random_onsets
from eegdyn.recurrence.thresholds import Rate, Threshold, rounding_of

_TEN_PER_CENT = Rate(0.1)
# The most decoys that each score takes; a pair costs the timing score far more than the others.
_DECOYS = {"recurrence": 100, "evoked": 100, "squared": 100, "timing": 30}


@dataclass(frozen=True)
class Locking:
    """The result of :func:`locking_test`. Every field has the shape (channels,).

    A channel whose score is the same for all onsets, such as a flat one, has NaN in the last three.

    Attributes
    ----------
    observed : ndarray
        The score at the true onsets.
    expected : ndarray
        Its mean over the shuffles.
    z : ndarray
        How many of the shuffles' standard deviations the score lies above that mean.
    p : ndarray
        One-sided p-value of each channel taken alone.
    p_corrected : ndarray
        The share of shuffles whose largest z, over all channels, reaches this channel's. It
        controls the chance of any false positive on the head.
    """

    observed: Floats
    expected: Floats
    z: Floats
    p: Floats
    p_corrected: Floats


@kernel
def _pair_means(alike: Floats, picks: NDArray[np.int64]) -> Floats:
    """Average a symmetric matrix over the distinct pairs within each row of `picks`."""
    size = picks.shape[1]
    sums = np.empty(len(picks))
    for row, members in enumerate(picks):
        total = 0.0
        for a in range(size):
            for b in range(a):
                total += alike[members[a], members[b]]
        sums[row] = total
    return sums / (size * (size - 1) // 2)


def _judge(scores: Floats) -> Locking:
    """Turn scores of (channels, labellings), the true labelling first, into p-values."""
    varies = np.ptp(scores, axis=1) > 0
    # The true labelling is standardised with the rest, or it would not be exchangeable with them.
    expected = scores.mean(axis=1)
    z = (scores - expected[:, None]) / np.where(varies, scores.std(axis=1), np.nan)[:, None]
    largest = z[varies].max(axis=0, initial=-np.inf)
    p, corrected = (np.where(varies, (null >= z[:, :1]).mean(1), np.nan) for null in (z, largest))
    return Locking(scores[:, 0], expected, z[:, 0], p, corrected)


def _squared_correlations(pieces: Floats) -> Floats:
    """Square the correlation of every pair of fragments. A flat one resembles none."""
    centred = pieces - pieces.mean(axis=1, keepdims=True)
    sizes = np.where(np.ptp(pieces, axis=1) > 0, np.linalg.norm(centred, axis=1), np.inf)
    units = centred / sizes[:, None]
    return (units @ units.T) ** 2


@fill_doc
def locking_test(
    signal: ArrayLike,
    onsets: ArrayLike,
    length: int,
    threshold: Threshold = _TEN_PER_CENT,
    *,
    score: Literal["recurrence", "evoked", "squared", "timing"] = "recurrence",
    shuffles: int = 999,
    rng: Seed = None,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 1,
) -> Locking:
    """Test, channel by channel, whether the fragments after repeated events are alike.

    By default the score is SR at a fixed recurrence rate. Decoy onsets are placed at random in the
    rest of the recording, with no overlap: ten an event up to 100 (30 for "timing"), never fewer
    than the events, and as room allows. Each shuffle picks as many onsets as there are events from
    the events and decoys together. If the events mean nothing to a stationary signal, the true pick
    is one like any other, and its rank among the shuffles is a p-value.

    **A change of spectrum is enough to be flagged** by "recurrence" and "squared": fragments that
    are merely slower than the rest resemble each other, though they share no timing. "evoked" errs
    more often on larger fragments. ``score="timing"`` separates timing from spectrum, at some cost
    in power. It flags a waveform that keeps its timing, and also a timed rise or fall of amplitude
    inside the fragment.

    Parameters
    ----------
    signal : array_like, shape (channels, samples)
        The continuous recording, in any unit.
    onsets : array_like of int, shape (events,)
        The first sample of each fragment. The events repeat one stimulus.
    length : int
        The samples in a fragment. Fragments must not overlap.
    threshold : float, SD or Rate
        The default, ``Rate(0.1)``, gives every fragment the same number of recurrence points, so
        that amplitude plays no part.
    score : {"recurrence", "evoked", "squared", "timing"}
        What is averaged over pairs of fragments. "recurrence" counts joint recurrence points (SR).
        "evoked" is the covariance, which estimates the power of the evoked response, and "squared"
        the squared correlation; both ignore the threshold and the embedding. "timing" takes from
        each diagonal of a plot its mean, which the spectrum sets, and divides the joint points that
        are left by their SD over circular shifts. It holds about ``6 * length**2`` bytes for each
        event and decoy. All but "evoked" also find a response whose sign changes.
    shuffles : int
        The smallest possible p-value is ``1 / (shuffles + 1)``.
    %(rng)s
    %(embedding)s
    %(theiler)s

    Returns
    -------
    Locking
        Each channel's score, its z among the shuffles, and its p-value, both alone (``p``) and
        corrected for the number of channels (``p_corrected``).

    References
    ----------
    Nichols and Holmes (2002), *Human Brain Mapping* 15(1), 1-25, for the correction by the largest
    score on the head.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(2, 4000))
    >>> onsets = np.arange(0, 4000, 400)
    >>> x[0, onsets[:, None] + np.arange(40)] += 4 * np.sin(np.arange(40) / 3)
    >>> locking_test(x, onsets, 40, rng=0).p_corrected < 0.01
    array([ True, False])
    >>> locking_test(x, onsets, 40, score="timing", rng=0).p_corrected < 0.01
    array([ True, False])
    """
    x, length = as_signal(signal, "signal", ndim=2), whole(length, "length")
    space = state_space("a fragment", length, dimension, delay, norm, theiler)
    choice(score, "score", _DECOYS)
    shuffles = whole(shuffles, "shuffles")
    events = np.sort(as_onsets(onsets, "onsets", length, x.shape[1]))
    size = events.size
    if size < 2:
        raise ValueError(f"onsets has {size} event(s), which makes no pair; pass at least 2.")
    if np.diff(events).min() < length:
        raise ValueError(
            f"onsets has events {np.diff(events).min()} samples apart, so fragments of "
            f"length={length} overlap; shorten them or drop some events."
        )
    room = free_stretches(x.shape[1], length, events)[2]
    if room < size:
        raise ValueError(
            f"onsets has {size} events, which leave room for only {room} decoys of "
            f"length={length}; use fewer events or shorter fragments."
        )
    generator = np.random.default_rng(rng)
    count = min(room, max(size, min(10 * size, _DECOYS[score])))
    pool = np.r_[events, random_onsets(x.shape[1], length, count, avoid=events, rng=generator)]
    picks = generator.permuted(np.tile(np.arange(pool.size), (shuffles + 1, 1)), axis=1)[:, :size]
    picks[0] = np.arange(size)
    picks = np.sort(picks)  # the same pick then gives the same sum, to the last bit
    windows, rounding = pool[:, None] + np.arange(length), rounding_of(signal)

    def alike(pieces: Floats) -> Floats:
        if score == "evoked":
            return np.cov(pieces)
        if score == "squared":
            return _squared_correlations(pieces)
        if score == "timing":
            return timing_scores(pieces, threshold, space, rounding)
        return joint_counts(pieces, threshold, space, rounding).astype(float)

    scores = thread_map(lambda channel: _pair_means(alike(channel[windows]), picks), x)
    return _judge(np.array(scores))
