"""How a message names an argument: as a caller of the library writes it, or as a flag."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_flags: frozenset[str] = frozenset()


def flags() -> frozenset[str]:
    """The arguments that are now spelt as flags, for a worker process to spell alike."""
    return _flags


@contextmanager
def as_flags(names: Iterable[str]) -> Iterator[None]:
    """Spell these arguments as flags, for as long as the command runs."""
    global _flags
    before, _flags = _flags, frozenset(names)
    try:
        yield
    finally:
        _flags = before


def argument(name: str, value: Any = None) -> str:
    """Spell an argument, with its value unless that is None.

    Examples
    --------
    >>> argument("word_length", 4), argument("unit", "uV"), argument("sfreq")
    ('word_length=4', "unit='uV'", 'sfreq=')
    >>> with as_flags(["word_length", "salvage"]):
    ...     argument("word_length", 4), argument("salvage", True)
    ('--word-length 4', '--salvage')
    """
    if isinstance(value, float):
        written = f"{value:.10g}"
    else:
        written = repr(value) if isinstance(value, str) else str(value)
    if name not in _flags:
        return f"{name}=" if value is None else f"{name}={written}"
    flag = "--" + name.replace("_", "-")
    return flag if value is None or value is True else f"{flag} {written}"


def listed(names: Iterable[Any], most: int = 12) -> str:
    """Join names for a message, counting those beyond the first few."""
    words = [f"{name:g}" if isinstance(name, float) else str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
