"""The share of a difference that the linear twins do not predict, with its interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from eegdyn._runtime.checks import Floats
from eegdyn.cohort.storage import listed_in
from eegdyn.report import columns, models
from eegdyn.report.models import FEWEST_PEOPLE
from eegdyn.report.pairs import Pair
from eegdyn.stats import Estimate

UNKNOWN = Estimate(np.nan, np.nan, np.nan)
_DRAWS = 4000
_FIRST_WITH_TWINS = 4  # The format of the feature table.


@dataclass(frozen=True)
class Difference:
    """A difference between two conditions, with its standard error and degrees of freedom.

    `pulls` says how far each person of the study moves it. Only its direction is used, to tell
    how the errors of several differences go together.
    """

    value: float
    error: float
    df: float
    pulls: Floats

    def interval(self) -> Estimate:
        reach = special.stdtrit(self.df, 0.975) * self.error
        return Estimate(self.value, self.value - reach, self.value + reach)


@dataclass(frozen=True)
class Split:
    """A recorded difference, the part that its twins predict, and the part that they miss."""

    recorded: Difference
    predicted: Difference
    missed: Difference

    def share(self) -> Estimate:
        """The missed part over the recorded one, with Fieller's 95 % interval.

        That holds every share s for which a t-test cannot tell ``missed - s * recorded`` from 0.
        If the recorded difference may itself be 0, so may any share, and the result is NaN.
        """
        missed = self.missed
        recorded = self.recorded
        # The predicted part is the recorded less the missed, so three variances give a covariance.
        covariance = (recorded.error**2 + missed.error**2 - self.predicted.error**2) / 2
        critical = special.stdtrit(min(recorded.df, missed.df), 0.975) ** 2
        # The ends of the interval solve a s² - 2 b s + c = 0.
        a = recorded.value**2 - critical * recorded.error**2
        b = missed.value * recorded.value - critical * covariance
        c = missed.value**2 - critical * missed.error**2
        if a <= 0:
            return UNKNOWN
        root = np.sqrt(max(b**2 - a * c, 0))
        return Estimate(missed.value / recorded.value, (b - root) / a, (b + root) / a)


def with_twins(table: pd.DataFrame) -> list[str]:
    """The measures that have linear twins. A column of the user's is none, whatever its name."""
    if "format_version" in table and table["format_version"].max() < _FIRST_WITH_TWINS:
        return []
    foreign = {*listed_in(table, "measures"), *listed_in(table, "details")}
    twinned = [name for name in columns.measures(table) if f"{name}_linear" in table]
    return [name for name in twinned if f"{name}_linear" not in foreign]


def whole_windows(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The table with a measure and its twin both emptied wherever either is undefined.

    So the two are always compared on the same windows, even among rows of an earlier format.
    """
    emptied = {}
    for name in names:
        both = table[[name, f"{name}_linear"]].astype(float)
        is_whole = np.isfinite(both).all(axis=1)
        for column in both:
            emptied[column] = both[column].where(is_whole)
    return table.assign(**emptied)


def _difference(pair: Pair, design: str, first: Floats, second: Floats) -> Difference | None:
    """Test people's values as the comparison does, or return None if that cannot be done."""
    fit, _ = pair.fit(design, first, second)
    groups = [np.isfinite(first), np.isfinite(second)]
    if fit is None:
        # A measure that twins predict exactly leaves nothing that varies, and so has no error.
        parts = [second - first] if design == "paired" else [first, second]
        spread = max(np.nanstd(part) for part in parts)
        if not models.is_rounding(spread, np.array([first, second])):
            return None
        value = np.nanmean(second) - np.nanmean(first)
        return Difference(float(value), 0.0, np.inf, np.zeros(first.size))
    pulls = np.zeros(first.size)
    for members in groups:  # In pairs, both groups are the same people.
        residuals = fit.residuals[members]
        pulls[members] = (residuals - residuals.mean()) / members.sum()
    return Difference(fit.estimate, fit.error, fit.df, pulls)


def split(pair: Pair, name: str, channel: str) -> Split | None:
    """Split a measure's difference, in a `pair` made from `whole_windows`. None if untested."""
    design, first, second = pair.values(name, channel)
    _, first_twins, second_twins = pair.values(f"{name}_linear", channel)
    if min(np.isfinite(first).sum(), np.isfinite(second).sum()) < FEWEST_PEOPLE:
        return None
    recorded = _difference(pair, design, first, second)
    predicted = _difference(pair, design, first_twins, second_twins)
    missed = _difference(pair, design, first - first_twins, second - second_twins)
    if recorded is None or predicted is None or missed is None:
        return None
    return Split(recorded, predicted, missed)


def _errors(differences: Sequence[Difference]) -> Floats:
    """Draw errors of these differences, as (draws, differences), that go together as theirs do."""
    rng = np.random.default_rng(0)
    pulls = np.transpose([difference.pulls for difference in differences])
    lengths = np.linalg.norm(pulls, axis=0)
    directions = pulls / np.where(lengths > 0, lengths, 1)
    normal = rng.normal(size=(_DRAWS, len(pulls))) @ directions
    # The standard errors are estimates too, which widens a normal distribution into Student's.
    df = min(len(pulls), *(difference.df for difference in differences))
    student = normal * np.sqrt(df / rng.chisquare(df, (_DRAWS, 1)))
    return student * [difference.error for difference in differences]


def pooled(splits: Sequence[Split], sds: Floats) -> Estimate:
    """The summed sizes of the missed parts over those of the recorded ones, each in its `sds`."""
    missed = np.array([one.missed.value for one in splits])
    recorded = np.array([one.recorded.value for one in splits])
    errors = _errors([one.missed for one in splits] + [one.recorded for one in splits])
    missed_errors, recorded_errors = np.hsplit(errors, 2)

    def share(missed_parts: Floats, recorded_parts: Floats) -> Floats:
        return np.abs(missed_parts) @ (1 / sds) / (np.abs(recorded_parts) @ (1 / sds))

    value = share(missed, recorded)
    high = np.percentile(share(missed + missed_errors, recorded + recorded_errors), 97.5)
    # Noise has a size too, and so raises the share. For the lower end, we ask how far it would
    # raise it if every missed part that cannot be told from 0 were 0.
    intervals = [one.missed.interval() for one in splits]
    shown = np.where([one.low > 0 or one.high < 0 for one in intervals], missed, 0)
    rises = share(shown + missed_errors, recorded + recorded_errors) - share(shown, recorded)
    low = np.clip(value - np.percentile(rises, 97.5), 0, value)
    return Estimate(float(value), float(low), max(float(high), float(value)))
