"""What was done to a recording, as data. Sentences are made from it last, and never read back."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import mne

from eegdyn._runtime.spelling import argument, listed

READING, CLEANING, MEASURING = "reading", "cleaning", "measuring"
_KEY = "eegdyn_record"


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


@dataclass
class Entry:
    """One decision, step or doubt.

    Attributes
    ----------
    stage : str
        `READING`, `CLEANING` or `MEASURING`.
    kind : str
        What it is about, such as "rate" or "highpass". Code goes by this and by the facts.
    wording : str
        Its sentence, with a field for each fact that it shows, or "" if it has none. A list is
        shown as names, and a dict as arguments to pass.
    facts : dict
        In types that JSON can hold.
    doubt : bool
        Whether the user must hear of it.

    Examples
    --------
    >>> facts = {"names": ["T7", "T8"], "remedy": {"window": 4}}
    >>> Entry(MEASURING, "lost", "Lost: {names}. Pass {remedy}.", facts).sentence()
    'Lost: T7, T8. Pass window=4.'
    """

    stage: str
    kind: str
    wording: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    doubt: bool = False

    def __post_init__(self) -> None:
        self.facts = json.loads(json.dumps(self.facts, default=_plain))

    def sentence(self) -> str:
        shown = dict(self.facts)
        for name, value in self.facts.items():
            if isinstance(value, list):
                shown[name] = listed(value)
            elif isinstance(value, dict):
                shown[name] = " and ".join(argument(*pair) for pair in value.items())
        return self.wording.format_map(shown)


def sentences(entries: Iterable[Entry]) -> list[str]:
    """The sentences of those entries that have one."""
    return [entry.sentence() for entry in entries if entry.wording]


def record_of(raw: mne.io.BaseRaw) -> list[Entry]:
    """Everything that was done to a recording, in order. One from elsewhere has an empty record."""
    kept = raw.info.get("temp")
    return [Entry(**entry) for entry in kept.get(_KEY, [])] if isinstance(kept, dict) else []


def facts_of(raw: mne.io.BaseRaw, stage: str, kind: str) -> list[dict[str, Any]]:
    """The facts of each entry of a kind. Two stages may use one kind for different things."""
    return [e.facts for e in record_of(raw) if e.stage == stage and e.kind == kind]


def add_to_record(raw: mne.io.BaseRaw, entries: Iterable[Entry]) -> None:
    """Append to the record, which travels in ``info["temp"]`` with every copy of the recording."""
    kept = raw.info.get("temp")
    others = kept if isinstance(kept, dict) else {}
    raw.info["temp"] = others | {_KEY: [vars(entry) for entry in [*record_of(raw), *entries]]}


def was_read(raw: mne.io.BaseRaw) -> bool:
    """Whether the reader has settled this recording's types, names and faults."""
    return any(entry.stage == READING for entry in record_of(raw))
