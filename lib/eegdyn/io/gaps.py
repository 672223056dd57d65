"""Gaps and missing values: refused, or on request bridged and marked as bad."""

from collections.abc import Callable, Iterable, Sequence

import mne
import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import samples
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.record import READING, Entry
from eegdyn.io.request import Request

Place = Callable[[int], str]  # Says where in its file a sample is.


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the start and the stop of each run of True, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def mark_bad(
    starts: Floats, stops: Floats, names: str | list[str], cause: str, request: Request
) -> mne.Annotations:
    """Mark stretches as bad for a routine fault, which needs a warning but no permission."""
    marks = mne.Annotations(starts, stops - starts, names)
    if len(marks):
        wording = (
            cause + ", marked as bad: {count:,} in all, first from {start:.2f} to {stop:.2f} s."
        )
        kind = marks.description[0].lower()
        request.doubt(kind, wording, count=len(marks), start=starts[0], stop=stops[0])
    return marks


def mark_gaps(onsets: Floats, where: str, request: Request) -> mne.Annotations:
    """Refuse gaps in time, or mark the joins."""
    if onsets.size:
        cause = (
            "there is a gap in time: {where}, {onset:.6g} s into the recording ({count:,} in all)"
        )
        repair = "join the pieces and mark each join as bad"
        request.damage("gaps", cause, repair, count=onsets.size, where=where, onset=onsets[0])
    return mne.Annotations(onsets, 0.0, "BAD_gap")


def joined_times(times: Floats, recorded: Floats, lost: Floats) -> Floats:
    """Move times into a joined recording, given how much had been lost by some recorded times."""
    return times - np.interp(times, np.maximum.accumulate(recorded), lost)


def note_lost(joins: Floats, seconds: Floats, request: Request) -> None:
    """Record how much time a clock shows to be lost at each join, for events from other files."""
    if joins.size and (seconds > 0).all():  # A clock that steps back says nothing of the loss.
        request.tell("lost_time", "", joins=joins, seconds=seconds)


def across_gaps(
    times: Floats, raw: mne.io.BaseRaw, record: Iterable[Entry]
) -> tuple[Floats, list[Entry]]:
    """Move the times of another file's events with the joined samples, and say what was done."""
    wording = "Those events were laid on the joined recording, which lacks its gaps."
    known = [entry.facts for entry in record if entry.kind == "lost_time"]
    if known:
        joins = np.array(known[0]["joins"]) - raw.first_time
        seconds = np.where(joins > 0, known[0]["seconds"], 0)  # Cropping may have removed some.
        lost = np.column_stack([seconds.cumsum() - seconds, seconds.cumsum()]).ravel()
        times = joined_times(times, joins.repeat(2) + lost, lost)
        wording = "Those events were taken to count the time in gaps, and moved with the samples."
    has_gaps = known or "BAD_gap" in raw.annotations.description
    return times, [Entry(READING, "events_gap", wording, doubt=True)] if has_gaps else []


def fill_missing(
    raw: mne.io.BaseRaw, rows: Sequence[int], request: Request, place: Place | None = None
) -> mne.Annotations:
    """Refuse missing values in some rows of a loaded recording, or bridge them in place."""
    data, names, sfreq = samples(raw), raw.ch_names, raw.info["sfreq"]
    bads = {find_channel(name, names) for name in request.bads + raw.info["bads"]}
    missing, count, first = np.zeros(data.shape[1], dtype=bool), 0, (data.shape[1], 0)
    empty, excused = [], []
    for row in rows:
        holes = ~np.isfinite(data[row])
        if not holes.any():
            continue
        line = (np.flatnonzero(~holes), data[row, ~holes]) if not holes.all() else ([0], [0.0])
        data[row, holes] = np.interp(np.flatnonzero(holes), *line)
        if names[row] in bads:
            excused.append(names[row])
        elif holes.all():
            empty.append(names[row])
        else:
            missing |= holes
            count += int(holes.sum())
            first = min(first, (int(holes.argmax()), row))
    if excused:
        wording = "Missing values were bridged in channels that are marked as bad: {names}."
        request.doubt("missing_in_bad", wording, names=excused)
    if empty:
        cause, repair = "every cell is empty in {names}", "keep such channels as flat ones"
        request.damage("empty", cause, repair, names=empty)
    if count:
        cause = "there are empty cells or missing values (NaN), {count:,} in all, the first in "
        repair = "bridge them with straight lines and mark them as bad"
        where = f"{names[first[1]]} at {place(first[0]) if place else f'{first[0] / sfreq:.6g} s'}"
        request.damage("missing", cause + "{where}", repair, count=count, where=where)
    starts, stops = runs(missing).T
    return mne.Annotations(starts / sfreq, (stops - starts) / sfreq, "BAD_missing")
