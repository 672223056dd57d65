"""The comparison of conditions, on simulated tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

from eegdyn.report import compare_conditions, correlate, models, person_values
from tools.measure_comparison import simulated_table

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.cohort.CohortWarning")


def row(table, measure="lempel_ziv"):
    return compare_conditions(table).set_index("measure").loc[measure]


@pytest.mark.parametrize("paired", [True, False])
def test_a_planted_effect_is_found_as_scipy_finds_it(paired):
    table = simulated_table(16, paired, 2.5, np.random.default_rng(0))
    result = compare_conditions(table).set_index("measure")
    assert result["p"].idxmin() == "lempel_ziv" and result.loc["lempel_ziv", "result"] == "differs"
    medians = table.groupby(["condition", "subject", "channel"])["lempel_ziv"].median()
    people = medians.groupby(["condition", "subject"]).mean()
    test = stats.ttest_rel if paired else lambda a, b: stats.ttest_ind(a, b, equal_var=False)
    expected, found = test(people["task"], people["rest"]), result.loc["lempel_ziv"]
    assert found["design"] == ("paired" if paired else "unpaired")
    assert [found["p"], found["low"], found["high"], found["p_corrected"]] == pytest.approx(
        [expected.pvalue, *expected.confidence_interval(), expected.pvalue * len(result)]
    )
    assert 0 < found["effect_low"] < found["effect"] < found["effect_high"]


@pytest.mark.parametrize(("paired", "sd"), [(True, np.sqrt(5)), (False, np.sqrt(2.5))])
def test_the_interval_of_an_effect_covers_the_truth(paired, sd):
    rng, ends = np.random.default_rng(0), []
    for _ in range(600):
        a, b = rng.normal(0, 1, 8), rng.normal(1.5, 2, 8)
        if paired:
            fit = models.regress(b - a, np.ones(8), np.empty((8, 0)))
        else:
            fit = models.welch(np.r_[a, b], np.repeat([0, 1], 8))
        ends.append([fit.numbers()[end] for end in ("effect_low", "effect_high")])
    assert np.mean([low < 1.5 / sd < high for low, high in ends]) == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize("paired", [True, False])
def test_many_windows_of_different_people_make_no_false_alarms(paired):
    rng = np.random.default_rng(1)
    results = [compare_conditions(simulated_table(6, paired, 0, rng)) for _ in range(25)]
    assert np.mean([result["p"] < 0.05 for result in results]) < 0.11
    assert sum((result["result"] == "differs").any() for result in results) <= 4


def test_too_few_people_are_described_and_not_tested():
    found = row(simulated_table(4, True, 50, np.random.default_rng(0)))
    assert found["result"] == "too few to test" and np.isnan(found["p"]) and found["difference"] > 0


@pytest.mark.parametrize("paired", [True, False])
def test_a_channel_that_one_condition_loses_does_not_make_a_difference(paired):
    table = simulated_table(12, paired, 0, np.random.default_rng(2))
    front = table["channel"] == "Fp1"
    table.loc[front, "lempel_ziv"] += 100
    table["bad"] = front & (table["condition"] == "task") & (table["subject"] % 4 > 0)
    table.loc[table["bad"], "lempel_ziv"] = 1e6
    assert abs(row(table)["difference"]) < 2


def test_awkward_tables():
    table = simulated_table(6, True, 0, np.random.default_rng(3))
    assert compare_conditions(table.drop(columns="condition")).empty
    assert row(table.assign(lempel_ziv=1.0))["result"] == "does not vary"
    assert row(table.assign(bad=table["condition"] == "task"))["result"] == "too few to test"
    assert row(table.assign(bad=True))["result"] == "too few to test"
    assert row(table.assign(subject=""))["design"] == "unpaired"
    assert row(table[(table["subject"] > 0) | (table["condition"] == "rest")])["n_first"] == 5
    three = pd.concat([table, table[table["condition"] == "task"].assign(condition="sleep")])
    assert len(compare_conditions(three)) == 3 * len(compare_conditions(table))
    with pytest.raises(ValueError, match="feature_table"):
        compare_conditions(table.drop(columns="channel"))


def people_table(**columns):
    """One row for each person and condition."""
    return pd.DataFrame({"channel": "Cz", **columns})


def test_powers_are_compared_as_logarithms_and_nothing_else_is():
    before = np.array([1.0, 10, 100, 1000, 5, 50])
    values = np.r_[before, before * [10, 100, 10, 100, 10, 100]]
    table = people_table(subject=[*range(6)] * 2, condition=np.repeat(["a", "b"], 6))
    names = ["amplitude", "alpha_power", "katz", "own_power"]
    table = table.assign(**dict.fromkeys(names, values), measures="own_power")
    result = compare_conditions(table).set_index("measure").loc[names]
    linear = values[6:].mean() - before.mean()
    assert result["difference"].tolist() == pytest.approx([1.5, 1.5, linear, linear])
    assert result.loc["amplitude", ["mean_first", "effect"]].tolist() == pytest.approx(
        [np.log10(before).mean(), 1.5 / np.sqrt(0.3)]
    )


@pytest.mark.parametrize("paired", [True, False])
def test_an_enormous_effect_gets_the_interval_of_its_sd(paired):
    noise = 1e-7 * np.random.default_rng(0).normal(size=24)
    table = people_table(subject=np.arange(24) % (12 if paired else 24))
    table = table.assign(condition=np.repeat(["a", "b"], 12), katz=np.repeat([0, 1], 12) + noise)
    found = row(table.assign(euler=table["katz"]), "katz")
    df = 11 if paired else stats.ttest_ind(noise[:12], noise[12:], equal_var=False).df
    expected = found["effect"] * np.sqrt(stats.chi2.ppf([0.025, 0.975], df) / df)
    assert [found["effect_low"], found["effect_high"]] == pytest.approx(expected)
    assert found["result"] == "differs"


@pytest.mark.parametrize(("shared", "design", "sizes"), [(5, "paired", 5), (4, "unpaired", 6)])
def test_half_of_the_smaller_group_decides_the_design(shared, design, sizes):
    subjects = [*range(10), *range(10 - shared, 20 - shared)]
    table = people_table(subject=subjects, condition=np.repeat(["a", "b"], 10))
    found = row(table.assign(lempel_ziv=np.arange(20.0) ** 2))
    assert found[["design", "n_first", "n_second"]].tolist() == [design, sizes, sizes]
    first = np.arange(5, 10) if design == "paired" else np.arange(6)
    assert found["mean_first"] == pytest.approx(np.mean(first**2))


def test_opposite_sides_cancel_over_the_head_and_show_by_channel():
    table = simulated_table(12, True, 0, np.random.default_rng(4))
    side = table["channel"].map({"Fp1": 4.0, "Cz": 1.0, "O1": 0.25})
    table["alpha_power"] *= np.where(table["condition"] == "task", side**3, 1)
    result = compare_conditions(table, by_channel=True)
    assert result.loc[result["result"] == "differs", ["measure", "channel"]].values.tolist() == [
        ["alpha_power", "Fp1"],
        ["alpha_power", "O1"],
    ]
    alone = compare_conditions(table[table["channel"] == "O1"], by_channel=True)
    assert np.allclose(result.query("channel == 'O1'")["p"], alone["p"][:5])
    assert np.array_equal(alone["p_corrected"][:5], alone["p_corrected"][5:])
    head = np.minimum(1, 2 * compare_conditions(table)["p_corrected"])
    assert np.allclose(result.query("channel == ''")["p_corrected"], head)


@pytest.mark.parametrize("holes", [0, 1])
def test_permutation_charges_for_independent_tests_and_not_for_copies(holes):
    rng, p = np.random.default_rng(0), np.full(20, 0.01)
    independent, copies = rng.normal(size=(30, 20)), rng.normal(size=(30, 1)).repeat(20, 1)
    independent[:, :10][rng.random((30, 10)) < 0.7 * holes] = np.nan
    assert models.corrected(p, independent) == pytest.approx(1 - 0.99**20, abs=0.03)
    assert models.corrected(p, copies) == pytest.approx(0.01, abs=0.006)
    assert models.corrected(p, copies[:10]) == pytest.approx(0.01, abs=0.01)
    assert models.corrected(p, copies[:9]) == pytest.approx(0.2)


def test_permutation_keeps_five_per_cent_on_correlated_tests():
    rng, alarms = np.random.default_rng(0), []
    for _ in range(400):
        values = rng.normal(size=(11, 1)) + 0.5 * rng.normal(size=(11, 12))
        alarms.append(models.corrected(stats.ttest_1samp(values, 0).pvalue, values).min() < 0.05)
    assert np.mean(alarms) == pytest.approx(0.05, abs=0.025)


@pytest.fixture
def groups():
    """The second group is older, and the measure follows age alone."""
    rng, old = np.random.default_rng(0), np.arange(30) % 2
    age = 40 + 15 * old + rng.normal(0, 8, 30)
    table = people_table(subject=range(30), condition=np.where(old, "b", "a"), age=age)
    site = rng.choice(["x", "y", "z"], 30)
    return table.assign(site=site, lempel_ziv=age / 10 + (site == "y") + rng.normal(0, 0.3, 30))


def test_covariates_adjust_two_groups_as_statsmodels_does(groups):
    assert row(groups)["result"] == "differs"
    groups.loc[3, "age"], groups.loc[4, "site"] = np.nan, None
    found = compare_conditions(groups, covariates=["Age", "site"]).iloc[0]
    fit = ols("lempel_ziv ~ condition + age + site", groups).fit(cov_type="HC3", use_t=True)
    term = "condition[T.b]"
    assert found[["difference", "low", "high", "p", "effect"]].tolist() == pytest.approx(
        [
            fit.params[term],
            *fit.conf_int().loc[term],
            fit.pvalues[term],
            fit.params[term] / fit.scale**0.5,
        ]
    )
    assert found[["n_first", "n_second", "result"]].tolist() == [14, 14, "not shown"]
    as_text = compare_conditions(groups.astype({"age": "string"}), covariates=["age", "site"])
    assert as_text.at[0, "p"] == pytest.approx(found["p"])


def test_in_pairs_only_a_covariate_that_changes_is_used(groups):
    table = groups.assign(subject=np.arange(30) // 2, height=np.arange(30.0) // 2)
    table.loc[[0, 1], "height"] = np.nan
    assert row(table).equals(
        compare_conditions(table, covariates="height").set_index("measure").iloc[0]
    )
    change = table.groupby("subject")[["lempel_ziv", "age"]].diff().dropna()
    fit = ols("lempel_ziv ~ age", change).fit()
    found = compare_conditions(table, covariates="age").iloc[0]
    assert [found["difference"], found["p"]] == pytest.approx(
        [fit.params.iloc[0], fit.pvalues.iloc[0]]
    )


def test_covariates_that_cannot_be_used(groups):
    table = groups.assign(ward=groups["condition"], typed=[*map(str, range(29)), "3O"])
    assert compare_conditions(table, covariates="ward").at[0, "result"] == "cannot be adjusted"
    for name, message in (("weight", "no column"), ("typed", "also '3O'")):
        with pytest.raises(ValueError, match=message):
            compare_conditions(table, covariates=name)


def test_a_score_is_correlated_as_scipy_does_in_each_condition(groups):
    groups.loc[0, "age"] = np.nan
    two = pd.concat([groups, groups.assign(channel="O1", lempel_ziv=groups["lempel_ziv"] + 50)])
    for found in correlate(two, "age").itertuples():
        part = groups[groups["condition"] == found.condition].dropna()
        test = stats.pearsonr(part["age"], part["lempel_ziv"])
        assert [found.n, found.r, found.low, found.high, found.p] == pytest.approx(
            [len(part), test.statistic, *test.confidence_interval(), test.pvalue]
        )
        assert found.result == "correlated" and found.p <= found.p_corrected <= 2 * found.p


def test_a_covariate_makes_the_correlation_partial(groups):
    table = groups.drop(columns="condition").assign(score=groups["age"] + np.arange(30) % 7)
    found = correlate(table, "score", covariates="age").iloc[0]
    left = [ols(f"{name} ~ age", table).fit().resid for name in ("score", "lempel_ziv")]
    p = ols("lempel_ziv ~ score + age", table).fit().pvalues["score"]
    assert [found["r"], found["p"]] == pytest.approx([np.corrcoef(left)[0, 1], p])
    assert (found["result"], correlate(table, "score").at[0, "result"]) == (
        "not shown",
        "correlated",
    )
    assert [correlate(table[:n], "score")["p"].count() for n in (4, 5)] == [0, 1]
    assert correlate(table.assign(score=3), "score").at[0, "result"] == "does not vary"
    for score, message in (("site", "holds text"), (table["age"], "name of a column")):
        with pytest.raises(ValueError, match=message):
            correlate(table, score)


def test_two_copies_of_a_test_cost_no_more_than_one():
    copies = np.random.default_rng(0).normal(size=(30, 1)).repeat(2, 1)
    assert models.corrected(np.full(2, 0.1), copies) == pytest.approx(0.1, abs=0.02)


def test_a_covariate_s_unit_and_origin_do_not_matter(groups):
    in_years = compare_conditions(groups, covariates="age").iloc[0]
    as_a_date = groups.assign(age=1.7e12 + 8.64e7 * groups["age"])
    in_milliseconds = compare_conditions(as_a_date, covariates="age").iloc[0]
    assert in_milliseconds["p"] == pytest.approx(in_years["p"])


def test_a_word_among_few_distinct_numbers_is_named(groups):
    with pytest.raises(ValueError, match=r"also 'k\.A\.'"):
        compare_conditions(groups.assign(dose=["1.5"] * 29 + ["k.A."]), covariates="dose")


def test_only_the_chosen_measures_and_contrast_are_tested_and_corrected():
    table = simulated_table(8, True, 1, np.random.default_rng(0))
    three = pd.concat([table, table[table["condition"] == "task"].assign(condition="sleep")])
    (found,) = compare_conditions(three, measures="Lempel_Ziv", contrast=("TASK", "rest")).iloc
    among_all = row(table)
    assert [found["first"], found["second"]] == ["task", "rest"]
    assert found["difference"] == pytest.approx(-among_all["difference"])
    assert found["p_corrected"] == pytest.approx(among_all["p"])
    assert len(compare_conditions(three, measures=["katz", "euler"])) == 6
    assert len(compare_conditions(three, contrast=["sleep", "rest"])) == 5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"measures": "lempel"}, "among alpha_power, euler"),
        ({"measures": []}, "no measure"),
        ({"contrast": ("rest", "nap")}, "'nap' is no condition.*rest, task"),
        ({"contrast": "rest"}, "not two"),
        ({"contrast": ("rest", "Rest")}, "twice"),
    ],
)
def test_a_choice_that_the_table_lacks_is_refused_by_name(given, message):
    with pytest.raises(ValueError, match=message):
        compare_conditions(simulated_table(5, True, 0, np.random.default_rng(0)), **given)


@pytest.mark.parametrize(
    ("first", "second", "covariates", "rule"),
    [
        (12, 12, None, "permutation"),
        (5, 30, None, "Holm"),
        (9, 9, None, "Holm"),
        (12, 12, "age", "Holm"),
    ],
)
def test_permutation_is_used_only_where_it_holds_its_rate(first, second, covariates, rule):
    rng = np.random.default_rng(0)
    conditions = np.repeat(["a", "b"], [first, second])
    values = rng.normal(size=conditions.size) + (conditions == "b")
    table = people_table(subject=range(values.size), condition=conditions)
    table = table.assign(
        katz=values, euler=values, petrosian=values, age=rng.normal(size=values.size)
    )
    result = compare_conditions(table, covariates=covariates)
    is_holm = np.allclose(result["p_corrected"], multipletests(result["p"], method="holm")[1])
    assert set(result["correction"]) == {rule} and is_holm == (rule == "Holm")


@pytest.mark.parametrize(("larger", "is_cautious"), [(8, False), (9, True)])
def test_between_lopsided_groups_the_smaller_gives_a_channel_s_freedom(larger, is_cautious):
    values = np.random.default_rng(0).normal(size=(2, 6 + larger)) + 2 * (np.arange(6 + larger) > 5)
    table = people_table(subject=range(6 + larger), condition=np.repeat(["a", "b"], [6, larger]))
    table = pd.concat([table.assign(katz=values[0]), table.assign(katz=values[1], channel="O1")])
    result = compare_conditions(table, by_channel=True)
    test = stats.ttest_ind(values[:, :6], values[:, 6:], axis=1, equal_var=False)
    p = 2 * stats.t.sf(abs(test.statistic), 5 if is_cautious else test.df)
    assert result["p"][1:].tolist() == pytest.approx(test.pvalue)
    assert result["p_corrected"][1:].tolist() == pytest.approx(
        2 * multipletests(p, method="holm")[1]
    )


@pytest.mark.parametrize("paired", [True, False])
def test_people_s_values_give_the_comparison_s_tests_though_channels_are_missing(paired):
    table = simulated_table(9, paired, 1, np.random.default_rng(0))
    front = table["channel"] == "Fp1"
    table.loc[front, ["lempel_ziv", "alpha_power"]] += 100
    table["bad"] = front & (table["condition"] == "task") & (table["subject"] % 2 == 0)
    table["bad"] |= table["start"] == 0
    table = table.assign(age=20.1 + table["subject"], sex="f", details="age; sex")
    people = person_values(table).sort_values("subject")
    assert len(people) == 18 and set(people["good_windows"]) == {7} and set(people["sex"]) == {"f"}
    assert people["age"].tolist() == (20.1 + people["subject"].astype(int)).tolist()
    test = stats.ttest_rel if paired else lambda a, b: stats.ttest_ind(a, b, equal_var=False)
    for found in compare_conditions(table).itertuples():
        rest, task = (part for _, part in people.groupby("condition")[found.measure])
        expected = [task.mean(), test(task, rest).pvalue]
        assert [found.mean_second, found.p] == pytest.approx(expected)


def test_people_s_values_in_three_conditions_are_not_shifted_by_a_missing_channel():
    keys = [(c, s, ch) for c in "abc" for s in "xy" for ch in ("Cz", "O1")]
    table = pd.DataFrame(keys, columns=["condition", "subject", "channel"])
    table["katz"] = table["channel"].map({"Cz": 10.0, "O1": 20.0})
    assert person_values(table[1:])["katz"].tolist() == [15] * 6
    assert person_values(table.drop(columns="condition"))["subject"].tolist() == ["x", "y"]
    assert person_values(table.assign(bad=True)).empty


def test_an_adjusted_test_of_lopsided_groups_has_the_smaller_one_s_freedom(groups):
    table = groups.assign(condition=np.repeat(["a", "b"], [5, 25]))
    found = compare_conditions(table, covariates="age").iloc[0]
    fit = ols("lempel_ziv ~ condition + age", table).fit(cov_type="HC3")
    slope, error = fit.params["condition[T.b]"], fit.bse["condition[T.b]"]
    assert [found["p"], found["high"]] == pytest.approx(
        [2 * stats.t.sf(abs(slope / error), 4), slope + stats.t.ppf(0.975, 4) * error]
    )
