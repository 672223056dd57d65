"""The ``eegdyn`` command. Heavy imports wait until they are needed, so that help is instant."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegdyn._runtime.spelling import as_flags, listed
from eegdyn.cli import flags

if TYPE_CHECKING:
    import pandas as pd

_TESTS = ["comparison.csv", "comparison-by-channel.csv", "correlation.csv"]


class _Terminated(BaseException):
    """SIGTERM, as an exception, so that workers and partial files are cleared away."""


def _say(message: object) -> None:
    for line in str(message).splitlines():
        print(f"eegdyn: {line}", file=sys.stderr, flush=True)


def _fetch(arguments: argparse.Namespace) -> int:
    from eegdyn import datasets

    datasets.require(*arguments.groups)
    groups = arguments.groups or datasets.BOOK_GROUPS
    count = len({name for group in groups for name in datasets.GROUPS[group]})
    folders = filter(None, [os.environ.get("EEGDYN_DATA"), str(datasets.cache_folder())])
    print(f"Checked {count} file(s), in {' or '.join(folders)}.")
    return 0


def _write_report(table: pd.DataFrame, arguments: argparse.Namespace, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from eegdyn.cleaning import Cleaning
    from eegdyn.cohort import Settings
    from eegdyn.cohort.storage import write_atomically
    from eegdyn.io import read_recording
    from eegdyn.report import report_html

    reading, steps = flags.reading(arguments), flags.cleaning(arguments)
    page = report_html(
        table,
        Settings(**flags.settings(arguments)),
        lambda name: read_recording(name, **reading, preload=False),
        cleaning=None if steps is None else Cleaning(**steps),
        **flags.tests(arguments),
    )
    write_atomically(path, page.encode("utf-8", "replace"))


def _write_tests(table: pd.DataFrame, arguments: argparse.Namespace, *paths: Path) -> None:
    from eegdyn.cohort.storage import write_comparison
    from eegdyn.report import compare_conditions, correlate

    tests = flags.tests(arguments)
    compared = compare_conditions(table, by_channel=True, covariates=tests["covariates"])
    is_head = compared["channel"] == ""
    found = correlate(table, **tests) if arguments.score else compared[:0]
    results = compared[is_head].drop(columns="channel"), compared[~is_head], found
    for result, path in zip(results, paths, strict=True):
        write_comparison(result, path)


def _table(arguments: argparse.Namespace, out: Path) -> pd.DataFrame:
    from eegdyn.cohort import feature_table
    from eegdyn.cohort.storage import keep_other_format

    for copy in keep_other_format(out / "features.csv", out / "report.html"):
        _say(f"kept the results of another release as {copy}.")
    steps = flags.cleaning(arguments)
    return feature_table(
        flags.files(arguments),
        out=out / "features.csv",
        n_jobs=arguments.jobs,
        isolate=True,
        progress=sys.stderr.isatty() if arguments.progress is None else arguments.progress,
        clean=False if steps is None else steps,
        **flags.reading(arguments),
        **flags.choices(arguments),
        **flags.settings(arguments),
    )


def _sum_up(table: pd.DataFrame, arguments: argparse.Namespace, written: list[Path]) -> None:
    from eegdyn.cohort.assembly import records_of
    from eegdyn.report.columns import unused
    from eegdyn.report.wording import joined

    done, bad = table["file"].nunique(), int(table["bad"].sum())
    marked = f", of which {bad:,} are marked as bad" if bad else ""
    total = done + len(table.attrs["failures"])
    print(f"Analysed {done} of {total} file(s): {len(table):,} rows{marked}.")
    for file, record in records_of(table).items():
        if hints := [entry for entry in record if entry.kind == "unlabelled"]:
            print(f"{file}: {hints[0].sentence()}")
            break
    if names := unused(table, **flags.tests(arguments)):
        print(f"Not used in any test: {listed(names)}. Name them in --covariates or --score.")
    print(f"Wrote {joined(map(str, written))}.")


def _analyze(arguments: argparse.Namespace) -> int:
    out = arguments.out.expanduser()
    if arguments.jobs == 0:
        raise ValueError("--jobs 0 would do nothing; pass 1 or more, or -1 for one a core.")
    if out.exists() and not out.is_dir():
        raise ValueError(f"--out {out} is a file; name a folder.")

    from eegdyn.cli.first_run import compile_kernels

    if any(os.path.exists(os.path.expanduser(name)) for name in flags.files(arguments)):
        compile_kernels(lambda: import_module("eegdyn.report"))
    import mne

    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("error"):
        warnings.simplefilter("always", UserWarning)
        table = _table(arguments, out)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _say(message)  # Once, though a measure of the user's may warn in every window.
        status, written = int(bool(table.attrs["failures"])), [out / "features.csv"]
        for names, write in ((_TESTS, _write_tests), (["report.html"], _write_report)):
            paths = [out / name for name in names]
            try:
                write(table, arguments, *paths)
                written += filter(Path.exists, paths)
            except Exception as error:  # The table is safe, and the other file may yet be had.
                cause = error if isinstance(error, ValueError) else repr(error)
                _say(f"{paths[0]} is not from this run: it could not be made ({cause}).")
                status = 1
    _sum_up(table, arguments, written)
    return status


@contextmanager
def _answering_sigterm() -> Iterator[None]:
    def leave(*_: Any) -> None:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = flags.parser().parse_args(argv)
    try:
        with _answering_sigterm(), as_flags(flags.ARGUMENTS):
            return {"fetch": _fetch, "analyze": _analyze}[arguments.command](arguments)
    except (ValueError, OSError) as error:
        _say(error)
        return 1
    except (KeyboardInterrupt, _Terminated) as stop:
        _say("interrupted. Run the same command again to resume.")
        return 143 if isinstance(stop, _Terminated) else 130
