"""The sentences of the report, all made from the table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

import mne
import pandas as pd

from eegdyn import __version__
from eegdyn._runtime.spelling import listed
from eegdyn.cleaning import Cleaning
from eegdyn.cleaning.filters import NOTCH, ORDER
from eegdyn.cohort import Settings
from eegdyn.cohort.measures import ALL_FAMILIES
from eegdyn.cohort.rows import LITTLE_GAMMA
from eegdyn.report import comparison
from eegdyn.report.comparison import DIFFERS, FEWEST_PEOPLE, TOO_FEW, is_bad, text

FAULTS = ("hum", "drift", "clipping", "spike")
_LABELS = {
    "euler": "Euler number",
    "log_cycles": "Cycles (log₁₀)",
    "symbol_euler": "Gain-free Euler number",
    "symbol_log_cycles": "Gain-free cycles (log₁₀)",
    "lempel_ziv": "Lempel-Ziv complexity",
    "petrosian": "Petrosian dimension",
    "katz": "Katz dimension",
    "coupling_rho": "Coupling",
    "coupling_lag": "Coupling lag (s)",
}
_MUCH_LOST, _UNEVEN_LOSS = 0.5, 0.15
_MOST_VARIANTS = 3


def label(measure: str, *, logged: bool = False) -> str:
    """A column's name in words, with its unit."""
    if measure.endswith("_z"):
        return f"{label(measure[:-2]).partition(' (')[0]}, z-score"
    name = _LABELS.get(measure, measure.replace("_", " ").capitalize())
    if comparison.is_logged(measure):
        return f"{name} ({'log₁₀ ' * logged}{'µV' if measure == 'amplitude' else 'µV²'})"
    return name


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def _joined(parts: Iterable[str], word: str = "and") -> str:
    *most, last = parts
    return f"{', '.join(most)} {word} {last}" if most else last


def _values(numbers: Iterable[float]) -> str:
    distinct = list(dict.fromkeys(f"{number:g}" for number in sorted(numbers)))
    return _joined(distinct, "or") if len(distinct) < 4 else f"{distinct[0]} to {distinct[-1]}"


def by_sentence(notes: Mapping[str, list[str]], files: int) -> list[str]:
    """Give each sentence once, with its files. Of many that differ only in numbers, give one."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file, sentences in notes.items():
        for sentence in dict.fromkeys(sentences):
            kinds[re.sub(r"[\d.,]*\d", "", sentence)][sentence].append(file)
    said = []
    for variants in kinds.values():
        lines = [
            (len(names), sentence if len(names) == files else f"{listed(names, 3)}: {sentence}")
            for sentence, names in variants.items()
        ]
        if len(lines) > _MOST_VARIANTS:
            total = sum(count for count, _ in lines)
            rest = f"{total - lines[0][0]} more are alike, with numbers of their own."
            lines = [(total, f"{lines[0][1]} {rest}")]
        said += lines
    return [line for _, line in sorted(said, key=lambda item: -item[0])]


def remarks(table: pd.DataFrame) -> pd.Series:
    """The number of rows that carry each part of a note."""
    parts = text(table, "note").str.split("; ").explode()
    return parts[parts != ""].value_counts()


def left_out(table: pd.DataFrame) -> str:
    bad = is_bad(table)
    if not bad.any():
        return "No row is marked as bad."
    why = remarks(table[bad])
    causes = [
        f"{w} ({n:,})" for w, n in why.items() if not str(w).startswith(("no ", LITTLE_GAMMA))
    ]
    return (
        f"{bad.sum():,} of {len(table):,} rows ({bad.mean():.0%}) are marked as bad: "
        f"{', '.join(causes) or 'no reason is given'}. They stay in the table, and are left out of "
        "this page's maps, curves and tests."
    )


def unmended(table: pd.DataFrame) -> str:
    """Say which faults are left in the rows that are used, if any are."""
    used = table[~is_bad(table)]
    counts = remarks(used)
    faults = [f"{word} in {counts[word]:,}" for word in FAULTS if word in counts]
    if not faults:
        return ""
    return (
        f"Of the {counted(len(used), 'row')} used, we find {_joined(faults)}. Their numbers may "
        "describe that and not the brain. Run again with --clean."
    )


def _signal_doubts(table: pd.DataFrame) -> list[str]:
    found, bad = [fault] if (fault := unmended(table)) else [], is_bad(table)
    lost = bad.groupby(table["file"], sort=False).mean()
    if worst := [str(file) for file in lost.index[lost > _MUCH_LOST]]:
        found.append(
            f"Over half of the rows are bad in {listed(worst, 4)}. A shorter --window loses less "
            "to each artefact."
        )
    if table["sfreq"].max() > 1.01 * table["sfreq"].min():
        found.append(
            f"The rates differ ({_values(table['sfreq'].unique())} Hz). Most measures count "
            "samples, and so differ with the rate alone. Use --resample."
        )
    if table["seconds"].max() > 1.01 * table["seconds"].min():
        found.append(
            f"The windows differ in length ({_values(table['seconds'].unique())} s), and counts of "
            "cycles grow with the length alone. Use a --window that fits every file."
        )
    if "mains_hz" in table and table["mains_hz"].nunique(dropna=False) > 1:
        found.append(
            "Not every file has the same notch, which by itself changes the measures a little. Use "
            "--mains 50 or --mains 60 to treat all alike."
        )
    return found


def _sampled(table: pd.DataFrame, flag: str) -> float:
    """The share of the cycle counts that are not exact."""
    exact = table[flag].dropna() if flag in table else []
    return 1 - sum(exact) / len(exact) if len(exact) else 0.0


def _measure_doubts(table: pd.DataFrame) -> list[str]:
    found = [
        f"N{str(remark)[1:]}{f' ({count:,} rows)' * (count < len(table))}."
        for remark, count in remarks(table).items()
        if str(remark).startswith("no ")
    ]
    if guessed := _sampled(table, "cycles_exact"):
        found.append(
            f"{guessed:.0%} of the cycle counts are sampled estimates. The word graph's fixed "
            "step also makes it follow the amplitude; the family “symbols” does not."
        )
    if guessed := _sampled(table, "symbol_cycles_exact"):
        found.append(
            f"{guessed:.1%} of the gain-free cycle counts are sampled estimates. Lower --levels."
        )
    if empty := remarks(table).get(LITTLE_GAMMA, 0):
        found.append(
            f"The top of the gamma band is nearly empty in {counted(empty, 'row')}, as after a "
            "low-pass that the file does not state. Their coupling is of the band's foot alone."
        )
    if "coupling_rho" in comparison.measures(table):
        found.append(
            "Coupling is the strongest correlation over all lags, which in a short window is large "
            "by chance alone. On the scalp, muscle is a likelier source of gamma than the brain."
        )
    return found


def _design_doubts(table: pd.DataFrame) -> list[str]:
    if len(names := comparison.conditions(table)) < 2:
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
    return found


def doubts(table: pd.DataFrame, of_files: Mapping[str, list[str]]) -> list[str]:
    """What should make a reader careful, the gravest first."""
    own = by_sentence(of_files, table["file"].nunique())
    return _signal_doubts(table) + _design_doubts(table) + _measure_doubts(table) + own


def _names(rows: pd.DataFrame) -> str:
    return "; ".join(
        f"{label(name).partition(' (')[0].removesuffix(', z-score')} "
        f"({'higher' if change > 0 else 'lower'})"
        for name, change in zip(rows["measure"], rows["difference"], strict=True)
    )


def design(pair: pd.DataFrame) -> str:
    fullest = pair.loc[(pair["n_first"] + pair["n_second"]).idxmax()]
    if fullest["design"] == "paired":
        return f"{counted(fullest['n_first'], 'person', 'people')} in both"
    return f"{counted(fullest['n_second'], 'person', 'people')} against {fullest['n_first']}"


def finding(pair: pd.DataFrame) -> str:
    """Answer both questions for one pair of conditions."""
    first, second = pair["first"].iloc[0], pair["second"].iloc[0]
    opening = f"“{second}” against “{first}” ({design(pair)}):"
    if (pair["result"] == TOO_FEW).all():
        return (
            f"{opening} too few to test. A test needs {FEWEST_PEOPLE} people in each condition, "
            "since the windows of one person are not independent of each other."
        )
    tested = pair[pair["p"].notna()]
    scored = tested["measure"].str.endswith("_z")
    differ = tested[tested["result"] == DIFFERS]
    plain, beyond = differ[~scored[differ.index]], differ[scored[differ.index]]
    if plain.empty:
        said = (
            f"none of {counted((~scored).sum(), 'measure')} is shown to differ, after correction. "
            "That does not show them to be equal: the intervals say how much may have been missed."
        )
    else:
        said = (
            f"{len(plain)} of {(~scored).sum()} measures differ, after correction: {_names(plain)}."
        )
    if not scored.any():
        more = "Whether that is more than the spectrum was not tested: use --surrogates 19."
        return f"{opening} {said} {more * (not plain.empty)}".strip()
    if beyond.empty:
        more = (
            "No z-score is shown to differ, so there is no evidence that the conditions differ in "
            "more than the spectrum."
        )
    else:
        more = f"These z-scores differ, which points beyond the spectrum: {_names(beyond)}."
        if "irreversibility_z" not in set(beyond["measure"]):
            more += (
                " On a smooth signal a change of spectrum can move these too. Irreversibility is "
                "the safer test."
            )
    return f"{opening} {said} {more}"


def _cleaning_methods(table: pd.DataFrame, cleaning: Cleaning | None) -> list[str]:
    if cleaning is None:
        return ["No filter or artefact rejection was applied in this analysis."]
    steps = [f"high-passed at {cleaning.highpass:g} Hz"] if cleaning.highpass else []
    if "mains_hz" in table and (notched := table.dropna(subset="mains_hz")).size:
        share = f" in {notched['file'].nunique()} of the recordings" * (len(notched) < len(table))
        mains = _values(notched["mains_hz"].unique())
        steps.append(f"notched at {mains} Hz and its harmonics (±{NOTCH:g} Hz){share}")
    if cleaning.lowpass:
        steps.append(f"low-passed at {cleaning.lowpass:g} Hz")
    said = []
    if cleaning.reference:
        said.append(f"Signals were re-referenced ({cleaning.reference}).")
    if steps:
        said.append(
            f"Signals were {_joined(steps)}, with Butterworth filters of order {ORDER} run "
            "forwards and backwards."
        )
    if cleaning.resample:
        said.append(f"They were then resampled to {cleaning.resample:g} Hz.")
    if cleaning.artefacts:
        said.append(
            "Bad channels, blinks, movement, muscle activity, spikes and clipping were marked on "
            "each channel by automatic amplitude criteria."
        )
    return said


def _measure_methods(table: pd.DataFrame, s: Settings) -> list[str]:
    words = {
        "spectrum": "band powers by Welch's method",
        "wordgraph": f"the Euler number and cycle count of the word graph (steps of "
        f"{10.0 ** (6 - s.decimals):g} µV, words of {s.word_length} samples; Aristov et al., 2023)",
        "recurrence": f"recurrence quantification (dimension {s.dimension}, delay {s.delay}, "
        f"threshold {s.recurrence_sd:g} SD; Marwan et al., 2007)",
        "complexity": "sample entropy, permutation entropy, Lempel-Ziv complexity, and the "
        "Petrosian and Katz dimensions",
        "coupling": f"the strongest lagged correlation between activity below {s.slow_cutoff:g} Hz "
        f"and the {s.gamma_low:g}-{s.gamma_high:g} Hz envelope (Sevasteeva et al., 2021)",
        "symbols": f"the Euler number and cycle count of a word graph on {s.levels} equally "
        f"frequent levels (words of {s.symbol_length} symbols, delay {s.symbol_delay})",
        "irreversibility": f"the time irreversibility of three-symbol words on {s.levels} equally "
        f"frequent levels (delay {s.symbol_delay})",
    }
    present = set(comparison.measures(table))
    used = [words[name] for name, columns in ALL_FAMILIES.items() if present & set(columns)]
    said = [f"For each channel and window we computed: {'; '.join(used)}."] if used else []
    for flag in ("cycles_exact", "symbol_cycles_exact"):
        if share := _sampled(table, flag):
            kind = "gain-free " * flag.startswith("symbol")
            said.append(f"Of the {kind}cycle counts, {share:.1%} were estimated by sampling.")
    if comparison.z_scores(table):
        said.append(
            f"Each nonlinear measure was also expressed as a z-score against {s.surrogates} IAAFT "
            "surrogates of its window (Schreiber and Schmitz, 1996), which was first trimmed by up "
            "to a tenth so that its ends met."
        )
    return said


def methods(
    table: pd.DataFrame, settings: Settings, cleaning: Cleaning | None, compared: pd.DataFrame
) -> str:
    """A paragraph for a paper."""
    subjects, bad = text(table, "subject"), is_bad(table)
    whose = f" from {counted(subjects.nunique(), 'person', 'people')}" * bool(
        (subjects != "").all()
    )
    channels = _values(table.groupby("file")["channel"].nunique())
    rate = "" if cleaning and cleaning.resample else f", {_values(table['sfreq'].unique())} Hz"
    said = [
        f"We analysed {counted(table['file'].nunique(), 'recording')}{whose} ({channels} "
        f"channel{'s' * (channels != '1')}{rate}) with eegdyn {__version__} and MNE-Python "
        f"{mne.__version__} (Gramfort et al., 2013).",
        *_cleaning_methods(table, cleaning),
        f"The signals were cut into windows of {_values(table['seconds'].unique())} s without "
        f"overlap. Of {len(table):,} single-channel windows, {bad.sum():,} ({bad.mean():.1%}) were "
        "excluded as bad.",
        *_measure_methods(table, settings),
    ]
    if (tested := compared[compared["p"].notna()]).size:
        names = {"paired": "paired t-tests", "unpaired": "Welch's t-tests"}
        said.append(
            "Each person contributed one value to a condition: the mean over channels of the "
            "median over windows, with amplitude and powers on a log scale. The conditions were "
            f"compared by two-sided {_joined(names[name] for name in tested['design'].unique())}, "
            f"with Holm's (1979) correction over all {counted(len(tested), 'test')}. Effect sizes "
            "are standardised mean differences, with uncorrected 95 % intervals."
        )
    return " ".join(said)
