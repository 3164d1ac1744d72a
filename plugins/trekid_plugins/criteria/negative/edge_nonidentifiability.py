"""A single edge that cannot be identified (Theorem 5.2 of Weihs et al. 2018).

The edge v → w takes infinitely many values if each node z other than w

- is a sibling of w, or
- has no half-trek to v. The empty half-trek counts: v is in htr(v).

Changing the edge then changes only covariances of w's error term that the model leaves free.
"""

from collections.abc import Iterator

from trekid import Infinite, Parameter, State, criterion
from trekid.toolkit import Obstacle
from trekid_plugins.common.wording import node_list


def check(state: State, fact: Infinite) -> bool:
    graph, (kind, v, w) = state.graph, fact.parameter
    siblings, out_of_reach = set(fact.witness["siblings"]), set(fact.witness["no_half_trek"])
    return (
        kind == "directed"
        and fact.parameter not in state.known
        and siblings | out_of_reach == set(graph.nodes) - {w}
        and graph.siblings(w) >= siblings
        and graph.half_trek_reaching(v).isdisjoint(out_of_reach)
    )


def why_not(state: State, edge: Parameter) -> Obstacle | None:
    graph, (kind, v, w) = state.graph, edge
    if kind != "directed":
        return None
    nodes = graph.non_siblings(w) & graph.half_trek_reaching(v)
    return Obstacle(
        f"The nodes {node_list(nodes)} are no siblings of {w}, and have half-treks to {v}.", tuple(nodes)
    )


@criterion(
    "edge-nonidentifiability",
    cite="Weihs et al. (2018), Theorem 5.2",
    check=check,
    why_not=why_not,
    wakes_on=[],
)
def edge_nonidentifiability(state: State) -> Iterator[Infinite]:
    """Every other node is a sibling of the edge's head or has no half-trek to its tail."""
    graph = state.graph
    for _, v, w in (p for p in state.open_parameters() if p.kind == "directed"):
        if graph.non_siblings(w).isdisjoint(graph.half_trek_reaching(v)):
            witness = {"siblings": graph.siblings(w), "no_half_trek": graph.non_siblings(w)}
            yield Infinite((v, w), witness=witness)
