"""RQA and joint recurrence beside pyunicorn and AccRQA, and embedding beside NeuroKit2."""

import tempfile
from dataclasses import astuple
from functools import partial
from itertools import combinations
from math import comb

import accrqa
import neurokit2
import numpy as np
from harness import Row, best_time, peak_memory, speed_row
from pyunicorn.timeseries import JointRecurrencePlot, RecurrencePlot
from scipy.integrate import odeint

from eegdyn import datasets, recurrence
from eegdyn._runtime.checks import Floats

# pyunicorn's threshold is strict, so it is put between two whole microvolts.
THRESHOLD = 5.5
PEER_CHANNELS = 8


def pyunicorn_rqa(x: Floats, threshold: float) -> list[float]:
    plot = RecurrencePlot(x, metric="euclidean", dim=2, tau=1, threshold=threshold, silence_level=2)
    return [
        plot.recurrence_rate(),
        plot.determinism(),
        plot.average_diaglength(),
        plot.max_diaglength(),
        plot.laminarity(),
        plot.trapping_time(),
        plot.max_vertlength(),
    ]


def _accrqa(x: Floats, threshold: float) -> list[float]:
    arguments = x, 1, 2, 2, threshold, accrqa.accrqaDistance("euclidean"), False
    cpu = accrqa.accrqaCompPlatform("cpu")
    return [f(*arguments, cpu, tidy_data=False).flat[0] for f in (accrqa.DET, accrqa.LAM)]


def _rqa(x: Floats, sds: float, target: float) -> list[Row]:
    threshold = sds * float(x.std())
    ours, result = best_time(partial(recurrence.rqa, x, threshold, dimension=2), 20)
    task = f"RQA of {x.size:,} samples at a rate of {result.recurrence_rate:.1%}"
    first, expected = best_time(partial(pyunicorn_rqa, x, threshold), 2, False)
    np.testing.assert_allclose(astuple(result), expected, rtol=1e-3)
    second, expected = best_time(partial(_accrqa, x, threshold))
    diagonal = 1 / (result.recurrence_rate * (x.size - 1))  # AccRQA counts it as a line.
    determinism = diagonal + (1 - diagonal) * result.determinism
    np.testing.assert_allclose([determinism, result.laminarity], expected, rtol=1e-6)
    return [
        speed_row(f"{task}, seven measures", ours, "pyunicorn", first, target),
        speed_row("The same, DET and LAM", ours, "AccRQA on the CPU", second, 4),
    ]


def _embedding() -> list[Row]:
    def flow(state: Floats, _: float) -> tuple[float, float, float]:
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    x = odeint(flow, (1, 1, 20), np.arange(0, 120, 0.01))[2000:, 0]
    ours, choice = best_time(partial(recurrence.choose_delay, x))
    peer, (delay, _) = best_time(partial(neurokit2.complexity_delay, x, 50, "fraser1986"), 1)
    # The minimum is flat, and the peer smooths its histogram, so compare the information there.
    np.testing.assert_allclose(choice.curve[choice.value], choice.curve[delay], rtol=0.05)
    task = f"Delay of the simulated Lorenz system: {choice.value} samples, and the peer's {delay}"
    rows = [speed_row(task, ours, "NeuroKit2", peer, None)]
    unfold = partial(recurrence.choose_dimension, x, int(delay), largest=5, theiler=11)
    ours, choice = best_time(unfold, 1)
    options = {"R": 15, "A": 2, "metric": "euclidean", "window": 10}
    peer, (_, found) = best_time(
        partial(neurokit2.complexity_dimension, x, delay, 5, "fnn", **options), 1
    )
    np.testing.assert_allclose(choice.curve, found["f3"], atol=0.002)
    task = f"Its dimension by false neighbours: {choice.value}"
    return [*rows, speed_row(task, ours, "NeuroKit2", peer, None)]


def _memory(x: Floats) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := f"{folder}/channel.npy", x)
        setup = f"import numpy; from eegdyn.recurrence import SD, rqa; x = numpy.load({path!r})"
        total, _ = peak_memory(setup, "rqa(x, SD(0.1), dimension=2)")
    task = f"Peak memory of RQA on {x.size:,} samples"
    return Row(task, f"{total:.0f} MB", "none", "whole process", "200 MB", total < 200)


def _joint(a: Floats, b: Floats) -> int:
    plot = JointRecurrencePlot(a, b, threshold=(THRESHOLD, THRESHOLD), silence_level=2)
    return int(plot.recurrence_matrix().sum()) - a.size


def _joint_rows(epochs: Floats) -> list[Row]:
    few, channels = epochs[:, :PEER_CHANNELS], epochs.shape[1]
    size = " × ".join(map(str, epochs.shape))
    peer = f"pyunicorn, scaled from {PEER_CHANNELS} channels"

    def significance() -> list[np.floating]:
        return [np.mean([_joint(*p) for p in combinations(c, 2)]) for c in few.swapaxes(0, 1)]

    def links() -> Floats:
        return np.mean([[_joint(*p) for p in combinations(event, 2)] for event in few], axis=0)

    ours, result = best_time(partial(recurrence.channel_significance, epochs, THRESHOLD), 10)
    loop, expected = best_time(significance, 1, False)
    np.testing.assert_allclose(result[:PEER_CHANNELS], expected)
    rows = [speed_row(f"SR of {size}", ours, peer, loop * channels / PEER_CHANNELS, 100)]
    ours, result = best_time(partial(recurrence.channel_links, epochs, THRESHOLD), 10)
    loop, pairs = best_time(links, 1, False)
    np.testing.assert_allclose(result[np.triu_indices(PEER_CHANNELS, 1)], pairs)
    loop *= comb(channels, 2) / comb(PEER_CHANNELS, 2)
    return [*rows, speed_row(f"Links of {size}", ours, peer, loop, 100)]


def run() -> list[Row]:
    data = datasets.require("eegmat", "eegmmidb-motor")
    raw = data.eegmmidb(1, 3)
    onsets = raw.time_as_index(raw.annotations.onset[raw.annotations.description != "T0"])
    epochs = recurrence.fragments(raw.get_data(units="uV").round(), onsets, 640)
    x = data.eegmat(0, "rest").get_data("F3", units="uV")[0, :90_000]
    sparse = [row for sds in (0.05, 0.095) for row in _rqa(x[:10_000], sds, 150)]
    return [*sparse, *_rqa(x[:10_000], 0.5, 30), _memory(x), *_joint_rows(epochs), *_embedding()]
