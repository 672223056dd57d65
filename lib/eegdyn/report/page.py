"""The self-contained page that ``eegdyn analyze`` writes."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import resources
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from jinja2 import Environment
from matplotlib.figure import Figure

from eegdyn.cleaning import Cleaning
from eegdyn.cohort import Settings
from eegdyn.cohort.assembly import records_of
from eegdyn.io.channels.labels import montage
from eegdyn.io.record import CLEANING, MEASURING, READING, Entry, sentences
from eegdyn.plots.display import png_uri
from eegdyn.report import columns, comparison, doubts, figures, methods, signals, wording
from eegdyn.report.columns import Covariates, is_bad, text
from eegdyn.report.correlation import correlate

Reopen = Callable[[str], mne.io.BaseRaw]
Places = Mapping[str, Sequence[float]]

#: The files whose signals are drawn. Each is read and cleaned again.
ILLUSTRATED = 3
MOST_PAIRS = 6


def _html(table: pd.DataFrame) -> str:
    numbers = "{:.4g}".format
    return table.to_html(float_format=numbers, na_rep="–", border=0, index_names=False)


@contextmanager
def _spared(what: str, missing: list[str]) -> Iterator[None]:
    """Let a part of the page fail alone, and say so on the page."""
    before = set(plt.get_fignums())
    try:
        yield
    except Exception as error:  # The table is made, and the rest of its report is worth having.
        missing.append(f"{what} could not be made: {str(error) or type(error).__name__}")
        for number in set(plt.get_fignums()) - before:
            plt.close(number)


def _drawn(what: str, missing: list[str], draw: Callable[..., Figure | None], *given: Any) -> str:
    with _spared(what, missing):
        return png_uri(figure) if (figure := draw(*given)) else ""
    return ""


def _files(
    table: pd.DataFrame, reopen: Reopen, cleaning: Cleaning | None, missing: list[str]
) -> list[dict[str, Any]]:
    files: list[dict[str, Any]] = []
    names = columns.measures(table)
    for name, rows in table.groupby("file", sort=False):
        files.append({"name": name})
        with _spared(f"The medians of {name}", missing):
            medians = rows[names].mask(is_bad(rows), axis=0).groupby(rows["channel"], sort=False)
            files[-1]["medians"] = medians.median().dropna(axis=1, how="all")
        if len(files) <= ILLUSTRATED:
            with _spared(f"The figures of {name}", missing):
                steps = cleaning or _recorded_cleaning(rows.iloc[0])
                files[-1] |= signals.illustrate(reopen(str(name)), rows, steps, len(files) == 1)
    return files


def _inventory(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.assign(
        subject=text(table, "subject"), condition=text(table, "condition"), bad=is_bad(table)
    )
    groups = rows.groupby("file", sort=False)
    shown = {
        "Subject": groups["subject"].first(),
        "Conditions": groups["condition"].agg(
            lambda names: ", ".join(filter(None, names.unique()))
        ),
        "Channels": groups["channel"].nunique(),
        "Rate (Hz)": groups["sfreq"].first().map(lambda rate: wording.values([rate])),
        "Windows": groups["start"].nunique(),
        "Rows marked bad": groups["bad"].mean().map("{:.0%}".format),
    }
    return pd.DataFrame({name: part for name, part in shown.items() if (part != "").any()})


def _intervals(rows: pd.DataFrame, value: str, low: str, high: str, spec: str) -> list[str]:
    cells = []
    for middle, *ends in rows[[value, low, high]].to_numpy(float):
        interval = "" if np.isnan(ends[0]) else f" [{ends[0]:+{spec}}, {ends[1]:+{spec}}]"
        cells.append("–" if np.isnan(middle) else f"{middle:+{spec}}{interval}")
    return cells


def _numbers(rows: pd.DataFrame) -> pd.DataFrame:
    first, second = rows["first"].iloc[0], rows["second"].iloc[0]
    people = zip(rows["design"], rows["n_first"], rows["n_second"], strict=True)
    shown = {
        "People": [f"{a} paired" if how == "paired" else f"{a} and {b}" for how, a, b in people],
        f"“{first}”": rows["mean_first"].tolist(),
        f"“{second}”": rows["mean_second"].tolist(),
        "Difference": _intervals(rows, "difference", "low", "high", ".3g"),
    }
    if rows["p"].count():
        shown["In SDs"] = _intervals(rows, "effect", "effect_low", "effect_high", ".2f")
        shown["Corrected p"] = rows["p_corrected"].map("{:.2g}".format, "ignore").tolist()
        shown["Result"] = text(rows, "spectrum").replace("", None).fillna(rows["result"]).tolist()
    return pd.DataFrame(shown, index=[wording.with_unit(name) for name in rows["measure"]])


def _pairs(
    table: pd.DataFrame,
    compared: pd.DataFrame,
    covariates: list[str],
    places: Places,
    missing: list[str],
) -> list[dict[str, Any]]:
    sections, warned = [], doubts.artefacts(table)
    for first, second, pair in comparison.pairs(table, columns.measures(table), covariates):
        rows = compared[(compared["first"] == first) & (compared["second"] == second)]
        plain = rows[rows["measure"].isin(columns.measures(table))]
        section = {"title": f"“{second}” against “{first}”", "finding": wording.finding(rows)}
        sections.append(section | {"warning": warned.get((first, second))})
        if not plain["difference"].count():
            continue
        drawings: dict[str, Any] = {"people": (figures.people, plain, pair)}
        if plain["p"].count():
            drawings["effects"] = figures.effects, plain[plain["channel"] == ""]
            drawings["maps"] = figures.channel_maps, plain, places
        if rows.loc[text(rows, "spectrum") != "", "p"].count():
            drawings["spectrum"] = figures.before_and_after, rows
        for name, drawing in drawings.items() if len(sections) <= MOST_PAIRS else ():
            sections[-1][name] = _drawn(f"The figure of {name}", missing, *drawing)
        sections[-1]["table"] = _numbers(rows[rows["channel"] == ""])
    return sections


def _correlations(found: pd.DataFrame) -> pd.DataFrame:
    shown = found.assign(r=_intervals(found, "r", "low", "high", ".2f"))
    shown.index = pd.Index([wording.label(name) for name in found["measure"]])
    names = {"condition": "Condition", "n": "People", "r": "r", "p_corrected": "Corrected p"}
    return shown[[*names, "result"]].rename(columns=names | {"result": "Result"})


def _z_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Each measure's median z-score in each condition."""
    scores = columns.good_values(table, columns.derived(table, "_z")).groupby(level="condition")
    return scores.median().T.round(2).rename(wording.label).iloc[:, : figures.MOST_CONDITIONS]


def _places(table: pd.DataFrame, attrs: dict[Any, Any]) -> dict[str, Sequence[float]]:
    """The channels' positions, which a table that was stored knows only by their names."""
    if "positions" in attrs:
        return {name: at for file in attrs["positions"].values() for name, at in file.items()}
    info = mne.create_info(list(table["channel"].unique()), 1.0, "eeg")
    info.set_montage(montage(), on_missing="ignore")
    return {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"] if np.isfinite(ch["loc"][0])}


def _recorded_cleaning(row: pd.Series) -> Cleaning | None:
    known = {name: value for name, value in row.dropna().items() if value != ""}
    if not known.get("clean"):
        return None
    steps: Any = {n: known.get(n) for n in ("highpass", "lowpass", "reference", "resample")}
    return Cleaning(**steps, artefacts=False)  # A drawing has no use for the marks.


def _records(table: pd.DataFrame) -> dict[str, list[Entry]]:
    """Each file's record, or failing that what its rows still say of it."""
    kept, records = records_of(table), {}
    for file, rows in columns.checked(table).groupby("file", sort=False):
        records[str(file)] = kept.get(str(file)) or methods.steps_in_columns(rows.iloc[0])
        if file not in kept and len(notes := sorted(set(text(rows, "note")) - {""})):
            wording = "Notes on the rows: {notes}."
            records[str(file)].append(Entry(MEASURING, "notes", wording, {"notes": notes}, True))
    return records


def report_html(
    table: pd.DataFrame,
    settings: Settings,
    reopen: Reopen,
    *,
    cleaning: Cleaning | None = None,
    covariates: Covariates = None,
    score: str | None = None,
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
        Gives the recording of a file's name, as read and not cleaned.
    cleaning : Cleaning, optional
        The steps with which the drawn signals are cleaned. By default those in the table's columns.
    covariates, score : optional
        As for :func:`compare_conditions` and :func:`correlate`.

    Returns
    -------
    str
        HTML.
    """
    if table.empty or not {"file", "channel", "start", "seconds", "sfreq"} <= set(table):
        raise ValueError("table is empty or lacks columns; pass one from feature_table.")
    attrs, records, table = table.attrs, _records(table), columns.checked(table)
    covariates = columns.column_names(table, covariates, "covariates")
    found = correlate(table, score, covariates=covariates) if score else None
    short = wording.short_names([*records, *attrs.get("failures", {})])
    named, places = table.assign(file=table["file"].map(short)), _places(table, attrs)
    records = {short[file]: record for file, record in records.items()}
    missing: list[str] = []
    page: dict[str, Any] = {"failures": attrs.get("failures", {}), "short": short}
    for name, stages in (("read", (READING, MEASURING)), ("cleaned", (CLEANING,))):
        told = {f: [e for e in r if e.stage in stages and not e.doubt] for f, r in records.items()}
        page[name] = doubts.by_kind(told)
    if score and found is not None:
        page |= {"scores": wording.correlations(found, score), "correlations": _correlations(found)}
    with mpl.rc_context(figures.UNLAID), mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The reader's doubts are on the page.
        with _spared("The list of doubts", missing):
            page |= {"doubts": doubts.doubts(named, records), "unmended": doubts.unmended(table)}
        with _spared("The comparison and the methods", missing):
            compared = comparison.compare_conditions(table, by_channel=True, covariates=covariates)
            page["pairs"] = _pairs(table, compared, covariates, places, missing)
            tested = score if found is not None and found["p"].count() else None
            page["methods"] = methods.methods(
                table, settings, records, compared, covariates, tested
            )
        page["maps"] = _drawn("The scalp maps", missing, figures.scalp_maps, table, places)
        page["courses"] = _drawn("The time courses", missing, figures.time_courses, table)
        with _spared("The table of z-scores", missing):
            page["z_scores"] = _z_scores(table) if columns.derived(table, "_z") else None
        page["files"] = _files(table, reopen, cleaning, missing)
    page |= {
        "notes": {file: list(dict.fromkeys(sentences(record))) for file, record in records.items()},
        "source": attrs.get("conditions", ""),
        "clean": sum(any(e.stage == CLEANING for e in record) for record in records.values()),
        "covariates": covariates,
        "unused": columns.unused(table, covariates, score),
        "inventory": _inventory(named),
        "left_out": doubts.left_out(table),
        "conditions": columns.conditions(table),
    }
    environment = Environment(autoescape=True)
    environment.filters["table"] = _html
    source = resources.files("eegdyn.report").joinpath("page.html").read_text(encoding="utf-8")
    limits = {"illustrated": ILLUSTRATED, "most_pairs": MOST_PAIRS, "figures": figures}
    return environment.from_string(source).render(
        page, missing=missing, checks=doubts.CHECKS, **limits
    )
