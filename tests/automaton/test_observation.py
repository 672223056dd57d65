import numpy as np
import pytest

from eegdyn import automaton, features


def wave(hertz, seconds=40):
    return np.sin(2 * np.pi * hertz * np.arange(seconds * 500) / 500)


def test_with_no_part_the_steps_are_only_resampled():
    x = np.random.default_rng(0).normal(size=(2, 50))
    assert np.array_equal(automaton.observe(x, 0.007), automaton.resample_steps(x, 0.007))


@pytest.mark.parametrize("hertz", [1, 4, 10, 30])
def test_the_kernel_has_the_gain_of_an_exponential(hertz):
    seen = automaton.observe(wave(hertz) - 7e4, 0.002, synaptic_decay=0.04)
    gain = 1 / np.hypot(1, 2 * np.pi * hertz * 0.04)
    assert seen.std() / wave(hertz).std() == pytest.approx(gain, rel=0.01)


def test_the_background_has_the_planted_share_and_exponent():
    x = np.array([wave(10), 5 * wave(10)]) - 70
    seen = automaton.observe(x, 0.002, background_share=0.6, background_exponent=1.5, rng=0)
    noise = seen + 70 - np.sqrt(0.4) * (x + 70)
    power = features.band_power(noise, 500, {"all": (1, 30)}, segment=5000)[:, 0]
    assert power == pytest.approx(0.6 * x.var(axis=1), rel=0.08)
    spectrum = features.welch_spectrum(noise[0], 500, segment=1000)
    slope = np.polyfit(np.log(spectrum.frequencies[4:200]), np.log(spectrum.density[4:200]), 1)[0]
    assert slope == pytest.approx(-1.5, abs=0.08)
    assert abs(np.corrcoef(noise)[0, 1]) < 0.2


def test_a_seed_fixes_the_background_and_a_silent_run_gets_none():
    first, second = (automaton.observe(wave(5), 0.002, background_share=1, rng=3) for _ in range(2))
    assert np.array_equal(first, second)
    silent = automaton.observe(np.full(999, -70), 0.008, synaptic_decay=0.04, background_share=0.5)
    np.testing.assert_allclose(silent, -70)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"synaptic_decay": -1}, "synaptic_decay"),
        ({"background_share": 58}, "not a percentage"),
        ({"background_exponent": np.nan}, "background_exponent"),
        ({"background_share": 0.5}, "too short for a background"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        automaton.observe(wave(5, seconds=1), 0.002, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda runs: automaton.observe(runs, 0.002),
        lambda runs: automaton.stretches(runs, 30, 1),
        lambda runs: automaton.matched_noise(runs, 2),
        lambda runs: automaton.score(runs, np.eye(2)),
    ],
)
def test_a_preset_with_no_run_left_is_named_as_the_cause(call):
    runs = automaton.ensemble(automaton.PRESETS["random"], 2, 200, rng=0)
    with pytest.raises(ValueError, match=r"holds no signal.*counts"):
        call(runs.active)
