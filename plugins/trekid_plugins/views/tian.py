"""Tian's decomposition (2005).

Join nodes that share a bidirected edge or a cycle. Each class C gives the graph of the directed edges
into C and the bidirected edges within it. Its covariance is rebuilt from Σ: each member of C keeps its
regression on the nodes before it in a topological order, and the other nodes become independent with
variance 1. No equation on C's parameters is lost.
"""

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet, View, rebuilt


def class_of(graph: MixedGraph, node: Label, within: NodeSet) -> NodeSet:
    members, queue = graph.node_set([node]), [node]
    for v in queue:
        linked = (graph.siblings(v) & within) | (graph.descendants(v) & graph.ancestors(v))
        queue += linked - members
        members |= linked
    return members


def view_of(graph: MixedGraph, members: NodeSet, exact: bool) -> View:
    owns, nodes = frozenset(members), members
    for v in members:
        nodes |= graph.parents(v)
    part = MixedGraph(
        nodes,
        [(a, b) for a, b in graph.directed if b in owns],
        [(a, b) for a, b in graph.bidirected if a in owns and b in owns],
    )
    if len(nodes) == len(members):
        return View(part, owns, exact=exact)
    order = [v for component in graph.strong_components() for v in component & nodes]
    return View(part, owns, rebuilt(order, members), exact)


def tian_views(graph: MixedGraph, node: Label) -> list[View]:
    members = class_of(graph, node, graph.node_set())
    return [view_of(graph, members, exact=True)] if len(members) < len(graph.nodes) else []
