"""Chapter 4's keys accept answers worked out by hand or with other seeds, and name the slips."""

import numpy as np
import pytest

from eegdyn import automaton, datasets
from eegdyn.exercises import check
from eegdyn.exercises.chapter4 import KEYS


def gain(hertz):
    return 1 / np.hypot(1, 2 * np.pi * hertz * 0.04)


@pytest.mark.parametrize(
    ("number", "answer"),
    [
        ("4.1", (True, False)),
        ("4.1", [1, 0]),
        ("4.2", -75 - 90),
        ("4.3", 6),
        ("4.3", 256 / 43),  # The nearest line of a spectrum with segments of 256 steps.
        ("4.5", 0.5),
        ("4.7", round(gain(10), 2)),
    ],
)
def test_answers_worked_out_by_hand_are_right(number, answer):
    assert check(number, answer)


@pytest.mark.parametrize(
    ("number", "answer", "slip"),
    [
        ("4.1", (False, False), 0),
        ("4.1", (True, True), 1),
        ("4.2", -90 + 40, 0),
        ("4.2", -75 - 75, 1),
        ("4.2", -82.5, 2),
        ("4.3", 11, 0),
        ("4.3", 5, 1),
        ("4.3", 0.167, 2),
        ("4.5", 2.0, 0),
        ("4.6", 30, 0),
        ("4.7", round(gain(40), 2), 0),
        ("4.7", round(gain(10) ** 2, 2), 1),
    ],
)
def test_a_likely_slip_gets_its_own_advice(number, answer, slip):
    feedback = check(number, answer)
    assert not feedback
    assert KEYS[number].slips[slip].advice in str(feedback)


def katz(x):
    times = np.arange(x.size)
    length = np.hypot(1, np.diff(x)).sum()
    span = np.hypot(times, x - x[0]).max()
    steps = np.log(x.size - 1)
    return round(steps / (steps + np.log(span / length)), 3)


def test_katz_by_its_formula_and_the_reminder_of_the_data():
    data = datasets.require("eegmat-all", stand_in=True)
    x = data.eegmat(0, "rest").get_data("F3", units="uV")[0, :1000]
    assert check("4.4", (katz(x), katz(x * 1e-6)), data)
    feedback = check("4.4", (katz(3 * x), 1.0), data)
    assert not feedback
    assert KEYS["4.4"].uses in str(feedback)


def test_the_larger_network_may_use_other_seeds():
    sizes = []
    for cells in (1600, 6400):
        model = automaton.Model("random", 2, 3, cells=cells, links=20 * cells)
        runs = [automaton.simulate(model, rng=seed) for seed in range(10)]
        sizes.append(np.median([run.potential[200:].std() / cells for run in runs]))
    assert check("4.5", round(sizes[1] / sizes[0], 2))
    assert not check("4.5", 0.25)
