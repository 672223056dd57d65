"""The part of joint recurrence that needs common timing, and not just a common spectrum."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eegdyn._runtime.checks import Floats
from eegdyn.recurrence._bits import Space
from eegdyn.recurrence.matrices import _matrix, _unpack
from eegdyn.recurrence.thresholds import Threshold


def _centred_diagonals(
    pieces: Floats, threshold: Threshold, space: Space, rounding: float
) -> NDArray[np.float32]:
    """Lay the recurrence plots out as (fragments, lags, times), each diagonal less its mean.

    Row k holds the cells (i, i + k), wrapped round, so rolling the rows shifts a plot in time.
    The mean of a diagonal says how often the signal returns after that lag, which its spectrum
    decides. What is left says when it returns.
    """
    states = space.states
    lags, times = np.arange(1, states // 2 + 1)[:, None], np.arange(states)
    cells = times * states + (times + lags) % states
    rows = np.empty((len(pieces), *cells.shape), np.float32)
    for row, piece in zip(rows, pieces, strict=True):
        row[:] = _unpack(_matrix(piece, threshold, space, rounding)).take(cells)
    # A row joins two diagonals: that of its lag, and after the wrap that of states - lag.
    for part in (times + lags < states, times + lags >= states):
        inside = part.astype(np.float32)
        means = np.einsum("fkt,kt->fk", rows, inside) / inside.sum(axis=1)
        rows -= means[..., None] * inside
    if states % 2 == 0:
        rows[:, -1] *= np.sqrt(0.5)  # Half way round, a row holds each cell and its mirror image.
    return rows


def timing_scores(pieces: Floats, threshold: Threshold, space: Space, rounding: float) -> Floats:
    """Score every pair of fragments, as a square array; 0 where no shift makes a difference.

    The joint points that the diagonals' means leave over are divided by their SD over all circular
    shifts of one plot against the other. Without common timing the score then has a mean near 0 and
    an SD near 1, whatever the spectra. Both parts come from the plots' cross-spectrum.
    """
    rows = _centred_diagonals(pieces, threshold, space, rounding)
    # The rows have no mean, so the frequency 0 is left out.
    spectra = np.ascontiguousarray(fft.rfft(rows).transpose(2, 0, 1)[1:])
    unshifted, squares = np.zeros((2, len(pieces), len(pieces)))
    for frequency, spectrum in enumerate(spectra, 1):
        cross = spectrum @ spectrum.conj().T
        twins = 1 if 2 * frequency == space.states else 2  # with its negative frequency
        unshifted += twins * cross.real
        squares += twins * (cross.real**2 + cross.imag**2)
    return unshifted / np.sqrt(np.where(squares > 0, squares, np.inf))
