"""The time and memory of each lesson alone, and of the whole book, on the real recordings."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from harness import Row, seconds

from eegdyn import datasets
from tools import notebooks


def _kernel_memory() -> int:
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_info().rss
    return total


def _execute(path: Path) -> None:
    notebooks.execute(notebooks.read(path), path.parent)


def _cost(work: Callable[[], None]) -> tuple[float, float]:
    """Seconds, and the most megabytes that the kernels and their workers held together."""
    start, most = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while wait([running], 0.2).not_done:
            most = max(most, _kernel_memory())
        running.result()
    return time.perf_counter() - start, most / 1e6


def _lesson_alone(path: Path) -> Row:
    took, most = _cost(partial(_execute, path))
    task = f"Lesson {notebooks.label(path)}, alone"
    return Row(task, seconds(took), "none", f"{most:,.0f} MB", "30 s", took < 30)


def _whole_book() -> list[Row]:
    """A row for each chapter, as it ran beside another, and one for the whole."""
    times: dict[Path, float] = {}

    def note_time(path: Path, _: object, took: float) -> None:
        times[path] = took

    took, most = _cost(partial(notebooks.execute_all, note_time))
    rows = []
    for path in notebooks.chapters():
        task = f"Chapter {notebooks.label(path)}, on one core"
        rows.append(Row(task, seconds(times[path]), "none", "part of the whole book", "none", None))
    task = "The whole book, two notebooks at a time as in `make book`"
    result = f"{took / 60:.1f} min; {most:,.0f} MB"
    met = took < 13 * 60 and most < 2000
    return [*rows, Row(task, seconds(took), "none", result, "13 min, 2 GB", met)]


def run() -> list[Row]:
    datasets.require()
    lessons = [_lesson_alone(path) for path in notebooks.lessons()]
    return [*lessons, *_whole_book()]
