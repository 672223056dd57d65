"""Measure how often the verdicts on the spectrum are wrong, for docs/spectrum.md.

Run it as ``python -m tools.measure_matching``. Every condition is simulated, by changing windows of
real resting EEG or of noise. Each kind of study has one pool of measured windows. A study draws its
people from that pool, and then each person's windows. So studies overlap, and their rates are less
certain than their number suggests. The rates are printed as CSV, and then held against the targets.
"""

import argparse
import warnings
from collections.abc import Mapping
from zlib import crc32

import mne
import numpy as np
import pandas as pd
from scipy import signal

from eegdyn import cohort, datasets
from eegdyn._runtime.checks import Floats
from eegdyn.report import compare_conditions, spectrum
from tools.matching_cases import CASES, FILTER_OR_HISS, SHAPES, SPECTRA, Case

MEASURES = [*cohort.FAMILIES["complexity"], "determinism", "laminarity", "irreversibility"]
SECONDS = 16
WINDOWS = 3  # For each person and condition.
#: The people in the first and in the second condition. Only "pairs" has the same ones in both.
DESIGNS = {"pairs": (24, 24), "groups": (16, 16)}
RECORDED_RATE = 500
#: Each target's wording, its answer, the cases that try it, and the percentages that it allows.
TARGETS = [
    ('A wrong "explained" in at most 5 %', "wrongly explained", list(SHAPES), 0, 5),
    ('A wrong "more" in at most 7.5 %', "more", list(SPECTRA), 0, 7.5),
    ('A right "explained" in at least 80 %', "rightly explained", list(FILTER_OR_HISS), 80, 100),
]


def measured(signals: Mapping[str, tuple[Floats, float]], matched: bool = True) -> pd.DataFrame:
    """Every window of some signals, each with its rate, under names such as "7 first"."""
    raws = {}
    for name, (microvolts, sfreq) in signals.items():
        info = mne.create_info(["Oz"], sfreq, "eeg")
        raws[name] = mne.io.RawArray(1e-6 * microvolts[None], info, verbose="error")
    families = ["recurrence", "complexity", "irreversibility"]
    with warnings.catch_warnings(action="ignore"):
        table = cohort.feature_table(raws, families=families, matched=matched, progress=False)
    table[["subject", "condition"]] = table["file"].str.split(expand=True)
    wanted = ["file", "subject", "condition", "channel", "start", "bad", "match_boost"]
    for ending in ("", "_matched", "_twin", "_linear"):
        wanted += [name + ending for name in MEASURES]
    return pd.DataFrame(table).filter(wanted)


def pool(case: Case, people: list[Floats], sfreq: int, rng: np.random.Generator) -> pd.DataFrame:
    """Every window of each person, measured in the conditions "first" and "second".

    If the conditions differ in both shape and spectrum, a third, "shapeless", has the second's
    spectrum without its shape. It tells how much of each difference truly is the spectrum's.
    """
    signals = {}
    for person, rest in enumerate(people):
        for condition, made in case.conditions(rest, sfreq, rng).items():
            signals[f"{person} {condition}"] = (made, sfreq * made.size / rest.size)
    return measured(signals)


def truly_spectral(case: Case, table: pd.DataFrame) -> list[str]:
    """The measures of which "explained" would be true: the shape makes under `SHARE` of it."""
    if not case.shapes_differ:
        return MEASURES
    if not case.change:
        return []
    means = table.groupby("condition")[MEASURES].mean()
    by_shape = means.loc["second"] - means.loc["shapeless"]
    share = by_shape / (means.loc["second"] - means.loc["first"])
    return list(share.index[share.abs() < spectrum.SHARE])


def study(table: pd.DataFrame, design: str, rng: np.random.Generator) -> pd.DataFrame:
    """Draw people for each condition, and windows that no one has in both."""
    people, person = np.unique(table["subject"], return_inverse=True)
    window = np.rint(table["start"].to_numpy() / SECONDS).astype(int)
    window_orders = rng.random((people.size, window.max() + 1)).argsort(axis=1)
    is_for_first = window_orders[person, window] < WINDOWS

    n_first, n_second = DESIGNS[design]
    order = rng.permutation(people.size)
    skipped = 0 if design == "pairs" else n_first
    in_first = np.isin(person, order[:n_first]) & is_for_first
    in_second = np.isin(person, order[skipped : skipped + n_second]) & ~is_for_first
    conditions = table["condition"]
    return table[(in_first & (conditions == "first")) | (in_second & (conditions == "second"))]


def answers(rows: pd.DataFrame, spectral: list[str]) -> dict[str, bool]:
    """Whether any measure of one study gets each answer."""
    result = compare_conditions(rows).set_index("measure")
    verdicts = result["spectrum"].rename(lambda name: name.removesuffix("_matched"))
    verdicts = verdicts[verdicts != ""]
    is_explained = verdicts == spectrum.EXPLAINED
    is_spectral = verdicts.index.isin(spectral)
    return {
        "differs": (result.loc[MEASURES, "result"] == "differs").any(),
        "more": (verdicts == spectrum.MORE).any(),
        "not explained": (verdicts == spectrum.NOT_EXPLAINED).any(),
        "rightly explained": (is_explained & is_spectral).any(),
        "wrongly explained": (is_explained & ~is_spectral).any(),
        "entropy explained": is_explained.get("sample_entropy", False),
    }


def resting(channel: str, sfreq: int) -> list[Floats]:
    """Enough of each person's rest for two conditions, in microvolts."""
    data = datasets.require()
    people = []
    for person in range(36):
        volts = data.eegmat(person, "rest").get_data(channel)[0]
        if volts.size >= 2 * WINDOWS * SECONDS * RECORDED_RATE:  # One person rests too briefly.
            resampled = signal.resample_poly(1e6 * volts, sfreq, RECORDED_RATE)
            people.append(resampled[: 2 * WINDOWS * SECONDS * sfreq])
    return people


def rates(name: str, people: list[Floats], sfreq: int, studies: int, seed: int) -> pd.DataFrame:
    """For one case and each design, the percentage of studies that give each answer."""
    stream = [seed, sfreq, crc32(name.encode())]
    table = pool(CASES[name], people, sfreq, np.random.default_rng([*stream, 0]))
    spectral = truly_spectral(CASES[name], table)
    rng = np.random.default_rng([*stream, 1])
    rows = []
    for design in DESIGNS:
        found = [answers(study(table, design, rng), spectral) for _ in range(studies)]
        percentages = 100 * pd.DataFrame(found).mean()
        rows.append({"case": name, "sfreq": sfreq, "design": design, **percentages.to_dict()})
    return pd.DataFrame(rows)


def targets(results: pd.DataFrame) -> list[str]:
    """For each target, the worst rate among the cases that try it, and whether that meets it."""
    lines = []
    for wording, answer, names, lowest, highest in TARGETS:
        tried = results[results["case"].isin(names)]
        if tried.empty:
            continue
        worst = tried.sort_values(answer, ascending=lowest > 0).iloc[0]
        verdict = "met" if lowest <= worst[answer] <= highest else "MISSED"
        lines.append(
            f"{wording}: {verdict}. Mean {tried[answer].mean():.1f} %, worst {worst[answer]:.1f} % "
            f"({worst['case']}, {worst['sfreq']} Hz, {worst['design']})."
        )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--rates", nargs="+", type=int, default=[RECORDED_RATE, 160])
    parser.add_argument("--studies", type=int, default=40, help="for each case, rate and design")
    parser.add_argument("--channel", default="P4", help="the rules were settled on others")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    results: list[pd.DataFrame] = []
    for sfreq in given.rates:
        people = resting(given.channel, sfreq)
        for name in given.cases:
            found = rates(name, people, sfreq, given.studies, given.seed)
            lines = found.to_csv(index=False, header=not results, float_format="%.1f")
            print(lines, end="", flush=True)
            results.append(found)
    print(*targets(pd.concat(results)), sep="\n")


if __name__ == "__main__":
    main()
