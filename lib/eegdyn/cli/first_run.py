"""Compile the table's kernels in two processes at once, the first time that they are needed."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from eegdyn._runtime.jit import cache_folder
from eegdyn._runtime.threads import thread_count
from eegdyn._runtime.workers import Worker

_WITH_KERNELS = ("wordgraph", "recurrence", "features")


def _count(levels: int, budget: int) -> None:
    from eegdyn.wordgraph import word_labels
    from eegdyn.wordgraph._sequence import euler_and_cycles

    euler_and_cycles(
        word_labels(np.random.default_rng(0).integers(levels, size=2000), 0, 2), budget
    )


def _compile_one_half(_: Any = None) -> None:
    from eegdyn import features

    _count(25, 1)  # Too tangled for so small a budget, which takes it through both estimates.
    features.sample_entropy(np.arange(9.0))
    features.lempel_ziv_complexity(np.arange(9.0))


def _compile_the_other(meanwhile: Callable[[], object]) -> None:
    from eegdyn import recurrence

    recurrence.rqa(np.random.default_rng(0).normal(size=2500), recurrence.SD(0.1), dimension=2)
    with suppress(Exception):  # It is only work done early, and will fail again in its own place.
        meanwhile()
    _count(5, 200_000)  # An exact count comes last, when the kernels that it shares are on disk.


def _marker() -> Path | None:
    """A file among Numba's own that says that these sources are compiled, if any can be written."""
    if (folder := cache_folder()) is None:
        return None
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for package in _WITH_KERNELS:
        for path in sorted((Path(__file__).parents[1] / package).glob("_*.py")):
            digest.update(f"{path.name} {path.stat().st_mtime_ns}".encode())
    return folder / f"compiled-{digest.hexdigest()[:16]}.nbi"


def compile_kernels(meanwhile: Callable[[], object]) -> None:
    """Compile, and say so, unless that has been done. `meanwhile` is other work for the wait.

    This only saves time: a kernel that it leaves out is compiled when it is first called.
    """
    if (marker := _marker()) is None:
        print("Compiling the kernels. To do that only once, set NUMBA_CACHE_DIR.", flush=True)
    if marker is None or marker.exists():
        return
    print("Compiling the kernels for this computer. Only the first run waits for this.", flush=True)
    if thread_count() > 1:
        with closing(Worker(1)) as helper:
            helper.start(_compile_one_half)
            _compile_the_other(meanwhile)
            list(helper.events())
    else:
        _compile_one_half()
        _compile_the_other(meanwhile)
    with suppress(OSError):
        marker.touch()
