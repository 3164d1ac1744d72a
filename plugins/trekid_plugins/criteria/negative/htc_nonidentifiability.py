"""A graph that is infinite-to-one (Foygel, Draisma, Drton 2012; Theorem 5.1 of Weihs et al. 2018).

To be finite-to-one, each node v needs half-treks with no sided intersection from non-siblings to its
parents, and the gap {v, w} can serve only one of v and w. That is one flow. The sources are the gaps.
Each v has its own copy of the graph, where the gap {v, w} feeds w and its siblings, and directed edges
lead on to v's parents. If the flow cannot reach every unknown edge, the Jacobian cannot have full rank.
"""

from collections.abc import Iterator

from trekid import InfiniteToOne, Parameter, State, Status, criterion
from trekid.toolkit import Edge
from trekid_plugins.criteria.checks.gap_network import GapCut, cut_size
from trekid_plugins.criteria.negative.gap_flow import smallest_cut

# Past this many edges, all the gaps serve as the cut if they are few enough.
_MOST_EDGES_IN_A_FLOW = 500


class Evidence(GapCut):
    edges: list[Edge]


def check(state: State, fact: InfiniteToOne) -> bool:
    witness: Evidence = fact.witness
    edges = {state.model.parameter((tail, head)) for tail, head in witness["edges"]}
    size = cut_size(state.graph, witness, [edge[1:] for edge in edges])
    return size is not None and size < len(edges) and edges.isdisjoint(state.known)


def why_not(state: State, parameter: Parameter) -> str:
    if state.facts(InfiniteToOne):
        return "It shows that the model is infinite-to-one, but not which parameters are at fault."
    return "The flow from the gaps reaches every edge that is still in doubt, so no cut is small enough."


@criterion(
    "htc-nonidentifiability",
    cite="Foygel, Draisma, Drton (2012); Weihs et al. (2018), Theorem 5.1",
    check=check,
    why_not=why_not,
    wakes_on=[],
)
def htc_nonidentifiability(state: State) -> Iterator[InfiniteToOne]:
    """Fewer gaps and nodes than there are listed edges block every half-trek that could serve them."""
    graph, doubtful = state.graph, (Status.UNDECIDED, Status.INFINITE)
    edges = [edge for edge in graph.directed if state.status(edge) in doubtful]
    if not edges:
        return
    gaps = [list(gap) for gap in graph.gaps()] if len(edges) > _MOST_EDGES_IN_A_FLOW else None
    cut = (
        GapCut(gaps=gaps, copies=[])
        if gaps is not None and len(gaps) < len(edges)
        else smallest_cut(graph, edges)
    )
    if len(cut["gaps"]) + len(cut["copies"]) < len(edges):
        yield InfiniteToOne(witness={"edges": edges, **cut})
