"""Time's arrow: the weights of words against those of their reversals."""

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import as_signal, whole
from eegdyn.wordgraph._docs import fill_doc
from eegdyn.wordgraph.words import symbolise, word_keys

#: Up to this many keys for each word, a table with a place for every key is faster than sorting.
_TABLE = 8


@fill_doc
def irreversibility(
    signal: ArrayLike, levels: int = 6, word_length: int = 3, delay: int = 1
) -> float:
    r"""How far the words' weights are from those of the signal run backwards.

    With :math:`p(w)` the share of word :math:`w` among the words of :func:`symbolise`'s symbols,
    and :math:`\bar w` that word reversed, it is :math:`\frac12 \sum_w |p(w) - p(\bar w)|`.
    A spectrum is the same in both directions, so no spectrum can see this.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        One channel, in any unit.
    levels : int
        The number of symbols, at least 2. Each stands for an equal share of the samples.
    word_length : int
        The symbols in a word, at least 2. With two levels it takes 4 to see any direction.
    %(delay)s

    Returns
    -------
    float
        0 if each word is as common as its reversal, and 1 if no word's reversal occurs. Chance
        alone lifts it above 0, the more so the shorter the signal. Compare it with surrogates, by
        :func:`eegdyn.surrogates.nonlinearity_test` with ``tail="greater"``.

    References
    ----------
    Daw, Finney and Kennel (2000). Symbolic approach for measuring temporal "irreversibility".
    *Physical Review E* 62, 1912.

    Examples
    --------
    >>> sawtooth, triangle = [0, 1, 2] * 20, [0, 1, 2, 1] * 20 + [0]
    >>> irreversibility(sawtooth, 3), irreversibility(triangle, 3)
    (1.0, 0.0)
    """
    symbols = symbolise(as_signal(signal, "signal"), levels)
    word_length = whole(word_length, "word_length", 2)
    keys = word_keys(np.stack([symbols, symbols[::-1]]), word_length, delay=delay)
    if keys.max() > _TABLE * keys.size:
        keys = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
    forwards, backwards = (np.bincount(row, minlength=keys.max() + 1) for row in keys)
    return float(np.abs(forwards - backwards).sum() / keys.size)
