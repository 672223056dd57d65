"""The three ways to say how close is close: a distance, SDs, or a recurrence rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, positive
from eegdyn.recurrence._bits import WORD, Space
from eegdyn.recurrence._selection import kth_distances
from eegdyn.recurrence.embedding import compared_cells


@dataclass(frozen=True)
class SD:
    """A threshold that is a multiple of each signal's own standard deviation.

    Attributes
    ----------
    multiple : float
        ``SD(0.1)`` stands for ``0.1 * np.std(signal)``.
    """

    multiple: float

    def __post_init__(self) -> None:
        positive(self.multiple, "multiple")


@dataclass(frozen=True)
class Rate:
    """A threshold chosen for each signal so that it has a given recurrence rate.

    It is the smallest distance at which the rate, outside the Theiler window,
    reaches the target. Tied distances enter together, so coarsely quantised data
    can overshoot it.

    Attributes
    ----------
    target : float
        The share of recurrent cells, above 0 and at most 1.
    """

    target: float

    def __post_init__(self) -> None:
        if positive(self.target, "target") > 1:
            raise ValueError(
                f"target={self.target!r} is above 1; give the recurrence rate as a "
                "share, such as Rate(0.05) for 5 %."
            )


Threshold = float | SD | Rate


def rounding_of(signal: ArrayLike) -> float:
    """Return the relative error that a change of unit may have left in the samples."""
    if getattr(signal, "dtype", None) == np.float32:
        return float(np.finfo(np.float32).eps)
    return 8 * float(np.finfo(np.float64).eps)


def _distances(rows: Floats, threshold: Threshold, space: Space) -> Floats:
    """Return the threshold of each padded row as a distance."""
    if not isinstance(threshold, SD | Rate):
        return np.full(len(rows), positive(threshold, "threshold", allow_zero=True))
    spread = rows[:, :-WORD].std(axis=1)
    if isinstance(threshold, SD):
        return threshold.multiple * spread
    # Rounding first keeps 0.07 * 100 from asking for an eighth cell.
    cells = math.ceil(round(threshold.target * compared_cells(space), 6))
    free = space.states if space.theiler == 0 else 0
    rank = math.ceil((cells - free) / 2)
    if rank < 1:
        return np.zeros(len(rows))
    # Where the search starts: about right for Gaussian samples in one dimension.
    guesses = 1.8 * spread * threshold.target ** (1 / space.dimension)
    if space.squared:
        return np.sqrt(kth_distances(rows, space, rank, guesses**2))
    return kth_distances(rows, space, rank, guesses)


def limits(rows: Floats, threshold: Threshold, space: Space, rounding: float) -> Floats:
    """Return what the kernels compare with: the thresholds, widened to keep ties.

    13e-6 - 8e-6 is not 5e-6 in floating point. The error is a few units in the last
    place of the samples, so the threshold is widened by that much, but never by more
    than a thousandth, whatever outlier the signal holds.
    """
    distance = _distances(rows, threshold, space)
    size = np.abs(rows).max(axis=1) * math.sqrt(space.dimension) + distance
    limit = distance + np.minimum(rounding * size, 1e-3 * distance)
    return limit**2 if space.squared else limit
