"""The drawings of a whole table: effects, people, scalp maps and time courses."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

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
from eegdyn.report import columns, comparison, spectrum
from eegdyn.report.models import LEVEL
from eegdyn.report.wording import label, with_unit

#: Automatic layout takes twice as long as the drawing, so the margins are set by `framed`.
UNLAID = {**STYLE, "figure.constrained_layout.use": False}
MOST_CONDITIONS, MOST_COURSES, FEWEST_PLACES = 4, 40, 4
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
    rows = -(-count // across)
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
        heads, image, values = axes[column :: len(names)], None, medians.loc[rows, name]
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
    names, files = _leading(table, 6), table["file"].unique()[:MOST_COURSES]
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
    places, (value, low, high) = np.arange(len(ends)), ends.to_numpy(float).T
    colors = list(np.where(filled, COLORS[1], COLORS[6]))
    ax.axvline(0, color=COLORS[6], lw=0.8, ls="--")
    ax.hlines(places, low, high, colors, lw=1.6)
    ax.scatter(value, places, 24, np.where(filled, COLORS[1], "white"), edgecolors=colors, zorder=3)
    ax.set_ylim(len(ends) - 0.5, -0.5)


def effects(head: pd.DataFrame) -> Figure:
    """Each measure's effect size over the whole head, with its interval."""
    figure, (ax,) = charts.panels(height=0.8 + 0.19 * len(head))
    ends = head[["effect", "effect_low", "effect_high"]]
    _intervals(ax, ends, head["result"] == comparison.DIFFERS)
    labels = [_plain(label(name)) for name in head["measure"]]
    ax.set_yticks(range(len(head)), labels)
    first, second = (_plain(head[side].iloc[0]) for side in ("first", "second"))
    ax.set_xlabel(f"“{second}” minus “{first}”, in SDs")
    return framed(figure, room_for(labels), 0.5, 0.1)


def before_and_after(pair: pd.DataFrame) -> Figure:
    """Each nonlinear measure's difference as recorded and at equal spectra, with its verdict."""
    after = spectrum.by_measure(pair)
    where = list(zip(after.index, after["channel"], strict=True))
    before = pair.set_index(["measure", "channel"]).loc[where]
    figure, axes = charts.panels(2, height=1 + 0.22 * len(after), sharex=True, sharey=True)
    sides = {
        "As recorded": (before, before["result"] == comparison.DIFFERS),
        "At equal spectra": (after, after["spectrum"] == spectrum.MORE),
    }
    for ax, (title, (rows, filled)) in zip(axes, sides.items(), strict=True):
        in_sds = rows[["difference", "low", "high"]].div(rows["window_sd"], axis=0)
        _intervals(ax, in_sds, filled)
        ax.set_title(title)
    figure.supxlabel("Difference, in SDs from window to window", size=9.5)
    axes[1].axvspan(-spectrum.SMALLEST, spectrum.SMALLEST, color="0.9", zorder=0)
    beside = axes[1].get_yaxis_transform()
    for place, verdict in enumerate(after["spectrum"]):
        axes[1].text(1.03, place, verdict, size=8, va="center", transform=beside)
    labels = [_plain(label(name) + f" at {channel}" * bool(channel), 40) for name, channel in where]
    axes[0].set_yticks(range(len(labels)), labels)
    framed(figure, room_for(labels), 0.5, 0.3, wspace=0.08).subplots_adjust(right=0.79)
    return figure


def _strongest(plain: pd.DataFrame, most: int) -> pd.DataFrame:
    """A row for each measure that differs most surely: the head's, unless only channels do."""
    weak, local = plain["result"] != comparison.DIFFERS, plain["channel"] != ""
    rows = plain.assign(weak=weak, local=local)[~(weak & local)]
    return rows.sort_values(["weak", "local", "p"]).drop_duplicates("measure").head(most)


def people(plain: pd.DataFrame, pair: comparison.Pair) -> Figure:
    """Each person's values of the leading measures, joined if they are paired."""
    rows = _strongest(plain.dropna(subset="difference"), 8)
    figure, axes = _grid(len(rows), 4, 1.7)
    for ax, row in zip(axes, rows.itertuples(), strict=True):
        _, a, b = pair.values(row.measure, row.channel)
        ax.plot([a, b], "o-", color=COLORS[0], alpha=0.45, lw=0.7, ms=2.5)
        ax.plot([row.mean_first, row.mean_second], "s-", color=COLORS[1], lw=2, ms=5)
        ax.set_xticks([0, 1], [_plain(row.first, 12), _plain(row.second, 12)])
        title = with_unit(row.measure) + f" at {row.channel}" * bool(row.channel)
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
            "mask": (part["result"] == comparison.DIFFERS).to_numpy(),
            "mask_params": {"markersize": 5},
        }
        image = scalp_map(
            ax, part["effect"], info, vlim=(-reach, reach), cmap="RdBu_r", res=48, **ringed
        )
        ax.set_title(fill(_plain(label(name)), 18), size=9)
    framed(figure, 0.1, 0.1, 0.45, wspace=0.08, hspace=0.3).subplots_adjust(right=0.88)
    figure.colorbar(image, figure.add_axes((0.9, 0.2, 0.015, 0.55)), label="Difference, in SDs")
    return figure
