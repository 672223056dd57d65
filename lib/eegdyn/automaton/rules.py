"""The automaton's update rule, and the checks on what it is given."""

import math
import numbers
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from eegdyn._runtime.checks import Floats, whole
from eegdyn.automaton import _kernel

Phases = NDArray[np.uint8]

# Thresholds and alpha are read as fractions. These limits keep every scaled sum below 2**53,
# where floating point holds whole numbers exactly.
_LARGEST_DENOMINATOR = 10**6
_LARGEST_ALPHA = 100
_LARGEST_LEVEL = 2**62


def as_links(adjacency: Any) -> sparse.csr_array:
    """Return a checked copy of `adjacency` that stores a one for each link and nothing else."""
    matrix = adjacency if sparse.issparse(adjacency) else np.asarray(adjacency)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(
            f"adjacency has shape {matrix.shape}; pass a square matrix with one row per cell."
        )
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"adjacency has dtype {matrix.dtype}; pass real numbers or booleans.")
    links = sparse.csr_array(matrix, copy=True)
    links.sum_duplicates()
    if not np.isfinite(links.data).all():
        raise ValueError("adjacency holds NaN or infinity; use 1 for a link and 0 for none.")
    links.eliminate_zeros()
    links.data = np.ones(links.nnz, np.int8)
    return links


def _per_cell(values: ArrayLike, name: str, cells: int, largest: int, meaning: str) -> Phases:
    array = np.asarray(values)
    if array.shape != (cells,):
        raise ValueError(
            f"{name} has shape {array.shape}; pass one value for each of the {cells} cells."
        )
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}; pass {meaning}.")
    valid = (array >= 0) & (array <= largest) & (array == np.floor(array.astype(float)))
    if not valid.all():
        raise ValueError(f"{name} holds {array[~valid][0]}; pass {meaning}.")
    return array.astype(np.uint8)


def _fraction(value: float, name: str) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; pass a finite number.")
    # Through str, a single-precision 2.1 is read as 2.1 and not as 2.0999999.
    return Fraction(str(value)).limit_denominator(_LARGEST_DENOMINATOR)


def whole_number_rule(
    t_rest: float, t_relative: float, alpha: float
) -> tuple[float, float, float, float]:
    """Clear the fractions from the rule: with alpha = p/q, return q, p and q times each threshold.

    The left side q (Ce - Ci) - p Ch is a whole number, so the right side may be rounded up.
    """
    weight = _fraction(alpha, "alpha")
    if not 0 <= weight <= _LARGEST_ALPHA:
        raise ValueError(f"alpha is {alpha!r}; pass a number from 0 to {_LARGEST_ALPHA}.")
    scale = weight.denominator
    rest, relative = (
        float(max(-_LARGEST_LEVEL, min(math.ceil(scale * _fraction(value, name)), _LARGEST_LEVEL)))
        for value, name in ((t_rest, "t_rest"), (t_relative, "t_relative"))
    )
    return float(scale), float(weight.numerator), rest, relative


class Circuit:
    """Signed links, arranged by the cell that sends, ready to be run many times."""

    def __init__(self, signed: sparse.csr_array) -> None:
        """Take a matrix whose entry [i, j] is 1 if cell j excites cell i, -1 if it inhibits it."""
        by_sender = sparse.csc_array(signed)
        self.cells = by_sender.shape[0]
        self._starts = by_sender.indptr.astype(np.uint64)
        self._inboxes = by_sender.indices.astype(np.uint32)
        self._inboxes += (by_sender.data < 0) * np.uint32(self.cells)
        # Counting in single bytes keeps a large network's inboxes in the processor's cache.
        self._count_type = np.uint8 if np.diff(signed.indptr).max() < 256 else np.int32

    def run(
        self, phases: Phases, steps: int, rule: tuple[float, float, float, float], *, record: bool
    ) -> tuple[Floats, Phases]:
        """Return the summed potential and, if `record`, every cell's phase after each step."""
        potential = np.empty(steps)
        raster = np.empty((steps if record else 0, self.cells), np.uint8)
        arrivals = np.zeros((_kernel.HYPERPOLARISED, 2 * self.cells), self._count_type)
        _kernel.run(self._starts, self._inboxes, arrivals, phases, rule, potential, raster)
        return potential, raster


def sign_by_sender(links: sparse.csr_array, inhibitory: NDArray[Any]) -> sparse.csr_array:
    """Give each link the sign of the cell that sends along it."""
    signs = np.where(inhibitory, np.int8(-1), np.int8(1))[links.indices]
    return sparse.csr_array((signs, links.indices, links.indptr), shape=links.shape)


def evolve(
    adjacency: Any,
    inhibitory: ArrayLike,
    phases: ArrayLike,
    steps: int,
    *,
    t_rest: float,
    t_relative: float,
    alpha: float = 0.1,
) -> Floats:
    r"""Run the automaton and return its summed potential after each step.

    A cell rests (phase 0, -70 mV), fires (phases 1 to 4, 40 mV), is hyperpolarised (phase 5,
    -90 mV) or is refractory (phases 6 to 10, -75 mV). All cells update together. Each counts the
    cells it listens to that are firing and excitatory, firing and inhibitory, or hyperpolarised,
    and moves to phase 1 if

    .. math:: C_e - C_i - \alpha C_h \ge T,

    where :math:`T` is `t_rest` for a resting cell and `t_relative` for a refractory one.
    Otherwise a resting cell stays at rest, and any other moves on by one phase, from 10 back to 0.

    Parameters
    ----------
    adjacency : sparse matrix or array, shape (cells, cells)
        ``adjacency[i, j] != 0`` if cell i listens to cell j. The size of an entry is ignored.
    inhibitory : array of bool, shape (cells,)
        True for an inhibitory cell, False for an excitatory one.
    phases : array of int, shape (cells,)
        Each cell's phase at the start (AP in the thesis), from 0 to 10. It is not modified.
    steps : int
        Number of updates.
    t_rest, t_relative : float
        Thresholds of a resting and of a refractory cell.
    alpha : float
        Weight of a hyperpolarised neighbour.

    Returns
    -------
    ndarray, shape (steps,)
        The sum of all cells' potentials, in mV. The starting state is not included.

    Notes
    -----
    Ties are exact: the thresholds and `alpha` are read as the nearest fractions with a denominator
    of at most a million, so 4 - 0.1 * 19 reaches 2.1. A step costs one pass over the cells and one
    visit to each link of the cells that start to fire.

    References
    ----------
    Khaleghi, Mohammadi, Shahi and Motie Nasrabadi (2021), Waves in Random and Complex Media, as
    described in Piracoca Mora (2023), Cellular automata modeling of neuronal networks, thesis,
    National University of Colombia, section 3.1.

    Examples
    --------
    Cell 1 listens to cell 0, which is in its last step of firing.

    >>> evolve([[0, 0], [1, 0]], [False, False], [4, 0], 3, t_rest=1, t_relative=2)
    array([-50., -35., -35.])
    """
    links = as_links(adjacency)
    cells = links.shape[0]
    kinds = _per_cell(inhibitory, "inhibitory", cells, 1, "True or False for each cell")
    start = _per_cell(phases, "phases", cells, _kernel.LAST_PHASE, "whole numbers from 0 to 10")
    steps = whole(steps, "steps", minimum=0)
    rule = whole_number_rule(t_rest, t_relative, alpha)
    return Circuit(sign_by_sender(links, kinds)).run(start, steps, rule, record=False)[0]
