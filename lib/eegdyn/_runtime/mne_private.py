"""Every use of a name that MNE keeps private. tests/io/test_mne_private.py guards each."""

from typing import Any

import mne

from eegdyn._runtime.checks import Floats


def samples(raw: mne.io.BaseRaw) -> Floats:
    """Return the array of a loaded recording itself, where ``get_data`` would copy it."""
    return raw._data


def rescale(raw: mne.io.BaseRaw, row: int, factor: float) -> None:
    """Multiply a channel, whether it is in memory or on disk."""
    if raw.preload:
        raw._data[row] *= factor
    else:
        raw._cals[row] *= factor


def set_filters(info: mne.Info, highpass: float, lowpass: float) -> None:
    """Record the band that the data have, which MNE lets only its own filters do."""
    with info._unlock():
        info["highpass"], info["lowpass"] = float(highpass), float(lowpass)


def set_rate(info: mne.Info, sfreq: float) -> None:
    """Declare another sampling rate for the same samples. The filters' limits move with it."""
    factor = sfreq / info["sfreq"]
    with info._unlock():
        info["sfreq"] = float(sfreq)
    set_filters(info, info["highpass"] * factor, info["lowpass"] * factor)


def stored_channels(raw: mne.io.BaseRaw) -> int:
    """Return how many channels the file of samples holds."""
    return int(raw._raw_extras[0]["orig_nchan"])


def stored_unit(raw: mne.io.BaseRaw, channel: str) -> str:
    """Return a channel's unit as its file spells it, or "" if the file does not."""
    return (raw._orig_units or {}).get(channel, "")


def edf_signals(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return each channel's samples in a record, its filters, and the factor that MNE applied."""
    facts = raw._raw_extras[0]
    found = {key: facts[key][facts["sel"]] for key in ("n_samps", "highpass", "lowpass")}
    return {"samples": found.pop("n_samps"), "applied": facts["units"], **found}
