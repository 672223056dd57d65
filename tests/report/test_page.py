"""The page, from small simulated recordings."""

import html
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn import cleaning, cohort, io, synthetic
from eegdyn.report import compare_conditions, correlate, methods, page, report_html, signals
from tools.notebooks import ROOT

SFREQ, NAMES = 200, ["Fp1", "C3", "C4", "O1", "O2"]
OPTIONS = {"window": 4, "families": ["spectrum", "irreversibility"], "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.cohort.CohortWarning")


def recording(seed, alpha=3.0, hum=0.0):
    rng, time = np.random.default_rng(seed), np.arange(16 * SFREQ) / SFREQ
    x = 10 * synthetic.pink_noise((5, time.size), SFREQ, passband=(0.5, 90), rng=rng)
    x += alpha * synthetic.rhythm(time.size, SFREQ, 10, rng=rng) + hum * np.sin(100 * np.pi * time)
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    io.place_channels(raw)
    return raw


def words(document):
    plain = re.sub(r"<iframe.*?</iframe>|<[^>]*>", "", document, flags=re.S)
    return " ".join(html.unescape(plain).split())


def gone(name):
    raise OSError("the disk was unplugged")


@pytest.fixture(scope="module")
def study():
    """Alpha is larger in the second condition, at O1 and O2 alone."""
    raws = {f"/long/path/p{n // 2}-{n % 2}": recording(n) for n in range(16)}
    for raw in list(raws.values())[1::2]:
        raw._data[3:] += 1e-5 * synthetic.rhythm((2, raw.n_times), SFREQ, 10, rng=0)
    design = pd.DataFrame({"file": list(raws), "subject": [name[-4:-2] for name in raws]})
    design["condition"] = ["open", "<b>$closed^$"] * 8
    design[["age", "height"]] = np.random.default_rng(0).integers(99, size=(8, 2)).repeat(2, 0)
    options = {
        "clean": True,
        "surrogates": 2,
        "matched": True,
        "measures": {"peak": lambda x: np.diff(x).max()},
    }
    return cohort.feature_table(raws, conditions=design, **options, **OPTIONS)


def cells(document, name):
    """The cells of the first row with this name."""
    row = re.search(rf"<th>{re.escape(name)}</th>(.*?)</tr>", document, re.S)[1]
    return re.findall(r"<td>(.*?)</td>", row)


def test_the_page_gives_the_comparison_s_numbers_though_no_file_can_be_reopened(study):
    document = report_html(study, cohort.Settings(), gone, score="age")
    text = words(document)
    opening = text[: text.index("What was read")]
    compared = compare_conditions(study, by_channel=True).set_index(["channel", "measure"]).loc[""]
    alpha = compared.loc["alpha_power"]
    shown = " ".join(cells(document, "Alpha power (log₁₀ µV²)"))
    names = "n_first mean_first mean_second difference low high effect effect_low effect_high"
    numbers = list(map(float, re.findall(r"[-+]?\d[\d.]*(?:e-\d+)?", shown)))
    assert numbers == pytest.approx(alpha[[*names.split(), "p_corrected"]].tolist(), rel=0.05)
    assert cells(document, "Peak, matched")[-1] == compared.at["peak_matched", "spectrum"]
    r = correlate(study, "age").set_index("measure").loc["peak"].iloc[0]
    assert cells(document[document.index("The correlations") :], "Peak")[:3] == [
        "open",
        "8",
        f"{r['r']:+.2f} [{r['low']:+.2f}, {r['high']:+.2f}]",
    ]
    z = study.query("condition == 'open' and not bad")["peak_z"].median()
    assert f"{z:.2f}".rstrip("0") in cells(document[document.index("Median z") :], "Peak, z-score")
    assert cells(document, "p0-0") == ["p0", "open", "5", "200", "3", "0%"]
    assert "8 people in both" in opening and "Alpha power (higher)" in opening
    assert "any test: height." in opening and "<b>$closed" not in document
    assert opening.count("could not be made") == opening.count("unplugged") == page.ILLUSTRATED
    assert document[: document.index("What was read")].count("<img") == 4
    assert document.count("<img") == 6 and not plt.get_fignums()
    assert "/long/path" not in text[text.index("What was read") :]


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(page, "ILLUSTRATED", 0)
    monkeypatch.setattr(page, "_drawn", lambda *_: "")


def test_a_warning_of_blinks_comes_before_the_answer(study, undrawn):
    table = study.assign(blink=study["blink"] * np.where(study["condition"] == "open", 2, 1))
    text = words(report_html(table, cohort.Settings(), gone))
    assert text.index("blinks (") < text.index("8 people in both")


def test_a_condition_with_no_good_row_gets_one_sentence(study, undrawn):
    text = words(
        report_html(study.assign(bad=study["condition"] == "open"), cohort.Settings(), gone)
    )
    assert "cannot be compared" in text and "0 people" not in text and "could not be" not in text


@pytest.mark.parametrize("name", ["format-1-awkward.csv", "format-2.csv"])
def test_a_table_of_an_earlier_format_has_a_page(name, undrawn):
    table = cohort.read_table(ROOT / "tests" / "cohort" / name)
    text = words(report_html(table, cohort.Settings(), gone))
    assert "could not be made" not in text and "eegdyn 0.1.0" in text and "no coupling" in text
    assert ("notched at 50 Hz" in text) == (name == "format-2.csv") and "resampled" not in text


def test_a_stored_table_is_drawn_with_its_own_cleaning_and_standard_places(study, monkeypatch):
    table, seen = pd.DataFrame(study[study["subject"] == "p0"]).assign(lowpass=40.0), []
    monkeypatch.setattr(page.signals, "illustrate", lambda *given: seen.append(given[2:]) or {})
    monkeypatch.setattr(page, "_drawn", lambda *given: seen.append(given[-1]) or "")
    report_html(table, cohort.Settings(), lambda name: None)
    steps = cleaning.Cleaning(lowpass=40, artefacts=False)
    assert seen[-2:] == [(steps, True), (steps, False)]
    (places,) = [one for one in seen if isinstance(one, dict)]
    expected = next(iter(study.attrs["positions"].values()))
    assert np.allclose([places[name] for name in NAMES], [expected[name] for name in NAMES])


@pytest.mark.parametrize("clean", [False, True])
def test_hum_is_named_or_removed(clean):
    raw = recording(0, hum=200)
    table = cohort.feature_table({"hum": raw}, clean=clean, **OPTIONS)
    document = report_html(table, cohort.Settings(window=4), lambda _: raw)
    text = words(document)
    assert "could not be made" not in text and "Traces as read and as cleaned" in document
    assert ("hum in 20" in text) == ("table was made from the signals as read" in text) != clean
    assert ("notched at 50 Hz" in text) == clean and "<iframe" in document
    assert not re.search(
        r'(src|href)="http', re.sub(r"<iframe.*?</iframe>", "", document, flags=re.S)
    )


def test_a_table_with_no_good_row_still_has_a_page():
    raw = recording(0)
    raw.info["bads"] = NAMES
    table = cohort.feature_table({"a": raw}, **OPTIONS)
    text = words(report_html(table, cohort.Settings(window=4), lambda _: raw))
    assert "(100%) are marked as bad" in text and "could not be made" not in text


@pytest.mark.parametrize("seconds", [16, 400])
def test_the_window_drawn_is_a_good_one_and_the_same_before_and_after(seconds, monkeypatch):
    x = 1e-5 * synthetic.pink_noise((2, seconds * SFREQ), SFREQ, passband=(2, 30), rng=0)
    raw = mne.io.RawArray(x, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error")
    starts = np.repeat([0, seconds / 2, seconds - 4], 2)
    rows = pd.DataFrame({"channel": raw.ch_names * 3, "start": starts, "seconds": 4})
    seen = []
    monkeypatch.setattr(
        signals, "before_and_after", lambda *given: seen.extend(given) or plt.figure()
    )
    rows["bad"] = [True, False, False, False, False, True]
    signals.illustrate(raw, rows, cleaning.Cleaning(resample=100, artefacts=False), False)
    expected = 1e6 * x[:, seconds * SFREQ // 2 :][:, : 4 * SFREQ]
    assert np.array_equal(seen[0], expected) and seen[2:] == [200, ["C3", "C4"], 100]
    assert np.allclose(seen[1], expected[:, ::2], atol=1)


def test_the_released_import_works_and_plots_does_not_import_cohort():
    from eegdyn.plots.report import report_html as released

    assert released is report_html
    code = "import sys, eegdyn.plots.report; sys.exit('eegdyn.cohort' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_table_of_numbers_names_its_conditions_and_gives_each_row_its_result(study):
    compared = compare_conditions(study).iloc[[0, -1]]
    shown = page._numbers(compared)
    assert list(shown)[:4] == ["People", "“open”", "“<b>$closed^$”", "Difference"]
    assert list(shown)[4:] == ["In SDs", "Corrected p", "Result"]
    assert shown["Result"].tolist() == [compared["result"].iloc[0], compared["spectrum"].iloc[1]]
    few = page._numbers(compare_conditions(study[study["subject"] < "p2"].assign(subject=""))[:1])
    assert few.shape == (1, 4) and few["People"].item() == "2 and 2" and "[" not in few.iat[0, 3]
    assert page._intervals(compared.assign(p=np.nan), "p", "low", "high", ".2f") == ["–", "–"]
    table = page._html(pd.DataFrame({"a": [1.23456, np.nan]}).rename_axis("unwanted"))
    assert re.findall("<td>(.*)</td>", table) == ["1.235", "–"] and "unwanted" not in table


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("page._z_scores", "The table of z-scores"),
        ("doubts.doubts", "The list of doubts"),
        ("methods.methods", "The comparison and the methods"),
        ("figures.time_courses", "The time courses"),
        ("figures.people", "The figure of people"),
    ],
)
def test_a_part_that_fails_is_named_and_costs_no_other(study, part, name, monkeypatch):
    monkeypatch.setattr(page, "ILLUSTRATED", 0)
    for drawing in ("scalp_maps", "time_courses", "people"):
        monkeypatch.setattr(page.figures, drawing, lambda *_: None)
    monkeypatch.setattr(f"eegdyn.report.{part}", lambda *_: plt.figure() and 1 / 0)
    table, before = study.query("subject == 'p0' and channel == 'O1'"), plt.get_fignums()
    document = report_html(table, cohort.Settings(), gone)
    assert re.findall("<li>([^<]*) could not be made: division", document) == [name]
    assert plt.get_fignums() == before and "p0-1" in document


def test_the_inventory_counts_each_file_s_channels_windows_and_bad_rows():
    rows = {"file": list("aaaab"), "channel": list("xyxyx"), "start": [0, 0, 4, 4, 0]}
    rows |= {"sfreq": [255.98] * 4 + [173.61], "bad": [1, 0, 0, 0, 0], "condition": ["", *"pqpq"]}
    assert page._inventory(pd.DataFrame(rows)).to_dict("list") == {
        "Conditions": ["p, q", "q"],
        "Channels": [2, 1],
        "Rate (Hz)": ["256", "173.6"],
        "Windows": [2, 1],
        "Rows marked bad": ["25%", "0%"],
    }


@pytest.mark.parametrize("score", [None, "age"])
def test_the_page_s_methods_are_those_of_its_own_tests(study, undrawn, score):
    compared = compare_conditions(study, by_channel=True, covariates=["height"])
    given = study, cohort.Settings(), page._records(study), compared, ["height"]
    text = words(report_html(study, cohort.Settings(), gone, covariates=["height"], score=score))
    assert methods.methods(*given, score) in text and study.attrs["conditions"] in text
    assert (methods.methods(*given, "age") in text) == bool(score)


def test_a_file_that_failed_is_named_on_the_page(tmp_path, undrawn):
    table = cohort.feature_table({"a": recording(0), "lost.edf": tmp_path / "b.edf"}, **OPTIONS)
    text = words(report_html(table, cohort.Settings(window=4), gone))
    assert re.search(rf"lost\.edf\W+{re.escape(table.attrs['failures']['lost.edf'])}", text)
