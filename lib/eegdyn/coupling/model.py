"""Equation 5 of the study: a FitzHugh-Nagumo oscillator with a drive and noise."""

import math
from numbers import Real

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats, Seed
from eegdyn._runtime.jit import kernel
from eegdyn.coupling._docs import fill_doc

EPSILON = 0.8
DELTA = 325.0
B = 0.8

# Noise is drawn this many steps at a time, so memory does not grow with the duration.
_STEPS_AT_ONCE = 1 << 16


def finite(value: float, name: str) -> float:
    """Return a real, finite number of either sign."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name}={value!r} is not a finite number; pass one, such as 1.05.")
    return float(value)


@kernel
def _heun(
    u: float, v: float, drive: Floats, kicks: Floats, a: float, step: float, out: Floats
) -> tuple[float, float]:
    """Advance over ``len(kicks)`` sampling intervals, writing u at the end of each."""
    intervals, substeps = kicks.shape
    fast, slow, third = step * DELTA / EPSILON, step * DELTA, 1 / 3
    for i in range(intervals):
        rise = (drive[i + 1] - drive[i]) / substeps
        for j in range(substeps):
            level = drive[i] + j * rise
            du = fast * (u - v + level - u * u * (u * third)) + kicks[i, j]
            dv = slow * (u + a - B * v)
            u1, v1 = u + du, v + dv
            du1 = fast * (u1 - v1 + (level + rise) - u1 * u1 * (u1 * third)) + kicks[i, j]
            dv1 = slow * (u1 + a - B * v1)
            u += 0.5 * (du + du1)
            v += 0.5 * (dv + dv1)
        out[i] = u
    return u, v


@fill_doc
def simulate_fhn(
    drive: Floats,
    sfreq: float,
    *,
    a: float = 1.05,
    noise: float,
    rng: Seed = None,
    max_step: float = 1e-4,
    initial: tuple[float, float] = (0.0, 0.0),
) -> Floats:
    r"""Simulate the study's FitzHugh-Nagumo model of gamma (equation 5).

    .. math::

        \dot u = \frac{\delta}{\varepsilon}\left(u - \frac{u^3}{3} - v + \xi + I\right),
        \qquad \dot v = \delta\,(u + a - b v),

    with :math:`\varepsilon = 0.8`, :math:`\delta = 325` per second and :math:`b = 0.8`.
    The method is the stochastic Heun scheme, of order 2 without noise and of strong
    order 1 with it.

    Parameters
    ----------
    drive : ndarray, shape (samples,)
        :math:`I(t)`, already delayed and scaled: the paper's :math:`y(t + \tau)`.
        It is interpolated linearly between samples.
    sfreq : float
        Sampling rate of `drive` and of the result, in Hz. The result is sampled with no
        anti-alias filter, so use 500 Hz or more.
    a : float
        The threshold. A larger value needs more drive to oscillate.
    noise : float
        Intensity :math:`\sigma` of the white noise, in :math:`\sqrt{\mathrm{s}}`:
        :math:`\langle \xi(t)\,\xi(t') \rangle = \sigma^2 \delta_\mathrm{Dirac}(t - t')`.
        Statistics therefore do not depend on the step. Independent samples of standard
        deviation 1, each held for 0.5 ms, amount to 0.022.
    %(rng)s
    max_step : float
        Longest step in seconds. Each sampling interval is cut into equal steps.
    initial : (float, float)
        :math:`u` and :math:`v` at the first sample.

    Returns
    -------
    ndarray, shape (samples,)
        The potential :math:`u`.

    References
    ----------
    FitzHugh (1961). Impulses and physiological states in theoretical models of nerve membrane.
    *Biophysical Journal* 1, 445-466.

    Nagumo, Arimoto and Yoshizawa (1962). An active pulse transmission line simulating nerve
    axon. *Proceedings of the IRE* 50, 2061-2070.

    Examples
    --------
    With no drive and no noise, the model comes to rest.

    >>> print(simulate_fhn(np.zeros(2000), 2000, noise=0)[-1].round(3))
    -1.421
    """
    drive = np.ascontiguousarray(checks.as_signal(drive, "drive"))
    sfreq = checks.positive(sfreq, "sfreq")
    a = finite(a, "a")
    noise = checks.positive(noise, "noise", allow_zero=True)
    max_step = checks.positive(max_step, "max_step")
    if np.shape(initial) != (2,):
        raise ValueError(f"initial={initial!r} must be a pair (u, v).")
    u, v = (finite(value, "initial") for value in initial)
    generator = np.random.default_rng(rng)

    substeps = max(1, math.ceil(round(1 / (sfreq * max_step), 9)))
    step = 1 / (sfreq * substeps)
    potential = np.empty(drive.size)
    potential[0] = u
    intervals = max(1, _STEPS_AT_ONCE // substeps)
    buffer = np.zeros((min(intervals, drive.size), substeps))
    for first in range(0, drive.size - 1, intervals):
        out = potential[first + 1 : first + 1 + intervals]
        kicks = buffer[: out.size]
        if noise:
            generator.standard_normal(out=kicks)
            kicks *= noise * math.sqrt(step) * DELTA / EPSILON
        u, v = _heun(u, v, drive[first:], kicks, a, step, out)
        if not math.isfinite(u):
            raise ValueError(
                f"The simulation diverged with max_step={max_step:g} s, noise={noise:g} and a "
                f"drive as large as {np.abs(drive).max():g}; scale the drive to about [-1, 1] "
                "with normalise, or lower noise or max_step."
            )
    return potential
