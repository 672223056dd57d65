"""A signal's linear twin: what its spectrum alone would give."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal.windows import tukey

from eegdyn._runtime.checks import Floats, Seed, as_signal
from eegdyn._runtime.docs import fill_doc
from eegdyn.stats import phase_randomise

#: The share of the samples that the taper fades, half of them at each end.
TAPER = 0.1


@fill_doc
def linear_twin(signal: ArrayLike, *, rng: Seed = None) -> Floats:
    """Make a signal with the same length, mean, variance and spectrum, and random phases.

    A measure of the twin is what the spectrum alone predicts for that measure. The twin has
    neither the signal's wave shape, nor its bursts, nor its distribution of values.

    The Fourier transform joins a signal's last sample to its first. A jump there has power at
    every frequency, which random phases would spread over the whole twin as hiss. So the first and
    last 5 % of the signal are faded out first, by a Tukey taper.

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        At least 4 samples, in any unit. Each row gets its own phases.
    %(rng)s

    Returns
    -------
    ndarray
        Of the signal's shape and unit. A constant signal is its own twin.

    See Also
    --------
    iaaft : A surrogate that keeps the signal's values as well, for a test of one signal.
    match_spectrum : The converse, which keeps the phases and replaces the spectrum.

    Examples
    --------
    A sawtooth rises in 19 steps out of 20. Its twin rises as often as it falls.

    >>> sawtooth = np.arange(2000) % 20
    >>> twin = linear_twin(sawtooth, rng=0)
    >>> bool(np.isclose(twin.std(), sawtooth.std()))
    True
    >>> bool(0.3 < np.mean(np.diff(twin) > 0) < 0.7)
    True
    """
    x = as_signal(signal, "signal", ndim=None, min_samples=4)
    mean = x.mean(axis=-1, keepdims=True)
    tapered = (x - mean) * tukey(x.shape[-1], TAPER)
    tapered -= tapered.mean(axis=-1, keepdims=True)
    twin = phase_randomise(tapered, rng=rng)

    # The taper took away some of the variance, which one factor gives back.
    wanted_sd = x.std(axis=-1, keepdims=True)
    twin_sd = twin.std(axis=-1, keepdims=True)
    factor = np.divide(wanted_sd, twin_sd, out=np.zeros_like(twin_sd), where=twin_sd > 0)
    return mean + factor * twin
