"""The self-contained page that ``eegdyn analyze`` writes."""

import warnings
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import matplotlib as mpl
import mne
import numpy as np
import pandas as pd
from jinja2 import Environment

from eegdyn.cleaning import Cleaning
from eegdyn.cohort import Settings
from eegdyn.cohort.assembly import records_of
from eegdyn.io.channels.labels import montage
from eegdyn.io.record import CLEANING, MEASURING, READING, Entry, sentences
from eegdyn.report import (
    answer,
    cautions,
    columns,
    comparison,
    correlation,
    doubts,
    figures,
    methods,
    power,
    sections,
    signals,
    tables,
    wording,
)
from eegdyn.report.columns import Covariates, text
from eegdyn.report.parts import Parts
from eegdyn.report.sections import Reopen

Records = Mapping[str, list[Entry]]

#: The files whose signals are drawn. Each is read and cleaned again.
ILLUSTRATED = 3
# The kinds of entry that say how a file of stages, of participants or of files was read.
_LABEL_KINDS = ("events", "participants", "file_table")


def _files(
    table: pd.DataFrame, reopen: Reopen, cleaning: Cleaning | None, parts: Parts
) -> list[dict[str, Any]]:
    files = []
    names = columns.measures(table)
    for place, (name, rows) in enumerate(table.groupby("file", sort=False)):
        file: dict[str, Any] = {"name": name}
        with parts.attempt(f"The medians of {name}"):
            file["medians"] = tables.file_medians(rows, names)
        if place < ILLUSTRATED:
            with parts.attempt(f"The figures of {name}"):
                steps = cleaning or signals.recorded_cleaning(rows.iloc[0])
                file |= signals.illustrate(reopen(str(name)), rows, steps, place == 0)
        files.append(file)
    return files


def _places(table: pd.DataFrame, attrs: dict[Any, Any]) -> dict[str, Sequence[float]]:
    """The channels' positions, which a table that was stored knows only by their names."""
    if "positions" in attrs:
        return {name: at for file in attrs["positions"].values() for name, at in file.items()}
    info = mne.create_info(list(table["channel"].unique()), 1.0, "eeg")
    info.set_montage(montage(), on_missing="ignore")
    return {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"] if np.isfinite(ch["loc"][0])}


def _records(table: pd.DataFrame) -> dict[str, list[Entry]]:
    """Each file's record, or failing that what its rows still say of it."""
    kept = records_of(table)
    records = {}
    for name, rows in columns.checked(table).groupby("file", sort=False):
        file = str(name)
        if file in kept:
            records[file] = kept[file]
            continue
        records[file] = methods.steps_in_columns(rows.iloc[0])
        notes = sorted(set(text(rows, "note")) - {""})
        if notes:
            sentence = "Notes on the rows: {notes}."
            records[file].append(Entry(MEASURING, "notes", sentence, {"notes": notes}, doubt=True))
    return records


def _heading(entry: Entry) -> str:
    """Under which heading of the page an entry of the record is told."""
    if entry.doubt:
        return "doubts"
    if entry.stage == CLEANING:
        return "cleaned"
    is_about_labels = entry.stage == READING and entry.kind in _LABEL_KINDS
    return "labels" if is_about_labels else "read"


def _what_was_done(records: Records) -> dict[str, Any]:
    """The records' sentences under each heading, and file by file."""
    told: dict[str, Any] = {}
    for heading in ("read", "labels", "cleaned"):
        entries = {
            file: [entry for entry in record if _heading(entry) == heading]
            for file, record in records.items()
        }
        # Each file of stages may have been read in its own way, and the reader must see which.
        told[heading] = doubts.by_kind(entries, every=heading == "labels")
    told["notes"] = {file: list(dict.fromkeys(sentences(one))) for file, one in records.items()}
    told["clean"] = sum(any(e.stage == CLEANING for e in record) for record in records.values())
    return told


def _scores(table: pd.DataFrame, score: str, covariates: list[str]) -> dict[str, Any]:
    """The correlations with a score, and their warnings."""
    found = correlation.tested(table, score, covariates)
    design = cautions.Design(table)
    warned = []
    for _, rows in found.groupby("condition", sort=False):
        warned += design.among(correlation.taking_part(rows))
    return {
        "scores": answer.correlations(found, score),
        "score_cautions": list(dict.fromkeys(warned)),
        "correlations": tables.correlations(found),
    }


def _resource(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")


def _render(page: dict[str, Any]) -> str:
    environment = Environment(autoescape=True)
    environment.filters["table"] = tables.as_html
    constants = {
        "illustrated": ILLUSTRATED,
        "most_pairs": sections.MOST_PAIRS,
        "figures": figures,
        "power": power,
        "checks": doubts.CHECKS,
        "script": _resource("eegdyn.plots", "enlarge.js"),
    }
    return environment.from_string(_resource("eegdyn.report", "page.html")).render(page | constants)


def report_html(
    table: pd.DataFrame,
    settings: Settings,
    reopen: Reopen,
    *,
    cleaning: Cleaning | None = None,
    covariates: Covariates = None,
    score: str | None = None,
    primary: str | Sequence[str] | None = None,
    contrast: Sequence[str] | None = None,
) -> str:
    """Describe a table in one page that needs no network.

    A part that cannot be made, such as the figures of a file that has gone, is named on the page.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`.
    settings : Settings
        Those with which the table was made.
    reopen : callable
        Gives the recording of a file's name, as read and not cleaned. The page draws its traces,
        and the conditions' spectra, from these.
    cleaning : Cleaning, optional
        The steps with which the drawn signals are cleaned. By default those in the table's columns.
    covariates : sequence of str, optional
        Columns to adjust every test for, such as "age". People who lack one are left out.
    score : str, optional
        A column with a number for each person, to correlate with every measure.
    primary : str or sequence of str, optional
        The measures that you planned to test. Their tests over the whole head get the whole 5 %,
        and every other test is called exploratory.
    contrast : (str, str), optional
        The two conditions that you planned to compare, as (first, second). Every other pair is
        called exploratory.

    Returns
    -------
    str
        The page, as HTML with its figures inside it.

    Raises
    ------
    ValueError
        If the table is empty, or lacks a column or a condition that an argument names.
    """
    if table.empty or not {"file", "channel", "start", "seconds", "sfreq"} <= set(table):
        raise ValueError("table is empty or lacks columns; pass one from feature_table.")
    # The checked table has lost its attrs, so take what is needed from them first.
    attrs = table.attrs
    records = _records(table)
    table = columns.checked(table)
    covariates = columns.column_names(table, covariates, "covariates")
    plan = comparison.Choice.of(table, primary, contrast, "primary")
    places = _places(table, attrs)
    failures = attrs.get("failures", {})

    # The page calls each file by as little of its path as tells it from the others.
    short = wording.short_names([*records, *failures])
    short_table = table.assign(file=table["file"].map(short))
    short_records = {short[file]: record for file, record in records.items()}

    parts = Parts()
    page = _what_was_done(short_records) | {
        "failures": failures,
        "short": short,
        "missing": parts.missing,
        "source": attrs.get("conditions", ""),
        "covariates": covariates,
        "unused": columns.unused(table, covariates, score),
        "inventory": tables.inventory(short_table),
        "left_out": doubts.left_out(table),
        "unmended": doubts.unmended(table),
        "conditions": columns.conditions(table),
    }
    if score:
        page |= _scores(table, score, covariates)
    with mpl.rc_context(figures.UNLAID), mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The reader's doubts are on the page.
        with parts.attempt("The list of doubts"):
            page["doubts"] = doubts.doubts(short_table, short_records)
        with parts.attempt("The comparison and the methods"):
            compared = comparison.tested(table, by_channel=True, covariates=covariates, plan=plan)
            every = sections.ordered(compared)
            maker = sections.Sections(table, covariates, places, reopen, cleaning, parts)
            page["pairs"] = maker.of(every)
            page["tests"] = compared["p"].count()
            if len(every) > 1 and plan.contrast is None:
                page["overview"] = answer.overview(every)
            page["methods"] = methods.methods(table, settings, records, compared, covariates, score)
        page["maps"] = parts.picture("The scalp maps", figures.scalp_maps, table, places)
        page["courses"] = parts.picture("The time courses", figures.time_courses, table)
        if columns.derived(table, "_z"):
            with parts.attempt("The table of z-scores"):
                page["z_scores"] = tables.z_scores(table)
        page["files"] = _files(table, reopen, cleaning, parts)
    return _render(page)
