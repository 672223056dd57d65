"""Who is compared with whom: the table of files, BIDS, and further columns."""

import unicodedata

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from eegdyn.cohort import CohortWarning, feature_table, read_table
from eegdyn.io import ReadingWarning

QUICK = {"families": "spectrum", "progress": False, "channels": "Cz"}


@pytest.fixture
def raws(simulate):
    return {name: simulate(seconds=2) for name in ("a.edf", "b.edf", "é.edf")}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "My study, day 1\n\nfile,subject,condition\na.edf,1,x\nb.edf,1,y\né.edf,2,x\n",
        "# file, who, what\nfile,subject,condition\na.edf,1,x\nb.edf,1,y\né.edf,2,x\n",
        "sep=;\n FILE ;Subject;Condition;\nA.EDF;1;x;\n;;;\nb;1;y;\ne\u0301.edf;2;x;\n",
        "# made by hand\ncondition\tFile name\tsubject\nx\ta.edf\t1\ny\tb.edf\t1\nx\té\t2\nX\té\t2",
    ],
)
def test_a_table_of_files_is_read_as_any_table(raws, tmp_path, text):
    (tmp_path / "files.csv").write_text(text, encoding="utf-8")
    table = feature_table(raws, conditions=tmp_path / "files.csv", **QUICK)
    assert (table["subject"] + table["condition"]).tolist() == ["1x", "1y", "2x"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,subject,Subject\na.edf,1,2\n", "repeats a heading"),
        ("file,condition\na.edf,eyes,open\nb.edf,x\né,x\n", "more cells than headings"),
        ("onset,label\n0,W\n", "events="),
    ],
)
def test_a_table_of_files_that_could_be_misread_is_refused(raws, tmp_path, text, message):
    (tmp_path / "files.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        feature_table(raws, conditions=tmp_path / "files.csv", **QUICK)


def test_labels_that_differ_only_in_spelling_are_one(raws):
    design = pd.DataFrame({"file": list(raws), "subject": ["P01", "p 01", "P1"]})
    design["condition"] = ["Fermé", unicodedata.normalize("NFD", "fermé"), "ferme"]
    with pytest.warns(CohortWarning) as caught:
        table = feature_table(raws, conditions=design, **QUICK)
    assert table["subject"].tolist() == ["P01", "P01", "P1"] and len(caught) == 2
    assert table["condition"].tolist() == ["Fermé", "Fermé", "ferme"]


def test_annotations_are_one_too_unless_the_caller_tells_them_apart(simulate):
    raw = simulate().set_annotations(mne.Annotations([0, 10], 10, ["Rest", "rest"]))
    with pytest.warns(CohortWarning, match="spelling"):
        assert set(feature_table(raw, window=10, **QUICK)["condition"]) == {"Rest"}
    for conditions, expected in [
        (["REST"], ["REST"] * 2),
        ({"rest": "a", "Rest": "b"}, ["b", "a"]),
    ]:
        table = feature_table(raw, window=10, conditions=conditions, **QUICK)
        assert table["condition"].tolist() == expected


def test_conditions_that_sound_like_marks_keep_their_names():
    volts = np.random.default_rng(0).normal(0, 1e-5, (3, 1, 400))
    events, ids = np.c_[[0, 400, 800], [0] * 3, [1, 2, 3]], {"Edges": 1, "bad": 2, "good": 3}
    info = mne.create_info(["Cz"], 200, "eeg")
    table = feature_table(mne.EpochsArray(volts, info, events, 0, ids, verbose="error"), **QUICK)
    assert table["condition"].tolist() == list(ids) and not table["bad"].any()


def test_further_columns_reach_the_table_and_come_back_from_disk(raws, tmp_path):
    (tmp_path / "files.csv").write_text(
        "file;group;Age;site;note\na;old;71,5;=A;x\nb;young;n/a;=a;y\né;old;80;007;z\n", "utf-8"
    )
    options = {"subjects": tmp_path / "files.csv", "out": tmp_path / "t.csv", **QUICK}
    with pytest.warns(CohortWarning) as caught:
        table = feature_table(raws, conditions="group", **options)
    assert table["condition"].tolist() == ["old", "young", "old"] and "group" not in table
    assert table["Age"].tolist() == pytest.approx([71.5, np.nan, 80], nan_ok=True)
    assert table["site"].tolist() == ["=A", "=A", "007"] and set(table["details"]) == {"Age; site"}
    assert "note" in str(caught[-1].message) and set(table["note"]) == {""}
    assert "'=A" in (tmp_path / "t.csv").read_text("utf-8")
    assert_frame_equal(read_table(tmp_path / "t.csv"), table)


@pytest.mark.parametrize(
    ("second", "expected"), [("01", ["x/bids/01", "y/bids/01"]), ("02", ["01", "02"])]
)
@pytest.mark.filterwarnings("ignore:Several datasets")
@pytest.mark.parametrize("described", [True, False])
def test_two_datasets_do_not_share_their_people(simulate, tmp_path, second, expected, described):
    for age, (study, subject) in enumerate([("x", "01"), ("y", second)]):
        (folder := tmp_path / study / "bids" / f"sub-{subject}" / "eeg").mkdir(parents=True)
        simulate(seconds=2).save(folder / f"sub-{subject}_task-{study}_eeg.fif", verbose="error")
        people = f"participant_id\tage\nsub-{subject}\t{age}\n"
        (folder.parents[1] / "participants.tsv").write_text(people)
        if described:
            (folder.parents[1] / "dataset_description.json").write_text("{}")
    table = feature_table([tmp_path / "x", tmp_path / "y"], **QUICK)
    assert table["subject"].tolist() == expected and table["age"].tolist() == [0, 1]
    assert all(bool(doubts) == (second == "01") for doubts in table.attrs["doubts"].values())
    known = pd.DataFrame({"file": table["file"], "subject": "one"})
    table = feature_table([tmp_path / "x", tmp_path / "y"], subjects=known, **QUICK)
    assert not any(table.attrs["doubts"].values())


def test_what_a_folder_passes_over_is_in_the_record(write, tmp_path):
    write("a.csv"), (tmp_path / "b.trc").write_text("x")
    with pytest.warns(ReadingWarning, match="b.trc") as caught:
        table = feature_table(tmp_path, **QUICK)
    assert list(table.attrs["doubts"].values()) == [[str(warning.message) for warning in caught]]


def test_a_column_named_as_a_comparisons_does_not_stop_the_writing(raws, tmp_path):
    design = pd.DataFrame({"file": list(raws), "first": [1, 0, 1]})
    feature_table(raws, subjects=design, out=tmp_path / "t.csv", **QUICK)
    assert read_table(tmp_path / "t.csv")["first"].tolist() == [1, 0, 1]


def test_a_table_made_on_windows_finds_its_files(write, tmp_path):
    for folder in "12":
        (tmp_path / folder).mkdir()
        write(f"{folder}/a.csv", seconds=2)
    design = pd.DataFrame({"file": ["2\\a.csv", "1\\a.csv"], "condition": ["two", "one"]})
    assert feature_table(tmp_path, conditions=design, **QUICK)["condition"].tolist() == [
        "one",
        "two",
    ]


def test_annotations_are_not_suggested_once_a_table_gives_the_conditions(simulate):
    raw = simulate().set_annotations(mne.Annotations([0, 10], 10, ["x", "y"]))
    design = pd.DataFrame({"file": ["a"], "condition": ["rest"]})
    assert len(feature_table({"a": raw}, **QUICK).attrs["doubts"]["a"]) == 1
    assert feature_table({"a": raw}, conditions=design, **QUICK).attrs["doubts"]["a"] == []


def test_no_column_of_a_table_of_files_replaces_one_of_ours(simulate):
    raws, options = {"a": simulate(seconds=4)}, QUICK | {"clean": {"mains": 50}, "window": 2}
    files = pd.DataFrame({"file": ["a"], "subject": "1", "condition": "x"})
    plain = feature_table(raws, conditions=files, **options)
    ours = [name for name in plain if name not in (*files, "sfreq")]
    with pytest.warns(CohortWarning, match="Not used"):
        table = feature_table(raws, conditions=files.assign(**dict.fromkeys(ours, 7)), **options)
    assert_frame_equal(table, plain)


@pytest.mark.parametrize(("tasks", "expected"), [("xy", "xxyy"), ("xx", "abab")])
def test_bids_tasks_that_differ_come_before_annotations(simulate, tasks, expected):
    marks = mne.Annotations([0, 2], [2, 2], ["a", "b"])
    raws = {
        f"sub-{at}_task-{task}_eeg.fif": simulate(seconds=4).set_annotations(marks)
        for at, task in enumerate(tasks)
    }
    assert "".join(feature_table(raws, window=2, **QUICK)["condition"]) == expected


@pytest.mark.parametrize(("is_ours", "count"), [(True, 1), (False, 2)])
@pytest.mark.parametrize("name", ["comparison.csv", "people.csv"])
def test_a_result_beside_its_table_is_no_recording(write, tmp_path, name, is_ours, count):
    recording, _ = write("a.csv"), write(name)
    if is_ours:
        feature_table(recording, out=tmp_path / "features.csv", **QUICK)
    assert feature_table(tmp_path, **QUICK)["file"].nunique() == count
