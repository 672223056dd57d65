"""A file of events or stages beside a recording: onsets with labels, or one label an epoch."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import mne
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument, listed
from eegdyn.io.channels.units import unit_named
from eegdyn.io.events import annotate
from eegdyn.io.gaps import across_gaps
from eegdyn.io.marks import as_event, is_break
from eegdyn.io.record import READING, Entry, add_to_record, record_of
from eegdyn.io.tables import read_cells
from eegdyn.io.tables.timing import SECONDS

_BESIDE = re.compile(r"(.+)[-_. ](?:events|stages|hypnogram)\.(?:[ct]sv|txt|xlsx)", re.IGNORECASE)
#: The words that head each kind of column. Where several could be the label, the first counts.
_HEADINGS = {
    "onset": ("onset", "start", "time", "seconds", "begin"),
    "duration": ("duration", "length"),
    "end": ("end", "stop", "offset"),
    "label": ("stage", "condition", "label", "description", "annotation", "type", "state")
    + ("event", "marker", "value", "code", "hypnogram", "score"),
    "epoch": ("epoch", "page"),
}
_SECONDS = SECONDS | {"mins": 60.0} | dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0)


def files_beside(recordings: Mapping[str, Path]) -> dict[str, Path]:
    """For each recording that has one, a file such as ``night_stages.csv`` for ``night.edf``."""
    found = defaultdict(list)
    for folder in {path.parent for path in recordings.values()}:
        for path in sorted(folder.glob("*")):
            if match := _BESIDE.fullmatch(path.name):
                found[folder, match[1]].append(path)
    events = {name: found[path.parent, path.stem] for name, path in recordings.items()}
    for name, paths in events.items():
        if len(paths) > 1:
            raise ValueError(f"{name} has several files of events, {listed(paths)}; keep one.")
    return {name: paths[0] for name, paths in events.items() if paths}


def number(cell: str) -> float:
    """A cell's number, with either decimal mark, or NaN."""
    try:
        return float(unicodedata.normalize("NFKC", cell).replace("−", "-").replace(",", "."))
    except ValueError:
        return np.nan


def doubt_commas(cells: Iterable[str], where: str) -> list[Entry]:
    """A doubt about numbers such as 1,234, unless another shows the comma to be a decimal mark."""
    commas = [cell for cell in cells if "," in cell and np.isfinite(number(cell))]
    if not commas or not all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        return []
    wording = "In {where}, {cell} was read as {value:g}. If commas part thousands, remove them."
    facts = {"where": where, "cell": commas[0], "value": number(commas[0])}
    return [Entry(READING, "commas", wording, facts, doubt=True)]


def _words(cell: str) -> list[str]:
    return re.findall(r"[a-z]+", cell.lower())


def _headed(row: list[str]) -> dict[str, int]:
    """The place of each kind of column that a row names."""
    places: dict[str, int] = {}
    for kind in ("end", "duration", "onset", "label", "epoch"):  # "End time" is an end.
        named = (at for word in _HEADINGS[kind] for at, c in enumerate(row) if word in _words(c))
        if (at := next((at for at in named if at not in places.values()), None)) is not None:
            places[kind] = at
    return places


def _is_header(row: list[str], width: int) -> bool:
    places = _headed(row)
    has_number = any(np.isfinite(number(cell)) for cell in row)
    return len(row) >= width and "label" in places and len(places) > 1 and not has_number


def _is_title(cells: list[str], at: int) -> bool:
    """Whether a cell of a single column is no label. One too many would shift every epoch."""
    cell, later = cells[at], list(filter(None, cells[at + 1 :]))
    if not later or cell in later or np.isfinite(number(cell)):
        return False
    is_heading = set(_words(cell)) <= {"sleep", "stages", *_HEADINGS["label"]} and cell != "?"
    is_wordy = len(_words(cell)) > 1 + max(len(_words(label)) for label in later)
    return is_heading or is_wordy or bool(np.isfinite([*map(number, later)]).all())


def _layout(rows: list[list[str]]) -> tuple[int, dict[str, int]]:
    """The first row of the body, and the place of each kind of column."""
    width = max(len(row) for row in rows[len(rows) // 2 :])
    if width == 1:
        cells = ["".join(row) for row in rows]
        return next(at for at in range(len(cells)) if not _is_title(cells, at)), {"label": 0}
    for at, row in enumerate(rows):
        if len(row) >= width and any(np.isfinite(number(cell)) for cell in row):
            if width > 3:
                raise ValueError("its columns have no names. Head them onset, duration and label")
            kinds = ["onset", "duration"][: width - 1] + ["label"]
            return at, {kind: place for place, kind in enumerate(kinds)}
        # A title or a comment may use the same words as the header below it.
        if _is_header(row, width) and not any(_is_header(r, width) for r in rows[at + 1 : at + 2]):
            return at + 1, _headed(row)
    raise ValueError("it has no column of labels. Head its columns onset and label")


def _times(rows: list[list[str]], first: int, place: int) -> Floats:
    """A column in seconds. Empty cells are NaN."""
    unit = _words("".join(rows[first - 1][place : place + 1])) if first else []
    if {"sample", "samples"} & set(unit):
        raise ValueError("its times are in samples. Give them in seconds")
    cells = [[*row, *[""] * (place + 1)][place] for row in rows[first:]]
    for cell in cells:
        if cell.lower() not in ("", "n/a") and not np.isfinite(number(cell)):
            raise ValueError(f"{cell!r} is no time. Give seconds from the recording's start")
    spelt = (unit_named(word) or word for word in unit)
    scale = next((_SECONDS[word] for word in spelt if word in _SECONDS), 1.0)
    return scale * np.array([number(cell) for cell in cells])


def _are_ends(onsets: Floats, seconds: Floats) -> bool:
    """Whether a column with no heading holds ends, since as durations its events would overlap."""
    fit_as_ends = (seconds >= onsets).all() and (seconds[:-1] <= onsets[1:]).all()
    return bool(fit_as_ends and ((onsets + seconds)[:-1] > onsets[1:]).any())


def _from_table(rows: list[list[str]], epoch: float) -> tuple[Floats, Floats, list[str], str]:
    """Onsets, durations (NaN or 0 where unknown), labels, and how the file was understood."""
    if max(map(len, rows)) > 1:  # In one column, a blank row is an epoch that was not scored.
        rows = [row for row in rows if row]
    first, places = _layout(rows)
    labels = ["".join(row[places["label"] : places["label"] + 1]) for row in rows[first:]]
    times = {kind: _times(rows, first, at) for kind, at in places.items() if kind != "label"}
    if not labels or np.isnan(times.get("onset", times.get("epoch", 0))).any():
        raise ValueError("a row has no onset, or there is no row")
    named = _headed(rows[first - 1]) if first else {}
    counts_up = np.array_equal(np.diff(times.get("onset", [])), np.ones(len(labels) - 1))
    if "onset" not in times or (counts_up and "onset" not in named and len(places) == 2):
        numbers = times.get("epoch", times.get("onset", np.arange(len(labels))))
        onsets = epoch * (numbers - min(1, numbers.min()))  # They count from 0 or from 1.
        how = f"one for each {epoch:g} s from {labels[0]!r} on"
        return onsets, np.full(len(labels), epoch), labels, how
    is_guessed = "duration" in times and "duration" not in named
    if is_guessed and _are_ends(times["onset"], times["duration"]):
        return times["onset"], times["duration"] - times["onset"], labels, "with onsets and ends"
    lengths = times.get("duration", times.get("end", times["onset"]) - times["onset"])
    return times["onset"], lengths, labels, "with their onsets"


def _from_mne(path: Path, raw: mne.io.BaseRaw) -> tuple[Floats, Floats, list[str], str]:
    """The same from a file of annotations."""
    read = mne.read_annotations(path)
    if not len(read):
        raise ValueError("it holds no annotation")
    # Those that share the recording's date count from then, and not from its first sample.
    is_dated = read.orig_time is not None and read.orig_time == raw.info["meas_date"]
    onsets = read.onset - raw.first_time if is_dated else read.onset
    return onsets, read.duration, [*read.description], "as saved"


def apply_events(raw: mne.io.BaseRaw, path: Path, epoch: float) -> None:
    """Put a file's events in place of the recording's own. Marks of damage stay."""
    said: list[Entry] = []
    try:
        if path.suffix.lower() in (".edf", ".bdf", ".fif"):
            onsets, lengths, labels, how = _from_mne(path, raw)
        else:
            rows = read_cells(path, said)
            onsets, lengths, labels, how = _from_table(rows, epoch)
            said += doubt_commas((cell for row in rows for cell in row), path.name)
    except (OSError, ValueError) as error:
        cause = str(error).rstrip(".")
        raise ValueError(f"{argument('events', str(path))} could not be read: {cause}.") from error
    end = raw.n_times / raw.info["sfreq"]
    later = np.r_[np.unique(onsets), np.inf]
    stops = np.where(lengths > 0, onsets + lengths, later[np.searchsorted(later, onsets, "right")])
    facts = {"file": str(path.absolute()), "name": path.name, "epoch": epoch, "how": how}
    said.append(Entry(READING, "events", "The labels are those of {name}, {how}.", facts))
    # MNE's own annotations count only the samples that are stored.
    record = [] if path.suffix.lower() == ".fif" else record_of(raw)
    (onsets, stops), moved = across_gaps(np.array([onsets, stops]), raw, record)
    said += moved
    # Scorers leave out the last, broken epoch. More than that is a wrong length or unit.
    reach = max(onsets.max(), stops[np.isfinite(stops)].max(initial=0))
    if reach > end + epoch or stops.max() < end - epoch and np.all(lengths == epoch):
        wording = "Those labels reach {reach:g} s, and the recording {end:g} s. Check {remedy}."
        facts = {"reach": reach, "end": end, "remedy": {"epoch": epoch}}
        said.append(Entry(READING, "events_length", wording, facts, doubt=True))
    raw.annotations.delete([not is_break(text) for text in raw.annotations.description])
    onsets, stops = onsets.clip(0, end), stops.clip(0, end)
    kept = (stops > onsets) & (np.array(labels) != "")
    names = [as_event(str(label)) for label in np.array(labels)[kept]]
    annotate(raw, mne.Annotations(onsets[kept], (stops - onsets)[kept], names))
    add_to_record(raw, said)
