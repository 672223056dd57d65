"""The table's measures as a scikit-learn transformer."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, make_dataclass
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from eegdyn._runtime.checks import Floats, as_signal, positive
from eegdyn._runtime.docs import filler
from eegdyn._runtime.spelling import listed
from eegdyn._runtime.threads import quicker_map
from eegdyn.cohort.measures import FEWEST_SAMPLES, FLAGS, Battery, chosen_families, why_skipped
from eegdyn.cohort.passband import Passband
from eegdyn.cohort.settings import Settings, described
from eegdyn.io.channels.units import VOLTS, unit_named
from eegdyn.io.quality import brain_channels

# No EEG has a typical SD outside this range of microvolts.
_PLAUSIBLE = (1e-2, 1e5)
# Every setting is a parameter of its own, so that a grid search can vary it. An epoch is a window.
_SETTINGS = [(f.name, f.type, f.default) for f in fields(Settings) if f.name != "window"]
_WithSettings: Any = make_dataclass("_WithSettings", _SETTINGS, kw_only=True, eq=False, repr=False)
_fill_settings = filler({"settings": described(name for name, _, _ in _SETTINGS)})


@_fill_settings
@dataclass(eq=False, repr=False)
class FeatureExtractor(_WithSettings, TransformerMixin, BaseEstimator):
    """Turn (epochs, channels, samples) into (epochs, features), in a scikit-learn pipeline.

    Each epoch of each channel is one window, and gets the numbers of :func:`feature_table`.
    Fitting learns only the shape, so nothing can leak from one epoch to another. A measure that
    is undefined, as on a flat channel, is NaN: put an imputer next if that can happen.

    ``Epochs`` must have the channels that were fitted, in any order. Those in ``info["bads"]`` are
    left out when fitting, and are NaN if they go bad later.

    Parameters
    ----------
    sfreq : float
        The sampling rate, in Hz.
    families : str or sequence of str, optional
        Names from `FAMILIES` and `EXTRA_FAMILIES`, or "all". By default, those of `FAMILIES` that
        the rate and the length allow.
    unit : {"V", "mV", "uV", "nV"}
        The unit of an array. ``mne.Epochs`` can be passed in its place, and are in volts.
    ch_names : sequence of str, optional
        For the names of the features. By default those of the ``Epochs``, or ch1, ch2, ...
    %(settings)s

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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _microvolts(self, X: Any) -> tuple[Floats, mne.Info, list[str] | None]:
        sfreq, unit = positive(self.sfreq, "sfreq"), unit_named(str(self.unit))
        if unit not in VOLTS:
            raise ValueError(f"unit={self.unit!r} is not a unit of voltage. Use 'uV', 'mV' or 'V'.")
        # Cross-validation hands Epochs over as a list of single ones.
        parts = list(X) if isinstance(X, list | tuple) else [X]
        if not (parts and all(isinstance(part, mne.BaseEpochs) for part in parts)):
            x = as_signal(X, "X", ndim=3, min_samples=FEWEST_SAMPLES)
            return np.round(x * (VOLTS[unit] * 1e6), 6), mne.create_info(1, sfreq), None
        info, names, blocks = parts[0].info, brain_channels(parts[0]), []
        if not np.isclose(info["sfreq"], sfreq):
            raise ValueError(f"sfreq={sfreq:g}, but the epochs are at {info['sfreq']:g} Hz.")
        for part in parts:
            good = np.array([name not in part.info["bads"] for name in names], dtype=bool)
            if not good.any():
                raise ValueError("the epochs have no good EEG channel. Check the channels' types.")
            volts = part.get_data([part.ch_names.index(name) for name in names], verbose="error")
            as_signal(volts[:, good], "X", ndim=3, min_samples=FEWEST_SAMPLES)
            blocks.append(np.where(good[:, None], np.round(volts * 1e6, 6), np.nan))
        return np.concatenate(blocks), info, names

    def fit(self, X: ArrayLike | mne.BaseEpochs, y: Any = None) -> Self:
        """Check the arguments, and settle the features.

        Parameters
        ----------
        X : array_like of shape (epochs, channels, samples), or mne.Epochs
            The EEG. An array is in the extractor's `unit`.
        y : optional
            Ignored. A pipeline passes its labels here.

        Returns
        -------
        FeatureExtractor
            This extractor, fitted.
        """
        x, info, names = self._microvolts(X)
        settings = Settings(**{name: getattr(self, name) for name, _, _ in _SETTINGS})
        seconds = x.shape[-1] / self.sfreq
        families = []
        for family in chosen_families(self.families):
            if (why := why_skipped(family, info, seconds, settings)) is None:
                families.append(family)
            elif self.families is not None and family in self.families:
                raise ValueError(f"families holds {family!r}, but {why}. Leave it out.")
        if self.ch_names is not None and len(self.ch_names) != x.shape[1]:
            raise ValueError(f"ch_names has {len(self.ch_names)} names for {x.shape[1]} channels.")
        size = np.nanmedian(x.std(axis=-1))
        if "wordgraph" in families and size and not _PLAUSIBLE[0] < size < _PLAUSIBLE[1]:
            message = f"unit={self.unit!r} gives X a typical SD of {size:.3g} µV. Check the unit."
            warnings.warn(message, stacklevel=2)
        self.settings_ = settings
        self.families_ = families
        self._passband = Passband.of(info)
        self.measures_ = [n for n in Battery(settings, families).columns() if n not in FLAGS]
        given = None if self.ch_names is None else list(self.ch_names)
        shown = given or names or [f"ch{at + 1}" for at in range(x.shape[1])]
        # The names that later epochs must have, and the places of those that are good.
        self._inputs = names or given
        self._good = np.flatnonzero(~np.isnan(x).all(axis=(0, 2)))
        self.channels_ = [shown[at] for at in self._good]
        self._width = x.shape[1]
        return self

    def transform(self, X: ArrayLike | mne.BaseEpochs) -> Floats:
        """Measure every epoch.

        Parameters
        ----------
        X : array_like of shape (epochs, channels, samples), or mne.Epochs
            The EEG, with the channels that were fitted. An array is in the extractor's `unit`.

        Returns
        -------
        ndarray, shape (epochs, features)
            Every measure of the first channel, then of the second, and so on.
        """
        check_is_fitted(self)
        x, _, names = self._microvolts(X)
        if names and self._inputs:
            wanted = [self._inputs[at] for at in self._good]
            if missing := [name for name in wanted if name not in names]:
                raise ValueError(
                    f"X lacks {listed(missing)}, which fit had. It has {listed(names)}."
                )
            x = x[:, [names.index(name) for name in wanted]]
        elif x.shape[1] == self._width:
            x = x[:, self._good]
        elif x.shape[1] != len(self._good):
            raise ValueError(f"X has {x.shape[1]} channels, and had {self._width} in fit.")
        battery = Battery(self.settings_, self.families_, passband=self._passband)

        def one(window: Floats) -> list[float]:
            values = {} if np.isnan(window[0]) else battery.measure(window, float(self.sfreq), {})
            return [values.get(name, np.nan) for name in self.measures_]

        return np.reshape(quicker_map(one, x.reshape(-1, x.shape[-1])), (len(x), -1))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name the features.

        Parameters
        ----------
        input_features : optional
            Ignored. A pipeline passes the names from its previous step here.

        Returns
        -------
        ndarray of str
            A name for each column of `transform`, such as ``O1__alpha_power``.
        """
        check_is_fitted(self)
        return np.array([f"{c}__{name}" for c in self.channels_ for name in self.measures_], object)
