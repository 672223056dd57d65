"""The tasks of lesson C: a recurrence matrix, its determinism, and the index SR."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations, combinations_with_replacement, groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from eegdyn._runtime.checks import Floats
from eegdyn.exercises.tasks import Case, Mistake, Task

Dots = NDArray[np.bool_]


def _recurrence_matrix(
    signal: Floats,
    threshold: float,
    dimension: int,
    delay: int,
    *,
    metric: str = "euclidean",
    is_close: Callable[[Floats, float], Dots] = np.less_equal,
    states_missed: int = 0,
) -> Dots:
    """The matrix. Each keyword's default is right, and another value makes a usual mistake."""
    state_count = signal.size - (dimension - 1) * delay - states_missed
    samples_of_state = np.arange(state_count)[:, None] + delay * np.arange(dimension)
    states = signal[samples_of_state]
    return is_close(cdist(states, states, metric), threshold)


def _without_main_diagonal(signal: Floats, threshold: float, dimension: int, delay: int) -> Dots:
    matrix = _recurrence_matrix(signal, threshold, dimension, delay)
    np.fill_diagonal(matrix, False)
    return matrix


def _without_delay(signal: Floats, threshold: float, dimension: int, delay: int) -> Dots:
    return _recurrence_matrix(signal, threshold, dimension, 1)


def _without_embedding(signal: Floats, threshold: float, dimension: int, delay: int) -> Dots:
    return _recurrence_matrix(signal, threshold, 1, 1)


def _signals() -> list[Case]:
    rng = np.random.default_rng(0)
    # A distance that equals the threshold is made of small whole numbers, and so is exact.
    settings = [
        ([0, 5, 1], 1, 1, 1),  # A distance equal to the threshold.
        ([2, 2, 2], 0, 1, 1),  # A flat line.
        ([0, 3, 7], 4.5, 2, 1),  # The states differ by 3 and 4, which makes a distance of 5.
        ([0, 3, 7], 5.5, 2, 1),
        ([1, 8, 4], 1, 2, 2),  # Room for one state only.
        ([0, 1, 5, 6, 0], 2, 2, 2),
        (rng.normal(0, 10, 30), 12, 2, 3),
        (rng.normal(0, 10, 60), 15, 3, 4),
    ]
    return [
        {
            "signal": np.array(signal, dtype=float),
            "threshold": threshold,
            "dimension": dimension,
            "delay": delay,
        }
        for signal, threshold, dimension, delay in settings
    ]


def _run_lengths(rows: Iterable[Dots]) -> list[int]:
    """The length of every unbroken run of dots in each of `rows`."""
    lengths: list[int] = []
    for row in rows:
        lengths.extend(len(list(run)) for is_dot, run in groupby(row) if is_dot)
    return lengths


def _diagonals(matrix: Dots) -> list[Dots]:
    """Every diagonal but the main one."""
    size = len(matrix)
    return [np.diagonal(matrix, offset) for offset in range(1 - size, size) if offset != 0]


def _share_on_lines(lengths: list[int], shortest_line: int) -> float:
    if not lengths:
        return np.nan
    return sum(length for length in lengths if length >= shortest_line) / sum(lengths)


def _determinism(matrix: Dots, shortest_line: int) -> float:
    return _share_on_lines(_run_lengths(_diagonals(matrix)), shortest_line)


def _with_main_line(matrix: Dots, shortest_line: int) -> float:
    diagonals = [*_diagonals(matrix), np.diagonal(matrix)]
    return _share_on_lines(_run_lengths(diagonals), shortest_line)


def _from_offset_zero(matrix: Dots, shortest_line: int) -> float:
    diagonals = [np.diagonal(matrix, offset) for offset in range(len(matrix))]
    return _share_on_lines(_run_lengths(diagonals), shortest_line)


def _over_all_dots(matrix: Dots, shortest_line: int) -> float:
    lengths = _run_lengths(_diagonals(matrix))
    return sum(length for length in lengths if length >= shortest_line) / int(matrix.sum())


def _without_runs_at_the_border(matrix: Dots, shortest_line: int) -> float:
    lengths: list[int] = []
    for diagonal in _diagonals(matrix):
        runs = _run_lengths([diagonal])
        lengths.extend(runs[:-1] if diagonal[-1] else runs)
    return _share_on_lines(lengths, shortest_line)


def _share_of_runs(matrix: Dots, shortest_line: int) -> float:
    lengths = _run_lengths(_diagonals(matrix))
    if not lengths:
        return np.nan
    return sum(length >= shortest_line for length in lengths) / len(lengths)


def _matrices() -> list[Case]:
    rng = np.random.default_rng(0)
    settings: list[tuple[ArrayLike, int]] = [
        ([0, 5], 2),  # No dot off the main diagonal.
        ([0, 5, 0], 2),  # Lone dots.
        ([0, 0, 0], 2),  # A line that runs from border to border.
        ([0, 5, 0, 5, 9], 2),
        ([0, 5, 0, 5, 9], 3),  # The same line is now too short.
        (rng.integers(0, 2, 12), 2),
        (rng.integers(0, 2, 25), 3),
        (rng.integers(0, 2, 40), 4),
    ]
    return [
        {"matrix": np.equal.outer(signal, signal), "shortest_line": shortest_line}
        for signal, shortest_line in settings
    ]


def _significance(
    epochs: Floats,
    threshold: float,
    *,
    pairs: Callable[..., Iterable[tuple[Any, ...]]] = combinations,
    join: Callable[[Dots, Dots], Dots] = np.logical_and,
    is_close: Callable[[Floats, float], Dots] = np.less_equal,
    counts_main_diagonal: bool = False,
    over_pairs: Callable[[list[int]], Any] = np.mean,
) -> Floats:
    """SR. Each keyword's default is right, and another value makes a usual mistake."""
    values = []
    for fragments in epochs.swapaxes(0, 1):
        matrices = [
            _recurrence_matrix(fragment, threshold, 1, 1, is_close=is_close)
            for fragment in fragments
        ]
        counts = []
        for first, second in pairs(matrices, 2):
            joint = join(first, second)
            if not counts_main_diagonal:
                np.fill_diagonal(joint, False)
            counts.append(int(joint.sum()))
        values.append(over_pairs(counts))
    return np.array(values, dtype=float)


def _epochs() -> list[Case]:
    rng = np.random.default_rng(0)
    settings = [
        ([[[0, 0]], [[7, 7]]], 1),  # Each event recurs with itself, far from the other.
        ([[[0, 1, 9]], [[4, 5, 4]]], 1),  # Distances equal to the threshold.
        ([[[0, 0, 9]], [[0, 9, 9]]], 1),  # No dot is shared.
        ([[[0, 5, 1, 6]], [[2, 9, 2, 8]], [[4, 4, 3, 9]]], 1),  # Three pairs.
        (rng.integers(0, 6, (2, 2, 5)), 1),
        (rng.normal(0, 10, (4, 3, 12)), 8),
        (rng.normal(0, 10, (7, 2, 30)), 5),  # More events than one of the thesis's sets holds.
    ]
    return [
        {"epochs": np.array(epochs, dtype=float), "threshold": threshold}
        for epochs, threshold in settings
    ]


_TIES = "a distance equal to the threshold is left out. Compare with `<=`."

TASKS = {
    "C.1": Task(
        _recurrence_matrix,
        _signals,
        hint="Print your states. State i holds the samples i, i + delay, i + 2 * delay and so on.",
        mistakes=(
            Mistake(partial(_recurrence_matrix, is_close=np.less), _TIES),
            Mistake(
                partial(_recurrence_matrix, metric="sqeuclidean"),
                "the distance is still squared. Take the root of the sum of squares.",
            ),
            Mistake(
                partial(_recurrence_matrix, metric="chebyshev"),
                "only the largest difference is used. Take the root of the sum of squares.",
            ),
            Mistake(
                partial(_recurrence_matrix, metric="cityblock"),
                "the differences are added as they are. Take the root of the sum of squares.",
            ),
            Mistake(
                partial(_recurrence_matrix, states_missed=1),
                "the last state is missing. M samples hold M - (dimension - 1) * delay states.",
            ),
            Mistake(
                _without_main_diagonal,
                "the main diagonal is cleared. Keep it here: each state is close to itself.",
            ),
            Mistake(_without_delay, "the delay is ignored. A state's samples lie `delay` apart."),
            Mistake(_without_embedding, "single samples are compared. Embed the signal first."),
        ),
    ),
    "C.2": Task(
        _determinism,
        _matrices,
        hint="List the length of every run on every diagonal but the main one, and print the list.",
        mistakes=(
            Mistake(
                _with_main_line,
                "the main diagonal is counted as a line. Every signal has it, so leave it out.",
            ),
            Mistake(
                _from_offset_zero,
                "offset 0 is the main diagonal, which must be left out. Start at offset 1.",
            ),
            Mistake(
                _over_all_dots,
                "you divide by all dots. Leave the main diagonal out of that total too.",
            ),
            Mistake(
                lambda matrix, shortest_line: _determinism(matrix, shortest_line + 1),
                "a run of exactly `shortest_line` dots is left out. Compare with `>=`.",
            ),
            Mistake(
                lambda matrix, shortest_line: _determinism(matrix, 2),
                "`shortest_line` is ignored. A run of 2 is not always long enough.",
            ),
            Mistake(
                _without_runs_at_the_border,
                "a run that reaches the border is lost. Record it when its diagonal ends.",
            ),
            Mistake(_share_of_runs, "runs are counted, not dots. Add up the runs' lengths."),
            Mistake(
                lambda matrix, shortest_line: _determinism(matrix, shortest_line) / 2,
                "lines are counted in one half of the plot, but dots in both halves.",
            ),
            Mistake(
                lambda matrix, shortest_line: np.nan_to_num(_determinism(matrix, shortest_line)),
                "a plot with no dots gets 0. Its determinism is undefined, so return `np.nan`.",
            ),
        ),
    ),
    "C.3": Task(
        _significance,
        _epochs,
        hint="Work on one channel at a time: its fragments are `epochs[:, channel]`.",
        mistakes=(
            Mistake(
                partial(_significance, counts_main_diagonal=True),
                "the main diagonal is counted. Clear it, since every pair of events shares it.",
            ),
            Mistake(
                partial(_significance, pairs=combinations_with_replacement),
                "events are paired with themselves too. A pair is two different events.",
            ),
            Mistake(
                partial(_significance, over_pairs=np.sum),
                "the pairs are added up. Divide by their number, n * (n - 1) / 2.",
            ),
            Mistake(
                partial(_significance, join=np.logical_or),
                "a dot in either plot is counted. A joint dot must be in both: use `&`.",
            ),
            Mistake(partial(_significance, is_close=np.less), _TIES),
            Mistake(
                lambda epochs, threshold: _significance(epochs, threshold) / 2,
                "the result is half of SR. Count both (i, j) and (j, i), and each pair once.",
            ),
            Mistake(
                lambda epochs, threshold: _significance(epochs, threshold) * 2,
                "the result is twice SR. If c events have a dot, c * (c - 1) / 2 pairs share it.",
            ),
            Mistake(
                lambda epochs, threshold: _significance(epochs.swapaxes(0, 1), threshold),
                "channels are paired, as for links. SR pairs the events of one channel.",
            ),
        ),
    ),
}
