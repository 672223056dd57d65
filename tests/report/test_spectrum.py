"""Is it the spectrum? The rules on made-up numbers, and the whole chain on signals."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegdyn.cohort import read_table
from eegdyn.report import compare_conditions, shares, spectrum
from eegdyn.report.spectrum import EXPLAINED, INCONCLUSIVE, MORE, NOT_EXPLAINED, NOTHING
from tools import matching_cases, measure_matching

STORED = Path(__file__).parents[1] / "cohort"
pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.cohort.CohortWarning")


def table_of(plain, *, missed=0.0, matched=0.0, copies=0.0, wobble=0.02, boosts=(10, 10)):
    """Eight people, whose windows have an SD of 2. Each shift is in those SDs, or is a dict of
    them by channel. But for the plain one, a shift varies between people by `wobble`, which gives
    it an interval of ±0.89 times that.
    """
    channels = list(plain) if isinstance(plain, dict) else ["Cz"]
    keys = product("ab", range(8), channels, [-2, 0, 2])
    table = pd.DataFrame(keys, columns=["condition", "subject", "channel", "window"])
    second = table["condition"] == "b"
    sign = (-1) ** table["subject"]

    def shifted(shift, spread):
        sizes = table["channel"].map(shift) if isinstance(shift, dict) else shift
        return 2 * second * (sizes + spread * sign)

    table["katz"] = table["window"] + shifted(plain, 0.02)
    table["katz_linear"] = table["katz"] - shifted(missed, wobble)
    table["katz_matched"] = table["window"] + shifted(matched, wobble)
    table["katz_twin"] = table["window"] + shifted(copies, wobble)
    return table.assign(match_boost=np.where(second, *boosts))


def katz(table, **options):
    return compare_conditions(table, **options).set_index("measure").loc["katz_matched"]


@pytest.mark.parametrize(
    ("plain", "given", "verdict"),
    [
        # The twins must miss under a quarter, on either side.
        (3, {}, EXPLAINED),
        (3, {"missed": 0.7}, EXPLAINED),
        (3, {"missed": 0.75}, INCONCLUSIVE),
        (3, {"missed": 0.8}, NOT_EXPLAINED),
        (-3, {"missed": 0.7}, EXPLAINED),
        (-3, {"missed": 0.8}, NOT_EXPLAINED),
        (4, {"wobble": 1.1}, EXPLAINED),
        (4, {"wobble": 1.14}, INCONCLUSIVE),
        # A huge change of the spectrum does not hide a large miss.
        (20, {"missed": 0.9}, EXPLAINED),
        (20, {"missed": 1.1}, INCONCLUSIVE),
        # A difference that matching removes is not thereby explained.
        (3, {"missed": 3}, NOT_EXPLAINED),
        # Only matching says "more", whatever the twins say.
        (3, {"missed": 3, "matched": 0.3}, NOT_EXPLAINED),
        (3, {"missed": 3, "matched": 0.33}, MORE),
        (3, {"matched": -0.33}, MORE),
        (0, {"matched": 1}, MORE),
        (0, {"matched": 0.1}, INCONCLUSIVE),
        (0, {"missed": 1}, NOTHING),
        # What the copies with random phases share is a fault of matching.
        (3, {"missed": 3, "matched": 1, "copies": 0.45}, MORE),
        (3, {"missed": 3, "matched": 1, "copies": 0.55}, NOT_EXPLAINED),
        (3, {"missed": 3, "matched": 1, "copies": -1}, MORE),
        # So is a band that only one condition lacks.
        (3, {"missed": 3, "matched": 1, "boosts": (26, 15)}, NOT_EXPLAINED),
        (3, {"missed": 3, "matched": 1, "boosts": (24, 10)}, MORE),
        (3, {"missed": 3, "matched": 1, "boosts": (31, 40)}, MORE),
        (3, {"boosts": (50, 10)}, EXPLAINED),
    ],
)
def test_the_verdict_on_each_side_of_each_bound(plain, given, verdict):
    result = compare_conditions(table_of(plain, **given))
    assert result["spectrum"].tolist() == ["", verdict]
    assert result["window_sd"].tolist() == pytest.approx([2, 2])


@pytest.mark.parametrize(("shared", "is_more"), [(2.8, True), (3.0, False), (-4, False)])
def test_a_shape_that_both_conditions_have_must_change_by_a_quarter(shared, is_more):
    table = table_of(3, missed=3, matched=1)
    table["katz_matched"] += 2 * shared
    assert katz(table)["spectrum"] == (MORE if is_more else NOT_EXPLAINED)


def test_an_interval_beyond_the_bound_is_not_enough_without_the_correction():
    table = table_of(3, missed=3, matched=1, wobble=0.76)
    assert katz(table)["spectrum"] == MORE
    noise = np.random.default_rng(0).normal(size=(len(table), 5))
    table[["euler", "petrosian", "lempel_ziv", "determinism", "laminarity"]] = noise
    assert katz(table)["spectrum"] == NOT_EXPLAINED


def people_table(rng, people, missed, paired):
    """One window for each person and condition. Every measure differs by 2, less its `missed`."""
    second = np.repeat([0, 1], people)
    subject = np.arange(2 * people) % people if paired else np.arange(2 * people)
    table = pd.DataFrame({"condition": np.where(second, "b", "a"), "subject": subject})
    table["channel"] = "Cz"
    for name, part in missed.items():
        linear = rng.normal(size=second.size) + (2 - part) * second
        table[name] = linear + rng.normal(0, 0.3, second.size) + part * second
        table[f"{name}_linear"] = linear
        table[f"{name}_matched"] = rng.normal(size=second.size)
    return table


@pytest.mark.parametrize("paired", [True, False])
def test_the_ends_of_the_share_are_where_a_t_test_turns(paired):
    table = people_table(np.random.default_rng(0), 20, {"katz": 1}, paired)
    row = katz(table)
    missed = table["katz"] - table["katz_linear"]
    second = table["condition"] == "b"

    def p_value(share):
        rest = missed - share * table["katz"]
        if paired:
            return stats.ttest_rel(rest[second], rest[~second]).pvalue
        return stats.ttest_ind(rest[second], rest[~second], equal_var=False).pvalue

    assert p_value(row["unexplained"]) == pytest.approx(1)
    ends = [p_value(row["unexplained_low"]), p_value(row["unexplained_high"])]
    assert ends == pytest.approx([0.05, 0.05], abs=1e-9 if paired else 0.003)


def test_a_difference_that_may_be_nothing_has_no_share():
    assert katz(table_of(0, missed=1))[list(spectrum.UNEXPLAINED)].isna().all()


def test_the_share_is_adjusted_for_the_covariates_too():
    """Age moves the measure and not its twin, and the second group is older."""
    rng = np.random.default_rng(0)
    table = people_table(rng, 100, {"katz": 0}, paired=False)
    table["age"] = rng.normal(size=200) + (table["condition"] == "b")
    table["katz"] += 2 * table["age"]
    assert katz(table)["unexplained"] == pytest.approx(0.5, abs=0.1)
    assert katz(table, covariates="age")["unexplained"] == pytest.approx(0, abs=0.1)


def test_opposite_misses_do_not_cancel_in_the_pooled_share():
    missed = {"katz": 1, "petrosian": -1, "dfa_exponent": 0}
    table = people_table(np.random.default_rng(0), 400, missed, paired=True)
    pair = compare_conditions(table)
    share, names = spectrum.pooled_share(pair, table)
    assert set(names) == set(missed) and share.low < 1 / 3 < share.high < 0.4
    share, names = spectrum.pooled_share(pair, table, without=["dfa_exponent"])
    assert set(names) == {"katz", "petrosian"} and share.value == pytest.approx(0.5, abs=0.04)


def test_noise_alone_does_not_lift_the_pooled_interval_off_zero():
    missed = dict.fromkeys(["katz", "petrosian", "lempel_ziv", "euler", "determinism"], 0)
    table = people_table(np.random.default_rng(0), 20, missed, paired=True)
    share, _ = spectrum.pooled_share(compare_conditions(table), table)
    assert share.low == 0 < share.value < share.high


def test_people_stand_in_for_windows_where_each_has_one():
    table = table_of(0).query("window == 0").assign(katz=lambda t: 3.0 * t["subject"])
    expected = 3 * np.std(range(8), ddof=1)
    assert spectrum.window_sds(table, ["katz"]).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("plain", "given", "speaks"),
    [
        ({"C3": 3, "C4": 3}, {"matched": 1}, ["", MORE]),
        ({"C3": 3, "C4": 3}, {"matched": {"C3": -0.1, "C4": 0.4}}, ["C4", MORE]),
        ({"C3": 3, "C4": 3}, {}, ["", EXPLAINED]),
        ({"C3": 1, "C4": -1}, {"missed": {"C3": 0, "C4": -1}}, ["C4", NOT_EXPLAINED]),
    ],
)
def test_the_head_speaks_for_a_measure_unless_a_channel_knows_more(plain, given, speaks):
    pair = compare_conditions(table_of(plain, **given), by_channel=True)
    assert spectrum.by_measure(pair).loc["katz", ["channel", "spectrum"]].tolist() == speaks


def test_a_channel_that_too_few_people_have_gets_no_verdict():
    table = table_of({"C3": 0, "C4": 9}, matched={"C3": 0, "C4": 9})
    table = table[(table["channel"] == "C3") | (table["subject"] < 2)]
    pair = compare_conditions(table, by_channel=True)
    assert set(pair.loc[pair["channel"] == "C4", "spectrum"]) == {""}


@pytest.mark.parametrize(("matched", "verdict"), [(0, INCONCLUSIVE), (1, MORE)])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_earlier_format_is_never_explained(version, matched, verdict):
    table = table_of(3, matched=matched).assign(format_version=version)
    for stored in (table, table.drop(columns="katz_linear")):
        row = katz(stored)
        assert row["spectrum"] == verdict and np.isnan(row["unexplained"])


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_table_of_an_earlier_format_has_no_twins(version):
    """That of format 3 has a measure of the user's own, called katz_linear."""
    table = read_table(STORED / f"format-{version}.csv")
    assert shares.with_twins(table) == []
    assert EXPLAINED not in set(compare_conditions(table).get("spectrum", []))


def test_an_own_measure_is_no_twin_whatever_its_name():
    table = table_of(3).assign(format_version=4, measures="katz_linear")
    assert katz(table)["spectrum"] == INCONCLUSIVE


def test_without_the_copies_with_random_phases_nothing_is_more():
    table = table_of(3, missed=3, matched=1).drop(columns="katz_twin")
    assert katz(table)["spectrum"] == NOT_EXPLAINED


@pytest.mark.parametrize(
    ("case", "said", "never"),
    [
        ("Hiss, on linear noise", {EXPLAINED}, MORE),
        ("A filter, on a sawtooth", {EXPLAINED}, MORE),
        ("An arch wave", {MORE, NOT_EXPLAINED}, EXPLAINED),
        ("Bursts", {MORE, NOT_EXPLAINED}, EXPLAINED),
    ],
)
def test_a_simulated_study_from_signals_to_verdict(case, said, never):
    rng = np.random.default_rng(0)
    people = [matching_cases.linear_noise(64 * 160, 160, rng) for _ in range(10)]
    table = measure_matching.pool(matching_cases.CASES[case], people, 160, rng)
    verdicts = set(compare_conditions(table)["spectrum"])
    assert verdicts & said and never not in verdicts
