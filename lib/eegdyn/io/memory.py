"""Recordings that are already in memory."""

import copy

import mne

from eegdyn._runtime.mne_private import samples
from eegdyn.io.channels.kinds import name_and_place, set_types, settle_types, stated_types
from eegdyn.io.events import end_to_end
from eegdyn.io.marks import settle_marks
from eegdyn.io.quality import brain_channels, flag_faults
from eegdyn.io.record import add_to_record, was_read
from eegdyn.io.request import Request


def adopt(recording: mne.io.BaseRaw | mne.BaseEpochs, request: Request) -> mne.io.BaseRaw:
    """Do for a recording in memory what the reader does for a file, and leave it as it is."""
    if isinstance(recording, mne.BaseEpochs):
        raw = end_to_end(recording, request)
    else:  # Nothing writes to the samples, so the copy can share them.
        shared = [samples(recording)] if recording.preload else []
        raw = copy.deepcopy(recording, {id(array): array for array in shared})
    settled = was_read(raw)
    if not settled or request.types or request.names:
        stated = raw.get_channel_types() if settled else stated_types(raw)
        set_types(raw, settle_types(raw.ch_names, stated, request))
        raw.rename_channels(request.renamed, verbose="error")
        name_and_place(raw, request)
    if not settled:
        settle_marks(raw, request)
    if not settled and brain_channels(raw):
        flag_faults(raw, request)
    add_to_record(raw, request.entries())
    return raw
