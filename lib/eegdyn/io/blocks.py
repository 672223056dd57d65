"""A recording in pieces, so that one left on disk can be checked in little memory."""

from collections.abc import Iterator, Sequence

import numpy as np
from mne.io import BaseRaw

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import samples

BLOCK_VALUES = 1_000_000
EXCERPT_VALUES = 8_000_000


def _part(raw: BaseRaw, rows: list[int], start: int, stop: int) -> Floats:
    if raw.preload:  # Many times quicker than get_data, which copies whole channels.
        return samples(raw)[rows, start:stop]
    return raw.get_data(rows, start, stop, verbose="error")


def blocks(raw: BaseRaw, rows: list[int], overlap: int = 0) -> Iterator[tuple[int, Floats]]:
    """Yield the first sample and the values of each block of the given channels."""
    length = max(BLOCK_VALUES // len(raw.ch_names), 1)
    for start in range(0, raw.n_times, length):
        yield start, _part(raw, rows, start, min(start + length + overlap, raw.n_times))


def excerpts(
    raw: BaseRaw, rows: list[int], stretches: Sequence[tuple[int, int]] = ()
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
    return list(np.hstack([_part(raw, rows, *span) for span in spans]))
