"""The self-contained page that ``eegdyn analyze`` writes."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import resources
from itertools import chain
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from jinja2 import Environment
from scipy import stats

from eegdyn._runtime.checks import Floats
from eegdyn.cleaning import Cleaning, clean
from eegdyn.cohort import Settings
from eegdyn.io import channel_quality
from eegdyn.io.channels.labels import montage
from eegdyn.plots.display import png_uri
from eegdyn.plots.recording import MOST_TRACES, before_and_after, overview
from eegdyn.plots.tangles import signal_tangle
from eegdyn.report import comparison, figures, wording
from eegdyn.report.comparison import compare_conditions, is_bad, text

Reopen = Callable[[str], mne.io.BaseRaw]

#: The files whose signals are drawn. Each is read and cleaned again.
ILLUSTRATED = 3
MOST_PAIRS = 6
# Enough of a long file, on each side of a window, for the filters to settle.
_CONTEXT_SECONDS = 30
_WORD_SECONDS = 0.012


def _html(table: pd.DataFrame, index: bool = True) -> str:
    numbers = "{:.4g}".format
    return table.to_html(float_format=numbers, na_rep="–", border=0, index=index, index_names=False)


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


def _window(raw: mne.io.BaseRaw, names: Sequence[str], start: float, seconds: float) -> Floats:
    first, picks = round(start * raw.info["sfreq"]), [raw.ch_names.index(name) for name in names]
    return 1e6 * raw.get_data(picks, first, first + round(seconds * raw.info["sfreq"]))


def _signals(
    raw: mne.io.BaseRaw, rows: pd.DataFrame, cleaning: Cleaning | None, tangled: bool
) -> dict[str, Any]:
    """Draw the window with the fewest bad channels, or of several such the middle one."""
    lost = is_bad(rows).groupby(rows["start"]).sum()
    best = lost.index[lost == lost.min()]
    start = best[len(best) // 2]
    window = rows[rows["start"] == start]
    shown = window.iloc[np.unique(np.linspace(0, len(window) - 1, MOST_TRACES).astype(int))]
    names, seconds, sfreq = shown["channel"].tolist(), shown["seconds"].iloc[0], raw.info["sfreq"]
    drawn: dict[str, Any] = {
        "quality": _html(channel_quality(raw).loc[window["channel"]]),
        "start": f"{start:g}",
    }
    x, rate = _window(raw, names, start, seconds), sfreq
    drawn["preview"] = not cleaning and bool({"hum", "drift"} & set(wording.remarks(shown).index))
    if cleaning or drawn["preview"]:
        early, duration = 0.0, (raw.n_times - 1) / sfreq
        if duration > 8 * _CONTEXT_SECONDS:
            early = max(0, round((start - _CONTEXT_SECONDS) * sfreq)) / sfreq
            raw = raw.copy().crop(early, min(duration, start + seconds + _CONTEXT_SECONDS))
        mains = (rows["mains_hz"].fillna(0).iloc[0] or None) if "mains_hz" in rows else "auto"
        part = clean(raw, cleaning, channels=names, mains=mains)
        before, rate = x, part.info["sfreq"]
        x = _window(part, names, start - early, seconds)
        kind, figure = "before_and_after", before_and_after(before, x, sfreq, names, rate)
    else:
        kind, figure = "overview", overview(x, sfreq, names, seconds=5)
    drawn[kind] = png_uri(figures.framed(figure, figures.room_for(names), 0.5, 0.3, wspace=0.36))
    usable = np.flatnonzero(~is_bad(shown).to_numpy() & (np.ptp(x, axis=1) > 0))
    if tangled and usable.size:
        length = int(np.clip(round(rate * _WORD_SECONDS), 3, 6))
        state = "cleaned" if cleaning or drawn["preview"] else "as read"
        caption = (
            f"{names[usable[-1]]}, {state}: each dot is a word of {length} samples on six "
            "equally frequent levels, and each thread a step from one word to the next."
        )
        drawing = signal_tangle(x[usable[-1], : round(4 * rate)], rate, length)
        drawn["tangle"] = drawing.to_figure(names[usable[-1]], caption)
    return drawn


def _files(
    table: pd.DataFrame, reopen: Reopen, cleaning: Cleaning | None, missing: list[str]
) -> list[dict[str, Any]]:
    files: list[dict[str, Any]] = []
    columns = comparison.measures(table)
    for name, rows in table.groupby("file", sort=False):
        files.append({"name": name})
        with _spared(f"The medians of {name}", missing):
            medians = rows[columns].mask(is_bad(rows), axis=0).groupby(rows["channel"], sort=False)
            files[-1]["medians"] = _html(medians.median().dropna(axis=1, how="all"))
        if len(files) <= ILLUSTRATED:
            with _spared(f"The figures of {name}", missing):
                files[-1] |= _signals(reopen(str(name)), rows, cleaning, len(files) == 1)
    return files


def _inventory(table: pd.DataFrame) -> str:
    rows = table.assign(
        subject=text(table, "subject"), condition=text(table, "condition"), bad=is_bad(table)
    )
    groups = rows.groupby("file", sort=False)
    columns = {
        "Subject": groups["subject"].first(),
        "Conditions": groups["condition"].agg(
            lambda names: ", ".join(filter(None, names.unique()))
        ),
        "Channels": groups["channel"].nunique(),
        "Rate (Hz)": groups["sfreq"].first().map("{:g}".format),
        "Windows": groups["start"].nunique(),
        "Rows marked bad": groups["bad"].mean().map("{:.0%}".format),
    }
    return _html(pd.DataFrame({name: part for name, part in columns.items() if (part != "").any()}))


def _pair(pair: pd.DataFrame, drawn: bool, missing: list[str]) -> dict[str, Any]:
    def interval(*columns: str, spec: str) -> list[str]:
        return [
            "–"
            if np.isnan(value)
            else f"{value:+{spec}}" + ("" if np.isnan(low) else f" [{low:+{spec}}, {high:+{spec}}]")
            for value, low, high in pair[list(columns)].to_numpy(float)
        ]

    first, second = pair["first"].iloc[0], pair["second"].iloc[0]
    people = zip(pair["design"], pair["n_first"], pair["n_second"], strict=True)
    columns = {
        "People": [
            f"{a} paired" if design == "paired" else f"{a} and {b}" for design, a, b in people
        ],
        f"“{first}”": pair["mean_first"].tolist(),
        f"“{second}”": pair["mean_second"].tolist(),
        "Difference": interval("difference", "low", "high", spec=".3g"),
    }
    section = {"title": f"“{second}” against “{first}”", "finding": wording.finding(pair)}
    if pair["p"].count():
        columns["In SDs"] = interval("effect", "effect_low", "effect_high", spec=".2f")
        columns["Corrected p"] = (
            pair["p_corrected"].map("{:.2g}".format).replace("nan", "–").tolist()
        )
        columns["Result"] = pair["result"].tolist()
        with _spared("A figure of effects", missing):
            section["figure"] = png_uri(figures.effects(pair)) if drawn else ""
    names = [wording.label(name, logged=True) for name in pair["measure"]]
    return section | {"table": _html(pd.DataFrame(columns, index=names))}


def _surrogates(table: pd.DataFrame, count: int) -> dict[str, str]:
    """How often each measure lies outside its surrogates' 95 % prediction interval."""
    good = table[~is_bad(table)]
    scores = good[comparison.z_scores(table)].astype(float)
    limit = stats.t.ppf(0.975, count - 1) * np.sqrt(1 + 1 / count)
    columns = {}
    for name in comparison.conditions(table)[: figures.MOST_CONDITIONS] or [""]:
        part = scores[text(good, "condition") == name] if name else scores
        share = (part.abs() > limit).sum() / part.count()
        columns[name, "Median z"] = part.median().map("{:+.2f}".format, "ignore")
        columns[name, "Beyond the limit"] = share.map("{:.0%}".format, "ignore")
    frame = pd.DataFrame(columns).rename(lambda name: wording.label(name[:-2]).partition(" (")[0])
    return {"limit": f"{limit:.2f}", "table": _html(frame.fillna("–"))}


def _places(table: pd.DataFrame, attrs: dict[Any, Any]) -> dict[str, Sequence[float]]:
    """The channels' positions, which a table that was stored knows only by their names."""
    if "positions" in attrs:
        return {name: at for file in attrs["positions"].values() for name, at in file.items()}
    info = mne.create_info(list(table["channel"].unique()), 1.0, "eeg")
    info.set_montage(montage(), on_missing="ignore")
    return {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"] if np.isfinite(ch["loc"][0])}


def report_html(
    table: pd.DataFrame, settings: Settings, reopen: Reopen, *, cleaning: Cleaning | None = None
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
        The steps with which the table was made. By default they are read from its columns.

    Returns
    -------
    str
        HTML.
    """
    if table.empty or not {"file", "channel", "start", "seconds", "sfreq"} <= set(table):
        raise ValueError("table is empty or lacks columns; pass one from feature_table.")
    attrs, count = table.attrs, table["file"].nunique()
    cleaning = cleaning or _recorded_cleaning(table)
    missing: list[str] = []
    page: dict[str, Any] = {
        "failures": attrs.get("failures", {}),
        "read": wording.by_sentence(_plain_notes(attrs), count),
        "cleaned": wording.by_sentence(attrs.get("cleaned", {}), count),
        "source": attrs.get("conditions", ""),
    }
    # Pandas copies a table's attrs at every step, and those of a cohort are large.
    table = table.reset_index(drop=True)
    table.attrs = {}
    with mpl.rc_context(figures.UNLAID), mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The reader's doubts are on the page.
        with _spared("The list of doubts", missing):
            page["doubts"] = wording.doubts(table, attrs.get("doubts", {}))
            page["unmended"] = wording.unmended(table)
        with _spared("The comparison and the methods", missing):
            compared = compare_conditions(table)
            pairs = compared.groupby(["first", "second"], sort=False)
            page["pairs"] = [_pair(p, i < MOST_PAIRS, missing) for i, (_, p) in enumerate(pairs)]
            page["methods"] = wording.methods(table, settings, cleaning, compared)
        with _spared("The scalp maps", missing):
            page["maps"] = (figure := figures.scalp_maps(table, _places(table, attrs))) and png_uri(
                figure
            )
        with _spared("The time courses", missing):
            page["courses"] = (figure := figures.time_courses(table)) and png_uri(figure)
        if comparison.z_scores(table):
            with _spared("The table of z-scores", missing):
                page["surrogates"] = _surrogates(table, settings.surrogates)
        page["files"] = _files(table, reopen, cleaning, missing)
    for file in page["files"]:
        said = (
            attrs.get(kind, {}).get(file["name"], []) for kind in ("notes", "doubts", "cleaned")
        )
        file["notes"] = list(dict.fromkeys(chain(*said)))
    source = resources.files("eegdyn.report").joinpath("page.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(source)
        .render(
            **page,
            missing=missing,
            cleaning=cleaning,
            inventory=_inventory(table),
            left_out=wording.left_out(table),
            conditions=comparison.conditions(table),
            illustrated=ILLUSTRATED,
            most_pairs=MOST_PAIRS,
            most_courses=figures.MOST_COURSES,
            most_conditions=figures.MOST_CONDITIONS,
        )
    )


def _recorded_cleaning(table: pd.DataFrame) -> Cleaning | None:
    row = table.iloc[0]
    if not row.get("clean", False):
        return None
    steps = ("highpass", "lowpass", "reference", "resample")
    given: dict[str, Any] = {
        name: None if pd.isna(row[name]) else row[name] or None for name in steps
    }
    return Cleaning(**given, artefacts=bool(row["artefacts"]))


def _plain_notes(attrs: dict[Any, Any]) -> dict[str, list[str]]:
    """The notes of reading, without those that have a section of their own."""
    elsewhere = [attrs.get("doubts", {}), attrs.get("cleaned", {})]
    return {
        file: [note for note in notes if not any(note in kind.get(file, ()) for kind in elsewhere)]
        for file, notes in attrs.get("notes", {}).items()
    }
