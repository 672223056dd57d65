"""A table's cells, read in chunks and sorted by the role of their column."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.io.events import marker_changes
from eegdyn.io.request import Request, check_size
from eegdyn.io.tables.layout import COMMENT, TRANSPOSE, Table, as_clock, as_numbers, as_text
from eegdyn.io.tables.roles import Column, assign_roles


@dataclass
class Body:
    """The cells of a table, sorted by role. Signals go straight into their final array."""

    columns: list[Column]
    signals: Floats
    row_word: str
    size: int = 0
    rows: list[np.ndarray] = field(default_factory=list)
    stamps: dict[Column, list[Floats]] = field(default_factory=dict)
    markers: dict[Column, list[pd.Series]] = field(default_factory=dict)
    words: dict[Column, str] = field(default_factory=dict)  # The first cell that is no number.

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def place(self, sample: int) -> str:
        return f"{self.row_word} {np.concatenate(self.rows)[sample]}"

    def stamped(self, column: Column, start: int = 0) -> Floats:
        return np.concatenate(self.stamps[column])[start : self.size]

    def add(self, chunk: pd.DataFrame) -> None:
        """Sort the next rows of the table."""
        self._check_empty_columns(chunk)
        is_sample = ~self._event_rows(chunk)
        # An event on a row of its own belongs to the sample that follows.
        samples = self.size + np.cumsum(is_sample) - is_sample
        for column in self.having("marker"):
            changes = marker_changes(chunk[column.position].set_axis(samples))
            self.markers.setdefault(column, []).append(changes)
        if not is_sample.all():
            chunk = chunk[is_sample]
        for row, column in enumerate(self.having("signal")):
            numbers, words = as_numbers(chunk[column.position])
            self.signals[row, self.size : self.size + len(chunk)] = numbers
            if len(words):
                self.words.setdefault(column, self._first_cell(words, column))
        for column in self.having("time", "clock", "index"):
            cells = chunk[column.position]
            stamps = as_clock(cells) if column.role == "clock" else as_numbers(cells)[0]
            self.stamps.setdefault(column, []).append(stamps.copy())
        self.rows.append(chunk.index.to_numpy())
        self.size += len(chunk)

    def _first_cell(self, cells: pd.Series, column: Column) -> str:
        name = column.name or column.position + 1
        return f"{self.row_word} {cells.index[0]} has {cells.iloc[0][:30]!r} in column {name}"

    def _check_empty_columns(self, chunk: pd.DataFrame) -> None:
        for column in self.having("empty"):
            cells = as_text(chunk[column.position].dropna())
            if cells.any():
                raise ValueError(
                    f"{self._first_cell(cells[cells != ''], column)}, which has no heading. Name "
                    "every column; if numbers have decimal commas, part the columns by semicolons."
                )

    def _event_rows(self, chunk: pd.DataFrame) -> np.ndarray:
        """Find the rows that hold a clock time and an event but no samples, as Mind Monitor's."""
        if not (self.having("marker") and self.having("clock")):
            return np.zeros(len(chunk), dtype=bool)
        marks = chunk[[column.position for column in self.having("marker")]]
        signals = chunk[[column.position for column in self.having("signal")]]
        has_event = (marks.notna() & (marks != 0)).any(axis=1)
        return (has_event & signals.isna().all(axis=1)).to_numpy()


def _without_blanks(chunk: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.row_word == "sample":  # In an array, a row of NaN is a lost sample.
        return chunk
    first = chunk[0]
    blank = chunk.isna().all(axis=1) if first.hasnans else pd.Series(False, index=chunk.index)
    if not pd.api.types.is_numeric_dtype(first):
        text = as_text(first)
        blank |= text.str.match(COMMENT)
        blank |= (text == "") & chunk.iloc[:, 1:].isna().all(axis=1)
    return chunk[~blank] if blank.any() else chunk


def _empty_body(table: Table, first: pd.DataFrame, request: Request) -> Body:
    """Give the columns their roles, by the first rows, and make room for the signals."""
    columns = assign_roles(table, first, request)
    count = sum(column.role == "signal" for column in columns)
    wider_than_long = count > max(table.most_rows, 64)  # Up to 64 may be a very short recording.
    if wider_than_long and not any(table.labels):
        raise ValueError(f"the table has {count:,} columns and {len(first):,} rows. {TRANSPOSE}.")
    check_size(count, table.most_rows)
    return Body(columns, np.empty((count, table.most_rows)), table.row_word)


def gather(table: Table, request: Request) -> Body:
    """Read every row of a table."""
    chunks = (_without_blanks(chunk, table) for chunk in table.chunks)
    first = next((chunk for chunk in chunks if len(chunk)), pd.DataFrame())
    body = _empty_body(table, first, request)
    for chunk in chain([first], chunks):
        body.add(chunk)
    if body.size < 2:
        raise ValueError("the table has fewer than two rows of samples. Export it again.")

    rows = np.concatenate(body.rows)
    if skipped := rows[-1] - rows[0] + 1 - body.size:
        # With one column and no clock, an empty row may as well be a lost sample.
        may_be_lost = len(body.signals) == 1 and not body.stamps
        report = request.doubt if may_be_lost else request.tell
        report("blank_rows", "Rows with no samples in them were skipped: {count:,}.", count=skipped)
    return body
