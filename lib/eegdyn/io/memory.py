"""Recordings that are already in memory."""

import copy

import mne

from eegdyn._runtime.mne_private import samples
from eegdyn.io.channels.kinds import name_and_place, set_types, settle_types, stated_types
from eegdyn.io.events import end_to_end
from eegdyn.io.formats.native import at_settled_rate, has_holes, load_data, overrule_unit
from eegdyn.io.gaps import fill_missing
from eegdyn.io.quality import brain_channels, flag_faults
from eegdyn.io.record import READING, add_to_record, facts_of, was_read
from eegdyn.io.request import Request


def adopt(recording: mne.io.BaseRaw | mne.BaseEpochs, request: Request) -> mne.io.BaseRaw:
    """Do for a recording in memory what the reader does for a file, and leave it as it is."""
    if isinstance(recording, mne.BaseEpochs):
        raw = end_to_end(recording, request)
    else:  # The copy shares the samples, until something has to write to them.
        shared = [samples(recording)] if recording.preload else []
        raw = copy.deepcopy(recording, {id(array): array for array in shared})
    settled = was_read(raw)
    if not settled or request.types or request.names:
        stated = raw.get_channel_types() if settled else stated_types(raw)
        set_types(raw, settle_types(raw.ch_names, stated, request))
        name_and_place(raw, request)
    rows = [raw.ch_names.index(name) for name in brain_channels(raw)]
    bad_rows = [row for row in rows if raw.ch_names[row] in raw.info["bads"]]
    if has_holes(raw, bad_rows):
        raw = load_data(raw.copy())
        fill_missing(raw, bad_rows, request)
    # MNE holds volts. A unit that the reader was given has been applied, and may be repeated.
    applied = [facts["unit"] for facts in facts_of(raw, READING, "arguments")]
    if request.unit not in (None, "V", *applied):
        raw = raw.copy()
        overrule_unit(raw, rows, "V", request)
    if request.sfreq:
        raw = at_settled_rate(raw, request)
    if not settled:
        flag_faults(raw, request)
    add_to_record(raw, request.entries())
    return raw
