"""The small measures of a window, on simulated signals whose sizes are known."""

import mne
import numpy as np
import pytest
from scipy import special

from eegdyn import io
from eegdyn.cleaning import faults
from eegdyn.cleaning.artefact_levels import residue
from eegdyn.cleaning.filters import Filters
from eegdyn.cleaning.window_faults import filtered_away, robust_sd

RATE = 250
TIME = np.arange(16 * RATE) / RATE


def white(size=TIME.size, seed=0):
    return np.random.default_rng(seed).normal(0, 10, size)


def tone(frequency):
    return np.sin(2 * np.pi * frequency * TIME + 1)


def shaped(x, gain):
    return np.fft.irfft(np.fft.rfft(x) * gain(np.fft.rfftfreq(x.size, 1 / RATE)))


@pytest.mark.parametrize("sfreq", [70, 250, 1000])
def test_gaussian_noise_has_the_residue_that_theory_gives(sfreq):
    found = residue(white(600 * sfreq), sfreq)
    assert found["blink"] == pytest.approx(10 * 15 ** (1 / 6) / special.ndtri(0.75), rel=0.04)
    assert found["muscle"] == pytest.approx(10 * np.sqrt(20 / (sfreq / 2)), rel=0.03)


def test_blink_answers_to_blinks_alone_and_muscle_to_its_band_alone():
    x = shaped(white(), lambda f: 4 / np.sqrt(f + 0.5))
    plain, blinks = residue(x, RATE), np.tile(np.pad(np.hanning(90), 455), 4)

    def change(y):
        return [residue(y, RATE)[name] / plain[name] for name in ("blink", "muscle")]

    assert change(3 * x) == pytest.approx([1, 3])
    for added in (60 * tone(10), 300 * tone(50.1), 8 * tone(35), 3e4 + 500 * TIME):
        assert change(x + added) == pytest.approx([1, 1], abs=0.03)
    assert change(x + 100 * tone(0.05))[0] == pytest.approx(1, abs=0.05)
    sizes = [change(x + height * blinks)[0] for height in (20, 35, -50)]
    assert 1 < sizes[0] < sizes[1] and sizes[1] > 1.25 and sizes[2] > 1.4
    assert change(shaped(x, lambda f: 1 + 2 * ((f < 24) | (f > 46))))[1] == pytest.approx(
        1, abs=0.02
    )
    assert change(shaped(x, lambda f: 1 + ((f > 24) & (f < 46))))[1] == pytest.approx(2, abs=0.04)
    assert change(x + 3 * white(seed=1) * (abs(TIME - 8) < 1))[1] > 1.5


def test_a_residue_that_cannot_be_seen_is_nan():
    def seen(x, sfreq):
        return np.isfinite(list(residue(x, sfreq).values())).tolist()

    assert [seen(white(), sfreq) for sfreq in (19, 20, 66, 67)] == [[0, 0], [1, 0], [1, 0], [1, 1]]
    assert seen(white(249), 250) == seen(np.ones(500), 250) == seen(white() * np.nan, 250) == [0, 0]
    assert seen(white(250), 250) == [1, 1]


@pytest.mark.parametrize("line", [50, 60])
def test_hum_must_stand_out_and_matter_and_the_table_of_quality_agrees(line):
    x = np.random.default_rng(0).normal(0, 10, TIME.size)
    # The noise has 0.88 µV² within 0.55 Hz of the line, and the slow wave has 5,000 µV².
    cases = [(0, 5, False), (0, 13, True), (100, 40, False), (100, 62, True)]
    signals = np.array([x + slow * tone(5) + np.sqrt(2 * p) * tone(line) for slow, p, _ in cases])
    assert faults(signals, RATE) == [["hum"] * hums for _, _, hums in cases]
    raw = mne.io.RawArray(1e-6 * signals, mne.create_info(4, RATE, "eeg"), verbose="error")
    quality = io.channel_quality(raw)
    assert ["mains" in flags for flags in quality["flags"]] == [hums for _, _, hums in cases]
    np.testing.assert_allclose(quality["mains"], [1 + p / 0.88 for _, p, _ in cases], rtol=0.35)


def test_drift_spikes_rails_and_clipping_have_their_bounds():
    def swing(frequency, times):  # The noise has 36 µV² below 45 Hz.
        return white() + np.sqrt(2 * 36 * times) * np.cos(2 * np.pi * frequency * TIME)

    drifts = [swing(0.125, 1.7), swing(0.125, 2.4), swing(0.1875, 9), swing(0.25, 9)]
    assert faults(drifts, RATE) == [[], ["drift"], ["drift"], []]
    for scale, bound in ((0.01, 100), (1, 15 * 10 * np.sqrt(2))):
        x = scale * white()
        x[999:1002] = 0
        spikes = [x + share * bound * (TIME == 4) for share in (0.92, 1.08)]
        assert faults(spikes, RATE) == [[], ["spike"]]
    assert faults(np.ones((2, 9)) * [[-990], [-1010]], RATE) == [["flat"], ["railed"]]
    piles = [np.r_[[50] * top, [49] * 4, white()[top + 4 :]] for top in (12, 13)]
    assert faults(piles, RATE) == [[], ["clipping"]]
    raw = mne.io.RawArray(1e-6 * np.array(piles), mne.create_info(2, RATE, "eeg"), verbose="error")
    quality = io.channel_quality(raw)
    assert quality["clipped"].tolist() == [0, 13 / 4000]
    assert quality["flags"].tolist() == ["", "clipped"]
    assert robust_sd(white(500_000)) == pytest.approx(10, rel=0.02)


def test_a_band_that_a_filter_has_emptied():
    def falling(share):
        return shaped(white(), lambda f: np.where(f > 65, np.sqrt(share), 1) / (f + 0.01)) + 1e4

    assert [filtered_away(falling(s), RATE, 30, 85) for s in (0.035, 0.07)] == [True, False]
    assert not filtered_away(falling(0)[:125], RATE, 30, 85)


@pytest.mark.parametrize(
    ("highpass", "lines", "lowpass", "gains"),
    [
        (2, [], None, {1: 1 / 257, 2: 0.5, 8: 1}),
        (None, [], 10, {2: 1, 10: 0.5, 40: 0}),
        (None, [50, 123], None, {30: 1, 47: 0.5, 50: 0, 53: 0.5, 100: 1, 120: 0.5, 123: 0}),
    ],
)
def test_the_filters_have_butterworth_s_gains_and_no_delay(highpass, lines, lowpass, gains):
    for frequency, gain in gains.items():
        x = tone(frequency) + 5
        Filters(RATE, highpass, lines, lowpass).apply(x)
        expected = gain * tone(frequency) + (0 if highpass else 5)
        np.testing.assert_allclose(x[1000:3000], expected[1000:3000], atol=0.002)


def test_the_ends_do_not_ring_under_a_slope_and_hum():
    x = 3e4 + 200 * TIME + (300 + 20 * TIME) * tone(50.05)
    Filters(RATE, 0.2, [50], None).apply(x)
    assert np.abs(x).max() < 3
    for highpass, expected in ((0.2, [-1, 0, 1]), (None, [1, 2, 3])):
        short = np.array([1.0, 2, 3])
        Filters(RATE, highpass, [50], None).apply(short)
        assert short.tolist() == expected


def test_the_band_and_the_time_that_blink_looks_at():
    parts = [tone(frequency) for frequency in (0.75, 2.31, 5.47)]
    gains = [1 - np.exp(-(0.75**2)), 0.99, np.exp(-((5.47 / 5) ** 6) / 2)]
    slow = np.abs(np.dot(gains, parts))[125:-125]
    expected = 10 * np.mean(slow**6) ** (1 / 6) / np.median(slow)
    assert residue(sum(parts), RATE)["blink"] == pytest.approx(expected, rel=0.025)
    for at, counts in ((0.15, False), (0.7, True), (15.3, True), (15.85, False)):
        x = tone(3.1) + 8 * np.exp(-0.5 * ((TIME - at) / 0.04) ** 2)
        assert (residue(x, RATE)["blink"] > 14) == counts  # A tone alone has 11.65.
    # The faded ends are not taken for a quiet background.
    assert residue(tone(3.1)[:625], RATE)["blink"] == pytest.approx(11.65, rel=0.04)


def test_a_filter_s_ends_are_as_they_would_be_inside_a_longer_signal():
    x = 20 * (TIME - 5) ** 2 + 300 * tone(50) + 100 * tone(100) + 1e4
    for highpass in (None, 1):
        whole, part = x.copy(), x[1500:2500].copy()
        for signal in (whole, part):
            Filters(RATE, highpass, [50, 100], None).apply(signal)
        np.testing.assert_allclose(part, whole[1500:2500], atol=2)
