"""What should make a reader careful, from the table and from each file's record."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.cohort.rows import FAULTS, LITTLE_GAMMA, LITTLE_SLOW
from eegdyn.io.channels.labels import FRONTAL, scalp_row
from eegdyn.io.record import Entry
from eegdyn.report import columns, pairs, spectrum
from eegdyn.report.cautions import LARGE_SHARE, SAME_RATE, Caution
from eegdyn.report.columns import is_bad, text
from eegdyn.report.wording import at_channel, counted, joined, values

# Shares of rows: of one file that are bad, and by which two conditions' bad rows differ.
_MUCH_LOST = 0.5
_UNEVEN_LOSS = 0.15
# If the whole signal's size has this share of a difference in muscle, it is one of gain.
_MOSTLY_GAIN = 0.8
#: A difference in blinks or muscle is large if one condition has this share more than the other.
LARGE_TRACE = 0.25
_MOST_VARIANTS = 3
_TRACES = {"blink": "blinks", "muscle": "muscle"}
_TRACE_MEANINGS = {
    "blink": "We gauge this by how far the largest swings at 1 to 5 Hz stand out, which bursts "
    "of delta also raise.",
    "muscle": "We gauge muscle by the amplitude at 25 to 45 Hz, which the brain's own fast "
    "activity, hiss and filters also change.",
}
#: What this module looks for. The page names these, and never says that nothing is wrong.
CHECKS = (
    "hum, drift, clipping and spikes; files that lose most of their rows; unequal rates, windows, "
    "filters and references; conditions that differ in lost rows, blinks or muscle; copies of a "
    "recording; people with one window; sampled counts and empty bands; and the reader's warnings"
)


def by_kind(records: Mapping[str, list[Entry]], every: bool = False) -> list[str]:
    """Give each sentence once, with its files.

    Of many that differ only in their facts, give one and count the rest, unless `every` is wanted.
    """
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
        if not every and min(len(alike), len(records)) > _MOST_VARIANTS:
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


def unmended(table: pd.DataFrame) -> list[Caution]:
    """A warning of the faults that are left in the rows that are used, if any are."""
    used = table[~is_bad(table)]
    faults = columns.faults(used)
    faults = faults[faults.isin(list(FAULTS))]
    if faults.empty:
        return []
    counts = faults.value_counts()
    found = [f"{word} in {counts[word]:,}" for word in FAULTS if word in counts]
    caution = Caution(
        f"Of the {counted(len(used), 'row')} used, we find {joined(found)}.",
        "Their numbers may describe that and not the brain. Run again with --clean.",
        is_large=faults.index.nunique() >= LARGE_SHARE * len(used),
    )
    return [caution]


def _share_of_gain(pair: pairs.Pair, row: pairs.Row) -> float:
    """How much of a difference in microvolts the whole signal's size has too."""
    return pair.test("size", row["channel"])["difference"] / row["difference"]


def _trace(name: str, rows: list[pairs.Row], channels: list[str]) -> tuple[str, pairs.Row]:
    """What to call a trace in which these rows differ, and the row that shows it best."""
    word = _TRACES[name]
    has_front = any(scalp_row(channel) in FRONTAL for channel in channels)
    if name == "blink" and has_front:  # A blink that shows anywhere shows there too.
        near = [row for row in rows if scalp_row(row["channel"]) in (*FRONTAL, "")]
        if near:
            rows = near
        else:
            word = "slow swings far from the eyes"
    return word, max(rows, key=lambda row: (not row["channel"], abs(row["difference"])))


def _trace_caution(name: str, pair: pairs.Pair, first: str, second: str) -> Caution | None:
    # A trace may touch a few channels only. So each is tested, beside the whole head.
    head = [pair.test(name)]
    single = [pair.test(name, channel) for channel in pair.channels]
    pairs.correct([head, single], pairs.DIFFERS)
    rows = [row for row in head + single if row["result"] == pairs.DIFFERS]
    if name == "muscle":  # It is in microvolts, so a mere change of gain moves it too.
        rows = [row for row in rows if _share_of_gain(pair, row) < _MOSTLY_GAIN]
    if not rows:
        return None
    word, row = _trace(name, rows, pair.channels)
    more = second if row["difference"] > 0 else first
    size = 10 ** abs(row["difference"]) - 1
    amount = at_channel(f"{size:.0%} more in “{more}”", row["channel"])
    is_large = size >= LARGE_TRACE
    risk = "So large a difference can move any measure, and matching the spectra may not remove it."
    if not is_large:
        risk = "This difference is small, but it may still contribute to the result."
    finding = f"The conditions differ in what looks like {word} ({amount})."
    return Caution(finding, f"{_TRACE_MEANINGS[name]} {risk}", is_large)


def artefacts(
    table: pd.DataFrame, wanted: Sequence[pairs.Contrast] | None = None
) -> dict[pairs.Contrast, list[Caution]]:
    """For each two conditions that differ in the blinks or muscle left in them, the warnings."""
    names = [name for name in _TRACES if name in table]
    if not names:
        return {}
    table = table.assign(size=np.log10(table.get("amplitude", 1.0) + 1e-9))
    found = {}
    for first, second, pair in pairs.pairs(table, [*names, "size"], wanted=wanted):
        cautions = [_trace_caution(name, pair, first, second) for name in names]
        if any(cautions):
            found[first, second] = [caution for caution in cautions if caution]
    return found


def _signal_doubts(table: pd.DataFrame) -> list[str]:
    found = [str(caution) for caution in unmended(table)]
    lost = is_bad(table).groupby(table["file"], sort=False).mean()
    if worst := list(lost.index[lost > _MUCH_LOST]):
        found.append(
            f"Over half of the rows are bad in {listed(worst, 4)}. A shorter --window loses less "
            "to each artefact."
        )
    if table["sfreq"].max() > SAME_RATE * table["sfreq"].min():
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
    found = []
    counts = columns.faults(table).value_counts()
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
