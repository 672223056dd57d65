"""A second unbiased estimate, from a population of growing self-avoiding walks.

It serves graphs whose links reach far and wide, where the population of `_sampling` dies out. It
tends to miss the longest routes, so it is used for lower bounds only.
"""

import math

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import loop
from eegdyn.wordgraph._reduce import Routes, as_arrays, log_multiplicities
from eegdyn.wordgraph.words import Integers

_LARGEST_LOG = 200.0


@loop
def _grow(
    row_at: Integers,
    heads: Integers,
    ways: Floats,
    ends: Floats,
    root: int,
    seen: NDArray[np.bool_],
    at: Integers,
    weights: Floats,
    odds: Floats,
    work: int,
    rng: np.random.Generator,
) -> float:
    """The log of the estimate: of the cycles through `root`, or of the paths if that is -1.

    `seen`, `at` and `weights` have two halves, and resampling copies from one to the other.
    """
    _, population, size = seen.shape
    log_scale, log_total, now = -math.log(population), -np.inf, 0
    while work > 0:
        found = mean = squares = 0.0
        weight, place = weights[now], at[now]
        for i in range(population):
            if weight[i] == 0:
                continue
            v, total, visited = place[i], 0.0, seen[now, i]
            visited[v] = True
            found += weight[i] * ends[v]
            work -= row_at[v + 1] - row_at[v]
            for e in range(row_at[v], row_at[v + 1]):
                found += weight[i] * ways[e] * (heads[e] == root)
                odds[e] = ways[e] * (not visited[heads[e]])
                total += odds[e]
            weight[i] *= total
            mean += weight[i]
            mark = rng.random() * total
            for e in range(row_at[v], row_at[v + 1]):
                place[i] += (heads[e] - place[i]) * ((odds[e] > 0) & (mark >= 0))
                mark -= odds[e]
        if found > 0:
            a, b = log_total, log_scale + math.log(found)
            log_total = (a if a > b else b) + math.log1p(math.exp(-abs(a - b)))
        mean /= population
        if mean == 0:
            break
        log_scale += math.log(mean)
        for i in range(population):
            weight[i] /= mean
            squares += weight[i] * weight[i]
        if squares / population > 2:
            shift, parent, running = rng.random(), 0, weight[0]
            for i in range(population):
                while running < i + shift and parent < population - 1:
                    parent += 1
                    running += weight[parent]
                source, target = seen[now, parent], seen[1 - now, i]
                for u in range(size):
                    target[u] = source[u]
                at[1 - now, i], weights[1 - now, i] = place[parent], weight[parent] > 0
            now = 1 - now
            work -= population * size // 200
    return log_total


def log_lower_estimate(
    routes: Routes,
    starts: dict[int, int],
    ends: dict[int, int],
    budget: int,
    rng: np.random.Generator,
) -> float:
    """The log of an estimate whose mean is at most the count of `_frontier.count_exactly`."""
    row_at, heads = np.cumsum([0, *map(len, routes.values())]), as_arrays(routes)[1]
    ways = np.exp(np.minimum(log_multiplicities(routes), _LARGEST_LOG))
    first, last = (np.array([side.get(v, 0) for v in routes], float) for side in (starts, ends))
    size, population = len(routes), int(np.clip(budget // (heads.size + 1), 16, 2000))
    root = -1 if last.any() else int(np.argmax(np.diff(row_at)))
    at, weights = np.full((2, population), root), np.ones((2, population))
    if root < 0:
        at[0] = rng.integers(0, size, population)
        weights[0] = first[at[0]] * size
    state = np.zeros((2, population, size), np.bool_), at, weights, np.empty(heads.size)
    return _grow(row_at, heads, ways, last, root, *state, max(budget, 100_000), rng)
