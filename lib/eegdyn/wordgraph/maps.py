"""How the measures depend on L, N and K, and the paper's rule for choosing L."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import rankdata

from eegdyn._runtime.checks import Floats, Seed, as_signal, whole
from eegdyn.wordgraph._docs import fill_doc
from eegdyn.wordgraph.counting import count_cycles, cycles_and_paths
from eegdyn.wordgraph.graphs import euler_number, word_graph
from eegdyn.wordgraph.words import Integers

#: A map holds many graphs and is read on a log scale, so each count gets a small budget.
MAP_BUDGET = 500_000


@dataclass(frozen=True)
class CharacteristicMap:
    """The result of :func:`characteristic_map`. Arrays have the axes (L, N, K).

    Attributes
    ----------
    decimals, word_lengths, steps : tuple of int
        The values of L, N and K.
    euler : ndarray of int
        E.
    log_cycles : ndarray
        ``log10(1 + C)``. Where C is only bounded, this is likely to be too small.
    exact : ndarray of bool
        Where C was counted, not estimated.
    counts : ndarray of Count
        C with its interval or its bound. To print one, use its ``log10_text``.
    """

    decimals: tuple[int, ...]
    word_lengths: tuple[int, ...]
    steps: tuple[int, ...]
    euler: Integers
    log_cycles: Floats
    exact: NDArray[np.bool_]
    counts: NDArray[np.object_] | None = None


@dataclass(frozen=True)
class Quality:
    """The result of :func:`choose_decimals`.

    Attributes
    ----------
    best : int
        The chosen L.
    candidates : tuple of int
        The values of L that were tried, in rising order.
    measures : ndarray, shape (candidates, channels, 3)
        E, ``log10(1 + C)`` and ``log10(1 + T)``. See `counts` for which are exact.
    score : ndarray, shape (candidates,)
        The mean rank over the criteria. Higher is better.
    counts : ndarray of Count, shape (candidates, channels, 2)
        C and T with their intervals or bounds. To print one, use its ``log10_text``.
    """

    best: int
    candidates: tuple[int, ...]
    measures: Floats
    score: Floats
    counts: NDArray[np.object_] | None = None


def _values(values: Sequence[int], name: str, minimum: int | None) -> tuple[int, ...]:
    if np.ndim(values) != 1 or not len(values):
        raise ValueError(f"{name}={values!r} is not a list; pass one or more whole numbers.")
    return tuple(whole(value, name, minimum) for value in values)


@fill_doc
def characteristic_map(
    signal: ArrayLike,
    decimals: Sequence[int],
    word_lengths: Sequence[int],
    steps: Sequence[int] = (1,),
    *,
    directed: bool = True,
    rounding: str = "truncate",
    budget: int = MAP_BUDGET,
    rng: Seed = 0,
) -> CharacteristicMap:
    """Compute E and C of one channel at every combination of L, N and K.

    Parameters
    ----------
    %(signal)s
    decimals : sequence of int
        The values of L, the decimal places of each sample that are kept.
    word_lengths : sequence of int
        The values of N, the samples in a word.
    steps : sequence of int
        The values of K, the samples from the start of one word to the start of the next.
    %(directed)s
    %(rounding)s
    %(budget)s
    %(count_rng)s

    Returns
    -------
    CharacteristicMap
        E as ``euler`` and ``log10(1 + C)`` as ``log_cycles``, in arrays with the axes (L, N, K).

    Examples
    --------
    >>> characteristic_map([1, 2, 1, 3, 1, 2], [0], [1, 2, 3]).euler.ravel()
    array([ 1,  0, -1])
    """
    axes = (
        _values(decimals, "decimals", None),
        _values(word_lengths, "word_lengths", 1),
        _values(steps, "steps", 1),
    )
    shape = tuple(map(len, axes))
    euler, logs, exact, counts = (np.empty(shape, kind) for kind in (np.int64, float, bool, object))
    for at, setting in zip(np.ndindex(shape), product(*axes), strict=True):
        graph = word_graph(signal, *setting, directed=directed, rounding=rounding)
        # Each graph starts from the seed, so it gets the same estimate wherever it is met.
        counts[at] = cycles = count_cycles(graph, budget=budget, rng=rng)
        euler[at], logs[at], exact[at] = euler_number(graph), cycles.log10, cycles.exact
    return CharacteristicMap(*axes, euler, logs, exact, counts)


@fill_doc
def choose_decimals(
    signals: ArrayLike,
    candidates: Sequence[int],
    word_length: int,
    step: int = 1,
    *,
    directed: bool = True,
    rounding: str = "truncate",
    budget: int = MAP_BUDGET,
    rng: Seed = 0,
) -> Quality:
    """Choose L by the paper's quality functional.

    For one channel, of shape (samples,), it asks for the largest E, C and T. For several, of shape
    (channels, samples), it asks for the widest range of each over the channels, with C and T on a
    log scale. The candidates are ranked on each of the three, the best mean rank wins, and a tie
    goes to the smaller L. A count that is only bounded is ranked by its best estimate.

    Parameters
    ----------
    signals : array_like, shape (samples,) or (channels, samples)
        One channel or several. Their unit matters, since L counts decimal places in that unit.
    candidates : sequence of int
        The values of L to try.
    %(word_length)s
    %(step)s
    %(directed)s
    %(rounding)s
    %(budget)s
    %(count_rng)s

    Returns
    -------
    Quality
        The chosen L as ``best``, with each candidate's measures and score.

    Examples
    --------
    >>> choose_decimals([0.11, 0.22, 0.13, 0.34, 0.25, 0.16], [0, 1, 2], 1).best
    1
    """
    as_signal(signals, "signals", ndim=(1, 2))
    tried = tuple(sorted(set(_values(candidates, "candidates", None))))
    rows = np.atleast_2d(signals)
    counts = np.empty((len(tried), len(rows), 2), object)
    measures = np.empty((len(tried), len(rows), 3))
    for (i, level), (j, row) in product(enumerate(tried), enumerate(rows)):
        graph = word_graph(row, level, word_length, step, directed=directed, rounding=rounding)
        counts[i, j] = cycles, paths = cycles_and_paths(graph, budget, rng)
        measures[i, j] = euler_number(graph), cycles.log10, paths.log10
    criteria = np.ptp(measures, axis=1) if len(rows) > 1 else measures[:, 0]
    score = rankdata(criteria, axis=0).mean(axis=1)
    return Quality(tried[int(score.argmax())], tried, measures, score, counts)
