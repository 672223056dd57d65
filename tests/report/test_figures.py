"""What the figures and the headline show is what the table holds."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

from eegdyn.plots.style import COLORS
from eegdyn.report import answer, columns, compare_conditions, correlate, figures, pairs
from tools.measure_comparison import simulated_table

PLACES = {"Fp1": (0, 0.08, 0), "Cz": (0, 0, 0.09), "O1": (0, -0.08, 0), "T7": (-0.08, 0, 0)}


@pytest.fixture(scope="module")
def table():
    """Lempel-Ziv rises everywhere. Katz rises at Fp1, and falls at O1."""
    table = simulated_table(12, True, 4, np.random.default_rng(0), channels=list(PLACES))
    table["katz"] += (
        5 * table["channel"].map({"Fp1": 1, "O1": -1}).fillna(0) * (table["condition"] == "task")
    )
    return table.assign(seconds=4, start=4 * table["start"], bad=table["start"] == 7)


@pytest.fixture(scope="module")
def compared(table):
    return compare_conditions(table, by_channel=True)


@pytest.fixture
def heads(monkeypatch):
    """The values and options of each head that is drawn."""
    seen = []

    def draw(ax, values, info, **options):
        seen.append(dict(zip(info["ch_names"], values, strict=True)) | options)
        return ax.imshow([[0]])

    monkeypatch.setattr(figures, "scalp_map", draw)
    yield seen
    plt.close("all")


def test_the_answer_gives_the_count_the_directions_and_the_channels(compared):
    (opening,) = answer.opening(compared)
    assert re.findall(r"\d+", opening) == ["1", "5", "12", "1"]
    assert "“task” has higher Lempel-Ziv" in opening and "Katz" not in opening
    told = [re.findall(r"Higher|Lower|Lempel|Katz|Fp1|O1", s) for s in answer.differences(compared)]
    assert told == [["Higher", "Lempel"], ["Higher", "Katz", "Fp1"], ["Lower", "Katz", "O1"]]
    assert answer.opening(compared[compared["measure"] == "euler"])[0].startswith("None of 1 ")
    (local,) = answer.opening(compared[compared["measure"] == "katz"])
    assert local.startswith("Only single channels") and re.search("Katz dimension at", local)


def test_groups_and_scores_are_counted_in_the_answer(table):
    groups = table[(table["subject"] < 4) == (table["condition"] == "rest")]
    said = answer.opening(compare_conditions(groups, by_channel=True))[0]
    assert "“rest” (4 people) and “task” (8 people)" in said and "too few" in said
    scored = table.assign(score=-table.groupby("file")["euler"].transform("mean"))
    said = answer.correlations(correlate(scored, "score"), "score")
    assert said[1].endswith("“task” (12 people): Euler number (lower).")


def test_the_effects_are_drawn_with_their_intervals(compared, heads):
    head = compared[compared["channel"] == ""]
    lines, dots = figures.effects(head).axes[0].collections
    assert np.allclose(np.array(lines.get_segments())[..., 0], head[["effect_low", "effect_high"]])
    assert np.allclose(dots.get_offsets(), np.c_[head["effect"], range(5)])
    filled = [to_hex(color) == COLORS[1].lower() for color in dots.get_facecolors()]
    assert filled == list(head["measure"] == "lempel_ziv")


def test_each_person_s_pair_is_drawn_where_the_measure_differs(table, compared, heads):
    ((_, _, pair),) = pairs.pairs(table, columns.measures(table))
    axes = {ax.get_title().replace("\n", " "): ax for ax in figures.people(compared, pair).axes}
    where = compared[compared["measure"] == "katz"].set_index("channel")["p"].idxmin()
    assert set(list(axes)[:2]) == {"Lempel-Ziv complexity", f"Katz dimension at {where}"}
    good = table[~table["bad"] & (table["channel"] == where)]
    expected = good.groupby(["subject", "condition"])["katz"].median().unstack()
    *people, mean = (line.get_ydata() for line in axes[f"Katz dimension at {where}"].lines)
    assert np.allclose(np.sort(people, 0), np.sort(expected, 0)) and np.allclose(
        mean, expected.mean()
    )


def test_the_channels_that_differ_are_ringed(compared, heads):
    figure = figures.channel_maps(compared, PLACES)
    titles = [ax.get_title() for ax in figure.axes]
    katz, rows = heads[titles.index("Katz dimension")], compared[compared["measure"] == "katz"][1:]
    assert [katz[name] for name in PLACES] == rows["effect"].tolist()
    assert list(katz["mask"]) == [True, False, True, False] and titles.index("Katz dimension") < 2
    reach = compared.loc[compared["channel"] != "", "effect"].abs().max()
    assert katz["vlim"] == (-reach, reach) and len(heads) == 5
    assert figures.channel_maps(compared, dict(list(PLACES.items())[:3])) is None


def test_a_head_shows_the_median_person_of_its_condition(table, heads):
    figures.scalp_maps(table, PLACES)
    people = (
        table[~table["bad"]].groupby(["condition", "channel", "subject"])["alpha_power"].median()
    )
    expected = np.log10(people).groupby(["condition", "channel"]).median()
    for head, condition in zip(heads, ("rest", "task"), strict=False):
        assert {name: head[name] for name in PLACES} == pytest.approx(expected[condition].to_dict())
        assert head["vlim"] == pytest.approx((expected.min(), expected.max()))
    assert len(heads) == 10 and figures.scalp_maps(table[table["channel"] != "T7"], PLACES) is None


@pytest.mark.parametrize(("stretch", "unit"), [(1, 1), (30, 60)])
def test_a_time_course_is_the_median_good_channel(table, heads, stretch, unit):
    one = table[table["file"] == "0"].assign(start=lambda rows: stretch * rows["start"])
    lines = figures.time_courses(one).axes[1].lines
    expected = one["euler"].mask(one["bad"]).groupby(one["start"]).median()
    assert np.allclose(
        lines[-1].get_xydata(), np.c_[(expected.index + 2) / unit, expected], equal_nan=True
    )
    assert len(lines) == 5 and figures.time_courses(one[one["start"] == 0]) is None


def test_a_score_that_cannot_be_tested_says_why_and_an_unknown_one_names_the_others(table):
    few = table[table["subject"] < 4].assign(age=table["subject"], details="age")
    said = answer.correlations(correlate(few, "age"), "age")
    assert len(said) == 2 and said[0].endswith("(4 people): too few to test.")
    with pytest.raises(ValueError, match=r"are: age\."):
        correlate(few, "weight")


def test_every_axis_says_what_it_shows(table, compared, heads):
    (ax,) = figures.effects(compared[compared["channel"] == ""]).axes
    names = [
        "Alpha power",
        "Euler number",
        "Determinism",
        "Lempel-Ziv complexity",
        "Katz dimension",
    ]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == names
    assert ax.get_ylim() == (4.5, -0.5) and ax.get_xlabel().startswith("“task” minus “rest”")
    assert list(ax.lines[0].get_xdata()) == [0, 0]
    courses = figures.time_courses(table[table["subject"] == 0])
    assert [ax.get_title() for ax in courses.axes[:5]] == ["Alpha power (µV²)", *names[1:]]
    assert [ax.axison for ax in courses.axes] == [True] * 5 + [False]
    (legend,) = courses.legends
    assert [text.get_text() for text in legend.get_texts()] == ["rest", "task"]
    colors = [line.get_color() for line in legend.get_lines()]
    assert [line.get_color() for line in courses.axes[0].lines] == colors == list(COLORS[:2])
    assert courses.get_supxlabel().endswith("(s)")
    maps = figures.scalp_maps(table, PLACES)
    assert [ax.get_ylabel() for ax in maps.axes[:10] if ax.get_ylabel()] == ["rest", "task"]
    assert maps.axes[0].get_title() == "Alpha power\n(log₁₀ µV²)"
    ((_, _, pair),) = pairs.pairs(table, columns.measures(table))
    people = figures.people(compared, pair).axes[0]
    assert [(t.get_position()[0], t.get_text()) for t in people.get_xticklabels()] == [
        (0, "rest"),
        (1, "task"),
    ]


def test_margins_are_set_in_inches():
    figure = figures.framed(plt.figure(figsize=(8, 4)), 2, 1, 0.5, wspace=0.7)
    at = figure.subplotpars
    assert (at.left, at.bottom, at.top, at.wspace) == (0.25, 0.25, 0.875, 0.7) and at.right < 1
    assert figures.room_for(["a"]) < figures.room_for(["a" * 20]) < figures.room_for(["a" * 99]) < 3
    plt.close(figure)
