"""Find a file on disk or download it, and never hand out one with a wrong checksum."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import pooch
from filelock import FileLock
from tqdm import tqdm

from eegdyn.datasets.registry import Remote
from eegdyn.datasets.transfer import TransferError, host, transfer

#: The build downloads once and then runs the notebooks offline. In this variable it hands them
#: the causes of what failed, as JSON, so that their notices can name the real one.
CAUSES_VARIABLE = "_EEGDYN_CAUSES"


class DataUnavailableError(OSError):
    """A recording is not on disk and could not be downloaded."""

    #: Why, for each file that is missing.
    causes: Mapping[str, str] = MappingProxyType({})


class ChecksumError(OSError):
    """A file differs from the published recording. A stand-in never covers this up."""


def cache_folder() -> Path:
    """The folder that downloads go to: ``EEGDYN_CACHE``, or else the system's user cache."""
    return Path(os.environ.get("EEGDYN_CACHE") or pooch.os_cache("eegdyn")).expanduser()


def _offline() -> bool:
    return os.environ.get("EEGDYN_OFFLINE", "").lower() not in ("", "0", "false", "no")


def _on_disk(file: Remote) -> Path | None:
    shared = os.environ.get("EEGDYN_DATA")
    for folder in [Path(shared).expanduser(), cache_folder()] if shared else [cache_folder()]:
        if (path := folder / file.name).is_file():
            if (digest := pooch.file_hash(str(path))) != file.sha256:
                raise ChecksumError(
                    f"{path} has the SHA-256 {digest}, not {file.sha256}. "
                    f"Delete it, or replace it with {file.url}"
                )
            return path
    return None


def _unavailable(file: Remote, causes: Mapping[str, str]) -> DataUnavailableError:
    more = f" {len(causes) - 1} more file(s) are missing too." if len(causes) > 1 else ""
    error = DataUnavailableError(
        f"{file.name} is not on disk and could not be downloaded ({causes[file.name]}).{more} "
        f"A rerun resumes the download. Or get {file.url} and put it in "
        f"{(cache_folder() / file.name).parent}"
    )
    error.causes = causes
    return error


def _complete(file: Remote, partial: Path) -> None:
    inherited = partial.exists()
    transfer(file.url, partial, file.sha256)
    if (digest := pooch.file_hash(str(partial))) == file.sha256:
        return
    partial.unlink()
    if inherited:  # The fault may lie in what an earlier run left.
        return _complete(file, partial)
    raise ChecksumError(
        f"The download of {file.url} has the SHA-256 {digest}, not {file.sha256}, and was "
        "discarded. A proxy or a log-in page may have answered in the server's place."
    )


def _download(file: Remote) -> Path:
    path = cache_folder() / file.name
    partial = path.with_name(path.name + ".part")
    locks = cache_folder() / ".locks"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        locks.mkdir(exist_ok=True)
        with FileLock(locks / file.sha256):
            # Another process may have fetched the file while this one waited for the lock.
            if _on_disk(file) is None:
                _complete(file, partial)
                partial.replace(path)
    except ChecksumError:
        raise
    except OSError as error:
        cause = f"{error.strerror or error}; EEGDYN_CACHE can name a writable folder"
        raise TransferError(cause, host_down=True) from error
    return path


def _download_all(files: Sequence[Remote], paths: dict[Remote, Path]) -> dict[str, str]:
    """Add to `paths` what can be had, and return why the rest cannot.

    A host that is down, or a data set that its host refuses, costs one failure in all.
    """
    causes: dict[str, str] = {}
    given_up: dict[str, str] = {}
    for file in tqdm(files, "Downloading recordings", unit="file", leave=False, delay=2):
        server, source = host(file.url), file.name.partition("/")[0]
        if server not in given_up and source not in given_up:
            try:
                paths[file] = _download(file)
                continue
            except TransferError as error:
                given_up[server if error.host_down else source] = str(error)
        causes[file.name] = given_up.get(source) or given_up[server]
    return causes


def fetch(files: Sequence[Remote]) -> list[Path]:
    """Return a checked path for each file.

    Everything on disk is checked before any download, so that a missing file cannot hide a corrupt
    one. Whatever can be downloaded is, before the first failure is raised.
    """
    paths = {file: path for file in files if (path := _on_disk(file)) is not None}
    if missing := [file for file in files if file not in paths]:
        if _offline():
            known = json.loads(os.environ.get(CAUSES_VARIABLE, "{}"))
            causes = {file.name: known.get(file.name, "EEGDYN_OFFLINE is set") for file in missing}
        else:
            causes = _download_all(missing, paths)
        if causes:
            raise _unavailable(next(file for file in missing if file.name in causes), causes)
    return [paths[file] for file in files]
