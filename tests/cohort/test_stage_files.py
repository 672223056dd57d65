"""Known stages, written in many layouts, come back as they were or are refused."""

import datetime

import edfio
import mne
import numpy as np
import pytest

from eegdyn.cohort.events import apply_events
from eegdyn.io.record import record_of

STAGES = ["W"] * 4 + ["N1"] * 2 + ["N2"] * 6 + ["N3"] * 5 + ["R"] * 3
CODES = {"W": "0", "N1": "1", "N2": "2", "N3": "3", "R": "4"}
START = datetime.datetime(2020, 1, 1, 23, 59, tzinfo=datetime.UTC)


def night(seconds=600):
    return mne.io.RawArray(np.zeros((1, seconds)), mne.create_info(1, 1.0), verbose="error")


def labelled(path, raw=None):
    raw = night() if raw is None else raw
    apply_events(raw, path, 30.0)
    return raw


def stages_of(raw):
    """The label just after the start of each epoch, which must be that just before its end."""
    starts = raw.annotations.onset - raw.first_time
    stops = starts + raw.annotations.duration

    def label_at(time):
        return "+".join(raw.annotations.description[(starts <= time) & (time < stops)])

    early = [label_at(time + 0.5) for time in range(0, raw.n_times, 30)]
    assert early == [label_at(time + 29.5) for time in range(0, raw.n_times, 30)]
    return early


def doubts(raw):
    return [entry.kind for entry in record_of(raw) if entry.doubt]


def rows_of(stages, by_blocks):
    """Everything that a file could say of each epoch, or of each run of one stage."""
    firsts = [at for at in range(len(stages)) if not at or stages[at] != stages[at - 1]]
    firsts = firsts if by_blocks else list(range(len(stages)))
    rows = []
    for at, following in zip(firsts, [*firsts[1:], len(stages)], strict=True):
        row = {"stage": stages[at], "code": CODES[stages[at]], "index": at, "number": at + 1}
        row |= {"onset": 30 * at, "end": 30 * following, "duration": 30 * (following - at)}
        row |= {"ms": 30_000 * at, "minutes": at / 2, "length_ms": 30_000 * (following - at)}
        rows.append(row | {"flag": int(at % 7 == 3), "confidence": (50 + at * 7 % 45) / 100})
    return rows


def write(folder, header, columns, stages=STAGES, by_blocks=False):
    lines = [columns.format(**row) for row in rows_of(stages, by_blocks)]
    path = folder / "stages.txt"
    path.write_text("\n".join([header, *lines] if header else lines), "utf-8")
    return path


def truth(columns, stages=STAGES):
    return stages if "{stage}" in columns else [CODES[stage] for stage in stages]


@pytest.mark.parametrize(
    ("header", "columns", "by_blocks"),
    [
        ("SleepStage", "{stage}", False),
        ("sleep_stage", "{code}", False),
        ("Stadium", "{code}", False),
        ("", "{code}.000000000000000000e+00", False),
        (",Stage,Confidence", "{index},{stage},{confidence}", False),
        ("Stage,Confidence", "{stage},{confidence}", False),
        ("stage artefact", "{code} {flag}", False),
        ('"x"', '"{number}" "{stage}"', False),
        ("epoch,stage,time_to_respond", "{number},{stage},{flag}", False),
        ("Date, Time, Recording onset, Annotation", "1.1.01, 22.00.00, {onset}, {stage}", False),
        ("", "{stage}, {onset}, {duration}", True),
        ("", "{stage} {onset} {duration}", True),
        ("", "{onset},{stage},{end}", True),
        ("Latency\tType\tDuration", "{onset}\t{stage}\t{duration}", True),
        ("Offset (s),stage", "{onset},{stage}", True),
        ("Beginn;Dauer;Stadium", "{onset};{duration};{stage}", True),
    ],
)
def test_a_layout_with_one_reading_gives_the_true_stages(tmp_path, header, columns, by_blocks):
    raw = labelled(write(tmp_path, header, columns, by_blocks=by_blocks))
    assert stages_of(raw) == truth(columns) and doubts(raw) == []


@pytest.mark.parametrize(
    ("header", "columns", "by_blocks", "named"),
    [
        ("", "{code}\t{flag}", False, "column 1 repeats.*stage,artefact"),
        ("", "{onset},{code},{confidence}", False, "durations, or stages"),
        ("", "{number} {code} {flag}", False, "column 2 could hold"),
        ("latency,type", "{ms},{stage}", False, "'latency'.*samples"),
        ("epoch,stage", "{number},", False, "'stage' is empty"),
        ("epoch", "{number}", False, "numbers the epochs"),
        ("", "{duration},{stage}", True, "out of order, or durations"),
        ("", "{stage},{duration},{onset}", True, "out of order, or durations"),
        ("", "{end},{stage}", True, "onsets, or ends"),
        ("", "{code},{onset}", True, "onsets of stages in column 1"),
        ("stage,duration", "{stage},{duration}", True, "no column of onsets"),
        ("onset_ms,duration,stage", "{ms},{length_ms},{stage}", True, "'duration' could be in"),
        ('<?xml version="1.0"?>', "<Stage>{code}</Stage>", False, "XML is not read"),
        ("Scorer\nW", "{stage}", False, "'Scorer'.*heading, or the label"),
    ],
)
def test_a_layout_with_two_readings_is_refused(tmp_path, header, columns, by_blocks, named):
    with pytest.raises(ValueError, match=named):
        labelled(write(tmp_path, header, columns, by_blocks=by_blocks))


@pytest.mark.parametrize("heading", ["Schlafstadium", "V1", "A", "N", "30", "stage_1"])
def test_an_unknown_heading_is_told_by_the_count_of_epochs_with_a_warning(tmp_path, heading):
    raw = labelled(write(tmp_path, heading, "{stage}"))
    assert stages_of(raw) == STAGES and doubts(raw) == ["events_first_row"]


def test_a_first_label_that_occurs_once_is_kept_and_is_in_the_record(tmp_path):
    stages = ["W", *STAGES[4:], "N2", "N2", "N2"]
    raw = labelled(write(tmp_path, "", "{stage}", stages))
    assert stages_of(raw) == stages and doubts(raw) == []
    assert [e.facts["line"] for e in record_of(raw) if e.kind == "events_first_row"] == ["W"]


def test_the_heading_that_pandas_gives_codes_is_doubted(tmp_path):
    assert doubts(labelled(write(tmp_path, "0", "{code}"))) == ["events_first_row"]


def test_the_record_accounts_for_every_column(tmp_path):
    path = write(tmp_path, "onset,stage,Dauer,note", "{onset},{stage},{duration},x", by_blocks=True)
    facts = {entry.kind: entry.facts for entry in record_of(labelled(path))}
    assert facts["events"]["columns"] == ["'onset' as the onset", "'stage' as the label"]
    assert facts["events"]["unused"] == ["'Dauer'", "'note'"]
    assert facts["events_columns"]["columns"] == ["'Dauer'"]


def test_a_column_that_holds_one_word_beside_the_stages_is_doubted(tmp_path):
    path = write(tmp_path, "onset,type,value", "{onset},stage,{stage}")
    assert doubts(labelled(path)) == ["events_columns"]


def test_blocks_keep_their_latencies_and_their_durations(tmp_path):
    (tmp_path / "a.txt").write_text("Latency\tType\tDuration\n12\ttask\t20\n41\trest\t20\n")
    marks = labelled(tmp_path / "a.txt").annotations
    assert marks.onset.tolist() == [12, 41] and marks.duration.tolist() == [20, 20]


@pytest.mark.parametrize("rows", ['0,W\n0.5,W\n"1,230",N2', "0;W\n0,5;W\n1.230;N2"])
def test_a_thousands_separator_is_told_by_the_other_numbers(tmp_path, rows):
    (tmp_path / "a.csv").write_text(rows)
    raw = labelled(tmp_path / "a.csv", night(1500))
    assert raw.annotations.onset.tolist() == [0, 0.5, 1230] and doubts(raw) == []


@pytest.mark.parametrize(
    ("header", "columns", "kept"),
    [("onset,duration,stage", "{onset},{duration},{stage}", 6), ("", "{minutes},{stage}", 20)],
)
def test_labels_that_fall_short_are_doubted(tmp_path, header, columns, kept):
    path = write(tmp_path, header, columns, STAGES[:kept], by_blocks=True)
    assert doubts(labelled(path)) == ["events_length"]


def test_a_remark_within_a_stage_takes_no_time_from_it(tmp_path):
    (tmp_path / "a.csv").write_text("onset,duration,label\n0,300,W\n33,0,Lights off\n300,300,N2\n")
    assert stages_of(labelled(tmp_path / "a.csv")) == ["W"] * 10 + ["N2"] * 10


def write_annotations(path, start, onsets, durations, names):
    if path.suffix == ".edf":
        rows = zip(onsets, durations, names, strict=True)
        edfio.Edf(
            [],
            annotations=[edfio.EdfAnnotation(*row) for row in rows],
            recording=edfio.Recording(startdate=start.date()),
            starttime=start.time(),
        ).write(path)
    else:
        mne.Annotations(onsets, durations, names, orig_time=start).save(path, verbose="error")
    return path


@pytest.mark.parametrize("name", ["a.edf", "a-annot.fif", "a.txt", "a.csv"])
@pytest.mark.parametrize(("later", "cropped"), [(120, 0), (0, 60), (-90, 30)])
def test_labels_keep_their_own_clock(tmp_path, name, later, cropped):
    """The recording starts a minute before midnight, so a later start is on the next day."""
    onsets = np.array([120, 180]) - later
    start = START + datetime.timedelta(seconds=later)
    path = write_annotations(tmp_path / name, start, onsets, [60, 420], ["N1", "N2"])
    raw = labelled(path, night().set_meas_date(START).crop(cropped))
    expected = [""] * 4 + ["N1"] * 2 + ["N2"] * 14
    assert stages_of(raw) == expected[cropped // 30 :] and doubts(raw) == []


@pytest.mark.parametrize("recorded", [None, START + datetime.timedelta(days=3)])
def test_a_start_that_cannot_be_used_is_doubted(tmp_path, recorded):
    path = write_annotations(tmp_path / "a.edf", START, [0], [600], ["W"])
    raw = labelled(path, night().set_meas_date(recorded))
    assert stages_of(raw) == ["W"] * 20 and doubts(raw) == ["events_clock"]


KNOWN_HEADINGS = {
    "stage": ["stage", "Sleep Stage", "SleepStage", "label", "description", "Type"],
    "number": ["epoch", "Epoch", "Page"],
    "index": ["epoch", "Epoch #"],
    "onset": ["onset", "Start", "Time (s)", "Latency", "start_sec"],
    "ms": ["onset (ms)", "time_ms"],
    "minutes": ["Start (min)"],
    "duration": ["duration", "Length (s)"],
    "end": ["end", "Stop time"],
    "flag": ["artefact", "arousal"],
    "confidence": ["Confidence", "probability"],
}
KNOWN_HEADINGS["code"] = KNOWN_HEADINGS["stage"]


def random_file(rng, folder):
    """A night's stages in a random layout: the path, the stages, and whether it has headings."""
    runs = rng.integers(2, 7, size=rng.integers(8, 20))
    kinds = np.cumsum(rng.integers(1, 5, size=runs.size)) % 5  # No run is like the one before.
    stages = [str(stage) for stage in np.repeat(np.array(list(CODES))[kinds], runs)]
    is_headed = rng.random() < 0.6
    by_blocks = rng.random() < 0.4
    times = [["onset"], ["onset", "duration"], ["onset", "end"]]
    if not by_blocks:
        times += [[], [], ["number"], ["index"], ["number", "onset"]]
    if is_headed:  # Without a heading, nothing could tell these from seconds.
        times += [["ms"], ["minutes"]]
    label = str(rng.choice(["stage", "code"]))
    names = list(times[rng.integers(len(times))])
    names.insert(rng.integers(len(names) + 1), label)
    if rng.random() < 0.3:
        names.append(str(rng.choice(["flag", "confidence"])))
    if is_headed:
        names = [str(name) for name in rng.permutation(names)]

    separator = str(rng.choice([",", ";", "\t", ", "]))
    rows = [[str(row[name]) for name in names] for row in rows_of(stages, by_blocks)]
    if separator == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if is_headed:
        rows.insert(0, [str(rng.choice(KNOWN_HEADINGS[name])) for name in names])
    lines = [separator.join(row) for row in rows]
    above = [[], [], ["# scored in 2020"], ["Night one of our study", ""]][rng.integers(4)]
    text = str(rng.choice(["\n", "\r\n"])).join([*above, *lines, ""])
    path = folder / "stages.csv"
    path.write_bytes(text.encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))))
    return path, truth(f"{{{label}}}", stages), is_headed


@pytest.mark.parametrize("seed", range(4))
def test_random_layouts_give_the_same_stages_back_or_a_refusal(tmp_path, seed):
    rng = np.random.default_rng(seed)
    read_without_headings = 0
    for _ in range(100):
        path, stages, is_headed = random_file(rng, tmp_path)
        try:
            raw = labelled(path, night(30 * len(stages)))
        except ValueError as error:
            assert not is_headed and "Head the column" in str(error), path.read_bytes()
            continue
        assert stages_of(raw) == stages, path.read_bytes()
        read_without_headings += not is_headed
    assert read_without_headings >= 10
