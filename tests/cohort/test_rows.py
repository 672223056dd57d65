import warnings

import mne
import networkx as nx
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from eegdyn import cleaning, surrogates, synthetic, wordgraph
from eegdyn.cohort import CohortWarning, Settings, feature_table, measure, rows, why_skipped
from eegdyn.io import read_recording
from eegdyn.wordgraph import _reduce, _sequence

QUICK = {"families": "complexity", "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")


@pytest.fixture
def spoilt(simulate):
    """One signal as it is, with hum, with drift, clipped, with a spike, and railed."""
    raw = simulate(channels=["Cz", "C3", "C4", "Pz", "P3", "P4"], seconds=36)
    x = raw._data
    x[:] = x[0]
    x[1] += 2e-4 * np.sin(2 * np.pi * 50 * raw.times)
    x[2] += 1e-4 * raw.times
    x[3] = x[3].clip(-1.2e-5, 1.2e-5)
    x[4, 4000] = 0.5
    x[5] = 0.1875
    return raw


def test_faults_get_a_note_on_the_rows_that_they_touch_and_one_warning(spoilt):
    with pytest.warns(CohortWarning, match="--clean") as caught:
        table = feature_table([spoilt, spoilt.copy()], **QUICK)[:12]
    assert sum(warning.category is CohortWarning for warning in caught) == 1
    expected = ["", "", "hum", "hum", "drift", "drift", "clipping", "clipping", "", "spike"]
    assert table["note"].tolist() == [*expected, "flat; railed", "flat; railed"]
    assert table["bad"].tolist() == table["katz"].isna().tolist() == [False] * 10 + [True] * 2


def test_cleaning_mends_or_marks_them_and_is_recorded(spoilt):
    before = spoilt.get_data()
    with warnings.catch_warnings():
        warnings.simplefilter("error", CohortWarning)
        table = feature_table(spoilt, clean=True, **QUICK).set_index("channel")
    entropy = table["sample_entropy"].groupby("channel").mean()
    assert np.allclose(entropy[["C3", "C4"]], entropy["Cz"], rtol=0.05)
    assert (
        table.loc["P3", "bad"].tolist() == [False, True]
        and "spike" in table.loc["P3"].iloc[1]["note"]
    )
    assert table.loc["P4", "katz"].isna().all() and len(table) == 12
    assert table.iloc[0][["clean", "highpass", "mains", "mains_hz"]].tolist() == [
        True,
        0.2,
        "auto",
        50,
    ]
    assert (
        np.array_equal(spoilt.get_data(), before)
        and not spoilt.annotations
        and not spoilt.info["bads"]
    )


def test_a_fault_that_the_chosen_steps_leave_is_still_noted(spoilt):
    with pytest.warns(CohortWarning, match="hum in 2"):
        table = feature_table(spoilt, clean={"mains": None}, **QUICK)
    assert set(table.query("channel == 'C3'")["note"]) == {"hum"}


def test_the_rows_do_not_depend_on_how_much_is_held_at_once(spoilt, monkeypatch):
    options = {"clean": {"reference": "Cz,C3"}, "window": 4, **QUICK}
    expected = feature_table(spoilt, **options)
    monkeypatch.setattr(rows, "_CLEANED_VALUES", 15_000)
    monkeypatch.setattr(rows, "_BATCH_VALUES", 5000)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert_frame_equal(feature_table(spoilt, **options), expected, check_exact=True)


def test_progress_advances_inside_a_file(simulate, monkeypatch):
    steps = []
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("tqdm.tqdm.update", lambda bar, step: steps.append(bar.n + step))
    feature_table(simulate(), window=10, **QUICK)
    assert steps == [0.25, 0.5, 0.75, 1, 1]


def test_a_recording_in_memory_gives_the_rows_of_its_file(write):
    path = write("a.csv")
    raw, expected = read_recording(path), feature_table(path, clean=True, **QUICK)
    for table in (
        feature_table(raw, clean=True, **QUICK),
        feature_table(cleaning.clean(raw), **QUICK),
    ):
        differing = ["file", "mains"]
        assert_frame_equal(table.drop(columns=differing), expected.drop(columns=differing))


def test_a_raw_from_mne_has_its_channels_settled_and_its_holes_explained(simulate):
    raw = simulate(channels=["EEG T3", "X", "ECG ECG"])
    raw._data[0, 100] = np.nan
    table = feature_table(raw, names={"X": "O1"}, window=8, **QUICK)
    assert table["channel"].tolist() == ["T7", "T7", "O1", "O1"] and raw.ch_names[0] == "EEG T3"
    assert table["note"].tolist() == ["missing values", "", "", ""]


def test_z_scores_find_a_chaotic_map_and_not_noise(simulate, monkeypatch):
    raw, value, calls, iaaft = simulate(seconds=20), 0.3, [], surrogates.iaaft
    for at in range(raw.n_times):
        raw._data[1, at] = 5e-5 * (value := 3.99 * value * (1 - value))
    monkeypatch.setattr(surrogates, "iaaft", lambda *a, **k: calls.append(1) or iaaft(*a, **k))
    families = ["spectrum", "complexity", "irreversibility"]
    table = feature_table(raw, families=families, window=4, surrogates=19, progress=False)
    noise, chaos = (
        table.groupby("channel")[["sample_entropy_z", "irreversibility_z"]].median().values
    )
    assert np.abs(noise).max() < 2 and chaos[0] < -10 and chaos[1] > 10
    assert len(calls) == 10 and "alpha_power_z" not in table and "euler" not in table


@pytest.mark.parametrize("seed", range(6))
def test_the_table_s_counts_are_those_of_the_graph(seed):
    x = np.random.default_rng(seed).normal(0, 2 + 2 * seed, 400).round(3)
    graph = wordgraph.word_graph(x - x.mean(), -1, 3)
    count = wordgraph.count_cycles(graph, budget=5000)
    values = measure(x, 100, "wordgraph", Settings(word_length=3, cycle_budget=5000))
    assert list(values.values()) == [wordgraph.euler_number(graph), count.log10, count.exact]


@pytest.mark.parametrize("bound", [{}, {"_ROOM": 1}, {"_ROOM": 2}])
def test_the_kernel_contracts_a_graph_as_the_plain_code_does(bound, monkeypatch):
    for name, value in bound.items():
        monkeypatch.setattr(_sequence, name, value)
    for seed in range(40):
        x = np.random.default_rng(seed).integers(1 + seed % 5, size=10 + 4 * seed)
        routes, _ = _reduce.as_routes(wordgraph.word_graph(x, 0, 1 + seed % 4))
        early, left = _sequence._contracted(*_reduce.as_arrays(routes), len(routes))
        closed, cores = _reduce.cycle_cores(left, True)
        assert (early + closed, cores) == _reduce.cycle_cores(routes, True)


def test_the_short_cut_past_networkx_agrees_with_it():
    answers = []
    for seed in range(300):
        graph = nx.gnm_random_graph(2 + seed % 7, 2 + seed % 17, seed=seed, directed=True)
        whole = nx.is_strongly_connected(graph) and nx.is_biconnected(graph.to_undirected())
        answers.append(_reduce._is_one_block(_reduce.as_routes(graph)[0]))
        assert answers[-1] == whole
    assert 50 < sum(answers) < 250


def test_windows_of_trials_have_one_length(simulate):
    raw = simulate(seconds=5).set_annotations(mne.Annotations([1, 2.5, 2.6], 0, "EDGE boundary"))
    table = feature_table(raw, channels="Cz", **QUICK)
    assert table[["start", "seconds"]].values.tolist() == [[0, 1], [1, 1], [2.6, 1]]
    assert "cover 3.0 s of 5.0 s" in table.attrs["notes"]["recording 1"][-1]


def test_a_low_pass_that_no_header_states_gets_a_note_and_keeps_its_coupling(simulate):
    raw = simulate(channels=["Cz", "C3", "C4"], sfreq=500)
    raw._data[1] = mne.filter.filter_data(raw._data[1], 500, None, 45, method="iir", verbose=False)
    raw._data[2] = mne.filter.filter_data(raw._data[2], 500, None, 90, method="iir", verbose=False)
    table = feature_table(raw, families="coupling", progress=False)
    assert table["note"].tolist() == ["", rows.LITTLE_GAMMA, ""]
    assert table["coupling_rho"].notna().all() and not table["bad"].any()


def test_a_high_pass_rules_out_the_coupling_or_is_noted_where_no_header_states_it(simulate):
    raw = simulate(seconds=32).filter(4, None, verbose="error")
    unstated = mne.io.RawArray(raw.get_data(), simulate().info, verbose="error")
    gentle = simulate(seconds=32).filter(0.3, None, verbose="error")
    raws = {"stated": raw, "unstated": unstated, "gentle": gentle}
    table = feature_table(raws, families="coupling", progress=False).set_index("file")
    assert table["coupling_rho"].isna().tolist() == [True] * 4 + [False] * 8
    assert table["faults"].tolist() == [""] * 4 + [rows.LITTLE_SLOW] * 4 + [""] * 4
    assert table.loc["stated", "note"].str.contains("high-passed at 4 Hz").all()


@pytest.mark.parametrize(
    ("family", "sfreq", "seconds", "lowpass", "skipped"),
    [
        *[("spectrum", 59, 2, 29, True), ("spectrum", 60, 0.5, 30, False)],
        *[("spectrum", 100, 0.49, 50, True), ("complexity", 20, 0.1, 10, False)],
        *[("coupling", 170, 8, 85, True), ("coupling", 171, 8, 85, False)],
        *[("coupling", 200, 8, 84, True), ("coupling", 200, 7.9, 100, True)],
    ],
)
def test_each_family_needs_its_rate_band_and_length(family, sfreq, seconds, lowpass, skipped):
    info = {"sfreq": sfreq, "lowpass": lowpass, "highpass": 1.0}
    assert bool(why_skipped(family, info, seconds)) == skipped


def test_the_coupling_s_z_score_is_of_its_size_whatever_its_sign(simulate):
    raw = simulate(seconds=16)
    slow = synthetic.rhythm(raw.n_times, 200, 0.6, width=0.3, rng=0)
    gamma = synthetic.gated_gamma(slow, 200, rng=1)
    raw._data += 1e-5 * np.array([3 * slow + gamma, -3 * slow + gamma])
    table = feature_table(raw, families="coupling", surrogates=9, progress=False)
    assert np.sign(table["coupling_rho"]).tolist() == [1, -1]
    assert (table["coupling_rho_z"] > 2).all() and "coupling_lag_z" not in table


def test_each_row_says_how_much_blinking_and_muscle_is_left(simulate):
    raw = simulate(channels=["Cz", "F3", "T7"], seconds=16)
    raw._data[1:] = raw._data[0]
    raw._data[1] += 5e-5 * np.exp(-(((raw.times % 4 - 2) / 0.1) ** 2))
    raw._data[2] += np.random.default_rng(0).normal(0, 1e-5, raw.n_times)
    plain, blinking, tense = feature_table(raw, **QUICK)[["blink", "muscle"]].to_numpy()
    assert (blinking / plain > [1.5, 0.98]).all() and (tense / plain > [0.8, 1.5]).all()
    assert blinking[1] / plain[1] < 1.02 and tense[0] / plain[0] < 1.2


def test_a_window_s_own_length_decides_what_is_skipped_wherever_it_starts(simulate):
    raw = simulate().set_annotations(mne.Annotations(0, 9, "BAD_start"))
    table = feature_table(raw, window=4, families="coupling", progress=False)
    assert table["start"].min() == 9 and table["note"].str.endswith("this is 4 s").all()


@pytest.mark.filterwarnings("ignore::eegdyn.cohort.CohortWarning")
@pytest.mark.parametrize(
    ("still", "mark", "note", "is_measured"),
    [(0.55, "BAD_flat", "flat", False), (0.45, "BAD_flat", "flat", True), (0.55, "", "", True)],
)
def test_a_window_that_is_marked_as_flat_is_measured_unless_most_of_it_is(
    simulate, still, mark, note, is_measured
):
    raw = simulate(seconds=4)
    steps = np.arange(round(still * 800) + 1) // 40 * 40  # Steps, so that no one value piles up.
    raw._data[0, : steps.size] = raw._data[0, steps]
    raw.set_annotations(mne.Annotations([0], [2], [mark or "rest"], ch_names=[["Cz"]]))
    row = feature_table(raw, window=4, **QUICK).iloc[0]
    assert (row["note"], row["bad"], np.isfinite(row["katz"])) == (note, bool(mark), is_measured)


@pytest.mark.filterwarnings("ignore::eegdyn.cohort.CohortWarning")
@pytest.mark.parametrize(("share", "is_measured"), [(0.4, True), (0.6, False)])
def test_a_clipped_window_is_measured_unless_most_of_it_is_clipped(simulate, share, is_measured):
    raw = simulate(seconds=4)
    raw._data[0] = raw._data[0].clip(*np.quantile(raw._data[0], [share / 2, 1 - share / 2]))
    row = feature_table(raw, window=4, **QUICK).iloc[0]
    assert (np.isfinite(row["katz"]), row["bad"]) == (is_measured, not is_measured)
