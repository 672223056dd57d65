"""Spread kernels that release the GIL over the cores.

Plain threads are used instead of Numba's ``parallel=True``, whose default thread pool is not safe
to enter from joblib's or Dask's threads.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()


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


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return ``[function(item) for item in items]``, computed on several threads."""
    pending = list(items)
    threads = min(thread_count(), len(pending))
    if threads <= 1:
        return [function(item) for item in pending]
    with ThreadPoolExecutor(threads, initializer=lambda: setattr(_worker, "active", True)) as pool:
        return list(pool.map(function, pending))
