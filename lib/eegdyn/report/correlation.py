"""Does a measure go with a number that each person has?"""

from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd
from scipy import special

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.report import columns, models, pairs
from eegdyn.report.cautions import Design, announce, as_cell
from eegdyn.report.pairs import Row

CORRELATED = "correlated"
_COLUMNS = (
    *("condition", "measure", "n", "r", "low", "high", "p", "p_corrected", "result"),
    "warning",
)


def _test(values: Floats, scores: Floats, details: Floats) -> Row:
    """Correlate the people who have a value, all of whom have a score and every covariate."""
    count = np.isfinite(values).sum()
    if count < models.FEWEST_PEOPLE:
        return {"n": count, "result": pairs.TOO_FEW}
    fit = models.regress(values, scores, np.column_stack([np.ones(values.size), details]))
    if fit is None:
        return {"n": count, "result": pairs.CONFOUNDED if details.size else pairs.CONSTANT}
    r = fit.t / np.sqrt(fit.t**2 + fit.df)
    # Fisher's transform makes the error of r normal, and of a size that does not depend on r.
    reach = special.ndtri(0.975) / np.sqrt(fit.df - 1)
    low, high = np.tanh([np.arctanh(r) - reach, np.arctanh(r) + reach])
    return {"n": count, "r": r, "low": low, "high": high, "p": fit.p}


def tested(table: pd.DataFrame, score: str, covariates: columns.Covariates = None) -> pd.DataFrame:
    """The rows of `correlate` for a checked table, with the ``people`` who are in each."""
    if not isinstance(score, str):
        raise ValueError(f"score is a {type(score).__name__}; pass the name of a column.")
    (score,) = columns.column_names(table, score, "score")
    all_scores = columns.person_details(table, [score])
    if list(all_scores) != [f"{score}:"]:
        raise ValueError(f"{argument('score', score)} holds text; pass a column of numbers.")
    covariates = columns.column_names(table, covariates, "covariates")
    all_details = columns.person_details(table, covariates)

    names = columns.measures(table) + columns.derived(table, "_matched")
    medians = columns.channel_medians(table, [name for name in names if name != score])
    # Channels differ from each other, so each loses its level, lest a missing one shift the mean.
    levels = medians.groupby(level=["condition", "channel"]).transform("mean")
    all_values = (medians - levels).groupby(level=["condition", "person"]).mean()
    people = sorted(all_values.index.unique("person"))

    rows = []
    for condition in columns.conditions(table) or [""]:
        visits = pd.MultiIndex.from_product([[condition], people])
        scores = all_scores.reindex(visits).to_numpy()[:, 0]
        details = all_details.reindex(visits).to_numpy(float)
        is_complete = np.isfinite(scores) & np.isfinite(details).all(axis=1)
        for name, column in all_values.reindex(visits).items():
            values = np.where(is_complete, column, np.nan)
            row = {"condition": condition, "measure": name} | _test(values, scores, details)
            row["people"] = tuple(compress(people, np.isfinite(values)))
            rows.append(row)
    pairs.correct([rows], CORRELATED)
    return pd.DataFrame(rows, columns=[*_COLUMNS, "people"])


def taking_part(rows: pd.DataFrame) -> Collection[tuple[str, str]]:
    """Each condition and person whose value is in any of these rows of `tested`."""
    found: set[tuple[str, str]] = set()
    for condition, people in zip(rows["condition"], rows["people"], strict=True):
        found.update((condition, person) for person in people)
    return found


def correlate(
    table: pd.DataFrame, score: str, *, covariates: columns.Covariates = None
) -> pd.DataFrame:
    """Correlate every measure with a number that each person has, within each condition.

    A person's value is the mean over channels of the median over good windows, after each channel's
    own level is taken out. People who lack the score or a covariate are left out.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`.
    score : str
        Its column with the number, as from the table of files or ``participants.tsv``.
    covariates : sequence of str, optional
        Columns to hold fixed, which makes the correlation a partial one.

    Returns
    -------
    pandas.DataFrame
        A row for each condition and measure: Pearson's ``r`` in ``n`` people, its 95 % interval
        ``low`` to ``high`` by Fisher's transform, and ``p``. ``p_corrected`` allows for all rows,
        by Holm's rule. ``result`` is "correlated", "not shown", "does not vary", "cannot be
        adjusted", or "too few to test" with under five people. ``warning`` is empty unless the
        design of the study may mislead.

    Warns
    -----
    CohortWarning
        If recordings are copies of each other or were resampled upwards, or if a person has only
        one window.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": range(5), "channel": "Oz", "age": [20, 30, 40, 50, 60]})
    >>> correlate(table.assign(katz=[2.0, 2.2, 2.1, 2.4, 2.3]), "age")["r"].round(3).tolist()
    [0.8]
    """
    table = columns.checked(table)
    result = tested(table, score, covariates)
    design = Design(table)
    cells = {}
    for condition, rows in result.groupby("condition", sort=False):
        cautions = design.among(taking_part(rows))
        announce(cautions)
        cells[condition] = as_cell(cautions)
    result["warning"] = result["condition"].map(cells)
    return result[list(_COLUMNS)]
