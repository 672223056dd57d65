"""Measure the error rates in docs/report.md: ``python -m tools.measure_comparison``."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from eegdyn import cohort, datasets, stats
from eegdyn.report import compare_conditions, correlate

MEASURES = ("lempel_ziv", "alpha_power", "euler", "determinism", "katz")
PEOPLE, DEALS = 16, 1000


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


def relabelled(table: pd.DataFrame, paired: bool, rng: np.random.Generator) -> pd.DataFrame:
    """Some people, with conditions and an age that are dealt out at random."""
    chosen = rng.permutation(table["subject"].unique())[: PEOPLE if paired else 2 * PEOPLE]
    rows = table[table["subject"].isin(chosen)]
    second = rows["subject"].isin(chosen[rng.random(PEOPLE) < 0.5] if paired else chosen[:PEOPLE])
    if paired:
        second ^= rows["start"] >= 32
    ages = dict(zip(chosen, rng.normal(40, 10, chosen.size), strict=True))
    return rows.assign(condition=np.where(second, "b", "a"), age=rows["subject"].map(ages))


def share(label: str, results: Iterable[pd.DataFrame]) -> None:
    found = [result["result"].isin(["differs", "correlated"]).any() for result in results]
    print(f"{label}: {stats.proportion(int(sum(found)), len(found)):.1%}", flush=True)


def main() -> None:
    rng, data = np.random.default_rng(0), datasets.require()
    raws = {str(n): data.eegmat(n, "rest").crop(0, 68) for n in range(36)}
    families = ["spectrum", "complexity"]
    table = cohort.feature_table(raws, families=families, clean=True, progress=False)
    table = pd.DataFrame(table).assign(subject=table["file"])
    for paired in (True, False):
        planted = [simulated_table(PEOPLE, paired, 1, rng) for _ in range(100)]
        share(f"{paired=}, simulated, 1 SD", map(compare_conditions, planted))
        deals = [relabelled(table, paired, rng) for _ in range(DEALS)]
        share("no effect, the head", map(compare_conditions, deals))
        share("no effect, by channel", (compare_conditions(d, by_channel=True) for d in deals))
    share("no effect, with a covariate", (compare_conditions(d, covariates="age") for d in deals))
    share("no effect, a score", (correlate(deal, "age") for deal in deals))


if __name__ == "__main__":
    main()
