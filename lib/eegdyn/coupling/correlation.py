"""Equations 1-4 of the study: a correlation at every lag."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import find_peaks

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats

Window = tuple[float, float]

# Below this share of a signal's energy, a window holds nothing but rounding error.
_EMPTY = 1e-13
_SHORTEST_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Coupling:
    r"""The correlation of a slow rhythm with a fast rhythm's envelope, at every lag.

    A negative lag means that the slow rhythm leads. Where the correlation is
    undefined, as it is for a flat signal, it is NaN, and so are the summaries.

    Attributes
    ----------
    lags : ndarray, shape (lags,)
        The paper's :math:`\tau`, in seconds.
    rho : ndarray, shape (lags,)
        The paper's :math:`\rho(\tau)`.
    window : (float, float)
        The stretch of the envelope that was used, in seconds.
    """

    lags: Floats
    rho: Floats
    window: Window

    def _at_highest(self, values: Floats, score: Floats) -> float:
        return np.nan if np.isnan(score).all() else float(values[np.nanargmax(score)])

    @property
    def peak_rho(self) -> float:
        """The highest correlation."""
        return self._at_highest(self.rho, self.rho)

    @property
    def peak_lag(self) -> float:
        """The lag of the highest correlation, in seconds."""
        return self._at_highest(self.lags, self.rho)

    @property
    def trough_rho(self) -> float:
        """The lowest correlation."""
        return self._at_highest(self.rho, -self.rho)

    @property
    def trough_lag(self) -> float:
        """The lag of the lowest correlation, in seconds."""
        return self._at_highest(self.lags, -self.rho)

    @property
    def strongest_rho(self) -> float:
        """The peak or the trough, whichever is further from zero, with its sign."""
        return self._at_highest(self.rho, np.abs(self.rho))

    @property
    def strongest_lag(self) -> float:
        """The lag of `strongest_rho`, in seconds. Reversing the leads leaves it alone."""
        return self._at_highest(self.lags, np.abs(self.rho))

    @property
    def period(self) -> float:
        """Seconds between the opposite extremes on either side of the strongest one.

        NaN unless both lie within the lags.
        """
        opposite = -np.sign(self.strongest_rho) * self.rho
        turns = self.lags[find_peaks(opposite, height=0)[0]]
        before, after = turns[turns < self.strongest_lag], turns[turns > self.strongest_lag]
        return float(after[0] - before[-1]) if before.size and after.size else np.nan

    def __repr__(self) -> str:
        return (
            f"Coupling(peak {self.peak_rho:+.2f} at {self.peak_lag:+.3f} s, "
            f"trough {self.trough_rho:+.2f} at {self.trough_lag:+.3f} s)"
        )


def normalise(signal: Floats) -> Floats:
    r"""Centre a signal and scale it into [-1, 1] (equations 1-3).

    .. math:: y_n = (y - \bar y) \,/\, \max |y - \bar y|

    Parameters
    ----------
    signal : ndarray, shape (samples,)
        The signal to scale, in any unit.

    Returns
    -------
    ndarray, shape (samples,)
        It has the mean 0, and its largest absolute value is 1. A flat signal gives all zeros.

    Examples
    --------
    >>> normalise([1, 2, 6])
    array([-0.66666667, -0.33333333,  1.        ])
    """
    signal = checks.as_signal(signal, "signal")
    centred = signal - _centre(signal)
    return centred / (np.abs(centred).max() or 1.0)


def _centre(signal: Floats) -> float:
    """The mean, which for a flat signal must be its value to the last bit."""
    return float(signal[0] if (signal == signal[0]).all() else signal.mean())


def same_length(first: Floats, second: Floats, names: str) -> None:
    """Refuse two signals that do not cover the same samples."""
    if first.shape[-1] != second.shape[-1]:
        raise ValueError(
            f"{names} have {first.shape[-1]} and {second.shape[-1]} samples; "
            "crop them to the same stretch of the recording."
        )


def signal_pair(min_samples: int = 2, **signals: Floats) -> tuple[Floats, Floats]:
    """Check two signals, given by their names, that must cover the same samples."""
    first, second = (checks.as_signal(x, n, min_samples=min_samples) for n, x in signals.items())
    same_length(first, second, " and ".join(signals))
    return first, second


def window_samples(window: Window, sfreq: float, samples: int) -> tuple[int, int]:
    """First sample of a window, and the one after its last."""
    try:
        start, stop = (round(float(edge) * sfreq) for edge in window)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"window={window!r} must be (start, stop) in seconds.") from None
    if start < 0 or stop > samples or stop - start < 2:
        raise ValueError(
            f"window={window!r} must run forwards, hold two samples or more and lie "
            f"within the recording, (0, {samples / sfreq:g}) s."
        )
    return start, stop


def lag_layout(
    samples: int, sfreq: float, window: Window | None, max_lag: float
) -> tuple[int, int, int]:
    """The window's start and stop and the largest lag, in samples, all within the data."""
    reach = round(checks.positive(max_lag, "max_lag", allow_zero=True) * sfreq)
    if samples - 2 * reach < 2:
        raise ValueError(
            f"max_lag={max_lag:g} s at both ends leaves nothing of a {samples / sfreq:g} s "
            "signal; lower max_lag or pass a longer signal."
        )
    if window is None:
        return reach, samples - reach, reach
    start, stop = window_samples(window, sfreq, samples)
    if start < reach or stop > samples - reach:
        raise ValueError(
            f"window={window!r} is too near the ends for max_lag={max_lag:g} s; keep it "
            f"within ({reach / sfreq:g}, {(samples - reach) / sfreq:g}) s or lower max_lag."
        )
    return start, stop, reach


def lagged_sums(
    slow: Floats,
    envelope: Floats,
    start: int,
    stop: int,
    reach: int,
    centres: tuple[float, float] = (0.0, 0.0),
) -> tuple[Floats, Floats, float]:
    """The three sums of equation 4 at every lag, for the two signals less their `centres`."""
    moving, fixed = slow[start - reach : stop + reach], envelope[start:stop]
    lags = 2 * reach + 1
    # The window is taken in blocks that fit the processor's cache. Each block of `moving` holds
    # every sample that a lag can reach, so the circular correlation never wraps within `lags`.
    block = max(1 << (4 * lags).bit_length(), _SHORTEST_BLOCK)
    length = min(block, fft.next_fast_len(moving.size, real=True))
    hop = length - 2 * reach
    spectrum, pair, squares = np.zeros(length // 2 + 1, complex), np.empty((2, length)), np.zeros(2)
    for at in range(0, fixed.size, hop):
        parts = moving[at:][:length], fixed[at:][:hop]
        for row, part, centre in zip(pair, parts, centres, strict=True):
            np.subtract(part, centre, out=row[: part.size])
            row[part.size :] = 0
        shared = pair[:, : parts[1].size]
        squares += np.einsum("ij,ij->i", shared, shared)
        first, second = fft.rfft(pair)  # Two at once take little longer than one.
        first *= np.conjugate(second, out=second)
        spectrum += first
    # From one lag to the next, one sample enters the sum of squares and one leaves it.
    entering, leaving = moving[fixed.size :] - centres[0], moving[: lags - 1] - centres[0]
    energy = np.cumsum(np.r_[squares[0], entering**2 - leaving**2])
    energy[energy <= _EMPTY * energy.max()] = 0
    return fft.irfft(spectrum, length)[:lags], energy, float(squares[1])


def ratio(products: Floats, slow_energy: Floats, envelope_energy: Floats | float) -> Floats:
    """Equation 4 from its three sums; NaN where a signal has no energy."""
    scale = np.sqrt(slow_energy * envelope_energy)
    rho = np.divide(products, scale, out=np.full(products.shape, np.nan), where=scale > 0)
    return np.clip(rho, -1, 1, out=rho)


def lag_correlation(
    slow: Floats,
    envelope: Floats,
    sfreq: float,
    *,
    window: Window | None = None,
    max_lag: float = 2.0,
) -> Coupling:
    r"""Correlate two prepared signals at every lag (equations 1-4).

    Both are centred and scaled over their whole length, and then

    .. math::

        \rho(\tau) = \frac{\sum_t y_n(t+\tau)\, e_n(t)}
                          {\sqrt{\sum_t y_n^2(t+\tau) \sum_t e_n^2(t)}},

    with :math:`t` running over the window. Every lag uses the whole window and its own
    denominator; nothing wraps round and nothing is padded. The numerators come from
    FFTs and the denominators from a running sum, so the cost is :math:`O(n \log n)`.

    Parameters
    ----------
    slow, envelope : ndarray, shape (samples,)
        The paper's :math:`y` and :math:`e`. No filter is applied.
    sfreq : float
        Sampling rate in Hz.
    window : (float, float), optional
        The paper's :math:`\hat T`: start and stop in seconds, the stop excluded. It must
        be `max_lag` or more from both ends. By default, the longest such window.
    max_lag : float
        Largest lag in either direction, in seconds.

    Returns
    -------
    Coupling
        The correlation at each lag. ``peak_rho`` is the highest, and ``peak_lag`` its lag in
        seconds, which is negative if the slow rhythm leads.

    Examples
    --------
    >>> slow = np.random.default_rng(0).normal(size=1000)
    >>> lag_correlation(slow, np.roll(slow, 30), 100).peak_lag
    -0.3
    """
    slow, envelope = signal_pair(slow=slow, envelope=envelope)
    sfreq = checks.positive(sfreq, "sfreq")
    start, stop, reach = lag_layout(slow.size, sfreq, window, max_lag)
    # The scaling of equations 2 and 3 cancels in the ratio, so centring is enough.
    centres = _centre(slow), _centre(envelope)
    rho = ratio(*lagged_sums(slow, envelope, start, stop, reach, centres))
    return Coupling(np.arange(-reach, reach + 1) / sfreq, rho, (start / sfreq, stop / sfreq))
