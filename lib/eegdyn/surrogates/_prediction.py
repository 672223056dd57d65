"""Forecast a signal from the moments that resemble the present."""

import math

import numpy as np
from numpy.typing import ArrayLike

from eegdyn._runtime.checks import Floats, as_signal, whole
from eegdyn._runtime.jit import kernel

# Distances are searched in runs of this many, and most runs hold no near neighbour.
_RUN = 64


@kernel
def _mean_squared_miss(
    x: Floats, dimension: int, delay: int, horizon: int, neighbours: int, step: int
) -> float:
    reach = (dimension - 1) * delay + horizon
    states = x.size - reach
    distances, nearest, futures = np.empty(states), np.empty(neighbours), np.empty(neighbours)
    total = 0.0
    for now in range(0, states, step):
        distances.fill(0.0)
        for offset in range(0, dimension * delay, delay):
            coordinate, present = x[offset:], x[now + offset]
            for other in range(states):
                distances[other] += (coordinate[other] - present) ** 2
        distances[max(now - reach, 0) : now + reach + 1].fill(np.inf)
        nearest.fill(np.inf)
        for first in range(0, states, _RUN):
            run, farthest, closer = distances[first : first + _RUN], nearest[-1], 0
            for i in range(run.size):
                closer += run[i] < farthest
            for i in range(run.size if closer else 0):
                place = neighbours - 1
                if run[i] < nearest[place]:
                    while place and run[i] < nearest[place - 1]:
                        nearest[place], futures[place] = nearest[place - 1], futures[place - 1]
                        place -= 1
                    nearest[place], futures[place] = run[i], x[first + i + reach]
        total += (futures.sum() / neighbours - x[now + reach]) ** 2
    return total / len(range(0, states, step))


def prediction_error(
    signal: ArrayLike,
    *,
    dimension: int = 3,
    delay: int = 1,
    horizon: int = 1,
    neighbours: int = 5,
    step: int = 1,
) -> float:
    r"""Measure how badly the future of a state is foretold by the futures of its neighbours.

    A state is `dimension` samples, `delay` apart. The forecast :math:`\hat x_{t+h}` is the mean
    of what followed the nearest other states, by Euclidean distance, and the error is

    .. math:: \sqrt{\langle (\hat x_{t+h} - x_{t+h})^2 \rangle} \,/\, \mathrm{SD}(x).

    States that overlap the present one or its future in time are not neighbours. A linear signal
    can be foretold too, so compare the error with that of surrogates, with ``tail="less"``.

    Parameters
    ----------
    signal : array, shape (samples,)
        In any unit, which the result does not depend on.
    dimension : int
        The samples in a state.
    delay : int
        How many samples apart they are taken.
    horizon : int
        How many samples beyond a state's last one to look (h).
    neighbours : int
        How many futures to average.
    step : int
        Forecast from every `step`-th state only. Time grows as ``samples**2 / step``.

    Returns
    -------
    float
        0 for a perfect forecast, and about 1 for a useless one. NaN for a constant signal.

    References
    ----------
    Kantz and Schreiber (2004). *Nonlinear Time Series Analysis*, 2nd edition.

    Examples
    --------
    >>> round(prediction_error([0, 1, 5, 2] * 20), 6)
    0.0
    """
    x = as_signal(signal, "signal")
    dimension, delay = whole(dimension, "dimension"), whole(delay, "delay")
    horizon, neighbours = whole(horizon, "horizon"), whole(neighbours, "neighbours")
    step = whole(step, "step")
    needed = 3 * ((dimension - 1) * delay + horizon) + neighbours + 1
    if x.size < needed:
        raise ValueError(
            f"signal has {x.size} samples, but these settings need {needed}; pass a longer "
            "signal, or a smaller dimension, delay or horizon."
        )
    if not np.ptp(x):
        return math.nan
    # A power of two changes the unit without rounding, so tied distances stay tied.
    x = np.ldexp(x, -np.frexp(np.ptp(x))[1])
    return math.sqrt(_mean_squared_miss(x, dimension, delay, horizon, neighbours, step)) / float(
        x.std()
    )
