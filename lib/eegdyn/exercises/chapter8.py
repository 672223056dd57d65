"""Reference answers for chapter 8."""

from math import erf, log
from typing import Any

from eegdyn import features, synthetic
from eegdyn.exercises.answers import Key, Slip

_BOXES = [1000, 2000, 4000, 8000]  # 2 to 16 s, at 500 Hz.


def _simulated_slope(_: Any) -> list[float]:
    """What the measures give for such a noise, where Higuchi's dimension falls short of theory."""
    noise = synthetic.pink_noise(20_000, 128, exponent=1.6, rng=0)
    return [features.dfa_exponent(noise), features.higuchi_dimension(noise)]


def _alpha_exponent(data: Any, method: str = "fir", envelope: bool = True) -> float:
    alpha = data.eegmat(0, "rest").pick("O1").filter(8, 13, method=method, verbose="error")
    if envelope:
        alpha.apply_hilbert(envelope=True)
    return features.dfa_exponent(alpha.get_data()[0], _BOXES)


KEYS = {
    "8.1": Key(
        lambda _: [1.3, 1.7],
        "Put χ = 1.6 into the equations for α and for D.",
        atol=0.06,
        also=(_simulated_slope,),
        slips=(Slip(lambda _, right: right[::-1], "Give the DFA exponent first."),),
    ),
    "8.2": Key(
        lambda _: log(erf(0.1) / erf(0.05)),
        "Take the first value that multiscale_entropy returns, and give neither a tolerance.",
        atol=0.06,
        slips=(
            Slip(lambda _, right: -right, "Subtract sample_entropy from multiscale_entropy."),
            Slip(lambda *_: 0.0, "The two agree only at one tolerance. Use each one's default."),
            Slip(lambda _, right: right / log(2), "That is in bits. Use the natural logarithm."),
        ),
    ),
    "8.3": Key(
        lambda _: [2, 0],
        "Box sizes are in samples, so a box of 1 s has 500.",
        atol=0.15,
        slips=(Slip(lambda _, right: right[::-1], "Give the small boxes' exponent first."),),
    ),
    "8.4": Key(
        lambda _: log(2),
        "Fit only the steps before the curve levels off, and count time in steps: sfreq=1.",
        atol=0.05,
        slips=(Slip(lambda *_: 1.0, "That is in bits. Use the natural logarithm."),),
    ),
    "8.5": Key(
        _alpha_exponent,
        "Box sizes are in samples, at 500 a second. Use the whole of the rest.",
        atol=0.02,
        also=(lambda data: _alpha_exponent(data, method="iir"),),
        slips=(
            Slip(
                lambda data, _: _alpha_exponent(data, envelope=False),
                "That is the exponent of the filtered wave. Take its envelope first.",
            ),
        ),
        uses="person 0 at rest, channel O1",
    ),
}
