"""Do the conditions differ? Each person counts once, however many windows they gave."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.report import cautions, columns, spectrum
from eegdyn.report.columns import Covariates
from eegdyn.report.pairs import DIFFERS, Contrast, Row, contrasts, correct, pairs

PLANNED = "planned"
EXPLORATORY = "exploratory"
_COLUMNS = (
    *("first", "second", "measure", "channel", "design", "n_first", "n_second", "mean_first"),
    *("mean_second", "difference", "low", "high", "effect", "effect_low", "effect_high", "p"),
    *("p_corrected", "result", "correction", "role"),
)
# Who is in each row, for the warnings and for Methods.
_PEOPLE = ("people_first", "people_second")


def _chosen_measures(table: pd.DataFrame, given: Covariates, name: str) -> list[str] | None:
    """The table's own spelling of the measures that the argument `name` asks for."""
    if given is None:
        return None
    known = columns.testable(table)
    chosen = []
    for wanted in columns.as_list(given):
        column = columns.spelt_as(wanted, known)
        if column is None:
            raise ValueError(
                f"{argument(name, wanted)} is no measure for which the table has numbers. Choose "
                f"among {listed(known, 100) or 'none'}."
            )
        chosen.append(column)
    if not chosen:
        raise ValueError(f"{argument(name)} names no measure; name one, or leave it out.")
    return list(dict.fromkeys(chosen))


def _chosen_contrast(table: pd.DataFrame, given: Sequence[str] | None) -> Contrast | None:
    """The table's own spelling of the two conditions."""
    if given is None:
        return None
    known = columns.conditions(table)
    choices = f"The table's conditions are: {listed(known, 30) or 'none'}."
    wanted = columns.as_list(given)
    if len(wanted) != 2:
        raise ValueError(f"{argument('contrast', given)} is not two conditions. {choices}")
    first = columns.spelt_as(wanted[0], known)
    second = columns.spelt_as(wanted[1], known)
    if first is None or second is None:
        unknown = wanted[0] if first is None else wanted[1]
        raise ValueError(f"{argument('contrast', unknown)} is no condition. {choices}")
    if first == second:
        raise ValueError(f"{argument('contrast', first)} is given twice. {choices}")
    return first, second


@dataclass(frozen=True)
class Choice:
    """Some measures and a pair of conditions. None stands for all of either."""

    measures: list[str] | None = None
    contrast: Contrast | None = None

    @classmethod
    def of(
        cls, table: pd.DataFrame, measures: Covariates, contrast: Sequence[str] | None, name: str
    ) -> "Choice":
        """Check a caller's choice against the table. `name` is what they call the measures."""
        return cls(_chosen_measures(table, measures, name), _chosen_contrast(table, contrast))

    @property
    def is_made(self) -> bool:
        return self.measures is not None or self.contrast is not None

    def holds(self, row: Row) -> bool:
        has_measure = self.measures is None or row["measure"] in self.measures
        has_contrast = self.contrast in (None, (row["first"], row["second"]))
        return has_measure and has_contrast


EVERYTHING = Choice()


def _correct_head_and_channels(rows: list[Row]) -> None:
    """Give the whole head and the single channels half of the 5 % each, if both were tested."""
    head = [row for row in rows if "p" in row and not row["channel"]]
    single = [row for row in rows if "p" in row and row["channel"]]
    correct([family for family in (head, single) if family], DIFFERS)


def tested(
    table: pd.DataFrame,
    *,
    by_channel: bool = False,
    covariates: Covariates = None,
    only: Choice = EVERYTHING,
    plan: Choice = EVERYTHING,
) -> pd.DataFrame:
    """The whole comparison of a checked table, with the columns that only the page needs.

    Nothing but `only` is compared. If there is a `plan`, its tests over the whole head share a 5 %
    of their own, and the ``role`` of the others is exploratory. A table of one channel gets no
    rows for it, since it is the whole head.
    """
    names = only.measures or columns.testable(table)
    # The verdict on a matched measure needs the measure as recorded, asked for or not.
    recorded = [name.removesuffix("_matched") for name in names if name.endswith("_matched")]
    unasked = [name for name in recorded if name not in names]
    wanted = [only.contrast] if only.contrast else contrasts(table, plan.contrast)
    has_channels = by_channel and table["channel"].nunique() > 1

    head: list[Row] = []
    single: list[Row] = []
    for first, second, pair in pairs(table, names + unasked, covariates, wanted):
        for channel in ["", *pair.channels] if has_channels else [""]:
            for name in names + unasked:
                row = {"first": first, "second": second, "role": ""} | pair.test(name, channel)
                (single if channel else head).append(row)

    asked = [row for row in head + single if row["measure"] in names]
    if plan.is_made:
        for row in asked:
            row["role"] = PLANNED if plan.holds(row) and not row["channel"] else EXPLORATORY
    for role in ("", PLANNED, EXPLORATORY):
        _correct_head_and_channels([row for row in asked if row["role"] == role])
    _correct_head_and_channels([row for row in head + single if row["measure"] in unasked])

    result = pd.DataFrame(head + single, columns=[*_COLUMNS, *_PEOPLE])
    result["correction"] = columns.text(result, "correction")
    if columns.derived(table, "_matched") and head:
        result = spectrum.judged(result, table, covariates)
    return result[result["measure"].isin(names)].reset_index(drop=True)


def for_users(
    result: pd.DataFrame, table: pd.DataFrame, by_channel: bool, covariates: Covariates
) -> pd.DataFrame:
    """The rows of `tested` as they are returned and stored, with their warnings, also raised."""
    found = cautions.by_pair(table, result, covariates)
    cautions.announce([caution for some in found.values() for caution in some])
    two = zip(result["first"], result["second"], strict=True)
    result = result.assign(warning=[cautions.as_cell(found[pair]) for pair in two])

    hidden = [*_PEOPLE, *spectrum.FOR_FIGURES]
    if not any(result["role"]):
        hidden.append("role")
    if not by_channel:
        hidden.append("channel")
    elif table["channel"].nunique() == 1:  # It is the whole head, and its tests are the same ones.
        only_channel = result.assign(channel=table["channel"].iloc[0])
        result = pd.concat([result, only_channel], ignore_index=True)
    return result.drop(columns=hidden, errors="ignore")


def compare_conditions(
    table: pd.DataFrame,
    *,
    by_channel: bool = False,
    covariates: Covariates = None,
    measures: str | Sequence[str] | None = None,
    contrast: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Compare every two conditions on every measure, with people as the unit.

    A person's value is the mean over channels of the median over good windows. Where half or more
    of the smaller group were in both conditions, those people are compared by a paired t-test.
    Otherwise Welch's test compares the people who were in only one.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`. A file with no ``subject`` counts as a person.
        Pass only some of its rows to compare some channels.
    by_channel : bool
        Add a row for each channel, named in ``channel``, which is "" for the whole head. The head
        and the channels then get half of the 5 % each.
    covariates : sequence of str, optional
        Columns to adjust for by regression, such as "age". People who lack one are left out. In a
        paired test only a covariate that changes within people matters, since the others cancel.
    measures : str or sequence of str, optional
        The only columns to test, such as "sample_entropy" or "sample_entropy_matched". By default
        every measure, z-score and matched measure. Choose them before you see the results.
    contrast : (str, str), optional
        The only pair of conditions to compare, as (first, second). By default every pair.

    Returns
    -------
    pandas.DataFrame
        A row for each pair and measure, or none if there are not two conditions.

        - ``difference`` is ``second`` minus ``first``, with its 95 % interval ``low`` to ``high``.
          Amplitude and powers are compared as log10.
        - ``effect`` is Cohen's d, with its interval: the difference in SDs between people, or in
          SDs of their changes if paired.
        - ``p_corrected`` allows for all the rows, by the rule in ``correction``. That is
          "permutation" for ten or more pairs, or equal groups of ten or more, with no covariate.
          Otherwise it is "Holm".
        - ``result`` is "differs", "not shown", "does not vary", "cannot be adjusted" if the
          covariates give the condition away, or "too few to test" with under five people.
        - ``warning`` is empty unless the design of the study may mislead.

        A table made with ``matched=True`` adds ``window_sd``, the measure's SD from window to
        window, and these on the rows of the ``_matched`` measures:

        - ``spectrum`` is :doc:`the verdict </docs/spectrum>`: "more than the spectrum", "not
          explained by the spectrum", "explained by the spectrum", "inconclusive" or "no difference
          shown". It is "" where nothing was tested.
        - ``unexplained`` is the share of the recorded difference that the linear twins do not
          predict, where 1 is all of it. Its 95 % interval is ``unexplained_low`` to
          ``unexplained_high``. It is NaN without twins, or if the difference may be 0.

    Raises
    ------
    ValueError
        If a measure, a condition or a covariate is not in the table.

    Warns
    -----
    CohortWarning
        If the conditions were recorded at different rates, if recordings are copies of each other
        or were resampled upwards, or if a person has only one window or lacks a covariate.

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
    only = Choice.of(table, measures, contrast, "measures")
    result = tested(table, by_channel=by_channel, covariates=covariates, only=only)
    return for_users(result, table, by_channel, covariates)
