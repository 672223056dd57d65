"""Whose recording each is, under which condition it was made, and what else is known of them."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.sources import PathLike, Source, file_identity
from eegdyn.io.formats import bids
from eegdyn.io.record import MEASURING, Entry
from eegdyn.io.tables import read_cells

FileTable: TypeAlias = PathLike | pd.DataFrame
Conditions: TypeAlias = FileTable | Iterable[str] | Mapping[str, str] | None

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_ENTITIES = {"sub": "subject", "ses": "session", "acq": "acquisition"}
#: The headings that mean something here, by their folded spellings.
_HEADINGS = {"file": "file", "filename": "file", "subject": "subject", "condition": "condition"}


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


def folded(label: str) -> str:
    """The same for labels that differ only by case, spaces or Unicode form."""
    letters = unicodedata.normalize("NFKC", label).casefold()
    return "".join(c for c in letters if not c.isspace() and unicodedata.category(c) != "Cf")


def table_path(value: object) -> Path | None:
    """The path, if an argument names a table."""
    is_name = isinstance(value, str) and value.lower().endswith(_TABLES)
    return Path(value).expanduser() if is_name or isinstance(value, os.PathLike) else None  # type: ignore[arg-type]


def _header(rows: list[list[str]]) -> tuple[int, list[str]]:
    """The last row with the heading "file" before a row of files. A title may have that word."""
    found: tuple[int, list[str]] = (0, [])
    for at, row in enumerate(rows):
        headings = [_HEADINGS.get(folded(cell), cell) for cell in row]
        if "file" in headings and len(row) > 1:
            found = at, headings
        elif row and found[1]:
            break
    return found


def read_files(given: FileTable, name: str, record: list[Entry]) -> list[dict[str, str]]:
    """The rows of a table of files, which is the argument `name`, by their headings."""
    if isinstance(given, pd.DataFrame):
        cells = given.astype(object).where(given.notna(), "").to_numpy().tolist()
        rows = [[str(cell).strip() for cell in row] for row in [list(given), *cells]]
    else:
        try:
            rows = read_cells(given, record)  # type: ignore[arg-type]
        except ValueError as error:
            raise ValueError(f"{argument(name, str(given))} could not be read: {error}") from error
    at, header = _header(rows)
    if not header:
        raise ValueError(
            f"the table of files begins with {listed(next(filter(None, rows), []))}; it needs "
            f"file, with subject, condition or both. Give a file of events as {argument('events')}."
        )
    named = [folded(cell) for cell in header if cell]
    if len(set(named)) < len(named):
        raise ValueError(f"the table of files repeats a heading, in {listed(header)}; keep one.")
    body = []
    for row in rows[at + 1 :]:
        if len(row) > len(header):
            raise ValueError(f"the table of files has more cells than headings in {listed(row)}.")
        filled = dict(zip(header, row + [""] * (len(header) - len(row)), strict=True))
        body.append({heading: cell for heading, cell in filled.items() if heading})
    return [row for row in body if row["file"]]


def _index(sources: Mapping[str, Source]) -> dict[Hashable, list[str]]:
    """The recordings under everything that may name them: their files, and their paths' ends."""
    known: dict[Hashable, list[str]] = defaultdict(list)
    for name, source in sources.items():
        path = source if isinstance(source, Path) else Path(name)
        endings = [path.stem, *("/".join(path.parts[at:]) for at in range(len(path.parts)))]
        for key in {file_identity(path), *endings, *((folded(end),) for end in endings)}:
            known[key].append(name)
    return known


def _join(design: Design, given: FileTable, name: str, sources: Mapping[str, Source]) -> None:
    """Match each row of a table of files to its recording, and take what it says."""
    folder = Path() if isinstance(given, pd.DataFrame) else Path(given).expanduser().parent
    known, unmatched = _index(sources), []
    rows: dict[str, dict[str, str]] = {}
    for row in read_files(given, name, design.record):
        entry = row.pop("file")
        path = Path(os.path.expanduser(entry.replace("\\", "/")))
        end = path.as_posix()
        keys = file_identity(folder / path), file_identity(path), end, (folded(end),)
        matches = [entry] if entry in sources else next((known[k] for k in keys if k in known), [])
        if len(matches) > 1:
            raise ValueError(
                f"{entry!r} in the table of files could be {listed(matches)}; give its folder too."
            )
        if not matches:
            unmatched.append(entry)
            continue
        earlier = rows.setdefault(matches[0], row)
        if any(folded(earlier[heading]) != folded(row[heading]) for heading in row):
            raise ValueError(f"the table of files has two different rows for {entry!r}; keep one.")
    if not rows:
        raise ValueError(
            f"the table of files lists {listed(unmatched, 3) or 'nothing'}, and the recordings are "
            f"{listed(sources, 3)}. Make their names agree."
        )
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
            design.conditions, design.origin, design.chosen = column, "the table of files", True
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


def _from_bids(sources: Mapping[str, Source]) -> tuple[Design, dict[str, dict[str, str]]]:
    """What BIDS names and ``participants.tsv`` say, and each entity by file."""
    design, entities = Design(origin="the BIDS task"), defaultdict[str, dict[str, str]](dict)
    paths = {name: one if isinstance(one, Path) else Path(name) for name, one in sources.items()}
    for name, path in paths.items():
        with suppress(ValueError):  # A name may start with "sub-" and still not be BIDS.
            for key, value in bids.entities(path).items():
                entities[key][name] = value
            for key in bids.participant(path):
                design.details[key] = entities[key]
    design.subjects, design.conditions = dict(entities["subject"]), entities["task"]
    design.chosen = len(set(design.conditions.values())) > 1
    _part_datasets(design, paths)
    return design, entities


def design_of(
    sources: Mapping[str, Source], conditions: Conditions, subjects: FileTable | None
) -> Design:
    """Settle the arguments of ``feature_table`` against the files."""
    design, entities = _from_bids(sources)
    if subjects is not None:
        _join(design, subjects, "subjects", sources)
    if conditions is None:
        return design
    if isinstance(conditions, pd.DataFrame | os.PathLike) or table_path(conditions):
        _join(design, conditions, "conditions", sources)
        return design
    key = _ENTITIES.get(conditions, conditions) if isinstance(conditions, str) else ""
    if found := design.details.pop(key, None) or entities.get(key):
        design.conditions, design.origin, design.chosen = found, f"each file's {key}", True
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
    design.events = {str(text): str(name) for text, name in names.items() if key != "annotations"}
    design.conditions, design.chosen = {}, False
    return design
