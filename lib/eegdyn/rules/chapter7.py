"""The rules of chapter 7, and their trials.

Neither segments nor epochs are independent, so each rule takes a label that ties together those
that belong to one moment, or to one block of the night.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal, special
from scipy.stats import rankdata
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegdyn import coupling, features, surrogates, synthetic, wordgraph
from eegdyn._runtime.checks import Floats
from eegdyn.claims import judge
from eegdyn.datasets.standins import spike_waves
from eegdyn.rules import Finding, Trial, all_of, area_under_curve, judged
from eegdyn.rules.resampling import redraw_groups
from eegdyn.stats import Estimate

__all__ = [
    "auc",
    "beyond_chance",
    "classifies_better",
    "coupled_but_not_in_rem",
    "falls",
    "held_out_scores",
    "more_often",
    "mostly",
    "share",
    "spindle_peak",
    "trials",
    "with_depth",
]

#: The test's own rate of false alarms.
ALPHA = 0.05
#: The smallest gap between two shares that matters: ten points are the conventional small effect
#: (Cohen's h of 0.2) for shares near a half.
POINTS = 0.1
#: The conventional smallest correlation that matters.
SMALL = 0.1
#: The smallest gain in AUC that matters: about what a standardised effect of 0.2 adds to a guess.
GAIN = 0.05
# A 95 % interval reaches this many standard errors to either side.
_Z = 1.96
# The trials draw on this many tested signals of each kind, and copy the recordings' layout:
# 33 moments of three segments, and the depth of each epoch of one sleep cycle.
_BANK = 80
_MOMENTS = np.repeat(np.arange(33), 3)
_DEPTH = np.repeat([0, 1, 2, 0, 1, 0], [3, 50, 33, 5, 45, 24])

#: More than half are rejected.
mostly = partial(judged, above=0.5)
#: More are rejected than the test's false alarms explain.
beyond_chance = partial(judged, above=ALPHA + POINTS)
#: A measure's correlation with depth shows that it falls as sleep deepens.
falls = partial(judged, below=-SMALL)


def share(rejected: ArrayLike, groups: ArrayLike) -> Estimate:
    """The share rejected, with Wilson's interval for as many independent tests as it is worth."""
    hits = np.asarray(rejected, dtype=float)
    _, group_of = np.unique(groups, return_inverse=True)
    p = hits.mean()
    # If all the tests agree, we cannot see how alike a group's are, so each group counts as one.
    size = float(group_of.max() + 1)
    if 0 < p < 1 and size > 1:
        excess_by_group = np.bincount(group_of, hits - p)
        variance = np.sum(excess_by_group**2) * size / (size - 1) / hits.size**2
        # The tests are never worth more than as many independent ones.
        if_independent = p * (1 - p) / hits.size
        size = p * (1 - p) / max(variance, if_independent)
    centre = (p * size + _Z**2 / 2) / (size + _Z**2)
    half = _Z * np.sqrt(size * p * (1 - p) + _Z**2 / 4) / (size + _Z**2)
    return Estimate(float(p), max(float(centre - half), 0.0), min(float(centre + half), 1.0))


def more_often(first: Estimate, second: Estimate) -> Finding:
    """The first share exceeds the second. The two intervals are joined by Newcombe's rule."""
    gap = first.value - second.value
    down = np.hypot(first.value - first.low, second.high - second.value)
    up = np.hypot(first.high - first.value, second.value - second.low)
    return judged(Estimate(gap, float(gap - down), float(gap + up)), above=POINTS)


def held_out_scores(table: ArrayLike, positive: ArrayLike, groups: ArrayLike, seed: int) -> Floats:
    """Score each row by a logistic regression that saw none of its group."""
    model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
    folds = StratifiedGroupKFold(5, shuffle=True, random_state=seed)
    options = {"groups": groups, "cv": folds, "method": "decision_function"}
    return np.asarray(cross_val_predict(model, table, positive, **options))


def auc(positive: ArrayLike, scores: ArrayLike, groups: ArrayLike) -> Estimate:
    """The AUC of held-out scores."""
    return redraw_groups(area_under_curve, groups, positive, scores)


def classifies_better(
    positive: ArrayLike, scores: ArrayLike, baseline: ArrayLike, groups: ArrayLike
) -> Finding:
    """The AUC of `scores` exceeds that of `baseline`."""

    def gain(labels: Floats, new: Floats, old: Floats) -> Floats:
        return area_under_curve(labels, new) - area_under_curve(labels, old)

    return judged(redraw_groups(gain, groups, positive, scores, baseline), above=GAIN)


def with_depth(values: ArrayLike, depth: ArrayLike, blocks: ArrayLike) -> Estimate:
    """The rank correlation of a measure with the depth of sleep."""

    def spearman(first: Floats, second: Floats) -> float:
        return float(np.corrcoef(rankdata(first), rankdata(second))[0, 1])

    return redraw_groups(spearman, blocks, values, depth)


def spindle_peak(rhythms: coupling.Rhythms) -> coupling.LagInterval:
    """The peak of the coupling within half a second, from blocks of 30 s."""
    return coupling.bootstrap_lag(rhythms, max_lag=0.5, extreme="peak", block=30, rng=0)


def coupled_but_not_in_rem(n2: Estimate, n3: Estimate, rem: Estimate) -> str:
    """Both stages are coupled and the control is not. A coupled control spoils the whole."""
    return all_of(judge(n2, above=SMALL), judge(n3, above=SMALL), judge(rem, below=SMALL))


def _euler(x: Floats) -> float:
    return float(wordgraph.euler_numbers(wordgraph.symbolise(x, 6), 0, 6))


def _tested(measure: Callable[[Floats], float], tail: str, sfreq: float) -> tuple[Floats, Floats]:
    """The p and z of 512-sample signals: a row of noise, and a row of noise with spike-waves."""
    rng = np.random.default_rng(7)
    samples = 512
    options: dict[str, Any] = {"count": 19, "tail": tail, "match_ends": True, "rng": rng}
    p, z = np.empty((2, 2, _BANK))
    for spiky, i in np.ndindex(p.shape):
        x = synthetic.pink_noise(2 * samples, sfreq, rng=rng)[:samples]
        x += 8 * spiky * spike_waves(samples, sfreq, rng)
        test = surrogates.nonlinearity_test(x, measure, **options)
        p[spiky, i] = test.p
        z[spiky, i] = test.z
    return p, z


def _draw(bank: Floats, spiky: ArrayLike, rng: np.random.Generator) -> Floats:
    return bank[np.asarray(spiky, dtype=int), rng.integers(_BANK, size=np.shape(spiky))]


def _share_trial(p: Floats, rng: np.random.Generator, planted: bool) -> dict[str, str]:
    def rejected(spiky: float) -> Estimate:
        return share(_draw(p, (rng.random(33) < spiky)[_MOMENTS], rng) <= ALPHA, _MOMENTS)

    zone = rejected(0.5 if planted else 0.2)
    other = rejected(0 if planted else 0.2)
    return {
        "Most seizure segments are rejected": mostly(rejected(0.9 if planted else 0.4))[1],
        "One set is rejected more often than another": more_often(zone, other)[1],
        "Scalp segments are rejected beyond chance": beyond_chance(rejected(0.4 * planted))[1],
    }


def _classifier_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    groups = np.concatenate([_MOMENTS, _MOMENTS + 33])
    positive = groups >= 33
    table = 0.8 * rng.standard_normal((66, 15))[groups] + 0.6 * rng.standard_normal((198, 15))
    table[positive, 0] += 0.75
    table[positive, 5] += 2.0 * planted
    new, old = (held_out_scores(part, positive, groups, 0) for part in (table, table[:, :5]))
    return {"Added measures raise the AUC": classifies_better(positive, new, old, groups)[1]}


def _wander(rng: np.random.Generator) -> Floats:
    """One value for each epoch, with an SD of 1 and a memory of about two minutes."""
    noise = rng.standard_normal(_DEPTH.size + 50)
    return signal.lfilter([0.6], [1, -0.8], noise)[50:]


def _sleep_trial(z: Floats, p: Floats, rng: np.random.Generator, planted: bool) -> dict[str, str]:
    blocks = np.arange(_DEPTH.size) // 10  # Ten epochs make five minutes.
    shape = (_DEPTH.size, 500)
    slow = np.exp(0.3 * _wander(rng) + 0.6 * planted * _DEPTH)[:, np.newaxis]
    epochs = synthetic.pink_noise(shape, 100, rng=rng)
    epochs += slow * synthetic.rhythm(shape, 100, 1, width=0.5, rng=rng)
    entropy = with_depth([features.sample_entropy(x) for x in epochs], _DEPTH, blocks)
    spiky = _wander(rng) + 2 * planted * (_DEPTH - 1) > 0
    left = with_depth(_draw(z, spiky, rng), _DEPTH, blocks)
    one_way = planted & (special.ndtr(_wander(rng)) < 0.4)
    rejected = share(_draw(p, one_way, rng) <= ALPHA, blocks)
    return {
        "Sample entropy falls with depth": falls(entropy)[1],
        "Its z-score falls with depth": falls(left)[1],
        "Epochs are irreversible beyond chance": beyond_chance(rejected)[1],
    }


def _spindle_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    def peak(depth: float) -> Estimate:
        slow = synthetic.rhythm(37_500, 50, 0.8, width=0.4, rng=rng)
        x = 4 * slow + synthetic.gated_gamma(slow, 50, depth=depth, passband=(11, 16), rng=rng)
        rhythms = coupling.extract_rhythms(x, x, 50, slow_cutoff=1.5, gamma_band=(11, 16))
        return spindle_peak(rhythms).rho

    # Half of the false nights have no coupling, and half have it in the control too.
    coupled = 0.17  # Gives a correlation of about 0.2.
    if planted:
        depths = (coupled, coupled, 0.0)
    elif rng.random() < 0.5:
        depths = (coupled, coupled, coupled)
    else:
        depths = (0.0, 0.0, 0.0)
    return {"Spindles are coupled, but not in REM": coupled_but_not_in_rem(*map(peak, depths))}


def trials() -> list[Trial]:
    """The trials of this chapter's rules. They are simulated throughout."""
    euler, _ = _tested(_euler, "less", 173.61)
    _, entropy = _tested(features.sample_entropy, "less", 50)
    one_way, _ = _tested(wordgraph.irreversibility, "greater", 100)
    return [
        Trial("spike-waves in more moments", "in fewer, or as many", partial(_share_trial, euler)),
        Trial("an informative added measure", "ten useless ones", _classifier_trial),
        Trial("waves follow depth", "waves wander", partial(_sleep_trial, entropy, one_way)),
        Trial("spindles gated outside REM", "gated nowhere, or everywhere", _spindle_trial),
    ]
