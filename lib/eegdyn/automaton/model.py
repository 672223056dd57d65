"""A whole model in one object, the published presets, and seeded runs of them."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import sparse

from eegdyn._runtime.checks import Floats, Seed, choice, whole
from eegdyn.automaton import networks
from eegdyn.automaton._docs import fill_doc
from eegdyn.automaton.regimes import FEWEST_STEPS, regime_of
from eegdyn.automaton.rules import Circuit, Phases, sign_by_sender, whole_number_rule

LATTICES = ("lattice", "two-way lattice")
READINGS = ("text", "listing", "listing+ring")

# 20 % resting, 40 % firing, 5 % hyperpolarised and 35 % refractory, even within each class.
INITIAL_SHARES = (0.2, 0.1, 0.1, 0.1, 0.1, 0.05, 0.07, 0.07, 0.07, 0.07, 0.07)

# Listing 2 does not print its first 31 steps, and Listing 9 cuts 50 more after filtering.
TRANSIENT = 81


@fill_doc
@dataclass(frozen=True)
class Model:
    """Everything that defines the automaton, apart from its random draws.

    Parameters
    ----------
    topology : str
        ``"random"``, ``"small-world"``, ``"local"`` or ``"ring"``, which `network` builds; or
        Khaleghi's ``"lattice"``, in which each cell listens to 14 to 60 others drawn uniformly; or
        ``"two-way lattice"``, in which those listen back.
    t_rest, t_relative : float
        The input at which a resting cell fires, and at which a refractory cell does. The input is
        the number of firing neighbours that excite, less those that inhibit.
    alpha : float
        How much each hyperpolarised neighbour takes from that input; see :func:`evolve`.
    inhibitory_share : float
        Probability that a cell is inhibitory.
    reading : {"text", "listing", "listing+ring"}
        *text*: a link has the type of the cell that sends. *listing*: as in the thesis's Listing 2,
        the k-th link of every cell has the type of cell number k; the listing's second loop, which
        reads outside its array, is left out. *listing+ring*: that loop is kept as it was probably
        meant, so that each cell also counts the two cells on either side, with their true types.
    %(layout)s
    cells, links : int
        Size of the network. The lattices draw their own number of links.

    Examples
    --------
    >>> PRESETS["random"].replace(t_rest=2).t_rest
    2
    """

    topology: str
    t_rest: float
    t_relative: float
    inhibitory_share: float = 0.5
    reading: str = "text"
    rewiring: float | None = None
    spread: float | None = None
    alpha: float = 0.1
    cells: int = 1600
    links: int = 32_000

    def __post_init__(self) -> None:
        choice(self.topology, "topology", networks.TOPOLOGIES + LATTICES)
        choice(self.reading, "reading", READINGS)
        networks.share(self.inhibitory_share, "inhibitory_share")
        whole_number_rule(self.t_rest, self.t_relative, self.alpha)
        if self.topology not in LATTICES:
            networks.check_layout(self.topology, self.cells, self.links, self.rewiring, self.spread)
        elif self.rewiring is not None or self.spread is not None:
            raise ValueError(
                f"rewiring is {self.rewiring!r} and spread is {self.spread!r}, but a lattice has "
                "neither; leave them out."
            )

    def replace(self, **changes: Any) -> "Model":
        """Return a copy with the named fields changed.

        Parameters
        ----------
        **changes
            The new values, by the fields' names, such as ``t_rest=2``.

        Returns
        -------
        Model
            The changed copy, checked as a new model is.
        """
        return dataclasses.replace(self, **changes)


#: The thesis's Table 1 by topology (the ring has the local thresholds), and Khaleghi's base model.
PRESETS: Mapping[str, Model] = MappingProxyType(
    {
        "random": Model("random", 3, 5),
        "small-world": Model("small-world", 3, 5),
        "local": Model("local", 1.4, 2.1),
        "ring": Model("ring", 1.4, 2.1),
        "khaleghi": Model("lattice", 8, 12, inhibitory_share=0.2),
    }
)


@dataclass(frozen=True, eq=False)
class Run:
    """One run of a `Model`, as returned by `simulate`.

    Attributes
    ----------
    potential : ndarray, shape (steps,)
        Summed potential after each step, in mV, with the transient still in it.
    regime : {"silent", "periodic", "irregular"}
        How the run ends; see `classify`.
    inhibitory_links : float
        Share of the links that inhibit.
    raster : ndarray, shape (cells, steps), or None
        Each cell's phase after each step, if it was kept.
    """

    potential: Floats = field(repr=False)
    regime: str
    inhibitory_links: float
    raster: Phases | None = field(repr=False)


def _sign_by_position(
    links: sparse.csr_array, inhibitory: np.ndarray, rng: np.random.Generator
) -> sparse.csr_array:
    """Give the k-th link in each cell's list the sign of cell k, as Listing 2 does."""
    listener = np.repeat(np.arange(links.shape[0]), np.diff(links.indptr))
    # The listing lists a cell's links in the order in which they were drawn, which is random.
    senders = links.indices[np.argsort(listener + rng.random(links.nnz) / 2, kind="stable")]
    position = np.arange(links.nnz) - links.indptr[listener]
    signs = np.where(inhibitory[position], np.int8(-1), np.int8(1))
    return sparse.csr_array((signs, senders, links.indptr), shape=links.shape)


def _with_ring(signed: sparse.csr_array, inhibitory: np.ndarray) -> sparse.csr_array:
    """Add two ring neighbours on each side; one that is linked already is counted twice."""
    cells = signed.shape[0]
    senders = (np.arange(cells)[:, None] + [1, -1, 2, -2]).ravel() % cells
    at = np.repeat(signed.indptr[1:], 4)
    signs = np.insert(signed.data, at, np.where(inhibitory[senders], -1, 1))
    starts = signed.indptr + 4 * np.arange(cells + 1)
    return sparse.csr_array((signs, np.insert(signed.indices, at, senders), starts), signed.shape)


def as_model(model: Model) -> Model:
    """Return `model` if it is one."""
    if not isinstance(model, Model):
        raise ValueError(f"model is {model!r}; pass a Model, such as PRESETS['random'].")
    return model


class Realisation:
    """One draw of a model's network, cell types and starting phases."""

    def __init__(self, model: Model, rng: Seed) -> None:
        generator = np.random.default_rng(rng)
        # Cells are drawn before links, so one seed gives the same cells on every topology.
        self.phases = generator.choice(11, model.cells, p=INITIAL_SHARES).astype(np.uint8)
        self.inhibitory = generator.random(model.cells) < model.inhibitory_share
        if model.topology in LATTICES:
            two_way = model.topology == "two-way lattice"
            links = networks.khaleghi_network(model.cells, two_way=two_way, rng=generator)
        else:
            links = networks.network(
                model.topology,
                model.cells,
                model.links,
                rewiring=model.rewiring,
                spread=model.spread,
                rng=generator,
            )
        if model.reading == "text":
            self.signed = sign_by_sender(links, self.inhibitory)
        else:
            self.signed = _sign_by_position(links, self.inhibitory, generator)
        if model.reading == "listing+ring":
            self.signed = _with_ring(self.signed, self.inhibitory)
        self._circuit = Circuit(self.signed)
        self._alpha = model.alpha
        self._inhibitory_links = float(np.mean(self.signed.data < 0))

    def run(self, t_rest: float, t_relative: float, steps: int, *, keep_raster: bool) -> Run:
        """Run from the starting phases, with these thresholds."""
        steps = whole(steps, "steps", minimum=FEWEST_STEPS)
        rule = whole_number_rule(t_rest, t_relative, self._alpha)
        potential, raster = self._circuit.run(self.phases, steps, rule, record=True)
        kept = raster.T if keep_raster else None
        return Run(potential, regime_of(raster), self._inhibitory_links, kept)


@fill_doc
def simulate(model: Model, steps: int = 1000, *, rng: Seed = None) -> Run:
    """Draw a network, cell types and starting phases, run the automaton, and classify the run.

    At the start a cell is resting, firing, hyperpolarised or refractory with probability 0.2, 0.4,
    0.05 and 0.35.

    Parameters
    ----------
    %(model)s
    steps : int
        Number of updates, at least 100. The raster takes one byte for each cell and step; `evolve`
        needs no such memory.
    rng : int or numpy.random.Generator, optional
        Source of randomness. One seed gives the same starting phases, and the same random numbers
        for the cell types, whatever the topology.

    Returns
    -------
    Run
        The summed potential after each step in mV, each cell's phases, and how the run ends.

    Examples
    --------
    >>> simulate(PRESETS["random"], rng=0).regime
    'silent'
    """
    draw = Realisation(as_model(model), rng)
    return draw.run(model.t_rest, model.t_relative, steps, keep_raster=True)
