"""Chapter 5's contest between families of measures, and the rules that judge it.

Features have the shape (people, 2, ...), and scores (people, 2): rest first, then the task.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold

from eegdyn import claims, stats
from eegdyn._runtime.checks import Floats
from eegdyn.rules import Trial, area_under_curve

__all__ = [
    "PENALTIES",
    "SMALLEST_AUC",
    "SMALLEST_GAIN",
    "Contest",
    "adds_to",
    "auc",
    "gain",
    "gain_by_vote",
    "tells_states_apart",
    "trials",
]

#: The ridge penalties to choose from, for each feature.
PENALTIES = (0.1, 1, 10, 100)
#: The shares of the vote that an added family can be given.
SHARES = (0, 0.25, 0.5, 0.75, 1)
#: The conventional small effect parts two classes by 0.2 SD. That lifts an AUC from 0.5 to this.
SMALLEST_AUC = 0.556
#: What the same small effect adds to an AUC of 0.75.
SMALLEST_GAIN = 0.04


def _ridge(x: Floats, train: Any, test: Any) -> Floats:
    """For each penalty, the matrix that turns the training labels into the test rows' scores.

    Ridge regression is linear in the labels, so one fit serves any number of labellings. Each
    person has both labels, which leaves no intercept to fit.
    """
    centred = x - x[train].mean(axis=0)
    spread = np.sqrt((centred[train] ** 2).mean(axis=0))
    # A constant feature has only rounding error for a spread, which scaling would blow up.
    varies = spread > 1e-12 * np.abs(x).max(axis=0)
    scaled = centred / np.where(varies, spread, 1)
    kernel = scaled @ scaled[train].T
    ridges = np.multiply.outer(PENALTIES, x.shape[1] * np.eye(len(train)))
    return np.linalg.solve(kernel[train] + ridges, kernel[test].T).swapaxes(1, 2)


class Contest:
    """Score each person by a ridge regression that is scaled, tuned and fitted on the others."""

    def __init__(self, features: Floats) -> None:
        self.people = len(features)
        x = features.reshape(2 * self.people, -1)
        rows = np.arange(2 * self.people)
        # Whoever is left out, two rows fewer remain, so one set of inner folds serves everyone.
        remaining = rows[:-2]
        folds = list(GroupKFold(4).split(remaining, groups=remaining // 2))
        # A fold's error is a mean, so the rows of a larger fold count for a little less.
        self._weights = np.zeros(rows.size - 2)
        self._labels = np.tile([-1.0, 1.0], self.people - 1)
        self._inner = np.zeros((self.people, len(PENALTIES), rows.size - 2, rows.size - 2))
        self._outer = np.empty((self.people, len(PENALTIES), 2, rows.size - 2))
        for person, inner in enumerate(self._inner):
            others = rows[rows // 2 != person]
            own = rows[rows // 2 == person]
            for train, test in folds:
                inner[:, test[:, None], train] = _ridge(x, others[train], others[test])
                self._weights[test] = 1 / test.size
            self._outer[person] = _ridge(x, others, own)
        best = [self._best(person, self._labels[:, None])[0] for person in range(self.people)]
        #: Each person's two scores.
        self.scores = self._outer[range(self.people), best] @ self._labels
        #: For each person, the cross-validated scores of all the others.
        self._rest = self._inner[range(self.people), best] @ self._labels

    def _best(self, person: int, labels: Floats) -> Any:
        """For each column of labels, the penalty that predicts the other people best."""
        errors = self._inner[person] @ labels - labels
        return (self._weights @ errors**2).argmin(axis=0)

    def chance(self, swaps: Floats) -> Floats:
        """The AUC of the whole procedure, tuning included, for each column of swapped labels.

        `swaps` has a row for each person, with -1 where their two labels change places.
        """
        scores = np.empty((self.people, 2, swaps.shape[1]))
        for person in range(self.people):
            labels = self._labels[:, None] * np.delete(swaps, person, axis=0).repeat(2, axis=0)
            best = self._best(person, labels)[None, None]
            pair = np.take_along_axis(self._outer[person] @ labels, best, axis=0)[0]
            scores[person] = np.where(swaps[person] > 0, pair, pair[::-1])
        return _auc(scores)

    def joined_by(self, other: "Contest") -> Floats:
        """Scores from a vote with `other`, whose share is chosen without the person scored."""
        shares = np.array(SHARES)[:, None, None]
        votes = (1 - shares) * self._rest + shares * other._rest
        errors = (votes - self._labels) ** 2 @ self._weights  # (shares, people)
        share = shares[errors.argmin(axis=0), 0]
        return (1 - share) * self.scores + share * other.scores


def _auc(scores: Floats) -> Floats:
    return area_under_curve(np.tile([0.0, 1.0], len(scores)), np.concatenate(scores))


def _jackknife(scores: Floats, statistic: Callable[[Floats], Any]) -> stats.Estimate:
    """An interval from leaving out each person's scores in turn, which needs no random numbers."""
    people = len(scores)
    without = np.stack([np.delete(scores, person, axis=0) for person in range(people)], axis=-1)
    shifts = (people - 1) * statistic(without)
    return stats.mean_interval(statistic(scores) + shifts.mean() - shifts)


def auc(scores: Floats) -> stats.Estimate:
    """The chance that a task scores above a rest, with its interval."""
    found = _jackknife(scores, _auc)
    return stats.Estimate(found.value, max(found.low, 0), min(found.high, 1))


def gain(scores: Floats, baseline: Floats) -> stats.Estimate:
    """How much higher the AUC of `scores` is than that of `baseline`, with its interval."""

    def difference(stacked: Floats) -> Floats:
        return _auc(stacked[:, :, 0]) - _auc(stacked[:, :, 1])

    # Stacked, so that a person is left out of both at once.
    return _jackknife(np.dstack([scores, baseline]), difference)


def tells_states_apart(family: Contest) -> str:
    """The verdict on whether a family's AUC is above the smallest that matters."""
    return claims.judge(auc(family.scores), above=SMALLEST_AUC)


def gain_by_vote(power: Contest, family: Contest) -> stats.Estimate:
    """What a family adds to band power.

    Where the training people give it no share, the gain is zero with no spread at all, though other
    people might have chosen otherwise. So the upper limit is the highest that any share gives.
    """
    found = gain(power.joined_by(family), power.scores)
    fixed = [gain((1 - s) * power.scores + s * family.scores, power.scores).high for s in SHARES]
    return stats.Estimate(found.value, found.low, max(found.high, *fixed))


def adds_to(power: Contest, family: Contest) -> str:
    """The verdict on whether a family's vote adds a gain that matters to band power."""
    return claims.judge(gain_by_vote(power, family), above=SMALLEST_GAIN)


def _family(rng: np.random.Generator, signal: Floats) -> Floats:
    """Twenty features, half of which follow `signal`."""
    return 0.5 * rng.normal(size=(*signal.shape, 20)) + signal[..., None] * (np.arange(20) < 10)


def _run(rng: np.random.Generator, planted: bool) -> Mapping[str, str]:
    state = np.tile([0.0, 1.0], (36, 1))
    spectral = 0.95 * state + rng.normal(size=state.shape)
    own = 2.3 * planted * state + rng.normal(size=state.shape)
    power = Contest(_family(rng, spectral))
    alone = Contest(_family(rng, own))
    added = alone if planted else Contest(_family(rng, spectral))
    return {
        "A family tells the states apart": tells_states_apart(alone),
        "A family adds to band power": adds_to(power, added),
    }


def trials() -> list[Trial]:
    """The rules meet simulated features, not signals, since they judge any family alike."""
    planted = "band power has an AUC of 0.75, and the family 0.95 from an independent source"
    return [Trial(planted, "the family is noise, or a noisy copy of band power", _run, draws=50)]
