"""Nonlinear EEG analysis: the library under the book *Cycles, Recurrence and Rhythm*.

Each part is imported when it is first used, so that the command line starts quickly.

Examples
--------
>>> import eegdyn
>>> eegdyn.features.lempel_ziv_count([0, 1, 0, 1, 0, 1])
3
"""

from importlib import import_module
from types import ModuleType

__version__ = "0.3.0"

__all__ = [
    "automaton",
    "claims",
    "cleaning",
    "cohort",
    "coupling",
    "datasets",
    "exercises",
    "features",
    "io",
    "plots",
    "recurrence",
    "report",
    "rules",
    "stats",
    "surrogates",
    "synthetic",
    "wordgraph",
]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module 'eegdyn' has no attribute {name!r}")
    return import_module(f"eegdyn.{name}")
