"""The single measures beside antropy, NeuroKit2 and pyentrp, on simulated EEG and white noise."""

import math
from collections.abc import Callable
from functools import partial

import antropy
import neurokit2
import numpy as np
from harness import Row, best_time, seconds, speed_row
from pyentrp import entropy as pyentrp
from scipy import signal

from eegdyn import features
from eegdyn._runtime.checks import Floats


def _signals(samples: int) -> dict[str, Floats]:
    """White noise, and noise with the smoothness of EEG filtered at 45 Hz and sampled at 500."""
    white = np.random.default_rng(0).normal(size=samples)
    falling = signal.lfilter([1], [1, -0.95], white)
    smooth = signal.sosfilt(signal.butter(4, 45, fs=500, output="sos"), falling)
    return {"EEG-like noise": 4 * smooth, "white noise": white}


def _sample_entropy(kind: str, x: Floats) -> Row:
    ours, value = best_time(partial(features.sample_entropy, x))
    peer, expected = best_time(partial(antropy.sample_entropy, x), repeats=2, warm_up=False)
    assert math.isclose(value, expected, rel_tol=1e-10)
    return speed_row(f"Sample entropy, {x.size:,} samples of {kind}", ours, "antropy", peer, 10)


def _lempel_ziv(kind: str, x: Floats) -> Row:
    bits = x < x.mean()
    ours, count = best_time(partial(features.lempel_ziv_count, bits))
    peer, expected = best_time(partial(antropy.lziv_complexity, bits), repeats=2, warm_up=False)
    assert count == expected
    return speed_row(f"Lempel-Ziv count, {x.size:,} samples of {kind}", ours, "antropy", peer, 20)


def _multiscale(x: Floats) -> Row:
    ours, curve = best_time(partial(features.multiscale_entropy, x, 1))
    peer, expected = best_time(partial(pyentrp.multiscale_entropy, x, 2, maxscale=20), repeats=1)
    np.testing.assert_allclose(curve, expected)
    return speed_row(
        f"Multiscale entropy, 20 scales of {x.size:,} samples", ours, "pyentrp", peer, None
    )


def _slopes(x: Floats) -> list[Row]:
    """DFA and Higuchi's dimension. NeuroKit2 is given the boxes and strides of the other two."""
    sizes = np.unique((4 * 1.2 ** np.arange(100)).astype(int))
    sizes = sizes[sizes <= x.size / 10]
    tasks: dict[str, list[Callable[[], float]]] = {
        "DFA": [
            partial(features.dfa_exponent, x),
            partial(antropy.detrended_fluctuation, x),
            lambda: neurokit2.fractal_dfa(x, sizes, overlap=False)[0],
        ],
        "Higuchi's dimension": [
            partial(features.higuchi_dimension, x),
            partial(antropy.higuchi_fd, x),
            lambda: neurokit2.fractal_higuchi(x, k_max=10)[0],
        ],
    }
    rows = []
    for task, (function, *peers) in tasks.items():
        ours, value = best_time(function, repeats=30)
        for name, target, call in zip(("antropy", "NeuroKit2"), (1, 10), peers, strict=True):
            peer, expected = best_time(call, repeats=30)
            assert math.isclose(value, expected, rel_tol=1e-6)
            rows.append(speed_row(f"{task}, {x.size:,} samples", ours, name, peer, target))
    return rows


def _all_measures(stretches: Floats) -> Row:
    for x in stretches:
        assert math.isclose(features.katz_dimension(x, "antropy"), antropy.katz_fd(x))
        assert math.isclose(features.petrosian_dimension(x, "antropy"), antropy.petrosian_fd(x))
    total, _ = best_time(lambda: [features.thesis_measures(x) for x in stretches])
    each = total / len(stretches)
    task = f"The thesis's 17 measures, {stretches.shape[1]:,} samples, one core"
    return Row(task, seconds(each), "none", f"{1 / each:,.0f} signals a second", "none", None)


def run() -> list[Row]:
    eeg = _signals(100_000)["EEG-like noise"]
    return [
        *(_sample_entropy(kind, x) for kind, x in _signals(30_000).items()),
        *(_lempel_ziv(kind, x) for kind, x in _signals(90_000).items()),
        _multiscale(eeg[:2000]),
        *_slopes(eeg[:8000]),
        _all_measures(eeg.reshape(100, 1000)),
    ]
