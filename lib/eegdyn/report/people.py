"""One row for each person and condition, for models that belong in R or statsmodels."""

import numpy as np
import pandas as pd

from eegdyn.cohort.storage import listed_in
from eegdyn.report import columns, shares
from eegdyn.report.pairs import pairs

#: How ``people.csv`` begins, which tells it from a user's own file of that name.
FIRST_COLUMNS = ("subject", "condition", "good_windows")


def _levelled(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The mean over channels for each condition and person, which no missing channel shifts."""
    medians = columns.channel_medians(table, names)
    levels = medians.groupby(level=["condition", "channel"]).mean().groupby(level="channel").mean()
    offsets = medians - levels.reindex(medians.index.get_level_values("channel")).to_numpy()
    return offsets.groupby(level=["condition", "person"], sort=False).mean() + levels.mean()


def _details(table: pd.DataFrame) -> pd.DataFrame:
    """The further columns of the table of files, for each condition and person."""
    good = columns.good_rows(table)
    names = [name for name in listed_in(table, "details") if name in table]
    groups = good[names].set_axis(columns.visits(good)).groupby(level=[0, 1], sort=False)
    details = {}
    for name in names:
        if pd.api.types.is_numeric_dtype(good[name]):
            # The mean of equal numbers can differ from them in its last digit.
            is_fixed = groups[name].nunique() == 1
            details[name] = groups[name].first().where(is_fixed, groups[name].mean())
        else:
            details[name] = groups[name].agg(lambda cells: "; ".join(cells.dropna().unique()))
    return pd.DataFrame(details)


def person_values(table: pd.DataFrame) -> pd.DataFrame:
    """Give each person's value of every measure in each condition, as it is tested.

    Use it for what :func:`compare_conditions` cannot do, such as an interaction, a trend over doses
    or a mixed model. A value is the mean over channels of the median over good windows.

    Channels differ from each other, so a missing one must not shift that mean. With two paired
    conditions, only the channels that are good in both count. Otherwise each channel's usual level
    is allowed for. So with missing channels and more than two conditions, pass the rows of two
    conditions to get exactly the values of their test.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`eegdyn.cohort.feature_table`. A file with no ``subject`` counts as a person.

    Returns
    -------
    pandas.DataFrame
        A row for each ``subject`` and ``condition`` that has a good window. ``good_windows`` counts
        the windows in which any channel is good. The further columns of the table of files and of
        ``participants.tsv`` follow, and then each measure, z-score, matched measure and linear
        twin. **Amplitude and powers are log10** of µV and µV². People who lack a partner or a
        covariate are kept, though a test may leave them out.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": "Ann", "condition": "rest", "channel": ["O1", "O2"] * 3})
    >>> person_values(table.assign(alpha_power=[10, 1000] * 3, katz=[2, 3, 2, 3, 9, 3]))
      subject condition  good_windows  alpha_power  katz
    0     Ann      rest             3          2.0   2.5
    """
    table = columns.checked(table)
    names = columns.testable(table) + [f"{name}_linear" for name in shares.with_twins(table)]
    values = _levelled(table, names)
    if len(columns.conditions(table)) == 2:
        ((first, second, pair),) = pairs(table, names)
        visits = pd.MultiIndex.from_product([[first, second], pair.people])
        in_test = {name: np.concatenate(pair.values(name)[1:]) for name in names}
        values = pd.DataFrame(in_test, visits).reindex(values.index).fillna(values)

    subject, condition, windows = FIRST_COLUMNS
    keys = {
        subject: values.index.get_level_values(1),
        condition: values.index.get_level_values(0),
        windows: columns.window_counts(table).reindex(values.index).to_numpy(),
    }
    parts = [pd.DataFrame(keys, values.index), _details(table).reindex(values.index), values]
    return pd.concat(parts, axis=1).reset_index(drop=True)
