"""Chapter 8's rules. Each takes a row for each window, and redraws whole `groups` of rows."""

from typing import Any

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.claims import judge
from eegdyn.rules import Finding, Trial, all_of, judged
from eegdyn.rules.chapter5 import SMALLEST_AUC
from eegdyn.rules.chapter7 import _resampled, auc

__all__ = ["SMALLEST", "mostly_spectrum", "predicted", "size", "tells_apart", "trials"]
SMALLEST = 0.2  # The conventional small effect, in SDs.


def _sizes(second: Floats, *columns: Floats) -> Floats:
    """The differences in the first and the last half of the columns, in SDs of the first."""
    values, states = np.reshape(columns, (2, -1, second.size)), np.c_[1 - second, second]
    weights = states / states.sum(axis=0)
    means = values @ weights
    variances = values[0] ** 2 @ weights - means[0] ** 2
    return (means[..., 1] - means[..., 0]) / np.sqrt(variances.mean(axis=-1))


def size(second: Any, groups: Any, recorded: Any, values: Any) -> Any:
    """Estimate how much higher `values` are in the `second` state, in SDs of `recorded`."""
    return _resampled(lambda *drawn: _sizes(*drawn)[1, 0], groups, second, recorded, values)


def mostly_spectrum(second: Any, groups: Any, recorded: Any, left: Any) -> Finding:
    """The measures (columns) differ, and the share of that which is `left` is under a half."""
    rows = (groups, second, *np.asarray(recorded).T, *np.asarray(left).T)
    before = _resampled(lambda *drawn: abs(_sizes(*drawn)[0]).mean(), *rows)
    share = _resampled(lambda *drawn: np.divide(*abs(_sizes(*drawn)[::-1]).sum(axis=1)), *rows)
    return Finding(share, all_of(judge(before, above=SMALLEST), judge(share, below=0.5)))


def tells_apart(second: Any, groups: Any, left: Any) -> Finding:
    return judged(auc(second, left, groups), above=SMALLEST_AUC)


def predicted(values: Any, by: Any, groups: Any) -> Finding:
    """The share of a measure's variance that is predicted exceeds nine tenths."""
    return judged(_resampled(lambda *x: np.corrcoef(x)[0, 1] ** 2, groups, values, by), above=0.9)


def _run(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    """Nine simulated measures of four windows from each of 36 people."""
    task, people = np.arange(144) % 2, np.arange(144) // 4
    linear, shape = rng.normal(size=(2, 9, 144)) + rng.normal(size=(2, 9, 36))[..., people]
    left = 0.3 * shape + (0.2 if planted else 1) * task
    recorded = linear + left + 0.8 * planted * task
    copy = linear + (0.2 if planted else 0.5) * shape
    return {
        "Most of a difference goes": mostly_spectrum(task, people, recorded.T, left.T).verdict,
        "The rest tells states apart": tells_apart(task, people, shape[0] + planted * task).verdict,
        "A surrogate predicts a measure": predicted(linear[0], copy[0], people).verdict,
    }


def trials() -> list[Trial]:
    return [Trial("a fifth left, AUC 0.69, 96 % predicted", "all left, AUC 0.5, 80 %", _run)]
