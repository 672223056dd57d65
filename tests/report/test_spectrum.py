"""Is it more than the spectrum? The rule on made-up numbers, and the whole chain on signals."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from eegdyn.report import compare_conditions, figures, spectrum, wording
from eegdyn.report.spectrum import EXPLAINED, INCONCLUSIVE, MORE, NOTHING
from tools import measure_matching


def table_of(plain, matched, twin=0.0, wobble=0.02, boosts=(10, 10), channels=("Cz",)):
    """Windows have an SD of 2. Shifts are in those SDs, and vary between people by `wobble`."""
    keys = product("ab", range(8), channels, [-2, 0, 2])
    table = pd.DataFrame(keys, columns=["condition", "subject", "channel", "window"])
    second, sign = table["condition"] == "b", (-1) ** table["subject"]
    for ending, shift in {"": plain, "_matched": matched, "_twin": twin}.items():
        sizes = table["channel"].map(shift) if isinstance(shift, dict) else shift
        spread = wobble if ending else 0.02
        table[f"katz{ending}"] = table["window"] + 2 * second * (sizes + spread * sign)
    return table.assign(match_boost=np.where(second, *boosts))


@pytest.mark.parametrize(
    ("given", "verdict"),
    [
        *[((3, 0), EXPLAINED), ((0.4, 0.27), EXPLAINED), ((0.4, 0.3), INCONCLUSIVE)],
        *[((3, 0.33), MORE), ((3, -0.33), MORE), ((0, 1), MORE), ((0, 0.1), NOTHING)],
        # The interval is ±0.89 of the wobble, and a quarter of the difference may be left.
        *[((-4, 0, 0, 1.1), EXPLAINED), ((-4, 0, 0, 1.14), INCONCLUSIVE)],
        *[((-4, -0.5, 0, 1), INCONCLUSIVE), ((4, 0, 0, 0), INCONCLUSIVE)],
        *[((3, 1, 0.45), MORE), ((3, 1, 0.55), INCONCLUSIVE), ((3, 1, -1), MORE)],
        *[((3, 1, 0, 0.02, (26, 15)), INCONCLUSIVE), ((3, 1, 0, 0.02, (24, 10)), MORE)],
        *[((3, 1, 0, 0.02, (31, 40)), MORE), ((3, 0, 0, 0.02, (50, 10)), EXPLAINED)],
    ],
)
def test_the_verdict_on_each_side_of_each_bound(given, verdict):
    result = compare_conditions(table_of(*given))
    assert result["spectrum"].tolist() == ["", verdict]
    assert result["window_sd"].tolist() == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("shared", "verdict"), [(2.8, MORE), (3.0, INCONCLUSIVE), (-4, INCONCLUSIVE)]
)
def test_a_shape_that_both_conditions_have_must_change_by_a_quarter(shared, verdict):
    table = table_of(3, 1)
    table["katz_matched"] += 2 * shared
    assert compare_conditions(table).at[1, "spectrum"] == verdict


def test_an_interval_beyond_the_bound_is_not_enough_without_the_correction():
    table = table_of(3, 1, wobble=0.76)
    assert compare_conditions(table).at[1, "spectrum"] == MORE
    noise = np.random.default_rng(0).normal(size=(len(table), 5))
    table[["euler", "petrosian", "lempel_ziv", "determinism", "laminarity"]] = noise
    assert set(compare_conditions(table)["spectrum"]) == {"", INCONCLUSIVE}


def test_people_stand_in_for_windows_where_each_has_one():
    table = table_of(0, 0).query("window == 0").assign(katz=lambda t: 3.0 * t["subject"])
    assert spectrum.window_sds(table, ["katz"]).item() == pytest.approx(
        3 * np.std(range(8), ddof=1)
    )


@pytest.mark.parametrize(
    ("plain", "matched", "speaks"),
    [
        ({"C3": 3, "C4": 3}, {"C3": 1, "C4": 1}, ["", MORE]),
        ({"C3": 3, "C4": 3}, {"C3": -0.1, "C4": 0.4}, ["C4", MORE]),
        ({"C3": 3, "C4": 3}, {"C3": 0, "C4": 0}, ["", EXPLAINED]),
        ({"C3": 0.3, "C4": -0.3}, {"C3": 0, "C4": 0.3}, ["C4", INCONCLUSIVE]),
    ],
)
def test_the_head_speaks_for_a_measure_unless_a_channel_knows_more(plain, matched, speaks):
    pair = compare_conditions(table_of(plain, matched, channels=list(plain)), by_channel=True)
    assert spectrum.by_measure(pair).loc["katz", ["channel", "spectrum"]].tolist() == speaks
    said = " ".join(wording.finding(pair))
    assert [v for v in (MORE, EXPLAINED, INCONCLUSIVE) if v in said] == speaks[1:]
    assert said.endswith(f"Katz dimension{' at C4' * bool(speaks[0])}.")


def test_the_figure_shows_both_differences_in_sds_between_windows():
    figure = figures.before_and_after(compare_conditions(table_of(3, -1), by_channel=True))
    for ax, expected in zip(figure.axes, (3, -1), strict=True):
        (line,) = ax.collections[0].get_segments()
        assert line[:, 0] == pytest.approx([expected - 0.0179, expected + 0.0179], abs=1e-3)
        assert np.ravel(ax.collections[1].get_offsets()).tolist() == pytest.approx([expected, 0])
    plt.close(figure)


@pytest.mark.parametrize(
    "kind", ["Hiss, on linear noise", "A filter, on rest with a sawtooth", "A sawtooth at 6 Hz"]
)
def test_a_simulated_study_from_signals_to_verdict(kind):
    rng = np.random.default_rng(0)
    people = [measure_matching.linear_noise(128 * 160, 160, rng) for _ in range(12)]
    result = compare_conditions(measure_matching.pool(kind, people, 160, rng, matched=True))
    planted = kind in measure_matching.PLANTS
    assert (MORE in set(result["spectrum"])) == planted
    assert planted or EXPLAINED in set(result["spectrum"])


@pytest.mark.parametrize("matched", [0, 1])
def test_without_twins_there_is_no_verdict(matched):
    table = table_of(3, matched).drop(columns="katz_twin")
    assert compare_conditions(table)["spectrum"].tolist() == ["", INCONCLUSIVE]
