"""The rules behind the book's verdicts, one module for each chapter, and the trials of each rule.

A chapter and the appendix *Testing the verdicts* call the same functions, so the rule that is
tested is the rule that is used. They serve the book alone, and are no part of the public API.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

from eegdyn._runtime.threads import thread_map
from eegdyn.claims import FAILS, HOLDS, INCONCLUSIVE, judge
from eegdyn.stats import Estimate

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


def _verdicts(trial: Trial, planted: bool, seed: int) -> dict[str, Counter[str]]:
    stream = [seed, crc32(trial.planted.encode()), planted]
    draws = thread_map(
        lambda draw: trial.run(np.random.default_rng([*stream, draw]), planted), range(trial.draws)
    )
    return {rule: Counter(draw[rule] for draw in draws) for rule in draws[0]}


def audit(trials: Iterable[Trial], seed: int = 0) -> pd.DataFrame:
    """Run the trials, and count each rule's right and wrong verdicts."""
    rows = {}
    for trial in trials:
        true, false = _verdicts(trial, True, seed), _verdicts(trial, False, seed)
        for rule in true:
            found, denied, invented = true[rule][HOLDS], true[rule][FAILS], false[rule][HOLDS]
            sound = found / trial.draws >= POWER and max(denied, invented) / trial.draws <= ERROR
            rows[rule[0].upper() + rule[1:]] = {
                "draws": trial.draws,
                "true: holds": found,
                "true: does not hold": denied,
                "false: holds": invented,
                "false: does not hold": false[rule][FAILS],
                "meets the aims": "yes" if sound else "no",
            }
    return pd.DataFrame.from_dict(rows, orient="index")
