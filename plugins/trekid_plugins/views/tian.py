"""Tian's decomposition (2005).

Join nodes that share a bidirected edge or a cycle. Each class C gives the graph of the directed edges
into C and the bidirected edges within it. Its covariance is rebuilt from Σ: each member of C keeps its
regression on the nodes before it in a topological order, and the other nodes become independent with
variance 1. No equation on C's parameters is lost.
"""

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet, View, rebuilt


def class_of(graph: MixedGraph, node: Label, within: NodeSet) -> NodeSet:
    members = graph.district(node, within)
    if graph.is_acyclic:
        return members
    loops = [loop for loop in graph.strong_components() if len(loop) > 1]
    while joined := [v for loop in loops if not loop.isdisjoint(members) for v in loop - members]:
        for v in joined:
            if v not in members:
                members |= graph.district(v, within)
    return members


def view_of(graph: MixedGraph, members: NodeSet, exact: bool) -> View:
    part, owns = graph.subgraph(members, with_parents=True), frozenset(members)
    if len(part.nodes) == len(owns):
        return View(part, owns, exact=exact)
    nodes = set(part.nodes)
    order = [v for v in graph.topological_order() if v in nodes]
    return View(part, owns, rebuilt(order, members), exact)


def tian_views(graph: MixedGraph, node: Label) -> list[View]:
    members = class_of(graph, node, graph.node_set())
    return [view_of(graph, members, exact=True)] if len(members) < len(graph.nodes) else []
