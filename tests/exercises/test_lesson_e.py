"""Lesson E's checks pass right answers, and name the mistake in wrong ones."""

import numpy as np
import pytest
from scipy.optimize import brentq

from eegdyn import coupling
from eegdyn.exercises import check
from eegdyn.exercises.lesson_e import TASKS


def by_kick(u, v, drive, noise, dt, z, power=0.5, gain=406.25):
    du = 406.25 * (u - u**3 / 3 - v + drive) * dt + gain * noise * dt**power * z
    dv = 325 * (u + 1.05 - 0.8 * v) * dt
    return u + du, v + dv


def by_noise_in_the_bracket(u, v, drive, noise, dt, z):
    xi = noise * z / np.sqrt(dt)
    flow = np.array([(u - u**3 / 3 - v + drive + xi) / 0.8, u + 1.05 - 0.8 * v])
    return np.array([u, v]) + 325 * dt * flow


def one_after_the_other(u, v, drive, noise, dt, z):
    u = by_kick(u, v, drive, noise, dt, z)[0]
    return u, v + 325 * (u + 1.05 - 0.8 * v) * dt


def by_formula(a, b, epsilon, delta, side=-1, cycle=2 * np.pi):
    if 1 / epsilon <= b:
        return np.nan, np.nan
    u = side * (1 - b * epsilon) ** 0.5
    return u**3 / 3 + u * (1 / b - 1) + a / b, delta * (1 / epsilon - b * b) ** 0.5 / cycle


def by_search(a, b, epsilon, delta):
    def eigenvalues(drive):
        u = brentq(lambda u: u - u**3 / 3 + drive - (u + a) / b, -9, 9)
        return np.linalg.eigvals(delta * np.array([[(1 - u * u) / epsilon, -1 / epsilon], [1, -b]]))

    def growth(drive):
        return eigenvalues(drive).real.max()

    least_stable = a / b  # The drive that puts the rest at u = 0.
    if growth(least_stable) < 1e-9:
        return [np.nan, np.nan]
    onset = brentq(growth, -20, least_stable)
    return [round(onset, 5), eigenvalues(onset).imag.max() / (2 * np.pi)]


@pytest.mark.parametrize(
    ("exercise", "function"),
    [("E.1", by_kick), ("E.1", by_noise_in_the_bracket), ("E.2", by_formula), ("E.2", by_search)],
)
def test_right_answers_pass(exercise, function):
    assert check(exercise, function)


@pytest.mark.parametrize(
    ("exercise", "function", "advice"),
    [
        ("E.1", lambda *state: by_kick(*state, power=1), "scaled by dt"),
        ("E.1", lambda *state: by_kick(*state, power=0), "does not depend on dt"),
        ("E.1", lambda *state: by_kick(*state, gain=1), "inside the bracket"),
        ("E.1", one_after_the_other, "the new u"),
        ("E.2", lambda *constants: by_formula(*constants, side=1), "upper Hopf point"),
        ("E.2", lambda *constants: by_formula(*constants, cycle=1), "radians"),
        ("E.2", lambda *constants: by_formula(*constants)[::-1], "drive first"),
        ("E.2", lambda *constants: (1.0905, 40.4), "Use the arguments"),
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


def test_the_first_step_is_the_one_in_the_lessons_picture():
    found = TASKS["E.1"].reference(0, 0, 0.8, 0.022, 0.0001, 1)
    assert found == pytest.approx((0.121875, 0.034125))


def test_many_steps_follow_the_librarys_noisy_path():
    dt = 1e-6
    state = (0.0, 0.0)
    path = [0.0]
    for z in np.random.default_rng(0).standard_normal(20_000):
        state = TASKS["E.1"].reference(*state, 0.8, 0.022, dt, z)
        path.append(state[0])
    expected = coupling.simulate_fhn(np.full(len(path), 0.8), 1 / dt, noise=0.022, rng=0)
    np.testing.assert_allclose(path, expected, atol=0.005)


@pytest.mark.parametrize("a", [0.7, 1.05])
def test_the_hopf_point_is_the_librarys(a):
    hopf = coupling.hopf_points(a)
    assert TASKS["E.2"].reference(a, 0.8, 0.8, 325) == pytest.approx((hopf.onset, hopf.frequency))
