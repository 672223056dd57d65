"""What cleaning writes in a recording's record, and what is read back from it."""

from typing import Any

import mne

from eegdyn.cleaning.settings import Cleaning
from eegdyn.io.record import CLEANING, Entry, facts_of

_WORDINGS = {
    "arguments": "",
    "reference": "Referenced to the mean of: {channels}.",
    "projectors": "{count} projector(s) had not been applied, and went with the old reference.",
    "highpass": "High-passed at {hz:g} Hz.",
    "slow_wave": "That removes much of the slow wave on which the coupling rests.",
    "notch": "Mains at {mains} Hz: notched at {lines} Hz, {half_width:g} Hz to each side.",
    "no_notch": "No mains hum shows, so there is no notch.",
    "lowpass": "Low-passed at {hz:g} Hz.",
    "checks": "Checks that ran, with the {bounds} bounds: {checks}.",
    "bad_channels": "Bad channels: {shown}.",
    "marks": "Stretches marked on single channels: {shown}.",
    "edges": "The filters' edges are marked as bad: {seconds:.3g} s at each end.",
    "short": "{count} stretch(es) are too short to lose their edges, so slow waves are less exact.",
    "resample": "Resampled from {before:g} to {after:g} Hz.",
    "sleep": "Many marks look like the slow waves of sleep. If this is sleep, pass {remedy}.",
    "large": "Too large for scalp EEG, and so judged as field potentials: {channels}. If they are "
    "from the scalp, give them the names of their sites, and check the unit.",
}


def step(kind: str, **facts: Any) -> Entry:
    return Entry(CLEANING, kind, _WORDINGS[kind], facts, doubt=kind in ("sleep", "large"))


def why_bad(raw: mne.io.BaseRaw, channel: str) -> str:
    """The first reason that any cleaning gave for a bad channel."""
    for facts in facts_of(raw, CLEANING, "bad_channels"):
        if channel in facts["channels"]:
            return facts["reasons"][facts["channels"].index(channel)]
    return "marked bad"


def applied(raw: mne.io.BaseRaw) -> Cleaning | None:
    """Return what cleaning has done to a recording so far.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        A recording, as a rule from :func:`clean`.

    Returns
    -------
    Cleaning or None
        The steps that were taken, with the mains as it was found, or None if :func:`clean` has not
        run. After several cleanings it holds the narrowest band, and the last notch, reference and
        rate.
    """
    if not facts_of(raw, CLEANING, "arguments"):
        return None

    def each(kind: str, fact: str) -> list[Any]:
        return [facts[fact] for facts in facts_of(raw, CLEANING, kind)]

    def last(kind: str, fact: str) -> Any:
        return next(reversed(each(kind, fact)), None)

    return Cleaning(
        highpass=max(each("highpass", "hz"), default=None),
        mains=last("notch", "mains"),
        lowpass=min(each("lowpass", "hz"), default=None),
        reference=last("reference", "asked"),
        resample=last("resample", "after"),
        artefacts=bool(facts_of(raw, CLEANING, "checks")),
        bounds=last("checks", "bounds") or "waking",
    )
