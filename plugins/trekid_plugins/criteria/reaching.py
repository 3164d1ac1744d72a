"""The nodes whose gaps can say something about a set of parents."""

from collections.abc import Iterable

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet


def half_trek_reaching_any(graph: MixedGraph, nodes: Iterable[Label]) -> NodeSet:
    reaching = graph.node_set(())
    for node in nodes:
        reaching |= graph.half_trek_reaching(node)
    return reaching
