"""Marks, events and conditions; faults; and recordings that are already in memory."""

import mne
import numpy as np
import pandas as pd
import pytest

from eegdyn.io import blocks, channel_quality
from eegdyn.io.events import add_triggers, column_events, marker_changes, place_events
from eegdyn.io.marks import condition_name
from eegdyn.io.memory import adopt
from eegdyn.io.quality import good_stretches, is_bad_mark, is_break, microvolts
from eegdyn.io.record import record_of
from tests.io.helpers import asked, assert_microvolts, doubts, in_memory, marks, read, told

ROWS = np.arange(2000)
NAMES = ["Fz", "Cz", "Pz"]


@pytest.fixture
def raw(waves):
    return in_memory(waves[:3], NAMES, first_samp=500)


def conditions(raw):
    return [(at, span, condition_name(text)) for at, span, text in marks(raw) if not is_break(text)]


def test_what_is_a_mark():
    bad = ["BAD_blink", "BAD boundary", "bad_segment", "BAD_", "bad", "BAD", "Bad Interval/x"]
    bad += ["badSegment", "BADblink", "bad2"]
    joins = ["EDGE boundary", "EDGE_join", "edge", "boundary", "New Segment/", "New Segment"]
    others = ["Edges", "Badminton", "BADMINTON", "boundary task", "edge detection", "Baños", "badé"]
    assert list(filter(is_bad_mark, bad + joins + others)) == bad
    assert list(filter(is_break, bad + joins + others)) == bad + joins
    assert condition_name("condition/1") == "condition/1"


def test_good_stretches(raw):
    raw.annotations.append(
        [2, 3, 3.5, 5, 6, 9.5],
        [0.2, 1, 0.1, 1, 1, 9],
        ["BAD_", "BAD_", "BAD_", "boundary", "Edges", "bad"],
    )
    raw.annotations.append(7, 1, "BAD_blink", [["Fz"]])
    assert good_stretches(raw) == [(50, 250), (500, 750), (750, 1875)]


@pytest.mark.parametrize(
    "name", ["Edges", "Badminton", "boundary task", "bad", "BAD_x", "boundary"]
)
def test_a_condition_is_never_a_mark(tmp_path, waves, name):
    frame = pd.DataFrame({"O1": waves[0], "condition": np.where(ROWS < 500, name, "good")})
    frame.to_csv(tmp_path / "a.csv", index=False)
    table = read(tmp_path / "a.csv", sfreq=250)
    assert conditions(table) == [(0, 2, name), (2, 6, "good")]
    assert good_stretches(table) == [(0, 2000)] and told(table)["not_marks"] == {"names": [name]}
    trials, events = 1e-6 * waves[:2, np.newaxis, :500], np.array([[0, 0, 1], [900, 0, 2]])
    info = mne.create_info(["O1"], 250, "eeg")
    epochs = mne.EpochsArray(trials, info, events, event_id={name: 1, "good": 2}, verbose="error")
    joined = adopt(epochs, asked())
    assert conditions(joined) == [(0, 2, name), (2, 2, "good")]
    assert good_stretches(joined) == [(0, 500), (500, 1000)]
    assert told(joined)["trials"] == {"count": 2, "seconds": 2}


def test_one_epoch_and_none(raw):
    epochs = mne.Epochs(raw, np.array([[600, 0, 4]]), None, 0, 0.996, None, verbose="error")
    one = adopt(epochs, asked())
    assert marks(one) == [(0, 1, "4")] and "trials" not in told(one)
    with pytest.raises(ValueError, match="dropped"):
        adopt(epochs.drop([0], verbose="error"), asked())


@pytest.mark.parametrize(("samples", "is_mark"), [(0, False), (1, False), (2, True)])
def test_bad_is_an_event_unless_it_lasts(raw, samples, is_mark):
    raw.annotations.append([3, 4], [samples / 250, 0], ["bad", "BAD_gap"])
    adopted = adopt(raw, asked())
    assert len(good_stretches(adopted)) == 2 + is_mark
    assert conditions(adopted) == [(1, samples / 250, "bad")] * (not is_mark)
    assert doubts(adopted) == ({"marks": {"names": ["bad"]}} if is_mark else {})
    assert raw.annotations.description[0] == "bad"


def events(columns, label=None):
    changes = {name: marker_changes(pd.Series(cells)) for name, cells in columns.items()}
    found = column_events(changes, 2000, 100, label)
    return [(round(100 * e["onset"]), round(100 * e["duration"]), e["description"]) for e in found]


def pulse(length, code=3, start=50):
    return np.where((start <= ROWS) & (start + length > ROWS), code, type(code)())


@pytest.mark.parametrize(
    ("columns", "label", "found"),
    [
        ({"x": pulse(1)}, None, [(50, 0, "3")]),
        ({"x": pulse(2, 2.5)}, None, [(50, 2, "2.5")]),
        ({"x": pulse(99)}, None, [(50, 99, "3")]),
        ({"x": pulse(100)}, None, [(0, 50, "x/0"), (50, 100, "x/3"), (150, 1850, "x/0")]),
        ({"marker": pulse(900)}, None, [(50, 900, "3")]),
        ({"event label": pulse(900)}, None, [(50, 900, "3")]),
        ({"class": pulse(1)}, None, [(50, 0, "3")]),
        ({"class": pulse(2, "a")}, None, [(50, 2, "a")]),
        ({"class": pulse(2, 1, 0)}, None, [(0, 2, "class/1"), (2, 1998, "class/0")]),
        ({"class": 0 * ROWS}, None, [(0, 2000, "class/0")]),
        ({"x": 0 * ROWS, "y": ["False"] * 2000, "z": ["NaN"] * 2000}, None, []),
        ({"x": pulse(9), "y": pulse(1, "go", 1999)}, None, [(50, 9, "x/3"), (1999, 0, "y/go")]),
        ({"x": pulse(900), "y": pulse(1, "go", 7)}, "y", [(7, 1, "go"), (50, 0, "x/3")]),
        ({"marker": pulse(9, "bad")}, None, [(50, 9, "condition/bad")]),
        ({"marker": pulse(9, "BAD_blink")}, None, [(50, 9, "BAD_blink")]),
    ],
)
def test_events_and_conditions_of_columns(columns, label, found):
    assert events(columns, label) == found


@pytest.mark.parametrize(("length", "period", "is_label"), [(10, 40, 1), (9, 36, 0), (10, 41, 0)])
def test_brief_trials_that_fill_a_quarter_are_conditions(length, period, is_label):
    assert events({"x": (ROWS % period < length) * 3})[0][2] == ("x/3" if is_label else "3")


def triggers(channels, before=None):
    raw = in_memory(
        1e6 * np.array(list(channels.values())), list(channels), 100, "stim", first_samp=100
    )
    request = asked()
    if before:
        raw.annotations.append(*before)
    add_triggers(raw, raw, request)
    return [(round(100 * at), text) for at, _, text in marks(raw)], request


@pytest.mark.parametrize(
    ("channels", "found"),
    [
        ({"a": pulse(5) + pulse(2, 4, 53)}, [(50, "3"), (53, "7")]),
        ({"a": pulse(5, start=0)}, [(0, "3")]),
        ({"a": pulse(5, 70_000), "b": pulse(1, 1, 1)}, [(1, "b/1"), (50, "a/70000")]),
        ({"a": pulse(5), "STI 014": pulse(5, 1), "STI101": pulse(5, 8)}, [(50, "8")]),
        ({"a": 9 + pulse(399)}, [(50, "12")]),
        ({"a": 9 + pulse(400)}, [(50, "12"), (450, "9")]),
        ({"a": pulse(1900)}, [(50, "3")]),
        ({"Status": pulse(5, 256) + pulse(5, 1 << 16, 90)}, [(50, "256")]),
        ({"a": np.where(pulse(5), 2.9999, np.nan)}, [(50, "3")]),
    ],
)
def test_triggers(channels, found, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 50)
    assert triggers(channels)[0] == found


def test_triggers_that_are_known_or_too_many():
    found, request = triggers({"a": pulse(5) + pulse(5, 4, 90)}, ([1.5, 1.9], 0, ["go", "BAD_"]))
    assert sorted(found) == [(50, "go"), (90, "4"), (90, "BAD_")]
    assert told(request) == {"triggers": {"name": "a", "count": 1}}
    for size, steps, count in ((2000, 1000, 500), (2000, 1001, 0), (30, 20, 10), (30, 21, 0)):
        found, request = triggers({"a": np.minimum(ROWS[:size], steps - 1) % 2})
        assert len(found) == count and bool(doubts(request)) == (not count)


def test_events_at_the_ends_of_a_recording(raw):
    starts, stops = np.array([[-1.01, -1, -3, -3, 0, 7, 8], [-1.01, -1, 0, 0.5, 0, 9, 8]])
    request = asked()
    place_events(raw, starts, stops, list("abcdefg"), request)
    assert sorted(marks(raw)) == [(0, 0, "b"), (0, 0, "e"), (0, 0.5, "d"), (7, 1, "f")]
    assert doubts(request) == {"events_outside": {"count": 3}}


@pytest.mark.parametrize(("sfreq", "least"), [(250, 64), (20, 9)])
def test_constant_stretches(waves, sfreq, least):
    x = waves[:2].copy()
    x[:, :100], x[:, 300 : 300 + least], x[:, 600 : 599 + least], x[:, 1900:] = 77, 77, 77, 77
    x[0, 1000:1200] = 77
    raw = adopt(in_memory(x, NAMES[:2], sfreq), asked())
    found = [(round(at * sfreq), round(span * sfreq), text) for at, span, text in marks(raw)]
    assert found == [(0, 100, "BAD_padding"), (300, least, "BAD_flat"), (1900, 100, "BAD_padding")]
    assert doubts(raw)["bad_padding"] == {"count": 3, "start": 0, "stop": 100 / sfreq}


@pytest.mark.parametrize(("size", "allowed"), [(999, 0), (2000, 2), (12_000, 10)])
@pytest.mark.parametrize("stretches", [0, 1])
def test_a_few_strays_do_not_make_a_flat_channel_live(waves, size, allowed, stretches):
    x = np.zeros((3, size))
    x[0] = np.resize(waves[0], size)
    x[1, 10 : 10 + 2 * allowed : 2] = x[2, 10 : 10 + 2 * allowed : 2] = 5
    x[2, -1] = 5
    x[:, 500 : 500 + 100 * stretches] = 1
    raw = in_memory(x, NAMES)
    raw.info["bads"] = ["Fz"]
    raw = adopt(raw, asked())
    assert raw.info["bads"] == ["Fz", "Cz"] and doubts(raw)["flat"] == {"names": ["Cz"]}


@pytest.mark.parametrize(
    ("offset", "is_lost"), [(31, True), (29, False), (-31, True), (-29, False)]
)
def test_zeros_are_lost_samples_if_a_channel_is_far_from_zero(offset, is_lost):
    x = np.array([offset + 10.0 * (-1) ** ROWS, (-1.0) ** ROWS])
    x[:, [100, 101, 700]], x[:, 1000:1100], x[1, 1500] = 0, 0, 0
    raw = in_memory(x, NAMES[:2])
    raw.annotations.append(2.7, 0.2, "BAD_")
    lost = [(0.4, 0.008, "BAD_missing")] * is_lost
    assert marks(adopt(raw, asked())) == [*lost, (2.7, 0.2, "BAD_"), (4, 0.4, "BAD_flat")]


@pytest.mark.parametrize(("size", "doubted"), [(0.49, 1), (0.51, 0), (1990, 0), (2010, 1)])
def test_an_implausible_amplitude(size, doubted):
    raw = adopt(in_memory([size * (-1) ** ROWS, 0 * ROWS], NAMES[:2]), asked())
    assert doubts(raw).get("amplitude") == (
        {"microvolts": pytest.approx(size)} if doubted else None
    )


def test_all_flat_and_no_eeg():
    flat = adopt(in_memory([0 * ROWS], ["Cz"]), asked())
    assert not marks(flat) and list(doubts(flat)) == ["flat"]
    assert list(doubts(adopt(in_memory([ROWS], ["ECG"]), asked()))) == ["no_eeg"]


def test_the_figures_of_quality(waves):
    wave = np.round(waves[0])
    factors = [1, 1, 1, 3.9, 4.1, 1 / 3.9, 1 / 4.1, 0, 0, 0]
    raw = in_memory(np.outer(factors, wave), [f"c{at}" for at in range(10)])
    raw.info["bads"] = ["c1", "c9"]
    table = channel_quality(raw)
    flags = ["", "marked bad", "", "", "large", "", "small", "flat", "flat", "flat"]
    assert table["flags"].tolist() == flags and table["clipped"].max() == 0
    size = np.median(wave.reshape(8, 250).std(axis=1))
    np.testing.assert_allclose(table["amplitude_uv"], size * np.array(factors), rtol=1e-5)
    np.testing.assert_allclose(table["step_uv"][:7], factors[:7], rtol=1e-5)
    clipped = channel_quality(in_memory([waves[0].clip(None, 5)], ["Cz"])).loc["Cz"]
    assert "clipped" in clipped["flags"]
    assert clipped["clipped"] == pytest.approx(np.mean(waves[0] >= 5), abs=0.02)


def test_microvolts_come_back_exactly():
    raw = in_memory([ROWS, ROWS + 0.5, ROWS + 1e-6], NAMES)
    assert microvolts(raw, "Cz").tolist() == (ROWS + 0.5).tolist()
    assert microvolts(raw, "Pz", 2, 4).tolist() == [2.000001, 3.000001]


def test_excerpts_of_a_long_recording(monkeypatch):
    raw = in_memory(1e6 * np.array([ROWS, -ROWS]), NAMES[:2], sfreq=1)

    def excerpt(limit, *stretches):
        monkeypatch.setattr(blocks, "EXCERPT_VALUES", limit)
        return np.round(blocks.excerpts(raw, [1, 0], stretches)[1]).tolist()

    assert excerpt(70, (5, 30), (90, 100)) == [*range(5, 30), *range(90, 100)]
    assert excerpt(69, (5, 30), (90, 100)) == [*range(5, 25), *range(90, 100)]
    assert excerpt(40, (5, 30), (90, 95)) == [*range(5, 15), *range(90, 95)]
    assert excerpt(1, (5, 30)) == [*range(5, 15)]
    assert len(excerpt(3000, (0, 2000))) == 600 and len(excerpt(1)) == 2000
    assert blocks.excerpts(raw, []) == []


def test_adopting_shares_the_samples_and_happens_once(raw, waves):
    once = adopt(raw, asked(names={"Fz": "T3"}, unit="V", sfreq=250))
    assert once.ch_names == ["T7", "Cz", "Pz"] and raw.ch_names == NAMES and not record_of(raw)
    assert np.shares_memory(once._data, raw._data) and not doubts(once)
    once.set_channel_types({"Cz": "misc"}, verbose="error")
    once.annotations.append(3, 1, "bad")
    assert [entry.kind for entry in record_of(adopt(once, asked()))] == ["arguments"] * 2
    assert adopt(once, asked(types={"Pz": "eog"})).get_channel_types() == ["eeg", "misc", "eog"]
    assert adopt(once, asked(names={"Pz": "O1"})).ch_names == ["T7", "Cz", "O1"]


def test_a_rate_or_unit_that_contradicts_a_raw(raw, waves):
    raw.annotations.append(3, 2, "BAD_x", [["Cz"]])
    for arguments, message in (({"unit": "uV"}, "are in V"), ({"sfreq": 500}, "gives 250 Hz")):
        with pytest.raises(ValueError, match=f"{message}.*salvage=True"):
            adopt(raw, asked(**arguments))
    assert adopt(raw, asked(sfreq=250.02)).info["sfreq"] == 250
    forced = adopt(raw, asked(unit="mV", sfreq=500, salvage=True))
    assert (forced.info["sfreq"], forced.info["lowpass"]) == (500, 250)
    assert marks(forced) == [(0.5, 1, "BAD_x")] and forced.annotations.ch_names[0] == ("Cz",)
    assert_microvolts(forced, waves[:3] / 1000)
    assert_microvolts(raw, waves[:3])


def test_the_unit_that_a_file_was_read_in_may_be_repeated(write_table, waves):
    raw = read(write_table(["O1"], waves[:1]), sfreq=250, unit="uV")
    assert_microvolts(adopt(raw, asked(unit="uV", salvage=True)), waves[:1])


@pytest.mark.parametrize("preload", [True, False, None])
def test_missing_values_in_a_bad_channel(tmp_path, raw, waves, preload):
    raw[1, 100:103], raw[2, :] = np.nan, np.nan
    raw.info["bads"] = ["Cz", "Pz"]
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    found = (
        adopt(raw, asked()) if preload is None else read(tmp_path / "a_raw.fif", preload=preload)
    )
    wanted = waves[:3] * [[1], [1], [0]]
    wanted[1, 99:104] = np.linspace(wanted[1, 99], wanted[1, 103], 5)
    np.testing.assert_allclose(1e6 * found.get_data(), wanted, atol=1e-9)
    assert not marks(found) and doubts(found)["missing_in_bad"] == {"names": ["Cz", "Pz"]}
    assert np.isnan(raw.get_data()[1, 100])


def test_missing_values_in_a_good_channel(tmp_path, raw):
    raw[0, 500:503], raw[1, 250:252], raw[1, 502:504], raw[2, :] = np.nan, np.inf, np.nan, np.nan
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    found = read(tmp_path / "a_raw.fif", salvage=True, preload=False)
    assert marks(found) == [(1, 0.008, "BAD_missing"), (2, 0.016, "BAD_missing")]
    assert doubts(found)["missing"] == {"count": 7, "where": "Cz at 1 s"}
    assert doubts(found)["empty"] == {"names": ["Pz"]} and found.info["bads"] == ["Pz"]


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("preload", [False, True])
def test_projectors(tmp_path, waves, applied, preload):
    raw = in_memory(waves[:3], ["EEG T3", "Cz", "ECG"])
    raw.set_eeg_reference(projection=True, verbose="error")
    raw = raw.apply_proj(verbose="error") if applied else raw
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    for found in (read(tmp_path / "a_raw.fif", preload=preload), adopt(raw, asked())):
        assert_microvolts(found, (waves[:3] - applied * waves[:3].mean(axis=0))[:2], atol=1e-4)
        assert [projector["active"] for projector in found.info["projs"]] == [applied]
        assert found.ch_names == ["T7", "Cz", "ECG"] and ("projectors" in told(found)) != applied
