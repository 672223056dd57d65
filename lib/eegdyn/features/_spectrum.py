"""Welch's power spectrum and the power in frequency bands."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal, positive, whole

Bands = Mapping[str, tuple[float, float]]

#: The six bands of the thesis of chapter 4, in hertz. Each includes its lower edge only.
BANDS: Bands = MappingProxyType(
    {
        "delta": (1.0, 4.0),
        "theta": (4.0, 8.0),
        "alpha": (8.0, 12.0),
        "sigma": (12.0, 16.0),
        "beta": (16.0, 24.0),
        "gamma": (24.0, 30.0),
    }
)


@dataclass(frozen=True)
class Spectrum:
    """A one-sided power spectrum.

    Attributes
    ----------
    frequencies : ndarray, shape (bins,)
        In hertz, from 0 upwards.
    density : ndarray, shape (..., bins)
        In the signal's unit squared per hertz.
    """

    frequencies: Floats
    density: Floats


@lru_cache(maxsize=8)
def _hann(segment: int) -> Floats:
    return np.sin(np.pi * np.arange(segment) / segment) ** 2


def mean_periodogram(signal: Floats, segment: int, *, centre: bool) -> Floats:
    """Average the squared transforms of half-overlapping segments under a Hann window.

    ``scipy.signal.welch`` gives the same, but its overhead on a short signal exceeds the cost of
    all the other measures together.
    """
    pieces = sliding_window_view(signal, segment, axis=-1)[..., :: segment - segment // 2, :]
    if centre:
        # Taking off the first sample as well leaves a constant signal at exactly zero.
        pieces = pieces - pieces[..., :1]
        pieces -= pieces.mean(axis=-1, keepdims=True)
    window = _hann(segment)
    transform = np.fft.rfft(pieces * window)
    return (transform.real**2 + transform.imag**2).mean(axis=-2) / (window @ window)


def band_masks(sfreq: float, segment: int, bands: Bands) -> NDArray[np.bool_]:
    """Say which bins of the spectrum belong to each band, as an array (bands, bins)."""
    if not bands:
        raise ValueError("bands is empty; give at least one, such as {'alpha': (8, 12)}.")
    frequencies = np.arange(segment // 2 + 1) * sfreq / segment
    masks = []
    for name, (low, high) in bands.items():
        if not 0 <= low < high <= sfreq / 2:
            raise ValueError(
                f"bands[{name!r}] is {low:g} to {high:g} Hz; at sfreq={sfreq:g} give rising "
                f"edges between 0 and the Nyquist frequency, {sfreq / 2:g} Hz."
            )
        masks.append((frequencies >= low) & (frequencies < high))
        if not masks[-1].any():
            raise ValueError(
                f"segment={segment} at sfreq={sfreq:g} spaces the spectrum {sfreq / segment:.3g} "
                f"Hz apart, so no bin falls in the {name} band ({low:g} to {high:g} Hz); "
                "use a longer segment or resample to a lower rate."
            )
    return np.array(masks)


@lru_cache(maxsize=8)
def _kept_masks(
    sfreq: float, segment: int, *bands: tuple[str, tuple[float, float]]
) -> NDArray[np.bool_]:
    return band_masks(sfreq, segment, dict(bands))


def shares(values: Floats, total: Floats) -> Floats:
    """Divide along the last axis, with NaN where the total is zero."""
    return np.divide(values, total, out=np.full_like(values, np.nan), where=total > 0)


def welch_spectrum(signal: ArrayLike, sfreq: float, *, segment: int = 256) -> Spectrum:
    """Estimate the power spectrum by Welch's method.

    The signal is cut into segments that overlap by half. Each loses its mean and is tapered by a
    Hann window, and their periodograms are averaged, as in ``scipy.signal.welch``.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        At least one segment.
    sfreq : float
        The sampling rate, in Hz.
    segment : int
        Samples in a segment (:math:`M`). The bins are ``sfreq / segment`` hertz apart.

    Returns
    -------
    Spectrum
        The ``frequencies`` in Hz, from 0 to half the rate, and the one-sided ``density`` at each,
        in the signal's unit squared per Hz.

    References
    ----------
    Welch (1967), IEEE Trans. Audio Electroacoust. 15, 70.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 10 * np.arange(1024) / 256)
    >>> spectrum = welch_spectrum(wave, 256)
    >>> float(spectrum.frequencies[spectrum.density.argmax()])
    10.0
    """
    sfreq, segment = positive(sfreq, "sfreq"), whole(segment, "segment", minimum=4)
    x = as_signal(signal, "signal", ndim=None, min_samples=segment)
    density = mean_periodogram(x, segment, centre=True) / sfreq
    # Every bin but 0 Hz and the Nyquist frequency also stands for its negative frequency.
    density[..., 1 : (segment + 1) // 2] *= 2
    return Spectrum(np.arange(segment // 2 + 1) * sfreq / segment, density)


def band_power(
    signal: ArrayLike,
    sfreq: float,
    bands: Bands = BANDS,
    *,
    segment: int = 256,
    relative: bool = False,
) -> Floats:
    """Add up Welch's spectrum within frequency bands.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        At least one segment, in any unit.
    sfreq : float
        The sampling rate, in Hz.
    bands : mapping of str to (float, float)
        Edges in hertz. A band takes the bins with ``low <= frequency < high``.
    segment : int
        Samples in each of Welch's segments. One or two seconds resolve the slow bands well.
    relative : bool
        Divide by the sum over the bands.

    Returns
    -------
    ndarray, shape (..., bands)
        In the signal's unit squared, or as shares, which are NaN for a constant signal.

    Examples
    --------
    A 10 Hz wave of amplitude 2 has a power of 2, all of it in the alpha band.

    >>> wave = 2 * np.sin(2 * np.pi * 10 * np.arange(1024) / 256)
    >>> band_power(wave, 256).round(6)
    array([0., 0., 2., 0., 0., 0.])
    """
    density = welch_spectrum(signal, sfreq, segment=segment).density
    masks = _kept_masks(sfreq, segment, *((name, (a, b)) for name, (a, b) in bands.items()))
    power = np.stack([density[..., mask].sum(axis=-1) for mask in masks], axis=-1) * sfreq / segment
    return shares(power, power.sum(axis=-1, keepdims=True)) if relative else power
