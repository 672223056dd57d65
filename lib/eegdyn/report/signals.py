"""One file's signals, drawn as read and as cleaned."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn.cleaning import Cleaning, clean
from eegdyn.io import channel_quality
from eegdyn.plots.display import png_uri
from eegdyn.plots.recording import MOST_TRACES, before_and_after, overview
from eegdyn.plots.tangles import signal_tangle
from eegdyn.report import figures
from eegdyn.report.columns import faults, is_bad

# Enough of a long file, on each side of a window, for the filters to settle.
_CONTEXT_SECONDS = 30
_WORD_SECONDS = 0.012


def _window(raw: mne.io.BaseRaw, names: Sequence[str], start: float, seconds: float) -> Floats:
    first, picks = round(start * raw.info["sfreq"]), [raw.ch_names.index(name) for name in names]
    return 1e6 * raw.get_data(picks, first, first + round(seconds * raw.info["sfreq"]))


def illustrate(
    raw: mne.io.BaseRaw, rows: pd.DataFrame, cleaning: Cleaning | None, tangled: bool
) -> dict[str, Any]:
    """Draw the window with the fewest bad channels, or of several such the middle one."""
    lost = is_bad(rows).groupby(rows["start"]).sum()
    best = lost.index[lost == lost.min()]
    start = best[len(best) // 2]
    window = rows[rows["start"] == start]
    shown = window.iloc[np.unique(np.linspace(0, len(window) - 1, MOST_TRACES).astype(int))]
    names, seconds, sfreq = shown["channel"].tolist(), shown["seconds"].iloc[0], raw.info["sfreq"]
    drawn: dict[str, Any] = {
        "quality": channel_quality(raw).loc[window["channel"]],
        "start": f"{start:g}",
    }
    x, rate = _window(raw, names, start, seconds), sfreq
    drawn["preview"] = not cleaning and bool({"hum", "drift"} & set(faults(shown)))
    if cleaning or drawn["preview"]:
        early, duration = 0.0, (raw.n_times - 1) / sfreq
        if duration > 8 * _CONTEXT_SECONDS:
            early = max(0, round((start - _CONTEXT_SECONDS) * sfreq)) / sfreq
            late = min(duration, start + seconds + _CONTEXT_SECONDS)
            raw = raw.copy().crop(early, late, include_tmax=False)
        mains = (rows["mains_hz"].fillna(0).iloc[0] or None) if "mains_hz" in rows else "auto"
        part = clean(raw, cleaning, channels=names, mains=mains)
        before, rate = x, part.info["sfreq"]
        x = _window(part, names, start - early, seconds)
        kind, figure = "before_and_after", before_and_after(before, x, sfreq, names, rate)
    else:
        kind, figure = "overview", overview(x, sfreq, names, seconds=5)
    drawn[kind] = png_uri(figures.framed(figure, figures.room_for(names), 0.5, 0.3, wspace=0.36))
    usable = np.flatnonzero(~is_bad(shown).to_numpy() & (np.ptp(x, axis=1) > 0))
    if tangled and usable.size:
        length = int(np.clip(round(rate * _WORD_SECONDS), 3, 6))
        state = "cleaned" if cleaning or drawn["preview"] else "as read"
        caption = (
            f"{names[usable[-1]]}, {state}: each dot is a word of {length} samples on six "
            "equally frequent levels, and each thread a step from one word to the next."
        )
        drawing = signal_tangle(x[usable[-1], : round(4 * rate)], rate, length)
        drawn["tangle"] = drawing.to_figure(names[usable[-1]], caption)
    return drawn
