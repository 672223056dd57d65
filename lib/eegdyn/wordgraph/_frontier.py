"""Count cycles or paths exactly, by dynamic programming over a frontier.

Each vertex in turn either stays unused or chooses its successor. The choices so far form pieces of
path. The future depends only on where those pieces start and end, so all histories that agree on
that are merged into one state with a count. A state packs, for each open vertex, five bits that
name the waiting vertex at the other end of its piece, or 0. Counts are kept modulo enough primes
to rebuild the true integer.
"""

import math
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegdyn._runtime.jit import loop
from eegdyn.wordgraph._reduce import Routes
from eegdyn.wordgraph.words import Integers

_BITS, _PER_WORD = 5, 12
_MASK = 2**_BITS - 1
_OPEN_SLOTS, _WAITING_SLOTS = 2 * _PER_WORD, _MASK
#: The most memory that the states of one turn may take.
_STATE_BYTES = 120_000_000
# In counting paths, the path's true start and end hold one slot each throughout.
_SOURCE, _SINK = 0, _MASK
Residues = NDArray[np.uint32]


@cache
def _primes(number: int) -> Integers:
    """The largest primes below 2**31. Each adds more than 30 bits."""
    odd = np.arange(3, 46_342, 2)
    found = (n for n in count(2**31 - 1, -2) if (n % odd).all())
    return np.fromiter(found, np.int64, number)


@loop
def _get(low: int, high: int, slot: int) -> int:
    word = low if slot < _PER_WORD else high
    return (word >> (_BITS * (slot % _PER_WORD))) & _MASK


@loop
def _put(low: int, high: int, slot: int, value: int) -> tuple[int, int]:
    shift = _BITS * (slot % _PER_WORD)
    if slot < _PER_WORD:
        return low & ~(_MASK << shift) | value << shift, high
    return low, high & ~(_MASK << shift) | value << shift


@loop
def _turn(
    keys: Integers,
    counts: Residues,
    own: tuple[int, int],
    moves: Integers,
    factors: Integers,
    leaving: tuple[int, int],
    primes: Integers,
    total: Integers,
    table: NDArray[np.int32],
    bits: int,
    new_keys: Integers,
    new_counts: Residues,
) -> int:
    """Let one vertex choose, in every state. Finished cycles or paths are added to `total`.

    `own` is the vertex's waiting slot (0 if none) and open slot (-1 if none). A move is (whether it
    begins the path, whether its target is open, the target's slot, whether its weight is 1); the
    last one leaves the vertex unused. `leaving` masks the open slots that nothing can enter after
    this turn. It returns the number of new states, or -1 if they do not fit.
    """
    paths, size = moves[-1, 0], 0
    for i in range(len(keys)):
        start, ends = -1, 0
        for word in range(2):
            rest, slot = keys[i, word], word * _PER_WORD
            while rest:
                ends |= 1 << (rest & _MASK)
                if own[0] and rest & _MASK == own[0]:
                    start = slot
                rest, slot = rest >> _BITS, slot + 1
        for m in range(len(moves)):
            low, high = keys[i, 0], keys[i, 1]
            finished = False
            if m == len(moves) - 1:
                if start >= 0:
                    continue
            else:
                begins, is_open, slot = moves[m, 0], moves[m, 1], moves[m, 2]
                if begins and (start >= 0 or _get(low, high, _SOURCE)):
                    continue
                origin = _SOURCE if begins else start if start >= 0 else own[1]
                end = _get(low, high, slot) if is_open else slot
                if origin < 0 or end == 0 or (not is_open and ends >> slot & 1):
                    continue
                if is_open:
                    low, high = _put(low, high, slot, 0)
                closes = is_open and slot == origin
                finished = closes or (paths and origin == _SOURCE and end == _SINK)
                low, high = _put(low, high, origin, 0 if finished else end)
                if (finished and (low or high)) or (closes and paths):
                    continue
            if finished:
                for p in range(primes.size):
                    total[p] = (total[p] + counts[i, p] * factors[m, p]) % primes[p]
                continue
            if low & leaving[0] or high & leaving[1]:
                continue
            mixed = (low ^ (low >> 29) ^ high * 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
            at = (mixed >> (64 - bits)) & (table.size - 1)
            while table[at] and (
                new_keys[table[at] - 1, 0] != low or new_keys[table[at] - 1, 1] != high
            ):
                at = (at + 1) & (table.size - 1)
            if not table[at]:
                if size == len(new_keys):
                    return -1
                new_keys[size, 0], new_keys[size, 1] = low, high
                for p in range(primes.size):
                    new_counts[size, p] = 0
                size += 1
                table[at] = size
            row = table[at] - 1
            for p in range(primes.size):
                term = counts[i, p] * factors[m, p]
                term = new_counts[row, p] + (term if moves[m, 3] else term % primes[p])
                new_counts[row, p] = term - primes[p] if term >= primes[p] else term
    return size


def _plan(
    routes: Routes, order: list[int], starts: dict[int, int], ends: dict[int, int]
) -> list[tuple[Any, ...]] | None:
    """The slots, moves and weights of every turn, or None if the frontier outgrows a state."""
    paths = int(bool(starts))
    last_entry = {w: v for v in order for w in (v, *routes[v])}
    free_open = list(range(_OPEN_SLOTS - 1, paths - 1, -1))
    free_waiting = list(range(1, _WAITING_SLOTS + 1 - paths))
    opened: dict[int, int] = {}
    waiting: dict[int, int] = {}
    plan = []
    for v in order:
        new = [w for w in routes[v] if w not in opened and w not in waiting]
        if len(new) > len(free_waiting) or not free_open:
            return None
        waiting.update((w, free_waiting.pop()) for w in new)
        if last_entry[v] != v:
            opened[v] = free_open.pop()
        own = waiting.pop(v, 0), opened.get(v, -1)
        moves = [
            (0, 1, opened[w], weight) if w in opened else (0, 0, waiting[w], weight)
            for w, weight in routes[v].items()
        ]
        if paths:
            moves.append((0, 0, _SINK, ends[v]))
            moves += [(1, *move[1:3], move[3] * starts[v]) for move in moves]
        moves.append((paths, 0, 0, 1))
        leaving = [0, 0]
        for w in routes[v]:
            if last_entry[w] == v:
                free_open.append(slot := opened.pop(w))
                leaving[slot // _PER_WORD] |= _MASK << _BITS * (slot % _PER_WORD)
        if own[0]:
            free_waiting.append(own[0])
        plan.append((own, moves, tuple(leaving)))
    return plan


def count_exactly(
    routes: Routes, order: list[int], starts: dict[int, int], ends: dict[int, int], budget: int
) -> tuple[int | None, int]:
    """The count, or None if it would pass `budget` or the memory limit; and the work spent.

    With `starts` and `ends` empty it counts cycles. Otherwise it counts paths, single vertices
    included, each weighted by ``starts[first] * ends[last]``. A unit of work is one state at one
    turn; a state with many moves or very long integers is charged more.
    """
    plan = _plan(routes, order, starts, ends)
    if plan is None:
        return None, 0
    bound = sum(math.log2(sum(move[3] for move in moves)) for _, moves, _ in plan)
    if len(plan) * bound > 30 * budget:
        return None, 0
    primes = _primes(int(bound / 30) + 1)
    moduli = primes.tolist()
    keys, counts = np.zeros((1, 2), np.int64), np.ones((1, primes.size), np.uint32)
    total, work = np.zeros(primes.size, np.int64), 0
    limit = _STATE_BYTES // (32 + 4 * primes.size)
    for own, moves, leaving in plan:
        work += len(keys) * (1 + len(moves) // 6) * (1 + primes.size // 16)
        if work > budget:
            return None, budget
        factors = np.ones((len(moves), primes.size), np.int64)
        for row, move in zip(factors, moves, strict=True):
            if move[3] != 1:
                row[:] = [move[3] % p for p in moduli]
        steps = np.array([(*move[:3], move[3] == 1) for move in moves], np.int64)
        room = min(limit, len(keys) * len(moves))
        bits = max(4, (2 * room - 1).bit_length())
        new = np.empty((room, 2), np.int64), np.empty((room, primes.size), np.uint32)
        table = np.zeros(1 << bits, np.int32)
        size = _turn(keys, counts, own, steps, factors, leaving, primes, total, table, bits, *new)
        if size < 0:
            return None, work
        keys, counts = new[0][:size], new[1][:size]
    value, modulus = 0, 1
    for residue, p in zip(total.tolist(), moduli, strict=True):  # The Chinese remainder theorem.
        value += modulus * ((residue - value) * pow(modulus, -1, p) % p)
        modulus *= p
    return value, work
