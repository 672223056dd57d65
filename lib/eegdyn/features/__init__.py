"""Spectral and complexity measures of a signal, shared by several chapters.

The single measures (:func:`band_power`, :func:`sample_entropy` and so on) suit any recording.
:func:`thesis_measures` returns the 17 numbers by which the thesis of chapter 4 compares a
simulation with EEG, and a :class:`Reading` says whether to follow its text or its listings.

`BANDS` and `MEASURES` name the six bands and the 17 measures. `TEXT` and `LISTING` are the readings
that follow one source at every point.
"""

from eegdyn.features._classic import aperiodic_exponent, dfa_exponent, higuchi_dimension
from eegdyn.features._entropy import multiscale_entropy, permutation_entropy, sample_entropy
from eegdyn.features._fractal import katz_dimension, petrosian_dimension
from eegdyn.features._lempel_ziv import lempel_ziv_complexity, lempel_ziv_count
from eegdyn.features._spectrum import BANDS, Spectrum, band_power, welch_spectrum
from eegdyn.features._thesis import (
    LISTING,
    MEASURES,
    TEXT,
    Reading,
    measurement_filter,
    thesis_measures,
)

__all__ = [
    "BANDS",
    "LISTING",
    "MEASURES",
    "TEXT",
    "Reading",
    "Spectrum",
    "aperiodic_exponent",
    "band_power",
    "dfa_exponent",
    "higuchi_dimension",
    "katz_dimension",
    "lempel_ziv_complexity",
    "lempel_ziv_count",
    "measurement_filter",
    "multiscale_entropy",
    "permutation_entropy",
    "petrosian_dimension",
    "sample_entropy",
    "thesis_measures",
    "welch_spectrum",
]
