"""Reference answers for chapter 8."""

from math import erf, log
from typing import Any

from eegdyn import features
from eegdyn.exercises import Key


def _envelope(data: Any) -> float:
    alpha = data.eegmat(0, "rest").pick("O1").filter(8, 13).apply_hilbert(envelope=True)
    return features.dfa_exponent(alpha.get_data()[0], [1000, 2000, 4000, 8000])


KEYS = {
    "8.1": Key(lambda _: [1.3, 1.7], "Put the exponent into both equations.", atol=0.06),
    "8.2": Key(lambda _: log(erf(0.1) / erf(0.05)), "Half as many samples match.", atol=0.06),
    "8.3": Key(lambda _: [2, 0], "A small box sees a curve; a large one, many waves.", atol=0.15),
    "8.4": Key(lambda _: log(2), "Fit only the steps before the curve levels off.", atol=0.05),
    "8.5": Key(_envelope, "Box sizes are in samples, at 500 a second.", atol=0.02),
}
