"""Compile kernels with Numba, and keep the machine code where that is possible.

Numba's own cache has two faults here. It raises at import when no folder is writable, and it
looks only at the kernel's own file, so a change to a helper in another file goes unnoticed.
Every use of a name that Numba keeps private is here, and tests/test_jit.py guards each.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import cgutils as cgutils  # For the intrinsics.
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher


@cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _sources(function: Any, seen: set[str]) -> set[str]:
    """The file of `function`, and those of all the compiled helpers that its module can reach."""
    if (path := inspect.getfile(function)) not in seen:
        seen.add(path)
        for value in list(function.__globals__.values()):
            members = vars(value).values() if _is_sibling(value, function) else [value]
            for member in members:
                # A kernel keeps its Python function as py_func, and an intrinsic as _defn.
                if type(member).__module__.startswith("numba"):
                    helper = getattr(member, "py_func", None) or getattr(member, "_defn", None)
                    if helper is not None:
                        _sources(helper, seen)
    return seen


def _is_sibling(value: Any, function: Any) -> bool:
    package = function.__module__.partition(".")[0]
    return inspect.ismodule(value) and value.__name__.partition(".")[0] == package


class _Cache(FunctionCache):
    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        digests = sorted(map(_digest, _sources(self._py_func, set())))
        return (*super()._index_key(signature, codegen), *digests)


def cache_folder() -> Path | None:
    """Where Numba keeps this package's machine code, or None if no folder is writable."""
    with suppress(RuntimeError):
        return Path(FunctionCache(cache_folder).cache_path)
    return None


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Decorate a function as ``njit(nogil=True, **options)`` does, with a safe cache."""
    if function is None:
        return partial(kernel, **options)
    # No kernel is called from C, and leaving that wrapper out shortens the first run.
    compiled = njit(**{"nogil": True, "no_cfunc_wrapper": True, **options})(function)
    if isinstance(compiled, Dispatcher):  # It is not when NUMBA_DISABLE_JIT is set.
        # Where no folder is writable, each process compiles for itself.
        with suppress(RuntimeError):
            compiled._cache = _Cache(function)
    return compiled


#: For kernels that are quick to compile. A first run waits for the compiler, and most of that wait
#: goes to NumPy's functions inside kernels. So these are plain loops over arrays that their callers
#: make, and count no references.
loop = kernel(_nrt=False, error_model="numpy")
#: For a kernel's small helpers, where counting references would cost more than the work.
inline = kernel(forceinline=True, _nrt=False)
