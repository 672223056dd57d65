"""Chapter 2's keys accept every fair route, and name the likely slips."""

from itertools import combinations

import mne
import numpy as np
import pytest

from eegdyn import datasets, recurrence
from eegdyn.exercises import check
from eegdyn.exercises.chapter2 import KEYS


@pytest.fixture(scope="module")
def data():
    return datasets.require("eegmmidb-motor", stand_in=True)


def first_run(data, person=1):
    return data.eegmmidb(person, 3).filter(1, 40, verbose="error")


def onsets_of(raw, *cues):
    codes = dict.fromkeys(cues, 1)
    return mne.events_from_annotations(raw, codes, verbose="error")[0][:, 0]


def distances(x):
    """Between all pairs of different samples."""
    return np.abs(x[:, None] - x)[~np.eye(len(x), dtype=bool)]


def sr(plots):
    return np.mean([np.sum(a & b) for a, b in combinations(plots, 2)])


def assert_slip(exercise, answer, data, number):
    """The answer is refused, with the advice of that one of the key's slips."""
    feedback = check(exercise, answer, data)
    assert not feedback
    assert KEYS[exercise].slips[number].advice in feedback.message


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [("2.1", 8), ("2.2", 6 / 15), ("2.5", 254.4), ("2.5", 254), ("2.5", 255.7)],
)
def test_right_answers_pass_without_recordings(exercise, answer):
    assert check(exercise, answer)


@pytest.mark.parametrize(
    ("exercise", "answer", "slip"),
    [
        ("2.1", 4, 0),
        ("2.1", 13, 1),
        ("2.1", 2, 2),
        ("2.2", 0.67, 0),
        ("2.2", 0.44, 1),
        ("2.2", 6, 2),
        ("2.2", 0.8, 3),
        ("2.5", 2544, 0),
        ("2.5", 127, 1),
        ("2.5", 414, 2),
        ("2.5", 0.01, 3),
        ("2.5", 226, 4),
    ],
)
def test_slips_made_with_a_pencil_are_named(exercise, answer, slip):
    assert_slip(exercise, answer, None, slip)


@pytest.mark.parametrize("seed", range(10))
def test_a_simulation_of_sr_by_chance_passes(seed):
    white = np.random.default_rng(seed).normal(size=(40, 160))
    plots = [apart <= np.quantile(apart, 0.1) for apart in map(distances, white)]
    assert check("2.5", sr(plots))


def test_the_predicted_and_the_computed_factor_both_pass(data):
    raw = first_run(data)
    c4 = raw.get_data("C4", units="uV")[0]
    apart = np.array([distances(c4[onset : onset + 160]) for onset in onsets_of(raw, "T1")])
    factor = sr(apart / 2 <= 5) / sr(apart <= 5)
    for answer in (4, factor, round(factor, 1)):
        assert check("2.3", answer, data)
    for slip, answer in enumerate((2, 0.25, 0.5, 1)):
        assert_slip("2.3", answer, data, slip)


def determinism(raw, **options):
    c4 = raw.get_data("C4")[0, :1600]  # In volts: a rate needs no unit.
    return recurrence.rqa(c4, recurrence.Rate(0.05), delay=4, **options).determinism


def test_determinism_passes_at_three_decimals_and_needs_the_embedding(data):
    raw = first_run(data)
    assert check("2.4", round(determinism(raw, dimension=3, theiler=16), 3), data)
    assert_slip("2.4", determinism(raw, dimension=1, theiler=16), data, 2)


def test_another_person_is_told_which_data_the_check_expects(data):
    feedback = check("2.4", determinism(first_run(data, 2), dimension=3, theiler=16), data)
    assert not feedback
    assert KEYS["2.4"].uses in feedback.message


def test_the_count_of_locked_channels_must_be_exact(data):
    raw = first_run(data)
    test = recurrence.locking_test(raw.get_data(), onsets_of(raw, "T1") + 320, 160, rng=0)
    count = np.sum(test.p_corrected < 0.05)
    assert check("2.6", count, data)
    assert not check("2.6", count + 1, data)


def test_the_scores_may_be_a_set_a_list_or_one_name(data):
    names = KEYS["2.7"].reference(data)
    assert check("2.7", sorted(names), data)
    assert bool(check("2.7", min(names, default=""), data)) == (len(names) == 1)
    assert not check("2.7", names ^ {"evoked"}, data)
