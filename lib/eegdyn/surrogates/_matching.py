"""Give a signal another spectrum, and leave its phases as they are."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.signal import detrend

from eegdyn._runtime.checks import Floats, as_signal, positive
from eegdyn.features import welch_spectrum

Density = Callable[[Floats], Floats]

#: The default target has power between these, in hertz. The top lies below every mains notch,
#: and is faint enough for a low-pass at 30 Hz to be undone. A wider band finds more, and is fooled
#: by hiss.
BAND = (1.0, 36.0)
#: It fades in and out over so many hertz. Delta would otherwise take most of its power, and bury
# the harmonics that give a wave its shape.
FADE_IN = 5.0
FADE_OUT = 3.0
#: Between the fades, its power falls as 1/f to this exponent.
SLOPE = 1.5
_AT_ONE_HERTZ = 160.0  # µV²/Hz, which makes an SD of about 10 µV.
# Half a hertz resolves an alpha peak. Finer steps flatten the signal's own harmonics too.
_SEGMENT_SECONDS = 2.0


def _common(frequencies: Floats) -> Floats:
    fade = np.minimum((frequencies - BAND[0]) / FADE_IN, (BAND[1] - frequencies) / FADE_OUT)
    return _AT_ONE_HERTZ * np.clip(fade, 0, 1) ** 2 * frequencies**-SLOPE


def _density_of(x: Floats, sfreq: float) -> Density:
    """Welch's spectrum, as a function of frequency."""
    segment = min(round(_SEGMENT_SECONDS * sfreq), x.size // 2)
    spectrum = welch_spectrum(x, sfreq, segment=segment)
    known, density = spectrum.frequencies, spectrum.density
    # The floor is that of rounding, and keeps an empty band from dividing by zero.
    level = np.log(density[1:] + 1e-30 * density.max())
    return lambda frequencies: np.exp(np.interp(frequencies, known[1:], level))


def refiltered(x: Floats, sfreq: float, target: Density = _common) -> tuple[Floats, Floats]:
    """Filter one signal to a target. Return it, and the gain in power at each frequency."""
    x = detrend(x)
    # Ends that are continued smoothly, and then fade, leak little into a faint band.
    margin = min(round(_SEGMENT_SECONDS * sfreq), x.size - 1)
    padded = np.pad(x, margin, "reflect", reflect_type="odd")
    fade = np.hanning(2 * margin)[:margin]
    padded[:margin] *= fade
    padded[-margin:] *= fade[::-1]
    size = fft.next_fast_len(padded.size, real=True)
    frequencies = fft.rfftfreq(size, 1 / sfreq)[1:]
    wanted = np.asarray(target(frequencies), dtype=float)
    valid = np.all(np.isfinite(wanted) & (wanted >= 0)) and wanted.any()
    if wanted.shape != frequencies.shape or not valid:
        raise ValueError("target must give each frequency a finite power of zero or more.")
    spectrum = fft.rfft(padded, size)
    gain = np.ones(frequencies.size)
    for _ in range(2):  # Welch's method blurs a peak, and a second pass mends its flanks.
        gain *= wanted / _density_of(x, sfreq)(frequencies)
        x = fft.irfft(spectrum * np.sqrt(np.r_[0, gain]), size)[margin : margin + x.size]
    return x, gain


def match_spectrum(
    signal: ArrayLike, sfreq: float, target: ArrayLike | Density | None = None
) -> Floats:
    r"""Give a signal the spectrum of a target, and keep its own phases.

    The signal is filtered at zero phase with the gain :math:`\sqrt{T(f) / S(f)}`, where S is its
    own Welch spectrum from segments of 2 s. Signals that differ only by a gain or a zero-phase
    filter so become all but equal, and a measure that still tells them apart sees more than the
    spectrum. A band that a steep filter has emptied cannot be restored: it is filled with whatever
    noise is left. The first and last half second are the least exact.

    A difference that vanishes is not thereby explained by the spectrum, since matching flattens a
    strong rhythm until its shape is lost in the noise. :func:`linear_twin` answers that question.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        Each row is matched alone. Its mean and its linear trend are removed.
    sfreq : float
        The sampling rate, in Hz.
    target : array_like or callable, optional
        A signal at the same rate, whose spectrum is taken, or a function from frequencies to
        power per hertz. By default, power falls as 1/f^1.5 from 6 to 33 Hz and fades to nothing at
        1 and 36 Hz, with an SD of about 10. That target needs a rate of 72 Hz or more.

    Returns
    -------
    ndarray
        Of the signal's shape and rate.

    References
    ----------
    Mediano, Rosas, Barrett and Bor (2021). Decomposing spectral and phasic differences in
    nonlinear features between datasets. *Physical Review Letters* 127, 124101. They split a
    difference in this way, by exchanging spectra and phases between the two sets.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=4000)
    >>> smooth = np.convolve(noise, [1, 2, 1], "same")
    >>> matched = match_spectrum([noise, smooth], 200)
    >>> bool(np.corrcoef(matched[:, 100:-100])[0, 1] > 0.999)
    True
    """
    x = as_signal(signal, "signal", ndim=None, min_samples=16)
    sfreq = positive(sfreq, "sfreq")
    if not np.ptp(x, axis=-1).all():
        raise ValueError("signal is constant, and has no phases to keep; pass one that varies.")
    if target is None:
        if sfreq < 2 * BAND[1]:
            raise ValueError(f"sfreq={sfreq:g} cannot hold {BAND[1]:g} Hz; pass a target for it.")
        target = _common
    elif not callable(target):
        model = as_signal(target, "target", min_samples=16)
        if not np.ptp(model):
            raise ValueError("target is constant; pass a signal that has the wanted spectrum.")
        target = _density_of(model, sfreq)
    rows = [refiltered(row, sfreq, target)[0] for row in x.reshape(-1, x.shape[-1])]
    return np.reshape(rows, x.shape)
