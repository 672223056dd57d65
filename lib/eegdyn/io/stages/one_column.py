"""A hypnogram of one label a line. One line too many at its top shifts every epoch."""

import math
import re
from collections import Counter

import numpy as np

from eegdyn.io.record import READING, Entry
from eegdyn.io.stages import words
from eegdyn.io.stages.columns import HEAD_THEM, STAGE_CODES, Column
from eegdyn.io.stages.labels import Labels
from eegdyn.io.tables.small import is_number

_LABEL_THEN_TIMES = re.compile(r"(.*?\S)((?:\s+[-+]?\d+(?:\.\d*)?){1,2})")
_FEWEST_FOR_A_PATTERN = 4  # rows


def split_at_spaces(cells: list[str]) -> list[list[str]] | None:
    """Part lines such as ``N1 120 60``. Spaces also lie within labels, such as ``Stage 2``."""
    matches = [_LABEL_THEN_TIMES.fullmatch(cell) for cell in cells if cell]
    rows = [[match[1], *match[2].split()] for match in matches if match]
    if len(rows) < 2 or not all(matches[1:]):
        return None
    onsets = Column(1, "", [row[1] for row in rows])
    if not onsets.rises or onsets.is_counter or onsets.holds_stage_codes:
        return None
    return rows if matches[0] else [cells[0].split(), *rows]


def _is_plainly_a_label(cell: str, later: list[str], counts: Counter[str]) -> bool:
    if words.heads_labels(cell) and _are_stages([label for label in later if label != cell]):
        return False  # Files that were joined repeat their heading.
    if counts[cell] > 1:
        return True
    if is_number(cell):
        # Pandas heads a nameless column with 0, and some programs start with the epoch's length.
        others = [label for label in later if is_number(label)]
        are_codes = all(map(_is_code, others))
        return bool(others) and (_is_code(cell) or not are_codes)
    if all(map(is_number, later)):
        return False
    # "Stage 1" heads a column as readily as it names a stage, unless the others are spelt alike.
    pattern = re.sub(r"\d", "0", cell)
    is_spelt_alike = any(re.sub(r"\d", "0", label) == pattern for label in later)
    return words.is_scored_stage(cell) or (words.is_stage(cell) and is_spelt_alike)


def _is_code(cell: str) -> bool:
    return Column(0, "", [cell]).numbers[0] in STAGE_CODES


def _are_stages(labels: list[str]) -> bool:
    """Whether nearly all are numbers or the usual names of stages."""
    known = sum(is_number(label) or words.is_stage(label) for label in labels)
    return bool(labels) and known >= 0.9 * len(labels)


def _is_plainly_a_title(cell: str, later: list[str]) -> bool:
    if is_number(cell) or words.is_stage(cell):
        return False
    most_words = max(len(words.words_of(label)) for label in later)
    is_wordy = len(words.words_of(cell)) > 1 + most_words
    stands_over_numbers = all(map(is_number, later))
    return words.heads_labels(cell) or is_wordy or stands_over_numbers or not words.words_of(cell)


def _fits(count: int, epochs: float) -> bool:
    """Whether so many labels fit a recording. A scorer may label the last, broken epoch or not."""
    return math.floor(epochs + 1e-6) <= count <= math.ceil(epochs - 1e-6)


def _is_heading_by_count(cells: list[str], epochs: float) -> bool:
    """Settle a first line that occurs nowhere else by the recording's length, or refuse."""
    fits_as_label = _fits(len(cells), epochs)
    fits_as_heading = _fits(len(cells) - 1, epochs)
    later = [cell for cell in cells[1:] if cell]
    if words.is_stage(cells[0]) and not is_number(cells[0]):  # Such as "?", or "A" for artefact.
        return fits_as_heading and not fits_as_label
    if _are_stages(later):
        if fits_as_heading and not fits_as_label:
            return True
    elif fits_as_label != fits_as_heading:
        return fits_as_heading
    elif len(set(later)) == len(later):  # No label repeats, so the first is like the others.
        return False
    raise ValueError(
        f"its first line, {cells[0]!r}, occurs nowhere else. It could be a heading, or the label "
        "of the first epoch. If it is a heading, change it to 'stage'; if it is a label, add a "
        "line 'stage' above it"
    )


def _account_for_first(labels: Labels, cells: list[str], name: str, epochs: float) -> None:
    """Speak of a first line that looks like a label, where something about it is unusual."""
    has_one_too_many = _fits(len(cells) - 1, epochs) and not _fits(len(cells), epochs)
    if cells[0] == "0" and has_one_too_many:
        wording = (
            "{name} has one line more than the recording has epochs. Its first line, '0', was "
            "taken for a label, but pandas also writes it as a heading. If it is one, change it to "
            "'stage'."
        )
        labels.doubt("events_first_row", wording, name=name)
    elif cells.count(cells[0]) == 1:
        wording = "The first line of {name}, {line!r}, occurs only once, and was taken for a label."
        facts = {"name": name, "line": cells[0]}
        labels.record.append(Entry(READING, "events_first_row", wording, facts))


def read_one_column(cells: list[str], name: str, epoch: float, seconds: float) -> Labels:
    """Read one label for each `epoch` of a recording that lasts `seconds`."""
    labels = Labels(np.empty(0), np.empty(0), [], "epochs", "")
    is_double_spaced = len(cells) >= 2 * _FEWEST_FOR_A_PATTERN - 1 and all(cells[::2])
    if is_double_spaced and not any(cells[1::2]):
        cells = cells[::2]
        labels.unused.append("the blank line after each label")
    counts = Counter(cells)
    first = 0
    while later := [cell for cell in cells[first + 1 :] if cell]:
        cell = cells[first]
        if cell and _is_plainly_a_label(cell, later, counts):
            _account_for_first(labels, cells[first:], name, seconds / epoch)
            break
        if words.heads_labels(cell):  # What follows the heading is data, however rare.
            labels.columns.append(f"{cell!r} as the label")
            cells = cells[: first + 1] + [label for label in cells[first + 1 :] if label != cell]
            first = cells.index(later[0], first + 1) if later[0] != cell else first + 1
            break
        is_above_heading = words.heads_labels(later[0]) and counts[later[0]] == 1
        if cell and not is_above_heading and not _is_plainly_a_title(cell, later):
            is_heading = _is_heading_by_count(cells[first:], seconds / epoch)
            wording = (
                "The first line of {name}, {line!r}, occurs nowhere else, and was taken for "
                "{role}. A line 'stage' above the first label settles it."
            )
            role = "a heading" if is_heading else "the label of the first epoch"
            labels.doubt("events_first_row", wording, name=name, line=cell, role=role)
            if is_heading:
                first += 1
            break
        if cell:
            labels.unused.append(f"the line {cell!r}")
        first += 1

    body = Column(0, "", cells[first:])
    if len(cells) == 1 and words.heads_labels(cells[0]):
        raise ValueError("it has a heading, but no row below it")
    is_long = len(body.cells) >= _FEWEST_FOR_A_PATTERN
    is_rising = body.is_clock or (body.rises and not body.holds_stage_codes)
    if is_long and body.filled and is_rising and not body.is_counter and not labels.columns:
        raise ValueError(f"its one column rises as times do, and it has no labels. {HEAD_THEM}")
    if first and body.is_counter and words.words_of(cells[first - 1]) in (["epoch"], ["page"]):
        raise ValueError(f"its one column numbers the epochs, and it has no labels. {HEAD_THEM}")
    labels.names = body.cells
    labels.onsets = epoch * np.arange(len(body.cells), dtype=float)
    labels.durations = np.full(len(body.cells), epoch)
    labels.how = f"one for each {epoch:g} s from {body.cells[0]!r} on"
    return labels
