import math

import numpy as np
import pytest
from scipy.signal import welch

from eegdyn.features import aperiodic_exponent, dfa_exponent, higuchi_dimension, sample_entropy
from eegdyn.features._classic import classic_values, default_band


def noise(exponent, samples, rng, sfreq=1.0, peak=0.0):
    """A stretch of noise whose power is f**-exponent, times 1 + peak at 10 Hz."""
    rng = np.random.default_rng(rng)
    f = np.fft.rfftfreq(4 * samples, 1 / sfreq)[1:]
    power = f**-exponent * (1 + peak * np.exp(-((f - 10) ** 2) / 2))
    spectrum = np.sqrt(power) * (rng.normal(size=f.size) + 1j * rng.normal(size=f.size))
    x = np.fft.irfft(np.r_[0, spectrum])[:samples]
    return x / x.std()


def slow_dfa(x, sizes):
    walk, fluctuations = np.cumsum(x - x.mean()), []
    for size in sizes:
        t = np.arange(size)
        boxes = [walk[i : i + size] for i in range(0, x.size - size + 1, size)]
        left = [box - np.polyval(np.polyfit(t, box, 1), t) for box in boxes]
        fluctuations.append(np.sqrt(np.mean(np.square(left))))
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]


def slow_higuchi(x, max_lag):
    lags, lengths = range(1, max_lag + 1), []
    for k in lags:
        curves = [x[start::k] for start in range(k)]
        each = [np.abs(np.diff(c)).sum() * (x.size - 1) / ((c.size - 1) * k) / k for c in curves]
        lengths.append(np.mean(each))
    return -np.polyfit(np.log(lags), np.log(lengths), 1)[0]


@pytest.mark.parametrize("seed", range(4))
def test_kernels_equal_their_slow_twins(seed):
    x = 1000 + noise(seed, 131 + seed, seed)
    assert dfa_exponent(x) == pytest.approx(slow_dfa(x, [4, 5, 6, 8, 9, 11]))
    assert dfa_exponent(x, [50, 3, x.size]) == pytest.approx(slow_dfa(x, [3, 50, x.size]))
    assert higuchi_dimension(x) == pytest.approx(slow_higuchi(x, 10))
    assert higuchi_dimension(x, 3) == pytest.approx(slow_higuchi(x, 3))
    assert higuchi_dimension(x, 65) == pytest.approx(slow_higuchi(x, 65))


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_white_pink_and_brown_noise(exponent):
    x = noise(exponent, 50_000, 0)
    assert dfa_exponent(x) == pytest.approx((exponent + 1) / 2, abs=0.04)
    assert aperiodic_exponent(x, 250) == pytest.approx(exponent, abs=0.05)


def test_a_line_white_noise_and_a_random_walk():
    line, white = np.arange(5000.0), np.random.default_rng(0).normal(size=20_000)
    assert dfa_exponent(line, [50, 100, 500]) == pytest.approx(2, abs=0.001)
    assert higuchi_dimension(line) == pytest.approx(1)
    assert higuchi_dimension(white) == pytest.approx(2, abs=0.01)
    assert higuchi_dimension(white.cumsum()) == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("dimension", [1.2, 1.5, 1.8])
def test_higuchi_finds_the_dimension_of_a_weierstrass_curve(dimension):
    frequencies = 1.5 ** np.arange(60)[:, None]
    waves = frequencies ** (dimension - 2) * np.cos(2 * np.pi * frequencies * np.r_[0:1:5000j])
    assert higuchi_dimension(waves.sum(axis=0)) == pytest.approx(dimension, abs=0.04)


@pytest.mark.parametrize("seconds", [2, 16])
@pytest.mark.parametrize("sfreq", [64, 80, 500])  # At 64 and 80 Hz the hum folds into the band.
@pytest.mark.parametrize(("peak", "hum"), [(0, 0), (100, 0), (0, 3), (100, 3)])
def test_the_exponent_is_right_under_alpha_and_hum(peak, hum, sfreq, seconds):
    mains = hum * np.sin(2 * np.pi * 50.02 * np.arange(seconds * sfreq) / sfreq)
    signals = [noise(1.5, mains.size, seed, sfreq, peak) + mains for seed in range(160 // seconds)]
    found = [aperiodic_exponent(x, sfreq) for x in signals]
    assert np.mean(found) == pytest.approx(1.5, abs=0.15)


def test_a_plain_fit_is_misled_by_the_peak_that_ours_passes_under():
    x = noise(1, 30_000, 0, 250, peak=100)
    f, power = welch(x, 250, nperseg=500)
    band = (f >= 6) & (f <= 40)
    assert -np.polyfit(np.log(f[band]), np.log(power[band]), 1)[0] > 2
    assert aperiodic_exponent(x, 250, (6, 40)) == pytest.approx(1, abs=0.15)


def test_the_band_picks_its_side_of_a_knee():
    # A random walk with steps of 1 and hiss of SD 8 have equal power near 20 Hz.
    steps, hiss = np.random.default_rng(0).normal(size=(2, 200_000))
    x = steps.cumsum() + 8 * hiss
    assert aperiodic_exponent(x, 1000, (2, 6)) == pytest.approx(1.9, abs=0.2)
    assert aperiodic_exponent(x, 1000, (200, 400)) == pytest.approx(0, abs=0.1)


def test_the_family_uses_one_tolerance_and_ignores_the_gain():
    x = noise(1, 1200, 0)
    blocks = [x.reshape(-1, scale).mean(axis=1) for scale in range(2, 6)]
    entropies = [sample_entropy(x), *(sample_entropy(b, 2, 0.2 * x.std()) for b in blocks)]
    wanted = [dfa_exponent(x), higuchi_dimension(x), np.mean(entropies), aperiodic_exponent(x, 100)]
    assert classic_values(x, 100, (2, 30)) == pytest.approx(wanted)
    assert classic_values(1e-6 * x + 1e-3, 100, (2, 30)) == pytest.approx(wanted)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sfreq", [1, 16, 100, 5000])
@pytest.mark.parametrize("samples", [32, 57, 58, 200])
def test_the_family_never_raises(samples, sfreq):
    t = np.arange(samples)
    for x in (noise(1, samples, 0), t % 2, t == 0, t == samples - 1, t):
        assert not np.isinf(classic_values(x.astype(float), sfreq, default_band(sfreq))).any()
    assert np.isnan(classic_values(np.full(samples, 0.1), sfreq, default_band(sfreq))).all()


def test_undefined_is_nan():
    flat = np.full(500, 0.1)
    assert np.isnan(
        [dfa_exponent(flat), higuchi_dimension(flat), aperiodic_exponent(flat, 99)]
    ).all()
    assert math.isnan(higuchi_dimension([0, 1, 2] * 20))
    assert math.isnan(aperiodic_exponent(noise(1, 100, 0), 1000))


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda x: dfa_exponent(x[:57]), "58 samples"),
        (lambda x: dfa_exponent(x, [8, 8]), "sizes"),
        (lambda x: dfa_exponent(x, []), "sizes"),
        (lambda x: dfa_exponent(x, [2, 8]), "sizes"),
        (lambda x: dfa_exponent(x, [4.5, 8]), "sizes"),
        (lambda x: dfa_exponent(x, [8, 101]), "sizes"),
        (lambda x: higuchi_dimension(x, 1), "max_lag"),
        (lambda x: higuchi_dimension(x, 51), "102 samples"),
        (lambda x: aperiodic_exponent(x, 0), "sfreq"),
        (lambda x: aperiodic_exponent(x, 50, (2, 30)), "Nyquist"),
        (lambda x: aperiodic_exponent(x * np.nan, 50), "NaN"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call(noise(0, 100, 0))


def test_at_a_low_rate_the_exponent_stays_below_the_anti_aliasing_filter():
    """At 50 Hz, white noise that a recorder has cut off above 0.42 of the rate is still white."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=30_000))
    spectrum[np.fft.rfftfreq(30_000) > 0.42] *= 1e-3
    assert aperiodic_exponent(np.fft.irfft(spectrum), 50) == pytest.approx(0, abs=0.05)
