"""Chapter 7's keys accept answers worked out another way, and name the likely slips."""

import numpy as np
import pandas as pd
import pytest

from eegdyn import coupling, datasets, recurrence, surrogates
from eegdyn.exercises import check
from eegdyn.exercises.chapter7 import KEYS


@pytest.fixture(scope="module")
def data():
    return datasets.require("bonn", "sleep", stand_in=True)


def segments(data, name):
    return data.bonn(name).filter(None, 40, method="iir").get_data()[:, 0]


def assert_slip(exercise, answer, data, number):
    """The answer is refused, with the advice of that one of the key's slips."""
    feedback = check(exercise, answer, data)
    assert not feedback
    assert KEYS[exercise].slips[number].advice in feedback.message


def test_the_p_value_is_the_share_of_ranks_as_far_from_the_middle():
    ranks = np.arange(1, 41)
    assert check("7.1", np.mean(np.abs(ranks - 20.5) >= abs(4 - 20.5)))
    assert not check("7.1", 0.21)


@pytest.mark.parametrize(("answer", "slip"), [(0.1, 0), (0.15, 1), (0.08, 2), (0.925, 3)])
def test_slips_in_the_p_value_are_named(answer, slip):
    assert_slip("7.1", answer, None, slip)


def test_the_delay_passes_in_whole_milliseconds_and_other_units_are_named(data):
    delays = [recurrence.choose_delay(x, longest=30).value for x in segments(data, "O")[:20]]
    samples = pd.Series(delays, dtype=float).median()
    assert check("7.2", round(1000 * samples / 173.61), data)
    assert_slip("7.2", samples, data, 0)
    assert_slip("7.2", samples / 173.61, data, 1)
    assert KEYS["7.2"].uses in check("7.2", 1000 * (samples + 1) / 173.61, data).message


def test_the_skewness_of_pandas_passes_and_that_of_the_values_does_not(data):
    of_steps = {}
    of_values = {}
    for name in ("S", "Z"):
        table = pd.DataFrame(segments(data, name).T)
        of_steps[name] = (table.diff().skew().abs() > 0.3).sum()
        of_values[name] = (table.skew().abs() > 0.3).sum()
    assert check("7.3", of_steps, data)
    assert not check("7.3", {**of_steps, "S": of_steps["S"] - 5}, data)
    if of_values != of_steps:  # Simulated seizures may be skewed in both ways.
        assert_slip("7.3", of_values, data, 1)


def first_horizon(seed, **embedding):
    x = list(np.random.default_rng(seed).uniform(0, 0.1, 2))
    for _ in range(2100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    for horizon in range(1, 30):
        if surrogates.prediction_error(x[-2000:], horizon=horizon, **embedding) > 0.5:
            return horizon


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_any_orbit_passes_in_a_fair_embedding(seed, dimension):
    assert check("7.4", first_horizon(seed, dimension=dimension))


def test_the_chapters_own_embedding_is_named():
    assert_slip("7.4", first_horizon(0, dimension=6, delay=8), None, 0)


def test_the_lag_passes_from_a_cropped_recording_in_volts(data):
    x = data.sleep().copy().crop(1900, 2650).get_data()[0]
    rhythms = coupling.extract_rhythms(x, x, 100, slow_cutoff=1.5, gamma_band=(9, 12))
    lag = rhythms.coupling(max_lag=1).peak_lag
    assert check("7.5", round(lag, 2), data)
    assert KEYS["7.5"].uses in check("7.5", lag + 0.1, data).message
