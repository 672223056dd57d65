"""The marking itself, on made-up exercises whose answers can be seen at a glance."""

import numpy as np
import pytest

from eegdyn.exercises.answers import Key, Slip, mark_answer
from eegdyn.exercises.tasks import Mistake, Seed, Task, mark_function


def running_total_cases():
    long = np.random.default_rng(0).normal(size=500)
    return [{"values": long}, {"values": np.array([1.0, 2.0])}, {"values": np.array([5.0])}]


RUNNING_TOTAL = Task(
    np.cumsum,
    running_total_cases,
    hint="GENERAL",
    mistakes=(
        Mistake(np.cumprod, "PRODUCT"),
        Mistake(lambda values: np.cumsum(values[::-1]), "BACKWARDS"),
    ),
)


def mark(function, task=RUNNING_TOTAL):
    return mark_function("X.1", task, function)


def test_a_right_function_passes_whatever_its_names_and_container():
    assert mark(lambda x: [sum(x[: end + 1]) for end in range(len(x))])


def test_the_smallest_failing_input_is_shown_with_both_results():
    feedback = mark(lambda values: np.cumsum(values[::-1]))
    assert not feedback and "2 of 3" in feedback.message
    for array in ("array([1., 2.])", "array([1., 3.])", "array([2., 3.])"):
        assert array in feedback.message


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (np.multiply.accumulate, "PRODUCT"),
        (lambda values: np.flip(values).cumsum(), "BACKWARDS"),
        (lambda values: np.cumsum(values) + 1, "GENERAL"),
    ],
)
def test_a_mistake_is_named_only_if_it_was_made(function, advice):
    message = mark(lambda values: function(values)).message
    assert [word for word in ("PRODUCT", "BACKWARDS", "GENERAL") if word in message] == [advice]


def test_a_difference_in_the_hidden_middle_of_an_array_is_pointed_out():
    def wrong_at_250(values):
        return np.cumsum(values) + (np.arange(len(values)) == 250)

    assert "[250]" in mark(wrong_at_250).message


def overwrites(values):
    return np.cumsum(values, out=values)


def fails(values):
    return values[len(values)]


def unfinished(values):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (overwrites, "changed its argument `values`"),
        (fails, "values[len(values)]"),
        (unfinished, "no answer yet"),
        (lambda values: None, "None"),
        (lambda values: np.cumsum(values)[:, None], "shape (1, 1)"),
        (lambda values: "text", "'text'"),
        (lambda values, more: values, "(values)"),
        (np.array([1.0, 3.0]), "without brackets"),
    ],
)
def test_a_function_that_gives_no_usable_result_is_told_why(function, cause):
    feedback = mark(function)
    assert not feedback and cause in feedback.message


SHUFFLE = Task(
    lambda values, rng: rng.permutation(values),
    lambda: [{"values": [1, 2, 3], "rng": Seed(seed)} for seed in range(3)],
    hint="",
    judge=lambda case, result: "" if sorted(result) == case["values"] else "LOST",
    trial=lambda function: (
        "SAME"
        if len({tuple(function([1, 2, 3], np.random.default_rng(s))) for s in range(50)}) < 6
        else ""
    ),
)


def test_a_random_function_is_judged_by_its_properties():
    assert mark(lambda values, rng: np.array(values)[np.argsort(rng.random(3))], SHUFFLE)
    assert "LOST" in mark(lambda values, rng: rng.choice(values, 3), SHUFFLE).message
    assert "SAME" in mark(lambda values, rng: values[::-1], SHUFFLE).message
    assert not mark(lambda values, rng: 3, SHUFFLE)


LAG = Key(
    lambda data: (0.4126, True),
    "GENERAL",
    atol=0.0051,
    also=(lambda data: (0.43, True),),
    slips=(Slip(lambda data, right: (-right[0], True), "SIGN"),),
    uses="PERSON",
)


@pytest.mark.parametrize(
    "answer", [(0.41, True), [np.array(0.413), np.True_], iter((0.43, True)), np.array([0.41, 1])]
)
def test_a_rounded_answer_or_another_fair_route_passes(answer):
    assert mark_answer("9.1", LAG, answer, None)


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        ((-0.41, True), "SIGN"),
        ((0.42, True), "value 1 of 2"),
        ((0.41, False), "value 2 of 2"),
        (0.41, "has 2 values"),
        ((0.9, False), "GENERAL"),
    ],
)
def test_a_wrong_answer_gets_the_advice_that_fits_it(answer, advice):
    feedback = mark_answer("9.1", LAG, answer, None)
    assert not feedback and advice in feedback.message and "PERSON" in feedback.message


def test_a_wide_tolerance_does_not_turn_no_into_yes():
    assert not mark_answer("9.1", Key(lambda data: (50, True), "", atol=2), (51, False), None)
