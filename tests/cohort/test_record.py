"""The record is enough to make the table again."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from eegdyn import cleaning, io
from eegdyn.cohort import feature_table, rows
from eegdyn.cohort.assembly import records_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def rebuilt(file, record):
    """Do again what the entries say, through the public functions alone."""
    options = {}
    for entry in record:
        facts = dict(entry["facts"])
        match entry["stage"], entry["kind"]:
            case "reading", "arguments" if facts["path"] != ".":
                raw = io.read_recording(facts.pop("path"), **facts)
            case "cleaning", "arguments":
                raw = cleaning.clean(raw, **facts)
            case "reading", "events":
                options |= {"events": facts["file"], "epoch": facts["epoch"]}
            case "measuring", "arguments":
                options |= facts | {"conditions": facts["conditions"] or "annotations"}
            case "measuring", "design":
                row = {"file": file, "subject": facts["subject"], **facts["details"]}
                options["subjects"] = pd.DataFrame([row])
    return feature_table({file: raw}, progress=False, **options)


def test_a_table_is_rebuilt_from_nothing_but_its_record(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(6000) / 250
    for name, mains in (("a", 50), ("b", 60)):
        x = rng.normal(0, 10, (3, time.size)) + 40 * np.sin(2 * np.pi * mains * time)
        np.save(tmp_path / f"{name}.npy", x)
    (tmp_path / "stages.txt").write_text("1\n2\n")
    reading = {"sfreq": 250, "unit": "uV", "names": ["C3", "C4", "O1"]}
    early = cleaning.clean(io.read_recording(tmp_path / "b.npy", **reading), reference="average")
    original = feature_table(
        {"a": tmp_path / "a.npy", "b": early},
        **reading,
        clean={"lowpass": 45, "resample": 125},
        subjects=pd.DataFrame({"file": ["a", "b"], "subject": ["x", "y"], "age": [30, 40]}),
        events=tmp_path / "stages.txt",
        epoch=12,
        conditions={"1": "first", "2": "second"},
        channels=["O1", "C3"],
        families=["spectrum", "irreversibility"],
        matched=True,
        window=4,
        levels=4,
        surrogates=2,
        seed=3,
        out=tmp_path / "table.csv",
        progress=False,
    )
    records = json.loads((tmp_path / "table.record.json").read_text(encoding="utf-8"))
    again = pd.concat([rebuilt(*item) for item in records.items()], ignore_index=True)
    assert len(original) == 16 and original.groupby("file")["mains_hz"].first().tolist() == [50, 60]
    assert_frame_equal(again.drop(columns="mains"), original.drop(columns="mains"))
    assert original.groupby("file")["reference"].first().tolist() == ["", "average"]
    assert original.groupby("file")["notches"].first().tolist() == ["50; 100", "60; 120"]


def test_the_marks_of_channels_that_are_cleaned_in_parts_add_up(simulate, monkeypatch):
    raw = simulate(channels=["C3", "C4", "Pz"], seconds=40)
    raw._data[[0, 2, 2], [2000, 4000, 6000]] = 5e-4
    monkeypatch.setattr(rows, "_CLEANED_VALUES", raw.n_times)
    table = feature_table(raw, clean=True, families="spectrum", progress=False)
    (marks,) = [entry for entry in records_of(table)["recording 1"] if entry.kind == "marks"]
    assert (marks.facts["reasons"], marks.facts["counts"]) == (["spike"], [3])


def test_the_coverage_counts_used_and_bad_seconds(simulate):
    raw = simulate().set_annotations(mne.Annotations(5, 2, "BAD_cough"))
    table = feature_table(raw, window=4, families="spectrum", progress=False)
    (found,) = [entry for entry in records_of(table)["recording 1"] if entry.kind == "windows"]
    assert found.facts == {"used": 16, "total": 20, "bad": 2}
    assert table.attrs["durations"] == {"recording 1": 20}
    assert list(table.attrs["positions"]["recording 1"]) == ["Cz", "O1"]
