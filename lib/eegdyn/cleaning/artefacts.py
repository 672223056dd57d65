"""Finding the stretches of a channel that are not brain, in microvolts, and reading the marks."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cache

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from eegdyn._runtime.checks import Floats, choice
from eegdyn.cleaning.filters import butterworth
from eegdyn.cleaning.history import why_bad
from eegdyn.cleaning.screening import robust_sd
from eegdyn.io.damage import runs
from eegdyn.io.faults import clipped

#: Its first sample, the one after its last, and the reason.
Span = tuple[int, int, str]

_BLOCK_SECONDS = 0.25
_BASELINE_SECONDS = 60
_SLOW_HZ, _FAST_HZ = (0.5, 6.0), 30.0
# An artefact must pass both bounds: so many times what is usual for the channel, and a size in µV.
_JUMP = (50.0, 1000.0)
_SWING = (6.0, 70.0)
_MUSCLE = (4.0, 10.0)
_SPIKE = (12.0, 50.0)
_LONGEST_BLINK = 2.0  # seconds, since blinks come in runs


def _spans(mask: NDArray[np.bool_], gap: int, reason: str, scale: int = 1) -> list[Span]:
    """The runs of `mask`, joined where `gap` or fewer entries part them."""
    found = runs(mask)
    if not found.size:
        return []
    apart = found[1:, 0] - found[:-1, 1] > gap
    ends = zip(found[np.r_[True, apart], 0], found[np.r_[apart, True], 1], strict=True)
    return [(int(start) * scale, int(stop) * scale, reason) for start, stop in ends]


def flat_spans(x: Floats, sfreq: float) -> list[Span]:
    """Where an unfiltered channel holds one value for a quarter of a second or more."""
    found = runs(x[1:] == x[:-1])
    long = found[found[:, 1] - found[:, 0] >= max(_BLOCK_SECONDS * sfreq, 16)]
    return [(int(start), int(stop) + 1, "flat") for start, stop in long]


def clipped_spans(x: Floats, sfreq: float) -> list[Span]:
    """Where an unfiltered channel meets the end of its range."""
    return _spans(clipped(x), round(sfreq), "clipping")


def jump_spans(x: Floats, sfreq: float, breaks: Collection[int]) -> list[Span]:
    """Where an unfiltered channel jumps so far that a high-pass would ring for many seconds.

    A span holds the samples between the jumps, and so none for a single step. A jump at one of the
    known `breaks` is no fault.
    """
    steps = np.diff(x)
    np.abs(steps, out=steps)
    steps[[at - 1 for at in breaks if 0 < at < x.size]] = 0
    if steps.max() <= _JUMP[1]:
        return []
    limit = max(_JUMP[0] * robust_sd(steps[steps > 0]), _JUMP[1])
    return [(a + 1, b, why) for a, b, why in _spans(steps > limit, round(sfreq), "spike")]


def _blocks(x: Floats, size: int) -> tuple[Floats, Floats]:
    """The RMS and the largest magnitude in each block. Overwrites `x`."""
    starts = np.arange(0, x.size, size)
    peak = np.maximum.reduceat(np.abs(x, out=x), starts)
    energy = np.add.reduceat(np.square(x, out=x), starts)
    return np.sqrt(energy / np.diff(starts, append=x.size)), peak


def _band(x: Floats, sections: Floats) -> Floats:
    """Filter for detection alone: one pass is half the work, and its delay is under a block."""
    return signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])[0]


@cache
def _detectors(sfreq: float) -> tuple[Floats, Floats]:
    """The band of blinks, which stops short of alpha, and that of muscle."""
    # A steeper high-pass would ring after a blink.
    wander = signal.butter(1, _SLOW_HZ[0], "highpass", fs=sfreq, output="sos")
    slow = np.vstack([wander, butterworth(sfreq, "lowpass", _SLOW_HZ[1])])
    return slow, butterworth(sfreq, "highpass", min(_FAST_HZ, sfreq / 4))


def artefact_spans(x: Floats, sfreq: float, near_eyes: bool) -> list[Span]:
    """Find blinks, movement, muscle and spikes in a filtered channel."""
    if sfreq <= 4 * _SLOW_HZ[1]:
        return []
    size = round(_BLOCK_SECONDS * sfreq)
    slow_rms, slow_peak = _blocks(_band(x, _detectors(sfreq)[0]), size)
    fast_rms, fast_peak = _blocks(_band(x, _detectors(sfreq)[1]), size)
    starts = np.arange(0, x.size, size)
    live = np.maximum.reduceat(x, starts) > np.minimum.reduceat(x, starts)
    if not live.any():
        return []

    # The baseline follows the recording, or deep sleep would be one long blink.
    width = min(round(_BASELINE_SECONDS / _BLOCK_SECONDS), int(live.sum()))
    usual = np.zeros(live.size)
    usual[live] = ndimage.median_filter(slow_rms[live], width, mode="reflect")
    swing = live & (slow_peak > np.maximum(_SWING[0] * usual, _SWING[1]))
    quiet = np.median(fast_rms[live])
    loud = fast_rms > max(_MUSCLE[0] * quiet, _MUSCLE[1])
    muscle = ndimage.binary_opening(loud, np.ones(3, dtype=bool))
    tense = ndimage.binary_dilation(muscle)
    spike = ~tense & (fast_peak > max(_SPIKE[0] * quiet, _SPIKE[1]))

    found = _spans(muscle, 2, "muscle", size) + _spans(spike, 2, "spike", size)
    restless = tense | spike
    longest = (_LONGEST_BLINK / _BLOCK_SECONDS) * size
    for start, stop, _ in _spans(swing, 0, "", size):
        calm = not restless[start // size : stop // size].any()
        blink = near_eyes and calm and stop - start <= longest
        found.append((start, stop, "blink" if blink else "movement"))
    return [(start, min(stop, x.size), reason) for start, stop, reason in found]


def reasons(raw: mne.io.BaseRaw, channel: str, cuts: Sequence[slice]) -> list[list[str]]:
    """Say why each window of a channel is bad, from the marks that the recording carries.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        A recording, as a rule from :func:`clean`. Any annotation that starts with "bad" counts,
        if it names this channel or none.
    channel : str
        The channel's name.
    cuts : sequence of slice
        The windows in samples, as from :func:`eegdyn.cohort.windows`.

    Returns
    -------
    list of list of str
        For each window its reasons, such as ``["blink", "muscle"]``. A good window has none.

    Examples
    --------
    >>> raw = mne.io.RawArray(np.zeros((1, 800)), mne.create_info(["Fp1"], 100), verbose="error")
    >>> _ = raw.annotations.append(5, 0.5, "BAD_blink", [["Fp1"]])
    >>> reasons(raw, "Fp1", [slice(0, 400), slice(400, 800)])
    [[], ['blink']]
    """
    if choice(channel, "channel", raw.ch_names) in raw.info["bads"]:
        return [[why] for why in [why_bad(raw, channel)] * len(cuts)]
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    mine = [
        at
        for at, (text, names) in enumerate(zip(marks.description, marks.ch_names, strict=True))
        if (not names or channel in names) and text.lower().startswith("bad")
    ]
    words = [str(marks.description[at])[3:].strip("_ ") or "marked bad" for at in mine]
    onsets = marks.onset[mine] - raw.first_time
    starts, stops = np.round(onsets * sfreq), np.round((onsets + marks.duration[mine]) * sfreq)
    found = []
    for cut in cuts:
        start, stop, _ = cut.indices(raw.n_times)
        found.append(
            sorted({words[at] for at in np.flatnonzero((starts < stop) & (stops > start))})
        )
    return found
