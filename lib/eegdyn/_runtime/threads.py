"""Spread kernels that release the GIL over the cores.

Plain threads are used instead of Numba's ``parallel=True``, whose default thread pool is not safe
to enter from joblib's or Dask's threads.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()
_TRIED_ALONE = 4  # items
_LONG_SECONDS = 0.1  # An item that takes longer spends its time in kernels.


def thread_count() -> int:
    """The number of threads to use: ``NUMBA_NUM_THREADS``, which joblib sets in its workers."""
    if getattr(_worker, "active", False):
        return 1  # An outer `thread_map` already fills the cores.
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdigit() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def limited_environment(threads: int) -> dict[str, str]:
    """The environment for a child process that may use so many `threads`."""
    limits = {f"{name}_NUM_THREADS": str(threads) for name in ("NUMBA", "OMP", "OPENBLAS")}
    return os.environ | limits


def _on_threads(function: Callable[[Item], Result], items: list[Item], count: int) -> list[Result]:
    """Map on `count` threads, or on the caller's own. No item starts threads of its own."""
    if count == 1:
        _worker.active = True
        try:
            return [function(item) for item in items]
        finally:
            _worker.active = False
    with ThreadPoolExecutor(count, initializer=lambda: setattr(_worker, "active", True)) as pool:
        return list(pool.map(function, items))


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return ``[function(item) for item in items]``, computed on several threads."""
    pending = list(items)
    threads = min(thread_count(), len(pending))
    if threads <= 1:
        return [function(item) for item in pending]
    return _on_threads(function, pending, threads)


def quicker_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """As `thread_map`, but on one thread if the first items show that to be quicker.

    A light item is many short calls, and passing the GIL between threads at each can cost more
    than the work. How much more depends on the machine, so it is measured.
    """
    pending, threads = list(items), thread_count()
    if threads == 1 or len(pending) < 8 * threads:
        return thread_map(function, pending)
    results: list[Result] = []

    def seconds_each(size: int, count: int) -> float:
        start = time.perf_counter()
        results.extend(_on_threads(function, pending[len(results) :][:size], count))
        return (time.perf_counter() - start) / size

    together = seconds_each(2 * threads, threads)
    if together * threads < _LONG_SECONDS and seconds_each(_TRIED_ALONE, 1) < together:
        threads = 1
    return results + _on_threads(function, pending[len(results) :], threads)
