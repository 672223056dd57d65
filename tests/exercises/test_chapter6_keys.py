"""Chapter 6's keys accept answers found by other routes, and name the likely slips."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfilt, sosfiltfilt
from scipy.stats import ttest_rel

from eegdyn import cohort
from eegdyn.exercises import check
from eegdyn.exercises.chapter6 import KEYS

CHANGES = np.array([0.04, -0.02, 0.05, -0.01, 0.03, 0])


def assert_slip(exercise, answer, number):
    """The answer is refused, with the advice of that one of the key's slips."""
    feedback = check(exercise, answer)
    assert not feedback
    assert KEYS[exercise].slips[number].advice in feedback.message


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("6.1", (6 + 11) * 19),
        ("6.2", [1000 / 4, 12.5]),
        ("6.2", np.array([250, 12.5], dtype=np.float32)),
        ("6.3", ["wordgraph", "spectrum"]),
        ("6.4", (1.0, 0.0)),
    ],
)
def test_answers_found_with_a_pencil_pass(exercise, answer):
    assert check(exercise, answer)


@pytest.mark.parametrize(
    ("exercise", "answer", "slip"),
    [
        ("6.1", 6 + 11, 0),
        ("6.1", 300 // 16 * 19, 1),
        ("6.1", (7 + 12) * 19, 2),
        ("6.2", (250, 12.5e-6), 0),
        ("6.2", (1 / 4, 12.5), 1),
        ("6.2", (12.5, 250), 2),
        ("6.3", {"spectrum"}, 0),
        ("6.3", {"wordgraph"}, 1),
        ("6.3", {"spectrum", "wordgraph", "recurrence"}, 2),
        ("6.4", (0.0, 1.0), 0),
    ],
)
def test_slips_made_with_a_pencil_are_named(exercise, answer, slip):
    assert_slip(exercise, answer, slip)


@pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")  # The channels have no names.
def test_the_rows_of_a_real_table_pass():
    noise = np.random.default_rng(0).normal(0, 1e-5, (19, 30_000))
    raw = mne.io.RawArray(noise, mne.create_info(19, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(100, 10, "BAD_movement"))
    table = cohort.feature_table(raw, families="spectrum", progress=False)
    assert check("6.1", len(table))


def surviving(run_filter, size):
    wave = np.sin(2 * np.pi * 0.5 * np.arange(0, 60, 0.01))
    fractions = []
    for cutoff in (0.2, 1):
        filtered = run_filter(butter(4, cutoff, "highpass", fs=100, output="sos"), wave)
        fractions.append(round(size(filtered[1000:5000]) / size(wave), 2))
    return fractions


@pytest.mark.parametrize("size", [np.std, np.ptp])
def test_scipys_filter_passes_by_either_amplitude_but_not_run_once(size):
    assert check("6.4", surviving(sosfiltfilt, size))
    assert_slip("6.4", surviving(sosfilt, size), 1)


def test_only_the_two_sided_test_on_people_passes():
    rest = np.full(6, 0.5)
    task = rest + CHANGES
    assert check("6.5", round(ttest_rel(task, rest).pvalue, 2))
    assert_slip("6.5", ttest_rel(task.repeat(30), rest.repeat(30)).pvalue, 0)
    assert_slip("6.5", ttest_rel(task, rest, alternative="greater").pvalue, 1)
