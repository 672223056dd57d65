"""How far a set of simulations lies from real EEG, measure by measure and in all."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, Seed, as_signal, whole
from eegdyn.stats import Estimate, percentile_interval

#: A measure matches when the two means differ by no more than this many real SDs.
MARGIN = 0.5

Picks = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Score:
    """The result of `score`.

    Attributes
    ----------
    gaps : ndarray, shape (measures,)
        Simulated mean minus real mean, in SDs of the real stretches.
    resampled : ndarray, shape (resamples, measures)
        The gaps in each bootstrap resample.
    undefined : int
        How many values were NaN, and so left out of their measure's mean.
    """

    gaps: Floats
    resampled: Floats = field(repr=False)
    undefined: int

    @property
    def distance(self) -> Estimate:
        """The mean absolute gap, with its 95 % interval."""
        return percentile_interval(_distance(self.gaps), _distance(self.resampled))

    @property
    def median_gap(self) -> Estimate:
        """The median absolute gap, with its 95 % interval. No one measure can dominate it."""
        medians = [np.median(np.abs(gaps), axis=-1) for gaps in (self.gaps, self.resampled)]
        return percentile_interval(*medians)

    @property
    def matches(self) -> Estimate:
        """The number of measures within half an SD, with its 95 % interval."""
        within = [(np.abs(gaps) <= MARGIN).sum(axis=-1) for gaps in (self.gaps, self.resampled)]
        return percentile_interval(*within)

    def minus(self, other: "Score") -> Estimate:
        """Return this distance minus another's, with its 95 % interval.

        Make both scores with one seed: their resamples then hold the same subjects.

        Parameters
        ----------
        other : Score
            Another model's score, on the same EEG and measures.

        Returns
        -------
        Estimate
            The difference, in SDs of the real stretches. It is negative if this model is closer.
        """
        if self.resampled.shape != other.resampled.shape:
            raise ValueError(
                f"other has resamples of shape {other.resampled.shape}, not "
                f"{self.resampled.shape}; score both on the same measures and resamples."
            )
        return percentile_interval(
            _distance(self.gaps) - _distance(other.gaps),
            _distance(self.resampled) - _distance(other.resampled),
        )


def _distance(gaps: Floats) -> Floats:
    return np.abs(gaps).mean(axis=-1)


def _table(values: ArrayLike, name: str) -> Floats:
    table = np.asarray(values, dtype=float)
    if table.ndim > 1:
        as_signal(np.nan_to_num(table), name, ndim=None)  # It says why there may be no run.
    if table.ndim not in (2, 3) or len(table) < 2 or table.size == 0:
        raise ValueError(
            f"{name} has shape {table.shape}; pass (units, measures) or "
            "(units, stretches, measures), with two units or more."
        )
    if np.isinf(table).any():
        raise ValueError(f"{name} holds infinity; mark an undefined measure with NaN.")
    if empty := int(np.isnan(table).all(axis=-1).sum()):
        raise ValueError(
            f"{name} has {empty} row(s) of NaN, as a silent run gives; leave those out, and say "
            "how many there were."
        )
    return table.reshape(len(table), -1, table.shape[-1])


def _mean(table: Floats, lost: int = 0) -> Floats:
    """Sum each column's defined values, and divide by their number less `lost`."""
    count = np.sum(~np.isnan(table), axis=0) - lost
    return np.nansum(table, axis=0) / np.where(count > 0, count, np.nan)


def gaps(simulated: Floats, real: Floats) -> Floats:
    """Return the difference of means in real SDs, for arrays of shape (..., measures)."""
    simulated, real = simulated.reshape(-1, real.shape[-1]), real.reshape(-1, real.shape[-1])
    centre = _mean(real)
    varies = np.fmax.reduce(real) > np.fmin.reduce(real)
    spread = np.where(varies, np.sqrt(_mean((real - centre) ** 2, lost=1)), np.nan)
    return (_mean(simulated) - centre) / spread


def _resampled_gaps(runs: Floats, people: Floats, picked_runs: Picks, picked: Picks) -> Floats:
    """Return `gaps` for each row of picks, from each unit's sums and not from its stretches."""
    centre = _mean(people.reshape(-1, people.shape[-1]))  # Centring keeps the squares accurate.

    def moments(table: Floats, picks: Picks) -> tuple[Floats, Floats, Floats]:
        times = np.zeros((len(picks), len(table)))
        np.add.at(times, (np.arange(len(picks))[:, None], picks), 1)
        count = times @ np.sum(~np.isnan(table), axis=1)
        count[count == 0] = np.nan
        first, second = (times @ np.nansum((table - centre) ** k, axis=1) for k in (1, 2))
        return count, first / count, second / count

    count, mean, square = moments(people, picked)
    highest, lowest = (f.reduce(f.reduce(people, 1)[picked], 1) for f in (np.fmax, np.fmin))
    count[~(highest > lowest)] = np.nan
    spread = np.sqrt(np.abs(square - mean**2) * count / (count - 1))
    return (moments(runs, picked_runs)[1] - mean) / spread


def score(
    simulated: ArrayLike, real: ArrayLike, *, resamples: int = 1000, rng: Seed = None
) -> Score:
    r"""Compare the measures of simulations with those of recordings.

    .. math:: g_m = \frac{\bar{x}_m^\text{simulated} - \bar{x}_m^\text{real}}{s_m^\text{real}},
              \qquad D = \frac{1}{M} \sum_m |g_m|

    Here :math:`s_m` is the SD of measure m over all real stretches. Only means are compared.

    Parameters
    ----------
    simulated, real : array_like, shape (units, measures) or (units, stretches, measures)
        A unit is a run or a person. The bootstrap resamples whole units on both sides, because
        the stretches of one are not independent.
    resamples : int
        Number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        Source of randomness. One seed picks the same people whatever `simulated` is.

    Returns
    -------
    Score
        A measure that is never defined, or does not vary in `real`, has a gap of NaN. It does not
        match, and it makes the distance NaN.

    Examples
    --------
    >>> result = score([[3.0, 2.0], [5.0, 2.0]], [[1.0, 1.0], [2.0, 2.0], [3.0, 3.0]], rng=0)
    >>> result.gaps, result.distance.value, result.matches.value
    (array([2., 0.]), 1.0, 1.0)
    """
    runs, people = _table(simulated, "simulated"), _table(real, "real")
    if runs.shape[-1] != people.shape[-1]:
        raise ValueError(
            f"simulated has {runs.shape[-1]} measures and real has {people.shape[-1]}; "
            "pass the same measures for both."
        )
    resamples = whole(resamples, "resamples")
    generator = np.random.default_rng(rng)
    picked_people = generator.integers(len(people), size=(resamples, len(people)))
    picked_runs = generator.integers(len(runs), size=(resamples, len(runs)))
    resampled = _resampled_gaps(runs, people, picked_runs, picked_people)
    undefined = int(np.isnan(runs).sum() + np.isnan(people).sum())
    return Score(gaps(runs, people), resampled, undefined)
