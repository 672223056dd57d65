"""A linear twin keeps a signal's spectrum, and nothing else."""

import numpy as np
import pytest
from scipy import signal, stats

from eegdyn import synthetic
from eegdyn.stats import phase_randomise
from eegdyn.surrogates import linear_twin

SFREQ = 200
TIME = np.arange(16 * SFREQ) / SFREQ


def power(x, low, high):
    frequencies, density = signal.welch(x, SFREQ, nperseg=2 * SFREQ)
    return density[(frequencies >= low) & (frequencies < high)].mean()


@pytest.mark.parametrize("shape", [(501,), (2, 3, 500)])
def test_each_row_keeps_its_mean_and_variance_and_the_input_is_untouched(shape):
    x = 5 + np.random.default_rng(0).normal(size=shape).cumsum(axis=-1)
    before = x.copy()
    twin = linear_twin(x, rng=1)
    assert twin.shape == shape and np.array_equal(x, before)
    assert twin.mean(axis=-1) == pytest.approx(x.mean(axis=-1))
    assert twin.std(axis=-1) == pytest.approx(x.std(axis=-1))


def test_the_seed_fixes_the_phases_and_each_row_has_its_own():
    x = np.tile(synthetic.pink_noise(TIME.size, SFREQ, exponent=0, rng=0), (2, 1))
    twins = linear_twin(x, rng=1)
    assert np.array_equal(twins, linear_twin(x, rng=1))
    assert np.abs(np.corrcoef([x[0], *twins]) - np.eye(3)).max() < 0.1


def test_the_spectrum_stays_and_the_shape_goes():
    x = np.abs(np.sin(np.pi * 10.1 * TIME)) ** 8 + 0.1 * synthetic.pink_noise(3200, SFREQ, rng=0)
    x *= 1 + np.sin(2 * np.pi * 0.3 * TIME)
    twin = linear_twin(x, rng=0)
    for band in [(8, 12), (18, 22), (45, 90)]:
        assert power(twin, *band) == pytest.approx(power(x, *band), rel=0.2)
    assert stats.skew(x) > 1.5 and abs(stats.skew(twin)) < 0.8


def test_a_jump_between_the_ends_does_not_become_hiss():
    x = np.cos(2 * np.pi * 10.03 * TIME) + 1e-4 * np.random.default_rng(0).normal(size=TIME.size)
    floor = power(x, 60, 90)
    assert power(linear_twin(x, rng=0), 60, 90) == pytest.approx(floor, rel=0.25)
    assert power(phase_randomise(x, rng=0), 60, 90) > 100 * floor


@pytest.mark.filterwarnings("error")
def test_a_constant_is_its_own_twin():
    assert linear_twin(np.full(100, 0.1), rng=0) == pytest.approx(np.full(100, 0.1))


@pytest.mark.parametrize("x", [[1.0, 2.0], [1.0, np.nan, 2.0, 3.0]])
def test_bad_signals_are_refused(x):
    with pytest.raises(ValueError, match="signal"):
        linear_twin(x)
