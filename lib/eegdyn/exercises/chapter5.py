"""Reference answers for chapter 5."""

from typing import Any

import numpy as np
from scipy.stats import binom

from eegdyn import cohort
from eegdyn._runtime.checks import Floats
from eegdyn.exercises.answers import Key, Slip

#: Admits any answer that is rounded to two decimals.
_TWO_DECIMALS = 0.0051
#: The chapter measures three windows of 16 s, at 500 Hz. Exercise 5.2 takes half of its people.
_SFREQ = 500
_WINDOWS = 3
_SAMPLES = _WINDOWS * 16 * _SFREQ
_PEOPLE = 18
#: The SD of the share of 999 swaps that do as well, when each has a chance of 0.01.
_SD_OF_P = binom.std(999, 0.01) / 999


def _alpha_powers(data: Any, person: int, state: str) -> Floats:
    """Alpha power at Pz in each of the chapter's windows."""
    signal = data.eegmat(person, state).get_data("Pz", units="uV")[0, :_SAMPLES]
    windows = signal.reshape(_WINDOWS, -1)
    return np.array([cohort.measure(x, _SFREQ, "spectrum")["alpha_power"] for x in windows])


def _alpha_falls(data: Any, *, logarithm: bool = True) -> int:
    """In how many people alpha falls. The chapter averages the logarithm of the power."""
    count = 0
    for person in range(_PEOPLE):
        rest = _alpha_powers(data, person, "rest")
        task = _alpha_powers(data, person, "task")
        change = np.log10(task / rest) if logarithm else task - rest
        if change.mean() < 0:
            count += 1
    return count


KEYS = {
    "5.1": Key(
        lambda _: 7 / 9,
        "Pair each task score with each rest score. In what share of the pairs is the task higher?",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(lambda _, right: 1.0, "Compare each task with everyone's rest, not only its own."),
            Slip(lambda _, right: 1 - right, "Count the pairs in which the task is the higher."),
            Slip(lambda _, right: 9 * right, "That is a count. Divide it by the number of pairs."),
        ),
    ),
    "5.2": Key(
        _alpha_falls,
        "Take the first 18 people only, and compare each one's two states in alpha power at Pz.",
        also=(lambda data: _alpha_falls(data, logarithm=False),),
        slips=(
            Slip(
                lambda _, right: _PEOPLE - right,
                "You counted those whose alpha rises. Rest is state 0, and arithmetic is state 1.",
            ),
        ),
        uses="people 0 to 17, with the first three windows of 16 s of each state",
    ),
    "5.3": Key(
        lambda _: 1 - 0.95**9,
        "Give the probability, not the noise's AUC. How likely are all nine tests to fail?",
        atol=_TWO_DECIMALS,
        slips=(
            Slip(lambda _, right: 9 * 0.05, "Adding the chances counts two successes twice."),
            Slip(lambda _, right: 1 - right, "That is the chance of no success at all."),
            Slip(lambda _, right: binom.pmf(1, 9, 0.05), "Two or more successes count too."),
        ),
    ),
    "5.4": Key(
        lambda _: 5 * _SD_OF_P,
        "The number of swaps that do as well is binomial. Find the SD of their share first.",
        # One in the last place, so that a simulation of the swaps passes too.
        atol=0.001,
        slips=(
            Slip(lambda _, right: _SD_OF_P, "That is the SD before the correction."),
            Slip(
                lambda _, right: np.sqrt(5) * _SD_OF_P,
                "Take the SD at a chance of 0.01. Multiplying a value multiplies its SD as much.",
            ),
        ),
    ),
    "5.5": Key(
        lambda _: 576,
        "Halving an interval takes four times the people.",
        # Arithmetic with 0.08 and 0.02 can miss a whole number by a rounding error.
        atol=0.01,
        slips=(
            Slip(lambda _, right: 36 * 4, "Four times the people only halve the interval."),
            Slip(lambda _, right: 36 * 2, "Square the ratio of the widths; do not take its root."),
            Slip(lambda _, right: right - 36, "Give the total, with the 36 that we have."),
        ),
    ),
}
