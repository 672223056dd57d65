"""The study's filters, as second-order sections."""

import numpy as np
from scipy import signal as dsp

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn.coupling._docs import fill_doc

ORDER = 4
FAMILIES = {"butterworth": "butter", "chebyshev": "cheby1", "elliptic": "ellip"}
_RIPPLE_DB = 1.0
_STOP_DB = 40.0
# A filter of this order has settled after a few periods of its narrowest feature.
_SETTLING_PERIODS = 4


def checked_cutoff(cutoff: float, sfreq: float, name: str) -> float:
    """Return a low-pass cut-off that lies between zero and the Nyquist frequency."""
    cutoff = checks.positive(cutoff, name)
    if cutoff >= sfreq / 2:
        raise ValueError(
            f"{name}={cutoff:g} Hz is not below the Nyquist frequency of "
            f"{sfreq / 2:g} Hz; lower it, or check sfreq."
        )
    return cutoff


def _padding(samples: int, sfreq: float, width: float) -> int:
    """Samples to mirror at each end; SciPy's default is far too few for a slow filter."""
    return min(samples - 1, round(_SETTLING_PERIODS * sfreq / width))


def low_pass(signal: Floats, sfreq: float, cutoff: float = 1.0) -> Floats:
    """Keep the frequencies below a cut-off, without shifting them in time.

    A Butterworth filter of order 4 runs forwards and then backwards, so the gain at
    the cut-off is one half. The ends are mirrored; the first and last ``1 / cutoff``
    seconds are less exact than the rest.

    Parameters
    ----------
    signal : ndarray, shape (samples,)
        In any unit.
    sfreq : float
        Sampling rate in Hz.
    cutoff : float
        In Hz.

    Returns
    -------
    ndarray, shape (samples,)
        The paper's :math:`y(t)`, in the unit of `signal`.
    """
    signal = checks.as_signal(signal, "signal", min_samples=2)
    sfreq = checks.positive(sfreq, "sfreq")
    cutoff = checked_cutoff(cutoff, sfreq, "cutoff")
    sections = dsp.butter(ORDER, cutoff, fs=sfreq, output="sos")
    # Taking out the offset keeps a flat signal exactly flat. An even mirror is used
    # because an odd one would pin the output to the first, noisy, sample.
    offset = signal[0]
    padding = _padding(signal.size, sfreq, cutoff)
    return offset + dsp.sosfiltfilt(sections, signal - offset, padtype="even", padlen=padding)


@fill_doc
def band_pass(
    signal: Floats,
    sfreq: float,
    band: tuple[float, float] = (30, 85),
    *,
    zero_phase: bool = True,
) -> Floats:
    """Keep a band of frequencies, with a Butterworth filter of order 4.

    Parameters
    ----------
    signal : ndarray, shape (samples,)
        The signal to filter, in any unit.
    %(sfreq)s
    band : (float, float)
        Lower and upper edge in Hz.
    zero_phase : bool
        Filter forwards and backwards, which delays nothing and squares the gain.
        If False, filter forwards only, as a live system must.

    Returns
    -------
    ndarray, shape (samples,)
        The paper's :math:`x(t)`, in the unit of `signal`.
    """
    signal = checks.as_signal(signal, "signal", min_samples=2)
    sfreq = checks.positive(sfreq, "sfreq")
    low, high = checks.band(band, sfreq, "band")
    sections = dsp.butter(ORDER, (low, high), "bandpass", fs=sfreq, output="sos")
    signal = signal - signal[0]
    if not zero_phase:
        return dsp.sosfilt(sections, signal)
    padding = _padding(signal.size, sfreq, min(low, high - low))
    return dsp.sosfiltfilt(sections, signal, padlen=padding)


@fill_doc
def filter_gain(
    frequencies: Floats,
    sfreq: float,
    band: tuple[float, float] = (30, 85),
    *,
    family: str = "butterworth",
    zero_phase: bool = False,
) -> Floats:
    """Amplitude response of a band-pass filter of order 4 (the paper's Fig. 2).

    Parameters
    ----------
    frequencies : ndarray, shape (n,)
        Where to evaluate it, in Hz.
    %(sfreq)s
    band : (float, float)
        The lower and the upper edge of the pass band, in Hz.
    family : {"butterworth", "chebyshev", "elliptic"}
        The last two have 1 dB of ripple in the pass band (Chebyshev is type I), and
        the elliptic filter attenuates by 40 dB in the stop band.
    zero_phase : bool
        Give the response of a forward and a backward pass together.

    Returns
    -------
    ndarray, shape (n,)
        Output amplitude over input amplitude.

    Examples
    --------
    >>> filter_gain([30, 50, 85], 2000, zero_phase=True).round(2)
    array([0.5, 1. , 0.5])
    """
    frequencies = checks.as_signal(frequencies, "frequencies")
    sfreq = checks.positive(sfreq, "sfreq")
    edges = checks.band(band, sfreq, "band")
    checks.choice(family, "family", tuple(FAMILIES))
    sections = dsp.iirfilter(
        ORDER, edges, _RIPPLE_DB, _STOP_DB, ftype=FAMILIES[family], fs=sfreq, output="sos"
    )
    gain = np.abs(dsp.sosfreqz(sections, frequencies, fs=sfreq)[1])
    return gain**2 if zero_phase else gain
