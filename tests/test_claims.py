from dataclasses import replace

import numpy as np
import pytest
from bs4 import BeautifulSoup

from eegdyn import claims, exercises, stats

CLAIM = claims.Claim("A <b>", "1", "0.42 [0.30, 0.51] in 12", "18 people", "rule", "holds")


def test_simulated_data_gives_no_verdict_that_needs_recordings():
    rows = [
        CLAIM,
        replace(CLAIM, needs_recordings=False),
        replace(CLAIM, verdict=claims.NOT_TESTABLE),
    ]
    table = claims.table(rows, simulated=True)
    assert [c.verdict for c in table.claims] == [claims.NOT_TESTED, "holds", claims.NOT_TESTABLE]
    assert "0.42" not in table.claims[0].measured


def test_a_table_survives_in_a_notebook_and_escapes_its_text():
    table = claims.table([CLAIM], simulated=False)
    bundle, metadata = table._repr_mimebundle_()
    assert "A &lt;b&gt;" in bundle["text/html"]
    assert claims.from_notebook({"cells": [{"outputs": [{"metadata": metadata}]}]}) == table
    assert claims.from_notebook({"cells": [{}]}) is None


@pytest.mark.parametrize(
    ("change", "same"),
    [
        ({"measured": "0.43 [0.30, 0.50] in 12"}, True),
        ({"measured": "0.44 [0.30, 0.51] in 12"}, False),
        ({"measured": "0.42 [0.30, 0.51] in 13"}, False),
        ({"measured": "0.42 [0.30, 0.51] in 12.5"}, False),
        ({"measured": "0.42 [0.30, 0.51] of 12"}, False),
        ({"verdict": "does not hold"}, False),
    ],
)
def test_fresh_claims_may_differ_by_rounding_only(change, same):
    assert (claims.differences([CLAIM], [replace(CLAIM, **change)]) == []) is same


def test_a_lost_claim_and_an_unknown_verdict():
    assert claims.differences([CLAIM], [])
    with pytest.raises(ValueError, match="verdict='true'"):
        replace(CLAIM, verdict="true")


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("1.1", (2, 3), [(2, 4), 2, "23", (2, 3, 4)]),
        ("2.2", 0.4, [0.5, "0.4", [0.4]]),
        ("4.1", (True, False), [(True, True)]),
        ("6.3", ["wordgraph", "spectrum"], [{"spectrum"}, "spectrum"]),
    ],
)
def test_the_self_check_tells_right_from_wrong(exercise, right, wrong):
    assert exercises.check(exercise, right)
    for answer in wrong:
        feedback = exercises.check(exercise, answer)
        assert not feedback and "Hint" in feedback.message


def test_the_self_check_names_what_it_lacks():
    with pytest.raises(ValueError, match="does not exist"):
        exercises.check("9.1", 0)
    with pytest.raises(ValueError, match="pass the chapter's `data`"):
        exercises.check("1.3", 0)


@pytest.mark.parametrize(
    ("low", "high", "bounds", "expected"),
    [
        (0.3, 0.9, {"above": 0.2}, "holds"),
        (0.1, 0.9, {"above": 0.2}, "inconclusive"),
        (0.05, 0.15, {"above": 0.2}, "does not hold"),
        (-np.inf, 0.1, {"below": 0.2}, "holds"),
        (-0.4, 0.4, {"above": -0.5, "below": 0.5}, "holds"),
        (-0.9, 0.9, {"above": -0.5, "below": 0.5}, "inconclusive"),
        (0.6, 0.9, {"above": -0.5, "below": 0.5}, "does not hold"),
        (np.nan, np.nan, {"above": 0.2}, "inconclusive"),
    ],
)
def test_an_interval_is_judged_as_a_whole(low, high, bounds, expected):
    assert claims.judge(stats.Estimate(high, low, high), **bounds) == expected


def test_chance_alone_seldom_gives_either_firm_verdict_at_the_bound():
    samples = np.random.default_rng(0).normal(0.2, 1, (1000, 18))
    estimates = [stats.mean_interval(sample, standardised=True) for sample in samples]
    verdicts = [claims.judge(estimate, above=0.2) for estimate in estimates]
    assert 10 < verdicts.count("holds") < 45 and 10 < verdicts.count("does not hold") < 45


def test_a_claim_needs_a_bound_and_a_part():
    with pytest.raises(ValueError, match="make no claim"):
        claims.judge(stats.Estimate(1, 0, 2))
    with pytest.raises(ValueError, match="parts is empty"):
        claims.combine([])


@pytest.mark.parametrize(
    ("halves", "reruns", "expected"),
    [
        (["holds", "inconclusive"], [], "holds"),
        (["holds", "does not hold"], [], "inconclusive"),
        ([], ["holds", "holds"], "holds"),
        ([], ["holds", "inconclusive"], "inconclusive"),
    ],
)
def test_repeats_are_recorded_and_can_withdraw_a_verdict(halves, reruns, expected):
    claim = claims.Claim("s", "p", "m", "d", "r", "holds").repeated(
        halves=dict(zip("ab", halves, strict=False)), reruns=dict(zip("ab", reruns, strict=False))
    )
    assert claim.verdict == expected and "a: holds; b: " in claim.repeats
    assert claim.repeats.startswith("main run: holds") == (expected != "holds")


def test_a_claim_is_one_line_that_opens_to_the_rest_and_links_to_its_section():
    claim = replace(CLAIM, tested_in="A fair, short test", control="NOISE", reason="BECAUSE")
    page = BeautifulSoup(claims.table([claim], simulated=False).to_html(), "html.parser")
    assert page.summary.text == "holds A <b>" and not page.details.has_attr("open")
    for hidden in (claim.measured, "NOISE", "BECAUSE"):
        assert hidden in page.details.div.text
    assert page.a["href"] == "#A-fair,-short-test"
    (untested,) = claims.table([claim], simulated=True).claims
    assert (untested.control, untested.reason, untested.tested_in) == ("", "", claim.tested_in)


def test_a_withdrawn_verdict_says_why_and_a_kept_one_keeps_its_reason():
    claim = replace(CLAIM, reason="BECAUSE")
    assert claim.repeated(halves={"first": "inconclusive"}).reason == "BECAUSE"
    by_half = claim.repeated(halves={"first": "does not hold"}).reason
    by_seed = claim.repeated(reruns={"seed 1": "inconclusive"}).reason
    assert len({"BECAUSE", by_half, by_seed}) == 3 and by_half.startswith("BECAUSE")
