"""One file's signals, read again, and drawn as read and as cleaned."""

from collections.abc import Sequence
from dataclasses import replace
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
# A file up to this length is cleaned whole, and only once.
_SHORT_SECONDS = 8 * _CONTEXT_SECONDS
_WORD_SECONDS = 0.012
_TANGLE_SECONDS = 4


def recorded_cleaning(row: pd.Series) -> Cleaning | None:
    """The steps of cleaning that a row of the table names, or None if it was not cleaned."""
    known = {name: value for name, value in row.dropna().items() if value != ""}
    if not known.get("clean"):
        return None
    steps: Any = {n: known.get(n) for n in ("highpass", "lowpass", "reference", "resample")}
    # A drawing has no use for the marks, but an average reference leaves out the bad channels.
    return Cleaning(**steps, artefacts=bool(steps["reference"] and known.get("artefacts")))


def _cut(raw: mne.io.BaseRaw, names: Sequence[str], start: float, seconds: float) -> Floats:
    """A window of these channels, in microvolts."""
    sfreq = raw.info["sfreq"]
    first = round(start * sfreq)
    picks = [raw.ch_names.index(name) for name in names]
    return 1e6 * raw.get_data(picks, first, first + round(seconds * sfreq))


class Windows:
    """Cuts the windows of a file's `rows` again, cleaning no more of the file than it must."""

    def __init__(
        self, raw: mne.io.BaseRaw, rows: pd.DataFrame, names: list[str], cleaning: Cleaning | None
    ) -> None:
        self._raw = raw
        self._names = names
        self._whole: mne.io.BaseRaw | None = None
        if cleaning and "mains_hz" in rows:  # A short stretch might not show the hum.
            cleaning = replace(cleaning, mains=rows["mains_hz"].fillna(0).iloc[0] or None)
        self._cleaning = cleaning

    def cleaned(self, start: float, seconds: float) -> tuple[Floats, float]:
        """A window in microvolts after any cleaning, and its rate."""
        sfreq = self._raw.info["sfreq"]
        duration = (self._raw.n_times - 1) / sfreq
        early = 0.0
        if self._cleaning is None:
            part = self._raw
        elif duration <= _SHORT_SECONDS:
            if self._whole is None:
                self._whole = clean(self._raw, self._cleaning, channels=self._names)
            part = self._whole
        else:
            early = max(0, round((start - _CONTEXT_SECONDS) * sfreq)) / sfreq
            late = min(duration, start + seconds + _CONTEXT_SECONDS)
            stretch = self._raw.copy().crop(early, late, include_tmax=False)
            part = clean(stretch, self._cleaning, channels=self._names)
        return _cut(part, self._names, start - early, seconds), part.info["sfreq"]


def _tangle(signal: Floats, sfreq: float, name: str, state: str) -> str:
    length = int(np.clip(round(sfreq * _WORD_SECONDS), 3, 6))
    caption = (
        f"{name}, {state}: each dot is a word of {length} samples on six "
        "equally frequent levels, and each thread a step from one word to the next."
    )
    drawing = signal_tangle(signal[: round(_TANGLE_SECONDS * sfreq)], sfreq, length)
    return drawing.to_figure(name, caption)


def illustrate(
    raw: mne.io.BaseRaw, rows: pd.DataFrame, cleaning: Cleaning | None, tangled: bool
) -> dict[str, Any]:
    """Draw the window with the fewest bad channels, or of several such the middle one."""
    lost = is_bad(rows).groupby(rows["start"]).sum()
    best = lost.index[lost == lost.min()]
    start = best[len(best) // 2]
    window = rows[rows["start"] == start]
    shown = window.iloc[np.unique(np.linspace(0, len(window) - 1, MOST_TRACES).astype(int))]
    names = shown["channel"].tolist()
    seconds = shown["seconds"].iloc[0]
    sfreq = raw.info["sfreq"]
    drawn: dict[str, Any] = {
        "quality": channel_quality(raw).loc[window["channel"]].rename_axis("Channel"),
        "start": f"{start:g}",
        # Where hum or drift was left in, show what cleaning would do.
        "preview": not cleaning and bool({"hum", "drift"} & set(faults(shown))),
    }
    if drawn["preview"]:
        cleaning = Cleaning()
        rows = rows.drop(columns="mains_hz", errors="ignore")

    as_read = _cut(raw, names, start, seconds)
    signals, rate = Windows(raw, rows, names, cleaning).cleaned(start, seconds)
    if cleaning:
        kind = "before_and_after"
        figure = before_and_after(as_read, signals, sfreq, names, rate)
    else:
        kind = "overview"
        figure = overview(as_read, sfreq, names, seconds=5)
    drawn[kind] = png_uri(figures.framed(figure, figures.room_for(names), 0.5, 0.3, wspace=0.36))

    usable = np.flatnonzero(~is_bad(shown).to_numpy() & (np.ptp(signals, axis=1) > 0))
    if tangled and usable.size:
        state = "cleaned" if cleaning else "as read"
        drawn["tangle"] = _tangle(signals[usable[-1]], rate, names[usable[-1]], state)
    return drawn
