"""From the automaton's steps to what an amplifier could have recorded, and a noise baseline."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter, lfilter, sosfilt

from eegdyn._runtime.checks import Floats, Seed, as_signal, band, positive, whole
from eegdyn.automaton._docs import fill_doc
from eegdyn.automaton.networks import share
from eegdyn.features import welch_spectrum
from eegdyn.synthetic import pink_noise

SFREQ = 500.0
STRETCH = 1000
LOWER_EDGE = 1.0
# The background's share of the power is counted in the thesis's six bands, from 1 to 30 Hz.
_SHARED_BAND = (LOWER_EDGE, 30.0)
# A power law has no finite variance, so the background must start somewhere.
_SLOWEST_BACKGROUND = 0.5


@fill_doc
def resample_steps(potential: ArrayLike, step_duration: float, sfreq: float = SFREQ) -> Floats:
    """Give each step a duration, and sample the result at `sfreq`.

    The potential is held for the whole of a step, and each sample is its mean over one sampling
    interval. A step as long as that interval leaves the series as it is.

    Parameters
    ----------
    %(potential)s
    %(step_duration)s
    %(sfreq)s

    Returns
    -------
    ndarray, shape (..., samples)
        As many whole samples as the steps cover.

    Examples
    --------
    >>> resample_steps([0, 4], step_duration=0.003, sfreq=500)
    array([0., 2., 4.])
    """
    x = as_signal(potential, "potential", ndim=None)
    per_step = positive(step_duration, "step_duration") * positive(sfreq, "sfreq")
    steps = x.shape[-1]
    samples = int(steps * per_step + 1e-9)
    if samples == 0:
        raise ValueError(
            f"step_duration is {step_duration!r} s, so {steps} steps do not fill one sample; "
            "pass more steps or a longer duration."
        )
    edges = np.arange(samples + 1) / per_step
    step = np.minimum(edges.astype(int), steps - 1)
    before = np.cumsum(x, axis=-1) - x
    return np.diff(before[..., step] + (edges - step) * x[..., step]) * per_step


def _band_size(signal: Floats) -> Floats:
    """Return the root of each row's power between 1 and 30 Hz, in an arbitrary unit."""
    hertz = np.fft.rfftfreq(signal.shape[-1], 1 / SFREQ)
    inside = (hertz >= _SHARED_BAND[0]) & (hertz < _SHARED_BAND[1])
    return np.linalg.norm(np.fft.rfft(signal)[..., inside], axis=-1, keepdims=True)


@fill_doc
def observe(
    potential: ArrayLike,
    step_duration: float,
    *,
    synaptic_decay: float = 0.0,
    background_share: float = 0.0,
    background_exponent: float = 1.0,
    rng: Seed = None,
) -> Floats:
    r"""Turn the automaton's summed potential into what an electrode would record, at 500 Hz.

    An electrode sees little of the spikes themselves. It sees the slower synaptic currents that
    they cause, over the activity of everything else:

    .. math:: y = \sqrt{1 - b}\,(k * x) + \sqrt{b}\,n, \qquad k(t) = e^{-t/\tau} / \tau

    Here x is the potential, and n is Gaussian noise whose power falls as :math:`1/f^\beta` from
    0.5 Hz up, and equals that of :math:`k * x` between 1 and 30 Hz. All cells share one kernel,
    whatever their type. With the defaults this is :func:`resample_steps`. With a background, the
    potential must last 2 s or more.

    Parameters
    ----------
    %(potential)s
    %(step_duration)s
    %(electrode)s
    rng : int or numpy.random.Generator, optional
        Source of randomness. Each row gets a background of its own.

    Returns
    -------
    ndarray, shape (..., samples)
        In the unit of `potential`, and with its mean. A constant row stays constant.

    References
    ----------
    Buzsáki, Anastassiou and Koch (2012), Nat. Rev. Neurosci. 13, 407.

    Examples
    --------
    A kernel spreads one spike out, and keeps its area.

    >>> observe([0, 8, 0, 0], 0.002, synaptic_decay=0.002 / np.log(2)).round(6)
    array([0., 4., 2., 1.])
    """
    decay = positive(synaptic_decay, "synaptic_decay", allow_zero=True)
    mixed = share(background_share, "background_share")
    exponent = positive(background_exponent, "background_exponent", allow_zero=True)
    signal = resample_steps(potential, step_duration)
    if decay:
        # Starting from the first value spares the output a long rise from zero.
        kept, start = math.exp(-1 / (decay * SFREQ)), signal[..., :1]
        signal = start + lfilter([1 - kept], [1, -kept], signal - start)
    if not mixed:
        return signal
    if signal.shape[-1] < SFREQ / _SLOWEST_BACKGROUND:
        raise ValueError(
            f"potential lasts {signal.shape[-1] / SFREQ:g} s, too short for a background; pass "
            f"{1 / _SLOWEST_BACKGROUND:g} s or more, or background_share=0."
        )
    passband = (_SLOWEST_BACKGROUND, 0.499 * SFREQ)
    noise = pink_noise(signal.shape, SFREQ, exponent=exponent, passband=passband, rng=rng)
    noise *= _band_size(signal) / _band_size(noise)
    level = signal.mean(axis=-1, keepdims=True)
    return level + math.sqrt(1 - mixed) * (signal - level) + math.sqrt(mixed) * noise


def stretches(signal: ArrayLike, upper_edge: float, count: int) -> Floats:
    """Filter a 500 Hz signal, real or simulated, and cut it into stretches of 1,000 samples.

    The filter is a fourth-order Butterworth band-pass from 1 Hz, run forwards. The first 1,000
    samples are left out while it settles.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        At least ``1000 * (count + 1)`` samples; any more are not used.
    upper_edge : float
        Top of the pass band, in hertz.
    count : int
        Number of consecutive stretches.

    Returns
    -------
    ndarray, shape (..., count, 1000)

    Examples
    --------
    >>> stretches(np.ones((4, 3000)), upper_edge=50, count=2).shape
    (4, 2, 1000)
    """
    needed = STRETCH * (whole(count, "count") + 1)
    x = as_signal(signal, "signal", ndim=None, min_samples=needed)[..., :needed]
    edges = band((LOWER_EDGE, positive(upper_edge, "upper_edge")), SFREQ, "(1, upper_edge)")
    sections = butter(4, edges, "bandpass", fs=SFREQ, output="sos")
    filtered = sosfilt(sections, x - x.mean(axis=-1, keepdims=True))
    return filtered[..., STRETCH:].reshape(*x.shape[:-1], count, STRETCH)


@fill_doc
def matched_noise(signals: ArrayLike, runs: int, *, rng: Seed = None) -> Floats:
    """Make Gaussian noise with the average spectrum of some recordings.

    Each recording's Welch spectrum is scaled to unit power before averaging, so that a large one
    does not set the shape. The noise has the recordings' median SD. It is linear and stationary: a
    model that does no better has explained nothing beyond the spectrum.

    Parameters
    ----------
    signals : array_like, shape (..., samples)
        Recordings of at least 2,048 samples, none of them constant.
    runs : int
        Number of noise signals.
    %(rng)s

    Returns
    -------
    ndarray, shape (runs, samples)
        The noise, in the unit of `signals`.

    Examples
    --------
    >>> matched_noise(np.sin(np.arange(4096) / 5), runs=3, rng=0).shape
    (3, 4096)
    """
    segment = 2048
    x = as_signal(signals, "signals", ndim=None, min_samples=segment)
    x = x.reshape(-1, x.shape[-1])
    spectra = welch_spectrum(x, 1.0, segment=segment)
    power = spectra.density.sum(axis=1, keepdims=True)
    if not power.all():
        raise ValueError("signals holds a constant recording, which has no spectrum; leave it out.")
    shape = (spectra.density / power).mean(axis=0)
    amplitude = np.sqrt(np.interp(np.fft.rfftfreq(x.shape[1]), spectra.frequencies, shape))
    white = np.random.default_rng(rng).standard_normal((whole(runs, "runs"), x.shape[1]))
    noise = np.fft.irfft(np.fft.rfft(white) * amplitude, x.shape[1])
    return noise * np.median(x.std(axis=1)) / noise.std()
