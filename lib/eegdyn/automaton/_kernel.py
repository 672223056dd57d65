"""The compiled update loop.

Once a cell starts to fire, nothing can alter its next five steps: four of firing, one of
hyperpolarisation. So a spike is delivered to the cell's listeners once, into a rotating buffer,
and is counted from there for five steps. The cost of a step is one pass over the cells plus one
visit to each link of the cells that have just started to fire.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from eegdyn._runtime.jit import cgutils, kernel

Counts = NDArray[np.uint8 | np.int32]

FIRING_STEPS = 4
HYPERPOLARISED = 5
LAST_PHASE = 10
POTENTIALS = (-70, 40, 40, 40, 40, -90, -75, -75, -75, -75, -75)  # mV, by phase
_REST_MV, _FIRING_MV, _HYPERPOLARISED_MV, _REFRACTORY_MV = (POTENTIALS[k] for k in (0, 1, 5, 6))


_AHEAD, _PER_CACHE_LINE = 12, 16


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Ask for ``array[index]`` early: a large network's links do not fit in the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *3 * [cgutils.int32_t]])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(array, index), generate


@kernel
def _deliver(
    cells: NDArray[np.uint32],
    starts: NDArray[np.uint64],
    inboxes: NDArray[np.uint32],
    arrivals: Counts,
) -> None:
    """Count one spike from each of `cells` in the inbox of each of its listeners."""
    for at, cell in enumerate(cells):
        if at + _AHEAD < cells.size:
            later = cells[at + _AHEAD]
            for link in range(starts[later], starts[later + 1], _PER_CACHE_LINE):
                _prefetch(inboxes, link)
        for link in range(starts[cell], starts[cell + 1]):
            arrivals[inboxes[link]] += 1


@kernel
def _advance(
    phases: NDArray[np.uint8],
    balance: NDArray[np.int32],
    newest: Counts,
    oldest: Counts,
    rule: tuple[float, float, float, float],
    onsets: NDArray[np.uint8],
) -> tuple[int, int, int]:
    """Update every cell; return how many are then resting, firing and hyperpolarised.

    `newest` holds the spikes of neighbours in phase 1, `oldest` those of neighbours in phase 5.
    `balance` is the running value of Ce - Ci. The loop has no branch, so that it is vectorised.
    """
    n = phases.size
    scale, weight, rest_level, relative_level = rule
    new_e, new_i, old_e, old_i = newest[:n], newest[n:], oldest[:n], oldest[n:]
    resting = firing = hyperpolarised = np.int32(0)
    for i in range(n):
        gained = np.int32(new_e[i]) + np.int32(old_i[i])
        net = np.int32(balance[i] + gained - np.int32(new_i[i]) - np.int32(old_e[i]))
        balance[i] = net
        drive = scale * net - weight * np.int32(old_e[i] + old_i[i])
        phase = phases[i]
        fires = ((phase == 0) & (drive >= rest_level)) | (
            (phase > HYPERPOLARISED) & (drive >= relative_level)
        )
        moves_on = (phase != 0) & (phase != LAST_PHASE)
        phase = np.uint8(1) if fires else np.uint8((phase + 1) * moves_on)
        phases[i] = phase
        onsets[i] = fires
        resting = np.int32(resting + (phase == 0))
        firing = np.int32(firing + ((phase != 0) & (phase <= FIRING_STEPS)))
        hyperpolarised = np.int32(hyperpolarised + (phase == HYPERPOLARISED))
    return int(resting), int(firing), int(hyperpolarised)


@kernel
def _flagged(flags: NDArray[np.uint8], out: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """List the positions of the ones in `flags`, without a branch to mispredict."""
    count = np.uint64(0)
    for i in range(flags.size):
        out[count] = i
        count += flags[i]
    return out[:count]


@kernel
def run(
    starts: NDArray[np.uint64],
    inboxes: NDArray[np.uint32],
    arrivals: Counts,
    initial: NDArray[np.uint8],
    rule: tuple[float, float, float, float],
    potential: NDArray[np.float64],
    raster: NDArray[np.uint8],
) -> None:
    """Fill `potential`, and `raster` if it has rows, with the state after each step.

    The listeners of cell j are ``inboxes[starts[j]:starts[j + 1]]``: i for an excitatory link to
    cell i and n + i for an inhibitory one. `rule` holds whole numbers, so the sums are exact.
    `arrivals` is the rotating buffer: zeros of shape (5, 2 n).
    """
    n = initial.size
    phases = initial.copy()
    slots = len(arrivals)
    balance = np.zeros(n, np.int32)
    onsets = np.zeros(n, np.uint8)
    scratch = np.empty(n + 1, np.uint32)

    # A cell that starts in phase k fired k - 1 steps before the first one.
    for phase in range(1, HYPERPOLARISED + 1):
        slot = arrivals[(1 - phase) % slots]
        _deliver(np.flatnonzero(phases == phase).astype(np.uint32), starts, inboxes, slot)
        if phase > 1:
            balance += slot[:n].astype(np.int32) - slot[n:].astype(np.int32)

    for step in range(potential.size):
        oldest = arrivals[(step + 1) % slots]
        resting, firing, hyperpolarised = _advance(
            phases, balance, arrivals[step % slots], oldest, rule, onsets
        )
        potential[step] = (
            _REST_MV * resting
            + _FIRING_MV * firing
            + _HYPERPOLARISED_MV * hyperpolarised
            + _REFRACTORY_MV * (n - resting - firing - hyperpolarised)
        )
        if raster.shape[0]:
            row = raster[step]
            for i in range(n):
                row[i] = phases[i]
        if resting == n and rule[2] > 0:  # with no input and a positive threshold, rest is final
            potential[step:] = potential[step]
            raster[step:] = 0
            return
        oldest[:] = 0
        _deliver(_flagged(onsets, scratch), starts, inboxes, oldest)
