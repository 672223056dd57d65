"""IAAFT surrogates beside pyunicorn's, at equal spectral error, on real EEG."""

from functools import partial

import numpy as np
from harness import Row, best_time, seconds, speed_row
from pyunicorn.timeseries import Surrogates
from scipy import fft

from eegdyn import datasets, surrogates
from eegdyn._runtime.checks import Floats
from eegdyn._runtime.threads import thread_count

COUNT = 40
PEER_STEPS = (5, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 70, 80, 100, 150, 200)
# The error differs by a few per cent from seed to seed, and the peer gets the benefit.
EQUAL = 1.05


def _error(made: Floats, x: Floats) -> float:
    """The RMS gap between the Fourier amplitudes, relative to their size."""
    made, wanted = made - x.mean(), np.abs(fft.rfft(x - x.mean()))
    return float(np.sqrt(np.mean((np.abs(fft.rfft(made)) - wanted) ** 2) / np.mean(wanted**2)))


def _peer(x: Floats, count: int, steps: int) -> Floats:
    np.random.seed(0)  # noqa: NPY002 - pyunicorn draws from the global generator.
    made = Surrogates(np.tile(x, (count, 1)), silence_level=2).refined_AAFT_surrogates(steps)
    return np.asarray(made)


def _bare_step(block: Floats) -> None:
    fft.irfft(fft.rfft(block), block.shape[1]).argsort()


def _rows(label: str, x: Floats) -> list[Row]:
    # The signal keeps its mean: pyunicorn divides by each Fourier amplitude, that of 0 Hz too.
    ours, made = best_time(partial(surrogates.iaaft, x, COUNT, rng=0))
    error = _error(made, x)
    enough = (steps for steps in PEER_STEPS if _error(_peer(x, 8, steps), x) <= EQUAL * error)
    if (steps := next(enough, None)) is None:
        raise RuntimeError(f"pyunicorn never came near an error of {error:.2%} on {label}.")
    peer, theirs = best_time(partial(_peer, x, COUNT, steps), 2, False)
    floor = steps * best_time(partial(_bare_step, made), 5)[0]
    task = f"{COUNT} surrogates of {label}, {x.size:,} samples, spectral error {error:.2%}"
    name = f"pyunicorn, {steps} steps, error {_error(theirs, x):.2%}"
    threads = thread_count()
    return [
        speed_row(task, ours, name, peer, 4),
        Row(
            f"The floor for that: two transforms and a sort, {steps} times",
            seconds(ours),
            f"SciPy and NumPy, divided by {threads} for the cores: {seconds(floor / threads)}",
            f"{ours * threads / floor:.2f} of the floor",
            "none",
            None,
        ),
    ]


def run() -> list[Row]:
    data = datasets.require("bonn")
    sets = (data.bonn(name).filter(None, 40, method="iir", verbose="error") for name in "ZS")
    awake, seizure = (epochs.get_data(units="uV")[0, 0] for epochs in sets)
    return [
        *_rows("waking EEG", awake[:4096]),
        *_rows("a seizure", seizure[:4096]),
        *_rows("a seizure", seizure),  # 17 x 241 samples, which are slow to transform.
    ]
