"""Bring one file over HTTP: retry with back-off, and resume where a transfer was cut."""

import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

#: The wait for each connection in turn to a host that has never answered. There may be no network
#: at all, so these are few and short.
FIRST_CONTACT_SECONDS = (3.0, 8.0)
#: The same, for a host that has answered before.
CONNECT_SECONDS = (5.0, 10.0, 20.0, 20.0, 20.0, 20.0)
STALL_SECONDS = 20.0
#: The first pause between two attempts. Each further one is twice as long.
PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 120.0

_answered: set[str] = set()


class TransferError(Exception):
    """The file did not arrive. If `host_down`, no other file of its host is worth trying."""

    def __init__(self, cause: str, host_down: bool) -> None:
        super().__init__(cause)
        self.host_down = host_down


def host(url: str) -> str:
    return urlsplit(url).netloc


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _attempt(url: str, partial: Path, connect_seconds: float, sha256: str) -> None:
    have = _size(partial)
    # A range counts the bytes as they are sent, so they must not be compressed on the way.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    timeout = connect_seconds, STALL_SECONDS
    with requests.get(url, headers=headers, timeout=timeout, stream=True) as response:
        _answered.add(host(url))
        if have and response.status_code == 416:
            return  # Nothing lies beyond what we have; the checksum will tell if it is right.
        response.raise_for_status()
        with partial.open("ab" if response.status_code == 206 else "wb") as file:
            for chunk in response.iter_content(1 << 14):
                file.write(chunk)
    # With no length stated, a cut looks like the end. Only a request for more can tell.
    has_no_length = "Content-Length" not in response.headers
    if has_no_length and _size(partial) != have and pooch.file_hash(str(partial)) != sha256:
        raise requests.ConnectionError


def _cause(error: requests.RequestException, url: str) -> str:
    if error.response is not None:
        return f"HTTP {error.response.status_code}"
    if isinstance(error, requests.exceptions.SSLError):
        return f"no secure connection to {host(url)}"
    if isinstance(error, requests.Timeout):
        return f"{host(url)} did not answer in time"
    if host(url) in _answered:
        return f"the connection to {host(url)} broke or stalled"
    return f"no connection to {host(url)}"


def _requested_pause(response: requests.Response | None) -> float:
    with suppress(InvalidHeader):
        if response is not None and "Retry-After" in response.headers:
            return Retry().parse_retry_after(response.headers["Retry-After"])
    return 0.0


def transfer(url: str, partial: Path, sha256: str) -> None:
    """Complete `partial` from `url`. What has arrived stays there if this fails."""
    failures, most = 0, _size(partial)
    while True:
        waits = CONNECT_SECONDS if host(url) in _answered else FIRST_CONTACT_SECONDS
        try:
            return _attempt(url, partial, waits[failures], sha256)
        except requests.RequestException as error:
            cause, response = _cause(error, url), error.response
            if response is not None and response.status_code not in (408, 429, *range(500, 600)):
                raise TransferError(cause, host_down=False) from error
            # An attempt that got further than any before it is not held against the host.
            failures = 1 if _size(partial) > most else failures + 1
            most = max(most, _size(partial))
            pause = max(PAUSE_SECONDS * 2 ** (failures - 1), _requested_pause(response))
            if pause > LONGEST_PAUSE_SECONDS:
                cause += f", and the server asks for a pause of {pause:.0f} s"
            allowed = CONNECT_SECONDS if host(url) in _answered else FIRST_CONTACT_SECONDS
            if failures >= len(allowed) or pause > LONGEST_PAUSE_SECONDS:
                raise TransferError(cause, host_down=True) from error
            time.sleep(pause)
