"""XDF, the Lab Streaming Layer's format: one EEG stream, and the marker streams beside it."""

import logging
from statistics import mode
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn.io.assembly import assemble, unique_names
from eegdyn.io.channels.kinds import TYPES, settle_types, type_named
from eegdyn.io.channels.labels import channel_type, suggests_eeg
from eegdyn.io.channels.units import unit_named
from eegdyn.io.events import annotate, place_events
from eegdyn.io.gaps import joined_times, mark_gaps, note_lost
from eegdyn.io.marks import as_event
from eegdyn.io.request import Request, check_size, no_choice
from eegdyn.io.tables.roles import names_events
from eegdyn.io.tables.timing import fit_clock, settle_rate, strays_in


def _entry(node: Any, *keys: str) -> Any:
    """Follow keys through pyxdf's XML, in which every child is a list; return "" if absent."""
    for key in keys:
        node = (node.get(key) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _holds_markers(stream: dict[str, Any]) -> bool:
    info = stream["info"]
    if _entry(info, "channel_format") == "string" or names_events(_entry(info, "type")):
        return True
    return not _rate(stream) and int(_entry(info, "channel_count")) == 1


def _rate(stream: dict[str, Any]) -> float:
    return float(_entry(stream["info"], "nominal_srate") or 0)


def _markers(stream: dict[str, Any]) -> pd.Series:
    """Return a stream's markers by their times. Several channels are joined by slashes."""
    series = stream["time_series"]
    rows = [[x if isinstance(x, str) else f"{x:.12g}" for x in row] for row in series]
    texts = pd.Series(["/".join(filter(None, row)) for row in rows], stream["time_stamps"], object)
    is_sampled = len(texts) > 20 and np.median(np.diff(texts.index)) * _rate(stream) < 2
    if _rate(stream) and is_sampled:  # A line that is read all the time, and idles at 0.
        texts = texts[(texts != texts.shift()) & (texts.str.strip("0/") != "")]
    return texts[texts != ""]


def _choose(streams: list[dict[str, Any]], key: str | None) -> dict[str, Any]:
    signals = [stream for stream in streams if not _holds_markers(stream)]
    sampled = [stream for stream in signals if _rate(stream) and len(stream["time_stamps"]) > 1]
    if not sampled:
        raise ValueError("no stream holds regular samples. Record the EEG stream too.")
    names = [_entry(stream["info"], "name") for stream in sampled]
    if len(set(names)) < len(names):
        names = [f"{name} {s['info']['stream_id']}" for name, s in zip(names, sampled, strict=True)]
    eeg = [s for s in sampled if _entry(s["info"], "type").lower() in ("eeg", "exg")] or sampled
    if key in names:
        return sampled[names.index(key)]
    if key is None and len(eeg) == 1:
        return eeg[0]
    raise no_choice(key, "streams", names)


def _assemble(stream: dict[str, Any], sfreq: float, request: Request) -> mne.io.BaseRaw:
    """Make a recording of a stream, with what its header says of each channel."""
    check_size(*stream["time_series"].shape[::-1])
    data = np.array(stream["time_series"].T, dtype=float, order="C")
    about = _entry(stream["info"], "desc")
    described = (_entry(about, "channels") or {}).get("channel", [])
    channels = described if len(described) == len(data) else [{}] * len(data)
    names = unique_names([_entry(channel, "label") for channel in channels], request)
    words = [_entry(channel, "type").lower() for channel in channels]
    stated = [type_named(word) for word in words]
    for row, (name, word) in enumerate(zip(names, words, strict=True)):
        # Drivers give every channel one word, such as "EEG" or "signal", which so is no reason.
        is_vague = word == "eeg" or (word not in TYPES and channel_type(word) == "eeg")
        if is_vague and (word in ("eeg", mode(words)) or suggests_eeg(name)):
            stated[row] = None
    scales = [_entry(c, "scaling_factor") or _entry(about, "scaling_factor") or 1 for c in channels]
    data *= np.array(scales, dtype=float)[:, np.newaxis]
    units = [unit_named(_entry(channel, "unit")) for channel in channels]
    return assemble(data, names, settle_types(names, stated, request), units, sfreq, request)


def read_xdf(request: Request) -> mne.io.BaseRaw:
    """Read the EEG stream of an XDF file."""
    import pyxdf

    logger = logging.getLogger("pyxdf")  # What it would print about damage is checked below.
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:  # Its smoothing would hide short gaps, and move markers.
        streams, _ = pyxdf.load_xdf(request.path, dejitter_timestamps=False)
    finally:
        logger.setLevel(level)
    stream = _choose(streams, request.key)
    request.tell("key", "The signal is stream {key!r}.", key=_entry(stream["info"], "name"))
    if "footer" not in stream:
        request.damage("truncated", "the file is cut off: it has no footer", "read what is there")
    times = stream["time_stamps"]
    times[strays_in(times)] = np.nan
    if not (clock := fit_clock(times, "time stamps", "s")):
        raise ValueError("the time stamps do not advance. Record the stream again.")
    measured = 1 / clock.step
    by_clock = request.sfreq and abs(request.sfreq / measured - 1) < 0.01
    sfreq = settle_rate(None, None if by_clock else _rate(stream), request)
    if abs(measured / sfreq - 1) > 0.01:
        wording = "The time stamps give {measured:.5g} Hz, not {sfreq:g} Hz: samples were lost, "
        wording += "or the stated rate is wrong, and {remedy} should give the right one."
        request.doubt("clock", wording, measured=measured, sfreq=sfreq, remedy={"sfreq": None})
    raw = _assemble(stream, sfreq, request)
    annotate(raw, mark_gaps(clock.gaps / sfreq, "the time stamps jump", request))
    note_lost(clock.gaps / sfreq, clock.lost_samples() / sfreq, request)
    if found := [_markers(other) for other in streams if _holds_markers(other)]:
        markers, lost = pd.concat(found), clock.line - np.arange(times.size) / sfreq
        onsets = np.round(joined_times(markers.index.to_numpy(), clock.line, lost) * sfreq) / sfreq
        place_events(raw, onsets, onsets, [as_event(text) for text in markers], request)
    return raw
