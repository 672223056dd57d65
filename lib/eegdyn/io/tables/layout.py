"""Where a table's header and body are, and what its cells say, whatever file it came from."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.io.channels.labels import standard_name, suggests_eeg
from eegdyn.io.channels.units import split_unit, unit_named
from eegdyn.io.request import MAX_COLUMNS, check_limit
from eegdyn.io.tables.remarks import stated_rate, stated_unit

Role = Literal["time", "clock", "index", "marker", "signal", "empty", "unused"]

CHUNK_CELLS = 1_000_000
COMMENT = r"%|//|#(?![A-Z/0]+[!?]|N/A|#+$)"  # But not a spreadsheet's error, such as #DIV/0!.
TRANSPOSE = "If each row is a channel, transpose it: a table needs one column per channel"
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "<na>", "-")

_NO_NUMBERS = "no rows of numbers were found. A table needs one row per sample."
_NUMBER = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[.,'’\u00a0\u202f]\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d+|\.)?(?:[eE][-+]?\d+)?"
)
_CLOCK = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,:]\d+)?)\s*([AaPp][Mm])?"
_STAMP = re.compile(rf"(?:[\d./-]{{8,10}}[T ]+)?{_CLOCK}\s*(?:Z|UTC|[-+]\d\d:?\d\d)?")


@dataclass
class Table:
    """Columns of a recording, delivered in chunks whose index is the place in the file."""

    labels: list[str]
    chunks: Iterable[pd.DataFrame] = ()
    most_rows: int = 0
    row_word: str = "sample"
    sfreq: float | None = None
    unit: str | None = None
    start: int = 0  # The number of rows above the samples.
    roles: dict[int, Role] = field(default_factory=dict)  # Those that the maker's layout fixes.
    label: str | None = None  # The column of conditions that the caller chose.
    rates: tuple[float, ...] = ()  # Those at which the maker's boards run.
    maker: str | None = None
    cut: bool = False  # Whether the last row stops short.
    lossy: bool = False  # Whether a radio link drops samples as a matter of course.
    promised: int = 0  # The number of rows that a companion file gives.


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a clock time."""
    return bool(_NUMBER.fullmatch(cell) or _STAMP.fullmatch(cell))


def trimmed(row: list[str]) -> list[str]:
    """Return a row without the spaces round its cells, and without empty cells at its end."""
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def is_comment(row: list[str]) -> bool:
    """Tell whether a row that is not blank is a comment."""
    return bool(re.match(COMMENT, row[0]))


def uncommented(row: list[str], width: int) -> list[str]:
    """Return a comment without its mark, which may be a cell of its own before `width` others."""
    first = row[0].lstrip("#%/ ")
    return row[1:] if not first and len(row) > width else [first, *row[1:]]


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


def _has_known_heading(row: list[str]) -> bool:
    names = [split_unit(cell)[0] for cell in row]
    return any(standard_name(name) or name.lower().startswith("time") for name in names)


def _rejoined(words: list[str]) -> list[str]:
    """Rejoin headings such as ``EEG Fp1 (uV)`` that a separator of spaces has split."""
    labels: list[str] = []
    for word in words:
        if labels and (word[:1] in "([" or labels[-1].lower() in ("eeg", "right", "sample")):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


class _Shape:
    """What a row of samples looks like, judged by the later half of a table's first rows."""

    def __init__(self, rows: Iterable[list[str]], spaced: bool) -> None:
        rows = [row for row in rows if not is_comment(row) and any(map(is_value, row))]
        self.rows, self.spaced = rows[len(rows) // 2 :][-50:], spaced
        if not self.rows:
            raise ValueError(_NO_NUMBERS)
        self.width = int(np.median([len(row) for row in self.rows]))
        check_limit(self.width, MAX_COLUMNS, "columns", TRANSPOSE)
        values = Counter(at for row in self.rows for at, cell in enumerate(row) if is_value(cell))
        self.numeric = [at for at in range(self.width) if 2 * values[at] >= len(self.rows)]

    def tally(self, row: list[str]) -> tuple[int, int]:
        """Count a row's values and its words, in the columns that hold numbers."""
        cells = [row[at] for at in self.numeric if at < len(row) and row[at]]
        values = sum(is_value(cell) or cell.lower() in MISSING for cell in cells)
        return values, len(cells) - values

    def is_samples(self, row: list[str]) -> bool:
        if is_comment(row) or _is_units(row):
            return False
        values, words = self.tally(row)
        return values > words and 2 * values >= len(self.numeric)

    def as_headings(self, row: list[str]) -> list[str]:
        """Return a row without its comment mark, and with headings of several words rejoined."""
        row = uncommented(row, self.width) if is_comment(row) else row
        return _rejoined(row) if self.spaced and len(row) > self.width else row

    def is_header(self, row: list[str], commented: bool) -> bool:
        is_known = _has_known_heading(row)
        is_remark = re.search(r":(\s|$)|=", row[0])  # As in "Labels: EEG".
        if len(row) == self.width == 1:  # Any title is as wide as one column.
            return not is_remark and (is_known or not commented or " " not in split_unit(row[0])[0])
        if commented:
            return len(row) == self.width and not is_remark
        # Under a wider header the last columns are empty. A narrower one needs a known heading.
        is_wider = len(row) > self.width > 1 and not self.spaced
        is_title = len(row) == 1 and self.width > 2
        return len(row) == self.width or is_wider or (is_known and not is_title)

    def headings(self, header: list[str], units: list[str]) -> list[str]:
        """Return the columns' headings, each with the unit from the row below it."""
        if header and len(header) == self.width - 1:
            firsts, lasts = {row[0] for row in self.rows}, [row[-1] for row in self.rows]
            ends_in_markers = suggests_eeg(header[-1]) and 2 * lasts.count("0") > len(lasts)
            if len(firsts) > 1 and all(map(str.isdigit, firsts)) and not ends_in_markers:
                header = ["", *header]  # R writes no heading over its row numbers.
        units = [f" ({unit.strip('()[]')})" if unit_named(unit) else "" for unit in units]
        return [name + unit for name, unit in zip_longest(header, units, fillvalue="")]


def find_layout(rows: list[list[str]], row_word: str, *, spaced: bool = False) -> Table:
    """Find the first row of samples among a table's first rows, and climb from it to the header."""
    filled = {number: row for number, row in enumerate(map(trimmed, rows)) if row}
    shape = _Shape(filled.values(), spaced)
    start = next((number for number, row in filled.items() if shape.is_samples(row)), None)
    if start is None:
        raise ValueError(_NO_NUMBERS)
    above = {number: row for number, row in filled.items() if number < start}
    below = [row for number, row in filled.items() if number > start and not is_comment(row)]
    header: list[str] = []
    units: list[str] = []
    has_header = bool(above) and _has_known_heading(above[max(above)])
    if below and not has_header and _numbers_its_columns(filled[start], below[0]):
        header, start = ["" if is_value(cell) else cell for cell in filled[start]], start + 1
    for number in [] if header else sorted(above, reverse=True):
        commented, row = is_comment(above[number]), shape.as_headings(above[number])
        values, words = shape.tally(row)
        if stated_rate([" ".join(row)]) or (commented and values > words):
            continue  # A remark, or a row of samples that was commented out.
        if not units and _is_units(row) and 2 * len(row) > len(shape.numeric):
            units = row
        elif not commented and not words and len(shape.numeric) > 1:
            start = number  # A sparse row of the body, such as an event before the first sample.
        elif shape.is_header(row, commented):
            header = row
            del above[number]
            break
    remarks = [" ".join(row) for number, row in above.items() if number < start]
    sfreq, unit = stated_rate(remarks), stated_unit(remarks)
    return Table(shape.headings(header, units), (), 0, row_word, sfreq, unit, start)


def as_text(column: pd.Series) -> pd.Series:
    """Return a column's cells as trimmed text, with "" for an empty one."""
    return column.astype(object).where(column.notna(), "").astype(str).str.strip()


def as_numbers(column: pd.Series) -> tuple[Floats, pd.Series]:
    """Return a column's numbers, NaN where there is none, and the cells that are not numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float), column.iloc[:0]
    original = as_text(column)
    text = original.str.replace("−", "-")
    text = text.str.replace(r"^'|[ '’\u00a0\u202f](?=\d{3})", "", regex=True)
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
