"""The lag scan, the integrator and the inference of its parameters, on simulated signals."""

from functools import partial

import numpy as np
import pandas as pd
import sdeint
from harness import Row, best_time, seconds, speed_row
from scipy import signal

from eegdyn import coupling, stats, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.rules.chapter3 import recovery

SFREQ, SAMPLES, REACH = 2000, 256_000, 4000
NOISE, STEP = 0.022, 1e-4


def _direct(y: Floats, e: Floats) -> list[float]:
    y, e = y - y.mean(), (e - e.mean())[REACH:-REACH]
    energy, moved = e @ e, (y[lag : lag + e.size] for lag in range(2 * REACH + 1))
    return [m @ e / np.sqrt((m @ m) * energy) for m in moved]


def _lag_scan() -> list[Row]:
    y, e = synthetic.rhythm((2, SAMPLES), SFREQ, 0.5, rng=0)
    ours, result = best_time(partial(coupling.lag_correlation, y, e, SFREQ), 20)
    peer, expected = best_time(partial(_direct, y, e), 2, False)
    np.testing.assert_allclose(result.rho, expected, atol=1e-9)
    # The floor: the numerators alone, with no centring, denominators or checks.
    bare, _ = best_time(partial(signal.correlate, y, e[REACH:-REACH], "valid", "fft"), 20)
    task = "8,001 lags of 128 s at 2 kHz"
    return [
        speed_row(task, ours, "the direct sum, by BLAS", peer, None),
        speed_row(task, ours, "a bare FFT correlation, by SciPy", bare, None),
    ]


def _sdeint(samples: int) -> Floats:
    steps = (samples - 1) * 5
    kicks = np.sqrt(STEP) * np.random.default_rng(0).standard_normal((steps, 1))
    spread = np.array([[325 / 0.8 * NOISE], [0.0]])

    def slope(state: Floats, _: float) -> Floats:
        u, v = state
        return np.array([325 / 0.8 * (u - u**3 / 3 - v + 0.8), 325 * (u + 1.05 - 0.8 * v)])

    times = STEP * np.arange(steps + 1)
    return sdeint.stratHeun(slope, lambda *_: spread, np.zeros(2), times, dW=kicks)[::5, 0]


def _integrator() -> list[Row]:
    def simulate(samples: int) -> Floats:
        return coupling.simulate_fhn(np.full(samples, 0.8), SFREQ, noise=NOISE, rng=0)

    ours, result = best_time(partial(simulate, 20 * SFREQ), 10)
    peer, expected = best_time(partial(_sdeint, 20 * SFREQ), 1, False)
    np.testing.assert_allclose(result, expected, atol=1e-6)
    whole, _ = best_time(partial(simulate, SAMPLES))
    return [
        speed_row(
            "20 s of the oscillator, the same scheme, step and noise", ours, "sdeint", peer, 100
        ),
        Row("All 128 s of the oscillator", seconds(whole), "none", "", "none", None),
    ]


def _drive(duration: int, seed: int) -> Floats:
    return coupling.normalise(synthetic.rhythm(duration * SFREQ, SFREQ, 0.5, width=0.15, rng=seed))


def _inference_time(duration: int) -> Row:
    drive = _drive(duration, 0)
    fast = coupling.simulate_fhn(drive, SFREQ, noise=NOISE, rng=0)
    taken, _ = best_time(partial(coupling.infer_fhn, drive, fast, SFREQ, rng=0), 1, False)
    task = f"`infer_fhn` on {duration} s at 2 kHz"
    return Row(task, seconds(taken), "none", "", "15 s", taken <= 15)


def _inference_accuracy() -> list[Row]:
    """Four drives, each with a bank of simulations and 250 signals of known parameters."""
    table = pd.concat(recovery(_drive(20, seed), SFREQ, 250, rng=seed) for seed in range(100, 104))
    fitted = table[table["fits"]]
    error = np.sqrt(np.mean((fitted["a estimate"] - fitted["a"]) ** 2))
    guess = f"the middle of the range: {np.sqrt(np.mean((fitted['a'] - 0.975) ** 2)):.3f}"
    task = f"RMSE in a, with noise and gain unknown too ({len(table):,} simulated signals of 20 s)"
    rows = [Row(task, f"{error:.3f}", guess, "", "0.12", bool(error <= 0.12))]
    for name in ("a", "noise", "gain"):
        covered = fitted[name].between(fitted[f"{name} low"], fitted[f"{name} high"])
        share = stats.proportion(int(covered.sum()), len(fitted))
        task = f"Coverage of its 95 % interval for {name}"
        rows.append(Row(task, f"{share:.1%}", "none", "", "90 %", share.value >= 0.9))
    alarms = stats.proportion(len(table) - len(fitted), len(table))
    task = "Its false alarms: the model's own signals that it says do not fit"
    return [*rows, Row(task, f"{alarms:.1%}", "none", "", "none", None)]


def run() -> list[Row]:
    accuracy = _inference_accuracy()  # First, so that the times leave out compiling.
    return [*_lag_scan(), *_integrator(), _inference_time(20), _inference_time(128), *accuracy]
