"""The downloader, against a loopback server."""

import hashlib
import json
import socket
import subprocess
import sys
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import requests

from eegdyn import cli, datasets, plots
from eegdyn.datasets import ChecksumError, DataUnavailableError, cache, registry, transfer
from eegdyn.datasets.registry import Remote

BODY = bytes(range(256)) * 1000
DIGEST = hashlib.sha256(BODY).hexdigest()
PIECE = 1 << 15


class Handler(BaseHTTPRequestHandler):
    """Serves BODY with the fault that the path names. Only "ranged" kinds can resume."""

    def do_GET(self):
        kind = self.path.strip("/")
        self.server.hits[kind] += 1
        if kind.startswith("busy") and self.server.hits[kind] == 1:
            self.send_response(503)
            if after := kind.partition("-")[2]:
                self.send_header("Retry-After", after)
            return self.end_headers()
        if not kind.startswith(("good", "busy", "cut", "wrong", "stall", "slow")):
            return self.send_error(404)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if "ranged" in kind else 0
        self.server.starts.append(start)
        if start >= len(BODY):
            return self.send_error(416)
        body = (BODY[::-1] if kind.startswith("wrong") else BODY)[start:]
        if "together" in kind:
            self.server.together.wait()
            body += bytes([int(kind[-1])])
        self.send_response(206 if start else 200)
        if "unsized" not in kind:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:PIECE])
        if kind in ("stall", "slow"):
            self.server.finished.wait(30 if kind == "stall" else 2)
        if not kind.startswith(("cut", "stall")):
            self.wfile.write(body[PIECE:])

    def log_message(self, *_):
        pass


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGDYN_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("EEGDYN_DATA", raising=False)
    return tmp_path / "cache"


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        http.hits, http.finished = Counter(), threading.Event()
        http.url = f"http://127.0.0.1:{http.server_port}"
        http.remote = lambda kind: Remote("set/file.bin", f"{http.url}/{kind}", DIGEST)
        http.starts, http.pauses = [], []
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.finished.set()
        http.shutdown()


@pytest.fixture
def server(folder, monkeypatch):
    with serving() as http:
        monkeypatch.setattr(registry, "BASE_URLS", dict.fromkeys(registry.BASE_URLS, http.url))
        monkeypatch.setattr(registry, "MIRRORS", {})
        monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=http.pauses.append))
        monkeypatch.setattr(transfer, "_answered", set())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("EEGDYN_OFFLINE")
        yield http


def cached(folder):
    return sorted(path.name for path in folder.glob("set/*"))


@pytest.mark.parametrize(("kind", "hits"), [("good", 1), ("busy", 2)])
def test_a_download_is_checked_and_kept(server, folder, kind, hits):
    for _ in range(2):
        assert cache.fetch([server.remote(kind)])[0].read_bytes() == BODY
    assert cached(folder) == ["file.bin"] and server.hits[kind] == hits


@pytest.mark.parametrize(("kind", "hits"), [("cut", 6), ("stall", 6), ("missing", 1)])
def test_a_failed_download_backs_off_and_is_not_handed_out(server, folder, kind, hits, monkeypatch):
    monkeypatch.setattr(transfer, "STALL_SECONDS", 0.5 if kind == "stall" else 20)
    with pytest.raises(DataUnavailableError) as error:
        cache.fetch([server.remote(kind)])
    assert f"{server.url}/{kind}" in str(error.value) and str(folder / "set") in str(error.value)
    assert "file.bin" not in cached(folder) and server.hits[kind] == hits
    assert server.pauses == [0.5, 1, 2, 4, 8][: hits - 1]


@pytest.mark.parametrize("kind", ["cut-ranged", "cut-ranged-unsized"])
def test_a_transfer_that_is_cut_again_and_again_is_resumed(server, kind):
    assert cache.fetch([server.remote(kind)])[0].read_bytes() == BODY
    assert server.starts == list(range(0, len(BODY), PIECE))


@pytest.mark.parametrize("kind", ["wrong-unsized", "wrong-ranged-unsized"])
def test_a_wrong_file_of_no_stated_length_is_still_wrong(server, folder, kind):
    with pytest.raises(ChecksumError):
        cache.fetch([server.remote(kind)])
    assert server.hits[kind] == 2 and not cached(folder)


def test_a_rerun_resumes(server, folder):
    with pytest.raises(DataUnavailableError, match="A rerun resumes"):
        cache.fetch([server.remote("cut")])
    assert cache.fetch([server.remote("good-ranged")])[0].read_bytes() == BODY
    assert server.starts[-1] == PIECE and cached(folder) == ["file.bin"]


@pytest.mark.parametrize("left", [b"junk", BODY, BODY + b"junk"], ids=["bad", "whole", "long"])
def test_whatever_an_earlier_run_left_the_file_comes_out_right(server, folder, left):
    (folder / "set").mkdir(parents=True)
    (folder / "set/file.bin.part").write_bytes(left)
    assert cache.fetch([server.remote("good-ranged")])[0].read_bytes() == BODY


@pytest.mark.parametrize(("header", "pause"), [("7", 7), ("soon", 0.5)])
def test_retry_after_is_honoured(server, header, pause):
    cache.fetch([server.remote(f"busy-{header}")])
    assert server.pauses == [pause]


def test_a_very_long_retry_after_ends_the_attempts(server):
    with pytest.raises(DataUnavailableError, match="pause of 3600 s"):
        cache.fetch([server.remote("busy-3600")])
    assert server.pauses == []


@pytest.fixture
def slow_connections(monkeypatch):
    """Make each connection in turn need so many seconds, and log how long it was given."""
    needs, given, get = [], [], requests.get

    def connect(url, *, timeout, **options):
        given.append(timeout[0])
        if needs and needs.pop(0) > timeout[0]:
            raise requests.ConnectTimeout
        return get(url, timeout=timeout, **options)

    monkeypatch.setattr(requests, "get", connect)
    return needs, given


def test_slow_connections_are_retried_with_more_patience(server, slow_connections):
    slow_connections[0].extend([5, 5, 15, 15, 15])
    files = [Remote(f"set/{name}", f"{server.url}/good", DIGEST) for name in "ab"]
    assert [path.read_bytes() for path in cache.fetch(files)] == [BODY, BODY]


def test_a_host_that_never_answers_costs_seconds(server, slow_connections):
    slow_connections[0].extend([float("inf")] * 100)
    with pytest.raises(DataUnavailableError, match="did not answer in time"):
        datasets.require("eegmat", "hippocampus")
    assert sum(slow_connections[1]) + sum(server.pauses) < 12


def test_a_dead_host_or_a_refused_data_set_costs_only_its_own_files(server, folder):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = f"http://127.0.0.1:{closed.getsockname()[1]}"
        files = [
            Remote("dead/a", f"{dead}/good", DIGEST),
            Remote("gone/a", f"{server.url}/missing", DIGEST),
            Remote("gone/b", f"{server.url}/missing", DIGEST),
            server.remote("good"),
        ]
        with pytest.raises(DataUnavailableError, match="dead/a .*no connection.* 2 more") as error:
            cache.fetch(files)
    assert cached(folder) == ["file.bin"] and server.hits == {"missing": 1, "good": 1}
    assert error.value.causes["gone/b"] == "HTTP 404"


def test_the_notice_names_the_file_and_the_cause_that_the_build_met(server, folder, monkeypatch):
    with pytest.raises(DataUnavailableError) as error:
        datasets.require("hippocampus")
    monkeypatch.setenv("EEGDYN_OFFLINE", "1")
    monkeypatch.setenv(cache.CAUSES_VARIABLE, json.dumps(error.value.causes))
    shown = []
    monkeypatch.setattr(plots.display, "display_html", lambda html, _: shown.append(html))
    plots.notice(datasets.require("hippocampus", stand_in=True))
    assert all(part in shown[0] for part in ("hippocampus/LFP-1.mat", "HTTP 404", "resumes"))
    assert str(folder) not in shown[0]


def test_a_wrong_checksum_is_an_error_and_is_not_kept(server, folder):
    with pytest.raises(ChecksumError, match="discarded"):
        cache.fetch([server.remote("wrong")])
    assert cached(folder) == []


def test_two_processes_download_one_file_once(server, folder):
    code = (
        "from eegdyn.datasets.cache import fetch, Remote; import sys; "
        f"print(flush=True); sys.stdin.read(); fetch([{server.remote('slow')!r}])"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    assert [process.wait(120) for process in processes] == [0, 0]
    assert server.hits["slow"] == 1 and cached(folder) == ["file.bin"]
    assert (folder / "set/file.bin").read_bytes() == BODY


def test_the_data_folder_comes_first_and_is_not_written_to(server, tmp_path, monkeypatch):
    shared = tmp_path / "shared"
    (shared / "set").mkdir(parents=True)
    (shared / "set/file.bin").write_bytes(BODY)
    monkeypatch.setenv("EEGDYN_DATA", str(shared))
    other = Remote("set/other.bin", f"{server.url}/good", DIGEST)
    paths = cache.fetch([server.remote("missing"), other])
    assert [path.parents[1].name for path in paths] == ["shared", "cache"]
    assert cached(shared) == ["file.bin"] and server.hits == {"good": 1}


def test_offline_makes_no_request(server, monkeypatch):
    monkeypatch.setenv("EEGDYN_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="EEGDYN_OFFLINE"):
        cache.fetch([server.remote("good")])
    assert not server.hits


def test_a_whole_cohort_fails_over_after_one_file(server):
    assert datasets.require("eegmat", stand_in=True).simulated
    assert sum(server.hits.values()) == 1
    with pytest.raises(DataUnavailableError, match="HTTP 404"):
        datasets.require("eegmat")


def test_a_refused_connection_fails_over(server, monkeypatch):
    with socket.socket() as closed:  # Bound, so that it is ours, but not listening.
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setitem(registry.BASE_URLS, "eegmat", url)
        assert datasets.require("eegmat", stand_in=True).simulated


def test_a_corrupt_file_is_never_covered_by_a_stand_in(folder):
    (folder / "eegmat").mkdir(parents=True)
    (folder / "eegmat/Subject17_2.edf").write_bytes(b"damaged")
    with pytest.raises(ChecksumError, match="Subject17_2"):
        datasets.require("eegmat", stand_in=True)
    assert (folder / "eegmat/Subject17_2.edf").read_bytes() == b"damaged"


def test_the_fetch_command(server, folder, monkeypatch, capsys):
    assert cli.main(["fetch", "hippocampus"]) == 1
    assert "HTTP 404" in capsys.readouterr().err
    assert cli.main(["fetch", "nonsense"]) == 1
    assert "'eegmat'" in capsys.readouterr().err
    monkeypatch.setattr(registry, "remote", lambda _: server.remote("good"))
    assert cli.main(["fetch", "hippocampus"]) == 0
    assert cached(folder) == ["file.bin"] and str(folder) in capsys.readouterr().out


def test_physionet_s_files_are_first_asked_of_its_open_mirror():
    assert registry.remote("eegmmidb/S001/S001R03.edf").addresses == [
        "https://physionet-open.s3.amazonaws.com/eegmmidb/1.0.0/S001/S001R03.edf",
        "https://physionet.org/files/eegmmidb/1.0.0/S001/S001R03.edf",
    ]
    elsewhere = registry.remote(registry.HIPPOCAMPUS)
    assert elsewhere.addresses == [elsewhere.url]


@pytest.fixture
def mirrored(server, monkeypatch):
    """Make five files, whose origin and mirror are two servers that behave as they are told."""
    with serving() as mirror:

        def files(origin_kind, mirror_kind):
            origin = f"{server.url}/{origin_kind}"
            monkeypatch.setattr(registry, "MIRRORS", {origin: f"{mirror.url}/{mirror_kind}"})
            return [Remote(f"set/{name}", origin, DIGEST) for name in "abcde"]

        yield mirror, files


@pytest.mark.parametrize(
    ("kind", "mirror_hits", "origin_hits"),
    [("good", 5, 0), ("missing", 1, 5), ("cut", 6, 5), ("wrong", 5, 5)],
)
def test_the_origin_is_asked_only_for_what_the_mirror_fails_to_give(
    server, mirrored, kind, mirror_hits, origin_hits
):
    mirror, files = mirrored
    paths = cache.fetch(files("good-ranged", kind))
    assert [path.read_bytes() for path in paths] == [BODY] * 5
    assert (mirror.hits.total(), server.hits.total()) == (mirror_hits, origin_hits)


def test_a_mirror_that_cannot_be_reached_is_tried_for_one_file(server, monkeypatch):
    files = [Remote(f"set/{name}", f"{server.url}/good", DIGEST) for name in "abc"]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = f"http://127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setattr(registry, "MIRRORS", {server.url: dead})
        assert [path.read_bytes() for path in cache.fetch(files)] == [BODY] * 3
    assert server.pauses == [0.5]


def test_a_wrong_file_from_the_mirror_is_an_error_if_the_origin_fails_too(mirrored, folder):
    _, files = mirrored
    with pytest.raises(ChecksumError, match="/wrong has the SHA-256"):
        cache.fetch(files("missing", "wrong"))
    assert cached(folder) == []


def test_four_files_come_at_once_after_the_first(server):
    # The server answers these only when four requests for them are waiting together.
    server.together = threading.Barrier(4, timeout=15)
    files = [Remote("set/first", f"{server.url}/good", DIGEST)]
    for number in range(8):
        body = BODY + bytes([number])
        url = f"{server.url}/good-together-{number}"
        files.append(Remote(f"set/{number}", url, hashlib.sha256(body).hexdigest()))
    paths = cache.fetch(files)
    assert [path.read_bytes()[-1] for path in paths[1:]] == list(range(8))
    assert set(server.hits.values()) == {1}
