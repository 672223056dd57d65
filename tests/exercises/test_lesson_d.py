"""Lesson D's checks pass right answers, and name the mistake in wrong ones."""

import numpy as np
import pytest

from eegdyn import coupling
from eegdyn.exercises import check
from eegdyn.exercises.lesson_d import TASKS


def by_quarter_turn(x):
    h = np.fft.irfft(np.fft.rfft(x) * np.exp(-0.5j * np.pi), len(x))
    return np.sqrt(x**2 + h**2)


def by_one_sided_spectrum(x):
    weights = 1 + np.sign(np.fft.fftfreq(len(x)))
    if len(x) % 2 == 0:
        weights[len(x) // 2] = 1
    return list(abs(np.fft.ifft(weights * np.fft.fft(x))))


def forgets_the_length(x):
    return np.sqrt(x**2 + np.fft.irfft(np.fft.rfft(x) / 1j) ** 2)


def turns_both_halves_alike(x):
    return np.hypot(x, np.fft.ifft(-1j * np.fft.fft(x)).real)


def doubles_the_mean(x):
    spectrum = np.fft.fft(x)
    spectrum[len(x) // 2 + 1 :] = 0
    return abs(np.fft.ifft(2 * spectrum))


def by_loop(slow, envelope, max_lag, direction=1, centre=True, guard=0.0):
    if centre:
        slow = slow - np.mean(slow)
        envelope = envelope - np.mean(envelope)
    t = np.arange(max_lag, len(slow) - max_lag)
    rho = []
    for lag in range(-max_lag, max_lag + 1):
        y = slow[t + direction * lag]
        rho.append(sum(y * envelope[t]) / np.sqrt(sum(y**2) * sum(envelope[t] ** 2) + guard))
    return rho


def by_correlate(slow, envelope, max_lag):
    y = slow - slow.mean()
    e = (envelope - envelope.mean())[max_lag : len(slow) - max_lag]
    return np.correlate(y, e) / np.sqrt(np.correlate(y**2, np.ones(e.size)) * (e @ e))


def by_corrcoef(slow, envelope, max_lag):
    t = np.arange(max_lag, len(slow) - max_lag)
    return [np.corrcoef(slow[t + k], envelope[t])[0, 1] for k in range(-max_lag, max_lag + 1)]


@pytest.mark.parametrize(
    ("exercise", "function"),
    [
        ("D.1", by_quarter_turn),
        ("D.1", by_one_sided_spectrum),
        ("D.2", by_loop),
        ("D.2", by_correlate),
    ],
)
def test_right_answers_pass(exercise, function):
    assert check(exercise, function)


@pytest.mark.parametrize(
    ("exercise", "function", "advice"),
    [
        ("D.1", forgets_the_length, "n=len(x)"),
        ("D.1", turns_both_halves_alike, "your h is zero"),
        ("D.1", doubles_the_mean, "must not be doubled"),
        ("D.1", lambda x: by_quarter_turn(x) ** 2, "square root"),
        ("D.2", lambda y, e, most: by_loop(y, e, most, direction=-1), "lag is reversed"),
        ("D.2", lambda y, e, most: by_loop(e, y, most), "shifted the envelope"),
        ("D.2", lambda y, e, most: by_loop(y, e, most, centre=False), "not centred"),
        ("D.2", lambda y, e, most: by_loop(y, e, most, guard=1e-12), "Hint"),
        ("D.2", by_corrcoef, "its own mean"),
    ],
)
def test_wrong_answers_fail_with_the_advice_that_fits(exercise, function, advice):
    feedback = check(exercise, function)
    assert not feedback
    assert advice in feedback.message


@pytest.mark.parametrize("exercise", TASKS)
def test_the_inputs_tell_every_listed_mistake_from_the_others(exercise):
    for mistake in TASKS[exercise].mistakes:
        assert mistake.advice in check(exercise, mistake.version).message


def test_the_envelope_of_a_swelling_wave_is_its_amplitude():
    angle = 2 * np.pi * np.arange(101) / 101
    amplitude = 1 + np.cos(2 * angle)
    found = TASKS["D.1"].reference(amplitude * np.cos(20 * angle))
    np.testing.assert_allclose(found, amplitude, atol=1e-12)


def test_the_correlation_is_the_librarys():
    for case in TASKS["D.2"].cases():
        expected = coupling.lag_correlation(**case, sfreq=1).rho
        np.testing.assert_allclose(TASKS["D.2"].reference(**case), expected, atol=1e-9)
