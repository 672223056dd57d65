"""Headers, remarks, cells and the roles of columns."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from eegdyn.io.tables import layout, sheets, text
from eegdyn.io.tables.layout import Table, as_clock, as_numbers, find_layout
from eegdyn.io.tables.remarks import stated_rate, stated_unit
from eegdyn.io.tables.roles import assign_roles
from tests.io.helpers import asked, assert_microvolts, doubts, marks, read, told

ROWS = np.arange(1000)
NOISE = np.random.default_rng(0).normal(0, 20, 1000).round(2)


@pytest.mark.parametrize(
    ("lines", "rate"),
    [
        ("# Sampling rate: 250 Hz|# Heart rate: 72", 250),
        ("# refresh_rate=60|# Rate: 128|# Baud rate 115200", 128),
        ("Frame rate 30", None),
        ("EEG rate: 200", 200),
        ("ECG sampling rate: 500", None),
        ("Accelerometer sample rate = 50 Hz  sample rate = 250 Hz", 250),
        ("Original sampling rate: 1000", None),
        ("Amplifier sampling frequency 512", 512),
        ("Tracker sampling rate 60|fs = 500", 500),
        ("fs = 500|srate = 250", None),
        ("fs = 500|srate = 500.0", 500),
        ("Sampling Rate (Hz):= 125.00", 125),
        ("Sampling rate (EEG): 125", 125),
        ("sampling rate:eeg_128;mot_32", 128),
        ("Частота дискретизации 173,61 Гц", 173.61),
        ("fs: 173 61 Hz", 173.61),
        ("fs: 250 8 channels", 250),
        ("fs: 250.000", 250),
        ("fs: 1,000 Hz", 1000),
        ("fs: 1 024", 1024),
        ("fs: 2.048,5", 2048.5),
        ("fs: 19'999", 19_999),
        ("fs: 20,000", None),
        ("fs: 64.5", 64.5),
        ("fs: 1.024 kHz", 1024),
        ("fs (kHz): 2", 2000),
        ("fs: 2.500e+02", 250),
        ("fs: 1.2.3", None),
        ("sampling rate: 4 ms", None),
        ("fs: 0", None),
    ],
)
def test_the_rate_among_other_numbers(lines, rate):
    assert stated_rate(lines.split("|")) == rate


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        ("Units: µV|ECG units: mV", "uV"),
        ("values in millivolts|unit: s", "mV"),
        ("recorded in V1", None),
        ("unit: V|unit: mV", None),
    ],
)
def test_the_unit_among_other_words(lines, unit):
    assert stated_unit(lines.split("|")) == unit


@pytest.mark.parametrize(
    ("above", "row", "labels", "start"),
    [
        ("A,B", "1.5,2", "A,B", 1),
        ("# A,B", "1.5,2", "A,B", 1),
        ("#,A,B", "1.5,2", "A,B", 1),
        ("#,B", "1.5,2", ",B", 1),
        ("# A,B,C", "1.5,2", "", 1),
        ("# Subject: 3,awake", "1.5,2", "", 1),
        ("A,B|# 1.5,2|# a remark", "1.5,2", "A,B", 3),
        ("A,B|fs,250 Hz", "1.5,2", "A,B", 2),
        ("A,B,C", "1.5,2", "A,B,C", 1),
        ("A,B", "1.5", "", 1),
        ("O1,B", "1.5", "O1,B", 1),
        ("O1", "1.5,2", "O1", 1),
        ("O1", "1.5,2,3", "", 1),
        ("Time,B", "1.5,2,3", "Time,B", 1),
        ("A,B", "1.5,2,3", "", 1),
        ("# A text format|# Labels:= EEG", "1.5", "", 2),
        ("Subject: A", "1.5", "", 1),
        ("left lead", "1.5", "left lead", 1),
        ("# lead (uV)", "1.5", "lead (uV)", 1),
        ("# EEG O1", "1.5", "EEG O1", 1),
        ("t,A,B|s,[mV],kg", "1.5,2,3", "t (s),A (mV),B", 2),
        ("t,A|s,mV", "1.5,2,3", " (s), (mV)", 2),
        ("A,B,C,D|uV,x,uV,y", "1.5,2,3,4", "uV,x,uV,y", 2),
        ("A,B|uV", "1.5,2", "A,B", 2),
        ("s,uV|s,uV", "1.5,2", "s (s),uV (uV)", 2),
        ("0,1", "1.5,2", ",", 1),
        ("time,O1|0,1", "1.5,2", "time,O1", 1),
        ("0,1|# pause", "7,2", "", 0),
        ("time,1,2", "1.5,2,3", "time,,", 1),
        ("1,2,3", "7,-2,5", "", 0),
        ("1,2,3,4", "7,-2,5,0", ",,,", 1),
        ("2,3", "1.5,2", "", 0),
        ("1", "1.5", "", 0),
        ("t,A,B,E|0.1,,,go", "1.5,2,3,", "t,A,B,E", 1),
        ("A,B,C|1,x,3", "1.5,2,3", "A,B,C", 1),
        ("A,B|1,x", "1.5,2", "1,x", 2),
        ("A,B|nan,NA", "1.5,2", "A,B", 1),
    ],
)
def test_the_header_and_the_first_row(above, row, labels, start):
    rows = [line.split(",") for line in [*above.split("|"), *[row] * 9]]
    table = find_layout(rows, "line")
    assert (",".join(table.labels), table.start) == (labels, start)


def test_headings_of_several_words_between_spaces():
    rows = [["#", "Sample", "Index", "EEG", "O1", "(uV)", "Right", "AUX"], *[["1", "2.5", "3"]] * 5]
    assert find_layout(rows, "line", spaced=True).labels == [
        "Sample Index",
        "EEG O1 (uV)",
        "Right AUX",
    ]
    rows[0] = ["A", "title", "of", "five", "words"]
    assert find_layout(rows, "line", spaced=True).labels == []


@pytest.mark.parametrize(
    ("header", "first", "last", "labels"),
    [
        ("O1,O2", "{}", "2.5", ",O1,O2"),
        ("O1,label", "{}", "0", ",O1,label"),
        ("index,O1", "{}", "0", "index,O1"),
        ("O1,O2", "7", "2.5", "O1,O2"),
        ("O1,O2", "{}.5", "2.5", "O1,O2"),
    ],
)
def test_row_numbers_with_no_heading(header, first, last, labels):
    rows = [header.split(","), *([first.format(at), "1.5", last] for at in range(9))]
    assert ",".join(find_layout(rows, "line").labels) == labels


def test_remarks_are_those_above_the_samples_other_than_the_header():
    rows = [["fs", "250"], ["# in mV"], ["A in V", "B"], *[["1.5", "2"]] * 9, ["# fs 100"]]
    table = find_layout(rows, "row")
    assert (table.sfreq, table.unit, table.row_word) == (250, "mV", "row")


@pytest.mark.parametrize(
    ("column", "numbers", "words"),
    [
        ("−1,5|2,25|1.234,5|1 234,5|'7", [-1.5, 2.25, 1234.5, 1234.5, 7], []),
        ("1.5|2.25|1,234.5|1,234|0,125", [1.5, 2.25, 1234.5, np.nan, 0.125], ["1,234"]),
        ("1,5|2,25|1.234", [1.5, 2.25, np.nan], ["1.234"]),
        ("1,234|NaN|-|x", [1.234, np.nan, np.nan, np.nan], ["x"]),
    ],
)
def test_numbers_as_people_write_them(column, numbers, words):
    found, unread = as_numbers(pd.Series(column.split("|"), dtype=object))
    np.testing.assert_array_equal(found, numbers)
    assert unread.tolist() == words


def test_clock_times():
    stamps = ["13:02:03.5", "02:03,25", "12:00:01 AM", "12:00:01 PM", "1:00:00:125 pm", "x"]
    np.testing.assert_array_equal(
        as_clock(pd.Series(stamps)), [46923.5, 123.25, 1, 43201, 46800.125, np.nan]
    )


def share_of(share, then, otherwise):
    """A column of 1,000 rows, of which so many, spread evenly, take the first value."""
    return np.where(ROWS * round(1000 * share) % 1000 < round(1000 * share), then, otherwise)


@pytest.mark.parametrize(
    ("heading", "values", "role"),
    [
        ("O1", ROWS, "signal"),
        ("F3-C3", ["x"] * 9, "signal"),
        ("ECG", ROWS, "signal"),
        ("x (uV)", ROWS, "signal"),
        ("x (ms)", NOISE, "time"),
        ("ms", NOISE, "time"),
        ("T", NOISE, "time"),
        ("localTime", NOISE, "time"),
        ("idx", NOISE, "index"),
        ("class", NOISE, "marker"),
        ("stim", ["12:00:00"] * 9, "marker"),
        ("x", ["12:00:00", "12:00:01", "y"], "clock"),
        ("x", ["12:00:00", "y"], "marker"),
        ("x", ["1", "y"], "signal"),
        ("date", ["Monday"] * 9, "index"),
        ("x", [None] * 9, "signal"),
        ("", [None] * 9, "empty"),
        ("packet", np.cumsum(share_of(0.08, -3, 0)), "index"),
        ("packet", np.cumsum(share_of(0.12, -3, 0)), "signal"),
        ("packet", 0 * ROWS + 0.5, "signal"),
        ("x", [1, 2, 3], "signal"),
        ("x", [1, 2, 3, 4], "index"),
        ("x", ROWS % 12, "index"),
        ("x", ROWS % 9, "signal"),
        ("x", ROWS % 12 + 0.5, "signal"),
        ("x", 2 * (ROWS % 12), "index"),
        ("x", 2 * (ROWS % 9), "signal"),
        ("x", 2 * (ROWS[:21] % 20), "index"),
        ("x", 2 * (ROWS[:20] % 19), "signal"),
        ("x", np.cumsum(share_of(0.02, -0.1, 0.3)), "time"),
        ("x", np.cumsum(share_of(0.04, -0.1, 0.3)), "signal"),
        ("x", ROWS // 250 + 0.5, "time"),
        ("x", ROWS // 334 + 0.5, "signal"),
        ("x", np.arange(3000) // 300 + 0.5, "signal"),
        ("x", (ROWS / 99) ** 4, "time"),
        ("x", (ROWS / 99) ** 5, "signal"),
        ("x", share_of(0.18, 3, 0), "marker"),
        ("x", share_of(0.22, 3, 0), "signal"),
        ("x", share_of(0.1, 1, 0), "marker"),
        ("x", share_of(0.1, -3, 0), "signal"),
        ("x", share_of(0.1, 0.5, 0), "signal"),
        ("x", 0 * ROWS, "signal"),
    ],
)
def test_the_role_of_a_column(heading, values, role):
    assert assign_roles(Table([heading]), pd.DataFrame({0: values}), asked())[0].role == role


def test_a_role_that_was_guessed_is_said_and_the_caller_overrules_it():
    first = pd.DataFrame({0: ROWS, 1: share_of(0.1, 3, 0), 2: ROWS, 3: NOISE})
    request = asked()
    columns = assign_roles(Table(["", "x", "ms", ""]), first.iloc[:, :3], request)
    assert [(c.name, c.unit) for c in columns] == [("1", None), ("x", None), ("ms", "ms")]
    assert told(request) == {"column": {"name": 1, "example": "999", "role": "sample numbers"}}
    assert doubts(request) == {"column": {"name": "x", "example": "0", "role": "markers"}}
    request, table = (
        asked(types={"x": "eeg"}, names={"y": "Cz"}, label="4"),
        Table(["y", "x", "z", ""]),
    )
    roles = [column.role for column in assign_roles(table, first, request)]
    assert roles == ["signal", "signal", "index", "marker"] and table.label == "4"
    assert not doubts(request) and request.labelled


@pytest.mark.parametrize(
    ("heading", "extra", "role"),
    [
        ("O2", 0 * ROWS, "marker"),
        ("O2", ROWS // 4, "marker"),
        ("O2", ROWS // 3, "empty"),
        ("Marker", 0 * ROWS, "empty"),
        ("Marker", share_of(0.45, "go", None), "marker"),
        ("Marker", share_of(0.55, "go", None), "empty"),
        ("O2", share_of(0.1, NOISE, None), "empty"),
    ],
)
def test_a_column_beyond_the_header(heading, extra, role):
    first = pd.DataFrame({0: NOISE, 1: NOISE, 2: extra})
    assert assign_roles(Table(["O1", heading]), first, asked())[2].role == role


def written(tmp_path, content, **arguments):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(tmp_path / "a.csv", **{"sfreq": 100, "unit": "uV"} | arguments)


def test_markers_with_no_heading_that_begin_late(tmp_path):
    ends = [""] * 12 + [f",{2 * (at == 50)}" for at in range(12, 99)]
    raw = written(
        tmp_path, "O1,O2\n" + "".join(f"{x},{-x}{e}\n" for x, e in zip(NOISE, ends, strict=False))
    )
    assert_microvolts(raw, [NOISE[:99], -NOISE[:99]])
    assert marks(raw) == [(0.5, 0, "2")] and doubts(raw)["column"]["name"] == 3


@pytest.mark.parametrize(
    ("content", "microvolts"),
    [
        ("O1\n1,5\n-2,5\n3,5\n", [[1.5, -2.5, 3.5]]),
        ("O1,O2\n1,5\n-2,6\n3,5\n", [[1, -2, 3], [5, 6, 5]]),
        ("# x, y\n1,5\n-2,6\n3,05\n", [[1.5, -2.6, 3.05]]),
        ("9,5\n-2,6\n3\n", [[9.5, -2.6, 3]]),
        ("9,5\n-2,6\n3,5\n", [[9, -2, 3], [5, 6, 5]]),
        ("sep=:\nO1:O2\n1:20\n3:40\n", [[1, 3], [20, 40]]),
        ("O1\tO2\tEvent\n1.5\t2\t\n3\t4\t\n\t \n5\t6\t\n\x1a", [[1.5, 3, 5], [2, 4, 6]]),
        ("O1  O2\n 1.5   2\n3   4\n", [[1.5, 3], [2, 4]]),
        ("O1;O2\n1,234;2,5\n3,5;4,25\n", [[1.234, 3.5], [2.5, 4.25]]),
        ("O1;O2\n1.234;2.5\n3.5;4,25\n", [[1.234, 3.5], [2.5, 4.25]]),
        ("O1,O2\n1,2\n% pause\n3,4\n# end\n", [[1, 3], [2, 4]]),
        ("O1,O2\n1,2\n3,4\n".encode("utf-32"), [[1, 3], [2, 4]]),
    ],
)
def test_tiny_tables(tmp_path, content, microvolts):
    assert_microvolts(written(tmp_path, content), microvolts)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("O1,O2\n1,2\n", "fewer than two"),
        ("%OpenBCI Raw EEG Data\n12:00:01\n12:00:02\n12:00:03\n", "no column holds EEG"),
        ("time,ECG\n1,2\n3,5\n", "no column holds EEG: found only time, ECG"),
        ("O1,O2\n1,5,2,5\n3,25,4,75\n", "line 2 has '2' in column 3"),
        ("O1,O2\n1,2\n3,\x004\n5,6\n", "binary"),
        ('O1,O2\n1,2\n3,4\n5,6\n"7,8\n', "quotation"),
        ("# A\nO1,O2\n" + "1,2\n" * 500 + "1,2,3,4\n", "line 503 has 4 cells"),
        ("O1,O2\n1,2\n3,4\n5,x\n7,y\n9,9\n", "line 4 has 'x' in column O2"),
        ("O1,O2\n1,\n3,\n5,\n", "every cell is empty in O2"),
        ("\n".join([",".join(["1.5"] * 65)] * 3), "65 columns and 3 rows"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        written(tmp_path, content)


def test_the_limits_of_width(tmp_path, monkeypatch):
    rows = "\n".join(",".join(map(str, NOISE[at : at + 64])) for at in (0, 99, 500))
    monkeypatch.setattr(layout, "MAX_COLUMNS", 64)
    assert written(tmp_path, rows).get_data().shape == (64, 3)
    monkeypatch.setattr(layout, "MAX_COLUMNS", 63)
    with pytest.raises(ValueError, match="64 columns exceed the limit of 63"):
        written(tmp_path, rows)


def test_blank_rows_are_counted_and_doubted_if_they_may_be_samples(tmp_path):
    assert doubts(written(tmp_path, "O1\n\n1\n\n\n2\n4\n\n"))["blank_rows"] == {"count": 2}
    assert told(written(tmp_path, "O1,O2\n1,2\n\n3,5\n"))["blank_rows"] == {"count": 1}
    assert told(written(tmp_path, "t,O1\n0,2\n\n0.01,5\n"))["blank_rows"] == {"count": 1}
    assert "blank_rows" not in told(written(tmp_path, "O1,O2\n1,2\n3,5\n"))


@pytest.mark.parametrize(
    ("rows", "end", "is_cut"),
    [(23, "1.2", True), (22, "1.2", False), (23, "1.25", False), (23, "1.2\n", False)],
)
def test_a_last_number_with_fewer_decimals_than_many_others(tmp_path, rows, end, is_cut):
    content = "O1\n" + "".join(f"{x:.2f}\n" for x in NOISE[: rows - 1]) + end
    raw = written(tmp_path, content, salvage=True)
    assert raw.n_times == rows - is_cut and ("truncated" in doubts(raw)) == is_cut


@pytest.mark.parametrize(
    ("sample", "page"),
    [
        ("Лоб uV", "cp1251"),
        ("Лоб Größe", "cp1251"),
        ("Лоб Größe Tür", "cp1252"),
        ("à µV", "cp1252"),
        ("Ан", "cp1251"),
    ],
)
def test_code_pages(sample, page):
    words = [word.encode("cp1252" if max(word) < "Ѐ" else "cp1251") for word in sample.split()]
    assert text.code_page(b" ".join(words)) == page


def test_one_stray_byte_does_not_undo_utf_8(tmp_path):
    raw = written(tmp_path, b"# \xe9\n" + "O1 (µV),Лоб (µV)\n1,2\n3,5\n".encode())
    assert raw.ch_names == ["O1", "Лоб"] and told(raw)["encoding"] == {"encoding": "utf-8"}
    assert text.code_page("é ".encode() + b"\xe9") == "cp1252"


def test_a_long_table_is_read_in_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_CELLS", 1)
    monkeypatch.setattr(text, "_BLOCK", 1000)
    monkeypatch.setattr(text, "_HEAD_CHARACTERS", 503)
    x, rows = np.tile(NOISE, 3)[:2500], np.arange(2500)
    states = np.where(rows < 2200, "rest", "été")
    frame = pd.DataFrame({"time": rows / 100, "O1": x, "label": states})
    raw = written(tmp_path, frame.to_csv(index=False).encode("cp1252"))
    assert_microvolts(raw, [x])
    assert marks(raw) == [(0, 22, "rest"), (22, 3, "été")]
    assert told(raw)["encoding"] == {"encoding": "Windows-1252"}
    frame.loc[2100, "O1"] = None
    with pytest.raises(ValueError, match="O1 at line 2102"):
        written(tmp_path, frame.to_csv(index=False))


def test_a_workbook_with_times_of_day_and_a_small_sheet_beside(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.title = "notes"
    for _ in range(7):
        book.active.append(["age", 31])
    for name, origin in (("clock", datetime.datetime(2020, 1, 1)), ("span", datetime.timedelta())):
        sheet = book.create_sheet(name)
        sheet.append(["time", "O1 (uV)", "Event"])
        for at, x in enumerate(NOISE[:30]):
            cells = [
                origin + datetime.timedelta(seconds=1 + at / 100),
                x,
                "go" if at == 20 else " ",
            ]
            sheet.append(cells if (name, at) != ("span", 25) else [cells[0], "x"])
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(sheets, "_CHUNK_ROWS", 12)
    monkeypatch.setattr(sheets, "_HEAD_ROWS", 30)
    with pytest.raises(ValueError, match="key='x' .* among clock, span, .*key='clock'"):
        read(tmp_path / "a.xlsx", key="x")
    with pytest.raises(ValueError, match="row 27 has 'x'"):
        read(tmp_path / "a.xlsx", key="span")
    del book["span"]
    book.save(tmp_path / "a.xlsx")
    raw = read(tmp_path / "a.xlsx")
    assert_microvolts(raw, [NOISE[:30]])
    assert (raw.info["sfreq"], marks(raw), told(raw)["key"]) == (
        100,
        [(0.2, 0, "go")],
        {"key": "clock"},
    )
    monkeypatch.setattr(sheets, "MAX_SHEET_BYTES", 1000)
    with pytest.raises(ValueError, match="limit of 1,000"):
        read(tmp_path / "a.xlsx")


def test_a_long_file_is_refused_on_an_estimate_of_its_rows(tmp_path, monkeypatch):
    asked_for = []
    monkeypatch.setattr(text, "check_size", lambda *size: asked_for.append(size))
    monkeypatch.setattr(text, "_HEAD_CHARACTERS", 120)
    written(tmp_path, "O1,O2,Oz,Pz\n" + "1.5,25,35,4\n" * 399)
    assert asked_for == [(3, 100)]  # All columns but a clock, and a quarter of the rows.


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_line_that_the_head_cuts_is_not_judged(tmp_path, monkeypatch, mark):
    monkeypatch.setattr(text, "_HEAD_CHARACTERS", 14 + len(mark))
    content = (mark + "O1,O2\n15.5,2\n3.5,4\n5.5,7\n").encode("utf-16-le" if not mark else "utf-8")
    assert_microvolts(written(tmp_path, content), [[15.5, 3.5, 5.5], [2, 4, 7]])


def test_a_commented_header_may_have_as_many_numbers_as_words():
    assert find_layout([["# time", "1"], *[["0.5", "2"]] * 5], "line").labels == ["time", "1"]


def test_the_shape_of_samples_is_that_of_the_later_rows():
    above = [["gain", "24", "x", "y"]] * 7
    assert find_layout([*above, ["O1", "O2"], *[["1.5", "2"]] * 8], "line").labels == ["O1", "O2"]
    half = [["1.5", "2"], ["2.5", "x"]] * 4  # A column of which half is numbers holds numbers.
    assert find_layout([["1.5", "B"], *half[:7]], "line").start == 1
    with pytest.raises(ValueError, match="no rows of numbers"):
        find_layout([["1", "x", "y"], ["x", "2", "y"], ["x", "y", "3"]] * 2, "line")
