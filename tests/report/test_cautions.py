"""Each fault of design is warned of, and only with its cause, wherever a result is given."""

import re
import warnings

import numpy as np
import pytest

from eegdyn.cohort import CohortWarning
from eegdyn.report import cautions, columns, compare_conditions, comparison, correlate
from tools.measure_comparison import MEASURES, simulated_table


def study(paired=False):
    """Eight people a condition. Between groups, subjects 8 to 15 are in "task"."""
    rng = np.random.default_rng(0)
    table = simulated_table(8, paired, 0, rng).assign(sfreq=250.0, recorded_sfreq=250.0)
    return table.assign(amplitude=rng.lognormal(size=len(table)), age=table["subject"] ** 2.0)


def found(table, covariates=None):
    """The warnings, once it is checked that Python raises them and the result holds them."""
    table = columns.checked(table)
    compared = comparison.tested(table, covariates=covariates)
    (expected,) = cautions.by_pair(table, compared, covariates).values()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CohortWarning)
        result = compare_conditions(table, covariates=covariates)
    assert [str(warning.message) for warning in caught] == list(map(str, expected))
    assert set(result["warning"]) == {" ".join(map(str, expected))}
    return expected


def numbers(caution):
    return [float(number) for number in re.findall(r"\d+", caution.finding)]


def copied(table, source, targets):
    table = table.copy()
    names = ["amplitude", *MEASURES]
    for target in targets:
        table.loc[table["file"] == target, names] = table.loc[table["file"] == source, names].values
    return table


@pytest.mark.parametrize("paired", [True, False])
def test_a_sound_study_has_no_warning(paired):
    assert found(study(paired)) == []


def test_copies_under_five_names_are_found_though_one_is_cut_short():
    table = copied(study(), "0", "1234")
    (caution,) = found(table[(table["file"] != "4") | (table["start"] < 3)])
    assert numbers(caution) == [0, 1, 2, 3, 4, 5] and caution.is_large
    with pytest.warns(CohortWarning, match="same recording"):
        result = correlate(table, "age")
    assert result.groupby("condition")["warning"].any().to_dict() == {"rest": True, "task": False}


def test_one_recording_in_both_of_a_person_s_conditions_is_found():
    (caution,) = found(copied(study(paired=True), "0", ["8"]))
    assert numbers(caution) == [0, 8]


def test_one_equal_window_makes_no_copy():
    table = study()
    names = ["amplitude", *MEASURES]
    table.loc[table.index[table["file"] == "1"][0], names] = table.loc[0, names]
    assert found(table) == []


@pytest.mark.parametrize(("fast", "is_large"), [(8, True), (2, True), (1, False)])
def test_conditions_at_different_rates(fast, is_large):
    table = study()
    rates = np.where(table["subject"] < fast, 500.0, 250.0)
    (caution,) = found(table.assign(sfreq=rates, recorded_sfreq=rates))
    assert {250, 500} <= set(numbers(caution)) and caution.is_large == is_large
    (resampled,) = found(table.assign(recorded_sfreq=rates))
    assert {250, 500} <= set(numbers(resampled)) and not resampled.is_large


def test_rates_that_are_balanced_or_all_but_equal_give_no_warning():
    table = study(paired=True).drop(columns="recorded_sfreq")
    assert found(table.assign(sfreq=np.where(table["subject"] < 3, 500, 250))) == []
    assert found(table.assign(sfreq=np.where(table["condition"] == "rest", 255.98, 256.03))) == []


@pytest.mark.parametrize(("rate", "is_too_slow"), [(50, True), (72, False)])
def test_resampling_upwards(rate, is_too_slow):
    table = study(paired=True).assign(match_boost=10.0)
    table.loc[table["subject"] == 0, "recorded_sfreq"] = rate
    (caution,) = found(table)
    assert numbers(caution) == [rate, 250, 0, 8] and caution.is_large == is_too_slow
    assert ("72 Hz or more" in caution.explanation) == is_too_slow


@pytest.mark.parametrize(("count", "is_large"), [(1, False), (2, True)])
def test_people_with_one_good_window(count, is_large):
    table = study(paired=True)
    is_short = (table["subject"] < count) & (table["condition"] == "task")
    (caution,) = found(table.assign(bad=is_short & (table["start"] > 0)))
    assert numbers(caution) == [count, *range(count)] and caution.is_large == is_large
    assert "“task”" in caution.finding and "“rest”" not in caution.finding
    assert found(table.assign(bad=is_short & (table["start"] > 1))) == []
    assert found(table[table["start"] == 0]) == []


def test_someone_who_is_in_no_test_causes_no_warning():
    table = study(paired=True)
    is_gone = (table["subject"] == 0) & ((table["condition"] == "task") | (table["start"] > 0))
    assert found(table[~is_gone]) == []


def test_people_who_lack_a_covariate_are_named_if_that_leaves_them_out():
    table = study()
    (caution,) = found(table.assign(age=table["age"].where(table["subject"] > 7)), "age")
    assert "age" in caution.finding and numbers(caution)[0] == 8 and caution.is_large
    table = study(paired=True)
    assert found(table.assign(age=table["age"].where(table["subject"] > 0)), "age") == []
