"""The cost of matching beside that of surrogates, and a whole study as one command."""

import math
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from harness import Row, best_time, seconds, speed_row

from eegdyn import cohort, datasets
from tools import example_report

UNCOUNTED = ["spectrum", "recurrence", "complexity", "coupling", "irreversibility", "classic"]
#: A matched table measures each window four times, two of them at half the rate of 500 Hz.
MOST_COST = 3
ROUNDS = 10


def _costs(name: str, raw: object, families: list[str] | None, targets: bool) -> list[Row]:
    table = partial(cohort.feature_table, raw, families=families, progress=False)
    rows = table(matched=True)  # To compile.
    # The two take turns, so that a slow spell of the machine cannot fall on one of them alone.
    matched = plain = math.inf
    for _ in range(ROUNDS):
        matched = min(matched, best_time(partial(table, matched=True), 1, warm_up=False)[0])
        plain = min(plain, best_time(table, 1, warm_up=False)[0])
    table(channels=rows["channel"].iloc[0], window=2, surrogates=2)  # To compile.
    scored, _ = best_time(partial(table, surrogates=19), 1, warm_up=False)
    task = f"Matched table of {len(rows)} windows, {name}"
    ratio = matched / plain
    target = f"at most {MOST_COST}" if targets else "none"
    met = ratio <= MOST_COST if targets else None
    cost = f"{ratio:.1f} times the cost"
    return [
        Row(task, seconds(matched), f"the plain table: {seconds(plain)}", cost, target, met),
        speed_row("The same", matched, "with 19 surrogates", scored, 6 if targets else None),
    ]


def _study() -> Row:
    with tempfile.TemporaryDirectory() as folder:
        example_report.lay_out(Path(folder))
        command = [sys.executable, "-m", "eegdyn", *example_report.ARGUMENTS]
        start = time.perf_counter()
        most = 0
        with psutil.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as run:
            while run.poll() is None:
                with suppress(psutil.Error):
                    most = max(most, sum(p.memory_info().rss for p in [run, *run.children()]))
                time.sleep(0.2)
        assert run.returncode == 0
    took = time.perf_counter() - start
    task = "The example report: 36 people, 19 channels, cleaned and matched, no counts of cycles"
    result = f"{took / 60:.1f} min; {most / 1e6:,.0f} MB in all its processes"
    return Row(task, seconds(took), "none", result, "about 3 min, 2 GB", took < 210 and most < 2e9)


def run() -> list[Row]:
    data = datasets.require()
    fast = data.eegmat(0, "task")
    slow = data.eegmmidb(1, 1).pick(range(19))
    with warnings.catch_warnings(action="ignore"):
        return [
            *_costs("default families, 500 Hz", fast, None, True),
            *_costs("no counts of cycles, 500 Hz", fast, UNCOUNTED, True),
            *_costs("no counts of cycles, 160 Hz", slow, UNCOUNTED, False),
            _study(),
        ]
