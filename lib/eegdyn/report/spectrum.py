"""Is it more than the spectrum? A verdict on what is left of a difference at equal spectra."""

from typing import Any

import numpy as np
import pandas as pd

from eegdyn.report import columns
from eegdyn.report.models import LEVEL

MORE, EXPLAINED = "more than the spectrum", "explained by the spectrum"
INCONCLUSIVE, NOTHING = "inconclusive", "no difference shown"
#: The smallest effect that matters, in SDs from window to window. Matching is never perfect, and
#: with enough people its errors would be significant: a little hiss leaves about this much.
SMALLEST = 0.3
#: A difference also counts as explained if less than this share of it can be left.
SHARE = 0.25
# Decibels. Where one condition's faintest band needed so much more gain than the other's, a filter
# has emptied it, and matching has raised noise in its place.
_UNEVEN_BOOST, _LARGE_BOOST = 10.0, 25.0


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


def _verdict(before: dict[Any, Any], after: dict[Any, Any], uneven: bool) -> str:
    if np.isnan(after["p"]) or not isinstance(after["twin"], dict):
        return INCONCLUSIVE
    low, high = after["low"] / after["window_sd"], after["high"] / after["window_sd"]
    # Hiss dilutes a wave shape that both conditions have, and a strong one by more than a trifle.
    shape = max(abs(after[mean] - after["twin"][mean]) for mean in ("mean_first", "mean_second"))
    least = max(SMALLEST, SHARE * shape / after["window_sd"])
    if after["p_corrected"] < LEVEL and (low > least or high < -least):
        # Twins have nothing but the matched spectra, so what they share is a fault of the matching.
        in_twins_too = after["twin"]["difference"] / after["difference"] > 0.5
        return INCONCLUSIVE if uneven or in_twins_too else MORE
    if not before["p_corrected"] < LEVEL:
        return NOTHING
    allowed = max(SMALLEST, SHARE * abs(before["difference"]) / before["window_sd"])
    return EXPLAINED if max(-low, high) < allowed else INCONCLUSIVE


def judged(compared: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Add the columns ``window_sd`` and ``spectrum`` to a comparison."""
    sds = window_sds(table, list(compared["measure"].unique()))
    compared = compared.assign(window_sd=compared["measure"].map(sds.where(sds > 0)), spectrum="")
    for (first, second), pair in compared.groupby(["first", "second"]):
        uneven, rows = uneven_bands(table, first, second), pair.to_dict("index")
        found = {(row["measure"], row["channel"]): row for row in rows.values()}
        for at, row in rows.items():
            if row["measure"].endswith("_matched"):
                before = found[row["measure"].removesuffix("_matched"), row["channel"]]
                compared.at[at, "spectrum"] = _verdict(before, row, uneven)
    return compared


def by_measure(pair: pd.DataFrame) -> pd.DataFrame:
    """The matched row that speaks for each measure, under its name: the head's, or a channel's.

    A channel speaks if it shows more than the spectrum and the head does not, or if only channels
    differ at all.
    """
    rows = pair[pair["spectrum"] != ""]
    rank = np.select([rows["spectrum"] == MORE, rows["spectrum"] != NOTHING], [0, 1], 2)
    # Among channels, the least explained: a measure is explained only if it is so at each.
    order = {"rank": rank, "local": rows["channel"] != "", "done": rows["spectrum"] == EXPLAINED}
    best = rows.assign(**order).sort_values([*order, "p"]).drop_duplicates("measure")
    best = best.set_index("measure").reindex(rows["measure"].unique())
    return best.rename(lambda name: name.removesuffix("_matched"))
