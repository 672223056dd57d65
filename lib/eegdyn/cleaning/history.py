"""What cleaning writes in a recording's record, and what is read back from it."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import mne

from eegdyn.cleaning.filters import NOTCH, ORDER
from eegdyn.cleaning.settings import Cleaning
from eegdyn.io.record import CLEANING, Entry, record_of

_KEEPS_SLOW_WAVE_HZ = 0.5


def step(kind: str, wording: str = "", doubt: bool = False, **facts: Any) -> Entry:
    return Entry(CLEANING, kind, wording, facts, doubt)


def reference_step(asked: str, sources: list[str]) -> Entry:
    wording = "Referenced to the mean of {channels}."
    if asked == "average":
        wording = f"Referenced to the mean of {len(sources)} good channels."
    elif len(sources) == 1:
        wording = "Referenced to {channels}."
    return step("reference", wording, asked=asked, channels=sources)


def filter_steps(asked: Cleaning, mains: int | None, lines: list[float]) -> list[Entry]:
    steps = []
    if asked.highpass:
        wording = "High-passed at {hz:g} Hz."
        if asked.highpass > _KEEPS_SLOW_WAVE_HZ:
            wording += " That removes much of the slow wave on which the coupling rests."
        steps.append(step("highpass", wording, hz=asked.highpass, order=ORDER))
    if mains and lines:
        found = asked.mains == "auto"
        wording = "Mains found" if found else "Mains given"
        wording += " at {mains} Hz: notched at {lines} Hz, {half_width:g} Hz to each side."
        where = {"mains": mains, "lines": lines, "folded": [line for line in lines if line % mains]}
        steps.append(
            step("notch", wording, False, **where, half_width=NOTCH, order=ORDER, found=found)
        )
    elif asked.mains:
        steps.append(step("no_notch", "No mains hum shows, so there is no notch."))
    if asked.lowpass:
        steps.append(step("lowpass", "Low-passed at {hz:g} Hz.", hz=asked.lowpass, order=ORDER))
    return steps


def bad_channels_step(bad: dict[str, str]) -> Entry:
    shown = [f"{name} ({why})" for name, why in bad.items()]
    names, reasons = list(bad), list(bad.values())
    return step(
        "bad_channels", "Bad channels: {shown}.", channels=names, reasons=reasons, shown=shown
    )


def marks_step(reasons: Iterable[str]) -> Entry:
    """Count the marks, given the reason for each on each of its channels."""
    counts = dict(Counter(reasons).most_common())
    shown = ", ".join(f"{reason} ({count})" for reason, count in counts.items())
    wording = f"Stretches marked on single channels: {shown or 'none'}."
    return step("marks", wording, reasons=list(counts), counts=list(counts.values()))


def edges_step(seconds: float, marked: int, short: int) -> Entry:
    said = ["The filters' edges are marked as bad: {seconds:.3g} s at each end."] if marked else []
    if short:
        said.append(
            "{short} stretch(es) are too short to lose their edges, where the slow waves are less "
            "exact."
        )
    return step("edges", " ".join(said), seconds=seconds, marked=marked, short=short)


def _facts(raw: mne.io.BaseRaw, kind: str) -> list[dict[str, Any]]:
    """The facts of a kind of step, for each time that it was taken."""
    return [
        entry.facts for entry in record_of(raw) if (entry.stage, entry.kind) == (CLEANING, kind)
    ]


def why_bad(raw: mne.io.BaseRaw, channel: str) -> str:
    """The first reason that any cleaning gave for a bad channel."""
    for facts in _facts(raw, "bad_channels"):
        if channel in facts["channels"]:
            return facts["reasons"][facts["channels"].index(channel)]
    return "marked bad"


def applied(raw: mne.io.BaseRaw) -> Cleaning | None:
    """Return what cleaning has done to `raw`, with the mains as found, or None if it has not run.

    After several cleanings it gives the narrowest band, and the last notch, reference and rate.
    """
    if not _facts(raw, "arguments"):
        return None

    def last(kind: str, fact: str) -> Any:
        return next((facts[fact] for facts in reversed(_facts(raw, kind))), None)

    return Cleaning(
        highpass=max((facts["hz"] for facts in _facts(raw, "highpass")), default=None),
        mains=last("notch", "mains"),
        lowpass=min((facts["hz"] for facts in _facts(raw, "lowpass")), default=None),
        reference=last("reference", "asked"),
        resample=last("resample", "after"),
        artefacts=bool(_facts(raw, "checks")),
        bounds=last("checks", "bounds") or "waking",
    )
