"""The recordings in a folder, and the files that make up each."""

import os
import re
from contextlib import suppress
from pathlib import Path

import mne

from eegdyn.io.formats.bids import RECORDING, all_sidecars, entities
from eegdyn.io.formats.native import header_entry
from eegdyn.io.formats.registry import format_of

__all__ = ["entities", "find_recordings", "source_files"]

_NOT_RECORDINGS = re.compile(
    r"[.~].*|(readme|licen[cs]e|changes|notes|sha\d+sums|participants)\.\w+|.*_intervalmarker\.csv"
    r"|(.*_)?(channels|events|electrodes|scans|sessions)\.tsv|.*_split-0*([2-9]|[1-9]\d+)_.*\.fif",
    re.IGNORECASE,
)
_NOT_SEARCHED = ("derivatives", "__MACOSX")


def _is_recording(path: Path) -> bool:
    if _NOT_RECORDINGS.fullmatch(path.name):
        return False
    if (part := re.fullmatch(r"(.*)-\d+\.fif", path.name)) and (
        path in source_files(path.with_name(f"{part[1]}.fif"))
    ):
        return False
    with suppress(OSError):  # A file that cannot be opened is listed, so that it is reported.
        if path.suffix == ".csv":
            with path.open("rb") as file:
                return b"eegdyn_version" not in file.readline(100_000)
        return format_of(path) is not None
    return True


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the recordings in a folder and its subfolders, or the path itself if it is one.

    In a BIDS dataset these are the subjects' EEG files. Elsewhere they are all files in a known
    format, other than companion files, hidden files and tables of results.
    """
    top = Path(folder).expanduser()
    if not top.is_dir() or format_of(top):
        return [top]
    found, seen = [], set()
    for parent, folders, files in os.walk(top, followlinks=True):
        here = Path(parent)
        if here.resolve() in seen:  # A link may lead back up.
            folders.clear()
            continue
        seen.add(here.resolve())
        whole = [name for name in folders if format_of(here / name)]
        is_root = "dataset_description.json" in files
        folders[:] = [
            name
            for name in folders
            if name not in (*whole, *_NOT_SEARCHED)
            and (name.startswith("sub-") if is_root else not name.startswith("."))
        ]
        above = [here, *here.absolute().parents[:3]]
        in_bids = any((root / "dataset_description.json").exists() for root in above)
        names = [name for name in files + whole if not in_bids or RECORDING.fullmatch(name)]
        found += [here / name for name in names if _is_recording(here / name)]
    if not found:
        raise ValueError(f"{top}: this folder holds no recording in a known format.")
    return sorted(found)


def source_files(path: str | os.PathLike[str]) -> list[Path]:
    """Return every file that a recording is read from, so far as they can be found."""
    path = Path(path).expanduser()
    files = [path]
    with suppress(Exception):  # Reading the recording will say what is wrong with it.
        files += all_sidecars(path)
        if kind := format_of(path):
            ends = kind.companions.split()
            ends += [end.upper() for end in ends]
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
