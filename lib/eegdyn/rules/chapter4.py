"""The rules of chapter 4: how an automaton's measures lie against those of EEG.

A gap is a simulated mean minus a real one, in SDs of the real stretches. Its interval comes from
resampling whole people and whole runs.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from eegdyn import automaton, claims, features, stats, synthetic
from eegdyn._runtime.checks import Floats
from eegdyn.automaton import Ensemble, Model, Score
from eegdyn.automaton.observation import SFREQ, STRETCH
from eegdyn.rules import Finding, Trial, judged
from eegdyn.stats import Estimate, percentile_interval

__all__ = [
    "FAMILIES",
    "arithmetic_lean",
    "arithmetic_verdict",
    "closest_verdict",
    "columns",
    "family_verdict",
    "high_share",
    "inhibition_effect",
    "inhibition_verdict",
    "measure_verdicts",
    "peak_frequency",
    "ring_verdict",
    "settled",
    "slowing",
    "small_world_margins",
    "trials",
]

#: The thesis gives directions but no sizes, so a gap counts from the conventional "small".
SMALL = 0.2
#: By "similar" it means within the error bars of the real data (section 5.4), taken as one SD.
SIMILAR = 1.0
#: A gap of two SDs puts the typical run outside nearly all real stretches, which is not "a little".
LITTLE = 2.0
#: No number of runs shows "always". Nine in ten is what some tens of runs can show.
NEARLY_ALL = 0.9
#: The people and the runs of each network that the chapter has.
PEOPLE, RUNS = 36, 60

_NAMES = list(features.MEASURES)
#: The thesis's conclusions (section 6): the measures that each is about, and where it puts the gap.
FAMILIES: Mapping[str, tuple[Sequence[str], dict[str, float]]] = {
    "low bands similar": (_NAMES[:3], {"above": -SIMILAR, "below": SIMILAR}),
    "high bands lower": (_NAMES[3:6], {"below": -SMALL}),
    "recurrence a little lower": (_NAMES[6:12], {"above": -LITTLE, "below": -SMALL}),
    "recurrence lower": (_NAMES[6:12], {"below": -SMALL}),  # The direction alone.
    "complexity higher": (("petrosian", "katz", "lempel_ziv"), {"above": SMALL}),
}
#: The measures by which it finds the random network more like arithmetic (section 5.1).
STATE_MEASURES = (*_NAMES[6:12], "sample_entropy", "permutation_entropy")


def columns(names: Sequence[str]) -> list[int]:
    """Say where the named measures stand among the 17."""
    return [_NAMES.index(name) for name in names]


def _gap(score: Score, column: int) -> Estimate:
    return percentile_interval(score.gaps[column], score.resampled[:, column])


def measure_verdicts(scores: Mapping[str, Score], family: str) -> dict[str, str]:
    """Judge each measure of a family on the networks' mean gap. Make the scores with one seed.

    The claim is of every network, so any one can refute it, and each must lie on the right side.
    """
    names, bounds = FAMILIES[family]
    verdicts = {}
    for name, column in zip(names, columns(names), strict=True):
        gaps = [_gap(score, column) for score in scores.values()]
        resampled = np.mean([score.resampled[:, column] for score in scores.values()], axis=0)
        mean = percentile_interval(np.mean([gap.value for gap in gaps]), resampled)
        sides = {claims.judge(Estimate(*[gap.value] * 3), **bounds) for gap in gaps}
        if any(claims.judge(gap, **bounds) == claims.FAILS for gap in gaps):
            verdicts[name] = claims.FAILS
        elif sides == {claims.HOLDS} == {claims.judge(mean, **bounds)}:
            verdicts[name] = claims.HOLDS
        else:
            verdicts[name] = claims.INCONCLUSIVE
    return verdicts


def family_verdict(scores: Mapping[str, Score], family: str) -> str:
    """Judge one of `FAMILIES`, whose parts are its measures."""
    return claims.combine(measure_verdicts(scores, family).values())


def small_world_margins(scores: Mapping[str, Score]) -> dict[str, Estimate]:
    """The small world's median gap minus each rival's. Make the scores with one seed."""
    own = scores["small-world"]
    return {
        name: percentile_interval(
            own.median_gap.value - rival.median_gap.value,
            np.median(np.abs(own.resampled), axis=1) - np.median(np.abs(rival.resampled), axis=1),
        )
        for name, rival in scores.items()
        if rival is not own
    }


def closest_verdict(scores: Mapping[str, Score]) -> str:
    """Judge that the small world is closest. To be second is to be not closest."""
    found = {claims.judge(margin, below=-SMALL) for margin in small_world_margins(scores).values()}
    return next(v for v in (claims.FAILS, claims.INCONCLUSIVE, claims.HOLDS) if v in found)


def arithmetic_lean(
    simulated: Floats, real: Floats, names: Sequence[str] = STATE_MEASURES
) -> Estimate:
    """The mean absolute gap from arithmetic, minus that from rest.

    `simulated` is (runs, 17). `real` is (people, 2, stretches, 17), with rest first. Both gaps are
    in the SD of all its stretches.
    """
    picked = columns(names)
    spread = np.nanstd(real[..., picked], axis=(0, 1, 2), ddof=1)
    runs, people = simulated[:, picked] / spread, np.nanmean(real[..., picked], axis=2) / spread

    def lean(runs: Floats, people: Floats) -> Floats:
        gaps = np.nanmean(runs, axis=-2)[..., None, :] - np.nanmean(people, axis=-3)
        return np.diff(np.abs(gaps).mean(axis=-1))[..., 0]

    generator = np.random.default_rng(0)
    resampled = (x[generator.integers(len(x), size=(1000, len(x)))] for x in (runs, people))
    return percentile_interval(lean(runs, people), lean(*resampled))


def arithmetic_verdict(lean: Estimate) -> str:
    """Judge that a simulation is more like arithmetic than rest."""
    return claims.judge(lean, below=-SMALL)


def high_share(signals: Floats) -> Floats:
    """Each signal's share of the power from 1 to 30 Hz that lies in the thesis's high bands."""
    return features.band_power(signals, SFREQ, relative=True)[..., 3:].sum(axis=-1)


def inhibition_effect(less: Floats, more: Floats) -> Estimate:
    """The change of `high_share` with more inhibition, in SDs of the runs with less."""
    return _gap(automaton.score(high_share(more)[:, None], high_share(less)[:, None], rng=0), 0)


def inhibition_verdict(effect: Estimate) -> str:
    """Judge that inhibition takes power from the high bands."""
    return claims.judge(effect, below=-SMALL)


def slowing(less: Floats, more: Floats) -> Finding:
    """How far the spectrum's peak lies higher with less inhibition, in SDs of the runs with more.

    Runs with little inhibition can all share one peak, and would give no yardstick.
    """
    peaks = [peak_frequency(signals)[:, None] for signals in (less, more)]
    return judged(_gap(automaton.score(*peaks, rng=0), 0), above=SMALL)


def peak_frequency(signals: Floats) -> Floats:
    """The frequency at which each signal has the most power, in Hz."""
    spectrum = features.welch_spectrum(signals, SFREQ)
    return spectrum.frequencies[spectrum.density.argmax(axis=-1)]


def settled(runs: Ensemble) -> Estimate:
    """The share of runs that end silent or periodic."""
    return stats.proportion(int(np.sum(runs.regimes != "irregular")), len(runs.regimes))


def ring_verdict(runs: Ensemble) -> str:
    """Judge that a network ends up constant or periodic."""
    return claims.judge(settled(runs), above=NEARLY_ALL)


# The trials' simulated people: power laws whose exponent differs from person to person.
_EXPONENT, _BETWEEN_PEOPLE, _MICROVOLTS = 1.3, 0.2, 9.0
_POOL = 300


def _signals(exponents: Floats, stretches: int, rng: np.random.Generator) -> Floats:
    shape = (stretches, STRETCH)
    noise = [
        synthetic.pink_noise(shape, SFREQ, exponent=max(e, 0), passband=(1, 45), rng=rng)
        for e in exponents
    ]
    return _MICROVOLTS * np.array(noise)


def _exponents(count: int, rng: np.random.Generator) -> Floats:
    return rng.normal(_EXPONENT, _BETWEEN_PEOPLE, count)


def _pick(pool: Floats, count: int, rng: np.random.Generator) -> Floats:
    return pool[rng.integers(len(pool), size=count)]


def trials(pool: int = _POOL) -> list[Trial]:
    """Plant each claim in simulated signals.

    Measuring is the slow part, so `pool` people of each kind are measured once, and each draw
    takes its people and its runs from them.
    """
    source = np.random.default_rng(0)
    people = _exponents(pool, source)

    def measured(shift: float, stretches: int) -> Floats:
        return features.thesis_measures(_signals(people + shift, stretches, source))

    rest, unchanged, faster = measured(0, 4), measured(0, 4), measured(-0.15, 4)
    rough, smooth = measured(-0.6, 1)[:, 0], measured(0.6, 1)[:, 0]
    alike = unchanged[:, 0]

    def scores(rng: np.random.Generator, **networks: Floats) -> dict[str, Score]:
        real = _pick(rest[:, :2], PEOPLE, rng)
        return {
            name.replace("_", "-"): automaton.score(_pick(runs, RUNS // 2, rng), real, rng=0)
            for name, runs in networks.items()
        }

    def family(
        name: str, true: Floats, false: Floats, rng: np.random.Generator, planted: bool
    ) -> dict[str, str]:
        runs = true if planted else false
        found = scores(rng, random=runs, small_world=runs, local=runs)
        return {name: family_verdict(found, name)}

    def closest(rng: np.random.Generator, planted: bool) -> dict[str, str]:
        found = scores(rng, random=rough, small_world=alike if planted else rough, local=rough)
        return {"small world closest": closest_verdict(found)}

    def arithmetic(rng: np.random.Generator, planted: bool) -> dict[str, str]:
        real = _pick(np.stack([rest, faster if planted else unchanged], axis=1), PEOPLE, rng)
        lean = arithmetic_lean(_pick(rough, RUNS, rng), real)
        return {"more like arithmetic": arithmetic_verdict(lean)}

    def inhibition(rng: np.random.Generator, planted: bool) -> dict[str, str]:
        less, more = (_signals(_exponents(RUNS, rng) + s, 1, rng)[:, 0] for s in (0, 0.3 * planted))
        return {"inhibition lowers high bands": inhibition_verdict(inhibition_effect(less, more))}

    def peak(rng: np.random.Generator, planted: bool) -> dict[str, str]:
        less, more = (
            synthetic.rhythm((RUNS // 2, STRETCH), SFREQ, hertz, width=5, rng=rng)
            for hertz in (50, 40 if planted else 50)
        )
        return {"inhibition lowers the peak": slowing(less, more).verdict}

    def ring(rng: np.random.Generator, planted: bool) -> dict[str, str]:
        topology, inhibitory = ("ring", 0.2) if planted else ("random", 0.5)
        model = Model(topology, 1.4, 2.1, inhibitory_share=inhibitory, cells=100, links=1000)
        return {"ring settles": ring_verdict(automaton.ensemble(model, RUNS, 500, rng=rng))}

    similar = partial(family, "low bands similar", alike, rough)
    slower = partial(family, "high bands lower", smooth, alike)
    rougher = partial(family, "complexity higher", rough, alike)
    # No spectrum lowers all six recurrence measures by as much, so this claim is planted in them.
    step = np.isin(_NAMES, FAMILIES["recurrence lower"][0]) * np.nanstd(alike, axis=0)
    lower = partial(family, "recurrence a little lower", alike - 1.1 * step, alike - 4 * step)
    same = "runs made like the people"
    return [
        Trial(same, "runs with a flatter spectrum", similar),
        Trial("runs with a steeper spectrum", same, slower),
        Trial("recurrence lower by 1.1 SD", "lower by 4 SD", lower),
        Trial("runs with a flatter spectrum", same, rougher),
        Trial("only the small world made like the people", "three networks alike", closest),
        Trial("a flatter spectrum in arithmetic", "the same spectrum in both states", arithmetic),
        Trial("a steeper spectrum with more inhibition", "the same spectrum", inhibition),
        Trial("a rhythm that slows from 50 to 40 Hz", "the same rhythm", peak),
        Trial("a ring with little inhibition", "a balanced random network", ring),
    ]
