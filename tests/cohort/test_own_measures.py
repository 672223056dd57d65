"""The user's own functions, and matching, in the table."""

import sys
from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from pandas.testing import assert_frame_equal
from scipy import signal, stats

from eegdyn import features, surrogates, wordgraph
from eegdyn.cli import main
from eegdyn.cohort import CohortWarning, feature_table, read_table
from eegdyn.cohort import table as module
from eegdyn.report import compare_conditions

QUICK = {"families": "spectrum", "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")


def test_a_function_gets_each_window_in_microvolts_and_the_rate_if_it_asks(simulate):
    raw = simulate()
    own = {
        "sorts": lambda x: x.sort() or x[-1],
        "first": lambda x: np.array([x[0]]),
        "rate": lambda x, sampling_rate=1000: (sampling_rate, {"details": None}),
        "fixed": partial(lambda x, sf: sf, sf=7),
        "range": np.ptp,
    }
    row = feature_table(raw, measures=own, window=8, **QUICK).iloc[3]
    x = 1e6 * raw.get_data("O1")[0, 1600:3200]
    expected = [x.max() - x.mean(), x[0] - x.mean(), 200, 7, np.ptp(x)]
    assert row[list(own)].tolist() == pytest.approx(expected, abs=1e-5)
    assert row["measures"].split("; ") == list(own)


def test_a_failure_costs_only_its_cell(simulate):
    raw = simulate()
    raw._data[1, :1600] *= 10
    own = {"picky": lambda x: 1 / int(x.std() < 30), "two": lambda x: (1, 2), "fine": np.std}
    with pytest.warns(CohortWarning) as caught:
        table = feature_table(raw, measures=own, window=8, **QUICK)
    assert table["picky"].isna().tolist() == [False, False, True, False]
    assert (
        table["note"].str.contains("ZeroDivisionError").tolist() == table["picky"].isna().tolist()
    )
    assert table["two"].isna().all() and np.allclose(table["fine"], table["amplitude"])
    assert not table["bad"].any() and sum("failed in 1 " in str(w.message) for w in caught) == 1


@pytest.mark.parametrize("name", ["file", "window", "alpha_power", "x_z", "a;b", "=1", "", 3])
def test_a_name_that_the_table_needs_is_refused(simulate, name):
    with pytest.raises(ValueError, match="cannot be called"):
        feature_table(simulate(), measures={name: np.std}, **QUICK)


@pytest.mark.parametrize("measures", [[np.std], {"a": "np.std"}])
def test_only_functions_by_name_are_taken(simulate, measures):
    with pytest.raises(ValueError, match="function"):
        feature_table(simulate(), measures=measures, **QUICK)


def test_an_own_copy_of_a_measure_gets_the_same_z_matched_and_twin(simulate):
    options = {"families": "irreversibility", "surrogates": 3, "matched": True, "progress": False}
    table = feature_table(simulate(), measures={"mine": wordgraph.irreversibility}, **options)
    for ending in ("", "_z", "_matched", "_twin", "_linear"):
        assert table[f"mine{ending}"].tolist() == table[f"irreversibility{ending}"].tolist()
    assert table["mine_matched"].notna().all()


def test_the_matched_window_is_match_spectrum_at_250_hz_and_its_twin_has_its_spectrum(simulate):
    raw, seen = simulate(channels=["Cz"]), []
    own = {"spy": lambda x, fs: seen.append((x, fs)) or 0}
    feature_table(raw, measures=own, matched=True, **QUICK)
    (plain, _), (matched, rate), (twin, _), _ = seen
    expected = signal.resample_poly(surrogates.match_spectrum(plain, 200), 250, 200)[125:-125]
    assert rate == 250 and np.corrcoef(matched, expected)[0, 1] > 0.999
    assert [matched.mean(), matched.std()] == pytest.approx([0, 10])
    assert np.allclose(np.abs(np.fft.rfft(twin)), np.abs(np.fft.rfft(matched)))
    assert abs(np.corrcoef(matched, twin)[0, 1]) < 0.2


def test_gain_rate_notch_and_low_pass_leave_the_matched_measures_as_they_are(simulate):
    raw = simulate(channels=["Cz"], sfreq=500, seconds=64)
    raw._data += 4e-6 * signal.sawtooth(2 * np.pi * 6.1 * raw.times)
    copies = {
        "same": raw,
        "gain": raw.copy().apply_function(lambda x: 3 * x, verbose="error"),
        "rate": raw.copy().resample(160, verbose="error"),
        "notch": raw.copy().notch_filter(50, verbose="error"),
        "low": raw.copy().filter(None, 30, verbose="error"),
    }
    families = ["wordgraph", "complexity"]
    table = feature_table(copies, families=families, matched=True, progress=False)
    means = table.groupby("file").mean(numeric_only=True)
    for name in ("euler", "sample_entropy", "permutation_entropy", "lempel_ziv"):
        assert np.ptp(means[name]) > 0.2 * means.at["same", name]
        assert np.ptp(means[f"{name}_matched"]) < 0.06 * means.at["same", f"{name}_matched"]
    assert (means["match_boost"] < 25).all()


def test_a_band_that_a_filter_has_emptied_shows_in_the_boost(simulate):
    raw = simulate().filter(None, 20, verbose="error")
    assert (feature_table(raw, matched=True, **QUICK)["match_boost"] > 35).all()


def test_matched_coupling_survives_where_it_is_planted(simulate):
    raw = simulate(sfreq=250, seconds=16)
    noise = mne.filter.filter_data(np.random.default_rng(0).normal(size=4000), 250, 30, 85)
    slow = np.sin(2 * np.pi * 0.6 * raw.times)
    raw._data[0] += 1e-5 * (3 * slow + noise * (1 + slow))
    table = feature_table(raw, families="coupling", matched=True, progress=False)
    planted, plain = table[["coupling_rho_matched", "coupling_rho_twin"]].to_numpy()
    assert planted[0] > 0.8 and min(planted[1], *plain) > 0 and max(planted[1], *plain) < 0.5


@pytest.mark.parametrize(("sfreq", "seconds"), [(64, 4), (200, 1)])
def test_what_cannot_be_matched_is_empty_and_explained(sfreq, seconds):
    volts = np.random.default_rng(0).normal(0, 1e-5, (2, 1, sfreq * seconds))
    epochs = mne.EpochsArray(volts, mne.create_info(["Cz"], sfreq, "eeg"), verbose="error")
    table = feature_table(epochs, families="complexity", matched=True, progress=False)
    assert table["katz"].notna().all() and table["katz_matched"].isna().all()
    assert table["note"].str.contains("no matching").all()


def test_the_classic_family_holds_the_library_s_measures(simulate):
    raw = simulate(channels=["Cz"], seconds=16)
    row = feature_table(raw, families="classic", matched=True, progress=False).iloc[0]
    x = 1e6 * raw.get_data()[0]
    expected = {
        "dfa_exponent": features.dfa_exponent(x),
        "higuchi_dimension": features.higuchi_dimension(x),
        "multiscale_entropy": features.multiscale_entropy(x, 2, 0.2 * x.std(), scales=5).mean(),
        "aperiodic_exponent": features.aperiodic_exponent(x, 200),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    assert "dfa_exponent_matched" in row and "aperiodic_exponent_matched" not in row


def test_a_lambda_reaches_the_workers_that_stand_in_for_multiprocessing(write):
    paths, scale = [write("a.csv"), write("b.csv", 1)], 3
    options = {"measures": {"skew": lambda x: scale * np.mean(x**3)}, "matched": True, **QUICK}
    with parallel_config(backend="multiprocessing", n_jobs=2):
        table = feature_table(paths, **options)
    assert_frame_equal(table, feature_table(paths, **options), check_exact=True)


def test_a_changed_function_is_never_resumed(write, tmp_path, monkeypatch):
    opened, load = [], module.load
    monkeypatch.setattr(module, "load", lambda request: opened.append(1) or load(request))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "own_late.py").write_text("SHIFT = 0")
    (tmp_path / "own_code.py").write_text(
        "SCALE = 1\ndef inner():\n    return SCALE\n"
        "def measure(x):\n    import own_late\n    return inner() + own_late.SHIFT"
    )
    import own_code

    def value(function):
        table = feature_table(path, measures={"a": function}, out=tmp_path / "t.csv", **QUICK)
        return table["a"].iloc[0]

    path = write("a.csv")
    assert [value(own_code.measure) for _ in range(2)] == [1, 1] and len(opened) == 1
    own_code.SCALE = 2
    assert value(own_code.measure) == 2
    (tmp_path / "own_late.py").write_text("SHIFT = 10")
    del sys.modules["own_late"]
    assert value(own_code.measure) == 12
    assert [value(lambda x, k=k: k) for k in (5, 6)] == [5, 6]


def test_a_passing_failure_is_not_resumed(write, tmp_path):
    path, needed = write("a.csv"), tmp_path / "needed"
    options = {"measures": {"a": lambda x: len(needed.read_text())}, "out": tmp_path / "t.csv"}
    with pytest.warns(CohortWarning, match="FileNotFoundError"):
        feature_table(path, **options, **QUICK)
    needed.write_text("four")
    assert set(feature_table(path, **options, **QUICK)["a"]) == {4}


def test_the_command_imports_a_measure_and_its_table_opens_without_it(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [at for at in sys.path if at])
    monkeypatch.setattr("eegdyn.report.report_html", lambda *_, **__: "")
    (tmp_path / "own_flag.py").write_text("def size(x):\n    return x.size")
    flags = (
        "--families spectrum --matched --measure n=own_flag:size --measure k=scipy.stats:kurtosis"
    )
    assert main(["analyze", str(write("a.csv")), "--out", "out", *flags.split()]) == 0
    (tmp_path / "own_flag.py").unlink()
    del sys.modules["own_flag"]
    table = read_table("out/features.csv")
    assert table.loc[0, ["n", "n_matched"]].tolist() == [3200, 15 * 250]
    assert table.at[0, "k"] == pytest.approx(stats.kurtosis(pd.read_csv("a.csv").iloc[:3200, 1]))
    compared = compare_conditions(table.assign(condition=["a", "b"]))
    assert {"n", "k_matched"} < set(compared["measure"]) and "own_flag" not in sys.modules


def test_a_function_that_ends_the_program_costs_only_its_cell(simulate):
    with pytest.warns(CohortWarning, match="sys.exit"):
        table = feature_table(simulate(), measures={"quits": lambda x: sys.exit()}, **QUICK)
    assert table["quits"].isna().all() and table["alpha_power"].notna().all()
