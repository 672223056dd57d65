"""Gaps and missing values: refused, or on request bridged and marked as bad."""

from collections.abc import Callable, Sequence

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats
from eegdyn.io.channels.labels import find_channel
from eegdyn.io.request import Request


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the start and the stop of each run of True, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def mark_gaps(onsets: Floats, where: str, request: Request) -> mne.Annotations:
    """Refuse gaps in time, or mark the joins."""
    if not onsets.size:
        return mne.Annotations([], [], [])
    gaps = "there is a gap" if onsets.size == 1 else "there are {count:,} gaps"
    cause = gaps + " in time: {where}, {onset:.6g} s into the recording"
    repair = "join the pieces and mark each join as bad"
    request.damage("gaps", cause, repair, count=onsets.size, where=where, onset=onsets[0])
    return mne.Annotations(onsets, 0.0, "BAD_gap")


def joined_times(times: ArrayLike, recorded: Floats, lost: Floats) -> Floats:
    """Move times into a joined recording, given how much had been lost by some recorded times."""
    return times - np.interp(times, np.maximum.accumulate(recorded), lost)


def fill_missing(
    data: Floats,
    rows: Sequence[int],
    names: list[str],
    sfreq: float,
    place: Callable[[int], str],
    request: Request,
) -> mne.Annotations:
    """Refuse missing values in the given rows of ``data``, or bridge them in place."""
    bads = {find_channel(name, names) for name in request.bads}
    missing, count, first = np.zeros(data.shape[1], dtype=bool), 0, (data.shape[1], 0)
    empty, excused = [], []
    for row in rows:
        holes = ~np.isfinite(data[row])
        if not holes.any():
            continue
        line = (np.flatnonzero(~holes), data[row, ~holes]) if not holes.all() else ([0], [0.0])
        data[row, holes] = np.interp(np.flatnonzero(holes), *line)
        if names[row] in bads:
            excused.append(names[row])
        elif holes.all():
            empty.append(names[row])
        else:
            missing |= holes
            count += int(holes.sum())
            first = min(first, (int(holes.argmax()), row))
    if excused:
        wording = "Missing values were bridged in channels that are marked as bad: {names}."
        request.doubt("missing_in_bad", wording, names=excused)
    if empty:
        cause, repair = "every cell is empty in {names}", "keep such channels as flat ones"
        request.damage("empty", cause, repair, names=empty)
    if count:
        cause = "there are empty cells or missing values (NaN), {count:,} in all, the first in "
        repair = "bridge them with straight lines and mark them as bad"
        where = f"{names[first[1]]} at {place(first[0])}"
        request.damage("missing", cause + "{where}", repair, count=count, where=where)
    starts, stops = runs(missing).T
    return mne.Annotations(starts / sfreq, (stops - starts) / sfreq, ["BAD_missing"] * starts.size)
