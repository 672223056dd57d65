"""The tasks of lesson A: phase randomisation, and a p-value from ranks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.exercises.tasks import Case, Mistake, Seed, Task

# The mean of n random unit arrows is longer than r with the probability exp(-n r^2). With these
# values a right answer fails one comparison in several billion.
_TRIAL_CALLS = 1000
_LONGEST_MEAN_ARROW = 0.15


def _randomise_phases(signal: Floats, rng: np.random.Generator) -> Floats:
    coefficients = np.fft.rfft(signal)
    turns = rng.uniform(0, 2 * np.pi, coefficients.size)
    turns[0] = 0
    if signal.size % 2 == 0:
        turns[-1] = 0
    return np.fft.irfft(coefficients * np.exp(1j * turns), signal.size)


def _signals() -> list[Case]:
    signals = [
        np.array([4.0, 1.0, 0.0, 1.0]),
        np.array([3.0, 1.0, 4.0, 1.0, 5.0]),
        np.array([-7.0, -2.0, -6.0, 0.0, -5.0, -1.0]),  # A negative mean must keep its sign.
        np.full(8, 2.0),
    ]
    rng = np.random.default_rng(0)
    for size in (64, 101):
        signals.append(10 + rng.standard_normal(size).cumsum())
    return [{"signal": signal, "rng": Seed(seed)} for seed, signal in enumerate(signals)]


def _judge_surrogate(case: Case, result: Any) -> str:
    """Name the property of a phase-randomised signal that `result` lacks."""
    signal = case["signal"]
    surrogate = np.asarray(result)
    if np.iscomplexobj(surrogate):
        return "The result is complex. Go back with `np.fft.irfft`, which gives real numbers."
    if surrogate.shape != signal.shape:
        return (
            f"The result has the shape {surrogate.shape}, not {signal.shape}. Unless it is told "
            "the length, `np.fft.irfft` assumes that it is even."
        )

    wanted = np.abs(np.fft.rfft(signal))
    amplitude_kept = np.isclose(np.abs(np.fft.rfft(surrogate)), wanted, atol=1e-6)
    if not amplitude_kept[1:-1].all():
        return (
            "The amplitudes have changed. Turn each coefficient by multiplying it by "
            "`np.exp(1j * angle)`, whose length is 1, and do not rescale anything."
        )
    if not np.isclose(surrogate.mean(), signal.mean()):
        return "The mean has changed. Coefficient 0 holds it, and must be left as it is."
    if not amplitude_kept[-1]:
        return (
            "The fastest wave has changed its amplitude. When the length is even, the last "
            "coefficient is real, and must stay real."
        )
    if np.ptp(signal) > 0 and np.allclose(surrogate, signal):
        return "The result is the signal itself. Did you transform the turned coefficients back?"
    return ""


def _is_uniform(angles: Floats) -> bool:
    """Whether angles spread evenly round the circle."""
    # Doubling and quadrupling them exposes a choice between two or four evenly spaced angles.
    arrows = np.exp(1j * np.outer([1, 2, 4], angles))
    return bool(np.abs(arrows.mean(axis=1)).max() < _LONGEST_MEAN_ARROW)


def _try_many_surrogates(function: Callable[..., Any]) -> str:
    """Check that each free phase is uniform, and independent of its neighbours."""
    rng = np.random.default_rng(0)
    spike = np.zeros(11)  # Its length is odd, so every wave but the mean has a free phase.
    spike[0] = 1
    surrogates = [function(spike.copy(), rng) for _ in range(_TRIAL_CALLS)]
    phases = np.angle(np.fft.rfft(surrogates))[:, 1:].T  # A row for each wave.

    if not all(_is_uniform(wave) for wave in phases[:-1]):
        return (
            "The phases do not cover the circle evenly. Draw new angles from 0 to 2 pi, with "
            "the `rng` that is passed in."
        )
    if not _is_uniform(phases[-1]):
        return (
            "The last coefficient is never turned. It is special only when the length is even; "
            "when the length is odd, it is a wave like the others."
        )
    # One angle for all the waves fixes the first differences, and a shift in time the second.
    differences = [*np.diff(phases, 1, axis=0), *np.diff(phases, 2, axis=0)]
    if not all(_is_uniform(difference) for difference in differences):
        return "The waves move together. Each coefficient needs a random angle of its own."
    return ""


def _rank_p_value(
    value: float,
    surrogate_values: Floats,
    tail: str,
    *,
    own_count: int = 1,
    own_total: int = 1,
    ties_count: bool = True,
    sides: int = 2,
    cap: float = 1.0,
) -> float:
    """The p-value. Each keyword's default is right, and another value makes a usual mistake."""
    ties = np.sum(surrogate_values == value) if ties_count else 0
    total = own_total + surrogate_values.size
    greater = (own_count + ties + np.sum(surrogate_values > value)) / total
    less = (own_count + ties + np.sum(surrogate_values < value)) / total
    two_sided = min(cap, sides * min(greater, less))
    return float({"greater": greater, "less": less, "two-sided": two_sided}[tail])


def _with_tails_swapped(value: float, surrogate_values: Floats, tail: str) -> float:
    return _rank_p_value(-value, -surrogate_values, tail)


def _with_absolute_values(value: float, surrogate_values: Floats, tail: str) -> float:
    if tail == "two-sided":
        return _rank_p_value(abs(value), np.abs(surrogate_values), "greater")
    return _rank_p_value(value, surrogate_values, tail)


def _rankings() -> list[Case]:
    rng = np.random.default_rng(0)
    rankings = [
        (5.0, np.array([1.0, 2.0, 3.0])),  # Beyond every surrogate.
        (2.0, np.array([3.0, 2.0, 1.0, 0.0])),  # A tie.
        (1.0, np.ones(5)),  # Nothing but ties, so twice a tail is 2.
        (-1.5, rng.standard_normal(39)),
        (8.4, rng.normal(10, 1, 99)),  # The surrogates need not centre on zero.
    ]
    cases: list[Case] = []
    for value, surrogate_values in rankings:
        for tail in ("greater", "less", "two-sided"):
            cases.append({"value": value, "surrogate_values": surrogate_values, "tail": tail})
    return cases


TASKS = {
    "A.1": Task(
        _randomise_phases,
        _signals,
        hint="Print the length of the signal, and its `np.fft.rfft` before and after the turn.",
        judge=_judge_surrogate,
        trial=_try_many_surrogates,
    ),
    "A.2": Task(
        _rank_p_value,
        _rankings,
        hint="Count the k surrogates that are at least as extreme; then p = (1 + k) / (1 + n).",
        mistakes=(
            Mistake(
                partial(_rank_p_value, own_count=0, own_total=0),
                "the signal itself is not counted. Add 1 above and below, so that p is never 0.",
            ),
            Mistake(
                partial(_rank_p_value, own_total=0),
                "the signal is missing from the denominator. There are 1 + n values in all.",
            ),
            Mistake(
                partial(_rank_p_value, own_count=0),
                "the signal is missing from the numerator. It is as extreme as itself, so add 1.",
            ),
            Mistake(
                partial(_rank_p_value, ties_count=False),
                "ties are left out. A surrogate that equals the value is as extreme: use >= or <=.",
            ),
            Mistake(
                partial(_rank_p_value, sides=1),
                "the two-sided p-value is not doubled. Looking both ways gives chance two tries.",
            ),
            Mistake(
                partial(_rank_p_value, cap=np.inf),
                "the doubled p-value is not capped. A probability is at most 1.",
            ),
            Mistake(
                _with_tails_swapped,
                'the tails are swapped. "greater" counts the surrogates at or above the value.',
            ),
            Mistake(
                _with_absolute_values,
                "absolute values are compared, but the surrogates need not centre on zero. "
                "Double the smaller tail.",
            ),
        ),
    ),
}
