"""EDF and BDF: headers, lengths, pauses and units."""

import edfio
import numpy as np
import pytest

from eegdyn.io.gaps import across_gaps
from eegdyn.io.quality import good_stretches
from eegdyn.io.record import record_of
from tests.io.helpers import assert_microvolts, doubts, marks, read, told


def patched(path, offset, text):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + text + content[offset + len(text) :])
    return path


@pytest.fixture(params=["edf", "bdf"])
def paused(request, tmp_path, waves):
    """Write records of 2 s that start at the given times, with events as bytes in the last."""

    def write(starts, events=b""):
        file, signal = getattr(edfio, request.param.title()), request.param.title() + "Signal"
        eeg = getattr(edfio, signal)(
            waves[0, : 200 * len(starts)], 100, label="O1", physical_dimension="uV"
        )
        room = [edfio.EdfAnnotation(0, None, "x" * 200)]
        path = tmp_path / f"a.{request.param}"
        file([eeg], annotations=room, data_record_duration=2).write(path)
        size = (path.stat().st_size - 768) // len(starts)
        samples = 200 * (3 if request.param == "bdf" else 2)
        for number, start in enumerate(starts):
            text = b"" if start is None else b"+%g\x14\x14\0" % start
            text += events * (number == len(starts) - 1)
            patched(path, 768 + number * size + samples, text.ljust(size - samples, b"\0"))
        return patched(path, 196, b"D")

    return write


def test_events_move_with_the_joined_records(paused, waves):
    events = b"+1.5\x14go\x14\xc3\xa9\x14\0+3.5\x1521\x14across\x14\0+9.5\x1520\x14late\x14\0"
    events += b"+30.5\x1599\x14last\x14\0+40\x14beyond\x14\0"
    path = paused([0.5, 2.5, 24, 26, 30], events)
    with pytest.raises(ValueError, match="gap in time.*, 4 s into"):
        read(path)
    raw = read(path, salvage=True)
    assert good_stretches(raw) == [(0, 400), (400, 800), (800, 1000)]
    assert [mark for mark in marks(raw) if mark[2] != "BAD_gap"] == [
        *[(1, 0, "go"), (1, 0, "é"), (3, 1.5, "across"), (4, 4, "late"), (8.5, 1.5, "last")]
    ]
    assert_microvolts(raw, waves[:1, :1000], atol=0.01)
    assert list(doubts(raw)) == ["gaps", "events_outside"] and doubts(raw)["gaps"]["count"] == 2
    # Another file counts from the first sample. Seconds 4-23.5 and 27.5-29.5 are lost.
    moved, _ = across_gaps(np.array([1, 9, 24, 28, 30]), raw, record_of(raw))
    assert moved == pytest.approx([1, 4, 4.5, 8, 8.5])
    moved, _ = across_gaps(np.array([1, 6]), raw.crop(5), record_of(raw))
    assert moved == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("starts", "joins"),
    [([0, 2, 4.004], []), ([0, 2, 4.006], [4]), ([0, 1.9, 3.9], [2]), ([0, None, 9], [4])],
)
def test_half_a_sample_is_a_gap(paused, starts, joins):
    assert marks(read(paused(starts), salvage=True)) == [(at, 0, "BAD_gap") for at in joins]


@pytest.mark.parametrize("idle", [0, 0xFF00])
def test_biosemi_s_triggers_and_pauses(tmp_path, waves, idle):
    status = np.full(2000, 0x1C0000 + idle)
    status[:250] += 0x10000  # Set as a recording starts, and as it resumes.
    status[1000:1250] += 0x10000
    status[500:505] += 3
    status[1000:1005] += 200
    limits = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(waves[0], 250, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 250, label="Status", physical_range=limits),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    raw = read(tmp_path / "a.bdf")
    assert sorted(marks(raw)) == [(2, 0, "3"), (4, 0, "200"), (4, 0, "BAD_gap")]
    assert doubts(raw) == {"bad_gap": {"count": 1, "start": 4, "stop": 4}}
    with pytest.raises(ValueError, match="end in .bdf"):
        read((tmp_path / "a.bdf").rename(tmp_path / "a.edf"))


@pytest.mark.parametrize(
    ("promised", "size", "kind", "records"),
    [
        (4, 800, None, 4),
        (-1, 800, None, 4),
        (3, 601, None, 3),
        (3, 800, "records", 4),
        (0, 200, "records", 1),
        (4, 799, "truncated", 3),
        (-1, 601, "truncated", 3),
    ],
)
def test_the_number_of_records(write_edf, waves, promised, size, kind, records):
    path = patched(write_edf("O1"), 236, b"%-8d" % promised)
    path.write_bytes(path.read_bytes()[: 512 + size])
    raw = read(path, salvage=kind == "truncated")
    assert_microvolts(raw, waves[:1, : 100 * records], atol=0.01)
    assert doubts(raw) == ({kind: {"held": records, "promised": promised}} if kind else {})


@pytest.mark.parametrize(
    ("offset", "text", "message"),
    [
        (184, b"513", "not an EDF"),
        (244, b"-1 ", "not an EDF"),
        (244, b"nan", "not an EDF"),
        (252, b"-1", "not an EDF"),
        (252, b"2", "not an EDF"),
        (176, b"25", "header field.*hour"),
        (360, b"3 6", "header field"),
        (256, b"EDF Annotations", "no signals"),
        (472, b"0  ", "no signals"),
        (472, b"401", "before its first samples"),
    ],
)
def test_a_damaged_header(write_edf, offset, text, message):
    with pytest.raises(ValueError, match=message):
        read(patched(write_edf("O1"), offset, text))


def test_annotations_in_the_encoding_of_the_labels(tmp_path, waves):
    signal = edfio.EdfSignal(waves[0], 250, label="O1", physical_dimension="uV")
    path = tmp_path / "a.edf"
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(1, 2, "xyz")]).write(path)
    path.write_bytes(path.read_bytes().replace(b"\x14xyz", b"\x14\xd1\xee\xed"))
    assert marks(read(path)) == [(1, 2, "Ñîí")]
    assert marks(read(patched(path, 256 + 2 * 96, "мкВ".encode("cp1251")))) == [(1, 2, "Сон")]


def test_an_unnamed_channel_with_another_rate_or_unit_is_not_eeg(write_edf):
    slow, percent, bare = (
        {"sampling_frequency": 50},
        {"physical_dimension": "%"},
        {"physical_dimension": ""},
    )
    others = [{"label": f"X{at}"} | given for at, given in enumerate([slow, percent, bare, {}])]
    raw = read(write_edf("O1", {"label": "O2"} | percent, *others, {"label": "ECG"} | slow))
    assert raw.get_channel_types() == ["eeg", "eeg", "misc", "misc", "eeg", "eeg", "ecg"]
    assert told(raw)["other_rate"] == {"names": ["X0", "ECG"], "resampled": True}
    assert read(write_edf(others[1])).get_channel_types() == ["eeg"]


@pytest.mark.parametrize("preload", [True, False])
def test_eeg_at_two_rates(write_edf, waves, preload):
    raw = read(write_edf("O1", {"label": "O2", "sampling_frequency": 50}), preload=preload)
    assert raw.preload and doubts(raw)["slower_eeg"] == {"names": ["O2"]}
    np.testing.assert_allclose(1e6 * raw.get_data()[1, ::2], waves[1, :200], atol=0.01)


def test_units_of_each_channel_and_the_caller_s(write_edf, waves):
    heart, codes = {"label": "ECG", "physical_dimension": "mv"}, np.arange(400) // 399 * 5.0
    path = write_edf(
        "O1",
        heart,
        {"label": "Trigger", "data": codes},
        {"label": "Resp", "physical_dimension": "l"},
    )
    wanted = [1e-6 * waves[0, :400], 1e-3 * waves[1, :400], codes, waves[3, :400]]
    np.testing.assert_allclose(read(path).get_data(), wanted, rtol=0.2)
    with pytest.raises(ValueError, match="says uV"):
        read(path, unit="nV")
    raw = read(path, unit="nV", sfreq=200, salvage=True)
    assert_microvolts(raw, waves[:1, :400] / 1000, atol=1e-5)
    assert raw.info["sfreq"] == 200 and marks(raw) == [(1.995, 0, "5")]


@pytest.mark.parametrize(
    ("filters", "band"),
    [
        (["HP:0.5Hz LP:30Hz", "HP:0.1Hz LP:0.9Hz"], (0.5, 0.9)),
        (["HP:1Hz LP:70Hz", "HP:0Hz LP:0Hz"], (1, 50)),
        (["HP:9Hz LP:30Hz", "HP:1Hz LP:9Hz"], (0, 50)),
        (["", "LP:20Hz"], (0, 20)),
    ],
)
def test_the_band_is_that_which_all_eeg_has(write_edf, filters, band):
    raw = read(
        write_edf(*({"label": f"O{at}", "prefiltering": x} for at, x in enumerate(filters, 1)))
    )
    assert (raw.info["highpass"], raw.info["lowpass"]) == band


def test_a_file_with_no_eeg_keeps_its_fastest_rate(write_edf):
    raw = read(write_edf("ECG", {"label": "Resp", "sampling_frequency": 10}))
    assert raw.info["sfreq"] == 100 and list(doubts(raw)) == ["no_eeg"]


@pytest.mark.parametrize(
    ("label", "unit", "beside"),
    [("C3 (Imp)", "Ohm", "uV"), ("C3 Z", "kOhm", ""), ("C3 Imp", "", "uV"), ("C3 SQ", "%", "uV")],
)
def test_a_scalp_name_makes_no_eeg_of_another_quantity(tmp_path, waves, label, unit, beside):
    signals = [
        edfio.EdfSignal(waves[0, :800], 100, label="C3", physical_dimension=beside),
        edfio.EdfSignal(waves[1, :800], 100, label=label, physical_dimension=unit),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    raw = read(tmp_path / "a.edf", unit="uV")
    assert raw.get_channel_types() == ["eeg", "misc"]
