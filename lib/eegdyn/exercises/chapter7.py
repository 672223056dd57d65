"""Reference answers for chapter 7."""

from typing import Any

import numpy as np
from scipy.stats import skew

from eegdyn import coupling, recurrence, surrogates
from eegdyn._runtime.checks import Floats
from eegdyn.exercises import Key


def _segments(data: Any, name: str) -> Floats:
    return np.asarray(data.bonn(name).filter(None, 40, method="iir").get_data(units="uV")[:, 0])


def _median_delay(data: Any) -> float:
    delays = [recurrence.choose_delay(x).value for x in _segments(data, "O")[:20]]
    return float(1000 * np.nanmedian(np.array(delays, dtype=float)) / 173.61)


def _lopsided(data: Any) -> dict[str, int]:
    slopes = {name: skew(np.diff(_segments(data, name)), axis=1) for name in "ZS"}
    return {name: int(np.sum(np.abs(values) > 0.3)) for name, values in slopes.items()}


def _horizon(_: Any) -> int:
    x = [0.0, 0.0]
    for _ in range(2100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    errors = (surrogates.prediction_error(x[-2000:], dimension=2, horizon=h) for h in range(1, 30))
    return next(horizon for horizon, error in enumerate(errors, 1) if error > 0.5)


def _slow_spindle_lag(data: Any) -> float:
    x = data.sleep().get_data(units="uV")[0, 190_000:265_000]
    rhythms = coupling.extract_rhythms(x, x, 100, slow_cutoff=1.5, gamma_band=(9, 12))
    return rhythms.coupling(max_lag=1).peak_lag


KEYS = {
    "7.1": Key(lambda _: 0.2, "Count the signal itself, above and below the line; then double."),
    "7.2": Key(_median_delay, "The delay is in samples, at 173.61 a second.", atol=0.6),
    "7.3": Key(_lopsided, "Take the skewness of np.diff(x), and count its size, not its sign."),
    "7.4": Key(_horizon, "A map needs dimension=2 and delay=1; raise the horizon from 1.", atol=1),
    "7.5": Key(_slow_spindle_lag, "Change only the band, and read peak_lag.", atol=0.025),
}
