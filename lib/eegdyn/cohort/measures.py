"""The measures of one window of one channel, and when each can be had."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from types import MappingProxyType

import mne
import numpy as np
from numpy.typing import ArrayLike

from eegdyn import coupling, features, recurrence, surrogates, wordgraph
from eegdyn._runtime.checks import Floats, as_signal, choice, positive
from eegdyn.cohort import matching
from eegdyn.cohort.own import OwnMeasure
from eegdyn.cohort.settings import DEFAULTS, Settings
from eegdyn.features._classic import classic_values
from eegdyn.wordgraph._sequence import euler_and_cycles
from eegdyn.wordgraph.words import Integers

SEGMENT_SECONDS = 2.0
_COUPLING_SECONDS = 8.0
_SPECTRUM_SECONDS = 0.5
FEWEST_SAMPLES = 32
_FEWEST_TO_TRIM = 40

#: The columns of each family of measures that is computed by default.
FAMILIES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "spectrum": tuple(f"{name}_power" for name in features.BANDS),
        "wordgraph": ("euler", "log_cycles", "cycles_exact"),
        "recurrence": tuple(field.name for field in fields(recurrence.RQA)),
        "complexity": ("sample_entropy", "permutation_entropy", "lempel_ziv", "petrosian", "katz"),
        "coupling": ("coupling_rho", "coupling_lag"),
    }
)
#: The families that are computed on request. None depends on the gain.
EXTRA_FAMILIES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "symbols": ("symbol_euler", "symbol_log_cycles", "symbol_cycles_exact"),
        "irreversibility": ("irreversibility",),
        "classic": (
            "dfa_exponent",
            "higuchi_dimension",
            "multiscale_entropy",
            "aperiodic_exponent",
        ),
    }
)
ALL_FAMILIES = {**FAMILIES, **EXTRA_FAMILIES}
#: Columns that say how a measure was had, and are not measures.
FLAGS = ("cycles_exact", "symbol_cycles_exact")
#: The measures that describe the spectrum itself.
SPECTRAL = ("amplitude", *FAMILIES["spectrum"], "aperiodic_exponent")
# A lag is neither more nor less than chance.
_NOT_SCORED = (*SPECTRAL, *FLAGS, "coupling_lag")


def chosen_families(families: str | Iterable[str] | None) -> list[str]:
    """The families that an argument asks for, in the order of the table."""
    if families is None:
        return list(FAMILIES)
    names = [families] if isinstance(families, str) else list(families)
    if not names:
        raise ValueError("families is empty; pass at least one.")
    for name in names:
        choice(name, "families", [*ALL_FAMILIES, "all"])
    return [family for family in ALL_FAMILIES if family in names or "all" in names]


def why_skipped(
    family: str, info: mne.Info, seconds: float, settings: Settings = DEFAULTS
) -> str | None:
    """Say why a family of measures cannot be had from `seconds` of a recording, or return None.

    Examples
    --------
    >>> why_skipped("coupling", mne.create_info(1, 160), 16)
    'gamma up to 85 Hz needs a rate above 170 Hz, and this is 160 Hz'
    """
    sfreq, top = info["sfreq"], settings.gamma_high
    if choice(family, "family", ALL_FAMILIES) == "spectrum" and sfreq < 60:
        return f"the bands reach 30 Hz and need a rate of 60 Hz, and this is {sfreq:g} Hz"
    if family == "spectrum" and seconds < _SPECTRUM_SECONDS:
        return f"the bands need {_SPECTRUM_SECONDS:g} s of signal, and this is {seconds:.3g} s"
    if family != "coupling":
        return None
    if sfreq <= 2 * top:
        return f"gamma up to {top:g} Hz needs a rate above {2 * top:g} Hz, and this is {sfreq:g} Hz"
    if info["lowpass"] < top:
        return f"gamma reaches {top:g} Hz, but the file was low-passed at {info['lowpass']:g} Hz"
    if (bottom := info["highpass"]) > settings.slow_cutoff:
        slow = f"the slow band ends at {settings.slow_cutoff:g} Hz"
        return f"{slow}, but the file was high-passed at {bottom:g} Hz"
    if seconds < _COUPLING_SECONDS:
        return f"lags of 2 s need {_COUPLING_SECONDS:g} s of signal, and this is {seconds:.3g} s"
    return None


def centred(x: Floats) -> Floats:
    """Take off the mean, rounded so that its last bits cannot tip a sample over a word's step."""
    return x - round(x.mean(), 6)


def _graph_values(labels: Integers, budget: int) -> list[float]:
    euler, cycles = euler_and_cycles(labels, budget)
    return [euler, cycles.log10, cycles.exact]


def _values(x: Floats, sfreq: float, family: str, s: Settings) -> list[float]:
    if family == "spectrum":
        segment = min(x.size, round(SEGMENT_SECONDS * sfreq))
        return features.band_power(x, sfreq, segment=segment).tolist()
    if family == "wordgraph":
        # The settings give L for volts.
        labels = wordgraph.word_labels(x, s.decimals - 6, s.word_length, s.step)
        return _graph_values(labels, s.cycle_budget)
    if family == "symbols":
        symbols = wordgraph.symbolise(x, s.levels)
        labels = wordgraph.word_labels(symbols, 0, s.symbol_length, delay=s.symbol_delay)
        return _graph_values(labels, s.cycle_budget)
    if family == "irreversibility":
        return [wordgraph.irreversibility(x, s.levels, delay=s.symbol_delay)]
    if family == "recurrence":
        threshold = recurrence.SD(s.recurrence_sd)
        lines = recurrence.rqa(x, threshold, dimension=s.dimension, delay=s.delay)
        return [getattr(lines, name) for name in FAMILIES[family]]
    if family == "complexity":
        return [
            features.sample_entropy(x),
            features.permutation_entropy(x),
            features.lempel_ziv_complexity(x),
            features.petrosian_dimension(x, "antropy"),
            features.katz_dimension(x, "antropy"),
        ]
    if family == "classic":
        return classic_values(x, sfreq)
    result = coupling.envelope_coupling(
        x, x, sfreq, slow_cutoff=s.slow_cutoff, gamma_band=(s.gamma_low, s.gamma_high)
    )
    return [result.strongest_rho, result.strongest_lag]


def measure(
    microvolts: ArrayLike, sfreq: float, family: str, settings: Settings = DEFAULTS
) -> dict[str, float]:
    """Compute one of the `FAMILIES` or `EXTRA_FAMILIES` on one window, after taking off its mean.

    Nothing is filtered. A flat window gives NaN throughout.

    Examples
    --------
    >>> measure([-15, 15] * 50, 100, "wordgraph")["euler"]
    0.0
    """
    x, family = as_signal(microvolts, "microvolts"), choice(family, "family", ALL_FAMILIES)
    return Battery(settings, [family]).measure(x, positive(sfreq, "sfreq"), {})


@dataclass(frozen=True)
class Battery:
    """What is measured in every window.

    An own measure that fails is NaN, and its cause goes into `failures`, under its column's name.
    """

    settings: Settings
    families: Sequence[str]
    own: Sequence[OwnMeasure] = ()
    matched: bool = False

    def columns(self) -> list[str]:
        """The measures, their z-scores, and their values in the matched window and in its twin."""
        names = [name for family in self.families for name in ALL_FAMILIES[family]]
        names += [measure.name for measure in self.own]
        endings = ["_z"] if self.settings.surrogates else []
        endings += ["_matched", "_twin"] if self.matched else []
        scored = [name for name in names if name not in _NOT_SCORED]
        names += [name + ending for ending in endings for name in scored]
        return [*names, "match_boost"] if self.matched else names

    def measure(self, window: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        """The value of each column, for one window of one channel in microvolts."""
        values = dict.fromkeys(self.columns(), np.nan)
        if not np.ptp(window):
            return values
        x = centred(window)
        values |= self._plain(x, sfreq, failures)
        nonlinear = replace(self, families=[name for name in self.families if name != "spectrum"])
        if self.settings.surrogates and nonlinear.columns():
            values |= nonlinear._z_scores(x, sfreq, failures)
        if self.matched:
            values |= nonlinear._matched(x, sfreq, failures)
        return values

    def _plain(
        self, x: Floats, sfreq: float, failures: dict[str, str], ending: str = ""
    ) -> dict[str, float]:
        values: dict[str, float] = {}
        for family in self.families:
            found = map(float, _values(x, sfreq, family, self.settings))
            values.update(zip(ALL_FAMILIES[family], found, strict=True))
        for measure in self.own:
            try:
                values[measure.name] = measure(x, sfreq)
            except Exception as error:  # Whatever is wrong with it, it costs only its cell.
                values[measure.name] = np.nan
                failures[measure.name + ending] = f"{type(error).__name__}: {error}"
        return values

    def _scored(
        self, x: Floats, sfreq: float, failures: dict[str, str], ending: str
    ) -> dict[str, float]:
        """The nonlinear measures, under names with this ending."""
        values = self._plain(x, sfreq, failures, ending)
        if "coupling_rho" in values:  # The strongest correlation has either sign by chance.
            values["coupling_rho"] = abs(values["coupling_rho"])
        return {name + ending: value for name, value in values.items() if name not in _NOT_SCORED}

    def _z_scores(self, x: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        """Score every measure against one set of surrogates."""
        if x.size >= _FEWEST_TO_TRIM:  # A jump between the ends would be taken for nonlinearity.
            x = surrogates.trim_ends(x)
        # Seeding by content makes a window's scores the same in any file, order, thread or worker.
        seed = [self.settings.seed, zlib.crc32(x.tobytes())]
        made = surrogates.iaaft(x, self.settings.surrogates, rng=seed)
        real, *null = (self._scored(signal, sfreq, failures, "_z") for signal in (x, *made))
        rank = surrogates.NonlinearityTest.from_values
        return {name: rank(real[name], [row[name] for row in null]).z for name in real}

    def _matched(self, x: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        common = matching.in_common_band(x, sfreq, self.settings.seed)
        others = [name for name in self.families if name != "coupling"]
        jobs = [(replace(self, families=others), common)]
        if "coupling" in self.families:
            wide = matching.for_coupling(x, sfreq, self.settings.gamma_high, self.settings.seed)
            jobs.append((Battery(self.settings, ["coupling"]), wide))
        values = {"match_boost": common.boost}
        for battery, window in jobs:
            values |= battery._scored(window.signal, window.sfreq, failures, "_matched")
            values |= battery._scored(window.twin, window.sfreq, failures, "_twin")
        return values
