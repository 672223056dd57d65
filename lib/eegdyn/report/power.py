"""The ordinary view of two conditions: their power spectra, and each band's share of the power."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.cleaning import Cleaning
from eegdyn.cohort.families import SEGMENT_SECONDS
from eegdyn.features import BANDS, welch_spectrum
from eegdyn.report import columns, signals
from eegdyn.report.cautions import Visit
from eegdyn.report.columns import Covariates
from eegdyn.report.pairs import Contrast, pairs

Item = TypeVar("Item")

#: The spectra end below every mains notch. The step is that of the table's band powers.
FREQUENCIES = np.arange(1, 45.01, 1 / SEGMENT_SECONDS)
#: The table has no spectra, so files are read again. These bound the time that this takes: so
#: many people in each condition, and so many windows of each.
MOST_PEOPLE = 40
MOST_WINDOWS = 6
POWERS = [f"{band}_power" for band in BANDS]
# Near half of the rate, a recorder's own filter hides the signal.
_SHARE_OF_RATE = 0.45


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many of the items, evenly spaced."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


def drawn_visits(visits: Collection[Visit]) -> list[Visit]:
    """Those whose spectra are drawn: all, or in a large study an even sample of each condition."""
    people = defaultdict(list)
    for condition, person in sorted(visits):
        people[condition].append(person)
    return [(name, who) for name, every in people.items() for who in _spread(every, MOST_PEOPLE)]


def _chosen_rows(table: pd.DataFrame, visits: Collection[Visit]) -> pd.DataFrame:
    """The good rows of a few windows of each visit, spread over its whole length."""
    good = columns.good_rows(table)
    good = good.assign(person=columns.person(good))[columns.visits(good).isin(list(visits))]
    windows = good.groupby(["condition", "person", "file", "start"]).ngroup()
    chosen = []
    for _, numbers in windows.groupby([good["condition"], good["person"]]):
        chosen += _spread(sorted(numbers.unique()), MOST_WINDOWS)
    return good[windows.isin(chosen)]


def _log_density(microvolts: Floats, sfreq: float) -> Floats:
    """Each channel's log10 power per hertz at `FREQUENCIES`, or NaN where the rate hides it."""
    segment = min(microvolts.shape[1], round(SEGMENT_SECONDS * sfreq))
    spectrum = welch_spectrum(microvolts, sfreq, segment=segment)
    logs = np.log10(np.maximum(spectrum.density, np.finfo(float).tiny))
    curves = np.array([np.interp(FREQUENCIES, spectrum.frequencies, log) for log in logs])
    curves[:, _SHARE_OF_RATE * sfreq < FREQUENCIES] = np.nan
    return curves


def window_spectra(
    table: pd.DataFrame,
    visits: Collection[Visit],
    reopen: Callable[[str], mne.io.BaseRaw],
    cleaning: Cleaning | None,
) -> pd.DataFrame:
    """The median log spectrum of some good windows, for each condition, person and channel."""
    keys = []
    curves = []
    for file, rows in _chosen_rows(table, visits).groupby("file", sort=False):
        names = list(rows["channel"].unique())
        steps = cleaning or signals.recorded_cleaning(rows.iloc[0])
        if steps and not steps.reference:  # The marks take most of the time, and are known.
            steps = replace(steps, artefacts=False)
        recording = signals.Windows(reopen(str(file)), rows, names, steps)
        for _, window in rows.groupby(["start", "condition"]):
            start, seconds = window[["start", "seconds"]].iloc[0]
            microvolts, sfreq = recording.cleaned(start, seconds)
            good = [names.index(channel) for channel in window["channel"]]
            curves.append(_log_density(microvolts[good], sfreq))
            keys.append(window[["condition", "person", "channel"]])
    index = pd.MultiIndex.from_frame(pd.concat(keys))
    return pd.DataFrame(np.vstack(curves), index, FREQUENCIES).groupby(level=[0, 1, 2]).median()


def band_spectra(table: pd.DataFrame) -> pd.DataFrame:
    """Coarse spectra from the table alone: each band's log power per hertz, at its middle."""
    edges = np.array(list(BANDS.values()))
    per_hertz = columns.channel_medians(table, POWERS) - np.log10(np.ptp(edges, axis=1))
    return per_hertz.set_axis(edges.mean(axis=1), axis=1)


def person_spectra(
    spectra: pd.DataFrame, visits: Collection[Visit], two: Contrast
) -> Mapping[str, pd.DataFrame]:
    """For each of two conditions, each person's spectrum: the mean over channels of the logs."""
    spectra = spectra[spectra.index.droplevel("channel").isin(list(visits))]
    # Each channel first loses its usual level, so that a missing one does not shift the mean.
    levels = spectra.groupby(level="channel").mean()
    offsets = spectra - levels.reindex(spectra.index.get_level_values("channel")).to_numpy()
    people = offsets.groupby(level=["condition", "person"]).mean() + levels.mean()
    return {name: people[people.index.isin([name], "condition")] for name in two}


def has_powers(table: pd.DataFrame) -> bool:
    return set(POWERS) <= set(columns.measures(table))


def relative_power(table: pd.DataFrame, two: Contrast, covariates: Covariates) -> pd.DataFrame:
    """Compare each band's percentage of the power in all the bands, as a measure is compared.

    A window's shares sum to 100. Medians need not, so a person's value is here the mean.
    """
    good = columns.good_rows(table)
    percentages = 100 * good[POWERS].div(good[POWERS].sum(axis=1), axis=0)
    keys = [columns.text(good, "condition"), columns.person(good), good["channel"]]
    means = percentages.groupby(keys).transform("mean")
    # The percent sign keeps these columns apart from the table's own.
    names = [f"%{band}" for band in BANDS]
    shares = pd.concat([good, means.set_axis(names, axis=1)], axis=1)
    ((_, _, pair),) = pairs(shares, names, covariates, [two])
    rows = pd.DataFrame([pair.test(name) for name in names], list(BANDS))
    return rows.reindex(columns=["mean_first", "mean_second", "difference", "low", "high"])


def largest_shift(shares: pd.DataFrame, two: Contrast) -> str:
    """Describe the band whose share rises most from the first condition, and which falls most."""
    first, second = two
    change = shares["mean_second"] - shares["mean_first"]
    moves = []
    for band, verb in ((change.idxmax(), "rises"), (change.idxmin(), "falls")):
        before, after = shares.loc[band, ["mean_first", "mean_second"]]
        if round(before) != round(after):
            moves.append(f"{band} {verb} from {before:.0f}% to {after:.0f}%")
    if not moves:
        return ""
    return f"From “{first}” to “{second}”, {' and '.join(moves)}."
