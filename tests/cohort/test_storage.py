"""The tables of formats 1 to 3 here were written by their releases, from simulated signals."""

import os
import runpy
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from eegdyn.cohort import feature_table, read_table, storage
from eegdyn.cohort import table as module
from tools.notebooks import ROOT

HERE = Path(__file__).parent
QUICK = {"families": "spectrum", "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")


@pytest.fixture
def opened(monkeypatch):
    names, load = [], module.load
    monkeypatch.setattr(module, "load", lambda r: names.append(r.path.name) or load(r))
    return names


def test_format_1_opens_whole():
    table, plain = (
        read_table(HERE / "format-1-awkward.csv"),
        pd.read_csv(HERE / "format-1-awkward.csv"),
    )
    assert list(table) == list(plain) and table.shape == (6, 43)
    assert_frame_equal(table.select_dtypes("number"), plain.select_dtypes("number"))
    assert table["channel"].unique().tolist() == ["NA", "007", "Лоб"]
    assert set(table["file"]) == {"=simulated.csv"} and table["note"].iloc[-1].startswith(
        "flat; no"
    )


def test_the_defaults_still_give_the_numbers_of_format_1(monkeypatch):
    monkeypatch.chdir(ROOT)
    old = read_table(HERE / "format-1.csv").drop(columns=["eegdyn_version", "format_version"])
    new = feature_table("data/simulated-example.edf", channels="O1", progress=False)
    assert [name for name in new if name in old] == list(old) and set(new["format_version"]) == {4}
    assert_frame_equal(new[list(old)].assign(file=old["file"]), old, rtol=1e-9)


def test_a_later_format_is_refused(tmp_path):
    read_table(HERE / "format-1.csv").assign(format_version=5).to_csv(tmp_path / "later.csv")
    with pytest.raises(ValueError, match="upgrade"):
        read_table(tmp_path / "later.csv")


def test_format_4_comes_back_as_it_was(simulate, tmp_path):
    files = pd.DataFrame({"file": ["a", "b"], "subject": ["007", "NA"], "condition": ["=1", ""]})
    table = feature_table(
        {"a": simulate(0), "b": simulate(1)},
        conditions=files,
        clean={"mains": 50},
        out=tmp_path / "table.csv",
        **QUICK,
    )
    assert_frame_equal(read_table(tmp_path / "table.csv"), table)
    assert "'=1" in (tmp_path / "table.csv").read_text()


def test_a_table_of_the_release_is_kept_when_its_name_is_taken(write, tmp_path):
    out = tmp_path / "features.csv"
    for old in ("format-1.csv", "format-1-awkward.csv"):
        shutil.copy(HERE / old, out)
        for _ in range(2):
            feature_table(write("a.csv"), out=out, **QUICK)
    kept = {path.name: path.read_bytes() for path in tmp_path.glob("features.*.csv")}
    assert kept == {
        "features.format-1.csv": (HERE / "format-1.csv").read_bytes(),
        "features.format-1.2.csv": (HERE / "format-1-awkward.csv").read_bytes(),
    }


def test_resuming_goes_by_the_content_of_the_file_that_the_header_names(simulate, tmp_path, opened):
    header, data = tmp_path / "a.vhdr", tmp_path / "samples.dat"
    mne.export.export_raw(header, simulate(), verbose="error")
    header.with_suffix(".eeg").rename(data)
    header.write_bytes(header.read_bytes().replace(b"=a.eeg", b"=samples.dat"))
    first = feature_table(header, out=tmp_path / "t.csv", **QUICK)
    os.utime(data, (0, 0))
    assert_frame_equal(feature_table(header, out=tmp_path / "t.csv", **QUICK), first)
    assert len(opened) == 1

    (2 * np.fromfile(data, "<f4")).tofile(data)
    os.utime(data, (0, 0))
    second = feature_table(header, out=tmp_path / "t.csv", **QUICK)
    assert np.allclose(second["amplitude"], 2 * first["amplitude"])


def test_cleaning_and_families_are_part_of_what_is_resumed_and_subjects_are_not(write, opened):
    path = write("a.csv")
    options = {"out": path.with_name("t.csv"), **QUICK}
    feature_table(path, **options)
    people = pd.DataFrame({"file": ["a.csv"], "subject": ["x"]})
    assert set(feature_table(path, subjects=people, **options)["subject"]) == {"x"}
    assert len(opened) == 1
    assert feature_table(path, clean=True, **options)["clean"].all()
    assert "katz" in feature_table(path, **options | {"families": "complexity"})


def test_one_file_under_several_spellings_counts_once(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write("a.csv")
    try:
        Path("soft.csv").symlink_to(path)
        Path("hard.csv").hardlink_to(path)
    except OSError:
        pytest.skip("links are not allowed here, as on Windows without developer mode")
    table = feature_table(["a.csv", "./a.csv", path, "soft.csv", "hard.csv", "."], **QUICK)
    assert table["file"].tolist() == ["a.csv"] * 2


def test_format_2_opens_whole_and_is_kept_when_its_name_is_taken(write, tmp_path):
    table, plain = read_table(HERE / "format-2.csv"), pd.read_csv(HERE / "format-2.csv")
    assert list(table) == list(plain) and table.shape == plain.shape
    numbers = table.select_dtypes(["number", "bool"])
    assert_frame_equal(numbers, plain[list(numbers)])
    assert set(zip(table["subject"], table["condition"], strict=True)) == {
        ("007", "=1"),
        ("NA", "fermé"),
    }
    shutil.copy(HERE / "format-2.csv", tmp_path / "t.csv")
    feature_table(write("a.csv"), out=tmp_path / "t.csv", **QUICK)
    assert (tmp_path / "t.format-2.csv").read_bytes() == (HERE / "format-2.csv").read_bytes()


def test_format_3_opens_whole_and_is_kept_when_its_name_is_taken(write, tmp_path):
    table = read_table(HERE / "format-3.csv")
    plain = pd.read_csv(HERE / "format-3.csv")
    assert list(table) == list(plain) and table.shape == (24, 63)
    numbers = table.select_dtypes(["number", "bool"])
    assert_frame_equal(numbers, plain[list(numbers)])
    assert table["subject"].unique().tolist() == ["007", "NA", "=1", "é", "p5", "p6"]
    shutil.copy(HERE / "format-3.csv", tmp_path / "t.csv")
    feature_table(write("a.csv"), out=tmp_path / "t.csv", **QUICK)
    assert (tmp_path / "t.format-3.csv").read_bytes() == (HERE / "format-3.csv").read_bytes()


def test_changed_code_or_packages_are_never_resumed(write, tmp_path, opened, monkeypatch):
    path, options = write("a.csv"), {"out": tmp_path / "t.csv", **QUICK}
    feature_table(path, **options)
    monkeypatch.setattr(storage, "CODE", "one line changed, and the version forgotten")
    feature_table(path, **options)
    (tmp_path / "site" / "numpy-99.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path / "site")
    for _ in range(2):
        feature_table(path, **options)
    assert len(opened) == 3


def test_the_digest_of_the_code_covers_every_package(tmp_path):
    copy = shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("*.nb?"))
    storage_file = copy / "eegdyn/cohort/storage.py"
    assert runpy.run_path(storage_file)["CODE"] == storage.CODE
    with (copy / "eegdyn/features/_entropy.py").open("a") as file:
        file.write("\n")
    assert runpy.run_path(storage_file)["CODE"] != storage.CODE


def test_each_earlier_table_is_kept_once_and_none_is_overwritten(tmp_path):
    path, names = tmp_path / "t.csv", []
    for value in (1, 1, 2, 1):
        path.write_text(f"format_version,katz\n2,{value}\n")
        (copy,) = storage.keep_other_format(path)
        assert copy.read_bytes() == path.read_bytes()
        names.append(copy.name)
    assert names == ["t.format-2.csv", "t.format-2.csv", "t.format-2.2.csv", "t.format-2.csv"]


def test_a_table_that_is_open_in_excel_is_named_and_nothing_is_lost(
    simulate, tmp_path, monkeypatch
):
    out = tmp_path / "features.csv"
    feature_table(simulate(0), out=out, **QUICK)
    before = {path: path.read_bytes() for path in tmp_path.glob("features.*")}
    replace = Path.replace

    def as_on_windows(source, target):
        if target == out:
            raise PermissionError(13, "Access is denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    for seed, name in [(1, "features.new.csv"), (2, "features.new.2.csv")]:
        with pytest.raises(PermissionError) as caught:
            feature_table(simulate(seed), out=out, **QUICK)
        message = str(caught.value)
        assert str(out) in message and name in message and ".part" not in message
        assert_frame_equal(read_table(tmp_path / name), feature_table(simulate(seed), **QUICK))
        assert (tmp_path / name).with_suffix(".record.json").is_file()
    assert before == {path: path.read_bytes() for path in before}
    assert not list(tmp_path.glob(".*.part"))


def test_a_file_that_is_too_large_to_read_is_not_hashed(write, tmp_path, monkeypatch):
    path = write("a.csv")
    progress = storage.Progress(tmp_path / "t.csv", "")
    assert progress.place(path, None) is not None
    monkeypatch.setattr(storage, "MAX_FILE_BYTES", path.stat().st_size - 1)
    monkeypatch.setattr(storage.hashlib, "file_digest", lambda *_: pytest.fail("it was hashed"))
    assert progress.place(path, None) is None
