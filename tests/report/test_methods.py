"""The Methods paragraph and the doubts say what was done, and nothing else."""

import re

import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn import cleaning, cohort, coupling, features, recurrence
from eegdyn.io.record import Entry
from eegdyn.report import columns, comparison, doubts, methods, page, wording
from tools.measure_comparison import simulated_table

QUICK = {"window": 4, "families": "spectrum", "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def recording(sfreq=200, seconds=12, hum=()):
    time = np.arange(seconds * sfreq) / sfreq
    x = np.random.default_rng(0).normal(0, 1e-5, (2, time.size))
    x += sum(4e-5 * np.sin(2 * np.pi * line * time) for line in hum)
    return mne.io.RawArray(x, mne.create_info(["C3", "C4"], sfreq, "eeg"), verbose="error")


def paragraph(table, plan=comparison.EVERYTHING, **tests):
    covariates = tests.get("covariates")
    checked = columns.checked(table)
    compared = comparison.tested(checked, by_channel=True, covariates=covariates, plan=plan)
    return methods.methods(table, cohort.Settings(), page._records(table), compared, **tests)


def found(pattern, text):
    """The numbers in each match."""
    return [list(map(float, re.findall(r"\d+(?:\.\d+)?", m))) for m in re.findall(pattern, text)]


@pytest.mark.parametrize("stored", [False, True])
def test_one_cleaned_and_one_not_are_both_told_in_either_order(stored):
    raws = {"a": cleaning.clean(recording(), highpass=0.5, resample=100), "b": recording()}
    texts = []
    for order in ("ab", "ba"):
        table = cohort.feature_table({name: raws[name] for name in order}, **QUICK)
        texts.append(paragraph(pd.DataFrame(table) if stored else table))
    assert "declared" not in texts[0]  # The high-pass that the recording now states is our own.
    assert texts[0] == texts[1] and "No filter" not in texts[0] and "left as they were" in texts[0]
    assert found(r"In \d+ rec|high-passed at \S+|to \S+ Hz", texts[0]) == [
        [1],
        [1],
        [0.5],
        [100],
    ]
    assert "highpass, artefacts, bounds" in " ".join(doubts.doubts(table, {}))


def test_two_cleanings_are_told_in_order_and_no_step_that_was_not_taken():
    once = cleaning.clean(recording(), highpass=1, reference="average", artefacts=False)
    steps = {"highpass": 0.3, "lowpass": 40, "resample": 200, "bounds": "sleep"}
    text = paragraph(cohort.feature_table(once, clean=steps, **QUICK))
    told = re.findall(r"average|\w+-passed at \S+|resampled|notched|sleep", text)
    assert told == [
        "average",
        "high-passed at 1",
        "high-passed at 0.3",
        "low-passed at 40",
        "sleep",
    ]
    text = paragraph(cohort.feature_table(recording(), **QUICK))
    assert "No filter" in text and "Butterworth" not in text and "t-test" not in text


@pytest.mark.parametrize("stored", [False, True])
def test_folded_notches_are_named_and_doubted_where_they_differ(stored):
    raws = {"a": recording(160, 40, [60]), "b": recording(160, 40, [60, 120])}
    table = cohort.feature_table(raws, clean={"mains": 60}, **QUICK)
    text = paragraph(pd.DataFrame(table) if stored else table)
    assert found(r"notched at [^(,]*", text) == [[40, 60], [60]]
    assert sum("notches" in doubt for doubt in doubts.doubts(table, {})) == 1
    assert doubts.doubts(table[table["file"] == "a"], {}) == []


def test_a_family_is_named_only_for_the_windows_that_have_it():
    raws = {"fast": recording(200, 16), "slow": recording(100, 24)}
    table = cohort.feature_table(raws, window=8, families="coupling", progress=False)
    assert found(r"in \d+ of the windows", paragraph(table)) == [[4]]
    assert "envelope" not in paragraph(table[table["file"] == "slow"])
    assert "of the windows" not in paragraph(table[table["file"] == "fast"])


def test_the_settings_that_are_told_give_the_table_s_numbers():
    raw, given = recording(seconds=8), {"recurrence_sd": 0.3, "dimension": 3, "delay": 2}
    given |= {"decimals": 4, "word_length": 5, "step": 7, "gamma_low": 35, "slow_cutoff": 2}
    options = {"window": 8, "families": "all", "levels": 3, "surrogates": 2, "matched": True}
    table = cohort.feature_table(raw, channels="C3", progress=False, **given, **options)
    text, x = paragraph(table), 1e6 * raw.get_data()[0]

    def told(pattern):
        (numbers,) = found(pattern, text)
        return [int(number) if number % 1 == 0 else number for number in numbers]

    *edges, segment = told(r"the bands [^;]*")
    dimension, delay, sd, line = told(r"recurrence quantification [^;]*")
    order, tolerance = told(r"sample entropy \(.*?\)")
    lag, slow, *gamma = told(r"strongest correlation.*?envelope")
    x -= x.mean()
    embedding = {"dimension": dimension, "delay": delay, "shortest_line": line}
    bands = {"slow_cutoff": slow, "gamma_band": gamma, "max_lag": lag}
    expected = {
        "gamma_power": features.band_power(x, 200, {"": edges[-2:]}, segment=200 * segment)[0],
        "determinism": recurrence.rqa(x, sd * x.std(), **embedding).determinism,
        "sample_entropy": features.sample_entropy(x, order, tolerance * x.std()),
        "permutation_entropy": features.permutation_entropy(
            x, *told(r"permutation entropy \(.*?\)")
        ),
        "coupling_rho": coupling.envelope_coupling(x, x, 200, **bands).strongest_rho,
        "higuchi_dimension": features.higuchi_dimension(x, *told(r"Higuchi's dimension \(.*?\)")),
        "aperiodic_exponent": features.aperiodic_exponent(x, 200, told(r"exponent \([\d-]+ Hz")),
    }
    assert table.loc[0, list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert told(r"the word graph \([^;]*") == [100, 5, 7] and told(r"against \d+") == [2]
    assert told(r"a word graph on [^;]*") == [3, 2, 1] and told(r"resampled to.*?each") == [
        250,
        0.5,
    ]
    assert told(r"without [\d-]+") == [45, 65]


def test_the_people_who_were_tested_are_counted_and_not_those_who_came():
    table = simulated_table(20, True, 0, np.random.default_rng(0)).assign(sfreq=255.98, seconds=4)
    table["bad"] = (table["subject"] >= 5) & (table["condition"] == "task")
    text = paragraph(table)
    assert found(r"We analysed.*?Hz|Another \d+", text) == [[10, 5, 256], [30]]
    assert found(r"Of [\d,]+ single.*?%", text) == [[240, 0, 0]]
    assert found(r"t-tests in \d+ people|\d+ tests", text) == [[5], [5], [15]]
    table = simulated_table(7, False, 0, np.random.default_rng(0)).assign(sfreq=200, seconds=4)
    table = table[(table["subject"] > 0) & (table["channel"] == "Cz")]
    assert found(r"Welch's t-tests in.*?people|\d+ tests", paragraph(table)) == [[6, 7], [5]]
    table = table.assign(age=table["subject"] % 3, iq=table["subject"] ** 2)
    text = paragraph(table, covariates=["age"], score="iq")
    assert "Welch's t" not in text and "HC3" in text and text.count(" age") == 2 and "iq" in text


def test_the_channels_and_the_filters_that_files_declare_are_named():
    raws = {"a": recording().filter(0.5, 45, verbose="error"), "b": recording().pick("C4")}
    text = paragraph(cohort.feature_table(raws, **QUICK))
    assert found(r"\d+ recording declared [^,]*", text) == [[1, 0.5, 45]]
    assert re.findall(r"C3 in some|C\d", text) == ["C4", "C3 in some"]


def test_the_plan_and_the_rule_of_each_correction_are_told():
    table = simulated_table(10, True, 0, np.random.default_rng(0)).assign(sfreq=200, seconds=4)
    text = paragraph(table, plan=comparison.Choice(["katz"]))
    assert found(r"level of .*? test", text) == [[5, 1], [2.5, 4], [2.5, 15]]
    assert text.count("sign flips") == 2 and "exploratory" in text
    text = paragraph(table[table["subject"] > 0])
    assert "sign flips" not in text and "exploratory" not in text and text.count("Holm") == 2


def test_the_constants_of_matching_come_from_the_code(monkeypatch):
    table = cohort.feature_table(recording(seconds=4), window=4, matched=True, progress=False)
    monkeypatch.setattr(methods._matching, "BAND", (2.0, 40.0))
    monkeypatch.setattr(methods._matching, "SLOPE", 1.25)
    monkeypatch.setattr(methods._twin, "TAPER", 0.3)
    text = paragraph(table)
    assert found(r"\^.*?\)|\d+% Tukey", text) == [[30], [1.25, 7, 37, 2, 40]]


def rows_of(**columns):
    table = {"file": list("aabb"), "channel": "Cz", "sfreq": 200, "seconds": 4, "subject": "x"}
    return pd.DataFrame(table | columns)


@pytest.mark.parametrize(
    ("quiet", "loud", "word"),
    [
        ({"sfreq": [200, 200, 201.9, 200]}, {"sfreq": [200, 200, 202.1, 200]}, "200 or 202.1 Hz"),
        ({"seconds": [4, 4, 4.03, 4]}, {"seconds": [4, 4, 4.05, 4]}, "4 or 4.05 s"),
        ({"bad": [1, 0, 0, 1]}, {"bad": [0, 0, 1, 1]}, "bad in b."),
        (
            {"bad": [1, 0, 0, 0], "faults": ["hum", "", "", ""]},
            {"faults": "hum; spike"},
            "hum in 4",
        ),
        ({"cycles_exact": 1}, {"cycles_exact": [1, 1, 1, 0]}, "25% of the cycle"),
        ({"symbol_cycles_exact": np.nan}, {"symbol_cycles_exact": [0, 0, 0, 1]}, "75.0%"),
        ({"faults": ""}, {"faults": "little gamma"}, "gamma band is nearly empty in 4"),
        ({"note": "no coupling: a; no b"}, {"note": "little slow"}, "slow band is nearly empty"),
        ({"coupling_rho": np.nan}, {"coupling_rho": 0.5}, "by chance"),
        ({"condition": list("xyxy")}, {"condition": list("xyxy"), "subject": ""}, "no subject"),
        ({"condition": list("xyxy")}, {"condition": list("xyxy"), "bad": [1, 0, 0, 0]}, "x (50%"),
        (
            {"condition": list("xyxy"), "match_boost": 40},
            {"condition": list("xyxy"), "match_boost": [9, 40] * 2},
            "steep",
        ),
    ],
)
def test_each_doubt_is_raised_only_with_its_cause(quiet, loud, word):
    assert doubts.doubts(rows_of(**quiet), {}) == []
    (doubt,) = doubts.doubts(rows_of(**loud), {})
    assert word in doubt


def test_bad_rows_are_counted_by_their_faults():
    table = rows_of(bad=[1, 1, 1, 0], faults=["blink; little gamma", "blink; flat", "", "hum"])
    assert re.findall(r"\d+%?|\w+ \(\d\)", doubts.left_out(table)) == [
        "3",
        "4",
        "75%",
        "blink (2)",
        "flat (1)",
    ]


def test_blinks_at_one_channel_and_muscle_everywhere_are_found_with_their_sizes():
    rng = np.random.default_rng(0)
    table = simulated_table(8, True, 0, rng)
    table[["blink", "muscle"]] = rng.lognormal(0, 0.002, (len(table), 2))
    assert doubts.artefacts(table) == {}
    task = table["condition"] == "task"
    table.loc[task & (table["channel"] == "Fp1"), "blink"] *= 2
    table.loc[task & (table["channel"] == "O1"), "blink"] *= 0.5**0.5
    table.loc[task & (table["channel"] == "Cz"), "blink"] *= 0.5**0.5
    table.loc[~task, "muscle"] *= 1.5
    cautions = doubts.artefacts(table)["rest", "task"]
    assert [caution.is_large for caution in cautions] == [True, True]
    said = re.findall(r"\w+ \(.*?\)", " ".join(map(str, cautions)))
    assert said == ["blinks (100% more in “task” at Fp1)", "muscle (50% more in “rest”)"]
    louder = table.assign(blink=1, amplitude=np.where(task, 10, 15))
    assert doubts.artefacts(louder) == {}


@pytest.mark.parametrize(("kept", "are_blinks"), [(["Fp1", "O1"], False), (["Cz", "O1"], True)])
def test_swings_that_a_frontal_channel_lacks_are_not_called_blinks(kept, are_blinks):
    rng = np.random.default_rng(0)
    table = simulated_table(8, True, 0, rng).query("channel in @kept").reset_index(drop=True)
    table["blink"] = rng.lognormal(0, 0.002, len(table))
    task = table["condition"] == "task"
    # The front moves the other way in half of the people, so that the head shows nothing.
    odd = pd.factorize(table["subject"])[0] % 2
    table["blink"] *= np.where(task, np.where(table["channel"] == "O1", 1.2, 0.5 * 4**odd), 1)
    (caution,) = doubts.artefacts(table)["rest", "task"]
    assert "20% more" in caution.finding and ("blinks" in caution.finding) == are_blinks
    assert not caution.is_large


def test_entries_of_one_kind_are_given_once_with_their_files():
    def record(n):
        padding = Entry("reading", "padding", "From {at} s.", {"at": n})
        return [Entry("reading", "unit", "In uV."), Entry("reading", "arguments"), padding]

    few = doubts.by_kind({f"f{n}": record(n // 3) for n in range(4)})
    assert few == ["In uV.", "f0, f1, f2: From 0 s.", "f3: From 1 s."]
    many = doubts.by_kind({f"f{n}": record(n) for n in range(5)})
    assert len(many) == 2 and many[1].startswith("f0: From 0 s. 4 more")


def test_names_are_as_short_as_tells_them_apart_and_numbers_are_rounded():
    assert list(wording.short_names(["/x/a/1.edf", "/x/b/2.edf"]).values()) == ["1.edf", "2.edf"]
    assert list(wording.short_names(["/x/a/1", "/x/b/1", "2"]).values()) == ["a/1", "b/1", "2"]
    assert wording.values([256.03, 255.99, 173.61]) == "173.6 or 256"
    assert wording.values([4, 1, 3, 2]) == "1 to 4" and wording.values([12345]) == "12345"


def test_a_kind_is_not_pooled_across_stages():
    stages = ["reading", "reading", "cleaning", "cleaning"]
    records = {f"f{at}": [Entry(s, "marks", "{at}", {"at": at})] for at, s in enumerate(stages)}
    assert doubts.by_kind(records) == [f"f{at}: {at}" for at in range(4)]


def test_a_dead_channel_still_halves_the_level_and_no_matching_is_not_described():
    table = cohort.feature_table(recording(seconds=4), **QUICK).assign(katz=2.0)
    table = pd.concat(
        [table.assign(subject=f"s{at // 2}", condition="ab"[at % 2]) for at in range(12)]
    )
    table["katz"] += np.random.default_rng(0).normal(size=len(table))
    table = table.assign(bad=table["channel"] == "C4", katz_matched=np.nan, katz_twin=np.nan)
    text = paragraph(table)
    assert found(r"level of \S+", text) == [[2.5], [2.5]] and "twins" not in text


def test_each_measure_that_fails_is_named_among_the_doubts():
    failing = {"one": lambda x: x, "two": lambda x: x}
    raws = {f"f{seconds}": recording(seconds=seconds) for seconds in (4, 8, 12, 16)}
    table = cohort.feature_table(raws, measures=failing, **QUICK)
    said = " ".join(doubts.doubts(table, page._records(table)))
    assert re.findall(r"(\w+) failed", said) == ["one", "two"]


@pytest.mark.parametrize("score", [None, "age"])
@pytest.mark.parametrize("conditions", [["rest"], ["rest", "task"]])
def test_how_a_person_s_value_is_made_is_told_if_any_test_uses_it(conditions, score):
    table = simulated_table(8, True, 0, np.random.default_rng(0)).assign(sfreq=200, seconds=4)
    text = paragraph(table[table["condition"].isin(conditions)].eval("age = subject"), score=score)
    assert ("median over" in text) == (len(conditions) > 1 or bool(score))
