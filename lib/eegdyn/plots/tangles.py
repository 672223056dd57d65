"""Tangles: a word graph laid out in the plane, to explore with pyvis or print with Matplotlib."""

from dataclasses import dataclass, replace
from html import escape

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.special import expit

from eegdyn._runtime.checks import Floats, as_signal, choice, positive, whole
from eegdyn.plots import tangles_page, tangles_still
from eegdyn.plots.display import data_uri, display_figure, png_bytes
from eegdyn.plots.tangles_layout import face, layout
from eegdyn.plots.tangles_look import Walk, keys
from eegdyn.wordgraph import coarsen, contract_chains, symbolise, word_graph, word_labels
from eegdyn.wordgraph.graphs import bypass, check_graph

__all__ = ["Tangle", "signal_tangle", "tangle"]

#: A page stores its stretch of the signal, so it takes no more words than this.
_LONGEST = 20_000
# The still image gives way to the frame, unless the frame was stripped or cannot run.
_FIGURE = (
    '<figure class="eegdyn-tangle" style="margin:0;width:100%"><style>'
    ".eegdyn-tangle iframe+img{{display:none!important}}@media print,(scripting:none){{"
    ".eegdyn-tangle iframe{{display:none}}.eegdyn-tangle iframe+img{{display:block!important}}}}"
    '</style><iframe title="{title}" srcdoc="{page}" style="width:100%;height:560px;border:0">'
    '</iframe><img src="{still}" alt="{alt}" style="max-width:100%">{caption}</figure>'
)


def _sizes(weights: list[float], scale: str) -> Floats:
    """Weights as shares of the largest size."""
    w = np.array(weights, dtype=float)
    if scale == "sigmoid":
        return 2 * expit(w) - 1
    return np.log1p(w) / np.log1p(w.max(initial=4))


@dataclass(frozen=True, eq=False)
class Tangle:
    """A graph that is ready to draw. Get one from :func:`signal_tangle` or :func:`tangle`.

    Attributes
    ----------
    graph : networkx.Graph
        What is drawn, which may be less than what was given.
    positions : ndarray, shape (vertices, 2)
        In the order of the graph's vertices.
    vertex_sizes, edge_sizes : ndarray
        From 0 to 1.
    note : str
        A sentence for the caption that says how the graph was reduced, or "".
    walk : object or None
        The signal, and its route through the graph, if the tangle was made from one.
    """

    graph: nx.Graph
    positions: Floats
    vertex_sizes: Floats
    edge_sizes: Floats
    note: str
    walk: Walk | None = None

    def draw(self, ax: Axes, title: str = "", *, color: str | None = None) -> None:
        """Draw the still picture, with its key. A self-loop is a ring.

        `color` is "voltage", the mean of the signal under each word, or "time", that of its first
        visit. The default is the voltage, where the tangle has a signal.
        """
        known = keys(self.graph, self.walk)
        name = next(iter(known)) if color is None else choice(color, "color", known)
        tangles_still.draw(self, ax, known[name], title)

    def to_html(self, title: str = "Tangle") -> str:
        """A whole page in which to explore the graph. It needs no network."""
        return tangles_page.page(self, title)

    def _framed(self, title: str, png: bytes, alt: str, caption: str = "") -> str:
        return _FIGURE.format(
            title=escape(title),
            page=self.to_html(title).replace("&", "&amp;").replace('"', "&quot;"),
            still=data_uri(png),
            alt=escape(alt),
            caption=caption and f"<figcaption><i>{escape(caption)}</i></figcaption>",
        )

    def _alt(self, title: str) -> str:
        return f"{title}: a network of {len(self.graph):,} coloured dots, joined by threads."

    def to_figure(self, title: str, caption: str) -> str:
        """The page of `to_html` in a frame, as a piece of another page.

        It has a caption, and a still image for print and for readers without scripts.
        """
        png = png_bytes(tangles_still.figure(self, title))
        return self._framed(title, png, self._alt(title), f"{caption} {self.note}".strip())

    def show(self, title: str, caption: str, *, name: str = "", alt: str | None = None) -> None:
        """Display the interactive graph in a notebook; `name` and `alt` as in ``plots.show``."""
        png = png_bytes(tangles_still.figure(self, title))
        alt = alt or self._alt(title)
        caption = f"{caption} {self.note}".strip()
        display_figure(png, name, caption, alt, self._framed(title, png, alt))


def _reduce(graph: nx.Graph, most: int) -> tuple[nx.Graph, str]:
    if len(graph) <= most:
        return graph, ""
    small = contract_chains(graph)
    if len(small) < most:
        # Evenly spaced words stay on the chains, so that a long chain still looks long.
        chained = [vertex for vertex in graph if vertex not in small]
        beads = np.linspace(0, len(chained) - 1, most - len(small)).round().astype(int)
        spared = set(beads.tolist())
        small = bypass(graph, [vertex for i, vertex in enumerate(chained) if i not in spared])
    note = f"Contracting unbranched chains left {len(small):,} of {len(graph):,} vertices."
    if len(small) <= most:
        return small, note
    part = small.copy()
    part.remove_nodes_from(list(small)[most:])
    return part, f"{note} Only the first {most} of those are drawn."


def tangle(graph: nx.Graph, *, scale: str = "sigmoid", most: int = 300) -> Tangle:
    """Lay any graph out, size it by its weights, and colour it by the order of first visits.

    For one channel, :func:`signal_tangle` shows much more.

    Parameters
    ----------
    graph : networkx.Graph or networkx.DiGraph
        Such as :func:`eegdyn.wordgraph.word_graph` returns.
    scale : {"sigmoid", "log"}
        The paper's ``1 / (1 + exp(-weight))``, which is within 1 % of its limit from a weight of
        5 on, or the logarithm, which keeps heavy vertices apart.
    most : int
        A graph with more vertices has its chains shortened in proportion, and drawn dashed. If
        that is not enough, only its first vertices are drawn. The result's ``note`` says so.

    Examples
    --------
    >>> tangle(nx.cycle_graph(1000)).note
    'Contracting unbranched chains left 300 of 1,000 vertices.'
    """
    check_graph(graph)
    choice(scale, "scale", ("sigmoid", "log"))
    if not len(graph):
        raise ValueError("graph has no vertex; pass one from word_graph.")
    small, note = _reduce(graph, whole(most, "most"))
    return Tangle(
        small,
        layout(small),
        _sizes([weight for _, weight in small.nodes(data="weight", default=1)], scale),
        _sizes([weight for _, _, weight in small.edges(data="weight", default=1)], scale),
        note,
    )


def signal_tangle(
    signal: ArrayLike,
    sfreq: float,
    word_length: int,
    *,
    levels: int = 6,
    decimals: int | None = None,
    delay: int = 1,
    unit: str = "µV",
    scale: str = "log",
    most: int = 600,
) -> Tangle:
    """Lay out the word graph of one channel, together with the signal that walks through it.

    Vertices are coloured by voltage. On the page, hovering shows a word's waveform, selecting
    marks its occurrences on the trace, and a button plays the walk.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        In `unit`.
    sfreq : float
        Sampling rate in Hz.
    word_length, delay : int
        As in :func:`eegdyn.wordgraph.word_graph`.
    levels : int
        The number of equally visited levels; see :func:`eegdyn.wordgraph.symbolise`.
    decimals : int, optional
        Coarsen as the paper does instead: -1 gives steps of 10 in the signal's unit.
    unit : str
        For the key and the trace. It may be "".
    scale : {"log", "sigmoid"}
        As in :func:`tangle`.
    most : int
        Nothing is contracted. If the signal has more distinct words than this, or over 20,000 in
        all, only its opening stretch is drawn. The result's ``note`` says so.

    Examples
    --------
    >>> signal_tangle(np.arange(1000), 100, 1, decimals=0, most=50).note
    'The first 0.5 s of 10 s are drawn: 50 of 1,000 distinct words. No word comes back in them.'
    """
    x = as_signal(signal, "signal")
    sfreq = positive(sfreq, "sfreq")
    symbols = symbolise(x, levels) if decimals is None else coarsen(signal, decimals)
    labels = word_labels(symbols, 0, word_length, delay=delay)
    # Words are numbered as they first appear, so the first `most` fill an opening stretch.
    words = min(int(np.searchsorted(np.maximum.accumulate(labels), whole(most, "most"))), _LONGEST)
    samples = words + (word_length - 1) * delay
    graph = word_graph(symbols[:samples], 0, word_length, delay=delay)
    notes = []
    if samples < x.size:
        notes.append(
            f"The first {samples / sfreq:.3g} s of {x.size / sfreq:.4g} s are drawn: "
            f"{len(graph):,} of {labels.max() + 1:,} distinct words."
        )
    if len(graph) == 1:
        notes.append("The signal stays on one word.")
    elif len(graph) == words:
        notes.append(f"No word comes back{' in them' if notes else ''}.")
    walk = Walk(x[:samples].copy(), labels[:words], sfreq, int(word_length), int(delay), unit)
    drawing = tangle(graph, scale=scale, most=most)
    positions = face(drawing.positions, walk.voltages())
    return replace(drawing, positions=positions, note=" ".join(notes), walk=walk)
