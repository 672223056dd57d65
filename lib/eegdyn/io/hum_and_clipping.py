"""The one test for hum and the one for clipping, of a signal that has not been filtered."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eegdyn._runtime.checks import Floats

MAINS = (50, 60)
_LINE_HZ = 0.55  # Half a line's width: the mains wander, and so does a recorder's clock.
_BESIDE_HZ = (2, 6)
_EEG_HZ = (0.2, 45)
# Hum matters if it stands clear of its neighbours, and is not negligible beside the EEG.
_HUM_RATIO, _HUM_SHARE = 10.0, 0.01
_MEAN_OVER_MEDIAN = 2.2  # Of a squared Gaussian, as is each power of a cosine transform.
_FEWEST_CLIPPED = 8


def clipped(x: Floats) -> NDArray[np.bool_]:
    """Find the samples that pile up at an extreme, as they do at the end of a converter's range."""
    found = np.zeros(x.size, dtype=bool)
    for end, inwards in ((x.max(), np.max), (x.min(), np.min)):
        there = x == end
        count = np.count_nonzero(there)
        if count < _FEWEST_CLIPPED or count == x.size:
            continue
        # In a coarsely rounded signal the extreme is common, but the next level is commoner.
        if count > 3 * np.count_nonzero(x == inwards(x[~there])):
            found |= there
    return found


def cosine_spectrum(x: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Frequencies and powers. Unlike Fourier's, this transform does not spread a slope."""
    return np.arange(1, x.size) * sfreq / (2 * x.size), fft.dct(x)[1:] ** 2


def drift_and_eeg(frequencies: Floats, power: Floats) -> tuple[float, float]:
    """The power below the band of EEG, which takes in the lowest frequency, and within it."""
    slow = frequencies <= max(_EEG_HZ[0], frequencies[0])
    return power[slow].sum(), power[~slow & (frequencies < _EEG_HZ[1])].sum()


def prominence(frequencies: Floats, power: Floats, line: float) -> Floats:
    """The mean power at `line` over the median of its neighbours, or 0 if they are out of range."""
    distance = np.abs(frequencies - line)
    on, beside = distance <= _LINE_HZ, (distance > _BESIDE_HZ[0]) & (distance < _BESIDE_HZ[1])
    if not on.any() or not beside.any():
        return np.zeros(power.shape[:-1])
    floor = np.median(power[..., beside], axis=-1)
    return power[..., on].mean(axis=-1) / np.maximum(floor, 1e-12)


def hum(frequencies: Floats, power: Floats) -> tuple[float, bool]:
    """How far 50 or 60 Hz stands out in a cosine spectrum, and whether that amounts to hum."""
    ratios = [float(prominence(frequencies, power, line)) / _MEAN_OVER_MEDIAN for line in MAINS]
    least = _HUM_SHARE * drift_and_eeg(frequencies, power)[1]
    hums = any(
        ratio > _HUM_RATIO and power[np.abs(frequencies - line) <= _LINE_HZ].sum() > least
        for line, ratio in zip(MAINS, ratios, strict=True)
    )
    return max(ratios) or np.nan, hums
