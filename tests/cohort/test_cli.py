import os
import re
import subprocess
import sys
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from eegdyn import datasets
from eegdyn.cleaning import Cleaning
from eegdyn.cli import first_run, main
from eegdyn.cli import flags as command_flags
from eegdyn.cohort import Settings, feature_table, read_table
from eegdyn.report import compare_conditions, correlate
from tools.notebooks import ROOT


def test_analyze_writes_a_table_and_a_self_contained_report(write, tmp_path):
    name = "<img src=x onerror=alert>"
    write("a&b.csv", channels=[name, "$\\oops$", "Cz"])
    write("c.csv")
    assert main(["analyze", str(tmp_path / "*.csv"), "--out", str(tmp_path / "out")]) == 0
    assert len(read_table(tmp_path / "out/features.csv")) == 5
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert name not in page and "&lt;img src=x" in page and "a&amp;b.csv" in page
    assert "<iframe" in page and 'src="data:image/png' in page and "could not be made" not in page
    assert not re.search(r"""(src|href)=("|&quot;)(https?:)?//""", page)


def test_the_flags_settle_what_a_file_leaves_open(tmp_path, capsys):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(3, 2000)))
    command = ["analyze", str(tmp_path / "a.npy"), "--out", str(tmp_path / "out")]
    for extra, advice in (([], "--sfreq 250"), (["--sfreq", "100"], "--unit 'uV'")):
        assert main(command + extra) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert advice in line and not (tmp_path / "out/features.csv").exists()
    assert main([*command, "--sfreq", "100", "--unit", "uV", "--channels", "ch3,ch1"]) == 0
    assert read_table(tmp_path / "out/features.csv")["channel"].tolist() == ["ch3", "ch1"]


def test_a_bad_file_is_reported_and_the_rest_are_written(write, tmp_path, capsys):
    assert main(["analyze", "lost.edf", str(write("a.csv")), "--out", str(tmp_path / "out")]) == 1
    assert capsys.readouterr().err == "eegdyn: lost.edf: no such file. Check the path.\n"
    assert "lost.edf" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--jobs", "0"], "--jobs 0"),
        (["--sfreq", "-5"], "--sfreq -5"),
        (["--unit", "kg"], "--unit 'kg'"),
        (["--window", "nan"], "--window nan"),
        (["--channels", "Pz"], "Choose among Cz, O1"),
        (["--out", "a.csv"], "is a file"),
        (["--word-length", "0"], "--word-length 0"),
        (["--types", "eog"], "A=B"),
        (["--measure", "a=numpy:nothing"], "numpy:nothing cannot be had"),
        (["--events", "lost.txt"], "--events 'lost.txt' could not be read"),
        (["--highpass", "150"], "--highpass 150"),
        (["--conditions", "lost.csv"], "--conditions 'lost.csv' could not be read"),
    ],
)
def test_bad_input_gets_one_line(write, tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    assert main(["analyze", str(write("a.csv")), "--out", "out", *flags]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_flags_reach_the_table_and_conditions_are_compared(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write("a.csv", channels=["X1", "X2"])
    pd.read_csv(path).assign(state=["rest"] * 2000 + ["task"] * 2000).to_csv(path, index=False)
    monkeypatch.setattr("eegdyn.report.report_html", lambda *_, **__: 1 / 0)
    flags = (
        "--label state --window 4 --names X1=O1 --types X2=eog --families symbols,irreversibility "
        "--levels 4 --surrogates 3 --lowpass 40"
    )
    assert main(["analyze", "a.csv", "--out", "out", *flags.split()]) == 1  # For the report alone.
    table = read_table("out/features.csv")
    assert table["condition"].tolist() == ["rest", "rest", "task", "task"]
    assert table.loc[0, ["channel", "levels", "lowpass"]].tolist() == ["O1", 4, 40]
    assert table["highpass"].isna().all() and table["irreversibility_z"].notna().all()
    assert set(pd.read_csv("out/comparison.csv")["result"]) == {"too few to test"}


def test_a_file_s_name_is_never_taken_for_an_argument(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("delay=5.npy", np.random.default_rng(0).normal(size=2000))
    assert main(["analyze", "delay=5.npy", "--out", "out"]) == 1
    error = capsys.readouterr().err
    assert error.startswith("eegdyn: delay=5.npy:") and "--sfreq" in error
    with pytest.raises(ValueError, match="sfreq="):  # The library speaks as before.
        feature_table("delay=5.npy", progress=False)


def test_covariates_and_a_score_reach_the_files_and_the_rest_is_named(
    simulate, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("eegdyn.report.report_html", lambda *_, **__: "")
    design = pd.DataFrame({"file": list("abcdefghijkl"), "condition": ["x", "y"] * 6})
    design[["age", "iq", "height"]] = np.random.default_rng(0).integers(100, size=(12, 3))
    design.to_csv("files.csv", index=False)
    raws = {name: simulate(seed, seconds=2) for seed, name in enumerate(design["file"])}
    table = feature_table(raws, conditions="files.csv", families="spectrum", progress=False)
    monkeypatch.setattr("eegdyn.cohort.feature_table", lambda *_, **__: table, raising=False)
    assert main(["analyze", "a", "--out", ".", "--covariates", "AGE", "--score", "iq"]) == 0
    expected = compare_conditions(table, by_channel=True, covariates=["age"])
    written = pd.concat(map(pd.read_csv, ["comparison.csv", "comparison-by-channel.csv"]))
    assert written["channel"].count() == 14 and np.allclose(written["p"], expected["p"])
    found = correlate(table, "iq", covariates="age")
    assert np.allclose(pd.read_csv("correlation.csv")["r"], found["r"])
    assert "any test: height." in capsys.readouterr().out
    assert main(["analyze", "a", "--out", "."]) == 0 and not Path("correlation.csv").exists()


def test_a_results_folder_of_the_release_is_kept(write, tmp_path, monkeypatch):
    monkeypatch.setattr("eegdyn.report.report_html", lambda *_, **__: "new")
    (out := tmp_path / "out").mkdir()
    old = Path(__file__).with_name("format-1.csv").read_bytes()
    (out / "features.csv").write_bytes(old)
    (out / "report.html").write_text("old")
    write("a.csv")
    for _ in range(2):  # The results lie among the recordings, and are not taken for one.
        assert main(["analyze", str(tmp_path), "--clean", "--out", str(out)]) == 0
    assert (out / "features.format-1.csv").read_bytes() == old
    assert [path.read_text() for path in sorted(out.glob("*.html"))] == ["old", "new"]


def test_every_setting_and_every_step_has_a_flag():
    for field in fields(Settings):
        flag = "--" + field.name.replace("_", "-")
        given = command_flags.parser().parse_args(["analyze", "a", "--out", "b", flag, "7"])
        assert command_flags.settings(given) == {field.name: 7}
    flags = "--highpass off --mains 60 --lowpass 90 --reference A1 --resample 250 --no-artefacts"
    flags += " --bounds sleep"
    given = command_flags.parser().parse_args(["analyze", "a", "--out", "b", *flags.split()])
    steps = {"highpass": None, "mains": 60, "lowpass": 90, "reference": "A1", "resample": 250}
    assert command_flags.cleaning(given) == asdict(
        Cleaning(**steps, artefacts=False, bounds="sleep")
    )


def test_the_first_run_says_what_it_waits_for(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr(first_run, "_marker", lambda: tmp_path / "marker")
    for _ in range(2):
        first_run.compile_kernels(print)
    assert capsys.readouterr().out.count("Compiling") == 1


def test_help_names_every_group(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    with pytest.raises(SystemExit, match="0"):
        main(["fetch", "--help"])
    assert set(re.split(r"[\s,;]+", capsys.readouterr().out)) >= set(datasets.GROUPS)


@pytest.mark.wheel
def test_the_wheel_works_away_from_the_checkout(tmp_path):
    def run(*command):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(
            [sys.executable, *command], cwd=tmp_path, env=environment, text=True
        )

    run("-m", "build", "--no-isolation", "--outdir", "dist", ROOT)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    run("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel)
    check = (
        "import eegdyn.automaton as a, eegdyn.datasets.registry as r; a.stored_calibration(); "
        "r.remote(r.HIPPOCAMPUS); print(a.__file__)"
    )
    assert run("-c", check).startswith(str(tmp_path / "site"))
    example = ROOT / "data" / "simulated-example.edf"
    run(tmp_path / "site/bin/eegdyn", "analyze", example, "--channels", "O1", "--out", "out")
    assert len(read_table(tmp_path / "out/features.csv")) == 4
    assert "<iframe" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
