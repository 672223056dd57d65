"""Many runs at once: over seeds, and over the plane of the two thresholds."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegdyn._runtime.checks import Floats, Seed, as_signal, whole
from eegdyn._runtime.threads import thread_map
from eegdyn.automaton._docs import fill_doc
from eegdyn.automaton.model import Model, Realisation, Run, as_model
from eegdyn.automaton.regimes import REGIMES


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Every run of one model, silent ones included, as returned by `ensemble`.

    Attributes
    ----------
    potentials : ndarray, shape (runs, steps)
        Summed potential in mV, with the transient still in it.
    regimes : ndarray of str, shape (runs,)
        How each run ends; see `classify`.
    inhibitory_links : ndarray, shape (runs,)
        Share of the links that inhibit.
    """

    potentials: Floats = field(repr=False)
    regimes: NDArray[np.str_]
    inhibitory_links: Floats = field(repr=False)

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of silent, periodic and irregular runs."""
        return {regime: int(np.sum(self.regimes == regime)) for regime in REGIMES}

    @property
    def active(self) -> Floats:
        """The potentials of the runs that do not end silent."""
        return self.potentials[self.regimes != "silent"]


def _streams(rng: Seed, runs: int) -> list[np.random.Generator]:
    return np.random.default_rng(rng).spawn(whole(runs, "runs"))


@fill_doc
def ensemble(model: Model, runs: int = 30, steps: int = 1000, *, rng: Seed = None) -> Ensemble:
    """Simulate a model many times, each with a new network, cell types and starting phases.

    Parameters
    ----------
    %(model)s
    runs, steps : int
        Number of runs, and of updates in each (at least 100).
    rng : int or numpy.random.Generator, optional
        Source of randomness. Run k is the same however many runs are asked for.

    Returns
    -------
    Ensemble
        Each run's summed potential in mV, and how it ends. Silent runs are included.

    Examples
    --------
    >>> ensemble(Model("random", 2, 3), runs=3, rng=0).counts
    {'silent': 0, 'periodic': 0, 'irregular': 3}
    """
    as_model(model)

    def one(stream: np.random.Generator) -> Run:
        draw = Realisation(model, stream)
        return draw.run(model.t_rest, model.t_relative, steps, keep_raster=False)

    done = thread_map(one, _streams(rng, runs))
    return Ensemble(
        np.array([run.potential for run in done]),
        np.array([run.regime for run in done]),
        np.array([run.inhibitory_links for run in done]),
    )


@dataclass(frozen=True, eq=False)
class Plane:
    """A phase diagram, as returned by `threshold_plane`.

    Attributes
    ----------
    model : Model
        The model whose thresholds were varied.
    t_rest, t_relative : ndarray
        The two axes.
    counts : ndarray of int, shape (len(t_rest), len(t_relative), 3)
        Numbers of silent, periodic and irregular runs.
    """

    model: Model
    t_rest: Floats
    t_relative: Floats
    counts: NDArray[np.int64] = field(repr=False)

    def working_model(self) -> Model:
        """Move the model's thresholds to the nearest of the points with the most irregular runs.

        Only points with ``t_relative > t_rest`` count, as the model requires. Distance is
        Euclidean, and a tie goes to the lower thresholds. If no run is irregular, the model is
        returned as it is. The rule never looks at EEG.

        Returns
        -------
        Model
            The plane's model, with the two thresholds of that point.
        """
        allowed = self.t_relative > self.t_rest[:, None]
        irregular = self.counts[..., REGIMES.index("irregular")] * allowed
        rows, columns = np.nonzero(irregular == max(irregular.max(), 1))
        points = zip(self.t_rest[rows].tolist(), self.t_relative[columns].tolist(), strict=True)
        given = self.model.t_rest, self.model.t_relative
        best = min(points, key=lambda at: (round(math.dist(at, given), 9), at), default=given)
        return self.model.replace(t_rest=best[0], t_relative=best[1])


@fill_doc
def threshold_plane(
    model: Model,
    t_rest: ArrayLike,
    t_relative: ArrayLike,
    runs: int = 10,
    steps: int = 1000,
    *,
    rng: Seed = None,
) -> Plane:
    """Count the silent, periodic and irregular runs at every pair of thresholds.

    Parameters
    ----------
    model : Model
        Everything but the thresholds is taken from it.
    t_rest, t_relative : array_like, one-dimensional
        The thresholds to try, for a resting and for a refractory cell, in firing neighbours.
    runs, steps : int
        Number of runs at each pair, and of updates in each. Every pair has the same networks and
        starting phases, which are those of `ensemble` with the same seed.
    %(rng)s

    Returns
    -------
    Plane
        Its ``counts``, of shape (len(t_rest), len(t_relative), 3), are the numbers of silent,
        periodic and irregular runs.

    Examples
    --------
    >>> plane = threshold_plane(Model("random", 3, 5), [1, 4], [5], runs=2, rng=0)
    >>> plane.counts[:, 0].tolist()
    [[0, 0, 2], [2, 0, 0]]
    >>> plane.working_model().t_rest
    1.0
    """
    as_model(model)
    rest, relative = as_signal(t_rest, "t_rest").copy(), as_signal(t_relative, "t_relative").copy()

    def one(stream: np.random.Generator) -> list[list[str]]:
        draw = Realisation(model, stream)
        return [[draw.run(a, b, steps, keep_raster=False).regime for b in relative] for a in rest]

    regimes = np.array(thread_map(one, _streams(rng, runs)))
    return Plane(model, rest, relative, (regimes[..., None] == np.array(REGIMES)).sum(axis=0))
