"""The rules behind chapter 2's verdicts, and simulated studies that put each to the test."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import pearsonr, spearmanr

from eegdyn import claims, recurrence, stats
from eegdyn._runtime.checks import Floats
from eegdyn.rules import Finding, Trial, all_of, judged
from eegdyn.synthetic import pink_noise

__all__ = [
    "correlation",
    "in_many",
    "mean_correlation",
    "mirrors",
    "reproduces",
    "rises",
    "sorts_alike",
    "trials",
    "two_types",
]

#: The conventional small effect, in SDs, for claims to which the thesis gives no size.
SMALL = 0.2
#: The conventional large correlation, for the thesis's "high" agreement.
LARGE = 0.5
#: Correlations at which two maps share half, and about two thirds, of their variance.
MOSTLY, CLOSELY = 0.7, 0.8
#: A share of people that is four times what guessing among 16 gives, and five times a test's 5 %.
QUARTER = 0.25
#: A type that fewer than one person in twenty has would seldom be met in a study of 16.
RARE = 0.05


def _share(flags: ArrayLike) -> stats.Estimate:
    return stats.proportion(int(np.sum(flags)), np.size(flags))


def rises(log_ratios: ArrayLike) -> Finding:
    """Whether ratios exceed 1 by more than a small effect. The estimate is their geometric mean."""
    mean = stats.mean_interval(log_ratios)
    effect = stats.mean_interval(log_ratios, standardised=True)
    ratio = stats.Estimate(*np.exp([mean.value, mean.low, mean.high]).tolist())
    return Finding(ratio, claims.judge(effect, above=SMALL))


def mirrors(correlations: ArrayLike) -> Finding:
    """Whether one map is mostly the other turned over, from their correlation in each person."""
    return judged(mean_correlation(correlations), below=-MOSTLY)


def reproduces(correlations: ArrayLike) -> Finding:
    """Whether a third of the events gives the map of all. Noise alone reaches about 0.5."""
    return judged(mean_correlation(correlations), above=CLOSELY)


def mean_correlation(correlations: ArrayLike) -> stats.Estimate:
    """Average correlations on Fisher's scale, which keeps the interval between -1 and 1."""
    mean = stats.mean_interval(np.arctanh(np.clip(correlations, -0.999, 0.999)))
    return stats.Estimate(*np.tanh([mean.value, mean.low, mean.high]).tolist())


def two_types(moving: Sequence[str], resting: Sequence[str]) -> Finding:
    """Whether most people fit a type, and more are kinesthetic in movement than in the rests.

    Both must hold: links that lie at the back of the head whatever a person does make no types.
    The estimate is the share of people who fit one.
    """
    labels, control = np.asarray(moving), np.asarray(resting)
    fitting = _share(labels != "neither")
    excess = max(int(np.sum(labels == "kinesthetic") - np.sum(control == "kinesthetic")), 0)
    most_fit = claims.judge(fitting, above=0.5)
    more_in_movement = claims.judge(stats.proportion(excess, labels.size), above=RARE)
    return Finding(fitting, all_of(most_fit, more_in_movement))


def correlation(first: ArrayLike, second: ArrayLike) -> stats.Estimate:
    """Correlate over the people who have both values; NaN if too few do, or nothing varies."""
    pairs = np.array([first, second], dtype=float)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < 4 or not np.ptp(pairs, axis=1).all():
        return stats.Estimate(np.nan, np.nan, np.nan)
    fit = pearsonr(*pairs)
    return stats.Estimate(fit.statistic, *fit.confidence_interval())


def sorts_alike(by_links: ArrayLike, by_sr: ArrayLike, again: ArrayLike) -> Finding:
    """Whether the links and SR order people alike.

    Each must have had its own events, or they agree on the noise in them. `again` is by the links
    of SR's events: disagreement counts only if the links agree with themselves.
    """
    found = judged(correlation(by_links, by_sr), above=LARGE)
    reliable = claims.judge(correlation(by_links, again), above=LARGE) == claims.HOLDS
    if found.verdict == claims.FAILS and not reliable:
        return Finding(found.estimate, claims.INCONCLUSIVE)
    return found


def in_many(found: ArrayLike) -> Finding:
    """Whether something is found in more than a quarter of the people."""
    return judged(_share(found), above=QUARTER)


# The simulated studies keep the 16 people and 15 events, with fewer channels and samples.
_PEOPLE, _EVENTS, _SAMPLES, _SFREQ, _THRESHOLD = 16, 15, 64, 160, 0.6
_MOTOR = ["C3", "C4", "FC3", "FC4", "CP3", "CP4"]
_NAMES = [*_MOTOR, "O1", "O2", "Oz", "PO3", "PO4", "POz"]
_WAVE = np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(_SAMPLES) / _SFREQ)


def _noise(rng: np.random.Generator, gains: Floats) -> Floats:
    """Fragments of 8-30 Hz noise, as (events, channels, samples), with a gain for each channel."""
    stream = pink_noise((gains.size, 16 * _SAMPLES), _SFREQ, passband=(8, 30), rng=rng)
    pieces = stream.reshape(gains.size, -1, _SAMPLES)[:, :_EVENTS].swapaxes(0, 1)
    return pieces * gains[:, None]


def _with_pattern(noise: Floats, share: Any) -> Floats:
    """Give a repeating wave this share of each channel's power."""
    part = np.reshape(share, (-1, 1))
    return np.sqrt(1 - part) * noise + np.sqrt(part) * _WAVE


def _ratio(moving: Floats, resting: Floats) -> Floats:
    return recurrence.relative_significance(moving, resting, _THRESHOLD)


def _motor(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    focus = []
    for _ in range(_PEOPLE):
        gains, fall = np.full(len(_NAMES), 0.9), rng.normal(0.15, 0.08)
        gains[0 if planted else slice(None)] *= 1 - fall
        logs = np.log(_ratio(_noise(rng, gains), _noise(rng, np.ones(gains.size))))
        focus.append(logs[0] - logs.mean())
    return {"SR over background singles out the motor cortex": rises(focus).verdict}


def _pattern(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    gains = np.ones(100)
    moving = _with_pattern(_noise(rng, gains), 0.5 if planted else 0)
    ratios = _ratio(moving, _noise(rng, gains))
    return {"A repeating pattern raises SR": rises(np.log(ratios)).verdict}


def _power(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    correlations, even = [], np.ones(len(_NAMES))
    for _ in range(_PEOPLE):
        moving, resting = _noise(rng, even), _noise(rng, even)
        if planted:
            moving *= rng.uniform(0.7, 1.1, (even.size, 1))
        else:
            moving = _with_pattern(moving, rng.uniform(0, 0.95, even.size))
        change = moving.std(axis=-1).mean(axis=0) / resting.std(axis=-1).mean(axis=0)
        correlations.append(spearmanr(_ratio(moving, resting), change).statistic)
    return {"SR over background mirrors amplitude": mirrors(correlations).verdict}


def _balances(moving: Floats, resting: Floats) -> list[float]:
    """The motor balance of the ten links in movement and at rest, and what `sorts_alike` takes."""
    links = [recurrence.channel_links(part, _THRESHOLD) for part in (moving, resting)]
    ends = [np.bincount(recurrence.strongest_links(x).ravel(), minlength=len(x)) for x in links]
    left, right = (recurrence.channel_links(moving[i::2], _THRESHOLD).mean(axis=0) for i in (0, 1))
    maps = (*ends, left, _ratio(moving[1::2], resting), right)
    return [recurrence.motor_balance(values, _NAMES) for values in maps]


def _types(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    motor = np.isin(_NAMES, _MOTOR)
    at_motor, at_back = np.where(motor, 0.75, 1), np.where(motor, 1, 0.75)
    at_rest_too = not planted and rng.random() < 0.5
    real, imagined = np.empty((2, _PEOPLE, 5))
    for person in range(_PEOPLE):
        own = rng.lognormal(0, 0.25, motor.size)  # the same background in both runs
        for found, gains in ((real, at_motor if person < 4 else at_back), (imagined, at_back)):
            moving = gains if planted or at_rest_too else at_motor
            found[person] = _balances(_noise(rng, moving), _noise(rng, own if planted else moving))
    moving_types, resting_types = (
        list(map(recurrence.perception_group, real[:, i], imagined[:, i])) for i in (0, 1)
    )
    return {
        "Links sort people into two types": two_types(moving_types, resting_types).verdict,
        "SR sorts people as the links do": sorts_alike(*(real - imagined).T[2:]).verdict,
    }


def _individual(rng: np.random.Generator, planted: bool) -> tuple[Floats, Floats]:
    """One person's gains at rest and in movement."""
    rest, response = rng.lognormal(0, 0.25 if planted else 0, (2, len(_NAMES)))
    return rest, rest * response


def _thirds(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    raw, relative = [], []
    for _ in range(_PEOPLE):
        runs = [_noise(rng, gains) for gains in _individual(rng, planted)]
        whole, third = (
            [recurrence.channel_significance(x[:count], _THRESHOLD) for x in runs]
            for count in (_EVENTS, _EVENTS // 3)
        )
        raw.append(spearmanr(third[1], whole[1]).statistic)
        relative.append(spearmanr(third[1] / third[0], whole[1] / whole[0]).statistic)
    verdicts = reproduces(raw).verdict, reproduces(relative).verdict
    return {"A third of the events suffices": claims.combine(verdicts)}


def _matched(first: Floats, second: Floats) -> NDArray[np.bool_]:
    alike, own = np.corrcoef(first, second)[:_PEOPLE, _PEOPLE:], np.arange(_PEOPLE)
    return (alike.argmax(axis=0) == own) & (alike.argmax(axis=1) == own)


def _identity(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    upper = np.triu_indices(len(_NAMES), 1)
    links, ratios = np.empty((2, _PEOPLE, upper[0].size)), np.empty((2, _PEOPLE, len(_NAMES)))
    shared = _individual(rng, True)
    for person in range(_PEOPLE):
        own = _individual(rng, True) if planted else shared
        for run in range(2):
            resting, moving = (_noise(rng, gains) for gains in own)
            links[run, person] = recurrence.channel_links(moving, _THRESHOLD)[upper]
            ratios[run, person] = _ratio(moving, resting)
    verdicts = [in_many(_matched(*maps)).verdict for maps in (links, ratios)]
    return {"The maps identify the person": claims.combine(verdicts)}


def _sign(rng: np.random.Generator, planted: bool) -> dict[str, str]:
    onsets = 3 * _SAMPLES * np.arange(_EVENTS)
    x = pink_noise((_PEOPLE, 3 * _SAMPLES * _EVENTS), _SFREQ, passband=(1, 40), rng=rng)
    signs = np.resize([1, -1], (_EVENTS, 1)) if planted else rng.choice([0, 1])
    x[:, onsets[:, None] + np.arange(_SAMPLES)] += signs * _WAVE
    timing = recurrence.locking_test(x, onsets, _SAMPLES, score="timing", shuffles=199, rng=rng)
    evoked = recurrence.locking_test(x, onsets, _SAMPLES, score="evoked", shuffles=199, rng=rng)
    found = (timing.p <= 0.05) & (evoked.p > 0.05)
    return {"Recurrence finds what averaging misses": in_many(found).verdict}


def trials() -> list[Trial]:
    """A simulated study for each rule."""
    return [
        Trial("One channel quietens by 15 % more than the rest", "All quieten alike", _motor),
        Trial("A repeating wave has half of the power", "No wave", _pattern),
        Trial("Channels change their amplitude", "They gain a wave at equal amplitude", _power),
        Trial(
            "4 of 16 people are kinesthetic and 12 visual, over a stable background",
            "The rests show the same types, or all links are motor",
            _types,
        ),
        Trial("Channels differ, at rest and in their response", "All are alike", _thirds),
        Trial("Each person has maps of their own", "All share the same maps", _identity),
        Trial("A response changes sign", "It keeps its sign, or is absent", _sign),
    ]
