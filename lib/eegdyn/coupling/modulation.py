"""Tort's modulation index: a measure of coupling with no lag and no sign."""

import warnings

import numpy as np
from scipy.signal import periodogram
from scipy.special import entr

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn._runtime.threads import thread_map
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.correlation import signal_pair
from eegdyn.coupling.envelopes import hilbert_envelope, quadrature
from eegdyn.coupling.filters import band_pass
from eegdyn.coupling.survey import octaves

# The Hilbert transform closes any stretch into a cycle, so one cycle of its phase proves nothing.
_FEWEST_CYCLES = 2
# A cycle stands out at this many times the median one, and matters with this share of the total.
_OUTLIER = 5.0
_OUTLIER_SHARE = 0.02
# A band is empty if less than this share of its filter's output is power that lay in the band.
_OWN_SHARE = 0.1


def _phase_bins(phase: Floats, bins: int) -> np.ndarray:
    return np.floor((phase + np.pi) * (bins / (2 * np.pi))).astype(np.intp) % bins


def _index(labels: np.ndarray, counts: np.ndarray, amplitude: Floats) -> float:
    if not counts.all() or not amplitude.any():
        return np.nan
    means = np.bincount(labels, amplitude) / counts
    return max(0.0, float(1 - entr(means / means.sum()).sum() / np.log(counts.size)))


def _doubt(phase: Floats, amplitude: Floats) -> str:
    """Why the index of these signals should not be trusted, if there is a reason."""
    turns = np.unwrap(phase) / (2 * np.pi)
    steps = np.diff(turns)
    if np.ptp(turns) < _FEWEST_CYCLES:
        # A whole cycle in even steps is a table of phases, and not an estimate from a signal.
        if np.ptp(steps) < 1e-9 and phase.size * abs(steps[0]) > 1 - 1e-9:
            return ""
        return (
            f"phase covers under {_FEWEST_CYCLES} slow cycles, too few to tell coupling from a "
            "single rise or fall; pass a longer signal."
        )
    cycle = (turns - turns.min()).astype(np.intp)
    sums, counts = np.bincount(cycle, amplitude), np.bincount(cycle)
    means = sums[counts > 0] / counts[counts > 0]
    if means.max() > _OUTLIER * np.median(means) and sums.max() > _OUTLIER_SHARE * sums.sum():
        return (
            "amplitude is concentrated in a few slow cycles. Its band may hold no power but a "
            "filter's ringing at the ends, or an artefact; look at the spectrum and the envelope."
        )
    return ""


class _Bands:
    """Filter one signal into bands, and tell which of them hold power of their own."""

    def __init__(self, signal: Floats, sfreq: float) -> None:
        self.signal, self.sfreq = signal, sfreq
        self.hertz, self.power = periodogram(signal, sfreq, ("tukey", 0.5), detrend="linear")

    def rhythm(self, band: tuple[float, float]) -> Floats | None:
        """The filtered signal; None if it is only ringing, or leakage from other bands."""
        rhythm = band_pass(self.signal, self.sfreq, band)
        inside = self.power[(self.hertz >= band[0]) & (self.hertz <= band[1])].sum() * self.hertz[1]
        return rhythm if inside > _OWN_SHARE * np.mean(rhythm**2) > 0 else None


def modulation_index(phase: Floats, amplitude: Floats, bins: int = 18) -> float:
    r"""How unevenly an amplitude is spread over a phase, as Tort defines it.

    With :math:`P_j` the mean amplitude in phase bin :math:`j`, scaled to sum to one,

    .. math:: \mathrm{MI} = 1 + \frac{\sum_j P_j \log P_j}{\log N}.

    Parameters
    ----------
    phase : ndarray, shape (samples,)
        Phase of the slow rhythm, in radians.
    amplitude : ndarray, shape (samples,)
        Amplitude of the fast rhythm; not negative.
    bins : int
        Number of equal phase bins, :math:`N`.

    Returns
    -------
    float
        From 0 (even) to 1 (all in one bin). NaN if a bin is empty or there is no amplitude.

    Warns
    -----
    RuntimeWarning
        If `phase` covers under two cycles, or if a few cycles hold much of the amplitude, as
        they do in a band with no power. The index ignores scale, so it cannot tell a rhythm
        from steady leakage through a filter. :func:`comodulogram` sees the signal, and can.

    References
    ----------
    Tort, Komorowski, Eichenbaum and Kopell (2010). Measuring phase-amplitude coupling between
    neuronal oscillations of different frequencies. *Journal of Neurophysiology* 104, 1195-1210.

    Examples
    --------
    >>> phase = np.linspace(-np.pi, np.pi, 1800, endpoint=False)
    >>> round(modulation_index(phase, 1 + np.cos(phase)), 2)
    0.1
    """
    phase, amplitude = signal_pair(phase=phase, amplitude=amplitude, min_samples=1)
    bins = checks.whole(bins, "bins", minimum=2)
    if amplitude.min() < 0:
        raise ValueError(
            f"amplitude goes down to {amplitude.min():g}; pass an envelope that is not centred."
        )
    labels = _phase_bins(phase, bins)
    index = _index(labels, np.bincount(labels, minlength=bins), amplitude)
    if not np.isnan(index) and (doubt := _doubt(phase, amplitude)):
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    return index


@fill_doc
def comodulogram(
    slow: Floats,
    fast: Floats,
    sfreq: float,
    slow_centres: Floats,
    fast_centres: Floats,
    *,
    fast_width: float = 30.0,
    bins: int = 18,
) -> Floats:
    """The modulation index for every pair of a slow and a fast band.

    Parameters
    ----------
    %(slow)s
    %(fast)s
    %(sfreq)s
    slow_centres : ndarray, shape (slow bands,)
        Centres, in Hz, of the one-octave bands that give the phase.
    fast_centres : ndarray, shape (fast bands,)
        Centres, in Hz, of the bands that give the amplitude.
    fast_width : float
        Width of a fast band in Hz. A band cannot show modulation that is faster than
        half its width.
    bins : int
        Number of phase bins.

    Returns
    -------
    ndarray, shape (fast bands, slow bands)
        See :func:`modulation_index`. NaN for a slow band of which the signal holds under two
        cycles, and for any band with no power: one whose filter puts out over 90 % ringing
        and leakage from other bands.
    """
    slow, fast = signal_pair(slow=slow, fast=fast)
    sfreq = checks.positive(sfreq, "sfreq")
    bins = checks.whole(bins, "bins", minimum=2)
    half = checks.positive(fast_width, "fast_width") / 2
    fast_bands = [
        checks.band((centre - half, centre + half), sfreq, "fast_centres ± fast_width / 2")
        for centre in checks.as_signal(fast_centres, "fast_centres").tolist()
    ]

    slow_source, fast_source = _Bands(slow, sfreq), _Bands(fast, sfreq)

    def binned_phase(band: tuple[float, float]) -> tuple[np.ndarray, np.ndarray] | None:
        rhythm = slow_source.rhythm(band)
        if rhythm is None or slow.size / sfreq * band[0] < _FEWEST_CYCLES:
            return None
        labels = _phase_bins(np.arctan2(quadrature(rhythm), rhythm), bins)
        return labels, np.bincount(labels, minlength=bins)

    phases = thread_map(binned_phase, octaves(slow_centres, sfreq / 2, "slow_centres"))

    def row(band: tuple[float, float]) -> list[float]:
        rhythm = fast_source.rhythm(band)
        if rhythm is None:
            return [np.nan] * len(phases)
        amplitude = hilbert_envelope(rhythm, sfreq, None)
        return [np.nan if phase is None else _index(*phase, amplitude) for phase in phases]

    return np.array(thread_map(row, fast_bands))
