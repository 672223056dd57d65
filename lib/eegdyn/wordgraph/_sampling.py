"""Estimate a count of cycles without bias, by sequential Monte Carlo.

A population of partial solutions takes the same turns as the exact count in `_frontier`, but each
member draws one move and carries a weight. Moves are steered by belief propagation on the easier
problem in which any number of disjoint cycles is allowed, which tells how hard each vertex will be
to enter later. The steering changes the variance only, never the mean.
"""

import math

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import loop
from eegdyn._runtime.threads import thread_map
from eegdyn.wordgraph._reduce import Routes, as_arrays, log_multiplicities
from eegdyn.wordgraph.words import Integers

RUNS = 8
_ROUNDS = 30
_POPULATION_BYTES = 40_000_000
_FREE, _DONE = -1, -2


@loop
def _log_sums_after(logs: Floats, group: Integers, running: Floats, after: Floats) -> None:
    """For each entry, the log-sum of the later entries of its group. `running` starts at -inf."""
    for e in range(logs.size - 1, -1, -1):
        a, b = running[group[e]], logs[e]
        after[e] = a
        running[group[e]] = (a if a > b else b) + math.log1p(math.exp(-abs(a - b)))


@loop
def _divide_by_others(
    values: Floats, logs: Floats, group_at: Integers, members: Integers, out: Floats
) -> None:
    """For each entry, its `logs` less the log of the summed `values` of the rest of its group.

    The largest entry is kept out of the sum, so that taking an entry off again cancels no digits.
    """
    for g in range(group_at.size - 1):
        top, largest, second = -1, -np.inf, -np.inf
        for i in range(group_at[g], group_at[g + 1]):
            value = values[members[i]]
            if value > largest:
                top, largest, second = members[i], value, largest
            elif value > second:
                second = value
        rest = 0.0
        for i in range(group_at[g], group_at[g + 1]):
            e = members[i]
            if e != top:
                out[e] = math.exp(values[e] - second)
                rest += out[e]
        scale = math.exp(second - largest)
        for i in range(group_at[g], group_at[g + 1]):
            e = members[i]
            if e != top:
                out[e] = logs[e] - largest - math.log(1 + (rest - out[e]) * scale)
        if top >= 0:  # An only option is near certain.
            out[top] = logs[top] - (second + math.log(rest) if rest else largest - 30)


@loop
def _pass_messages(
    logs: Floats, row_at: Integers, column_at: Integers, members: Integers, work: Floats
) -> None:
    """Put in ``work[0]`` the log odds with which each row offers to enter each of its columns."""
    offers, replies, fresh = work[0], work[1], work[2]
    _divide_by_others(logs, logs, row_at, members[0], offers)
    for _ in range(_ROUNDS):
        _divide_by_others(offers, logs, column_at, members[1], replies)
        _divide_by_others(replies, logs, row_at, members[0], fresh)
        for e in range(logs.size):
            offers[e] = (offers[e] + fresh[e]) / 2


@loop
def _run(
    row_at: Integers,
    columns: Integers,
    odds_of: Floats,
    leave: Floats,
    factors: Floats,
    log_closed: Floats,
    mates: NDArray[np.signedinteger],
    tallies: Integers,
    weights: Floats,
    odds: Floats,
    copies_left: int,
    rng: np.random.Generator,
) -> None:
    """Put the log weight of the cycles that each turn closes into `log_closed`.

    Vertices are numbered in the order of their turns, and `mates` holds the other end of each
    vertex's piece. A move into a column weighs its `odds_of` times the `factors` of the row's
    columns: 1, or if it is available its `leave`, unless that is 0 to mark a last chance to enter.
    """
    population, size = mates.shape
    pieces, children, log_mean = tallies[0], tallies[1], 0.0
    for v in range(size):
        first, last = np.uint64(row_at[v]), np.uint64(row_at[v + 1])
        closed = mean = 0.0
        for i in range(population):
            if weights[i] == 0:
                continue
            mate = mates[i]
            start = v if mate[v] == _FREE else mate[v]
            # Chance decides every test here, so arithmetic stands in for the branches.
            common, total, closing, forced = 1.0, 0.0, 0.0, 0
            for e in range(first, last):
                w = columns[e]
                other = mate[np.uint64(w)]
                available = ((w < v) & (other >= 0)) | ((w >= v) & (other == _FREE))
                odds[e] = odds_of[e] * available
                common *= factors[e, np.uint64(available)]
                forced += available & (leave[e] == 0)
            for e in range(first, last):
                chance = odds[e] * (forced == (leave[e] == 0))
                closes = (columns[e] == start) & (start != v)
                closing += chance * closes
                odds[e] = chance * (not closes)
                total += odds[e]
            common *= forced < 2
            closed += weights[i] * common * closing * (pieces[i] == 1)
            weights[i] *= common * total
            if weights[i] == 0:
                continue
            mean += weights[i]
            mark, w = rng.random() * total, v
            for e in range(first, last):
                w += (columns[e] - w) * ((odds[e] > 0) & (mark >= 0))
                mark -= odds[e]
            mate[v] = _DONE
            if w != v:
                end = w + (mate[np.uint64(w)] - w) * (w < v)
                mate[np.uint64(w)] = _DONE
                mate[np.uint64(start)], mate[np.uint64(end)] = end, start
                pieces[i] += (start == v) - (w < v)
        if closed > 0:
            log_closed[v] = log_mean + math.log(closed) - math.log(population)
        mean /= population
        if mean == 0:
            break
        log_mean += math.log(mean)
        squares = 0.0
        for i in range(population):
            weights[i] /= mean
            squares += weights[i] * weights[i]
        if squares / population <= 1.5 or copies_left <= 0:
            continue
        # Systematic resampling, in place: a copy takes the place of a member without children.
        shift, running, made, vacant = rng.random(), 0.0, 0, 0
        for i in range(population):
            running += weights[i]
            if running > population or i == population - 1:
                running = population
            children[i] = int(running + shift) - made
            made += children[i]
            weights[i] = 1
        for parent in range(population):
            for _ in range(children[parent] - 1):
                while children[vacant]:
                    vacant += 1
                source, target = mates[parent], mates[vacant]
                for u in range(size):
                    target[u] = source[u]
                pieces[vacant] = pieces[parent]
                vacant += 1
                copies_left -= 1


def log_estimates(
    routes: Routes,
    order: list[int],
    starts: dict[int, int],
    ends: dict[int, int],
    budget: int,
    rng: np.random.Generator,
) -> Floats:
    """The logs of `RUNS` independent estimates. Arguments as in `_frontier.count_exactly`."""
    options = {v: {v: 1, **routes[v]} for v in order}
    if starts:  # A path is a cycle through one extra vertex, which may not stay unused.
        options = {-1: starts, **{v: {**options[v], -1: ends[v]} for v in order}}
    (rows, columns), logs = as_arrays(options), log_multiplicities(options)
    possible = np.isfinite(logs)
    rows, columns, logs = rows[possible], columns[possible], logs[possible]
    size = len(options)
    members = np.stack([np.arange(logs.size), np.argsort(columns, kind="stable")])
    row_at = np.searchsorted(rows, np.arange(size + 1))
    column_at = np.searchsorted(columns[members[1]], np.arange(size + 1))

    offers, after, _ = work = np.empty((3, logs.size))
    _pass_messages(logs, row_at, column_at, members, work)
    _log_sums_after(offers, columns, np.full(size, -np.inf), after)
    before = np.logaddexp(after, offers)
    peaks = np.maximum.reduceat(logs - before, row_at[:-1])
    take, leave = np.exp(logs - before - peaks[rows]), np.exp(after - before)
    leave[(leave < 1e-100) & np.isfinite(after)] = 1e-100
    # A finished cycle sheds its steering: that of all vertices at the outset, less that of the
    # vertices which have not had their turn, as each of them is still to be entered.
    outset = np.full(size, -np.inf)
    np.maximum.at(outset, columns, before)
    own, later = columns == rows, columns > rows
    shed = np.bincount(rows[own], before[own], size)
    shed += np.bincount(rows[later], (before - after)[later], size)
    log_scale = np.cumsum(peaks + shed) + (outset[0] if starts else 0.0)

    population = min(4 * budget // (RUNS * logs.size), _POPULATION_BYTES // (4 * size), 8000)
    population, odds_of = max(population, 16), take / np.where(leave > 0, leave, 1)
    factors = np.stack([np.ones_like(leave), np.where(leave > 0, leave, 1)], axis=1)
    log_closed = np.full((RUNS, size), -np.inf)

    def run(job: tuple[Floats, np.random.Generator]) -> None:
        mates = np.full((population, size), _FREE, np.int16 if size < 2**15 else np.int32)
        state = mates, np.zeros((2, population), np.int64), np.ones(population), np.empty(logs.size)
        _run(row_at, columns, odds_of, leave, factors, job[0], *state, 100 * budget // size, job[1])

    thread_map(run, zip(log_closed, rng.spawn(RUNS), strict=True))
    return np.logaddexp.reduce(log_closed + log_scale, axis=1)
