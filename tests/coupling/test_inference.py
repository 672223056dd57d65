import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

from eegdyn import coupling, synthetic
from eegdyn.coupling._ensemble import simulate_many
from eegdyn.coupling.inference import Bank
from eegdyn.plots.coupling_model import posterior
from eegdyn.rules.chapter3 import recovery

SFREQ = 500
DRIVE = coupling.normalise(synthetic.rhythm(20 * SFREQ, SFREQ, 0.5, width=0.15, rng=7))
SHORT = DRIVE[: 5 * SFREQ]


def model(drive=DRIVE, a=1.05, noise=0.022, sfreq=SFREQ):
    return coupling.simulate_fhn(drive, sfreq, a=a, noise=noise, rng=1)


@pytest.fixture(scope="module")
def bank():
    return Bank(DRIVE, SFREQ, rng=0)


def test_each_lane_is_the_released_integrator():
    rng = np.random.default_rng(0)
    runs = simulate_many(SHORT, SFREQ, np.array([[1.05, 0, 0.7, 325], [1.3, 0, 1, 325]]), rng)
    np.testing.assert_allclose(runs[0], model(0.7 * SHORT, noise=0), atol=1e-3)
    np.testing.assert_allclose(runs[1], model(SHORT, a=1.3, noise=0), atol=1e-3)
    noisy = simulate_many(np.zeros(20_000), SFREQ, np.tile([1.05, 0.02, 1, 325], (2, 1)), rng)
    assert noisy[0].std() == pytest.approx(model(np.zeros(20_000), noise=0.02).std(), rel=0.03)
    assert abs(np.corrcoef(noisy[:, 100:])[0, 1]) < 0.03


def test_it_recovers_unknown_parameters_with_honest_intervals():
    table = recovery(DRIVE, SFREQ, 150, rng=2)
    assert table["fits"].mean() > 0.97
    assert np.sqrt(np.mean((table["a estimate"] - table["a"]) ** 2)) < 0.12
    for name in ("a", "noise", "gain"):
        assert table[name].between(table[f"{name} low"], table[f"{name} high"]).mean() >= 0.9
    assert (table["a high"] - table["a low"]).mean() < 0.4


def test_unit_polarity_and_offset_do_not_matter(bank):
    plain, other = bank.infer(model()), bank.infer(0.03 - 1e-6 * model())
    assert plain.fits and other.a.value == pytest.approx(plain.a.value, abs=1e-3)


def test_the_gain_is_per_unit_of_the_drive_on_any_number_of_threads(monkeypatch):
    fits = []
    for threads, scale in (("1", 1), ("3", 2.0**-13)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        fits.append(coupling.infer_fhn(scale * SHORT, model(SHORT), SFREQ, simulations=600, rng=0))
    assert fits[0].a == fits[1].a
    assert fits[1].gain.value == pytest.approx(2**13 * fits[0].gain.value)


def test_it_finds_a_pace_that_is_left_free():
    # Read at twice its rate, a run has twice the pace, and a noise smaller by the root of two.
    bank = Bank(DRIVE, 1000, pace=(400, 1200), band=(20, 320), rng=0)
    runs = (coupling.simulate_fhn(DRIVE, SFREQ, noise=0.022, rng=seed) for seed in range(30))
    fits = [fit for fit in map(bank.infer, runs) if fit.fits]
    assert np.mean([fit.pace.value for fit in fits]) == pytest.approx(650, rel=0.05)
    assert sum(fit.pace.low < 650 < fit.pace.high for fit in fits) >= 26
    assert sum(fit.noise.low < 0.022 / np.sqrt(2) < fit.noise.high for fit in fits) >= 26
    assert "pace" in repr(fits[0])


@pytest.mark.parametrize(
    "fast",
    [
        synthetic.pink_noise(DRIVE.size, SFREQ, rng=0),
        synthetic.gated_gamma(DRIVE, SFREQ, rng=0),
        model() + np.sin(2 * np.pi * 60 * np.arange(DRIVE.size) / SFREQ),
        model(DRIVE[::-1]),
        model(-DRIVE),
        np.ones(DRIVE.size),
    ],
    ids=["pink", "gated noise", "hum", "another drive", "drive upside down", "flat"],
)
def test_other_signals_do_not_fit_and_get_no_threshold(bank, fast):
    fit = bank.infer(fast)
    assert fit.fits is False and np.isnan([fit.a.value, fit.noise.low, fit.gain.high]).all()
    assert fit.posterior["a"].size == 0 and "does not fit" in repr(fit)


def test_a_threshold_far_beyond_the_prior_warns_or_does_not_fit():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = coupling.infer_fhn(DRIVE, model(1.5 * DRIVE, a=1.9), SFREQ, rng=0)
    assert not fit.fits or any("of a is at the edge" in str(w.message) for w in caught)


def test_the_posterior_is_drawn_only_where_there_is_one(bank):
    figure = posterior(
        {"known": bank.infer(model())}, {"known": {"a": 1, "gain": 1, "noise": 0.02}}
    )
    assert len(figure.axes[1].lines[0].get_xdata()) == 250
    plt.close(figure)
    with pytest.raises(ValueError, match="flat"):
        posterior({"flat": bank.infer(0 * DRIVE)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fast": DRIVE[1:]}, "same stretch"),
        ({"drive": 0 * DRIVE}, "constant"),
        ({"drive": DRIVE[:500], "fast": DRIVE[:500]}, "too short"),
        ({"fast": np.nan * DRIVE}, "NaN"),
        ({"sfreq": 100}, "too low"),
        ({"band": (80, 120)}, "too narrow"),
        ({"band": (80, 300)}, "Nyquist"),
        ({"pace": (900, 300)}, "backwards"),
        ({"pace": -1}, "pace=-1"),
        ({"simulations": 10}, "at least 500"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        coupling.infer_fhn(**{"drive": DRIVE, "fast": DRIVE, "sfreq": SFREQ, **options})
