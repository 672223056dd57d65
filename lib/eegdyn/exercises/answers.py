"""Mark a chapter's exercise, whose answer is a value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegdyn.exercises.feedback import Feedback


@dataclass(frozen=True)
class Slip:
    """A likely wrong answer, and what to tell the student who gives it.

    Attributes
    ----------
    answer : callable
        Makes the wrong answer from the recordings and the right answer, as
        ``lambda data, right: -right`` does for a reversed sign.
    advice : str
        A sentence that names the mistake, without giving the right answer away.
    """

    answer: Callable[[Any, Any], Any]
    advice: str


@dataclass(frozen=True)
class Key:
    """How to mark one exercise.

    Attributes
    ----------
    reference : callable
        Computes the right answer from the chapter's recordings.
    hint : str
        What a student is told whose wrong answer is none of the `slips`.
    rtol, atol : float
        The relative and the absolute tolerance, as in ``np.isclose``. They must admit the right
        answer when it is rounded as the exercise says: ``atol=0.0051`` for two decimals. A count
        must be exact unless one of them is set.
    also : tuple of callable
        Like `reference`, for each other fair route that gives another answer. One is run only if
        the answer does not match the reference.
    slips : tuple of Slip
        The likely wrong answers, each with its own advice.
    uses : str
        The recording on which the answer depends, such as "person 0 at rest, channel P3". A
        student may have changed it earlier in the chapter, so a wrong answer is reminded of it.
    """

    reference: Callable[[Any], Any]
    hint: str
    rtol: float = 1e-6
    atol: float = 0.0
    also: tuple[Callable[[Any], Any], ...] = ()
    slips: tuple[Slip, ...] = ()
    uses: str = ""


class _NoData:
    def __getattr__(self, name: str) -> Any:
        raise ValueError("data=None, but this exercise uses recordings; pass the chapter's `data`.")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, int | float | np.integer | np.floating | np.bool_)


def _numbers_match(answer: Any, expected: Any, key: Key) -> bool:
    # The tolerance is for the numbers that stand beside a yes or no, and not for the yes or no.
    is_yes_or_no = isinstance(expected, bool | np.bool_)
    # Counts are exact unless the key grants a tolerance: they can exceed a float's precision.
    has_tolerance = (key.rtol, key.atol) != (Key.rtol, Key.atol)
    is_exact_count = isinstance(expected, int | np.integer) and not has_tolerance
    if is_yes_or_no or is_exact_count:
        return bool(answer == expected)
    return bool(np.isclose(float(answer), float(expected), key.rtol, key.atol, equal_nan=True))


def _matches(answer: Any, expected: Any, key: Key) -> bool:
    if isinstance(expected, str):
        return isinstance(answer, str) and answer.strip().casefold() == expected.casefold()
    if isinstance(expected, dict):
        if not isinstance(answer, dict) or answer.keys() != expected.keys():
            return False
        return all(_matches(answer[name], value, key) for name, value in expected.items())
    is_collection = np.iterable(answer) and not isinstance(answer, str | dict)
    if isinstance(expected, set | frozenset):
        if not is_collection:
            return False
        # Compared one by one, since the items of a wrong answer need not be hashable.
        all_belong = all(any(_matches(item, one, key) for one in expected) for item in answer)
        none_missing = all(any(_matches(item, one, key) for item in answer) for one in expected)
        return all_belong and none_missing
    if _is_sequence(expected):
        if not is_collection or len(answer) != len(expected):
            return False
        return all(_matches(*pair, key) for pair in zip(answer, expected, strict=True))
    return _is_number(answer) and _numbers_match(answer, expected, key)


def _form_advice(answer: Any, expected: Any, key: Key) -> str:
    """Say if the answer has the wrong form, or which of its several values are right."""
    if _is_number(expected) and not _is_number(answer):
        return f"The answer is one value, and yours is of type {type(answer).__name__}."
    if not _is_sequence(expected):
        return ""
    is_ordered = np.iterable(answer) and not isinstance(answer, str | dict | set | frozenset)
    if not is_ordered or len(answer) != len(expected):
        return f"The answer has {len(expected)} values, in the order that the exercise gives."
    wrong = []
    for place, pair in enumerate(zip(answer, expected, strict=True), 1):
        if not _matches(*pair, key):
            wrong.append(str(place))
    if len(wrong) == len(expected):
        return ""
    return f"Look again at value {' and '.join(wrong)} of {len(expected)}; the rest is right."


def mark_answer(exercise: str, key: Key, answer: Any, data: Any) -> Feedback:
    """Compare `answer` with the key, and advise on a wrong one."""
    if data is None:
        data = _NoData()
    if np.iterable(answer) and not hasattr(answer, "__len__"):
        answer = list(answer)  # A generator can be read only once.

    expected = key.reference(data)
    is_right = _matches(answer, expected, key)
    if is_right or any(_matches(answer, route(data), key) for route in key.also):
        return Feedback(True, f"Exercise {exercise}: correct.")

    hint = key.hint
    for slip in key.slips:
        if _matches(answer, slip.answer(data, expected), key):
            hint = slip.advice
            break
    lines = [f"Exercise {exercise}: not yet. Hint: {hint}"]
    if advice := _form_advice(answer, expected, key):
        lines.append(advice)
    if key.uses:
        lines.append(
            f"The check expects the chapter's original data: {key.uses}. If you changed the "
            "person or a setting above, change it back and run the chapter again."
        )
    return Feedback(False, "\n".join(lines))
