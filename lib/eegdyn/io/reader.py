"""One function for every format."""

import importlib.util
import os
import re
import traceback
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne

from eegdyn._runtime.checks import choice, positive
from eegdyn._runtime.spelling import argument, listed
from eegdyn.io.channels.kinds import TYPES, name_and_place
from eegdyn.io.channels.units import VOLTS, unit_named
from eegdyn.io.folders import find_recordings
from eegdyn.io.formats import bids
from eegdyn.io.formats.registry import EXTENSIONS, Format, format_of
from eegdyn.io.quality import flag_faults
from eegdyn.io.record import add_to_record, record_of, sentences
from eegdyn.io.request import MAX_FILE_BYTES, ReadingWarning, Request, check_limit
from eegdyn.io.stages.annotations import holds_only_annotations
from eegdyn.io.tables.layout import Table
from eegdyn.io.tables.recording import table_to_raw

_ADVICE = {
    **dict.fromkeys([".eeg", ".vmrk"], "For BrainVision, open the .vhdr file beside it"),
    ".dat": "Open the header beside it (.vhdr or .lay); if it is a table, rename it to .txt",
    ".dap": "For Curry, open the .dat file beside it",
    ".info": "For Neuroelectrics, open the .easy file beside it",
    ".fdt": "For EEGLAB, open the .set file beside it",
    ".xls": "Save it as .xlsx or .csv",
    ".npz": "Save the one array with numpy.save",
    ".pkl": "Pickles can run code and are never loaded; save the array with numpy.save",
}
# Warnings of MNE's that say nothing about the signal, or that are reported here in other words.
_UNIMPORTANT = re.compile(
    "naming conventions|Number of records|meas(urement)? date|head radius|contain different"
    "|Highpass cutoff|expanding outside|DF Annotations|will be preloaded"
)


def check_arguments(sfreq: float | None, unit: str | None) -> tuple[float | None, str | None]:
    """Validate a rate and a unit, and return the unit in its usual spelling."""
    if unit is not None and unit_named(str(unit)) not in VOLTS:
        raise ValueError(f"{argument('unit', unit)} is not a unit of voltage. Use uV, mV, V or nV.")
    return None if sfreq is None else positive(sfreq, "sfreq"), unit and unit_named(unit)


def _format(request: Request) -> Format:
    """Return the format, or say why the path is not one recording that can be read."""
    if request.path.is_dir():
        found = find_recordings(request.path)
        if len(found) > 1:
            names = listed([path.relative_to(request.path) for path in found], 4)
            raise ValueError(f"this folder holds {len(found):,} recordings. Choose one: {names}.")
        request.path = found[0]
    path, kind = request.path, format_of(request.path)
    if kind is None:
        advice = _ADVICE.get(path.suffix.lower(), f"Convert it to one of {', '.join(EXTENSIONS)}")
        raise ValueError(f"unknown format {path.suffix or '(no extension)'}. {advice}.")
    size = 1 if kind.is_folder else path.stat().st_size
    if size == 0:
        raise ValueError("the file is empty. Copy or export it again.")
    check_limit(size, MAX_FILE_BYTES, "bytes")
    if holds_only_annotations(path):
        raise ValueError(
            "the file holds no signals, only annotations. Open the recording that it belongs to, "
            f"and give this file as {argument('events')}."
        )
    if kind.package and importlib.util.find_spec(kind.package) is None:
        remedy = 'pip install ".[formats]" in the repository of eegdyn'
        raise ValueError(f"reading {kind.name} files needs the package {kind.package}: {remedy}.")
    return kind


def _open(kind: Format, request: Request) -> mne.io.BaseRaw:
    """Run a format's reader, and turn what MNE warns of into doubts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        opened = kind.read(request)
    if isinstance(opened, Table):
        return table_to_raw(opened, request)
    reports = [warning for warning in caught if warning.category is RuntimeWarning]
    for text in dict.fromkeys(" ".join(str(warning.message).split()) for warning in reports):
        if "Invalid tag with only" in text:
            request.damage("truncated", "the file is cut off (truncated)", "read the whole buffers")
        elif not _UNIMPORTANT.search(text):
            hint = " The file may be cut off." if "outside data range" in text else ""
            request.doubt("mne", "MNE reports: {text}" + hint, text=text)
    return opened


def _read(request: Request) -> mne.io.BaseRaw:
    kind = _format(request)
    bids.describe_channels(request)
    raw = _open(kind, request)
    bids.apply_sidecars(raw, request)
    if request.label and not request.labelled:
        given = argument("label", request.label)
        raise ValueError(f"{given} is no column of this file or of a BIDS events.tsv. Check it.")
    name_and_place(raw, request)
    flag_faults(raw, request)
    return raw


def check_channel_arguments(request: Request) -> None:
    """Validate the types and the names that the caller gives."""
    if not isinstance(request.types or {}, Mapping):
        raise ValueError(f"{argument('types', request.types)} is no mapping of names to types.")
    for kind in (request.types or {}).values():
        choice(kind, "a type in types", TYPES)
    names = request.names or ()
    names = list(names.values() if isinstance(names, Mapping) else names)
    if isinstance(request.names, str) or not all(isinstance(n, str) and n.strip() for n in names):
        raise ValueError(f"{argument('names', request.names)} is no list of names, as O1 and O2.")


def load(request: Request) -> mne.io.BaseRaw:
    """Read a recording without warnings, and give every failure the name of the file."""
    name = request.path.name
    check_channel_arguments(request)
    if not request.path.exists():
        raise FileNotFoundError(f"{request.path}: no such file. Check the path.")
    try:
        raw = _read(request)
    except PermissionError:
        raise
    except MemoryError as error:
        raise ValueError(f"{name}: too large for this computer's memory. Split it.") from error
    except Exception as error:  # Parsers raise errors of every kind on a damaged file.
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if type(error) is ValueError and frame.f_globals["__name__"].startswith("eegdyn."):
            raise ValueError(f"{name}: {error}") from error.__cause__
        cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise ValueError(
            f"{name}: could not be read as a {request.path.suffix} file ({cause}). Check that it "
            "is not cut off, has its companion files beside it, and has the right extension."
        ) from error
    add_to_record(raw, request.entries())
    return raw


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    key: str | None = None,
    salvage: bool = False,
    types: Mapping[str, str] | None = None,
    names: Sequence[str] | Mapping[str, str] | None = None,
    label: str | None = None,
    preload: bool = True,
) -> mne.io.BaseRaw:
    """Read a recording from any common format, in volts, with standard channel names.

    Parameters
    ----------
    path : str or path-like
        A file in an EEG format (EDF, BDF, BrainVision, EEGLAB, FIF, XDF and the others that MNE
        reads), a MAT or NPY file, or a table (CSV, TSV, TXT, EASY, XLSX) with one column per
        channel. BIDS sidecars are read with it. A folder will do if it holds one recording.
    sfreq : float, optional
        The sampling rate in Hz, for a file that has neither a rate nor a time column.
    unit : {"nV", "uV", "µV", "mV", "V"}, optional
        The unit of the numbers, for a file that states none. Without it, the unit is inferred
        if only one is physiologically plausible.
    key : str, optional
        The MAT variable, worksheet or XDF stream to read, where there are several.
    salvage : bool, default False
        Read a file with gaps, empty cells or a cut-off end, and annotate the damage as bad.
        It also lets ``sfreq`` and ``unit`` overrule a file that says otherwise.
    types : mapping, optional
        Channel types that overrule the reader's, such as ``{"EXG1": "eog", "X5": "eeg"}``.
    names : sequence or mapping, optional
        A name for each EEG channel, in order, or new names by old, such as ``{"ch1": "O1"}``.
    label : str, optional
        The column that holds the conditions, in a table or in a BIDS ``events.tsv``.
    preload : bool, default True
        If False, leave the samples on disk where the format allows it and nothing needs repair.
        Channels that are not EEG and have another rate are then left out.

    Returns
    -------
    mne.io.BaseRaw
        Markers, triggers and conditions are annotations, flat channels are in ``info["bads"]``,
        and padding is annotated as ``BAD_padding``. Trials are laid end to end, with an
        ``EDGE boundary`` at each join. :func:`reading_notes` says how it was read.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large. The message names the cause and remedy.
    FileNotFoundError
        If there is no such file.

    Warns
    -----
    ReadingWarning
        Once, with everything that was inferred, repaired or found doubtful.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tiny.csv")
    ...     _ = path.write_text("time (ms);EEG T3 (uV)\\n0;1,5\\n4;-20,5\\n8;12,0\\n")
    ...     raw = read_recording(path)
    >>> raw.ch_names, raw.info["sfreq"]
    (['T7'], 250.0)
    """
    options = (*check_arguments(sfreq, unit), key, salvage, types, names, label, preload)
    request = Request(Path(path).expanduser(), *options)
    raw = load(request)
    if doubts := sentences(entry for entry in request.record if entry.doubt):
        message = f"{request.path.name}: {' '.join(doubts)}"
        warnings.warn(message, ReadingWarning, stacklevel=2)
    return raw


def reading_notes(raw: mne.io.BaseRaw) -> list[str]:
    """Return what :func:`read_recording` decided, inferred and flagged, as sentences.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        A recording. One from another source has no notes.

    Returns
    -------
    list of str
    """
    return sentences(record_of(raw))
