"""The cache of compiled kernels, in processes of their own."""

import os
import subprocess
import sys

import pytest

HELPER = "from eegdyn._runtime.jit import kernel\n\n@kernel\ndef helper():\n    return {}\n"
CALLER = """
from eegdyn._runtime.jit import kernel
from toy.helper import helper

@kernel
def caller():
    return helper() + 1
"""
RUN = "from toy.caller import caller; print(caller(), sum(caller.stats.cache_hits.values()))"


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/helper.py").write_text(HELPER.format(1))
    (tmp_path / "toy/caller.py").write_text(CALLER)
    return tmp_path / "toy"


def run(toy, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", RUN]
    return subprocess.check_output(command, cwd=toy.parent, env=environment, text=True).split()


def test_a_kernel_is_cached_until_its_helper_in_another_file_changes(toy):
    assert [run(toy), run(toy)] == [["2", "0"], ["2", "1"]]
    (toy / "helper.py").write_text(HELPER.format(5))
    assert run(toy) == ["6", "0"]


def test_a_kernel_runs_where_no_folder_can_be_written(toy):
    # A file in the folder's place stops even the superuser, whom permissions do not.
    (blocked := toy / "__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    assert run(toy, **homes) == ["2", "0"]
