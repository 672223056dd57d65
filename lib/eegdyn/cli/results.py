"""The files that ``eegdyn analyze`` makes from its table: tests, people's values and the report."""

import argparse
from pathlib import Path

import matplotlib
import mne
import pandas as pd

from eegdyn import report
from eegdyn.cleaning import Cleaning
from eegdyn.cli import flags
from eegdyn.cli.console import warn
from eegdyn.cohort import Settings
from eegdyn.cohort.assembly import records_of
from eegdyn.cohort.storage import listed_in, write_atomically, write_comparison, write_table
from eegdyn.io import read_recording
from eegdyn.io.record import READING
from eegdyn.report import columns, comparison, people


def _write_comparison(
    table: pd.DataFrame, arguments: argparse.Namespace, head: Path, by_channel: Path
) -> None:
    table = columns.checked(table)
    asked = flags.plan(arguments)
    plan = comparison.Choice.of(table, asked["primary"], asked["contrast"], "primary")
    covariates = flags.tests(arguments)["covariates"]
    tested = comparison.tested(table, by_channel=True, covariates=covariates, plan=plan)
    compared = comparison.for_users(tested, table, True, covariates)
    is_head = compared["channel"] == ""
    write_comparison(compared[is_head].drop(columns="channel"), head)
    write_comparison(compared[~is_head], by_channel)


def _write_correlation(table: pd.DataFrame, arguments: argparse.Namespace, path: Path) -> None:
    found = report.correlate(table, **flags.tests(arguments)) if arguments.score else table[:0]
    write_comparison(found, path)


def _people_name(out: Path) -> str:
    """The name people.csv, unless the user has a file of their own by that name."""
    path = out / "people.csv"
    if not path.exists():
        return path.name
    is_ours = path.is_file() and ",".join(people.FIRST_COLUMNS).encode() in path.read_bytes()[:100]
    return path.name if is_ours else "people.eegdyn.csv"


def _write_people(table: pd.DataFrame, arguments: argparse.Namespace, path: Path) -> None:
    write_table(report.person_values(table), path, listed_in(table, "details"))


def _write_report(table: pd.DataFrame, arguments: argparse.Namespace, path: Path) -> None:
    matplotlib.use("agg")
    records = records_of(table)

    def reopen(name: str) -> mne.io.BaseRaw:
        reading = flags.reading(arguments)
        # The table of files may have given this recording a rate of its own.
        for entry in records.get(name, []):
            if entry.stage == READING and entry.kind == "arguments":
                reading["sfreq"] = entry.facts["sfreq"]
        return read_recording(name, **reading, preload=False)

    steps = flags.cleaning(arguments)
    page = report.report_html(
        table,
        Settings(**flags.settings(arguments)),
        reopen,
        cleaning=None if steps is None else Cleaning(**steps),
        **flags.tests(arguments),
        **flags.plan(arguments),
    )
    write_atomically(path, page.encode("utf-8", "replace"))


def write_results(
    table: pd.DataFrame, arguments: argparse.Namespace, out: Path
) -> tuple[list[Path], bool]:
    """Write every file that can be made. Return their paths, and whether none failed."""
    writers = [
        (_write_people, [_people_name(out)]),
        (_write_comparison, ["comparison.csv", "comparison-by-channel.csv"]),
        (_write_correlation, ["correlation.csv"]),
        (_write_report, ["report.html"]),
    ]
    written: list[Path] = []
    is_complete = True
    for write, names in writers:
        paths = [out / name for name in names]
        try:
            write(table, arguments, *paths)  # type: ignore[operator]
            written += filter(Path.exists, paths)
        except Exception as error:  # The table is safe, and the other files may yet be had.
            cause = error if isinstance(error, ValueError | OSError) else repr(error)
            warn(f"{paths[0]} is not from this run: it could not be made ({cause}).")
            is_complete = False
    return written, is_complete
