"""One number for each person in, an estimate out; and the correction for making many."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy import linalg, special

from eegdyn._runtime.checks import Floats
from eegdyn.stats import holm, noncentral_interval

#: With fewer, a t-test rests wholly on a normality that nobody can check.
FEWEST_PEOPLE = 5
LEVEL = 0.05
# Fewer people have under 512 ways to flip their signs, which is too coarse beside 5 %.
_FEWEST_TO_FLIP = 10
FLIPS = 2000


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

    def numbers(self) -> dict[str, float]:
        t, half = self.estimate / self.error, special.stdtrit(self.df, 0.975) * self.error
        effect_low, effect_high = noncentral_interval(t, self.df) * self.error / self.sd
        return {
            "difference": self.estimate,
            "low": self.estimate - half,
            "high": self.estimate + half,
            "effect": self.estimate / self.sd,
            "effect_low": effect_low,
            "effect_high": effect_high,
            "p": 2 * special.stdtr(self.df, -abs(t)),
        }


def regress(y: Floats, x: Floats, others: Floats, robust: bool = False) -> Fit | None:
    """The slope of `y` on `x`, beside the columns of `others`, in the people who have a `y`.

    None if the others leave nothing of `x` or of `y`, or too few degrees of freedom. A `robust`
    error (HC3) allows for groups that differ in their spread.
    """
    used = np.isfinite(y)
    basis = linalg.orth(others[used]) if others.size else others[used]
    y_left, x_left = (v[used] - basis @ (basis.T @ v[used]) for v in (y, x))
    df, spread = used.sum() - basis.shape[1] - 1, x_left @ x_left
    if df < 2 or spread <= 1e-18 * (x[used] @ x[used]):
        return None
    slope = x_left @ y_left / spread
    noise = y_left - slope * x_left
    if np.ptp(noise) <= 1e-9 * np.abs(y[used]).max():
        return None
    sd = np.sqrt(noise @ noise / df)
    error = sd / np.sqrt(spread)
    if robust:
        freedom = 1 - np.sum(basis**2, axis=1) - x_left**2 / spread
        error = np.linalg.norm(x_left * noise / np.maximum(freedom, 1e-6)) / spread
    residuals = np.full(y.size, np.nan)
    residuals[used] = y_left
    return Fit(float(slope), error, df, sd, residuals)


def welch(y: Floats, is_second: Floats) -> Fit | None:
    """Two groups' difference, as ``scipy.stats.ttest_ind(equal_var=False)`` tests it."""
    a, b = (y[np.isfinite(y) & (is_second == group)] for group in (0, 1))
    if max(np.ptp(a), np.ptp(b)) <= 1e-9 * np.nanmax(np.abs(y)):
        return None
    variances, sizes = np.array([a.var(ddof=1), b.var(ddof=1)]), np.array([a.size, b.size])
    error = np.sqrt(np.sum(variances / sizes))
    df = error**4 / np.sum((variances / sizes) ** 2 / (sizes - 1))
    return Fit(b.mean() - a.mean(), error, df, np.sqrt(variances.mean()), y - np.nanmean(y))


def corrected(p: Floats, residuals: Floats) -> Floats:
    """Correct a family of tests by permutation, or by Holm's rule where that asks less.

    Flipping the sign of each person's `residuals`, of shape (people, tests), shows how small the
    family's smallest p-value gets by chance. Tests that move together so count as fewer.
    """
    residuals = residuals[np.isfinite(residuals).any(axis=1)]
    if p.size < 2 or len(residuals) < _FEWEST_TO_FLIP:
        return holm(p)
    # Noise stands in for a person whom a test lacks, which can only make the tests less alike.
    noise = np.random.default_rng(0).normal(size=residuals.shape)
    filled = np.where(np.isnan(residuals), noise, residuals / np.nanstd(residuals, axis=0))
    with mne.use_log_level("error"), np.errstate(all="ignore"):  # A huge effect has no variance.
        largest = mne.stats.permutation_t_test(filled, FLIPS, seed=0)[2]
    smallest = np.sort(np.nan_to_num(2 * special.stdtr(len(filled) - 1, -largest)))
    share = (1 + np.searchsorted(smallest, p, "right")) / (1 + smallest.size)
    return np.minimum(holm(p), np.maximum(share, p))
