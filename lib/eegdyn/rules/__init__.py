"""The rules behind the book's verdicts, one module for each chapter, and the trials of each rule.

A chapter and the appendix *Testing the verdicts* call the same functions, so the rule that is
tested is the rule that is used. `eegdyn.rules` serves the notebooks, and lists what they use.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.threads import thread_map
from eegdyn.claims import FAILS, HOLDS, INCONCLUSIVE, judge
from eegdyn.stats import Estimate

__all__ = ["audit"]

#: The least share of planted draws that must hold, and the most that may go wrong either way.
POWER, ERROR = 0.8, 0.1


class Finding(NamedTuple):
    """What a rule measured, and its verdict."""

    estimate: Estimate
    verdict: str


def judged(estimate: Estimate, **bounds: float) -> Finding:
    """An estimate with the verdict of :func:`eegdyn.claims.judge` on it."""
    return Finding(estimate, judge(estimate, **bounds))


def all_of(*parts: str) -> str:
    """The verdict on a claim that needs every one of its parts, and so never holds in part."""
    return FAILS if FAILS in parts else HOLDS if set(parts) == {HOLDS} else INCONCLUSIVE


def area_under_curve(positive: Floats, scores: Floats) -> Floats:
    """The AUC along the first axis of `scores`, where `positive` is 1 or 0. A tie counts half."""
    ones, zeros = positive.sum(), (1 - positive).sum()
    return (np.tensordot(positive, rankdata(scores, axis=0), 1) / ones - (ones + 1) / 2) / zeros


@dataclass(frozen=True)
class Trial:
    """A simulated study in which one or more claims can be made true or false.

    Attributes
    ----------
    planted, false : str
        What the data are like when the claims are true, and when they are not.
    run : callable
        Takes a generator and whether to plant the claims. Returns each rule's verdict by its name.
    draws : int
        How often to run it each way.
    """

    planted: str
    false: str
    run: Callable[[np.random.Generator, bool], Mapping[str, str]]
    draws: int = 20


def _verdicts(trial: Trial, planted: bool, seed: int) -> pd.DataFrame:
    stream = [seed, crc32(trial.planted.encode()), planted]
    generators = [np.random.default_rng([*stream, draw]) for draw in range(trial.draws)]
    return pd.DataFrame(thread_map(lambda rng: dict(trial.run(rng, planted)), generators))


def audit(trials: Iterable[Trial], seed: int = 0) -> pd.DataFrame:
    """Run the trials, and count each rule's right and wrong verdicts."""
    tables = []
    for trial in trials:
        counts = {"draws": trial.draws}
        for truth, planted in (("true", True), ("false", False)):
            verdicts = _verdicts(trial, planted, seed)
            counts |= {f"{truth}: {said}": (verdicts == said).sum() for said in (HOLDS, FAILS)}
        tables.append(pd.DataFrame(counts))
    table = pd.concat(tables).rename(index=lambda rule: rule[0].upper() + rule[1:])
    found = table["true: holds"] / table.draws
    wrong = table[["true: does not hold", "false: holds"]].max(axis=1) / table.draws
    table["meets the aims"] = np.where((found >= POWER) & (wrong <= ERROR), "yes", "no")
    return table
