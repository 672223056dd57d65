"""Reference answers for chapter 2."""

from typing import Any, Final

import mne
import numpy as np

from eegdyn import recurrence
from eegdyn._runtime.checks import Floats
from eegdyn.exercises.answers import Key, Slip

#: The chapter's first run has 160 samples a second, and its fragments last one second.
_SFREQ = 160
#: The cells of a fragment's recurrence plot that lie off the main diagonal.
_CELLS = _SFREQ * (_SFREQ - 1)
_SCORES: Final = ("recurrence", "timing", "evoked", "squared")
_FIRST_RUN = "run 3 of person 1, filtered to 1-40 Hz"


def _run(data: Any) -> tuple[Floats, np.ndarray, int]:
    """The chapter's first run in microvolts, its left-fist onsets, and the row of C4."""
    raw = data.eegmmidb(1, 3).filter(1, 40, verbose="error")
    events, _ = mne.events_from_annotations(raw, {"T1": 1}, verbose="error")
    return raw.get_data(units="uV"), events[:, 0], raw.ch_names.index("C4")


def _pencil(threshold: float) -> int:
    return int(recurrence.recurrence_matrix([1, 4, 2, 5, 1], threshold, theiler=1).sum())


def _halved(data: Any) -> float:
    signals, onsets, row = _run(data)
    pieces = recurrence.fragments(signals[[row]], onsets, _SFREQ)
    halved = recurrence.channel_significance(pieces / 2, 5)
    whole = recurrence.channel_significance(pieces, 5)
    return float(halved[0] / whole[0])


def _determinism(data: Any, theiler: int = 16, dimension: int = 3) -> float:
    signals, _, row = _run(data)
    signal = signals[row, : 10 * _SFREQ]
    threshold = recurrence.Rate(0.05)
    found = recurrence.rqa(signal, threshold, dimension=dimension, delay=4, theiler=theiler)
    return found.determinism


def _locked_channels(data: Any, shift: int = 2 * _SFREQ, *, corrected: bool = True) -> int:
    signals, onsets, _ = _run(data)
    test = recurrence.locking_test(signals, onsets + shift, _SFREQ, rng=0)
    p_values = test.p_corrected if corrected else test.p
    return int(np.sum(p_values < 0.05))


def _flagging(data: Any, roll: int = 37) -> set[str]:
    """The scores that flag the glances, once the k-th is rolled by k times `roll` samples."""
    raw = data.eegmmidb(1, 3).pick(["F7", "F8"]).filter(1, 40, verbose="error")
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2}, verbose="error")
    cues = events[:, 0]
    f7, f8 = raw.get_data()
    x = np.atleast_2d(f7 - f8)
    for k, cue in enumerate(cues):
        x[0, cue : cue + _SFREQ] = np.roll(x[0, cue : cue + _SFREQ], roll * k)

    flagging = set()
    for score in _SCORES:
        test = recurrence.locking_test(x, cues, _SFREQ, score=score, shuffles=399, rng=0)
        if test.p[0] <= 0.05:
            flagging.add(score)
    return flagging


def _bare_name(data: Any) -> str | set[str]:
    """A set of one name may be given as that name alone."""
    names = _flagging(data)
    return names.pop() if len(names) == 1 else names


KEYS = {
    "2.1": Key(
        lambda _: _pencil(1),
        "List the pairs of samples that differ by 1 or less. Each pair gives two points.",
        slips=(
            Slip(
                lambda _, right: right // 2,
                "You counted each pair once. The matrix has a point at (i, j) and one at (j, i).",
            ),
            Slip(lambda _, right: right + 5, "Leave out the five points of the main diagonal."),
            Slip(lambda *_: _pencil(0.5), "A distance equal to the threshold recurs too."),
        ),
    ),
    "2.2": Key(
        lambda _: 4 * 3 / (6 * 5),
        "SR is a mean over all pairs of fragments. In what share of the pairs do both recur?",
        atol=0.0051,
        slips=(
            Slip(lambda *_: 4 / 6, "That is the share of the fragments. SR counts their pairs."),
            Slip(lambda *_: (4 / 6) ** 2, "A fragment is never paired with itself."),
            Slip(lambda *_: 6, "That many pairs recur there. SR divides by the number of pairs."),
            Slip(lambda _, right: 2 * right, "Count the cell (i, j) alone, without (j, i)."),
        ),
    ),
    "2.3": Key(
        _halved,
        "Keep the threshold at 5. By what factor do the dots of one plot change? A joint point "
        "needs a dot in two plots.",
        atol=0.051,
        also=(lambda _: 4.0,),  # The prediction: twice the dots in each of two plots.
        slips=(
            Slip(lambda *_: 2.0, "That is the factor for one plot. A joint point needs two plots."),
            Slip(
                lambda _, right: 1 / right,
                "A smaller signal recurs more often. Divide the new SR by the old one.",
            ),
            Slip(lambda *_: 0.5, "Halving brings the samples closer, so more of them recur."),
            Slip(
                lambda *_: 1.0, "The threshold stays at 5 µV. It does not shrink with the signal."
            ),
        ),
        uses=f"`left`, the second after each left-fist cue in {_FIRST_RUN}",
    ),
    "2.4": Key(
        _determinism,
        "Pass 1,600 samples of C4 to rqa, with Rate(0.05), dimension=3, delay=4 and theiler=16. "
        "Give the determinism to three decimals.",
        atol=0.00051,
        slips=(
            Slip(
                lambda data, _: _determinism(data, theiler=0),
                "That is the determinism with no window. Give the one with theiler=16.",
            ),
            Slip(
                lambda data, _: _determinism(data, theiler=1),
                "That leaves out the main diagonal alone. Pass theiler=16.",
            ),
            Slip(
                lambda data, _: _determinism(data, dimension=1),
                "That is the signal with no embedding. Pass dimension=3 and delay=4.",
            ),
        ),
        uses=f"`raw`, {_FIRST_RUN}",
    ),
    "2.5": Key(
        lambda _: 0.1**2 * _CELLS,
        "How many cells lie off the main diagonal, and how likely is it that two independent "
        "plots both have a dot in one of them?",
        rtol=0.03,  # Wide enough for any simulation of 40 fragments.
        slips=(
            Slip(lambda *_: 0.1 * _CELLS, "Those are the dots of one plot. SR counts shared dots."),
            Slip(lambda _, right: right / 2, "Count the cells on both sides of the diagonal."),
            Slip(lambda _, right: right + _SFREQ, "Leave out the main diagonal."),
            Slip(lambda *_: 0.1**2, "That is the chance for one cell. SR adds up all the cells."),
            Slip(
                lambda *_: (0.1 * _SFREQ**2 - _SFREQ) ** 2 / _CELLS,
                "Your 10 % includes the main diagonal. Fill 10 % of the other cells.",
            ),
        ),
    ),
    "2.6": Key(
        _locked_channels,
        'Take the onsets from epochs["left"].events[:, 0], add 2 s in samples, and pass rng=0. '
        "Count the channels whose p_corrected is below 0.05.",
        slips=(
            Slip(
                lambda data, _: _locked_channels(data, corrected=False),
                "You counted `p`. Among 64 channels some pass by chance, so use `p_corrected`.",
            ),
            Slip(
                lambda data, _: _locked_channels(data, shift=0),
                "That is the count at the cue itself. Add 2 s, which is 320 samples.",
            ),
            Slip(
                lambda data, _: _locked_channels(data, shift=2),
                "Onsets are in samples, so 2 s is 320 of them.",
            ),
        ),
        uses=f"`raw` and `epochs`, from {_FIRST_RUN}",
    ),
    "2.7": Key(
        _flagging,
        "Roll each fragment within its own second, and write it back into x. Give the names of "
        "the scores whose p is 0.05 or less, as a set of strings.",
        also=(_bare_name,),
        slips=(
            Slip(
                lambda data, _: _flagging(data, roll=0),
                "Those flag the signal as it was. np.roll returns a copy: write it back into x.",
            ),
            Slip(
                lambda _, right: set(_SCORES) - right,
                "Those are the scores above 0.05. Give the ones that still flag the channel.",
            ),
        ),
        uses=f"F7 - F8 in {_FIRST_RUN}",
    ),
}
