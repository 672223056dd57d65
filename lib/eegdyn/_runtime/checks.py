"""Argument checks whose errors name the argument, its value and the remedy."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.spelling import argument

Floats = NDArray[np.float64]
Seed = int | Sequence[int] | np.random.Generator | None
T = TypeVar("T")


def as_signal(
    x: ArrayLike, name: str, *, ndim: int | tuple[int, ...] | None = 1, min_samples: int = 1
) -> Floats:
    """Return `x` as a finite, contiguous float64 array of shape ``(..., samples)``.

    `ndim` gives the allowed numbers of axes; None allows any number from one up.
    """
    if np.ma.is_masked(x):
        raise ValueError(f"{name} has masked values; fill them or cut them out first.")
    try:
        array = np.asarray(x)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        array = np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers ({error}).") from None
    allowed = (ndim,) if isinstance(ndim, int) else ndim
    if array.ndim == 0 or (allowed is not None and array.ndim not in allowed):
        wanted = "one or more" if allowed is None else " or ".join(map(str, allowed))
        raise ValueError(
            f"{name} has shape {array.shape}; pass an array with {wanted} dimension(s), "
            "samples last."
        )
    if 0 in array.shape[:-1]:
        raise ValueError(
            f"{name} has shape {array.shape}, and so holds no signal: a selection has left none. "
            "If these are an automaton's runs, see its `counts`. The published presets seldom stay "
            "irregular; Model('random', 2, 3) does."
        )
    if array.shape[-1] < min_samples:
        raise ValueError(
            f"{name} has shape {array.shape}, which is too short; "
            f"pass at least {min_samples} samples."
        )
    if not np.isfinite(array).all():
        bad = np.count_nonzero(~np.isfinite(array))
        raise ValueError(
            f"{name} holds {bad} NaN or infinite value(s); interpolate them or cut them out first."
        )
    return array


def whole(value: Any, name: str, minimum: int | None = 1) -> int:
    """Return `value` as an int, if it is a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{argument(name, value)} is not an integer; pass a whole number.")
    if minimum is not None and int(value) < minimum:
        raise ValueError(f"{argument(name, value)} is too small; pass at least {minimum}.")
    return int(value)


def positive(value: Any, name: str, allow_zero: bool = False) -> float:
    """Return `value` as a float, if it is finite and above zero."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not np.isfinite(number) or number < 0 or (number == 0 and not allow_zero):
        bound = "of zero or more" if allow_zero else "above zero"
        raise ValueError(f"{argument(name, value)} is not valid; pass a finite number {bound}.")
    return number


def choice(value: T, name: str, options: Collection[Any]) -> T:
    """Return `value`, if it is one of `options`."""
    if value not in list(options):
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{argument(name, value)} is not known; pass one of {listed}.")
    return value


def band(edges: Sequence[float], sfreq: float, name: str) -> tuple[float, float]:
    """Return a pass band ``(low, high)`` in Hz, if it lies between zero and Nyquist."""
    if np.shape(edges) != (2,) or not 0 < edges[0] < edges[1]:
        raise ValueError(f"{name}={edges!r} is not a band; pass (low, high) with 0 < low < high.")
    if edges[1] >= sfreq / 2:
        raise ValueError(
            f"{name}={edges!r} reaches the Nyquist frequency of {sfreq / 2:g} Hz; "
            "lower the band or use a recording with a higher sampling rate."
        )
    return float(edges[0]), float(edges[1])
