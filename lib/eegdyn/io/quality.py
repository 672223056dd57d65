"""What the reader sees in the samples: flat channels, padding, and each channel's figures.

Nothing here changes a sample. Lost samples are dealt with in `gaps`, and the tests for hum and for
clipping are in `hum_and_clipping`. Artefacts are left to :mod:`eegdyn.cleaning`.
"""

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn.io.blocks import blocks, excerpts
from eegdyn.io.channels.kinds import BRAIN_TYPES
from eegdyn.io.channels.units import PLAUSIBLE_VOLTS, amplitude
from eegdyn.io.events import annotate
from eegdyn.io.gaps import mark_bad, runs
from eegdyn.io.hum_and_clipping import clipped, cosine_spectrum, hum
from eegdyn.io.marks import is_bad_mark, is_break, settle_marks
from eegdyn.io.request import Request

_SHORTEST_PADDING = 0.25  # seconds


def brain_channels(raw: mne.io.BaseRaw) -> list[str]:
    """Return the names of the channels that record the brain, good or bad."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return [name for name, kind in kinds if kind in BRAIN_TYPES]


def microvolts(
    raw: mne.io.BaseRaw, channel: str, start: int = 0, stop: int | None = None
) -> Floats:
    """Return one channel in microvolts, from sample ``start`` to ``stop``.

    Rounding to a millionth undoes the trip through volts, which would otherwise tip values such
    as 2.5 to either side when a word graph rounds them.
    """
    volts = raw.get_data([raw.ch_names.index(channel)], start, stop, verbose="error")[0]
    return np.round(volts * 1e6, 6)


def good_stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Return the start and stop samples of the stretches between bad annotations and joins.

    An annotation that names channels concerns only those, and breaks no stretch.
    """
    marks, stretches, start = raw.annotations, [], 0
    for at in np.argsort(marks.onset):
        if is_break(marks.description[at]) and not marks.ch_names[at]:
            onset = marks.onset[at] - raw.first_time
            stretches.append((start, min(round(onset * raw.info["sfreq"]), raw.n_times)))
            if is_bad_mark(marks.description[at]):
                onset += marks.duration[at]
            start = max(start, round(onset * raw.info["sfreq"]))
    return [(int(a), int(b)) for a, b in [*stretches, (start, raw.n_times)] if b > a]


def _zero_rows(block: Floats) -> NDArray[np.bool_]:
    """Find samples that are zero on every channel, though some channel is never near zero."""
    zero = np.count_nonzero(block, axis=0) == 0
    if zero.any() and not zero.all():
        low, high = np.percentile(block[:, ~zero], [1, 99], axis=1)
        if np.any(np.maximum(low, -high) > high - low):
            return zero
    return np.zeros_like(zero)


def flag_faults(raw: mne.io.BaseRaw, request: Request) -> None:
    """List flat channels as bad, annotate padding, and question an implausible amplitude."""
    settle_marks(raw, request)
    if waiting := [projector["desc"] for projector in raw.info["projs"] if not projector["active"]]:
        request.tell("projectors", "Projectors that are not applied: {names}.", names=waiting)
    names, sfreq = brain_channels(raw), raw.info["sfreq"]
    if not names:
        return request.doubt("no_eeg", "The recording has no EEG channel.")
    rows = [raw.ch_names.index(name) for name in names]
    still, zero = np.ones(raw.n_times - 1, dtype=bool), np.zeros(raw.n_times, dtype=bool)
    moves = np.zeros(len(rows), dtype=int)
    for start, block in blocks(raw, rows, overlap=1):
        changes = block[:, 1:] != block[:, :-1]
        still[start : start + changes.shape[1]] = ~changes.any(axis=0)
        zero[start : start + block.shape[1]] = _zero_rows(block)
        moves += np.count_nonzero(changes, axis=1)

    long = [(a, b + 1) for a, b in runs(still) if b - a >= max(_SHORTEST_PADDING * sfreq, 8)]
    for start, stop in long:
        zero[start:stop] = False
    # Neither the steps into and out of such stretches nor a stray value make a dead channel live.
    strays = 2 * (len(long) + len(runs(zero)) + min(raw.n_times // 1000, 10))
    flat = [name for name, count in zip(names, moves, strict=True) if count <= strays]
    if flat:
        raw.info["bads"] = list(dict.fromkeys(raw.info["bads"] + flat))
        request.doubt("flat", "Flat or railed, and so marked as bad: {names}.", names=flat)
    if len(flat) == len(names):
        return
    good = np.zeros_like(zero)
    for start, stop in good_stretches(raw):
        good[start:stop] = True
    kinds = ["BAD_padding" if a == 0 or b == raw.n_times else "BAD_flat" for a, b in long]
    starts, stops = np.reshape(long, (-1, 2)).T / sfreq
    annotate(raw, mark_bad(starts, stops, kinds, "Constant padding on every channel", request))
    starts, stops = runs(zero & good).T / sfreq
    annotate(raw, mark_bad(starts, stops, "BAD_missing", "Zeros in place of samples", request))

    live = [row for row, name in zip(rows, names, strict=True) if name not in flat]
    size = amplitude(excerpts(raw, live), sfreq)
    if size < PLAUSIBLE_VOLTS[0] or size > PLAUSIBLE_VOLTS[1]:
        wording = "An amplitude of {microvolts:.3g} µV is implausible. Check the unit."
        request.doubt("amplitude", wording, microvolts=size * 1e6)


def channel_quality(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Measure each EEG channel's health, leaving out the stretches annotated as bad.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        The recording, in volts. A long one is judged on evenly spaced excerpts.

    Returns
    -------
    pandas.DataFrame
        One row per channel. ``amplitude_uv`` is the median standard deviation within one
        second, and ``step_uv`` the smallest difference between two values. ``clipped`` is the
        share of samples that pile up at an extreme, and ``mains`` the power at 50 or 60 Hz over
        that of the neighbouring frequencies. ``flags`` names what looks wrong: "flat", "marked
        bad", "clipped" and "mains" (by the tests of :func:`eegdyn.cleaning.faults`), and "large"
        or "small" (four times above or below the median channel).

    Examples
    --------
    >>> import mne, numpy as np
    >>> volts = np.random.default_rng(0).normal(0, 1e-5, (2, 1000)) * [[1], [0]]
    >>> raw = mne.io.RawArray(volts, mne.create_info(["Cz", "Pz"], 250, "eeg"), verbose="error")
    >>> channel_quality(raw)["flags"].tolist()
    ['', 'flat']
    """
    sfreq, names, rows = raw.info["sfreq"], brain_channels(raw), {}
    signals = excerpts(raw, [raw.ch_names.index(name) for name in names], good_stretches(raw))
    for name, volts in zip(names, signals, strict=True):
        signal = np.round(volts * 1e6, 6)
        levels = np.unique(signal)
        if levels.size == 1:
            rows[name] = (0.0, np.nan, np.nan, np.nan, False)
            continue
        size = np.nan_to_num(amplitude([signal], sfreq))
        mains, hums = hum(*cosine_spectrum(signal[: round(120 * sfreq)], sfreq))
        rows[name] = (size, np.diff(levels).min(), clipped(signal).mean(), mains, hums)
    columns = ["amplitude_uv", "step_uv", "clipped", "mains", "hums"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("channel")
    size = table["amplitude_uv"]
    usual = size[size > 0].median()
    faults = pd.DataFrame(
        {
            "flat": size == 0,
            "marked bad": table.index.isin(raw.info["bads"]) & (size > 0),
            "clipped": table["clipped"] > 0,
            "mains": table.pop("hums"),
            "large": size > 4 * usual,
            "small": (size > 0) & (size < usual / 4),
        }
    )
    return table.assign(flags=[", ".join(faults.columns[row]) for row in faults.to_numpy()])
