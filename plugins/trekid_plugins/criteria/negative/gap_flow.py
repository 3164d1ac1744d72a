"""The smallest cut between the gaps and some edges, in the network of `checks.gap_network`."""

from collections.abc import Sequence

from trekid import MixedGraph
from trekid.toolkit import Edge
from trekid_plugins.criteria.checks.gap_network import GapCut, Vertex, is_gap, predecessors
from trekid_plugins.tools.treks.flows import DisjointPaths


def smallest_cut(graph: MixedGraph, edges: Sequence[Edge]) -> GapCut:
    targets: list[Vertex] = [(v, u) for u, v in edges]
    cut = DisjointPaths(lambda vertex: predecessors(graph, vertex), is_gap, targets).cut()
    return GapCut(
        gaps=[list(graph.node_set(vertex)) for vertex in cut if isinstance(vertex, frozenset)],
        copies=[vertex for vertex in cut if not isinstance(vertex, frozenset)],
    )
