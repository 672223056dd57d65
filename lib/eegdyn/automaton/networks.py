"""The networks the automaton runs on, and the numbers that describe them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from eegdyn._runtime.checks import Seed, choice, positive, whole
from eegdyn._runtime.jit import kernel
from eegdyn.automaton._docs import fill_doc
from eegdyn.automaton.rules import as_links

TOPOLOGIES = ("random", "small-world", "local", "ring")
DEFAULT_REWIRING = 0.1

Indices = NDArray[np.int64]


def share(value: float, name: str) -> float:
    """Return `value` if it is a probability."""
    if positive(value, name, allow_zero=True) > 1:
        raise ValueError(f"{name} is {value!r}; pass a share from 0 to 1, not a percentage.")
    return float(value)


def _two_way(first: Indices, second: Indices, cells: int) -> sparse.csr_array:
    ends = np.concatenate([first, second]), np.concatenate([second, first])
    return sparse.csr_array((np.ones(ends[0].size, np.int8), ends), shape=(cells, cells))


def _random_pairs(cells: int, links: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Draw distinct pairs of cells, all equally likely."""
    # Numbering pairs by their distance round the ring, then by their first cell, lists each once.
    distance, first = np.divmod(rng.choice(cells * (cells - 1) // 2, links, replace=False), cells)
    return first, (first + distance + 1) % cells


def _reaches(cells: int, links: int, spread: float | None, rng: np.random.Generator) -> Indices:
    """Share the links among the cells: dealt at random, or with standard deviation `spread`."""
    if spread is None:
        reach = rng.multinomial(links, np.full(cells, 1 / cells))
    else:
        weights = rng.gamma((links / cells / spread) ** 2, size=cells) if spread else np.ones(cells)
        if not weights.any():
            raise ValueError(f"spread is {spread!r}, far too large for {links} links; lower it.")
        running_total = np.rint(np.cumsum(weights) / weights.sum() * links).astype(np.int64)
        reach = np.diff(running_total, prepend=0)
    # A reach of half the ring or more could name one pair twice: pass the excess on.
    longest = (cells - 1) // 2
    while excess := int(np.maximum(reach - longest, 0).sum()):
        reach = np.minimum(reach, longest)
        np.add.at(reach, rng.choice(np.flatnonzero(reach < longest), excess), 1)
    return reach


@kernel
def _rewire(
    first: Indices, second: Indices, cells: int, chosen: Indices, rng: np.random.Generator
) -> None:
    """Move the second end of each chosen link to a cell that its first end is not linked to."""
    degree = np.bincount(np.concatenate((first, second)), minlength=cells)
    taken = set(np.minimum(first, second) * cells + np.maximum(first, second))
    for link in chosen:
        cell, old = first[link], second[link]
        if degree[cell] == cells - 1:
            continue
        new = cell
        while new == cell or min(cell, new) * cells + max(cell, new) in taken:
            new = int(rng.random() * cells)
        taken.remove(min(cell, old) * cells + max(cell, old))
        taken.add(min(cell, new) * cells + max(cell, new))
        degree[old] -= 1
        degree[new] += 1
        second[link] = new


def check_layout(
    topology: str, cells: int, links: int, rewiring: float | None, spread: float | None
) -> None:
    """Raise ValueError unless `network` can build what these arguments describe."""
    choice(topology, "topology", TOPOLOGIES)
    cells, links = whole(cells, "cells", minimum=3), whole(links, "links")
    most = cells * (cells - 1) // 2 if topology == "random" else cells * ((cells - 1) // 2)
    if links > most:
        raise ValueError(f"links is {links}; a {topology} network of {cells} cells holds {most}.")
    if topology == "ring" and links % cells:
        raise ValueError(f"links is {links}; a regular ring needs a multiple of cells ({cells}).")
    if rewiring is not None:
        share(rewiring, "rewiring")
    if spread is not None:
        positive(spread, "spread", allow_zero=True)
    for name, value in (("rewiring", rewiring), ("spread", spread)):
        if value is not None and topology in ("random", "ring"):
            raise ValueError(
                f"{name} is {value!r}, but a {topology} network has none; "
                "leave it out, or use 'small-world' or 'local'."
            )


@fill_doc
def network(
    topology: str,
    cells: int = 1600,
    links: int = 32_000,
    *,
    rewiring: float | None = None,
    spread: float | None = None,
    rng: Seed = None,
) -> sparse.csr_array:
    """Build a network with exactly `links` two-way links, none repeated and none a loop.

    Parameters
    ----------
    topology : {"random", "small-world", "local", "ring"}
        In a *random* network every pair of cells is equally likely to be linked. In the others
        the cells stand in a circle and each is linked to the next few, its *reach*. A *ring* has
        one reach for all. A *local* network deals the links to the cells at random, so that
        reaches differ. A *small-world* (Watts-Strogatz) network is a ring, rewired.
    cells, links : int
        Numbers of cells and of links. The mean degree is ``2 * links / cells``.
    %(layout)s
    %(rng)s

    Returns
    -------
    scipy.sparse.csr_array, shape (cells, cells)
        Symmetric, with a one for each direction of each link.

    References
    ----------
    Erdős and Rényi (1959), Publ. Math. 6, 290, for random networks.

    Watts and Strogatz (1998), Nature 393, 440, for small worlds.

    Examples
    --------
    >>> network("ring", cells=6, links=6).toarray()[0]
    array([0, 1, 0, 0, 0, 1], dtype=int8)
    """
    check_layout(topology, cells, links, rewiring, spread)
    cells, links = int(cells), int(links)
    generator = np.random.default_rng(rng)
    if topology == "random":
        return _two_way(*_random_pairs(cells, links, generator), cells)

    if spread is None and topology != "local":
        spread = 0
    if rewiring is None:
        rewiring = DEFAULT_REWIRING if topology == "small-world" else 0
    reach = _reaches(cells, links, spread, generator)
    first = np.repeat(np.arange(cells, dtype=np.int64), reach)
    distance = np.arange(links) - np.repeat(np.cumsum(reach) - reach, reach) + 1
    second = (first + distance) % cells
    if rewiring:
        chosen = generator.permutation(np.flatnonzero(generator.random(links) < rewiring))
        _rewire(first, second, cells, chosen, generator)
    return _two_way(first, second, cells)


def khaleghi_network(cells: int, *, two_way: bool, rng: np.random.Generator) -> sparse.csr_array:
    """Let each cell listen to 14 to 60 others, drawn uniformly; if `two_way`, they listen back."""
    fewest, most = 14, 60
    cells = whole(cells, "cells", minimum=most + 1)
    counts = rng.integers(fewest, most + 1, cells)
    listeners = np.repeat(np.arange(cells), counts)
    offsets = np.concatenate([rng.choice(cells - 1, count, replace=False) for count in counts])
    ends = listeners, (listeners + 1 + offsets) % cells
    links = sparse.csr_array((np.ones(listeners.size, np.int8), ends), shape=(cells, cells))
    return as_links(links + links.T) if two_way else links


@dataclass(frozen=True)
class NetworkSummary:
    """The shape of a network, as returned by `describe`.

    Attributes
    ----------
    links : int
        Number of linked pairs.
    mean_degree, degree_sd : float
        Mean and standard deviation of the number of neighbours.
    clustering : float
        Share of a cell's pairs of neighbours that are linked, averaged over the cells that have
        two neighbours or more; NaN if there is none.
    path_length : float
        Mean number of links on a shortest path; NaN if some pair has no path.
    """

    links: int
    mean_degree: float
    degree_sd: float
    clustering: float
    path_length: float


def describe(adjacency: Any, *, sources: int = 100) -> NetworkSummary:
    """Measure a network's degree, clustering and path length, taking every link as two-way.

    Parameters
    ----------
    adjacency : sparse matrix or array, shape (cells, cells)
        Non-zero where there is a link. The diagonal is ignored.
    sources : int
        Paths are measured from this many evenly spaced cells to all others. The path length is
        exact when `sources` is at least the number of cells.

    Returns
    -------
    NetworkSummary
        The number of links, the degree's mean and SD, the clustering, and the mean length of a
        shortest path, in links.

    References
    ----------
    Watts and Strogatz (1998), Nature 393, 440.

    Examples
    --------
    >>> describe(network("ring", cells=9, links=18))
    NetworkSummary(links=18, mean_degree=4.0, degree_sd=0.0, clustering=0.5, path_length=1.5)
    """
    sources = whole(sources, "sources")
    given = as_links(adjacency)
    upper = as_links(sparse.triu(given + given.T, k=1))
    links = (upper + upper.T).astype(np.int32)
    cells = links.shape[0]
    degree = links.sum(axis=1)
    closed = (links @ links).multiply(links).sum(axis=1)
    has_pairs = degree > 1
    local = closed[has_pairs] / (degree * (degree - 1))[has_pairs]
    origins = np.linspace(0, cells, min(sources, cells), endpoint=False).astype(int)
    total = csgraph.shortest_path(links, "D", unweighted=True, indices=origins).sum()
    connected = cells > 1 and math.isfinite(total)
    return NetworkSummary(
        links=int(upper.nnz),
        mean_degree=float(degree.mean()),
        degree_sd=float(degree.std()),
        clustering=float(local.mean()) if local.size else math.nan,
        path_length=float(total / (origins.size * (cells - 1))) if connected else math.nan,
    )
