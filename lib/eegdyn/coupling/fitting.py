"""Fit the model's threshold to a recorded envelope."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn._runtime.threads import thread_map
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.correlation import Window, same_length, window_samples
from eegdyn.coupling.envelopes import hilbert_envelope
from eegdyn.coupling.filters import band_pass
from eegdyn.coupling.model import finite, simulate_fhn
from eegdyn.coupling.pipeline import Rhythms

# Periods of the slow cut-off simulated beyond each end of a window, for the filters to settle.
_MARGIN_PERIODS = 3
_POPULATION = 10
_GENERATIONS = 15


@dataclass(frozen=True, eq=False)
class ThresholdFit:
    """The best threshold, and the whole objective for comparison; NaN for a flat recorded envelope.

    Attributes
    ----------
    a : float
        The threshold that differential evolution found.
    rho : float
        The correlation of simulated and recorded envelopes there.
    grid, curve : ndarray, shape (points,)
        Evenly spaced thresholds, and the correlation at each with the same noise.
    """

    a: float
    rho: float
    grid: Floats
    curve: Floats


@fill_doc
def score_model(
    rhythms: Rhythms,
    drive: Floats,
    window: Window,
    *,
    a: float = 1.05,
    noise: float,
    rng: Seed = None,
) -> float:
    """Pearson's correlation of the model's envelope with the recorded one.

    The model's potential goes through the same filters as the recording did. The run
    starts a little before the window and ends a little after it.

    Parameters
    ----------
    %(rhythms)s
    %(recorded_drive)s
    %(scored_window)s
    %(a)s
    %(noise)s
    %(rng)s

    Returns
    -------
    float
        The correlation, from -1 to 1. It is NaN if either envelope is flat.
    """
    drive = checks.as_signal(drive, "drive")
    same_length(drive, rhythms.envelope, "drive and rhythms")
    sfreq = rhythms.sfreq
    start, stop = window_samples(window, sfreq, drive.size)
    margin = round(_MARGIN_PERIODS * sfreq / rhythms.slow_cutoff)
    first = max(0, start - margin)
    potential = simulate_fhn(drive[first : stop + margin], sfreq, a=a, noise=noise, rng=rng)
    gamma = band_pass(potential, sfreq, rhythms.gamma_band)
    simulated = hilbert_envelope(gamma, sfreq, rhythms.slow_cutoff)[start - first : stop - first]
    recorded = rhythms.envelope[start:stop]
    if np.ptp(simulated) == 0 or np.ptp(recorded) == 0:
        return np.nan
    return float(np.corrcoef(simulated, recorded)[0, 1])


@fill_doc
def fit_threshold(
    rhythms: Rhythms,
    drive: Floats,
    window: Window,
    *,
    noise: float,
    bounds: tuple[float, float] = (0.55, 1.4),
    points: int = 18,
    rng: Seed = None,
) -> ThresholdFit:
    """Find the threshold that maximises :func:`score_model`, by differential evolution.

    Every candidate meets the same noise (common random numbers), so the objective is a
    fixed function of the threshold. The optimum still belongs to that one draw of the
    noise: repeat the fit with other seeds, and score it on another window. This is the study's
    fit, and it does not recover a known threshold; :func:`infer_fhn` does.

    Parameters
    ----------
    %(rhythms)s
    %(recorded_drive)s
    %(scored_window)s
    %(noise)s
    bounds : (float, float)
        Range of the threshold :math:`a`.
    points : int
        Number of thresholds at which to trace the objective.
    %(rng)s

    Returns
    -------
    ThresholdFit
        The best threshold and its correlation, and the correlation at each of the `points`.

    References
    ----------
    Storn and Price (1997). Differential evolution: a simple and efficient heuristic for global
    optimization over continuous spaces. *Journal of Global Optimization* 11, 341-359.
    """
    if np.shape(bounds) != (2,) or not finite(bounds[0], "bounds") < finite(bounds[1], "bounds"):
        raise ValueError(f"bounds={bounds!r} must be (low, high) with low below high.")
    grid = np.linspace(*bounds, checks.whole(points, "points", minimum=2))
    generator = np.random.default_rng(rng)
    noise_seed = int(generator.integers(2**63))

    def score(a: float) -> float:
        return score_model(rhythms, drive, window, a=a, noise=noise, rng=noise_seed)

    curve = np.array(thread_map(score, grid))
    if np.isnan(curve).all():
        return ThresholdFit(np.nan, np.nan, grid, curve)
    found = differential_evolution(
        lambda candidate: -score(candidate[0]),
        [bounds],
        popsize=_POPULATION,
        maxiter=_GENERATIONS,
        tol=0,
        atol=1e-3,
        polish=False,
        rng=generator,
    )
    return ThresholdFit(float(found.x[0]), -float(found.fun), grid, curve)
