"""The table's measures as a scikit-learn transformer."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from eegdyn._runtime.checks import Floats, as_signal, positive
from eegdyn._runtime.threads import thread_map
from eegdyn.cohort.measures import (
    DEFAULTS,
    FEWEST_SAMPLES,
    FLAGS,
    Settings,
    chosen_families,
    measure_columns,
    measure_window,
    why_skipped,
)
from eegdyn.io.channels.units import VOLTS, unit_named
from eegdyn.io.quality import brain_channels

# No EEG has a typical SD outside this range of microvolts.
_PLAUSIBLE = (1e-2, 1e5)


@dataclass(eq=False, repr=False)
class FeatureExtractor(TransformerMixin, BaseEstimator):
    """Turn (epochs, channels, samples) into (epochs, features), in a scikit-learn pipeline.

    Each epoch of each channel is one window, and gets the numbers of :func:`feature_table`.
    Fitting learns only the shape, so nothing can leak from one epoch to another. A measure that
    is undefined, as on a flat channel, is NaN: put an imputer next if that can happen.

    Parameters
    ----------
    sfreq : float
        The sampling rate in hertz.
    families : str or sequence of str, optional
        Names from `FAMILIES` and `EXTRA_FAMILIES`, or "all". By default, those of `FAMILIES` that
        the rate and the length allow.
    unit : {"V", "mV", "uV", "nV"}
        The unit of an array. ``mne.Epochs`` can be passed in its place, and are in volts.
    ch_names : sequence of str, optional
        For the names of the features. By default those of the ``Epochs``, or ch1, ch2, ...
    decimals, word_length, step, cycle_budget, recurrence_sd, dimension, delay
        As in :class:`Settings`.
    slow_cutoff, gamma_low, gamma_high, levels, symbol_length, symbol_delay, surrogates, seed
        As in :class:`Settings`.

    Attributes
    ----------
    families_, measures_, channels_ : list of str
        What is computed. The features reshape to ``(epochs, len(channels_), len(measures_))``.

    Examples
    --------
    >>> volts = np.random.default_rng(0).normal(0, 1e-5, (3, 2, 500))
    >>> extractor = FeatureExtractor(250, families="wordgraph", ch_names=["Cz", "O1"])
    >>> extractor.fit_transform(volts).shape
    (3, 4)
    >>> extractor.get_feature_names_out().tolist()
    ['Cz__euler', 'Cz__log_cycles', 'O1__euler', 'O1__log_cycles']
    """

    sfreq: float
    _: KW_ONLY
    families: str | Sequence[str] | None = None
    unit: str = "V"
    ch_names: Sequence[str] | None = None
    decimals: int = DEFAULTS.decimals
    word_length: int = DEFAULTS.word_length
    step: int = DEFAULTS.step
    cycle_budget: int = DEFAULTS.cycle_budget
    recurrence_sd: float = DEFAULTS.recurrence_sd
    dimension: int = DEFAULTS.dimension
    delay: int = DEFAULTS.delay
    slow_cutoff: float = DEFAULTS.slow_cutoff
    gamma_low: float = DEFAULTS.gamma_low
    gamma_high: float = DEFAULTS.gamma_high
    levels: int = DEFAULTS.levels
    symbol_length: int = DEFAULTS.symbol_length
    symbol_delay: int = DEFAULTS.symbol_delay
    surrogates: int = DEFAULTS.surrogates
    seed: int = DEFAULTS.seed

    def _microvolts(self, X: Any) -> tuple[Floats, mne.Info, list[str] | None]:
        sfreq, unit = positive(self.sfreq, "sfreq"), unit_named(str(self.unit))
        if unit not in VOLTS:
            raise ValueError(f"unit={self.unit!r} is not a unit of voltage. Use 'uV', 'mV' or 'V'.")
        info, names = mne.create_info(1, sfreq), None
        # Cross-validation hands Epochs over as a list of single ones.
        parts = list(X) if isinstance(X, list | tuple) else [X]
        if parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
            info, names, unit = parts[0].info, brain_channels(parts[0]), "V"
            if not np.isclose(info["sfreq"], sfreq):
                raise ValueError(f"sfreq={sfreq:g}, but the epochs are at {info['sfreq']:g} Hz.")
            if not names:
                raise ValueError("the epochs have no EEG channel. Check the channels' types.")
            X = np.concatenate([part.get_data(names, verbose="error") for part in parts])
        x = as_signal(X, "X", ndim=3, min_samples=FEWEST_SAMPLES)
        return np.round(x * (VOLTS[unit] * 1e6), 6), info, names

    def fit(self, X: ArrayLike | mne.BaseEpochs, y: Any = None) -> Self:
        """Check the arguments, and settle the features. `y` is ignored."""
        x, info, names = self._microvolts(X)
        given = {f.name: getattr(self, f.name) for f in fields(Settings) if f.name != "window"}
        settings, seconds = Settings(**given), x.shape[-1] / self.sfreq
        families = []
        for family in chosen_families(self.families):
            if (why := why_skipped(family, info, seconds, settings)) is None:
                families.append(family)
            elif self.families is not None and family in self.families:
                raise ValueError(f"families holds {family!r}, but {why}. Leave it out.")
        if self.ch_names is not None:
            names = list(self.ch_names)
        if names is not None and len(names) != x.shape[1]:
            raise ValueError(f"ch_names has {len(names)} names for {x.shape[1]} channels.")
        size = np.median(x.std(axis=-1))
        if "wordgraph" in families and size and not _PLAUSIBLE[0] < size < _PLAUSIBLE[1]:
            message = f"unit={self.unit!r} gives X a typical SD of {size:.3g} µV. Check the unit."
            warnings.warn(message, stacklevel=2)
        self.settings_, self.families_ = settings, families
        self.measures_ = [name for name in measure_columns(families, settings) if name not in FLAGS]
        self.channels_ = names or [f"ch{i + 1}" for i in range(x.shape[1])]
        return self

    def transform(self, X: ArrayLike | mne.BaseEpochs) -> Floats:
        """Measure every epoch, on all cores. Features run through the measures of each channel."""
        check_is_fitted(self)
        x, _, names = self._microvolts(X)
        if x.shape[1] != len(self.channels_):
            raise ValueError(f"X has {x.shape[1]} channels, and had {len(self.channels_)} in fit.")
        if names and self.ch_names is None and sorted(names) == sorted(self.channels_):
            x = x[:, [names.index(name) for name in self.channels_]]

        def one(window: Floats) -> list[float]:
            values = measure_window(window, float(self.sfreq), self.families_, self.settings_)
            return [values[name] for name in self.measures_]

        return np.reshape(thread_map(one, x.reshape(-1, x.shape[-1])), (len(x), -1))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The features' names, such as ``O1__alpha_power``. `input_features` is ignored."""
        check_is_fitted(self)
        return np.array([f"{c}__{name}" for c in self.channels_ for name in self.measures_], object)
