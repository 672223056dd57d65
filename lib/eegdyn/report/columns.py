"""What a table of any format holds, and its values reduced to people."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.design import folded
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS
from eegdyn.cohort.storage import listed_in

Covariates = str | Sequence[str] | None


def measures(table: pd.DataFrame) -> list[str]:
    """The measures for which the table has any number, the user's own among them."""
    ours = [name for name in chain(*ALL_FAMILIES.values()) if name not in FLAGS]
    names = dict.fromkeys(["amplitude", *ours, *listed_in(table, "measures")])
    return [name for name in names if name in table and table[name].count()]


def derived(table: pd.DataFrame, ending: str) -> list[str]:
    """The measures' columns that end in "_z", "_matched", "_twin" or "_linear"."""
    return [name + ending for name in measures(table) if name + ending in table]


def testable(table: pd.DataFrame) -> list[str]:
    """The columns that are compared unless some are chosen: measures, z-scores and matched ones."""
    return measures(table) + derived(table, "_z") + derived(table, "_matched")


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


def person(table: pd.DataFrame) -> pd.Series:
    """Whose each row is. A file with no subject counts as a person."""
    subject = text(table, "subject")
    return subject.where(subject != "", text(table, "file"))


def visits(table: pd.DataFrame) -> pd.MultiIndex:
    """Each row's condition and person."""
    keys = [text(table, "condition"), person(table)]
    return pd.MultiIndex.from_arrays(keys, names=["condition", "person"])


def good_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[~is_bad(table)]


def window_counts(table: pd.DataFrame) -> pd.Series:
    """For each condition and person, the windows in which any channel is good."""
    good = good_rows(table)
    keys = pd.DataFrame({"condition": text(good, "condition"), "person": person(good)})
    keys["file"] = text(good, "file")
    # A table that was made by hand may give no times. Its rows are then one window each.
    same_channel = [keys["condition"], keys["person"], keys["file"], good["channel"]]
    keys["start"] = good["start"] if "start" in good else keys.groupby(same_channel).cumcount()
    return keys.drop_duplicates().groupby(["condition", "person"], sort=False).size()


def good_values(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The good rows as they are tested, by condition, person and channel."""
    values = table[list(names)].astype(float)
    logged = [name for name in names if is_logged(name)]
    values[logged] = np.log10(values[logged].where(values[logged] > 0))
    keys = {
        "condition": text(table, "condition"),
        "person": person(table),
        "channel": table["channel"],
    }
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


def as_list(given: Covariates) -> list[str]:
    """An argument that may be one name, several or None."""
    if given is None:
        return []
    return [given] if isinstance(given, str) else list(given)


def spelt_as(wanted: object, names: Sequence[str]) -> str | None:
    """The one of `names` that is `wanted`, if need be in another case or with other spaces."""
    if str(wanted) in names:
        return str(wanted)
    alike = (name for name in names if folded(str(name)) == folded(str(wanted)))
    return next(alike, None)


def column_names(table: pd.DataFrame, given: Covariates, name: str) -> list[str]:
    """The table's own spelling of the columns that the argument `name` asks for."""
    found = []
    for wanted in as_list(given):
        column = spelt_as(wanted, list(table))
        if column is None:
            choices = listed(listed_in(table, "details")) or "none"
            raise ValueError(
                f"{argument(name, wanted)} is no column of the table. Those from the table of "
                f"files or participants.tsv are: {choices}."
            )
        found.append(column)
    return list(dict.fromkeys(found))


def unused(table: pd.DataFrame, covariates: Covariates, score: str | None) -> list[str]:
    """The columns about people that no test was asked to use."""
    used = {folded(name) for name in [*as_list(covariates), *as_list(score)]}
    return [name for name in listed_in(table, "details") if folded(name) not in used]


def person_details(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Columns as numbers for each condition and person. Text gives a 0 or 1 for each kind."""
    numbers = {}  # The colon keeps these names apart from the table's own.
    for name in names:
        if pd.api.types.is_numeric_dtype(table[name]):
            numbers[f"{name}:"] = table[name]
            continue
        cells = text(table, name).replace("", None)
        kinds = sorted(cells.dropna().unique())
        is_numeric = pd.to_numeric(pd.Series(kinds), errors="coerce").notna()
        # A dose may take only two values, so count the cells as well as the kinds.
        numeric_cells = pd.to_numeric(cells, errors="coerce").count()
        if is_numeric.all():
            numbers[f"{name}:"] = pd.to_numeric(cells)
        elif is_numeric.mean() > 0.5 or numeric_cells > cells.count() / 2:
            raise ValueError(
                f"the column {name} holds numbers, and also {kinds[is_numeric.argmin()]!r}. Mend "
                "that cell, or leave it empty."
            )
        else:
            for kind in kinds:
                numbers[f"{name}:{kind}"] = (cells == kind).where(cells.notna())
    return good_values(table.assign(**numbers), list(numbers)).groupby(level=[0, 1]).mean()
