"""The rules behind chapter 2's verdicts can give each answer, and give none without evidence."""

import numpy as np
import pytest

from eegdyn.claims import FAILS, HOLDS, INCONCLUSIVE
from eegdyn.rules import chapter2 as rules

SPREAD = np.linspace(-1, 1, 16)
THESIS = ["kinesthetic"] * 4 + ["visual"] * 12


@pytest.mark.parametrize(("mean", "verdict"), [(1, HOLDS), (0, INCONCLUSIVE), (-1, FAILS)])
def test_a_rise_is_judged_in_sds_and_reported_as_a_ratio(mean, verdict):
    found = rules.rises(SPREAD + mean)
    assert found.verdict == verdict
    assert found.estimate.value == pytest.approx(np.exp(mean))


@pytest.mark.parametrize(("mean", "verdict"), [(0.9, HOLDS), (0.79, INCONCLUSIVE), (0.5, FAILS)])
def test_a_third_must_agree_better_than_noise_does(mean, verdict):
    assert rules.reproduces(mean + 0.08 * SPREAD).verdict == verdict


def test_only_a_strong_negative_correlation_mirrors():
    verdicts = [rules.mirrors(mean + 0.05 * SPREAD).verdict for mean in (-0.95, -0.3, 0.95)]
    assert verdicts == [HOLDS, FAILS, FAILS]


@pytest.mark.parametrize(
    ("moving", "resting", "verdict"),
    [
        (THESIS, ["visual"] * 16, HOLDS),
        (THESIS, THESIS, INCONCLUSIVE),
        (["visual"] * 16, THESIS, INCONCLUSIVE),
        (["neither"] * 16, ["neither"] * 16, FAILS),
    ],
)
def test_types_that_the_rests_show_too_do_not_count(moving, resting, verdict):
    assert rules.two_types(moving, resting).verdict == verdict


def test_agreement_needs_people_who_differ_reliably():
    wobble = 0.1 * np.resize([1, -1], 16)
    alike = SPREAD + wobble
    assert rules.sorts_alike(np.r_[np.nan, SPREAD[1:]], alike, alike).verdict == HOLDS
    assert rules.sorts_alike(SPREAD, -alike, alike).verdict == FAILS
    assert rules.sorts_alike(SPREAD, -alike, wobble).verdict == INCONCLUSIVE
    assert rules.sorts_alike(np.zeros(16), SPREAD, alike).verdict == INCONCLUSIVE


@pytest.mark.parametrize(("count", "verdict"), [(8, HOLDS), (4, INCONCLUSIVE), (0, FAILS)])
def test_many_is_over_a_quarter(count, verdict):
    assert rules.in_many(np.arange(16) < count).verdict == verdict


@pytest.mark.parametrize("trial", rules.trials(), ids=lambda trial: trial.planted)
def test_each_trial_tells_a_planted_claim_from_a_false_one(trial):
    assert set(trial.run(np.random.default_rng(0), True).values()) == {HOLDS}
    assert HOLDS not in trial.run(np.random.default_rng(0), False).values()
