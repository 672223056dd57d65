"""Matching the spectrum, on simulated signals."""

import numpy as np
import pytest
from scipy import fft, signal

from eegdyn import stats, synthetic, wordgraph
from eegdyn.surrogates import match_spectrum

SFREQ = 200
NOISE = synthetic.pink_noise(60 * SFREQ, SFREQ, exponent=2, rng=0)
ALPHA = 20 * NOISE + 10 * synthetic.rhythm(NOISE.size, SFREQ, 10, rng=1)


def density(x, low, high):
    """From the periodogram, and so not from the estimate that the filter uses."""
    frequencies, power = signal.periodogram(x, SFREQ, ("tukey", 0.1))
    return power[(frequencies >= low) & (frequencies < high)].mean()


def test_the_default_target_falls_alike_whatever_the_signal():
    matched = match_spectrum(ALPHA, SFREQ)
    for low, high in [(6, 8), (9, 11), (12, 20), (20, 30)]:
        expected = 2 * 160 * (low**-0.5 - high**-0.5) / (high - low)
        assert density(matched, low, high) == pytest.approx(expected, rel=0.12)
    assert density(matched, 38, 100) < 1e-3 * density(matched, 20, 30)


def test_a_target_may_be_a_signal_or_a_function():
    like_alpha = match_spectrum(NOISE, SFREQ, ALPHA[: 30 * SFREQ])
    white = match_spectrum(ALPHA, SFREQ, lambda frequencies: 3 + 0 * frequencies)
    for band in [(3, 7), (8, 12), (40, 90)]:
        assert density(like_alpha, *band) == pytest.approx(density(ALPHA[:6000], *band), rel=0.15)
        assert density(white, *band) == pytest.approx(3, rel=0.1)


def test_the_phases_stay():
    band = slice(6 * 60, 30 * 60)
    turned = np.angle(fft.rfft(match_spectrum(ALPHA, SFREQ))[band] / fft.rfft(ALPHA)[band])
    assert np.median(np.abs(turned)) < 0.1


def test_a_gain_an_offset_and_a_filter_are_undone_in_each_row():
    smooth = signal.sosfiltfilt(signal.butter(4, 20, fs=SFREQ, output="sos"), ALPHA)
    plain, scaled, filtered = match_spectrum([ALPHA, 1e-6 * ALPHA + 0.05, smooth], SFREQ)
    assert np.allclose(scaled, plain, atol=1e-6)
    assert np.std((filtered - plain)[SFREQ:-SFREQ]) < 0.05 * plain.std()


def test_a_wave_shape_survives():
    saw = ALPHA + 15 * signal.sawtooth(2 * np.pi * 6.1 * np.arange(ALPHA.size) / SFREQ)
    pair = match_spectrum([saw, stats.phase_randomise(saw, rng=0)], SFREQ)
    shaped, linear = map(wordgraph.irreversibility, pair)
    assert shaped > 2 * linear


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones(100), SFREQ), "signal is constant"),
        ((NOISE, 60), "cannot hold 36 Hz"),
        ((NOISE, SFREQ, np.zeros(100)), "target is constant"),
        ((NOISE, SFREQ, lambda frequencies: -frequencies), "zero or more"),
        ((NOISE[:8], SFREQ), "too short"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        match_spectrum(*arguments)
