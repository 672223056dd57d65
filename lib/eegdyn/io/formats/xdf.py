"""XDF, the Lab Streaming Layer's format: one EEG stream, and the marker streams beside it."""

import logging
from typing import Any

import mne
import numpy as np

from eegdyn.io.assembly import assemble, unique_names
from eegdyn.io.channels.kinds import settle_types, type_named
from eegdyn.io.channels.units import unit_named
from eegdyn.io.damage import mark_gaps
from eegdyn.io.events import annotate
from eegdyn.io.request import Request, check_size, no_choice
from eegdyn.io.tables.timing import settle_rate


def _entry(node: Any, *keys: str) -> Any:
    """Follow keys through pyxdf's XML, in which every child is a list; return "" if absent."""
    for key in keys:
        node = (node.get(key) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _is_sampled(stream: dict[str, Any]) -> bool:
    is_text = _entry(stream["info"], "channel_format") == "string"
    return not is_text and float(_entry(stream["info"], "nominal_srate") or 0) > 0


def _choose(streams: list[dict[str, Any]], key: str | None) -> dict[str, Any]:
    sampled = [s for s in streams if _is_sampled(s) and len(s["time_stamps"]) > 1]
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


def read_xdf(request: Request) -> mne.io.BaseRaw:
    """Read the EEG stream of an XDF file."""
    import pyxdf

    logger = logging.getLogger("pyxdf")  # What it would print about damage is checked below.
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        streams, _ = pyxdf.load_xdf(request.path)
    finally:
        logger.setLevel(level)
    stream = _choose(streams, request.key)
    info, times = stream["info"], stream["time_stamps"]
    request.tell("key", "The signal is stream {key!r}.", key=_entry(info, "name"))
    if "footer" not in stream:
        request.damage("truncated", "the file is cut off: it has no footer", "read what is there")
    check_size(*stream["time_series"].shape[::-1])
    data = np.array(stream["time_series"].T, dtype=float, order="C")

    nominal, effective = float(_entry(info, "nominal_srate")), float(info["effective_srate"])
    by_clock = request.sfreq and abs(request.sfreq / (effective or nominal) - 1) < 0.01
    sfreq = settle_rate(None, None if by_clock else nominal, request)
    if effective and abs(effective / sfreq - 1) > 0.01:
        wording = "The time stamps give {measured:.5g} Hz, not {sfreq:g} Hz: samples were lost, "
        wording += "or the stated rate is wrong, and {remedy} should give the right one."
        request.doubt("clock", wording, measured=effective, sfreq=sfreq, remedy={"sfreq": None})
    described = (_entry(info, "desc", "channels") or {}).get("channel", [])
    channels = described if len(described) == len(data) else [{}] * len(data)
    names = unique_names([_entry(channel, "label") for channel in channels], request)
    stated = [type_named(_entry(channel, "type")) for channel in channels]
    # Many drivers call every channel EEG, which therefore is no reason.
    types = settle_types(names, [None if kind == "eeg" else kind for kind in stated], request)
    units = [unit_named(_entry(channel, "unit")) for channel in channels]
    raw = assemble(data, names, types, units, sfreq, request)

    if gaps := [start for start, _ in info["segments"][1:]]:
        annotate(raw, mark_gaps(np.array(gaps) / sfreq, "the time stamps jump", request))
    ordered = np.maximum.accumulate(times)
    for other in streams:
        if not _is_sampled(other) and int(_entry(other["info"], "channel_count")) == 1:
            stamps = other["time_stamps"]
            inside = np.flatnonzero((stamps >= times[0]) & (stamps <= ordered[-1]))
            samples = np.round(np.interp(stamps[inside], ordered, np.arange(times.size)))
            values = [other["time_series"][at][0] for at in inside]
            texts = [value if isinstance(value, str) else f"{value:g}" for value in values]
            annotate(raw, mne.Annotations(samples / sfreq, 0.0, texts))
    return raw
