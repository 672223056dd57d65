"""What cleaning says that it did, and recordings that are unusual but valid."""

from dataclasses import asdict

import mne
import numpy as np
import pytest

from eegdyn import io, synthetic
from eegdyn.cleaning import Cleaning, applied, clean, reasons
from eegdyn.io.quality import good_stretches
from eegdyn.io.record import record_of

NAMES = ["Fp1", "Cz", "P3", "O1"]


def recording(seconds=30, sfreq=250, hum=(), names=NAMES, **options):
    time = np.arange(round(seconds * sfreq)) / sfreq
    x = 12 * synthetic.pink_noise(
        (len(names), time.size), sfreq, passband=(0.5, sfreq / 2.1), rng=0
    )
    for line in hum:
        x += 100 * np.sin(2 * np.pi * line * time + 1) * np.arange(1, len(names) + 1)[:, None]
    info = mne.create_info(names, sfreq, "eeg")
    return mne.io.RawArray(1e-6 * x, info, verbose="error", **options)


def steps(raw):
    return {entry.kind: entry.facts for entry in record_of(raw)}


def test_every_step_is_recorded_in_order():
    raw = recording(hum=(60, 180))
    raw[2, :] = 0
    raw[0, 2000:2100] = raw.get_data([0], 2000, 2100) + 3e-4 * np.hanning(100)
    asked = Cleaning(highpass=0.5, lowpass=100, reference="cz", resample=125)
    cleaned = clean(raw, asked)
    checks = steps(cleaned)["checks"]["checks"]
    notch = {"mains": 60, "lines": [60, 70, 120], "folded": [70], "half_width": 3, "found": True}
    expected = {
        "arguments": asdict(asked),
        "reference": {"asked": "cz", "channels": ["Cz"]},
        "highpass": {"hz": 0.5, "order": 4},
        "notch": notch | {"order": 4},
        "lowpass": {"hz": 100, "order": 4},
        "checks": {"bounds": "waking", "checks": checks, "eye_channels": ["Fp1"]},
        "bad_channels": {"channels": ["P3", "Cz"], "reasons": ["flat", "reference"]},
        "marks": {"reasons": ["blink"], "counts": [1]},
        "edges": {"seconds": 0.6, "count": 1},
        "resample": {"before": 250, "after": 125},
    }
    said = {k: {a: b for a, b in v.items() if a != "shown"} for k, v in steps(cleaned).items()}
    assert list(said.items()) == list(expected.items())
    assert {"blink", "muscle", "channel spectrum"} < set(checks)
    assert len(io.reading_notes(cleaned)) == 9 and len(cleaned.info["temp"]) == 1
    assert not any(entry.doubt for entry in record_of(cleaned)) and not record_of(raw)
    assert applied(cleaned) == Cleaning(**asdict(asked) | {"mains": 60})
    assert cleaned.info["custom_ref_applied"] and cleaned.info["bads"] == ["P3", "Cz"]


def test_only_steps_that_were_taken_are_recorded():
    def kinds(raw=None, **changes):
        return list(steps(clean(raw or recording(), **changes)))[1:]

    assert kinds(highpass=None, mains=None, artefacts=False, resample=250) == []
    assert kinds(highpass=None) == ["no_notch", "checks", "marks"]
    assert kinds(highpass=0.6, mains=None, artefacts=False) == ["highpass", "slow_wave"]
    assert kinds(recording(sfreq=100), highpass=None, mains=60, artefacts=False) == ["no_notch"]
    assert kinds(recording(10))[-1] == "edges" and kinds(recording(9.9))[-1] == "short"
    for sfreq, fast in ((59, False), (60, True)):
        assert ("muscle" in steps(clean(recording(sfreq=sfreq)))["checks"]["checks"]) == fast
    for changes in ({"mains": 50}, {"lowpass": 40}):
        assert good_stretches(clean(recording(), highpass=None, **changes)) == [(125, 7375)]


@pytest.mark.parametrize(
    ("sfreq", "hum", "mains", "lines"),
    [
        (250, (), 60, [60, 120]),
        (250, (50, 150), "auto", [50, 100]),
        (250, (60, 240), "auto", [60, 120]),  # 240 Hz folds down to alpha.
        (210, (60, 180), "auto", [30, 60]),
        (200, (), 50, [50, 100]),
        (700, (), 50, [50, 100, 150, 200, 250]),
        (700, (50, 300), "auto", [50, 100, 150, 200, 250, 300]),
        (256, (50, 300), "auto", [50, 100]),
        (2500, (50, 1000, 1050), "auto", [50, 100, 150, 200, 250, 1000]),
        (250.5, (50, 200), "auto", [50, 100]),
        (251.5, (50, 200), "auto", [50, 51.5, 100]),
        (256, (50, 200), "auto", [50, 56, 100]),
    ],
)
def test_the_lines_that_are_notched(sfreq, hum, mains, lines):
    notch = steps(clean(recording(10, sfreq, hum), mains=mains, artefacts=False))["notch"]
    assert notch["lines"] == lines and notch["found"] == (mains == "auto")


def test_a_second_cleaning_adds_to_the_first():
    raw = recording(hum=(50,))
    raw[2, :] = 0.1875
    first = clean(raw, highpass=1, lowpass=90, reference="average", bounds="sleep")
    second = clean(first, lowpass=40, resample=100, artefacts=False)
    assert record_of(second)[: len(record_of(first))] == record_of(first)
    assert applied(second) == Cleaning(
        highpass=1, mains=50, lowpass=40, reference="average", resample=100, bounds="sleep"
    )
    assert [second.info[key] for key in ("line_freq", "highpass", "lowpass")] == [50, 1, 40]
    third = clean(first, reference="Cz", lowpass=100)
    assert reasons(third, "P3", [slice(0, 9)]) == [["railed"]] and third.info["lowpass"] == 90
    assert (applied(third).reference, applied(third).bounds) == ("Cz", "waking")
    assert not applied(clean(raw, artefacts=False)).artefacts
    for changes in ({"highpass": 95}, {"lowpass": 0.5}):
        with pytest.raises(ValueError, match="leaves nothing"):
            clean(first, **changes)


def test_the_reference_is_the_mean_of_the_good_channels_alone():
    raw = recording(names=[*NAMES, "O2", "eeg"])
    raw[1, :] = np.random.default_rng(0).normal(0, 3e-4, raw.n_times)
    raw[2, 100] = np.nan
    raw.info["bads"] = ["P3"]
    x, good = raw.get_data(range(6)), [0, 3, 4, 5]
    for reference, sources in (("average", good), ("O1,eeg", [3, 5])):
        cleaned = clean(raw, highpass=None, mains=None, reference=reference)
        np.testing.assert_allclose(cleaned[good][0], x[good] - x[sources].mean(axis=0), atol=1e-15)
        np.testing.assert_array_equal(cleaned[2][0][0], x[2])
        assert reasons(cleaned, "P3", [slice(0, 9)]) == [["marked bad"]]
        assert cleaned.info["bads"] == ["P3", "Cz"]
    assert clean(raw, channels=["eeg"], resample=100).ch_names == ["eeg"]
    assert clean(recording(names=["eeg", "Cz"]), reference="average").ch_names == ["eeg", "Cz"]
    with pytest.raises(ValueError, match="Cz is bad"):
        clean(raw, reference="Cz")
    raw.info["bads"] = []
    with pytest.raises(ValueError, match="reference holds NaN"):
        clean(raw, reference="average", channels=["O1"])


@pytest.mark.parametrize("state", ["waiting", "applied", "applied while reading"])
def test_projectors_change_nothing_but_the_samples(state, tmp_path):
    raw = recording(12)
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1, verbose="error"), verbose="error")
    if state == "applied":
        raw.apply_proj(verbose="error")
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    if state == "applied while reading":
        raw.apply_proj(verbose="error")
    plain = mne.io.RawArray(raw.get_data(), mne.create_info(NAMES, 250, "eeg"), verbose="error")
    for changes in ({}, {"channels": ["P3"]}, {"channels": ["P3"], "reference": "average"}):
        cleaned = clean(raw, **changes)
        np.testing.assert_allclose(cleaned[:][0], clean(plain, **changes)[:][0], atol=1e-15)
        dropped = state == "waiting" and "reference" in changes
        assert len(cleaned.info["projs"]) == 1 - dropped
        assert steps(cleaned).get("projectors") == ({"count": 1} if dropped else None)


@pytest.mark.parametrize(("rate", "size"), [(100, 500), (100, 503), (600, 501)])
def test_each_trial_is_resampled_alone_and_keeps_its_events(rate, size):
    raw = recording(6 * size / 250, names=["Cz", "STI"], first_samp=1234)
    raw.set_channel_types({"STI": "stim"}, on_unit_change="ignore")
    starts = size * np.arange(6)
    raw[0, :] = raw.get_data([0]) + np.repeat([3, -2, 0, 1, 5, -4], size) * 1e-2
    raw[1, :] = 7.0 * np.isin(np.arange(raw.n_times), starts + 100)
    raw.annotations.append(raw.first_time + starts / 250, size / 250, "trial")
    raw.annotations.append(raw.first_time + starts[1:] / 250, 0, "EDGE boundary")
    cleaned = clean(raw, highpass=None, mains=None, resample=rate)
    stretches = np.array(good_stretches(cleaned))
    np.testing.assert_allclose(stretches, np.c_[starts, starts + size] * rate / 250, atol=1)
    assert set(cleaned.annotations.description) == {"trial", "EDGE boundary"}
    trials = cleaned.annotations[cleaned.annotations.description == "trial"]
    np.testing.assert_allclose(
        (trials.onset - cleaned.first_time) * rate, stretches[:, 0], atol=1e-3
    )
    np.testing.assert_allclose(trials.duration * rate, np.diff(stretches)[:, 0])
    events = mne.find_events(cleaned, shortest_event=1, verbose="error")
    np.testing.assert_allclose(
        events[:, 0] - cleaned.first_samp, (starts + 100) * rate / 250, atol=3
    )
    assert set(cleaned.get_data("STI")[0]) == {0, 7}
    for start, (a, b) in zip(starts, stretches, strict=True):
        before, after = raw.get_data("Cz")[0, start : start + size], cleaned.get_data("Cz")[0, a:b]
        assert np.abs(after - before.mean()).max() < 1e-4  # The next trial is 10 mV away or more.
        same = np.interp(np.linspace(0, size, b - a, endpoint=False), np.arange(size), before)
        assert np.corrcoef(after, same)[0, 1] > 0.85


def test_reasons_are_those_of_the_marks_that_touch_a_window():
    raw = recording(first_samp=500)
    for onset, text, names in (
        (3, "BAD_blink", ["Cz"]),
        (3, "BAD_muscle", ["P3"]),
        (3, "Badminton", []),
        (3.5, "bad", []),
    ):
        raw.annotations.append(onset, 1, text, [names])
    cuts = [slice(0, 250), slice(0, 251), slice(499, 600), slice(500, 700), slice(625, None)]
    expected = [[], ["blink"], ["blink", "marked bad"], ["marked bad"], []]
    assert reasons(raw, "Cz", cuts) == expected


def test_nothing_is_marked_inside_a_stretch_that_is_already_bad():
    raw = recording(40)
    raw[0, 5000:5100] = 3e-4 * np.hanning(100)
    assert steps(clean(raw))["marks"]["counts"] == [1]
    raw.annotations.append(18, 4, "BAD_cable")
    assert steps(clean(raw))["marks"]["counts"] == []


def test_short_trials_and_a_recording_that_is_all_bad_are_cleaned():
    raw = recording(8, hum=(50,))
    raw.annotations.append(np.arange(1, 8), 0, "EDGE boundary")
    assert steps(clean(raw))["short"] == {"count": 8} and applied(clean(raw)).mains == 50
    plain, spoilt = recording(8), recording(8)
    spoilt.annotations.append(0, 8, "BAD_all")
    np.testing.assert_array_equal(clean(spoilt).get_data(), clean(plain).get_data())
    for sfreq, size in ((250, 124), (20, 15)):
        with pytest.raises(ValueError, match=f"has {size} samples"):
            clean(recording(4, sfreq).crop(0, (size - 1) / sfreq))
    assert clean(recording(4, 20).crop(0, 15 / 20)).n_times == 16
