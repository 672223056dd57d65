"""The tasks of lesson D: a Hilbert envelope, and the lagged correlation."""

from functools import partial

import numpy as np
from scipy import signal

from eegdyn._runtime.checks import Floats
from eegdyn.exercises.tasks import Case, Mistake, Task


def _envelope(x: Floats) -> Floats:
    return np.abs(signal.hilbert(x))


def _other_shadow(x: Floats) -> Floats:
    return signal.hilbert(x).imag


def _envelope_without_length(x: Floats) -> Floats:
    return np.hypot(x, np.fft.irfft(-1j * np.fft.rfft(x)))


def _envelope_from_positive_half(x: Floats, factor: float) -> Floats:
    """Drop the negative frequencies and scale all the rest alike, the mean's included."""
    return np.abs(np.fft.ifft(factor * np.fft.rfft(x), len(x)))


def _signals() -> list[Case]:
    rng = np.random.default_rng(0)
    times = np.arange(200) / 200
    swelling = (1 + 0.5 * np.cos(2 * np.pi * 3 * times)) * np.cos(2 * np.pi * 40 * times)
    signals = [
        np.array([2.0, 0.0, -2.0, 0.0]),
        np.array([3.0, 1.0, -1.0, 1.0]),  # The same wave, about a mean of 1.
        np.array([1.0, -1.0, 1.0, -1.0]),  # The fastest wave, which has no other shadow.
        np.array([0.0, 1.0, 0.0, -1.0, 0.0]),
        np.zeros(6),
        swelling,
        rng.normal(size=64),
        rng.normal(loc=2, size=101),
        rng.normal(size=256),
    ]
    return [{"x": x} for x in signals]


def _correlation(
    slow: Floats,
    envelope: Floats,
    max_lag: int,
    *,
    centre: str = "whole",
    size: str = "stretch",
) -> Floats:
    """The right answer by default; any other `centre` or `size` is a usual mistake."""
    if centre == "whole":
        slow = slow - slow.mean()
        envelope = envelope - envelope.mean()
    # Row k holds the slow wave at the lag k - max_lag.
    moved = np.lib.stride_tricks.sliding_window_view(slow, len(slow) - 2 * max_lag)
    fixed = envelope[max_lag : len(envelope) - max_lag]
    if centre == "stretch":
        moved = moved - moved.mean(axis=1, keepdims=True)
        fixed = fixed - fixed.mean()

    stretch_sizes = np.linalg.norm(moved, axis=1) * np.linalg.norm(fixed)
    divisors = {
        "stretch": stretch_sizes,
        "unshifted": stretch_sizes[max_lag],
        "whole": np.linalg.norm(slow) * np.linalg.norm(envelope),
        "squared": stretch_sizes**2,
        "none": 1,
    }
    return moved @ fixed / divisors[size]


def _correlation_wrapped(slow: Floats, envelope: Floats, max_lag: int) -> Floats:
    lags = range(-max_lag, max_lag + 1)
    return np.array([np.corrcoef(np.roll(slow, -lag), envelope)[0, 1] for lag in lags])


def _correlation_with_empty_slice(slow: Floats, envelope: Floats, max_lag: int) -> Floats:
    return _correlation(slow, envelope, max_lag) if max_lag else np.array([np.nan])


def _pairs() -> list[Case]:
    def pair(slow: list[float] | Floats, envelope: list[float] | Floats, max_lag: int) -> Case:
        return {
            "slow": np.array(slow, dtype=float),
            "envelope": np.array(envelope, dtype=float),
            "max_lag": max_lag,
        }

    rng = np.random.default_rng(0)
    leader = rng.normal(size=120)
    return [
        pair([0, 1, -1, 0, 0], [0, 0, 1, -1, 0], 1),
        pair([1, 3, 2, 0, -1], [2, 1, 4, 3, 0], 1),
        pair([1, 2, 0, 3, 4, 2], [1, 3, 1, 2, 4, 1], 0),
        pair([0, 0, 1, 2, -1, -2, 0, 0], [0, 0, 0, 1, 2, -1, -2, 0], 2),
        pair(leader, 5 + np.roll(leader, 3), 6),
        pair(leader, 5 - np.roll(leader, -2), 4),
        pair(rng.normal(loc=3, size=51), rng.uniform(size=51), 10),
        pair(rng.normal(size=12), rng.uniform(size=12), 5),  # A window of two samples.
        pair(1e-5 * rng.normal(size=40), 1e-6 * rng.uniform(size=40), 3),  # In volts.
    ]


TASKS = {
    "D.1": Task(
        _envelope,
        _signals,
        "Multiply the coefficients from rfft by -1j, and turn them back with irfft. That gives "
        "h, and the envelope is the root of x**2 + h**2.",
        mistakes=(
            Mistake(
                np.abs,
                "this is the absolute value of x, so your h is zero. Use rfft and irfft: with "
                "fft, the negative frequencies must be turned the other way.",
            ),
            Mistake(_other_shadow, "this is h. The envelope is the length of the arrow (x, h)."),
            Mistake(
                lambda x: np.abs(_other_shadow(x)),
                "this is the size of h alone. The arrow's length needs both shadows, x and h.",
            ),
            Mistake(lambda x: _envelope(x) ** 2, "the square root is missing."),
            Mistake(signal.hilbert, "this is the arrow, x + ih. Return its length."),
            Mistake(
                lambda x: np.sqrt(2) * np.abs(x),
                "your h is as large as x at every sample, so the waves were not delayed by a "
                "quarter of a cycle. Multiply by -1j; a factor of -1 gives half a cycle.",
            ),
            Mistake(
                _envelope_without_length,
                "irfft returns an even number of samples unless you pass n=len(x).",
            ),
            Mistake(
                lambda x: _envelope(x - x.mean()),
                "the mean was removed, but the task takes the signal as it is.",
            ),
            Mistake(
                partial(_envelope_from_positive_half, factor=1),
                "dropping the negative frequencies halves each wave. Double the positive ones.",
            ),
            Mistake(
                partial(_envelope_from_positive_half, factor=2),
                "the mean, and the last coefficient of an even length, have no negative partner, "
                "so they must not be doubled.",
            ),
        ),
    ),
    "D.2": Task(
        _correlation,
        _pairs,
        "Centre both whole signals first. The window t runs from max_lag up to, but not including, "
        "len(slow) - max_lag. For each lag, all three sums use slow[t + lag] and envelope[t].",
        mistakes=(
            Mistake(
                lambda slow, envelope, max_lag: _correlation(slow, envelope, max_lag)[::-1],
                "the lag is reversed. Take the slow wave at t + lag, so that a slow wave that "
                "leads gives a peak at a negative lag.",
            ),
            Mistake(
                lambda slow, envelope, max_lag: _correlation(envelope, slow, max_lag),
                "you shifted the envelope, which reverses the lag. Shift the slow wave.",
            ),
            Mistake(
                lambda slow, envelope, max_lag: _correlation(envelope, slow, max_lag)[::-1],
                "you moved the envelope and held the slow wave still. The window belongs to the "
                "envelope: take slow[t + lag] and envelope[t].",
            ),
            Mistake(
                lambda slow, envelope, max_lag: _correlation(slow, envelope, max_lag)[:-1],
                "the last lag is missing. `range` stops before its end, so end it at max_lag + 1.",
            ),
            Mistake(
                partial(_correlation, centre="none"),
                "the signals were not centred. Subtract each one's mean first.",
            ),
            Mistake(
                partial(_correlation, centre="stretch"),
                "each stretch was centred by its own mean, as np.corrcoef does. Centre each "
                "signal once, over its whole length.",
            ),
            Mistake(
                partial(_correlation, size="unshifted"),
                "every lag has the same divisor. The slow wave's sum of squares must be taken "
                "over the shifted stretch, inside the loop.",
            ),
            Mistake(
                partial(_correlation, size="whole"),
                "the sums of squares run over the whole signals. Take them over the same two "
                "stretches as the sum of products.",
            ),
            Mistake(partial(_correlation, size="squared"), "the divisor lacks its square root."),
            Mistake(
                partial(_correlation, size="none"),
                "this is the sum of products. Divide it by the sizes of the two stretches.",
            ),
            Mistake(
                _correlation_wrapped,
                "np.roll joins the end of the signal to its start. Use a window with margins.",
            ),
            Mistake(
                _correlation_with_empty_slice,
                "the slice [max_lag:-max_lag] is empty when max_lag is 0. End it at "
                "len(slow) - max_lag.",
            ),
        ),
    ),
}
