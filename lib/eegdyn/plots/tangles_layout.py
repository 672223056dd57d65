"""Place a graph's vertices in the plane, so that distances on the page follow those in it."""

import networkx as nx
import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import shortest_path

from eegdyn._runtime.checks import Floats

_ROUNDS = 120


def _classical(distances: Floats) -> Floats:
    """Classical scaling: a start from which the long loops of a graph unfold without knots."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    last = len(distances) - 1
    values, vectors = linalg.eigh(-centred / 2, subset_by_index=(last - 1, last))
    return (vectors * np.sqrt(np.abs(values)))[:, ::-1]


def layout(graph: nx.Graph) -> Floats:
    """Positions from -1 to 1, in the order of the vertices, with the longer side horizontal.

    They minimise Kamada and Kawai's stress, by majorisation, which is many times faster than
    NetworkX's general optimiser.
    """
    if (size := len(graph)) == 1:
        return np.zeros((1, 2))
    links = nx.to_scipy_sparse_array(graph, weight=None).toarray()
    distances = shortest_path(links, directed=False, unweighted=True)
    distances[np.isinf(distances)] = 1 + distances[np.isfinite(distances)].max()
    # Twins would start on one spot, and stay there.
    at = _classical(distances) + np.random.default_rng(0).normal(0, 0.05, (size, 2))
    pull = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    solve = linalg.inv(np.diag((pull**2).sum(axis=1)) - pull**2 + 1 / size).astype(np.float32)
    pull, at = pull.astype(np.float32), at.astype(np.float32)
    for _ in range(_ROUNDS):
        x, y = at.T.copy()
        push = pull / np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2 + np.float32(1e-6))
        at = solve @ (push.sum(axis=1)[:, None] * at - push @ at)
    at = at - at.mean(axis=0)
    return _fit(at @ np.linalg.svd(at, full_matrices=False)[2].T)


def _fit(at: Floats) -> Floats:
    at = at - (at.min(axis=0) + at.max(axis=0)) / 2
    return (at / (np.abs(at).max() or 1)).astype(np.float64)


def face(positions: Floats, values: Floats) -> Floats:
    """Turn a layout so that the vertices' `values` rise to the right, as they do in a key."""
    x, y = (values - values.mean()) @ positions
    cos, sin = np.cos(angle := np.arctan2(y, x)), np.sin(angle)
    return _fit(positions @ np.array([[cos, -sin], [sin, cos]]))
