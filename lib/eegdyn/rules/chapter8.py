"""Chapter 8's rules, and their trials.

Each rule takes a row for each window. `second` says whether a window is of the second state, and
`groups` ties together the windows that are not independent, which an interval redraws as one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from eegdyn import features, surrogates, synthetic, wordgraph
from eegdyn._runtime.checks import Floats
from eegdyn.claims import judge
from eegdyn.rules import Finding, Trial, all_of, judged
from eegdyn.rules.chapter5 import SMALLEST_AUC
from eegdyn.rules.chapter7 import auc
from eegdyn.rules.resampling import redraw_groups
from eegdyn.stats import Estimate, phase_randomise

__all__ = ["SMALLEST", "mostly_spectrum", "predicted", "size", "tells_apart", "trials"]

#: The conventional small effect, in SDs.
SMALLEST = 0.2
# The simulated signals of the trials: so many windows of 8 s in each state.
_SFREQ = 128
_SHAPE = (30, 8 * _SFREQ)


def _in_sds(second: Floats, recorded: Floats, values: Floats) -> Floats:
    """How much higher `values` are in the second state, in SDs of `recorded` within a state.

    Both have the shape (measures, windows), and the result has one number for each measure.
    """
    # A column of weights for each state, so that a product with them is that state's mean.
    states = np.column_stack([1 - second, second])
    weights = states / states.sum(axis=0)
    variances = recorded**2 @ weights - (recorded @ weights) ** 2
    sd_within = np.sqrt(variances.mean(axis=-1))
    means = values @ weights
    return (means[..., 1] - means[..., 0]) / sd_within


def size(second: Any, groups: Any, recorded: Any, values: Any) -> Estimate:
    """Estimate how much higher `values` are in the `second` state, in SDs of `recorded`."""
    return redraw_groups(_in_sds, groups, second, recorded, values)


def mostly_spectrum(second: Any, groups: Any, recorded: Any, left: Any) -> Finding:
    """The measures differ between the states, and under half of that difference is `left`.

    `recorded` and `left` have a column for each measure. `left` must be each window's value less
    that of its linear twin. What is left after matching will not do: matching also removes much of
    a difference that is not the spectrum's. The estimate is the share that is left.
    """
    n_measures = np.shape(recorded)[1]

    # Sizes are taken without their signs, so that a rise in one measure cannot cancel a fall in
    # another. The columns are those of `recorded`, and then those of `left`.
    def mean_recorded(states: Floats, *columns: Floats) -> float:
        as_recorded = np.array(columns[:n_measures])
        return float(np.abs(_in_sds(states, as_recorded, as_recorded)).mean())

    def share_left(states: Floats, *columns: Floats) -> float:
        as_recorded = np.array(columns[:n_measures])
        what_is_left = np.array(columns[n_measures:])
        sizes_recorded = np.abs(_in_sds(states, as_recorded, as_recorded))
        sizes_left = np.abs(_in_sds(states, as_recorded, what_is_left))
        return float(sizes_left.sum() / sizes_recorded.sum())

    columns = [*np.asarray(recorded).T, *np.asarray(left).T]
    difference = redraw_groups(mean_recorded, groups, second, *columns)
    share = redraw_groups(share_left, groups, second, *columns)
    # Where nothing differs, there is nothing for the spectrum to explain.
    states_differ = judge(difference, above=SMALLEST)
    little_is_left = judge(share, below=0.5)
    return Finding(share, all_of(states_differ, little_is_left))


def tells_apart(second: Any, groups: Any, left: Any) -> Finding:
    """What is `left` of a measure after matching is higher in the second state, by its AUC."""
    return judged(auc(second, left, groups), above=SMALLEST_AUC)


def predicted(values: Any, by: Any, groups: Any) -> Finding:
    """More than nine tenths of the variance of `values` is predicted `by` some other values."""

    def squared_correlation(first: Floats, second: Floats) -> float:
        return float(np.corrcoef(first, second)[0, 1] ** 2)

    return judged(redraw_groups(squared_correlation, groups, values, by), above=0.9)


def _values_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    """Nine simulated measures of four windows from each of 36 people."""
    task = np.arange(144) % 2
    people = np.arange(144) // 4
    by_window = rng.normal(size=(2, 9, 144))
    by_person = rng.normal(size=(2, 9, 36))[..., people]
    linear, shape = by_window + by_person

    # The task moves every measure by 1, of which the spectrum carries 0.8 or nothing.
    left = 0.3 * shape + (0.2 if planted else 1) * task
    recorded = linear + left + (0.8 if planted else 0) * task
    after_matching = shape[0] + (1 if planted else 0) * task
    copy = linear + (0.2 if planted else 0.5) * shape
    return {
        "Most of a difference goes": mostly_spectrum(task, people, recorded.T, left.T).verdict,
        "The rest tells states apart": tells_apart(task, people, after_matching).verdict,
        "A surrogate predicts a measure": predicted(linear[0], copy[0], people).verdict,
    }


def _of_each(measure: Callable[[Floats], float], windows: Floats) -> Floats:
    return np.array([measure(window) for window in windows])


def _twins_predict(windows: Floats, second: Floats, rng: np.random.Generator) -> str:
    measures: list[Callable[[Floats], float]] = [
        features.higuchi_dimension,
        features.sample_entropy,
        features.permutation_entropy,
    ]
    twins = surrogates.linear_twin(windows, rng=rng)
    recorded = np.column_stack([_of_each(measure, windows) for measure in measures])
    of_twins = np.column_stack([_of_each(measure, twins) for measure in measures])
    pairs = np.arange(second.size) % _SHAPE[0]
    return mostly_spectrum(second, pairs, recorded, recorded - of_twins).verdict


def _matching_tells(windows: Floats, second: Floats, rng: np.random.Generator) -> str:
    matched = surrogates.match_spectrum(windows, _SFREQ)
    copies = phase_randomise(matched, rng=rng)
    arrow = wordgraph.irreversibility
    left = _of_each(arrow, matched) - _of_each(arrow, copies)
    pairs = np.arange(second.size) % _SHAPE[0]
    return tells_apart(second, pairs, left).verdict


def _signals_trial(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    """A sawtooth in noise, against itself with another spectrum, or with another shape.

    Each of the two studies makes one claim true, and is the hardest null for the other.
    """
    phase = 2 * np.pi * np.cumsum(rng.normal(6, 4, _SHAPE), axis=1) / _SFREQ
    toothed = 2 * signal.sawtooth(phase) + synthetic.pink_noise(_SHAPE, _SFREQ, rng=rng)
    smoothed = signal.convolve(toothed, [[1, 4, 1]], "same")
    other_spectrum = np.vstack([smoothed, toothed])
    other_shape = np.vstack([phase_randomise(toothed, rng=rng), toothed])
    second = np.repeat([0.0, 1.0], _SHAPE[0])
    for_twins = other_spectrum if planted else other_shape
    for_matching = other_shape if planted else other_spectrum
    return {
        "On signals, the twins predict most of a difference": _twins_predict(
            for_twins, second, rng
        ),
        "On signals, a difference survives matching": _matching_tells(for_matching, second, rng),
    }


def trials() -> list[Trial]:
    """The trials of this chapter's rules. They are simulated throughout."""
    return [
        Trial("a fifth left, AUC 0.69, 96 % predicted", "all left, AUC 0.5, 80 %", _values_trial),
        Trial("a filter; a shape", "a shape at equal spectra; a filter", _signals_trial),
    ]
