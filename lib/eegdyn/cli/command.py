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
from eegdyn.cli.console import say, warn

if TYPE_CHECKING:
    import pandas as pd


class _Terminated(BaseException):
    """SIGTERM, as an exception, so that workers and partial files are cleared away."""


def _fetch(arguments: argparse.Namespace) -> int:
    from eegdyn import datasets

    datasets.require(*arguments.groups)
    groups = arguments.groups or datasets.BOOK_GROUPS
    count = len({name for group in groups for name in datasets.GROUPS[group]})
    folders = filter(None, [os.environ.get("EEGDYN_DATA"), str(datasets.cache_folder())])
    say(f"Checked {count} file(s), in {' or '.join(folders)}.")
    return 0


def _table(arguments: argparse.Namespace, out: Path) -> pd.DataFrame:
    from eegdyn.cohort import feature_table
    from eegdyn.cohort.storage import keep_other_format

    for copy in keep_other_format(out / "features.csv", out / "report.html"):
        warn(f"kept the results of another release as {copy}.")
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

    done = table["file"].nunique()
    bad = int(table["bad"].sum())
    marked = f", of which {bad:,} are marked as bad" if bad else ""
    total = done + len(table.attrs["failures"])
    say(f"Analysed {done} of {total} file(s): {len(table):,} rows{marked}.")
    for file, record in records_of(table).items():
        if hints := [entry for entry in record if entry.kind == "unlabelled"]:
            say(f"{file}: {hints[0].sentence()}")
            break
    if names := unused(table, **flags.tests(arguments)):
        say(f"Not used in any test: {listed(names)}. Name them in --covariates or --score.")
    say(f"Wrote {joined(map(str, written))}.")


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    """Wait for any other run into this folder, lest one's report describe the other's table."""
    from filelock import FileLock, Timeout

    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / ".eegdyn.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        warn(f"another run is writing to {out}. Waiting for it, and then replacing its results.")
        lock.acquire()
    except (NotImplementedError, OSError):
        pass  # Some network drives have no locks. A folder that cannot be written fails later.
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _showing_warnings() -> Iterator[None]:
    """Print each warning of the block once, though a user's measure may warn in every window."""
    import mne

    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("error"):
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message)


def _analyze(arguments: argparse.Namespace) -> int:
    out = arguments.out.expanduser()
    if arguments.jobs == 0:
        raise ValueError("--jobs 0 would do nothing; pass 1 or more, or -1 for one a core.")
    if out.exists() and not out.is_dir():
        raise ValueError(f"--out {out} is a file; name a folder.")
    flags.plan(arguments)  # A slip in its form should not wait for the table.

    from eegdyn.cli.first_run import compile_kernels

    if any(os.path.exists(os.path.expanduser(name)) for name in flags.files(arguments)):
        compile_kernels(lambda: import_module("eegdyn.report"))
    with _alone_in(out):
        with _showing_warnings():
            table = _table(arguments, out)
        from eegdyn.cli.results import write_results

        with _showing_warnings():
            written, is_complete = write_results(table, arguments, out)
    _sum_up(table, arguments, [out / "features.csv", *written])
    return 0 if is_complete and not table.attrs["failures"] else 1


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
        warn(error)
        return 1
    except (KeyboardInterrupt, _Terminated) as stop:
        warn("interrupted. Run the same command again to resume.")
        return 143 if isinstance(stop, _Terminated) else 130
