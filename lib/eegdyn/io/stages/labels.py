"""What a file of stages or events says, whatever its format."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from eegdyn._runtime.checks import Floats
from eegdyn.io.record import READING, Entry


@dataclass
class Labels:
    """The rows of a file of stages or events, and how it was understood."""

    onsets: Floats  # Seconds from `start`, or else from the recording's first sample.
    durations: Floats  # Seconds. NaN or 0 means "until the next".
    names: list[str]  # "" for a row that has no label.
    layout: str  # "epochs", "onsets", "durations", "ends" or "annotations".
    how: str  # The same in words, for the record's sentence.
    columns: list[str] = field(default_factory=list)  # What each column was taken for.
    unused: list[str] = field(default_factory=list)
    start: datetime | None = None  # The moment of onset 0, if the file states it.
    by_mne: bool = False  # MNE's own files count only the samples that were stored.
    record: list[Entry] = field(default_factory=list)

    def doubt(self, kind: str, wording: str, /, **facts: Any) -> None:
        self.record.append(Entry(READING, kind, wording, facts, doubt=True))
