"""The automaton beside one SciPy sparse product a step, and its growth with size."""

from functools import partial
from typing import Any

import numpy as np
from harness import Row, best_time, speed_row

from eegdyn import automaton
from eegdyn._runtime.checks import Floats
from eegdyn.automaton._kernel import POTENTIALS
from eegdyn.automaton.model import INITIAL_SHARES

STEPS = 1000


def _start(topology: str, cells: int) -> tuple[Any, Any, Any]:
    rng = np.random.default_rng(0)
    links = automaton.network(topology, cells, 20 * cells, rng=rng)
    return links, rng.random(cells) < 0.5, rng.choice(11, cells, p=INITIAL_SHARES)


def _scipy(links: Any, inhibitory: Any, phases: Any) -> Floats:
    links, sign, millivolts = (
        links.astype(np.int32),
        np.where(inhibitory, -10, 10),
        np.array(POTENTIALS),
    )
    sums = np.empty(STEPS)
    for step in range(STEPS):
        sent = sign * ((phases >= 1) & (phases <= 4)) - (phases == 5)
        tenths = links @ sent.astype(np.int32)
        fires = ((phases == 0) & (tenths >= 20)) | ((phases >= 6) & (tenths >= 30))
        phases = np.where(fires, 1, np.where(phases > 0, (phases + 1) % 11, 0))
        sums[step] = millivolts[phases].sum()
    return sums


def _ours(start: tuple[Any, Any, Any], repeats: int) -> tuple[float, Floats]:
    took, sums = best_time(
        partial(automaton.evolve, *start, STEPS, t_rest=2, t_relative=3), repeats
    )
    assert np.ptp(sums[-100:]) > 0, "a run that falls silent would be timed unfairly"
    return took, sums


def _against_scipy(topology: str) -> Row:
    start = _start(topology, 1600)
    ours, result = _ours(start, 20)
    peer, expected = best_time(partial(_scipy, *start), 5)
    np.testing.assert_array_equal(result, expected)
    return speed_row(f"1,000 steps of 1,600 cells, {topology}", ours, "SciPy", peer, 10)


def _growth() -> Row:
    sizes = np.array([1600, 6400, 25_000, 100_000])
    times = np.array([_ours(_start("random", cells), 3)[0] for cells in sizes])
    power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    each = ", ".join(f"{t:.2f}" for t in 1e9 * times / (STEPS * 20 * sizes))
    task = "Random networks of 1,600, 6,400, 25,000 and 100,000 cells"
    result = f"time grows as links to the power {power:.2f}"
    return Row(
        task, f"{each} ns a link and step", "none", result, "linear (under 1.2)", power < 1.2
    )


def run() -> list[Row]:
    return [_against_scipy("random"), _against_scipy("small-world"), _growth()]
