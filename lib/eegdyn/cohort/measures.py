"""The measures of one window of one channel, and when each can be had."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from types import MappingProxyType

import mne
import numpy as np
from numpy.typing import ArrayLike

from eegdyn import coupling, features, recurrence, surrogates, wordgraph
from eegdyn._runtime.checks import Floats, as_signal, band, choice, positive, whole
from eegdyn.wordgraph._sequence import euler_and_cycles
from eegdyn.wordgraph.words import Integers

SHORTEST_SECONDS = 2.0
_SEGMENT_SECONDS = 2.0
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
#: The families that are computed on request. Neither depends on the gain.
EXTRA_FAMILIES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "symbols": ("symbol_euler", "symbol_log_cycles", "symbol_cycles_exact"),
        "irreversibility": ("irreversibility",),
    }
)
ALL_FAMILIES = {**FAMILIES, **EXTRA_FAMILIES}
#: Columns that say how a measure was had, and are not measures.
FLAGS = ("cycles_exact", "symbol_cycles_exact")
# Surrogates share the spectrum by design, and a lag is neither more nor less than chance.
_NOT_SCORED = (*FAMILIES["spectrum"], *FLAGS, "coupling_lag")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of the measures. Each is a column of the table.

    Attributes
    ----------
    window : float
        Seconds in a window. Windows do not overlap.
    decimals, word_length, step : int
        L (for a signal in volts, so 5 is a step of 10 µV), N and K of the word graph.
    cycle_budget : int
        The ``budget`` of :func:`eegdyn.wordgraph.count_cycles`.
    recurrence_sd : float
        The recurrence threshold, in SDs of the window.
    dimension, delay : int
        The embedding for recurrence.
    slow_cutoff, gamma_low, gamma_high : float
        The bands of the coupling, in hertz.
    levels, symbol_delay : int
        The equally filled levels of the "symbols" and "irreversibility" families, and the samples
        between the symbols of a word.
    symbol_length : int
        The symbols in a word of the "symbols" family. Irreversibility always takes three.
    surrogates : int
        IAAFT surrogates of each window. Unless it is 0, each nonlinear measure gets a z-score.
    seed : int
        With the window's own samples, it fixes the surrogates.
    """

    window: float = 16.0
    decimals: int = 5
    word_length: int = 4
    step: int = 1
    cycle_budget: int = 200_000
    recurrence_sd: float = 0.1
    dimension: int = 2
    delay: int = 1
    slow_cutoff: float = 1.0
    gamma_low: float = 30.0
    gamma_high: float = 85.0
    levels: int = 6
    symbol_length: int = 2
    symbol_delay: int = 1
    surrogates: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            least = {"decimals": None, "levels": 2, "surrogates": 0, "seed": 0}.get(name, 1)
            plain = whole(value, name, least) if field.type is int else positive(value, name)
            object.__setattr__(self, name, plain)
        band((self.gamma_low, self.gamma_high), np.inf, "(gamma_low, gamma_high)")
        if self.window < SHORTEST_SECONDS:
            raise ValueError(
                f"window={self.window:g} is too short; pass at least {SHORTEST_SECONDS:g} seconds."
            )
        if self.slow_cutoff >= self.gamma_low:
            raise ValueError(f"slow_cutoff={self.slow_cutoff:g} must lie below gamma_low.")
        if self.surrogates == 1:
            raise ValueError("surrogates=1 gives no spread for a z-score; pass 0, or 19 or more.")


DEFAULTS = Settings()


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


def measure_columns(families: Iterable[str], settings: Settings) -> list[str]:
    """The columns of some families, and then those of their z-scores."""
    names = [name for family in families for name in ALL_FAMILIES[family]]
    return names + [f"{n}_z" for n in names if settings.surrogates and n not in _NOT_SCORED]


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
        segment = min(x.size, round(_SEGMENT_SECONDS * sfreq))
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
    return measure_window(x, positive(sfreq, "sfreq"), [family], settings)


def _measured(x: Floats, sfreq: float, families: Sequence[str], s: Settings) -> dict[str, float]:
    return {
        name: float(value)
        for family in families
        for name, value in zip(ALL_FAMILIES[family], _values(x, sfreq, family, s), strict=True)
    }


def _z_scores(x: Floats, sfreq: float, families: Sequence[str], s: Settings) -> dict[str, float]:
    """Score every nonlinear measure against one set of surrogates."""
    if x.size >= _FEWEST_TO_TRIM:  # A jump between the ends would be taken for nonlinearity.
        x = surrogates.trim_ends(x)
    # Seeding by content makes a window's scores the same in any file, order, thread or worker.
    made = surrogates.iaaft(x, s.surrogates, rng=[s.seed, zlib.crc32(x.tobytes())])
    rows = [_measured(signal, sfreq, families, s) for signal in (x, *made)]
    scores = {}
    for name in rows[0]:
        values = np.array([row[name] for row in rows])
        if name == "coupling_rho":  # The strongest correlation has either sign by chance.
            values = np.abs(values)
        if name not in _NOT_SCORED:
            scores[f"{name}_z"] = surrogates.NonlinearityTest.from_values(values[0], values[1:]).z
    return scores


def measure_window(
    microvolts: Floats, sfreq: float, families: Sequence[str], settings: Settings
) -> dict[str, float]:
    """The `measure_columns` of some families, for one window of one channel."""
    if not np.ptp(microvolts):
        return dict.fromkeys(measure_columns(families, settings), np.nan)
    x = centred(microvolts)
    values = _measured(x, sfreq, families, settings)
    if settings.surrogates and (nonlinear := [f for f in families if f != "spectrum"]):
        values |= _z_scores(x, sfreq, nonlinear, settings)
    return values
