"""From unfiltered signals to their coupling."""

from dataclasses import dataclass

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.correlation import Coupling, Window, lag_correlation, normalise, signal_pair
from eegdyn.coupling.envelopes import hilbert_envelope
from eegdyn.coupling.filters import band_pass, checked_cutoff, low_pass


@fill_doc
@dataclass(frozen=True, eq=False)
class Rhythms:
    """The filtered signals on which the study's analysis works, from :func:`extract_rhythms`.

    Attributes
    ----------
    slow : ndarray, shape (samples,)
        The slow rhythm, centred and scaled into [-1, 1]: the paper's :math:`y_n`.
    gamma : ndarray, shape (samples,)
        The fast rhythm in the unit of the input: the paper's :math:`x`.
    envelope : ndarray, shape (samples,)
        The smoothed amplitude of `gamma`, in the same unit: the paper's :math:`e`.
    %(sfreq)s
    %(slow_cutoff)s
    %(gamma_band)s
    """

    slow: Floats
    gamma: Floats
    envelope: Floats
    sfreq: float
    slow_cutoff: float
    gamma_band: tuple[float, float]

    @property
    def times(self) -> Floats:
        """The time of each sample, in seconds."""
        return np.arange(self.slow.size) / self.sfreq

    @fill_doc
    def coupling(self, window: Window | None = None, max_lag: float = 2.0) -> Coupling:
        """Apply :func:`lag_correlation` to the slow rhythm and the envelope.

        Parameters
        ----------
        %(window)s
        %(max_lag)s

        Returns
        -------
        Coupling
            The correlation at each lag. ``peak_rho`` is the highest, and ``peak_lag`` its lag in
            seconds, which is negative if the slow rhythm leads.
        """
        return lag_correlation(self.slow, self.envelope, self.sfreq, window=window, max_lag=max_lag)

    def delayed(self, lag: float) -> Floats:
        r"""The slow rhythm as :math:`y_n(t + \tau)`, zero where that is outside the data.

        Parameters
        ----------
        lag : float
            The shift in seconds, rounded to whole samples. A negative one, such as the `peak_lag`
            of a slow rhythm that leads, moves the rhythm later.

        Returns
        -------
        ndarray, shape (samples,)
            The shifted rhythm, within [-1, 1], to drive the model with.
        """
        duration = self.slow.size / self.sfreq
        if not abs(lag) < duration:
            raise ValueError(f"lag={lag!r} must be a number of seconds within ±{duration:g}.")
        samples = np.arange(self.slow.size)
        return np.interp(samples + round(lag * self.sfreq), samples, self.slow, left=0, right=0)


@fill_doc
def extract_rhythms(
    slow: Floats,
    fast: Floats,
    sfreq: float,
    *,
    slow_cutoff: float = 1.0,
    gamma_band: tuple[float, float] = (30, 85),
) -> Rhythms:
    """Filter out the slow rhythm, the gamma rhythm and its envelope.

    Parameters
    ----------
    %(slow)s
    %(fast)s
    %(sfreq)s
    %(slow_cutoff)s
    %(gamma_band)s

    Returns
    -------
    Rhythms
        The three filtered signals, each as long as the input. Its method ``coupling`` correlates
        them.
    """
    slow, fast = signal_pair(slow=slow, fast=fast)
    sfreq = checks.positive(sfreq, "sfreq")
    slow_cutoff = checked_cutoff(slow_cutoff, sfreq, "slow_cutoff")
    gamma_band = checks.band(gamma_band, sfreq, "gamma_band")
    if slow_cutoff >= gamma_band[0]:
        raise ValueError(
            f"slow_cutoff={slow_cutoff:g} Hz reaches into gamma_band={gamma_band}; "
            "keep it below the band."
        )
    gamma = band_pass(fast, sfreq, gamma_band)
    envelope = hilbert_envelope(gamma, sfreq, slow_cutoff)
    rhythm = normalise(low_pass(slow, sfreq, slow_cutoff))
    return Rhythms(rhythm, gamma, envelope, sfreq, slow_cutoff, gamma_band)


@fill_doc
def envelope_coupling(
    slow: Floats,
    fast: Floats,
    sfreq: float,
    *,
    slow_cutoff: float = 1.0,
    gamma_band: tuple[float, float] = (30, 85),
    window: Window | None = None,
    max_lag: float = 2.0,
) -> Coupling:
    """How closely the amplitude of a fast rhythm follows a slow rhythm, and at what lag.

    The whole method of Sevasteeva, Plotnikov and Lynnyk (2021): :func:`extract_rhythms`,
    then :func:`lag_correlation`. A slow rhythm that leads by 0.456 s gives a peak at
    -0.456 s. If either signal is flat, the result is NaN throughout.

    Parameters
    ----------
    %(slow)s
    %(fast)s
    %(sfreq)s
    %(slow_cutoff)s
    %(gamma_band)s
    %(window)s
    %(max_lag)s

    Returns
    -------
    Coupling
        The correlation at each lag. ``peak_rho`` is the highest, and ``peak_lag`` its lag in
        seconds, which is negative if the slow rhythm leads.

    References
    ----------
    Sevasteeva, Plotnikov and Lynnyk (2021). Processing and model design of the gamma oscillation
    activity based on FitzHugh-Nagumo model and its interaction with slow rhythms in the brain.

    Examples
    --------
    >>> t = np.arange(0, 30, 1 / 500)
    >>> fast = (1 + np.sin(np.pi * (t - 0.4))) * np.sin(2 * np.pi * 50 * t)
    >>> envelope_coupling(np.sin(np.pi * t), fast, 500, window=(5, 25), max_lag=1)
    Coupling(peak +1.00 at -0.400 s, trough -1.00 at +0.600 s)
    """
    rhythms = extract_rhythms(slow, fast, sfreq, slow_cutoff=slow_cutoff, gamma_band=gamma_band)
    return rhythms.coupling(window, max_lag)
