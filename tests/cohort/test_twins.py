"""The columns of the linear twins, and the parts of matching that have a known answer."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import signal

from eegdyn import features, surrogates
from eegdyn.cohort import feature_table, matching

QUICK = {"families": "complexity", "matched": True, "progress": False}


def test_the_linear_column_measures_a_twin_of_the_window_as_recorded(simulate):
    seen = []
    own = {"spy": lambda x, fs: seen.append((x, fs)) or 0}
    table = feature_table(simulate(channels=["Cz"]), measures=own, **QUICK)
    window, _ = seen[0]
    twin, rate = seen[-1]
    expected = surrogates.linear_twin(window, rng=0)  # Other phases, and the same amplitudes.
    assert rate == 200 and np.allclose(np.abs(np.fft.rfft(twin)), np.abs(np.fft.rfft(expected)))
    assert abs(np.corrcoef(np.diff(window), np.diff(twin))[0, 1]) < 0.1
    assert table["sample_entropy_linear"].item() == features.sample_entropy(twin)


def test_twins_depend_on_the_seed_and_not_on_the_workers_or_the_order(simulate):
    raws = {"a": simulate(0), "b": simulate(1)}
    alone = feature_table(raws, **QUICK)
    shared = feature_table(dict(reversed(raws.items())), n_jobs=2, **QUICK)
    assert_frame_equal(shared.sort_values(["file", "channel"], ignore_index=True), alone)
    assert (feature_table(raws, seed=1, **QUICK)["katz_linear"] != alone["katz_linear"]).all()


def test_an_own_measure_keeps_a_name_that_ends_in_linear(simulate):
    table = feature_table(simulate(), measures={"katz_linear": lambda x: 7}, **QUICK)
    assert table.columns.is_unique and set(table["katz_linear"]) == {7}


def test_resampling_does_not_lift_a_slow_recording_over_the_limit_of_matching(simulate):
    table = feature_table(simulate(sfreq=50, seconds=40), clean={"resample": 200}, **QUICK)
    assert set(table["recorded_sfreq"]) == {50} and set(table["sfreq"]) == {200}
    assert table["katz_matched"].isna().all() and table["katz_linear"].notna().all()


def test_the_target_of_the_coupling_is_empty_around_the_mains():
    x = np.random.default_rng(0).normal(size=16 * 500)
    hertz, power = signal.welch(matching.for_coupling(x, 500, 85, 0).signal, 500, nperseg=1000)
    in_gap = power[(hertz >= 48) & (hertz <= 62)]
    beside = power[(hertz >= 68) & (hertz <= 82)]
    assert in_gap.max() < 1e-3 * beside.mean()


def test_the_boost_is_in_decibels_of_power():
    """A signal at the common spectrum, with 1 % of its power left above 25 Hz, needs 20 dB."""
    noise = np.random.default_rng(0).normal(size=400 * 200)
    hertz = np.fft.rfftfreq(noise.size, 1 / 200)
    amplitude = np.maximum(hertz, 1) ** -0.75 * np.interp(hertz, [22, 25], [1, 0.1])
    x = np.fft.irfft(np.fft.rfft(noise) * amplitude)
    assert matching.in_common_band(x, 200, 0).boost == pytest.approx(20, abs=2)
