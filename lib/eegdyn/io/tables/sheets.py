"""Excel workbooks."""

import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from eegdyn.io.request import MAX_SHEET_BYTES, Request, check_limit, no_choice
from eegdyn.io.tables.layout import Table, find_layout, is_value

_HEAD_ROWS = 200
_CHUNK_ROWS = 5000


def _plain(cell: object) -> object:
    """Turn Excel's times into text, so that they are read like those in a text file."""
    if isinstance(cell, timedelta):
        cell = datetime.min + cell
    if isinstance(cell, datetime | time):
        return cell.strftime("%H:%M:%S.%f")
    return None if isinstance(cell, str) and not cell.strip() else cell


def as_texts(rows: Iterable[list[object]]) -> list[list[str]]:
    """Return a sheet's cells as a text file would spell them."""
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def _choose(heads: dict[str, list[list[str]]], request: Request) -> str:
    counts = {name: sum(any(map(is_value, row)) for row in rows) for name, rows in heads.items()}
    tables = [name for name, count in counts.items() if count and 4 * count >= max(counts.values())]
    if request.key is None and len(tables) <= 1:
        chosen = (tables or list(heads))[0]
        if len(heads) > 1:
            request.tell("key", "Of several sheets, {key!r} holds the samples.", key=chosen)
        return chosen
    if request.key in heads:
        return str(request.key)
    raise no_choice(request.key, "sheets", tables or list(heads))


@contextmanager
def worksheets(path: Path) -> Iterator[dict[str, Iterator[list[object]]]]:
    """Open a workbook, and give the rows of each sheet by its title."""
    import openpyxl  # Slow to import, and seldom needed.

    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_limit(unpacked, MAX_SHEET_BYTES, "bytes, unpacked,", "Save the sheet as CSV")
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # Some programs write a wrong size, which would cut rows off.
        yield {name: (list(map(_plain, row)) for row in sheets[name].values) for name in sheets}


def open_sheet(request: Request) -> Table:
    """Open the sheet of an XLSX file that holds the samples."""
    with worksheets(request.path) as rows:
        heads = {name: list(islice(rows[name], _HEAD_ROWS)) for name in rows}
        name = _choose({name: as_texts(head) for name, head in heads.items()}, request)
        table = find_layout(as_texts(heads[name]), "row")
        body, chunks, first = chain(heads[name][table.start :], rows[name]), [], table.start + 1
        while block := list(islice(body, _CHUNK_ROWS)):
            chunks.append(pd.DataFrame(block, index=range(first, first + len(block))))
            first += len(block)
    width = max([len(table.labels), *(chunk.shape[1] for chunk in chunks)])
    table.chunks, table.most_rows = (part.reindex(columns=range(width)) for part in chunks), first
    return table
