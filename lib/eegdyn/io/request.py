"""What the caller asked for, what the reader has to tell them, and the limits of size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegdyn._runtime.spelling import argument, listed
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
    wanted_events: tuple[str, ...] = ()  # The annotations that the caller will choose among.
    is_rate_from_table: bool = False  # Whether `sfreq` is a cell of a table of files.
    described: dict[str, str | None] = field(default_factory=dict)  # Types, from a BIDS sidecar.
    bads: list[str] = field(default_factory=list)  # From that too.
    renamed: dict[str, str] = field(default_factory=dict)
    labelled: bool = False  # Whether the column that ``label`` names has been found.
    record: list[Entry] = field(default_factory=list)

    def entries(self) -> list[Entry]:
        """The caller's arguments, and then every decision and doubt."""
        names = ("path", "sfreq", "unit", "key", "salvage", "types", "names", "label")
        given = {name: getattr(self, name) for name in names}
        return [Entry(READING, "arguments", facts=given), *self.record]

    def tell(self, kind: str, wording: str, /, **facts: Any) -> None:
        """Record how the file was read. `wording` has a field for each fact that it shows."""
        self.record.append(Entry(READING, kind, wording, facts))

    def doubt(self, kind: str, wording: str, /, **facts: Any) -> None:
        """Record something that the caller must hear, and so gets as a warning too."""
        self.record.append(Entry(READING, kind, wording, facts, doubt=True))

    def damage(self, kind: str, cause: str, repair: str, /, **facts: Any) -> None:
        """Refuse a damaged file, unless the caller has accepted the repair."""
        if not self.salvage:
            cause = Entry(READING, kind, cause, facts).sentence()
            raise ValueError(f"{cause}. Mend it, or pass {argument('salvage', True)} to {repair}.")
        wording = f"{cause[0].upper()}{cause[1:]}. The remedy taken was to {repair}."
        self.doubt(kind, wording, **facts)

    def contradiction(self, name: str, evidence: str, /, **facts: Any) -> None:
        """Refuse an argument that contradicts the recording, unless the caller insists."""
        given = getattr(self, name)
        if not self.salvage:
            claim = f"{argument(name, given)} was given"
            remedy = "Leave that argument out"
            if name == "sfreq" and self.is_rate_from_table:
                claim = f"the table of files gives sfreq as {given:g}"
                remedy = "Leave that cell empty"
            raise ValueError(
                f"{claim}, but {evidence.format_map(facts)}. {remedy}, or pass "
                f"{argument('salvage', True)} to overrule the recording."
            )
        wording = "The given {given} overrules the recording: " + evidence + "."
        self.doubt("overruled", wording, given={name: given}, **facts)


def no_choice(key: str | None, things: str, names: Sequence[str]) -> ValueError:
    """Return the error for a file in which ``key`` picks no one sheet, stream or variable."""
    cause = f"several {things} could be the EEG"
    if key is not None:
        cause = f"{argument('key', key)} is none of the {things}"
    example = argument("key", names[0])
    return ValueError(f"{cause}. Choose among {listed(names)}, for example with {example}.")


def check_limit(size: int, limit: int, what: str, remedy: str = "Split the recording") -> None:
    """Refuse what is too large, before any memory is spent on it."""
    if size > limit:
        raise ValueError(f"{size:,} {what} exceed the limit of {limit:,}. {remedy}.")


def check_size(channels: int, samples: int) -> None:
    """Refuse a recording of too many values."""
    check_limit(channels * samples, MAX_VALUES, f"values in {channels:,} channels")
