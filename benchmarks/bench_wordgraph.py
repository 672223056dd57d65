"""Cycle counting beside networkx, its worst case, and the coverage of its intervals."""

import math
import time
from functools import partial
from itertools import islice, product
from unittest import mock

import networkx as nx
import numpy as np
from harness import Row, best_time, peak_memory, seconds, speed_row

from eegdyn import datasets, stats
from eegdyn._runtime.checks import Floats
from eegdyn.wordgraph import _frontier, count_cycles, word_graph

LISTED = 200_000


def _against_networkx(o1: Floats) -> Row:
    small, graph = word_graph(o1, 5, 3), word_graph(o1, 5, 4)
    assert count_cycles(small).value == sum(1 for _ in nx.simple_cycles(small))
    ours, count = best_time(partial(count_cycles, graph))
    part, listed = best_time(
        lambda: sum(1 for _ in islice(nx.simple_cycles(graph), LISTED)), 1, False
    )
    peer = f"networkx, scaled from its first {listed:,}"
    return speed_row(
        f"{count.value:,} cycles, N = 4", ours, peer, part * count.value / listed, 1000
    )


def _exact(o1: Floats, length: int) -> Row:
    ours, count = best_time(partial(count_cycles, word_graph(o1, 5, length)), 2)
    return Row(
        f"Cycles of eegmat O1, N = {length}",
        seconds(ours),
        "none",
        repr(count),
        "exact",
        count.exact,
    )


def _worst_case(signals: list[Floats]) -> list[Row]:
    times = {}
    for i, decimals, length, directed in product(
        range(len(signals)), (5, 6, 7), (1, 3, 10, 40), (True, False)
    ):
        start = time.perf_counter()
        count_cycles(word_graph(signals[i], decimals, length, directed=directed))
        times[i, decimals, length, directed] = time.perf_counter() - start
    slowest, memory = sorted(times, key=times.__getitem__)[-3:], []
    for i, decimals, length, directed in slowest:
        memory.append(
            peak_memory(
                "from bench_wordgraph import *; x = hard_signals()",
                f"count_cycles(word_graph(x[{i}], {decimals}, {length}, directed={directed}))",
            )[0]
        )
    task = f"The slowest of {len(times)} graphs of 16 s (EEG and 1 kHz white noise, both kinds)"
    worst, most = max(times.values()), max(memory)
    return [
        Row(
            task,
            seconds(worst),
            "none",
            f"median {seconds(float(np.median(list(times.values()))))}",
            "under 10 s",
            worst < 10,
        ),
        Row(
            "Peak memory of the three slowest",
            f"{most:.0f} MB",
            "none",
            "whole process",
            "1 GB",
            most < 1000,
        ),
    ]


def _coverage(data: datasets.Recordings) -> Row:
    rows = np.vstack([data.eegmat(s, "rest").get_data("eeg")[::2, :8000] for s in range(18)])
    graphs = [word_graph(x, 5, 8) for x in rows]
    known = [(g, count.value) for g in graphs if (count := count_cycles(g, budget=2 * 10**6)).exact]
    with mock.patch.object(_frontier, "_STATE_BYTES", 0):  # So that it has to sample.
        drawn = [(count_cycles(g, rng=seed), truth) for seed, (g, truth) in enumerate(known)]
    pairs = [(count, truth) for count, truth in drawn if not count.exact]
    covered = stats.proportion(sum(c.low <= truth <= c.high for c, truth in pairs), len(pairs))
    error = np.median([abs(c.value / truth - 1) for c, truth in pairs])
    bounds = sum(c.high == math.inf for c, _ in pairs)
    task = f"95 % intervals on {len(pairs)} EEG graphs whose exact count is known"
    ours = f"median error {error:.1%}; {bounds} lower bounds only"
    return Row(task, ours, "none", f"cover {covered:.0%}", "95 %", covered.high >= 0.95)


def hard_signals() -> list[Floats]:
    data = datasets.require("eegmat", "eegmmidb-baseline")
    return [
        data.eegmat(0, "rest").get_data("O1")[0, :8000],
        data.eegmmidb(1, 2).get_data("O1")[0, :2560],
        np.random.default_rng(0).normal(0, 2e-5, 16_000),
    ]


def run() -> list[Row]:
    signals = hard_signals()
    return [
        _against_networkx(signals[0]),
        *(_exact(signals[0], length) for length in (3, 4, 5, 6, 40)),
        *_worst_case(signals),
        _coverage(datasets.require("eegmat")),
    ]
