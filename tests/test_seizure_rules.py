from dataclasses import astuple

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eegdyn.claims import FAILS, HOLDS, INCONCLUSIVE
from eegdyn.rules import chapter7 as rules
from eegdyn.stats import Estimate, proportion


def test_independent_segments_get_wilsons_interval():
    found = rules.share(np.arange(100) < 30, np.arange(100))
    assert astuple(found) == pytest.approx(astuple(proportion(30, 100)), abs=1e-3)


@pytest.mark.parametrize("rejected", [0, 12, 40])
def test_copies_of_a_segment_do_not_narrow_the_interval(rejected):
    groups = np.repeat(np.arange(40), 5)
    found = rules.share(groups < rejected, groups)
    assert astuple(found) == pytest.approx(astuple(proportion(rejected, 40)), abs=3e-3)


def test_verdicts_on_shares():
    high, middling, low = (proportion(count, 100) for count in (90, 45, 4))
    assert [rules.mostly(s)[1] for s in (high, middling, low)] == [HOLDS, INCONCLUSIVE, FAILS]
    assert [rules.beyond_chance(s)[1] for s in (middling, low)] == [HOLDS, FAILS]
    assert [rules.more_often(s, low)[1] for s in (middling, low)] == [HOLDS, FAILS]


def test_a_feature_that_only_names_the_group_helps_only_if_groups_are_split():
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(40), 4)
    positive, table = groups % 2 == 0, rng.standard_normal((40, 60))[groups]
    leaky = rules.held_out_scores(table, positive, np.arange(160), 0)
    honest = rules.held_out_scores(table, positive, groups, 0)
    assert rules.auc(positive, honest, groups).value == pytest.approx(
        roc_auc_score(positive, honest)
    )
    assert rules.classifies_better(positive, leaky, honest, groups)[1] == HOLDS
    assert rules.classifies_better(positive, honest, leaky, groups)[1] == FAILS


def test_a_measure_must_fall_and_not_rise_with_depth():
    depth, blocks = np.repeat([0, 1, 2, 1], 40), np.arange(160) // 10
    values = depth + np.random.default_rng(0).normal(0, 0.5, 160)
    verdicts = [rules.falls(rules.with_depth(v, depth, blocks))[1] for v in (-values, values)]
    assert verdicts == [HOLDS, FAILS]


def test_a_coupled_control_spoils_the_claim():
    yes, unsure, no = (Estimate(rho, rho - 0.03, rho + 0.03) for rho in (0.2, 0.1, 0.0))
    verdicts = [rules.coupled_but_not_in_rem(yes, yes, rem) for rem in (no, unsure, yes)]
    assert verdicts == [HOLDS, INCONCLUSIVE, FAILS]
