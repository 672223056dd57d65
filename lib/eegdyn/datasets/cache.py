"""Find a file on disk or download it, and never hand out one with a wrong checksum."""

import json
import os
from collections.abc import Mapping, Sequence
from multiprocessing.pool import ThreadPool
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
#: Enough to hide each file's wait for its first byte, and few enough to be polite to a server.
FILES_AT_ONCE = 4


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


def _complete(file: Remote, url: str, partial: Path) -> None:
    inherited = partial.exists()
    transfer(url, partial, file.sha256)
    if (digest := pooch.file_hash(str(partial))) == file.sha256:
        return
    partial.unlink()
    if inherited:  # The fault may lie in what an earlier run left.
        return _complete(file, url, partial)
    raise ChecksumError(
        f"The download of {url} has the SHA-256 {digest}, not {file.sha256}, and was "
        "discarded. A proxy or a log-in page may have answered in the server's place."
    )


def _download(file: Remote, url: str) -> Path:
    path = cache_folder() / file.name
    partial = path.with_name(path.name + ".part")
    locks = cache_folder() / ".locks"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        locks.mkdir(exist_ok=True)
        with FileLock(locks / file.sha256):
            # Another process may have fetched the file while this one waited for the lock.
            if _on_disk(file) is None:
                _complete(file, url, partial)
                partial.replace(path)
    except ChecksumError:
        raise
    except OSError as error:
        cause = f"{error.strerror or error}; EEGDYN_CACHE can name a writable folder"
        raise TransferError(cause, host_down=True) from error
    return path


def _data_set(file: Remote) -> str:
    return file.name.partition("/")[0]


class _Downloads:
    """One round of downloads, which remembers the servers that have failed it.

    A host that is down, or a data set that a host refuses, is not asked for any further file.
    """

    def __init__(self) -> None:
        self.paths: dict[Remote, Path] = {}
        #: Why, for the name of each file that could not be had.
        self.causes: dict[str, str] = {}
        self._hosts_down: dict[str, str] = {}
        self._refusals: dict[tuple[str, str], str] = {}

    def get(self, file: Remote) -> None:
        """Try each of a file's addresses in turn, and note its path or why there is none."""
        wrong_copy: ChecksumError | None = None
        for url in file.addresses:
            server = host(url)
            asked = (server, _data_set(file))
            if cause := self._refusals.get(asked) or self._hosts_down.get(server):
                continue
            try:
                self.paths[file] = _download(file, url)
                return
            except ChecksumError as error:
                wrong_copy = error  # A mirror may be out of date, and the origin still right.
            except TransferError as error:
                cause = str(error)
                if error.host_down:
                    self._hosts_down[server] = cause
                else:
                    self._refusals[asked] = cause
        if wrong_copy is not None:
            raise wrong_copy
        self.causes[file.name] = str(cause)


def _download_all(files: Sequence[Remote]) -> _Downloads:
    """Download what can be had, a few files at once."""
    # The first file of each data set goes alone, so that a server that is down or refuses the
    # set is asked once, and not by every thread.
    scouts: dict[str, Remote] = {}
    for file in files:
        scouts.setdefault(_data_set(file), file)
    others = [file for file in files if file not in scouts.values()]

    downloads = _Downloads()
    progress = tqdm(
        desc="Downloading recordings", total=len(files), unit="file", leave=False, delay=2
    )
    # This pool's threads, unlike an executor's, do not hold a program open after Ctrl-C.
    with progress, ThreadPool(FILES_AT_ONCE) as pool:
        for file in scouts.values():
            downloads.get(file)
            progress.update()
        for _ in pool.imap_unordered(downloads.get, others):
            progress.update()
    return downloads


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
            downloads = _download_all(missing)
            paths |= downloads.paths
            # In the order of the files, whichever thread failed first.
            failed = [file.name for file in missing if file.name in downloads.causes]
            causes = {name: downloads.causes[name] for name in failed}
        if causes:
            raise _unavailable(next(file for file in missing if file.name in causes), causes)
    return [paths[file] for file in files]
