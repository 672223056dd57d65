"""Does a measure go with a number that each person has?"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.report import columns, comparison, models

CORRELATED = "correlated"
_COLUMNS = ("condition", "measure", "n", "r", "low", "high", "p", "p_corrected", "result")


def _row(values: Floats, scores: Floats, details: Floats) -> dict[str, Any]:
    values = np.where(np.isfinite(np.c_[scores, details]).all(axis=1), values, np.nan)
    if (count := np.isfinite(values).sum()) < models.FEWEST_PEOPLE:
        return {"n": count, "result": comparison.TOO_FEW}
    fit = models.regress(values, scores, np.c_[np.ones(values.size), details])
    if fit is None:
        why = comparison.CONFOUNDED if details.size else comparison.CONSTANT
        return {"n": count, "result": why}
    t = fit.estimate / fit.error
    r = t / np.sqrt(t**2 + fit.df)
    low, high = np.tanh(np.arctanh(r) + special.ndtri([0.025, 0.975]) / np.sqrt(fit.df - 1))
    p = 2 * special.stdtr(fit.df, -abs(t))
    return {"n": count, "r": r, "low": low, "high": high, "p": p, "residuals": fit.residuals}


def correlate(
    table: pd.DataFrame, score: str, *, covariates: columns.Covariates = None
) -> pd.DataFrame:
    """Correlate every measure with a number that each person has, within each condition.

    A person's value is as in :func:`compare_conditions`, after each channel's own level is taken
    out. People who lack the score or a covariate are left out.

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
        ``low`` to ``high`` by Fisher's transform, and ``p``. ``p_corrected`` and ``result`` are as
        in :func:`compare_conditions`, with "correlated" for "differs".

    Examples
    --------
    >>> table = pd.DataFrame({"subject": range(5), "channel": "Oz", "age": [20, 30, 40, 50, 60]})
    >>> correlate(table.assign(katz=[2.0, 2.2, 2.1, 2.4, 2.3]), "age")["r"].round(3).tolist()
    [0.8]
    """
    table = columns.checked(table)
    if not isinstance(score, str):
        raise ValueError(f"score is a {type(score).__name__}; pass the name of a column.")
    (score,) = columns.column_names(table, score, "score")
    scores = columns.person_details(table, [score])
    if list(scores) != [f"{score}:"]:
        raise ValueError(f"{argument('score', score)} holds text; pass a column of numbers.")
    details = columns.person_details(table, columns.column_names(table, covariates, "covariates"))
    names = columns.measures(table) + columns.derived(table, "_matched")
    medians = columns.channel_medians(table, [name for name in names if name != score])
    levels = medians.groupby(level=["condition", "channel"]).transform("mean")
    values = (medians - levels).groupby(level=["condition", "person"]).mean()
    people, rows = sorted(values.index.unique("person")), []
    for condition in columns.conditions(table) or [""]:
        who = pd.MultiIndex.from_product([[condition], people])
        known = scores.reindex(who).to_numpy()[:, 0], details.reindex(who).to_numpy(float)
        for name, column in values.reindex(who).items():
            rows.append({"condition": condition, "measure": name} | _row(column.to_numpy(), *known))
    comparison.correct([rows], CORRELATED)
    return pd.DataFrame(rows, columns=_COLUMNS)
