"""Tell silent, periodic and irregular runs apart."""

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.jit import kernel
from eegdyn.automaton._kernel import LAST_PHASE
from eegdyn.automaton.rules import Phases

REGIMES = ("silent", "periodic", "irregular")
FEWEST_STEPS = 100


@kernel
def _last_state_recurs(raster: Phases) -> bool:
    steps, cells = raster.shape
    for step in range(steps - 1):
        cell = 0
        while cell < cells and raster[step, cell] == raster[steps - 1, cell]:
            cell += 1
        if cell == cells:
            return True
    return False


@kernel
def _every_cell_cycles(window: Phases) -> bool:
    steps, cells = window.shape
    for cell in range(cells):
        for period in range(1, steps // 2 + 1):
            step = period
            while step < steps and window[step, cell] == window[step - period, cell]:
                step += 1
            if step == steps:
                break
        else:
            return False
    return True


def regime_of(raster: Phases) -> str:
    """Classify a raster that is known to be valid."""
    if not raster[-1].any():
        return "silent"
    if _last_state_recurs(raster) or _every_cell_cycles(raster[len(raster) // 2 :]):
        return "periodic"
    return "irregular"


def classify(raster: ArrayLike) -> str:
    """Say whether a run ends "silent", "periodic" or "irregular".

    A run is *silent* if every cell is at rest at its end. It is *periodic* if its last state
    has occurred before, or if every cell repeats a cycle of its own at least twice throughout the
    second half of the run; the second test finds separate loops whose joint period is longer than
    the run. Otherwise it is *irregular*. A finite automaton must repeat in the end, so "irregular"
    means only that it has not yet done so.

    Parameters
    ----------
    raster : array of int, shape (cells, steps)
        Each cell's phase, from 0 to 10, over at least 100 steps.

    Returns
    -------
    str
        "silent", "periodic" or "irregular".

    Examples
    --------
    >>> classify([np.arange(200) % 11])
    'periodic'
    """
    phases = np.asarray(raster)
    if phases.ndim != 2 or phases.shape[0] == 0 or phases.shape[1] < FEWEST_STEPS:
        raise ValueError(
            f"raster has shape {phases.shape}; pass (cells, steps), with {FEWEST_STEPS} steps "
            "or more."
        )
    if phases.dtype.kind not in "iu" or phases.min() < 0 or phases.max() > LAST_PHASE:
        raise ValueError(
            f"raster ({phases.dtype}) does not hold phases; pass integers from 0 to {LAST_PHASE}."
        )
    return regime_of(np.ascontiguousarray(phases.T, np.uint8))
