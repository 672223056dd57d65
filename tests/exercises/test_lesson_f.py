"""Lesson F's checks pass right answers, and name the mistake in wrong ones."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

from eegdyn import automaton
from eegdyn.exercises import check
from eegdyn.exercises.lesson_f import TASKS

MILLIVOLTS = np.array([-70, 40, 40, 40, 40, -90, -75, -75, -75, -75, -75])


def by_matrix(phases, links, inhibitory, t_rest, t_relative, alpha=0.1, reaches=np.greater_equal):
    firing = (phases >= 1) & (phases <= 4)
    total = links @ (np.where(inhibitory, -1, 1) * firing - alpha * (phases == 5))
    wakes = (phases == 0) & reaches(total, t_rest)
    again = (phases >= 6) & reaches(total, t_relative)
    return np.where(wakes | again, 1, np.where(phases == 0, 0, (phases + 1) % 11))


def by_loops(phases, links, inhibitory, t_rest, t_relative, in_place=False):
    old = list(phases)
    new = old if in_place else list(phases)
    for cell, phase in enumerate(phases):
        total = 0
        for other in np.flatnonzero(links[cell]):
            if old[other] == 5:
                total -= 0.1
            elif 0 < old[other] < 5:
                total += -1 if inhibitory[other] else 1
        if phase == 0:
            new[cell] = int(total >= t_rest)
        elif phase > 5 and total >= t_relative:
            new[cell] = 1
        else:
            new[cell] = (phase + 1) % 11
    return new


def by_redrawing(ring, reach, p, rng, slip=""):
    links = ring if slip == "in place" else ring.copy()
    cells = len(ring)
    draws = rng.random((cells, reach))
    if slip == "per cell":
        draws[:] = draws[:, :1]
    if slip == "own generator":
        rng = np.random.default_rng()
    for distance in range(reach):
        for cell in np.flatnonzero(draws[:, distance] < p):
            if links[cell].sum() >= cells - 1:
                continue
            taken = (ring if slip == "stale" else links)[cell].copy()
            taken[cell] = slip != "self"
            new = 0 if slip == "first free" else rng.integers(cells)
            while taken[new]:
                new = new + 1 if slip == "first free" else rng.integers(cells)
            old = (cell + distance + 1) % cells
            if slip != "keeps":
                links[cell, old] = links[old, cell] = 0
            links[cell, new] = 1
            if slip != "one way":
                links[new, cell] = 1
    return links


def by_networkx(ring, reach, p, rng):
    graph = nx.watts_strogatz_graph(len(ring), 2 * reach, p, seed=int(rng.integers(2**31)))
    return nx.to_numpy_array(graph, nodelist=range(len(ring)))


@pytest.mark.parametrize(
    ("exercise", "function"),
    [("F.1", by_matrix), ("F.1", by_loops), ("F.2", by_redrawing), ("F.2", by_networkx)],
)
def test_right_answers_pass(exercise, function):
    feedback = check(exercise, function)
    assert feedback, feedback.message


@pytest.mark.parametrize(
    ("exercise", "function", "advice"),
    [
        ("F.1", partial(by_matrix, reaches=np.greater), "Compare with >="),
        ("F.1", partial(by_matrix, alpha=0), "hyperpolarised neighbours were left out"),
        ("F.1", partial(by_matrix, alpha=0.2), "not yet"),
        ("F.1", partial(by_loops, in_place=True), "new phases of earlier ones"),
        ("F.1", lambda phases, links, *rest: by_matrix(phases, links.T, *rest), "backwards"),
        ("F.1", lambda *state: by_matrix(*state[:4], state[3]), "needs t_relative"),
        ("F.2", partial(by_redrawing, slip="in place"), "changed its argument `ring`"),
        ("F.2", partial(by_redrawing, slip="self"), "linked to itself"),
        ("F.2", partial(by_redrawing, slip="one way"), "not symmetric"),
        ("F.2", partial(by_redrawing, slip="keeps"), "Remove the old link"),
        ("F.2", partial(by_redrawing, slip="stale"), "current matrix"),
        ("F.2", partial(by_redrawing, slip="per cell"), "independently"),
        ("F.2", partial(by_redrawing, slip="first free"), "equally likely"),
        ("F.2", partial(by_redrawing, slip="own generator"), "from `rng`"),
        ("F.2", lambda ring, reach, p, rng: by_redrawing(ring, reach, 1 - p, rng), "p = 0"),
        ("F.2", lambda ring, reach, p, rng: by_redrawing(ring, reach, p / 2, rng), "link once"),
        ("F.2", lambda ring, reach, p, rng: ring.copy(), "share of 0.00"),
    ],
)
def test_wrong_answers_fail_with_the_advice_that_fits(exercise, function, advice):
    feedback = check(exercise, function)
    assert not feedback
    assert advice in feedback.message


def test_the_inputs_tell_every_listed_mistake_from_the_others():
    for mistake in TASKS["F.1"].mistakes:
        assert mistake.advice in check("F.1", mistake.version).message


def test_many_steps_give_the_librarys_potential():
    rng = np.random.default_rng(0)
    links = automaton.network("random", 60, 600, rng=rng).toarray().astype(int)
    inhibitory = rng.random(60) < 0.3
    phases = rng.integers(0, 11, 60)
    expected = automaton.evolve(links, inhibitory, phases, 40, t_rest=1, t_relative=2)
    found = []
    for _ in range(40):
        phases = TASKS["F.1"].reference(phases, links, inhibitory, 1, 2)
        found.append(MILLIVOLTS[phases].sum())
    assert np.ptp(found[-10:]) > 0  # A network that had died would prove little.
    np.testing.assert_array_equal(found, expected)


def test_the_rings_to_rewire_are_the_librarys():
    for case in TASKS["F.2"].cases():
        cells = len(case["ring"])
        expected = automaton.network("ring", cells, cells * case["reach"]).toarray()
        np.testing.assert_array_equal(case["ring"], expected)
