"""What a tangle's still picture and its page share: the signal's walk, and the colour keys."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap

from eegdyn._runtime.checks import Floats
from eegdyn.wordgraph.words import Integers

GROUND, INK = "#0d1326", "#dfe5f2"
# Both stay bright on the dark ground, and neither sets red against green.
_VOLTAGE = LinearSegmentedColormap.from_list(
    "voltage", ["#2f7bff", "#5fd4ff", "#f4f0e6", "#ffb03b", "#ff4f5e"]
)
_TIME = LinearSegmentedColormap.from_list("time", ["#8a5cff", "#e86bc0", "#ffab5e", "#fff7a8"])


@dataclass(frozen=True, eq=False)
class Walk:
    """A signal, and the label of the word that starts at each of its samples."""

    signal: Floats
    labels: Integers
    sfreq: float
    word_length: int
    delay: int
    unit: str

    @property
    def span(self) -> int:
        """The samples from a word's first symbol to its last, both included."""
        return (self.word_length - 1) * self.delay + 1

    def voltages(self) -> Floats:
        """The mean of the signal over each word's occurrences."""
        means = np.convolve(self.signal, np.full(self.span, 1 / self.span), "valid")
        return np.bincount(self.labels, means) / np.bincount(self.labels)


@dataclass(frozen=True, eq=False)
class Key:
    """A value for each vertex, and the values at the start, middle and end of its colour bar."""

    label: str
    values: Floats
    ticks: Floats
    colormap: Colormap

    def colors(self, values: Floats) -> Floats:
        """RGBA for each of `values`."""
        varies = self.ticks[0] < self.ticks[-1]
        shares = np.interp(values, self.ticks, [0, 0.5, 1]) if varies else np.full(len(values), 0.5)
        return np.asarray(self.colormap(shares))

    def tick_labels(self) -> list[str]:
        """The ticks, to about a fiftieth of their range."""
        reach = np.ptp(self.ticks) or abs(self.ticks[0]) or 1.0
        rounded = self.ticks.round(1 - int(np.floor(np.log10(reach)))) + 0.0
        return [f"{tick:g}".replace("-", "−") for tick in rounded]


def keys(graph: nx.Graph, walk: Walk | None) -> dict[str, Key]:
    """The colourings that a tangle offers, its default first."""
    starts = [start for _, start in graph.nodes(data="start")]
    known = None not in starts
    first = np.array(starts if known else range(len(graph)), dtype=float)
    label = "First visit (sample)" if known else "Order of the vertices"
    if walk is None:
        return {"time": Key(label, first, np.percentile(first, [0, 50, 100]), _TIME)}
    first, voltages = first / walk.sfreq, walk.voltages()
    label = f"Mean of the word ({walk.unit})" if walk.unit else "Mean of the word"
    # White is where the signal mostly lies, and a rare extreme does not use up the colours.
    (low, high), middle = np.percentile(voltages, [2, 98]), np.median(voltages[walk.labels])
    ticks = np.array([low, middle if low < middle < high else (low + high) / 2, high])
    return {
        "voltage": Key(label, voltages, ticks, _VOLTAGE),
        "time": Key("First visit (s)", first, np.percentile(first, [0, 50, 100]), _TIME),
    }
