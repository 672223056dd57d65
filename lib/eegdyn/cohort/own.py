"""The user's own measures: called safely, sent to workers, and known again when resuming."""

import inspect
import os
import sys
import sysconfig
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from eegdyn._runtime.checks import Floats
from eegdyn.cohort.storage import digest

_RATE_PARAMETERS = ("sfreq", "sf", "fs", "sampling_rate")
_ONE_AT_A_TIME = threading.Lock()  # Nothing says that a function is safe on several threads.


def _is_users(module: ModuleType) -> bool:
    file = vars(module).get("__file__")
    installed = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))
    if not isinstance(file, str) or not file.endswith(".py") or file.startswith(installed):
        return False
    return not {"site-packages", "dist-packages"} & set(file.split(os.sep))


def _whole(function: Callable[..., Any]) -> bytes | None:
    """The function with the code and values that it uses, as they now are in memory."""
    with suppress(Exception), ExitStack() as undo:  # It may hold a lock, or an open file.
        known = cloudpickle.list_registry_pickle_by_value()
        for name, module in list(sys.modules.items()):
            is_new = type(module) is ModuleType and name == module.__name__ and name not in known
            if is_new and _is_users(module):
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(function)
    return None


def _unpacked(name: str, packed: bytes) -> "OwnMeasure":
    return OwnMeasure(name, cloudpickle.loads(packed))


class OwnMeasure:
    """A function of one window in microvolts, under the name of its column."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name = name
        self._function = function
        self._rates: list[str] = []  # Its parameters that take the sampling rate.
        fixed = function.keywords if isinstance(function, partial) else {}
        with suppress(TypeError, ValueError):  # A built-in may have no signature.
            later = list(inspect.signature(function).parameters)[1:]
            self._rates = [name for name in later if name in _RATE_PARAMETERS and name not in fixed]
        self._inner = function.func if isinstance(function, partial) else function
        title = getattr(self._inner, "__name__", type(self._inner).__name__)
        self.origin = f"{getattr(self._inner, '__module__', None) or 'own'}:{title}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.name, _whole(self._function) or cloudpickle.dumps(self._function))

    def __call__(self, x: Floats, sfreq: float) -> float:
        with _ONE_AT_A_TIME:  # It gets a copy, which it may sort or scale in place.
            try:
                result = self._function(x.copy(), **dict.fromkeys(self._rates, sfreq))
            except SystemExit as stop:  # It must cost only its cell, as any other failure does.
                cause = f"it tried to end the program, with sys.exit({stop.code!r})"
                raise RuntimeError(cause) from stop
        if isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], Mapping):
            result = result[0]  # NeuroKit2 returns its details too.
        value = np.asarray(result)
        if value.size != 1 or value.dtype.kind not in "biuf":
            raise TypeError(f"it gave {value.size} of type {value.dtype}, and not one real number")
        return float(value.item())

    def fingerprint(self) -> str:
        """Changes with the function. If that cannot be made sure of, it is never the same twice."""
        near: list[Path] = []
        with suppress(TypeError):  # What it imports only when it runs is likely to lie beside it.
            if (file := Path(inspect.getfile(self._inner))).is_file():
                near = sorted(file.parent.glob("*.py"))
        return digest([_whole(self._function) or os.urandom(16), *map(Path.read_bytes, near)])
