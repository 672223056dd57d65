"""A recording in pieces, so that one left on disk can be checked in little memory."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import samples

BLOCK_VALUES = 1_000_000
EXCERPT_VALUES = 8_000_000


def blocks(
    raw: mne.io.BaseRaw, rows: Sequence[int], overlap: int = 0
) -> Iterator[tuple[int, Floats]]:
    """Yield the first sample and the values of each block of the given channels."""
    length = max(BLOCK_VALUES // len(raw.ch_names), 1)
    for start in range(0, raw.n_times, length):
        stop = min(start + length + overlap, raw.n_times)
        if raw.preload:  # Many times quicker than get_data, which copies whole channels.
            yield start, samples(raw)[rows, start:stop]
        else:
            yield start, raw.get_data(list(rows), start, stop, verbose="error")


def excerpts(
    raw: mne.io.BaseRaw, rows: Sequence[int], stretches: Sequence[tuple[int, int]] = ()
) -> list[Floats]:
    """Return the channels with their stretches joined; if long, only evenly spaced parts."""
    if not rows:
        return []
    if raw.preload and not stretches:
        return [samples(raw)[row] for row in rows]
    spans = list(stretches) or [(0, raw.n_times)]
    if sum(stop - start for start, stop in spans) * len(rows) > EXCERPT_VALUES:
        length = 10 * round(raw.info["sfreq"])
        spans = [(at, min(at + length, b)) for a, b in spans for at in range(a, b, length)]
        count = np.clip(EXCERPT_VALUES // (length * len(rows)), 1, min(len(spans), 60))
        spans = [spans[at] for at in np.linspace(0, len(spans) - 1, count, dtype=int)]
    if raw.preload:
        return list(np.hstack([samples(raw)[rows, start:stop] for start, stop in spans]))
    return list(np.hstack([raw.get_data(list(rows), *span, verbose="error") for span in spans]))
