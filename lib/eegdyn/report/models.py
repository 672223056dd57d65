"""One number for each person in, an estimate out; and the correction for making many."""

from dataclasses import dataclass, replace

import mne
import numpy as np
from scipy import linalg, special

from eegdyn._runtime.checks import Floats
from eegdyn.stats import holm, noncentral_interval

#: With fewer, a t-test rests wholly on a normality that nobody can check.
FEWEST_PEOPLE = 5
LEVEL = 0.05
#: Fewer people have at most 512 ways to flip their signs, which is too coarse beside 5 %.
FEWEST_TO_FLIP = 10
FLIPS = 2000
#: Groups are lopsided if one has at least so many times the people of the other.
LOPSIDED = 1.5
# A spread below this share of the values' size is rounding, and no variation to test against.
_ROUNDING = 1e-9
#: The same for covariates, which may be times in milliseconds since 1970, and so need every digit.
LAST_DIGITS = 1e-14


@dataclass(frozen=True)
class Fit:
    """An estimate, with its standard error, degrees of freedom and the SD that sizes it.

    `residuals` has a place for every person of the study. It holds what the covariates leave of
    their value, or NaN if they took no part.
    """

    estimate: float
    error: float
    df: float
    sd: float
    residuals: Floats

    @property
    def t(self) -> float:
        return self.estimate / self.error

    @property
    def p(self) -> float:
        """The two-sided p-value, not corrected."""
        return 2 * special.stdtr(self.df, -abs(self.t))

    def numbers(self) -> dict[str, float]:
        """The cells that this fit gives to a row of the comparison."""
        half_width = special.stdtrit(self.df, 0.975) * self.error
        effect_low, effect_high = noncentral_interval(self.t, self.df) * self.error / self.sd
        return {
            "difference": self.estimate,
            "low": self.estimate - half_width,
            "high": self.estimate + half_width,
            "effect": self.estimate / self.sd,
            "effect_low": effect_low,
            "effect_high": effect_high,
            "p": self.p,
        }


def is_rounding(spread: float, values: Floats) -> bool:
    """Whether a spread is so small, beside the values, that arithmetic alone could have made it."""
    return bool(spread <= _ROUNDING * np.nanmax(np.abs(values)))


def _basis(others: Floats) -> Floats:
    """Orthonormal columns with the span of `others`, which may repeat each other.

    A covariate's unit must not matter: unscaled, a time near 1e12 ms would hide the intercept.
    """
    # The mean of many equal numbers may differ from them in its last digit.
    is_constant = np.ptp(others, axis=0) <= LAST_DIGITS * np.abs(others).max(axis=0)
    has_intercept = others[:, is_constant].any()
    if has_intercept:
        others = np.where(is_constant, others, others - others.mean(axis=0))
    lengths = np.linalg.norm(others, axis=0)
    scaled = others[:, lengths > 0] / lengths[lengths > 0]
    return linalg.orth(scaled, rcond=_ROUNDING) if scaled.size else scaled


def regress(y: Floats, x: Floats, others: Floats, robust: bool = False) -> Fit | None:
    """The slope of `y` on `x`, beside the columns of `others`, in the people who have a `y`.

    None if the others leave nothing of `x` or of `y`, or too few degrees of freedom. A `robust`
    error (HC3) allows for groups that differ in their spread.
    """
    used = np.isfinite(y)
    basis = _basis(others[used])
    y_left = y[used] - basis @ (basis.T @ y[used])
    x_left = x[used] - basis @ (basis.T @ x[used])
    df = used.sum() - basis.shape[1] - 1
    spread = x_left @ x_left
    if df < 2 or spread <= _ROUNDING**2 * (x[used] @ x[used]):
        return None

    slope = x_left @ y_left / spread
    noise = y_left - slope * x_left
    if is_rounding(np.ptp(noise), y[used]):
        return None
    sd = np.sqrt(noise @ noise / df)
    error = sd / np.sqrt(spread)
    if robust:
        leverage = np.sum(basis**2, axis=1) + x_left**2 / spread
        # Someone who alone has a kind of a covariate has a leverage of 1, and no noise.
        error = np.linalg.norm(x_left * noise / np.maximum(1 - leverage, 1e-6)) / spread
    residuals = np.full(y.size, np.nan)
    residuals[used] = y_left
    return Fit(float(slope), error, df, sd, residuals)


def welch(y: Floats, is_second: Floats) -> Fit | None:
    """Two groups' difference, as ``scipy.stats.ttest_ind(equal_var=False)`` tests it."""
    first = y[np.isfinite(y) & (is_second == 0)]
    second = y[np.isfinite(y) & (is_second == 1)]
    if is_rounding(max(np.ptp(first), np.ptp(second)), y):
        return None
    variances = np.array([first.var(ddof=1), second.var(ddof=1)])
    sizes = np.array([first.size, second.size])
    error = np.sqrt(np.sum(variances / sizes))
    df = error**4 / np.sum((variances / sizes) ** 2 / (sizes - 1))
    sd = np.sqrt(variances.mean())
    return Fit(second.mean() - first.mean(), error, df, sd, y - np.nanmean(y))


def permutation_holds(design: str, n_first: int, n_second: int, adjusted: bool) -> bool:
    """Whether a test is of a kind for which `corrected` was measured to keep its 5 %.

    Flipping signs imitates a t-test on all the people at once. Between unequal groups, Welch's
    test rests mostly on the smaller one, and gives tiny p-values far more often than that.
    ``tools.measure_comparison`` has the measurements.
    """
    is_balanced = design == "paired" or n_first == n_second
    return is_balanced and min(n_first, n_second) >= FEWEST_TO_FLIP and not adjusted


def cautious(fit: Fit, n_first: int, n_second: int) -> Fit:
    """The fit, with the smaller group's degrees of freedom if the groups are lopsided.

    A small group's variance is often far too low by chance, and a test that counts the large
    group's people too is then much too sure of itself. A regression always counts them. Welch's
    test does so only at times, which matters among the hundreds of tests of single channels, where
    only the tiniest p-values count.
    """
    smaller = min(n_first, n_second)
    if max(n_first, n_second) < LOPSIDED * smaller:
        return fit
    return replace(fit, df=min(fit.df, smaller - 1))


def corrected(p: Floats, residuals: Floats) -> Floats:
    """Correct a family of tests by permutation, or by Holm's rule where that asks less.

    Flipping the sign of each person's `residuals`, of shape (people, tests), shows how small the
    family's smallest p-value gets by chance. Tests that move together so count as fewer.
    """
    residuals = residuals[np.isfinite(residuals).any(axis=1)]
    if p.size < 2 or len(residuals) < FEWEST_TO_FLIP:
        return holm(p)
    # Noise stands in for a person whom a test lacks, which can only make the tests less alike.
    noise = np.random.default_rng(0).normal(size=residuals.shape)
    filled = np.where(np.isnan(residuals), noise, residuals / np.nanstd(residuals, axis=0))
    with mne.use_log_level("error"), np.errstate(all="ignore"):  # A huge effect has no variance.
        _, _, largest_t = mne.stats.permutation_t_test(filled, FLIPS, seed=0)
    smallest_p = np.sort(np.nan_to_num(2 * special.stdtr(len(filled) - 1, -largest_t)))
    share = (1 + np.searchsorted(smallest_p, p, "right")) / (1 + smallest_p.size)
    return np.minimum(holm(p), np.maximum(share, p))
