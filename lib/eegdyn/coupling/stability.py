"""Where the noise-free model rests, and where it oscillates."""

from dataclasses import dataclass

import numpy as np

from eegdyn._runtime import checks
from eegdyn._runtime.checks import Floats
from eegdyn.coupling._docs import fill_doc
from eegdyn.coupling.model import DELTA, EPSILON, B, finite, simulate_fhn

_SFREQ = 10_000
# An oscillation of u smaller than this counts as rest.
_SMALLEST_SWING = 0.01


@dataclass(frozen=True, eq=False)
class RestState:
    """The model's one equilibrium at a constant drive.

    Attributes
    ----------
    u, v : float
        Where the nullclines cross.
    eigenvalues : ndarray of complex, shape (2,)
        Of the Jacobian there, per second. The rest is stable if both real parts are negative.
    """

    u: float
    v: float
    eigenvalues: np.ndarray


@dataclass(frozen=True)
class Hopf:
    """The two Hopf points, between which the rest is unstable.

    Attributes
    ----------
    onset, offset : float
        The drives at which the rest loses and regains its stability.
    frequency : float
        Frequency of small oscillations at either point, in Hz.
    """

    onset: float
    offset: float
    frequency: float


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """What the noise-free model settles to at each constant drive.

    Attributes
    ----------
    drives : ndarray, shape (drives,)
        The constant drives.
    rest : ndarray, shape (drives,)
        The equilibrium value of u, stable or not.
    low, high : ndarray, shape (drives,)
        The extremes of u once it has settled.
    frequency : ndarray, shape (drives,)
        In Hz; NaN where the model does not oscillate.
    """

    drives: Floats
    rest: Floats
    low: Floats
    high: Floats
    frequency: Floats


def nullclines(u: Floats, drive: float, a: float = 1.05) -> tuple[Floats, Floats]:
    """The values of v at which u stands still, and those at which v does."""
    return u - u**3 / 3 + drive, (u + a) / B


def recovery(u: Floats, sfreq: float, drive: float) -> Floats:
    """The v that goes with a finely sampled, noise-free u, from the first model equation."""
    return u - u**3 / 3 + drive - EPSILON / DELTA * np.gradient(u, 1 / sfreq, edge_order=2)


@fill_doc
def rest_state(drive: float, a: float = 1.05) -> RestState:
    r"""The noise-free model's equilibrium and its stability, at a threshold `a`.

    It solves :math:`u^3/3 + (1/b - 1)\,u + a/b = I`, which has one real root as :math:`b < 1`.
    Here :math:`I` is the constant `drive`.

    Parameters
    ----------
    drive : float
        The constant input, which has no unit.
    %(a)s

    Returns
    -------
    RestState
        The values of u and v at rest, and the two eigenvalues that say whether the rest is stable.
    """
    drive, a = finite(drive, "drive"), finite(a, "a")
    roots = np.roots([1 / 3, 0, 1 / B - 1, a / B - drive])
    u = float(roots[np.abs(roots.imag).argmin()].real)
    jacobian = DELTA * np.array([[(1 - u**2) / EPSILON, -1 / EPSILON], [1, -B]])
    return RestState(u, (u + a) / B, np.linalg.eigvals(jacobian).astype(complex))


@fill_doc
def hopf_points(a: float = 1.05) -> Hopf:
    r"""The model's Hopf points at a threshold `a`, in closed form.

    The Jacobian's trace vanishes at :math:`u = \mp\sqrt{1 - \varepsilon b}`, where the
    drive is :math:`(u + a)/b - u + u^3/3` and the angular frequency is
    :math:`\delta \sqrt{1/\varepsilon - b^2}`.

    Parameters
    ----------
    %(a)s

    Returns
    -------
    Hopf
        The two drives between which the rest is unstable, and the frequency there in Hz.

    Examples
    --------
    >>> hopf = hopf_points(1.05)
    >>> round(hopf.onset, 4), round(hopf.frequency, 1)
    (1.0905, 40.4)
    """
    a = finite(a, "a")
    u = np.array([-1, 1]) * np.sqrt(1 - EPSILON * B)
    onset, offset = ((u + a) / B - u + u**3 / 3).tolist()
    return Hopf(onset, offset, float(DELTA * np.sqrt(1 / EPSILON - B**2) / (2 * np.pi)))


@fill_doc
def bifurcation_diagram(drives: Floats, a: float = 1.05, *, settle: float = 3.0) -> Bifurcation:
    """Simulate the noise-free model at each constant drive, and measure where it ends up.

    Each run starts well outside any cycle, so it finds the oscillation wherever one
    coexists with a stable rest.

    Parameters
    ----------
    drives : ndarray, shape (drives,)
        The constant drives.
    %(a)s
    settle : float
        Seconds to wait before measuring for half a second. Settling is slow very near
        a Hopf point.

    Returns
    -------
    Bifurcation
        For each drive: the rest, the lowest and the highest u, and the frequency in Hz.
    """
    drives = checks.as_signal(drives, "drives")
    skip = round(checks.positive(settle, "settle") * _SFREQ)
    rows = []
    for drive in drives:
        constant = np.full(skip + _SFREQ // 2, drive)
        u = simulate_fhn(constant, _SFREQ, a=a, noise=0, initial=(-2.5, 0.0))[skip:]
        rest = rest_state(drive, a).u
        rising = np.flatnonzero((u[:-1] < rest) & (u[1:] >= rest))
        oscillates = np.ptp(u) > _SMALLEST_SWING and rising.size > 1
        frequency = _SFREQ / np.diff(rising).mean() if oscillates else np.nan
        rows.append((rest, u.min(), u.max(), frequency))
    return Bifurcation(drives, *np.array(rows).T)
