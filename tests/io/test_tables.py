import warnings

import numpy as np
import pandas as pd
import pytest

from eegdyn.datasets import cache, registry
from eegdyn.io import ReadingWarning, read_recording, reading_notes

HEADER = ["time (s)", "Fp1 (µV)", "Cz (µV)", "O2 (µV)"]
NAMES = ["Fp1", "Cz", "O2"]


@pytest.fixture
def rows(microvolts):
    return [[f"{i / 250:.3f}", *map(str, row)] for i, row in enumerate(microvolts.T)]


@pytest.fixture
def read(tmp_path):
    def read(rows, separator=",", end="\n", encoding="utf-8", decimal=".", **arguments):
        text = "".join(separator.join(row) + end for row in rows).replace(".", decimal)
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReadingWarning)
            return read_recording(tmp_path / "table.csv", **arguments)

    return read


def assert_clean(raw, microvolts, names=NAMES):
    assert raw.copy().pick("eeg").ch_names == names and raw.info["sfreq"] == 250
    np.testing.assert_allclose(raw.get_data("eeg"), 1e-6 * microvolts, atol=1e-15)


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251", "cp1252"]
MARKS = [",.", ";,", ";.", "\t,", "\t.", " .", " ,"]


@pytest.mark.parametrize("case", range(21))  # Each separator meets each end of line.
def test_dialects(read, rows, microvolts, case):
    encoding, end = ENCODINGS[case % 6], ["\n", "\r\n", "\r"][case % 3]
    separator, decimal = MARKS[case % 7]
    assert_clean(read([HEADER, *rows], separator, end, encoding, decimal), microvolts)


LAYOUTS = {
    "title": lambda t: [["Resting EEG of subject 12"], [], *t],
    "comments": lambda t: [["# exported 2020-01-02", " version 3"], ["% notes"], *t],
    "empty rows": lambda t: [[], t[0], [], *t[1:50], [""] * 4, *t[50:], [], []],
    "trailing separator": lambda t: [[*row, ""] for row in t],
    "upper case": lambda t: [["TIME", "FP1 (UV)", "CZ (UV)", "O2 (UV)"], *t[1:]],
    "lower case": lambda t: [[cell.lower() for cell in t[0]], *t[1:]],
    "index": lambda t: [[str(i - 1) if i else "", *row] for i, row in enumerate(t)],
    "quotes": lambda t: [[f'"{cell}"' for cell in row] for row in t],
    "units row": lambda t: [["time", *NAMES], ["s", "uV", "uV", "uV"], *t[1:]],
    "partial units row": lambda t: [t[0], ["s", "-", "-", "-"], *t[1:]],
    "commented-out row": lambda t: [t[0], ["#-0.004", "1.5", "2.5", "3.5"], *t[1:]],
    "wide brackets": lambda t: [["time", *(f"{name}（uV）" for name in NAMES)], *t[1:]],
    "time last": lambda t: [[*row[1:], row[0]] for row in t],
    "recorder's names": lambda t: [["t", "EEG Fp1-REF", "Cz..", "EEG O2"], *t[1:]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, rows, microvolts, layout):
    assert_clean(read(LAYOUTS[layout]([HEADER, *rows])), microvolts)


def test_no_header(read, rows, microvolts):
    assert_clean(read(rows), microvolts, ["ch1", "ch2", "ch3"])
    assert_clean(read([row[1:] for row in rows], sfreq=250), microvolts, ["ch1", "ch2", "ch3"])


CLOCKS = {
    "ms": lambda i: str(4 * i),
    "epoch seconds": lambda i: f"{1.5e9 + i / 250:.3f}",
    "jitter": lambda i: f"{i / 250 + 0.003 * np.sin(i * i):.3f}",
    "past midnight": lambda i: str(
        pd.Timestamp("2020-01-01 23:59:58.0001") + pd.Timedelta(4 * i, "ms")
    ),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_rate_comes_from_any_clock(read, rows, microvolts, clock):
    timed = [[CLOCKS[clock](i), *row[1:]] for i, row in enumerate(rows)]
    assert_clean(read([["Timestamp", *HEADER[1:]], *timed]), microvolts)


@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("mV", 1e-3), ("V", 1e-6)])
def test_units_are_stated_given_or_inferred_aloud(tmp_path, microvolts, unit, scale):
    path, frame = tmp_path / "table.tsv", pd.DataFrame(scale * microvolts.T, columns=NAMES)
    frame.add_suffix(f" [{unit}]").to_csv(path, sep="\t", index=False)
    assert_clean(read_recording(path, sfreq=250), microvolts)
    frame.to_csv(path, sep="\t", index=False)
    assert_clean(read_recording(path, sfreq=250, unit=unit), microvolts)
    with pytest.warns(ReadingWarning, match=f"inferred to be {unit},"):
        assert_clean(read_recording(path, sfreq=250), microvolts)


def test_an_amplitude_that_fits_two_units_is_not_guessed(read, microvolts):
    with pytest.raises(ValueError, match="plausible in uV and in mV. Pass unit="):
        read([NAMES, *(map(str, row) for row in microvolts.T / 10)], sfreq=250)


def test_openbci(read, rows, microvolts):
    top = [["%OpenBCI Raw EEG Data"], ["%Number of channels = 3"], ["%Sample Rate = 250 Hz"]]
    names = [f"EXG Channel {i}" for i in range(3)]
    header = ["Sample Index", *names, "Accel Channel 0", "Other", "Timestamp"]
    body = [
        [f"{i % 256}.0", *row[1:], f"{np.sin(i):.3f}", "192.0", f"{1.6e9 + i // 10 * 0.04:.3f}"]
        for i, row in enumerate(rows)
    ]
    assert_clean(read([*top, header, *body], ", "), microvolts, names)


def test_markers_become_events(read, rows, microvolts):
    marked = [[*row, {100: "1", 500: "2"}.get(i, "0")] for i, row in enumerate(rows)]
    raw = read([[*HEADER, "Marker0"], *marked])
    assert_clean(raw, microvolts)
    assert [(e["onset"], e["description"]) for e in raw.annotations] == [(0.4, "1"), (2.0, "2")]


def test_the_real_muse_export(recordings):
    for run in range(1, 7):
        with pytest.warns(ReadingWarning, match="inferred to be uV"):
            raw = read_recording(cache.fetch([registry.remote(registry.muse_file(run))])[0])
        expected = recordings.muse(run)
        assert raw.info["sfreq"] == 256 and len(raw.annotations) == len(expected.annotations)
        np.testing.assert_allclose(raw.get_data("eeg"), expected.get_data("eeg"))


def test_duplicates_and_unknown_names_are_kept_and_reported(read, rows):
    raw = read([["time", "Cz", "Cz", "Лоб"], *rows], encoding="cp1251", unit="uV")
    assert raw.ch_names == ["Cz", "Cz (2)", "Лоб"]
    notes = " ".join(reading_notes(raw))
    assert "Duplicate" in notes and "no known place on the scalp: Cz (2), Лоб" in notes


def with_cell(rows, text):
    return [HEADER, *rows[:300], [*rows[300][:2], text, rows[300][3]], *rows[301:]]


BROKEN = {
    "gap in time.*line 302.*salvage=True": lambda r: [HEADER, *r[:300], *r[400:]],
    "empty cells.*Cz at line 302.*salvage=True": lambda r: with_cell(r, ""),
    "unreadable time on line 2": lambda r: [HEADER, ["#DIV/0!", *r[0][1:]], *r[1:]],
    "line 302 has 'oops'": lambda r: with_cell(r, "oops"),
    "line 302": lambda r: with_cell(r, "1,2"),
    "no sampling rate.*sfreq=": lambda r: [row[1:] for row in [HEADER, *r]],
    "no rows of numbers": lambda r: [HEADER],
    "file is empty": lambda r: [],
    "transpose": lambda r: list(zip(*r, strict=True))[1:],
}


@pytest.mark.parametrize("message", BROKEN)
def test_what_is_broken_is_named(read, rows, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(BROKEN[message](rows))


def test_arguments_that_contradict_the_file_are_refused(read, rows):
    for arguments, message in (({"sfreq": 500}, "gives 250 Hz"), ({"unit": "mV"}, "says uV")):
        with pytest.raises(ValueError, match=message):
            read([HEADER, *rows], **arguments)


def test_salvage_marks_the_damage(read, rows):
    raw = read(with_cell(rows[:600] + rows[700:], ""), salvage=True)
    marks = [(e["description"], e["onset"]) for e in raw.annotations]
    assert marks == [("BAD_missing", 1.2), ("BAD_gap", 2.4)] and np.isfinite(raw.get_data()).all()


def test_a_workbook(tmp_path, microvolts):
    path, frame = tmp_path / "book.xlsx", pd.DataFrame(microvolts.T, columns=HEADER[1:])
    frame.insert(0, "time (s)", np.arange(1000) / 250)
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["a title page"]}).to_excel(book, sheet_name="about", index=False)
        frame.to_excel(book, sheet_name="rest", startrow=2)
    assert_clean(read_recording(path), microvolts)
    with pd.ExcelWriter(path, mode="a") as book:
        frame.to_excel(book, sheet_name="task")
    with pytest.raises(ValueError, match="several sheets.*key="):
        read_recording(path)
    assert_clean(read_recording(path, key="task"), microvolts)


@pytest.mark.parametrize(
    "cell", ["", "NaN", "-nan", "NA", "n/a", "#N/A", "NULL", "None", "<NA>", "-"]
)
def test_each_spelling_of_no_value_is_a_missing_sample_and_no_label(read, rows, cell):
    rows[300][2] = cell
    marks = read([HEADER, *rows], salvage=True).annotations
    assert list(zip(marks.description, marks.onset, strict=True)) == [("BAD_missing", 1.2)]
    rows[300][2] = "0"
    labelled = [[*row, "rest" if at < 250 else cell] for at, row in enumerate(rows)]
    marks = read([[*HEADER, "state"], *labelled], label="state").annotations
    assert list(zip(marks.description, marks.duration, strict=True)) == [("rest", 1)]
