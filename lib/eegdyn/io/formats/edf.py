"""EDF, BDF and GDF, with what MNE passes over: length, gaps, units, rates and filters."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.mne_private import edf_signals, rescale
from eegdyn.io.assembly import unique_names
from eegdyn.io.blocks import excerpts
from eegdyn.io.channels.kinds import BRAIN_TYPES, set_types, settle_types, stated_types
from eegdyn.io.channels.labels import channel_type, suggests_eeg
from eegdyn.io.channels.units import VOLTS, settle_units, unit_named
from eegdyn.io.damage import mark_gaps
from eegdyn.io.events import annotate, trigger_events
from eegdyn.io.formats.native import check_end, load_data, set_band
from eegdyn.io.request import Request
from eegdyn.io.tables.text import code_page

_MICROVOLTS = {b"\x83\xcaV": "shift_jis", b"\xa6\xccV": "gbk", b"\xe6V": "cp437"}


@dataclass(frozen=True)
class Header:
    """An EDF or BDF header. The lists have one entry for each signal."""

    is_bdf: bool
    discontinuous: bool
    records: int
    duration: float
    labels: list[str]
    dimensions: list[str]
    samples: list[int]
    encoding: str

    @property
    def size(self) -> int:
        """The header's length in bytes."""
        return 256 * (len(self.labels) + 1)

    @property
    def sample_size(self) -> int:
        """A sample's length in bytes."""
        return 3 if self.is_bdf else 2

    @property
    def record_size(self) -> int:
        """A data record's length in bytes."""
        return sum(self.samples) * self.sample_size

    @property
    def signals(self) -> list[int]:
        """The positions of the signals that are not annotations."""
        notes = ("EDF Annotations", "BDF Annotations")
        return [at for at, label in enumerate(self.labels) if label not in notes]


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


def read_header(path: Path) -> Header:
    """Read the header, or say why it is not one."""
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            count = int(_text(fixed[252:256]))
            rest = file.read(256 * max(count, 0))
            encoding = _encoding(rest[: 16 * count] + b" " + rest[96 * count : 104 * count])

            def field(offset: int, width: int) -> list[str]:
                starts = range(offset * count, (offset + width) * count, width)
                return [_text(rest[start : start + width], encoding) for start in starts]

            header = Header(
                is_bdf=fixed.startswith(b"\xffBIOSEMI"),
                discontinuous=fixed[193:197] == b"DF+D",
                records=int(_text(fixed[236:244])),
                duration=float(_text(fixed[244:252])),
                labels=field(0, 16),
                dimensions=field(96, 8),
                samples=[int(text) for text in field(216, 8)],
                encoding=encoding,
            )
        except ValueError as error:
            raise ValueError(
                "the header is cut off, or this is not an EDF or BDF file. Copy or export it again."
            ) from error
    if not header.signals or min(header.samples) < 1:
        raise ValueError("the file holds no signals. Open the recording that it belongs to.")
    return header


def gap_onsets(path: Path, header: Header, records: int) -> Floats:
    """Return where, in the joined records of a discontinuous file, time jumps."""
    notes = [at for at in range(len(header.labels)) if at not in header.signals]
    if not header.discontinuous or not notes:
        return np.array([])
    offset = header.size + sum(header.samples[: notes[0]]) * header.sample_size
    starts = []
    with path.open("rb") as file:
        for record in range(records):
            file.seek(offset + record * header.record_size)
            stamp = re.match(rb"[-+]\d+(\.\d*)?", file.read(32))
            starts.append(float(stamp[0]) if stamp else np.nan)
    half_a_sample = header.duration / max(header.samples[at] for at in header.signals) / 2
    jumps = np.abs(np.diff(starts) - header.duration) > half_a_sample
    return (np.flatnonzero(jumps) + 1).astype(np.float64) * header.duration


def _check_records(header: Header, request: Request) -> mne.Annotations:
    """Refuse a file that is cut off or has gaps, or return the marks of the joins."""
    if header.is_bdf != (request.path.suffix.lower() == ".bdf"):
        right = ".bdf" if header.is_bdf else ".edf"
        raise ValueError(f"the extension does not match the contents. Rename it to end in {right}.")
    records, rest = divmod(request.path.stat().st_size - header.size, header.record_size)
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
    gaps = gap_onsets(request.path, header, records)
    if not gaps.size:
        return mne.Annotations([], [], [])
    joins = mark_gaps(gaps, "the records are not continuous", request)
    request.doubt("events", "Events keep their recorded times, so those after a gap are displaced.")
    return joins


def _open(path: Path, header: Header | None, exclude: list[str]) -> mne.io.BaseRaw:
    if header is None:
        return mne.io.read_raw_gdf(path, verbose="warning")
    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    options: dict[str, Any] = {"exclude": exclude, "exclude_after_unique": True}
    try:
        return reader(path, verbose="warning", **options)
    except Exception as error:  # MNE raises a bare Exception for annotations not in UTF-8.
        if "latin1" not in str(error):
            raise
        encoding = "latin1" if header.encoding == "utf-8" else header.encoding
        return reader(path, encoding=encoding, verbose="warning", **options)


def _describe(whole: mne.io.BaseRaw, header: Header | None, request: Request) -> pd.DataFrame:
    """Return each channel's label, type, samples in a record, and unit."""
    table = pd.DataFrame(edf_signals(whole), index=whole.ch_names)
    labels, dimensions = whole.ch_names, ["V"] * len(table)
    if header:  # MNE reads labels as Latin-1, and numbers those that repeat.
        decoded = [header.labels[at] for at in header.signals]
        pairs = zip(decoded, labels, strict=True)
        labels = unique_names(
            [new if decoded.count(new) == 1 else old for new, old in pairs], request
        )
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
    for row, settled in zip(
        rows, settle_units(signals, stated, part.info["sfreq"], request), strict=True
    ):
        units[row] = settled
    for row, (kind, unit) in enumerate(zip(table["type"], units, strict=True)):
        wanted = 1.0 if kind == "stim" else VOLTS.get(unit, applied[row])
        if wanted != applied[row]:
            rescale(part, row, wanted / applied[row])


def read_edf(request: Request) -> mne.io.BaseRaw:
    """Read an EDF, EDF+, BDF or GDF file, at the rate of its EEG."""
    header = None if request.path.suffix.lower() == ".gdf" else read_header(request.path)
    joins = _check_records(header, request) if header else mne.Annotations([], [], [])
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
    annotate(raw, joins)
    for _, rows in table[~main].groupby("samples"):
        if request.preload or "stim" in rows["type"].tolist():
            part = part_of(rows, request.preload)
            annotate(raw, trigger_events(part, request))
        if request.preload:
            part.resample(raw.info["sfreq"], verbose="error")
            raw.add_channels([part], force_update_info=True)
    if others := table["label"][~main].tolist():
        fate = "resampled to it" if request.preload else "left out"
        wording = "Not at the rate of the EEG, and so " + fate + ": {names}."
        request.tell("other_rate", wording, names=others, resampled=request.preload)
        raw.reorder_channels([label for label in table["label"] if label in raw.ch_names])
    annotate(raw, trigger_events(raw, request, table["label"][main].tolist()))
    return raw
