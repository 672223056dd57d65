"""Units of voltage: spelt in a header, given by the caller, or inferred from the amplitude."""

import re

import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.io.channels.labels import suggests_eeg
from eegdyn.io.request import Request

VOLTS = {"nV": 1e-9, "uV": 1e-6, "mV": 1e-3, "V": 1.0}

# From a quiet scalp to a large field potential. The range spans more than a factor of 1000,
# so an amplitude near either end fits two units and is not guessed.
PLAUSIBLE_VOLTS = (0.5e-6, 2e-3)

_SPELLINGS = {
    "nV": "nv nanovolt nanovolts нв",
    "uV": "uv μv microv microvolt microvolts mikrovolt мкв",
    "mV": "mv millivolt millivolts мв",
    "V": "v volt volts в",
    "s": "s sec secs second seconds с сек",
    "ms": "ms msec millis millisecond milliseconds мс",
    "us": "us μs usec micros microsecond microseconds мкс",
    "ns": "ns nanosecond nanoseconds",
    "min": "min minute minutes мин",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETED = re.compile(r"(.*?)[\s_,]*[(\[（]\s*(?:in )?([^()\[\]]*?)\s*[)\]）]")
_SUFFIXED = re.compile(r"(.+?)(?: in |[\s_,/-]+)([^\W\d_]+)")
_QUANTITY = re.compile(r"^(ch[a-z]*\W?\d+|t)$|time|время|volt|signal|amplitude", re.IGNORECASE)


def unit_named(text: str) -> str | None:
    """Return the usual spelling of a unit of voltage or time, or None for any other text."""
    return _UNITS.get(text.strip(" ()[]").casefold())


def split_unit(label: str) -> tuple[str, str | None]:
    """Split a heading such as ``Fp1 (µV)`` or ``time_ms`` into its name and its unit."""
    for pattern in (_BRACKETED, _SUFFIXED):
        if (match := pattern.fullmatch(label)) and (unit := unit_named(match[2])):
            # A lone letter may be part of a name, as in "Layer V" and "EOG V".
            is_letter = pattern is _SUFFIXED and len(match[2]) == 1
            if is_letter and not (suggests_eeg(match[1]) or _QUANTITY.search(match[1])):
                break
            return match[1], unit
    return label, None


def amplitude(signals: list[Floats], sfreq: float) -> float:
    """Return the typical standard deviation within one second, which ignores offset and drift."""
    spreads = []
    for signal in signals:
        length = min(max(round(sfreq), 16), signal.size)
        seconds = signal[: signal.size // length * length].reshape(-1, length)
        seconds = seconds[:: max(1, len(seconds) // 100)]
        moving = seconds[np.ptp(seconds, axis=1) > 0]
        if moving.size:
            spreads.append(np.median(moving.std(axis=1)))
    return float(np.median(spreads)) if spreads else np.nan


def _infer(signals: list[Floats], sfreq: float, request: Request) -> str:
    size = amplitude(signals, sfreq)
    low, high = PLAUSIBLE_VOLTS
    fits = [unit for unit in ("uV", "mV", "V") if low <= size * VOLTS[unit] <= high]
    if len(fits) == 1:
        wording = "The file states no unit. It was inferred to be {unit}, the only one in which "
        wording += "an amplitude of {size:.3g} is plausible; give {remedy} to be sure."
        request.doubt("unit_inferred", wording, unit=fits[0], size=size, remedy={"unit": None})
        return fits[0]
    if np.isnan(size):
        reason = "every channel is flat"
    elif not fits and low <= size * VOLTS["nV"] <= high:
        reason = f"an amplitude of {size:.3g} could be nV, a converter's counts, or hum in uV"
    else:
        reason = f"an amplitude of {size:.3g} is plausible in {' and in '.join(fits) or 'none'}"
    remedy = f"{argument('unit', 'uV')}, 'mV', 'V' or 'nV'"
    raise ValueError(f"the file states no unit, and {reason}. Pass {remedy}.")


def settle_units(
    signals: list[Floats], stated: list[str | None], sfreq: float, request: Request
) -> list[str]:
    """Return the unit of each EEG signal, given those that the file states."""
    named = sorted({unit for unit in stated if unit})
    if request.unit and named and named != [request.unit] and all(stated):
        request.contradiction("unit", "the file says {stated}", stated=" and ".join(named))
        return [request.unit] * len(stated)
    if named:
        request.tell("unit", "The file gives the unit as {units}.", units=named)
    silent = [signal for signal, unit in zip(signals, stated, strict=True) if not unit]
    default = request.unit or (_infer(silent, sfreq, request) if silent else "V")
    return [unit or default for unit in stated]
