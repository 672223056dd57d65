"""What the caller asked for, what the reader has to tell them, and the limits of size."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eegdyn.io.record import READING, Entry

MAX_VALUES = 2_000_000_000
MAX_FILE_BYTES = 32_000_000_000
MAX_SHEET_BYTES = 4_000_000_000
MAX_COLUMNS = 4096


class ReadingWarning(UserWarning):
    """The reader inferred something, or found something doubtful in a recording."""


@dataclass
class Request:
    """One call of ``read_recording``: its arguments, and the notes gathered on the way."""

    path: Path
    sfreq: float | None = None
    unit: str | None = None
    key: str | None = None
    salvage: bool = False
    types: Mapping[str, str] | None = None
    names: Sequence[str] | Mapping[str, str] | None = None
    label: str | None = None
    preload: bool = True
    described: dict[str, str] = field(default_factory=dict)  # Types, from a BIDS sidecar.
    renamed: dict[str, str] = field(default_factory=dict)
    labelled: bool = False  # Whether the column that ``label`` names has been found.
    record: list[Entry] = field(default_factory=list)

    def entries(self) -> list[Entry]:
        """The caller's arguments, and then every decision and doubt."""
        names = ("path", "sfreq", "unit", "key", "salvage", "types", "names", "label")
        given = {name: getattr(self, name) for name in names}
        return [Entry(READING, "arguments", facts=given), *self.record]

    def tell(self, note: str) -> None:
        """Record how the file was read."""
        self.record.append(Entry(READING, "note", "{note}", {"note": note}))

    def doubt(self, note: str) -> None:
        """Record something that the caller must hear, and so gets as a warning too."""
        self.record.append(Entry(READING, "note", "{note}", {"note": note}, doubt=True))

    def damage(self, cause: str, repair: str) -> None:
        """Refuse a damaged file, unless the caller has accepted the repair."""
        if not self.salvage:
            raise ValueError(f"{cause}. Mend the file, or pass salvage=True to {repair}.")
        self.doubt(f"{cause[0].upper()}{cause[1:]}. The remedy taken was to {repair}.")

    def contradiction(self, name: str, given: object, stated: str) -> None:
        """Refuse an argument that contradicts the file, unless the caller insists."""
        if not self.salvage:
            raise ValueError(
                f"{name}={given} was given, but {stated}. Leave that argument out, "
                "or pass salvage=True to overrule the file."
            )
        self.doubt(f"The given {name}, {given}, overrules the file: {stated}.")


def check_size(channels: int, samples: int) -> None:
    """Refuse a recording that is too large, before any memory is spent on it."""
    if channels * samples > MAX_VALUES:
        raise ValueError(
            f"{channels:,} channels of {samples:,} samples exceed the limit of {MAX_VALUES:,} "
            "values. Split the recording into shorter files."
        )


def require(package: str, what: str) -> None:
    """Refuse a format whose reader is not installed, and name the extra that has it."""
    if importlib.util.find_spec(package) is None:
        raise ValueError(
            f"reading {what} needs the package {package}. Install the extra that has it: "
            'pip install ".[formats]" in the repository of eegdyn.'
        )
