"""Do the conditions differ? Each person counts once, however many windows they gave."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from eegdyn._runtime.checks import Floats
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS
from eegdyn.stats import holm, mean_interval

#: With fewer, a t-test rests wholly on a normality that nobody can check.
FEWEST_PEOPLE = 5
LEVEL = 0.05
DIFFERS, NOT_SHOWN, TOO_FEW, CONSTANT = "differs", "not shown", "too few to test", "does not vary"
_NUMBERS = ("difference", "low", "high", "effect", "effect_low", "effect_high", "p")
_COLUMNS = (
    *("first", "second", "measure", "design", "n_first", "n_second", "mean_first", "mean_second"),
    *_NUMBERS,
)


def measures(table: pd.DataFrame) -> list[str]:
    """The measures for which the table has any number."""
    names = ["amplitude", *(name for family in ALL_FAMILIES.values() for name in family)]
    return [name for name in names if name in table and name not in FLAGS and table[name].count()]


def z_scores(table: pd.DataFrame) -> list[str]:
    """The columns of z-scores against surrogates."""
    return [f"{name}_z" for name in measures(table) if f"{name}_z" in table]


def is_logged(measure: str) -> bool:
    """Sizes differ between people by factors, and so are compared as logarithms."""
    return measure == "amplitude" or measure.endswith("_power")


def text(table: pd.DataFrame, column: str) -> pd.Series:
    """A column as text, which is empty where the table has none."""
    if column not in table:
        return pd.Series("", index=table.index)
    return table[column].astype(object).fillna("").astype(str)


def is_bad(table: pd.DataFrame) -> pd.Series:
    """The rows that are marked as bad. A table of format 1 says so only in its notes."""
    if "bad" in table:
        return table["bad"].fillna(False).astype(bool)
    return text(table, "note").str.contains("flat|marked bad")


def people(table: pd.DataFrame) -> pd.Series:
    """Each row's subject, or failing that its file."""
    subject = text(table, "subject")
    return subject.where(subject != "", text(table, "file"))


def conditions(table: pd.DataFrame) -> list[str]:
    return [name for name in text(table, "condition").unique() if name]


def channel_medians(table: pd.DataFrame) -> pd.DataFrame:
    """The median over good windows, for each condition, person and channel."""
    values = table[measures(table) + z_scores(table)].astype(float)
    logged = [name for name in values if is_logged(name)]
    values[logged] = np.log10(values[logged].where(values[logged] > 0))
    keys = {"condition": text(table, "condition"), "person": people(table)}
    good = values.where(np.isfinite(values)).assign(**keys, channel=table["channel"])
    return good[~is_bad(table).to_numpy()].groupby([*keys, "channel"], sort=False).median()


def person_values(first: pd.DataFrame, second: pd.DataFrame) -> tuple[str, Floats, Floats]:
    """Choose the design, and reduce two tables of people by channels to one value a person.

    Channels differ from each other, so a channel that one condition lost to blinks must not count
    in the other.
    """
    first, second = first.dropna(how="all"), second.dropna(how="all")
    shared = first.index.intersection(second.index)
    if shared.size and 2 * shared.size >= min(len(first), len(second)):
        first, second = first.align(second, join="inner")
        both = first.notna() & second.notna()
        a, b = (side[both].mean(axis=1).dropna().to_numpy() for side in (first, second))
        return "paired", a, b
    first, second = first.drop(shared), second.drop(shared)
    level = (first.mean() + second.mean()) / 2
    a, b = ((side - level).mean(axis=1).dropna().to_numpy() for side in (first, second))
    return "unpaired", a + level.mean(), b + level.mean()


def _paired(a: Floats, b: Floats) -> tuple[float, ...]:
    change, effect = mean_interval(b - a), mean_interval(b - a, standardised=True)
    p = 2 * stats.t.sf(abs(effect.value) * np.sqrt(a.size), a.size - 1)
    return change.value, change.low, change.high, effect.value, effect.low, effect.high, p


def _unpaired(a: Floats, b: Floats) -> tuple[float, ...]:
    variances, sizes = np.array([a.var(ddof=1), b.var(ddof=1)]), np.array([a.size, b.size])
    error, change = np.sqrt(np.sum(variances / sizes)), b.mean() - a.mean()
    df = error**4 / np.sum((variances / sizes) ** 2 / (sizes - 1))
    t, half, sd = change / error, stats.t.ppf(0.975, df) * error, np.sqrt(variances.mean())
    ends = np.sort(special.nctdtrinc(df, [0.975, 0.025], t)) * error / sd
    return change, change - half, change + half, change / sd, *ends, 2 * stats.t.sf(abs(t), df)


def _row(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, Any]:
    design, a, b = person_values(first, second)
    row: dict[str, Any] = {"design": design, "n_first": a.size, "n_second": b.size}
    if a.size and b.size:
        row |= {"mean_first": a.mean(), "mean_second": b.mean(), "difference": b.mean() - a.mean()}
    if min(a.size, b.size) >= FEWEST_PEOPLE:
        spread = np.ptp(b - a) if design == "paired" else max(np.ptp(a), np.ptp(b))
        if spread > 1e-9 * np.abs([*a, *b]).max():
            numbers = _paired(a, b) if design == "paired" else _unpaired(a, b)
            row |= dict(zip(_NUMBERS, numbers, strict=True))
    return row


def compare_conditions(table: pd.DataFrame) -> pd.DataFrame:
    """Compare every two conditions on every measure and z-score, with people as the unit.

    A person's value is the mean over channels of the median over good windows. Where half or more
    of the smaller group were in both conditions, those people are compared by a paired t-test.
    Otherwise Welch's test compares the people who were in only one.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`. A file with no ``subject`` counts as a person.
        Pass only some of its rows to compare some channels, or drop columns to test fewer measures.

    Returns
    -------
    pandas.DataFrame
        A row for each pair and measure, or none if there are not two conditions. ``difference``
        is `second` minus `first`, with its 95 % interval ``low`` to ``high``; amplitude and powers
        are compared as log10. ``effect`` is the difference in SDs (of the differences, if paired),
        with its interval. ``p_corrected`` is by Holm's rule over all rows. ``result`` is "differs",
        "not shown", "does not vary", or "too few to test" with under five people in a condition.

    References
    ----------
    Holm (1979), *Scandinavian Journal of Statistics* 6(2):65-70.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": [1, 2, 3, 4, 5] * 2, "channel": "Oz"})
    >>> table["condition"] = ["rest"] * 5 + ["task"] * 5
    >>> table["lempel_ziv"] = [0.40, 0.55, 0.30, 0.45, 0.50, 0.51, 0.64, 0.42, 0.55, 0.58]
    >>> compare_conditions(table)[["design", "difference", "result"]]
       design  difference   result
    0  paired         0.1  differs
    """
    if "channel" not in table or not {"file", "subject"} & set(table):
        raise ValueError("table lacks the column channel or file; pass one from feature_table.")
    rows, names = [], conditions(table)
    if len(names) > 1:
        medians = channel_medians(table)
        wide, nobody = medians.unstack("channel"), pd.DataFrame(dtype=float)
        groups = {name: part.droplevel("condition") for name, part in wide.groupby("condition")}
        for first, second in combinations(names, 2):
            for measure in medians:
                sides = (
                    groups[name][measure] if name in groups else nobody for name in (first, second)
                )
                rows.append({"first": first, "second": second, "measure": measure} | _row(*sides))
    result = pd.DataFrame(rows, columns=_COLUMNS)
    result["p_corrected"] = holm(result["p"].astype(float))
    few = result[["n_first", "n_second"]].min(axis=1) < FEWEST_PEOPLE
    cases = [few, result["p"].isna(), result["p_corrected"] < LEVEL]
    return result.assign(result=np.select(cases, [TOO_FEW, CONSTANT, DIFFERS], NOT_SHOWN))
