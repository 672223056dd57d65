"""Lesson A's checks accept right functions and name what is wrong with others."""

import numpy as np
import pytest
from scipy.stats import rankdata

from eegdyn.exercises import check
from eegdyn.exercises.lesson_a import TASKS
from eegdyn.surrogates import NonlinearityTest


def phases_of_noise(signal, rng):
    noise = np.fft.fft(rng.standard_normal(len(signal)))
    centred = np.fft.fft(signal - signal.mean())
    return signal.mean() + np.fft.ifft(np.abs(centred) * noise / np.abs(noise)).real


def sum_of_cosines(signal, rng):
    size = len(signal)
    time = np.arange(size)
    total = np.full(size, signal.mean())
    for k in range(1, (size + 1) // 2):
        angle = 2 * np.pi * k * time / size
        amplitude = 2 * abs(np.mean(signal * np.exp(1j * angle)))
        total += amplitude * np.cos(angle + rng.uniform(-np.pi, np.pi))
    if size % 2 == 0:
        zigzag = (-1.0) ** time
        total += np.mean(signal * zigzag) * zigzag
    return total


def turning(fixed, draw=lambda rng, size: 2 * np.pi * rng.random(size)):
    """A function that turns all coefficients but `fixed(length)` by the angles that it draws."""

    def function(signal, rng):
        spectrum = np.fft.rfft(signal)
        turned = spectrum * np.exp(1j * draw(rng, len(spectrum)))
        turned[fixed(len(signal))] = spectrum[fixed(len(signal))]
        return np.fft.irfft(turned, len(signal))

    return function


def real_ones(length):
    return [0] if length % 2 else [0, -1]


@pytest.mark.parametrize("function", [phases_of_noise, sum_of_cosines, turning(real_ones)])
def test_any_phase_randomisation_passes(function):
    assert check("A.1", function)


@pytest.mark.parametrize(
    ("function", "named"),
    [
        (turning(lambda length: []), "mean"),
        (turning(lambda length: [0]), "fastest wave"),
        (turning(lambda length: [0, -1]), "never turned"),
        (turning(real_ones, lambda rng, size: np.pi * rng.random(size)), "evenly"),
        (turning(real_ones, lambda rng, size: np.pi * rng.integers(2, size=size) + 1), "evenly"),
        (turning(real_ones, lambda rng, size: 2 * np.pi * rng.random()), "together"),
        (turning(real_ones, lambda rng, size: rng.uniform(0, 7) * np.arange(size)), "together"),
        (lambda signal, rng: phases_of_noise(signal, np.random.default_rng(0)), "`rng`"),
        (lambda signal, rng: phases_of_noise(signal, rng)[: len(signal) // 2 * 2], "length"),
        (lambda signal, rng: phases_of_noise(signal, rng) + 0j, "complex"),
        (lambda signal, rng: 2 * signal - signal.mean(), "amplitudes"),
        (lambda signal, rng: signal, "itself"),
    ],
)
def test_a_wrong_phase_randomisation_is_named(function, named):
    feedback = check("A.1", function)
    assert not feedback
    assert named in feedback.message


def test_the_reference_surrogate_keeps_the_autocorrelation():
    task = TASKS["A.1"]
    signal = np.random.default_rng(0).standard_normal(30).cumsum()
    surrogate = task.reference(signal, np.random.default_rng(1))
    for lag in range(5):
        assert surrogate @ np.roll(surrogate, lag) == pytest.approx(signal @ np.roll(signal, lag))
    assert check("A.1", task.reference)


def by_the_library(value, others, tail):
    return NonlinearityTest.from_values(value, others, tail).p


def by_ranks(value, others, tail):
    everyone = np.append(others, value)
    low = rankdata(everyone, "max")[-1] / len(everyone)
    high = rankdata(-everyone, "max")[-1] / len(everyone)
    return {"less": low, "greater": high}.get(tail, min(2 * low, 2 * high, 1))


def from_tails(high_tail, combine=lambda low, high: min(2 * low, 2 * high, 1)):
    def function(value, others, tail):
        low = high_tail(-value, -others)
        high = high_tail(value, others)
        return {"less": low, "greater": high}.get(tail, combine(low, high))

    return function


def right_tail(value, others):
    return np.mean(np.append(others, value) >= value)


@pytest.mark.parametrize("function", [by_the_library, by_ranks, from_tails(right_tail)])
def test_any_rank_p_value_passes(function):
    assert check("A.2", function)


@pytest.mark.parametrize(
    ("function", "named"),
    [
        (from_tails(lambda value, others: np.mean(others >= value)), "never 0"),
        (from_tails(lambda value, others: (sum(others > value) + 1) / (len(others) + 1)), "ties"),
        (from_tails(lambda value, others: right_tail(-value, -others)), "swapped"),
        (from_tails(right_tail, min), "not doubled"),
        (from_tails(right_tail, lambda low, high: 2 * min(low, high)), "capped"),
    ],
)
def test_a_wrong_p_value_is_named(function, named):
    feedback = check("A.2", function)
    assert not feedback
    assert named in feedback.message
