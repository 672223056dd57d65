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


@pytest.mark.parametrize(
    ("shift", "verdict"), [(-1, "holds"), (-12, "does not hold"), (1, "does not hold")]
)
def test_a_little_lower_is_neither_far_lower_nor_higher(shift, verdict):
    assert rules.family_verdict(scores(a=shift), "recurrence a little lower") == verdict


def test_slowing_is_a_fall_of_the_peak_even_from_runs_that_share_one():
    def waves(*hertz):
        return np.sin(2 * np.pi * np.outer(hertz, np.arange(1000) / 500))

    spread = waves(*range(30, 50))
    np.testing.assert_allclose(rules.peak_frequency(spread), range(30, 50), atol=1)
    assert rules.slowing(waves(*[80] * 20), spread).verdict == "holds"
    assert rules.slowing(waves(*[20] * 20), spread).verdict == "does not hold"


def test_one_huge_gap_does_not_decide_which_network_is_closest():
    lopsided = np.where(np.arange(17) == 5, 30, 0)
    assert rules.closest_verdict(scores(small_world=lopsided, random=1)) == "holds"
    assert rules.closest_verdict(scores(small_world=1, random=2, local=0)) == "does not hold"


def test_each_rule_tells_its_planted_claim_from_a_false_one():
    rng = np.random.default_rng(0)
    for trial in rules.trials(pool=60):
        assert "does not hold" not in trial.run(rng, True).values(), trial.planted
        assert "holds" not in trial.run(rng, False).values(), trial.false
