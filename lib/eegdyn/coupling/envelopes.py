"""Three ways to trace the amplitude of a fast rhythm."""

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.filters import low_pass


def quadrature(signal: Floats) -> Floats:
    """The Hilbert transform: every frequency delayed by a quarter of its cycle."""
    length = fft.next_fast_len(signal.size, real=True)
    # irfft drops the imaginary parts at 0 Hz and at Nyquist, as the transform requires.
    return fft.irfft(-1j * fft.rfft(signal, length), length)[: signal.size]


def hilbert_envelope(gamma: Floats, sfreq: float, cutoff: float | None = 1.0) -> Floats:
    r"""The envelope that the study chose: Hilbert amplitude, then a low-pass filter.

    The amplitude is :math:`\sqrt{x^2 + (\mathcal{H}x)^2}`, where :math:`\mathcal{H}`
    is the Hilbert transform.

    Parameters
    ----------
    gamma : ndarray, shape (samples,)
        A band-passed signal, the paper's :math:`x(t)`.
    sfreq : float
        Sampling rate in Hz.
    cutoff : float or None
        Cut-off of the zero-phase smoothing, in Hz. None leaves the amplitude as it is.

    Returns
    -------
    ndarray, shape (samples,)
        The paper's :math:`e(t)`, in the unit of `gamma`.

    Examples
    --------
    >>> tone = 3 * np.sin(2 * np.pi * 50 * np.arange(4000) / 1000)
    >>> print(hilbert_envelope(tone, 1000)[2000].round(3))
    3.0
    """
    gamma = checks.as_signal(gamma, "gamma", min_samples=2)
    sfreq = checks.positive(sfreq, "sfreq")
    amplitude = np.sqrt(gamma**2 + quadrature(gamma) ** 2)
    return amplitude if cutoff is None else low_pass(amplitude, sfreq, cutoff)


@fill_doc
def peak_envelope(
    gamma: Floats, sfreq: float, spacing: float = 0.5, *, start: float = 0.0
) -> Floats:
    """A cubic spline through the highest sample of each stretch of a signal.

    The stretches are counted from `start`, so the curve depends on where one begins.
    That is why the study dropped it (its Fig. 3a).

    Parameters
    ----------
    gamma : ndarray, shape (samples,)
        A band-passed signal, in any unit.
    %(sfreq)s
    spacing : float
        Length of a stretch in seconds. The paper's 1,000 samples are 0.5 s.
    start : float
        Time at which the first stretch begins, in seconds.

    Returns
    -------
    ndarray, shape (samples,)
        The envelope, in the unit of `gamma`. It is NaN before the first peak and after the last.
    """
    gamma = checks.as_signal(gamma, "gamma", min_samples=2)
    sfreq = checks.positive(sfreq, "sfreq")
    length = round(checks.positive(spacing, "spacing") * sfreq)
    first = round(checks.positive(start, "start", allow_zero=True) * sfreq)
    if length < 1 or gamma.size - first < 2 * length:
        raise ValueError(
            f"spacing={spacing:g} s and start={start:g} s do not leave two stretches of at "
            f"least one sample in {gamma.size / sfreq:g} s; change them or pass more signal."
        )
    count = (gamma.size - first) // length
    stretches = gamma[first : first + count * length].reshape(count, length)
    peaks = first + length * np.arange(count) + stretches.argmax(axis=1)
    return CubicSpline(peaks, gamma[peaks], extrapolate=False)(np.arange(gamma.size))


def emd_modes(signal: Floats) -> Floats:
    """Empirical mode decomposition, by the EMD-signal package.

    The slow modes of a rectified fast rhythm follow its envelope. Which mode does so
    depends on the interval analysed, which is why the study dropped it (its Fig. 3b).

    Parameters
    ----------
    signal : ndarray, shape (samples,)
        The cost grows faster than the length; a few thousand samples take a second.

    Returns
    -------
    ndarray, shape (modes, samples)
        Intrinsic mode functions from fast to slow, then the trend. They sum to `signal`.

    References
    ----------
    Huang et al. (1998). The empirical mode decomposition and the Hilbert spectrum for non-linear
    and non stationary time series analysis. *Proc. Royal Society of London A* 454, 903-995.
    """
    signal = checks.as_signal(signal, "signal", min_samples=4)
    if np.ptp(signal) == 0:
        return signal[np.newaxis].copy()
    from PyEMD import EMD  # slow to import, and needed nowhere else

    # The package's stopping rules are absolute, and would end at once on volts.
    scale = signal.std()
    decomposition = EMD()
    decomposition.emd(signal / scale)
    modes, trend = decomposition.get_imfs_and_residue()
    return scale * np.vstack([modes, trend])
