"""Turn a signal into symbols, and give equal words equal labels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import as_signal, choice, whole
from eegdyn.wordgraph._docs import fill_doc

Integers = NDArray[np.int64]
#: Two keys below this can be packed into one int64.
_PACKABLE = 2**31


def coarsen(signal: ArrayLike, decimals: int, *, rounding: str = "truncate") -> Integers:
    """Multiply by ``10**decimals`` and drop the fraction.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        The result depends on its unit: L=5 in volts is L=-1 in microvolts.
    decimals : int
        The paper's L. It may be negative.
    rounding : {"truncate", "round"}
        Discard the further digits, which makes the level 0 twice as wide as the others, or go to
        the nearest level, with halves away from zero.

    Returns
    -------
    ndarray of int64
        The levels. A sample that misses a boundary by floating-point error alone counts as on it.

    Examples
    --------
    >>> coarsen([0.29, -0.296, 1.005], 2)
    array([ 29, -29, 100])
    >>> coarsen([0.29, -0.296, 1.005], 2, rounding="round")
    array([ 29, -30, 101])
    """
    x = as_signal(signal, "signal", ndim=None)
    if abs(decimals := whole(decimals, "decimals", None)) > 300:
        raise ValueError(f"decimals={decimals} is out of range; pass a number from -300 to 300.")
    choice(rounding, "rounding", ("truncate", "round"))
    if decimals == 0 and np.asarray(signal).dtype.kind in "iu" and np.abs(x).max() < 2**53:
        return x.astype(np.int64)
    with np.errstate(over="ignore"):
        size = np.abs(x) * 10.0**decimals if decimals >= 0 else np.abs(x) / 10.0**-decimals
    if size.max() >= 2**53:
        raise ValueError(
            f"decimals={decimals} asks for more digits than signal has; pass a smaller number."
        )
    single = np.asarray(signal).dtype == np.float32
    slack = np.minimum(size * (2.0**-23 if single else 2.0**-50), 0.01)
    levels = np.floor(size + slack + (0.5 if rounding == "round" else 0.0))
    return np.copysign(levels, x).astype(np.int64)


def symbolise(signal: ArrayLike, levels: int) -> Integers:
    """Replace each sample by one of `levels` symbols, which are visited equally often.

    The symbols depend on the order of the values alone, so gain, offset and any other rising
    function of the signal leave them as they are. Pass them to :func:`word_graph` or
    :func:`euler_numbers` with ``decimals=0``.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        Each row gets its own boundaries.
    levels : int
        The number of symbols, at least 2.

    Returns
    -------
    ndarray of int64
        From 0, the lowest, to ``levels - 1``. Equal samples always get equal symbols: those of
        their middle rank. So many ties make the shares uneven, and a flat signal has one symbol.

    References
    ----------
    Daw, Finney and Tracy (2003). A review of symbolic analysis of experimental data.
    *Review of Scientific Instruments* 74, 915-930.

    Examples
    --------
    >>> symbolise([0.3, -7.0, 12.0, 0.1, 900.0, 0.2], 3)
    array([1, 0, 2, 0, 2, 1])
    """
    x = as_signal(signal, "signal", ndim=None)
    size = x.shape[-1]
    if (levels := whole(levels, "levels", 2)) > size:
        raise ValueError(
            f"levels={levels} exceeds the {size} samples of signal; "
            "pass fewer levels or a longer signal."
        )
    shares = np.arange(1, levels) * size
    symbols = np.empty(x.shape, np.int64)
    for row, out in zip(x.reshape(-1, size), symbols.reshape(-1, size), strict=True):
        ordered = np.sort(row)
        edges = ordered[shares // levels]
        # The samples that equal a boundary all go to the side on which most of them lie.
        twice_middle = ordered.searchsorted(edges) + ordered.searchsorted(edges, "right")
        edges = np.where(twice_middle * levels >= 2 * shares, edges, np.nextafter(edges, np.inf))
        out[:] = edges.searchsorted(row, "right")
    return symbols


def _ranks(keys: Integers) -> Integers:
    return np.unique(keys.ravel(), return_inverse=True)[1].reshape(keys.shape)


def _packable(keys: Integers) -> Integers:
    return keys if keys.max() < _PACKABLE else _ranks(keys)


def word_keys(levels: Integers, word_length: int, step: int = 1, delay: int = 1) -> Integers:
    """A number below 2**31 for each word of each row, equal only where the words are equal.

    A word is known by the keys of two shorter words that cover it, so the length doubles in each
    round. Keys that grow too large are replaced by their ranks. Nothing is hashed.
    """
    word_length, step = whole(word_length, "word_length"), whole(step, "step")
    if (word_length - 1) * (delay := whole(delay, "delay")) >= levels.shape[-1]:
        spaced = f" with delay={delay}" if delay > 1 else ""
        raise ValueError(
            f"word_length={word_length}{spaced} exceeds the {levels.shape[-1]} samples of signal; "
            "pass a shorter word or a longer signal."
        )
    keys, length = _packable(levels - levels.min()), 1
    while length < word_length:
        more = min(length, word_length - length)
        shift = more * delay
        keys = _packable(keys[..., :-shift] * (keys.max() + 1) + keys[..., shift:])
        length += more
    return keys[..., ::step]


def joint_ranks(ranks: Integers) -> Integers:
    """One number for each column of `ranks`, equal only where the columns are equal."""
    joint = _ranks(ranks[0])
    for row in ranks[1:]:
        joint = _ranks(joint * (row.max() + 1) + row)
    return joint


def by_first_appearance(ranks: Integers) -> Integers:
    """Renumber a sequence 0, 1, 2, ... in the order in which its values first occur."""
    _, first, inverse = np.unique(ranks, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


@fill_doc
def word_labels(
    signal: ArrayLike,
    decimals: int,
    word_length: int,
    step: int = 1,
    *,
    rounding: str = "truncate",
    delay: int = 1,
) -> Integers:
    """Cut a coarsened signal into words, and number them in order of first appearance.

    For M samples it takes O(M log M log N) time and O(M) memory.

    Parameters
    ----------
    %(signal)s
    %(decimals)s
    %(word_length)s
    %(step)s
    %(rounding)s
    %(delay)s

    Returns
    -------
    ndarray of int64, shape (1 + (M - 1 - (N - 1) * delay) // K,)
        Two entries are equal exactly when the two words are.

    Examples
    --------
    >>> word_labels([1, 2, 3, 1, 2, 4], 0, 2)
    array([0, 1, 2, 0, 3])
    """
    as_signal(signal, "signal")
    levels = coarsen(signal, decimals, rounding=rounding)
    return by_first_appearance(word_keys(levels, word_length, step, delay))
