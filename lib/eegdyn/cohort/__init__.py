"""Every measure on many files at once, in one tidy table."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegdyn.cohort.cutting import windows
    from eegdyn.cohort.extractor import FeatureExtractor
    from eegdyn.cohort.measures import EXTRA_FAMILIES, FAMILIES, measure, why_skipped
    from eegdyn.cohort.settings import Settings
    from eegdyn.cohort.storage import read_table
    from eegdyn.cohort.table import CohortWarning, feature_table

__all__ = [
    "EXTRA_FAMILIES",
    "FAMILIES",
    "CohortWarning",
    "FeatureExtractor",
    "Settings",
    "feature_table",
    "measure",
    "read_table",
    "why_skipped",
    "windows",
]
# The quickest to import come first: the command's help needs only the settings, and the command
# itself has no use for scikit-learn.
_MODULES = ("settings", "measures", "cutting", "storage", "table", "extractor")


def __getattr__(name: str) -> Any:
    for part in _MODULES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{part}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
