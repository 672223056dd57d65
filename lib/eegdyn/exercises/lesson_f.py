"""The tasks of lesson F: one step of the automaton, and small-world rewiring."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegdyn.exercises.tasks import Case, Mistake, Seed, Task

Integers = NDArray[np.int64]

_LAST_FIRING = 4
_HYPERPOLARISED = 5
_LAST_PHASE = 10


def _input(phases: Integers, heard: Integers, inhibitory: NDArray[np.bool_], slip: str) -> float:
    """The input to a cell that listens to the cells marked in `heard`."""
    last_firing = 1 if slip == "only phase 1" else _LAST_FIRING
    firing = (phases >= 1) & (phases <= last_firing)
    excitation = heard @ (firing & ~inhibitory)
    inhibition = heard @ (firing & inhibitory)
    hyperpolarised = heard @ (phases == _HYPERPOLARISED)
    wrong_inputs = {
        "all excite": excitation + inhibition - hyperpolarised / 10,
        "no inhibition": excitation - hyperpolarised / 10,
        "no small term": excitation - inhibition,
        "whole small term": excitation - inhibition - hyperpolarised,
    }
    return float(wrong_inputs.get(slip, excitation - inhibition - hyperpolarised / 10))


def _step(
    phases: Integers,
    links: Integers,
    inhibitory: NDArray[np.bool_],
    t_rest: float,
    t_relative: float,
    *,
    slip: str = "",
) -> Integers:
    """The right answer, unless `slip` names a usual mistake."""
    if slip == "transposed":
        links = links.T
    wrong_thresholds = {"one threshold": t_rest, "never again": np.inf}
    t_relative = wrong_thresholds.get(slip, t_relative)
    first_refractory = _HYPERPOLARISED if slip == "fires from 5" else _HYPERPOLARISED + 1

    new_phases = phases.copy()
    seen = new_phases if slip == "one by one" else phases
    for cell, phase in enumerate(phases):
        if phase == 0:
            threshold = t_rest
        elif phase >= first_refractory:
            threshold = t_relative
        else:
            threshold = np.inf
        total = _input(seen, links[cell], inhibitory, slip)
        fires = total > threshold if slip == "strict" else total >= threshold

        if fires:
            new_phases[cell] = 1
        elif phase == 0:
            new_phases[cell] = 1 if slip == "restless" else 0
        elif phase == _LAST_PHASE and slip != "no return":
            new_phases[cell] = 0
        else:
            new_phases[cell] = phase + 1
    return new_phases


def _state(
    phases: Any, links: Any, inhibitory: Any, t_rest: float = 1, t_relative: float = 2
) -> Case:
    return {
        "phases": np.array(phases, dtype=np.int64),
        "links": np.array(links, dtype=np.int64),
        "inhibitory": np.array(inhibitory, dtype=bool),
        "t_rest": t_rest,
        "t_relative": t_relative,
    }


def _states() -> list[Case]:
    """States in which no input lands on a threshold by way of the small term.

    Such a tie would be decided by rounding, and so by the order in which a student adds.
    """
    pair = [[0, 1], [1, 0]]
    row = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    fan = [[0, 1, 1, 1], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]]
    states = [_state([phase], [[0]], [False]) for phase in range(_LAST_PHASE + 1)]
    states += [
        _state([1, 0], pair, [False, False]),  # The input just reaches the threshold.
        _state([4, 0], pair, [False, False]),  # The sender stops firing in this very step.
        _state([1, 0], pair, [True, False]),
        _state([1, 0], pair, [False, True]),  # The sender's type counts, not the listener's.
        _state([1, 0], [[0, 0], [1, 0]], [False, False]),  # A one-way link.
        _state([1, 6], pair, [False, False]),  # Too little for a refractory cell.
        _state([1, 0, 1], row, [False, False, True]),  # Inhibition cancels excitation.
        _state([1, 0, 5], row, [False, False, False]),
        _state([1, 0, 5], row, [False, False, True]),  # The small term ignores the type.
        # One hyperpolarised neighbour leaves 0.9, and two leave 0.8.
        _state([0, 1, 5, 0], fan, [False] * 4, t_rest=0.85),
        _state([0, 1, 5, 5], fan, [False] * 4, t_rest=0.85),
    ]
    # Which phases listen to an input that reaches both thresholds?
    for phase in (2, 5, 6, 10):
        states.append(_state([1, phase, 1], row, [False, False, False]))

    rng = np.random.default_rng(0)
    cells = 10  # So the small term stays below 1, and cannot make a whole number.
    for _ in range(12):
        phases = rng.choice([0, 0, 0, 1, 2, 3, 4, 5, 6, 8, 10], cells)
        links = rng.random((cells, cells)) < 0.5
        np.fill_diagonal(links, False)
        t_rest = int(rng.integers(1, 3))
        states.append(_state(phases, links, rng.random(cells) < 0.3, t_rest, t_rest + 1))
    return states


def _ring(cells: int, reach: int) -> Integers:
    """The links of cells in a circle, each joined to the `reach` nearest on either side."""
    distances = _distances(cells)
    return ((distances >= 1) & (distances <= reach)).astype(np.int64)


def _distances(cells: int) -> Integers:
    """How many places apart each pair of cells is, the shorter way round the circle."""
    apart = np.abs(np.subtract.outer(np.arange(cells), np.arange(cells)))
    return np.minimum(apart, cells - apart)


def _rewire(ring: Integers, reach: int, p: float, rng: np.random.Generator) -> Integers:
    links = ring.copy()
    cells = len(links)
    for cell in range(cells):
        for distance in range(1, reach + 1):
            free = np.flatnonzero((links[cell] == 0) & (np.arange(cells) != cell))
            if rng.random() >= p or free.size == 0:
                continue
            old = (cell + distance) % cells
            new = rng.choice(free)
            links[cell, old] = links[old, cell] = 0
            links[cell, new] = links[new, cell] = 1
    return links


def _rings() -> list[Case]:
    layouts = [(5, 1, 0.0), (5, 2, 1.0), (6, 2, 1.0), (8, 2, 0.5), (16, 2, 0.2), (40, 3, 1.0)]
    # A rare slip, such as a link from a cell to itself, should show on a ring that can be read.
    layouts += 6 * [(5, 1, 1.0)]
    cases: list[Case] = []
    for seed, (cells, reach, p) in enumerate(layouts):
        cases.append({"ring": _ring(cells, reach), "reach": reach, "p": p, "rng": Seed(seed)})
    return cases


def _judge_rewiring(case: Case, result: Any) -> str:
    ring = case["ring"]
    links = np.asarray(result, dtype=float)
    if links.shape != ring.shape:
        return f"The result has the shape {links.shape}, not {ring.shape}."
    if not np.isin(links, (0, 1)).all():
        return "An entry is neither 0 nor 1. Move a link only to a cell that is not yet linked."
    if links.diagonal().any():
        return "A cell is linked to itself. Leave the cell itself out of the free cells."
    if not np.array_equal(links, links.T):
        return "The matrix is not symmetric. A link has two entries, [i, j] and [j, i]."

    found = int(links.sum()) // 2
    expected = int(ring.sum()) // 2
    if found > expected:
        return f"There are {found} links, not {expected}. Remove the old link when you add the new."
    if found < expected:
        return (
            f"There are {found} links, not {expected}. A link is lost if it moves to a cell that "
            "is linked already, so look for free cells in the current matrix, not in the ring."
        )
    if case["p"] == 0 and not np.array_equal(links, ring):
        return "With p = 0, no link may move. A link moves if rng.random() < p."
    if links.sum(axis=1).min() < case["reach"]:
        return (
            "A cell has fewer links than its reach. Each cell keeps its own end of its "
            "clockwise links, and only their far ends move."
        )
    return ""


def _try_many_rewirings(function: Callable[..., Any]) -> str:
    """Check how often links move and where to, with limits that chance all but never passes."""
    cells = 100
    reach = 3
    p = 0.3
    ring = _ring(cells, reach)

    def rewired(seed: int) -> Integers:
        return np.asarray(function(ring.copy(), reach, p, np.random.default_rng(seed)), dtype=int)

    if not np.array_equal(rewired(0), rewired(0)):
        return "The same seed gave two different networks. Draw every random number from `rng`."
    networks = np.array([rewired(seed) for seed in range(150)])
    if (networks == networks[0]).all() and not np.array_equal(networks[0], ring):
        return "Every seed gave the same network. Draw from `rng`, and make no generator yourself."

    is_new = (networks == 1) & (ring == 0)
    moved = is_new.sum(axis=(1, 2)) / 2
    links = cells * reach
    share = moved.mean() / links
    # The share has a standard error of 0.002, and a few links move back to a place in the ring.
    if abs(share - p) > 0.02:
        return (
            f"With p = {p}, a share of {share:.2f} of the links moved. Visit each link once, "
            "from the cell that it leaves clockwise, and move it if rng.random() < p."
        )
    # Independent draws give a binomial variance. This ratio has a standard error of 0.12.
    variance_ratio = moved.var(ddof=1) / (links * p * (1 - p))
    if not 0.4 < variance_ratio < 1.9:
        return "The links do not move independently. Draw a new random number for each link."

    distances = _distances(cells)
    found_distance = (is_new * distances).sum() / is_new.sum()
    even_distance = distances[distances > reach].mean()
    new_ends = is_new.sum(axis=(0, 1))
    is_lopsided = new_ends.max() > 1.5 * new_ends.mean()  # Some eight standard deviations.
    if abs(found_distance - even_distance) > 1.5 or is_lopsided:
        return "The new ends are not spread evenly. Every free cell must be equally likely."
    return ""


_STEP_SLIPS = {
    "strict": "an input that equals the threshold is enough. Compare with >=.",
    "one by one": "later cells saw the new phases of earlier ones. Find every input from the old "
    "phases.",
    "transposed": "the links are read backwards. Row i lists the cells that cell i listens to.",
    "only phase 1": "a neighbour counts as firing in all of the phases 1 to 4.",
    "all excite": "the firing inhibitory neighbours were added. Subtract them.",
    "no inhibition": "the firing inhibitory neighbours were left out. Subtract them.",
    "no small term": "the hyperpolarised neighbours were left out. Each takes away 0.1.",
    "whole small term": "a hyperpolarised neighbour takes away 0.1, and not 1.",
    "one threshold": "a refractory cell needs t_relative, and not t_rest.",
    "never again": "a refractory cell goes back to phase 1 if its input reaches t_relative.",
    "fires from 5": "a hyperpolarised cell cannot fire. The refractory phases are 6 to 10.",
    "restless": "a resting cell that does not fire stays in phase 0. It does not move on.",
    "no return": "after phase 10 comes phase 0.",
}

TASKS = {
    "F.1": Task(
        _step,
        _states,
        "Work out the first wrong cell by hand. Its input is Ce - Ci - 0.1 * Ch, counted over the "
        "cells in its row of `links`, by their types and their old phases. Only a cell in phase 0, "
        "or in phases 6 to 10, can go to phase 1.",
        mistakes=tuple(
            Mistake(partial(_step, slip=slip), advice) for slip, advice in _STEP_SLIPS.items()
        ),
    ),
    "F.2": Task(
        _rewire,
        _rings,
        "Work on a copy. A move sets two entries to 0 and two others to 1. A free cell is any "
        "other cell that is not linked to this one now; if there is none, leave the link alone.",
        judge=_judge_rewiring,
        trial=_try_many_rewirings,
    ),
}
