"""Each recording's own stages and rate, and what BIDS says of trials and of people."""

import warnings

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn.cohort import CohortWarning, feature_table
from eegdyn.cohort.assembly import records_of
from eegdyn.io import ReadingWarning, read_recording

QUICK = {"families": "spectrum", "progress": False, "window": 4}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def write_edf(path, seconds=12):
    path.parent.mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng(0).normal(0, 10, 100 * seconds)
    edfio.Edf([edfio.EdfSignal(noise, 100, label="Cz", physical_dimension="uV")]).write(path)
    return path


def write_stages(path, stage):
    """The stage holds from 5 s on, so a window lies in it at 5 s only if it is cut inside."""
    rows = [(0, 5, "W"), (5, 7, stage)]
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".edf":
        edfio.Edf([], annotations=[edfio.EdfAnnotation(*row) for row in rows]).write(path)
    elif path.suffix == ".fif":
        mne.Annotations(*zip(*rows, strict=True)).save(path, verbose="error")
    else:
        path.write_text(f"0,5,W\n5,7,{stage}\n")


def windows(source, **options):
    table = feature_table(source, **QUICK | options)
    assert table.attrs["failures"] == {}
    return list(zip(table["start"], table["condition"], strict=True))


@pytest.mark.parametrize(
    ("recording", "stages"),
    [
        ("SC40{}1E0-PSG.edf", "SC40{}1EC-Hypnogram.edf"),
        ("SN{}.edf", "SN{}_sleepscoring.edf"),
        ("n{}_eeg.edf", "n{}-annot.fif"),
        ("n{}_sleep.edf", "n{}_sleep_stages.txt"),
        ("n{}-PSG.edf", "N{}_Hypnogram.txt"),
    ],
)
def test_each_night_has_the_stages_beside_it(tmp_path, recording, stages):
    for night in (1, 2):
        write_edf(tmp_path / recording.format(night))
        write_stages(tmp_path / stages.format(night), f"N{night}")
    expected = [(0, "W"), (5, "N1"), (0, "W"), (5, "N2")]
    assert windows(tmp_path) == windows(sorted(tmp_path.iterdir())) == expected


def test_annotations_that_belong_to_no_recording_are_named_and_are_no_recording(tmp_path):
    write_edf(tmp_path / "night.edf")
    write_stages(tmp_path / "night_2-Hypnogram.edf", "N2")
    with pytest.warns(ReadingWarning, match="night_2-Hypnogram.edf"):
        assert windows(tmp_path) == [(0, ""), (4, ""), (8, "")]
    with pytest.raises(ValueError, match="only annotations"):
        read_recording(tmp_path / "night_2-Hypnogram.edf")


def test_a_file_of_marks_beside_a_recording_leaves_its_events(simulate, tmp_path):
    raw = simulate(seconds=12).set_annotations(mne.Annotations(0, 12, "rest"))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    mne.Annotations(4, 1, "BAD_cough").save(tmp_path / "a-annot.fif", verbose="error")
    assert windows(tmp_path, channels="Cz") == [(0, "rest"), (5, "rest")]


def test_triggers_beside_a_recording_do_not_cost_it_its_windows(tmp_path):
    write_edf(tmp_path / "a.edf")
    triggers = mne.Annotations(np.arange(12), 0, ["left", "right"] * 6)
    triggers.save(tmp_path / "a-annot.fif", verbose="error")
    assert windows(tmp_path) == [(0, ""), (4, ""), (8, "")]


def test_a_night_with_no_stages_is_named_and_the_others_are_cut_as_before(tmp_path):
    write_edf(tmp_path / "a.edf")
    write_edf(tmp_path / "b.edf")
    write_stages(tmp_path / "a_stages.txt", "N2")
    with pytest.warns(CohortWarning, match="found for .*b.edf"):
        assert windows(tmp_path) == [(0, "W"), (5, "N2"), (0, ""), (4, ""), (8, "")]


@pytest.mark.parametrize("argument", ["conditions", "subjects"])
def test_the_table_of_files_gives_each_recording_its_stages(tmp_path, argument):
    write_edf(tmp_path / "a.edf")
    write_edf(tmp_path / "b.edf")
    write_stages(tmp_path / "scores" / "first.txt", "N1")
    write_stages(tmp_path / "scores" / "second.edf", "N2")
    files = tmp_path / "files.csv"
    files.write_text("file,Events\na.edf,scores\\first.txt\nb.edf,scores/second.edf\n")
    assert windows(tmp_path, **{argument: files}) == [(0, "W"), (5, "N1"), (0, "W"), (5, "N2")]


def test_a_column_that_counts_events_stays_a_covariate(tmp_path):
    files = pd.DataFrame({"file": ["a.edf"], "events": [7]})
    table = feature_table(write_edf(tmp_path / "a.edf"), subjects=files, **QUICK)
    assert set(table["events"]) == {7}


def test_the_table_of_files_gives_each_recording_its_rate(tmp_path):
    noise = np.random.default_rng(0).normal(0, 10, 2400)
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        np.savetxt(path, noise, header="Cz (uV)", comments="")
    options = QUICK | {"sfreq": 300, "out": tmp_path / "out" / "t.csv"}
    # The second run must not resume from the first.
    for cells, rates in ((["100", "200 Hz"], [100, 200]), (["150", ""], [150, 300])):
        files = pd.DataFrame({"file": ["a.csv", "b.csv"], "sfreq": cells})
        table = feature_table(paths, subjects=files, **options)
        assert table.groupby("file")["sfreq"].first().tolist() == rates
    with pytest.raises(ValueError, match="'fast'"):
        feature_table(paths, subjects=files.assign(sfreq="fast"), **options)
    files = pd.DataFrame({"file": ["c.edf"], "sfreq": [250]})
    with pytest.raises(ValueError, match="table of files gives sfreq as 250.*100 Hz"):
        feature_table(write_edf(tmp_path / "c.edf"), subjects=files, **QUICK)


def write_dataset(root, people=None, encoding="utf-8"):
    for number in (1, 2):
        write_edf(root / f"sub-0{number}" / "eeg" / f"sub-0{number}_task-a_eeg.edf")
    if people is not None:
        (root / "participants.tsv").write_bytes(people.encode(encoding))
    return root


def test_a_trial_type_keeps_its_name_whatever_its_values(tmp_path):
    for path, last in zip(sorted(write_dataset(tmp_path).rglob("*.edf")), "13", strict=True):
        rows = f"0\t4\tface\t1\t\n4\t4\thouse\t2\t\n8\t4\tface\t{last}\t\n"
        events = path.with_name(path.name.replace("eeg.edf", "events.tsv"))
        events.write_text("onset\tduration\ttrial_type\tvalue\n" + rows)
    assert windows(tmp_path) == [(0, "face"), (4, "house"), (8, "face")] * 2
    assert windows(tmp_path, conditions=["face/1"]) == [(0, "face/1"), (8, "face/1"), (0, "face/1")]
    assert windows(path, conditions={"3": "odd"}) == [(8, "odd")]


def people_of(root, **options):
    table = feature_table(root, **QUICK | options)
    return table.drop_duplicates("subject")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("participant_id\tage\tgroup\nsub-01\t21.5\tÄ\t\nsub-02\t32\tÖ\t\n", "utf-8"),
        ("participant_id\tage\tgroup\r\nsub-01\t21,5\tÄ\r\nsub-02\t32\tÖ\r\n", "cp1252"),
        ("Participant ID \t age\tGroup\n Sub-01\t21.5\tÄ \n02\t32\tÖ\n", "utf-16"),
        ("Our people\n\nparticipant_id;age;group\n1;21,5;Ä\n2;32;Ö\n2;32;ö\n", "utf-8-sig"),
    ],
)
def test_participants_are_read_as_any_table(tmp_path, text, encoding):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*UTF-8")
        people = people_of(write_dataset(tmp_path, text, encoding), conditions="group")
    assert people["condition"].tolist() == ["Ä", "Ö"] and people["age"].tolist() == [21.5, 32]
    for record in records_of(people).values():
        assert [e.facts["count"] for e in record if e.kind == "participants"] == [2]


def test_two_different_rows_for_one_person_are_refused(tmp_path):
    text = "participant_id\tage\nsub-01\t21\nsub-02\t32\nsub-01\t60\n"
    with pytest.raises(ValueError, match="two different rows for sub-01"):
        people_of(write_dataset(tmp_path, text))


def test_a_row_for_each_session_is_no_repeat(tmp_path):
    for session in "ab":
        write_edf(tmp_path / "sub-01" / f"ses-{session}" / f"sub-01_ses-{session}_eeg.edf", 4)
    text = "participant_id\tsession_id\tage\nsub-01\tses-b\t23\nsub-01\tses-a\t21\n"
    (tmp_path / "participants.tsv").write_text(text)
    assert feature_table(tmp_path, **QUICK)["age"].tolist() == [21, 23]


def test_a_letter_and_its_word_are_one_sex_but_not_one_group(tmp_path):
    text = "participant_id\tsex\tgroup\nsub-01\tM\tM\nsub-02\tmale\tmale\n"
    people = people_of(write_dataset(tmp_path, text))
    assert people["sex"].tolist() == ["M", "M"] and people["group"].tolist() == ["M", "male"]


def test_participants_that_are_missing_or_unreadable_are_named(tmp_path):
    with pytest.warns(CohortWarning, match="Not in participants.tsv.*sub-02"):
        people_of(write_dataset(tmp_path, "participant_id\tage\nsub-01\t21\n"))
    write_dataset(tmp_path, "who\tgroup\nsub-01\ta\n")
    with pytest.warns(ReadingWarning, match="no column 'participant_id'"):
        people_of(tmp_path)
    with pytest.raises(ValueError, match="no column 'participant_id'"):
        people_of(tmp_path, conditions="group")


def test_a_word_among_numbers_with_commas_is_named(simulate):
    raws = {name: simulate(seconds=4, channels=["Cz"]) for name in "abc"}
    files = pd.DataFrame({"file": list(raws), "dose": ["1,1", "k.A.", "2,3"]})
    with pytest.warns(CohortWarning, match="dose.*'k.A.'"):
        table = feature_table(raws, subjects=files, **QUICK)
    assert table["dose"].tolist() == ["1.1", "k.A.", "2.3"]


def test_codes_that_numpy_wrote_can_be_chosen(tmp_path):
    np.savetxt(tmp_path / "a_stages.txt", [2, 0, 3])
    write_edf(tmp_path / "a.edf")
    assert windows(tmp_path, epoch=4, conditions={2: "N2", 3: "N3"}) == [(0, "N2"), (8, "N3")]
