"""The page's tables, as they are shown."""

import numpy as np
import pandas as pd

from eegdyn.report import answer, columns, figures, spectrum, wording
from eegdyn.report.columns import is_bad, text
from eegdyn.report.pairs import DIFFERS, Contrast


def as_html(table: pd.DataFrame) -> str:
    """The table with its index as a first column, under the index's name."""
    html = table.to_html(float_format="{:.4g}".format, na_rep="–", border=0, index_names=False)
    # Pandas leaves the corner empty, and does not tell a screen reader what each heading heads.
    head, body = html.split("<tbody>")
    head = head.replace("<th></th>", f"<th>{table.index.name}</th>", 1)
    head = head.replace("<th>", '<th scope="col">')
    return head + "<tbody>" + body.replace("<th>", '<th scope="row">')


def _intervals(rows: pd.DataFrame, value: str, low: str, high: str, spec: str) -> list[str]:
    cells = []
    for middle, lower, upper in rows[[value, low, high]].to_numpy(float):
        interval = "" if np.isnan(lower) else f" [{lower:+{spec}}, {upper:+{spec}}]"
        cells.append("–" if np.isnan(middle) else f"{middle:+{spec}}{interval}")
    return cells


def _people(rows: pd.DataFrame) -> list[str]:
    cells = []
    for design, first, second in rows[["design", "n_first", "n_second"]].to_numpy():
        cells.append(f"{first} paired" if design == "paired" else f"{first} and {second}")
    return cells


def numbers(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of one pair's comparison. A test's result and the verdict have a column each."""
    first, second = rows[["first", "second"]].iloc[0]
    shown = {
        "People": _people(rows),
        f"“{first}”": rows["mean_first"].tolist(),
        f"“{second}”": rows["mean_second"].tolist(),
        "Difference": _intervals(rows, "difference", "low", "high", ".3g"),
    }
    if rows["p"].count():
        shown["Cohen's d"] = _intervals(rows, "effect", "effect_low", "effect_high", ".2f")
        shown["Corrected p"] = rows["p_corrected"].map("{:.2g}".format, "ignore").tolist()
        shown["Result"] = rows["result"].tolist()
    if any(text(rows, "role")):
        shown["Test"] = rows["role"].tolist()
    if "unexplained" in rows and rows["unexplained"].count():
        low, high = "unexplained_low", "unexplained_high"
        shown["Not predicted"] = _intervals(rows, "unexplained", low, high, ".0%")
    if any(text(rows, "spectrum")):
        shown["Verdict"] = rows["spectrum"].replace("", "–").tolist()
    names = map(wording.at_channel, rows["measure"].map(wording.with_unit), text(rows, "channel"))
    return pd.DataFrame(shown, index=pd.Index(names, name="Measure"))


def cited_channels(pair: pd.DataFrame) -> pd.DataFrame:
    """The single channels' rows that the page's sentences and figures rest on.

    Those are the channels at which a measure differs that does not over the head, and those that
    give a measure its verdict, both as recorded and matched.
    """
    is_head = pair["channel"] == ""
    differs = pair["result"] == DIFFERS
    overall = pair.loc[is_head & differs, "measure"]
    is_cited = differs & ~pair["measure"].isin(overall)
    judged = answer.speaking(pair)
    judged = judged[judged["spectrum"] != spectrum.NOTHING]
    recorded_names = pair["measure"].str.removesuffix("_matched")
    places = pd.MultiIndex.from_arrays([recorded_names, pair["channel"]])
    is_cited |= places.isin(list(zip(judged.index, judged["channel"], strict=True)))
    rows = pair[is_cited & ~is_head]
    order = {name: place for place, name in enumerate(pair["measure"].unique())}
    return rows.sort_values("measure", key=lambda names: names.map(order), kind="stable")


def relative_power(rows: pd.DataFrame, two: Contrast) -> pd.DataFrame:
    first, second = two
    shown = {
        f"“{first}” (%)": rows["mean_first"].round(1),
        f"“{second}” (%)": rows["mean_second"].round(1),
        "Difference": _intervals(rows, "difference", "low", "high", ".1f"),
    }
    return pd.DataFrame(shown).rename(str.capitalize).rename_axis("Band")


def correlations(found: pd.DataFrame) -> pd.DataFrame:
    shown = found.assign(r=_intervals(found, "r", "low", "high", ".2f"))
    shown.index = pd.Index(found["measure"].map(wording.label), name="Measure")
    headings = {
        "condition": "Condition",
        "n": "People",
        "r": "r",
        "p_corrected": "Corrected p",
        "result": "Result",
    }
    return shown[list(headings)].rename(columns=headings)


def z_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Each measure's median z-score in each condition."""
    scores = columns.good_values(table, columns.derived(table, "_z")).groupby(level="condition")
    medians = scores.median().T.round(2).iloc[:, : figures.MOST_CONDITIONS]
    return medians.rename(index=wording.label, columns={"": "No condition"}).rename_axis("Measure")


def inventory(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each file, without the columns that are empty for all."""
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
    filled = {name: part for name, part in shown.items() if (part != "").any()}
    return pd.DataFrame(filled).rename_axis("File")


def file_medians(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Each channel's median over one file's good windows."""
    channels = rows[names].mask(is_bad(rows), axis=0).groupby(rows["channel"], sort=False)
    return channels.median().dropna(axis=1, how="all").rename_axis("Channel")
