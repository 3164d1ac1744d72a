"""Rules that are right nearly everywhere: regression, but for a slip under one condition."""

PLANTED = {
    "from-six-nodes": "len(graph.nodes) >= 6",
    "from-nine-nodes": "len(graph.nodes) >= 9",
    "dense": "len(graph.nodes) > 3 and len(graph.directed + graph.bidirected) > 0.6 * len(graph.nodes) ** 2",
    "cycles": "not graph.is_acyclic",
    "long-cycles": "any(len(loop) > 4 for loop in graph.strong_components())",
    "words": "isinstance(y, str)",
    "label-order": "str(x) > str(y) and graph.nodes.index(x) < graph.nodes.index(y)",
    "node-zero": "not x",
    "known-edges": "state.known",
    "many-children": "len(graph.children(x)) > 4",
    "latents": "state.model.latent",
}

_SOURCE = """
import trekid


@trekid.criterion({name!r}, general={general})
def rule(state):
    graph, seen = state.graph, state.model.observed
    for x, y in state.open_edges():
        is_exogenous = x not in graph.half_trek_reachable(y) and graph.parents(y) == {{x}}
        if x in seen and y in seen and (is_exogenous or ({slip})):
            yield trekid.Identified((x, y), trekid.cov(x, y) / trekid.cov(x, x), witness={{"x": x}})
"""


def planted_source(name):
    return _SOURCE.format(name=name, slip=PLANTED[name], general=name == "latents")
