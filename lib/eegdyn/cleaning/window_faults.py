"""Naming the faults of one window that has not been cleaned: hum, drift, clipping and spikes.

These only label a row of the table. `artefacts` finds what cleaning marks as bad.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from eegdyn._runtime.checks import Floats, as_signal, positive
from eegdyn.io.hum_and_clipping import clipped, cosine_spectrum, drift_and_eeg, hum

#: No amplifier that works holds still so far from zero.
RAIL_UV = 1000.0
_SPIKE_SDS, _SPIKE_UV = 15.0, 100.0
_FILTERED_SHARE = 0.05
_taper = lru_cache(maxsize=2)(np.hanning)


def robust_sd(x: Floats) -> float:
    """The SD of a Gaussian with the same median absolute value. Long signals are thinned."""
    return 1.4826 * float(np.median(np.abs(x[:: 1 + 7 * (x.size // 200_000)])))


def filtered_away(x: Floats, sfreq: float, low: float, high: float) -> bool:
    """Whether a band's top quarter has under a twentieth of the power that 1/f² would leave it."""
    frequencies = fft.rfftfreq(x.size, 1 / sfreq)
    inside = (frequencies >= low) & (frequencies <= high)
    if (quarter := np.count_nonzero(inside) // 4) < 8:
        return False
    # Without the taper, slow waves would leak into the band and fill it.
    spectrum = fft.rfft((x - x.mean()) * _taper(x.size))[inside]
    level = np.abs(spectrum * frequencies[inside]) ** 2
    return bool(np.median(level[-quarter:]) < _FILTERED_SHARE * np.median(level[:quarter]))


def _faults(x: Floats, sfreq: float) -> list[str]:
    if not np.ptp(x):
        return ["railed" if abs(x[0]) > RAIL_UV else "flat"]
    spectrum = cosine_spectrum(x, sfreq)
    drift, eeg = drift_and_eeg(*spectrum)
    steps = np.diff(x)
    jump = np.abs(steps).max()
    found = {
        "hum": hum(*spectrum)[1],
        "drift": drift > 2 * eeg,
        "clipping": clipped(x).any(),
        "spike": jump > _SPIKE_UV and jump > _SPIKE_SDS * robust_sd(steps),
    }
    return [name for name, present in found.items() if present]


def faults(microvolts: ArrayLike, sfreq: float) -> list[Any]:
    """Name what is plainly wrong with one window that has not been cleaned.

    Parameters
    ----------
    microvolts : array_like, shape (samples,) or (channels, samples)
        The window, in µV, with its offset.
    sfreq : float
        The sampling rate, in Hz.

    Returns
    -------
    list of str, or one such list for each channel
        "hum": 50 or 60 Hz has ten times its neighbours' power, and 1 % of that of the EEG.
        "drift": there is twice as much power below 0.2 Hz as from there to 45 Hz.
        "clipping": samples pile up at an extreme.
        "spike": a step between samples exceeds 100 µV and 15 robust SDs.
        A constant window is "flat", or "railed" if it lies beyond 1 mV.

    Examples
    --------
    >>> time = np.arange(4000) / 250
    >>> noise = np.random.default_rng(0).normal(0, 10, time.size)
    >>> faults([noise, noise + 50 * np.sin(2 * np.pi * 60 * time) + 20 * time], 250)
    [[], ['hum', 'drift']]
    """
    x, sfreq = as_signal(microvolts, "microvolts", ndim=(1, 2)), positive(sfreq, "sfreq")
    return _faults(x, sfreq) if x.ndim == 1 else [_faults(row, sfreq) for row in x]
