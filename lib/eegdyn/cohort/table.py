"""From a list of files to one table."""

import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from eegdyn import __version__
from eegdyn._runtime.checks import choice, whole
from eegdyn._runtime.workers import Event, Task
from eegdyn.cleaning import Cleaning
from eegdyn.cohort import scheduling
from eegdyn.cohort.conditions import Conditions, Design, FileTable, design_of, table_path
from eegdyn.cohort.measures import Settings, chosen_families
from eegdyn.cohort.rows import Plan, analyse
from eegdyn.cohort.sources import Given, PathLike, Source, file_identity, gather
from eegdyn.cohort.storage import (
    FORMAT_VERSION,
    Progress,
    keep_other_format,
    with_text_columns,
    write_table,
)
from eegdyn.io.memory import adopt
from eegdyn.io.reader import check_arguments, check_channel_arguments, load
from eegdyn.io.record import sentences
from eegdyn.io.request import ReadingWarning, Request

Results = dict[str, dict[str, Any]]
_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class CohortWarning(UserWarning):
    """A file could not be analysed and the others were, or some rows are in doubt."""


def _analyse(
    source: Source, reading: Request, plan: Plan, tell: Callable[[float], None]
) -> dict[str, Any]:
    request = deepcopy(reading)  # It gathers the notes of one file.
    try:
        if isinstance(source, Path):
            request.path = source
        raw = load(request) if isinstance(source, Path) else adopt(source, request)
        return {
            **analyse(raw, plan, tell),
            "warned": sentences(e for e in request.record if e.doubt),
        }
    except MemoryError:
        return {"error": "it is too large for this computer's memory. Pass fewer channels."}
    except Exception as error:  # Whatever is wrong with one file, the others must finish.
        known = isinstance(error, ValueError | OSError)
        cause = str(error) if known else f"{type(error).__name__}: {error}"
        for prefix in (f"{request.path}: ", f"{request.path.name}: "):
            cause = cause.removeprefix(prefix)
        return {"error": cause}


def _cleaning(clean: bool | Cleaning | Mapping[str, Any] | None) -> Cleaning | None:
    if isinstance(clean, Mapping):
        for name in clean:
            choice(name, "a step in clean", [field.name for field in fields(Cleaning)])
        return Cleaning(**clean)
    if isinstance(clean, Cleaning):
        return clean
    if clean not in (True, False, None):
        raise ValueError(f"clean={clean!r} is not valid; pass True, a Cleaning or a dict of steps.")
    return Cleaning() if clean else None


def _results(
    sources: Mapping[str, Source],
    reading: Request,
    plan: Plan,
    out: Path | None,
    run: Callable[[Mapping[str, Task], scheduling.Listener], None],
    progress: bool,
) -> Results:
    """Each recording's result, from an earlier run where that is still true."""
    places = {}
    if out is not None:
        store = Progress(out, repr((__version__, FORMAT_VERSION, reading, plan)))
        paths = {name: source for name, source in sources.items() if isinstance(source, Path)}
        places = {name: place for name, path in paths.items() if (place := store.place(path))}
    results = {name: kept for name, place in places.items() if (kept := Progress.load(place))}
    shares: dict[str, float] = {}

    def listen(name: str, event: Event) -> None:
        kind, content = event
        if kind == "news":
            shares[name] = content
        else:
            shares.pop(name, None)
            results[name] = {"error": content} if kind == "lost" else content
            if name in places and "error" not in results[name]:
                Progress.save(places[name], content)
        within = f", {Path(name).name} {content:.0%}" if kind == "news" else ""
        bar.set_description_str(f"{len(results)} of {len(sources)} files{within}", refresh=False)
        bar.update(min(len(results) + sum(shares.values()), len(sources)) - bar.n)

    tasks = {
        name: partial(_analyse, source, reading, plan)
        for name, source in sources.items()
        if name not in results
    }
    shown: dict[str, Any] = {"bar_format": _BAR, "miniters": 0, "smoothing": 0}
    with tqdm(total=len(sources), initial=len(results), disable=not progress, **shown) as bar:
        run(tasks, listen)
    return {name: results[name] for name in sources}


def _assemble(results: Results, design: Design, plan: Plan) -> pd.DataFrame:
    failures = {file: result["error"] for file, result in results.items() if "error" in result}
    done = {file: result for file, result in results.items() if file not in failures}
    if not done:
        raise ValueError("\n".join(f"{file}: {cause}" for file, cause in failures.items()))
    labels = {label for result in done.values() for label in result["columns"]["condition"]} - {""}
    annotated = not design.chosen and (len(labels) > 1 or not design.conditions)
    versions = {"eegdyn_version": __version__, "format_version": FORMAT_VERSION}
    frames = []
    for file, result in done.items():
        where = {name: result["columns"][name] for name in ("channel", "start", "seconds")}
        columns = {"file": file, **where, "subject": design.subjects.get(file, "")}
        columns |= result["columns"] | {"sfreq": result["sfreq"]} | asdict(plan.settings)
        if not annotated:
            columns["condition"] = design.conditions.get(file, "")
        frames.append(pd.DataFrame(columns | result["steps"]))
    table = with_text_columns(pd.concat(frames, ignore_index=True).assign(**versions))

    def remarks(result: dict[str, Any]) -> list[str]:
        return [result["remark"]] if result["remark"] and not design.chosen else []

    origin = "the annotations" if annotated else design.origin
    # Pandas copies attrs at every step, so files with the same positions share them.
    shared: dict[str, Any] = {}
    table.attrs = {
        "failures": failures,
        "notes": {file: result["notes"] for file, result in done.items()},
        "doubts": {file: r["doubts"] + remarks(r) + design.doubts for file, r in done.items()},
        "cleaned": {file: result["cleaned"] for file, result in done.items()},
        "positions": {
            file: shared.setdefault(json.dumps(result["positions"]), result["positions"])
            for file, result in done.items()
        },
        "durations": {file: result["duration"] for file, result in done.items()},
        "families": plan.families,
        "conditions": f"The conditions come from {origin}." if any(table["condition"]) else "",
    }
    return table


def _doubts(results: Results, design: Design) -> Iterable[tuple[str, type[Warning]]]:
    faults: Counter[str] = Counter()
    rows = touched = 0
    for file, result in results.items():
        if "error" in result:
            yield f"{file}: {result['error']}", CohortWarning
            continue
        if result["warned"]:
            yield f"{file}: {' '.join(result['warned'])}", ReadingWarning
        if result["remark"] and design.events is not None:
            yield f"{file}: {result['remark']}", CohortWarning
        rows += len(result["columns"]["note"])
        for note, count in Counter(result["columns"]["note"]).items():
            found = [word for word in note.split("; ") if word in result["unanswered"]]
            faults.update(dict.fromkeys(found, count))
            touched += count * bool(found)
    for doubt in design.doubts:
        yield doubt, CohortWarning
    if touched:
        kinds = ", ".join(f"{word} in {count:,}" for word, count in faults.most_common())
        message = (
            f"{touched:,} of {rows:,} rows may measure a fault and not the brain: {kinds}. "
            "Their notes say which. Pass clean=True (--clean) to filter or mark these."
        )
        yield message, CohortWarning


def feature_table(
    paths: Given,
    *,
    channels: str | Sequence[str] | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    key: str | None = None,
    salvage: bool = False,
    out: PathLike | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    clean: bool | Cleaning | Mapping[str, Any] = False,
    conditions: Conditions = None,
    subjects: FileTable | None = None,
    families: str | Iterable[str] | None = None,
    types: Mapping[str, str] | None = None,
    names: Sequence[str] | Mapping[str, str] | None = None,
    label: str | None = None,
    isolate: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Compute every measure, with one row for each file, channel and window.

    Parameters
    ----------
    paths : path, Raw or Epochs, or an iterable or a dict of them
        Files in any format that :func:`eegdyn.io.read_recording` opens, folders of them (BIDS
        too), or recordings in memory, which are left as they are. A dict gives them names.
    channels : sequence of str, optional
        By default, every EEG channel. A file that lacks one of these fails.
    sfreq, unit, key, salvage, types, names, label
        As for :func:`eegdyn.io.read_recording`.
    out : path, optional
        A CSV file to write, in one step at the end. Each file's result is also kept in a hidden
        folder beside it, so that the same call resumes after an interruption.
    n_jobs : int, optional
        Files to analyse at once, or -1 for one a core. By default one, on all cores; or all the
        workers of a cluster inside ``joblib.parallel_config(backend="dask")``.
    progress : bool
        Show a progress bar.
    clean : bool, Cleaning or dict
        Clean each recording first: with the defaults of :class:`eegdyn.cleaning.Cleaning`, or
        with some of them changed, as in ``{"lowpass": 40}``.
    conditions : str, list, dict, path or DataFrame, optional
        "annotations", a list of their names, or a dict from those to conditions: windows are then
        cut inside them. Or a BIDS entity or a column of ``participants.tsv``, such as "session".
        Or a table with the columns file, subject and condition. By default the BIDS task, or an
        annotation in which a window wholly lies.
    subjects : path or DataFrame, optional
        A table with the columns file and subject, for conditions that come from elsewhere.
    families : str or sequence of str, optional
        Names from `FAMILIES` and `EXTRA_FAMILIES`, or "all". By default, those of `FAMILIES`.
    isolate : bool
        Use a worker process even for one job, so that a file that exhausts memory fails alone.
    **settings
        Fields of :class:`Settings`, such as ``window=8`` or ``surrogates=19``.

    Returns
    -------
    pandas.DataFrame
        The measures, the settings and the version. Leave out the rows that are ``bad``; their
        ``note`` says why. ``attrs["failures"]`` maps each file that could not be analysed to the
        cause, and ``attrs["notes"]``, ``["doubts"]`` and ``["cleaned"]`` each other to sentences.

    Raises
    ------
    ValueError
        If an argument is wrong, or if every file fails.

    Warns
    -----
    CohortWarning
        For each file that fails, and once if hum, drift, clipping or spikes touch any row.
    ReadingWarning
        For each file in which something was inferred or doubtful.

    Examples
    --------
    >>> import mne, numpy as np
    >>> volts = np.random.default_rng(0).normal(0, 1e-5, (4, 1, 500))
    >>> events = np.c_[[0, 500, 1000, 1500], [0] * 4, [1, 2, 1, 2]]
    >>> info, ids = mne.create_info(["Oz"], 250, "eeg"), {"rest": 1, "task": 2}
    >>> epochs = mne.EpochsArray(volts, info, events, event_id=ids, verbose="error")
    >>> feature_table(epochs, families="spectrum", progress=False)["condition"].tolist()
    ['rest', 'task', 'rest', 'task']
    """
    wanted = [channels] if isinstance(channels, str) else None if channels is None else [*channels]
    for name in settings:
        choice(name, "setting", [field.name for field in fields(Settings)])
    plan = Plan(Settings(**settings), chosen_families(families), wanted, _cleaning(clean), None)
    reading = Request(
        Path(), *check_arguments(sfreq, unit), key, salvage, types, names, label, False
    )
    check_channel_arguments(reading)
    if n_jobs is not None and not whole(n_jobs, "n_jobs", None):
        raise ValueError("n_jobs=0 would do nothing; pass 1 or more, or -1 for one a core.")

    tables = [path for path in map(table_path, (conditions, subjects)) if path]
    sources, unusable = gather(paths, tables)
    if wanted == [] or not (sources or unusable):
        raise ValueError(f"{'channels' if wanted == [] else 'paths'} is empty; pass at least one.")
    if out is not None:
        out = Path(out).expanduser()
        inputs = [source for source in sources.values() if isinstance(source, Path)] + tables
        if out.is_dir() or file_identity(out) in map(file_identity, inputs):
            raise ValueError(
                f"out={str(out)!r} is a folder or one of the recordings; pick another."
            )
    if label and conditions is None:
        conditions = "annotations"
    design = design_of(sources, conditions, subjects) if sources else Design()
    plan = replace(plan, events=design.events)

    # One file has no others to lose, and is quickest here, on all cores.
    alone = sum(not isinstance(one, Path) or os.path.exists(one) for one in sources.values()) < 2
    run = partial(scheduling.run, None if alone else n_jobs, isolate and not alone)
    results = _results(sources, reading, plan, out, run, progress)
    results |= {name: {"error": cause} for name, cause in unusable.items()}
    table = _assemble(results, design, plan)
    if out is not None:
        keep_other_format(out)
        write_table(table, out)
    for message, category in _doubts(results, design):
        warnings.warn(message, category, stacklevel=2)
    return table
