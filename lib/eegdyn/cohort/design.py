"""Whose recording each is, under which condition it was made, and what else is known of them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from eegdyn._runtime.spelling import argument
from eegdyn.cohort.file_table import FileTable as FileTable
from eegdyn.cohort.file_table import events_in, match_rows, rates_in, read_files
from eegdyn.cohort.sources import Source
from eegdyn.io.formats import bids
from eegdyn.io.formats.participants import Participants
from eegdyn.io.record import MEASURING, READING, Entry
from eegdyn.io.stages.finding import TABLES
from eegdyn.io.tables.small import folded as folded

Conditions: TypeAlias = FileTable | Iterable[str] | Mapping[str, str] | None

_ENTITIES = {"sub": "subject", "ses": "session", "acq": "acquisition"}
#: In these columns, BIDS lets a word's first letter stand for it.
_SEXES = ("male", "female", "other")
_HANDS = ("left", "right", "ambidextrous")
_ABBREVIATED = {"sex": _SEXES, "gender": _SEXES, "handedness": _HANDS, "hand": _HANDS}


@dataclass
class Design:
    """What is known of each file before it is read.

    `events` is None unless windows are to be cut inside annotations. It then maps each wanted
    annotation to its condition, and is empty if all are wanted.
    """

    subjects: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, str] = field(default_factory=dict)
    details: dict[str, dict[str, str]] = field(default_factory=dict)  # By column, then by file.
    origin: str = ""
    events: dict[str, str] | None = None
    chosen: bool = True  # If not, `conditions` give way to annotations that cover whole windows.
    record: list[Entry] = field(default_factory=list)
    event_files: dict[str, Path] = field(default_factory=dict)  # From the table of files.
    rates: dict[str, float] = field(default_factory=dict)  # From that too, in Hz.

    def take_annotations(self, wanted: dict[str, str]) -> None:
        """Let annotations give the conditions, in place of anything that was known of them."""
        self.events = wanted
        self.conditions = {}
        self.chosen = False

    def take_column(self, conditions: dict[str, str], origin: str) -> None:
        """Give each file one condition."""
        self.conditions = conditions
        self.origin = origin
        self.chosen = True

    def heading_like(self, heading: str) -> str:
        """The spelling that a further column already has, if there is one of this name."""
        if heading in self.details:
            return heading
        return next((known for known in self.details if folded(known) == folded(heading)), heading)

    def doubt(self, kind: str, wording: str, **facts: Any) -> None:
        self.record.append(Entry(MEASURING, kind, wording, facts, doubt=True))

    def unify(self, labels: Iterable[str]) -> dict[str, str]:
        """Map labels that differ only by case, spaces or Unicode form to the first of them."""
        spellings = defaultdict(list)
        for label in dict.fromkeys(labels):
            spellings[folded(label)].append(label)
        for first, *others in spellings.values():
            if others:
                wording = "Taken for {first!r}, as they differ only in spelling: {others}."
                self.doubt("labels", wording, first=first, others=list(map(repr, others)))
        return {label: alike[0] for alike in spellings.values() for label in alike}


def table_path(value: object) -> Path | None:
    """The path, if an argument names a table."""
    if isinstance(value, os.PathLike):
        return Path(value).expanduser()
    if isinstance(value, str) and value.lower().endswith(TABLES):
        return Path(value).expanduser()
    return None


def _as_table(value: object) -> FileTable | None:
    return value if isinstance(value, pd.DataFrame) else table_path(value)


def named_event_files(conditions: Conditions, subjects: FileTable | None) -> list[Path]:
    """The files of labels that the tables of files name, which are not to pass for recordings."""
    paths: list[Path] = []
    for name, given in (("subjects", subjects), ("conditions", _as_table(conditions))):
        if given is not None:
            rows = read_files(given, name, [])
            cells = {str(at): row.get("events", "") for at, row in enumerate(rows)}
            paths += events_in(cells, given).values()
    return paths


def _join(design: Design, given: FileTable, name: str, sources: Mapping[str, Source]) -> None:
    """Match each row of a table of files to its recording, and take what it says."""
    rows, unmatched = match_rows(read_files(given, name, design.record), given, sources)
    if unmatched:
        design.doubt("not_given", "In the table of files, but not given: {files}.", files=unmatched)
    if absent := [file for file in sources if file not in rows]:
        design.doubt("not_listed", "Not in the table of files: {files}.", files=absent)
    for heading in next(iter(rows.values())):
        column = {file: row[heading] for file, row in rows.items() if row[heading]}
        if heading == "subject":
            if column.keys() >= design.subjects.keys():  # The table has settled who is who.
                design.record = [entry for entry in design.record if entry.kind != "datasets"]
            design.subjects |= column
        elif heading == "condition":
            design.take_column(column, "the table of files")
        elif heading == "sfreq":
            design.rates |= rates_in(column, design.record)
        elif heading == "events" and (paths := events_in(column, given)):
            design.event_files |= paths
        else:
            design.details[heading] = design.details.get(heading, {}) | column


def _part_datasets(design: Design, paths: Mapping[str, Path]) -> None:
    """Where datasets use the same names for their subjects, put each dataset's folder in front."""
    roots = {}
    for file, subject in design.subjects.items():
        path = paths[file].absolute()
        above = (folder.parent for folder in path.parents if folder.name == f"sub-{subject}")
        if root := bids.dataset_of(path) or next(above, None):
            roots[file] = root
    people = {(root, design.subjects[file]) for file, root in roots.items()}
    if len(people) == len({subject for _, subject in people}):
        return
    common = os.path.commonpath([root.parent for root in roots.values()])
    for file, root in roots.items():
        design.subjects[file] = f"{root.relative_to(common).as_posix()}/{design.subjects[file]}"
    wording = (
        "Several datasets use the same names for their subjects, who were taken for different "
        "people. If they are the same, say so in a table for {remedy}."
    )
    design.doubt("datasets", wording, remedy={"subjects": None})


def _read_participants(path: Path, design: Design) -> Participants | None:
    """One ``participants.tsv``. The recordings can be analysed without it."""
    try:
        return Participants(path, design.record)
    except (ValueError, OSError) as error:
        wording = "Nothing was taken from {file}: {cause}"
        facts = {"file": path, "cause": str(error)}
        design.record.append(Entry(READING, "participants_unread", wording, facts, doubt=True))
        return None


def _add_participants(design: Design, paths: Mapping[str, Path]) -> None:
    """Take each file's details from its dataset's ``participants.tsv``."""
    tables: dict[Path, Participants | None] = {}
    unlisted = []
    for name, path in paths.items():
        named = bids.named_in(path)
        files = bids.sidecars(path, "participants.tsv")
        if not files or "subject" not in named:
            continue
        if files[0] not in tables:
            tables[files[0]] = _read_participants(files[0], design)
        if (people := tables[files[0]]) is None:
            continue
        details = people.details(named["subject"], named.get("session", ""))
        if details is None:
            unlisted.append(f"sub-{named['subject']}")
        for heading, cell in (details or {}).items():
            column = design.details.setdefault(design.heading_like(heading), {})
            column[name] = cell
    if unlisted:
        wording = "Not in participants.tsv, and so without its columns: {subjects}."
        design.doubt("not_participant", wording, subjects=sorted(set(unlisted)))


def _from_bids(sources: Mapping[str, Source]) -> tuple[Design, dict[str, dict[str, str]]]:
    """What BIDS names and ``participants.tsv`` say, and each entity by file."""
    design = Design(origin="the BIDS task")
    paths = {name: one if isinstance(one, Path) else Path(name) for name, one in sources.items()}
    _add_participants(design, paths)
    entities: dict[str, dict[str, str]] = defaultdict(dict)
    for heading, column in design.details.items():
        entities[heading] = column
    # What a file's own name says, such as its session, overrules a column of that name.
    for name, path in paths.items():
        for key, value in bids.named_in(path).items():
            entities[key][name] = value
    design.subjects = dict(entities["subject"])
    design.conditions = entities["task"]
    design.chosen = len(set(design.conditions.values())) > 1
    _part_datasets(design, paths)
    return design, entities


def _spell_alike(design: Design) -> None:
    """Make "M" and "male" one value, under whichever spelling comes first."""
    for heading, column in design.details.items():
        words = _ABBREVIATED.get(folded(heading), ())
        for word in words:
            spellings = [cell for cell in column.values() if folded(cell) in (word, word[0])]
            others = sorted(set(spellings) - set(spellings[:1]))
            if others:
                column |= {file: spellings[0] for file, cell in column.items() if cell in others}
                wording = "In the column {column}, {others} counted as {first}, as in BIDS."
                facts = {"column": heading, "others": others, "first": spellings[0]}
                design.record.append(Entry(READING, "synonyms", wording, facts))


def design_of(
    sources: Mapping[str, Source], conditions: Conditions, subjects: FileTable | None
) -> Design:
    """Settle the arguments of ``feature_table`` against the files."""
    design, entities = _from_bids(sources)
    if subjects is not None:
        _join(design, subjects, "subjects", sources)
    table = _as_table(conditions)
    if table is not None:
        _join(design, table, "conditions", sources)
    _spell_alike(design)
    if conditions is None or table is not None:
        return design

    key = _ENTITIES.get(conditions, conditions) if isinstance(conditions, str) else ""
    if key != "annotations" and not entities.get(key):
        key = design.heading_like(key)
    if found := design.details.pop(key, None) or entities.get(key):
        design.take_column(found, f"each file's {key}")
        if absent := [name for name in sources if name not in found]:
            wording = "With no {key}, and so no condition: {files}."
            design.doubt("no_condition", wording, key=key, files=absent)
        return design

    labels = [conditions] if isinstance(conditions, str) else conditions
    if not isinstance(labels, Iterable) or not (labels := list(labels)):
        raise ValueError(
            f"{argument('conditions', conditions)} is not valid; pass 'annotations', some of their "
            "names, a BIDS entity or a table of files."
        )
    names = conditions if isinstance(conditions, Mapping) else {label: label for label in labels}
    wanted = {str(text): str(name) for text, name in names.items()}
    design.take_annotations({} if key == "annotations" else wanted)
    return design
