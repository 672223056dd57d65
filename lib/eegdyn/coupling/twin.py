"""A simulation of the study's recording, with a known answer."""

from dataclasses import dataclass

import numpy as np

from eegdyn import synthetic
from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn.coupling._docs import fill_doc

_FAST_CHANNELS = 28
_SLOW_CHANNELS = 4
_SFREQ = 2000.0
_SAMPLES = 256_000


@dataclass(frozen=True, eq=False)
class Twin:
    """A replica of the study's recording: simulated, and with the same layout.

    Attributes
    ----------
    slow : ndarray, shape (4, samples)
        The low-resistance electrodes, in volts.
    fast : ndarray, shape (28, samples)
        The high-resistance electrodes, in volts.
    sfreq : float
        Sampling rate in Hz.
    delay : float
        Seconds by which the slow rhythm leads gamma. The peak should be at ``-delay``.
    """

    slow: Floats
    fast: Floats
    sfreq: float
    delay: float


@fill_doc
def simulated_twin(*, delay: float = 0.456, depth: float = 0.8, rng: Seed = None) -> Twin:
    """Simulate a replica of the study's set-up: 28 + 4 channels, 2 kHz, 128 s.

    An irregular rhythm near 0.5 Hz is on every electrode, strongly on the four slow
    ones. On each fast electrode it also gates a separate 30-85 Hz noise, `delay`
    seconds later. Every electrode has its own 1/f background. The replica checks
    the code; it is no evidence about brains.

    Parameters
    ----------
    delay : float
        The planted delay in seconds, the same on all channels.
    depth : float
        Depth of the gating, from 0 (no coupling) to 1.
    %(rng)s

    Returns
    -------
    Twin
        The simulated channels in volts, with their rate and the planted delay.
    """
    delay = checks.positive(delay, "delay", allow_zero=True)
    generator = np.random.default_rng(rng)
    rhythm = synthetic.rhythm(_SAMPLES, _SFREQ, 0.5, width=0.15, rng=generator)

    def background() -> Floats:
        return synthetic.pink_noise(_SAMPLES, _SFREQ, rng=generator)

    slow = np.array([100e-6 * rhythm + 60e-6 * background() for _ in range(_SLOW_CHANNELS)])
    fast = np.empty((_FAST_CHANNELS, _SAMPLES))
    for channel, strength in zip(fast, generator.uniform(15e-6, 25e-6, len(fast)), strict=True):
        gamma = synthetic.gated_gamma(rhythm, _SFREQ, delay=delay, depth=depth, rng=generator)
        channel[:] = 30e-6 * rhythm + strength * gamma + 60e-6 * background()
    return Twin(slow, fast, _SFREQ, delay)
