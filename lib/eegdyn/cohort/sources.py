"""What is to be analysed: files, folders, and recordings that are already in memory."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import mne

from eegdyn.io.folders import passed_over, search, source_files
from eegdyn.io.record import Entry
from eegdyn.io.stages.finding import files_that_label

PathLike = str | os.PathLike[str]
InMemory: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
Source: TypeAlias = Path | InMemory
Given: TypeAlias = (
    PathLike | InMemory | Iterable[PathLike | InMemory] | Mapping[str, PathLike | InMemory]
)


def file_identity(path: Path) -> Hashable:
    """The same for every spelling of a path, and for every link to its file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.abspath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _identity(source: Source) -> Hashable:
    if not isinstance(source, Path):
        return id(source)
    if source.suffix.lower() != ".vhdr":
        return file_identity(source)
    # A store that links equal files gives two recordings one header, but each its own samples.
    parts = [file for file in source_files(source) if file.suffix not in (".tsv", ".json")]
    return tuple(map(file_identity, parts or [source]))


def _is_result(path: Path) -> bool:
    """Whether an earlier run wrote this file, in a folder that lies among the recordings."""
    is_test = path.name.startswith(("comparison", "correlation")) and path.suffix == ".csv"
    has_our_name = is_test or path.name in ("people.csv", "people.eegdyn.csv")
    return has_our_name and path.with_name("features.csv").exists()


def _name_in_memory(recording: InMemory, number: int) -> str:
    files = getattr(recording, "filenames", None) or [getattr(recording, "filename", None)]
    return os.fspath(files[0]) if files[0] else f"recording {number}"


def _named(given: Given) -> Iterator[tuple[str, PathLike | InMemory]]:
    """Each thing that was passed, under the name that it was given or else its own."""
    if isinstance(given, str | os.PathLike | InMemory):
        given = [given]
    if not isinstance(given, Iterable):
        raise ValueError(f"paths={given!r} is not valid; pass paths, Raw or Epochs.")
    pairs: Any = given.items() if isinstance(given, Mapping) else ((None, one) for one in given)
    for number, (key, one) in enumerate(pairs, 1):
        if isinstance(one, InMemory):
            name = _name_in_memory(one, number)
        elif isinstance(one, str | os.PathLike):
            name = os.fspath(one)
        else:
            raise ValueError(
                f"paths holds a {type(one).__name__}; pass paths, Raw or Epochs. For an array, "
                "use FeatureExtractor."
            )
        yield name if key is None else str(key), one


def _in_folder(
    name: str, top: Path, tables: Iterable[Path], doubts: list[Entry]
) -> list[tuple[str, Source]]:
    unwanted = set(map(file_identity, tables))

    def wanted(paths: list[Path]) -> list[Path]:
        return [p for p in paths if not _is_result(p) and file_identity(p) not in unwanted]

    found, skipped = search(top)
    if found == [top]:  # Some formats are folders.
        return [(name, top.absolute())]
    if skipped := wanted(skipped):
        doubts.append(passed_over(top, skipped))
    return [(os.path.join(name, path.relative_to(top)), path.absolute()) for path in wanted(found)]


def _distinct(found: list[tuple[str, Source]]) -> dict[str, Source]:
    sources: dict[str, Source] = {}
    seen = set()
    for name, source in found:
        if (identity := _identity(source)) not in seen:
            seen.add(identity)
            unique, copies = name, 1
            while unique in sources:  # Two parts of one file have the same name.
                copies += 1
                unique = f"{name} ({copies})"
            sources[unique] = source
    return sources


def gather(
    given: Given, tables: list[Path]
) -> tuple[dict[str, Source], dict[str, str], list[Entry]]:
    """Each distinct recording by name, why any folder gives none, and what the others pass over.

    `tables` describe the recordings, and are not taken for one where they lie among them.
    """
    found: list[tuple[str, Source]] = []
    doubts: list[Entry] = []
    failures = {}
    for name, one in _named(given):
        if isinstance(one, InMemory):
            found.append((name, one))
        elif not os.path.isdir(top := os.path.expanduser(one)):
            found.append((name, Path(top).absolute()))
        else:
            try:
                found += _in_folder(name, Path(top), tables, doubts)
            except (ValueError, OSError) as error:
                failures[name] = str(error).removeprefix(f"{Path(top)}: ")
    # A pattern such as *.edf gives the files of stages along with their recordings.
    labels = files_that_label(source for _, source in found if isinstance(source, Path))
    found = [(name, one) for name, one in found if not (isinstance(one, Path) and one in labels)]
    return _distinct(found), failures, doubts
