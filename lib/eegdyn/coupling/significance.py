"""Could the coupling be chance, and how well is its lag known?"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.correlation import Window, lag_layout, lagged_sums, normalise, ratio
from eegdyn.coupling.pipeline import Rhythms
from eegdyn.stats import Estimate, percentile_interval, phase_randomise

# Thinning a low-passed signal to this many samples per period of its cut-off aliases
# nothing, and misses the top of a correlation peak by 0.3 % at most.
_SAMPLES_PER_PERIOD = 40
_FEWEST_BLOCKS = 5
_RESAMPLES_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class SurrogateTest:
    """The strongest correlation beside those of uncoupled surrogates; NaN if either signal is flat.

    Attributes
    ----------
    observed : float
        The largest absolute correlation at any lag.
    null : ndarray, shape (surrogates,)
        The same for each surrogate.
    p_value : float
        The share of all these values, the observed one included, that reach `observed`.
    """

    observed: float
    null: Floats
    p_value: float


@dataclass(frozen=True)
class LagInterval:
    """An extreme of the correlation, with 95 % percentile intervals; NaN if either signal is flat.

    Attributes
    ----------
    lag : Estimate
        In seconds.
    rho : Estimate
        The correlation there.
    """

    lag: Estimate
    rho: Estimate


@fill_doc
def surrogate_test(
    rhythms: Rhythms,
    *,
    window: Window | None = None,
    max_lag: float = 2.0,
    method: str = "phase",
    surrogates: int = 199,
    rng: Seed = None,
) -> SurrogateTest:
    r"""Test the coupling in a way that allows for the search over lags and signs.

    The statistic is :math:`\max_\tau |\rho(\tau)|`. Each surrogate replaces the slow
    rhythm, keeps the envelope, and gets the same search. Neither method can detect
    coupling to a strictly periodic rhythm, whose surrogates are delayed copies of it.

    Parameters
    ----------
    %(rhythms)s
    %(window)s
    %(max_lag)s
    method : {"phase", "shift"}
        "phase" randomises the Fourier phases, which keeps the spectrum. "shift" rotates
        the slow rhythm by more than twice `max_lag`, which keeps its waveform too. A
        recording has only about ``duration / (2 * max_lag)`` distinct shifts, and a
        p-value below one over that number overstates the evidence.
    surrogates : int
        How many to draw. The smallest possible p-value is ``1 / (surrogates + 1)``.
    %(rng)s

    Returns
    -------
    SurrogateTest
        The observed statistic, that of each surrogate, and the p-value.
    """
    checks.choice(method, "method", ("phase", "shift"))
    surrogates = checks.whole(surrogates, "surrogates")
    generator = np.random.default_rng(rng)
    start, stop, reach = lag_layout(rhythms.slow.size, rhythms.sfreq, window, max_lag)
    stride = int(rhythms.sfreq / (_SAMPLES_PER_PERIOD * rhythms.slow_cutoff))
    stride = max(1, min(stride, (stop - start) // _SAMPLES_PER_PERIOD))
    slow, envelope = rhythms.slow[::stride], normalise(rhythms.envelope)[::stride]
    start, stop, reach = start // stride, stop // stride, reach // stride
    nearest = 2 * reach + 1
    if method == "shift" and slow.size < 4 * nearest:
        raise ValueError(
            f"max_lag={max_lag:g} s leaves too few shifts of a signal of "
            f"{rhythms.slow.size / rhythms.sfreq:g} s; lower it, or use method='phase'."
        )

    def strongest(signal: Floats) -> float:
        rho = ratio(*lagged_sums(signal, envelope, start, stop, reach))
        return float(np.fmax.reduce(np.abs(rho)))

    def surrogate() -> Floats:
        if method == "phase":
            return phase_randomise(slow, rng=generator)
        return np.roll(slow, generator.integers(nearest, slow.size - nearest, endpoint=True))

    observed = strongest(slow)
    if np.isnan(observed):
        return SurrogateTest(np.nan, np.full(surrogates, np.nan), np.nan)
    null = np.array([strongest(surrogate()) for _ in range(surrogates)])
    return SurrogateTest(observed, null, float((1 + np.sum(null >= observed)) / (1 + surrogates)))


@fill_doc
def bootstrap_lag(
    rhythms: Rhythms,
    *,
    window: Window | None = None,
    max_lag: float = 2.0,
    extreme: str = "strongest",
    block: float = 5.0,
    resamples: int = 1000,
    rng: Seed = None,
) -> LagInterval:
    """Block-bootstrap intervals for the lag and the height of an extreme.

    The window is cut into blocks, which are drawn with replacement. A block brings its
    own share of the three sums of equation 4, so no lag ever straddles a join. When two
    extremes are nearly equal the resamples hop between them, and the interval spans both.

    Parameters
    ----------
    %(rhythms)s
    %(window)s
    %(max_lag)s
    extreme : {"strongest", "peak", "trough"}
        Which extreme to follow.
    block : float
        Shortest length of a block, in seconds. It should cover a few slow cycles, and
        the window must hold five or more. With few blocks the intervals are too narrow.
    resamples : int
        How many to draw.
    %(rng)s

    Returns
    -------
    LagInterval
        The extreme's lag in seconds and its correlation, each with a 95 % interval.
    """
    checks.choice(extreme, "extreme", ("strongest", "peak", "trough"))
    resamples = checks.whole(resamples, "resamples", minimum=2)
    sfreq = rhythms.sfreq
    start, stop, reach = lag_layout(rhythms.slow.size, sfreq, window, max_lag)
    count = (stop - start) // max(1, round(checks.positive(block, "block") * sfreq))
    if count < _FEWEST_BLOCKS:
        raise ValueError(
            f"block={block:g} s fits {count} times in a window of {(stop - start) / sfreq:g} s, "
            f"and {_FEWEST_BLOCKS} blocks are needed; shorten it or widen the window."
        )
    envelope = normalise(rhythms.envelope)
    edges = np.linspace(start, stop, count + 1).round().astype(int)
    sums = [lagged_sums(rhythms.slow, envelope, a, b, reach) for a, b in pairwise(edges)]
    products, slow_energy, envelope_energy = (np.array(part) for part in zip(*sums, strict=True))

    def locate(weights: Floats) -> Floats:
        rho = ratio(weights @ products, weights @ slow_energy, weights @ envelope_energy[:, None])
        score = {"strongest": np.abs, "peak": np.positive, "trough": np.negative}[extreme](rho)
        best = np.nan_to_num(score, nan=-np.inf).argmax(axis=1)
        height = rho[np.arange(len(rho)), best]
        return np.column_stack([np.where(np.isnan(height), np.nan, (best - reach) / sfreq), height])

    lag, rho = locate(np.ones((1, count)))[0]
    draws = np.random.default_rng(rng).multinomial(count, np.full(count, 1 / count), resamples)
    batches = np.split(
        draws.astype(float), range(_RESAMPLES_AT_ONCE, resamples, _RESAMPLES_AT_ONCE)
    )
    lags, rhos = np.vstack([locate(batch) for batch in batches]).T
    return LagInterval(percentile_interval(lag, lags), percentile_interval(rho, rhos))
