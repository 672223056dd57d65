"""The Methods paragraph, from each file's record and from what the table really holds."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegdyn._runtime.spelling import listed
from eegdyn.cleaning.filters import ORDER
from eegdyn.cohort import Settings, families, matching
from eegdyn.cohort.storage import listed_in
from eegdyn.io.record import CLEANING, Entry, sentences
from eegdyn.report import columns, correlation, models, shares, spectrum
from eegdyn.report.cautions import Visit
from eegdyn.report.columns import is_bad, text
from eegdyn.report.comparison import PLANNED
from eegdyn.report.doubts import sampled
from eegdyn.report.pairs import PERMUTATION, taking_part
from eegdyn.report.wording import counted, in_sentence, joined, people, values
from eegdyn.surrogates import _iaaft, _matching, _twin

_FILTERS = {"highpass": "high-passed at {hz:g} Hz", "lowpass": "low-passed at {hz:g} Hz"}
# A cap of 64 channels is named in full.
_MOST_NAMED = 64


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
        harmonics = "" if facts["lines"] else " and its harmonics"
        return f"notched at {lines}{width}{harmonics}"
    if entry.kind == "reference":
        named = (
            "the average of the good channels" if facts["asked"] == "average" else facts["asked"]
        )
        return f"re-referenced to {named}"
    if entry.kind == "checks":
        checks = ", ".join(facts["checks"])
        return f"screened automatically, with {facts['bounds']} bounds ({checks})"
    if entry.kind == "resample":
        before = f" from {values([facts['before']])} Hz" if "before" in facts else ""
        return f"resampled{before} to {facts['after']:g} Hz"
    return ""


def _declared_filters(record: list[Entry]) -> list[str]:
    """The filters that a file says were applied before eegdyn read it."""
    declared = next((entry.facts for entry in record if entry.kind == "declared_band"), None)
    if declared is None:
        return []
    ours = [entry for entry in record if entry.stage == CLEANING]
    rates = [entry.facts["after"] for entry in ours if entry.kind == "resample"]
    # MNE gives half the rate as the low-pass of a recording that has none.
    absent = {"highpass": [0], "lowpass": [rate / 2 for rate in (declared["sfreq"], *rates)]}
    filters = []
    for kind, name in (("highpass", "high-pass"), ("lowpass", "low-pass")):
        # A recording that was cleaned beforehand declares our own filter, which is told below.
        known = absent[kind] + [entry.facts["hz"] for entry in ours if entry.kind == kind]
        if not np.isclose(declared[kind], known, rtol=1e-3).any():
            filters.append(f"a {name} at {declared[kind]:.4g} Hz")
    return filters


def _declared(records: Mapping[str, list[Entry]]) -> list[str]:
    counts = Counter(" and ".join(_declared_filters(record)) for record in records.values())
    said = []
    for filters, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        whose = "Every recording" if count == len(records) else counted(count, "recording")
        if filters:
            said.append(f"{whose} declared {filters}, applied before this analysis.")
    return said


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


def _facts(good: pd.DataFrame, settings: Settings) -> dict[str, str]:
    """The numbers for the families' wording: from the table, the settings and the methods."""
    used = {name: good.get(name, [value]) for name, value in vars(settings).items()}
    facts = {name: values(set(pd.Series(column).dropna())) for name, column in used.items()}
    facts["microvolts"] = values({10.0 ** (6 - decimals) for decimals in used["decimals"]})
    facts["segment"] = values(set(good["seconds"].clip(upper=families.SEGMENT_SECONDS)))
    return families.constants() | facts


def _measures(
    good: pd.DataFrame, settings: Settings, records: Mapping[str, list[Entry]]
) -> list[str]:
    facts = _facts(good, settings)
    own = listed_in(good, "measures")
    groups = {}
    for family in families.REGISTRY.values():
        names = [name for name in family.columns if name not in (*own, *family.flags)]
        groups[family.wording.format_map(facts)] = names
    origins: dict[str, str] = {}
    for record in records.values():
        origins |= next((e.facts["measures"] for e in record if "measures" in e.facts), {})
    for name in own:
        groups[f"{name} ({origins.get(name, 'a function of our own')})"] = [name]

    parts = []
    for words, names in groups.items():
        count = good.reindex(columns=names).notna().any(axis=1).sum()
        if count == len(good):
            parts.append(words)
        elif count:
            parts.append(f"{words}, in {count:,} of the windows only")
    said = [f"We computed: {'; '.join(parts)}."] if parts else []
    narrowed = [e for record in records.values() for e in record if e.kind == "aperiodic_band"]
    said += dict.fromkeys(sentences(narrowed))
    for flag, kind in (("cycles_exact", ""), ("symbol_cycles_exact", "gain-free ")):
        if share := sampled(good, flag):
            said.append(f"Of the {kind}cycle counts, {share:.1%} were estimated by sampling.")
    if columns.derived(good, "_z"):
        said.append(
            f"Each nonlinear measure was also expressed as a z-score against {facts['surrogates']} "
            "IAAFT surrogates of its window (Schreiber and Schmitz, 1996), which was first trimmed "
            f"by up to {1 - _iaaft._KEPT:.0%} so that its ends met."
        )
    if shares.with_twins(good):
        said.append(
            "Each nonlinear measure was also computed on a linear twin of its window: a copy with "
            f"the same spectrum and random phases, made under a {_twin.TAPER:.0%} Tukey taper."
        )
    return said + _matched(good)


def _matched(good: pd.DataFrame) -> list[str]:
    count = good["match_boost"].count() if "match_boost" in good else 0
    if not count:
        return []
    which = "Each window was" if count == len(good) else f"{count:,} of the windows were"
    low, high = _matching.BAND
    target = (
        f"1/f^{_matching.SLOPE:g} from {low + _matching.FADE_IN:g} to "
        f"{high - _matching.FADE_OUT:g} Hz, fading to nothing at {low:g} and {high:g} Hz"
    )
    said = [
        f"{which} also filtered at zero phase to one spectrum ({target}), resampled to "
        f"{matching.RATE:g} Hz, trimmed by {matching.MARGIN:g} s at each end and measured again, "
        "to separate spectral from phasic differences (compare Mediano et al., 2021)."
    ]
    if "coupling_rho_matched" in columns.derived(good, "_matched"):
        said.append(
            "For the size of the coupling, that spectrum was 1/f up to the top of the fast band, "
            "without {:g}-{:g} Hz, at the recording's rate.".format(*matching.MAINS_GAP)
        )
    return said


def _range(counts: pd.Series) -> str:
    return f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else f"{counts.min()}"


def _correction(family: pd.DataFrame) -> str:
    """How one family of tests was corrected."""
    if len(family) == 1:
        return "1 test, which needs no correction"
    rule = "Holm's (1979) rule"
    if family["correction"].iloc[0] == PERMUTATION:
        rule = (
            f"up to {models.FLIPS:,} sign flips of each person's residuals, or by {rule} where "
            "that gave a smaller p-value"
        )
    return f"{len(family):,} tests, corrected by {rule}"


def _families_of_tests(tested: pd.DataFrame) -> list[str]:
    """Which tests shared a level, and how each family was corrected."""
    planned = tested[tested["role"] == PLANNED]
    rest = tested[tested["role"] != PLANNED]
    said = []
    if len(planned):
        names = joined(map(in_sentence, planned["measure"].unique()))
        two = planned[["first", "second"]].drop_duplicates().to_numpy()
        between = "; ".join(f"“{first}” and “{second}”" for first, second in two)
        said.append(
            f"The planned comparison was of {names} over the whole head, between {between}, at a "
            f"level of {models.LEVEL:.0%} ({_correction(planned)})."
        )
    if any(tested["role"]) and len(rest):
        said.append("All other comparisons were exploratory.")
    is_head = rest["channel"] == ""
    places = {"The whole head was": rest[is_head], "Single channels were": rest[~is_head]}
    places = {subject: family for subject, family in places.items() if len(family)}
    for subject, family in places.items():
        level = 100 * models.LEVEL / len(places)
        said.append(f"{subject} tested at a level of {level:g}% ({_correction(family)}).")
    return said


def _lopsided(tested: pd.DataFrame, is_adjusted: bool) -> list[str]:
    """Say which tests took their degrees of freedom from the smaller group, if any did."""
    which = "the tests"
    if not is_adjusted:
        which = "the corrected p-values of single channels"
        tested = tested[tested["channel"] != ""]
    sizes = tested[["n_first", "n_second"]]
    if not (sizes.max(axis=1) >= models.LOPSIDED * sizes.min(axis=1)).any():
        return []
    return [
        f"Where one group was at least {models.LOPSIDED:g} times the other, {which} took their "
        "degrees of freedom from the smaller group."
    ]


def _tests(tested: pd.DataFrame, adjusted: Sequence[str], has_twins: bool) -> list[str]:
    if tested.empty:
        return []
    said = []
    for (first, second, design), rows in tested.groupby(["first", "second", "design"], sort=False):
        how = f"paired t-tests in {_range(rows['n_first'])} people"
        if design == "unpaired":
            test = "regression with robust (HC3) errors" if adjusted else "Welch's t-tests"
            how = f"{test} in {_range(rows['n_first'])} and {_range(rows['n_second'])} people"
        said.append(f"“{first}” and “{second}” were compared by two-sided {how}.")
    if adjusted:
        said.append(f"The tests allow for {joined(adjusted)}, where that does not cancel in pairs.")
    said += _families_of_tests(tested) + _lopsided(tested, bool(adjusted))
    said.append("Effect sizes are Cohen's d, with uncorrected 95 % intervals.")
    if any(text(tested, "spectrum")):
        said += [spectrum.METHODS_TWINS] if has_twins else []
        said.append(spectrum.METHODS_MATCHING)
    return said


def _channels(table: pd.DataFrame) -> str:
    """Name the channels, and those that only some recordings have."""
    files = table.groupby("channel", sort=False)["file"].nunique()
    is_everywhere = files == table["file"].nunique()
    parts = []
    if is_everywhere.any():
        parts.append(listed(files.index[is_everywhere], _MOST_NAMED))
    if not is_everywhere.all():
        parts.append(f"{listed(files.index[~is_everywhere], _MOST_NAMED)} in some recordings only")
    subject = "The channel was" if files.size == 1 else f"The {files.size} channels were"
    return f"{subject} {', and '.join(parts)}."


def _recordings(used: pd.DataFrame, read: int) -> list[str]:
    """Count the recordings that were `used`, of those that were `read`."""
    count = used["file"].nunique()
    subjects = text(used, "subject")
    whose = f" from {people(subjects.nunique())}" if all(subjects) else ""
    versions = joined(sorted(set(text(used, "eegdyn_version"))))
    said = [
        f"We analysed {counted(count, 'recording')}{whose}, at {values(used['sfreq'].unique())} "
        f"Hz, with eegdyn {versions}, which builds on MNE-Python (Gramfort et al., 2013)."
    ]
    if read > count:
        said.append(
            f"Another {read - count:,} entered no test, for lack of a condition that could be "
            "tested, a good window, the person's other condition or a covariate."
        )
    return [*said, _channels(used)]


def _used_rows(table: pd.DataFrame, visits: Collection[Visit]) -> pd.DataFrame:
    """The rows, good and bad, of the recordings that gave a good window to these visits."""
    rows = table[columns.visits(table).isin(list(visits))]
    return rows[rows["file"].isin(columns.good_rows(rows)["file"])]


def methods(
    table: pd.DataFrame,
    settings: Settings,
    records: Mapping[str, list[Entry]],
    compared: pd.DataFrame,
    covariates: Sequence[str] = (),
    score: str | None = None,
) -> str:
    """A paragraph for a paper, on the recordings that were tested, or on all if none was.

    `compared` comes from `comparison.tested`.
    """
    tested = compared[compared["p"].notna()]
    visits = taking_part(tested)
    correlated = correlation.tested(table, score, covariates).dropna(subset="p") if score else None
    if correlated is not None:
        visits.update(correlation.taking_part(correlated))
    used = _used_rows(table, visits) if visits else table
    records = {file: records[file] for file in map(str, used["file"].unique())}

    bad = is_bad(used)
    said = _recordings(used, table["file"].nunique())
    said += _declared(records) + _cleaning(records)
    said.append(
        f"The signals were cut into windows of {values(used['seconds'].unique())} s, each of "
        f"which lost its mean. Of {len(used):,} single-channel windows, {bad.sum():,} "
        f"({bad.mean():.1%}) were excluded as bad."
    )
    if not bad.all():
        said += _measures(used[~bad], settings, records)
    if visits:
        said.append(
            "A person's value was the mean over channels of the median over good windows, with "
            "amplitude and powers on a log scale."
        )
    said += _tests(tested, covariates, bool(shares.with_twins(used)))
    if correlated is not None and len(correlated):
        held = f", holding {joined(covariates)} fixed" if covariates else ""
        said.append(
            f"Within each condition, these values were correlated with {score} (Pearson's r{held}) "
            f"in {_range(correlated['n'])} people, as a family of "
            f"{counted(len(correlated), 'test')} corrected by Holm's (1979) rule."
        )
    return " ".join(said)
