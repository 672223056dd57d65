"""Cleaning, on simulated signals whose clean form is known."""

import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn import cleaning, cohort, coupling, io, synthetic
from eegdyn.cleaning import Cleaning, applied, clean, faults, filters, reasons
from tools.measure_cleaning import coupled, spoil

SFREQ = 250
NAMES = ["Fp1", "Cz", "P3", "O1", "O2"]


def background(seconds=70, sfreq=SFREQ, seed=0):
    rng, samples = np.random.default_rng(seed), round(seconds * sfreq)
    noise = synthetic.pink_noise((5, samples), sfreq, passband=(0.5, 0.45 * sfreq), rng=rng)
    return 12 * noise + 8 * synthetic.rhythm(samples, sfreq, 10, rng=rng)


def recording(microvolts, sfreq=SFREQ, **options):
    microvolts = np.atleast_2d(microvolts)
    info = mne.create_info(NAMES[: len(microvolts)], sfreq, "eeg")
    return mne.io.RawArray(1e-6 * microvolts, info, verbose="error", **options)


def tone(frequency, samples, sfreq=SFREQ):
    return np.sin(2 * np.pi * frequency * np.arange(samples) / sfreq + 1)


def marks(cleaned):
    cuts = cohort.windows(cleaned)
    return {
        (name, index): why
        for name in cleaned.ch_names
        for index, why in enumerate(reasons(cleaned, name, cuts))
        if why
    }


@pytest.mark.parametrize(
    ("sfreq", "mains"), [(250, 50), (250, 60), (128, 60), (500, 50), (1000, 60)]
)
def test_hum_drift_and_offset_go_and_the_signal_stays(sfreq, mains):
    plain = recording(background(30, sfreq), sfreq)
    spoilt = spoil(plain, mains, np.random.default_rng(1))
    if sfreq == 128:  # A converter's own filter would have stopped the third harmonic.
        spoilt = recording(1e6 * plain.get_data() + 300 * tone(mains, plain.n_times, 128), 128)
    before = spoilt.get_data()
    cleaned = clean(spoilt)
    assert applied(cleaned).mains == cleaned.info["line_freq"] == mains and not marks(cleaned)
    (inside,) = cohort.windows(cleaned, 60)
    error = (cleaned.get_data() - clean(plain, mains=mains).get_data())[:, inside]
    assert 1e6 * error.std() < 1.5
    assert np.corrcoef(cleaned.get_data()[0, inside], plain.get_data()[0, inside])[0, 1] > 0.98
    np.testing.assert_array_equal(spoilt.get_data(), before)
    assert applied(spoilt) is None and not len(spoilt.annotations)


def test_the_measures_come_back():
    x = synthetic.pink_noise((2, 52 * 500), 500, passband=(0.5, 40), rng=0)
    plain = recording(20 * x, 500)
    cleaned = clean(spoil(plain, 50, np.random.default_rng(0)))

    def medians(raw):
        rows = [
            cohort.measure(1e6 * signal[cut], 500, family)
            for family in ("spectrum", "recurrence", "complexity")
            for signal in raw.get_data()
            for cut in cohort.windows(cleaned)
        ]
        return pd.DataFrame(rows).median()

    pd.testing.assert_series_equal(medians(cleaned), medians(plain), rtol=0.1)


def test_clean_signals_get_no_notch_no_mark_and_no_note():
    for seed in range(5):
        x = background(seed=seed)
        cleaned = clean(recording(x))
        assert applied(cleaned).mains is None and not marks(cleaned) and not cleaned.info["bads"]
        assert faults(x[:, :4000], SFREQ) == [[]] * 5


def planted_rho(x):
    rhythms = coupling.extract_rhythms(x[400:-400], x[400:-400], SFREQ)
    return np.corrcoef(rhythms.delayed(-0.4), rhythms.envelope)[0, 1]


def test_the_notch_neither_fakes_nor_hides_coupling(monkeypatch):
    def rho(depth, hum, **steps):
        signals = [coupled(depth, hum, np.random.default_rng(n), (50, 60)[n % 2]) for n in range(6)]
        if steps:
            signals = [clean(recording(x), **steps).get_data()[0] for x in signals]
        return np.mean([planted_rho(x) for x in signals])

    assert rho(0, 300) > 0.8 and abs(rho(0, 300, mains="auto")) < 0.12
    assert rho(0.5, 300, mains="auto") == pytest.approx(rho(0.5, 0), abs=0.05)
    assert rho(0.5, 0, highpass=1) < rho(0.5, 0) - 0.3
    # The test can fail: a narrow notch leaves the side bands of the hum.
    monkeypatch.setattr(filters, "NOTCH", 0.25)
    signal = clean(recording(coupled(0, 300, np.random.default_rng(0)))).get_data()[0]
    plain = coupled(0, 0, np.random.default_rng(0))
    assert (
        coupling.band_pass(1e6 * signal, SFREQ).std() > 3 * coupling.band_pass(plain, SFREQ).std()
    )


@pytest.mark.parametrize("first_samp", [0, 12_345])
def test_each_artefact_marks_its_own_channel_and_window(first_samp):
    x, rng = background(), np.random.default_rng(1)
    x[0, 2000:2100] += 200 * np.hanning(100)
    x[1, 6000:6400] += rng.normal(0, 60, 400)
    x[2, 10_000] += 5e5
    x[2, 15_000] += 300
    x[3, 14_000:14_200] += 300 * np.hanning(200)
    x[4, 6000:6500] = x[4, 6000]
    cleaned = clean(recording(x, first_samp=first_samp))
    assert marks(cleaned) == {
        ("Fp1", 0): ["blink"],
        ("Cz", 1): ["muscle"],
        ("P3", 2): ["spike"],
        ("P3", 3): ["spike"],
        ("O1", 3): ["movement"],
        ("O2", 1): ["flat"],
    }
    assert [cut.start for cut in cohort.windows(cleaned)] == [375, 4375, 8375, 12_375]
    # Half a volt would ring through a high-pass for a minute.
    assert np.abs(1e6 * cleaned.get_data("P3")[0, :14_000]).max() < 100


def test_a_step_and_clipping_are_marked():
    x = background()
    x[0, 6000:] += 2e4
    x[1, 10_000:11_000] = np.clip(x[1, 10_000:11_000] * 4, -60, 60)
    x[1] = np.clip(x[1], -60, 60)
    found = marks(clean(recording(x)))
    assert [key for key in found if key[0] == "Fp1"] == [("Fp1", 1)] and "clipping" in found[
        "Cz", 2
    ]


def test_bad_channels_are_named_and_kept_out_of_the_reference():
    x = np.vstack([background(), background(seed=1)[:3]])
    x[1], x[2], x[3], x[4] = 187_500, 0, x[3] / 100, x[4] * 30
    x[:, 0] = 0  # As a headset writes before its stream starts.
    names = [*NAMES, "F3", "F4", "Pz"]
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(names, SFREQ, "eeg"), verbose="error")
    cleaned = clean(raw, reference="average")
    why = [reasons(cleaned, name, [slice(375, 4375)])[0] for name in names]
    assert why == [[], ["railed"], ["flat"], ["dead"], ["noisy"], [], [], []]
    assert not cleaned.get_data(["Cz", "P3"])[:, 1:].any()
    assert np.abs(cleaned.get_data(["Fp1", "F3", "F4", "Pz"]).mean(axis=0)).max() < 1e-12
    # No mark as long as the recording, for which MNE would reject every epoch.
    assert cleaned.annotations.duration.max() < 5


def test_a_named_reference_a_low_pass_and_a_new_rate():
    x = background() + 20 * tone(45, 70 * SFREQ) * np.arange(5)[:, None]
    x[0, 5000:5100] += 300 * np.hanning(100)
    cleaned = clean(recording(x), reference="cz", lowpass=30, resample=100)
    assert [cleaned.info[key] for key in ("sfreq", "highpass", "lowpass")] == [100, 0.2, 30]
    assert marks(cleaned).pop(("Fp1", 1)) == ["blink"] and marks(cleaned)["Cz", 0] == ["reference"]
    expected = recording(background()[3] - background()[1]).filter(None, 30, verbose="error")
    expected = expected.resample(100, verbose="error").get_data()[0]
    assert np.corrcoef(cleaned.get_data("O1")[0], expected)[0, 1] > 0.98


def test_some_channels_of_a_file_on_disk_get_the_numbers_of_the_whole(tmp_path, monkeypatch):
    x = background()
    x[0] += 100 * tone(50, x.shape[1])
    recording(x).save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    whole = clean(lazy, reference="average")
    monkeypatch.setattr(filters, "_BLOCK", 1000)
    part = clean(lazy, reference="average", channels=["O2", "Cz"])
    assert not lazy.preload and part.ch_names == ["O2", "Cz"]
    np.testing.assert_allclose(part.get_data(), whole.get_data(["O2", "Cz"]), atol=1e-14)


def test_filters_do_not_cross_joins_and_short_trials_keep_their_length():
    x = background(12) + np.repeat([3e4, -2e4, 500, 0], 3 * SFREQ) + 200 * tone(60, 12 * SFREQ)
    raw = recording(x).set_annotations(mne.Annotations([3, 6, 9], 0, "EDGE boundary"))
    cleaned = clean(raw)
    assert len(cohort.windows(cleaned, 3)) == 4 and np.abs(cleaned.get_data()).max() < 1e-4
    assert "too short to lose their edges" in io.reading_notes(cleaned)[-1]


def test_other_channels_and_switched_off_steps_are_left_alone():
    x = background() + 1000
    x[0, 2000] += 1e5
    raw = recording(x).set_channel_types({"O2": "ecg"}, verbose="error")
    np.testing.assert_array_equal(clean(raw).get_data("O2"), raw.get_data("O2"))
    untouched = clean(raw, highpass=None, mains=None, artefacts=False)
    np.testing.assert_allclose(untouched.get_data(), raw.get_data())
    assert not len(untouched.annotations)


def test_faults_are_named_one_by_one():
    x, time = background(16)[0], np.arange(4000) / SFREQ
    cases = {
        "hum": x + 10 * tone(50, 4000),
        "drift": x + 10 * time,
        "clipping": np.clip(x, -25, 25),
        "spike": x + 500 * (time == 3),
        "flat": 0 * x,
        "railed": 0 * x + 187_500,
    }
    assert faults(list(cases.values()), SFREQ) == [[name] for name in cases]
    assert faults(np.round(x / 20) * 20 + 4000, SFREQ) == []


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"highpass": 0}, "highpass=0"),
        ({"mains": 55}, "mains=55"),
        ({"lowpass": 0.1}, "leaves nothing"),
        ({"lowpass": 125}, "half of the rate"),
        ({"reference": "A1"}, "A1 is missing"),
        ({"reference": ""}, "channel names"),
        ({"reference": []}, "channel names"),
        ({"reference": 3}, "channel names"),
        ({"highpass": 30, "resample": 60}, "rate of 60 Hz"),
        ({"highpass": 5, "lowpass": 5}, "leaves nothing"),
        ({"bounds": "deep"}, "bounds='deep'"),
        ({"notch": 50}, "notch"),
        ({"channels": ["T7"]}, "T7"),
        ({"settings": True}, "pass a Cleaning"),
    ],
)
def test_bad_settings_are_named(steps, message):
    with pytest.raises(ValueError, match=message):
        clean(recording(background(10)), **steps)


def test_recordings_that_cannot_be_cleaned_say_why():
    x = background(10)
    with pytest.raises(ValueError, match="too short"):
        clean(recording(x[:, :124]))
    assert clean(recording(x[:, :125])).n_times == 125
    with pytest.raises(ValueError, match="no EEG channel"):
        clean(recording(x[0]).set_channel_types({"Fp1": "ecg"}))
    with pytest.raises(ValueError, match="two good EEG channels"):
        clean(recording(x[0]), Cleaning(reference="average"))
    with pytest.raises(ValueError, match=r"mne\.io\.Raw"):
        cleaning.clean(x)
    x[1, 5] = np.nan
    with pytest.raises(ValueError, match="Cz holds NaN"):
        clean(recording(x))
