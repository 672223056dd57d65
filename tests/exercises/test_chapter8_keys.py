"""Chapter 8's keys accept rounded answers by other routes, and name the likely slips."""

import numpy as np
import pytest
from scipy import signal

from eegdyn import datasets, features, synthetic
from eegdyn.exercises import check
from eegdyn.exercises.chapter8 import KEYS


@pytest.fixture(scope="module")
def data():
    return datasets.require("eegmat-all", stand_in=True)


def assert_slip(exercise, answer, number, data=None):
    feedback = check(exercise, answer, data)
    assert not feedback and KEYS[exercise].slips[number].advice in feedback.message


def test_a_slope_may_be_predicted_or_simulated():
    noise = synthetic.pink_noise(30_000, 100, exponent=1.6, rng=5)
    simulated = [features.dfa_exponent(noise), features.higuchi_dimension(noise)]
    assert check("8.1", [1.3, 1.7]) and check("8.1", np.round(simulated, 1))
    assert not check("8.1", [0.8, 1.7])
    assert_slip("8.1", [1.7, 1.3], 0)


def test_the_two_defaults():
    white = np.random.default_rng(5).normal(size=5000)
    gap = features.multiscale_entropy(white, scales=1)[0] - features.sample_entropy(white)
    assert check("8.2", round(gap, 1)) and check("8.2", np.log(2))
    for number, wrong in enumerate([-gap, 0, 1]):
        assert_slip("8.2", wrong, number)


@pytest.mark.parametrize("wave", [np.sin, np.cos])
def test_a_sine_wave_of_any_phase(wave):
    x = wave(2 * np.pi * 10 * np.arange(30_000) / 500)
    answer = [round(features.dfa_exponent(x, n), 1) for n in ([8, 10, 12], [500, 1000, 2000])]
    assert check("8.3", answer)
    assert_slip("8.3", answer[::-1], 0)


def test_the_lyapunov_exponent_from_the_derivative_of_the_map():
    orbit = [0.3]
    for _ in range(4999):
        orbit.append(4 * orbit[-1] * (1 - orbit[-1]))
    stretching = np.abs(4 - 8 * np.array(orbit))
    assert check("8.4", round(np.log(stretching).mean(), 1))
    assert not check("8.4", 0.5)
    assert_slip("8.4", np.log2(stretching).mean(), 0)


def test_an_envelope_by_scipy(data):
    o1 = data.eegmat(0, "rest").get_data("O1")[0]
    alpha = signal.sosfiltfilt(signal.butter(4, [8, 13], "bandpass", fs=500, output="sos"), o1)
    boxes = [1000, 2000, 4000, 8000]
    envelope = np.abs(signal.hilbert(alpha))
    assert check("8.5", round(features.dfa_exponent(envelope, boxes), 2), data)
    assert_slip("8.5", features.dfa_exponent(alpha, boxes), 0, data)
    assert "person 0" in check("8.5", 5.0, data).message
