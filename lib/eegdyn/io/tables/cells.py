"""A table's cells, read in chunks and sorted by the role of their column."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.io.events import marker_changes
from eegdyn.io.request import Request, check_size
from eegdyn.io.tables.layout import (
    COMMENT_MARKS,
    SPREADSHEET_ERROR,
    Table,
    as_clock,
    as_numbers,
    as_text,
)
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
    words: dict[int, str] = field(default_factory=dict)  # A signal's first cell that is no number.

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def place(self, sample: int) -> str:
        return f"{self.row_word} {np.concatenate(self.rows)[sample]}"

    def stamped(self, column: Column, start: int = 0) -> Floats:
        return np.concatenate(self.stamps[column])[start : self.size]

    def add(self, chunk: pd.DataFrame) -> None:
        for column in self.having("empty"):
            if (stray := as_text(chunk[column.position].dropna())).any():
                stray = stray[stray != ""]
                raise ValueError(
                    f"{self.row_word} {stray.index[0]} has {stray.iloc[0][:30]!r} in column "
                    f"{column.name}, which has no heading and is empty in other rows. Give the "
                    "column a heading, or remove the cell."
                )
        marks = chunk[[column.position for column in self.having("marker")]]
        is_sample = np.ones(len(chunk), dtype=bool)
        if marks.size and self.having("clock"):
            # Mind Monitor gives each event a row of its own, with no samples in it.
            blank = chunk[[column.position for column in self.having("signal")]].isna().all(axis=1)
            is_sample = ~(blank & (marks.notna() & (marks != 0)).any(axis=1)).to_numpy()
        samples = self.size + np.cumsum(is_sample) - is_sample
        for column in self.having("marker"):
            changes = marker_changes(marks[column.position].set_axis(samples))
            self.markers.setdefault(column, []).append(changes)
        chunk = chunk if is_sample.all() else chunk[is_sample]

        for row, column in enumerate(self.having("signal")):
            numbers, words = as_numbers(chunk[column.position])
            if len(words) and row not in self.words:
                self.words[row] = (
                    f"{self.row_word} {words.index[0]} has {words.iloc[0][:30]!r} in column "
                    f"{column.name or column.position + 1}, which is not clearly a number"
                )
            self.signals[row, self.size : self.size + len(chunk)] = numbers
        for column in self.having("time", "clock", "index"):
            cells = chunk[column.position]
            stamps = as_clock(cells) if column.role == "clock" else as_numbers(cells)[0]
            self.stamps.setdefault(column, []).append(stamps.copy())
        self.rows.append(chunk.index.to_numpy())
        self.size += len(chunk)


def _without_blanks(chunk: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.row_word == "sample":  # In an array, a row of NaN is a lost sample.
        return chunk
    first = chunk[0]
    blank = chunk.isna().all(axis=1) if first.hasnans else pd.Series(False, index=chunk.index)
    if not pd.api.types.is_numeric_dtype(first):
        text = as_text(first)
        blank |= text.str.startswith(COMMENT_MARKS) & ~text.str.match(SPREADSHEET_ERROR)
        blank |= (text == "") & chunk.iloc[:, 1:].isna().all(axis=1)
    return chunk[~blank] if blank.any() else chunk


def gather(table: Table, request: Request) -> Body:
    """Read every row of a table."""
    chunks = (_without_blanks(chunk, table) for chunk in table.chunks)
    first = next((chunk for chunk in chunks if len(chunk)), None)
    if first is None or len(first) < 2:
        raise ValueError("the table has fewer than two rows of samples. Export it again.")
    columns = assign_roles(table, first, request)
    count = sum(column.role == "signal" for column in columns)
    if count > max(table.most_rows, 64) and not any(table.labels):
        raise ValueError(
            f"the table has {count:,} columns and only {len(first):,} rows. If each row is a "
            "channel, transpose it: a table needs one column per channel."
        )
    check_size(count, table.most_rows)
    body = Body(columns, np.empty((count, table.most_rows)), table.row_word)
    for chunk in chain([first], chunks):
        body.add(chunk)
    rows = np.concatenate(body.rows)
    if body.size and (skipped := int(rows[-1] - rows[0] + 1 - body.size)):
        # With one column and no clock, an empty row may as well be a lost sample.
        report = request.doubt if count == 1 and not body.stamps else request.tell
        report(f"Rows with no samples in them were skipped: {skipped:,}.")
    return body
