"""The rules of chapter 3, and their trials.

A rule on a recording takes several stretches of it. The first is a pilot, which chooses the lag,
the sign and the band. The others are measured at that choice, so the search cannot flatter them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

from eegdyn import coupling, synthetic
from eegdyn._runtime.checks import Floats, Seed
from eegdyn.claims import verdict
from eegdyn.coupling import Coupling, FhnInference, Rhythms
from eegdyn.coupling.inference import Bank
from eegdyn.rules import Finding, Trial, judged
from eegdyn.stats import mean_interval

__all__ = [
    "SMALL",
    "bursts_coincide",
    "causal_extreme",
    "dies",
    "follows",
    "in_gamma",
    "is_delta",
    "model_runs",
    "recovery",
    "reproduces",
    "self_sustained",
    "swings",
    "trials",
]

#: The conventional smallest correlation that matters.
SMALL = 0.1
#: One standard normal number for each sample at 2 kHz.
NOISE = 0.022
#: Centres of the octaves that cover 0.5 to 4 Hz, and 4 to 16 Hz.
DELTA_OCTAVES, FASTER_OCTAVES = 2 ** np.array([-0.5, 0.5, 1.5]), 2 ** np.array([2.5, 3.5])
_MAX_LAG, _DELAY = 2.0, 0.456
_MODEL_SFREQ, _TRIAL_SFREQ = 2000, 250


def _above_small(values: Floats | Sequence[float]) -> Finding:
    return judged(mean_interval(values), above=SMALL)


def _at(curve: Coupling, lag: float) -> float:
    return float(np.interp(lag, curve.lags, curve.rho))


def _at_pilots_choice(pilot: Coupling, others: Sequence[Coupling]) -> Floats:
    return np.sign(pilot.strongest_rho) * np.array([_at(c, pilot.strongest_lag) for c in others])


def follows(stretches: Sequence[Rhythms]) -> Finding:
    """The correlation of the envelope with the slow rhythm."""
    pilot, *others = (rhythms.coupling() for rhythms in stretches)
    return _above_small(_at_pilots_choice(pilot, others))


def swings(stretches: Sequence[Rhythms]) -> Finding:
    """The correlation half a slow period either side of its extreme, with its sign reversed."""
    first = stretches[0]
    pilot = first.coupling()
    half = abs(coupling.lag_correlation(first.slow, first.slow, first.sfreq).trough_lag)
    sides = []
    for rhythms in stretches[1:]:
        curve = rhythms.coupling(max_lag=_MAX_LAG + half)
        sides.append(np.mean([_at(curve, pilot.strongest_lag + step) for step in (-half, half)]))
    return _above_small(-np.sign(pilot.strongest_rho) * np.array(sides))


def is_delta(stretches: Floats, sfreq: float) -> Finding:
    """How much better the envelope follows the best octave below 4 Hz than the best above."""
    strengths = []
    for centres in (DELTA_OCTAVES, FASTER_OCTAVES):
        scan = coupling.scan_slow_bands(stretches[0], stretches[0], sfreq, centres)
        best = int(np.argmax([abs(curve.strongest_rho) for curve in scan]))
        others = [coupling.scan_slow_bands(x, x, sfreq, centres[[best]])[0] for x in stretches[1:]]
        strengths.append(_at_pilots_choice(scan[best], others))
    return _above_small(strengths[0] - strengths[1])


def leads(rhythms: Rhythms, rng: Seed = None) -> Finding:
    """The lag of the peak, which should lie within 0.15 s of the paper's."""
    lag = coupling.bootstrap_lag(rhythms, extreme="peak", resamples=200, rng=rng).lag
    return judged(lag, above=-_DELAY - 0.15, below=-_DELAY + 0.15)


def causal_extreme(curve: Coupling) -> tuple[float, float]:
    """The lag and the sign of the strongest correlation in which the slow rhythm is not later."""
    best = np.argmax(np.where(curve.lags <= 0, np.abs(curve.rho), -1))
    return float(curve.lags[best]), float(np.sign(curve.rho[best]))


def bursts_coincide(stretches: Sequence[Rhythms], rng: Seed = None) -> Finding:
    """The correlation of the recorded envelope with that of one run of the paper's model."""
    lag, sign = causal_extreme(stretches[0].coupling())
    generator, scores = np.random.default_rng(rng), []
    for rhythms in stretches[1:]:
        window = _MAX_LAG, rhythms.times[-1] - _MAX_LAG
        drive = sign * rhythms.delayed(lag)
        scores.append(coupling.score_model(rhythms, drive, window, noise=NOISE, rng=generator))
    return _above_small(scores)


def model_runs(drive: float, *, a: float = 1.05, noise: float = NOISE, rng: Seed = None) -> Floats:
    """Ten runs of 2 s at 2 kHz under a constant drive, after a second of settling."""
    constant = np.full(21 * _MODEL_SFREQ, float(drive))
    potential = coupling.simulate_fhn(constant, _MODEL_SFREQ, a=a, noise=noise, rng=rng)
    return potential[_MODEL_SFREQ:].reshape(10, -1)


def _gamma_size(runs: Floats) -> Floats:
    return coupling.band_pass(runs.ravel(), _MODEL_SFREQ).reshape(runs.shape).std(axis=1)


def in_gamma(runs: Floats, sfreq: float = _MODEL_SFREQ) -> Finding:
    """The frequency that halves the power, which the paper puts between 35 and 80 Hz."""
    hertz, power = signal.periodogram(runs, sfreq)
    below_half = np.cumsum(power, axis=1) < power.sum(axis=1, keepdims=True) / 2
    return judged(mean_interval(hertz[below_half.sum(axis=1)]), above=35, below=80)


def dies(high: Floats, low: Floats) -> Finding:
    """The share of gamma's amplitude that is left at a low drive: under a quarter, if it dies."""
    return judged(mean_interval(_gamma_size(low) / _gamma_size(high)), below=0.25)


def self_sustained(drive: float, *, a: float = 1.05, rng: Seed = None) -> Finding:
    """The share of gamma's amplitude that is left without noise: most, if it sustains itself."""
    silent, noisy = model_runs(drive, a=a, noise=0), model_runs(drive, a=a, rng=rng)
    return judged(mean_interval(_gamma_size(silent) / _gamma_size(noisy)), above=0.5)


def reproduces(inference: FhnInference) -> str:
    """Whether some setting of the model gives the recording's spectrum and bursts."""
    return verdict(inference.fits)


def _known_run(drive: Floats, sfreq: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A threshold in the paper's range, a noise of 0.005 to 0.06 and a gain of 0.5 to 2; a run."""
    a = rng.uniform(0.55, 1.4)
    noise, gain = np.exp(rng.uniform(np.log([5e-3, 0.5]), np.log([0.06, 2])))
    fast = coupling.simulate_fhn(gain * drive, sfreq, a=a, noise=noise, rng=rng)
    return np.array([a, noise, gain]), fast


def recovery(drive: Floats, sfreq: float, count: int, *, rng: Seed = None) -> pd.DataFrame:
    """What `infer_fhn` makes of `count` simulated signals, with one bank to serve them all."""
    generator = np.random.default_rng(rng)
    bank, rows = Bank(drive, sfreq, rng=generator), []
    for _ in range(count):
        truths, fast = _known_run(drive, sfreq, generator)
        inference = bank.infer(fast)
        row: dict[str, float] = {"fits": inference.fits}
        for name, truth in zip(("a", "noise", "gain"), truths, strict=True):
            found = getattr(inference, name)
            row |= {name: truth, f"{name} estimate": found.value}
            row |= {f"{name} low": found.low, f"{name} high": found.high}
        rows.append(row)
    return pd.DataFrame(rows)


def _recording(
    rng: np.random.Generator, shape: tuple[int, int], hertz: float = 0.5, delay: float = _DELAY
) -> Floats:
    """Stretches in which a slow rhythm gates gamma, with a peak correlation near the paper's."""
    slow = synthetic.rhythm(shape, _TRIAL_SFREQ, hertz, width=0.3 * hertz, rng=rng)
    gamma = synthetic.gated_gamma(slow, _TRIAL_SFREQ, delay=delay, depth=0.21, rng=rng)
    return slow + 0.3 * gamma + 0.5 * synthetic.pink_noise(shape, _TRIAL_SFREQ, rng=rng)


def _amplified(x: Floats, order: int) -> Floats:
    return signal.sosfilt(signal.butter(order, 1, "highpass", fs=_TRIAL_SFREQ, output="sos"), x)


def _coupling_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    slow = _amplified(_recording(rng, (9, 40 * _TRIAL_SFREQ)), 1)
    fast = slow if planted else np.roll(slow, 1, axis=0)
    stretches = [coupling.extract_rhythms(*x, _TRIAL_SFREQ) for x in zip(slow, fast, strict=True)]
    return {
        "Gamma follows a slow rhythm": follows(stretches)[1],
        "The correlation swings with its period": swings(stretches)[1],
        "The model's bursts coincide with the recorded ones": bursts_coincide(stretches, rng)[1],
    }


def _band_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    stretches = _amplified(_recording(rng, (9, 40 * _TRIAL_SFREQ), 0.5 if planted else 6.0), 1)
    return {"The slow rhythm is delta": is_delta(stretches, _TRIAL_SFREQ)[1]}


def _lag_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    x = _recording(rng, (1, 128 * _TRIAL_SFREQ), delay=_DELAY if planted else 0.0)[0]
    versions = {"no filter": x, "1 Hz high-pass": _amplified(x, int(rng.integers(1, 5)))}
    verdicts = {}
    for name, recorded in versions.items():
        rhythms = coupling.extract_rhythms(recorded, recorded, _TRIAL_SFREQ)
        verdicts[f"It leads by half a second ({name})"] = leads(rhythms, rng)[1]
    return verdicts


def _model_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    high, low = model_runs(1, rng=rng), model_runs(-1 if planted else 0.7, rng=rng)
    return {
        "The model's rhythm is gamma": in_gamma(high, _MODEL_SFREQ / (1 if planted else 2))[1],
        "It dies at a low drive": dies(high, low)[1],
        "It sustains itself": self_sustained(1, a=0.8 if planted else 1.3, rng=rng)[1],
    }


def _fit_trial(bank: Bank, rng: np.random.Generator, planted: bool) -> dict[str, str]:
    if planted:
        _, fast = _known_run(bank.drive, 500, rng)
    else:
        fast = synthetic.gated_gamma(bank.drive, 500, rng=rng)
        fast += synthetic.pink_noise(fast.size, 500, rng=rng)
    return {"The model reproduces a recording": reproduces(bank.infer(fast))}


def trials() -> list[Trial]:
    """The trials of every rule. They are wholly simulated, and need no recordings."""
    drive = coupling.normalise(synthetic.rhythm(20 * 500, 500, 0.5, width=0.15, rng=0))
    return [
        Trial("a 0.5 Hz rhythm gates gamma", "gamma is from another stretch", _coupling_trial),
        Trial("the gating rhythm is at 0.5 Hz", "it is at 6 Hz", _band_trial),
        Trial("gamma is gated 0.456 s later", "it is gated at once", _lag_trial),
        Trial(
            "the model at its own pace, at a drive of -1, and past its Hopf point",
            "at half the pace, at a drive of 0.7, and short of its Hopf point",
            _model_trial,
        ),
        Trial(
            "the model makes the signal",
            "gated noise on a 1/f background",
            partial(_fit_trial, Bank(drive, 500, rng=0)),
            draws=100,
        ),
    ]
