"""Hum and clipping, in signals and spectra whose answers can be counted."""

import numpy as np
import pytest

from eegdyn.io.hum_and_clipping import clipped, cosine_spectrum, drift_and_eeg, hum, prominence

RATE = 250
TIME = np.arange(16 * RATE) / RATE


def test_the_parts_of_the_test_for_hum():
    frequencies, power = cosine_spectrum(np.cos(2 * np.pi * 7 * (TIME + 0.5 / RATE)), RATE)
    assert frequencies[power.argmax()] == 7 and frequencies[0] == 1 / 32 and power.size == 3999
    frequencies = np.arange(1, 1000) / 10 - 0.001
    assert drift_and_eeg(frequencies, np.ones(999)) == (2, 448)
    assert drift_and_eeg(frequencies[9:], frequencies[9:] < 1.15) == (1, 1)
    # The line's 11 bins are 0.273 Hz from it on average, and its neighbours' median 4 Hz.
    distance = np.abs(frequencies - 50)
    assert prominence(frequencies, distance, 50) == pytest.approx(0.273 / 4, rel=0.02)
    assert (
        prominence(frequencies, distance, 101)
        == prominence(frequencies[:15], distance[:15], 1)
        == 0
    )
    for height, hums in ((21, False), (23, True)):
        ratio, found = hum(frequencies, np.where(distance < 1, height, 1.0))
        assert ratio == pytest.approx(height / 2.2) and found == hums
    assert np.isnan(hum(frequencies[:400], np.ones(400))[0])


@pytest.mark.parametrize("line", [50, 60])
@pytest.mark.parametrize(("eeg", "hums"), [(200, True), (300, False)])
def test_hum_must_reach_a_hundredth_of_the_eeg(line, eeg, hums):
    frequencies = np.arange(1, 1000) / 10 - 0.001
    power = np.where(frequencies < 40, eeg, 1.0)
    power[np.abs(frequencies - line) < 0.55] = 100  # 1,100 in all, beside 398 bins of EEG.
    assert hum(frequencies, power) == (pytest.approx(100 / 2.2), hums)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("at_end", "next_level", "count"), [(8, 1, 8), (7, 1, 0), (10, 3, 10), (9, 3, 0)]
)
def test_an_extreme_is_clipped_if_it_is_common_and_the_next_level_is_not(
    sign, at_end, next_level, count
):
    x = sign * np.r_[[101.0] * at_end, [100.0] * next_level, np.arange(100)]
    assert np.flatnonzero(clipped(x)).tolist() == list(range(count))
    assert not clipped(np.ones(20)).any()
