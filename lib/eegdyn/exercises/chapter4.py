"""Reference answers for chapter 4."""

from typing import Any

import numpy as np

from eegdyn import automaton, features
from eegdyn._runtime.checks import Floats
from eegdyn.exercises.answers import Key, Slip


def _two_cells(steps: int) -> float:
    links = [[0, 1], [1, 0]]
    sums = automaton.evolve(links, [False, False], [1, 0], steps, t_rest=1, t_relative=2)
    return float(sums[-1])


def _fastest(_: Any) -> float:
    run = automaton.simulate(automaton.Model("random", 1, 2, inhibitory_share=0.2), rng=0)
    spectrum = features.welch_spectrum(run.potential[automaton.TRANSIENT :], 1)
    return float(1 / spectrum.frequencies[spectrum.density.argmax()])


def _first_stretch(data: Any) -> Floats:
    return data.eegmat(0, "rest").get_data("F3", units="uV")[0, :1000]


def _katz(data: Any) -> tuple[float, float]:
    microvolts = _first_stretch(data)
    return features.katz_dimension(microvolts), features.katz_dimension(microvolts * 1e-6)


def _katz_of_antropy(data: Any, _: Any) -> tuple[float, float]:
    dimension = features.katz_dimension(_first_stretch(data), "antropy")
    return dimension, dimension


def _fluctuation(cells: int) -> float:
    model = automaton.Model("random", 2, 3, cells=cells, links=20 * cells)
    mean_potentials = automaton.ensemble(model, 10, rng=0).potentials[:, 200:] / cells
    return float(np.median(mean_potentials.std(axis=1)))


def _regime_counts(alpha: float) -> dict[str, int]:
    model = automaton.PRESETS["random"].replace(alpha=alpha)
    return dict(automaton.ensemble(model, 30, rng=0).counts)


def _through_a_synapse(hertz: float) -> float:
    wave = np.sin(2 * np.pi * hertz * np.arange(5000) / 500)
    return float(automaton.observe(wave, 0.002, synaptic_decay=0.04).std() / wave.std())


KEYS = {
    "4.1": Key(
        lambda _: (True, False),
        "Work out Ce - Ci - 0.1 Ch, and compare it with the resting threshold first.",
        slips=(
            Slip(
                lambda data, right: (False, False),
                "An input that equals a threshold reaches it, and the cell fires.",
            ),
            Slip(
                lambda data, right: (True, True),
                "Inhibitory and hyperpolarised neighbours are subtracted, and a refractory cell "
                "has the higher threshold.",
            ),
        ),
    ),
    "4.2": Key(
        lambda _: _two_cells(5),
        "After five steps, cell 0 is in phase 6. In which phase is cell 1?",
        slips=(
            Slip(
                lambda data, right: _two_cells(4),
                "That is the sum after four steps. The starting state is not a step.",
            ),
            Slip(
                lambda data, right: _two_cells(6),
                "That sum has both cells refractory. The second cell fires one step later than "
                "the first, so after five steps it is still a phase behind.",
            ),
            Slip(lambda data, right: right / 2, "That is the mean. Give the sum of the two cells."),
        ),
    ),
    "4.3": Key(
        _fastest,
        "Count the phases that a cell cannot skip, and the one from which it fires again.",
        # A period read from a coarse spectrum is not quite a whole number.
        atol=0.3,
        slips=(
            Slip(
                lambda data, right: 11,
                "That is the whole cycle. With so much excitation, a refractory cell fires again.",
            ),
            Slip(
                lambda data, right: 5,
                "A hyperpolarised cell cannot fire: it must first move on to phase 6.",
            ),
            Slip(
                lambda data, right: 1 / right,
                "That is a frequency, in cycles a step. Give the period, in steps.",
            ),
        ),
    ),
    "4.4": Key(
        _katz,
        "Use the default definition. `eeg` is in microvolts; multiply it by 1e-6 for volts.",
        atol=0.002,
        slips=(
            Slip(lambda data, right: right[::-1], "Give microvolts first, and then volts."),
            Slip(_katz_of_antropy, "That is antropy's definition. Give the default, the thesis's."),
        ),
        uses="`eeg[0, 0]`, the first 2 s of channel F3 in person 0 at rest",
    ),
    "4.5": Key(
        lambda _: _fluctuation(6400) / _fluctuation(1600),
        "Take each run's SD over time, from step 200 on, and then the median over the ten runs.",
        # The exercise leaves the seeds free, and the ratio moves with them.
        rtol=0.15,
        slips=(
            Slip(
                lambda data, right: 4 * right,
                "Compare the mean potentials, not the sums, and put the large network on top.",
            ),
        ),
    ),
    "4.6": Key(
        lambda _: _regime_counts(alpha=0)["silent"],
        "Make all the runs in one call of automaton.ensemble, with rng=0, and read its `counts`. "
        "Thirty separate calls draw other networks.",
        slips=(
            Slip(
                lambda data, right: _regime_counts(alpha=0.1)["silent"],
                "That is the count with alpha unchanged. `replace` returns a new model: use it.",
            ),
            Slip(lambda data, right: 30 - right, "That many runs stay active. Count the silent."),
        ),
    ),
    "4.7": Key(
        lambda _: _through_a_synapse(10),
        "Give both the step and synaptic_decay in seconds, and divide the SDs.",
        atol=0.01,
        slips=(
            Slip(
                lambda data, right: _through_a_synapse(40),
                "That is the ratio at 40 Hz. The check wants the one at 10 Hz.",
            ),
            Slip(lambda data, right: right**2, "That is the ratio of variances. Use the SDs."),
            Slip(lambda data, right: 1 / right, "Divide the SD after by the SD before."),
        ),
    ),
}
