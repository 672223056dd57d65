"""Two conditions side by side: the design, each person's value, the test, and its correction."""

from collections.abc import Iterator, Sequence
from itertools import combinations, compress
from typing import Any

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.report import columns, models
from eegdyn.report.columns import Covariates
from eegdyn.report.models import FEWEST_PEOPLE, LEVEL, Fit
from eegdyn.stats import holm

Row = dict[str, Any]
Contrast = tuple[str, str]

DIFFERS = "differs"
NOT_SHOWN = "not shown"
TOO_FEW = "too few to test"
CONSTANT = "does not vary"
CONFOUNDED = "cannot be adjusted"
HOLM = "Holm"
PERMUTATION = "permutation"


def known_mean(values: Floats, axis: int) -> Floats:
    """The mean of what is known, or NaN."""
    known = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(known, known, np.nan)


def levelled_mean(values: Floats, level: Floats) -> Floats:
    """The mean over the last axis, of channels, which a missing channel does not shift.

    Channels differ from each other, so each first loses its usual `level`, and the mean of those
    levels is put back. With no channel missing, this is the plain mean.
    """
    return known_mean(values - level, -1) + known_mean(level, -1)


def one_value_each(first: Floats, second: Floats) -> tuple[str, Floats, Floats]:
    """Choose the design, and reduce two arrays of people by channels to one value a person.

    Channels differ from each other, so a channel that one condition lost to blinks must not count
    in the other. People who take no part are NaN.
    """
    in_first = np.isfinite(first).any(axis=1)
    in_second = np.isfinite(second).any(axis=1)
    in_both = np.logical_and(in_first, in_second)
    smaller_group = min(in_first.sum(), in_second.sum())
    if in_both.any() and 2 * in_both.sum() >= smaller_group:
        lost = np.isnan(first) | np.isnan(second)
        first = np.where(lost, np.nan, first)
        second = np.where(lost, np.nan, second)
        return "paired", known_mean(first, 1), known_mean(second, 1)

    # Someone who was in both would make the groups depend on each other.
    first = np.where(in_both[:, None], np.nan, first)
    second = np.where(in_both[:, None], np.nan, second)
    level = (known_mean(first, 0) + known_mean(second, 0)) / 2
    return "unpaired", levelled_mean(first, level), levelled_mean(second, level)


class Pair:
    """Two conditions' medians and covariates, laid out for every person and channel."""

    def __init__(
        self, medians: pd.DataFrame, details: pd.DataFrame, first: str, second: str
    ) -> None:
        self.people = sorted(medians.index.unique("person"))
        self.channels = list(medians.index.unique("channel"))
        self._names = list(medians)

        grid = pd.MultiIndex.from_product([[first, second], self.people, self.channels])
        shape = (2, len(self.people), len(self.channels), len(self._names))
        self._values = medians.reindex(grid).to_numpy().reshape(shape)
        details = details.reindex(pd.MultiIndex.from_product([[first, second], self.people]))
        self._details = details.to_numpy(float).reshape(2, len(self.people), details.shape[1])

        # How the covariates change within each person, but for those that never do.
        moves = ~np.isclose(self._details[1], self._details[0], rtol=models.LAST_DIGITS, atol=0)
        change = np.nan_to_num(self._details[1] - self._details[0]) * moves
        self._changes = change[:, change.any(axis=0)]

    def values(self, measure: str, channel: str = "") -> tuple[str, Floats, Floats]:
        """The design, and each person's value in each condition, at a channel or over all."""
        sides = self._values[..., self._names.index(measure)]
        if channel:
            sides = sides[..., [self.channels.index(channel)]]
        design, first, second = one_value_each(*sides)
        lacks = np.isnan(self._details).any(axis=2)
        if design == "paired":  # A covariate that is the same in both cancels, known or not.
            lacks[:] = (lacks[0] | lacks[1]) & self._changes.any()
        return design, np.where(lacks[0], np.nan, first), np.where(lacks[1], np.nan, second)

    def fit(self, design: str, first: Floats, second: Floats) -> tuple[Fit | None, str]:
        """The test of what `values` gives, and what to say if there is none."""
        if design == "paired":
            change = second - first
            if models.is_rounding(float(np.nanstd(change)), np.array([first, second])):
                return None, CONSTANT
            return models.regress(change, np.ones(change.size), self._changes), CONFOUNDED

        is_second = np.isfinite(second)
        y = np.where(is_second, second, first)
        unadjusted = models.welch(y, is_second)
        if unadjusted is None or not self._details.size:
            return unadjusted, CONSTANT
        covariates = np.where(is_second[:, None], self._details[1], self._details[0])
        others = np.column_stack([np.ones(y.size), covariates])
        adjusted = models.regress(y, is_second.astype(float), others, robust=True)
        if adjusted is None:
            return None, CONFOUNDED
        return models.cautious(adjusted, np.isfinite(first).sum(), is_second.sum()), CONFOUNDED

    def test(self, measure: str, channel: str = "") -> Row:
        """A row of the comparison. It has a "p" only if it was tested, and awaits `correct`."""
        design, first, second = self.values(measure, channel)
        row: Row = {
            "measure": measure,
            "channel": channel,
            "design": design,
            "n_first": np.isfinite(first).sum(),
            "n_second": np.isfinite(second).sum(),
            "mean_first": float(known_mean(first, 0)),
            "mean_second": float(known_mean(second, 0)),
            "result": TOO_FEW,
            "people_first": tuple(compress(self.people, np.isfinite(first))),
            "people_second": tuple(compress(self.people, np.isfinite(second))),
        }
        row["difference"] = row["mean_second"] - row["mean_first"]
        if min(row["n_first"], row["n_second"]) < FEWEST_PEOPLE:
            return row
        fit, row["result"] = self.fit(design, first, second)
        if fit is None:
            return row
        covariates = self._changes if design == "paired" else self._details
        row["permutable"] = models.permutation_holds(
            design, row["n_first"], row["n_second"], adjusted=covariates.size > 0
        )
        if channel:
            row["cautious_p"] = models.cautious(fit, row["n_first"], row["n_second"]).p
        return row | fit.numbers() | {"residuals": fit.residuals}


def contrasts(table: pd.DataFrame, leading: Contrast | None = None) -> list[Contrast]:
    """Every two conditions. The `leading` two come first, and in the order given."""
    every = list(combinations(columns.conditions(table), 2))
    if leading is None:
        return every
    return [leading, *(two for two in every if set(two) != set(leading))]


def pairs(
    table: pd.DataFrame,
    names: Sequence[str],
    covariates: Covariates = None,
    wanted: Sequence[Contrast] | None = None,
) -> Iterator[tuple[str, str, Pair]]:
    """The `wanted` pairs of conditions, or by default all, on these columns."""
    details = columns.person_details(table, columns.column_names(table, covariates, "covariates"))
    medians = columns.channel_medians(table, names)
    for first, second in contrasts(table) if wanted is None else wanted:
        yield first, second, Pair(medians, details, first, second)


def taking_part(rows: pd.DataFrame) -> set[tuple[str, str]]:
    """Each condition and person whose value is in any of these rows of a comparison."""
    found: set[tuple[str, str]] = set()
    for side in ("first", "second"):
        for condition, people in zip(rows[side], rows[f"people_{side}"], strict=True):
            found.update((condition, person) for person in people)
    return found


def correct(families: Sequence[list[Row]], found: str) -> None:
    """Give each tested row its corrected p-value and its result. Families share the 5 % evenly.

    A family is corrected by permutation only if that is known to hold for every test in it.
    """
    for family in families:
        tested = [row for row in family if "p" in row]
        if not tested:
            continue
        p_values = np.array([row.get("cautious_p", row["p"]) for row in tested])
        if len(tested) > 1 and all(row.get("permutable") for row in tested):
            rule = PERMUTATION
            residuals = np.transpose([row["residuals"] for row in tested])
            adjusted = models.corrected(p_values, residuals)
        else:
            rule = HOLM
            adjusted = holm(p_values)
        for row, p in zip(tested, np.minimum(1, len(families) * adjusted), strict=True):
            row["p_corrected"] = p
            row["correction"] = rule
            row["result"] = found if p < LEVEL else NOT_SHOWN
