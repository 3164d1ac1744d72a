"""A graph that is infinite-to-one (Foygel, Draisma, Drton 2012; Theorem 5.1 of Weihs et al. 2018).

To be finite-to-one, each node v needs half-treks with no sided intersection from non-siblings to its
parents, and the gap {v, w} can serve only one of v and w. That is one flow. The sources are the gaps.
Each v has its own copy of the graph, where the gap {v, w} feeds w and its siblings, and directed edges
lead on to v's parents. If the flow cannot reach every unknown edge, the Jacobian cannot have full rank.
"""

from collections.abc import Iterator
from typing import TypedDict

from trekid import InfiniteToOne, MixedGraph, State, Status, criterion
from trekid.toolkit import DisjointPaths, Edge, Label

# A gap {v, w}, or node u in v's copy of the graph. The edge u → v is reached at (v, u).
Place = frozenset[Label] | tuple[Label, Label]


class Evidence(TypedDict):
    edges: list[Edge]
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


def check(state: State, fact: InfiniteToOne) -> bool:
    witness: Evidence = fact.witness
    graph = state.graph
    edges = {state.model.parameter((tail, head)) for tail, head in witness["edges"]}
    cut: set[Place] = {*map(frozenset, witness["gaps"]), *((v, u) for v, u in witness["copies"])}
    if len(cut) >= len(edges) or not edges.isdisjoint(state.known):
        return False
    reached = list({(edge.target, edge.source) for edge in edges} - cut)
    seen = cut.union(reached)
    for place in reached:
        fresh = set(feeders(graph, place)) - seen
        seen |= fresh
        reached += fresh  # type: ignore[arg-type]
    return not any(map(is_gap, reached))


@criterion(
    "htc-nonidentifiability",
    cite="Foygel, Draisma, Drton (2012); Weihs et al. (2018), Theorem 5.1",
    cost=30,
    check=check,
    wakes_on=[],
)
def htc_nonidentifiability(state: State) -> Iterator[InfiniteToOne]:
    """Fewer gaps and nodes than there are listed edges block every half-trek that could serve them."""
    graph, doubtful = state.graph, (Status.UNDECIDED, Status.INFINITE)
    edges = [edge for edge in graph.directed if state.status(edge) in doubtful]
    if not edges:
        return
    targets: list[Place] = [(v, u) for u, v in edges]
    flow = DisjointPaths(lambda place: feeders(graph, place), is_gap, targets)
    if len(flow) < len(edges):
        cut = flow.cut()
        yield InfiniteToOne(
            witness={
                "edges": edges,
                "gaps": [graph.node_set(place) for place in cut if is_gap(place)],
                "copies": [place for place in cut if not is_gap(place)],
            }
        )
