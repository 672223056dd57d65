"""The simulated conditions on which ``tools.measure_matching`` tries the verdicts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import mne
import numpy as np
from scipy import fft, signal
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

from eegdyn import synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.stats import phase_randomise

Rng = np.random.Generator
#: Takes a number of samples, a rate and a generator. Returns a wave of any size.
Wave = Callable[[int, int, Rng], Floats]
TOP = 45  # Hertz. As in the recordings, nothing lies above.


def linear_noise(size: int, sfreq: int, rng: Rng) -> Floats:
    background = synthetic.pink_noise(size, sfreq, passband=(0.5, TOP), rng=rng)
    return 8 * background + rng.uniform(3, 12) * synthetic.rhythm(size, sfreq, 10, rng=rng)


def _slow_noise(size: int, sfreq: int, top: float, rng: Rng) -> Floats:
    return synthetic.pink_noise(size, sfreq, exponent=0, passband=(0.05, top), rng=rng)


def _harmonic_phases(size: int, sfreq: int, hertz: float, rng: Rng) -> dict[int, Floats]:
    """The phase of each harmonic of a rhythm whose pace wanders, by the harmonic's number."""
    pace = hertz * (1 + 0.08 * _slow_noise(size, sfreq, 1, rng))
    phase = 2 * np.pi * np.cumsum(pace) / sfreq
    return {k: k * phase for k in range(1, int(TOP / hertz) + 1)}


def sawtooth(size: int, sfreq: int, rng: Rng, hertz: float) -> Floats:
    phases = _harmonic_phases(size, sfreq, hertz, rng)
    return np.sum([np.sin(phase) / k for k, phase in phases.items()], axis=0)


def arch(size: int, sfreq: int, rng: Rng) -> Floats:
    """Round crests and sharp troughs at 10 Hz, like the mu rhythm: the series of abs(sin)."""
    phases = _harmonic_phases(size, sfreq, 10, rng)
    return np.sum([-np.cos(phase) / (4 * k**2 - 1) for k, phase in phases.items()], axis=0)


def bursts(size: int, sfreq: int, rng: Rng) -> Floats:
    """Alpha that is on for about a third of the time, a second or so at once."""
    gate = 1 + np.tanh(4 * (_slow_noise(size, sfreq, 0.7, rng) - 0.5))
    return gate * np.sin(_harmonic_phases(size, sfreq, 10, rng)[1])


@cache
def _lorenz_orbit() -> CubicSpline:
    def flow(state: Floats, _: float) -> list[float]:
        x, y, z = state
        return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]

    times = np.arange(0, 3000, 0.02)
    return CubicSpline(times, odeint(flow, [1.0, 1.0, 20.0], times)[:, 0])


@cache
def _mackey_glass_orbit() -> CubicSpline:
    """With a delay of 17, by Euler's method."""
    step = 0.2
    delay = round(17 / step)
    values = [1.2] * (delay + 1)
    for _ in range(750_000):
        past = values[-1 - delay]
        values.append(values[-1] + step * (0.2 * past / (1 + past**10) - 0.1 * values[-1]))
    return CubicSpline(step * np.arange(len(values))[::5], values[::5])


def _stretch(orbit: CubicSpline, pace: float, size: int, sfreq: int, rng: Rng) -> Floats:
    """A random stretch of an orbit, past its start, at `pace` of its time units a second."""
    times = pace * np.arange(size) / sfreq
    end = orbit.x[-1]
    return orbit(rng.uniform(0.02 * end, end - times[-1]) + times)


def lorenz(size: int, sfreq: int, rng: Rng) -> Floats:
    """Lorenz's x, at about 8 loops a second."""
    return _stretch(_lorenz_orbit(), 6, size, sfreq, rng)


def mackey_glass(size: int, sfreq: int, rng: Rng) -> Floats:
    """At about 8 cycles a second."""
    return _stretch(_mackey_glass_orbit(), 400, size, sfreq, rng)


def changed(x: Floats, how: str, sfreq: int, rng: Rng) -> Floats:
    """A signal in microvolts after one change that a recorder or a cleaning might make."""
    hertz = fft.rfftfreq(x.size, 1 / sfreq)
    time = np.arange(x.size) / sfreq
    gains = {
        "filter": 1 / np.sqrt(1 + (hertz / 15) ** 4),
        "alpha": 1 + np.exp(-0.5 * ((hertz - 10) / 1.5) ** 2),
        "notch": 1.0 * (np.abs(hertz - 40) > 3),
        "gain": 2,
    }
    if how in gains:
        return fft.irfft(fft.rfft(x) * gains[how], x.size)
    if how == "hiss":
        return x + rng.normal(0, 2, x.size)
    if how == "rate":
        return signal.resample_poly(x, 250, sfreq)
    if how == "blinks":
        onsets = rng.uniform(0, time[-1], round(time[-1] / 4))
        return x + 30 * np.exp(-(((time - onsets[:, None]) / 0.12) ** 2)).sum(axis=0)
    if how == "drift":
        return x * (1 + 0.2 * _slow_noise(x.size, sfreq, 0.5, rng))
    if how == "saturation":
        limit = 2 * x.std()
        return limit * np.tanh(x / limit)
    cutoff = float(how.removeprefix("low-pass "))
    return mne.filter.filter_data(x, sfreq, None, cutoff, verbose="error")


@dataclass(frozen=True)
class Case:
    """How two conditions are made from one person's rest."""

    change: str = ""  # What `changed` does to the second condition.
    wave: Wave | None = None  # Added to both conditions.
    strength: float = 2.0  # The wave's SD over that of the rest.
    shapes_differ: bool = False  # In the first condition, the wave has random phases.
    on_noise: bool = False  # Linear noise stands in for the rest.

    def conditions(self, rest: Floats, sfreq: int, rng: Rng) -> dict[str, Floats]:
        background = linear_noise(rest.size, sfreq, rng) if self.on_noise else rest
        wave = np.zeros(rest.size)
        if self.wave:
            wave = self.wave(rest.size, sfreq, rng)
            wave = (wave - wave.mean()) * self.strength * background.std() / wave.std()
        first = background + (phase_randomise(wave, rng=rng) if self.shapes_differ else wave)
        made = {"first": first, "second": background + wave}
        if self.change:
            made["second"] = changed(made["second"], self.change, sfreq, rng)
            if self.shapes_differ:
                made["shapeless"] = changed(first, self.change, sfreq, rng)
        return made


_SAWTOOTH = partial(sawtooth, hertz=6)
STRONG: dict[str, Wave] = {
    "An arch wave": arch,
    "Bursts": bursts,
    "A slow sawtooth": partial(sawtooth, hertz=2),
    "Lorenz": lorenz,
    "Mackey-Glass": mackey_glass,
}
#: The plainest changes of the spectrum, which should be called "explained".
FILTER_OR_HISS = {
    "A filter, on linear noise": Case("filter", on_noise=True),
    "Hiss, on linear noise": Case("hiss", on_noise=True),
    "A filter, on real rest": Case("filter"),
    "Hiss, on real rest": Case("hiss"),
}
#: Only the spectrum differs, or a blink is added, so "more" is wrong.
SPECTRA = {
    **FILTER_OR_HISS,
    "Blinks, on real rest": Case("blinks"),
    "A filter, on a sawtooth": Case("filter", _SAWTOOTH, 0.6),
    "Hiss, on a sawtooth": Case("hiss", _SAWTOOTH, 0.6),
    "Doubled alpha, on a sawtooth": Case("alpha", _SAWTOOTH, 0.6),
    "Gain, on a sawtooth": Case("gain", _SAWTOOTH, 0.6),
    "A notch, on a sawtooth": Case("notch", _SAWTOOTH, 0.6),
    "A low-pass at 30 Hz, on a sawtooth": Case("low-pass 30", _SAWTOOTH, 0.6),
    "A low-pass at 20 Hz, on a sawtooth": Case("low-pass 20", _SAWTOOTH, 0.6),
    "A rate of 250 Hz, on a sawtooth": Case("rate", _SAWTOOTH, 0.6),
    **{f"{name} in both, one filtered": Case("filter", wave) for name, wave in STRONG.items()},
}
#: The shape differs, so "explained" is wrong, unless a filter makes most of a difference.
SHAPES = {
    **{name: Case("", wave, shapes_differ=True) for name, wave in STRONG.items()},
    **{
        f"{name}, filtered": Case("filter", wave, shapes_differ=True)
        for name, wave in STRONG.items()
    },
    "A sawtooth at 6 Hz": Case("", _SAWTOOTH, 0.6, shapes_differ=True),
    "A weak one": Case("", _SAWTOOTH, 0.35, shapes_differ=True),
}
#: Faults of a recorder that are not linear, and so truly are more than the spectrum.
FAULTS = {
    "A gain drifting by 20 %": Case("drift"),
    "A saturating amplifier": Case("saturation"),
}
CASES = SPECTRA | SHAPES | FAULTS
