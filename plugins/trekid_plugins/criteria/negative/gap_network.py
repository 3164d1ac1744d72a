"""The network whose flow bounds the rank of the Jacobian's columns for some edges.

The sources are the gaps. Each v has its own copy of the graph, where the gap {v, w} feeds w and its
siblings, and directed edges lead on to v's parents. The Jacobian's entry for that gap and the edge p → v
sums the paths to p in v's copy, so a cut factors the columns through as many dimensions as it has places.
"""

from collections.abc import Iterable, Sequence
from typing import TypedDict

from trekid import MixedGraph
from trekid.toolkit import DisjointPaths, Edge, Label

# A gap {v, w}, or node u in v's copy of the graph. The edge u → v is reached at (v, u).
Place = frozenset[Label] | tuple[Label, Label]


class GapCut(TypedDict):
    gaps: list[list[Label]]
    copies: list[tuple[Label, Label]]


def is_gap(place: Place) -> bool:
    return isinstance(place, frozenset)


def feeders(graph: MixedGraph, place: Place) -> list[Place]:
    if isinstance(place, frozenset):
        return []
    v, u = place
    starts = (graph.siblings(u) | {u}) & graph.non_siblings(v)
    return [*(frozenset((v, w)) for w in starts), *((v, parent) for parent in graph.parents(u))]


def smallest_cut(graph: MixedGraph, edges: Sequence[Edge]) -> GapCut:
    targets: list[Place] = [(v, u) for u, v in edges]
    cut = DisjointPaths(lambda place: feeders(graph, place), is_gap, targets).cut()
    return GapCut(
        gaps=[list(graph.node_set(place)) for place in cut if isinstance(place, frozenset)],
        copies=[place for place in cut if not isinstance(place, frozenset)],
    )


def cut_size(graph: MixedGraph, witness: GapCut, edges: Iterable[Edge]) -> int | None:
    """None if some gap gets past the cut to one of the edges."""
    cut: set[Place] = {*map(frozenset, witness["gaps"]), *((v, u) for v, u in witness["copies"])}
    reached: list[Place] = [(v, u) for u, v in edges if (v, u) not in cut]
    seen = cut.union(reached)
    for place in reached:
        fresh = set(feeders(graph, place)) - seen
        seen |= fresh
        reached += fresh
    return None if any(map(is_gap, reached)) else len(cut)
