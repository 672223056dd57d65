"""Files of events and stages beside a recording."""

import mne
import numpy as np
import pytest

from eegdyn.cohort import CohortWarning, feature_table
from eegdyn.io import ReadingWarning

QUICK = {"families": "spectrum", "progress": False, "channels": "Cz", "window": 5}
EXPECTED = [(0, "W"), (5, "N2"), (10, "N2"), (15, "bad")]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def labelled(source, **options):
    table = feature_table(source, **QUICK | options)
    return list(zip(table["start"], table["condition"], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "W\nN2\nN2\nbad\n",
        "Hypnogram\nW\nN2\nN2\nbad\n",
        "Night one of our study\n\nSleep stage\nW\nN2\nN2\nbad\n",
        "1,W\n2,N2\n3,N2\n4,bad\n",
        "Scored by a model\n\nEpoch;Stage\n0;W\n1;N2\n2;N2\n3;bad\n",
        "0 W\n5 N2\n15 bad\n",
        "0,5,W\n5,10,N2\n15,5,bad\n",
        "Stage,Time\nW,0\nbad,15\nN2,5\n",
        "sep=;\nOnset (ms);Label\n0,0;W\n5000,0;N2\n15000,0;bad\n",
        "Start time (min),End time (min),Stage\n0,0.08334,W\n0.083334,0.25,N2\n0.25,0.33334,bad\n",
        "onset\tduration\ttrial_type\tvalue\n-0.001\tn/a\tW\t1\n5\t0\tN2\t2\n15\t5\tbad\t3\n",
    ],
)
def test_every_layout_gives_the_same_windows(simulate, tmp_path, text):
    (tmp_path / "labels.txt").write_text(text)
    assert labelled(simulate(), events=tmp_path / "labels.txt", epoch=5) == EXPECTED


def test_a_blank_epoch_and_a_short_duration_leave_time_unlabelled(simulate, tmp_path):
    (tmp_path / "a.txt").write_text("2\n\n3\n2\n")
    (tmp_path / "b.txt").write_text("onset,stop,label\n0,9,2\n10,15,3\n15,20,2\n")
    for name in ("a.txt", "b.txt"):
        found = labelled(simulate(), events=tmp_path / name, epoch=5, conditions={2: "N2", 3: "N3"})
        assert found == [(0, "N2"), (10, "N3"), (15, "N2")]


def test_the_file_replaces_the_events_and_leaves_the_marks_and_the_original(simulate, tmp_path):
    raw = simulate().set_annotations(mne.Annotations([0, 6], [20, 1], ["old", "BAD_cough"]))
    mne.Annotations([0, 6], [6, 14], ["W", "N2"]).save(tmp_path / "a-annot.fif", verbose="error")
    assert labelled(raw, events=tmp_path / "a-annot.fif") == [(0, "W"), (7, "N2"), (12, "N2")]
    assert list(raw.annotations.description) == ["old", "BAD_cough"]


def test_a_file_beside_each_recording_is_found_and_is_part_of_resuming(write, tmp_path):
    write("a.csv"), write("b.csv")
    (tmp_path / "a_stages.csv").write_text("0,W\n10,N1\n")
    for label in ("R", "N3"):
        (tmp_path / "b-Events.txt").write_text(f"0,{label}\n10,W\n")
        found = labelled(tmp_path, window=10, out=tmp_path / "out" / "t.csv")
        assert found == [(0, "W"), (10, "N1"), (0, label), (10, "W")]
    (tmp_path / "a_events.csv").write_text("0,W\n")
    with pytest.raises(ValueError, match="several files of events"):
        labelled(tmp_path / "a.csv")


@pytest.mark.parametrize(("epoch", "reach"), [(3, 12), (7, 28)])
def test_labels_that_do_not_fit_the_recording_are_doubted(simulate, tmp_path, epoch, reach):
    (tmp_path / "a.txt").write_text("W\nW\nW\nW\n")
    with pytest.warns(ReadingWarning, match=f"reach {reach} s"):
        labelled(simulate(), events=tmp_path / "a.txt", epoch=epoch)


def test_labels_on_a_joined_recording_are_doubted(simulate, tmp_path):
    (tmp_path / "a.txt").write_text("0,W\n")
    raw = simulate().set_annotations(mne.Annotations(10, 0, "BAD_gap"))
    with pytest.warns(ReadingWarning, match="gaps"):
        labelled(raw, events=tmp_path / "a.txt")


@pytest.mark.parametrize("events", ["night_events.tsv", "sub-1_task-a_events.tsv"])
def test_events_from_another_file_move_with_the_joined_samples(tmp_path, events):
    """Seconds 10-13 and 23-30 are lost, and each condition has an amplitude of its own."""
    time = np.r_[0:1000, 1300:2300, 3000:4000] / 100
    size = np.select([time < 12, time < 30], [10, 30], 90)
    rows = np.c_[time, size * np.random.default_rng(0).normal(size=time.size)]
    path = tmp_path / ("night.csv" if events[0] == "n" else "sub-1_task-a_eeg.csv")
    np.savetxt(path, rows, "%.2f", ",", header="time (s),Cz (uV)", comments="")
    (tmp_path / events).write_text(
        "onset\tduration\ttrial_type\n0\t12\tlow\n12\t18\tmid\n30\t10\thigh\n"
    )
    with pytest.warns(ReadingWarning, match="moved"):
        table = feature_table(path, salvage=True, conditions="annotations", **QUICK)
    assert table["start"].tolist() == [0, 5, 10, 15, 20, 25]
    sizes = table["condition"].map({"low": 10, "mid": 30, "high": 90})
    np.testing.assert_allclose(table["amplitude"], sizes, rtol=0.15)


def test_a_comma_that_may_part_thousands_is_doubted(write, tmp_path):
    path = write("a.csv")
    (tmp_path / "e.txt").write_text("onset;label\n0;W\n5,000;N2\n")
    with pytest.warns(ReadingWarning, match="5,000"):
        assert labelled(path, events=tmp_path / "e.txt")[1] == (5, "N2")
    (tmp_path / "f.txt").write_text("file;income;height\na.csv;1,234;1,75\n")
    with pytest.warns(ReadingWarning, match="1,234") as caught:
        table = feature_table(path, subjects=tmp_path / "f.txt", **QUICK)
    assert len(caught) == 1 and table.loc[0, ["income", "height"]].tolist() == [1.234, 1.75]


@pytest.mark.parametrize(
    ("argument", "text"), [("events", "0,闭眼\n"), ("conditions", "file,condition\na.csv,闭眼\n")]
)
def test_a_guessed_encoding_is_doubted(write, tmp_path, argument, text):
    (tmp_path / "t.txt").write_text(text, "gbk")
    with pytest.warns(ReadingWarning, match="t.txt.*UTF-8"):
        labelled(write("a.csv"), **{argument: tmp_path / "t.txt"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,stage\n22:30:00,W\n22:30:30,N1\n", "'22:30:00' is no time"),
        ("onset (samples),label\n0,W\n1000,N1\n", "in samples"),
        ("onset,label\n0,W\n,N1\n", "no onset"),
        ("0,1,2,W\n5,1,2,N1\n", "no names"),
        ("a,b\nc,d\n", "no column of labels"),
    ],
)
def test_a_file_that_cannot_be_understood_is_refused(simulate, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        labelled(simulate(), events=tmp_path / "a.csv")


def test_a_broken_file_costs_only_its_recording(write, tmp_path):
    write("a.csv"), write("b.csv")
    (tmp_path / "a_stages.csv").write_text("0,W\n")
    (tmp_path / "b_stages.csv").write_text("a,b\nc,d\n")
    with pytest.warns(CohortWarning, match="b_stages.csv"):
        assert labelled(tmp_path, window=20) == [(0, "W")]


@pytest.mark.parametrize(
    "text",
    [
        ",stage\n0,W\n1,N2\n2,N2\n3,bad\n",  # As pandas writes a Series.
        "−0.001,W\n５．０,N2\n15,bad\n",
        "Night one\n1,W\n2,N2\n3,N2\n4,bad\n",
        "0\t5\tW\n5\t15\tN2\n15\t20\tbad\n",
        "onset_milliseconds,label\n0,W\n5000,N2\n15000,bad\n",
        "# scored in,2024\n0,W\n5,N2\n15,bad\n",
        "# stage by eye, start at lights off\nonset,label\n0,W\n5,N2\n15,bad\n",
    ],
)
def test_numbers_ends_units_and_comments_are_not_taken_for_onsets(simulate, tmp_path, text):
    (tmp_path / "labels.txt").write_text(text, "utf-8")
    assert labelled(simulate(), events=tmp_path / "labels.txt", epoch=5) == EXPECTED


def test_saved_annotations_keep_their_place_in_a_cropped_recording(simulate, tmp_path):
    raw = simulate().set_meas_date(1e9).set_annotations(mne.Annotations([5, 10], 5, ["W", "N2"]))
    raw.annotations.save(tmp_path / "a-annot.fif", verbose="error")
    assert labelled(raw.crop(5, 17), events=tmp_path / "a-annot.fif") == [(0, "W"), (5, "N2")]


def test_epochs_that_are_numbered_from_later_on_start_later(simulate, tmp_path):
    (tmp_path / "a.txt").write_text("2,N1\n3,N2\n4,N3\n")
    found = labelled(simulate(), events=tmp_path / "a.txt", epoch=5)
    assert found == [(5, "N1"), (10, "N2"), (15, "N3")]
