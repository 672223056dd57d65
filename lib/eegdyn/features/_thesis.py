"""The measurement chain of the thesis of chapter 4, as its text and as its listings have it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from types import MappingProxyType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter, sosfilt

from eegdyn._runtime.checks import Floats, as_signal, choice, positive
from eegdyn._runtime.threads import thread_map
from eegdyn.features._entropy import permutation_entropy, sample_entropy
from eegdyn.features._fractal import katz_dimension, petrosian_dimension
from eegdyn.features._lempel_ziv import lempel_ziv_complexity
from eegdyn.features._spectrum import BANDS, band_masks, band_power, mean_periodogram, shares
from eegdyn.recurrence import rqa

Source = Literal["text", "listing"]

_SEGMENT = 256
_LISTED_SFREQ = 60.0
_LISTED_BINS = 127  # Listing 4 prints 128 bins, and Listing 10 discards the last.
_SETTLING = 50  # Listing 9 discards this many samples of the filter's output.
_LOW, _HIGH = 1.0, 50.0
_RQA = {
    "mean_diagonal": "Mean diagonal",
    "max_diagonal": "Longest diagonal",
    "determinism": "Determinism",
    "trapping_time": "Trapping time",
    "max_vertical": "Longest vertical",
    "laminarity": "Laminarity",
}

#: The names of the 17 measures, in the order of :func:`thesis_measures`, with labels for figures.
MEASURES: Mapping[str, str] = MappingProxyType(
    {
        **{name: name.capitalize() for name in BANDS},
        **_RQA,
        "petrosian": "Petrosian dimension",
        "katz": "Katz dimension",
        "lempel_ziv": "Lempel-Ziv complexity",
        "sample_entropy": "Sample entropy",
        "permutation_entropy": "Permutation entropy",
    }
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Whether to follow the thesis's ``"text"`` or its ``"listing"``, wherever the two differ.

    Attributes
    ----------
    filter : {"text", "listing"}
        The text filters from 1 to 50 Hz. Listing 3 gives those numbers to a library that takes
        them as centre and width, which passes 0 to 26 Hz, the constant offset included.
    frequency_axis : {"text", "listing"}
        The text's bands are in hertz. Listing 4 labels the spectrum as if the rate were 60 Hz,
        so at 500 Hz every band lies 8.3 times higher than its name.
    band_summary : {"text", "listing"}
        The text compares power, taken here as each band's share of the six. Listing 10 takes the
        spectrum in decibels, with the signal's mean left in, subtracts its lowest value, scales
        it to unit length and averages within each band.
    entropy_order : {"text", "listing"}
        Sample entropy is of order 2 in the text and of order 1 in Listing 7.
    integers : {"text", "listing"}
        The text keeps the samples as they are. The listings cut off their fractions: after the
        filter, and again before every measure except the entropies.

    Examples
    --------
    >>> Reading(entropy_order="listing").order
    1
    >>> from dataclasses import replace
    >>> replace(LISTING, integers="text").filter
    'listing'
    """

    filter: Source = "text"
    frequency_axis: Source = "text"
    band_summary: Source = "text"
    entropy_order: Source = "text"
    integers: Source = "text"

    def __post_init__(self) -> None:
        for field in fields(self):
            choice(getattr(self, field.name), field.name, ("text", "listing"))

    @property
    def order(self) -> int:
        """The ``order`` to give to :func:`sample_entropy` and :func:`multiscale_entropy`."""
        return 2 if self.entropy_order == "text" else 1


#: The thesis's text at every point.
TEXT = Reading()
#: The thesis's listings at every point.
LISTING = Reading(
    filter="listing",
    frequency_axis="listing",
    band_summary="listing",
    entropy_order="listing",
    integers="listing",
)


def _as_reading(reading: Reading | Source) -> Reading:
    if isinstance(reading, Reading):
        return reading
    choice(reading, "reading", ("text", "listing"))
    return TEXT if reading == "text" else LISTING


@lru_cache(maxsize=64)
def _butterworth(sfreq: float, source: Source) -> Floats:
    top = _HIGH if source == "text" else _LOW + _HIGH / 2
    if sfreq <= 2 * top:
        raise ValueError(
            f"sfreq is {sfreq:g} Hz, too low for a filter that reaches {top:g} Hz; "
            f"use a rate above {2 * top:g} Hz."
        )
    if source == "text":
        return butter(4, (_LOW, top), "bandpass", fs=sfreq, output="sos")
    # The lower edge, 1 - 50 / 2 Hz, is negative. iir1 raises it to 1e-8 radians a sample, which
    # is one cycle in a fortnight at 500 Hz: a low-pass filter for any signal of practical length.
    return butter(4, top, "lowpass", fs=sfreq, output="sos")


def measurement_filter(
    signal: ArrayLike, sfreq: float = 500.0, reading: Reading | Source = "text"
) -> Floats:
    """Apply the filter that stands for skin and electrodes in the thesis of chapter 4.

    It is a fourth-order Butterworth filter, run forwards from rest. The thesis applies it to its
    simulations only, in the text as in the listings.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        More than 50 samples.
    sfreq : float
        The sampling rate, in Hz.
    reading : Reading, "text" or "listing"
        Its ``filter`` and ``integers`` apply. For the text's filter the mean is taken off first,
        or a large offset would ring at 1 Hz for seconds. The listing's filter keeps the offset.

    Returns
    -------
    ndarray, shape (..., samples - 50)
        The output without its first 50 samples, as in Listing 9. A constant signal gives a
        constant, without the ringing that starting the filter would add.

    Examples
    --------
    >>> wave = np.sin(2 * np.pi * 40 * np.arange(5050) / 500)
    >>> gains = [measurement_filter(wave, 500, Reading(filter=f)).std() / wave.std()
    ...          for f in ("text", "listing")]
    >>> np.round(gains, 1)
    array([0.9, 0.2])
    """
    reading, sfreq = _as_reading(reading), positive(sfreq, "sfreq")
    x = as_signal(signal, "signal", ndim=None, min_samples=_SETTLING + 1)
    if reading.filter == "text":
        x = x - x.mean(axis=-1, keepdims=True)
    filtered = sosfilt(_butterworth(sfreq, reading.filter), x)[..., _SETTLING:]
    filtered = np.where(np.ptp(x, axis=-1, keepdims=True) > 0, filtered, x[..., :1])
    return np.trunc(filtered) if reading.integers == "listing" else filtered


def _bands(signals: Floats, sfreq: float, reading: Reading) -> Floats:
    labelled_rate = sfreq if reading.frequency_axis == "text" else _LISTED_SFREQ
    if reading.band_summary == "text":
        return band_power(signals, labelled_rate, segment=_SEGMENT, relative=True)
    power = mean_periodogram(signals, _SEGMENT, centre=False)[:, :_LISTED_BINS]
    decibels = 10 * np.log10(power, out=np.full_like(power, np.nan), where=power > 0)
    decibels -= decibels.min(axis=1, keepdims=True)
    scaled = shares(decibels, np.linalg.norm(decibels, axis=1, keepdims=True))
    masks = band_masks(labelled_rate, _SEGMENT, BANDS)[:, :_LISTED_BINS]
    return np.stack([scaled[:, mask].mean(axis=1) for mask in masks], axis=1)


def _nonlinear(signal: Floats, cut: Floats, order: int) -> list[float]:
    lines = rqa(cut, 0.1 * float(cut.std()), dimension=2, delay=1)
    return [
        *(getattr(lines, name) for name in _RQA),
        petrosian_dimension(cut),
        katz_dimension(cut),
        lempel_ziv_complexity(cut, base=math.e),
        sample_entropy(signal, order),
        permutation_entropy(signal),
    ]


def thesis_measures(
    signal: ArrayLike, sfreq: float = 500.0, reading: Reading | Source = "text"
) -> Floats:
    """Compute the 17 scalar measures of the thesis of chapter 4.

    They are six bands of Welch's spectrum (256 samples a segment); six recurrence measures
    (dimension 2, delay 1, threshold 0.1 SD); the thesis's Petrosian and Katz dimensions;
    Lempel-Ziv complexity with the natural logarithm; sample entropy (0.2 SD); and permutation
    entropy of order 3. Nothing is filtered here: see :func:`measurement_filter`.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        At least 256 samples. Give EEG in microvolts: the Katz dimension and the cut to integers
        depend on the unit. Several signals in one call are spread over the processor's cores.
    sfreq : float
        The sampling rate, in Hz, from 60 to just under 1,024.
    reading : Reading, "text" or "listing"
        All of it applies but its ``filter``.

    Returns
    -------
    ndarray, shape (..., 17)
        In the order of :data:`MEASURES`. A signal that is constant, or becomes so when cut to
        integers, gives a row of NaN.

    References
    ----------
    Piracoca Mora (2023), Cellular automata modeling of neuronal networks, thesis, National
    University of Colombia, sections 3.2 and 4.3.

    Marwan, Romano, Thiel and Kurths (2007), Phys. Rep. 438, 237, for the recurrence measures.

    Examples
    --------
    >>> wave = 20 * np.sin(2 * np.pi * 10 * np.arange(1000) / 500)
    >>> result = dict(zip(MEASURES, thesis_measures(wave, 500)))
    >>> max(BANDS, key=result.get)
    'alpha'
    """
    reading, sfreq = _as_reading(reading), positive(sfreq, "sfreq")
    x = as_signal(signal, "signal", ndim=None, min_samples=_SEGMENT)
    rows = x.reshape(-1, x.shape[-1])
    cut = np.trunc(rows) if reading.integers == "listing" else rows
    table = np.full((len(rows), len(MEASURES)), np.nan)
    varying = np.flatnonzero(np.ptp(cut, axis=1))
    table[varying, : len(BANDS)] = _bands(cut, sfreq, reading)[varying]
    results = thread_map(lambda i: _nonlinear(rows[i], cut[i], reading.order), list(varying))
    table[varying, len(BANDS) :] = np.reshape(results, (-1, len(MEASURES) - len(BANDS)))
    return table.reshape(*x.shape[:-1], len(MEASURES))
