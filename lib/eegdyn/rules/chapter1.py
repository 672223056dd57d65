"""The rules of chapter 1, on word graphs, and their trials."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegdyn import claims, stats, surrogates, synthetic, wordgraph
from eegdyn._runtime.checks import Floats, Seed
from eegdyn.rules import Finding, Trial, all_of, judged
from eegdyn.stats import Estimate

__all__ = [
    "SMALL",
    "beyond_surrogates",
    "channels_differ",
    "in_published_range",
    "log_euler",
    "logistic_map",
    "often_rejected",
    "spans_published_range",
    "states_differ",
    "trials",
]

#: The study's channels differ 400-fold. We ask only that one have twice the value of another.
WIDE = 2.0
#: The least and the most cycles that the study found.
PUBLISHED = (1, 411)
#: The study gives no size for any other effect, so we take the conventional small one, in SDs.
SMALL = 0.2
#: A test with this many surrogates rejects 5 % of linear signals. Twice that share matters.
SURROGATES, ALPHA, OFTEN = 19, 0.05, 0.1


def log_euler(euler: ArrayLike) -> Floats:
    """E on a scale on which ratios are differences. The few graphs with E below 1 count as 1."""
    return np.log10(np.maximum(euler, 1))


def _ratio(logs: Estimate) -> Estimate:
    return Estimate(10**logs.value, 10**logs.low, 10**logs.high)


def _either_way(estimate: Estimate, bound: float) -> str:
    """A claim that something differs from zero by `bound` or more, in either direction."""
    within = claims.judge(estimate, above=-bound, below=bound)
    return {claims.HOLDS: claims.FAILS, claims.FAILS: claims.HOLDS}.get(within, within)


def channels_differ(choosing: ArrayLike, testing: ArrayLike) -> Finding:
    """The ratio of each person's highest channel to their lowest, from logs (people, channels).

    The two are chosen on one fragment and compared on another, since noise too has a range.
    """
    first, second = np.asarray(choosing, float), np.asarray(testing, float)
    people = np.arange(len(first))
    gaps = second[people, first.argmax(axis=1)] - second[people, first.argmin(axis=1)]
    return judged(_ratio(stats.mean_interval(gaps)), above=WIDE)


def in_published_range(cycles: ArrayLike) -> Finding:
    """Whether most of a person's counts, of shape (people, fragments), lie in the study's range."""
    counts = np.asarray(cycles, float)
    shares = stats.mean_interval(((counts >= PUBLISHED[0]) & (counts <= PUBLISHED[1])).mean(axis=1))
    share = Estimate(shares.value, max(shares.low, 0), min(shares.high, 1))
    return judged(share, above=0.5)


def spans_published_range(cycles: ArrayLike) -> Finding:
    """Whether most counts lie in the study's range, and a person's highest is of its top's order.

    The first alone is not enough, for a flat line has one cycle. The estimate is the geometric
    mean of the people's highest counts, which must pass a tenth of the study's.
    """
    highest = _ratio(stats.mean_interval(log_euler(np.max(np.asarray(cycles, float), axis=1))))
    reaches = claims.judge(highest, above=PUBLISHED[1] / 10)
    return Finding(highest, all_of(in_published_range(cycles).verdict, reaches))


def states_differ(before: ArrayLike, after: ArrayLike) -> Finding:
    """The change of log E, in SDs of the people's changes. Each person has one E in each state."""
    change = stats.mean_interval(log_euler(after) - log_euler(before), standardised=True)
    return Finding(change, _either_way(change, SMALL))


def beyond_surrogates(real: ArrayLike, made: ArrayLike) -> Finding:
    """The ratio of each person's E to that of their surrogates.

    The yardstick is the spread between people. That of the differences would be so small that
    the surrogates' own slight imperfection could pass.
    """
    logs = log_euler(real)
    gap, bound = stats.mean_interval(logs - log_euler(made)), SMALL * float(logs.std(ddof=1))
    return Finding(_ratio(gap), _either_way(gap, bound) if bound else claims.INCONCLUSIVE)


def often_rejected(p_values: ArrayLike) -> Finding:
    """The share of independent signals that beat all their surrogates."""
    p = np.asarray(p_values)
    return judged(stats.proportion(int(np.sum(p <= ALPHA)), p.size), above=OFTEN)


def logistic_map(samples: int, noise: float, rng: Seed) -> Floats:
    """A simulated chaotic series, with white noise whose SD is `noise` times its own."""
    generator = np.random.default_rng(rng)
    values = [generator.uniform(0.1, 0.9)]
    while len(values) < samples:
        values.append(4 * values[-1] * (1 - values[-1]))
    return np.array(values) + noise * np.std(values) * generator.standard_normal(samples)


def _eeg(shape: tuple[int, ...], sfreq: float, alpha: ArrayLike, rng: Seed) -> Floats:
    """Linear noise: a background with an SD of 1, and a rhythm with one of `alpha`."""
    background = synthetic.pink_noise(shape, sfreq, exponent=1.4, passband=(0.5, 45), rng=rng)
    return background + np.asarray(alpha) * synthetic.rhythm(shape, sfreq, 10, rng=rng)


def _gains(people: int, rng: np.random.Generator) -> Floats:
    return rng.lognormal(0, 0.25, people)


def _channels(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    sizes = np.outer(_gains(12, rng), [4, 7, 12] if planted else [7, 7, 7])
    microvolts = sizes[..., None] * _eeg((2, 12, 3, 2000), 500, 0.7, rng)
    graphs = [wordgraph.word_graph(x, -1, 4) for x in microvolts.reshape(-1, 2000)]
    euler = log_euler([wordgraph.euler_number(graph) for graph in graphs])
    cycles = np.array([wordgraph.count_cycles(graph).log10 for graph in graphs])
    parts = [channels_differ(*logs.reshape(2, 12, 3)).verdict for logs in (euler, cycles)]
    return {"Channels differ": claims.combine(parts)}


def _range(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    microvolts = np.c_[[20, 20, 35 if planted else 20]] * _eeg((6, 3, 3840), 160, 0.7, rng)
    graphs = (wordgraph.word_graph(x, -2, 150, directed=False) for x in microvolts.reshape(18, -1))
    cycles = np.reshape([wordgraph.count_cycles(graph).value for graph in graphs], (6, 3))
    return {"Cycles in the published range": spans_published_range(cycles).verdict}


def _states(
    name: str, people: int, sfreq: int, factor: float, rng: np.random.Generator, planted: bool
) -> dict[str, str]:
    """Alpha changes by `factor` on average, and by a factor of its own in each person."""
    changes = rng.lognormal(np.log(factor) * planted, 0.3, people)
    alpha = np.stack([np.ones(people), changes])[..., None, None]
    sizes = 8 * _gains(people, rng)[:, None, None]
    microvolts = sizes * _eeg((2, people, 2, 2000), sfreq, alpha, rng)
    return {name: states_differ(*wordgraph.euler_numbers(microvolts, -1, 4).mean(axis=-1)).verdict}


def _sawtooth(samples: int, sfreq: float, rng: np.random.Generator) -> Floats:
    """A wave of about 6 Hz that rises slowly, falls fast and drifts in phase. Its SD is near 1."""
    phase = np.cumsum(rng.normal(2 * np.pi * 6 / sfreq, 0.05, samples)) + rng.uniform(0, 2 * np.pi)
    return -1.2 * np.sum([np.sin(k * phase) / k for k in range(1, 5)], axis=0)


def _structure(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    pairs = []
    for gain in 15 * _gains(36, rng):
        wave = _sawtooth(4000, 500, rng) + 0.2 * _eeg((4000,), 500, 0, rng)
        source = wave if planted else stats.phase_randomise(wave, rng=rng)
        x = surrogates.trim_ends(gain * source[:2000])
        pairs.append([x, *surrogates.iaaft(x, 1, rng=rng)])
    verdicts = {}
    for length in (10, 40):
        euler = np.transpose([wordgraph.euler_numbers(pair, -1, length) for pair in pairs])
        verdicts[f"More than the spectrum, N = {length}"] = beyond_surrogates(*euler).verdict
    return verdicts


def _p_value(x: Floats, measure: Any, tail: str, rng: np.random.Generator, planted: bool) -> float:
    """Test the start of `x` or, where the claim is false, of linear noise with its spectrum."""
    x = (x if planted else stats.phase_randomise(x, rng=rng))[:500]
    return surrogates.nonlinearity_test(
        x, measure, count=SURROGATES, tail=tail, match_ends=True, rng=rng
    ).p


def _chaos(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    euler = partial(wordgraph.euler_numbers, decimals=1, word_length=2)
    p = [_p_value(logistic_map(1000, 0.1, rng), euler, "less", rng, planted) for _ in range(10)]
    return {"The Euler number detects chaos": often_rejected(p).verdict}


def _arrow(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    waves = (_sawtooth(1000, 125, rng) + 0.5 * _eeg((1000,), 125, 0, rng) for _ in range(10))
    p = [_p_value(x, wordgraph.irreversibility, "greater", rng, planted) for x in waves]
    return {"Words show time's arrow": often_rejected(p).verdict}


def trials() -> list[Trial]:
    """The trials of this chapter's rules. All are simulated, so they need no recordings."""
    spectrum, at_random = "linear noise with the same spectrum", "alpha changes at random"
    eyes = partial(_states, "Eyes closed against open", 6, 160, 3.0)
    arithmetic = partial(_states, "Arithmetic against rest", 36, 500, 2 / 3)
    return [
        Trial("channels whose amplitudes span a factor of three", "equal channels", _channels),
        Trial("one channel in three passes 100 µV now and then", "all coarsen to flat", _range),
        Trial("six people whose alpha amplitude triples", at_random, eyes),
        Trial("36 people whose alpha amplitude falls by a third", at_random, arithmetic),
        Trial("a recurring sawtooth", spectrum, _structure),
        Trial("the logistic map with 10 % noise", spectrum, _chaos),
        Trial("a sawtooth in noise", spectrum, _arrow),
    ]
