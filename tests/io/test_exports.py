"""Makers' text exports, labels, and other shapes of table."""

import numpy as np
import pandas as pd
import pytest

from eegdyn.io import ReadingWarning, read_recording, reading_notes
from eegdyn.io.quality import good_stretches
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import Table
from eegdyn.io.tables.makers import apply_maker
from eegdyn.io.tables.text import open_text
from tests.io.helpers import asked, doubts, marks, read, told

pytestmark = pytest.mark.filterwarnings("ignore::eegdyn.io.ReadingWarning")

ROWS = np.arange(2000)
COUNTER, ZEROS, UNIX = ROWS % 256, 0 * ROWS, 1.6e9 + ROWS / 250
TILT = [0.1 * np.sin(ROWS / 50 + axis) * (ROWS % 10 == 0) for axis in range(3)]
OPENBCI = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"]
EXACT = "%.6f"


def assert_eeg(raw, microvolts, sfreq=250):
    assert raw.info["sfreq"] == sfreq
    np.testing.assert_allclose(1e6 * raw.get_data("eeg"), microvolts, atol=1e-6)


@pytest.mark.parametrize("count", [4, 8, 16])
@pytest.mark.parametrize("generation", ["card", "first", "counted", "zeros for a heading"])
def test_openbci_without_a_heading(write_table, waves, count, generation):
    eeg = waves[:count] + 20_000
    counted = [*OPENBCI, f"%Number of channels = {count}"]
    above, after = {
        "card": (["%OBCI Data Log - 2020-01-01"], []),
        "first": (OPENBCI, TILT),
        "counted": (counted, [*TILT, 1000 * UNIX]),
        "zeros for a heading": (
            [*counted, ",".join(["0.0"] * (count + 15))],
            [*TILT, *[ZEROS] * 10, 1000 * UNIX],
        ),
    }[generation]
    raw = read_recording(write_table(above, [COUNTER, *eeg, *after], style=EXACT))
    ((start, stop),) = good_stretches(raw)
    assert stop - start == 2000 and len(raw.annotations) == start
    assert_eeg(raw.crop(start / 250), eeg)


def test_openbci_stopped_within_a_row(write_table, waves):
    path = write_table(OPENBCI, [COUNTER, *waves[:8], *TILT])
    with path.open("a") as file:
        file.write("208, 1.5, -2")
    with pytest.warns(ReadingWarning, match="cut off.*line 2003, which was left out"):
        assert_eeg(read_recording(path), waves[:8])


@pytest.mark.parametrize("first", [0, 200])
def test_rows_from_before_the_stream_are_marked(write_table, waves, first):
    eeg = waves[:8] + 20_000
    eeg[:, 3] = 0
    counter = np.r_[125, 126, 127, (COUNTER[:-3] + first) % 256]
    raw = read_recording(write_table(OPENBCI, [counter, *eeg, UNIX], style=EXACT))
    assert marks(raw) == [(0, 4 / 250, "BAD_start")]


def test_a_radio_may_drop_a_few_samples_but_not_many(write_table, waves):
    def without(lost):
        columns = [np.delete(column, lost) for column in (COUNTER, *waves[:8], UNIX)]
        return write_table(OPENBCI, columns, style=EXACT)

    with pytest.warns(ReadingWarning, match="dropped a few samples"):
        assert marks(read_recording(without([1000, 1001]))) == [(4, 0, "BAD_gap")]
    for count in (100, 256, 257):  # The counter cannot see 256, but the clock can.
        with pytest.raises(ValueError, match="gap in time.*salvage=True"):
            read_recording(without(range(1000, 1000 + count)))


@pytest.mark.parametrize("row", [0, 700])
def test_a_row_of_zeros_does_not_hide_railed_channels(write_table, waves, row):
    eeg = np.vstack([waves[:2] + 20_000, np.full((6, 2000), 187_500)])
    eeg[:, row] = 0
    raw = read_recording(write_table(OPENBCI, [COUNTER, *eeg]))
    assert raw.info["bads"] == [f"ch{number}" for number in range(3, 9)]
    assert marks(raw) == [(row / 250, 1 / 250, "BAD_missing")]


@pytest.mark.parametrize("style", [EXACT, "%.17g", "%.18e"])
@pytest.mark.parametrize(("count", "others", "sfreq"), [(4, 8, 200), (8, 13, 250), (16, 13, 125)])
def test_brainflow(write_table, waves, count, others, sfreq, style):
    noise = np.random.default_rng(0).integers(0, 255, (others, 2000)) * (ROWS % 10 == 0)
    arrival = 1.6e9 + ROWS // 4 * 4 / (sfreq * 1.003)
    columns = [COUNTER, *waves[:count], *noise, arrival, 5 * (sfreq == ROWS)]
    raw = read_recording(write_table([], columns, "\t", "a.csv", style))
    assert_eeg(raw, waves[:count], sfreq)
    assert marks(raw) == [(1, 0, "5")]


@pytest.mark.parametrize("title", ["title:a, sampling rate:eeg_128;mot_32;pow_8\n", ""])
def test_emotivpro_and_its_slower_streams(tmp_path, waves, title):
    slow = np.where(ROWS % 4 == 0, waves[5], np.nan)
    columns = {"Timestamp": 1.6e9 + ROWS / 128, "EEG.Counter": ROWS % 128, "EEG.Interpolated": 0}
    columns |= {"EEG.AF3": waves[0] + 4200, "EEG.O1": waves[1] + 4200, "EEG.RawCq": waves[2]}
    columns |= {"CQ.AF3": 4, "MOT.Q0": slow, "PM.Focus.Scaled": slow, "POW.AF3.BetaL": slow}
    (tmp_path / "a.csv").write_text(title + pd.DataFrame(columns).to_csv(index=False))
    raw = read_recording(tmp_path / "a.csv")
    assert_eeg(raw, waves[:2] + 4200, 128)
    assert told(raw).get("unused") == ({"count": 4} if title else None)
    assert not raw.annotations and np.isfinite(raw.get_data()).all()


@pytest.mark.parametrize("tilt", [[], [ZEROS + 9800] * 3])
def test_neuroelectrics(tmp_path, write_table, waves, tilt):
    eeg = waves[:8] + 9000
    columns = [*np.round(1000 * eeg), *tilt, ZEROS, 1.6e12 + 2 * ROWS]
    path = write_table([], columns, "\t", "a.easy", "%d")
    assert_eeg(read_recording(path), eeg, 500)

    names = ["P7", "P4", "Cz", "Pz", "P3", "P8", "O1", "O2"]
    info = "Number of records of EEG: {}\nEEG sampling rate: 500 Samples/second\nEEG units: nV\n"
    info += "".join(f"\tChannel {at}: {name}\n" for at, name in enumerate(names, 1))
    (tmp_path / "a.info").write_text(info.format(2000))
    raw = read_recording(path)
    assert_eeg(raw, eeg, 500)
    assert raw.ch_names[:8] == names
    (tmp_path / "a.info").write_text(info.format(3000))
    with pytest.raises(ValueError, match="cut off.*2,000 rows of the 3,000"):
        read_recording(path)


def test_nanovolts_are_offered(write_table, waves):
    path = write_table(["O1, O2"], 1000 * waves[:2])
    with pytest.raises(ValueError, match="could be nV.*unit=.*'nV'"):
        read_recording(path, sfreq=250)
    assert_eeg(read_recording(path, sfreq=250, unit="nV"), waves[:2])


@pytest.mark.parametrize(("heading", "origin"), [("time (s)", 0), ("timestamp", 1.6e9)])
def test_a_row_a_second_is_not_raw_eeg(write_table, waves, heading, origin):
    with pytest.raises(ValueError, match="a.txt: .*a row every 1 s.*not raw EEG"):
        read_recording(write_table([f"{heading}, RAW_TP9"], [origin + ROWS, waves[0]]))


def test_mind_monitor_gives_an_event_a_row_of_its_own(tmp_path, waves):
    stamps = pd.date_range("2020-01-01 12:00", periods=2000, freq="4ms").strftime("%F %T.%f")
    rows = [f"{stamp},0.5,{value}," for stamp, value in zip(stamps, waves[0], strict=True)]
    rows[500:500] = [f"{stamps[500]},,,blink", f"{stamps[500]},,,jaw_clench"]
    (tmp_path / "a.csv").write_text("\n".join(["TimeStamp,Alpha_TP9,RAW_TP9,Elements", *rows]))
    raw = read_recording(tmp_path / "a.csv")
    assert_eeg(raw, waves[:1])
    assert marks(raw) == [(2, 0, "blink"), (2, 0, "jaw_clench")]


def test_a_coarse_clock_says_how_uncertain_it_is(write_table, waves):
    path = write_table(["time (s), O1 (uV)"], [np.floor(0.4 + ROWS / 256), waves[0]])
    with pytest.warns(ReadingWarning, match=r"is 256 Hz, uncertain by about 0\.\d+ Hz"):
        read_recording(path)


@pytest.mark.parametrize("width", [2, 5, 8])
def test_one_channel_wrapped_over_several_columns(tmp_path, waves, width):
    signal = np.round(np.convolve(waves[0], np.hanning(7) / 3, "same")[:1999], 2)
    lines = [" ".join(map(str, signal[at : at + width])) for at in range(0, 1999, width)]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    with pytest.warns(ReadingWarning, match="read as one channel"):
        assert_eeg(read_recording(tmp_path / "a.txt", sfreq=250), signal[np.newaxis])


def test_channels_that_resemble_each_other_are_not_unwrapped(write_table, waves):
    eeg = waves[0] + 0.05 * waves[1:6]
    assert_eeg(read_recording(write_table([], eeg), sfreq=250), eeg)


@pytest.mark.parametrize("heading", ["eyeDetection", "class", "y"])
@pytest.mark.parametrize("change", [1000, 1750])
def test_a_label_column_gives_conditions(write_table, waves, heading, change):
    raw = read_recording(write_table([f"O1, {heading}"], [waves[0], change <= ROWS]), sfreq=250)
    seconds = change / 250
    assert raw.ch_names == ["O1"]
    assert marks(raw) == [(0, seconds, f"{heading}/0"), (seconds, 8 - seconds, f"{heading}/1")]


def test_the_caller_chooses_among_label_columns(tmp_path, waves):
    columns = {"O1": waves[0], "task": np.where(ROWS < 500, "rest", "sums"), "Marker": ROWS // 1000}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    raw = read_recording(tmp_path / "a.csv", sfreq=250, label="task")
    assert marks(raw) == [(0, 2, "rest"), (2, 6, "sums"), (4, 0, "Marker/1")]
    raw = read_recording(tmp_path / "a.csv", sfreq=250, label="marker")
    assert [mark for mark in marks(raw) if mark[1]] == [(0, 4, "Marker/0"), (4, 4, "Marker/1")]


@pytest.mark.parametrize("lost", [2, 12])
def test_a_table_that_is_cut_off(write_table, waves, lost):
    path = write_table(["O1, O2, Oz"], waves[:3], style="%.3f")
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(ValueError, match="cut off.*line 2001.*salvage=True"):
        read_recording(path, sfreq=250)
    raw = read_recording(path, sfreq=250, salvage=True)
    assert_eeg(raw, waves[:3, :-1])
    assert "cut off" in " ".join(reading_notes(raw))


@pytest.mark.parametrize(
    ("above", "row", "labels"),
    [
        (
            "%OpenBCI",
            "0, 1.5, 2, 3, 12:00:01, 1600000000000",
            "Sample Index ch1 ch2 ch3 Clock Timestamp",
        ),
        ("%OpenBCI\n%Number of channels = 1", "0, 1.5, 2, ", "Sample Index ch1 Aux 1"),
        ("%OpenBCI\n%Number of channels = 8", "0, 1.5, 2", "Sample Index ch1 ch2"),
    ],
)
def test_a_maker_s_headings(tmp_path, above, row, labels):
    (tmp_path / "a.txt").write_text("\n".join([above, *[row] * 5]))
    request = Request(tmp_path / "a.txt")
    assert " ".join(open_text(request).labels) == labels
    assert told(request) == {"maker": {"maker": "OpenBCI"}}
    assert doubts(request).get("board", {}).get("count") == (None if "channels" in above else 3)


@pytest.mark.parametrize(
    ("maker", "counts"),
    [
        ("OpenBCI", {4: 4, 7: 4, 8: 8, 15: 8, 16: 16, 39: 16, 40: 40}),
        ("BrainFlow", {3: 3, 4: 4, 5: 4, 6: 6, 11: 11, 13: 13, 20: 20, 22: 22, 28: 28, 30: 30}),
        ("Neuroelectrics", {8: 8, 12: 8, 13: 13, 19: 19, 20: 20, 24: 20, 25: 25, 36: 32, 37: 37}),
    ],
)
def test_a_board_is_told_by_its_width(maker, counts):
    for between, count in counts.items():
        row = {
            "OpenBCI": ["0", *["1.5"] * between],
            "BrainFlow": ["0.0", *["1.5"] * between, "1600000000.5", "0"],
            "Neuroelectrics": [*["1234567"] * between, "0", "1600000000000"],
        }[maker]
        table, request = Table([]), asked()
        apply_maker(table, [maker], [row], request)
        assert (table.maker, sum(name.startswith("ch") for name in table.labels)) == (maker, count)
        assert table.lossy == (maker != "Neuroelectrics")


@pytest.mark.parametrize("rate", [250, 125, 200, 256, 500, 512, 1000, 1600])
def test_a_board_s_rate_and_the_caller_s_unit(write_table, waves, rate):
    columns = [COUNTER[:99], *waves[:4, :99], 1.6e9 + ROWS[:99] / (1.005 * rate), ZEROS[:99]]
    assert_eeg(
        read(write_table([], columns, "\t", style=EXACT), unit="nV"), waves[:4, :99] / 1000, rate
    )
    if rate not in (256, 512):
        assert read(write_table(OPENBCI[:1], columns[:-1], style=EXACT)).info["sfreq"] == rate


@pytest.mark.parametrize(
    ("count", "title", "passes"), [(32, 1, True), (33, 1, False), (1, 0, False)]
)
@pytest.mark.parametrize("at", [1000, 1020])
def test_how_many_samples_a_counter_may_skip(write_table, waves, count, title, passes, at):
    columns = [np.delete(column, range(at, at + count)) for column in (COUNTER, waves[0])]
    raw = read(write_table([*OPENBCI * title, "Index, O1"], columns), sfreq=250, salvage=True)
    assert marks(raw) == [(at / 250, 0, "BAD_gap")] and ("gaps" in doubts(raw)) != passes
    if not passes:
        assert doubts(raw)["gaps"]["where"] == f"column 'Index' jumps at line {at + 2 + 2 * title}"


@pytest.mark.parametrize(
    ("after", "lost", "passes"), [(64, 62, 1), (65, 62, 0), (-64, 2, 1), (0, 64, 0)]
)
def test_a_jump_of_the_clock_beside_a_dropped_packet(write_table, waves, after, lost, passes):
    counter = np.r_[200, (ROWS + 2 * (ROWS >= 999))[:-1] % 256]
    times = UNIX + lost / 250 * (1000 + after <= ROWS)
    path = write_table([*OPENBCI, "Index, O1, Time"], [counter, waves[0], times], style=EXACT)
    joins = sorted({1000, 1000 if passes else 1000 + after})
    raw = read(path, salvage=True)
    assert sorted(set(marks(raw))) == [(0, 0.004, "BAD_start")] + [
        (at / 250, 0, "BAD_gap") for at in joins
    ]
    assert ("gaps" in doubts(raw)) != passes


@pytest.mark.parametrize(
    ("size", "at", "jump", "is_start"),
    [(2000, 200, -99, 1), (2000, 201, -99, 0), (4000, 256, -99, 1), (4000, 257, -99, 0)]
    + [(2000, 32, 99, 1), (2000, 33, 99, 0)],
)
def test_how_many_rows_may_precede_a_stream(write_table, waves, size, at, jump, is_start):
    rows = np.arange(size)
    columns = [500 + rows + jump * (rows >= at), waves.ravel()[:size] + 999]
    raw = read(write_table([*OPENBCI, "Index, O1"], columns), salvage=True)
    assert marks(raw) == [(0, at / 250, "BAD_start") if is_start else (at / 250, 0, "BAD_gap")]


def test_wrong_and_missing_times_beside_a_clock_that_stands_still(write_table, waves):
    times = UNIX.copy()
    times[[500, 1999]], times[700] = 0, np.nan
    path = write_table(["clock, time, O1 (uV)"], [ZEROS, times, waves[0]], style=EXACT)
    raw = read(path, salvage=True)
    assert_eeg(raw, waves[:1])
    assert marks(raw) == [(2, 0.004, "BAD_stamp"), (7.996, 0.004, "BAD_stamp")]
    assert doubts(raw)["times"] == {"name": "time", "where": "line 702"}


@pytest.mark.parametrize(
    ("origin", "step", "rate"),
    [(1.1e9, 2, 500), (2.3e9, 2, 500), (1.6e9, 4, 250), (2.1e9, 2.5, 0), (1.3e9, 2, 0)],
)
def test_unix_time_is_in_seconds(write_table, waves, origin, step, rate):
    path = write_table(["time, O1"], [origin + step * ROWS[:99], waves[0, :99]], style=EXACT)
    if rate:
        assert read(path).info["sfreq"] == rate
    else:
        with pytest.raises(ValueError, match=f"a row every {step} s"):
            read(path)


@pytest.mark.parametrize(
    ("heading", "values", "is_states"),
    [
        ("x", 1 + ROWS // 50 % 2, True),
        ("x", 1 + ROWS // 49 % 2, False),
        ("x", 1 + ROWS // 50 % 32 * 7 % 32, True),
        ("x", 1 + ROWS // 50 % 33 * 7 % 33, False),
        ("x", -999 + ROWS // 100 % 2, True),
        ("x", -1000 + ROWS // 100 % 2, False),
        ("x", 0.5 + ROWS // 100 % 2, False),
        ("x", 1 + ZEROS, False),
        *[(name, 1 + ROWS // 100 % 2, False) for name in ("EEG x", "Battery", "x (uV)")],
    ],
)
def test_a_column_of_states_with_no_telling_heading(write_table, waves, heading, values, is_states):
    raw = read(write_table([f"{heading}, O1"], [values, waves[0]]), sfreq=50, unit="uV")
    assert (
        (raw.ch_names == ["O1"]) == is_states == any(text[:2] == "x/" for _, _, text in marks(raw))
    )
    np.testing.assert_allclose(1e6 * raw.get_data("O1"), waves[:1])


@pytest.mark.parametrize(
    ("heading", "empty", "others", "kind"),
    [
        ("x", 46, 9, "misc"),
        ("x", 45, 0, "eeg"),
        ("x", 100, 0, "eeg"),
        ("x", 60, 10, "eeg"),
        ("O2", 60, 0, "eeg"),
    ],
)
def test_a_column_that_is_mostly_empty_is_a_slower_stream(
    write_table, waves, heading, empty, others, kind
):
    columns = np.where(ROWS[:200] % 100 >= 100 - np.c_[[others, empty]], np.nan, waves[:2, :200])
    raw = read(write_table([f"O1, {heading}"], columns), sfreq=250, unit="uV", salvage=True)
    assert raw.get_channel_types() == ["eeg", kind]


@pytest.mark.parametrize(
    ("rows", "heading", "is_wrapped"), [(31, [], 1), (30, [], 0), (99, ["a b c"], 0)]
)
def test_wrapping_needs_bare_columns_of_some_length(write_table, rows, heading, is_wrapped):
    columns = 20 * np.sin(np.arange(3 * rows) / 3).reshape(-1, 3).T
    raw = read(write_table(heading, columns, " "), sfreq=250, unit="uV")
    assert len(raw.ch_names) == (1 if is_wrapped else 3)


def test_a_lagged_copy_does_not_carry_on_round_the_end(write_table, waves):
    eeg = np.array([waves[0], waves[0] + 1, waves[0] + 0.5])
    assert_eeg(read(write_table([], eeg), sfreq=250), eeg)
