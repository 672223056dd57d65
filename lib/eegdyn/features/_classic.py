"""Three slopes on logarithmic axes: DFA, Higuchi's dimension and the aperiodic exponent."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal, positive, whole
from eegdyn._runtime.checks import band as checked_band
from eegdyn._runtime.jit import loop
from eegdyn.features._entropy import _tolerance, multiscale_entropy
from eegdyn.features._spectrum import welch_spectrum

_Band = tuple[float, float]
_FEWEST_FOR_DFA = 58  # With fewer samples, the default boxes are all of one size.
_FEWEST_BINS = 5
#: The aperiodic exponent's default band, in hertz, which lies above drift and below hum.
APERIODIC_LOW = 2.0
APERIODIC_HIGH = 30.0
#: Above this share of the sampling rate, a recorder's anti-aliasing filter bends the spectrum.
SHARE_OF_RATE = 0.4
#: The table's largest lag for Higuchi's dimension.
MAX_LAG = 10
#: The table's scales of multiscale entropy. Five leave 50 blocks of 2 s at 128 Hz.
SCALES = 5
#: The table's tolerance for entropy, in SDs, which is the default of `sample_entropy`.
ENTROPY_SD = 0.2


def _slope(x: Floats, y: Floats) -> float:
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred))


@loop
def _box_variances(walk: Floats, sizes: NDArray[np.int64], out: Floats) -> None:
    """For each size, the mean square of the walk about a line fitted in each box."""
    for i, size in enumerate(sizes):
        boxes, left_over = walk.size // size, 0.0
        for start in range(0, boxes * size, size):
            total = moment = square = 0.0
            for t in range(size):
                y = walk[start + t] - walk[start]  # Small numbers round less.
                total += y
                moment += y * (t - (size - 1) / 2)
                square += y * y
            left_over += square - total**2 / size - 12 * moment**2 / (size * (size**2 - 1.0))
        out[i] = left_over / (boxes * size)


def dfa_exponent(signal: ArrayLike, sizes: Sequence[int] | None = None) -> float:
    r"""Measure how fluctuations grow with the time scale, by detrended fluctuation analysis.

    The running sum of the signal is cut into boxes of :math:`n` samples, and each box loses its
    best straight line. The root mean square of what is left grows as :math:`F(n) \sim n^\alpha`.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least 58 samples, or one box of the largest size.
    sizes : sequence of int, optional
        Two or more box sizes, of 3 samples or more. Boxes do not overlap. The default is
        antropy's: from 4 to a tenth of the signal, in steps of 20 %. **The result then depends on
        the rate and the length of the signal**, and the smallest boxes raise it a little.

    Returns
    -------
    float
        :math:`\alpha`: 0.5 for white noise, 1 for pink, 1.5 for brown. NaN for a constant signal.

    References
    ----------
    Peng, Buldyrev, Havlin, Simons, Stanley and Goldberger (1994), Phys. Rev. E 49, 1685.

    Examples
    --------
    >>> round(dfa_exponent(np.random.default_rng(0).normal(size=20_000)), 1)
    0.5
    """
    x = as_signal(signal, "signal", min_samples=_FEWEST_FOR_DFA if sizes is None else 4)
    if sizes is None:
        steps = int(math.log(x.size / 40) / math.log(1.2))
        boxes = np.unique((4 * 1.2 ** np.arange(steps + 1)).astype(np.int64))
    else:
        boxes = np.unique([whole(size, "sizes", minimum=3) for size in np.ravel(sizes).tolist()])
    if boxes.size < 2 or boxes[-1] > x.size:
        raise ValueError(f"sizes={sizes!r} gives no slope; pass two or more, up to {x.size}.")
    variances = np.empty(boxes.size)
    _box_variances(np.cumsum(x - x.mean()), boxes, variances)
    if not np.ptp(x) or variances.min() <= 0:
        return math.nan
    return _slope(np.log(boxes), np.log(variances) / 2)


@loop
def _mean_steps(x: Floats, sums: Floats, out: Floats) -> None:
    """For each lag k, the mean size of a step, averaged over the k samples at which to start."""
    for k in range(1, out.size + 1):
        width = sums.size // k * k  # Many sums side by side compile to vector instructions.
        sums[:] = 0.0
        for first in range(0, x.size - k, width):
            before, after = x[first:], x[first + k :]
            for j in range(min(width, after.size)):
                sums[j] += abs(after[j] - before[j])
        for start in range(k):
            out[k - 1] += sums[start:width:k].sum() / ((x.size - 1 - start) // k * k)


def higuchi_dimension(signal: ArrayLike, max_lag: int = 10) -> float:
    r"""Estimate the roughness of a waveform from how its length shrinks as samples are skipped.

    Through every :math:`k`-th sample, the curve has the length :math:`L(k) \sim k^{-D}`, in units
    of :math:`k`. The result is that of antropy and NeuroKit2, and depends on the sampling rate.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least ``2 * max_lag`` samples.
    max_lag : int
        The largest :math:`k` (:math:`k_{max}`), in samples: 2 or more.

    Returns
    -------
    float
        :math:`D`: 1 for a smooth curve, 1.5 for brown noise, 2 for white. NaN if the signal is
        constant, or repeats exactly within `max_lag` samples.

    References
    ----------
    Higuchi (1988), Physica D 31, 277.

    Examples
    --------
    >>> round(higuchi_dimension(np.arange(100)), 6)
    1.0
    """
    max_lag = whole(max_lag, "max_lag", minimum=2)
    steps = np.zeros(max_lag)
    _mean_steps(as_signal(signal, "signal", min_samples=2 * max_lag), np.empty(16 * max_lag), steps)
    # L(k) is the mean step times (samples - 1) / k**2.
    return 2 - _slope(np.log(np.arange(max_lag) + 1), np.log(steps)) if steps.all() else math.nan


def default_band(sfreq: float) -> _Band:
    """The hertz to which the aperiodic exponent is fitted, unless a band is given."""
    return APERIODIC_LOW, min(APERIODIC_HIGH, SHARE_OF_RATE * sfreq)


def aperiodic_exponent(signal: ArrayLike, sfreq: float, band: _Band | None = None) -> float:
    r"""Measure how steeply power falls with frequency, beneath the peaks of rhythms and hum.

    A line is fitted to Welch's spectrum on logarithmic axes, :math:`P(f) \sim f^{-\chi}`, and
    refitted without the peaks that stand above it. Segments last 2 s, or half of a shorter
    signal. A spectrum that bends has no one exponent, and the result then depends on the band.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        From 2 s of noise the result has an SD of about 0.25, and from 16 s of about 0.07.
    sfreq : float
        The sampling rate, in Hz.
    band : (float, float), optional
        What to fit, in Hz. By default 2 to 30, and at most 0.4 of the rate. An array does not say
        how it was filtered, so pass a band that is clear of any filter: across a low-pass at 20 Hz,
        a true exponent of 1 reads as 3 or more. :func:`eegdyn.cohort.feature_table` finds such a
        band itself.

    Returns
    -------
    float
        :math:`\chi`: 0 for white noise, 2 for brown. NaN if constant, or too short for 5 bins.

    References
    ----------
    Donoghue et al. (2020), Nat. Neurosci. 23, 1655. Their specparam models the peaks as well.

    Examples
    --------
    >>> round(aperiodic_exponent(np.random.default_rng(0).normal(size=60_000).cumsum(), 500), 1)
    2.0
    """
    x = as_signal(signal, "signal", min_samples=8)
    sfreq = positive(sfreq, "sfreq")
    low, high = default_band(sfreq) if band is None else checked_band(band, sfreq, "band")
    return _exponent_between(x, sfreq, low, high)


def _exponent_between(x: Floats, sfreq: float, low: float, high: float) -> float:
    segment = max(4, min(round(2 * sfreq), x.size // 2))
    spectrum = welch_spectrum(x, sfreq, segment=segment)
    fitted = (spectrum.frequencies >= low) & (spectrum.frequencies <= high)
    fitted[:2] = False  # Taking off each segment's mean disturbs the first two bins.
    if fitted.sum() < _FEWEST_BINS or not spectrum.density[fitted].all():
        return math.nan
    # A peak passes twice the SD that chance gives log power, and adds at least half to the power.
    segments = 2 * x.size // segment - 1
    height = max(2 / math.sqrt(segments), math.log(1.5))
    log_frequency, log_power = np.log([spectrum.frequencies[fitted], spectrum.density[fitted]])
    kept = np.ones(log_power.size, bool)
    for _ in range(5):  # Each pass lowers the line, and bares more of a peak's flanks.
        slope = _slope(log_frequency[kept], log_power[kept])
        excess = log_power - slope * log_frequency
        kept = excess < excess[kept].mean() + height
        if kept.sum() < _FEWEST_BINS:
            break
    return -slope


def classic_values(microvolts: Floats, sfreq: float, band: _Band | None) -> list[float]:
    """The table's family "classic", for a window of 32 samples or more.

    The aperiodic exponent is fitted to `band`, in hertz, and is NaN if there is none.
    """
    dfa = dfa_exponent(microvolts) if microvolts.size >= _FEWEST_FOR_DFA else math.nan
    tolerance = _tolerance(microvolts, None, ENTROPY_SD)
    entropy = multiscale_entropy(microvolts, 2, tolerance, scales=SCALES).mean()
    exponent = math.nan if band is None else _exponent_between(microvolts, sfreq, *band)
    return [dfa, higuchi_dimension(microvolts, MAX_LAG), entropy, exponent]
