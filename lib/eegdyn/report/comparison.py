"""Do the conditions differ? Each person counts once, however many windows they gave."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.report import columns, models, spectrum
from eegdyn.report.columns import Covariates
from eegdyn.report.models import FEWEST_PEOPLE, LEVEL, Fit

DIFFERS, NOT_SHOWN, TOO_FEW, CONSTANT = "differs", "not shown", "too few to test", "does not vary"
CONFOUNDED = "cannot be adjusted"
_COLUMNS = (
    *("first", "second", "measure", "channel", "design", "n_first", "n_second", "mean_first"),
    *("mean_second", "difference", "low", "high", "effect", "effect_low", "effect_high", "p"),
    *("p_corrected", "result"),
)


def _mean(values: Floats, axis: int) -> Floats:
    """The mean of what is known, or NaN."""
    known = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(known, known, np.nan)


def person_values(first: Floats, second: Floats) -> tuple[str, Floats, Floats]:
    """Choose the design, and reduce two arrays of people by channels to one value a person.

    Channels differ from each other, so a channel that one condition lost to blinks must not count
    in the other. People who take no part are NaN.
    """
    in_first, in_second = (np.isfinite(side).any(axis=1) for side in (first, second))
    shared = np.logical_and(in_first, in_second)
    if shared.any() and 2 * shared.sum() >= min(in_first.sum(), in_second.sum()):
        lost = np.isnan(first) | np.isnan(second)
        first, second = np.where(lost, np.nan, first), np.where(lost, np.nan, second)
        return "paired", _mean(first, 1), _mean(second, 1)
    first, second = (np.where(shared[:, None], np.nan, side) for side in (first, second))
    level = (_mean(first, 0) + _mean(second, 0)) / 2
    usual = _mean(level, 0)
    return "unpaired", _mean(first - level, 1) + usual, _mean(second - level, 1) + usual


class Pair:
    """Two conditions' medians and covariates, laid out for every person and channel."""

    def __init__(
        self, medians: pd.DataFrame, details: pd.DataFrame, first: str, second: str
    ) -> None:
        people = sorted(medians.index.unique("person"))
        self.channels, self._names = list(medians.index.unique("channel")), list(medians)
        grid = pd.MultiIndex.from_product([[first, second], people, self.channels])
        shape = (2, len(people), len(self.channels), len(self._names))
        self._values = medians.reindex(grid).to_numpy().reshape(shape)
        details = details.reindex(pd.MultiIndex.from_product([[first, second], people]))
        self._details = details.to_numpy(float).reshape(2, len(people), details.shape[1])

    def values(self, measure: str, channel: str = "") -> tuple[str, Floats, Floats]:
        """The design, and each person's value in each condition, at a channel or over all."""
        sides = self._values[..., self._names.index(measure)]
        if channel:
            sides = sides[..., [self.channels.index(channel)]]
        design, a, b = person_values(*sides)
        lacks = np.isnan(self._details).any(axis=2)
        if design == "paired":  # A covariate that is the same in both cancels, known or not.
            lacks[:] = (lacks[0] | lacks[1]) & self._changes().any()
        return design, np.where(lacks[0], np.nan, a), np.where(lacks[1], np.nan, b)

    def _changes(self) -> Floats:
        """How the covariates change within each person, but for those that never do."""
        moves = ~np.isclose(self._details[1], self._details[0], rtol=1e-9, atol=0)
        change = np.nan_to_num(self._details[1] - self._details[0]) * moves
        return change[:, change.any(axis=0)]

    def _fit(self, design: str, a: Floats, b: Floats) -> tuple[Fit | None, str]:
        """The test, and what to say if there is none."""
        if design == "paired":
            # Rounding alone must not count as a difference that varies.
            varies = np.nanstd(b - a) > 1e-9 * np.nanmax(np.abs([a, b]))
            fit = models.regress(b - a, np.ones(a.size), self._changes()) if varies else None
            return fit, CONFOUNDED if varies else CONSTANT
        is_second, y = np.isfinite(b), np.fmax(a, b)
        plain = models.welch(y, is_second)
        if plain is None or not self._details.size:
            return plain, CONSTANT
        others = np.where(is_second[:, None], self._details[1], self._details[0])
        return models.regress(y, 1.0 * is_second, np.c_[np.ones(y.size), others], True), CONFOUNDED

    def test(self, measure: str, channel: str = "") -> dict[str, Any]:
        design, a, b = self.values(measure, channel)
        sizes = {"n_first": np.isfinite(a).sum(), "n_second": np.isfinite(b).sum()}
        means = {"mean_first": float(_mean(a, 0)), "mean_second": float(_mean(b, 0))}
        row = {"measure": measure, "channel": channel, "design": design, **sizes, **means}
        row |= {"difference": means["mean_second"] - means["mean_first"], "result": TOO_FEW}
        if min(sizes.values()) >= FEWEST_PEOPLE:
            fit, row["result"] = self._fit(design, a, b)
            row |= (fit.numbers() | {"residuals": fit.residuals}) if fit else {}
        return row


def pairs(
    table: pd.DataFrame, names: Sequence[str], covariates: Covariates = None
) -> Iterator[tuple[str, str, Pair]]:
    """Every two conditions, on these columns."""
    details = columns.person_details(table, columns.column_names(table, covariates, "covariates"))
    medians = columns.channel_medians(table, names)
    for first, second in combinations(columns.conditions(table), 2):
        yield first, second, Pair(medians, details, first, second)


def correct(families: Sequence[list[dict[str, Any]]], found: str) -> None:
    """Give each tested row its corrected p-value and its result. Families share the 5 % evenly."""
    for family in families:
        if tested := [row for row in family if "p" in row]:
            residuals = np.transpose([row["residuals"] for row in tested])
            adjusted = models.corrected(np.array([row["p"] for row in tested]), residuals)
            for row, p in zip(tested, np.minimum(1, len(families) * adjusted), strict=True):
                row |= {"p_corrected": p, "result": found if p < LEVEL else NOT_SHOWN}


def compare_conditions(
    table: pd.DataFrame, *, by_channel: bool = False, covariates: Covariates = None
) -> pd.DataFrame:
    """Compare every two conditions on every measure, with people as the unit.

    A person's value is the mean over channels of the median over good windows. Where half or more
    of the smaller group were in both conditions, those people are compared by a paired t-test.
    Otherwise Welch's test compares the people who were in only one.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`. A file with no ``subject`` counts as a person.
        Pass only some of its rows to compare some channels, or drop columns to test fewer measures.
    by_channel : bool
        Add a row for each channel, named in ``channel``, which is "" for the whole head. The head
        and the channels then get half of the 5 % each.
    covariates : sequence of str, optional
        Columns to adjust for by regression, such as "age". People who lack one are left out. In a
        paired test only a covariate that changes within people matters, since the others cancel.

    Returns
    -------
    pandas.DataFrame
        A row for each pair and measure, z-score and matched measure, or none if there are not two
        conditions. ``difference`` is `second` minus `first`, with its 95 % interval ``low`` to
        ``high``; amplitude and powers are compared as log10. ``effect`` is the difference in SDs
        (of the differences, if paired), with its interval. ``p_corrected`` allows for all rows, by
        permutation, or by Holm's rule if that asks less or there are under ten people. ``result``
        is "differs", "not shown", "does not vary", "cannot be adjusted" if the covariates give the
        condition away, or "too few to test" with under five people in a condition.

        A table made with ``matched=True`` adds ``spectrum``, on the rows of the matched measures:
        "more than the spectrum", "explained by the spectrum", "inconclusive" or "no difference
        shown". It is judged in units of ``window_sd``, the SD from window to window.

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
    table = columns.checked(table)
    matched, twins = columns.derived(table, "_matched"), columns.derived(table, "_twin")
    names = columns.measures(table) + columns.derived(table, "_z") + matched
    head: list[dict[str, Any]] = []
    single: list[dict[str, Any]] = []
    for first, second, pair in pairs(table, names + twins, covariates):
        for channel in ["", *pair.channels] if by_channel else [""]:
            for name in names:
                row = {"first": first, "second": second} | pair.test(name, channel)
                if (twin := name.removesuffix("_matched") + "_twin") in twins and name in matched:
                    row["twin"] = pair.test(twin, channel)
                (single if channel else head).append(row)
    if table["channel"].nunique() > 1 and by_channel:
        correct([head, single], DIFFERS)
    else:  # One channel is the whole head, and its tests are the same ones.
        correct([head], DIFFERS)
        correct([single], DIFFERS)
    result = pd.DataFrame(head + single, columns=[*_COLUMNS, "twin"])
    if matched and head:
        result = spectrum.judged(result, table)
    return result.drop(columns=["twin"] if by_channel else ["twin", "channel"])
