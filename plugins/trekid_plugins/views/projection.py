"""The mixed graph that contains a model with latents, fixed values or constraints.

A latent with no observed ancestor only makes error terms covary, so bidirected edges can stand for it.
Any other latent lies on a path between observed variables, where a projected edge would not be the
direct effect: all that is downstream of it is left out. Fixed values and constraints are forgotten.
"""

from itertools import combinations

from trekid import MixedGraph, Model
from trekid.toolkit import View


def projection(model: Model) -> View | None:
    graph = model.graph
    latent = graph.node_set(model.latent)
    kept = graph.node_set(model.observed)
    for node in latent:
        if not graph.ancestors(node) <= latent:
            kept -= graph.descendants(node)
    directed = [(a, b) for a, b in graph.directed if a in kept and b in kept]
    if not directed:
        return None
    # Each node's error term in the projection gathers its own and those of its latent causes.
    sources = {v: graph.ancestral_closure([v], latent) for v in kept}
    correlated = dict(sources)
    for v in kept:
        for source in sources[v]:
            correlated[v] |= graph.siblings(source)
    bidirected = [(v, w) for v, w in combinations(kept, 2) if not correlated[v].isdisjoint(sources[w])]
    return View(MixedGraph(kept, directed, bidirected), frozenset(kept), relaxed=True)
