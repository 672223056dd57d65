"""The self-check for the book's exercises.

A chapter's exercise asks for a value. Its reference answer is computed when it is asked for, so it
is right on the stand-ins too. A lesson's task asks for a function, which is tried on many inputs.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from eegdyn.exercises.answers import Key, mark_answer
from eegdyn.exercises.feedback import Feedback
from eegdyn.exercises.tasks import Task, mark_function

__all__ = ["Feedback", "check"]


def _marking(exercise: str) -> Key | Task:
    """Find how an exercise is marked: "2.1" in chapter2.KEYS, and "B.1" in lesson_b.TASKS."""
    part = str(exercise).partition(".")[0]
    if part.isdigit():
        module = f"{__name__}.chapter{part}"
        table = "KEYS"
    else:
        module = f"{__name__}.lesson_{part.lower()}"
        table = "TASKS"
    known = getattr(import_module(module), table) if find_spec(module) else {}
    if exercise not in known:
        raise ValueError(
            f'exercise={exercise!r} does not exist; pass its number as text: "1.2" or "B.1".'
        )
    return known[exercise]


def check(exercise: str, answer: Any, data: Any = None) -> Feedback:
    """Tell whether `answer` solves an exercise, and what is wrong with it if it does not.

    Parameters
    ----------
    exercise : str
        Its number, such as "1.2" in a chapter or "B.1" in a lesson.
    answer : object
        What the exercise asks for: a value in a chapter, and in a lesson your function itself.
        None means that it has not been tried.
    data : Recordings, optional
        The chapter's recordings, for an exercise that uses them. A lesson's task needs none.

    Returns
    -------
    Feedback
        True if the answer is right. For a function that is not, its message shows the smallest
        input on which it fails, what was expected, what came back and the likely mistake.

    Examples
    --------
    >>> check("1.1", None)
    Exercise 1.1: no answer yet. Set `answer`, then run this cell again.
    """
    marking = _marking(exercise)
    if answer is None:
        advice = "Set `answer`, then run this cell again."
        return Feedback(False, f"Exercise {exercise}: no answer yet. {advice}")
    if isinstance(marking, Task):
        return mark_function(exercise, marking, answer)
    return mark_answer(exercise, marking, answer, data)
