"""Is a difference the spectrum's? Two questions, each with its own test, and one verdict.

The linear twins say how much of the difference the spectrum predicts, and only they can call it
explained. Matching says whether a difference remains at equal spectra, and only it can call it
more. Neither can do the other's job: matching flattens a strong rhythm until its shape is lost,
and a filter changes what the twins miss of a shape that both conditions have.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from eegdyn.report import columns, shares
from eegdyn.report.columns import Covariates
from eegdyn.report.models import LEVEL
from eegdyn.report.pairs import Pair, known_mean, pairs
from eegdyn.stats import Estimate

Row = dict[Any, Any]

MORE = "more than the spectrum"
EXPLAINED = "explained by the spectrum"
NOT_EXPLAINED = "not explained by the spectrum"
INCONCLUSIVE = "inconclusive"
NOTHING = "no difference shown"
#: From the verdict that says most against the spectrum to the one that says least.
VERDICTS = (MORE, NOT_EXPLAINED, INCONCLUSIVE, EXPLAINED, NOTHING)

#: The smallest matched difference that matters, in SDs from window to window. Matching is never
#: perfect, and with enough people its errors would be significant: hiss leaves about this much.
SMALLEST = 0.3
#: The spectrum explains a difference if the twins miss less than this share of it.
SHARE = 0.25
#: A part that the twins miss by more than so many SDs is a finding in its own right, however
#: small it is beside a huge change of the spectrum.
LARGE = 1.0
# If the matched windows' own twins show this share of their difference, matching has made it.
_IN_TWINS = 0.5
# Decibels. Where one condition's faintest band needed so much more gain than the other's, a filter
# has emptied it, and matching has raised noise in its place.
_UNEVEN_BOOST = 10.0
_LARGE_BOOST = 25.0

#: The columns that `judged` adds for users: the share that the twins miss, and its interval.
UNEXPLAINED = ("unexplained", "unexplained_low", "unexplained_high")
#: Those that it adds for figures: the same part in the measure's own unit, and the bound that a
#: matched interval must clear, in the matched measure's unit.
FOR_FIGURES = ("unpredicted", "unpredicted_low", "unpredicted_high", "more_bound")

#: What each verdict means, for a reader who meets it.
MEANINGS = {
    MORE: "A difference remains when both conditions are given the same spectrum. It may lie in "
    "the shape of the waves, in bursts, or in an artefact such as a drifting gain or a saturating "
    "amplifier. It is no sign of chaos.",
    NOT_EXPLAINED: "Noise with each window's own spectrum does not reproduce the difference, yet "
    "none is shown at equal spectra. The conditions may differ in a wave shape or in bursts that "
    "matching has flattened. Or both may have the same shape, which a change of the spectrum has "
    "made more visible in one. These tests cannot tell which, so look at the traces.",
    INCONCLUSIVE: "The data allow both answers: that the spectrum predicts the difference, and "
    "that it misses a part that matters.",
    EXPLAINED: f"Noise with each window's own spectrum reproduces the difference to within "
    f"{SHARE:.0%}, so the measure says little here that the spectrum does not.",
}
#: The rule on the linear twins and the rule on matching, for a paper's Methods.
METHODS_TWINS = (
    "The share of a difference that the spectrum does not predict was the recorded difference less "
    "that of the linear twins, over the recorded difference, with Fieller's 95 % interval. A "
    f"difference counted as explained by the spectrum if that interval lay within ±{SHARE:.0%}, "
    f"and the unpredicted part was not shown to exceed {LARGE:g} SD between windows. It counted as "
    f"not explained if the interval lay wholly outside ±{SHARE:.0%}."
)
METHODS_MATCHING = (
    "A difference counted as more than the spectrum, before any other verdict, if at equal spectra "
    f"it passed the correction, its interval lay beyond {SMALLEST:g} of the SD between windows and "
    f"{SHARE:.0%} of either condition's distance from its phase-randomised copies, and those "
    f"copies showed under {_IN_TWINS:.0%} of it."
)


def window_sds(table: pd.DataFrame, names: list[str]) -> pd.Series:
    """How much each measure varies between the windows of one person, channel and condition.

    Where there is only one such window, people stand in for windows.
    """
    values = columns.good_values(table, names)
    within = values.groupby(level=["condition", "person", "channel"]).var().mean()
    between = values.groupby(level=["condition", "channel"]).var().mean()
    return np.sqrt(within.fillna(between))


def uneven_bands(table: pd.DataFrame, first: str, second: str) -> bool:
    """Whether one of two conditions lacks part of the common band."""
    if "match_boost" not in table:
        return False
    boosts = columns.good_values(table, ["match_boost"]).groupby(level="condition").mean()
    both = boosts["match_boost"].reindex([first, second])
    return bool(both.max() > _LARGE_BOOST and both.max() - both.min() > _UNEVEN_BOOST)


def _is_beyond(interval: Estimate, bound: float) -> bool:
    """Whether the whole interval lies further from 0 than the bound, on either side."""
    return interval.low > bound or interval.high < -bound


def _matching_says(matched: Row, copies: Pair | None) -> tuple[bool, float]:
    """Whether a difference remains at equal spectra, and the bound that it had to clear.

    `copies` holds the ``_twin`` columns: the matched windows with random phases.
    """
    if copies is None or np.isnan(matched["p"]):
        return False, np.nan
    copy_name = matched["measure"].removesuffix("_matched") + "_twin"
    design, first, second = copies.values(copy_name, matched["channel"])
    mean_first = known_mean(first, 0)
    mean_second = known_mean(second, 0)
    # Hiss dilutes a wave shape that both conditions have, and a strong one by more than a trifle.
    shape = max(abs(matched["mean_first"] - mean_first), abs(matched["mean_second"] - mean_second))
    bound = max(SMALLEST * matched["window_sd"], SHARE * shape)
    interval = Estimate(matched["difference"], matched["low"], matched["high"])
    if not (matched["p_corrected"] < LEVEL and _is_beyond(interval, bound)):
        return False, bound
    # The copies have nothing but the matched spectra, so what they share is a fault of matching.
    fit, _ = copies.fit(design, first, second)
    in_copies = fit.estimate if fit else mean_second - mean_first
    return bool(in_copies / matched["difference"] <= _IN_TWINS), bound


def _twins_say(share: Estimate, missed: Estimate, window_sd: float) -> str:
    """The verdict on a difference that was shown as recorded. An unknown share is inconclusive."""
    if _is_beyond(share, SHARE):
        return NOT_EXPLAINED
    is_small_share = share.low > -SHARE and share.high < SHARE
    if is_small_share and not _is_beyond(missed, LARGE * window_sd):
        return EXPLAINED
    return INCONCLUSIVE


def _cells(
    recorded: Row, matched: Row, linear: Pair | None, copies: Pair | None, uneven: bool
) -> Row:
    """What is added to one matched row, given the same measure's row as recorded."""
    if np.isnan(recorded["p"]) and np.isnan(matched["p"]):
        return {"spectrum": ""}  # Only what was tested may speak.

    share = missed = shares.UNKNOWN
    split = linear and shares.split(linear, recorded["measure"], recorded["channel"])
    if split:
        share = split.share()
        missed = split.missed.interval()
    remains, bound = _matching_says(matched, copies)

    if remains and not uneven:
        verdict = MORE
    elif recorded["p_corrected"] < LEVEL:
        verdict = _twins_say(share, missed, recorded["window_sd"])
    elif matched["p_corrected"] < LEVEL:
        verdict = INCONCLUSIVE
    else:
        verdict = NOTHING
    cells: Row = {"spectrum": verdict}
    cells.update(zip(UNEXPLAINED, (share.value, share.low, share.high), strict=True))
    cells.update(zip(FOR_FIGURES, (missed.value, missed.low, missed.high, bound), strict=True))
    return cells


def _pair_of(
    table: pd.DataFrame, names: list[str], covariates: Covariates, first: str, second: str
) -> Pair:
    _, _, pair = next(pairs(table, names, covariates, [(first, second)]))
    return pair


def _linear_pair(
    table: pd.DataFrame, names: list[str], covariates: Covariates, first: str, second: str
) -> Pair:
    """People's values of these measures and of their linear twins, on the same windows."""
    both = names + [f"{name}_linear" for name in names]
    return _pair_of(shares.whole_windows(table, names), both, covariates, first, second)


def judged(
    compared: pd.DataFrame, table: pd.DataFrame, covariates: Covariates = None
) -> pd.DataFrame:
    """Give each matched row of a comparison its verdict.

    Parameters
    ----------
    compared : pandas.DataFrame
        The corrected comparison, with its column ``channel``. Each ``_matched`` row needs the row
        of the same measure as recorded.
    table : pandas.DataFrame
        The table that was compared. Without ``_linear`` columns, as in formats 1 to 3, nothing is
        "explained" or "not explained".
    covariates : sequence of str, optional
        Those for which the comparison was adjusted.

    Returns
    -------
    pandas.DataFrame
        The comparison with ``window_sd``, ``spectrum``, `UNEXPLAINED` and `FOR_FIGURES`. The
        verdict is "" on the other rows, and where nothing was tested.
    """
    sds = window_sds(table, list(compared["measure"].unique()))
    compared = compared.assign(window_sd=compared["measure"].map(sds.where(sds > 0)))
    twinned = shares.with_twins(table)
    copy_names = columns.derived(table, "_twin")
    added = {}
    for _, rows in compared.groupby(["first", "second"]):
        first, second = rows[["first", "second"]].iloc[0]
        uneven = uneven_bands(table, first, second)
        linear = _linear_pair(table, twinned, covariates, first, second) if twinned else None
        copies = _pair_of(table, copy_names, covariates, first, second) if copy_names else None
        by_index = rows.to_dict("index")
        by_place = {(row["measure"], row["channel"]): row for row in by_index.values()}
        for at, row in by_index.items():
            if not row["measure"].endswith("_matched"):
                continue
            name = row["measure"].removesuffix("_matched")
            added[at] = _cells(
                by_place[name, row["channel"]],
                row,
                linear if name in twinned else None,
                copies if f"{name}_twin" in copy_names else None,
                uneven,
            )
    cells = pd.DataFrame(list(added.values()), list(added)).reindex(
        index=compared.index, columns=["spectrum", *UNEXPLAINED, *FOR_FIGURES]
    )
    cells["spectrum"] = columns.text(cells, "spectrum")
    return pd.concat([compared, cells], axis=1)


def by_measure(pair: pd.DataFrame) -> pd.DataFrame:
    """The matched row that speaks for each measure, under its name: the head's, or a channel's.

    A channel speaks if it shows more than the spectrum and the head does not, or if only channels
    differ at all. A row that was not tested never speaks.
    """
    rows = pair[pair["spectrum"] != ""]
    order = {
        "rank": np.select([rows["spectrum"] == MORE, rows["spectrum"] != NOTHING], [0, 1], 2),
        "local": columns.text(rows, "channel") != "",
        # Among channels, the least explained: a measure is explained only if it is so at each.
        "explained": rows["spectrum"].map(VERDICTS.index),
    }
    best = rows.assign(**order).sort_values([*order, "p"]).drop_duplicates("measure")
    best = best.set_index("measure").reindex(rows["measure"].unique())
    return best.rename(lambda name: name.removesuffix("_matched"))


def pooled_share(
    pair: pd.DataFrame,
    table: pd.DataFrame,
    covariates: Covariates = None,
    without: Collection[str] = (),
) -> tuple[Estimate, list[str]] | None:
    """Estimate how much of all the differences between two conditions the twins do not predict.

    Each difference is put in SDs between windows. The share is the sum of the sizes of the missed
    parts over the sum of the sizes of the recorded differences, so opposite misses do not cancel.
    Only measures that were shown to differ count, each at the place that speaks for it: the head
    if it differs there, or else the channel at which it differs most surely.

    Parameters
    ----------
    pair : pandas.DataFrame
        The rows of a comparison for one pair of conditions.
    table : pandas.DataFrame
        The table that was compared.
    covariates : sequence of str, optional
        Those for which the comparison was adjusted.
    without : collection of str
        Measures to leave out, such as "dfa_exponent", which the spectrum fixes by its definition.

    Returns
    -------
    (Estimate, list of str) or None
        The share with its 95 % interval, where 1 is all, and the measures in it. None if the table
        has no linear twins, or no measure that has one was shown to differ.
    """
    twinned = [name for name in shares.with_twins(table) if name not in without]
    differ = pair[pair["measure"].isin(twinned) & (pair["p_corrected"] < LEVEL)]
    if differ.empty:
        return None
    channels = columns.text(differ, "channel")
    differ = differ.assign(channel=channels, local=channels != "")
    speaking = differ.sort_values(["local", "p"]).drop_duplicates("measure").sort_index()

    first, second = pair[["first", "second"]].iloc[0]
    linear = _linear_pair(table, twinned, covariates, first, second)
    sds = window_sds(table, twinned)
    splits = {}
    for name, channel in zip(speaking["measure"], speaking["channel"], strict=True):
        split = shares.split(linear, name, channel)
        if split and sds[name] > 0:
            splits[name] = split
    if not splits:
        return None
    names = list(splits)
    return shares.pooled(list(splits.values()), sds[names].to_numpy()), names
