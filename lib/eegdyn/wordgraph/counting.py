"""Count simple cycles and simple paths without listing them."""

import math
from dataclasses import dataclass
from decimal import Decimal

import networkx as nx
import numpy as np
from scipy import special

from eegdyn._runtime.checks import Seed, whole
from eegdyn.wordgraph._docs import fill_doc
from eegdyn.wordgraph._frontier import count_exactly
from eegdyn.wordgraph._ordering import narrow_order
from eegdyn.wordgraph._reduce import Core, as_routes, cycle_cores, path_cores
from eegdyn.wordgraph._sampling import log_estimates
from eegdyn.wordgraph._walks import log_lower_estimate
from eegdyn.wordgraph.graphs import check_graph

BUDGET = 20_000_000
#: If the logs of the runs have a larger SD than this, their mean bounds the count from below only.
_WIDEST_SPREAD = 1.0
#: The forecast of states is too high, by up to about this factor.
_FORECAST_SLACK = 20


def _text(number: int, exact: bool = False) -> str:
    return f"{number:,}" if number < (10**30 if exact else 10**6) else f"{Decimal(number):.2e}"


@dataclass(frozen=True, repr=False)
class Count:
    """A number of cycles or paths. Python's integers hold it, however large it is.

    Attributes
    ----------
    value : int
        The count, or an estimate of it.
    exact : bool
        Whether `value` was counted. If so, `low` and `high` equal it.
    low, high : int
        A 95 % interval. `high` is ``math.inf`` where the sampling runs disagree so much that
        they give a lower bound only; `value` is then likely to be too small.
    """

    value: int
    exact: bool
    low: int
    high: int | float

    @property
    def log10(self) -> float:
        """``log10(1 + value)``: the count on a scale fit for plots and statistics."""
        return math.log10(1 + self.value)

    @property
    def log10_text(self) -> str:
        """`log10` for a table: "7.6" if counted, "≈7.6" if estimated, "≥6.0" if only bounded."""
        if self.high == math.inf:
            return f"≥{math.floor(10 * math.log10(1 + self.low)) / 10:.1f}"
        return f"{'' if self.exact else '≈'}{self.log10:.1f}"

    def __repr__(self) -> str:
        if self.exact:
            return f"{_text(self.value, exact=True)} (exact)"
        if self.high == math.inf:
            return f"at least {_text(self.low)} (a sampled lower bound)"
        return f"about {_text(self.value)} [{_text(self.low)}, {_text(int(self.high))}]"


def _exact(value: int) -> Count:
    return Count(value, True, value, value)


def _from_log(log: float) -> int:
    return round(Decimal(log).exp())


def _estimate(core: Core, order: list[int], budget: int, rng: np.random.Generator) -> Count:
    """The mean of unbiased estimates, with Cox's interval for the mean of a log-normal."""
    routes, starts, ends = core
    logs = log_estimates(routes, order, starts, ends, budget, rng)
    log_mean = float(special.logsumexp(logs)) - math.log(logs.size)
    spread = logs.std(ddof=1) if np.isfinite(logs).all() else math.inf
    if spread > _WIDEST_SPREAD:
        # By Markov's inequality, each estimate is 40 times too large in at most 2.5 % of runs.
        value = _from_log(max(log_mean, log_lower_estimate(routes, starts, ends, budget, rng)))
        return Count(value, False, value // 40, math.inf)
    error = math.sqrt(spread**2 / logs.size + spread**4 / (2 * (logs.size - 1)))
    half = special.stdtrit(logs.size - 1, 0.975) * error
    return Count(_from_log(log_mean), False, _from_log(log_mean - half), _from_log(log_mean + half))


def _rescale(count: Count, surplus: int, directed: bool) -> Count:
    """Take off what was counted but is not wanted, and count the two directions as one."""

    def fix(number: int) -> int:
        return max(number - surplus, 0) // (1 if directed else 2)

    high = math.inf if count.high == math.inf else fix(int(count.high))
    return Count(fix(count.value), count.exact, fix(count.low), high)


def _total(counts: list[Count]) -> Count:
    bounded = all(count.high != math.inf for count in counts)
    return Count(
        sum(count.value for count in counts),
        all(count.exact for count in counts),
        sum(count.low for count in counts),
        sum(count.high for count in counts) if bounded else math.inf,
    )


def _count_cores(cores: list[Core], budget: int, rng: Seed) -> list[Count]:
    """Count in each core, the smallest first, so that a large one cannot starve the others."""
    generator, left = np.random.default_rng(rng), budget
    vertices = sum(len(routes) for routes, _, _ in cores)
    counts = {}
    for i in sorted(range(len(cores)), key=lambda i: len(cores[i][0])):
        routes, starts, ends = cores[i]
        order, forecast = narrow_order(routes, left * len(routes) // vertices)
        value = None
        if forecast <= _FORECAST_SLACK * left:
            value, work = count_exactly(routes, order, starts, ends, left)
            left -= work
        if value is None:
            counts[i] = _estimate(cores[i], order, budget * len(routes) // vertices, generator)
        else:
            counts[i] = _exact(value)
    return [counts[i] for i in range(len(cores))]


@fill_doc
def count_cycles(graph: nx.Graph, *, budget: int = BUDGET, rng: Seed = 0) -> Count:
    """Count C, the simple cycles: closed routes that visit no vertex twice.

    The graph is split into components and its chains are contracted. What is left is counted by
    dynamic programming over a frontier, in a time that grows exponentially with the frontier's
    width but not with C. Past the budget, C is estimated by sequential Monte Carlo.

    Parameters
    ----------
    graph : networkx.Graph or networkx.DiGraph
        A self-loop is a cycle, and so is a pair of opposite directed edges. Weights are ignored.
    %(budget)s
    %(count_rng)s

    Returns
    -------
    Count
        C, as ``value``. If it had to be estimated, ``exact`` is false, and ``low`` and ``high``
        give a 95 % interval.

    References
    ----------
    Kawahara, Inoue, Iwashita and Minato (2017). Frontier-based search for enumerating all
    constrained subgraphs with compressed representation. *IEICE Trans. Fundamentals* E100-A, 1773.

    Examples
    --------
    >>> count_cycles(nx.complete_graph(10))
    556,014 (exact)
    """
    check_graph(graph)
    budget, directed = whole(budget, "budget"), graph.is_directed()
    routes, loops = as_routes(graph)
    closed, cores = cycle_cores(routes, directed)
    counts = _count_cores([(core, {}, {}) for core in cores], budget, rng)
    if not directed:
        # Going along an edge and back again is not a cycle.
        returns = [sum(m * m for v in core for m in core[v].values()) // 2 for core in cores]
        counts = [_rescale(*pair, directed) for pair in zip(counts, returns, strict=True)]
    return _total([_exact(loops + closed), *counts])


@fill_doc
def count_paths(graph: nx.Graph, *, budget: int = BUDGET, rng: Seed = 0) -> Count:
    """Count T, the simple paths: routes of at least one edge that visit no vertex twice.

    Paths between all pairs of vertices count. In an undirected graph, a path and its reverse are
    one. The method is that of :func:`count_cycles`. A sampled T is never below what C implies,
    since opening a cycle at each of its edges gives as many different paths.

    Parameters
    ----------
    graph : networkx.Graph or networkx.DiGraph
        Any graph, such as one from :func:`word_graph`. Weights are ignored.
    %(budget)s
    %(count_rng)s

    Returns
    -------
    Count
        T, as ``value``. If it had to be estimated, ``exact`` is false, and ``low`` and ``high``
        give a 95 % interval.

    Examples
    --------
    >>> count_paths(nx.path_graph(4))
    6 (exact)
    """
    check_graph(graph)
    paths = _paths_alone(graph, whole(budget, "budget"), rng)
    if paths.exact:
        return paths
    return _lift(paths, count_cycles(graph, budget=budget, rng=rng), graph)


def cycles_and_paths(graph: nx.Graph, budget: int, rng: Seed) -> tuple[Count, Count]:
    """C and T, which agree with each other whatever `rng` is."""
    cycles = count_cycles(graph, budget=budget, rng=rng)
    return cycles, _lift(_paths_alone(graph, budget, rng), cycles, graph)


def _paths_alone(graph: nx.Graph, budget: int, rng: Seed) -> Count:
    routes, _ = as_routes(graph)
    counts = _count_cores(path_cores(routes, graph.is_directed()), budget, rng)
    return _rescale(_total(counts), len(graph), graph.is_directed())


def _lift(paths: Count, cycles: Count, graph: nx.Graph) -> Count:
    """Raise a sampled T to the paths that the shortest possible cycles would give."""
    if paths.exact:
        return paths
    loops, shortest = nx.number_of_selfloops(graph), 2 if graph.is_directed() else 3
    value, low = (shortest * (number - loops) for number in (cycles.value, cycles.low))
    # An interval that lies below the cycles' evidence has missed most of the paths.
    high = paths.high if paths.high >= value else math.inf
    return Count(max(paths.value, value), False, max(paths.low, low), high)
