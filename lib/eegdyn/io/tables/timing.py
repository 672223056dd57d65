"""The sampling rate, and any gaps, from a column of times or of sample numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.spelling import argument
from eegdyn.io.gaps import runs
from eegdyn.io.request import Request

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}

# The rates at which a time column with no unit is taken to be in each unit. No step fits two.
_PLAUSIBLE_RATES = {"s": (20, 100_000), "ms": (50, 5000), "us": (50, 5000), "ns": (50, 5000)}
_AGREEMENT = 0.01
_CRYSTAL = 0.02  # A crystal is off by far less, and a recorder's rates differ by far more.
# A rate that may be off by more than this share would move a 10 Hz rhythm by half a hertz.
_MOST_UNCERTAIN = 0.05
_SLOWEST_EEG = 20  # hertz
_REACH = 64  # Samples on each side of a step, over which a clock's jitter averages out.
_CATCH_UP = 1024  # Samples, within which late stamps are on time again.


@dataclass(frozen=True)
class Clock:
    """A straight line through time stamps, in their own unit."""

    name: str
    unit: str | None
    step: float
    jitter: float
    span: float
    line: Floats  # Each sample's time without its jitter.
    gaps: NDArray[np.intp]
    error: float  # How far the step may be off, as a share of itself.
    coarse: bool

    def lost_samples(self) -> Floats:
        """How many samples each gap lacks."""
        return np.diff(self.line)[self.gaps - 1] / self.step - 1


def strays_in(times: Floats) -> NDArray[np.intp]:
    """Find stamps, up to four in a row, that lie far outside the order of those around them."""
    known = np.flatnonzero(np.isfinite(times))
    steps = np.abs(np.diff(times[known]))
    if known.size < 20 or not steps.any():
        return known[:0]
    off = np.abs(times[known] - median_filter(times[known], 9, mode="mirror"))
    return known[off > 50 * np.median(steps[steps > 0])]  # Far more than any jitter.


def _steady_gaps(times: Floats, step: float) -> NDArray[np.intp]:
    """Find the jumps of a clock that otherwise ticks evenly."""
    offsets = times / step - np.arange(times.size)
    level = median_filter(offsets, 3)  # One late stamp is no jump.
    gaps = np.flatnonzero((np.abs(np.diff(offsets)) > 0.6) & (np.abs(np.diff(level)) > 0.6)) + 1
    # Lost samples move a clock by whole steps. One that moves by fractions is being set right.
    pairs = pairwise(np.split(offsets, gaps))
    shifts = np.array([after[:12].mean() - before[-12:].mean() for before, after in pairs])
    is_small = np.abs(shifts) < 4
    is_fraction = np.abs(shifts - np.round(shifts)) > 0.15
    return gaps[~is_small] if 2 * np.sum(is_small & is_fraction) >= is_small.sum() else gaps


def _gaps(times: Floats) -> NDArray[np.intp]:
    """Find the samples at which the clock jumps and does not come back.

    A late time stamp is followed by early ones, whereas lost samples shift all later stamps.
    So compare the median offset from a steady clock on the two sides of each step.
    """
    steps = np.diff(times)
    step = float(np.median(steps))
    is_even = np.abs(steps - step) <= 0.3 * step
    seldom_early = np.sum(steps < 0.6 * step) <= max(2, steps.size // 1000)
    if step > 0 and is_even.mean() > 0.95 and seldom_early:
        return _steady_gaps(times, steps[is_even].mean())
    lag, reach = int(np.clip(times.size // 8, 1, _CATCH_UP)), min(_REACH, times.size // 8)
    step = float(np.median(times[lag:] - times[:-lag])) / lag
    if step <= 0:
        step = float(np.ptp(times)) / steps.size
    level = median_filter(times - step * np.arange(times.size), 2 * reach + 1)
    before = np.arange(steps.size)
    shift = level[np.minimum(before + reach + 1, steps.size)] - level[np.maximum(before - reach, 0)]
    # Stamps that repeat, because samples came in packets or the clock is coarse, say nothing
    # about jumps smaller than their usual tick.
    tick = np.median(np.abs(steps[steps != 0])) if np.mean(steps == 0) > 0.9 else 0.0
    shifted = np.abs(shift) > max(2.5 * step, 10 * float(np.median(np.abs(shift))), 1.5 * tick)
    surprise = np.abs(steps - step)
    gaps = np.array([a + surprise[a:b].argmax() + 1 for a, b in runs(shifted)], dtype=np.intp)
    # After a stall the stamps catch up, so look further afield too.
    offsets = times - _line(times, gaps)[0] * np.arange(times.size)
    ahead = np.array([np.median(offsets[gap : gap + _CATCH_UP]) for gap in gaps])
    behind = np.array([np.median(offsets[max(gap - _CATCH_UP, 0) : gap]) for gap in gaps])
    return gaps[np.abs(ahead - behind) > surprise[gaps - 1] / 2]


def _packet_jitter(steps: Floats) -> float:
    """Return by how much packets come early or late, if they are too long to average over."""
    step = np.median(steps)
    early, late = step - steps[steps < 0.4 * step], steps[steps > 1.6 * step]
    if min(early.size, late.size) < 5:  # Lost samples only ever make a clock late.
        return 0.0
    packet, jitter = steps.size / (early.size + late.size), float(np.median(early))
    return jitter if packet > _REACH and jitter < packet * step else 0.0


def _line(times: Floats, gaps: NDArray[np.intp]) -> tuple[float, Floats]:
    """Fit one slope to the stretches between gaps. Return it, and the fitted times."""
    pieces = np.split(times, gaps)
    ramp = np.concatenate([np.arange(piece.size) - (piece.size - 1) / 2 for piece in pieces])
    middles = np.concatenate([np.full(piece.size, piece.mean()) for piece in pieces])
    step = float(ramp @ (times - middles) / (ramp @ ramp)) if ramp.any() else 0.0
    return step, middles + step * ramp


def fit_clock(times: Floats, name: str, unit: str | None) -> Clock | None:
    """Fit a clock to time stamps, some of which may be NaN; return None if they do not advance."""
    known = np.flatnonzero(np.isfinite(times))
    if known.size < 2 or np.ptp(times[known]) == 0:
        return None
    origin = times[known[0]]
    times = times - origin
    if known.size < times.size:
        ramp = np.median(np.diff(times[known]) / np.diff(known)) * np.arange(times.size)
        times = ramp + np.interp(np.arange(times.size), known, (times - ramp)[known])
    gaps, steps = _gaps(times), np.diff(times)
    gaps = gaps[np.abs(steps[gaps - 1] - np.median(steps)) > 8 * _packet_jitter(steps)]  # 5 SD.
    step, line = _line(times, gaps)
    if not step > 0:
        return None
    jitter = float(np.abs(times - line).max())
    # A computer's clock wanders, and its markers with it, so follow it over a few seconds.
    line += np.hstack([uniform_filter1d(part, 257) for part in np.split(times - line, gaps)])
    span = step * np.diff(np.r_[0, gaps, times.size]).max()
    error, ticks = 2 * jitter / span, np.flatnonzero(steps) + 1
    coarse = ticks.size < times.size / 10
    if coarse and ticks.size > 2 and not gaps.size:
        # A coarse clock is right at the moments when it ticks.
        fit = np.polyfit(ticks, times[ticks], 1)
        step, scatter = float(fit[0]), np.ptp(times[ticks] - np.polyval(fit, ticks))
        error = float((scatter / step + 1) / np.ptp(ticks))
    return Clock(name, unit, step, jitter, span, origin + line, gaps, error, coarse)


def counter_gaps(counter: Floats) -> NDArray[np.intp]:
    """Find the samples at which a sample counter skips. It may wrap round, as OpenBCI's does."""
    steps = np.diff(counter)
    step = np.median(steps) if steps.size else 0
    if not step > 0 or np.mean(steps == step) < 0.9:
        return np.array([], dtype=np.intp)
    wraps = (counter[:-1] >= np.nanmax(counter) - step) & (counter[1:] <= np.nanmin(counter) + step)
    return np.flatnonzero((steps > step) | ((steps < 0) & ~wraps)) + 1


def _rate(clock: Clock, unit: str) -> float:
    """Return the clock's rate: a whole number, if the time stamps cannot tell it from one."""
    rate = 1 / (clock.step * SECONDS[unit])
    error = abs(round(rate) - rate) / rate
    stamped_on_arrival = clock.jitter > clock.step / 2
    if error * clock.span <= 2 * clock.jitter or (stamped_on_arrival and error < 1e-3):
        return float(max(round(rate), 1))
    return float(f"{rate:.7g}")


def _clock_unit(clock: Clock, expected: float | None) -> str | None:
    if clock.unit:
        return clock.unit
    rates = {unit: 1 / (clock.step * SECONDS[unit]) for unit in _PLAUSIBLE_RATES}
    for unit, rate in rates.items():
        if expected and abs(rate / expected - 1) <= _AGREEMENT:
            return unit
    if abs(clock.step - 1) < 1e-9:  # Sample numbers, or milliseconds at 1 kHz?
        return None
    fits = (unit for unit, (low, high) in _PLAUSIBLE_RATES.items() if low <= rates[unit] <= high)
    return next(fits, None)


def _by_clock(clock: Clock, measured: float, usual: Sequence[float], request: Request) -> float:
    """Return the rate of a file that has only its clock to tell it."""
    for rate in sorted(usual, key=lambda rate: abs(measured - rate)):
        if abs(measured / rate - 1) < _CRYSTAL:
            wording = "The recorder runs at {sfreq:g} Hz, and its clock gives {measured:g} Hz."
            request.tell("rate", wording, sfreq=rate, measured=measured)
            return rate
    facts = {"sfreq": measured, "name": clock.name, "unit": clock.unit}
    facts["margin"] = clock.error * measured
    wording = "The sampling rate from column {name!r}, read in {unit}, is {sfreq:g} Hz"
    if clock.error > 1e-5 or clock.coarse:
        wording += ", uncertain by about {margin:.2g} Hz"
    if clock.error > 1e-3 or clock.coarse:
        wording += ", as that clock is coarse; give {remedy} to be sure."
        request.doubt("rate", wording, remedy={"sfreq": None}, **facts)
    else:
        request.tell("rate", wording + ".", **facts)
    return measured


def settle_rate(
    clock: Clock | None, stated: float | None, request: Request, usual: Sequence[float] = ()
) -> float:
    """Return the sampling rate from the argument, the header and the clock, which must agree.

    ``usual`` holds the rates at which the recorder is known to run, the likeliest first.
    """
    given, measured, slack, by_clock = request.sfreq, None, _AGREEMENT, ""
    if clock and (unit := _clock_unit(clock, given or stated)):
        clock, measured = replace(clock, unit=unit), _rate(clock, unit)
        slack = max(_AGREEMENT, 2 * clock.jitter / clock.span)
        by_clock = f"column {clock.name!r}, read in {unit},"
    insists = given and (request.salvage or given < _SLOWEST_EEG)
    if measured and measured < _SLOWEST_EEG and not stated and not insists:
        raise ValueError(
            f"{by_clock} gives a row every {1 / measured:.3g} s, which is a summary and not raw "
            "EEG. Record or export every sample (in Mind Monitor, the interval 'Constant')."
        )
    if given:
        header_agrees = stated and abs(stated / given - 1) <= 1e-4
        clock_agrees = measured and abs(measured / given - 1) <= slack
        if (measured or stated) and not (header_agrees or clock_agrees):
            source, rate = by_clock or "the recording", measured or stated
            request.contradiction("sfreq", "{source} gives {rate:g} Hz", source=source, rate=rate)
        return given
    if stated:
        if measured and abs(measured / stated - 1) > slack:
            cause = f"the file states a rate of {stated:g} Hz, but {by_clock} gives {measured:g} Hz"
            raise ValueError(f"{cause}. Pass the right one as {argument('sfreq')}.")
        request.tell("rate", "The file gives the sampling rate as {sfreq:g} Hz.", sfreq=stated)
        return stated
    if clock and measured:
        is_usual = any(abs(measured / rate - 1) < _CRYSTAL for rate in usual)
        if clock.error <= _MOST_UNCERTAIN or is_usual:
            return _by_clock(clock, measured, usual, request)
        cause = (
            f"{by_clock} is too uneven or too coarse to give the sampling rate: its {measured:g} "
            f"Hz could be off by {clock.error:.0%}"
        )
    elif clock:
        cause = f"column {clock.name!r} rises by {clock.step:.4g} a row in an unknown unit"
    elif usual:
        wording = "The recorder's usual {sfreq:g} Hz was assumed; give {remedy} to be sure."
        request.doubt("rate", wording, sfreq=usual[0], remedy={"sfreq": None})
        return usual[0]
    else:
        cause = "the file has no sampling rate that is beyond doubt, and no usable time column"
    raise ValueError(f"{cause}. Pass the rate in hertz, for example {argument('sfreq', 250)}.")
