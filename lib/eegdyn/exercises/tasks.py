"""Mark a lesson's task, whose answer is a function, by trying it on several inputs."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegdyn.exercises.feedback import Feedback

#: The arguments of one call, by name and in the order of the task's signature.
Case = Mapping[str, Any]

_SHOWN_VALUES = 64  # A larger array is shown with its middle left out.
_SHOWN_CHARACTERS = 600


@dataclass(frozen=True)
class Seed:
    """Stands in a case for a random generator, which is made anew for each call."""

    value: int

    def __repr__(self) -> str:
        return f"np.random.default_rng({self.value})"


@dataclass(frozen=True)
class Mistake:
    """A usual mistake: a `version` of the function that makes it, and `advice` that names it.

    The advice is given to a student whose function returns what this version returns.
    """

    version: Callable[..., Any]
    advice: str


@dataclass(frozen=True)
class Task:
    """How to mark one function.

    Attributes
    ----------
    reference : callable
        A right answer.
    cases : callable
        Returns the inputs to try, each a dict of arguments in the order of the signature. They
        are passed by position, as copies, and a `Seed` as a new generator. Of the inputs that
        fail, the one with the fewest values is shown, so include some that can be worked by hand.
    hint : str
        What a student is told whose function makes none of the `mistakes`.
    mistakes : tuple of Mistake
        The usual mistakes.
    judge : callable, optional
        For a task with many right results, such as a random one. ``judge(case, result)`` returns
        a sentence that names what is wrong with the result, or "" if nothing is. Without a judge,
        the result must equal the reference's: numbers and arrays within the tolerance, and sets,
        dicts, lists and tuples item by item.
    trial : callable, optional
        For what no single call can show, such as how often a random event happens. It is run
        when every case has passed. ``trial(function)`` returns a sentence as `judge` does.
    rtol, atol : float
        The relative and the absolute tolerance, as in ``np.allclose``.
    """

    reference: Callable[..., Any]
    cases: Callable[[], Sequence[Case]]
    hint: str
    mistakes: tuple[Mistake, ...] = ()
    judge: Callable[[Case, Any], str] | None = None
    trial: Callable[[Callable[..., Any]], str] | None = None
    rtol: float = 1e-7
    atol: float = 1e-9


@dataclass(frozen=True)
class _Attempt:
    """What came of calling a function on one case."""

    case: Case
    result: Any = None
    error: Exception | None = None
    changed: tuple[str, ...] = ()  # The arguments that the call overwrote.


def _as_numbers(value: Any) -> np.ndarray | None:
    """`value` as an array, or None if it is anything but a regular block of numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biufc" else None


def _equal(found: Any, expected: Any, task: Task) -> bool:
    if isinstance(expected, Mapping):
        if not isinstance(found, Mapping) or found.keys() != expected.keys():
            return False
        return all(_equal(found[name], value, task) for name, value in expected.items())
    if isinstance(expected, set | frozenset):
        return isinstance(found, set | frozenset) and found == expected

    expected_numbers = _as_numbers(expected)
    if expected_numbers is not None:
        found_numbers = _as_numbers(found)
        if found_numbers is None or found_numbers.shape != expected_numbers.shape:
            return False
        return np.allclose(found_numbers, expected_numbers, task.rtol, task.atol, equal_nan=True)

    if isinstance(expected, list | tuple | np.ndarray):
        is_sequence = isinstance(found, list | tuple | np.ndarray) and np.iterable(found)
        if not is_sequence or len(found) != len(expected):
            return False
        return all(_equal(*pair, task) for pair in zip(found, expected, strict=True))
    return np.array_equal(found, expected)


def _attempt(function: Callable[..., Any], case: Case, task: Task) -> _Attempt:
    arguments = {}
    for name, value in case.items():
        is_seed = isinstance(value, Seed)
        arguments[name] = np.random.default_rng(value.value) if is_seed else deepcopy(value)
    try:
        # An edge case may well divide by zero, and it is the result that counts.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = function(*arguments.values())
    except Exception as error:  # A student's code may raise anything, and is told of it.
        return _Attempt(case, error=error)

    changed = []
    for name, value in case.items():
        is_mutable = isinstance(value, np.ndarray | list | dict | set)
        if is_mutable and not _equal(arguments[name], value, task):
            changed.append(name)
    return _Attempt(case, result, changed=tuple(changed))


def _raised(error: Exception) -> str:
    """Name an error, and the line of the student's function at which it came."""
    sentence = f"Your function raised {type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)[1:]  # The first is our own call.
    if frames and frames[0].line:
        sentence += f"\nIt came from the line `{frames[0].line}`."
    return sentence


def _fault(attempt: _Attempt, task: Task) -> str:
    """What is wrong with an attempt, or "" if nothing is."""
    if attempt.error is not None:
        return _raised(attempt.error)
    if attempt.result is None:
        return "Your function returned None. Does it end with `return`?"
    if attempt.changed:
        return (
            f"Your function changed its argument `{attempt.changed[0]}`, which its caller may "
            "still need. Work on a copy."
        )
    if task.judge is not None:
        try:
            return task.judge(attempt.case, attempt.result)
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            return "The result does not have the form that the docstring gives."

    expected = _attempt(task.reference, attempt.case, task).result
    if _equal(attempt.result, expected, task):
        return ""
    found_numbers = _as_numbers(attempt.result)
    expected_numbers = _as_numbers(expected)
    if found_numbers is None or expected_numbers is None:
        return "The result is not the expected one."
    if found_numbers.shape != expected_numbers.shape:
        return f"The result has the shape {found_numbers.shape}, not {expected_numbers.shape}."
    if expected_numbers.size <= _SHOWN_VALUES:
        return "The result is not the expected one."
    # The difference may lie in the part of a large array that is not shown.
    close = np.isclose(found_numbers, expected_numbers, task.rtol, task.atol, equal_nan=True)
    place = np.argwhere(~close)[0].tolist()
    return (
        f"The result first differs at {place}, where it is {found_numbers[tuple(place)]:.6g} "
        f"and should be {expected_numbers[tuple(place)]:.6g}."
    )


def _size(value: Any) -> int:
    """How many values a reader has to look at."""
    if isinstance(value, Mapping):
        return sum(_size(item) for item in value.values())
    if isinstance(value, list | tuple | set | frozenset):
        return sum(_size(item) for item in value)
    return int(np.size(value))


def _shown(label: str, value: Any) -> str:
    """One labelled value, with the later lines of an array under its first."""
    with np.printoptions(precision=4, suppress=True, threshold=_SHOWN_VALUES, legacy="1.21"):
        text = repr(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + " ..."
    return label + text.replace("\n", "\n" + " " * len(label))


def _same_outcome(first: _Attempt, second: _Attempt, task: Task) -> bool:
    if first.error is not None or second.error is not None:
        return type(first.error) is type(second.error)
    return _equal(first.result, second.result, task)


def _advice(attempts: list[_Attempt], task: Task) -> str:
    """Name the usual mistake that gives the student's results, or else give the general hint.

    One small input can fit several mistakes by chance. So a mistake is named only if it fits more
    than half of the inputs, among them one that failed, and the one that fits most is chosen.
    """
    failed = [bool(_fault(attempt, task)) for attempt in attempts]
    advice = f"Hint: {task.hint}"
    most_fitted = len(attempts) // 2
    for mistake in task.mistakes:
        fits = []
        for attempt in attempts:
            mistaken = _attempt(mistake.version, attempt.case, task)
            fits.append(_same_outcome(attempt, mistaken, task))
        explains_a_failure = np.logical_and(fits, failed).any()
        if explains_a_failure and sum(fits) > most_fitted:
            advice = f"Likely mistake: {mistake.advice}"
            most_fitted = sum(fits)
    return advice


def _explain(failures: list[_Attempt], attempts: list[_Attempt], task: Task) -> list[str]:
    """The lines that show the smallest failing input, and what came of it."""
    smallest = min(failures, key=lambda attempt: _size(attempt.case))
    lines = [f"It fails on {len(failures)} of {len(attempts)} inputs. The smallest of them is:"]
    for name, value in smallest.case.items():
        lines.append(_shown(f"    {name} = ", value))
    expected = _attempt(task.reference, smallest.case, task).result
    lines.append(_shown("One right result: " if task.judge else "Expected: ", expected))
    if smallest.error is None:
        lines.append(_shown("Returned: ", smallest.result))
    lines.append(_fault(smallest, task))
    lines.append(_advice(attempts, task))
    return lines


def _takes(function: Callable[..., Any], case: Case) -> bool:
    """Whether `function` can be called with a case's arguments."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some built-in functions do not say, and the call itself will tell.
        return True
    try:
        signature.bind(*case.values())
    except TypeError:
        return False
    return True


def mark_function(exercise: str, task: Task, function: Any) -> Feedback:
    """Try `function` on the task's inputs, and explain the smallest one on which it fails."""

    def not_yet(*lines: str) -> Feedback:
        return Feedback(False, f"Exercise {exercise}: not yet. " + "\n".join(lines))

    if not callable(function):
        return not_yet("Pass the function itself, by its name and without brackets.")
    cases = task.cases()
    if not _takes(function, cases[0]):
        return not_yet(f"Your function must take the arguments ({', '.join(cases[0])}).")

    attempts = [_attempt(function, case, task) for case in cases]
    if all(isinstance(attempt.error, NotImplementedError) for attempt in attempts):
        advice = "Replace `raise NotImplementedError` with your code, then run this cell again."
        return Feedback(False, f"Exercise {exercise}: no answer yet. {advice}")
    if failures := [attempt for attempt in attempts if _fault(attempt, task)]:
        return not_yet(*_explain(failures, attempts, task))

    try:
        fault = task.trial(function) if task.trial else ""
    except Exception as error:  # The trial calls the student's code.
        fault = f"Your function raised {type(error).__name__}: {error}"
    if fault:
        return not_yet("Each single result is possible, but many calls show a fault.", fault)
    return Feedback(True, f"Exercise {exercise}: correct.")
