"""The page, from small simulated recordings."""

import html
import json
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn import cleaning, cohort, io, synthetic
from eegdyn.io.record import READING, Entry
from eegdyn.report import (
    columns,
    compare_conditions,
    comparison,
    correlate,
    methods,
    page,
    parts,
    power,
    report_html,
    signals,
    tables,
)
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
    plain = re.sub(r"<(iframe|head|script)\b.*?</\1>|<[^>]*>", "", document, flags=re.S)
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
    row = re.search(rf"<th scope=.row.>{re.escape(name)}</th>(.*?)</tr>", document, re.S)[1]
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
    assert re.match(r"eegdyn report \d of \d+ measures differ.*? in 8 people.*?higher", opening)
    assert "any test: height." in opening and "<b>$closed" not in document
    assert opening.count("could not be made") == opening.count("unplugged") == page.ILLUSTRATED + 1
    assert document[: document.index("What was read")].count("<img src") == 6
    assert document.count("<img src") == 8 and not plt.get_fignums()
    assert "/long/path" not in text[text.index("What was read") :]


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(page, "ILLUSTRATED", 0)
    monkeypatch.setattr(parts.Parts, "picture", lambda *_: "")
    monkeypatch.setattr(power, "window_spectra", lambda *_: None)


@pytest.mark.parametrize(("ratio", "is_bold"), [(2, True), (1.1, False)])
def test_a_warning_follows_the_answer_and_is_bold_only_if_large(study, undrawn, ratio, is_bold):
    noise = np.random.default_rng(0).lognormal(0, 0.01, len(study))
    table = study.assign(blink=noise * np.where(study["condition"] == "open", ratio, 1))
    document = report_html(table, cohort.Settings(), gone)
    assert document.index("in 8 people") < document.index("blinks (") < document.index("<h2")
    assert bool(re.search(r"<b>[^<]*blinks \(", document)) == is_bold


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
    monkeypatch.setattr(parts.Parts, "picture", lambda *given: seen.append(given[-1]) or "")
    report_html(table, cohort.Settings(), lambda name: None)
    steps = cleaning.Cleaning(lowpass=40, artefacts=False)
    assert seen[-2:] == [(steps, True), (steps, False)]
    (places,) = [one for one in seen if isinstance(one, dict) and NAMES[0] in one]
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
    shown = tables.numbers(compared)
    assert list(shown)[:4] == ["People", "“open”", "“<b>$closed^$”", "Difference"]
    assert shown["Result"].tolist() == compared["result"].tolist()
    assert shown["Verdict"].tolist() == ["–", compared["spectrum"].iloc[1]]
    few = tables.numbers(compare_conditions(study[study["subject"] < "p2"].assign(subject=""))[:1])
    assert few.shape == (1, 4) and few["People"].item() == "2 and 2" and "[" not in few.iat[0, 3]
    assert tables._intervals(compared.assign(p=np.nan), "p", "low", "high", ".2f") == ["–", "–"]
    table = tables.as_html(pd.DataFrame({"a": [1.23456, np.nan]}).rename_axis("Corner"))
    assert re.findall("<td>(.*)</td>", table) == ["1.235", "–"] and table.count("Corner") == 1


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("tables.z_scores", "The table of z-scores"),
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
    assert tables.inventory(pd.DataFrame(rows)).to_dict("list") == {
        "Conditions": ["p, q", "q"],
        "Channels": [2, 1],
        "Rate (Hz)": ["256", "173.6"],
        "Windows": [2, 1],
        "Rows marked bad": ["25%", "0%"],
    }


@pytest.mark.parametrize("score", [None, "age"])
def test_the_page_s_methods_are_those_of_its_own_tests(study, undrawn, score):
    table = columns.checked(study)
    compared = comparison.tested(table, by_channel=True, covariates=["height"])
    given = table, cohort.Settings(), page._records(study), compared, ["height"]
    text = words(report_html(study, cohort.Settings(), gone, covariates=["height"], score=score))
    assert methods.methods(*given, score) in text and study.attrs["conditions"] in text
    assert (methods.methods(*given, "age") in text) == bool(score)


def test_a_file_that_failed_is_named_on_the_page(tmp_path, undrawn):
    table = cohort.feature_table({"a": recording(0), "lost.edf": tmp_path / "b.edf"}, **OPTIONS)
    text = words(report_html(table, cohort.Settings(window=4), gone))
    assert re.search(rf"lost\.edf\W+{re.escape(table.attrs['failures']['lost.edf'])}", text)


def test_the_page_says_how_each_file_of_labels_was_read(study, undrawn):
    records = json.loads(study.attrs["record"])
    for number, record in enumerate(records.values()):
        record.append(vars(Entry(READING, "events", "Stages in column {n}.", {"n": number})))
        record.append(vars(Entry(READING, "participants", "Ages are in years.")))
    table = study.copy()
    table.attrs = study.attrs | {"record": json.dumps(records)}
    section = re.search(
        'id="labels".*?</section>', report_html(table, cohort.Settings(), gone), re.S
    )
    told = re.findall(r"p(\d)-(\d): Stages in column (\d+)", section[0])
    assert [2 * int(person) + int(visit) for person, visit, _ in told] == list(range(16))
    assert [int(column) for *_, column in told] == list(range(16))
    assert section[0].count("Ages are in years") == 1


def test_the_spectra_and_the_relative_power_show_a_slowing():
    """Each person has a rhythm of 200 µV², at 10 Hz or at 6 Hz, in white noise of 1 µV²/Hz."""
    raws = {}
    for number in range(10):
        time = np.arange(16 * SFREQ) / SFREQ
        noise = np.random.default_rng(number).normal(0, np.sqrt(SFREQ / 2), (2, time.size))
        wave = 20 * np.sin(2 * np.pi * (6 if number % 2 else 10) * time)
        info = mne.create_info(["O1", "O2"], SFREQ, "eeg")
        raws[f"p{number}"] = mne.io.RawArray(1e-6 * (noise + wave), info, verbose="error")
    design = pd.DataFrame({"file": list(raws), "condition": ["well", "ill"] * 5})
    table = columns.checked(cohort.feature_table(raws, conditions=design, **OPTIONS))
    visits = set(columns.visits(table))
    two = ("well", "ill")

    people = power.person_spectra(power.window_spectra(table, visits, raws.get, None), visits, two)
    assert [people[name].mean().idxmax() for name in two] == [10, 6]
    assert people["ill"].shape[0] == 5
    assert people["ill"].loc[:, 20:].mean(axis=None) == pytest.approx(0, abs=0.15)
    lowpassed = power.window_spectra(table, visits, raws.get, cleaning.Cleaning(lowpass=20))
    assert lowpassed[40].max() < -3
    coarse = power.person_spectra(power.band_spectra(table), visits, two)
    assert 10 ** coarse["ill"][6].mean() == pytest.approx(204 / 4, rel=0.1)

    shares = power.relative_power(table, two, None)
    with_rhythm = 100 * 204 / 229  # The six bands span 29 Hz, and theta and alpha 4 Hz each.
    assert shares.at["alpha", "mean_first"] == pytest.approx(with_rhythm, abs=1.5)
    assert shares.at["theta", "mean_second"] == pytest.approx(with_rhythm, abs=1.5)
    assert shares["mean_second"].sum() == pytest.approx(100)
    assert re.findall(r"\w+ (?:rises|falls)", power.largest_shift(shares, two)) == [
        "theta rises",
        "alpha falls",
    ]


def test_a_condition_whose_people_all_lack_a_covariate_is_not_said_to_lack_windows(study, undrawn):
    groups = study[(study["subject"] < "p4") == (study["condition"] == "open")]
    groups = groups.assign(age=groups["age"].where(groups["condition"] == "open"))
    opening = words(report_html(groups, cohort.Settings(), gone, covariates="age")).split(".")[0]
    assert opening.endswith("age") and "window" not in opening
