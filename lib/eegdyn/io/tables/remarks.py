"""The rate and the unit that the lines above a table state, among their other numbers."""

import re

from eegdyn.io.channels.labels import channel_type
from eegdyn.io.channels.units import VOLTS, unit_named

_WHOSE = r"(?:\b(?P<whose>[^\W\d_]{1,30})[ _-])??"  # The word before, as in "Heart rate".
_RATE = re.compile(
    _WHOSE + r"(?P<term>sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|(?<![^\W_])(?:s?rate|sfreq|fs)"
    r"|частота дискретизации)[\W_]{0,9}(?:eeg[\W_]{0,9})?(?P<before>k?hz)?\W{0,40}"
    # A comma in the number may have been taken for a separator, and so be a space by now.
    r"(?P<number>\d+(?:[.,'’]\d+|\s\d{3}\b|\s\d+(?= ?k?hz))*(?:e[-+]?\d\d?)?)\s*(?P<after>\w*)"
)
_UNIT = re.compile(_WHOSE + r"(?:\bunits?|\bin|единицы)\W{1,40}(?P<unit>\w+)")
_OURS = (None, "eeg", "data", "signal", "acquisition")


def _is_another(word: str | None) -> bool:
    return word in ("original", "video", "audio") or channel_type(word or "") != "eeg"


def _hertz(match: re.Match[str]) -> float | None:
    """Return the rate that a statement gives the EEG, or None if it gives none for certain."""
    whose = match["whose"]
    is_ours = whose in _OURS if match["term"] == "rate" else not _is_another(whose)
    whole, *parts = re.split(r"[.,'’\s]", match["number"])
    is_kilo = "khz" in (match["before"], match["after"])
    if len(whole) < 3 and parts and re.fullmatch(r"\d{3}", parts[0]) and not is_kilo:
        whole += parts.pop(0)  # No EEG is as slow as 1.024 Hz, but 30,000 may be 30.
        is_ours &= int(whole) < 20_000
    if not is_ours or len(parts) > 1 or match["after"] in ("ms", "bpm"):
        return None
    return float(".".join([whole, *parts])) * (1000 if is_kilo else 1)


def stated_rate(lines: list[str]) -> float | None:
    """Return the EEG's sampling rate, if the lines agree on one."""
    found = [match for line in lines for match in _RATE.finditer(line.lower()) if _hertz(match)]
    rates = {_hertz(match) for match in [m for m in found if m["whose"] in _OURS] or found}
    return rates.pop() if len(rates) == 1 else None


def stated_unit(lines: list[str]) -> str | None:
    """Return the EEG's unit, if the lines agree on one."""
    found = [match for line in lines for match in _UNIT.finditer(line.lower())]
    units = {unit_named(m["unit"]) for m in found if not _is_another(m["whose"])} & set(VOLTS)
    return units.pop() if len(units) == 1 else None
