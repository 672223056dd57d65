"""Infer the oscillator's parameters from a bank of simulations, or say that none will do."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn._runtime.threads import thread_map
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling._ensemble import simulate_many
from eegdyn.coupling._summaries import Summariser
from eegdyn.coupling.correlation import signal_pair
from eegdyn.coupling.model import DELTA
from eegdyn.stats import Estimate, percentile_interval

NAMES = ("a", "noise", "gain", "pace")
# The threshold's prior overhangs the paper's 0.55 to 1.4, so that an interval can cover either end.
_A = (0.45, 1.5)
_NOISE = (0.002, 0.1)
_PEAK_DRIVE = (0.2, 3.0)
# The frequencies compared by default, and the lowest rate that shows enough of them, in Hz.
_BAND = (10.0, 160.0)
_LOWEST_RATE = 200.0
# The default size of the bank, in simulations, lies between these.
_FEWEST = 1024
_MOST = 4096
# By default the bank holds no more than this many samples in all, counted at 2 kHz or more.
_BUDGET = _MOST * 120_000
_NEIGHBOURS = 250
# A recording is rejected if it lies further from the bank than all of this many simulations do.
_CHECKS = 500
# It is also rejected if, for some parameter, less than this share of the posterior is in the prior.
_INSIDE = 0.1
_RIDGE = 0.1
# Beyond this many samples, fewer runs are held in memory at a time.
_LONG = 300_000


@dataclass(frozen=True, eq=False)
class FhnInference:
    """What :func:`infer_fhn` found. If the model does not fit, every estimate is NaN.

    Attributes
    ----------
    a, noise, gain : Estimate
        Posterior means with 95 % intervals: the threshold and the noise of
        :func:`simulate_fhn`, and the factor on the drive.
    fits : bool
        False if no parameters in the prior explain the data: the misfit is above its limit, or
        the data ask for a value beyond the prior. True does not prove the model.
    pace : Estimate
        The paper's :math:`\\delta`, per second; its interval has no width unless it was left free.
    misfit : float
        Squared Mahalanobis distance of the data's summaries from the nearest simulations.
    misfit_limit : float
        The largest misfit among 500 simulations. The model's own data exceed it about once in
        500 times.
    posterior : mapping of str to ndarray
        Joint draws of "a", "noise", "gain" and "pace"; empty arrays if the model does not fit.
    closest : mapping of str to float
        The parameters of the simulation most like the data, to see how a fit fails.
    """

    a: Estimate
    noise: Estimate
    gain: Estimate
    fits: bool
    pace: Estimate
    misfit: float
    misfit_limit: float
    posterior: Mapping[str, Floats]
    closest: Mapping[str, float]

    def __repr__(self) -> str:
        misfit = f"misfit {self.misfit:,.0f}, limit {self.misfit_limit:,.0f}"
        if not self.fits:
            if self.misfit <= self.misfit_limit:
                return "FhnInference(the model does not fit: the data lead beyond the prior)"
            return f"FhnInference(the model does not fit: {misfit})"
        pace = f", pace {self.pace:.0f}" if self.pace.low < self.pace.high else ""
        return f"FhnInference(a {self.a}, noise {self.noise:.3f}, gain {self.gain}{pace}; {misfit})"


def _pace_range(pace: float | tuple[float, float]) -> tuple[float, float]:
    if np.shape(pace) not in ((), (2,)):
        raise ValueError(f"pace={pace!r} is not valid; pass a number, or (low, high).")
    low, high = (checks.positive(end, "pace") for end in np.broadcast_to(pace, 2).tolist())
    if low > high:
        raise ValueError(f"pace={pace!r} runs backwards; pass (low, high).")
    return low, high


def _checked_band(band: tuple[float, float] | None, sfreq: float) -> tuple[float, float]:
    if band is None:
        if sfreq < _LOWEST_RATE:
            raise ValueError(
                f"sfreq={sfreq:g} Hz is too low to show the shape of gamma's spectrum; pass a "
                f"recording at {_LOWEST_RATE:g} Hz or more, or choose a band."
            )
        return _BAND[0], min(_BAND[1], 0.4 * sfreq)
    low, high = checks.band(band, sfreq, "band")
    if high < 2 * low:
        raise ValueError(f"band={band!r} is too narrow; pass an octave or more around the rhythm.")
    return low, high


def _natural(values: Floats) -> Floats:
    """Parameters from the scale on which their priors are flat: all but `a` are logarithms."""
    return np.column_stack([values[:, 0], np.exp(values[:, 1:])])


class Bank:
    """Simulations under one drive, which serve any number of fast signals; see `infer_fhn`."""

    def __init__(
        self,
        drive: Floats,
        sfreq: float,
        *,
        pace: float | tuple[float, float] = DELTA,
        band: tuple[float, float] | None = None,
        simulations: int | None = None,
        rng: Seed = None,
    ) -> None:
        self.drive = drive = checks.as_signal(drive, "drive", min_samples=2)
        sfreq = checks.positive(sfreq, "sfreq")
        if np.ptp(drive) == 0:
            raise ValueError(
                "drive is constant, so its gain cannot be told from the threshold; pass a slow "
                "signal that varies."
            )
        self.pace = _pace_range(pace)
        self.summarise = Summariser(drive, sfreq, _checked_band(band, sfreq))
        if simulations is None:
            affordable = _BUDGET / (drive.size * max(1, 2000 / sfreq))
            simulations = int(np.clip(affordable, _FEWEST, _MOST))
        simulations = checks.whole(simulations, "simulations", minimum=_CHECKS)

        self.peak = np.abs(drive).max()
        self.bounds = np.column_stack([_A, np.log([_NOISE, _PEAK_DRIVE, self.pace]).T])
        generator = np.random.default_rng(rng)
        self.parameters = generator.uniform(
            self.bounds[0], self.bounds[1], (simulations, len(NAMES))
        )
        natural = _natural(self.parameters).clip(max=[np.inf] * 3 + [self.pace[1]])
        lanes = 64 if drive.size <= _LONG else 16
        starts = range(0, simulations, lanes)
        unit_drive = drive / self.peak

        def batch(job: tuple[int, int]) -> Floats:
            settings = natural[job[0] :][:lanes]
            runs = simulate_many(unit_drive, sfreq, settings, np.random.default_rng(job[1]))
            return np.vstack([self.summarise(runs[at : at + 8]) for at in range(0, len(runs), 8)])

        seeds = generator.integers(2**63, size=len(starts)).tolist()
        summaries = np.vstack(thread_map(batch, zip(starts, seeds, strict=True)))
        self.scale = summaries.std(axis=0)
        self.summaries = summaries / self.scale
        self.limit = max(
            self._misfit(row, self._nearest(row, skip=1)) for row in self.summaries[:_CHECKS]
        )

    def _nearest(self, summary: Floats, skip: int = 0) -> np.ndarray:
        gaps = self.summaries - summary
        return np.argsort(np.einsum("ij,ij->i", gaps, gaps))[skip : skip + _NEIGHBOURS]

    def _misfit(self, summary: Floats, nearest: np.ndarray) -> float:
        cloud = self.summaries[nearest]
        gap = summary - cloud.mean(axis=0)
        # The log powers sum to zero, which leaves the covariance one short of full rank.
        return float(gap @ np.linalg.solve(np.cov(cloud.T) + 1e-6 * np.eye(gap.size), gap))

    def _posterior(self, summary: Floats, nearest: np.ndarray) -> Floats:
        """Correct each neighbour's parameters by regression; no rows if they leave the prior."""
        cloud, known = self.summaries[nearest], self.parameters[nearest]
        design = np.column_stack([np.ones(len(cloud)), (cloud - summary) / cloud.std(axis=0)])
        penalty = np.diag([0] + [_RIDGE] * summary.size)
        solver = np.linalg.solve(design.T @ design + penalty, design.T)
        slopes, leverage = solver @ known, np.einsum("ij,ji->i", design, solver)
        # Leave-one-out residuals: plain ones would make the intervals too narrow.
        errors = (known - design @ slopes) / (1 - leverage[:, None])
        draws = slopes[0] + errors
        allowed = np.clip(draws, *self.bounds)
        inside = np.mean(allowed == draws, axis=0)[self.bounds[0] < self.bounds[1]]
        return allowed if inside.min() >= _INSIDE else allowed[:0]

    def _reported(self, values: Floats) -> Floats:
        natural = _natural(values) / [1, 1, self.peak, 1]
        natural[:, 3] = natural[:, 3].clip(*self.pace)
        return natural

    def infer(self, fast: Floats) -> FhnInference:
        """The posterior for one fast signal."""
        _, fast = signal_pair(drive=self.drive, fast=fast)
        # What a flat signal is given: no posterior, and nothing to compare with.
        draws = np.empty((0, len(NAMES)))
        misfit = np.nan
        closest = [np.nan] * len(NAMES)
        if np.ptp(fast) > 0:
            summary = self.summarise([(fast - fast.mean()) / np.ptp(fast)])[0] / self.scale
            nearest = self._nearest(summary)
            misfit = self._misfit(summary, nearest)
            closest = self._reported(self.parameters[nearest[:1]])[0].tolist()
            if misfit <= self.limit:
                draws = self._reported(self._posterior(summary, nearest))
        a, noise, gain, pace = map(_estimate, draws.T)
        posterior = dict(zip(NAMES, draws.T, strict=True))
        best = dict(zip(NAMES, closest, strict=True))
        fits = len(draws) > 0
        return FhnInference(a, noise, gain, fits, pace, misfit, self.limit, posterior, best)


def _estimate(draws: Floats) -> Estimate:
    return percentile_interval(draws.mean() if draws.size else np.nan, draws)


@fill_doc
def infer_fhn(
    drive: Floats,
    fast: Floats,
    sfreq: float,
    *,
    pace: float | tuple[float, float] = DELTA,
    band: tuple[float, float] | None = None,
    simulations: int | None = None,
    rng: Seed = None,
) -> FhnInference:
    r"""Infer the FitzHugh-Nagumo model's threshold, noise and gain, and test whether it fits.

    The model is that of :func:`simulate_fhn`, with :math:`I(t)` equal to ``gain * drive``. The
    method is approximate Bayesian computation with a regression adjustment. It simulates the
    model with parameters drawn from a prior, and summarises each run by its spectrum and its
    burstiness at six levels of the drive. The 250 runs most like `fast` give the posterior, once
    a linear regression has corrected them for what difference remains.

    The prior is flat for :math:`a` from 0.45 to 1.5. It is flat in the logarithm for the noise,
    from 0.002 to 0.1, and for the gain, over the range that makes the largest :math:`|I|` 0.2
    to 3. An interval that reaches the edge of the prior is only a bound.

    The model has no background activity, so one that is strong within `band` makes `fits` False,
    and a weaker one can bias the estimates. So can a drive with the wrong delay.

    Parameters
    ----------
    drive : ndarray, shape (samples,)
        The slow input, already delayed, such as ``rhythms.delayed(lag)``. Its scale is free,
        but it is not centred: an offset acts as a change of :math:`a`.
    fast : ndarray, shape (samples,)
        The recording, unfiltered, in any unit and of either polarity. About 20 s is enough.
    sfreq : float
        Sampling rate of both, in Hz.
    pace : float or (float, float)
        The paper's :math:`\delta`, or a range in which to infer it too. The model's frequency
        is in proportion to it, about 40 Hz at 325.
    band : (float, float), optional
        The frequencies to compare, in Hz; those near its ends count for little. It should hold
        the rhythm and its flanks, and no mains hum or edge of an earlier filter. By default,
        10 Hz to 160 Hz, or to 0.4 times `sfreq` if that is less.
    simulations : int, optional
        At least 500. By default 4,096 for up to a minute at 2 kHz, falling to 1,024 for four
        minutes, so that a fit takes seconds. Beyond that, the time grows with the length.
    %(rng)s

    Returns
    -------
    FhnInference
        Look at ``.fits`` first. It is False for a flat signal too.

    Warns
    -----
    RuntimeWarning
        If most of a parameter's posterior is at the edge of its prior.

    References
    ----------
    Beaumont, Zhang and Balding (2002). Approximate Bayesian computation in population genetics.
    *Genetics* 162, 2025-2035.

    Examples
    --------
    >>> from eegdyn.coupling import simulate_fhn
    >>> drive = np.sin(np.pi * np.arange(5000) / 500)
    >>> fast = 40e-6 * simulate_fhn(drive, 500, a=1.05, noise=0.02, rng=0)
    >>> fit = infer_fhn(drive, fast, 500, simulations=1000, rng=1)
    >>> fit.fits, fit.a.low < 1.05 < fit.a.high
    (True, True)
    """
    drive, fast = signal_pair(drive=drive, fast=fast)
    found = Bank(drive, sfreq, pace=pace, band=band, simulations=simulations, rng=rng).infer(fast)
    for name, draws in found.posterior.items():
        if found.fits and np.ptp(draws) > 0 and np.median(draws) in (draws.min(), draws.max()):
            warnings.warn(
                f"Most of the posterior of {name} is at the edge of its prior, "
                f"{np.median(draws):.3g}. The truth may lie beyond; read its interval as a bound.",
                RuntimeWarning,
                stacklevel=2,
            )
    return found
