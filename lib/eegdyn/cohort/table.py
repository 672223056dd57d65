"""From a list of files to one table."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from eegdyn._runtime import spelling
from eegdyn._runtime.checks import choice, positive, whole
from eegdyn._runtime.spelling import argument
from eegdyn._runtime.workers import Event, Task
from eegdyn.cleaning import Cleaning
from eegdyn.cohort import scheduling, storage
from eegdyn.cohort.assembly import Results, assemble, is_free
from eegdyn.cohort.cutting import fits_in_a_label
from eegdyn.cohort.design import (
    Conditions,
    Design,
    FileTable,
    design_of,
    named_event_files,
    table_path,
)
from eegdyn.cohort.events import apply_events
from eegdyn.cohort.labelling import label_recordings
from eegdyn.cohort.measures import ALL_FAMILIES, Battery, chosen_families
from eegdyn.cohort.own import OwnMeasure
from eegdyn.cohort.rows import FAULTS, Plan, analyse
from eegdyn.cohort.settings import Settings
from eegdyn.cohort.sources import Given, PathLike, Source, file_identity, gather
from eegdyn.io.memory import adopt
from eegdyn.io.reader import check_arguments, check_channel_arguments, load
from eegdyn.io.record import READING, Entry, record_of, sentences
from eegdyn.io.request import ReadingWarning, Request

_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class CohortWarning(UserWarning):
    """A file could not be analysed and the others were, or some rows are in doubt."""


@dataclass(frozen=True)
class _Job:
    """Everything that a worker needs, to analyse one recording."""

    source: Source
    events: Path | None
    epoch: float
    reading: Request
    plan: Plan
    flags: frozenset[str]
    sfreq: float | None = None  # This recording's own rate, from the table of files.
    cuts_inside: bool = False  # Whether to cut windows inside its labels, if any fits there.

    def __call__(self, tell: Callable[[float], None]) -> dict[str, Any]:
        request = deepcopy(self.reading)  # It gathers the notes of one file.
        request.wanted_events = tuple(self.plan.events or ())
        if self.sfreq:
            request.sfreq = self.sfreq
            request.is_rate_from_table = True
        try:
            with spelling.as_flags(self.flags):
                if isinstance(self.source, Path):
                    request.path = self.source
                    raw = load(request)
                else:
                    raw = adopt(self.source, request)
                earlier = len(record_of(raw)) - len(request.record)
                if self.events:
                    apply_events(raw, self.events, self.epoch)
                plan = self.plan
                if self.cuts_inside and fits_in_a_label(raw, plan.battery.settings.window):
                    plan = replace(plan, events={})
                return analyse(raw, plan, tell) | {"earlier": earlier, "code": storage.CODE}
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


def _own_measures(measures: Mapping[str, Any] | None, families: list[str]) -> list[OwnMeasure]:
    if not isinstance(measures, Mapping | None):
        raise ValueError(f"measures={measures!r} is not valid; pass {{'name': function}}.")
    taken = [name for family in families for name in ALL_FAMILIES[family]]
    for name, function in (measures or {}).items():
        if not (isinstance(name, str) and name[:1].isalpha() and is_free(name, taken)):
            raise ValueError(
                f"a measure cannot be called {name!r}. Start with a letter, and avoid the table's "
                "own columns and the endings _z, _matched and _twin."
            )
        if not callable(function):
            raise ValueError(f"the measure {name} is {function!r}; pass a function of one window.")
    return [OwnMeasure(*pair) for pair in (measures or {}).items()]


def _places(jobs: Mapping[str, _Job], out: Path) -> dict[str, Path]:
    """Where each file's result is kept, for a later run to resume from."""
    first = next(iter(jobs.values()))  # Jobs share their plan and their reading.
    own = [(measure.name, measure.fingerprint()) for measure in first.plan.battery.own]
    plan = replace(first.plan, battery=replace(first.plan.battery, own=()))
    store, places = storage.Progress(out, repr((first.reading, first.epoch, plan, own))), {}
    for name, job in jobs.items():
        its_own = repr((job.sfreq, job.cuts_inside))
        if isinstance(job.source, Path) and (place := store.place(job.source, job.events, its_own)):
            places[name] = place
    return places


def _results(
    jobs: Mapping[str, _Job],
    out: Path | None,
    run: Callable[[Mapping[str, Task], scheduling.Listener], None],
    progress: bool,
) -> Results:
    """Each recording's result, from an earlier run where that is still true."""
    places = {} if out is None else _places(jobs, out)
    results = {name: kept for name, at in places.items() if (kept := storage.Progress.load(at))}
    shares: dict[str, float] = {}

    def listen(name: str, event: Event) -> None:
        kind, content = event
        if kind == "news":
            shares[name] = content
        else:
            shares.pop(name, None)
            results[name] = result = {"error": content} if kind == "lost" else content
            # A worker may have other code than ours, and a measure may fail only this once.
            failed = any(entry["kind"] == "failed" for entry in result.get("record", []))
            if name in places and result.get("code") == storage.CODE and not failed:
                storage.Progress.save(places[name], result)
        within = f", {Path(name).name} {content:.0%}" if kind == "news" else ""
        bar.set_description_str(f"{len(results)} of {len(jobs)} files{within}", refresh=False)
        bar.update(min(len(results) + sum(shares.values()), len(jobs)) - bar.n)

    shown: dict[str, Any] = {"bar_format": _BAR, "miniters": 0, "smoothing": 0}
    with tqdm(total=len(jobs), initial=len(results), disable=not progress, **shown) as bar:
        run({name: job for name, job in jobs.items() if name not in results}, listen)
    return {name: results[name] for name in jobs}


def _warnings(
    results: Results, design: Design, table: pd.DataFrame
) -> Iterator[tuple[str, type[Warning]]]:
    for file, result in results.items():
        if "error" in result:
            yield f"{file}: {result['error']}", CohortWarning
            continue
        # Whoever passes a recording that was read before has heard its doubts.
        doubts = [Entry(**e) for e in result["record"][result["earlier"] :] if e["doubt"]]
        if said := sentences(entry for entry in doubts if entry.stage == READING):
            yield f"{file}: {' '.join(said)}", ReadingWarning
        # A family that a rate rules out is usual, and its rows say so.
        for entry in doubts:
            if entry.stage != READING and entry.kind not in ("skipped", "unlabelled"):
                yield f"{file}: {entry.sentence()}", CohortWarning
    for entry in design.record:
        if entry.doubt:
            yield entry.sentence(), ReadingWarning if entry.stage == READING else CohortWarning
    faults = table.loc[~table["bad"], "faults"].str.split("; ").explode()
    if (faults := faults[faults.isin(list(FAULTS))]).size:
        kinds = ", ".join(f"{word} in {count:,}" for word, count in faults.value_counts().items())
        message = (
            f"{faults.index.nunique():,} of {len(table):,} rows may measure a fault and not the "
            f"brain: {kinds}. Their notes say which. Pass clean=True (--clean) to filter or mark."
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
    matched: bool = False,
    measures: Mapping[str, Callable[..., Any]] | None = None,
    events: PathLike | None = None,
    epoch: float = 30.0,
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
    sfreq : float, optional
        The sampling rate in Hz, for files that have neither a rate nor a time column.
    unit : {"nV", "uV", "µV", "mV", "V"}, optional
        The unit of the numbers, for files that state none. Without it, the unit is inferred if
        only one is physiologically plausible.
    key : str, optional
        The MAT variable, worksheet or XDF stream to read, where there are several.
    salvage : bool
        Read files with gaps, empty cells or a cut-off end, and mark the damage as bad. It also
        lets `sfreq` and `unit` overrule a file that says otherwise.
    out : path, optional
        A CSV file to write, in one step at the end. Each file's result is also kept in a hidden
        folder beside it, so that the same call resumes after an interruption.
    n_jobs : int, optional
        Files to analyse at once, or -1 for one a core. By default one, on all cores if that is
        quicker; or all the workers of a cluster inside ``joblib.parallel_config(backend="dask")``.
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
        A table with the columns file and subject, for conditions that come from elsewhere. In
        either table, a column ``events`` gives each recording its own file of stages, and a column
        ``sfreq`` its own rate in Hz. Further columns, and those of ``participants.tsv``, are copied
        into the result.
    families : str or sequence of str, optional
        Which measures to compute: any of these names, or "all". By default, the first five.

        - "spectrum": the power in six bands, in µV².
        - "wordgraph": the Euler number and the count of cycles of the word graph.
        - "recurrence": the recurrence rate, determinism, laminarity and the lengths of lines.
        - "complexity": sample and permutation entropy, Lempel-Ziv, Petrosian and Katz.
        - "coupling": how closely the gamma envelope follows the slow wave, and at what lag.
        - "symbols": the word graph on equally filled levels, which ignores the gain.
        - "irreversibility": how differently the signal runs forwards and backwards.
        - "classic": DFA, Higuchi's dimension, multiscale entropy and the aperiodic exponent.

        `FAMILIES` and `EXTRA_FAMILIES` hold each one's columns, and the manual
        :doc:`explains every column </docs/many-files>`.
    types : mapping, optional
        Channel types that overrule the reader's, such as ``{"EXG1": "eog", "X5": "eeg"}``.
    names : sequence or mapping, optional
        A name for each EEG channel, in order, or new names by old, such as ``{"ch1": "O1"}``.
    label : str, optional
        The column that holds the conditions, in a table of samples or in a BIDS ``events.tsv``.
    isolate : bool
        Use a worker process even for one job, so that a file that exhausts memory fails alone.
    matched : bool
        Add three columns for each nonlinear measure, your own too. ``<measure>_linear`` is that of
        a linear twin of the window as recorded, which is what its spectrum predicts.
        ``<measure>_matched`` is that of the window at one common spectrum and rate, and
        ``<measure>_twin`` the same with random phases. From these, :mod:`eegdyn.report` says
        :doc:`whether the spectrum explains a difference </docs/spectrum>`.
    measures : dict, optional
        Your own functions of one window in microvolts, by the names of their columns. One with a
        parameter sfreq, sf, fs or sampling_rate gets the rate too. A failure costs its cell.
    events : path, optional
        A file of onsets with labels, or of one label for each `epoch`, in place of the recordings'
        annotations. By default ``NAME_events``, ``NAME_stages`` or ``NAME_hypnogram`` beside each.
        The manual gives :doc:`the layouts that are read </docs/labels>`.
    epoch : float
        The seconds that such a label lasts.
    **settings
        Fields of :class:`Settings`, such as ``window=8`` or ``surrogates=19``.

    Returns
    -------
    pandas.DataFrame
        The measures, the settings and the version. Leave out the rows that are ``bad``; their
        ``note`` says why. ``attrs["failures"]`` maps each file that could not be analysed to the
        cause, and ``attrs["notes"]``, ``["doubts"]`` and ``["cleaned"]`` each other to sentences.
        Those are made from ``attrs["record"]``, the JSON text of all that was done to each file.

    Raises
    ------
    ValueError
        If an argument is wrong, or if every file fails.
    PermissionError
        If `out` cannot be replaced, as while it is open in Excel. The new table is saved beside it.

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
    channels = [channels] if isinstance(channels, str) else channels
    wanted = None if channels is None else [*channels]
    for name in settings:
        choice(name, "setting", [field.name for field in fields(Settings)])
    chosen = chosen_families(families)
    matched = bool(choice(matched, "matched", (True, False)))
    own = _own_measures(measures, chosen)
    battery = Battery(Settings(**settings), chosen, own, matched=matched, linear=matched)
    plan = Plan(battery, wanted, _cleaning(clean), None)
    epoch = positive(epoch, "epoch")
    reading = Request(
        Path(), *check_arguments(sfreq, unit), key, salvage, types, names, label, False
    )
    check_channel_arguments(reading)
    if n_jobs is not None and not whole(n_jobs, "n_jobs", None):
        raise ValueError("n_jobs=0 would do nothing; pass 1 or more, or -1 for one a core.")

    tables = [path for path in map(table_path, (conditions, subjects, events)) if path]
    tables += named_event_files(conditions, subjects)
    sources, unusable, passed_over = gather(paths, tables)
    if wanted == [] or not (sources or unusable):
        raise ValueError(f"{'channels' if wanted == [] else 'paths'} is empty; pass at least one.")
    if conditions is None and label:
        conditions = "annotations"
    design = design_of(sources, conditions, subjects) if sources else Design()
    design.record += passed_over
    labelling = label_recordings(sources, design, events, is_default=conditions is None)
    if out is not None:
        out = Path(out).expanduser()
        inputs = [source for source in sources.values() if isinstance(source, Path)]
        inputs += [*tables, *labelling.files.values()]
        if out.is_dir() or file_identity(out) in map(file_identity, inputs):
            given = argument("out", str(out))
            raise ValueError(f"{given} is a folder or one of the recordings; pick another.")
    plan = replace(plan, events=design.events)
    jobs = {}
    for name, source in sources.items():
        jobs[name] = _Job(
            source,
            labelling.files.get(name),
            epoch,
            reading,
            plan,
            spelling.flags(),
            sfreq=design.rates.get(name),
            cuts_inside=name in labelling.cut_inside,
        )

    # One file has no others to lose, and is quickest here, on all cores.
    alone = sum(not isinstance(one, Path) or os.path.exists(one) for one in sources.values()) < 2
    run = partial(scheduling.run, None if alone else n_jobs, isolate and not alone)
    results = _results(jobs, out if jobs else None, run, progress)
    results |= {name: {"error": cause} for name, cause in unusable.items()}
    table = assemble(results, design, battery)
    if out is not None:
        storage.save_features(table, out)
    for message, category in _warnings(results, design, table):
        warnings.warn(message, category, stacklevel=2)
    return table
