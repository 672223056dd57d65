"""The Petrosian and Katz dimensions of a waveform, each in two definitions."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, as_signal, choice
from eegdyn._runtime.jit import kernel

Definition = Literal["thesis", "antropy"]
_DEFINITIONS = ("thesis", "antropy")


@kernel
def _upper_hull(y: Floats) -> NDArray[np.int64]:
    """Return the sample numbers at which a string pulled tight over the waveform would bend."""
    hull = np.empty(y.size, np.int64)
    size = 0
    for k in range(y.size):
        while size >= 2:
            i, j = hull[size - 2], hull[size - 1]
            if (y[j] - y[i]) * (k - i) > (y[k] - y[i]) * (j - i):
                break
            size -= 1
        hull[size] = k
        size += 1
    return hull[:size]


@kernel
def _diameter(y: Floats) -> float:
    """Return the greatest distance between two points ``(k, y[k])``.

    One of the two lies on the upper convex hull and the other on the lower, and a noisy signal
    has only a few points on either.
    """
    lower = _upper_hull(-y)
    square = 0.0
    for i in _upper_hull(y):
        for j in lower:
            square = max(square, (i - j) ** 2 + (y[i] - y[j]) ** 2)
    return math.sqrt(square)


def petrosian_dimension(signal: ArrayLike, definition: Definition = "thesis") -> float:
    r"""Estimate the roughness of a waveform from a count of sign changes.

    .. math:: D = \frac{\ln N}{\ln N + \ln\frac{N}{N + 0.4 N_\Delta}}

    for :math:`N` samples and :math:`N_\Delta` sign changes.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least three samples.
    definition : {"thesis", "antropy"}
        What changes sign: the signal less its mean, as in the thesis of chapter 4, or its slope,
        as in the antropy package. Zero counts as positive.

    Returns
    -------
    float
        1 if the sign never changes, and a little more otherwise.

    References
    ----------
    Petrosian (1995), Proc. Eighth IEEE Symposium on Computer-Based Medical Systems, 212.

    Examples
    --------
    >>> zigzag = [0, 2, 1, 3, 7, 9, 8, 10]  # crosses its mean once, turns four times
    >>> [round(petrosian_dimension(zigzag, name), 3) for name in ("thesis", "antropy")]
    [1.024, 1.096]
    """
    choice(definition, "definition", _DEFINITIONS)
    x = as_signal(signal, "signal", min_samples=3)
    negative = x < x.mean() if definition == "thesis" else np.diff(x) < 0
    changes = int(np.count_nonzero(negative[1:] != negative[:-1]))
    return math.log(x.size) / math.log(x.size**2 / (x.size + 0.4 * changes))


def katz_dimension(signal: ArrayLike, definition: Definition = "thesis") -> float:
    r"""Estimate the roughness of a waveform from its length :math:`L` and extent :math:`d`.

    .. math:: D = \frac{\ln n}{\ln n + \ln(d / L)}

    Parameters
    ----------
    signal : array_like, shape (samples,)
        At least three samples.
    definition : {"thesis", "antropy"}
        In the thesis of chapter 4 the waveform is a curve in the plane of sample number and
        amplitude, :math:`d` is the greatest distance between two of its points and :math:`n` is
        the number of samples. **The result then depends on the unit of the signal**; the thesis
        has EEG in microvolts. In the antropy package distances are in amplitude alone, :math:`d`
        is measured from the first sample and :math:`n` is the number of steps, so the unit does
        not matter.

    Returns
    -------
    float
        1 for a straight line. NaN where :math:`d` is no more than the mean step, as for a
        constant signal in antropy's definition.

    Notes
    -----
    The thesis's equation 5 subtracts :math:`\ln(d / L)`, which would put every dimension below 1.
    Its Listing 6 adds it, and so does this function.

    References
    ----------
    Katz (1988), Comput. Biol. Med. 18, 145.

    Examples
    --------
    >>> round(katz_dimension([0, 3, 6, 9]), 6)
    1.0
    >>> round(katz_dimension([0, 2, 1, 4, 3], "antropy"), 3)  # ln 4 / ln(4 * 4 / 7)
    1.677
    """
    choice(definition, "definition", _DEFINITIONS)
    x = as_signal(signal, "signal", min_samples=3)
    steps = np.diff(x)
    if definition == "thesis":
        n, length, extent = x.size, np.sqrt(1 + steps**2).sum(), _diameter(x)
    else:
        n, length, extent = steps.size, np.abs(steps).sum(), np.abs(x - x[0]).max()
    if n * extent <= length or math.isclose(n * extent, length):
        return math.nan
    return math.log(n) / math.log(n * extent / length)
