"""What the noisy model does at each drive and noise intensity."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.signal import periodogram

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn._runtime.threads import thread_map
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.model import simulate_fhn

_SFREQ = 2000
_SETTLING_SAMPLES = 1000
# Variation of u below this is rounding error, and has no frequency.
_STILL = 1e-9


@dataclass(frozen=True, eq=False)
class Regimes:
    """The size and the pace of the model's activity on a grid.

    Attributes
    ----------
    drives, noises : ndarray
        The grid's axes.
    amplitude : ndarray, shape (noises, drives)
        Standard deviation of u.
    frequency : ndarray, shape (noises, drives)
        The frequency that halves the power of u, in Hz; NaN if u stands still.
    """

    drives: Floats
    noises: Floats
    amplitude: Floats
    frequency: Floats


@fill_doc
def regime_map(
    drives: Floats, noises: Floats, *, a: float = 1.05, duration: float = 4.0, rng: Seed = None
) -> Regimes:
    """Simulate the model for every pair of a constant drive and a noise intensity.

    Parameters
    ----------
    drives : ndarray, shape (drives,)
        Constant drives.
    noises : ndarray, shape (noises,)
        Intensities of the white noise, in the square root of a second, as in :func:`simulate_fhn`.
    %(a)s
    duration : float
        Seconds measured in each run, after half a second of settling.
    rng : int or Generator, optional
        Source of the noise, which all runs share.

    Returns
    -------
    Regimes
        The size of u, and its frequency in Hz, with a row for each noise and a column for each
        drive.
    """
    drives, noises = checks.as_signal(drives, "drives"), checks.as_signal(noises, "noises")
    samples = _SETTLING_SAMPLES + max(2, round(checks.positive(duration, "duration") * _SFREQ))
    seed = int(np.random.default_rng(rng).integers(2**63))

    def measure(setting: tuple[float, float]) -> tuple[float, float]:
        noise, drive = setting
        u = simulate_fhn(np.full(samples, drive), _SFREQ, a=a, noise=noise, rng=seed)
        u = u[_SETTLING_SAMPLES:]
        frequencies, power = periodogram(u, _SFREQ)
        median = frequencies[np.searchsorted(np.cumsum(power), power.sum() / 2)]
        return u.std(), median if u.std() > _STILL else np.nan

    results = np.array(thread_map(measure, product(noises.tolist(), drives.tolist())))
    return Regimes(drives, noises, *results.T.reshape(2, noises.size, drives.size))
