"""The recordings in a folder, and the files that make up each."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import mne

from eegdyn.io.formats.bids import RECORDING, all_sidecars, dataset_of
from eegdyn.io.formats.bids import entities as entities
from eegdyn.io.formats.native import header_entry
from eegdyn.io.formats.registry import format_of
from eegdyn.io.record import READING, Entry
from eegdyn.io.request import ReadingWarning
from eegdyn.io.stages.annotations import holds_only_annotations
from eegdyn.io.stages.finding import files_that_label

_NOT_RECORDINGS = re.compile(
    r"(?i)[.~].*|(readme|licen[cs]e|changes|notes|sha\d+sums|participants)\.(txt|[ct]sv|xlsx?)"
    r"|.*_intervalmarker\.csv|(.*_)?(channels|events|electrodes|scans|sessions)\.tsv"
    r"|.*_split-0*([2-9]|[1-9]\d+)_.*\.fif|.*[-_](ave|cov|eve|fwd|ica|inv|proj|trans)\.fif"
)
# Formats that are not read, and samples whose header is missing.
_UNREAD = re.compile(r"(?i).*\.(xls|npz|trc|nwb|rec|eeg|fdt|dat|e|(edf|bdf|csv|txt)\.(gz|zip))")
_OWN, _DERIVED, _OTHER = range(3)


def _walk(top: Path) -> Iterator[Path]:
    """Yield the files that are not hidden, and the folders that are recordings."""
    seen = set()
    for parent, folders, files in os.walk(top, followlinks=True):
        here = Path(parent)
        if here.resolve() in seen:  # A link may lead back up.
            folders.clear()
            continue
        seen.add(here.resolve())
        whole = [name for name in folders if format_of(here / name)]
        folders[:] = sorted({name for name in folders if name[0] != "."} - {*whole, "__MACOSX"})
        yield from (here / name for name in files + whole if not _NOT_RECORDINGS.fullmatch(name))


def _is_recording(path: Path) -> bool:
    part = re.fullmatch(r"(.*)-\d+\.fif", path.name)
    if part and path in source_files(path.with_name(f"{part[1]}.fif")):
        return False
    with suppress(OSError):  # A file that cannot be opened is listed, so that it is reported.
        if path.suffix == ".csv":
            with path.open("rb") as file:
                return b"eegdyn_version" not in file.readline(100_000)
        return format_of(path) is not None
    return True


def _rank(path: Path, top: Path) -> int:
    """Tell a study's own recordings from those derived from them, and from its other files."""
    is_derived = "derivatives" in path.relative_to(top).parts
    root = dataset_of(path)
    folder = Path(os.path.abspath(path)).relative_to(root).parts[0] if root else ""
    is_aside = not folder.startswith("sub-") and folder in path.relative_to(top).parts
    if not is_aside and not folder.startswith(("sub-", "derivatives")):  # A plain folder.
        return _DERIVED if is_derived else _OWN
    if RECORDING.fullmatch(path.name) and not (is_derived or is_aside):
        return _OWN
    is_table = path.suffix.lower() in (".tsv", ".csv", ".txt")
    return _DERIVED if path.name.startswith("sub-") and not is_table else _OTHER


def passed_over(top: Path, skipped: list[Path]) -> Entry:
    """The doubt about those files of a folder that look like recordings, and were not taken."""
    orphans = [path for path in skipped if holds_only_annotations(path)]
    others = [path for path in skipped if path not in orphans]
    said = []
    if others:
        said.append(
            "Passed over in {folder}, as derived, not named as BIDS asks, or in no known format: "
            "{names}. Give their paths to read them."
        )
    if orphans:
        said.append(
            "Not used in {folder}, as they hold only annotations and are named after no recording "
            "beside them: {orphans}. Name each in a column 'events' of the table of files."
        )
    wording = " ".join(said)
    facts = {
        "folder": top.resolve().name,
        "names": [path.relative_to(top) for path in others],
        "orphans": [path.relative_to(top) for path in orphans],
    }
    return Entry(READING, "passed_over", wording, facts, doubt=True)


def search(top: Path) -> tuple[list[Path], list[Path]]:
    """Return what :func:`find_recordings` finds, and what it passes over."""
    if not top.is_dir() or format_of(top):
        return [top], []
    files = sorted(_walk(top))
    annotations = {path for path in files if holds_only_annotations(path)}
    files = [path for path in files if path not in annotations]
    ranks = {path: _rank(path, top) for path in files if _is_recording(path)}
    best = min([*ranks.values(), _DERIVED])
    found = [path for path, rank in ranks.items() if rank == best]
    labels = files_that_label(found)
    found = [path for path in found if path not in labels]
    # BIDS keeps all manner of descriptions in .tsv files.
    skipped = [path for path, rank in ranks.items() if rank != best and path.suffix != ".tsv"]
    if unread := [path for path in files if path not in ranks and _UNREAD.fullmatch(path.name)]:
        companions = {file for path in ranks for file in source_files(path)}
        skipped += [path for path in unread if path not in companions]
    skipped = [path for path in [*skipped, *sorted(annotations)] if path not in labels]
    if not found:
        remark = f" {passed_over(top, skipped).sentence()}" if skipped else ""
        raise ValueError(f"{top}: this folder holds no recording.{remark}")
    return found, skipped


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the recordings in a folder and its subfolders, or the path itself if it is one.

    In a BIDS dataset these are the subjects' EEG files, or its derivatives if it has no others.
    Elsewhere they are all files in a known format, other than companion files, files of stages,
    hidden files and tables of results. A `ReadingWarning` names what looks like a recording and is
    passed over.
    """
    top = Path(folder).expanduser()
    found, skipped = search(top)
    if skipped:
        warnings.warn(passed_over(top, skipped).sentence(), ReadingWarning, 2)
    return found


def source_files(path: str | os.PathLike[str]) -> list[Path]:
    """Return every file that a recording is read from, so far as they can be found."""
    path = Path(path).expanduser()
    files = [path]
    with suppress(Exception):  # Reading the recording will say what is wrong with it.
        files += all_sidecars(path)
        if kind := format_of(path):
            ends = f"{kind.companions} {kind.companions.upper()}".split()
            files += [path.with_name(path.stem + end) for end in ends]
            if kind.is_folder:
                files += sorted(path.rglob("*"))
            elif kind.name in ("BrainVision", "Persyst"):
                names = [header_entry(path, key) for key in ("DataFile", "MarkerFile", "File")]
                files += [path.parent / name for name in names if name]
            elif kind.name == "FIF":
                files += map(Path, mne.io.read_raw_fif(path, verbose="error").filenames[1:])
            elif kind.name == "EEGLAB":
                import pymatreader

                content = pymatreader.read_mat(path, ["EEG", "data"])
                if isinstance(name := content.get("EEG", content)["data"], str):
                    files.append(path.parent / name)
    return [file for file in dict.fromkeys(files) if file.is_file()]
