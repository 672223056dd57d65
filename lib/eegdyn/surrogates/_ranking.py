"""Rank a measure of a signal among those of its surrogates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, Seed, as_signal, choice
from eegdyn._runtime.docs import fill_doc
from eegdyn.surrogates._iaaft import iaaft, trim_ends

_TAILS = ("two-sided", "less", "greater")
# Values this close, relative to their size, differ by rounding alone.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class NonlinearityTest:
    """Where a measure of a signal falls among the same measure of its surrogates.

    Attributes
    ----------
    value : float
        The measure of the signal.
    surrogates : ndarray, shape (count,)
        The measure of each surrogate. Those that are NaN take no part in `z` and `p`.
    z : float
        How many of the surrogates' SDs `value` lies above their mean. NaN if they do not vary.
        They are seldom Gaussian, so this is a size, and not a p-value in disguise.
    p : float
        ``(1 + k) / (1 + count)``, where k surrogates are at least as extreme as `value`; doubled
        for a two-sided test. NaN if the measure is NaN for the signal, or for every surrogate.
    """

    value: float
    surrogates: Floats
    z: float
    p: float

    @classmethod
    def from_values(
        cls, value: float, surrogates: ArrayLike, tail: str = "two-sided"
    ) -> "NonlinearityTest":
        """Rank a `value` that is already measured, so that measures can share their surrogates.

        Parameters
        ----------
        value : float
            The measure of the signal.
        surrogates : array_like, shape (count,)
            The same measure of each surrogate. Any that is NaN is left out.
        tail : {"two-sided", "less", "greater"}
            "less" asks whether `value` is lower than the surrogates', and "greater" whether it is
            higher. Choose before looking.

        Returns
        -------
        NonlinearityTest
            These values, with the z-score and the p-value.

        Examples
        --------
        >>> test = NonlinearityTest.from_values(5, [1, 2, 3], "greater")
        >>> test.z, test.p
        (3.0, 0.25)
        """
        choice(tail, "tail", _TAILS)
        value = float(value)
        null = np.array(surrogates, dtype=float)
        if null.ndim != 1:
            raise ValueError(f"surrogates has shape {null.shape}; pass one number for each.")
        defined = null[~np.isnan(null)]
        if math.isnan(value) or not defined.size:
            return cls(value, null, math.nan, math.nan)
        tied = np.isclose(defined, value, rtol=_ROUNDING, atol=0)
        less = (1 + np.sum(tied | (defined < value))) / (1 + defined.size)
        greater = (1 + np.sum(tied | (defined > value))) / (1 + defined.size)
        p = {"less": less, "greater": greater, "two-sided": min(1, 2 * min(less, greater))}[tail]
        z = math.nan
        if np.isfinite(defined).all() and np.ptp(defined) > _ROUNDING * np.abs(defined).max():
            z = (value - defined.mean()) / defined.std(ddof=1)
        return cls(value, null, float(z), float(p))


@fill_doc
def nonlinearity_test(
    signal: ArrayLike,
    measure: Callable[[Floats], float],
    *,
    count: int = 39,
    tail: str = "two-sided",
    match_ends: bool = False,
    rng: Seed = None,
) -> NonlinearityTest:
    """Ask whether a measure sees more in a signal than its spectrum and its values.

    The null hypothesis is stationary, linearly filtered Gaussian noise, seen through a fixed
    rising function. Rejecting it is no evidence of chaos: a linear signal whose amplitude waxes
    and wanes is rejected too.

    Parameters
    ----------
    signal : array, shape (samples,)
        In any unit. At least 4 samples, or 40 with `match_ends`.
    measure : callable
        Takes a signal and returns one number, or NaN where it is undefined.
    count : int
        The number of surrogates, from :func:`iaaft`. To reach p = 0.05, a two-sided test needs
        39 and a one-sided test 19.
    tail : {"two-sided", "less", "greater"}
        "less" asks whether the signal's measure is lower than its surrogates'. Choose before
        looking. Ties count against rejection.
    match_ends : bool
        Test the stretch that :func:`trim_ends` keeps, which `measure` is then given in place of
        the whole signal. Use it for smooth or narrow-band signals, such as filtered EEG, where a
        jump between the ends fakes a rejection.
    %(rng)s

    Returns
    -------
    NonlinearityTest
        The measure of the signal and of each surrogate, the z-score, and the p-value by rank.

    References
    ----------
    Theiler, Eubank, Longtin, Galdrikian and Farmer (1992). Testing for nonlinearity in time
    series: the method of surrogate data. *Physica D* 58, 77-94.

    Examples
    --------
    A sawtooth rises slowly and falls at once, which no spectrum records.

    >>> saw = (np.arange(600) / 23.7) % 1
    >>> nonlinearity_test(saw, lambda x: np.mean(np.diff(x) > 0), rng=0).p
    0.05
    """
    choice(tail, "tail", _TAILS)
    if not callable(measure):
        raise ValueError(f"measure={measure!r} is not a function; pass one that takes a signal.")
    x = trim_ends(signal) if match_ends else as_signal(signal, "signal", min_samples=4)
    made = iaaft(x, count, rng=rng)
    value = np.asarray(measure(x.copy()))  # A measure may sort or centre its argument in place.
    if value.ndim or value.dtype.kind not in "biuf":
        raise ValueError(
            f"measure returned {value.dtype} of shape {value.shape}; "
            "pass a function that returns one real number."
        )
    return NonlinearityTest.from_values(float(value), [measure(row) for row in made], tail)
