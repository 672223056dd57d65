"""Where a table's header and body are, and what its cells say, whatever file it came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.io.channels.labels import standard_name
from eegdyn.io.channels.units import VOLTS, split_unit, unit_named
from eegdyn.io.request import MAX_COLUMNS

Role = Literal["time", "clock", "index", "marker", "signal", "empty", "unused"]

CHUNK_CELLS = 1_000_000
COMMENT_MARKS = ("#", "%", "//")
SPREADSHEET_ERROR = r"#[A-Z/0]+[!?]|#N/A|##+$"
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "<na>", "-")

_NUMBER = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[.,'’\u00a0\u202f]\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d+|\.)?(?:[eE][-+]?\d+)?"
)
_CLOCK = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,:]\d+)?)\s*([AaPp][Mm])?"
_STAMP = re.compile(rf"(?:[\d./-]{{8,10}}[T ]+)?{_CLOCK}\s*(?:Z|UTC|[-+]\d\d:?\d\d)?")
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bs?rate|\bsfreq|\bfs|частота дискретизации)"
    r"\W*(k?hz)?\W*(?:eeg_)?(\d+(?:[.,]\d+)?)\s*(k?hz)?",
    re.IGNORECASE,
)
_STATED_UNIT = re.compile(r"(?:\bunits?|\bin|единицы)\W+([^\W\d_]+)", re.IGNORECASE)


@dataclass
class Table:
    """Columns of a recording, delivered in chunks whose index is the place in the file."""

    labels: list[str]
    chunks: Iterator[pd.DataFrame]
    most_rows: int
    row_word: str = "line"
    sfreq: float | None = None
    unit: str | None = None
    roles: dict[int, Role] = field(default_factory=dict)  # Those that the maker's layout fixes.
    label: str | None = None  # The column of conditions that the caller chose.
    rates: tuple[float, ...] = ()  # Those at which the maker's boards run.
    maker: str | None = None
    cut: bool = False  # Whether the last row stops short.
    lossy: bool = False  # Whether a radio link drops samples as a matter of course.
    promised: int = 0  # The number of rows that a companion file gives.


@dataclass(frozen=True)
class Layout:
    """The first row of a table's body, its headings, and what the rows above it state."""

    start: int
    labels: list[str]
    sfreq: float | None
    unit: str | None


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a clock time."""
    return bool(_NUMBER.fullmatch(cell) or _STAMP.fullmatch(cell))


def trimmed(row: list[str]) -> list[str]:
    """Return a row without the spaces round its cells, and without empty cells at its end."""
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(COMMENT_MARKS) and not re.match(SPREADSHEET_ERROR, row[0])


def _is_units(row: list[str]) -> bool:
    """Tell a row such as ``s,uV,uV`` or ``s,-,-``."""
    named = [unit_named(cell) is not None for cell in row if cell.lower() not in MISSING]
    return 2 * sum(named) > len(named)


def _numbers_its_columns(row: list[str], below: list[str]) -> bool:
    """Tell a header such as ``0,1,2`` or ``time,1,2,3`` from a row of samples."""
    cells = row[1:] if not is_value(row[0]) else row
    counts = [[str(first + offset) for offset in range(len(cells))] for first in (0, 1)]
    all_whole = all(cell.lstrip("-").isdigit() for cell in below)
    return cells in counts and len(cells) >= (4 if all_whole else 2)


def _rejoined(words: list[str]) -> list[str]:
    """Rejoin headings such as ``EEG Fp1 (uV)`` that a separator of spaces has split."""
    labels: list[str] = []
    for word in words:
        if labels and (word[:1] in "([" or labels[-1].lower() in ("eeg", "right", "sample")):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _stated(rows: list[list[str]]) -> tuple[float | None, str | None]:
    sfreq = unit = None
    for text in map(" ".join, rows):
        if match := _STATED_RATE.search(text):
            kilo = "k" in f"{match[1]}{match[3]}".lower()
            sfreq = float(match[2].replace(",", ".")) * (1000 if kilo else 1)
        units = [unit_named(word) for word in _STATED_UNIT.findall(text)]
        unit = next((name for name in units if name in VOLTS), unit)
    return sfreq or None, unit


def find_layout(rows: list[list[str]], row_word: str, *, spaced: bool = False) -> Layout:
    """Find the header and the body among the first rows of a table."""
    filled = {number: row for number, row in enumerate(map(trimmed, rows)) if row}
    body = [row for row in filled.values() if not _is_comment(row) and any(map(is_value, row))]
    body = body[len(body) // 2 :][-50:]
    if not body:
        raise ValueError(
            "no rows of numbers were found. A table needs one column per channel and one row per "
            "sample."
        )
    width = int(np.median([len(row) for row in body]))
    if width > MAX_COLUMNS:
        raise ValueError(
            f"the table has {width:,} columns, and the limit is {MAX_COLUMNS:,}. If each row is "
            "a channel, transpose it: a table needs one column per channel."
        )
    numeric = [
        column
        for column in range(width)
        if 2 * sum(len(row) > column and is_value(row[column]) for row in body) >= len(body)
    ]

    def tally(row: list[str]) -> tuple[int, int]:
        cells = [row[column] for column in numeric if column < len(row) and row[column]]
        values = sum(is_value(cell) or cell.lower() in MISSING for cell in cells)
        return values, len(cells) - values

    def is_samples(row: list[str]) -> bool:
        values, words = tally(row)
        other = _is_comment(row) or _is_units(row)
        return not other and values > words and 2 * values >= len(numeric)

    order = list(filled)
    first = next((at for at, number in enumerate(order) if is_samples(filled[number])), None)
    if first is None:
        raise ValueError("no rows of numbers were found. A table needs one row per sample.")
    if first + 1 < len(order) and _numbers_its_columns(*(filled[n] for n in order[first:][:2])):
        labels = ["" if is_value(cell) else cell for cell in filled[order[first]]]
        return Layout(order[first] + 1, labels, *_stated([filled[n] for n in order[:first]]))

    start, labels, header = order[first], [], None
    units: list[str] = []
    for number in reversed(order[:first]):
        row = filled[number]
        if _is_comment(row) and (bare := trimmed([row[0].lstrip("#%/"), *row[1:]])):
            row = bare[1:] if spaced and not bare[0] and len(bare) > width else bare
        if spaced and len(row) > width:
            row = _rejoined(row)
        names = [split_unit(cell)[0] for cell in row]
        known = any(standard_name(name) or name.lower().startswith("time") for name in names)
        commented = _is_comment(filled[number])
        if commented and tally(row)[0] > tally(row)[1]:
            continue  # A row of samples that was commented out is no header.
        if _is_units(row) and 2 * len(row) > len(numeric) and not units:
            units = row
        elif not commented and not tally(row)[1] and len(numeric) > 1 and not _stated([row])[0]:
            start = number  # A sparse row of the body, such as an event before the first sample.
        elif (
            not _stated([row])[0]
            and (len(row) == width or (known and not commented and len(row) > (width > 2)))
            or not commented
            and len(row) > width
            and not spaced
            and width > 1
        ):
            labels, header = row, number
            break

    if labels and len(labels) < width:
        firsts = [row[0] for row in body]
        if len(labels) == width - 1 and all(map(str.isdigit, firsts)) and len(set(firsts)) > 1:
            labels = ["", *labels]  # R writes no heading over its row numbers.
        else:
            raise ValueError(
                f"the header on {row_word} {(header or 0) + 1} names {len(labels)} columns, but "
                f"the rows have {width}. Name every column; if numbers have decimal commas, "
                "separate the columns with semicolons."
            )
    for column, cell in enumerate(units):
        labels += [""] * (column + 1 - len(labels))
        if unit_named(cell):
            labels[column] += f" ({cell.strip('()[]')})"
    above = [filled[number] for number in order if number < start and number != header]
    return Layout(start, labels, *_stated(above))


def as_text(column: pd.Series) -> pd.Series:
    """Return a column's cells as trimmed text, with "" for an empty one."""
    return column.astype(object).where(column.notna(), "").astype(str).str.strip()


def as_numbers(column: pd.Series) -> tuple[Floats, pd.Series]:
    """Return a column's numbers, NaN where there is none, and the cells that are not numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float), column.iloc[:0]
    original = as_text(column)
    text = original.str.replace("−", "-").str.replace(
        r"^'|[ '’\u00a0\u202f](?=\d{3})", "", regex=True
    )
    comma, point = text.str.rfind(","), text.str.rfind(".")
    # Where the column uses both marks, 1,234 could be a little over one or over a thousand.
    by_comma, by_point = comma > point, point > comma
    grouped = text.str.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
    rarer = by_comma if by_comma.sum() < by_point.sum() else by_point
    text = text.where(~by_point, text.str.replace(",", ""))
    text = text.where(~by_comma, text.str.replace(".", "").str.replace(",", "."))
    numbers = pd.to_numeric(text.mask(grouped & rarer, ""), errors="coerce")
    unread = numbers.isna() & ~original.str.lower().isin(MISSING)
    return numbers.to_numpy(dtype=float), original[unread]


def as_clock(column: pd.Series) -> Floats:
    """Return the seconds since midnight of clock times. The date, often ambiguous, is not used."""
    parts = as_text(column).str.extract(_CLOCK)
    hours = pd.to_numeric(parts[0]).fillna(0)
    half = parts[3].fillna("").astype(str).str.lower()
    hours = hours.where(half == "", hours % 12 + 12 * (half == "pm"))
    seconds = pd.to_numeric(parts[2].astype(object).replace("[,:]", ".", regex=True))
    return (3600 * hours + 60 * pd.to_numeric(parts[1]) + seconds).to_numpy(dtype=float)
