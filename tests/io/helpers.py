"""Small things that the tests of reading share."""

import warnings
from pathlib import Path

import mne
import numpy as np

from eegdyn.io import ReadingWarning, read_recording
from eegdyn.io.record import record_of
from eegdyn.io.request import Request


def read(path, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadingWarning)
        return read_recording(path, **arguments)


def asked(**arguments):
    return Request(Path("a.csv"), **arguments)


def in_memory(microvolts, names, sfreq=250, types="eeg", **options):
    info = mne.create_info(names, sfreq, types)
    return mne.io.RawArray(1e-6 * np.array(microvolts), info, verbose="error", **options)


def marks(raw):
    """Onset from the first sample, duration and description of each annotation."""
    return [
        (round(e["onset"] - raw.first_time, 4), round(e["duration"], 4), e["description"])
        for e in raw.annotations
    ]


def _facts(source, doubt):
    entries = source.record if isinstance(source, Request) else record_of(source)
    assert all(isinstance(entry.sentence(), str) for entry in entries)
    return {e.kind: e.facts for e in entries if e.doubt == doubt and e.kind != "arguments"}


def told(source):
    """The facts of each kind of note, of a recording or a request."""
    return _facts(source, doubt=False)


def doubts(source):
    return _facts(source, doubt=True)


def assert_microvolts(raw, microvolts, atol=1e-6):
    np.testing.assert_allclose(1e6 * raw.get_data("eeg"), microvolts, rtol=0, atol=atol)
