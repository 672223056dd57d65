"""XDF streams, written byte by byte."""

import importlib.util
import logging
import os
import struct

import numpy as np
import pytest

from eegdyn.io.gaps import across_gaps
from eegdyn.io.record import record_of
from tests.io.helpers import assert_microvolts, doubts, marks, read, told

STAMPS = 100 + np.arange(2000) / 250
NAMES = ["Fz", "Cz", "Pz", "Oz"]


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def stream(name, kind, rate, stamps, rows, channels=(), about=""):
    return (
        name,
        kind,
        rate,
        stamps,
        rows,
        tags(channels="".join(tags(channel=c) for c in channels)) + about,
    )


@pytest.fixture
def eeg(waves):
    def eeg(
        stamps=STAMPS, name="amp", kind="EEG", rate=250, more=("",) * 4, labels=NAMES, about=""
    ):
        pairs = zip(labels, more, strict=True)
        channels = [tags(label=label, unit="microvolts") + extra for label, extra in pairs]
        return stream(name, kind, rate, stamps, waves[:4, : len(stamps)].T, channels, about)

    return eeg


@pytest.fixture
def xdf(tmp_path):
    def chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content

    def packed(value):
        is_text = isinstance(value, str)
        return bytes([1, len(value)]) + value.encode() if is_text else struct.pack("<d", value)

    def write(*streams):
        content = b"XDF:" + chunk(1, tags(info=tags(version="1.0")).encode())
        for number, (name, kind, rate, stamps, rows, about) in enumerate(streams, 1):
            form = "string" if isinstance(rows[0][0], str) else "double64"
            header = tags(name=name, type=kind, nominal_srate=rate, channel_count=len(rows[0]))
            header = tags(info=header + tags(channel_format=form, desc=about))
            key, samples = struct.pack("<I", number), [b"\4" + struct.pack("<I", len(stamps))]
            for stamp, row in zip(stamps, rows, strict=True):
                samples += [b"\x08", struct.pack("<d", stamp), *map(packed, row)]
            content += chunk(2, key + header.encode()) + chunk(3, key + b"".join(samples))
            content += chunk(6, key + tags(info=tags(sample_count=len(stamps))).encode())
        (tmp_path / "a.xdf").write_bytes(content)
        return tmp_path / "a.xdf"

    return write


def cues(*stamps, rate=0):
    return stream("cues", "Notes", rate, stamps, [[letter] for letter in "abcdefg"[: len(stamps)]])


def test_the_eeg_among_other_streams(xdf, eeg, waves, monkeypatch):
    gaze = stream("gaze", "Gaze", 0, STAMPS[:9], waves[:2, :9].T)
    path = xdf(cues(102), eeg(name="arm", kind="EMG"), gaze, eeg(), eeg(STAMPS[:1]))
    level = logging.getLogger("pyxdf").level
    raw = read(path)
    assert raw.ch_names == NAMES and raw.info["sfreq"] == 250 and marks(raw) == [(2, 0, "a")]
    assert_microvolts(raw, waves[:4])
    assert not doubts(raw) and told(raw)["key"] == {"key": "amp"}
    assert told(read(path, key="arm"))["key"] == {"key": "arm"}
    assert logging.getLogger("pyxdf").level == level
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=r"pyxdf.*install .*\[formats\]"):
        read(path)


def test_what_is_refused(xdf, eeg):
    for streams, key, message in (
        ([eeg(STAMPS[:9]), eeg(STAMPS[:2], kind="ExG")], None, "among amp 1, amp 2,"),
        ([eeg(STAMPS[:9])], "x", "key='x'"),
        ([cues(1, 2)], None, "no stream holds regular samples"),
        ([eeg(0 * STAMPS[:9] + 1)], None, "do not advance"),
    ):
        with pytest.raises(ValueError, match=message):
            read(xdf(*streams), key=key)
    path = xdf(eeg())
    os.truncate(path, path.stat().st_size - 30)
    with pytest.raises(ValueError, match="cut off"):
        read(path)


@pytest.mark.parametrize(("lost", "late"), [(0.004, 0), (0.8, 0), (9, 0), (0.2, 0.01)])
def test_markers_move_with_the_joined_samples(xdf, eeg, lost, late):
    jitter = np.random.default_rng(0).uniform(-late, late, 500).repeat(4)
    stamps = STAMPS + lost * (STAMPS >= 104) + jitter
    path = xdf(eeg(stamps), cues(102, 103.998 + 0.9 * lost, 106 + lost))
    with pytest.raises(ValueError, match="gap in time.* 4 s"):
        read(path)
    raw = read(path, salvage=True)
    assert sorted(marks(raw)) == [(2, 0, "a"), (4, 0, "BAD_gap"), (4, 0, "b"), (6, 0, "c")]
    moved, _ = across_gaps(np.array([2, 6 + lost]), raw, record_of(raw))
    assert moved == pytest.approx([2, 6], abs=0.003)


def test_markers_follow_a_clock_that_wanders(xdf, eeg):
    stamps = STAMPS + 0.02 * np.cos(np.arange(2000) * np.pi / 1000)
    assert marks(read(xdf(eeg(stamps), cues(*stamps[[250, 1000]])))) == [(1, 0, "a"), (4, 0, "b")]


def test_a_corrupt_stamp_and_markers_at_the_ends(xdf, eeg):
    raw = read(xdf(eeg(np.r_[STAMPS[:-1], 1e7]), cues(98, 99.9, 107.996, 108.5)))
    assert marks(raw) == [(0, 0, "b"), (7.996, 0, "c")]
    assert doubts(raw) == {"events_outside": {"count": 2}}


def test_marker_streams_of_every_shape(xdf, eeg):
    line = [[3.0 * (500 <= at < 510), 0.0] for at in range(2000)]
    others = [
        cues(101, 101.2, 101.9, rate=10_000),
        stream("pairs", "", 0, [103, 103.5, 103.6], [["go", "left"], ["", "bad"], ["", ""]]),
        stream("codes", "", 0, [104, 104.1], [[0.0], [1234567.0]]),
        stream("line", "Markers", 250, STAMPS, line),
        stream("sparse", "Markers", 250, 105 + np.arange(21) / 100, [[7.0]] * 21),
    ]
    found = [(at, text) for at, _, text in marks(read(xdf(eeg(), *others)))]
    assert found[:8] == [
        *[(1, "a"), (1.2, "b"), (1.9, "c"), (2, "3/0"), (3, "go/left"), (3.5, "condition/bad")],
        *[(4, "0"), (4.1, "1234567")],
    ]
    assert [text for _, text in found[8:]] == ["7"] * 21


def test_a_stated_rate_that_the_stamps_belie(xdf, eeg):
    assert not doubts(read(xdf(eeg(rate=252))))
    path = xdf(eeg(rate=253))
    facts = doubts(read(path))["clock"]
    assert (facts["measured"], facts["sfreq"]) == (pytest.approx(250), 253)
    assert read(path, sfreq=252).info["sfreq"] == 252
    with pytest.raises(ValueError, match="gives 253 Hz"):
        read(path, sfreq=247)


def test_scales(xdf, eeg, waves):
    more = [tags(scaling_factor=0.1), "", "", tags(scaling_factor=-2)]
    assert_microvolts(read(xdf(eeg(more=more))), waves[:4] * [[0.1], [1], [1], [-2]])
    raw = read(xdf(eeg(more=more, about=tags(scaling_factor=3))))
    assert_microvolts(raw, waves[:4] * [[0.1], [3], [3], [-2]])


@pytest.mark.parametrize(
    ("labels", "words", "types"),
    [
        ("x1 x2 x3 x4", "signal signal signal force", "eeg eeg eeg misc"),
        ("Fz x2 x3 x4", "scalp misc misc VEOG", "eeg misc misc eog"),
        ("Fz Cz Pz X1", "EEG EEG ECoG EEG", "eeg eeg ecog misc"),
    ],
)
def test_types(xdf, eeg, labels, words, types):
    more = [tags(type=word) for word in words.split()]
    raw = read(xdf(eeg(STAMPS[:300], kind="signal", more=more, labels=labels.split())))
    assert raw.get_channel_types() == types.split()


@pytest.mark.parametrize(("count", "step", "found"), [(20, 1, 20), (21, 1.9, 1), (21, 2.1, 21)])
def test_repeats_are_one_marker_only_on_a_line_that_is_sampled(xdf, eeg, count, step, found):
    line = stream("line", "Markers", 100, 100 + step * np.arange(count) / 100, [[7.0]] * count)
    assert len(marks(read(xdf(eeg(STAMPS[:300]), line)))) == found
