"""What every benchmark shares: a timer, a memory gauge and the row it reports."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """One line of the benchmarks page, in the words it will have there, and our target for it."""

    task: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool | None  # None where there is no target.


def seconds(value: float) -> str:
    """A duration to three digits."""
    if value >= 100:
        return f"{value:,.0f} s"
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def speed_row(task: str, ours: float, peer_name: str, peer: float, target: float | None) -> Row:
    """A row that compares two times, in seconds, against the ratio `target`."""
    ratio = peer / ours
    return Row(
        task,
        seconds(ours),
        f"{peer_name}: {seconds(peer)}",
        f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.1f}×",
        "none" if target is None else f"{target:,g}×",
        None if target is None else ratio >= target,
    )


def best_time(function: Callable[[], T], repeats: int = 3, warm_up: bool = True) -> tuple[float, T]:
    """The shortest wall time of `repeats` calls, and the result. The warm-up call compiles."""
    if warm_up:
        function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


_GAUGE = """
def _status(field):
    with open("/proc/self/status") as lines:
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6
{setup}
with open("/proc/self/clear_refs", "w") as _reset:
    _reset.write("5")
_before = _status("VmRSS")
{statement}
print(_status("VmHWM"), _status("VmHWM") - _before)
"""


def peak_memory(setup: str, statement: str) -> tuple[float, float]:
    """Peak resident MB of a new process during `statement`: in all, and above that after `setup`.

    It reads ``/proc``, so it needs Linux; elsewhere both numbers are NaN.
    """
    if sys.platform != "linux":
        return float("nan"), float("nan")
    code = _GAUGE.format(setup=setup, statement=statement)
    here = Path(__file__).parent
    output = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=here)
    total, added = map(float, output.split()[-2:])
    return total, added
