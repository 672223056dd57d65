import numpy as np
import pytest

from eegdyn import automaton
from eegdyn.rules import chapter4 as rules


def scores(**shifts):
    rng = np.random.default_rng(0)
    real, runs = rng.normal(size=(2, 300, 17))
    return {
        name.replace("_", "-"): automaton.score(runs + shift, real, resamples=200, rng=0)
        for name, shift in shifts.items()
    }


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        (1, 1, "holds"),
        (1, -1, "does not hold"),
        (1, np.where(np.arange(17) == 13, -1, 1), "holds in part"),
    ],
)
def test_a_direction_must_hold_on_every_network_and_measure(first, second, verdict):
    assert rules.family_verdict(scores(a=first, b=second), "complexity higher") == verdict


def test_one_huge_gap_does_not_decide_which_network_is_closest():
    lopsided = np.where(np.arange(17) == 5, 30, 0)
    assert rules.closest_verdict(scores(small_world=lopsided, random=1)) == "holds"
    assert rules.closest_verdict(scores(small_world=1, random=2, local=0)) == "does not hold"


def test_each_rule_tells_its_planted_claim_from_a_false_one():
    rng = np.random.default_rng(0)
    for trial in rules.trials(pool=60):
        assert "does not hold" not in trial.run(rng, True).values(), trial.planted
        assert "holds" not in trial.run(rng, False).values(), trial.false
