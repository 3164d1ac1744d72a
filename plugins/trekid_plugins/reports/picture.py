"""The path diagram that a notebook shows for a model or a graph."""

import trekid
from trekid import MixedGraph, Model

MOST_NODES_DRAWN = 150


def model_svg(model: Model | MixedGraph) -> str | None:
    """The diagram as SVG, or None if it has too many variables to be read."""
    graph = model.graph if isinstance(model, Model) else model
    if len(graph.nodes) > MOST_NODES_DRAWN:
        return None
    return trekid.identify(model, criteria=[]).render("svg")
