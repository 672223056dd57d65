"""Measure the error rates in docs/report.md: ``python -m tools.measure_comparison``."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from eegdyn import cohort, datasets, stats
from eegdyn.report import columns, compare_conditions, correlate, models
from eegdyn.report.pairs import DIFFERS, Pair, correct

MEASURES = ("lempel_ziv", "alpha_power", "euler", "determinism", "katz")
PEOPLE = 16
EEGMAT_PEOPLE = 36
#: A person's first two windows are one half of a pair, and the next two are the other.
HALFWAY_SECONDS = 32
PLANTED_STUDIES = 100


@dataclass(frozen=True)
class Design:
    """So many pairs, or if `against` is given, two groups of these sizes."""

    people: int
    against: int | None = None
    adjusted: bool = False

    def __str__(self) -> str:
        if self.against is None:
            return f"{self.people} pairs"
        groups = f"{self.people} against {self.against}"
        return f"{groups}, with a covariate" if self.adjusted else groups


DESIGNS = (
    Design(5, 30),
    Design(8, 28),
    Design(12, 24),
    Design(14, 20),
    Design(10, 10),
    Design(16, 16),
    Design(10),
    Design(5, 30, adjusted=True),
    Design(14, 20, adjusted=True),
)
#: Permutation and Holm's rule on the plain p-values, and what the report does.
RULES = ("permutation", "Holm", "the report")


def simulated_table(
    people: int,
    paired: bool,
    effect: float,
    rng: np.random.Generator,
    channels: Sequence[str] = ("Fp1", "Cz", "O1"),
) -> pd.DataFrame:
    """People differ more than windows do. `effect`, in SDs, is planted in the first measure."""
    keys = product(("rest", "task"), range(people), channels, range(8))
    table = pd.DataFrame(keys, columns=["condition", "subject", "channel", "start"])
    task = (table["condition"] == "task").to_numpy()
    visit = table["subject"].to_numpy() + people * task
    if not paired:
        table["subject"] = visit
    shape = (2 * people, len(MEASURES))
    # Either way, what the test sees of a person has an SD of 1.
    values = rng.normal(0, np.sqrt(0.5) if paired else 1, shape)[visit]
    own_level = rng.normal(0, 3, shape)[table["subject"]]
    if paired:
        values += own_level
    values += rng.normal(0, 0.2, values.shape)
    values[:, 0] += effect * task
    values[:, 1] = 10 ** values[:, 1]
    return table.assign(file=visit.astype(str), **dict(zip(MEASURES, values.T, strict=True)))


def resting_table() -> pd.DataFrame:
    """Four windows of cleaned rest from each person of eegmat."""
    data = datasets.require("eegmat-all")
    raws = {str(n): data.eegmat(n, "rest").crop(0, 68) for n in range(EEGMAT_PEOPLE)}
    families = ["spectrum", "complexity"]
    table = cohort.feature_table(raws, families=families, clean=True, progress=False)
    return pd.DataFrame(table).assign(subject=table["file"])


def reduced(table: pd.DataFrame, paired: bool) -> pd.DataFrame:
    """The medians that every assignment starts from: of each half of a recording, if `paired`."""
    is_late = paired & (table["start"] >= HALFWAY_SECONDS)
    halves = table.assign(condition=np.where(is_late, "late", "early"))
    return columns.channel_medians(halves, columns.measures(table))


def assigned(medians: pd.DataFrame, design: Design, rng: np.random.Generator) -> Pair:
    """Some people, whose conditions and ages are assigned at random, so that nothing differs."""
    everyone = rng.permutation(medians.index.unique("person"))
    chosen = everyone[: design.people + (design.against or 0)]
    rows = medians[medians.index.isin(chosen, "person")]
    index = rows.index.to_frame(index=False)
    if design.against is None:
        swapped = chosen[rng.random(chosen.size) < 0.5]
        is_second = index["person"].isin(swapped) != (index["condition"] == "late")
    else:
        is_second = index["person"].isin(chosen[design.people :])
    index["condition"] = np.where(is_second, "b", "a")

    details = pd.DataFrame(index=pd.MultiIndex.from_product([["a", "b"], chosen]))
    if design.adjusted:
        details["age"] = np.tile(rng.normal(40, 10, chosen.size), 2)
    return Pair(rows.set_axis(pd.MultiIndex.from_frame(index)), details, "a", "b")


def smallest_p(pair: Pair, names: Sequence[str], channels: Sequence[str]) -> dict[str, float]:
    """A family's smallest corrected p-value under each of the `RULES`."""
    rows = [pair.test(name, channel) for name, channel in product(names, channels)]
    rows = [row for row in rows if "p" in row]
    if not rows:
        return dict.fromkeys(RULES, np.nan)
    correct([rows], DIFFERS)
    p_values = np.array([row["p"] for row in rows])
    residuals = np.transpose([row["residuals"] for row in rows])
    return {
        "permutation": models.corrected(p_values, residuals).min(),
        "Holm": stats.holm(p_values).min(),
        "the report": min(row["p_corrected"] for row in rows),
    }


def print_share(label: str, found: Sequence[bool]) -> None:
    print(f"{label}: {stats.proportion(int(sum(found)), len(found)):.1%}", flush=True)


def false_alarms(
    table: pd.DataFrame, design: Design, studies: int, channel_studies: int, seed: int
) -> None:
    """Print how often each rule finds anything: over the head, and with the channels too."""
    rng = np.random.default_rng(seed)
    medians = reduced(table, paired=design.against is None)
    names = list(medians)
    head = []
    channels = []
    for study in range(studies):
        pair = assigned(medians, design, rng)
        head.append(smallest_p(pair, names, [""]))
        if study < channel_studies:
            channels.append(smallest_p(pair, names, pair.channels))
    for rule in RULES:
        head_p = np.array([found[rule] for found in head])
        print_share(f"{design}, the head, {rule}", list(head_p[~np.isnan(head_p)] < models.LEVEL))
        if channels:
            either_p = np.fmin(head_p[: len(channels)], [found[rule] for found in channels])
            found_any = either_p[~np.isnan(either_p)] < models.LEVEL / 2
            print_share(f"{design}, head and channels, {rule}", list(found_any))


def false_correlations(table: pd.DataFrame, studies: int, rng: np.random.Generator) -> None:
    found = []
    for _ in range(studies):
        chosen = rng.permutation(table["subject"].unique())[:PEOPLE]
        rows = table[table["subject"].isin(chosen)]
        ages = dict(zip(chosen, rng.normal(40, 10, PEOPLE), strict=True))
        result = correlate(rows.assign(age=rows["subject"].map(ages)), "age")
        found.append((result["result"] == "correlated").any())
    print_share(f"{PEOPLE} people, a score", found)


def power(paired: bool, rng: np.random.Generator) -> None:
    """Print how often a planted difference is found, among five measures and when planned."""
    among_five = []
    planned = []
    for _ in range(PLANTED_STUDIES):
        result = compare_conditions(simulated_table(PEOPLE, paired, 1, rng))
        planted = result.set_index("measure").loc[MEASURES[0]]
        among_five.append(planted["result"] == "differs")
        planned.append(planted["p"] < models.LEVEL)  # A lone planned test is not corrected.
    print_share(f"{paired=}, simulated, 1 SD, among five", among_five)
    print_share(f"{paired=}, simulated, 1 SD, planned", planned)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--channel-studies", type=int, default=250, help="of the slower kinds")
    given = parser.parse_args()
    table = resting_table()
    for seed, design in enumerate(DESIGNS):
        false_alarms(table, design, given.studies, given.channel_studies, seed)
    rng = np.random.default_rng(len(DESIGNS))
    false_correlations(table, given.channel_studies, rng)
    for paired in (True, False):
        power(paired, rng)


if __name__ == "__main__":
    main()
