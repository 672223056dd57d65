from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster, get_task_stream
from joblib import parallel_config
from pandas.testing import assert_frame_equal

import eegdyn
from eegdyn import cohort, features, recurrence, wordgraph
from eegdyn.cohort import CohortWarning, feature_table, read_table, storage
from eegdyn.cohort import table as module
from eegdyn.io import read_recording

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")


def test_rows_hold_the_library_s_measures_and_the_settings(write):
    path = write("a.csv")
    table = feature_table([path], window=8, word_length=3, progress=False)
    assert table[["channel", "start"]].values.tolist() == [
        [c, t] for c in ("Cz", "O1") for t in (0, 8)
    ]
    row, x = table.iloc[3], read_recording(path).get_data("O1")[0, 1600:3200]
    assert row["euler"] == wordgraph.euler_numbers(x - x.mean(), 5, 3)
    assert row["sample_entropy"] == pytest.approx(features.sample_entropy(x))
    assert row["determinism"] == pytest.approx(
        recurrence.rqa(x, 0.1 * x.std(), dimension=2).determinism
    )
    assert row["alpha_power"] == pytest.approx(features.band_power(1e6 * x, 200, segment=400)[2])
    assert (row["word_length"], row["eegdyn_version"]) == (3, eegdyn.__version__)
    assert table.notna().all(axis=None)


def test_what_cannot_be_measured_is_empty_and_explained(write):
    path = write("slow.csv", sfreq=100, seconds=5)
    pd.read_csv(path).assign(**{"O1 (uV)": 1.5}).to_csv(path, index=False)
    live, flat = feature_table(path, progress=False).itertuples()
    assert live.seconds == 5 and np.isnan(live.coupling_rho) and "above 170 Hz" in live.note
    assert flat.note.startswith("flat") and np.isnan(flat.euler) and live.euler > 0


def test_windows_avoid_bad_stretches():
    raw = mne.io.RawArray(np.zeros((1, 2000)), mne.create_info(1, 100), verbose="error")
    raw.set_annotations(mne.Annotations(5, 2, "BAD_blink"))
    assert [cut.start for cut in cohort.windows(raw, 4)] == [0, 700, 1100, 1500]
    with pytest.raises(ValueError, match="needs 2 s"):
        cohort.windows(raw.crop(0, 1))


def test_one_bad_file_does_not_stop_the_others(write, tmp_path):
    (tmp_path / "empty.edf").touch()
    paths = [
        tmp_path / "empty.edf",
        write("a.csv"),
        tmp_path / "lost.csv",
        write("b.csv", 1, ["Fz"]),
    ]
    with pytest.warns(CohortWarning) as caught:
        table = feature_table(paths, channels=["EEG CZ"], progress=False)
    assert table["file"].tolist() == [str(paths[1])] and len(caught) == 3
    causes = table.attrs["failures"].values()
    for cause, expected in zip(causes, ["empty", "no such file", "no channel"], strict=True):
        assert expected in cause


def test_an_interrupted_run_resumes(write, tmp_path, monkeypatch):
    paths, out = [write(f"{i}.csv", i) for i in range(3)], tmp_path / "out" / "table.csv"
    expected, opened, load = feature_table(paths, progress=False), [], module.load

    def counting(request):
        opened.append(request.path.stem)
        if opened == ["0", "1", "2"]:
            raise KeyboardInterrupt
        return load(request)

    monkeypatch.setattr(module, "load", counting)
    with pytest.raises(KeyboardInterrupt):
        feature_table(paths, out=out, progress=False)
    assert not out.exists()
    assert_frame_equal(feature_table(paths, out=out, progress=False), expected, check_exact=True)
    assert_frame_equal(read_table(out), expected, check_exact=True)
    assert opened[3:] == ["2"]

    write("1.csv", 9, seconds=21)
    feature_table(paths, out=out, progress=False)
    assert opened[4:] == ["1"]
    next(out.parent.glob(".*/*.json")).write_text("{cut off")
    feature_table(paths, out=out, progress=False, decimals=6, cycle_budget=1000)
    assert opened[5:] == ["0", "1", "2"]


def test_a_failed_write_keeps_the_old_table(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    (tmp_path / "table.csv").write_text("old")
    monkeypatch.setattr(storage.os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        storage.write_atomically(tmp_path / "table.csv", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_stay_text_in_a_spreadsheet(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["=1+1", "+x", "@x", "007", "1-2", "'q", "NA", "Лоб"]
    write("-a.csv", channels=names, seconds=3)
    feature_table("-a.csv", out="table.csv", progress=False)
    written = pd.read_csv("table.csv", dtype=str, keep_default_na=False)
    assert written["channel"].tolist() == [f"'{name}" for name in names[:6]] + names[6:]
    assert (
        set(written["file"]) == {"'-a.csv"} and read_table("table.csv")["channel"].tolist() == names
    )


def test_processes_and_a_dask_cluster_give_identical_tables(write):
    paths = [write(f"{i}.csv", i) for i in range(3)]
    options = {"progress": False, "decimals": 6, "word_length": 2, "cycle_budget": 20_000}
    expected = feature_table(paths, **options)
    assert not expected["cycles_exact"].any()  # So sampling is compared too.
    assert_frame_equal(feature_table(paths, n_jobs=2, **options), expected, check_exact=True)
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**local) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
        get_task_stream() as tasks,
    ):
        assert_frame_equal(feature_table(paths, **options), expected, check_exact=True)
    assert tasks.data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": []}, "paths is empty"),
        ({"channels": []}, "channels is empty"),
        ({"window": 0.5}, "window=0.5"),
        ({"word_lenght": 3}, "word_lenght"),
        ({"unit": "kg"}, "unit='kg'"),
        ({"out": "a.csv"}, "one of the recordings"),
        ({"paths": ["b.csv"]}, "b.csv: no such file"),
    ],
)
def test_bad_arguments(write, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    before = write("a.csv").read_bytes()
    with pytest.raises(ValueError, match=message):
        feature_table(**{"paths": ["a.csv"], "progress": False, **options})
    assert Path("a.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"paths": 3}, "paths=3"),
        ({"paths": [np.zeros(900)]}, "FeatureExtractor"),
        ({"clean": "yes"}, "clean='yes'"),
        ({"conditions": []}, r"conditions=\[\]"),
        ({"families": []}, "families"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"slow_cutoff": 30}, "slow_cutoff=30"),
    ],
)
def test_an_argument_that_cannot_work_is_named(simulate, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        feature_table(**{"paths": simulate(seconds=2), "progress": False} | arguments)


def test_parts_of_one_file_keep_their_own_rows(write):
    whole = read_recording(write("a.csv"))
    whole.save(path := write("b.csv").with_name("a_raw.fif"), verbose="error")
    read = mne.io.read_raw(path, verbose="error")
    parts = [read.copy().crop(at, at + 4, include_tmax=False) for at in (0, 4, 8)]
    table = feature_table(parts, families="spectrum", channels="Cz", progress=False)
    assert table["file"].tolist() == [str(path), f"{path} (2)", f"{path} (3)"]
    expected = [1e6 * part.get_data("Cz").std() for part in parts]
    assert table["amplitude"].tolist() == pytest.approx(expected, rel=1e-5)
