"""Reference answers for chapter 2."""

from typing import Any

import mne
import numpy as np

from eegdyn import recurrence
from eegdyn._runtime.checks import Floats
from eegdyn.exercises import Key


def _run(data: Any) -> tuple[Floats, np.ndarray, int]:
    """The chapter's first run in microvolts, its left-fist onsets, and the row of C4."""
    raw = data.eegmmidb(1, 3).filter(1, 40, verbose="error")
    onsets = mne.events_from_annotations(raw, {"T1": 1}, verbose="error")[0][:, 0]
    return raw.get_data(units="uV"), onsets, raw.ch_names.index("C4")


def _halved(data: Any) -> float:
    signals, onsets, row = _run(data)
    pieces = recurrence.fragments(signals[[row]], onsets, 160)
    half, whole = (recurrence.channel_significance(x, 5)[0] for x in (pieces / 2, pieces))
    return float(half / whole)


def _theiler(data: Any) -> float:
    signals, _, row = _run(data)
    threshold = recurrence.Rate(0.05)
    return recurrence.rqa(
        signals[row, :1600], threshold, dimension=3, delay=4, theiler=16
    ).determinism


def _late(data: Any) -> int:
    signals, onsets, _ = _run(data)
    test = recurrence.locking_test(signals, onsets + 320, 160, rng=0)
    return int(np.sum(test.p_corrected < 0.05))


def _rolled(data: Any) -> set[str]:
    raw = data.eegmmidb(1, 3).pick(["F7", "F8"]).filter(1, 40, verbose="error")
    cues = mne.events_from_annotations(raw, {"T1": 1, "T2": 2}, verbose="error")[0][:, 0]
    x = -np.diff(raw.get_data(), axis=0)
    for k, cue in enumerate(cues):
        x[0, cue : cue + 160] = np.roll(x[0, cue : cue + 160], 37 * k)
    return {
        score
        for score in ("recurrence", "timing", "evoked", "squared")
        if recurrence.locking_test(x, cues, 160, score=score, shuffles=399, rng=0).p[0] <= 0.05
    }


KEYS = {
    "2.1": Key(
        lambda _: int(recurrence.recurrence_matrix([1, 4, 2, 5, 1], 1, theiler=1).sum()),
        "A distance equal to the threshold recurs. Count both triangles, but not the diagonal.",
    ),
    "2.2": Key(lambda _: 4 * 3 / (6 * 5), "How many of the 15 pairs have both members recurring?"),
    "2.3": Key(_halved, "Divide the fragments by two, and keep the threshold at 5.", rtol=0.01),
    "2.4": Key(_theiler, "Pass Rate(0.05), dimension=3, delay=4 and theiler=16.", atol=0.006),
    "2.5": Key(
        lambda _: 0.1**2 * 160 * 159,
        "Two independent plots both recur in a cell with probability 0.1 times 0.1.",
        rtol=0.005,
    ),
    "2.6": Key(_late, "Add 320 samples to the onsets, and use rng=0.", atol=0.5),
    "2.7": Key(_rolled, "Roll each fragment in place. Which scores does a slow fragment satisfy?"),
}
