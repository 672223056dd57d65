"""Reference answers for chapter 5."""

from typing import Any

import numpy as np
from scipy.stats import binom

from eegdyn import cohort
from eegdyn.exercises import Key


def _alpha_falls(data: Any) -> int:
    def alpha(subject: int, state: str) -> float:
        signal = data.eegmat(subject, state).get_data("Pz", units="uV")[0, :24_000]
        powers = [cohort.measure(x, 500, "spectrum")["alpha_power"] for x in signal.reshape(3, -1)]
        return float(np.log10(powers).mean())

    return sum(alpha(subject, "task") < alpha(subject, "rest") for subject in range(18))


KEYS = {
    "5.1": Key(lambda _: 7 / 9, "In how many of the nine pairs is the task higher?", atol=0.006),
    "5.2": Key(_alpha_falls, "Compare each person's two states, in the column of alpha at Pz."),
    "5.3": Key(lambda _: 1 - 0.95**9, "How likely are all nine to stay above 0.05?", atol=0.006),
    "5.4": Key(lambda _: 5 * binom.std(999, 0.01) / 999, "Count swaps as a binomial.", atol=6e-4),
    "5.5": Key(lambda _: 576, "Halving an interval takes four times the people."),
}
