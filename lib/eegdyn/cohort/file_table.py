"""The table of files: its rows, the recording that each names, and its paths and rates."""

import os
from collections import defaultdict
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.sources import PathLike, Source, file_identity
from eegdyn.io.record import READING, Entry
from eegdyn.io.stages.annotations import may_hold_annotations
from eegdyn.io.stages.finding import TABLES
from eegdyn.io.tables.small import (
    doubt_commas,
    find_header,
    folded,
    headed_rows,
    is_blank,
    is_number,
    number,
    read_cells,
)

FileTable: TypeAlias = PathLike | pd.DataFrame

#: The headings that mean something here, by their folded spellings.
_HEADINGS = {word: word for word in ("file", "subject", "condition", "events", "sfreq")}
_HEADINGS |= {"filename": "file"}


def read_files(given: FileTable, name: str, record: list[Entry]) -> list[dict[str, str]]:
    """The rows of a table of files, which is the argument `name`, by their headings."""
    if isinstance(given, pd.DataFrame):
        cells = given.astype(object).where(given.notna(), "").to_numpy().tolist()
        rows = [[str(cell).strip() for cell in row] for row in [list(given), *cells]]
    else:
        try:
            rows = read_cells(Path(given), record)
        except ValueError as error:
            raise ValueError(f"{argument(name, str(given))} could not be read: {error}") from error
    at = find_header(rows, "file", _HEADINGS)
    if at is None or len(rows[at]) < 2:
        raise ValueError(
            f"the table of files begins with {listed(next(filter(None, rows), []))}; it needs "
            f"file, with subject, condition or both. Give a file of events as {argument('events')}."
        )
    body = [row for row in headed_rows(rows[at:], "the table of files", _HEADINGS) if row["file"]]
    wording = "The table of files has {count:,} row(s), with the columns {columns}."
    facts = {"argument": name, "count": len(body), "columns": [cell for cell in rows[at] if cell]}
    record.append(Entry(READING, "file_table", wording, facts))
    return body


def _folder_of(given: FileTable) -> Path:
    return Path() if isinstance(given, pd.DataFrame) else Path(given).expanduser().parent


def _as_path(cell: str) -> Path:
    """A cell's path, though the table was made on Windows."""
    return Path(os.path.expanduser(cell.replace("\\", "/")))


def _index(sources: Mapping[str, Source]) -> dict[Hashable, list[str]]:
    """The recordings under everything that may name them: their files, and their paths' ends."""
    known: dict[Hashable, list[str]] = defaultdict(list)
    for name, source in sources.items():
        path = source if isinstance(source, Path) else Path(name)
        endings = [path.stem, *("/".join(path.parts[at:]) for at in range(len(path.parts)))]
        # A folded spelling is kept in a tuple, so that it cannot pass for an exact one.
        for key in {file_identity(path), *endings, *((folded(end),) for end in endings)}:
            known[key].append(name)
    return known


def match_rows(
    rows: list[dict[str, str]], given: FileTable, sources: Mapping[str, Source]
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Each recording's row of the table `given`, and the entries that name no recording."""
    known = _index(sources)
    matched: dict[str, dict[str, str]] = {}
    unmatched = []
    for row in rows:
        entry = row.pop("file")
        path = _as_path(entry)
        end = path.as_posix()
        # From the surest way of naming a recording to the loosest.
        keys = file_identity(_folder_of(given) / path), file_identity(path), end, (folded(end),)
        matches = [entry] if entry in sources else next((known[k] for k in keys if k in known), [])
        if len(matches) > 1:
            raise ValueError(
                f"{entry!r} in the table of files could be {listed(matches)}; give its folder too."
            )
        if not matches:
            unmatched.append(entry)
            continue
        earlier = matched.setdefault(matches[0], row)
        if any(folded(earlier[heading]) != folded(row[heading]) for heading in row):
            raise ValueError(f"the table of files has two different rows for {entry!r}; keep one.")
    if not matched:
        raise ValueError(
            f"the table of files lists {listed(unmatched, 3) or 'nothing'}, and the recordings are "
            f"{listed(sources, 3)}. Make their names agree."
        )
    return matched, unmatched


def events_in(column: Mapping[str, str], given: FileTable) -> dict[str, Path]:
    """The paths in a column "events". There are none if it holds something else, such as counts."""
    paths = {}
    for file, cell in column.items():
        if not is_blank(cell):
            path = _as_path(cell)
            from_table = _folder_of(given) / path
            is_from_here = not os.path.isfile(from_table) and os.path.isfile(path)
            paths[file] = (path if is_from_here else from_table).absolute()
    for path in paths.values():
        has_known_ending = path.suffix.lower() in (*TABLES, ".xml") or may_hold_annotations(path)
        if has_known_ending or os.path.isfile(path):
            return paths
    return {}


def rates_in(column: Mapping[str, str], record: list[Entry]) -> dict[str, float]:
    """The rates in a column "sfreq", in Hz. A doubt about their commas is added to `record`."""
    cells = {}
    for file, cell in column.items():
        if is_blank(cell):
            continue
        cells[file] = cell.lower().removesuffix("hz").strip()
        if not is_number(cells[file]) or number(cells[file]) <= 0:
            raise ValueError(
                f"the table of files gives sfreq as {cell!r} for {file}. Give a rate in Hz, such "
                "as 250, or leave the cell empty."
            )
    record += doubt_commas(cells.values(), "the column sfreq")
    return {file: number(cell) for file, cell in cells.items()}
