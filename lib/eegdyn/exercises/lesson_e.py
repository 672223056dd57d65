"""The tasks of lesson E: one Euler-Maruyama step, and the Hopf point."""

import math
from functools import partial

import numpy as np

from eegdyn.coupling.model import DELTA, EPSILON, B
from eegdyn.exercises.tasks import Case, Mistake, Task

Pair = tuple[float, float]

_A = 1.05  # The study's threshold, which the lesson keeps.


def _step(
    u: float, v: float, drive: float, noise: float, dt: float, z: float, *, slip: str = ""
) -> Pair:
    """The right answer, unless `slip` names a usual mistake."""
    gain = DELTA / EPSILON
    wrong_kicks = {
        "step": gain * noise * dt * z,
        "no step": gain * noise * z,
        "no gain": noise * math.sqrt(dt) * z,
        "root of noise": gain * math.sqrt(noise * dt) * z,
        "no kick": 0.0,
    }
    kick = wrong_kicks.get(slip, gain * noise * math.sqrt(dt) * z)
    new_u = u + gain * (u - u**3 / 3 - v + drive) * dt + kick
    felt_u = new_u if slip == "new u" else u
    new_v = v + DELTA * (felt_u + _A - B * v) * dt
    if slip == "kicks v":
        return new_u, new_v + kick
    if slip == "change":
        return new_u - u, new_v - v
    return new_u, new_v


def _states() -> list[Case]:
    names = ("u", "v", "drive", "noise", "dt", "z")
    rows = [
        (0.0, 0.0, 0.8, 0.022, 0.0001, 1.0),  # The step in the lesson's picture.
        (1.0, 0.5, 0.0, 0.0, 0.001, 1.0),  # No noise.
        (-1.0, 0.0, 1.0, 0.1, 0.0004, 0.0),  # A kick of zero.
        (2.0, 1.0, -1.0, 0.05, 0.0004, -2.0),
    ]
    rng = np.random.default_rng(0)
    for dt in (1e-3, 1e-4, 1e-5, 1e-6):
        u, v, drive, z = rng.normal(size=4).round(2).tolist()
        rows.append((u, v, drive, 0.022, dt, z))
    return [dict(zip(names, row, strict=True)) for row in rows]


def _hopf(a: float, b: float, epsilon: float, delta: float, *, slip: str = "") -> Pair:
    """The right answer, unless `slip` names a usual mistake."""
    never_positive = epsilon * b > 1 if slip == "touches" else epsilon * b >= 1
    if never_positive:
        return math.nan, math.nan
    u = -math.sqrt(1 - epsilon * b)
    if slip == "upper":
        u = -u
    drive = (u + a) / b - u + u**3 / 3
    radians_per_second = delta * math.sqrt(1 / epsilon - b**2)
    frequency = radians_per_second / (2 * math.pi)
    wrong_pairs = {
        "potential": (u, frequency),
        "radians": (drive, radians_per_second),
        "no pace": (drive, frequency / delta),
        "swapped": (frequency, drive),
    }
    return wrong_pairs.get(slip, (drive, frequency))


def _constants() -> list[Case]:
    names = ("a", "b", "epsilon", "delta")
    rows = [
        (1.05, 0.8, 0.8, 325.0),  # The study's.
        (0.7, 0.8, 0.8, 325.0),
        (2.0, 0.5, 1.5, 1.0),  # The trace is zero at u = -0.5.
        (0.7, 0.8, 0.08, 10.0),
        (0.0, 0.5, 0.5, 100.0),  # The onset is at a negative drive.
        (1.0, 0.5, 2.0, 100.0),  # The trace touches zero, and is never positive.
        (1.0, 0.8, 1.5, 100.0),  # The trace stays below zero.
    ]
    rng = np.random.default_rng(0)
    for _ in range(3):
        a = round(rng.uniform(1.0, 1.4), 2)
        b, epsilon = rng.uniform(0.4, 0.9, 2).round(2).tolist()
        rows.append((a, b, epsilon, 500.0))
    return [dict(zip(names, row, strict=True)) for row in rows]


_STEP_SLIPS = {
    "step": "the kick is scaled by dt. Variances add, so it must be scaled by the root of dt.",
    "no step": "the kick does not depend on dt. Multiply it by the root of dt.",
    "no gain": "the noise stands inside the bracket, so its kick is multiplied by DELTA / EPSILON.",
    "root of noise": "the noise is under the root. Only dt belongs there.",
    "no kick": "this is a plain Euler step. Add the random kick to u.",
    "new u": "v was moved with the new u. Find both rates from the old state first.",
    "kicks v": "v was kicked too, but the noise enters only the equation for u.",
    "change": "these are the changes in u and v. Add them to the old values.",
}

_HOPF_SLIPS = {
    "upper": "this is the upper Hopf point. A rising drive meets the negative root first.",
    "potential": "the first value is the u at which the trace is zero. Return the drive that "
    "puts the rest there.",
    "radians": "the frequency is in radians per second. Divide it by 2 pi to get hertz.",
    "no pace": "the frequency lacks delta, which multiplies every entry of the Jacobian.",
    "swapped": "return the drive first, and then the frequency.",
    "touches": "when epsilon * b is exactly 1, the trace touches zero but is never positive.",
}

TASKS = {
    "E.1": Task(
        _step,
        _states,
        "Return (new u, new v). Each moves by its rate times dt, and u also by "
        "DELTA / EPSILON * noise * sqrt(dt) * z. The check takes A = 1.05, B = 0.8, "
        "EPSILON = 0.8 and DELTA = 325.",
        mistakes=tuple(
            Mistake(partial(_step, slip=slip), advice) for slip, advice in _STEP_SLIPS.items()
        ),
    ),
    "E.2": Task(
        _hopf,
        _constants,
        "The trace is zero where u**2 = 1 - epsilon * b; if that is not positive, return two "
        "NaNs. Otherwise put the negative u into step 2's formula for the drive. Use the "
        "arguments throughout: `jacobian` and `rest_potential` know only the lesson's constants.",
        mistakes=tuple(
            Mistake(partial(_hopf, slip=slip), advice) for slip, advice in _HOPF_SLIPS.items()
        ),
        rtol=1e-3,
    ),
}
