import mne
import numpy as np
import pytest

from eegdyn.io import ReadingWarning, place_channels, read_recording, reading_notes
from eegdyn.io.assembly import unique_names
from eegdyn.io.channels.kinds import name_and_place
from eegdyn.io.channels.labels import find_channel, montage, standard_name
from eegdyn.io.channels.units import amplitude, settle_units, split_unit
from eegdyn.io.record import record_of
from tests.io.helpers import asked, doubts, in_memory, read, told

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


@pytest.mark.parametrize(
    "label",
    [
        "EEG O1-M1Ref",
        "O1-CzRef",
        "O1 - Ref2",
        "O1Ref",
        "O1-A1+A2",
        "O1_LM",
        "O1-Ref_avg",
        "о1".upper(),
    ],
)
def test_references_in_a_label(label):
    assert standard_name(label) == "O1"


@pytest.mark.parametrize(
    ("labels", "types"),
    [
        ("EEG Fp1-Pz,EEG CM-Pz,EEG A1-A2,EEG DRL,Fp2-CMS", "eeg misc misc misc eeg"),
        ("A3,A4,A5,Plet,Belt,EXG1,K1", "eeg eeg eeg misc misc misc eeg"),
        ("E1,E2,E3,E4,E5", "eeg eeg eeg eeg eeg"),
        ("E1,E2,X1", "eeg eeg eeg"),
        ("O1,E1,E12", "eeg eog eeg"),
        ("O1,O2,X1,X2", "eeg eeg eeg eeg"),
        ("O1,O2,X1,X2,Airflow", "eeg eeg misc misc resp"),
        ("O1,X1,Airflow", "eeg eeg resp"),
        ("O1,O1 (2),X1", "eeg eeg eeg"),
        ("lfp a,FCC3h,X1", "eeg eeg misc"),
    ],
)
def test_what_is_eeg(labels, types):
    assert placed(labels.split(",")).get_channel_types() == types.split()


def test_what_is_said_of_names_and_places():
    def said(*labels):
        request = asked()
        name_and_place(in_memory(np.zeros((len(labels), 9)), list(labels)), request)
        return told(request) | doubts(request)

    assert said("T7", "T3", "EEG x") == {
        "same_site": {"names": ["T3 (as T7)"]},
        "unplaced": {"names": ["EEG x"]},
    }
    assert said("t7", "T3")["same_site"] == {"names": ["T3 (as T7)"]}
    assert said("EEG O1-Pz") == {"bipolar": {"names": ["O1-Pz"]}}
    assert said("O1-Pz", "O2-Pz") == {"reference": {"name": "Pz"}}
    assert said("F7-T3-0", "T3-T5") == {"bipolar": {"names": ["F7-T7", "T7-P7"]}}


def test_places():
    known = montage().get_positions()["ch_pos"]
    ends = np.array([known["Fpz"], known["Cz"]])
    between = (
        ends.sum(axis=0) / np.linalg.norm(ends.sum(axis=0)) * np.linalg.norm(ends, axis=1).mean()
    )
    first, second = (channel["loc"][:3] for channel in placed(["Fpz-Cz", "Oz"]).info["chs"])
    assert np.linalg.norm(first - second) == pytest.approx(
        np.linalg.norm(between - known["Oz"]), rel=1e-3
    )
    raw = in_memory(np.zeros((4, 9)), ["O1", "O2", "X1", "X2"])
    raw.info["chs"][2]["loc"][:3], raw.info["chs"][3]["loc"][:3] = [0, 0, 0.1], 0
    place_channels(raw)  # A position is a reason to be EEG, and none is added beside it.
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "misc"]
    assert np.isnan(raw.info["chs"][0]["loc"][0])


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        *[(name, name, None) for name in ("Layer V", "Lead_V", "EOG V", "Group s", "O1 (left)")],
        ("O1_V", "O1", "V"),
        ("ch 2 V", "ch 2", "V"),
        ("time/s", "time", "s"),
        ("Layer V (V)", "Layer V", "V"),
        ("Layer V in mV", "Layer V", "mV"),
    ],
)
def test_a_unit_in_a_heading(heading, name, unit):
    assert split_unit(heading) == (name, unit)


def test_the_amplitude_ignores_offsets_flat_seconds_and_one_wild_channel():
    wave = (-1.0) ** np.arange(1000) * np.repeat([0, 0, 0, 0, 0, 0, 2, 3, 9, 0], 100)
    drifting = wave + 50 * (np.arange(1000) // 100)
    assert amplitude([drifting, 0 * wave, 99 * wave, wave / 3], 100) == 3
    assert amplitude([np.repeat([0.0, 2], 8)], 4) == 1 == amplitude([np.array([0.0, 2])], 100)
    assert amplitude([np.tile(np.r_[wave[600:616], wave[800:816]], 100)], 16) == 2


@pytest.mark.parametrize(
    ("size", "unit"),
    [(1990, "uV"), (2.01, "uV"), (0.49, "mV"), (0.0021, "mV"), (0.00049, "V"), (5.1e-7, "V")]
    + [(1.99, "uV and in mV"), (0.0019, "mV and in V"), (2010, "nV"), (2.1e6, "in none")]
    + [(4.9e-7, "in none"), (0, "flat")],
)
def test_the_bounds_of_an_inferred_unit(size, unit):
    request, signals = asked(), [size * (-1) ** np.arange(100), np.ones(100)]
    if unit in ("uV", "mV", "V"):
        assert settle_units(signals, [None, "nV"], 50, request) == [unit, "nV"]
        assert doubts(request)["unit_inferred"]["size"] == pytest.approx(size)
    else:
        with pytest.raises(ValueError, match=f"no unit, and [^P]*{unit}"):
            settle_units(signals, [None, "nV"], 50, request)
        assert settle_units(signals, [None, "nV"], 50, asked(unit="V")) == ["V", "nV"]


def test_numbering_of_channels_that_share_a_name():
    names = unique_names(["a", "", "a", "a (2)", "a"], asked())
    assert names == ["a", "ch2", "a (3)", "a (2)", "a (4)"]


def test_other_channels_of_a_table_keep_their_own_scale(write_table, waves):
    slow, codes = np.where(np.arange(2000) % 2, waves[4], np.nan), np.arange(2000) == 9
    heading = "# Units: mV\nO1, ECG, EOG (uV), AccX, X1, dtrig (uV)"
    raw = read(write_table([heading], [*waves[:4], slow, codes]), sfreq=250)
    assert raw.get_channel_types() == ["eeg", "ecg", "eog", "misc", "misc", "stim"]
    held = np.r_[slow[1], slow[1::2].repeat(2)[:-1]]
    wanted = [1e-3 * waves[0], 1e-3 * waves[1], 1e-6 * waves[2], waves[3], held, codes]
    np.testing.assert_allclose(raw.get_data(), wanted)


def test_names_in_order_skip_what_the_caller_retypes(write_table, waves):
    path = write_table(["O1, O2, Oz, X1, X2"], waves[:5])
    raw = read(path, sfreq=250, types={"O2": "eog", "X1": "eeg"}, names=["F3", "F4", "F7"])
    assert raw.ch_names == ["F3", "O2", "F4", "F7", "X2"]
    assert doubts(raw)["not_scalp"]["names"] == ["X2"]
    assert read(path, sfreq=250, names={"X1": "lead"}).get_channel_types()[3] == "eeg"
