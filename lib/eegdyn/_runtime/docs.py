"""Write an argument's description once, and show it in the ``help()`` of every function."""

import re
from collections.abc import Callable, Mapping
from textwrap import dedent, indent
from typing import TypeVar

Documented = TypeVar("Documented", bound=Callable[..., object])

#: The descriptions that the whole library shares.
SHARED = {
    "rng": """
        rng : int or numpy.random.Generator, optional
            The seed or the generator of the random numbers. The same seed gives the same result.
            Without one, each call gives another.
        """,
    "sfreq": """
        sfreq : float
            The sampling rate, in Hz.
        """,
}

_PLACEHOLDER = re.compile(r"^(?P<margin> *)%\((?P<name>\w+)\)s$", re.MULTILINE)


def filler(own: Mapping[str, str]) -> Callable[[Documented], Documented]:
    """Make a decorator like `fill_doc` that also knows one package's `own` descriptions.

    A package keeps them in its ``_docs.py``, which ends with ``fill_doc = filler(DESCRIPTIONS)``.
    """
    descriptions = {**SHARED, **own}

    def fill_doc(documented: Documented) -> Documented:
        def description(placeholder: re.Match[str]) -> str:
            name = placeholder["name"]
            if name not in descriptions:
                raise KeyError(f"The docstring of {documented!r} names an unknown %({name})s.")
            return indent(dedent(descriptions[name]).strip(), placeholder["margin"])

        if documented.__doc__:  # `python -OO` drops the docstrings.
            documented.__doc__ = _PLACEHOLDER.sub(description, documented.__doc__)
        return documented

    return fill_doc


#: A decorator for a function or a class. It replaces each line of the docstring that holds only a
#: placeholder, such as ``%(sfreq)s``, with the description of that name.
fill_doc = filler({})
