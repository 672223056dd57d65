"""From rows of numbers to a recording, for the formats that MNE does not read."""

from collections import Counter
from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import samples
from eegdyn.io.channels.kinds import BRAIN_TYPES
from eegdyn.io.channels.labels import channel_type
from eegdyn.io.channels.units import VOLTS, settle_units
from eegdyn.io.events import add_triggers, annotate
from eegdyn.io.gaps import Place, fill_missing
from eegdyn.io.request import Request


def unique_names(labels: Sequence[str], request: Request) -> list[str]:
    """Number the channels that have no label, and those that share one."""
    wanted = [label or f"ch{number}" for number, label in enumerate(labels, 1)]
    names: list[str] = []
    for name in wanted:
        copy, unique = 1, name
        while unique in names or (copy > 1 and unique in wanted):
            copy += 1
            unique = f"{name} ({copy})"
        names.append(unique)
    if repeated := [name for name, count in Counter(wanted).items() if count > 1]:
        say = request.doubt if "eeg" in map(channel_type, repeated) else request.tell
        say("duplicates", "Duplicate names were numbered, and all kept: {names}.", names=repeated)
    return names


def assemble(
    data: Floats,
    names: list[str],
    types: list[str],
    units: Sequence[str | None],
    sfreq: float,
    request: Request,
    place: Place | None = None,
) -> mne.io.BaseRaw:
    """Make a recording of rows of numbers in the units that the file states, changing ``data``."""
    eeg = [row for row, kind in enumerate(types) if kind in BRAIN_TYPES]
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, types), verbose="error")
    annotate(raw, fill_missing(raw, eeg, request, place))
    data = samples(raw)
    stated = [unit if unit in VOLTS else None for unit in units]
    settled = settle_units([data[row] for row in eeg], [stated[row] for row in eeg], sfreq, request)
    for row, unit in zip(eeg, settled, strict=True):
        stated[row] = unit
    for row, kind in enumerate(types):
        if kind not in BRAIN_TYPES and np.isnan(data[row]).any():  # A slower stream.
            data[row] = pd.Series(data[row]).ffill().bfill().fillna(0)
        usual = settled[0] if settled and kind in ("ecg", "eog", "emg") else None
        if kind != "stim" and (scale := stated[row] or usual):
            data[row] *= VOLTS[scale]
    add_triggers(raw, raw, request)
    return raw
