"""Chapter 5's contest, beside scikit-learn's slower way."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegdyn.rules import Trial, area_under_curve, audit
from eegdyn.rules import chapter5 as rules


def features(seed, shift, people=10):
    return np.random.default_rng(seed).normal(size=(people, 2, 12)) + [[0], [shift]]


@pytest.mark.parametrize("person", [0, 4, 9])
def test_a_score_is_that_of_a_search_which_never_saw_the_person(person):
    x, y, who = features(0, 0.5).reshape(20, -1), np.tile([-1, 1], 10), np.repeat(range(10), 2)
    grid = {"ridge__alpha": 12 * np.array(rules.PENALTIES)}
    model = make_pipeline(StandardScaler(), Ridge())
    search = GridSearchCV(model, grid, scoring="neg_mean_squared_error", cv=GroupKFold(4))
    search.fit(x[who != person], y[who != person], groups=who[who != person])
    scores = rules.Contest(features(0, 0.5)).scores
    np.testing.assert_allclose(scores[person], search.predict(x[who == person]))
    assert rules.auc(scores).value == pytest.approx(roc_auc_score(y, scores.ravel()))


def test_the_auc_of_each_column_is_scikit_learn_s_with_ties_and_unequal_classes():
    positive = np.arange(30) % 3 == 0
    scores = np.random.default_rng(0).integers(4, size=(30, 5)) + positive[:, None]
    expected = [roc_auc_score(positive, column) for column in scores.T]
    np.testing.assert_allclose(area_under_curve(positive.astype(float), scores), expected)


def test_swapping_labels_equals_swapping_recordings():
    x, swaps = features(1, 0.5), np.random.default_rng(2).choice([-1, 1], (10, 4))
    swapped = [np.where(swap[:, None, None] > 0, x, x[:, ::-1]) for swap in swaps.T]
    expected = [rules.auc(rules.Contest(other).scores).value for other in swapped]
    np.testing.assert_allclose(rules.Contest(x).chance(swaps), expected)


def test_a_thousand_useless_features_drown_a_pool_but_not_a_vote():
    good, noise = features(3, 0.7, 24), np.random.default_rng(4).normal(size=(24, 2, 1000))
    power = rules.Contest(good)
    assert rules.gain(rules.Contest(np.dstack([good, noise])).scores, power.scores).value < -0.1
    assert abs(rules.gain_by_vote(power, rules.Contest(noise)).value) < 0.03


def test_an_audit_tells_a_sound_rule_from_unsound_ones():
    def run(rng, planted):
        sound = "holds" if planted else "does not hold"
        return {"sound": sound, "eager": "holds", "blind": "inconclusive"}

    table = audit([Trial("true", "false", run, draws=5)])
    assert table["meets the aims"].to_dict() == {"Sound": "yes", "Eager": "no", "Blind": "no"}
    assert table.loc["Sound"].tolist() == [5, 5, 0, 0, 5, "yes"]
