"""Annotations from marker columns, label columns, trigger channels and trials."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from eegdyn._runtime.checks import Floats
from eegdyn.io.blocks import blocks
from eegdyn.io.gaps import mark_bad
from eegdyn.io.marks import as_condition, as_event, is_break
from eegdyn.io.request import Request
from eegdyn.io.tables.layout import MISSING, as_numbers, as_text, is_value
from eegdyn.io.tables.roles import names_conditions, names_events

_SHORTEST_STATE = 1.0  # seconds
_EARLIEST_EVENT = 1.0  # Seconds before the first sample: recorders take a moment to start.
_MOST_TRIGGERS = 25  # a second
_SUMS = ("STI101", "STI 014")  # These channels hold all the other trigger lines.


def annotate(raw: BaseRaw, marks: mne.Annotations) -> None:
    """Add annotations whose onsets count from the recording's first sample."""
    if len(marks):
        raw.annotations.append(marks.onset + raw.first_time, marks.duration, marks.description)


def place_events(
    raw: BaseRaw, starts: Floats, stops: Floats, texts: Sequence[str], request: Request
) -> None:
    """Annotate what lies of each event within the recording, and say if some lie outside it."""
    end = raw.n_times / raw.info["sfreq"]
    is_just_before = (starts == stops) & (starts >= -_EARLIEST_EVENT)
    inside = ((stops > 0) | is_just_before) & (starts < end)
    starts, stops = starts[inside].clip(0), stops[inside].clip(0, end)
    annotate(raw, mne.Annotations(starts, stops - starts, np.array(texts, dtype=str)[inside]))
    if not inside.all():
        wording = "Events outside the recording, which may be cut off, were left out: {count:,}."
        request.doubt("events_outside", wording, count=np.sum(~inside))


def marker_changes(cells: pd.Series) -> pd.Series:
    """Return the cells that differ from the one above, as text, with "" for an empty one."""
    above = cells.shift()
    changed = ((cells != above) & (cells.notna() | above.notna())).to_numpy(copy=True)
    changed[:1] = True
    cells = cells[changed]
    texts = [
        f"{number + 0:.12g}" if np.isfinite(number) else "" if text.lower() in MISSING else text
        for number, text in zip(as_numbers(cells)[0], as_text(cells), strict=True)
    ]
    return pd.Series(texts, index=cells.index, dtype=object)


def _holds_conditions(name: str, lengths: np.ndarray, size: int, sfreq: float) -> bool:
    """Tell conditions from events by a column's heading, and by the lengths of its codes' runs."""
    if names_events(name) or not lengths.size:
        return names_conditions(name) and not names_events(name)
    held = np.median(lengths)
    shortest = 2 if names_conditions(name) else _SHORTEST_STATE * sfreq
    fills_much = held >= 10 and lengths.sum() >= size / 4  # Brief trials, but no trigger pulses.
    return bool(held >= shortest or fills_much)


def column_events(
    markers: dict[str, pd.Series], size: int, sfreq: float, label: str | None
) -> mne.Annotations:
    """Make one annotation of each run in each column, given where the columns change."""
    annotations = mne.Annotations([], [], [])
    for name, changes in markers.items():
        changes = changes[(changes != changes.shift()).to_numpy()]
        starts, texts = np.minimum(changes.index.to_numpy(), size - 1), changes.to_numpy()
        lengths = np.diff(np.r_[starts, size])
        keep = np.array([text.lower() not in ("", "0", "false") for text in texts])
        if name == label or (not label and _holds_conditions(name, lengths[keep], size, sfreq)):
            keep = texts != ""
            names = [f"{name}/{x}" if is_value(x) else as_condition(x) for x in texts[keep]]
        else:
            names = [f"{name}/{x}" if len(markers) > 1 else x for x in texts[keep]]
            # If the caller chose a column, only that gives conditions, and so has durations.
            lengths = lengths * ((lengths > 1) & (label is None))
        if names:  # A heading may look like a mark too.
            annotations.append(starts[keep] / sfreq, lengths[keep] / sfreq, [*map(as_event, names)])
    return annotations


def _steps(raw: BaseRaw, name: str, mask: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples at which some bits of a trigger channel take a value, and those values."""
    steps, levels = [np.zeros(1, dtype=int)], []
    for start, (values,) in blocks(raw, [raw.ch_names.index(name)], overlap=1):
        values = np.round(np.nan_to_num(values)).astype(np.int64) & mask
        at = np.flatnonzero(np.diff(values)) + 1
        steps.append(start + at)
        levels += [values[:1], values[at]] if start == 0 else [values[at]]
    return np.concatenate(steps), np.concatenate(levels)


def add_triggers(raw: BaseRaw, source: BaseRaw, request: Request) -> None:
    """Make an event of each step to a code in the source's trigger channels, if it is new."""
    names = [source.ch_names[row] for row in mne.pick_types(source.info, stim=True, exclude=())]
    names = [name for name in _SUMS if name in names][:1] or names
    sfreq, size = source.info["sfreq"], source.n_times
    onsets = raw.annotations.onset[[not is_break(text) for text in raw.annotations.description]]
    known = np.round((onsets - raw.first_time) * sfreq)
    for name in names:
        is_status = name.lower() == "status"  # BioSemi's higher bits tell the amplifier's state.
        samples, codes = _steps(source, name, 0xFFFF if is_status else -1)
        if samples.size > max(_MOST_TRIGGERS * 2 * size / sfreq, 20):
            wording = "{name} changes too often to hold triggers, so it gave no events."
            request.doubt("triggers", wording, name=name)
            continue
        if is_status and request.path.suffix.lower() == ".bdf":
            changes, is_set = _steps(source, name, 1 << 16)  # Set as the recording resumes.
            pauses = changes[(is_set > 0) & (changes > 0)] / sfreq
            annotate(raw, mark_bad(pauses, pauses, "BAD_gap", "Joins after a pause", request))
        if is_status and np.ptp(codes >> 8) == 0:  # Unused lines may idle high.
            codes &= 0xFF
        held = pd.Series(np.diff(np.r_[samples, size])).groupby(codes).sum()
        idle = held.idxmax() if held.max() > 0.8 * size and 0 not in held else 0
        keep = (codes != idle) & ~np.isin(samples, known) & ((samples > 0) | (idle in held))
        if keep.any():
            texts = [f"{name}/{code}" if len(names) > 1 else str(code) for code in codes[keep]]
            annotate(raw, mne.Annotations(samples[keep] / sfreq, 0.0, texts))
            wording = "Triggers in {name} became events: {count:,}."
            request.tell("triggers", wording, name=name, count=len(texts))


def mark_trials(raw: BaseRaw, lengths: list[int], names: list[str], request: Request) -> None:
    """Annotate trials that were laid end to end, and the joins, which no window may cross."""
    seconds = np.array(lengths) / raw.info["sfreq"]
    onsets = np.r_[0, np.cumsum(lengths)[:-1]] / raw.info["sfreq"]
    if names:
        annotate(raw, mne.Annotations(onsets, seconds, [as_condition(name) for name in names]))
    if len(lengths) > 1:
        annotate(raw, mne.Annotations(onsets[1:], 0.0, "EDGE boundary"))
        wording = "{count:,} trials of up to {seconds:.4g} s were laid end to end, joins marked."
        request.tell("trials", wording, count=len(lengths), seconds=seconds.max())


def end_to_end(epochs: mne.BaseEpochs, request: Request) -> BaseRaw:
    """Lay epochs out as one recording: parted by joins, and each named by its event."""
    epochs = epochs.copy()  # Loading drops the rejected ones, in place.
    data = epochs.get_data(copy=False, verbose="error")
    if not len(data):
        raise ValueError("every epoch has been dropped. Loosen the rejection.")
    raw = mne.io.RawArray(np.hstack(list(data)), epochs.info, verbose="error")
    names = {code: name for name, code in epochs.event_id.items()}
    lengths = [data.shape[-1]] * len(data)
    mark_trials(raw, lengths, [names[code] for code in epochs.events[:, 2]], request)
    return raw
