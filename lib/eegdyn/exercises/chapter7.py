"""Reference answers for chapter 7."""

from typing import Any

import numpy as np
from scipy.stats import skew

from eegdyn import coupling, recurrence, surrogates
from eegdyn._runtime.checks import Floats
from eegdyn.exercises.answers import Key, Slip

_BONN_SFREQ = 173.61
_SLEEP_SFREQ = 100
#: The skewness beyond which exercise 7.3 counts a segment.
_LOPSIDED = 0.3


def _segments(data: Any, name: str) -> Floats:
    epochs = data.bonn(name).filter(None, 40, method="iir")
    return np.asarray(epochs.get_data(units="uV")[:, 0])


def _median_delay(data: Any, longest: int = 50) -> float:
    """In milliseconds. A segment for which no delay is found is left out."""
    delays = [recurrence.choose_delay(x, longest=longest).value for x in _segments(data, "O")[:20]]
    samples = np.nanmedian(np.array(delays, dtype=float))
    return float(1000 * samples / _BONN_SFREQ)


def _lopsided(
    data: Any, *, of_steps: bool = True, either_sign: bool = True, bias: bool = True
) -> dict[str, int]:
    """Count the skewed segments of each set. The options give the other routes, right or wrong."""
    counts = {}
    for name in ("Z", "S"):
        segments = _segments(data, name)
        skewness = skew(np.diff(segments) if of_steps else segments, axis=1, bias=bias)
        if either_sign:
            skewness = np.abs(skewness)
        counts[name] = int(np.sum(skewness > _LOPSIDED))
    return counts


def _horizon(_: Any) -> int:
    x = [0.0, 0.0]
    for _ in range(2100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    orbit = x[-2000:]  # The first hundred samples let the map settle.
    horizon = 1
    while surrogates.prediction_error(orbit, dimension=2, horizon=horizon) <= 0.5:
        horizon += 1
    return horizon


def _spindle_lag(data: Any, band: tuple[float, float] = (9, 12)) -> float:
    x = data.sleep().get_data(units="uV")[0, 1900 * _SLEEP_SFREQ : 2650 * _SLEEP_SFREQ]
    rhythms = coupling.extract_rhythms(x, x, _SLEEP_SFREQ, slow_cutoff=1.5, gamma_band=band)
    return rhythms.coupling(max_lag=1).peak_lag


KEYS = {
    "7.1": Key(
        lambda _: 0.2,
        "Find the p-value for a low entropy first. Then allow for having chosen no direction.",
        atol=0.0051,
        slips=(
            Slip(lambda _, right: 4 / 40, "That is one direction. A high entropy would count too."),
            Slip(lambda _, right: 2 * 3 / 39, "Count the signal itself, above and below the line."),
            Slip(
                lambda _, right: 3 / 39,
                "Count the signal itself among the surrogates, and allow for both directions.",
            ),
            Slip(lambda _, right: 37 / 40, "Count the surrogates that are lower than the signal."),
        ),
    ),
    "7.2": Key(
        _median_delay,
        "Take the median of the 20 delays, each a `.value`, and turn samples into milliseconds.",
        atol=0.6,
        # The chapter's own call looks no further than 30 samples.
        also=(lambda data: _median_delay(data, longest=30),),
        slips=(
            Slip(
                lambda _, right: right * _BONN_SFREQ / 1000,
                "That is in samples, of which a second has 173.61.",
            ),
            Slip(lambda _, right: right / 1000, "That is in seconds. Give milliseconds."),
        ),
        uses="the first 20 segments of set O, low-passed at 40 Hz",
    ),
    "7.3": Key(
        _lopsided,
        'Take the skewness of each segment\'s steps, along time, and answer {"Z": ..., "S": ...}.',
        # pandas corrects the skewness for the size of the sample, and SciPy does not.
        also=(lambda data: _lopsided(data, bias=False),),
        slips=(
            Slip(
                lambda data, _: _lopsided(data, either_sign=False),
                "Count a skewness below -0.3 too.",
            ),
            Slip(
                lambda data, _: _lopsided(data, of_steps=False),
                "Take the skewness of the steps, np.diff(x), and not of the values.",
            ),
        ),
        uses="all segments of sets Z and S, low-passed at 40 Hz",
    ),
    "7.4": Key(
        _horizon,
        "Each sample follows from the two just before it. Embed those, and raise the horizon.",
        atol=1,  # Another orbit can cross 0.5 a step sooner or later.
        slips=(
            Slip(
                lambda _, right: 1,
                "The forecast fails at once, as it does with the chapter's delay of 8. "
                "A map needs neighbouring samples.",
            ),
        ),
    ),
    "7.5": Key(
        _spindle_lag,
        "Pass the band to `spindles`, call `.coupling(max_lag=1)`, and read `peak_lag`.",
        atol=0.025,
        slips=(
            Slip(lambda _, right: -right, "The lag is negative if the slow wave comes first."),
            Slip(lambda _, right: 1000 * right, "That is in milliseconds. Give seconds."),
            Slip(
                lambda data, _: _spindle_lag(data, (13, 16)),
                "That is the lag of the faster spindles. Give that of 9 to 12 Hz.",
            ),
        ),
        uses="the sleep recording from 1,900 to 2,650 s, with the slow wave below 1.5 Hz",
    ),
}
