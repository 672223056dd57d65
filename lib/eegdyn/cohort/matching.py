"""One window at the common spectrum, and a copy of that with random phases."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy import signal

from eegdyn._runtime.checks import Floats
from eegdyn.cohort.settings import SHORTEST_SECONDS
from eegdyn.stats import phase_randomise
from eegdyn.surrogates._matching import BAND, refiltered

#: Most measures count samples, so every matched window is brought to this one rate. A lower one
#: would be quicker, but words of a few samples see a wave's shape best when they are brief.
RATE = 250.0
#: Seconds left off each end, where the filter had to guess what came before and after.
MARGIN = 0.5
#: The coupling's bands lie outside the common one. Its own target leaves out these hertz, so that
#: it does not matter which file has a notch.
MAINS_GAP = (45.0, 65.0)
_SD = 10.0  # µV, for the measures that follow the gain.


@dataclass(frozen=True)
class Matched:
    """A matched window, and the same with random phases, which keeps any fault of the matching."""

    signal: Floats
    twin: Floats
    sfreq: float
    boost: float  # Decibels by which the faintest band was raised more than most.


def why_unmatched(sfreq: float, seconds: float) -> str | None:
    """Why windows of this rate and length cannot be matched, or None if they can."""
    if sfreq < 2 * BAND[1]:
        return f"the common spectrum needs a rate of {2 * BAND[1]:g} Hz, and this is {sfreq:g} Hz"
    if seconds < SHORTEST_SECONDS:
        return f"a spectrum needs {SHORTEST_SECONDS:g} s of signal, and this is {seconds:.3g} s"
    return None


def _with_twin(x: Floats, sfreq: float, gain: Floats, seed: int) -> Matched:
    raised = gain[gain > 0]  # A gain in power, so a decade is 10 dB.
    boost = 10 * np.log10(raised.max() / np.percentile(raised, 25))
    x = (x - x.mean()) * (_SD / x.std())
    # Seeding by content makes a twin the same in any file, order, thread or worker.
    return Matched(x, phase_randomise(x, rng=[seed, zlib.crc32(x.tobytes())]), sfreq, float(boost))


def in_common_band(x: Floats, sfreq: float, seed: int) -> Matched:
    """The window at the default target of `match_spectrum`, and at `RATE`."""
    matched, gain = refiltered(x, sfreq)
    resampled = signal.resample(matched, round(x.size * RATE / sfreq))
    margin = round(MARGIN * RATE)
    return _with_twin(resampled[margin:-margin], RATE, gain, seed)


def for_coupling(x: Floats, sfreq: float, top: float, seed: int) -> Matched:
    """The window as pink noise up to `top` hertz, at its own rate."""

    def target(frequencies: Floats) -> Floats:
        is_mains = (frequencies > MAINS_GAP[0]) & (frequencies < MAINS_GAP[1])
        return np.where(is_mains | (frequencies > top), 0, 1 / np.maximum(frequencies, 1))

    matched, gain = refiltered(x, sfreq, target)
    return _with_twin(matched, sfreq, gain, seed)
