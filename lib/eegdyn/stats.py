"""Intervals, tests and surrogates that the chapters share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special
from scipy import stats as scipy_stats

from eegdyn._runtime.checks import Floats, Seed, as_signal, positive, whole
from eegdyn._runtime.docs import fill_doc

__all__ = [
    "Comparison",
    "Estimate",
    "bootstrap",
    "compare",
    "equivalence",
    "holm",
    "mean_interval",
    "phase_randomise",
    "proportion",
]


@dataclass(frozen=True)
class Estimate:
    """A value with its 95 % interval. A format applies to all three numbers.

    Attributes
    ----------
    value : float
        The best estimate, in the unit of whatever is estimated.
    low, high : float
        The lower and the upper end of its 95 % interval, in the same unit.

    Examples
    --------
    >>> f"{Estimate(0.123, 0.05, 0.2):.1%}"
    '12.3% [5.0%, 20.0%]'
    """

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        spec = spec or ".2f"
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"

    def __str__(self) -> str:
        return format(self)


@dataclass(frozen=True)
class Comparison:
    """The result of :func:`compare`.

    Attributes
    ----------
    test : str
        "paired t", "Wilcoxon", "Welch t", "Mann-Whitney", or "none" where nothing varies.
    p : float
        Two-sided p-value, not corrected for multiple comparisons.
    effect : float
        Mean of ``a - b`` in units of the pooled SD, or of the SD of the differences if paired.
    normality_p : float
        The smallest Shapiro-Wilk p-value, which chose the test.
    """

    test: str
    p: float
    effect: float
    normality_p: float


def percentile_interval(value: Any, resampled: ArrayLike) -> Estimate:
    """Give `value` the middle 95 % of its draws. NaN draws are left out; with no other, NaN."""
    draws = np.asarray(resampled, dtype=np.float64)
    draws = draws[~np.isnan(draws)]
    low, high = np.percentile(draws, [2.5, 97.5]) if draws.size else (np.nan, np.nan)
    return Estimate(float(value), float(low), float(high))


@fill_doc
def bootstrap(
    values: ArrayLike,
    statistic: Callable[[Any], Any] = np.mean,
    *,
    resamples: int = 2000,
    rng: Seed = None,
) -> Estimate:
    """Estimate a statistic with a 95 % percentile bootstrap interval.

    Parameters
    ----------
    values : array_like, shape (units, ...)
        The **first** axis is resampled, so give each independent unit (a subject) one row.
    statistic : callable
        Takes an array shaped like `values` and returns one number.
    resamples : int
        How many times to draw as many rows as there are, with replacement.
    %(rng)s

    Returns
    -------
    Estimate
        The statistic of `values`, and the middle 95 % of the statistics of the resamples.

    Examples
    --------
    >>> print(bootstrap([2, 2, 2], rng=0))
    2.00 [2.00, 2.00]
    """
    sample = as_signal(values, "values", ndim=None)
    if len(sample) < 2:
        raise ValueError(f"values has {len(sample)} row; pass at least two independent units.")
    shape = (whole(resamples, "resamples"), len(sample))
    picks = np.random.default_rng(rng).integers(len(sample), size=shape)
    return percentile_interval(statistic(sample), [statistic(sample[rows]) for rows in picks])


def mean_interval(values: ArrayLike, *, standardised: bool = False) -> Estimate:
    """Estimate the mean of independent values, with a 95 % interval from the t distribution.

    With few units this covers better than :func:`bootstrap`.

    Parameters
    ----------
    values : array_like, shape (units,)
        One number for each of two or more independent units, such as people.
    standardised : bool
        Give the mean in SDs of the values, which for paired differences is Cohen's d. The interval
        then comes from the noncentral t distribution.

    Returns
    -------
    Estimate
        The mean and its interval, in the unit of the values or in SDs. A standardised mean is NaN
        where nothing varies.

    Examples
    --------
    >>> print(mean_interval([1, 2, 3, 4, 5]))
    3.00 [1.04, 4.96]
    >>> print(mean_interval([1, 2, 3, 4, 5], standardised=True))
    1.90 [0.33, 3.41]
    """
    sample = as_signal(values, "values", min_samples=2)
    mean = sample.mean()
    sd = sample.std(ddof=1)
    root = np.sqrt(sample.size)
    if not standardised:
        half = scipy_stats.t.ppf(0.975, sample.size - 1) * sd / root
        return Estimate(float(mean), float(mean - half), float(mean + half))
    if np.ptp(sample) == 0:
        return Estimate(np.nan, np.nan, np.nan)
    low, high = noncentral_interval(mean / sd * root, sample.size - 1) / root
    return Estimate(float(mean / sd), float(low), float(high))


def noncentral_interval(t: float, df: float) -> Floats:
    """The 95 % interval of the true value behind a t statistic."""
    # Far out, where the noncentral t takes for ever to evaluate, only the SD's own error matters.
    if abs(t) > 1000:
        return np.sort(t * np.sqrt(special.chdtri(df, [0.025, 0.975]) / df))
    return np.sort(special.nctdtrinc(df, [0.975, 0.025], t))


def proportion(successes: int, trials: int) -> Estimate:
    """Estimate a proportion with its 95 % Wilson interval.

    Parameters
    ----------
    successes : int
        How many of the trials had the outcome that is counted.
    trials : int
        How many independent trials there were, at least one.

    Returns
    -------
    Estimate
        The share of successes and its interval, all between 0 and 1.

    Examples
    --------
    >>> print(proportion(5, 100))
    0.05 [0.02, 0.11]
    """
    successes = whole(successes, "successes", 0)
    trials = whole(trials, "trials")
    if successes > trials:
        raise ValueError(f"successes={successes} exceeds trials={trials}; swap or correct them.")
    low, high = scipy_stats.binomtest(successes, trials).proportion_ci(method="wilson")
    return Estimate(successes / trials, float(low), float(high))


def holm(p_values: ArrayLike) -> Floats:
    """Adjust a family of p-values, of any shape, by Holm's step-down rule.

    The smallest of n p-values is multiplied by n, the next by n - 1, and so on, and none may end up
    below the one before it. The chance that any true null hypothesis then falls under 0.05 is at
    most 5 %, however the tests depend on each other.

    Parameters
    ----------
    p_values : array_like
        The family's p-values, between 0 and 1. NaN stays NaN and does not count as a test.

    Returns
    -------
    ndarray
        The adjusted p-values, of the same shape and at most 1.

    Examples
    --------
    >>> holm([0.01, 0.04, 0.03])
    array([0.03, 0.06, 0.06])
    """
    p = np.asarray(p_values, dtype=np.float64)
    if ((p < 0) | (p > 1)).any():
        raise ValueError("p_values holds a number outside [0, 1]; pass probabilities.")
    tests = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p, axis=None)[:tests]
    adjusted = np.full(p.size, np.nan)
    adjusted[order] = np.maximum.accumulate(p.ravel()[order] * np.arange(tests, 0, -1))
    return np.minimum(adjusted, 1).reshape(p.shape)


def _samples(a: ArrayLike, b: ArrayLike, paired: bool) -> tuple[Floats, Floats]:
    first = as_signal(a, "a", min_samples=3)
    second = as_signal(b, "b", min_samples=3)
    if paired and first.size != second.size:
        raise ValueError(
            f"a has {first.size} values and b has {second.size}; pass one of each per subject, "
            "or paired=False."
        )
    return first, second


def _t_test(a: Floats, b: Floats, paired: bool, alternative: str = "two-sided") -> float:
    if paired:
        return float(scipy_stats.ttest_rel(a, b, alternative=alternative).pvalue)
    summary = (a.mean(), a.std(ddof=1), a.size, b.mean(), b.std(ddof=1), b.size)
    return float(
        scipy_stats.ttest_ind_from_stats(*summary, equal_var=False, alternative=alternative).pvalue
    )


def compare(a: ArrayLike, b: ArrayLike, *, paired: bool = False) -> Comparison:
    """Compare two samples by a t-test, or by a rank test if Shapiro-Wilk rejects normality at 5 %.

    Parameters
    ----------
    a, b : array_like, shape (units,)
        The two samples, in one unit, with a number for each of three or more people.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` come from one person. Normality is then judged on the
        differences.

    Returns
    -------
    Comparison
        The test that was chosen, its two-sided p-value, and the effect size of ``a - b``. Where
        there is no variation to judge by, the undefined fields are NaN.

    Examples
    --------
    >>> result = compare([3.1, 4.0, 5.2, 6.1], [1.0, 2.2, 2.9, 4.1], paired=True)
    >>> result.test, result.p < 0.001
    ('paired t', True)
    """
    a, b = _samples(a, b, paired)
    groups = [a - b] if paired else [a, b]
    varies = [np.ptp(group) > 0 for group in groups]
    if not any(varies) and a[0] == b[0]:
        return Comparison("none", np.nan, np.nan, np.nan)
    variance = np.average([g.var(ddof=1) for g in groups], weights=[g.size - 1 for g in groups])
    effect = float((a.mean() - b.mean()) / np.sqrt(variance)) if any(varies) else np.nan
    normality = np.nan
    if all(varies):
        normality = float(min(scipy_stats.shapiro(group).pvalue for group in groups))
    if normality >= 0.05:
        name = "paired t" if paired else "Welch t"
        return Comparison(name, _t_test(a, b, paired), effect, normality)
    if paired:
        return Comparison("Wilcoxon", float(scipy_stats.wilcoxon(a, b).pvalue), effect, normality)
    p = float(scipy_stats.mannwhitneyu(a, b).pvalue)
    return Comparison("Mann-Whitney", p, effect, normality)


def equivalence(a: ArrayLike, b: ArrayLike, margin: float, *, paired: bool = False) -> float:
    """Test whether two means lie within `margin` of each other, by two one-sided t-tests (TOST).

    Parameters
    ----------
    a, b : array_like, shape (units,)
        The two samples, in one unit, with a number for each of three or more people.
    margin : float
        The smallest difference that would matter, in the unit of the samples.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` come from one person.

    Returns
    -------
    float
        The larger of the two p-values. A **small** one is evidence of equivalence, which a large
        p-value from :func:`compare` is not.

    Examples
    --------
    >>> equivalence([1.0, 1.1, 0.9, 1.0], [1.0, 0.9, 1.1, 1.1], margin=0.5) < 0.01
    True
    """
    a, b = _samples(a, b, paired)
    margin = positive(margin, "margin")
    return float(
        np.maximum(
            _t_test(a + margin, b, paired, "greater"), _t_test(a - margin, b, paired, "less")
        )
    )


@fill_doc
def phase_randomise(signal: ArrayLike, *, rng: Seed = None) -> Floats:
    """Make a surrogate with the mean, variance and power spectrum of `signal` and random phases.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        In any unit, with three or more samples. Each row gets its own phases.
    %(rng)s

    Returns
    -------
    ndarray
        The surrogate, of the signal's shape and unit.

    Examples
    --------
    >>> x = np.sin(np.arange(100.0) ** 1.5)
    >>> bool(np.isclose(phase_randomise(x, rng=0).std(), x.std()))
    True
    """
    x = as_signal(signal, "signal", ndim=None, min_samples=3)
    spectrum = fft.rfft(x)
    # The mean, and the Nyquist term of an even length, are real and must stay so.
    free = spectrum[..., 1 : (x.shape[-1] + 1) // 2]
    free *= np.exp(2j * np.pi * np.random.default_rng(rng).random(free.shape))
    return fft.irfft(spectrum, x.shape[-1])
