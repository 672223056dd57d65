"""The table's columns "blink" and "muscle": how much of each is left in a window.

They measure what is too small for `artefacts` to mark, and make no window bad.
"""

import numpy as np
from scipy import fft

from eegdyn._runtime.checks import Floats

_RAMP_SECONDS = 0.5
_BLINK_HZ = (1.0, 5.0)  # Above drift and the usual high-passes, and below alpha.
_BLINK_RATE, _BACKGROUND_UV = 40, 10.0
_MUSCLE_HZ = (25.0, 45.0)  # Above most beta, and below the notches.


def residue(microvolts: Floats, sfreq: float) -> dict[str, float]:
    """Measure the traces of blinks and muscle in one window of one channel, cleaned or not.

    "blink" is the 6-norm of the band 1-5 Hz, in µV at the gain that gives that band a median size
    of 10 µV, so that no gain or filter moves it from about 23. "muscle" is the RMS in µV at
    25-45 Hz, from the median over frequencies, which no line of hum can move. Each is NaN if the
    window is too short or flat, or if its rate cannot show the band.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(0, 10, 4000)  # A fifth of 100 Hz holds 4.5 µV.
    >>> round(residue(x, 200)["muscle"])
    4
    """
    found, size = {"blink": np.nan, "muscle": np.nan}, microvolts.size
    if size < max(sfreq, 16) or not np.ptp(microvolts) > 0:
        return found
    # Ends that fade keep drift and hum from leaking into either band.
    ramp = min(int(np.ceil(_RAMP_SECONDS * sfreq)), size // 5)
    taper = np.ones(size)
    taper[:ramp] = taper[: -ramp - 1 : -1] = np.hanning(2 * ramp)[:ramp]
    ends = microvolts[:ramp].mean(), microvolts[-ramp:].mean()
    line = ends[0] + (ends[1] - ends[0]) * (np.arange(size) - ramp / 2) / (size - ramp)
    spectrum = fft.rfft((microvolts - line) * taper)
    frequencies = fft.rfftfreq(size, 1 / sfreq)

    if sfreq >= 4 * _BLINK_HZ[1]:
        low, high = frequencies / _BLINK_HZ[0], frequencies / _BLINK_HZ[1]
        gain = (1 - np.exp(-(low**2))) * np.exp(-(high**6) / 2)  # Soft edges do not ring.
        count = round(size * _BLINK_RATE / sfreq)
        faded = count * ramp // size
        slow = np.abs(fft.irfft(spectrum * gain, count))[faded : count - faded]
        found["blink"] = float(_BACKGROUND_UV * np.mean(slow**6) ** (1 / 6) / np.median(slow))

    first, last = _MUSCLE_HZ[0], min(_MUSCLE_HZ[1], 0.45 * sfreq)
    if last >= first + 5:
        # The median of a periodogram's values is their mean times log 2.
        power = np.median(np.abs(spectrum[(frequencies >= first) & (frequencies <= last)]) ** 2)
        density = 2 * power / np.log(2) / (sfreq * np.sum(taper**2))
        found["muscle"] = float(np.sqrt(density * np.ptp(_MUSCLE_HZ)))
    return found
