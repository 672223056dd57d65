"""EDF, BDF and GDF, with what MNE passes over: length, gaps, units, rates and filters."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.mne_private import edf_signals, rescale
from eegdyn.io.assembly import unique_names
from eegdyn.io.blocks import excerpts
from eegdyn.io.channels.kinds import BRAIN_TYPES, set_types, settle_types, stated_types
from eegdyn.io.channels.labels import channel_type, derivation, standard_name, suggests_eeg
from eegdyn.io.channels.units import VOLTS, settle_units, unit_named
from eegdyn.io.events import add_triggers, annotate, place_events
from eegdyn.io.formats.native import at_settled_rate, check_end, load_data, set_band
from eegdyn.io.gaps import joined_times, mark_gaps, note_lost
from eegdyn.io.request import Request
from eegdyn.io.tables.text import code_page

_NO_HEADER = "the header is cut off, or this is not an EDF or BDF file. Copy or export it again."
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_EVENT = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")  # Onset, length, names.
_RESISTANCE = re.compile(r"[kM]?[ -]?(ohms?|Ω|ом)|ком", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(
    r"%|dB|Hz|bpm|[munµμ]S|[munµμ]?A|(deg|°) ?[CF]?|m?g|[uµμ]V(\^?2|²).*",
    re.IGNORECASE,
)
_MICROVOLTS = {b"\x83\xcaV": "shift_jis", b"\xa6\xccV": "gbk", b"\xe6V": "cp437"}


def _encoding(texts: bytes) -> str:
    """Return the encoding of the labels and units. The standard's ASCII has no µ."""
    try:
        texts.decode()
    except UnicodeDecodeError:
        spelt = (encoding for micro, encoding in _MICROVOLTS.items() if micro in texts)
        return next(spelt, code_page(texts))
    return "utf-8"


def _text(field: bytes, encoding: str = "latin-1") -> str:
    return field.decode(encoding, "replace").strip(" \0")


def _field(content: bytes, offset: int, width: int, encoding: str = "latin-1") -> list[str]:
    """Return a field of each signal. A signal has 256 bytes, and like fields lie together."""
    count = len(content) // 256
    starts = range(offset * count, (offset + width) * count, width)
    return [_text(content[start : start + width], encoding) for start in starts]


class Header:
    """An EDF or BDF header, checked. The lists have one entry for each signal."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            fixed = file.read(256)
            try:
                self.size, self.records = int(_text(fixed[184:192])), int(_text(fixed[236:244]))
                self.duration, count = float(_text(fixed[244:252])), int(_text(fixed[252:256]))
                rest = file.read(256 * max(count, 0))
                samples = [int(text) for text in _field(rest, 216, 8)]
            except ValueError as error:
                raise ValueError(_NO_HEADER) from error
        if not self.size == 256 + len(rest) == 256 * (count + 1) or not 0 <= self.duration < 1e9:
            raise ValueError(_NO_HEADER)
        self.is_bdf, self.has_gaps = fixed.startswith(b"\xffBIOSEMI"), fixed[193:197] == b"DF+D"
        self.encoding = _encoding(rest[: 16 * count] + b" " + rest[96 * count : 104 * count])
        self.labels = _field(rest, 0, 16, self.encoding)
        self.dimensions = _field(rest, 96, 8, self.encoding)
        self.notes = [at for at in range(count) if self.labels[at] in _ANNOTATIONS]
        self.signals = [at for at in range(count) if at not in self.notes]
        if not self.signals or min(samples) < 1:
            raise ValueError("the file holds no signals. Open the recording that it belongs to.")
        # The byte of a record at which each signal starts, and then the record's length.
        self.offsets = np.cumsum([0, *samples]) * (3 if self.is_bdf else 2)


def _join_records(raw: mne.io.BaseRaw, header: Header, records: int, request: Request) -> None:
    """Refuse or mark the gaps in a discontinuous file, and move its events with the samples."""
    notes = [slice(*header.offsets[at : at + 2]) for at in header.notes]
    content = np.memmap(request.path, "u1", "r", header.size, (records, header.offsets[-1]))
    joined, recorded, events = [], [], []
    for number, record in enumerate(content):
        text = b"".join(bytes(record[part]) for part in notes)
        if stamp := _EVENT.match(text):  # The first entry tells when the record starts.
            joined.append(number * header.duration)
            recorded.append(float(stamp[1]))
        for onset, seconds, names in _EVENT.findall(text):
            start, stop = float(onset), float(onset) + float(seconds or 0)
            names = names.decode(_encoding(names), "replace").split("\x14")
            events += [(start, stop, name) for name in names if name]
    lost = np.subtract(recorded, joined)
    is_gap = np.abs(np.diff(lost)) > 0.5 / raw.info["sfreq"]
    onsets = np.array(joined)[1:][is_gap]
    joins = mark_gaps(onsets, "the records are not continuous", request)
    note_lost(onsets, np.diff(lost)[is_gap], request)
    raw.set_annotations(None)  # MNE has left out the events that seemed to come after the end.
    annotate(raw, joins)
    if events and recorded:
        starts, stops, texts = zip(*events, strict=True)
        edges = np.add.outer(recorded, [0, header.duration]).ravel()
        moved = joined_times(np.array([starts, stops]), edges, np.repeat(lost, 2))
        place_events(raw, moved[0], moved[1], texts, request)


def _check_records(header: Header, request: Request) -> int:
    """Refuse a file that is cut off, or return the number of its records."""
    if header.is_bdf != (request.path.suffix.lower() == ".bdf"):
        right = ".bdf" if header.is_bdf else ".edf"
        raise ValueError(f"the extension does not match the contents. Rename it to end in {right}.")
    records, rest = divmod(request.path.stat().st_size - header.size, header.offsets[-1])
    if records < 1:
        raise ValueError("the file is cut off before its first samples. Copy or export it again.")
    counts = {"held": records, "promised": header.records}
    cause = "the file is cut off (truncated): it holds {held:,} whole records "
    if records < header.records:
        cause += "of the {promised:,} that its header promises"
        request.damage("truncated", cause, "read the whole records", **counts)
    elif rest and header.records < 0:  # A recorder writes -1 until it closes the file.
        request.damage("truncated", cause + "and part of another", "read those", **counts)
    elif records > header.records >= 0:
        wording = "The header counts {promised:,} records; all {held:,} were read."
        request.doubt("records", wording, **counts)
    return records


def _open(path: Path, header: Header | None, exclude: list[str]) -> mne.io.BaseRaw:
    if header is None:
        return mne.io.read_raw_gdf(path, verbose="warning")
    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    options: dict[str, Any] = {"exclude": exclude, "exclude_after_unique": True}
    if header.has_gaps:  # Those events are put right later.
        warnings.filterwarnings("ignore", "Omitted .* outside data range")
    try:
        return reader(path, verbose="warning", **options)
    except Exception as error:  # MNE raises a bare Exception for annotations not in UTF-8.
        if "latin1" not in str(error):
            raise ValueError(f"a header field is damaged ({error}). Mend it.") from error
        encoding = "latin1" if header.encoding == "utf-8" else header.encoding
        return reader(path, encoding=encoding, verbose="warning", **options)


def _measures_no_voltage(label: str, dimension: str) -> bool:
    """Whether a signal that is named after an electrode holds its impedance, or the like."""
    if _RESISTANCE.fullmatch(dimension):
        return True
    # Under a site's bare name, such as "O2", another unit is more likely a slip in the header.
    says_more = suggests_eeg(label) and not standard_name(label) and not derivation(label)
    return says_more and bool(_OTHER_QUANTITY.fullmatch(dimension))


def _describe(whole: mne.io.BaseRaw, header: Header | None, request: Request) -> pd.DataFrame:
    """Return each channel's label, type, samples in a record, and unit."""
    table = pd.DataFrame(edf_signals(whole), index=whole.ch_names)
    labels, dimensions = whole.ch_names, ["V"] * len(table)
    if header:  # MNE reads labels as Latin-1, and numbers those that repeat.
        decoded = [header.labels[at] for at in header.signals]
        labels = [a if decoded.count(a) == 1 else b for a, b in zip(decoded, labels, strict=True)]
        labels = unique_names(labels, request)
        dimensions = [header.dimensions[at] for at in header.signals]
    units = [unit if (unit := unit_named(text)) in VOLTS else None for text in dimensions]

    stated = stated_types(whole)
    named = [row for row, label in enumerate(labels) if suggests_eeg(label)]
    rates = {table["samples"].iloc[row] for row in named if channel_type(labels[row]) == "eeg"}
    for row, label in enumerate(labels):
        no_voltage = dimensions[row] and not units[row] and any(units)
        other_rate = rates and table["samples"].iloc[row] not in rates
        if (no_voltage or other_rate) and row not in named and channel_type(label) == "eeg":
            stated[row] = stated[row] or "misc"
        if channel_type(label) == "eeg" and _measures_no_voltage(label, dimensions[row]):
            stated[row] = "misc"
    table["unit"] = pd.Series(units, table.index, object)
    return table.assign(label=labels, type=settle_types(labels, stated, request))


def _to_volts(part: mne.io.BaseRaw, table: pd.DataFrame, request: Request) -> None:
    """Rescale where MNE, which takes any unit that it does not know for volts, was wrong."""
    applied, units = table["applied"].tolist(), table["unit"].tolist()
    rows = np.flatnonzero(table["type"].isin(BRAIN_TYPES)).tolist()
    stated = [units[row] for row in rows]
    signals = [np.empty(0)] * len(rows)
    if not all(stated):
        signals = [x / applied[row] for row, x in zip(rows, excerpts(part, rows), strict=True)]
    settled = settle_units(signals, stated, part.info["sfreq"], request)
    for row, unit in zip(rows, settled, strict=True):
        units[row] = unit
    for row, (kind, unit) in enumerate(zip(table["type"], units, strict=True)):
        wanted = 1.0 if kind == "stim" else VOLTS.get(unit, applied[row])
        if wanted != applied[row]:
            rescale(part, row, wanted / applied[row])


def read_edf(request: Request) -> mne.io.BaseRaw:
    """Read an EDF, EDF+, BDF or GDF file, at the rate of its EEG."""
    header = None if request.path.suffix.lower() == ".gdf" else Header(request.path)
    records = _check_records(header, request) if header else 0
    whole = _open(request.path, header, [])
    table = _describe(whole, header, request)
    is_eeg = table["type"].isin(BRAIN_TYPES).to_numpy()
    rate = table["samples"][is_eeg if is_eeg.any() else ~is_eeg].max()

    def part_of(rows: pd.DataFrame, load: bool) -> mne.io.BaseRaw:
        others = [name for name in table.index if name not in rows.index]
        part = _open(request.path, header, others) if others else whole
        if header is None:
            check_end(part, request)
        if load:
            load_data(part)
        part.rename_channels(rows["label"].to_dict(), verbose="error")
        set_types(part, rows["type"].tolist())
        if header:
            _to_volts(part, rows, request)
        return part

    main = is_eeg | (table["samples"] == rate) | (header is None)
    slower = table["label"][is_eeg & (table["samples"] < rate)].tolist()
    if slower:
        wording = "Resampled to the rate of the other EEG, and so not comparable with it: {names}."
        request.doubt("slower_eeg", wording, names=slower)
    raw = part_of(table[main], request.preload or table["samples"][main].nunique() > 1)
    if (excess := table["samples"][main].max() / rate) > 1:
        # MNE cannot read a part of a GDF file, so undo the upsampling that it does instead.
        raw.resample(raw.info["sfreq"] / excess, npad=0, verbose="error")
    limits = table.loc[is_eeg, ["highpass", "lowpass"]].apply(pd.to_numeric, errors="coerce")
    set_band(raw, *limits.to_numpy(dtype=float).T)
    if header and header.has_gaps:
        _join_records(raw, header, records, request)
    add_triggers(raw, raw, request)
    for _, rows in table[~main].groupby("samples"):
        if request.preload or "stim" in rows["type"].tolist():
            part = part_of(rows, request.preload)
            add_triggers(raw, part, request)
        if request.preload:
            part.resample(raw.info["sfreq"], verbose="error")
            raw.add_channels([part], force_update_info=True)
    if others := table["label"][~main].tolist():
        fate = "resampled to it" if request.preload else "left out"
        wording = "Not at the rate of the EEG, and so " + fate + ": {names}."
        request.tell("other_rate", wording, names=others, resampled=request.preload)
        raw.reorder_channels([label for label in table["label"] if label in raw.ch_names])
    return at_settled_rate(raw, request)
