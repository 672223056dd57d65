"""Laying a file of stages or events on its recording, and saying how well the two fit."""

from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.io.events import annotate
from eegdyn.io.gaps import across_gaps
from eegdyn.io.marks import as_event, is_bad_mark, is_break
from eegdyn.io.record import READING, Entry, add_to_record, record_of
from eegdyn.io.stages.annotations import may_hold_annotations, read_annotations, shift_of
from eegdyn.io.stages.labels import Labels
from eegdyn.io.stages.tables import read_table_of_labels
from eegdyn.io.stages.words import is_stage

# Onsets in minutes, or in epochs of 30 s, all fall within this share of the recording.
_CROWDED_SHARE = 1 / 20


def _read(path: Path, epoch: float, seconds: float) -> Labels:
    try:
        if may_hold_annotations(path):
            labels = read_annotations(path)
        else:
            labels = read_table_of_labels(path, epoch, seconds)
        if not any(labels.names):
            raise ValueError("every label is empty")
    except (OSError, ValueError) as error:
        cause = str(error).rstrip(".")
        raise ValueError(f"{argument('events', str(path))} could not be read: {cause}.") from error
    return labels


def _instants(labels: Labels) -> NDArray[np.bool_]:
    """The rows that mark a moment: a join, or a remark such as "Lights off" within a stage."""
    has_duration = labels.durations > 0
    is_stage_row = np.array([is_stage(name) for name in labels.names])
    stage_starts = labels.onsets[is_stage_row & has_duration]
    stage_stops = stage_starts + labels.durations[is_stage_row & has_duration]
    instants = np.zeros(len(labels.names), dtype=bool)
    for at in np.flatnonzero(~has_duration):
        text = as_event(labels.names[at])
        is_join = is_break(text) and (text == "BAD boundary" or not is_bad_mark(text))
        onset = labels.onsets[at]
        instants[at] = is_join or ((stage_starts <= onset) & (onset < stage_stops)).any()
    return instants


def _stops(labels: Labels, instants: NDArray[np.bool_]) -> Floats:
    """When each label ends. One with no duration lasts until the next, and the last for ever."""
    onsets = np.r_[np.unique(labels.onsets[~instants]), np.inf]
    following = onsets[np.searchsorted(onsets, labels.onsets, "right")]
    stops = np.where(labels.durations > 0, labels.onsets + labels.durations, following)
    return np.where(instants, labels.onsets, stops)


def _how_read(labels: Labels, path: Path, epoch: float, shift: float) -> Entry:
    wording = "The labels are those of {name}: {count:,} row(s), {how}"
    if labels.columns:
        wording += ", with {columns}"
    wording += "."
    if labels.unused:
        wording += " Not used: {unused}."
    if shift:
        wording += " By the start that it states, its onsets were moved by {shift:+g} s."
    facts = {
        "file": str(path.absolute()),
        "name": path.name,
        "epoch": epoch,
        "layout": labels.layout,
        "how": labels.how,
        "columns": labels.columns,
        "unused": labels.unused,
        "first": labels.names[0],
        "count": len(labels.names),
        "shift": shift,
    }
    return Entry(READING, "events", wording, facts)


def _doubt_length(
    labels: Labels, name: str, onsets: Floats, stops: Floats, epoch: float, end: float
) -> None:
    """Scorers leave out the last, broken epoch. A worse fit suggests a wrong length or unit."""
    # Sleep-EDF fills the rest of the day with "Sleep stage ?", which says nothing of the fit.
    is_scored = np.array([text not in ("", "Sleep stage ?") for text in labels.names])
    is_counted = is_scored | (onsets <= end) if labels.layout == "epochs" else is_scored
    stated_stops = stops[is_counted & np.isfinite(stops)]
    reach = max(onsets[is_counted].max(initial=0), stated_stops.max(initial=0))
    passes_end = reach > end + epoch
    falls_short = stops.max() < end - epoch
    # The last onset lasts to the recording's end, which would hide a wrong unit.
    is_crowded = onsets.size > 2 and reach < min(_CROWDED_SHARE * end, end - epoch)
    if not (passes_end or falls_short or is_crowded):
        return
    wording = "The labels of {name} reach {reach:g} s, and the recording {end:g} s. "
    if labels.layout == "epochs":
        wording += "Check {remedy}, and that the file is whole."
    else:
        wording += "Check that the file is whole, and that its times are in seconds."
    labels.doubt("events_length", wording, name=name, reach=reach, end=end, remedy={"epoch": epoch})


def apply_events(raw: mne.io.BaseRaw, path: Path, epoch: float) -> None:
    """Put a file's events in place of the recording's own. Marks of damage stay.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        The recording, which is changed. Its record gains how the file was read, and any doubts.
    path : Path
        A table of stages or events, or an EDF+ or FIF file of annotations.
    epoch : float
        The seconds that a label lasts, if the file gives one label for each epoch.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways.
    """
    end = raw.n_times / raw.info["sfreq"]
    labels = _read(path, epoch, end)
    shift = shift_of(labels, path.name, raw)
    instants = _instants(labels)
    times = np.array([labels.onsets, _stops(labels, instants)]) + shift
    (onsets, stops), moved = across_gaps(times, raw, [] if labels.by_mne else record_of(raw))

    # A file that only marks bad stretches replaces no event, and need not cover the recording.
    if not all(is_break(as_event(name)) for name in labels.names):
        _doubt_length(labels, path.name, onsets, stops, epoch, end)
        raw.annotations.delete([not is_break(text) for text in raw.annotations.description])
    names = np.array(labels.names)
    is_instant_inside = instants & (onsets >= 0) & (onsets < end)
    onsets = onsets.clip(0, end)
    stops = stops.clip(0, end)
    is_inside = ((stops > onsets) | is_instant_inside) & (names != "")
    texts = [as_event(str(name)) for name in names[is_inside]]
    annotate(raw, mne.Annotations(onsets[is_inside], (stops - onsets)[is_inside], texts))
    add_to_record(raw, [_how_read(labels, path, epoch, shift), *moved, *labels.record])
