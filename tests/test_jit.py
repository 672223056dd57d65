"""The cache of compiled kernels, in processes of their own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numba.extending
import pytest
from numba.core.caching import FunctionCache

from eegdyn._runtime import jit

HELPER = "from eegdyn._runtime.jit import kernel\n\n@kernel\ndef helper():\n    return {}\n"
CALLER = """
from eegdyn._runtime.jit import kernel
from toy.helper import helper

@kernel
def caller():
    return helper() + 1
"""
CGUTILS = "voidptr_t int32_t get_or_insert_function alloca_once for_range"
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


@pytest.mark.parametrize(
    ("name", "works"),
    [
        (
            "Dispatcher._cache",
            lambda: isinstance(numba.njit(cache=True)(run)._cache, FunctionCache),
        ),
        ("FunctionCache._py_func", lambda: FunctionCache(run)._py_func is run),
        ("FunctionCache.cache_path", lambda: jit.cache_folder().is_dir()),
        ("an intrinsic's _defn", lambda: numba.extending.intrinsic(run)._defn is run),
        ("the option _nrt", lambda: jit.inline(lambda x: x + 1)(1) == 2),
        ("cgutils", lambda: {*CGUTILS.split()} <= {*dir(jit.cgutils)}),
        (
            "FunctionCache._index_key",
            lambda: FunctionCache._index_key.__code__.co_argcount == 3,
        ),
    ],
)
def test_numba_still_has_the_private_names_that_we_use(name, works):
    try:
        assert works()
    except Exception as error:
        pytest.fail(
            f"Numba {numba.__version__} has changed {name} ({error!r}); mend _runtime/jit.py"
        )


def test_no_other_module_uses_them():
    for path in Path(jit.__file__).parents[1].rglob("*.py"):
        found = re.findall(r"numba\.core|_nrt|\._defn", path.read_text(encoding="utf-8"))
        assert bool(found) == (path.name == "jit.py"), path
