"""The time and memory that each chapter takes on the real recordings."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil
from harness import Row, seconds
from nbclient import NotebookClient

from eegdyn import datasets

CHAPTERS = Path(__file__).parents[1] / "chapters"


def _kernel_memory() -> int:
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_info().rss
    return total


def _execute(path: Path) -> tuple[float, float]:
    """Seconds, and the most megabytes that the kernel and its workers held together."""
    client = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": CHAPTERS}})
    start, most = time.perf_counter(), 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(client.execute)
        while wait([running], 0.2).not_done:
            most = max(most, _kernel_memory())
        running.result()
    return time.perf_counter() - start, most / 1e6


def run() -> list[Row]:
    datasets.require()
    costs = {path.stem: _execute(path) for path in sorted(CHAPTERS.glob("*.ipynb"))}
    total = sum(took for took, _ in costs.values())
    return [
        *(
            Row(name, seconds(took), "none", f"{most:,.0f} MB", "2 GB", most < 2000)
            for name, (took, most) in costs.items()
        ),
        Row(
            "The whole book", seconds(total), "none", f"{total / 60:.1f} min", "13 min", total < 780
        ),
    ]
