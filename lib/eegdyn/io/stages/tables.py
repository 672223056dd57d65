"""A table of stages or events, in seconds."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.io.record import Entry
from eegdyn.io.stages import words
from eegdyn.io.stages.columns import (
    HEAD_THEM,
    Column,
    Roles,
    assign_roles,
    columns_of,
    split_header,
)
from eegdyn.io.stages.labels import Labels
from eegdyn.io.stages.one_column import read_one_column, split_at_spaces
from eegdyn.io.tables.small import doubt_commas, is_blank, is_number, number, read_cells

_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d\S*")
_WIDEST_LONE_ROW = 3  # An onset, a duration and a label.
_ROLE_WORDS = {"epoch": "the epoch's number"}


def _moment(text: str) -> datetime:
    """A date and time. MNE writes no zone, and means UTC."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError as error:
        raise ValueError(f"{text!r} is no date and time ({error})") from error
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _head_of(path: Path) -> str:
    """The start of a text file, as far as it is plain ASCII in any encoding."""
    with path.open("rb") as file:
        return file.read(2000).replace(b"\0", b"").decode("ascii", "ignore").lstrip()


def _refuse_markup(head: str) -> None:
    if re.match(r"<[?!]|<[\w:]+(\s[^>]*)?>\s*<", head):
        raise ValueError("XML is not read. Export the stages as CSV, text or EDF+")
    if re.match(r'\{\s*"|\[\s*([{\["]|-?\d+\s*,)', head):
        raise ValueError("JSON is not read. Export the stages as CSV, text or EDF+")


def _seconds(column: Column) -> Floats:
    """A column of times in seconds. Empty cells are NaN."""
    heading = words.words_of(column.heading)
    scale = words.seconds_per_unit(column.heading)
    if words.SAMPLE_WORDS & set(heading) and not scale:
        raise ValueError(f"its times are in samples, in {column.name}. Give them in seconds")
    # "Epoch start" is a time, but "Start epoch" is an epoch's number.
    if {"epoch", "epochs"} & set(heading[1:]) and not scale and "of" not in heading:
        raise ValueError(f"its times count epochs, in {column.name}. Give them in seconds")
    return (scale or 1.0) * _numbers(column)


def _numbers(column: Column) -> Floats:
    for cell in column.filled:
        if not is_number(cell):
            raise ValueError(
                f"{cell!r} is no time, in {column.name}. Give seconds from the recording's start"
            )
    return column.numbers


def _check_starts(column: Column, labels: Column) -> None:
    for cell, label in zip(column.cells, labels.cells, strict=True):
        if is_blank(cell):
            raise ValueError(f"the row of {label!r} has no onset: {column.name} holds {cell!r}")


def _by_epochs(roles: Roles, epoch: float) -> Labels:
    """One label for each epoch, by its number or else by its row."""
    names = roles.of["label"].cells
    numbers: Floats = np.arange(len(names), dtype=float)
    if "epoch" in roles.of:
        _check_starts(roles.of["epoch"], roles.of["label"])
        numbers = _numbers(roles.of["epoch"])
        numbers = numbers - min(1, numbers.min())  # They count from 0 or from 1.
    onsets = epoch * numbers
    for kind, implied in (("duration", epoch), ("end", onsets + epoch)):
        if kind not in roles.of:
            continue
        column = roles.of[kind]
        # The last epoch may be cut short by the recording's end.
        agrees = np.isclose(_seconds(column), implied)
        if not agrees[: max(1, len(names) - 1)].all():
            raise ValueError(
                f"it has no column of onsets, and {column.name} does not fit epochs of {epoch:g} "
                f"s. Add a column 'onset', or give the epochs' length as {argument('epoch')}"
            )
    how = f"one for each {epoch:g} s from {names[0]!r} on"
    return Labels(onsets, np.full(len(names), epoch), names, "epochs", how)


def _check_not_ends(roles: Roles, onsets: Floats, epoch: float, seconds: float) -> None:
    """Refuse a lone column of times, with no known heading, that may say when each label ends."""
    column = roles.of["onset"]
    label = roles.of["label"]
    if "onset" not in roles.guessed or onsets[0] <= 0 or len(onsets) < 2:
        return
    closes_the_night = abs(onsets[-1] - seconds) < epoch and all(map(words.is_stage, label.filled))
    if closes_the_night or label.place < column.place:
        raise ValueError(f"{column.name} could hold onsets, or ends. {HEAD_THEM}")


def _check_unit(onset: Column, length: Column, onsets: Floats, durations: Floats) -> None:
    """Refuse durations that state no unit, and fit the onsets better in the unit of those."""
    scale = words.seconds_per_unit(onset.heading) or 1.0
    if scale == 1 or words.seconds_per_unit(length.heading) or len(onsets) < 2:
        return
    steps = np.diff(onsets)
    in_seconds = durations[:-1]
    in_same_unit = scale * in_seconds
    only_seconds_overlap = (in_seconds > steps).any() and not (in_same_unit > steps + 1e-6).any()
    if only_seconds_overlap or np.allclose(in_same_unit, steps):
        raise ValueError(
            f"{length.name} could be in seconds, or in the unit of {onset.name}. Put its unit in "
            "its heading, as in 'duration (ms)'"
        )


def _by_onsets(roles: Roles, epoch: float, seconds: float) -> Labels:
    """Labels with an onset each, in a recording that lasts `seconds`."""
    column = roles.of["onset"]
    names = roles.of["label"].cells
    _check_starts(column, roles.of["label"])
    start = None
    if all(map(_DATE_AND_TIME.fullmatch, column.cells)):  # As MNE writes annotations to CSV.
        moments = [_moment(cell) for cell in column.cells]
        is_undated = moments[0].year == 1970  # MNE counts those from the start of that year.
        start = datetime(1970, 1, 1, tzinfo=UTC) if is_undated else moments[0]
        onsets = np.array([(moment - start).total_seconds() for moment in moments])
    else:
        onsets = _seconds(column)
    is_latency = words.has_word(column.heading, "latency")
    if is_latency and not words.seconds_per_unit(column.heading) and onsets.max() > seconds:
        raise ValueError(
            f"{column.name} passes the recording's end, so it could count samples, as EEGLAB's "
            "does, or milliseconds. Give times, and head them 'onset (s)' or 'onset (ms)'"
        )
    if "duration" in roles.of:
        durations = _seconds(roles.of["duration"])
        _check_unit(column, roles.of["duration"], onsets, durations)
        labels = Labels(onsets, durations, names, "durations", "with their onsets and durations")
    elif "end" in roles.of:
        durations = _seconds(roles.of["end"]) - onsets
        if (durations < 0).any():
            raise ValueError(f"{roles.of['end'].name} lies before its onset. {HEAD_THEM}")
        labels = Labels(onsets, durations, names, "ends", "with onsets and ends")
    else:
        _check_not_ends(roles, onsets, epoch, seconds)
        labels = Labels(onsets, 0 * onsets, names, "onsets", "each from its onset until the next")
    labels.start = start
    return labels


def _from_columns(rows: list[list[str]], name: str, epoch: float, seconds: float) -> Labels:
    header, body, titles = split_header(rows)
    roles = assign_roles(columns_of(header, [row for row in body if row]), epoch)
    if "onset" in roles.of:
        labels = _by_onsets(roles, epoch, seconds)
    else:
        if "epoch" not in roles.of and not all(body):
            # Rows count the epochs, so a blank row is an epoch that was not scored.
            whole = {column.place: column for column in columns_of(header, body)}
            roles.of |= {kind: whole[column.place] for kind, column in roles.of.items()}
        labels = _by_epochs(roles, epoch)
    for kind, column in sorted(roles.of.items(), key=lambda role: role[1].place):
        labels.columns.append(f"{column.name} as {_ROLE_WORDS.get(kind, 'the ' + kind)}")
    labels.record += doubt_commas((cell for one in roles.of.values() for cell in one.cells), name)
    labels.unused = [column.name for column in roles.unused]
    if titles:
        labels.unused.append(f"{titles} line(s) above the table")
    if roles.doubtful:
        wording = (
            "Not used in {name}, though it may hold times or stages: {columns}. To use such a "
            "column, head it 'onset', 'duration', 'end' or 'stage', and no other so."
        )
        doubtful = [column.name for column in roles.doubtful]
        labels.doubt("events_columns", wording, name=name, columns=doubtful)
    return labels


def _plain_number(cell: str) -> str:
    """A cell as the user would type it. NumPy writes the code 2 as 2.000000000000000000e+00."""
    if re.fullmatch(r"-?\d\.\d+[eE][-+]\d+", cell):
        return f"{number(cell):.15g}"
    return cell


def read_table_of_labels(path: Path, epoch: float, seconds: float) -> Labels:
    """Read a text file or a workbook that labels a recording of so many `seconds`."""
    head = "" if path.suffix.lower() == ".xlsx" else _head_of(path)
    _refuse_markup(head)
    said: list[Entry] = []
    rows = [[_plain_number(cell) for cell in row] for row in read_cells(path, said)]
    filled = [row for row in rows if row]
    if len(filled) == 1 and len(filled[0]) > _WIDEST_LONE_ROW:
        raise ValueError(f"it is one row of {len(filled[0]):,} cells. Give each label a line")
    # A heading of times, with numbers below it, and then one of labels, with nothing.
    named = words.named_columns(filled[0])
    is_timed = 0 in (named.get("onset"), named.get("epoch"))
    lacks_labels = is_timed and "label" in named and all(is_number(row[0]) for row in filled[1:])
    # A title may hold a separator, so the later half of the rows decides.
    if max(len(row) for row in filled[len(filled) // 2 :]) > 1:
        labels = _from_columns(rows, path.name, epoch, seconds)
    elif parted := split_at_spaces([" ".join(row) for row in rows]):
        labels = _from_columns(parted, path.name, epoch, seconds)
    elif lacks_labels and len(filled) > 1:
        raise ValueError(f"its column {filled[0][named['label']]!r} is empty")
    elif len(filled[0]) > 1 and words.heads_labels(filled[0][0]):  # The other columns are empty.
        labels = read_one_column([row[0] if row else "" for row in rows], path.name, epoch, seconds)
    else:
        labels = read_one_column([" ".join(row) for row in rows], path.name, epoch, seconds)
    labels.names = ["" if is_blank(cell) else cell for cell in labels.names]
    labels.record = said + labels.record
    labels.by_mne = head.startswith("# MNE-Annotations") or labels.start is not None
    if stated := re.search(r"^# *orig_time *: *(\d[^\r\n,;\t]*)", head, re.MULTILINE):
        labels.start = _moment(stated[1].strip())
    return labels
