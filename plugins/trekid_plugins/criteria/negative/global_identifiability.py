"""Identifiability at every point (Drton, Foygel, Sullivant 2011).

The map from (Λ, Ω) to Σ is injective everywhere exactly when the graph is acyclic and no set of two or
more nodes is connected by its own bidirected edges and has a member that all the others reach by
directed paths inside it.
"""

from collections.abc import Iterator

from trekid import GloballyIdentifiable, MixedGraph, Parameter, State, criterion
from trekid.toolkit import Label, NodeSet


def converging_core(graph: MixedGraph, sink: Label, within: NodeSet) -> NodeSet:
    """The largest subset that is bidirected-connected and leads to the sink."""
    while True:
        smaller = graph.ancestral_closure([sink], graph.district(sink, within))
        if len(smaller) in (1, len(within)):
            return smaller
        within = smaller


def obstacle(graph: MixedGraph) -> dict[str, object] | None:
    for component in graph.strong_components():
        if len(component) > 1:
            return {"cycle": component}
    for sink in graph.nodes:
        if graph.siblings(sink) and graph.parents(sink):
            core = converging_core(graph, sink, graph.ancestral_closure([sink]))
            if len(core) > 1:
                return {"set": core, "sink": sink}
    return None


def check(state: State, fact: GloballyIdentifiable) -> bool:
    graph, witness = state.graph, fact.witness
    if fact.holds:
        return obstacle(graph) is None
    if state.known:
        return False
    if "cycle" in witness:
        return len(witness["cycle"]) > 1 and graph.node_set(witness["cycle"]) in graph.strong_components()
    nodes = graph.node_set(witness["set"])
    return len(nodes) > 1 and converging_core(graph, witness["sink"], nodes) == nodes


def why_not(state: State, parameter: Parameter) -> str:
    found = obstacle(state.graph) or {}
    cause = (
        "a cycle" if "cycle" in found else f"a bidirected-connected set that converges on {found.get('sink')}"
    )
    return "It speaks of the whole model, which is " + (
        f"not globally identifiable: it has {cause}." if found else "globally identifiable."
    )


@criterion(
    "global",
    cite="Drton, Foygel, Sullivant (2011)",
    check=check,
    why_not=why_not,
    in_views=False,
    wakes_on=[],
)
def global_identifiability(state: State) -> Iterator[GloballyIdentifiable]:
    """Σ determines the parameters everywhere unless there is a cycle, or a bidirected-connected set
    that converges on one of its members."""
    found = obstacle(state.graph)
    # Known edges may remove an obstacle; the theorem does not say.
    if found is None or not state.known:
        yield GloballyIdentifiable(found is None, witness=found)
