"""The formats that MNE reads, with checks for what it would let pass."""

import re
from bisect import bisect_left
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import rescale, set_filters, set_rate, stored_channels, stored_unit
from eegdyn.io.blocks import blocks, excerpts
from eegdyn.io.channels.kinds import BRAIN_TYPES, set_types, settle_types, stated_types
from eegdyn.io.channels.units import PLAUSIBLE_VOLTS, VOLTS, amplitude, unit_named
from eegdyn.io.events import add_triggers, annotate, end_to_end
from eegdyn.io.gaps import fill_missing
from eegdyn.io.request import Request, check_size
from eegdyn.io.tables.timing import settle_rate

# In these formats the samples have a file to themselves, whose size gives their number.
_HEADLESS = (".vhdr", ".ahdr", ".lay", ".data", ".nxe")


def load_data(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Bring the samples into memory, unless they are too many."""
    check_size(len(raw.ch_names), raw.n_times)
    return raw.load_data(verbose="warning")


def at_settled_rate(raw: mne.io.BaseRaw, request: Request) -> mne.io.BaseRaw:
    """Return the same samples at the caller's rate, if that overrules the recording's."""
    sfreq = settle_rate(None, raw.info["sfreq"], request)
    info, old, stretch = raw.info.copy(), raw.annotations, raw.info["sfreq"] / sfreq
    if abs(stretch - 1) <= 1e-4:
        return raw
    set_rate(info, sfreq)
    data = load_data(raw).get_data()
    onsets, seconds = (old.onset - raw.first_time) * stretch, old.duration * stretch
    marks = mne.Annotations(onsets, seconds, old.description, ch_names=old.ch_names)
    return mne.io.RawArray(data, info, verbose="error").set_annotations(marks)


def overrule_unit(raw: mne.io.BaseRaw, rows: list[int], stated: str, request: Request) -> None:
    """Refuse a unit other than the recording's, or rescale the rows if the caller insists."""
    if request.unit and request.unit != stated:
        request.contradiction("unit", "its numbers are in {stated}", stated=stated)
        for row in rows:
            rescale(raw, row, VOLTS[request.unit] / VOLTS[stated])


def has_holes(raw: mne.io.BaseRaw, rows: list[int]) -> bool:
    """Tell whether any of these channels has a missing value."""
    return bool(rows) and not all(np.isfinite(block).all() for _, block in blocks(raw, rows))


def set_band(raw: mne.io.BaseRaw, highpass: Floats, lowpass: Floats) -> None:
    """Record the band that every EEG channel has, given each one's limits or NaN."""
    nyquist = raw.info["sfreq"] / 2
    low, high = max(highpass[highpass > 0], default=0.0), min([*lowpass[lowpass > 0], nyquist])
    if low >= high:  # Swapped or nonsense.
        low, high = 0.0, nyquist
    set_filters(raw.info, low, high)


def header_entry(path: Path, key: str) -> str | None:
    """Return an entry of a BrainVision or Persyst header."""
    try:
        text = path.read_text("utf-8")
    except UnicodeDecodeError:
        text = path.read_text("latin-1")
    found = re.search(rf"^{key}\s*=(.*)$", text, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else None


def _brainvision_filters(raw: mne.io.BaseRaw, path: Path, rows: list[int]) -> None:
    """Take the filter limits from the EEG's lines in the amplifier's and software's tables."""
    limits: dict[str, list[float]] = {"Low": [], "High": []}
    headings: list[str] = []
    for line in path.read_text("latin-1").splitlines():
        cells = re.split(r"\s{2,}", line.strip())
        if cells[0] == "#" or not cells[0].isdigit():
            headings = cells if cells[0] == "#" else []
        elif int(cells[0]) - 1 in rows and len(cells) <= len(headings):
            for heading, cell in zip(headings, cells, strict=False):
                if found := re.fullmatch(r"(Low|High) Cutoff \[(s|Hz)\]", heading):
                    value = float(pd.to_numeric(cell, errors="coerce")) or np.nan
                    limits[found[1]].append(1 / (2 * np.pi * value) if found[2] == "s" else value)
    if limits["Low"]:
        set_band(raw, np.array(limits["Low"]), np.array(limits["High"]))


def check_end(raw: mne.io.BaseRaw, request: Request) -> None:
    """Refuse a recording whose samples stop early, or shorten it to those that are there."""

    def is_lost(sample: int) -> bool:
        try:
            raw.get_data(None, sample, sample + 1, verbose="error")
        except Exception:  # Each reader fails in its own way.
            return True
        return False

    path, held, promised, ragged = request.path, raw.n_times, raw.n_times, False
    if is_lost(held - 1):
        held = bisect_left(range(held), True, key=is_lost)
    elif path.suffix.lower() in _HEADLESS:
        values = held * stored_channels(raw)
        ragged = Path(raw.filenames[0]).stat().st_size % values > 0
    by_channel = False
    if path.suffix.lower() in (".vhdr", ".ahdr"):
        promised = int(header_entry(path, "DataPoints") or 0)
        ragged &= str(header_entry(path, "DataFormat")).upper() != "ASCII"
        by_channel = str(header_entry(path, "DataOrientation")).upper() == "VECTORIZED"
    if held >= promised and not ragged:
        return
    rest = "of the {promised:,} that its header promises" if held < promised else "and a part"
    cause = "the file is cut off (truncated): it holds {held:,} samples " + rest
    if by_channel or held < 2:
        cause = cause.format(held=held, promised=promised)
        if by_channel:
            cause += ", and whole channels are lost, as it stores one after another"
        raise ValueError(f"{cause}. Copy or export it again.")
    request.damage("truncated", cause, "read the whole samples", held=held, promised=promised)
    raw.crop(tmax=(held - 1) / raw.info["sfreq"], verbose="error")


def _neuroscan(request: Request) -> mne.io.BaseRaw:
    """Open a file whose header leaves the size of a sample open, as many do."""
    raw = mne.io.read_raw_cnt(request.path, data_format="int32", verbose="error")
    # Two 16-bit samples read as one are thousands of times too large.
    fits = _amplitude(raw) < PLAUSIBLE_VOLTS[1]
    wording = "The header gives no sample size; by the amplitude, {bits} bits."
    request.doubt("sample_size", wording, bits=32 if fits else 16)
    return raw if fits else mne.io.read_raw_cnt(request.path, data_format="int16", verbose="error")


def _amplitude(raw: mne.io.BaseRaw) -> float:
    rows = mne.pick_types(raw.info, eeg=True, exclude=()).tolist()
    return amplitude(excerpts(raw, rows), raw.info["sfreq"])


def _open(reader: str, request: Request, options: dict[str, Any]) -> mne.io.BaseRaw:
    """Open a continuous file; failing that, lay the trials of an epoched one end to end."""
    try:
        return getattr(mne.io, f"read_raw_{reader}")(request.path, verbose="warning", **options)
    except (TypeError, ValueError, RuntimeError) as error:
        if "larger than file size" in str(error):
            raise ValueError("the file is cut off before its events. Copy it again.") from error
        if "bytes per sample" in str(error):
            return _neuroscan(request)
        if not re.search("number of trials|No raw data", str(error)):
            raise
    read = mne.read_epochs_eeglab if reader == "eeglab" else mne.read_epochs
    return end_to_end(read(request.path, verbose="error"), request)


def read_native(reader: str, request: Request, **options: Any) -> mne.io.BaseRaw:
    """Read a file with MNE's ``read_raw_<reader>``."""
    raw = _open(reader, request, options)
    if not raw.preload:
        check_end(raw, request)
    if reader == "eximia" and _amplitude(raw) > 0.1:  # MNE leaves these in microvolts.
        for row in mne.pick_types(raw.info, eeg=True, eog=True, exclude=()):
            rescale(raw, row, 1e-6)
    types = settle_types(raw.ch_names, stated_types(raw), request)
    for row, (old, new) in enumerate(zip(raw.get_channel_types(), types, strict=True)):
        if (old, new) == ("eeg", "stim") and reader != "fif":  # Codes, taken for microvolts.
            rescale(raw, row, 1e6)
    set_types(raw, types)
    rows = [row for row, kind in enumerate(types) if kind in BRAIN_TYPES]
    if reader == "brainvision":
        _brainvision_filters(raw, request.path, rows)
    if request.preload or has_holes(raw, rows):
        annotate(raw, fill_missing(load_data(raw), rows, request))
    add_triggers(raw, raw, request)
    if rows:  # These formats fix or state their unit. FIF is in volts, and most others in uV.
        spelt = stored_unit(raw, raw.ch_names[rows[0]])
        overrule_unit(raw, rows, "V" if reader == "fif" else unit_named(spelt) or "uV", request)
    return at_settled_rate(raw, request)
