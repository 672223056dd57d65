"""Tables on disk: written atomically, safe in a spreadsheet, and kept file by file to resume."""

import hashlib
import json
import os
import re
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from eegdyn.io.folders import source_files
from eegdyn.io.request import MAX_FILE_BYTES

#: Format 4 adds ``<measure>_linear`` and ``recorded_sfreq``. No format has taken a column away.
FORMAT_VERSION = 4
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


def _names(table: pd.DataFrame, further: Iterable[str] = ()) -> list[str]:
    """The columns of text that came from outside."""
    names = [name for name in (*_NAMES, *listed_in(table, "details"), *further) if name in table]
    return [name for name in names if not pd.api.types.is_numeric_dtype(table[name])]


class FileInUseError(PermissionError):
    """A file could not be replaced. It is as it was, and the new content is at `kept`."""

    def __init__(self, path: Path, kept: Path) -> None:
        super().__init__(
            f"{path} could not be replaced, and is as it was. If it is open in another program, "
            f"such as Excel, close it and run again. The new results are safe in {kept.name}, "
            "beside it."
        )
        self.path = path
        self.kept = kept

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.kept)


def _spare_names(path: Path, tag: str) -> Iterator[Path]:
    """For features.csv and the tag "new": features.new.csv, features.new.2.csv, and so on."""
    yield path.with_stem(f"{path.stem}.{tag}")
    for number in count(2):
        yield path.with_stem(f"{path.stem}.{tag}.{number}")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that an interruption leaves the old one whole.

    Windows refuses to replace a file that is open in Excel. The content, which may have taken
    hours, is then kept under a free name, and `FileInUseError` gives both names.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            if error.errno is None:  # It is not the system's, and names no file.
                raise
            # The hidden file's name would mean nothing to the user.
            raise OSError(error.errno, error.strerror, str(path)) from error
        try:
            partial.replace(path)
        except PermissionError as error:
            kept = next(name for name in _spare_names(path, "new") if not name.exists())
            partial.rename(kept)
            raise FileInUseError(path, kept) from error
    finally:
        partial.unlink(missing_ok=True)


def write_table(table: pd.DataFrame, path: Path, text_columns: Iterable[str] = ()) -> None:
    """Write CSV, with an apostrophe before any name that a spreadsheet would not leave as text.

    `text_columns` are guarded too, beside the columns that every table has.
    """
    guarded = {}
    for column in _names(table, text_columns):
        cells = table[column].fillna("")
        guarded[column] = [f"'{name}" if _NOT_PLAIN.fullmatch(name) else name for name in cells]
    text = table.assign(**guarded).to_csv(index=False)
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def save_features(table: pd.DataFrame, path: Path) -> None:
    """Write a feature table, and its record beside whichever file the table ends up in."""
    keep_other_format(path)
    record = table.attrs["record"].encode("utf-8", "replace")
    try:
        write_table(table, path)
    except FileInUseError as error:
        write_atomically(error.kept.with_suffix(".record.json"), record)
        raise
    write_atomically(path.with_suffix(".record.json"), record)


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
    if version == FORMAT_VERSION:
        return []
    copies = []
    for old in filter(Path.is_file, (path, *beside)):
        content = old.read_bytes()
        for copy in _spare_names(old, f"format-{version}"):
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

    Parameters
    ----------
    path : str or path
        The CSV file, of any format from 1 to this release's.

    Returns
    -------
    pandas.DataFrame
        Every row and column, as :func:`feature_table` returned them, but without the ``attrs``.

    Raises
    ------
    ValueError
        If the file is not such a table, or comes from a later release.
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

    def place(self, path: Path, events: Path | None, own: str = "") -> Path | None:
        """Where a result belongs: elsewhere once the request, the code or an input changes.

        `own` is what was asked of this file alone. The result is None if a file cannot be read,
        which its analysis will report.
        """
        contents = []
        try:
            if path.stat().st_size > MAX_FILE_BYTES:  # The reader refuses it without hashing.
                return None
            for part in filter(None, [*source_files(path), events]):
                with part.open("rb") as file:
                    contents.append((part.name, hashlib.file_digest(file, "sha256").hexdigest()))
        except (OSError, ValueError):
            return None
        identity = json.dumps([path.name, contents, self._request, own])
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
