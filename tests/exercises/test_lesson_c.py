"""Lesson C's checks accept right functions and name what is wrong with others."""

import math
from functools import partial
from operator import le, lt

import numpy as np
import pytest
from scipy import ndimage

from eegdyn import recurrence
from eegdyn.exercises import check


def matrix_by_loops(signal, threshold, dimension, delay, close=le, power=1, diagonal=1):
    span = (dimension - 1) * delay + 1
    states = [signal[i : i + span : delay] for i in range(len(signal) - span + 1)]
    matrix = np.zeros((len(states), len(states)), dtype=int)
    for i, j in np.ndindex(matrix.shape):
        matrix[i, j] = close(math.dist(states[i], states[j]) ** power, threshold)
    np.fill_diagonal(matrix, diagonal)
    return matrix


def matrix_by_the_library(signal, threshold, dimension, delay, norm="euclidean"):
    if len(signal) == (dimension - 1) * delay + 1:
        return [[True]]  # The library wants two states or more.
    return recurrence.recurrence_matrix(
        signal, threshold, dimension=dimension, delay=delay, norm=norm
    )


def determinism_by_erosion(matrix, shortest_line, main=False, empty=np.nan):
    dots = matrix.copy()
    np.fill_diagonal(dots, main)
    on_lines = ndimage.binary_opening(dots, np.eye(shortest_line))
    return on_lines.sum() / dots.sum() if dots.any() else empty


def determinism_by_walking(matrix, shortest_line, last_run=True, weigh=True, first_offset=1):
    lengths = []
    for offset in range(first_offset, len(matrix)):
        length = 0
        for dot in matrix.diagonal(offset):
            if dot:
                length += 1
            elif length:
                lengths.append(length)
                length = 0
        if length and last_run:
            lengths.append(length)
    if not lengths:
        return float("nan")
    return np.average(np.array(lengths) >= shortest_line, weights=lengths if weigh else None)


def determinism_over_all_dots(matrix, shortest_line):
    dots = matrix & ~np.eye(len(matrix), dtype=bool)
    on_lines = ndimage.binary_opening(dots, np.eye(shortest_line))
    return on_lines.sum() / matrix.sum()


def determinism_of_upper_lines(matrix, shortest_line):
    dots = matrix & ~np.eye(len(matrix), dtype=bool)
    on_lines = ndimage.binary_opening(np.triu(dots), np.eye(shortest_line))
    return on_lines.sum() / dots.sum() if dots.any() else np.nan


def sr_by_counts(epochs, threshold, main=False, average=True):
    events, _, samples = epochs.shape
    dots = np.abs(epochs[..., :, None] - epochs[..., None, :]) <= threshold
    if not main:
        dots &= ~np.eye(samples, dtype=bool)
    counts = dots.sum(axis=0)
    shared = (counts * (counts - 1) / 2).sum(axis=(1, 2))
    return list(shared / math.comb(events, 2) if average else shared)


def sr_of_channel_pairs(epochs, threshold):
    if epochs.shape[1] == 1:
        return np.full(len(epochs), np.nan)
    return sr_by_counts(epochs.swapaxes(0, 1), threshold)


@pytest.mark.parametrize(
    ("exercise", "function"),
    [
        ("C.1", matrix_by_loops),
        ("C.1", matrix_by_the_library),
        ("C.2", determinism_by_erosion),
        ("C.2", determinism_by_walking),
        ("C.3", sr_by_counts),
        ("C.3", recurrence.channel_significance),
    ],
)
def test_a_right_function_passes(exercise, function):
    feedback = check(exercise, function)
    assert feedback, feedback.message


@pytest.mark.parametrize(
    ("exercise", "function", "named"),
    [
        ("C.1", partial(matrix_by_loops, close=lt), "equal to the threshold"),
        ("C.1", partial(matrix_by_loops, power=2), "still squared"),
        ("C.1", partial(matrix_by_loops, diagonal=0), "main diagonal is cleared"),
        ("C.1", partial(matrix_by_the_library, norm="maximum"), "largest difference"),
        ("C.1", lambda *given: matrix_by_loops(*given[:3], 1), "delay is ignored"),
        ("C.1", lambda *given: matrix_by_loops(*given)[:-1, :-1], "last state"),
        ("C.2", partial(determinism_by_erosion, main=True), "counted as a line"),
        ("C.2", partial(determinism_by_walking, first_offset=0), "Start at offset 1"),
        ("C.2", determinism_over_all_dots, "divide by all dots"),
        ("C.2", determinism_of_upper_lines, "in one half"),
        ("C.2", partial(determinism_by_erosion, empty=0), "undefined"),
        ("C.2", partial(determinism_by_walking, last_run=False), "border"),
        ("C.2", partial(determinism_by_walking, weigh=False), "runs are counted"),
        ("C.2", lambda matrix, line: determinism_by_walking(matrix, line + 1), "exactly"),
        ("C.2", lambda matrix, line: determinism_by_walking(matrix, 2), "is ignored"),
        ("C.3", partial(sr_by_counts, main=True), "main diagonal is counted"),
        ("C.3", partial(sr_by_counts, average=False), "added up"),
        ("C.3", lambda *given: np.divide(sr_by_counts(*given), 2), "half of SR"),
        ("C.3", sr_of_channel_pairs, "channels are paired"),
    ],
)
def test_a_wrong_function_is_named(exercise, function, named):
    feedback = check(exercise, function)
    assert not feedback
    assert named in feedback.message
