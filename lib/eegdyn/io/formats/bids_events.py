"""The events of a BIDS ``events.tsv``, each under its trial type."""

from collections import defaultdict
from collections.abc import Collection

import mne
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.io.events import place_events
from eegdyn.io.gaps import across_gaps
from eegdyn.io.marks import as_event, is_break
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import is_value
from eegdyn.io.tables.small import folded, is_blank, is_number, number

Rows = list[dict[str, str]]

#: The columns that name an event, the best first. Early datasets have "stim_type".
_NAME_COLUMNS = ("trial_type", "stim_type", "value")
_NO_NAME = "n/a"


def _is_empty(cell: str) -> bool:
    return cell in ("", _NO_NAME)


def _seconds(rows: Rows, column: str) -> Floats:
    """A column of times, with 0 for an empty cell."""
    cells = [row.get(column, "") for row in rows]
    for cell in cells:
        if not is_blank(cell) and not is_number(cell):
            raise ValueError(f"events.tsv has {cell!r} in {column!r}. Give seconds, or n/a.")
    return np.nan_to_num([number(cell) for cell in cells])


def _with_wanted_values(rows: Rows, column: str, wanted: Collection[str]) -> list[str]:
    """Each row's trial type, or a name such as "face/1" where the caller has asked for that.

    A name that depended on which values a file happens to hold would differ between people.
    """
    values = defaultdict(set)
    for row in rows:
        values[row[column]].add(row["value"])
    asked = {folded(name) for name in wanted}
    names = []
    for row in rows:
        value = "na" if _is_empty(row["value"]) else row["value"]
        full_name = f"{row[column]}/{value}"
        tells_trials_apart = len(values[row[column]]) > 1
        is_asked = folded(full_name) in asked or (tells_trials_apart and folded(value) in asked)
        names.append(full_name if is_asked else row[column])
    return names


def _note_values(rows: Rows, column: str, request: Request) -> None:
    """Say how to tell apart the trials of one type that have different values."""
    first_values: dict[str, str] = {}
    for row in rows:
        first = first_values.setdefault(row[column], row["value"])
        if row["value"] != first and not _is_empty(row["value"]):
            wording = "Trials of one type are one condition, whatever their value. To choose a "
            wording += "value, name it as in {remedy}."
            remedy = {"conditions": f"{row[column]}/{row['value']}"}
            return request.tell("trial_values", wording, remedy=remedy)


def _named_rows(rows: Rows, request: Request) -> tuple[Rows, list[str], str]:
    """The rows that are events, their names, and the column that those come from."""
    alike = [heading for heading in rows[0] if folded(heading) == folded(request.label or "")]
    if alike:
        request.labelled = True
        column = alike[0]
        rows = [row for row in rows if not _is_empty(row[column])]
        cells = [row[column] for row in rows]
        return rows, [f"{column}/{cell}" if is_value(cell) else cell for cell in cells], column
    present = [column for column in _NAME_COLUMNS if column in rows[0]]
    if not present:
        return rows, [_NO_NAME] * len(rows), ""
    filled = [column for column in present if not all(_is_empty(row[column]) for row in rows)]
    column = (filled or present)[0]
    rows = [row for row in rows if not _is_empty(row[column])]
    if column == "value" or "value" not in present:
        return rows, [row[column] for row in rows], column
    _note_values(rows, column, request)
    return rows, _with_wanted_values(rows, column, request.wanted_events), column


def apply_events(raw: mne.io.BaseRaw, rows: Rows, request: Request) -> None:
    """Put the sidecar's events in place of the file's own, which it usually repeats."""
    rows, texts, column = _named_rows(rows, request)
    timed = [at for at, row in enumerate(rows) if not is_blank(row["onset"])]
    rows = [rows[at] for at in timed]
    texts = [texts[at] for at in timed]
    onsets = _seconds(rows, "onset")
    seconds = _seconds(rows, "duration")

    own = raw.annotations
    own.delete([at for at, text in enumerate(own.description) if not is_break(text)])
    for at, text in enumerate(texts):
        # Converters copy marks into the sidecar. Any other trial type is a condition.
        is_mark = text in own.description or (text == "boundary" and not seconds[at])
        texts[at] = text if is_mark else as_event(text)
    (starts, stops), moved = across_gaps(np.array([onsets, onsets + seconds]), raw, request.record)
    place_events(raw, starts, stops, texts, request)
    wording = "The events are the {count:,} of the BIDS events.tsv, "
    wording += "named by its column {column!r}." if column else "which gives them no names."
    request.tell("events", wording, count=len(texts), column=column)
    request.record += moved
