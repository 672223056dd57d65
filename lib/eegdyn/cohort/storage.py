"""Tables on disk: written atomically, safe in a spreadsheet, and kept file by file to resume."""

import hashlib
import json
import os
import re
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from eegdyn.io.folders import source_files

FORMAT_VERSION = 3
TEXT_COLUMNS = ("file", "channel", "note", "eegdyn_version")
# Text that may be empty, and text that comes from outside. A table need not have all of either.
_LISTS = ("faults", "notches", "measures", "details")
_OPTIONAL_TEXT = ("note", "subject", "condition", "mains", "reference", "bounds", *_LISTS)
_NAMES = ("file", "channel", "subject", "condition", "first", "second", "details")
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_PLAIN = re.compile(r"[=+\-@'\s].*|[\d.,:/%()$][\d\s.,:/%()e+-]*|true|false", re.I | re.S)


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


#: Changes with any line of the library, whether or not its version does.
CODE = digest(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))


def listed_in(table: pd.DataFrame, column: str) -> list[str]:
    """The names in a column such as "measures", each of whose cells is a list."""
    cells = table[column].dropna().unique() if column in table else []
    return list(dict.fromkeys(name for cell in cells for name in cell.split("; ") if name))


def _names(table: pd.DataFrame) -> list[str]:
    """The columns of text that came from outside."""
    names = [name for name in (*_NAMES, *listed_in(table, "details")) if name in table]
    return [name for name in names if not pd.api.types.is_numeric_dtype(table[name])]


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that an interruption leaves the old one whole."""
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, with an apostrophe before any name that a spreadsheet would not leave as text."""
    guarded = {}
    for column in _names(table):
        cells = table[column].fillna("")
        guarded[column] = [f"'{name}" if _NOT_PLAIN.fullmatch(name) else name for name in cells]
    text = table.assign(**guarded).to_csv(index=False)
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def write_comparison(comparison: pd.DataFrame, path: Path) -> None:
    """Write a comparison. If it is empty, remove any earlier one, which is of another table."""
    if len(comparison):
        write_table(comparison, path)
    elif path.is_file() and b",p,p_corrected,result" in path.read_bytes()[:300]:
        path.unlink()


def keep_other_format(path: Path, *beside: Path) -> list[Path]:
    """Copy a table of another format, and the files `beside` it, to names that no run writes."""
    try:
        version = int(pd.read_csv(path, usecols=["format_version"], nrows=1).iloc[0, 0])
    except (OSError, ValueError, IndexError):
        return []
    copies = []
    for old in filter(Path.is_file, (path, *beside)) if version != FORMAT_VERSION else ():
        content = old.read_bytes()
        for number in count(1):
            copy = old.with_stem(f"{old.stem}.format-{version}" + f".{number}" * (number > 1))
            if not copy.exists():
                write_atomically(copy, content)
            if copy.read_bytes() == content:
                copies.append(copy)
                break
    return copies


def with_text_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Put "" in the empty cells of the columns of text."""
    return table.fillna({name: "" for name in _OPTIONAL_TEXT if name in table})


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Open a table that :func:`feature_table` or ``eegdyn analyze`` wrote.

    Unlike a plain ``pandas.read_csv``, it keeps names such as "NA" and "007" as they were, and
    takes off the apostrophe that guards a name from a spreadsheet. A table of an earlier format
    comes back as it was stored, without the later columns. Nothing that it names is imported.
    """
    text = dict.fromkeys((*TEXT_COLUMNS, *_OPTIONAL_TEXT), str)
    # Earlier pandas gets a number's last digit right only on request.
    exact = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], **exact)
    if not {"format_version", *TEXT_COLUMNS} <= set(table):
        raise ValueError(f"{path} is not a table of eegdyn's; pass a features.csv that it wrote.")
    if (newest := table["format_version"].max()) > FORMAT_VERSION:
        raise ValueError(f"{path} has format {newest}, from a later eegdyn; upgrade to read it.")
    table = with_text_columns(table)
    return table.assign(**{name: table[name].str.removeprefix("'") for name in _names(table)})


class Progress:
    """Each finished file's result, in a folder beside the table."""

    def __init__(self, table: Path, request: str) -> None:
        self._folder = table.with_name(f".{table.name}.progress")
        self._folder.mkdir(parents=True, exist_ok=True)
        installed = sorted(one.name for at in sys.path for one in Path(at).glob("*.dist-info"))
        self._request = [request, CODE, sys.version, installed]

    def place(self, path: Path, events: Path | None) -> Path | None:
        """Where a result belongs: elsewhere once the request, the code or an input changes.

        None if a file cannot be read, which its analysis will report.
        """
        contents = []
        try:
            for part in filter(None, [*source_files(path), events]):
                with part.open("rb") as file:
                    contents.append((part.name, hashlib.file_digest(file, "sha256").hexdigest()))
        except (OSError, ValueError):
            return None
        identity = json.dumps([path.name, contents, self._request])
        return self._folder / f"{digest([identity.encode()])[:32]}.json"

    @staticmethod
    def load(place: Path) -> dict[str, Any] | None:
        with suppress(OSError, ValueError):
            if isinstance(result := json.loads(place.read_bytes()), dict) and "columns" in result:
                return result
        return None

    @staticmethod
    def save(place: Path, result: dict[str, Any]) -> None:
        write_atomically(place, json.dumps(result).encode())
