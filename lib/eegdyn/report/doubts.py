"""What should make a reader careful, from the table and from each file's record."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.cohort.rows import FAULTS, LITTLE_GAMMA, LITTLE_SLOW
from eegdyn.io.channels.labels import FRONTAL, scalp_row
from eegdyn.io.record import Entry
from eegdyn.report import columns, comparison, spectrum
from eegdyn.report.columns import is_bad, text
from eegdyn.report.models import LEVEL
from eegdyn.report.wording import counted, joined, values

_MUCH_LOST, _UNEVEN_LOSS = 0.5, 0.15
_MOST_VARIANTS = 3
_TRACES = {"blink": "blinks", "muscle": "muscle"}
#: What this module looks for. The page names these, and never says that nothing is wrong.
CHECKS = (
    "hum, drift, clipping and spikes; files that lose most of their rows; unequal rates, windows, "
    "filters and references; conditions that differ in lost rows, blinks or muscle; sampled counts "
    "and empty bands; and the reader's doubts"
)


def by_kind(records: Mapping[str, list[Entry]]) -> list[str]:
    """Give each sentence once, with its files. Of many that differ only in facts, give one."""
    kinds: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file, record in records.items():
        said = {entry.sentence(): entry for entry in record if entry.wording}
        for sentence, entry in said.items():
            kinds[entry.stage, entry.kind, entry.facts.get("what", "")][sentence].append(file)
    lines = []
    for variants in kinds.values():
        alike = []
        for sentence, files in variants.items():
            whose = "" if len(files) == len(records) else f"{listed(files, 3)}: "
            alike.append((len(files), whose + sentence))
        if len(alike) > _MOST_VARIANTS and len(records) > _MOST_VARIANTS:
            total = sum(count for count, _ in alike)
            rest = f"{total - alike[0][0]} more of this kind are listed file by file."
            alike = [(total, f"{alike[0][1]} {rest}")]
        lines += alike
    return [line for _, line in sorted(lines, key=lambda item: -item[0])]


def left_out(table: pd.DataFrame) -> str:
    if not (bad := is_bad(table)).any():
        return "No row is marked as bad."
    counts = columns.faults(table[bad]).value_counts()
    why = counts.drop([LITTLE_GAMMA, LITTLE_SLOW], errors="ignore")  # These make no row bad.
    causes = ", ".join(f"{fault} ({count:,})" for fault, count in why.items())
    return (
        f"{bad.sum():,} of {len(table):,} rows ({bad.mean():.0%}) are marked as bad: "
        f"{causes or 'no reason is given'}. They stay in the table, and are left out of this "
        "page's maps, curves and tests."
    )


def unmended(table: pd.DataFrame) -> str:
    """Say which faults are left in the rows that are used, if any are."""
    used = table[~is_bad(table)]
    counts = columns.faults(used).value_counts()
    if not (faults := [f"{word} in {counts[word]:,}" for word in FAULTS if word in counts]):
        return ""
    return (
        f"Of the {counted(len(used), 'row')} used, we find {joined(faults)}. Their numbers may "
        "describe that and not the brain. Run again with --clean."
    )


def _share_of_gain(pair: comparison.Pair, row: dict[str, Any]) -> float:
    """How much of a difference in microvolts the whole signal's size has too."""
    return pair.test("size", row["channel"])["difference"] / row["difference"]


def _trace(name: str, rows: list[dict[str, Any]], channels: list[str]) -> tuple[str, Any]:
    """What to call a trace in which these rows differ, and the row that shows it best."""
    word = _TRACES[name]
    front = [channel for channel in channels if scalp_row(channel) in FRONTAL]
    if name == "blink" and front:  # A blink that shows anywhere shows there too.
        near = [row for row in rows if scalp_row(row["channel"]) in (*FRONTAL, "")]
        word, rows = (word, near) if near else ("slow swings far from the eyes", rows)
    return word, max(rows, key=lambda row: (not row["channel"], abs(row["difference"])))


def artefacts(table: pd.DataFrame) -> dict[tuple[str, str], str]:
    """For each two conditions that differ in the blinks or muscle left in them, a warning."""
    found, names = {}, [name for name in _TRACES if name in table]
    table = table.assign(size=np.log10(table.get("amplitude", 1.0) + 1e-9))
    for first, second, pair in comparison.pairs(table, [*names, "size"]) if names else ():
        said = []
        for name in names:  # Either may touch a few channels only. A warning may err on this side.
            rows = [pair.test(name, channel) for channel in ["", *pair.channels]]
            comparison.correct([rows[:1], rows[1:]], comparison.DIFFERS)
            rows = [row for row in rows if row.get("p_corrected", 1) < LEVEL]
            if name == "muscle":  # It is in microvolts, so a mere change of gain moves it too.
                rows = [row for row in rows if _share_of_gain(pair, row) < 0.8]
            if rows:
                word, row = _trace(name, rows, pair.channels)
                where = f" at {row['channel']}" if row["channel"] else ""
                more = second if row["difference"] > 0 else first
                size = 10 ** abs(row["difference"]) - 1
                said.append(f"{word} ({size:.0%} more in “{more}”{where})")
        if said:
            found[first, second] = (
                f"“{second}” and “{first}” differ in what looks like {joined(said)}. That alone "
                "can move any measure, and matching the spectra may not remove it."
            )
    return found


def _signal_doubts(table: pd.DataFrame) -> list[str]:
    found = [fault] if (fault := unmended(table)) else []
    lost = is_bad(table).groupby(table["file"], sort=False).mean()
    if worst := list(lost.index[lost > _MUCH_LOST]):
        found.append(
            f"Over half of the rows are bad in {listed(worst, 4)}. A shorter --window loses less "
            "to each artefact."
        )
    if table["sfreq"].max() > 1.01 * table["sfreq"].min():
        found.append(
            f"The rates differ ({values(table['sfreq'].unique())} Hz). Most measures count "
            "samples, and so differ with the rate alone. Use --resample."
        )
    if table["seconds"].max() > 1.01 * table["seconds"].min():
        found.append(
            f"The windows differ in length ({values(table['seconds'].unique())} s), and counts of "
            "cycles grow with the length alone. Use a --window that fits every file."
        )
    steps = ("highpass", "lowpass", "reference", "artefacts", "bounds")
    if unequal := [name for name in steps if text(table, name).nunique() > 1]:
        found.append(f"Not every file was cleaned alike. They differ in: {', '.join(unequal)}.")
    if max(text(table, name).nunique() for name in ("mains_hz", "notches")) > 1:
        found.append(
            "Not every file has the same notches, which by itself changes the measures a little. "
            "--mains 50 or --mains 60 notches all alike, but for hum that the rate folds down. A "
            "--lowpass below every notch removes that difference too."
        )
    return found


def sampled(table: pd.DataFrame, flag: str) -> float:
    """The share of the cycle counts that are not exact."""
    exact = table[flag].dropna() if flag in table else []
    return 1 - float(np.mean(exact)) if len(exact) else 0.0


def _measure_doubts(table: pd.DataFrame) -> list[str]:
    found, counts = [], columns.faults(table).value_counts()
    if guessed := sampled(table, "cycles_exact"):
        found.append(
            f"{guessed:.0%} of the cycle counts are sampled estimates. The word graph's fixed "
            "step also makes it follow the amplitude; the family “symbols” does not."
        )
    if guessed := sampled(table, "symbol_cycles_exact"):
        found.append(
            f"{guessed:.1%} of the gain-free cycle counts are sampled estimates. Lower --levels."
        )
    for fault, band in ((LITTLE_GAMMA, "top of the gamma band"), (LITTLE_SLOW, "slow band")):
        if fault in counts:
            found.append(
                f"The {band} is nearly empty in {counted(counts[fault], 'row')}, as after a "
                "filter. Their coupling is of what little is left."
            )
    if "coupling_rho" in columns.measures(table):
        found.append(
            "Coupling is the strongest correlation over all lags, which in a short window is large "
            "by chance alone. On the scalp, muscle is a likelier source of gamma than the brain."
        )
    return found


def _design_doubts(table: pd.DataFrame) -> list[str]:
    if len(names := columns.conditions(table)) < 2:
        return []
    found = []
    if (text(table, "subject") == "").any() and table["file"].nunique() > 1:
        found.append(
            "Files with no subject each count as a different person. If one person gave several, "
            "the tests are too sure of themselves: name the subjects in a table for --conditions."
        )
    lost = is_bad(table).groupby(text(table, "condition")).mean()[names]
    if lost.max() - lost.min() > _UNEVEN_LOSS:
        found.append(
            f"Artefacts are commoner in {lost.idxmax()} ({lost.max():.0%} of rows) than in "
            f"{lost.idxmin()} ({lost.min():.0%}). Those too small to be marked may differ as well."
        )
    if any(spectrum.uneven_bands(table, *two) for two in combinations(names, 2)):
        found.append(
            "One condition lacks part of the band in which spectra are matched, as after a steep "
            "filter. What differs at equal spectra is therefore called inconclusive."
        )
    return found


def doubts(table: pd.DataFrame, records: Mapping[str, list[Entry]]) -> list[str]:
    """What should make a reader careful, the gravest first."""
    own = by_kind({file: [e for e in record if e.doubt] for file, record in records.items()})
    return _signal_doubts(table) + _design_doubts(table) + _measure_doubts(table) + own
