"""The coupling across channels, windows and slow bands."""

from collections.abc import Sequence

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn._runtime.threads import thread_map
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.correlation import (
    Coupling,
    Window,
    lag_correlation,
    lag_layout,
    same_length,
    signal_pair,
)
from eegdyn.coupling.envelopes import hilbert_envelope
from eegdyn.coupling.filters import band_pass
from eegdyn.coupling.pipeline import Rhythms, extract_rhythms


@fill_doc
def channel_couplings(
    slow: Floats,
    fast: Floats,
    sfreq: float,
    *,
    slow_cutoff: float = 1.0,
    gamma_band: tuple[float, float] = (30, 85),
    window: Window | None = None,
    max_lag: float = 2.0,
) -> list[Coupling]:
    """Apply :func:`envelope_coupling` to every channel, with one result each (the paper's Fig. 4a).

    Parameters
    ----------
    slow : ndarray, shape (samples,) or (channels, samples)
        One unfiltered slow signal for all channels, or one for each.
    fast : ndarray, shape (channels, samples)
        Unfiltered signals that carry the fast rhythm.
    %(sfreq)s
    %(slow_cutoff)s
    %(gamma_band)s
    %(window)s
    %(max_lag)s

    Returns
    -------
    list of Coupling
        One for each channel of `fast`, in their order.
    """
    fast = checks.as_signal(fast, "fast", ndim=2, min_samples=2)
    slow = checks.as_signal(np.atleast_2d(slow), "slow", ndim=2, min_samples=2)
    same_length(slow, fast, "slow and fast")
    if len(slow) not in (1, len(fast)):
        raise ValueError(
            f"slow has {len(slow)} channels and fast has {len(fast)}; "
            "pass one slow signal, or one for each channel."
        )

    def measure(channel: int) -> Coupling:
        pair = slow[channel % len(slow)], fast[channel]
        rhythms = extract_rhythms(*pair, sfreq, slow_cutoff=slow_cutoff, gamma_band=gamma_band)
        return rhythms.coupling(window, max_lag)

    return thread_map(measure, range(len(fast)))


@fill_doc
def window_couplings(
    rhythms: Rhythms,
    *,
    span: Window | None = None,
    length: float = 20.0,
    step: float = 5.0,
    max_lag: float = 2.0,
) -> list[Coupling]:
    """The coupling in a sliding window (the paper's Fig. 4b).

    Parameters
    ----------
    %(rhythms)s
    span : (float, float), optional
        The stretch to cover, in seconds. By default, all that the lags allow.
    length, step : float
        Length of a window and the time from one start to the next, in seconds.
    max_lag : float
        Largest lag in either direction, in seconds.

    Returns
    -------
    list of Coupling
        One for each whole window; ``.window`` says which.
    """
    sfreq = rhythms.sfreq
    start, stop, _ = lag_layout(rhythms.slow.size, sfreq, span, max_lag)
    size = round(checks.positive(length, "length") * sfreq)
    stride = round(checks.positive(step, "step") * sfreq)
    if not 2 <= size <= stop - start:
        raise ValueError(
            f"length={length:g} s must hold two samples or more and fit in the span of "
            f"{(stop - start) / sfreq:g} s; change length or span."
        )
    if stride < 1:
        raise ValueError(f"step={step:g} s is under one sample; use {1 / sfreq:g} s or more.")
    return [
        rhythms.coupling((first / sfreq, (first + size) / sfreq), max_lag)
        for first in range(start, stop - size + 1, stride)
    ]


def best_coupling(couplings: Sequence[Coupling]) -> int:
    """The index of the best channel or the best window, by the study's rule.

    Among those whose peak is at least the mean peak, take the one whose peak lag is
    nearest to the mean peak lag. Undefined couplings are left out; the first wins a tie.

    Parameters
    ----------
    couplings : sequence of Coupling
        The candidates, from :func:`channel_couplings` or :func:`window_couplings`.

    Returns
    -------
    int
        The place of the best one in `couplings`, counted from 0.
    """
    peaks = np.array([coupling.peak_rho for coupling in couplings])
    lags = np.array([coupling.peak_lag for coupling in couplings])
    if np.isnan(peaks).all():
        raise ValueError(
            f"couplings has no defined correlation among its {peaks.size} entries; "
            "pass at least one from signals that are not flat."
        )
    # The mean of equal numbers can round to just above them.
    strong = peaks >= min(np.nanmean(peaks), np.nanmax(peaks))
    return int(np.argmin(np.where(strong, np.abs(lags - np.nanmean(lags)), np.inf)))


@fill_doc
def scan_slow_bands(
    slow: Floats,
    fast: Floats,
    sfreq: float,
    centres: Floats,
    *,
    gamma_band: tuple[float, float] = (30, 85),
    window: Window | None = None,
    max_lag: float = 2.0,
) -> list[Coupling]:
    """Find which slow band the envelope follows, from one coupling for each centre.

    The slow signal and the unsmoothed envelope are both filtered to one octave about
    each centre, and correlated at every lag. A lower octave holds fewer cycles, so its
    correlation is higher by chance: compare with the scan of a surrogate.

    Parameters
    ----------
    %(slow)s
    %(fast)s
    %(sfreq)s
    centres : ndarray, shape (bands,)
        Geometric centre of each octave, in Hz.
    %(gamma_band)s
    %(window)s
    %(max_lag)s

    Returns
    -------
    list of Coupling
        One for each of the `centres`, in their order.
    """
    slow, fast = signal_pair(slow=slow, fast=fast)
    sfreq = checks.positive(sfreq, "sfreq")
    gamma_band = checks.band(gamma_band, sfreq, "gamma_band")
    bands = octaves(centres, gamma_band[0], "centres")
    amplitude = hilbert_envelope(band_pass(fast, sfreq, gamma_band), sfreq, None)

    def measure(band: tuple[float, float]) -> Coupling:
        pair = band_pass(slow, sfreq, band), band_pass(amplitude, sfreq, band)
        return lag_correlation(*pair, sfreq, window=window, max_lag=max_lag)

    return thread_map(measure, bands)


def octaves(centres: Floats, ceiling: float, name: str) -> list[tuple[float, float]]:
    """Bands one octave wide about each centre, all below `ceiling` Hz."""
    centres = checks.as_signal(centres, name)
    half = np.sqrt(2)
    if centres.min() <= 0 or centres.max() * half >= ceiling:
        raise ValueError(
            f"{name} runs from {centres.min():g} to {centres.max():g} Hz; keep it above 0 "
            f"and below {ceiling / half:.3g} Hz, so that each octave ends below {ceiling:g} Hz."
        )
    return [(float(centre / half), float(centre * half)) for centre in centres]
