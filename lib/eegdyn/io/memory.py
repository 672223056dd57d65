"""Recordings that are already in memory."""

import copy

import mne
import numpy as np

from eegdyn.io.channels.kinds import name_and_place, set_types, settle_types, stated_types
from eegdyn.io.quality import brain_channels, flag_faults
from eegdyn.io.record import add_to_record, was_read
from eegdyn.io.request import Request


def _end_to_end(epochs: mne.BaseEpochs) -> mne.io.BaseRaw:
    """Lay epochs out as the reader does trials: parted by joins, and each named by its event."""
    epochs = epochs.copy()  # Loading drops the rejected ones, in place.
    data = epochs.get_data(copy=False, verbose="error")
    if not len(data):
        raise ValueError("every epoch has been dropped. Loosen the rejection.")
    raw = mne.io.RawArray(np.hstack(list(data)), epochs.info, verbose="error")
    seconds = data.shape[-1] / epochs.info["sfreq"]
    onsets = seconds * np.arange(len(data))
    names = {code: name for name, code in epochs.event_id.items()}
    raw.annotations.append(onsets, seconds, [names[code] for code in epochs.events[:, 2]])
    if len(data) > 1:
        raw.annotations.append(onsets[1:], 0, "EDGE boundary")
    return raw


def adopt(recording: mne.io.BaseRaw | mne.BaseEpochs, request: Request) -> mne.io.BaseRaw:
    """Do for a recording in memory what the reader does for a file, and leave it as it is."""
    if isinstance(recording, mne.BaseEpochs):
        raw = _end_to_end(recording)
    else:  # Nothing writes to the samples, so the copy can share them.
        samples = getattr(recording, "_data", None)
        raw = copy.deepcopy(recording, {id(samples): samples})
    settled = was_read(raw)
    if not settled or request.types or request.names:
        stated = raw.get_channel_types() if settled else stated_types(raw)
        set_types(raw, settle_types(raw.ch_names, stated, request))
        raw.rename_channels(request.renamed, verbose="error")
        notes, doubts = name_and_place(raw)
        for note in notes + doubts:
            (request.doubt if note in doubts else request.tell)(note)
    if not settled and brain_channels(raw):
        flag_faults(raw, request)
    add_to_record(raw, request.entries())
    return raw
