"""Measure the error rates in docs/report.md: ``python -m tools.measure_comparison``."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from eegdyn import cohort, datasets, stats
from eegdyn.report import compare_conditions

MEASURES = ("lempel_ziv", "alpha_power", "euler", "determinism", "katz")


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
    values += paired * rng.normal(0, 3, shape)[table["subject"]] + rng.normal(0, 0.2, values.shape)
    values[:, 0] += effect * task
    values[:, 1] = 10 ** values[:, 1]
    return table.assign(file=visit.astype(str), **dict(zip(MEASURES, values.T, strict=True)))


def differs(table: pd.DataFrame) -> bool:
    return bool((compare_conditions(table)["result"] == "differs").any())


def relabelled(table: pd.DataFrame, people: int, paired: bool, rng: np.random.Generator) -> bool:
    """Whether anything differs between conditions that were dealt out at random."""
    chosen = rng.permutation(table["subject"].unique())[: people * (2 - paired)]
    rows = table[table["subject"].isin(chosen)]
    second = rows["subject"].isin(
        chosen[:people] if not paired else chosen[rng.random(people) < 0.5]
    )
    if paired:
        second ^= rows["start"] >= 32
    return differs(rows.assign(condition=np.where(second, "b", "a")))


def main() -> None:
    rng, data = np.random.default_rng(0), datasets.require()
    for paired in (True, False):
        found = sum(differs(simulated_table(16, paired, 1, rng)) for _ in range(100))
        print(f"{paired=}, simulated, 1 SD, 16 people: {stats.proportion(found, 100):.0%}")
    raws = {str(n): data.eegmat(n, "rest").crop(0, 68) for n in range(36)}
    table = cohort.feature_table(raws, channels=["Fz", "O1"], clean=True, progress=False)
    table = table.assign(subject=table["file"])
    table.attrs = {}
    for paired in (True, False):
        found = sum(relabelled(table, 8, paired, rng) for _ in range(150))
        print(f"{paired=}, eegmat, no effect, 8 people: {stats.proportion(found, 150):.1%}")


if __name__ == "__main__":
    main()
