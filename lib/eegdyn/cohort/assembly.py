"""From each recording's result to the one table, with its record and its sentences."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from eegdyn import __version__
from eegdyn.cleaning import Cleaning
from eegdyn.cohort.design import Design
from eegdyn.cohort.measures import ALL_FAMILIES, Battery
from eegdyn.cohort.settings import Settings
from eegdyn.cohort.storage import FORMAT_VERSION, with_text_columns
from eegdyn.io.record import CLEANING, MEASURING, Entry, sentences
from eegdyn.io.tables.small import doubt_commas, folded, is_number, number, without_thousands

Results = dict[str, dict[str, Any]]

_OURS = {
    *("file", "channel", "start", "seconds", "subject", "condition", "amplitude", "sfreq"),
    *("blink", "muscle", "bad", "note", "faults", "failures", "match_boost", "measures", "details"),
    *("clean", "mains_hz", "notches", "recorded_sfreq", "eegdyn_version", "format_version"),
    *(field.name for field in (*fields(Settings), *fields(Cleaning))),
}
_UNKNOWN = ("", "n/a", "na", "nan", "#n/a")


def is_free(name: str, taken: Iterable[str]) -> bool:
    """Whether a column from outside may have this name, beside the measures that are `taken`."""
    # The ending "_linear" stays free, since users' columns of earlier releases may have it.
    is_derived = name.endswith(("_z", "_matched", "_twin"))
    return not (name in _OURS or name in taken or is_derived or ";" in name)


def _with_decimal_points(cells: dict[str, str]) -> dict[str, str]:
    """Respell numbers such as 1,5 in a column that a few words keep from being numeric.

    A test that uses the column can then tell the numbers from the words, and name the words.
    """
    respelt = dict(cells)
    for file, cell in cells.items():
        if "," in cell and is_number(cell):
            respelt[file] = f"{number(cell):.15g}"
    return respelt


def _details(design: Design, battery: Battery) -> dict[str, dict[str, Any]]:
    """The further columns of the table of files and of ``participants.tsv``, by file."""
    taken = [name for family in ALL_FAMILIES.values() for name in family] + battery.columns()
    details: dict[str, dict[str, Any]] = {}
    unused = []
    for name, cells in design.details.items():
        known = {file: cell for file, cell in cells.items() if folded(cell) not in _UNKNOWN}
        known = dict(zip(known, without_thousands(list(known.values())), strict=True))
        numbers = {file: number(cell) for file, cell in known.items()}
        if not (is_free(name, taken) and name[0].isalnum()):
            unused.append(name)
        elif np.isfinite(list(numbers.values())).all():
            details[name] = numbers
            design.record += doubt_commas(known.values(), f"the column {name}")
        else:
            words = [cell for cell in known.values() if not is_number(cell)]
            if 2 * len(words) < len(known):
                known = _with_decimal_points(known)
                wording = "The column {column} holds numbers, and also {words}, so it is kept as "
                wording += "text. To use its numbers, mend those cells or leave them empty."
                shown = sorted(set(map(repr, words)))
                design.doubt("mixed_column", wording, column=name, words=shown)
            spelt = design.unify(known.values())
            details[name] = {file: spelt[cell] for file, cell in known.items()}
    if unused:
        wording = "Not used, as the table cannot take columns so named: {columns}. Rename them."
        design.doubt("unused", wording, columns=unused)
    if details:
        wording = "In the table, but in no test unless named as covariates or a score: {columns}."
        design.record.append(Entry(MEASURING, "details", wording, {"columns": list(details)}))
    return details


def _attrs(done: Results, records: Mapping[str, list[Entry]]) -> dict[str, Any]:
    attrs: dict[str, Any] = {"notes": {}, "doubts": {}, "cleaned": {}, "positions": {}}
    shared: dict[str, Any] = {}  # Pandas copies attrs at every step, so equal positions are shared.
    for file, record in records.items():
        attrs["notes"][file] = sentences(entry for entry in record if entry.stage != CLEANING)
        attrs["cleaned"][file] = sentences(entry for entry in record if entry.stage == CLEANING)
        attrs["doubts"][file] = sentences(entry for entry in record if entry.doubt)
        positions = done[file]["positions"]
        attrs["positions"][file] = shared.setdefault(json.dumps(positions), positions)
    attrs["durations"] = {file: result["duration"] for file, result in done.items()}
    # As text, which costs nothing to copy.
    attrs["record"] = json.dumps(records, default=vars, indent=1, ensure_ascii=False)
    return attrs


def records_of(table: pd.DataFrame) -> dict[str, list[Entry]]:
    """Each file's record. A table that was stored, or joined with another, has none."""
    kept = json.loads(table.attrs.get("record", "{}"))
    return {file: [Entry(**entry) for entry in record] for file, record in kept.items()}


def assemble(results: Results, design: Design, battery: Battery) -> pd.DataFrame:
    failures = {file: result["error"] for file, result in results.items() if "error" in result}
    done = {file: result for file, result in results.items() if file not in failures}
    if not done:
        causes = [f"{file}: {cause}" for file, cause in failures.items()]
        # The conditions that no file has may be a column of a table that could not be read.
        causes += sentences(e for e in design.record if e.kind == "participants_unread")
        raise ValueError("\n".join(causes))
    labels = {label for result in done.values() for label in result["columns"]["condition"]} - {""}
    annotated = not design.chosen and (len(labels) > 1 or not design.conditions)
    frames = []
    for file, result in done.items():
        where = {name: result["columns"][name] for name in ("channel", "start", "seconds")}
        columns = {"file": file, **where, "subject": design.subjects.get(file, "")}
        rates = {name: result[name] for name in ("sfreq", "recorded_sfreq")}
        columns |= result["columns"] | rates | asdict(battery.settings)
        if not annotated:
            columns["condition"] = design.conditions.get(file, "")
        frames.append(pd.DataFrame(columns | result["steps"]))
    table = pd.concat(frames, ignore_index=True)
    table["subject"] = table["subject"].map(design.unify(table["subject"]))
    if not design.events:  # Conditions that the caller has named are as they should be.
        table["condition"] = table["condition"].map(design.unify(table["condition"]))
    details = _details(design, battery)
    table = table.assign(
        **{name: table["file"].map(cells) for name, cells in details.items()},
        measures="; ".join(measure.name for measure in battery.own),
        details="; ".join(details),
        eegdyn_version=__version__,
        format_version=FORMAT_VERSION,
    )
    records = {}
    for file, result in done.items():
        person = {"subject": design.subjects.get(file, ""), "annotated": annotated}
        person |= {"condition": design.conditions.get(file, "")}
        person |= {"details": {name: cells.get(file) for name, cells in details.items()}}
        record = [Entry(**entry) for entry in result["record"]]
        # Advice on annotations is idle once conditions have been chosen in another way.
        record = [entry for entry in record if not (design.chosen and entry.kind == "unlabelled")]
        records[file] = [*record, Entry(MEASURING, "design", facts=person), *design.record]
    origin = "the annotations" if annotated else design.origin
    table = with_text_columns(table)
    table.attrs = _attrs(done, records) | {
        "failures": failures,
        "families": list(battery.families),
        "conditions": f"The conditions come from {origin}." if any(table["condition"]) else "",
    }
    return table
