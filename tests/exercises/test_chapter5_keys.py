"""Chapter 5's keys accept answers worked out another way, and name the likely slips."""

import numpy as np
import pytest
from scipy.signal import welch
from scipy.stats import binom
from sklearn.metrics import roc_auc_score

from eegdyn import datasets
from eegdyn.exercises import check
from eegdyn.exercises.chapter5 import KEYS


def assert_slip(exercise, answer, data, number):
    """The answer is refused, with the advice of that one of the key's slips."""
    feedback = check(exercise, answer, data)
    assert not feedback
    assert KEYS[exercise].slips[number].advice in feedback.message


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("5.1", 0.78),
        ("5.1", roc_auc_score([0, 0, 0, 1, 1, 1], [1, 3, 5, 2, 6, 7])),
        ("5.3", 0.37),
        ("5.3", binom.sf(0, 9, 0.05)),
        ("5.4", 0.016),
        ("5.5", 576),
        ("5.5", (0.08 * np.sqrt(36) / 0.02) ** 2),
    ],
)
def test_right_answers_pass_at_the_stated_precision(exercise, answer):
    assert check(exercise, answer)


@pytest.mark.parametrize(
    ("exercise", "answer"), [("5.1", 0.79), ("5.3", 0.38), ("5.4", 0.018), ("5.5", 575)]
)
def test_near_misses_fail(exercise, answer):
    assert not check(exercise, answer)


@pytest.mark.parametrize(
    ("exercise", "answer", "slip"),
    [
        ("5.1", 1, 0),
        ("5.1", 0.22, 1),
        ("5.1", 7, 2),
        ("5.3", 0.45, 0),
        ("5.3", 0.63, 1),
        ("5.3", 0.30, 2),
        ("5.4", 0.003, 0),
        ("5.4", round(np.sqrt(0.05 * 0.95 / 999), 3), 1),
        ("5.5", 144, 0),
        ("5.5", 72, 1),
        ("5.5", 540, 2),
    ],
)
def test_slips_are_named(exercise, answer, slip):
    assert_slip(exercise, answer, None, slip)


def test_a_simulation_of_the_swaps_passes():
    as_good = np.random.default_rng(0).binomial(999, 0.01, size=5000)
    corrected = 5 * (as_good + 1) / 1000
    assert check("5.4", round(corrected.std(), 3))


def test_alpha_from_scipy_passes_and_the_opposite_count_is_named():
    data = datasets.require("eegmat-all", stand_in=True)

    def alpha(person, state):
        signal = data.eegmat(person, state).get_data("Pz")[0, :24_000]
        frequencies, density = welch(signal, 500, nperseg=1000)
        return density[(frequencies >= 8) & (frequencies < 12)].sum()

    falls = sum(alpha(person, "task") < alpha(person, "rest") for person in range(18))
    assert check("5.2", falls, data)
    assert_slip("5.2", 18 - falls, data, 0)
    assert KEYS["5.2"].uses in check("5.2", 30, data).message
