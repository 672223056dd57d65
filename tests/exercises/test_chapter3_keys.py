"""Chapter 3's keys accept rounded answers from other routes, and name the likely slips."""

import numpy as np
import pytest
from scipy import signal

from eegdyn import coupling, datasets
from eegdyn.exercises import check
from eegdyn.exercises.chapter3 import KEYS

SFREQ = 2000


@pytest.fixture(scope="module")
def data():
    return datasets.require("rat-enflurane", "hippocampus", stand_in=True)


@pytest.fixture(scope="module")
def rat(data):
    return data.rat("wrat04_enf0004").get_data()[0, : 128 * SFREQ]


def low_pass(x, cutoff, sfreq=SFREQ, apply=signal.sosfiltfilt):
    return apply(signal.butter(4, cutoff, fs=sfreq, output="sos"), x)


def envelope(x, band, cutoff, sfreq=SFREQ):
    fast = signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), x)
    return low_pass(np.abs(signal.hilbert(fast)), cutoff, sfreq)


def curve(slow, strength, window=(30, 100), max_lag=2, sfreq=SFREQ, stride=4):
    """Lags and Pearson correlations, one lag at a time, as a student would find them."""
    times = np.arange(window[0] * sfreq, window[1] * sfreq, 5 * stride).astype(int)
    reach = round(max_lag * sfreq)
    shifts = np.arange(-reach, reach + 1, stride)
    rho = [np.corrcoef(slow[times + shift], strength[times])[0, 1] for shift in shifts]
    return shifts / sfreq, np.array(rho)


def assert_advised(number, answer, data, slip):
    feedback = check(number, answer, data)
    assert not feedback
    assert KEYS[number].slips[slip].advice in str(feedback)


def test_swapped_leads(data, rat):
    lags, rho = curve(low_pass(rat, 1), envelope(rat, (30, 85), 1))
    height = round(-rho.min(), 2)
    lag = round(lags[rho.argmin()], 2)
    assert check("3.1", (height, lag), data)
    assert_advised("3.1", (rho.max(), lags[rho.argmax()]), data, slip=0)
    assert_advised("3.1", (-height, lag), data, slip=1)


@pytest.mark.parametrize("answer", [0.9776, 0.978, 0.98, 0.97])
def test_the_hopf_threshold_may_be_rounded_or_searched_for(answer):
    assert check("3.2", answer)


def test_other_thresholds_are_refused():
    assert not check("3.2", 0.96)
    assert not check("3.2", 1.0)
    assert_advised("3.2", 0.8 * (1 + 0.6 - 0.6**3 / 3) - 0.6, None, slip=0)
    assert_advised("3.2", 1.09, None, slip=1)


def test_a_causal_filter(data, rat):
    strength = envelope(rat, (30, 85), 1)
    lags, rho = curve(low_pass(rat, 1, apply=signal.sosfilt), strength)
    assert check("3.3", round(lags[rho.argmin()], 2), data)
    lags, rho = curve(low_pass(rat, 1), strength)
    assert_advised("3.3", lags[rho.argmin()], data, slip=0)


def test_theta(data):
    lfp = data.hippocampus().get_data()[0]
    slow = low_pass(lfp, 10, 1000)
    lags, rho = curve(slow, envelope(lfp, (80, 120), 10, 1000), (1, 99), 0.2, 1000, stride=1)
    lag = round(lags[rho.argmax()], 3)
    assert check("3.4", lag, data)
    assert not check("3.4", lag + 0.01, data)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_depth_may_come_from_any_seed(seed):
    drive = 0.5 * np.sin(np.pi * np.arange(60 * SFREQ) / SFREQ)
    potential = coupling.simulate_fhn(drive, SFREQ, a=0.9, noise=0.01, rng=seed)
    strength = envelope(potential, (30, 85), 1)
    depth = strength.std() / strength.mean()
    assert check("3.5", round(depth, 2))
    assert_advised("3.5", 1 / depth, None, slip=1)


def test_another_band_and_the_reminder_of_the_data(data, rat):
    _, rho = curve(low_pass(rat, 2), envelope(rat, (13, 30), 2))
    assert check("3.6", round(rho.min(), 2), data)
    assert KEYS["3.6"].uses in str(check("3.6", rho.min() + 0.05, data))


def test_the_inferred_threshold_may_be_the_true_one():
    assert check("3.7", (0.8, False))
    assert_advised("3.7", (0.8, True), None, slip=0)
