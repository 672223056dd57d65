"""The measures of one window of one channel, and when each can be had."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import mne
import numpy as np
from numpy.typing import ArrayLike

from eegdyn import surrogates
from eegdyn._runtime.checks import Floats, as_signal, choice, positive
from eegdyn._runtime.docs import fill_doc
from eegdyn.cohort import matching
from eegdyn.cohort.families import REGISTRY, Window, columns_of
from eegdyn.cohort.families import SEGMENT_SECONDS as SEGMENT_SECONDS
from eegdyn.cohort.own import OwnMeasure
from eegdyn.cohort.passband import NO_BAND, UNFILTERED, Passband
from eegdyn.cohort.settings import DEFAULTS, Settings

FEWEST_SAMPLES = 32
_FEWEST_TO_TRIM = 40

#: The columns of each family of measures that is computed by default.
FAMILIES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: family.columns for name, family in REGISTRY.items() if family.by_default}
)
#: The families that are computed on request. None depends on the gain.
EXTRA_FAMILIES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: family.columns for name, family in REGISTRY.items() if not family.by_default}
)
ALL_FAMILIES = {name: family.columns for name, family in REGISTRY.items()}
#: Columns that say how a measure was had, and are not measures.
FLAGS = tuple(column for family in REGISTRY.values() for column in family.flags)
#: The measures that describe the spectrum itself.
SPECTRAL = ("amplitude", *(column for family in REGISTRY.values() for column in family.spectral))
_UNSCORED = tuple(column for family in REGISTRY.values() for column in family.unscored)
_NOT_SCORED = (*SPECTRAL, *FLAGS, *_UNSCORED)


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
    """Say why a family of measures cannot be had from a recording.

    Parameters
    ----------
    family : str
        A name from `FAMILIES` or `EXTRA_FAMILIES`.
    info : mne.Info
        The recording's, which gives its sampling rate and its filters.
    seconds : float
        The length of a window, in seconds.
    settings : Settings
        The parameters of the measures, of which the coupling's bands matter here.

    Returns
    -------
    str or None
        The reason, or None if the family can be had.

    Examples
    --------
    >>> why_skipped("coupling", mne.create_info(1, 160), 16)
    'gamma up to 85 Hz needs a rate above 170 Hz, and this is 160 Hz'
    """
    return REGISTRY[choice(family, "family", REGISTRY)].why_skipped(info, seconds, settings)


def centred(x: Floats) -> Floats:
    """Take off the mean, rounded so that its last bits cannot tip a sample over a word's step."""
    return x - round(x.mean(), 6)


@fill_doc
def measure(
    microvolts: ArrayLike, sfreq: float, family: str, settings: Settings = DEFAULTS
) -> dict[str, float]:
    """Compute one family of measures on one window, after taking off its mean.

    Nothing is filtered, and the window is taken never to have been.

    Parameters
    ----------
    microvolts : array_like, shape (samples,)
        One window of one channel, in µV.
    %(sfreq)s
    family : str
        A name from `FAMILIES` or `EXTRA_FAMILIES`.
    settings : Settings
        The parameters of the measures.

    Returns
    -------
    dict
        The value of each of the family's columns. A flat window gives NaN throughout.

    Examples
    --------
    >>> measure([-15, 15] * 50, 100, "wordgraph")["euler"]
    0.0
    """
    x = as_signal(microvolts, "microvolts")
    battery = Battery(settings, [choice(family, "family", REGISTRY)])
    return battery.measure(x, positive(sfreq, "sfreq"), {})


@dataclass(frozen=True)
class Battery:
    """What is measured in every window.

    An own measure that fails is NaN, and its cause goes into `failures`, under its column's name.
    """

    settings: Settings
    families: Sequence[str]
    own: Sequence[OwnMeasure] = ()
    matched: bool = False  # Measure the window at the common spectrum too.
    linear: bool = False  # Measure a linear twin of the window as recorded too.
    passband: Passband = UNFILTERED

    def _names(self) -> list[str]:
        return columns_of(self.families) + [measure.name for measure in self.own]

    def _scored_names(self) -> list[str]:
        return [name for name in self._names() if name not in _NOT_SCORED]

    def _linear_columns(self) -> dict[str, str]:
        """Each measure's column for its linear twin, unless an own measure has taken that name."""
        taken = self._names()
        columns = {name: f"{name}_linear" for name in self._scored_names()}
        return {name: column for name, column in columns.items() if column not in taken}

    def columns(self) -> list[str]:
        """The measures, then their z-scores, matched values, matched twins and linear twins."""
        endings = []
        if self.settings.surrogates:
            endings.append("_z")
        if self.matched:
            endings += ["_matched", "_twin"]
        columns = self._names()
        for ending in endings:
            columns += [name + ending for name in self._scored_names()]
        if self.linear:
            columns += self._linear_columns().values()
        if self.matched:
            columns.append("match_boost")
        return columns

    def measure(self, window: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        """The value of each column, for one window of one channel in microvolts."""
        values = dict.fromkeys(self.columns(), np.nan)
        if not np.ptp(window):
            return values
        x = centred(window)
        values |= self._plain(x, sfreq, failures)
        scored_families = [
            name for name in self.families if set(REGISTRY[name].columns) - set(_NOT_SCORED)
        ]
        # Twins and surrogates have no column for the aperiodic exponent, so we save its fit.
        nonlinear = replace(self, families=scored_families, passband=NO_BAND)
        if self.settings.surrogates and nonlinear._names():
            values |= nonlinear._z_scores(x, sfreq, failures)
        if self.matched:
            values |= nonlinear._matched(x, sfreq, failures)
        if self.linear:
            values |= nonlinear._linear(x, sfreq, failures)
        return values

    def _plain(
        self, x: Floats, sfreq: float, failures: dict[str, str], ending: str = ""
    ) -> dict[str, float]:
        values: dict[str, float] = {}
        window = Window(x, sfreq, self.settings, self.passband)
        for name in self.families:
            family = REGISTRY[name]
            found = map(float, family.function(window))
            values.update(zip(family.columns, found, strict=True))
        for measure in self.own:
            try:
                values[measure.name] = measure(x, sfreq)
            except Exception as error:  # Whatever is wrong with it, it costs only its cell.
                values[measure.name] = np.nan
                failures[measure.name + ending] = f"{type(error).__name__}: {error}"
        return values

    def _seed_of(self, x: Floats) -> list[int]:
        """Seeding by content gives a window the same draws in any file, order, thread or worker."""
        return [self.settings.seed, zlib.crc32(x.tobytes())]

    def _linear(self, x: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        """Measure a linear twin exactly as the window was, so that the two can be subtracted."""
        twin = surrogates.linear_twin(x, rng=self._seed_of(x))
        values = self._plain(twin, sfreq, failures, "_linear")
        return {column: values[name] for name, column in self._linear_columns().items()}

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
        made = surrogates.iaaft(x, self.settings.surrogates, rng=self._seed_of(x))
        real = self._scored(x, sfreq, failures, "_z")
        null = [self._scored(surrogate, sfreq, failures, "_z") for surrogate in made]
        scores = {}
        for name, value in real.items():
            by_chance = [values[name] for values in null]
            scores[name] = surrogates.NonlinearityTest.from_values(value, by_chance).z
        return scores

    def _matched(self, x: Floats, sfreq: float, failures: dict[str, str]) -> dict[str, float]:
        """Measure the window at the common spectrum, and that again with random phases."""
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
