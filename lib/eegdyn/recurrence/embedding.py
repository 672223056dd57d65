"""From samples to states: delay embedding, and the choice of pairs to compare."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, as_signal, choice, whole
from eegdyn.recurrence._bits import Space

Norm = Literal["euclidean", "maximum"]


def state_space(
    name: str, samples: int, dimension: int, delay: int, norm: Norm, theiler: int
) -> Space:
    """Check the embedding of the argument `name`, and describe it for the kernels."""
    dimension, delay = whole(dimension, "dimension"), whole(delay, "delay")
    theiler = whole(theiler, "theiler", minimum=0)
    choice(norm, "norm", ("euclidean", "maximum"))
    span = (dimension - 1) * delay
    if samples < span + 2:
        raise ValueError(
            f"{name} has {samples} samples, but two states of dimension={dimension} "
            f"and delay={delay} need {span + 2}; use a longer signal or a smaller "
            "embedding."
        )
    states = samples - span
    if theiler >= states:
        raise ValueError(
            f"theiler={theiler} leaves no pair of the {states} states of {name}; "
            f"use at most {states - 1}."
        )
    # In one dimension the norms agree, and the maximum norm needs no squaring.
    return Space(states, dimension, delay, norm == "euclidean" and dimension > 1, theiler)


def compared_cells(space: Space) -> int:
    """Return the number of cells of the matrix outside the Theiler window."""
    if space.theiler == 0:
        return space.states**2
    side = space.states - space.theiler
    return side * (side + 1)


def embed(signal: ArrayLike, dimension: int, delay: int = 1) -> Floats:
    r"""Turn a signal into a sequence of states by delay embedding.

    State :math:`i` is :math:`(x_i, x_{i+\tau}, \dots, x_{i+(m-1)\tau})`.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        The signal.
    dimension : int
        Samples in a state, :math:`m`.
    delay : int
        Spacing of those samples, :math:`\tau`, in samples.

    Returns
    -------
    ndarray, shape (samples - (dimension - 1) * delay, dimension)
        One state a row.

    Examples
    --------
    >>> embed([0, 1, 2, 3, 4], dimension=2, delay=3)
    array([[0., 3.],
           [1., 4.]])
    """
    x = as_signal(signal, "signal")
    space = state_space("signal", x.size, dimension, delay, "euclidean", 0)
    return x[np.arange(space.states)[:, None] + space.delay * np.arange(space.dimension)]
