"""BIDS sidecars, and the search of folders."""

import json
import warnings

import edfio
import pytest

from eegdyn.io import ReadingWarning
from eegdyn.io.folders import find_recordings, source_files
from eegdyn.io.formats.bids import dataset_of, entities, participant
from eegdyn.io.quality import good_stretches
from tests.io.helpers import doubts, in_memory, marks, read, told

EVENTS = "onset\tduration\ttrial_type\n"


def make(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content)


@pytest.fixture
def recording(tmp_path, waves):
    def recording(*own, channels=None, events=None, **facts):
        stem, labels = (
            "sub-01+a/ses-1/eeg/sub-01+a_ses-1_task-x_",
            ["EEG Fp1", "EEG T3", "EEG X1", "O1"],
        )
        files = {"channels.tsv": channels, "events.tsv": events, "eeg.json": json.dumps(facts)}
        make(tmp_path, {stem + end: text for end, text in files.items() if text is not None})
        signals = [
            edfio.EdfSignal(wave[:800], 100, label=label, physical_dimension="uV")
            for wave, label in zip(waves, labels, strict=False)
        ]
        path = tmp_path / f"{stem}eeg.edf"
        edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*event) for event in own]).write(path)
        return path

    return recording


def test_channels_are_found_however_they_are_spelt(recording):
    table = "name\ttype\tstatus\nFp1\tEOG\tgood\nT7\tEEG\tBad\nx1\tPUPIL\nCz\tEEG\tbad\n"
    raw = read(recording(channels=table))
    assert raw.get_channel_types() == ["eog", "eeg", "misc", "eeg"] and raw.info["bads"] == ["T7"]
    assert doubts(raw) == {"unlisted": {"names": ["O1"]}} and told(raw)["sidecar"] == {
        "bad": ["EEG T3"]
    }
    raw = read(recording(channels="name\ttype\nO1\tECOG\nEEG O1\tEOG\nFp1\tn/a\n"))
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "ecog"]


def test_events_at_the_edges_and_with_the_names_of_marks(recording):
    rows = [
        "-0.004\t2\topen",
        "2\t1\tbad",
        "3\t1\tboundary",
        "4\t0.5\tBAD_blink",
        "5\t1\tBAD",
        "9\t1\tx",
    ]
    raw = read(recording((5, 1, "BAD"), (1, 0, "old"), events=EVENTS + "\n".join(rows)))
    assert marks(raw)[:3] == [
        (0, 1.996, "open"),
        (2, 1, "condition/bad"),
        (3, 1, "condition/boundary"),
    ]
    assert good_stretches(raw) == [(0, 400), (450, 500), (600, 800)]
    assert doubts(raw)["events_outside"] == {"count": 1} and told(raw)["events"]["count"] == 6
    assert marks(read(recording(events=EVENTS + "3\tn/a\tboundary"))) == [(3, 0, "boundary")]
    assert marks(read(recording((1, 0, "old"), events=EVENTS))) == [(1, 0, "old")]
    rows = "n/a\t1\ta\n1\tn/a\tb\n2\t1\tn/a"
    assert marks(read(recording(events=EVENTS + rows), label="trial_type")) == [(1, 0, "b")]


@pytest.mark.parametrize("seconds", [2, 1.99])
def test_epochs_in_a_continuous_format(recording, seconds):
    facts = {"RecordingType": "Epoched", "EpochLength": seconds}
    raw = read(recording(**facts))
    assert good_stretches(raw) == [(0, 200), (200, 400), (400, 600), (600, 800)]
    assert [mark for mark in marks(raw) if mark[1]] == [(at, 2, "trial") for at in (0, 2, 4, 6)]
    raw = read(recording((0, 2, "left"), **facts))
    assert [text for _, _, text in marks(raw)] == ["left"] + ["EDGE boundary"] * 3
    assert len(marks(read(recording((3, 0, "EDGE boundary"), **facts)))) == 1
    assert not marks(read(recording(EpochLength=2, RecordingType="continuous")))


@pytest.mark.parametrize("seconds", [3, 0, "n/a"])
def test_epochs_of_no_fitting_length_are_a_doubt(recording, seconds):
    raw = read(recording(RecordingType="epoched", EpochLength=seconds))
    assert not marks(raw) and "epochs" in doubts(raw)


def test_the_nearest_sidecar_prevails(tmp_path, recording):
    root = tmp_path
    mains = {"eeg.json": 16, "task-x_eeg.json": 60, "task-y_eeg.json": 17, "xeeg.json": 18}
    make(root, {name: json.dumps({"PowerLineFrequency": hertz}) for name, hertz in mains.items()})
    make(root, {"sub-01+a/sub-01+a_eeg.json": "[1"})
    raw = read(recording())
    assert raw.info["line_freq"] == 60 and doubts(raw)["json"] == {"file": "sub-01+a_eeg.json"}
    found = [read(recording(PowerLineFrequency=x)).info["line_freq"] for x in (50, "n/a", 0)]
    assert found == [50, None, None]
    for table, message in (("", "is empty"), ("label\ttype\n", "no column 'name'")):
        with pytest.raises(ValueError, match=message):
            read(recording(channels=table))


def test_a_file_s_dataset_and_participant(tmp_path, recording):
    path = recording()
    assert dataset_of(path) is None and participant(path) == {}
    people = "participant_id\tage\tsex\thand\ttask\nsub-01\t9\tF\tL\ta\nsub-01+a\t31\tn/a\t\tb\n"
    make(tmp_path, {"dataset_description.json": "{}", "participants.tsv": people})
    assert dataset_of(path) == tmp_path and participant(path) == {"age": "31", "task": "b"}
    assert entities(path) == {"subject": "01+a", "session": "1", "task": "x", "age": "31"}
    assert participant(tmp_path / "sub-01/sub-01_raw.fif")["age"] == "9"
    assert participant(tmp_path / "sub-02_eeg.edf") == entities(tmp_path / "task-x_eeg.edf") == {}
    assert participant(tmp_path / "other/sub-01_eeg.edf") == {}


def search(folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        found = [path.relative_to(folder).as_posix() for path in find_recordings(folder)]
    return found, " ".join(str(warning.message) for warning in caught).replace("\\", "/")


def test_what_a_dataset_s_search_passes_over_is_said(tmp_path):
    own, odd = "sub-01+a/eeg/sub-01+a_task-x_eeg.edf", "sub-02/eeg/rest.edf"
    derived = ["derivatives/p/sub-01/eeg/sub-01_proc-clean_raw.fif", "sourcedata/sub-01_eeg.edf"]
    quiet = ["phenotype/a.tsv", "derivatives/p/sub-01/sub-01_ica.fif", "dataset_description.json"]
    make(
        tmp_path,
        dict.fromkeys([own, odd, *derived, *quiet, "derivatives/p/sub-01/sub-01.csv"], "0"),
    )
    found, said = search(tmp_path)
    assert found == [own] and all(name in said for name in [odd, *derived])
    assert not any(name in said for name in quiet)
    assert search(tmp_path / "derivatives")[0] == ["p/sub-01/eeg/sub-01_proc-clean_raw.fif"]
    make(tmp_path, {"sourcedata/a.csv": "0"})
    assert search(tmp_path / "sourcedata") == (["a.csv", "sub-01_eeg.edf"], "")
    with pytest.raises(ValueError, match="no recording.*rest.edf"):
        find_recordings(tmp_path / "sub-02")


def test_what_a_plain_folder_s_search_passes_over_is_said(tmp_path):
    names = ["a.vhdr", "a.eeg", "b.eeg", "c.xls", "notes.edf", "notes.txt", "derivatives/d.edf"]
    make(tmp_path, dict.fromkeys([*names, "e.pdf", "__MACOSX/f.edf", "g.data", "h.cdt/x"], "0"))
    found, said = search(tmp_path)
    assert found == ["a.vhdr", "notes.edf"] and ": derivatives/d.edf, b.eeg, c.xls. " in said
    with pytest.raises(ValueError, match=r"no recording\.$"):
        find_recordings(tmp_path / "h.cdt")


def test_a_link_that_leads_back_up_is_not_followed_for_ever(tmp_path):
    make(tmp_path, {"a.edf": "0", "below/b.edf": "0"})
    try:
        (tmp_path / "below/up").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("This account may not make symbolic links, as is usual on Windows.")
    assert search(tmp_path) == (["a.edf", "below/b.edf"], "")


def test_formats_that_share_an_extension_and_their_companions(tmp_path):
    files = {"a.dat": "0", "a.dap": "0", "a.RS3": "0", "b.dat": "HeaderLen=", "c.eeg": "EEG-1100"}
    make(tmp_path, files | {"d.lay": "File = é.dat\n", "é.dat": "0", "e.csv": "", "e.info": "0"})
    assert search(tmp_path) == (["a.dat", "b.dat", "c.eeg", "d.lay", "e.csv"], "")
    assert {path.name.lower() for path in source_files(tmp_path / "a.dat")} == {
        "a.dat",
        "a.dap",
        "a.rs3",
    }
    (tmp_path / "d.lay").write_bytes("file=é.dat".encode("latin-1"))
    assert source_files(tmp_path / "d.lay") == [tmp_path / "d.lay", tmp_path / "é.dat"]


def test_the_parts_of_a_split_fif_are_one_recording(tmp_path, waves):
    raw = in_memory(waves.repeat(20, axis=1), [f"c{at}" for at in range(16)])
    raw.save(tmp_path / "a_raw.fif", split_size="3MB", verbose="error")
    make(tmp_path, {"b-1.fif": "0"})
    assert search(tmp_path)[0] == ["a_raw.fif", "b-1.fif"]
    assert [path.name for path in source_files(tmp_path / "a_raw.fif")] == [
        "a_raw.fif",
        "a_raw-1.fif",
    ]
