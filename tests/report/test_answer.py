"""The opening, the lead figure and the plan, on tables whose answers are known."""

import re
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegdyn.report import (
    answer,
    columns,
    compare_conditions,
    comparison,
    figures,
    pairs,
    sections,
    spectrum,
    tables,
)
from eegdyn.report.comparison import Choice
from tools.measure_comparison import simulated_table


def twinned(recorded, predicted, matched=0.0, channels=("Cz",), people=8):
    """Katz differs by `recorded` and its twins by `predicted`, which may depend on the channel.

    Windows have an SD of 2 as recorded, and one of 0.2 when matched.
    """
    keys = product("ab", range(people), channels, [-2, 0, 2])
    table = pd.DataFrame(keys, columns=["condition", "subject", "channel", "start"])
    is_second = table["condition"] == "b"
    shifts = {"": recorded, "_linear": predicted, "_matched": matched, "_twin": 0}
    rng = np.random.default_rng(0)
    for ending, shift in shifts.items():
        size = table["channel"].map(shift) if isinstance(shift, dict) else shift
        wobble = 0.01 * rng.permutation(np.resize([1, -1], people))[table["subject"]]
        scale = 0.1 if ending in ("_matched", "_twin") else 1
        table[f"katz{ending}"] = scale * table["start"] + is_second * (size + wobble)
    return table.assign(match_boost=10.0)


def test_the_lead_figure_has_one_unit_so_that_its_bars_give_the_share():
    table = twinned(10, 8.4)
    compared = comparison.tested(table)
    figure = figures.unpredicted(compared)
    (ax,) = figure.axes
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([10 / 2, 1.6 / 2])
    assert [text.get_text() for text in ax.texts] == [f"16%: {spectrum.EXPLAINED}"]
    assert answer.share(compared, table).value == "16%"
    plt.close(figure)


@pytest.mark.parametrize(
    ("predicted", "matched", "verdict"),
    [(10, 0, spectrum.EXPLAINED), (0, 0, spectrum.NOT_EXPLAINED), (0, 1, spectrum.MORE)],
)
def test_the_opening_has_two_sentences_and_each_verdict_is_explained(predicted, matched, verdict):
    compared = comparison.tested(twinned(10, predicted, matched))
    _, second = answer.opening(compared)
    assert second.endswith(f"Katz dimension is {verdict}.")
    assert [meaning for *_, meaning in answer.verdicts(compared)] == [spectrum.MEANINGS[verdict]]


def test_a_table_without_twins_gets_no_share_and_is_never_explained():
    table = twinned(10, 10).drop(columns="katz_linear")
    compared = comparison.tested(table)
    share = answer.share(compared, table)
    assert share.value == "" and "again" in share.about
    assert spectrum.EXPLAINED not in " ".join(answer.opening(compared))
    assert len(figures.unpredicted(compared).axes[0].patches) == 1
    plt.close("all")


def test_a_channel_that_two_people_had_has_no_say():
    table = twinned(
        {"Cz": 10, "Pz": 10, "X": 10}, 10, {"Cz": 0, "Pz": 0, "X": 0}, ["X", "Cz", "Pz"]
    )
    table = columns.checked(table[(table["channel"] != "X") | (table["subject"] < 2)])
    compared = comparison.tested(table, by_channel=True)
    assert set(compared.loc[compared["channel"] == "X", "result"]) == {pairs.TOO_FEW}
    ((_, _, pair),) = pairs.pairs(table, ["katz"])
    drawn = [
        figures.people(answer.as_recorded(compared), pair).axes[0].get_title(),
        figures.unpredicted(compared).axes[0].get_yticklabels()[0].get_text(),
    ]
    assert drawn == ["Katz dimension"] * 2 and tables.cited_channels(compared).empty
    first, second = answer.opening(compared)
    assert "in 8 people" in first and spectrum.EXPLAINED in second
    plt.close("all")


def test_every_channel_that_is_cited_has_its_numbers_and_its_own_result():
    shifts = {"C3": 5, "C4": -5, "Cz": 0}
    table = twinned(shifts, 0, {"C3": 1, "C4": -1, "Cz": 0}, list(shifts))
    compared = comparison.tested(table, by_channel=True)
    said = [
        *answer.opening(compared),
        *answer.differences(compared),
        answer.verdicts(compared)[0][1],
    ]
    shown = tables.numbers(tables.cited_channels(compared))
    assert set(re.findall(r"at (C\w)", " ".join(said))) == {"C3", "C4"}
    assert {name[-2:] for name in shown.index} == {"C3", "C4"}
    assert set(shown["Result"]) == {"differs"} and spectrum.MORE in set(shown["Verdict"])


def test_a_matched_measure_can_be_chosen_alone():
    result = compare_conditions(twinned(10, 5, 1), measures="katz_matched")
    assert result[["measure", "spectrum"]].values.tolist() == [["katz_matched", spectrum.MORE]]
    assert result["p_corrected"].item() == result["p"].item()
    assert result["unexplained"].item() == pytest.approx(0.5)


@pytest.fixture
def sleepers():
    """Eight people in three stages. Lempel-Ziv's p-value between two of them is 0.03."""
    rng = np.random.default_rng(0)
    table = simulated_table(8, True, 0, rng)
    third = simulated_table(8, True, 0, rng).query("condition == 'task'").assign(condition="N3")
    table = columns.checked(pd.concat([table, third]))
    for name in ("euler", "determinism", "katz", "alpha_power"):  # Equal in every stage's mean.
        values = stats.zscore(rng.normal(size=(3, 8)), axis=1)
        table[name] = values[pd.factorize(table["condition"])[0], table["subject"]]
    table["alpha_power"] = 10 ** table["alpha_power"]
    change = stats.zscore(np.arange(8.0), ddof=1) + stats.t.isf(0.015, 7) / np.sqrt(8)
    table["lempel_ziv"] = change[table["subject"]] * (table["condition"] == "rest")
    return table


def test_a_planned_test_gets_the_whole_five_per_cent_and_leads(sleepers):
    unplanned = comparison.tested(sleepers, by_channel=True)
    assert not (unplanned["result"] == "differs").any() and not any(unplanned["role"])
    plan = Choice(["lempel_ziv"], ("N3", "rest"))
    compared = comparison.tested(sleepers, by_channel=True, plan=plan)
    planned = compared[compared["role"] == "planned"]
    assert planned["p_corrected"].tolist() == pytest.approx([0.03])
    assert compared["role"].value_counts().to_dict() == {"exploratory": 59, "planned": 1}
    assert (compared["result"] == "differs").sum() == 1
    (opening,) = answer.opening(sections.ordered(compared)[0])
    assert "planned" in opening and "higher in “rest”" in opening and "p = 0.03" in opening


@pytest.mark.parametrize(
    ("plan", "tests", "p"),
    [(Choice(["lempel_ziv"]), 2, 0.06), (Choice(None, ("rest", "N3")), 5, 0.15)],
)
def test_half_a_plan_shares_its_five_per_cent_among_what_it_leaves_open(sleepers, plan, tests, p):
    compared = comparison.tested(sleepers, by_channel=True, plan=plan)
    planned = compared[compared["role"] == "planned"]
    assert planned["p"].count() == tests and planned["p_corrected"].min() == pytest.approx(p)


def test_of_several_pairs_those_that_differ_come_first_and_the_untested_last(sleepers):
    sleepers["katz"] += 50 * (sleepers["condition"] == "N3")
    rare = sleepers[(sleepers["condition"] == "rest") & (sleepers["subject"] < 2)]
    table = columns.checked(pd.concat([rare.assign(condition="N1"), sleepers]))
    every = sections.ordered(comparison.tested(table))
    assert [rows["second"].iloc[0] for rows in every[:3]] == ["N3", "N3", "task"]
    assert [rows["first"].iloc[0] for rows in every[3:]] == ["N1"] * 3
    assert re.findall(r" \d ", answer.overview(every)) == [" 3 ", " 2 "]
