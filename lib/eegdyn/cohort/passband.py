"""The frequencies that no known filter has touched, to which the aperiodic exponent is fitted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import mne

from eegdyn.cleaning.filters import NOTCH
from eegdyn.features._classic import default_band

# A filter bends the spectrum well before its cut-off. This factor away from it, one of our own
# still passes 93 % of the power, which moves an exponent by about 0.03.
_CLEARANCE = 1.5
# Over a narrower ratio of frequencies, one rhythm's peak would decide the slope.
_NARROWEST_RATIO = 3.0


@dataclass(frozen=True)
class Passband:
    """The hertz between which a recording is clear of the filters that we know of."""

    low: float = 0.0
    high: float = math.inf

    @classmethod
    def of(cls, info: mne.Info, notches: Iterable[float] = ()) -> Self:
        """From the filters in `info`, which are the file's and cleaning's, and notches in hertz."""
        tops = [line - 2 * NOTCH for line in notches]
        # MNE gives half the rate as the low-pass of a recording that has none.
        has_lowpass = info["lowpass"] < 0.999 * info["sfreq"] / 2
        if has_lowpass:
            tops.append(info["lowpass"] / _CLEARANCE)
        return cls(info["highpass"] * _CLEARANCE, min(tops, default=math.inf))

    def aperiodic_band(self, sfreq: float) -> tuple[float, float] | None:
        """What is clear of the exponent's default band, in hertz, or None if too little is."""
        low, high = default_band(sfreq)
        if self.low <= low and self.high >= high:
            return low, high
        low = max(low, self.low)
        high = min(high, self.high)
        return (low, high) if high >= _NARROWEST_RATIO * low else None


UNFILTERED = Passband()
#: No frequency is clear, so no exponent is fitted.
NO_BAND = Passband(high=0.0)
