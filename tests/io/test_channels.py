import mne
import numpy as np
import pytest

from eegdyn.io import ReadingWarning, place_channels, read_recording, reading_notes
from eegdyn.io.channels.kinds import find_channel
from eegdyn.io.record import record_of

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")

MONTAGES = {
    "clinic": {
        "EEG Fp1-Ref": "eeg",
        "EEG O1-Ref": "eeg",
        "POL T1": "eeg",
        "EMGleft": "emg",
        "IEOG": "eog",
        "POL DC01": "misc",
        "POL $A1": "misc",
        "POL X1": "misc",
        "DIG DTRIG": "stim",
    },
    "headset": {"COUNTER": "misc", "AF3": "eeg", "O1": "eeg", "CQ_AF3": "misc", "GYROX": "misc"},
    "sleep": {
        "C3-M2": "eeg",
        "C4A1": "eeg",
        "E1-M2": "eog",
        "Chin1-Chin2": "emg",
        "THOR RES": "resp",
        "NEW AIR": "misc",
        "OX stat": "misc",
        "LAT": "misc",
    },
    "sleep without breathing": {
        "C3-A2": "eeg",
        "O2-A1": "eeg",
        "SaO2": "misc",
        "Pos": "misc",
        "Mic": "misc",
    },
    "bipolar": {"FP1-F7": "eeg", "F7-T3": "eeg", "T8-CS2": "eeg", "VNS": "misc", "EKG1": "ecg"},
    "numbered": {"X1": "eeg", "X2": "eeg", "Cz": "eeg", "ECG": "ecg"},
    "depths": {
        f"{shaft}{n}": "eeg" for shaft, last in (("A", 8), ("K", 3)) for n in range(1, last)
    },
}


def placed(labels):
    info = mne.create_info(labels, 100, "eeg")
    raw = mne.io.RawArray(np.zeros((len(labels), 9)), info, verbose="error")
    place_channels(raw)
    return raw


@pytest.mark.parametrize("montage", MONTAGES)
def test_every_format_agrees_on_what_is_eeg(tmp_path, write_edf, write_table, waves, montage):
    labels, expected = list(MONTAGES[montage]), list(MONTAGES[montage].values())
    assert placed(labels).get_channel_types() == expected
    edf = read_recording(write_edf(*labels))
    assert edf.get_channel_types() == expected
    info = mne.create_info(labels, 100, "eeg")
    raw = mne.io.RawArray(1e-6 * waves[: len(labels)], info, verbose="error")
    raw.export(tmp_path / "a.vhdr", verbose="error")
    assert read_recording(tmp_path / "a.vhdr").get_channel_types() == expected
    table = read_recording(write_table([",".join(labels)], waves[: len(labels)]), sfreq=100)
    assert table.pick("eeg").ch_names == edf.pick("eeg").ch_names


def test_wires_count_as_scalp_names():
    raw = placed([*(f"{bank}{n}" for bank in "ABC" for n in range(1, 33)), "EXG1", "Erg1"])
    assert raw.get_channel_types() == ["eeg"] * 96 + ["misc"] * 2
    assert raw.get_montage() is None  # Its C3 is a wire, and not the site.


def test_a_bipolar_pair_lies_between_its_sites():
    raw, sites = placed(["EEG FP1-F7", "EEG F7-T3"]), placed(["Fp1", "F7"])
    assert raw.ch_names == ["Fp1-F7", "F7-T7"]
    ends = np.array([channel["loc"][:3] for channel in sites.info["chs"]])
    distances = np.linalg.norm(ends - raw.info["chs"][0]["loc"][:3], axis=1)
    assert (distances < 0.6 * np.linalg.norm(ends[0] - ends[1])).all()


def test_a_reference_on_the_scalp_is_dropped_and_noted(write_edf):
    raw = read_recording(write_edf("EEG O1-Pz", "EEG T5-Pz"))
    assert raw.ch_names == ["O1", "P7"] and "The reference in the labels: Pz." in reading_notes(raw)


@pytest.mark.parametrize(
    ("wanted", "names", "found"),
    [
        ("t3", ["T7", "Cz"], "T7"),
        ("Fpz", ["Fpz-Cz", "Pz-Oz"], "Fpz-Cz"),
        ("EEG Fpz-Cz", ["Fpz-Cz", "Pz-Oz"], "Fpz-Cz"),
        ("EEG O1-Pz", ["O1", "O2"], "O1"),
        ("O1-O2", ["O1", "O2"], None),
        ("Fp1", ["Fp1-F7", "Fp1-F3"], None),
    ],
)
def test_finding_a_channel(wanted, names, found):
    assert find_channel(wanted, names) == found


def test_the_caller_overrules_types(write_edf):
    path = write_edf("Fp1", "O1", "O2", "X5")
    with pytest.warns(ReadingWarning, match="Taken not to be EEG.*X5.*types="):
        read_recording(path)
    raw = read_recording(path, types={"x5": "eeg", "FP1": "eog"})
    assert raw.get_channel_types() == ["eog", "eeg", "eeg", "eeg"]
    place_channels(raw)
    assert raw.get_channel_types() == ["eog", "eeg", "eeg", "eeg"]


def test_the_caller_names_numbered_channels(write_table, waves):
    path = write_table([], waves[:3])
    raw = read_recording(path, sfreq=250, names=["o1", "T3", "ECG"])
    assert raw.ch_names == ["O1", "T7", "ECG"] and raw.get_channel_types()[2] == "ecg"
    assert np.isfinite(raw.info["chs"][0]["loc"][:3]).all()
    np.testing.assert_allclose(1e6 * raw.get_data(), waves[:3])
    raw = read_recording(path, sfreq=250, names={"ch2": "Cz"}, types={"ch3": "eog"})
    assert raw.ch_names == ["ch1", "Cz", "ch3"] and raw.get_channel_types()[2] == "eog"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"names": ["O1"]}, "1 names, for 2 EEG channels"),
        ({"names": "O1"}, "no list of names"),
        ({"names": ["O1", "O1"]}, "two channels one name"),
        ({"types": {"Oz": "eog"}}, "mentions Oz, but the channels are X1, X2"),
        ({"types": {"X1": "eye"}}, "eye"),
        ({"label": "task"}, "label='task' is no column"),
    ],
)
def test_wrong_arguments_are_named(write_edf, arguments, message):
    with pytest.raises(ValueError, match=message):
        read_recording(write_edf("X1", "X2"), **arguments)


@pytest.mark.parametrize("preload", [True, False])
def test_other_channels_leave_the_eeg_alone(write_edf, preload):
    eeg = [{"label": name, "prefiltering": "HP:0.1Hz LP:40Hz"} for name in ("O1", "O2")]
    alone = read_recording(write_edf(*eeg))
    codes = np.zeros(2000)
    codes[501] = 7
    others = [
        {"label": "ECG", "sampling_frequency": 500, "physical_dimension": "mV"},
        {"label": "Resp", "sampling_frequency": 10, "prefiltering": "HP:1Hz LP:3Hz"},
        {"label": "Trigger", "sampling_frequency": 500, "data": codes},
    ]
    raw = read_recording(write_edf(*eeg, *others), preload=preload)
    assert [raw.info[key] for key in ("sfreq", "highpass", "lowpass")] == [100, 0.1, 40]
    np.testing.assert_array_equal(raw.get_data("eeg"), alone.get_data())
    assert raw.ch_names == ["O1", "O2", "ECG", "Resp", "Trigger"][: 5 if preload else 2]
    assert [(e["onset"], e["description"]) for e in raw.annotations] == [(1.002, "7")]


def test_another_channel_s_filter_in_brainvision(tmp_path, waves):
    info = mne.create_info(["O1", "ECG"], 250, "eeg")
    path = tmp_path / "a.vhdr"
    mne.io.RawArray(1e-6 * waves[:2], info, verbose="error").export(path, verbose="error")
    with path.open("a") as header:
        header.write(
            "\nChannels\n--------\n"
            "#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [s]  High Cutoff [Hz]  Notch [Hz]\n"
            "1  O1  1  0.1 µV  10  30  Off\n2  ECG  2  0.1 µV  DC  100  Off\n\n"
        )
    raw = read_recording(path)
    assert (raw.info["highpass"], raw.info["lowpass"]) == (pytest.approx(0.0159, abs=1e-4), 30)


@pytest.mark.parametrize(
    ("encoding", "unit", "heart"),
    [
        ("shift_jis", "μV", "ECG"),
        ("gbk", "μV", "ECG"),
        ("cp1251", "мкВ", "ЭКГ"),
        ("utf-8", "µV", "ЭКГ"),
        ("latin-1", "µV", "ECG"),
    ],
)
def test_labels_and_units_in_other_encodings(write_edf, waves, encoding, unit, heart):
    path = write_edf("first", "second")
    eeg = "ЭЭГ О1-А1" if heart == "ЭКГ" else "O1"
    content = path.read_bytes()
    header = content[:768]
    for old, new, width in (("first", eeg, 16), ("second", heart, 16), ("uV", unit, 8)):
        header = header.replace(old.encode().ljust(width), new.encode(encoding).ljust(width))
    path.write_bytes(header + content[768:])
    raw = read_recording(path)
    assert raw.ch_names == ["O1", heart] and raw.get_channel_types() == ["eeg", "ecg"]
    np.testing.assert_allclose(1e6 * raw.get_data(), waves[:2, :400], atol=0.01)


def test_repeated_names_are_doubted_only_if_they_may_be_eeg(write_table, waves):
    for label, doubted in (("Not Used", False), ("Cz", True)):
        raw = read_recording(write_table([f"O1,{label},{label}"], waves[:3]), sfreq=100)
        assert any("Duplicate" in e.sentence() for e in record_of(raw) if e.doubt) == doubted
