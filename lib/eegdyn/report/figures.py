"""The drawings of a whole table: spectra, effects, people, scalp maps and time courses."""

import math
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from eegdyn.plots import charts
from eegdyn.plots.scalp import scalp_map
from eegdyn.plots.style import COLORS, STYLE
from eegdyn.report import columns, pairs, spectrum
from eegdyn.report.comparison import PLANNED
from eegdyn.report.models import LEVEL
from eegdyn.report.wording import at_channel, label, with_unit

#: Automatic layout takes twice as long as the drawing, so the margins are set by `framed`.
UNLAID = {**STYLE, "figure.constrained_layout.use": False}
MOST_CONDITIONS = 4
MOST_COURSES = 40
FEWEST_PLACES = 4
# Inches. Two such figures stand beside the answer, and each can still be read on a phone.
_SMALL = (3.5, 2.6)
# One measure of each family comes first.
_LEADING = (
    *("alpha_power", "euler", "determinism", "sample_entropy", "irreversibility", "coupling_rho"),
    *("lempel_ziv", "symbol_euler"),
)


def framed(figure: Figure, left: float, bottom: float, top: float, **spaces: float) -> Figure:
    """Set a figure's margins, in inches."""
    width, height = figure.get_size_inches()
    figure.subplots_adjust(left / width, bottom / height, 0.98, 1 - top / height, **spaces)
    return figure


def room_for(names: Sequence[str]) -> float:
    """The inches that the labels of a vertical axis need."""
    return min(2.5, 0.25 + 0.068 * max(map(len, names)))


def _leading(table: pd.DataFrame, most: int) -> list[str]:
    present = columns.measures(table)
    return list(dict.fromkeys(name for name in (*_LEADING, *present) if name in present))[:most]


def _plain(name: str, most: int = 30) -> str:
    """Keep Matplotlib from reading a user's name as mathematics."""
    return name[:most].replace("$", r"\$")


def _grid(count: int, across: int, inches: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """So many panels, in rows of `across` that are `inches` high."""
    across = min(across, count)
    rows = math.ceil(count / across)
    figure, axes = charts.panels(across, rows, height=0.8 + inches * rows, **options)
    for ax in axes[count:]:
        ax.set_axis_off()
    return figure, axes[:count]


def _info(places: Mapping[str, Sequence[float]]) -> mne.Info:
    info = mne.create_info(list(places), 1.0, "eeg")
    for channel, place in zip(info["chs"], places.values(), strict=True):
        channel["loc"][:3] = place
    return info


def scalp_maps(table: pd.DataFrame, places: Mapping[str, Sequence[float]]) -> Figure | None:
    """A head for each condition and leading measure, or None with too few placed channels."""
    by_person = columns.channel_medians(table, columns.measures(table))
    medians = by_person.groupby(["condition", "channel"]).median()
    medians = medians[medians.index.get_level_values("channel").isin(list(places))]
    counts = medians.groupby("condition").count().max(axis=1)
    wanted = columns.conditions(table) or [""]
    rows = [name for name in wanted if counts.get(name, 0) >= FEWEST_PLACES][:MOST_CONDITIONS]
    if not rows:
        return None
    names = _leading(table, 5)
    figure, axes = charts.panels(len(names), len(rows), height=0.9 + 1.45 * len(rows))
    for column, name in enumerate(names):
        heads = axes[column :: len(names)]
        values = medians.loc[rows, name]
        image = None
        for ax, condition in zip(heads, rows, strict=True):
            known = values[condition].dropna()
            if known.size < FEWEST_PLACES:
                ax.set_axis_off()
                continue
            info = _info({channel: places[channel] for channel in known.index})
            image = scalp_map(ax, known, info, vlim=(values.min(), values.max()), res=48)
            ax.set_ylabel("" if column else _plain(condition))
        heads[0].set_title(_plain(with_unit(name), 45).replace(" (", "\n("), size=9)
        if image is not None:
            bar = heads[-1].inset_axes((0.1, -0.12, 0.8, 0.05))
            figure.colorbar(image, bar, orientation="horizontal", ticks=MaxNLocator(2))
    return framed(figure, 0.35, 0.45, 0.45, wspace=0.08, hspace=0.05)


def time_courses(table: pd.DataFrame) -> Figure | None:
    """The median good channel in each window of each file, or None if no file has two windows."""
    names = _leading(table, 6)
    files = table["file"].unique()[:MOST_COURSES]
    rows = table[table["file"].isin(files)]
    values = rows[names].astype(float).mask(columns.is_bad(rows), axis=0)
    keys = [rows["file"], rows["start"] + rows["seconds"] / 2, columns.text(rows, "condition")]
    course = values.groupby(keys).median().rename_axis(["file", "time", "condition"]).reset_index()
    if course.groupby("file").size().max() < 2 or not course[names].count().any():
        return None
    unit, scale = ("min", 60) if course["time"].max() > 600 else ("s", 1)
    named = columns.conditions(table)
    colors = {"": COLORS[6 if named else 0]} | {n: COLORS[i % 6] for i, n in enumerate(named)}
    figure, axes = _grid(len(names), 3, 1.6, sharex=True)
    style: dict[str, Any] = {
        "lw": 0.8,
        "ms": 3 if len(course) < 400 else 1,
        "alpha": 1 if len(files) < 5 else 0.6,
    }
    if len(files) == 1:
        single = values.groupby([keys[1], rows["channel"]]).median().unstack("channel")
        for ax, name in zip(axes, names, strict=False):
            ax.plot(single.index / scale, single[name], color="0.8", lw=0.6)
    for _, part in course.groupby("file"):
        for condition in part["condition"].unique():
            # A window of another condition breaks the line, as one with no good channel does.
            mine = part[names].where(part["condition"] == condition, axis=0)
            for ax, name in zip(axes, names, strict=False):
                ax.plot(part["time"] / scale, mine[name], "o-", color=colors[condition], **style)
    for ax, name in zip(axes, names, strict=False):
        ax.set_title(_plain(with_unit(name, logged=False), 45), size=9)
        if columns.is_logged(name) and 0 < 10 * course[name].min() < course[name].max():
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
            ax.minorticks_off()
    figure.supxlabel(f"Time in the file ({unit})", size=9.5)
    if named:
        handles = [Line2D([], [], marker="o", color=colors[name]) for name in named[:6]]
        figure.legend(handles, map(_plain, named[:6]), loc="upper center", ncols=6)
    return framed(figure, 0.65, 0.5, 0.55 if named else 0.3, wspace=0.33, hspace=0.25)


def _intervals(ax: Axes, ends: pd.DataFrame, filled: pd.Series) -> None:
    """A dot with its interval for each row. `ends` has the value, and then both ends."""
    places = np.arange(len(ends))
    value, low, high = ends.to_numpy(float).T
    colors = list(np.where(filled, COLORS[1], COLORS[6]))
    ax.axvline(0, color=COLORS[6], lw=0.8, ls="--")
    ax.hlines(places, low, high, colors, lw=1.6)
    ax.scatter(value, places, 24, np.where(filled, COLORS[1], "white"), edgecolors=colors, zorder=3)
    ax.set_ylim(len(ends) - 0.5, -0.5)


def _minus(rows: pd.DataFrame) -> str:
    first, second = rows[["first", "second"]].iloc[0]
    return f"“{_plain(second)}” minus “{_plain(first)}”"


def effects(head: pd.DataFrame) -> Figure:
    """Each measure's effect size over the whole head, with its interval."""
    figure, (ax,) = charts.panels(height=0.8 + 0.19 * len(head))
    ends = head[["effect", "effect_low", "effect_high"]]
    _intervals(ax, ends, head["result"] == pairs.DIFFERS)
    labels = [_plain(label(name)) for name in head["measure"]]
    ax.set_yticks(range(len(head)), labels)
    ax.set_xlabel(f"{_minus(head)}, as an effect size (Cohen's d)")
    return framed(figure, room_for(labels), 0.5, 0.1)


def _verdict_text(row: pd.Series) -> str:
    """The share that the twins miss, where it is known, and the verdict."""
    is_known = np.isfinite(row["unexplained"]) and row["spectrum"] != spectrum.NOTHING
    return f"{row['unexplained']:.0%}: {row['spectrum']}" if is_known else row["spectrum"]


def unpredicted(pair: pd.DataFrame) -> Figure:
    """Each nonlinear measure's difference, and the part that its twins miss, with its verdict.

    Both are divided by one SD, that of the measure as recorded, so their lengths can be compared.
    """
    judged = spectrum.by_measure(pair)
    where = list(zip(judged.index, judged["channel"], strict=True))
    recorded = pair.set_index(["measure", "channel"]).loc[where]
    sds = recorded[["window_sd"]].to_numpy(float)
    whole = recorded[["difference", "low", "high"]].to_numpy(float) / sds
    missed = judged[["unpredicted", "unpredicted_low", "unpredicted_high"]].to_numpy(float) / sds

    figure, (ax,) = charts.panels(height=1 + 0.3 * len(judged))
    places = np.arange(len(judged))
    parts = [("As recorded", whole, -0.19, "0.65")]
    if np.isfinite(missed).any():
        parts.append(("Not predicted by the spectrum", missed, 0.19, COLORS[1]))
    for name, ends, offset, color in parts:
        value, low, high = ends.T
        ax.barh(places + offset, value, 0.38, color=color, label=name)
        ax.hlines(places + offset, low, high, "black", lw=0.8)
    ax.axvline(0, color=COLORS[6], lw=0.8)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)

    beside = ax.get_yaxis_transform()
    for place, (_, row) in enumerate(judged.iterrows()):
        ax.text(1.02, place, _verdict_text(row), size=8, va="center", transform=beside)
    labels = [_plain(at_channel(label(name), channel), 40) for name, channel in where]
    ax.set_yticks(places, labels)
    ax.set_ylim(len(judged) - 0.5, -0.5)
    ax.set_xlabel(f"{_minus(pair)}, in SDs between windows as recorded")
    framed(figure, room_for(labels), 0.5, 0.3).subplots_adjust(right=0.71)
    return figure


def spectra(people: Mapping[str, pd.DataFrame]) -> Figure:
    """Each condition's mean log spectrum, in a band that holds the middle half of its people."""
    figure, ax = plt.subplots(figsize=_SMALL)
    for (name, logs), color, line in zip(people.items(), COLORS, ("-", "--"), strict=False):
        hertz = logs.columns.to_numpy(float)
        low, high = 10 ** logs.quantile([0.25, 0.75]).to_numpy()
        ax.fill_between(hertz, low, high, color=color, alpha=0.18, lw=0)
        marker = "o" if hertz.size < 10 else ""
        ax.plot(hertz, 10 ** logs.mean(), marker + line, color=color, label=_plain(name, 20))
    ax.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)", yscale="log", xlim=(0, None))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend(loc="lower left")
    return framed(figure, 0.7, 0.5, 0.1)


def relative_power(rows: pd.DataFrame, two: pairs.Contrast) -> Figure:
    """Each band's share of the power in two conditions, as bars that bear their numbers."""
    figure, ax = plt.subplots(figsize=_SMALL)
    places = np.arange(len(rows))
    sides = zip(two, ("mean_first", "mean_second"), (-0.21, 0.21), COLORS, strict=False)
    for name, column, offset, color in sides:
        bars = ax.bar(places + offset, rows[column], 0.42, color=color, label=_plain(name, 20))
        ax.bar_label(bars, fmt="{:.0f}", size=8)
    ax.set_xticks(places, rows.index, size=8)
    ax.set_ylabel("Relative power (%)")
    ax.margins(y=0.12)
    ax.legend(loc="upper right")
    return framed(figure, 0.55, 0.5, 0.1)


def _strongest(plain: pd.DataFrame, most: int) -> pd.DataFrame:
    """A row for each measure that differs most surely: the head's, unless only channels do."""
    if plain["p"].count():  # Untested rows are drawn only where there are no others.
        plain = plain[plain["p"].notna()]
    order = {
        "unplanned": columns.text(plain, "role") != PLANNED,
        "weak": plain["result"] != pairs.DIFFERS,
        "local": plain["channel"] != "",
    }
    rows = plain.assign(**order)[~(order["weak"] & order["local"])]
    return rows.sort_values([*order, "p"]).drop_duplicates("measure").head(most)


def people(plain: pd.DataFrame, pair: pairs.Pair) -> Figure:
    """Each person's values of the leading measures, joined if they are paired."""
    rows = _strongest(plain.dropna(subset="difference"), 8)
    figure, axes = _grid(len(rows), 4, 1.7)
    for ax, row in zip(axes, rows.itertuples(), strict=True):
        _, a, b = pair.values(row.measure, row.channel)
        ax.plot([a, b], "o-", color=COLORS[0], alpha=0.45, lw=0.7, ms=2.5)
        ax.plot([row.mean_first, row.mean_second], "s-", color=COLORS[1], lw=2, ms=5)
        ax.set_xticks([0, 1], [_plain(row.first, 12), _plain(row.second, 12)])
        title = at_channel(with_unit(row.measure), row.channel)
        ax.set_title(fill(_plain(title, 50), 24), size=8.5)
        ax.set_xlim(-0.3, 1.3)
    return framed(figure, 0.55, 0.3, 0.45, wspace=0.45, hspace=0.55)


def channel_maps(plain: pd.DataFrame, places: Mapping[str, Sequence[float]]) -> Figure | None:
    """The effect at each channel, for the measures that differ most, with those that do ringed."""
    rows = plain[plain["channel"].isin(list(places))].dropna(subset="effect")
    rows = rows[rows.groupby("measure")["channel"].transform("size") >= FEWEST_PLACES]
    if rows.empty:
        return None
    least = rows.groupby("measure")["p_corrected"].min().sort_values(kind="stable")
    names = least.index[: 10 if (least < LEVEL).sum() > 5 else 5]
    figure, axes = _grid(len(names), 5, 1.45)
    reach = rows.loc[rows["measure"].isin(names), "effect"].abs().max()
    for ax, name in zip(axes, names, strict=True):
        part = rows[rows["measure"] == name]
        info = _info({channel: places[channel] for channel in part["channel"]})
        ringed = {
            "mask": (part["result"] == pairs.DIFFERS).to_numpy(),
            "mask_params": {"markersize": 5},
        }
        image = scalp_map(
            ax, part["effect"], info, vlim=(-reach, reach), cmap="RdBu_r", res=48, **ringed
        )
        ax.set_title(fill(_plain(label(name)), 18), size=9)
    framed(figure, 0.1, 0.1, 0.45, wspace=0.08, hspace=0.3).subplots_adjust(right=0.88)
    figure.colorbar(image, figure.add_axes((0.9, 0.2, 0.015, 0.55)), label="Cohen's d")
    return figure
