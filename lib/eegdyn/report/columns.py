"""What a table of any format holds, and its values reduced to people."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.design import folded
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS
from eegdyn.cohort.storage import listed_in

Covariates = str | Sequence[str] | None


def measures(table: pd.DataFrame) -> list[str]:
    """The measures for which the table has any number, the user's own among them."""
    ours = [name for family in ALL_FAMILIES.values() for name in family if name not in FLAGS]
    names = dict.fromkeys(["amplitude", *ours, *listed_in(table, "measures")])
    return [name for name in names if name in table and table[name].count()]


def derived(table: pd.DataFrame, ending: str) -> list[str]:
    """The measures' columns that end in "_z", "_matched" or "_twin"."""
    return [name + ending for name in measures(table) if name + ending in table]


def is_logged(measure: str) -> bool:
    """Sizes differ between people by factors, and so are compared as logarithms."""
    return measure in ("amplitude", "blink", "muscle", *ALL_FAMILIES["spectrum"])


def text(table: pd.DataFrame, column: str) -> pd.Series:
    """A column as text, which is empty where the table has none."""
    if column not in table:
        return pd.Series("", index=table.index)
    return table[column].astype(object).fillna("").astype(str)


def faults(table: pd.DataFrame) -> pd.Series:
    """Each fault, under its row's index. Formats 1 and 2 list them in the note, among excuses."""
    notes = text(table, "note")
    cells = table["faults"].fillna(notes) if "faults" in table else notes
    found = cells.str.split("; ").explode().astype(str)
    return found[(found != "") & ~found.str.startswith("no ")]


def is_bad(table: pd.DataFrame) -> pd.Series:
    """The rows that are marked as bad. A table of format 1 says so only in its notes."""
    if "bad" in table:
        return table["bad"].fillna(False).astype(bool)
    return text(table, "note").str.contains("flat|marked bad")


def conditions(table: pd.DataFrame) -> list[str]:
    return [name for name in text(table, "condition").unique() if name]


def good_values(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The good rows as they are tested, by condition, person and channel.

    A file with no subject counts as a person.
    """
    values = table[list(names)].astype(float)
    logged = [name for name in names if is_logged(name)]
    values[logged] = np.log10(values[logged].where(values[logged] > 0))
    subject = text(table, "subject")
    person = subject.where(subject != "", text(table, "file"))
    keys = {"condition": text(table, "condition"), "person": person, "channel": table["channel"]}
    values.index = pd.MultiIndex.from_frame(pd.DataFrame(keys))
    return values.where(np.isfinite(values))[~is_bad(table).to_numpy()]


def channel_medians(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The median over good windows, for each condition, person and channel."""
    return good_values(table, names).groupby(level=[0, 1, 2], sort=False).median()


def checked(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an index of its own, and without the attrs that pandas copies at each step."""
    if "channel" not in table or not {"file", "subject"} & set(table):
        raise ValueError("table lacks the column channel or file; pass one from feature_table.")
    return pd.DataFrame(table).reset_index(drop=True)


def column_names(table: pd.DataFrame, given: Covariates, name: str) -> list[str]:
    """The table's own spelling of the columns that the argument `name` asks for."""
    known = {folded(str(column)): column for column in table} | {column: column for column in table}
    found = []
    for wanted in [given] if isinstance(given, str) else [] if given is None else given:
        if (column := known.get(wanted, known.get(folded(str(wanted))))) is None:
            choices = listed(listed_in(table, "details")) or "none"
            raise ValueError(
                f"{argument(name, wanted)} is no column of the table. Those from the table of "
                f"files or participants.tsv are: {choices}."
            )
        found.append(column)
    return list(dict.fromkeys(found))


def unused(table: pd.DataFrame, covariates: Covariates, score: str | None) -> list[str]:
    """The columns about people that no test was asked to use."""
    asked = [covariates] if isinstance(covariates, str) else list(covariates or [])
    used = {folded(name) for name in [*asked, score or ""]}
    return [name for name in listed_in(table, "details") if folded(name) not in used]


def person_details(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Columns as numbers for each condition and person. Text gives a 0 or 1 for each kind."""
    numbers = {}
    for name in names:
        if pd.api.types.is_numeric_dtype(table[name]):
            numbers[f"{name}:"] = table[name]
            continue
        cells = text(table, name).replace("", None)
        kinds = sorted(cells.dropna().unique())
        is_numeric = pd.to_numeric(pd.Series(kinds), errors="coerce").notna()
        if is_numeric.all():
            numbers[f"{name}:"] = pd.to_numeric(cells)
        elif is_numeric.mean() > 0.5:
            raise ValueError(
                f"the column {name} holds numbers, and also {kinds[is_numeric.argmin()]!r}. Mend "
                "that cell, or leave it empty."
            )
        else:
            numbers |= {f"{name}:{k}": (cells == k).where(cells.notna()) for k in kinds}
    return good_values(table.assign(**numbers), list(numbers)).groupby(level=[0, 1]).mean()
