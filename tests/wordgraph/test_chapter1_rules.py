import numpy as np
import pytest

from eegdyn.claims import FAILS, HOLDS, INCONCLUSIVE
from eegdyn.rules import chapter1 as rules


@pytest.mark.parametrize("trial", rules.trials(), ids=lambda trial: trial.planted)
def test_each_rule_tells_a_planted_claim_from_a_false_one(trial):
    assert set(trial.run(np.random.default_rng(0), True).values()) == {HOLDS}
    assert HOLDS not in trial.run(np.random.default_rng(0), False).values()


def test_the_range_of_noise_is_no_difference_between_channels():
    first, second = np.random.default_rng(0).normal(0, 0.3, (2, 36, 19))
    assert rules.channels_differ(first, first).verdict == HOLDS
    assert rules.channels_differ(first, second).verdict == FAILS


def test_the_published_range_must_be_both_kept_to_and_reached():
    highest = 100 * 2.0 ** np.array([-1, -1, 0, 0, 1, 1])
    wide = np.column_stack([np.ones(6), np.full(6, 4), highest])
    found = rules.spans_published_range(wide)
    assert (found.estimate.value, found.verdict) == (pytest.approx(100), HOLDS)
    assert rules.spans_published_range(np.ones((6, 3))).verdict == FAILS  # Flat lines.
    assert rules.spans_published_range(1000 * wide).verdict == FAILS


def test_a_change_counts_in_either_direction_and_few_people_cannot_deny_one():
    rng = np.random.default_rng(0)
    before, noise = rng.uniform(40, 80, 1000), rng.lognormal(0, 0.1, 1000)
    found = [rules.states_differ(before, factor * noise * before) for factor in (0.8, 1, 1.25)]
    assert [each.verdict for each in found] == [HOLDS, FAILS, HOLDS]
    assert rules.states_differ(before[:6], (noise * before)[:6]).verdict == INCONCLUSIVE
    assert rules.states_differ(before, before).verdict == INCONCLUSIVE


def test_a_slight_but_steady_gap_to_the_surrogates_does_not_count():
    real = np.random.default_rng(0).lognormal(4, 0.4, 36)
    assert rules.beyond_surrogates(real, 1.02 * real).verdict == FAILS
    assert rules.beyond_surrogates(real, 1.3 * real).verdict == HOLDS
