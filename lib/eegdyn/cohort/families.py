"""The registry of families of measures: each one's columns, function, needs and wording.

The table, the extractor, the command's help and the report's Methods all read `REGISTRY`. To add a
family, write its function and give it an entry there.

Each function imports its method itself, so that the command's help need not wait for them all.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import mne

    from eegdyn._runtime.checks import Floats
    from eegdyn.cohort.passband import Passband
    from eegdyn.cohort.settings import Settings
    from eegdyn.wordgraph.words import Integers

#: The length of Welch's segments for the band powers.
SEGMENT_SECONDS = 2.0
_SPECTRUM_SECONDS = 0.5
_COUPLING_SECONDS = 8.0
_POWERS = (
    *("delta_power", "theta_power", "alpha_power"),
    *("sigma_power", "beta_power", "gamma_power"),
)
_RQA_COLUMNS = (
    *("recurrence_rate", "determinism", "mean_diagonal", "max_diagonal"),
    *("laminarity", "trapping_time", "max_vertical"),
)


@dataclass(frozen=True)
class Window:
    """One window of one channel, with all that a family may need to measure it."""

    signal: Floats  # In microvolts, without its mean.
    sfreq: float
    settings: Settings
    passband: Passband


def _always_possible(info: mne.Info, seconds: float, settings: Settings) -> str | None:
    return None


@dataclass(frozen=True, kw_only=True)
class Family:
    """Measures that are computed together.

    Attributes
    ----------
    columns : tuple of str
        The names of its columns in the table.
    function : callable
        Takes a `Window`, and returns one number for each column.
    wording : str
        What Methods calls it. A name in braces is filled in: any field of `Settings`, or
        "segment", "microvolts", or a name from `constants`.
    by_default : bool
        Whether it is computed without being asked for.
    why_skipped : callable
        Takes a recording's ``info``, the seconds in a window and the settings. Returns the reason
        that the family cannot be had, or None.
    flags : tuple of str
        The columns that say how a measure was had, and are not measures.
    spectral : tuple of str
        The columns that describe the spectrum itself, and so get no surrogate, twin or matching.
    unscored : tuple of str
        Any other columns that get none.
    """

    columns: tuple[str, ...]
    function: Callable[[Window], Sequence[float]]
    wording: str
    by_default: bool = False
    why_skipped: Callable[[mne.Info, float, Settings], str | None] = _always_possible
    flags: tuple[str, ...] = ()
    spectral: tuple[str, ...] = ()
    unscored: tuple[str, ...] = ()


def _band_powers(window: Window) -> list[float]:
    from eegdyn import features

    segment = min(window.signal.size, round(SEGMENT_SECONDS * window.sfreq))
    return features.band_power(window.signal, window.sfreq, segment=segment).tolist()


def _why_no_band_powers(info: mne.Info, seconds: float, settings: Settings) -> str | None:
    from eegdyn import features

    sfreq = info["sfreq"]
    top = max(high for _, high in features.BANDS.values())
    if sfreq < 2 * top:
        needed = f"the bands reach {top:g} Hz and need a rate of {2 * top:g} Hz"
        return f"{needed}, and this is {sfreq:g} Hz"
    if seconds < _SPECTRUM_SECONDS:
        return f"the bands need {_SPECTRUM_SECONDS:g} s of signal, and this is {seconds:.3g} s"
    return None


def _graph_values(labels: Integers, settings: Settings) -> list[float]:
    from eegdyn.wordgraph._sequence import euler_and_cycles

    euler, cycles = euler_and_cycles(labels, settings.cycle_budget)
    return [euler, cycles.log10, cycles.exact]


def _word_graph(window: Window) -> list[float]:
    from eegdyn import wordgraph

    settings = window.settings
    decimals = settings.decimals - 6  # The settings give L for volts.
    labels = wordgraph.word_labels(window.signal, decimals, settings.word_length, settings.step)
    return _graph_values(labels, settings)


def _symbol_graph(window: Window) -> list[float]:
    from eegdyn import wordgraph

    settings = window.settings
    symbols = wordgraph.symbolise(window.signal, settings.levels)
    labels = wordgraph.word_labels(symbols, 0, settings.symbol_length, delay=settings.symbol_delay)
    return _graph_values(labels, settings)


def _irreversibility(window: Window) -> list[float]:
    from eegdyn import wordgraph

    settings = window.settings
    return [wordgraph.irreversibility(window.signal, settings.levels, delay=settings.symbol_delay)]


def _recurrence(window: Window) -> list[float]:
    from eegdyn import recurrence

    settings = window.settings
    threshold = recurrence.SD(settings.recurrence_sd)
    lines = recurrence.rqa(
        window.signal, threshold, dimension=settings.dimension, delay=settings.delay
    )
    return [getattr(lines, name) for name in _RQA_COLUMNS]


def _complexity(window: Window) -> list[float]:
    from eegdyn import features

    return [
        features.sample_entropy(window.signal),
        features.permutation_entropy(window.signal),
        features.lempel_ziv_complexity(window.signal),
        features.petrosian_dimension(window.signal, "antropy"),
        features.katz_dimension(window.signal, "antropy"),
    ]


def _classic_measures(window: Window) -> list[float]:
    from eegdyn.features import _classic

    band = window.passband.aperiodic_band(window.sfreq)
    return _classic.classic_values(window.signal, window.sfreq, band)


def _coupling(window: Window) -> list[float]:
    from eegdyn import coupling

    settings = window.settings
    result = coupling.envelope_coupling(
        window.signal,
        window.signal,
        window.sfreq,
        slow_cutoff=settings.slow_cutoff,
        gamma_band=(settings.gamma_low, settings.gamma_high),
    )
    return [result.strongest_rho, result.strongest_lag]


def _why_no_coupling(info: mne.Info, seconds: float, settings: Settings) -> str | None:
    sfreq = info["sfreq"]
    top = settings.gamma_high
    if sfreq <= 2 * top:
        return f"gamma up to {top:g} Hz needs a rate above {2 * top:g} Hz, and this is {sfreq:g} Hz"
    if info["lowpass"] < top:
        return f"gamma reaches {top:g} Hz, but the file was low-passed at {info['lowpass']:g} Hz"
    if info["highpass"] > settings.slow_cutoff:
        slow = f"the slow band ends at {settings.slow_cutoff:g} Hz"
        return f"{slow}, but the file was high-passed at {info['highpass']:g} Hz"
    if seconds < _COUPLING_SECONDS:
        return f"lags of 2 s need {_COUPLING_SECONDS:g} s of signal, and this is {seconds:.3g} s"
    return None


#: Every family by its name, in the order of the table's columns.
REGISTRY: Mapping[str, Family] = MappingProxyType(
    {
        "spectrum": Family(
            columns=_POWERS,
            function=_band_powers,
            wording="power in the bands {bands} Hz, by Welch's method with segments of {segment} s",
            by_default=True,
            why_skipped=_why_no_band_powers,
            spectral=_POWERS,
        ),
        "wordgraph": Family(
            columns=("euler", "log_cycles", "cycles_exact"),
            function=_word_graph,
            wording="the Euler number and cycle count of the word graph (levels {microvolts} µV "
            "apart, words of {word_length} samples, a word every {step} sample(s); Aristov et al., "
            "2023)",
            by_default=True,
            flags=("cycles_exact",),
        ),
        "recurrence": Family(
            columns=_RQA_COLUMNS,
            function=_recurrence,
            wording="recurrence quantification (dimension {dimension}, delay {delay}, Euclidean "
            "threshold {recurrence_sd} SD, lines of {shortest_line} samples or more; Marwan et "
            "al., 2007)",
            by_default=True,
        ),
        "complexity": Family(
            columns=("sample_entropy", "permutation_entropy", "lempel_ziv", "petrosian", "katz"),
            function=_complexity,
            wording="sample entropy (order {entropy_order}, tolerance {entropy_sd} SD), "
            "permutation entropy (order {pattern_order}, delay {pattern_delay}), Lempel-Ziv "
            "complexity (split at the mean), and the Petrosian and Katz dimensions",
            by_default=True,
        ),
        "coupling": Family(
            columns=("coupling_rho", "coupling_lag"),
            function=_coupling,
            wording="the strongest correlation, at lags up to {longest_lag} s, between activity "
            "below {slow_cutoff} Hz and the {gamma_low}-{gamma_high} Hz envelope (Sevasteeva et "
            "al., 2021)",
            by_default=True,
            why_skipped=_why_no_coupling,
            unscored=("coupling_lag",),  # A lag is neither more nor less than chance.
        ),
        "symbols": Family(
            columns=("symbol_euler", "symbol_log_cycles", "symbol_cycles_exact"),
            function=_symbol_graph,
            wording="the Euler number and cycle count of a word graph on {levels} equally frequent "
            "levels (words of {symbol_length} symbols, delay {symbol_delay})",
            flags=("symbol_cycles_exact",),
        ),
        "irreversibility": Family(
            columns=("irreversibility",),
            function=_irreversibility,
            wording="the time irreversibility of three-symbol words on {levels} equally frequent "
            "levels (delay {symbol_delay})",
        ),
        "classic": Family(
            columns=(
                "dfa_exponent",
                "higuchi_dimension",
                "multiscale_entropy",
                "aperiodic_exponent",
            ),
            function=_classic_measures,
            wording="the DFA exponent (boxes from 4 samples to a tenth of the window), Higuchi's "
            "dimension (lags up to {higuchi_lag}), multiscale entropy (order {entropy_order}, "
            "tolerance {entropy_sd} SD, mean of scales 1-{scales}) and the aperiodic exponent "
            "({aperiodic_band} Hz, or up to {share_of_rate} of the rate, and clear of any known "
            "filter)",
            spectral=("aperiodic_exponent",),
        ),
    }
)


def _default(function: Callable[..., object], parameter: str) -> str:
    return f"{inspect.signature(function).parameters[parameter].default:g}"


def constants() -> dict[str, str]:
    """The numbers in the families' wording that no setting changes, read from the methods."""
    from eegdyn import coupling, features, recurrence
    from eegdyn.features import _classic

    bands = [f"{name} {low:g}-{high:g}" for name, (low, high) in features.BANDS.items()]
    return {
        "bands": ", ".join(bands),
        "shortest_line": _default(recurrence.rqa, "shortest_line"),
        "entropy_order": _default(features.sample_entropy, "order"),
        "entropy_sd": f"{_classic.ENTROPY_SD:g}",
        "pattern_order": _default(features.permutation_entropy, "order"),
        "pattern_delay": _default(features.permutation_entropy, "delay"),
        "longest_lag": _default(coupling.envelope_coupling, "max_lag"),
        "higuchi_lag": f"{_classic.MAX_LAG}",
        "scales": f"{_classic.SCALES}",
        "aperiodic_band": f"{_classic.APERIODIC_LOW:g}-{_classic.APERIODIC_HIGH:g}",
        "share_of_rate": f"{_classic.SHARE_OF_RATE:g}",
    }


def columns_of(names: Iterable[str]) -> list[str]:
    """The columns of these families, in order."""
    return [column for name in names for column in REGISTRY[name].columns]
