"""A table's columns, gathered into a recording."""

from dataclasses import replace
from itertools import compress

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import listed
from eegdyn.io.assembly import assemble, unique_names
from eegdyn.io.channels.kinds import BRAIN_TYPES, settle_types
from eegdyn.io.channels.labels import channel_type, suggests_eeg
from eegdyn.io.channels.units import VOLTS
from eegdyn.io.events import annotate, column_events, marker_changes
from eegdyn.io.gaps import mark_bad, mark_gaps, note_lost
from eegdyn.io.request import Request
from eegdyn.io.tables.cells import Body, gather
from eegdyn.io.tables.layout import Table
from eegdyn.io.tables.roles import Column
from eegdyn.io.tables.timing import SECONDS, Clock, counter_gaps, fit_clock, settle_rate, strays_in

_DAY = 86_400.0
_FIRST_ROWS = 256
_MOST_DROPPED = 32  # samples


def _clock(body: Body, start: int, request: Request) -> tuple[Clock | None, np.ndarray]:
    """Fit the first time column that advances, from sample ``start`` on. Return its strays too."""
    for column in body.having("time") + body.having("clock"):
        times, unit = body.stamped(column, start), column.unit if column.unit in SECONDS else None
        known = np.isfinite(times)
        if column.role == "clock":
            times[known], unit = np.unwrap(times[known], period=_DAY), "s"
        strays = strays_in(times)
        times[strays] = np.nan
        if not (clock := fit_clock(times, column.name, unit)):
            continue
        if not unit and 1.2e9 < clock.line[0] < 2.2e9 and clock.step < 3:
            # Unix time, in which a row a second must not pass for a row a millisecond.
            clock = replace(clock, unit="s")
        if not known.all():
            cause = "column {name!r} has an empty or unreadable time on {where}"
            where = body.place(start + int(known.argmin()))
            request.damage("times", cause, "go by the other rows", name=column.name, where=where)
        return clock, start + strays
    return None, np.array([])


def _stream_start(body: Body, eeg: list[int], lossy: bool) -> int:
    """Count the rows that precede the stream: left over in a buffer, or zeros."""
    start = 0
    for column in body.having("index"):
        counter = body.stamped(column)
        for gap in counter_gaps(counter):
            restarts = counter[gap] < counter[gap - 1] or (lossy and gap <= _MOST_DROPPED)
            if restarts and gap <= min(_FIRST_ROWS, body.size // 10):
                start = int(gap)
    return start + int(start > 0 and not body.signals[eeg, start].any())


def _gaps(
    body: Body, clock: Clock | None, start: int, sfreq: float, lossy: bool, request: Request
) -> mne.Annotations:
    """Refuse or mark jumps of the clock and the counters. A radio's few lost samples may pass."""
    jumps, dropped = {}, np.array([], dtype=int)
    for column in body.having("index"):
        counter = body.stamped(column, start)
        gaps = counter_gaps(counter)
        lost = (counter[gaps] - counter[gaps - 1] - 1) % (np.nanmax(counter, initial=0) + 1)
        few = lossy & (lost <= _MOST_DROPPED)
        jumps[column.name], dropped = gaps[~few] + start, np.r_[dropped, gaps[few] + start]
    if clock:
        gaps = clock.gaps + start
        note_lost(gaps / sfreq, clock.lost_samples() / sfreq, request)
        # A packet's stamp comes a little before or after the counter's jump.
        near = np.abs(gaps[:, np.newaxis] - dropped).min(axis=1, initial=body.size) <= 64
        brief = np.abs(np.diff(clock.line))[clock.gaps - 1] <= 2 * _MOST_DROPPED * clock.step
        jumps = {clock.name: gaps[~(near & brief)], **jumps}
    joins, cause = dropped / sfreq, "Joins where the recorder dropped a few samples"
    marks = mark_bad(joins, joins, "BAD_gap", cause, request)
    if found := sorted(set().union(*(gaps.tolist() for gaps in jumps.values()))):
        name = next(name for name, gaps in jumps.items() if found[0] in gaps)
        where = f"column {name!r} jumps at {body.place(found[0])}"
        marks += mark_gaps(np.array(found) / sfreq, where, request)
    return marks


def _unwrapped(body: Body) -> Floats | None:
    """Return the one signal that bare columns hold, if each row carries on from the last."""
    rows = body.signals[:, : min(body.size - 1, 5000)]
    if len(rows) < 2 or rows.shape[1] < 30 or len(rows) < len(body.columns) - 1:
        return None
    across = np.mean(np.diff(rows, axis=0) ** 2, axis=1)
    round_the_end = np.mean((rows[0, 1:] - rows[-1, :-1]) ** 2)
    down = np.mean(np.diff(rows, axis=1) ** 2)
    if not (round_the_end < 0.7 * down and np.median(across) < 0.7 * down):
        return None
    signal = body.signals[:, : body.size].T.ravel()
    return signal[np.newaxis, : np.flatnonzero(np.isfinite(signal))[-1] + 1]


def _holds_states(signal: Floats, name: str) -> bool:
    """Tell a column of a few small whole numbers, each held for many rows, from a signal."""
    if suggests_eeg(name) or channel_type(name) != "eeg" or np.diff(signal[:99]).all():
        return False
    values = signal[np.r_[True, signal[1:] != signal[:-1]]]
    small = np.all((values == np.round(values)) & (np.abs(values) < 1000))
    return bool(small and 1 < values.size <= signal.size / 50 and np.unique(values).size <= 32)


def _signals(body: Body, table: Table, request: Request) -> tuple[list[Column], Floats]:
    """Return the columns that hold signals and their samples, once whole columns can be seen."""
    columns = body.having("signal")
    if not any(table.labels) and (signal := _unwrapped(body)) is not None:
        wording = "Each row carries on from the last, so the {count} columns were read as one "
        wording += "channel, wrapped. If they are channels, give them headings."
        request.doubt("wrapped", wording, count=len(columns))
        body.size, body.rows = signal.size, [np.repeat(np.concatenate(body.rows), len(columns))]
        return columns[:1], signal
    if table.cut:
        cause, where = "file is cut off (truncated) within {where}", body.place(body.size - 1)
        if table.maker:  # A recorder that writes as it goes is often stopped so.
            request.doubt("truncated", f"The {cause}, which was left out.", where=where)
        else:
            request.damage("truncated", f"the {cause}", "leave that row out", where=where)
        body.size -= 1
    if body.size < table.promised:
        cause = "the file is cut off: it holds {held:,} rows of the {promised:,} in its companion"
        request.damage("truncated", cause, "read those", held=body.size, promised=table.promised)
    data = body.signals[:, : body.size]
    kept: list[Column] = []
    for row, column in enumerate(columns):
        told = column.position in table.roles or column.unit or len(columns) == 1
        if not told and _holds_states(data[row], column.name):
            states = replace(column, name=column.name or str(column.position + 1))
            body.markers[states] = [marker_changes(pd.Series(data[row]))]
            wording = "Column {name!r} holds a few codes, and was not read as EEG."
            request.doubt("column", wording, name=states.name, role="markers")
        else:
            data[len(kept)] = data[row]
            kept.append(column)
    return kept, data[: len(kept)]


def table_to_raw(table: Table, request: Request) -> mne.io.BaseRaw:
    """Read a table's columns into a recording, in volts."""
    body = gather(table, request)
    columns, data = _signals(body, table, request)
    names = unique_names([column.name for column in columns], request)
    # A column that is empty in most rows, while others are full, is a slower stream.
    empty = np.isnan(data[:, :5000]).mean(axis=1)
    is_slower = (empty > 0.45) & (empty < 1) & (empty.min(initial=1) < 0.1)
    slower = [name for name in compress(names, is_slower) if not suggests_eeg(name)]
    types = settle_types(names, ["misc" if name in slower else None for name in names], request)
    eeg = [row for row, kind in enumerate(types) if kind in BRAIN_TYPES]
    if not eeg or body.size < 2:
        found = listed([column.name for column in body.columns if column.role != "empty"])
        raise ValueError(f"no column holds EEG: found only {found}. Name the EEG columns by site.")
    words = [body.words[columns[row]] for row in eeg if columns[row] in body.words]
    if words and not request.salvage:  # Salvaged, they are reported with the other empty cells.
        cause = "{cell}, which is not clearly a number"
        request.damage("words", cause, "treat such cells as empty", cell=words[0])

    start = _stream_start(body, eeg, table.lossy)
    clock, strays = _clock(body, start, request)
    sfreq = settle_rate(clock, table.sfreq, request, table.rates)
    markers = {column.name: pd.concat(parts) for column, parts in body.markers.items()}
    annotations = column_events(markers, body.size, sfreq, table.label)
    if start:
        cause, end = "Rows from before the stream began", np.array([start / sfreq])
        annotations += mark_bad(0 * end, end, "BAD_start", cause, request)
    cause = "Rows whose time is wrong"
    annotations += mark_bad(strays / sfreq, (strays + 1) / sfreq, "BAD_stamp", cause, request)
    annotations += _gaps(body, clock, start, sfreq, table.lossy, request)

    units = [column.unit if column.unit in VOLTS else None for column in columns]
    units = [unit or (table.unit if row in eeg else None) for row, unit in enumerate(units)]
    raw = assemble(data, names, types, units, sfreq, request, body.place)
    annotate(raw, annotations)
    return raw
