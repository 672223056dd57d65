import numpy as np
import pytest
from scipy import signal
from scipy import stats as scipy_stats

from eegdyn import stats, synthetic


def test_bootstrap_intervals_cover_the_mean():
    rng = np.random.default_rng(0)
    estimates = [stats.bootstrap(rng.normal(size=40), resamples=200, rng=rng) for _ in range(200)]
    assert 0.88 < np.mean([e.low < 0 < e.high for e in estimates]) < 0.99


def test_holm_keeps_the_shape_and_skips_nan():
    adjusted = stats.holm([[0.01, np.nan], [0.5, 0.02]])
    np.testing.assert_allclose(adjusted, [[0.03, np.nan], [0.5, 0.04]])


def test_the_test_follows_the_shape_of_the_data():
    a = scipy_stats.norm.ppf(np.linspace(0.02, 0.98, 30))
    normal = stats.compare(a + 1, a)
    assert normal.test == "Welch t" and normal.effect == pytest.approx(1 / a.std(ddof=1))
    assert normal.p == pytest.approx(scipy_stats.ttest_ind(a + 1, a).pvalue)
    assert stats.compare(np.exp(3 * a), a).test == "Mann-Whitney"
    assert stats.compare(np.exp(3 * a), 0 * a, paired=True).test == "Wilcoxon"
    assert np.isnan(stats.compare([1, 1, 1], [1, 1, 1]).p)


def test_no_difference_is_not_equivalence():
    few, many = np.array([-1.0, 0.1, 1.0]), np.tile([-1.0, 0.1, 1.0], 50)
    assert stats.compare(few, -few).p > 0.5 and stats.equivalence(few, -few, 0.5) > 0.05
    assert stats.equivalence(many, -many, 0.5) < 0.001 < stats.equivalence(many + 1, many, 0.5)


@pytest.mark.parametrize("samples", [100, 101])
def test_a_surrogate_keeps_the_spectrum_and_nothing_else(samples):
    x = np.random.default_rng(0).exponential(size=(2, samples))
    fake = stats.phase_randomise(x, rng=1)
    np.testing.assert_allclose(np.abs(np.fft.rfft(fake)), np.abs(np.fft.rfft(x)))
    assert abs(np.corrcoef(x[0], fake[0])[0, 1]) < 0.4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.bootstrap([1.0]), "two independent"),
        (lambda: stats.bootstrap([1.0, np.nan]), "NaN"),
        (lambda: stats.proportion(5, 4), "exceeds"),
        (lambda: stats.holm([2]), "outside"),
        (lambda: stats.compare([1, 2, 3], [1, 2, 3, 4], paired=True), "one of each"),
        (lambda: synthetic.pink_noise(100, 100, passband=(1, 60)), "Nyquist"),
        (lambda: synthetic.gated_gamma(np.ones(100), 500), "constant"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_simulated_noise_has_its_slope(exponent):
    hertz, power = signal.welch(synthetic.pink_noise(50_000, 500, exponent=exponent, rng=0), 500)
    slope = np.polyfit(np.log(hertz[3:100]), np.log(power[3:100]), 1)[0]
    assert slope == pytest.approx(-exponent, abs=0.1)


def test_a_percentile_interval_leaves_out_undefined_draws():
    draws = np.r_[np.nan, np.arange(1001.0), np.nan]
    assert stats.percentile_interval(3, draws) == stats.Estimate(3, 25, 975)
    for nothing in ([], [np.nan, np.nan]):
        found = stats.percentile_interval(3, nothing)
        assert np.isnan([found.low, found.high]).all()
