"""Whose recording each is, and under which condition each window was made."""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import mne
import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.cohort.sources import PathLike, Source, file_identity
from eegdyn.io.formats.folders import entities
from eegdyn.io.quality import is_break
from eegdyn.io.request import Request
from eegdyn.io.tables.text import text_encoding

FileTable: TypeAlias = PathLike | pd.DataFrame
Conditions: TypeAlias = FileTable | Iterable[str] | Mapping[str, str] | None
#: A condition's first sample, the one after its last, and its name.
Span = tuple[int, int, str]

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_ENTITIES = {"sub": "subject", "ses": "session", "acq": "acquisition"}


@dataclass
class Design:
    """What is known of each file before it is read.

    `events` is None unless windows are to be cut inside annotations. It then maps each wanted
    annotation to its condition, and is empty if all are wanted.
    """

    subjects: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, str] = field(default_factory=dict)
    origin: str = ""
    events: dict[str, str] | None = None
    chosen: bool = True  # If not, `conditions` give way to annotations that cover whole windows.
    doubts: list[str] = field(default_factory=list)


def table_path(value: object) -> Path | None:
    """The path, if an argument names a table of files."""
    if isinstance(value, os.PathLike) or (
        isinstance(value, str) and value.lower().endswith(_TABLES)
    ):
        return Path(value).expanduser()
    return None


def _read(given: FileTable, argument: str) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        table = given.astype(object).where(given.notna(), "").astype(str)
    else:
        path = Path(given).expanduser()
        try:
            if path.suffix.lower() == ".xlsx":
                table = pd.read_excel(path, dtype=str, keep_default_na=False)
            else:
                if not path.stat().st_size:
                    raise ValueError("it is empty")
                encoding = text_encoding(Request(path))
                heading = path.read_text(encoding).partition("\n")[0]
                separator = max(",;\t", key=heading.count)
                table = pd.read_csv(
                    path, sep=separator, encoding=encoding, dtype=str, keep_default_na=False
                )
        except Exception as error:  # Parsers raise errors of every kind.
            raise ValueError(
                f"{argument}={str(given)!r} could not be read ({error}). Give a CSV or XLSX file."
            ) from error
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if "file" not in table or not {"subject", "condition"} & set(table):
        raise ValueError(
            f"the table of files has the columns {listed(list(table))}; it needs file, with "
            "subject, condition or both."
        )
    return table.fillna("").apply(lambda column: column.str.strip())


def _join(design: Design, given: FileTable, argument: str, sources: Mapping[str, Source]) -> None:
    """Match each row of a table of files by its path, or else by the end of a file's name."""
    table = _read(given, argument)
    folder = Path() if isinstance(given, pd.DataFrame) else Path(given).expanduser().parent
    known: dict[Hashable, list[str]] = defaultdict(list)
    for name, source in sources.items():
        path = source if isinstance(source, Path) else Path(name)
        endings = ["/".join(path.parts[at:]) for at in range(len(path.parts))]
        for key in {file_identity(path), path.stem, *endings}:
            known[key].append(name)
    rows: dict[str, dict[str, str]] = {}
    unmatched = []
    for row in table[table["file"] != ""].to_dict("records"):
        entry = row.pop("file")
        path = Path(entry.replace("\\", "/")).expanduser()
        keys = file_identity(folder / path), file_identity(path), path.as_posix()
        matches = [entry] if entry in sources else next((known[k] for k in keys if k in known), [])
        if len(matches) > 1:
            raise ValueError(
                f"{entry!r} in the table of files could be {listed(matches)}; give its folder too."
            )
        if not matches:
            unmatched.append(entry)
        elif rows.setdefault(matches[0], row) != row:
            raise ValueError(f"the table of files has two different rows for {entry!r}; keep one.")
    if not rows:
        raise ValueError(
            f"the table of files lists {listed(unmatched, 3) or 'nothing'}, and the recordings are "
            f"{listed(list(sources), 3)}. Make their names agree."
        )
    if unmatched:
        design.doubts.append(f"In the table of files, but not given: {listed(unmatched)}.")
    if absent := [name for name in sources if name not in rows]:
        design.doubts.append(f"Not in the table of files: {listed(absent)}.")
    design.subjects |= {name: row["subject"] for name, row in rows.items() if row.get("subject")}
    if "condition" in table:
        design.conditions = {name: row["condition"] for name, row in rows.items()}
        design.origin, design.chosen = "the table of files", True


def _entities(name: str, source: Source) -> dict[str, str]:
    with suppress(Exception):  # A name may start with "sub-" and still not be BIDS.
        return entities(source if isinstance(source, Path) else name)
    return {}


def design_of(
    sources: Mapping[str, Source], conditions: Conditions, subjects: FileTable | None
) -> Design:
    """Settle the arguments of ``feature_table`` against the files."""
    bids = {name: _entities(name, source) for name, source in sources.items()}

    def entity(key: str) -> dict[str, str]:
        return {name: str(known[key]) for name, known in bids.items() if key in known}

    tasks = entity("task")
    design = Design(entity("subject"), tasks, "the BIDS task", chosen=len(set(tasks.values())) > 1)
    if subjects is not None:
        _join(design, subjects, "subjects", sources)
    if conditions is None:
        return design
    if isinstance(conditions, pd.DataFrame | os.PathLike) or table_path(conditions):
        _join(design, conditions, "conditions", sources)
        return design
    if isinstance(conditions, str) and (found := entity(_ENTITIES.get(conditions, conditions))):
        design.conditions, design.origin, design.chosen = found, f"the BIDS {conditions}", True
        if absent := [name for name in sources if name not in found]:
            design.doubts.append(f"With no {conditions}, and so no condition: {listed(absent)}.")
        return design
    labels = [conditions] if isinstance(conditions, str) else conditions
    if not isinstance(labels, Iterable) or not (labels := list(labels)):
        raise ValueError(
            f"conditions={conditions!r} is not valid; pass 'annotations', some of their names, a "
            "BIDS entity or a table of files."
        )
    names = conditions if isinstance(conditions, Mapping) else {label: label for label in labels}
    design.events = (
        {} if conditions == "annotations" else {str(a): str(b) for a, b in names.items()}
    )
    design.conditions, design.chosen = {}, False
    return design


def annotated_spans(raw: mne.io.BaseRaw, events: Mapping[str, str] | None) -> list[Span]:
    """The stretches that annotations name. Those of one name that touch are joined.

    An event with no duration lasts until the next. Unless `events` asks for it by name, it counts
    only if `events` is empty and no annotation has a duration.
    """
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    found = sorted(
        (
            round((onset - raw.first_time) * sfreq),
            round((onset - raw.first_time + length) * sfreq),
            text,
        )
        for onset, length, text in zip(
            marks.onset, marks.duration, map(str, marks.description), strict=True
        )
        if not is_break(text)
    )
    # Some formats give every trigger the length of one sample.
    instants = events is not None and (bool(events) or all(b - a <= 1 for a, b, _ in found))
    starts = sorted({start for start, _, _ in found})
    following = dict(zip(starts, [*starts[1:], raw.n_times], strict=False))
    spans: dict[str, list[list[int]]] = defaultdict(list)
    for start, stop, text in found:
        name: str | None = text
        if events:  # As in MNE, "1" also picks "eyes/1".
            name = next((events[tag] for tag in (text, *text.split("/")) if tag in events), None)
        if name is None or (stop - start <= 1 and not instants):
            continue
        stop = following[start] if stop - start <= 1 else stop
        if spans[name] and start <= spans[name][-1][1] + 1:
            spans[name][-1][1] = max(stop, spans[name][-1][1])
        else:
            spans[name].append([start, stop])
    if events is not None and not spans:
        texts = sorted({text for _, _, text in found})
        entity = f" Nor is {listed(list(events))} a BIDS entity of any file." * (len(events) == 1)
        raise ValueError(
            f"it has no annotation {listed(list(events))} to give conditions. Choose among "
            f"{listed(texts, 30)}."
            if texts
            else f"it has no annotations to give conditions.{entity} Pass a table of files, or "
            "label=."
        )
    return sorted((a, b, name) for name, ends in spans.items() for a, b in ends)
