"""Finding the stretches of a channel that cleaning marks as bad, and reading those marks.

Signals are in microvolts. Whole bad channels are found in `hum_and_bad_channels`.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from eegdyn._runtime.checks import Floats, choice
from eegdyn.cleaning.filters import butterworth
from eegdyn.cleaning.history import why_bad
from eegdyn.cleaning.window_faults import robust_sd
from eegdyn.io.gaps import runs
from eegdyn.io.marks import is_bad_mark

#: Its first sample, the one after its last, and the reason.
Span = tuple[int, int, str]


class Bounds(NamedTuple):
    """An artefact passes both: so many times what is usual for the channel, and a size in µV."""

    swing: tuple[float, float, float]  # Beyond the third it is one, however usual.
    muscle: tuple[float, float]
    spike: tuple[float, float]


# The waking bounds are the lowest that cost under 5 % of clean windows. See docs/cleaning.md.
BOUNDS = {
    "waking": Bounds(swing=(6, 55, 350), muscle=(3.5, 4.5), spike=(14, 25)),
    "sleep": Bounds(swing=(6, 250, 1000), muscle=(4, 5), spike=(14, 50)),  # K-complexes pass.
    "inside": Bounds(swing=(12, 1000, np.inf), muscle=(8, 100), spike=(50, 1000)),  # The skull.
}
_JUMP = (50, 1000)  # So many times the usual step between samples, and so many µV.
_REACH_POWER = 0.1  # The share of a channel's slow power at which blinks begin to matter.
_BLOCK_SECONDS = 0.25
_FAST_HZ = 30.0  # Muscle and spikes are sought above this.
_SWING_RATE = 20  # Hz, which is enough to follow a blink.
_LONGEST_BLINK = 2.0  # seconds, since blinks come in runs


def spans(mask: NDArray[np.bool_], gap: int, reason: str, scale: int = 1) -> list[Span]:
    """The runs of `mask`, joined where `gap` or fewer entries part them."""
    found = runs(mask)
    close = np.flatnonzero(found[1:, 0] - found[:-1, 1] <= gap)
    starts, stops = np.delete(found[:, 0], close + 1), np.delete(found[:, 1], close)
    return [(int(a) * scale, int(b) * scale, reason) for a, b in zip(starts, stops, strict=True)]


def flat_spans(x: Floats, sfreq: float) -> list[Span]:
    """Where an unfiltered channel holds one value for a quarter of a second or more."""
    found = runs(x[1:] == x[:-1])
    long = found[found[:, 1] - found[:, 0] >= max(_BLOCK_SECONDS * sfreq, 16)]
    return [(int(start), int(stop) + 1, "flat") for start, stop in long]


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
    return [(a + 1, b, why) for a, b, why in spans(steps > limit, round(sfreq), "spike")]


class Swings:
    """A channel's slow swings about its running median, filtered or not, some 20 to the second."""

    def __init__(self, x: Floats, sfreq: float) -> None:
        self.step = max(1, round(sfreq / _SWING_RATE))
        # Means over 0.1 s cancel alpha and hum, and unlike a sharp filter do not ring at a step.
        for _ in range(2):
            x = ndimage.uniform_filter1d(x, max(1, round(0.1 * sfreq)), mode="nearest")
        x = x[:: self.step]
        width = min(3 * _SWING_RATE + 1, 2 * x.size - 1)  # SciPy 1.15 crashes on a wider one.
        self.size = x - ndimage.median_filter(x, width, mode="nearest")
        # What is usual follows the recording by the half minute, or deep sleep would be one long
        # swing. It is the SD of the narrower side, which blinks leave alone however frequent.
        parts = np.array_split(self.size, max(1, x.size // (30 * _SWING_RATE)))
        sds = np.array([np.diff(np.percentile(part, [16, 50, 84])).min() for part in parts])
        self.usual = np.repeat(np.minimum(sds, 3 * np.median(sds)), [part.size for part in parts])

    def beyond(self, times: float, least: float, most: float) -> NDArray[np.bool_]:
        return np.abs(self.size) > np.clip(times * self.usual, least, most)

    def reached_by(self, blinks: Floats) -> NDArray[np.bool_]:
        """Where this channel has its usual share of an eye channel's `blinks`, if that matters."""
        if not (during := blinks != 0).any():
            return during
        expected = blinks * np.median(self.size[during] / blinks[during])
        # One small blink moves no measure, and many do: what counts is their power in a window.
        power = ndimage.uniform_filter1d(expected**2, 16 * _SWING_RATE)
        matters = (power > _REACH_POWER * self.usual**2) & (np.abs(expected) > self.usual)
        return matters & (self.size * expected > expected**2 / 2)  # Half of it is really there.

    def look_asleep(self) -> bool:
        """Whether the swings are like slow waves: one a minute or more, both ways, and gradual."""
        found = runs(self.beyond(*BOUNDS["waking"].swing))
        upwards = np.count_nonzero(self.size[found[:, 0]] > 0)
        one_way = min(upwards, len(found) - upwards) < max(2, len(found) / 10)
        if one_way or len(found) < self.size.size / (60 * _SWING_RATE):
            return False
        waves = [self.size[max(start - 4, 0) : stop + 4] for start, stop in found]
        # In one step a blink climbs by some 0.8 of its height, and a slow wave by 0.4.
        return bool(np.median([np.abs(np.diff(w)).max() / np.abs(w).max() for w in waves]) < 0.55)


def fast_spans(x: Floats, sfreq: float, bounds: Bounds, joins: Sequence[int]) -> list[Span]:
    """Find muscle and spikes in a filtered channel."""
    size = round(_BLOCK_SECONDS * sfreq)
    starts = np.arange(0, x.size, size)
    live = np.maximum.reduceat(x, starts) > np.minimum.reduceat(x, starts)
    if not live.any():
        return []
    # One pass is half the work, and its delay is under a block.
    fast = signal.sosfilt(butterworth(sfreq, "highpass", min(_FAST_HZ, sfreq / 3)), x)
    for at in joins:  # The step at the start of a stretch is no spike.
        fast[at : at + size // 2] = 0
    peak = np.maximum.reduceat(np.abs(fast, out=fast), starts)
    rms = np.sqrt(np.add.reduceat(np.square(fast, out=fast), starts) / size)
    quiet = np.percentile(rms[live], 10)  # Even if there is muscle for most of the time.
    loud = rms > max(bounds.muscle[0] * quiet, bounds.muscle[1])
    muscle = ndimage.binary_opening(loud, np.ones(3, dtype=bool))
    sharp = peak > max(bounds.spike[0] * quiet, bounds.spike[1])
    spike = sharp & ~ndimage.binary_dilation(muscle)
    return spans(muscle, 2, "muscle", size) + spans(spike, 2, "spike", size)


def slow_spans(
    x: Floats, sfreq: float, bounds: Bounds, near_eyes: bool, eyes: Sequence[Floats]
) -> list[Span]:
    """Find blinks and movement in a filtered channel, with the help of the `eyes`."""
    swings, found = Swings(x, sfreq), []
    reached = np.zeros(swings.size.size, dtype=bool)
    for eye in eyes:
        reached |= swings.reached_by(eye)
    # A swing begins before it passes the bound.
    marked = ndimage.binary_dilation(reached | swings.beyond(*bounds.swing), iterations=2)
    for start, stop in runs(marked).tolist():
        brief = (stop - start) * swings.step <= _LONGEST_BLINK * sfreq
        blink = reached[start:stop].any() or (near_eyes and brief)
        found.append((start * swings.step, stop * swings.step, "blink" if blink else "movement"))
    return found


def reasons(raw: mne.io.BaseRaw, channel: str, cuts: Sequence[slice]) -> list[list[str]]:
    """Say why each window of a channel is bad, from the marks that the recording carries.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        A recording, as a rule from :func:`clean`. An annotation such as ``BAD_blink`` counts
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
        why = why_bad(raw, channel)
        return [[why] for _ in cuts]
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    named = [at for at, names in enumerate(marks.ch_names) if not names or channel in names]
    mine = [at for at in named if is_bad_mark(marks.description[at])]
    words = np.array([marks.description[at][3:].strip("_ ") or "marked bad" for at in mine])
    onsets = marks.onset[mine] - raw.first_time
    starts, stops = np.round(onsets * sfreq), np.round((onsets + marks.duration[mine]) * sfreq)
    windows = (cut.indices(raw.n_times) for cut in cuts)
    return [np.unique(words[(starts < b) & (stops > a)]).tolist() for a, b, _ in windows]
