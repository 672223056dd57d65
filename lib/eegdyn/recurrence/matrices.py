"""Recurrence and joint recurrence matrices, for signals short enough to look at."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal
from eegdyn._runtime.jit import kernel
from eegdyn.recurrence._bits import Space, Words, pack_row, padded, words_for
from eegdyn.recurrence._docs import fill_doc
from eegdyn.recurrence.embedding import Norm, state_space
from eegdyn.recurrence.thresholds import Threshold, limits, rounding_of

MAX_STATES = 40_000  # 1.6 GB of matrix


@kernel
def _pack_matrix(x: Floats, space: Space, limit: float) -> Words:
    out = np.empty((space.states, words_for(space.states)), np.uint64)
    for row in range(space.states):
        pack_row(x, space, limit, row, out[row])
    return out


def _matrix(x: Floats, threshold: Threshold, space: Space, rounding: float) -> Words:
    if space.states > MAX_STATES:
        raise ValueError(
            f"signal has {space.states} states, and its matrix would take "
            f"{space.states**2 / 1e9:.1f} GB; pass at most {MAX_STATES}, or use rqa, "
            "which never holds the matrix."
        )
    rows = padded(x[None])
    limit = limits(rows, threshold, space, rounding)[0]
    return _pack_matrix(rows[0], space, limit)


def _unpack(words: Words) -> NDArray[np.bool_]:
    cells = np.unpackbits(words.view(np.uint8), axis=1, count=len(words), bitorder="little")
    return cells.view(np.bool_)


def recurrence_matrix(
    signal: ArrayLike,
    threshold: Threshold,
    *,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 0,
) -> NDArray[np.bool_]:
    r"""Mark every pair of moments at which a signal is in nearly the same state.

    .. math:: R_{ij} = \Theta(\varepsilon - \lVert \vec x_i - \vec x_j \rVert)

    with :math:`\Theta(0) = 1`: a distance equal to the threshold is recurrent, also
    when a change of unit has left it a rounding error above.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        The signal, in any unit.
    threshold : float, SD or Rate
        :math:`\varepsilon`: a distance in the signal's unit, a multiple of its
        standard deviation, or a target recurrence rate.
    dimension, delay : int
        The delay embedding; see :func:`embed`.
    norm : {"euclidean", "maximum"}
        How the distance between two states is measured.
    theiler : int
        Cells with :math:`|i - j|` below this are cleared: 0 keeps everything, and 1
        clears the main diagonal.

    Returns
    -------
    ndarray of bool, shape (states, states)
        The symmetric matrix. More than 40,000 states are refused.

    Examples
    --------
    >>> recurrence_matrix([0, 5, 1], threshold=1).astype(int)
    array([[1, 0, 1],
           [0, 1, 0],
           [1, 0, 1]])
    """
    x = as_signal(signal, "signal")
    space = state_space("signal", x.size, dimension, delay, norm, theiler)
    return _unpack(_matrix(x, threshold, space, rounding_of(signal)))


@fill_doc
def joint_recurrence_matrix(
    first: ArrayLike,
    second: ArrayLike,
    threshold: Threshold,
    *,
    dimension: int = 1,
    delay: int = 1,
    norm: Norm = "euclidean",
    theiler: int = 0,
) -> NDArray[np.bool_]:
    r"""Mark the pairs of moments at which two signals both recur.

    .. math:: JR_{ij} = R^x_{ij} \, R^y_{ij}

    Each factor is a :func:`recurrence_matrix`, whose shape and symmetry the result keeps. An
    ``SD`` or a ``Rate`` is worked out for each signal separately.

    Parameters
    ----------
    first, second : array_like, shape (samples,)
        Two signals of equal length.
    %(threshold)s
    %(embedding)s
    %(theiler)s

    Returns
    -------
    ndarray of bool, shape (states, states)
        True where both signals recur. There are ``samples - (dimension - 1) * delay`` states.

    Examples
    --------
    >>> joint_recurrence_matrix([0, 0, 0], [7, 2, 7], threshold=1).astype(int)
    array([[1, 0, 1],
           [0, 1, 0],
           [1, 0, 1]])
    """
    x, y = as_signal(first, "first"), as_signal(second, "second")
    if x.size != y.size:
        raise ValueError(
            f"first has {x.size} samples and second has {y.size}; cut them to the same length."
        )
    space = state_space("first", x.size, dimension, delay, norm, theiler)
    words = _matrix(x, threshold, space, rounding_of(first))
    return _unpack(words & _matrix(y, threshold, space, rounding_of(second)))
