from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from eegdyn.claims import FAILS, HOLDS
from eegdyn.rules import chapter8 as rules

SECOND, ALONE = np.arange(200) % 2, np.arange(200)


def noise(seed, *columns):
    return np.random.default_rng(seed).normal(size=(200, *columns))


def test_a_size_is_in_sds_of_the_recorded_measure_within_a_state():
    second, recorded = [0, 0, 1, 1, 1, 1] * 20, [-1, 1, 3, 17, 3, 17] * 20  # SDs 1 and 7 pool to 5.
    left = [0, 0, -1, -1, -1, -1] * 20
    assert rules.size(second, range(120), recorded, recorded).value == pytest.approx(2)
    assert rules.size(second, range(120), recorded, left).value == pytest.approx(-0.2)


def test_the_interval_is_that_of_theory_and_copies_do_not_narrow_it():
    x = noise(0)
    found = rules.size(SECOND, ALONE, x, x)
    assert found.high - found.low == pytest.approx(2 * 1.96 * np.sqrt(2 / 100), rel=0.15)
    copies = rules.size(*(np.repeat(column, 5) for column in (SECOND, ALONE, x, x)))
    assert astuple(copies) == pytest.approx(astuple(found))


@pytest.mark.parametrize(("share", "verdict"), [(0.1, HOLDS), (0.9, FAILS), (-0.9, FAILS)])
def test_the_share_left_counts_either_sign(share, verdict):
    shift = np.outer(SECOND, [3, -3, 3, -3])
    recorded, left = pd.DataFrame(noise(0, 4) + shift), pd.DataFrame(share * shift)
    found = rules.mostly_spectrum(SECOND, ALONE, recorded, left)
    assert (found.estimate.value, found.verdict) == (pytest.approx(abs(share), rel=0.05), verdict)


def test_no_difference_is_not_explained_by_the_spectrum():
    assert rules.mostly_spectrum(SECOND, ALONE, noise(0, 9), 0.01 * noise(1, 9)).verdict != HOLDS


def test_only_a_rise_tells_the_states_apart():
    assert rules.tells_apart(SECOND, ALONE, noise(0) + SECOND).verdict == HOLDS
    assert rules.tells_apart(SECOND, ALONE, noise(0) - SECOND).verdict == FAILS


@pytest.mark.parametrize(("error", "verdict"), [(0.2, HOLDS), (0.45, FAILS)])
def test_the_share_predicted_is_of_the_variance(error, verdict):
    found = rules.predicted(noise(0), noise(0) + error * noise(1), ALONE)
    assert found.estimate.value == pytest.approx(1 / (1 + error**2), abs=0.04)
    assert found.verdict == verdict
