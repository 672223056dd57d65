"""What the command makes of its table: the plan, people.csv, warnings, and one run at a time."""

import io
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from scipy import stats

from eegdyn.cli import command, main
from tools.measure_comparison import simulated_table


@pytest.fixture
def table(tmp_path, monkeypatch):
    """The command gets this table without measuring anything, and draws nothing."""
    table = simulated_table(8, True, 1, np.random.default_rng(0))
    table = table.assign(
        subject="p" + table["subject"].astype(str), bad=False, sfreq=250, seconds=4
    )
    table.attrs = {"failures": {}}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "_table", lambda *_: table)
    monkeypatch.setattr("eegdyn.report.parts.Parts.picture", lambda *_: "")
    return table


def test_the_plan_reaches_the_files_and_people_csv_gives_the_same_test(table, tmp_path):
    assert (
        main(["analyze", "a", "--out", ".", "--primary", "lempel_ziv", "--contrast", "task,rest"])
        == 0
    )
    compared = pd.read_csv("comparison.csv")
    (planned,) = compared[compared["role"] == "planned"].itertuples()
    people = pd.read_csv("people.csv").pivot(index="subject", columns="condition")["lempel_ziv"]
    test = stats.ttest_rel(people["rest"], people["task"])
    assert [planned.p_corrected, planned.low] == pytest.approx(
        [test.pvalue, test.confidence_interval().low]
    )
    assert set(pd.read_csv("comparison-by-channel.csv")["role"]) == {"exploratory"}
    assert f"p = {test.pvalue:.2g}" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--contrast rest", "FIRST,SECOND"),
        ("--contrast rest nap", "--contrast 'nap'"),
        ("--primary lempel", "--primary 'lempel'"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_named(table, capsys, flags, message):
    assert main(["analyze", "a", "--out", ".", *flags.split()]) == 1
    assert message in capsys.readouterr().err


def test_a_warning_is_in_the_terminal_the_table_and_the_page(table, tmp_path, capsys):
    table["sfreq"] = np.where(table["condition"] == "rest", 500, 250)
    assert main(["analyze", "a", "--out", "."]) == 0
    (warning,) = set(pd.read_csv("comparison.csv")["warning"])
    assert "500 Hz" in warning and capsys.readouterr().err == f"eegdyn: {warning}\n"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert warning in page[: page.index("<h2")].replace("</b>", "")


def test_a_user_s_own_people_csv_is_left_alone(table, tmp_path):
    (tmp_path / "people.csv").write_text("file,subject,condition\n")
    assert main(["analyze", "a", "--out", "."]) == 0
    assert (tmp_path / "people.csv").read_text() == "file,subject,condition\n"
    assert len(pd.read_csv("people.eegdyn.csv")) == 16
    for _ in range(2):  # Its own file is replaced.
        assert main(["analyze", "a", "--out", "out"]) == 0
    assert [path.name for path in tmp_path.glob("out/people*")] == ["people.csv"]


def test_a_console_that_cannot_print_the_folder_s_name_fails_no_run(table, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["analyze", "a", "--out", "脳波é"]) == 0
    assert b"\\u8133\\u6ce2\xe9" in console.buffer.getvalue()


def test_a_second_run_into_one_folder_waits_for_the_first(table, tmp_path, monkeypatch):
    is_waiting = threading.Event()
    monkeypatch.setattr(command, "warn", lambda _: is_waiting.set())
    second = threading.Thread(target=main, args=(["analyze", "a", "--out", "."],))
    with FileLock(tmp_path / ".eegdyn.lock"):
        second.start()
        assert is_waiting.wait(60) and not (tmp_path / "people.csv").exists()
    second.join()
    assert (tmp_path / "people.csv").exists()
