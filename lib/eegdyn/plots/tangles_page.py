"""A tangle as a page of its own. ``tangles.html`` is its frame, and two scripts move it."""

from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import Template
from matplotlib.colors import to_hex
from pyvis.network import Network

from eegdyn.plots.tangles_look import GROUND, INK, Key, Walk, keys

if TYPE_CHECKING:
    from eegdyn.plots.tangles import Tangle

_PIXELS = 400
_SCRIPTS = ("tangles.js", "tangles_view.js")


def _network(drawing: "Tangle") -> dict[str, Any]:
    graph = drawing.graph
    net = Network(directed=graph.is_directed(), cdn_resources="in_line")
    number = {vertex: i for i, vertex in enumerate(graph)}
    sizes = (5 + 250 / (25 + len(graph))) * (0.4 + 1.9 * drawing.vertex_sizes)
    for (vertex, weight), (x, y), size in zip(
        graph.nodes(data="weight", default=1), _PIXELS * drawing.positions, sizes, strict=True
    ):
        look = {"x": round(x), "y": round(-y), "size": round(size, 1)}
        net.add_node(number[vertex], " ", name=str(vertex), visits=float(weight), **look)
    for (u, w, edge), size in zip(graph.edges(data=True), drawing.edge_sizes, strict=True):
        chain = {"dashes": True, "chain": edge["hidden"]} if edge.get("hidden") else {}
        net.add_edge(number[u], number[w], width=round(1.3 + 7 * size**2, 1), **chain)
    return {"nodes": net.nodes, "edges": net.edges}


def _key(key: Key) -> dict[str, Any]:
    return {
        "label": key.label,
        "ticks": key.tick_labels(),
        "bar": [to_hex(color) for color in key.colormap(np.linspace(0, 1, 13))],
        "colors": [to_hex(color) for color in key.colors(key.values)],
    }


def _walk(walk: Walk) -> dict[str, Any]:
    # A thousand steps are finer than the screen, and far shorter than floats.
    low = walk.signal.min()
    step = np.ptp(walk.signal) / 1000 or 1.0
    return {
        "trace": np.round((walk.signal - low) / step).astype(int).tolist(),
        "low": low,
        "step": step,
        "labels": walk.labels.tolist(),
        "span": walk.span,
        "delay": walk.delay,
        "sfreq": walk.sfreq,
        "unit": walk.unit,
    }


def page(drawing: "Tangle", title: str) -> str:
    """The page. That of pyvis needs the network, so only its data and its script are used."""
    here = resources.files("eegdyn.plots")
    library = resources.files("pyvis") / "templates/lib/vis-9.1.2/vis-network.min.js"
    template = Template((here / "tangles.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=title,
        ground=GROUND,
        ink=INK,
        library=library.read_text(encoding="utf-8"),
        script="\n".join((here / name).read_text(encoding="utf-8") for name in _SCRIPTS),
        graph=_network(drawing),
        keys=[_key(key) for key in keys(drawing.graph, drawing.walk).values()],
        walk=drawing.walk and _walk(drawing.walk),
    )
