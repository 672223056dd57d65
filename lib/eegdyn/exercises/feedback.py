"""What a self-check tells the student."""

from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Feedback:
    """What :func:`check` found. It is true if the answer is right, and displays as its message.

    Attributes
    ----------
    correct : bool
        Whether the answer solves the exercise.
    message : str
        What the student is told.
    """

    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message

    def __bool__(self) -> bool:
        return self.correct
