"""Faults of a study's design that can fake a result, to be told wherever the result is given."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import argument, listed
from eegdyn.cohort.table import CohortWarning
from eegdyn.report import columns
from eegdyn.report.columns import Covariates
from eegdyn.report.pairs import Contrast, taking_part
from eegdyn.report.wording import counted, people, short_names, values
from eegdyn.surrogates._matching import BAND

#: A condition and a person in it.
Visit = tuple[str, str]

#: A fault is large if it touches this share of the people or of the rows.
LARGE_SHARE = 0.25
#: Rates within this ratio count as one, since a clock may give 256 Hz as 255.98 or 256.03.
SAME_RATE = 1.01
# Stored tables and other machines keep at least so many digits of a measure.
_DIGITS = 7


@dataclass(frozen=True)
class Caution:
    """A warning: what was found, and then why it matters and what to do."""

    finding: str
    explanation: str
    is_large: bool

    def __str__(self) -> str:
        return f"{self.finding} {self.explanation}"


def as_cell(cautions: Iterable[Caution]) -> str:
    """The warnings as one cell of a table."""
    return " ".join(map(str, cautions))


def announce(cautions: Iterable[Caution]) -> None:
    """Raise each distinct warning once."""
    for message in dict.fromkeys(map(str, cautions)):
        warnings.warn(message, CohortWarning, stacklevel=3)


def _copied_files(good: pd.DataFrame) -> list[set[str]]:
    """The sets of files that hold the same signals, as told by their windows' measures."""
    if not {"file", "amplitude"} <= set(good):
        return []
    numbers = good[columns.measures(good)].astype(float)[good["amplitude"] > 0]
    mantissas, exponents = np.frexp(numbers.to_numpy())
    rounded = pd.DataFrame(np.ldexp(mantissas.round(_DIGITS), exponents), numbers.index)
    if rounded.shape[1] < 2:  # One number alone may be the same by chance.
        return []
    windows = pd.DataFrame({"file": good["file"][numbers.index]})
    windows["signature"] = pd.util.hash_pandas_object(rounded, index=False)
    windows = windows.drop_duplicates()
    sizes = windows["file"].value_counts()

    shared: Counter[tuple[str, str]] = Counter()
    repeated = windows[windows.duplicated("signature", keep=False)]
    owners = Counter(repeated.groupby("signature")["file"].agg(tuple))
    for files, count in owners.items():
        shared.update(dict.fromkeys(combinations(sorted(files), 2), count))
    # A copy may have been cut short, or have lost a channel, so half of the smaller file will do.
    links = nx.Graph(two for two, count in shared.items() if 2 * count >= sizes[list(two)].min())
    return list(nx.connected_components(links))


def _rate_shares(files: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each condition, the share of its recordings at each rate."""
    rates = np.sort(files[column].unique())
    starts_group = np.r_[True, rates[1:] > SAME_RATE * rates[:-1]]
    groups = files[column].map(dict(zip(rates, np.cumsum(starts_group), strict=True)))
    return pd.crosstab(files["condition"], groups, normalize="index")


class Design:
    """What a checked table says of its people and recordings, gathered once for all its tests."""

    def __init__(self, table: pd.DataFrame) -> None:
        good = columns.good_rows(table)
        self._windows = columns.window_counts(table)
        self._copies = _copied_files(good)
        self._was_matched = "match_boost" in table

        files = columns.visits(good).to_frame(index=False).set_axis(good.index)
        files["file"] = columns.text(good, "file")
        files["sfreq"] = good.get("sfreq", np.nan)
        # Tables before format 4 do not say from which rate a file was resampled.
        files["recorded"] = good.get("recorded_sfreq", np.nan)
        files["recorded"] = files["recorded"].fillna(files["sfreq"])
        self._files = files.drop_duplicates().set_index(["condition", "person"])
        self._short = short_names(files["file"].unique()) if len(files) else {}

    def _named(self, names: Iterable[str]) -> str:
        """Files, or people, who go by their file's name if they have none."""
        return listed(dict.fromkeys(self._short.get(name, name) for name in names), 5)

    def _of_copies(self, files: pd.DataFrame) -> Caution | None:
        said = []
        for copies in self._copies:
            here = files[files["file"].isin(copies)].drop_duplicates("file")
            if len(here.drop_duplicates(["condition", "person"])) > 1:
                count = here["person"].nunique()
                whose = f"count as {people(count)}" if count > 1 else "are in two conditions"
                said.append(f"{self._named(here['file'])} hold the same recording, and {whose}.")
        if not said:
            return None
        more = [f"So do {counted(len(said) - 3, 'more set')} of files."] if len(said) > 3 else []
        return Caution(
            " ".join(said[:3] + more),
            "Their windows have identical measures. A copy adds no evidence, so the p-values and "
            "intervals are wrong until you remove it.",
            is_large=True,
        )

    def _of_rates(self, files: pd.DataFrame) -> Caution | None:
        files = files.dropna(subset="sfreq")
        if files["condition"].nunique() != 2:
            return None
        for column in ("sfreq", "recorded"):
            shares = _rate_shares(files, column)
            # The share of one condition's recordings that would have to change their rate.
            imbalance = (shares.iloc[0] - shares.iloc[1]).abs().sum() / 2
            if np.isclose(imbalance, 0):
                continue
            said = []
            for condition, mine in files.groupby("condition", sort=False):
                rates = values(mine[column].unique())
                if mine[column].max() > SAME_RATE * mine[column].min():
                    is_fastest = mine[column] * SAME_RATE > mine[column].max()
                    rates += f" Hz ({is_fastest.sum()} of {len(mine)} at the highest)"
                else:
                    rates += " Hz"
                said.append(f"“{condition}” at {rates}")
            if column == "sfreq":
                return Caution(
                    f"The conditions have different sampling rates: {', and '.join(said)}.",
                    "Most measures count samples, so the rate alone can make them differ. Bring "
                    "every file to the lowest rate, with --resample.",
                    is_large=imbalance >= LARGE_SHARE,
                )
            return Caution(
                f"The conditions were recorded at different rates: {', and '.join(said)}.",
                "Resampling has evened the rates out, but not the amplifiers' own filters and "
                "noise, which can move any measure.",
                is_large=False,
            )
        return None

    def _of_resampling(self, files: pd.DataFrame) -> Caution | None:
        raised = files[files["sfreq"] > SAME_RATE * files["recorded"]].drop_duplicates("file")
        if raised.empty:
            return None
        lowest = raised["recorded"].min()
        explanation = (
            f"That adds no detail: a recording made at {lowest:.4g} Hz holds nothing above "
            f"{lowest / 2:.4g} Hz, and looks smoother than the brain was."
        )
        needed = 2 * BAND[1]
        if lowest < needed and self._was_matched:
            explanation += (
                f" Matching needs a recording made at {needed:g} Hz or more, so slower ones are "
                "left out of the tests at equal spectra."
            )
        return Caution(
            f"Resampled upwards, from {values(raised['recorded'].unique())} Hz to "
            f"{values(raised['sfreq'].unique())} Hz: {self._named(raised['file'])}.",
            explanation,
            is_large=lowest < needed or len(raised) >= LARGE_SHARE * files["file"].nunique(),
        )

    def _of_single_windows(self, visits: Collection[Visit]) -> Caution | None:
        counts = self._windows[self._windows.index.isin(list(visits))]
        single = counts[counts == 1]
        if len(single) in (0, len(counts)):  # Where all have one window, none is the odd one out.
            return None
        said = []
        for condition, mine in single.groupby(level="condition", sort=False):
            where = f" in “{condition}”" if condition else ""
            said.append(self._named(mine.index.get_level_values("person")) + where)
        affected = single.index.unique("person").size
        return Caution(
            f"Only one good window stands for {people(affected)}: {'; '.join(said)}.",
            f"The others have a median of {counts[counts > 1].median():g}. Each person counts in "
            "full, though one window is a noisy guide to them. Check that the result holds "
            "without them, or use a shorter --window.",
            is_large=affected >= LARGE_SHARE * counts.index.unique("person").size,
        )

    def among(self, visits: Collection[Visit]) -> list[Caution]:
        """The warnings for a test of these people in these conditions."""
        files = self._files[self._files.index.isin(list(visits))].reset_index()
        if files.empty:
            return []
        found = [
            self._of_copies(files),
            self._of_rates(files),
            self._of_resampling(files),
            self._of_single_windows(visits),
        ]
        return [caution for caution in found if caution]

    def lacking(self, known: pd.Series, name: str, used: Collection[Visit]) -> list[Caution]:
        """A warning of those who are left out because the covariate `name` is not `known`."""
        left_out = known.index[~known & ~known.index.isin(list(used))]
        if left_out.empty:
            return []
        names = left_out.unique("person")
        caution = Caution(
            f"Left out for lack of a value of {name}: {people(names.size)} ({self._named(names)}).",
            f"Fill in their cells, or drop {name} from {argument('covariates').rstrip('=')}.",
            is_large=names.size >= LARGE_SHARE * known.index.unique("person").size,
        )
        return [caution]


def by_pair(
    table: pd.DataFrame, compared: pd.DataFrame, covariates: Covariates = None
) -> dict[Contrast, list[Caution]]:
    """The warnings for each pair of conditions in a comparison."""
    design = Design(table)
    known = {}
    for name in columns.column_names(table, covariates, "covariates"):
        details = columns.person_details(table, [name])
        known[name] = details.notna().any(axis=1)

    found = {}
    for _, rows in compared.groupby(["first", "second"], sort=False):
        first, second = rows[["first", "second"]].iloc[0]
        used = taking_part(rows)
        found[first, second] = design.among(used)
        for name, is_known in known.items():
            in_pair = is_known.index.isin([first, second], "condition")
            found[first, second] += design.lacking(is_known[in_pair], name, used)
    return found
