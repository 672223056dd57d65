"""What a fast signal does at each level of its drive, in numbers that have no unit."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.signal.windows import tukey

from eegdyn._runtime.checks import Floats

#: Quantiles of the drive that part its six levels. The model changes fastest near the top.
LEVELS = (0.25, 0.5, 0.7, 0.85, 0.95)
BANDS = 5
# The ends are faded over this many periods of the lowest frequency, and twice that is left out.
_FADE_PERIODS = 3
_FEWEST_PERIODS = 40


class Summariser:
    """Summarise any number of signals that share a drive.

    The band is covered by overlapping, bell-shaped sub-bands. At each level of the drive, the
    summaries are the log power in each sub-band, less the mean of all these logs, and the log
    burstiness of the whole band: its mean power over its squared mean amplitude. A last
    summary is the size of the amplitude's slow changes that the levels leave unexplained, which
    is large if the signal follows some other drive.
    """

    def __init__(self, drive: Floats, sfreq: float, band: tuple[float, float]) -> None:
        if drive.size / sfreq < _FEWEST_PERIODS / band[0]:
            raise ValueError(
                f"drive lasts {drive.size / sfreq:g} s, too short for band={band}; pass at least "
                f"{_FEWEST_PERIODS / band[0]:g} s, and better 20 s."
            )
        self.length = fft.next_fast_len(drive.size, real=True)
        fade = _FADE_PERIODS * sfreq / band[0]
        self.taper = tukey(drive.size, 2 * fade / drive.size).astype(np.float32)

        hertz = fft.rfftfreq(self.length, 1 / sfreq)
        self.kept = slice(*np.searchsorted(hertz, band))
        place = (BANDS + 1) * np.log(hertz[self.kept] / band[0]) / np.log(band[1] / band[0])
        offsets = np.clip(place - np.arange(1, BANDS + 1)[:, None], -1, 1)
        self.gains = (np.cos(np.pi / 2 * offsets) ** 2).astype(np.float32)

        # A band's amplitude needs only as many samples as the band has Fourier terms.
        self.points = fft.next_fast_len(place.size)
        at = np.arange(self.points) * self.length / self.points
        inside = np.flatnonzero((at > 2 * fade) & (at < drive.size - 2 * fade))
        heights = np.interp(at[inside], np.arange(drive.size), drive)
        # By rank, so that a drive with many equal values still fills every level.
        ranked = inside[np.argsort(heights, kind="stable")]
        self.averages = np.zeros((self.points, len(LEVELS) + 1), np.float32)
        self.level = np.zeros(self.points, np.intp)
        cuts = np.round(np.multiply(LEVELS, ranked.size)).astype(int)
        for level, members in enumerate(np.split(ranked, cuts)):
            self.averages[members, level] = 1 / members.size
            self.level[members] = level
        # Blocks of one period of the lowest frequency average over the rhythm's quick flicker.
        block = max(1, round(self.points * sfreq / (self.length * band[0])))
        self.blocks = inside[: inside.size // block * block].reshape(-1, block)

    def __call__(self, signals: ArrayLike) -> Floats:
        """Turn (signals, samples), of about unit size, into (signals, summaries)."""
        faded = np.multiply(signals, self.taper, dtype=np.float32)
        spectra = fft.rfft(faded, self.length)[:, None, self.kept]
        analytic = fft.ifft(spectra * self.gains, self.points)
        power = np.log((analytic.real**2 + analytic.imag**2) @ self.averages)
        power -= power.mean(axis=(1, 2), keepdims=True)
        amplitude = np.abs(analytic.sum(axis=1))
        means = amplitude @ self.averages
        bursts = np.log((amplitude**2 @ self.averages) / means**2)
        relative = (amplitude[:, self.blocks] / means[:, self.level[self.blocks]]).mean(axis=2)
        unexplained = np.log(relative.var(axis=1, keepdims=True))
        return np.hstack([power.reshape(len(power), -1), bursts, unexplained]).astype(float)
