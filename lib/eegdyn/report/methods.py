"""The Methods paragraph, from each file's record and from what the table really holds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from eegdyn.cleaning.filters import ORDER
from eegdyn.cohort import Settings, matching
from eegdyn.cohort.measures import ALL_FAMILIES, FLAGS, SEGMENT_SECONDS
from eegdyn.cohort.storage import listed_in
from eegdyn.features import BANDS
from eegdyn.io.record import CLEANING, Entry
from eegdyn.report import columns, models, spectrum
from eegdyn.report.columns import is_bad, text
from eegdyn.report.doubts import sampled
from eegdyn.report.wording import counted, joined, values

_FILTERS = {"highpass": "high-passed at {hz:g} Hz", "lowpass": "low-passed at {hz:g} Hz"}
_FAMILIES = {
    "spectrum": "power in the bands {bands} Hz, by Welch's method with segments of {segment} s",
    "wordgraph": "the Euler number and cycle count of the word graph (levels {microvolts} µV "
    "apart, words of {word_length} samples, a word every {step} sample(s); Aristov et al., 2023)",
    "recurrence": "recurrence quantification (dimension {dimension}, delay {delay}, Euclidean "
    "threshold {recurrence_sd} SD, lines of 2 samples or more; Marwan et al., 2007)",
    "complexity": "sample entropy (order 2, tolerance 0.2 SD), permutation entropy (order 3, delay "
    "1), Lempel-Ziv complexity (split at the mean), and the Petrosian and Katz dimensions",
    "coupling": "the strongest correlation, at lags up to 2 s, between activity below "
    "{slow_cutoff} Hz and the {gamma_low}-{gamma_high} Hz envelope (Sevasteeva et al., 2021)",
    "symbols": "the Euler number and cycle count of a word graph on {levels} equally frequent "
    "levels (words of {symbol_length} symbols, delay {symbol_delay})",
    "irreversibility": "the time irreversibility of three-symbol words on {levels} equally "
    "frequent levels (delay {symbol_delay})",
    "classic": "the DFA exponent (boxes from 4 samples to a tenth of the window), Higuchi's "
    "dimension (lags up to 10), multiscale entropy (order 2, tolerance 0.2 SD, mean of scales 1-5) "
    "and the aperiodic exponent (2-30 Hz, or up to 0.4 of the rate)",
}


def steps_in_columns(row: pd.Series) -> list[Entry]:
    """A file's cleaning as its columns give it, for a table that has lost its record."""
    known = row.dropna().to_dict()
    steps: dict[str, Any] = {"reference": known.get("reference") and {"asked": known["reference"]}}
    steps |= {kind: {"hz": known[kind]} for kind in _FILTERS if kind in known}
    if "mains_hz" in known:
        lines = [float(line) for line in known.get("notches", "").split("; ") if line]
        steps["notch"] = {"mains": known["mains_hz"], "lines": lines}
    if known.get("artefacts"):
        steps["checks"] = {"bounds": known.get("bounds") or "waking", "checks": ["artefacts"]}
    # Format 2 kept the rate that was asked for, whether or not a file already had it.
    if "resample" in known and known.get("format_version", 3) > 2:
        steps["resample"] = {"after": known["resample"]}
    return [Entry(CLEANING, kind, facts=facts) for kind, facts in steps.items() if facts]


def _clause(entry: Entry) -> str:
    facts = entry.facts
    if entry.kind in _FILTERS:
        return _FILTERS[entry.kind].format_map(facts)
    if entry.kind == "notch":
        lines = joined(f"{line:.4g} Hz" for line in facts["lines"] or [facts["mains"]])
        width = f" (±{facts['half_width']:g} Hz)" if "half_width" in facts else ""
        return f"notched at {lines}{width}" + " and its harmonics" * (not facts["lines"])
    if entry.kind == "reference":
        named = (
            "the average of the good channels" if facts["asked"] == "average" else facts["asked"]
        )
        return f"re-referenced to {named}"
    if entry.kind == "checks":
        checks = ", ".join(facts["checks"])
        return f"screened automatically, with {facts['bounds']} bounds ({checks})"
    return f"resampled to {facts['after']:g} Hz" if entry.kind == "resample" else ""


def _cleaning(records: Mapping[str, list[Entry]]) -> list[str]:
    steps = [[entry for entry in record if entry.stage == CLEANING] for record in records.values()]
    treatments = Counter(", then ".join(filter(None, map(_clause, each))) for each in steps)
    if set(treatments) == {""}:
        return ["No filter or artefact rejection was applied in this analysis."]
    said = []
    for treatment, count in sorted(treatments.items(), key=lambda item: (-item[1], item[0])):
        whose = "Signals" if count == len(records) else f"In {counted(count, 'recording')}, signals"
        said.append(f"{whose} were {treatment or 'left as they were read'}.")
    if any(entry.kind in (*_FILTERS, "notch") for each in steps for entry in each):
        said.append(
            f"Filters were Butterworth filters of order {ORDER}, run forwards and backwards."
        )
    return said


def _measures(
    good: pd.DataFrame, settings: Settings, records: Mapping[str, list[Entry]]
) -> list[str]:
    used = {name: good.get(name, [value]) for name, value in vars(settings).items()}
    facts = {name: values(set(pd.Series(column).dropna())) for name, column in used.items()}
    facts["microvolts"] = values({10.0 ** (6 - decimals) for decimals in used["decimals"]})
    facts["segment"] = values(set(good["seconds"].clip(upper=SEGMENT_SECONDS)))
    facts["bands"] = ", ".join(f"{name} {low:g}-{high:g}" for name, (low, high) in BANDS.items())
    origins: dict[str, str] = {}
    for record in records.values():
        origins |= next((e.facts["measures"] for e in record if "measures" in e.facts), {})
    own = listed_in(good, "measures")
    groups = {
        words.format_map(facts): [n for n in ALL_FAMILIES[family] if n not in (*own, *FLAGS)]
        for family, words in _FAMILIES.items()
    }
    groups |= {f"{name} ({origins.get(name, 'a function of our own')})": [name] for name in own}
    parts = []
    for words, names in groups.items():
        if count := good.reindex(columns=names).notna().any(axis=1).sum():
            parts.append(words + f", in {count:,} of the windows only" * int(count < len(good)))
    said = [f"We computed: {'; '.join(parts)}."] if parts else []
    for flag, kind in zip(FLAGS, ("", "gain-free "), strict=True):
        if share := sampled(good, flag):
            said.append(f"Of the {kind}cycle counts, {share:.1%} were estimated by sampling.")
    if columns.derived(good, "_z"):
        said.append(
            f"Each nonlinear measure was also expressed as a z-score against {facts['surrogates']} "
            "IAAFT surrogates of its window (Schreiber and Schmitz, 1996), which was first trimmed "
            "by up to a tenth so that its ends met."
        )
    return said + _matching(good)


def _matching(good: pd.DataFrame) -> list[str]:
    if not (count := good["match_boost"].count() if "match_boost" in good else 0):
        return []
    which = "Each window was" if count == len(good) else f"{count:,} of the windows were"
    said = [
        f"{which} also filtered at zero phase to one spectrum (1/f^1.5 from 6 to 33 Hz, fading "
        f"to nothing at 1 and 36 Hz), resampled to {matching.RATE:g} Hz, trimmed by "
        f"{matching.MARGIN:g} s at each end and measured again, to part spectral from phasic "
        "differences (compare Mediano et al., 2021)."
    ]
    if "coupling_rho_matched" in columns.derived(good, "_matched"):
        said.append(
            "For the size of the coupling, that spectrum was 1/f up to the top of the fast band, "
            "without {:g}-{:g} Hz, at the recording's rate.".format(*matching.MAINS_GAP)
        )
    return said


def _range(counts: pd.Series) -> str:
    return f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else f"{counts.min()}"


def _tests(compared: pd.DataFrame, adjusted: Sequence[str], several_channels: bool) -> list[str]:
    if (tested := compared[compared["p"].notna()]).empty:
        return []
    said = []
    for (first, second, design), rows in tested.groupby(["first", "second", "design"], sort=False):
        a, b = _range(rows["n_first"]), _range(rows["n_second"])
        how = f"paired t-tests in {a} people"
        if design == "unpaired":
            test = "regression with robust (HC3) errors" if adjusted else "Welch's t-tests"
            how = f"{test} in {a} and {b} people"
        said.append(f"“{first}” and “{second}” were compared by two-sided {how}.")
    if adjusted:
        said.append(f"The tests allow for {joined(adjusted)}, where that does not cancel in pairs.")
    if several_channels:
        said.append("The whole head and single channels were tested, at a level of 2.5 % each.")
    else:
        tested = tested[tested["channel"] == ""]
    said.append(
        f"P-values were corrected over {counted(len(tested), 'test')} by Holm's (1979) rule or, "
        f"where that was smaller and there were ten people or more, by up to {models.FLIPS:,} sign "
        "flips of each person's residuals. Effect sizes are standardised mean differences, with "
        "uncorrected 95 % intervals."
    )
    if any(text(tested, "spectrum")):
        said.append(
            "A difference counted as more than the spectrum if, at equal spectra, it passed the "
            f"correction, its interval lay beyond {spectrum.SMALLEST:g} of the SD between windows "
            f"and {spectrum.SHARE:.0%} of either condition's distance from its phase-randomised "
            "twins, and the twins showed under half of it. It counted as explained if the interval "
            f"lay within the first bound, or {spectrum.SHARE:.0%} of the difference as recorded."
        )
    return said


def methods(
    table: pd.DataFrame,
    settings: Settings,
    records: Mapping[str, list[Entry]],
    compared: pd.DataFrame,
    covariates: Sequence[str] = (),
    score: str | None = None,
) -> str:
    """A paragraph for a paper. `score` is given only if a correlation with it was tested."""
    subjects, bad = text(table, "subject"), is_bad(table)
    whose = f" from {counted(subjects.nunique(), 'person', 'people')}" * bool(all(subjects))
    channels = values(table.groupby("file")["channel"].nunique())
    versions = joined(sorted(set(text(table, "eegdyn_version"))))
    said = [
        f"We analysed {counted(table['file'].nunique(), 'recording')}{whose} ({channels} "
        f"channel{'s' * (channels != '1')}, at {values(table['sfreq'].unique())} Hz) with eegdyn "
        f"{versions}, which builds on MNE-Python (Gramfort et al., 2013).",
        *_cleaning(records),
        f"The signals were cut into windows of {values(table['seconds'].unique())} s, each of "
        f"which lost its mean. Of {len(table):,} single-channel windows, {bad.sum():,} "
        f"({bad.mean():.1%}) were excluded as bad.",
        *(_measures(table[~bad], settings, records) if not bad.all() else []),
    ]
    tests = _tests(compared, covariates, table["channel"].nunique() > 1)
    if tests or score:
        said.append(
            "A person's value was the mean over channels of the median over good windows, with "
            "amplitude and powers on a log scale."
        )
    if score:
        held = f", holding {joined(covariates)} fixed" if covariates else ""
        tests.append(
            f"Within each condition, these values were correlated with {score} "
            f"(Pearson's r{held}), and corrected for multiple tests as a family of their own."
        )
    return " ".join(said + tests)
