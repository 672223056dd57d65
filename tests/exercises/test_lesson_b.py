"""Lesson B's checks accept right functions and name what is wrong with others."""

from collections import Counter, defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from eegdyn import wordgraph
from eegdyn.exercises import check
from eegdyn.exercises.lesson_b import TASKS


def with_counters(signal, decimals, word_length, cut=np.fix, last=None, dead_end=True):
    levels = cut(signal / 10.0**-decimals)
    words = list(map(tuple, sliding_window_view(levels, word_length)))[:last]
    graph = defaultdict(Counter)
    for word, following in pairwise(words):
        graph[word][following] += 1
    if words and dead_end:
        graph[words[-1]].update()
    return graph


def from_the_library(signal, decimals, word_length, reverse=False):
    graph = wordgraph.word_graph(signal, decimals, word_length)
    levels = wordgraph.coarsen(signal, decimals)
    names = {v: tuple(levels[at : at + word_length]) for v, at in graph.nodes(data="start")}
    graph = nx.relabel_nodes(graph.reverse() if reverse else graph, names)
    result = {word: {} for word in graph}
    for word, following, weight in graph.edges(data="weight"):
        result[word][following] = weight
    return result


def as_networkx(graph, directed=True):
    lists = {vertex: list(onward) for vertex, onward in graph.items()}
    return nx.from_dict_of_lists(lists, nx.DiGraph if directed else nx.Graph)


def euler_by_the_library(graph, directed):
    return wordgraph.euler_number(as_networkx(graph, directed))


def euler_by_matrix(graph, directed, diagonal=1):
    linked = nx.to_numpy_array(as_networkx(graph)) > 0
    self_loops = np.trace(linked)
    if not directed:
        linked = np.triu(linked | linked.T)
    return linked.sum() - (1 - diagonal) * self_loops - len(graph)


def bypass_by_matrix(routes, vertex, join=np.multiply, merge=np.add, close=True):
    names = [name for name in routes if name != vertex]
    ways_in = np.array([routes[name].get(vertex, 0) for name in names])
    ways_out = np.array([routes[vertex].get(name, 0) for name in names])
    new = join.outer(ways_in, ways_out) * np.outer(ways_in > 0, ways_out > 0)
    smaller = {name: {} for name in names}
    for (row, column), ways in np.ndenumerate(new):
        total = merge(routes[names[row]].get(names[column], 0), ways)
        if total and (row != column or not close):
            smaller[names[row]][names[column]] = total
    return smaller, np.trace(new) if close else 0


def bypass_by_edge_list(routes, vertex):
    smaller = {name: Counter() for name in routes if name != vertex}
    for tail in smaller:
        for head, ways in routes[tail].items():
            ends = routes[vertex] if head == vertex else {head: 1}
            smaller[tail].update({end: ways * more for end, more in ends.items()})
    closed = sum(smaller[name].pop(name, 0) for name in smaller)
    return [smaller, closed]


def bypass_in_place(routes, vertex):
    result = bypass_by_edge_list(routes, vertex)
    del routes[vertex]
    return result


@pytest.mark.parametrize(
    ("exercise", "function"),
    [
        ("B.1", with_counters),
        ("B.1", from_the_library),
        ("B.2", euler_by_the_library),
        ("B.2", euler_by_matrix),
        ("B.3", bypass_by_matrix),
        ("B.3", bypass_by_edge_list),
    ],
)
def test_a_right_function_passes(exercise, function):
    feedback = check(exercise, function)
    assert feedback, feedback.message


@pytest.mark.parametrize(
    ("exercise", "function", "named"),
    [
        ("B.1", lambda *given: with_counters(*given, cut=np.floor), "rounded down"),
        ("B.1", lambda *given: with_counters(*given, cut=np.rint), "are rounded."),
        ("B.1", lambda *given: with_counters(*given, last=-1), "last word is missing"),
        ("B.1", lambda *given: with_counters(*given, dead_end=False), "leads nowhere"),
        ("B.1", lambda *given: from_the_library(*given, reverse=True), "reversed"),
        ("B.2", lambda *given: euler_by_matrix(*given) + 1, "independent loops"),
        ("B.2", lambda *given: -euler_by_matrix(*given), "sign"),
        ("B.2", lambda *given: euler_by_matrix(*given, diagonal=0), "self-loops"),
        ("B.2", lambda graph, directed: euler_by_matrix(graph, True), "not merged"),
        ("B.3", lambda *given: bypass_by_matrix(*given, join=np.add), "multiply"),
        ("B.3", lambda *given: bypass_by_matrix(*given, merge=lambda a, b: b or a), "overwritten"),
        ("B.3", lambda *given: bypass_by_matrix(*given, close=False), "self-loop"),
        ("B.3", bypass_in_place, "changed its argument"),
    ],
)
def test_a_wrong_function_is_named(exercise, function, named):
    feedback = check(exercise, function)
    assert not feedback
    assert named in feedback.message


def listed_cycles(routes):
    total = 0
    for cycle in nx.simple_cycles(as_networkx(routes)):
        total += np.prod([routes[tail][head] for tail, head in pairwise([*cycle, cycle[0]])])
    return total


def test_the_reference_bypass_loses_no_cycle_and_adds_none():
    task = TASKS["B.3"]
    for case in task.cases():
        smaller, closed = task.reference(*case.values())
        assert listed_cycles(smaller) + closed == listed_cycles(case["routes"])
