"""Intervals for rows that are not independent, but come in groups that are."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegdyn.stats import Estimate, percentile_interval

_RESAMPLES = 400


def redraw_groups(
    statistic: Callable[..., Any], groups: ArrayLike, *columns: ArrayLike
) -> Estimate:
    """A statistic of some columns, with a 95 % percentile interval from redrawing whole groups.

    `groups` has a label for each row, such as its person. `statistic` takes the columns, in order.
    """
    table = np.array(columns, dtype=float)
    labels = np.asarray(groups)
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    draws = np.random.default_rng(0).integers(len(members), size=(_RESAMPLES, len(members)))
    values = []
    # A draw that lacks one of the states has no value, and is left out of the interval.
    with np.errstate(invalid="ignore", divide="ignore"):
        for drawn_groups in draws:
            rows = np.concatenate([members[group] for group in drawn_groups])
            values.append(statistic(*table[:, rows]))
    return percentile_interval(statistic(*table), values)
