"""Chapter 1's keys accept answers worked out without the library, and name the likely slips."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.stats import pearsonr, rankdata, spearmanr, zscore

from eegdyn import datasets
from eegdyn.exercises import check
from eegdyn.exercises.chapter1 import KEYS


@pytest.fixture(scope="module")
def data():
    return datasets.require("eegmat-all", stand_in=True)


@pytest.fixture(scope="module")
def eeg(data):
    return data.eegmat(0, "rest").get_data("eeg")[:, :8000]


@pytest.fixture(scope="module")
def o1(data):
    return data.eegmat(0, "rest").get_data("O1")[0, :8000]


def graph_of(levels, length, delay=1, kind=nx.DiGraph):
    span = (length - 1) * delay + 1
    words = [tuple(levels[i : i + span : delay]) for i in range(len(levels) - span + 1)]
    return kind(pairwise(words))


def euler(*args, **options):
    graph = graph_of(*args, **options)
    return graph.number_of_edges() - len(graph)


def assert_slip(exercise, answer, data, number):
    """The answer is refused, with the advice of that one of the key's slips."""
    feedback = check(exercise, answer, data)
    assert not feedback
    assert KEYS[exercise].slips[number].advice in feedback.message


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("1.1", (2, 3)),
        ("1.1", np.array([2, 3])),
        ("1.2", len(range(0, 8000 - 150 + 1, 7))),
        ("1.2", 1122.0),
        ("1.5", [125, 0]),
        ("1.8", (0.1, 1)),
    ],
)
def test_answers_found_with_a_pencil_pass(exercise, answer):
    assert check(exercise, answer)


@pytest.mark.parametrize(
    ("exercise", "answer", "slip"),
    [
        ("1.1", (7 - 3, 3), 0),
        ("1.1", (0, 1), 1),
        ("1.1", (3, 2), 2),
        ("1.1", (-2, 3), 3),
        ("1.2", 1121, 0),
        ("1.2", 1123, 1),
        ("1.5", (125, -1), 0),
        ("1.5", (125, 1), 1),
        ("1.8", (0.2, 2), 0),
        ("1.8", (0.05, 0.5), 1),
    ],
)
def test_slips_made_with_a_pencil_are_named(exercise, answer, slip):
    assert_slip(exercise, answer, None, slip)


def test_rounding_passes_and_truncation_does_not(data, o1):
    assert check("1.3", euler(np.round(1e5 * o1), 4), data)
    assert_slip("1.3", euler(np.trunc(1e5 * o1), 4), data, 0)


def test_another_person_is_told_which_data_the_check_expects(data):
    other = data.eegmat(1, "rest").get_data("O1")[0, :8000]
    feedback = check("1.3", euler(np.round(1e5 * other), 4), data)
    assert not feedback
    assert KEYS["1.3"].uses in feedback.message


def test_the_lower_bound_is_one_more_than_e(data, o1):
    graph = graph_of(np.trunc(1e5 * o1[:1000]), 3, kind=nx.Graph)
    independent = len(nx.cycle_basis(graph))
    cycles = sum(1 for _ in nx.simple_cycles(graph))
    assert check("1.4", (independent, cycles), data)
    assert_slip("1.4", (independent - 1, cycles), data, 0)


@pytest.mark.parametrize("ddof", [0, 1])
def test_either_sd_passes_when_rounded_to_two_decimals(data, eeg, ddof):
    eulers = [euler(np.trunc(row), 4) for row in zscore(eeg, axis=1, ddof=ddof)]
    rho = spearmanr(eulers, eeg.std(axis=1)).statistic
    assert check("1.6", round(rho, 2), data)
    assert not check("1.6", rho + 0.1, data)


def test_pearsons_correlation_is_named(data, eeg):
    eulers = [euler(np.trunc(row), 4) for row in zscore(eeg, axis=1)]
    assert_slip("1.6", pearsonr(eulers, eeg.std(axis=1)).statistic, data, 0)


def test_levels_made_from_ranks_or_from_quantiles_pass(data, o1):
    signals = (o1, o1**3, o1**2)
    by_ranks = [(rankdata(x) - 0.5) * 4 // x.size for x in signals]
    by_quantiles = [np.searchsorted(np.percentile(x, [25, 50, 75]), x) for x in signals]
    for symbols in (by_ranks, by_quantiles):
        assert check("1.7", [euler(each, 3, delay=5) for each in symbols], data)
    assert not check("1.7", [euler(each, 3) for each in by_ranks], data)


def test_the_ramps_irreversibility_counted_word_by_word_passes():
    levels = np.tile(np.arange(60), 100) // 10
    answer = []
    for delay in (1, 10):
        counts = Counter(zip(levels[:-delay], levels[delay:], strict=True))
        one_way = sum(max(count - counts[word[::-1]], 0) for word, count in counts.items())
        answer.append(one_way / counts.total())
    assert check("1.8", answer)
