"""Simulated signals with a known ground truth, for stand-ins, lessons and tests."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from eegdyn._runtime.checks import Floats, Seed, as_signal, band, positive, whole
from eegdyn._runtime.docs import fill_doc

__all__ = ["gated_gamma", "pink_noise", "rhythm"]


def _frequencies(shape: int | tuple[int, ...], sfreq: float) -> Floats:
    samples = whole(np.atleast_1d(shape)[-1], "shape[-1]", 4)
    return fft.rfftfreq(samples, 1 / positive(sfreq, "sfreq"))


def _shaped_noise(shape: int | tuple[int, ...], gain: Floats, rng: Seed) -> Floats:
    white = np.random.default_rng(rng).standard_normal(shape)
    noise = fft.irfft(fft.rfft(white) * gain, white.shape[-1])
    if not noise.any():
        raise ValueError(f"shape={shape} is too short to hold that band; ask for more samples.")
    return noise / noise.std(axis=-1, keepdims=True)


@fill_doc
def pink_noise(
    shape: int | tuple[int, ...],
    sfreq: float,
    *,
    exponent: float = 1.0,
    passband: tuple[float, float] | None = None,
    rng: Seed = None,
) -> Floats:
    """Simulate Gaussian noise whose power falls as ``1 / f**exponent``.

    Parameters
    ----------
    shape : int or tuple of int
        ``(..., samples)``. Rows are independent.
    sfreq : float
        Sampling rate in Hz.
    exponent : float
        0 gives white noise, 1 pink and 2 brown.
    passband : (float, float), optional
        Keep only this band, in Hz.
    %(rng)s

    Returns
    -------
    ndarray
        Each row has mean 0 and SD 1.

    Examples
    --------
    >>> pink_noise((2, 500), 250, rng=0).std(axis=-1).round(6)
    array([1., 1.])
    """
    freqs = _frequencies(shape, sfreq)
    gain = np.zeros_like(freqs)
    gain[1:] = freqs[1:] ** (-positive(exponent, "exponent", allow_zero=True) / 2)
    if passband is not None:
        low, high = band(passband, sfreq, "passband")
        gain[(freqs < low) | (freqs > high)] = 0
    return _shaped_noise(shape, gain, rng)


@fill_doc
def rhythm(
    shape: int | tuple[int, ...],
    sfreq: float,
    frequency: float,
    *,
    width: float | None = None,
    rng: Seed = None,
) -> Floats:
    """Simulate a rhythm that waxes, wanes and drifts in phase, with mean 0 and SD 1.

    It is noise whose amplitude spectrum is a Gaussian around `frequency`.

    Parameters
    ----------
    shape : int or tuple of int
        ``(..., samples)``. Rows are independent.
    %(sfreq)s
    frequency : float
        The centre of the Gaussian, in Hz.
    width : float, optional
        The SD of the Gaussian, in Hz. By default, a tenth of the frequency.
    %(rng)s

    Returns
    -------
    ndarray
        Of the given `shape`. Each row has mean 0 and SD 1.
    """
    freqs = _frequencies(shape, sfreq)
    width = positive(frequency, "frequency") / 10 if width is None else positive(width, "width")
    band((frequency / 2, frequency), sfreq, "(frequency / 2, frequency)")
    gain = np.exp(-0.5 * ((freqs - frequency) / width) ** 2)
    gain[0] = 0
    return _shaped_noise(shape, gain, rng)


@fill_doc
def gated_gamma(
    slow: ArrayLike,
    sfreq: float,
    *,
    delay: float = 0.0,
    depth: float = 0.8,
    passband: tuple[float, float] = (30.0, 85.0),
    rng: Seed = None,
) -> Floats:
    """Simulate fast activity whose amplitude follows `slow`, `delay` seconds later.

    Noise in `passband` is multiplied by ``1 + depth * tanh(z)``, where z is the standardised,
    delayed slow signal. The delay is circular, which is seamless for the output of :func:`rhythm`.

    Parameters
    ----------
    slow : array_like, shape (..., samples)
        The gating signal, in any unit. It must not be constant.
    %(sfreq)s
    delay : float
        The seconds by which the amplitude follows `slow`.
    depth : float
        From 0, for no gating, to 1, at which the deepest troughs silence the fast activity.
    passband : (float, float)
        The band of the fast activity, in Hz.
    %(rng)s

    Returns
    -------
    ndarray
        Of the shape of `slow`. Before it is gated, the noise has an SD of 1.
    """
    slow = as_signal(slow, "slow", ndim=None, min_samples=4)
    spread = slow.std(axis=-1, keepdims=True)
    if not spread.all():
        raise ValueError("slow is constant, so it cannot gate anything; pass a varying signal.")
    if not 0 <= depth <= 1:
        raise ValueError(f"depth={depth!r} is not valid; pass a number from 0 to 1.")
    drive = np.roll((slow - slow.mean(axis=-1, keepdims=True)) / spread, round(delay * sfreq), -1)
    carrier = pink_noise(slow.shape, sfreq, exponent=0, passband=passband, rng=rng)
    return carrier * (1 + depth * np.tanh(drive))
