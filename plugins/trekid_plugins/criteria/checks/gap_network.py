"""The network whose flow bounds the rank of the Jacobian's columns for some edges.

The sources are the gaps. Each v has its own copy of the graph, where the gap {v, w} feeds w and its
siblings, and directed edges lead on to v's parents. The Jacobian's entry for that gap and the edge p → v
sums the paths to p in v's copy, so a cut factors the columns through as many dimensions as it has vertices.
"""

from collections.abc import Iterable
from typing import TypedDict

from trekid import MixedGraph
from trekid.toolkit import Edge, Label

# A gap {v, w}, or node u in v's copy of the graph. The edge u → v is reached at (v, u).
Vertex = frozenset[Label] | tuple[Label, Label]


class GapCut(TypedDict):
    gaps: list[list[Label]]
    copies: list[tuple[Label, Label]]


def is_gap(vertex: Vertex) -> bool:
    return isinstance(vertex, frozenset)


def predecessors(graph: MixedGraph, vertex: Vertex) -> list[Vertex]:
    if isinstance(vertex, frozenset):
        return []
    v, u = vertex
    starts = (graph.siblings(u) | {u}) & graph.non_siblings(v)
    return [*(frozenset((v, w)) for w in starts), *((v, parent) for parent in graph.parents(u))]


def cut_size(graph: MixedGraph, witness: GapCut, edges: Iterable[Edge]) -> int | None:
    """The number of vertices in the cut, or None if some gap has a path past it to one of the edges."""
    cut: set[Vertex] = {*map(frozenset, witness["gaps"]), *((v, u) for v, u in witness["copies"])}
    reached: list[Vertex] = [(v, u) for u, v in edges if (v, u) not in cut]
    seen = cut.union(reached)
    for vertex in reached:
        fresh = set(predecessors(graph, vertex)) - seen
        seen |= fresh
        reached += fresh
    return None if any(map(is_gap, reached)) else len(cut)
