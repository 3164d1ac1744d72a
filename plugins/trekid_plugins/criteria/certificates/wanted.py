"""The edges of a mixed graph that still lack a proved formula or polynomial, and the facts that give one."""

from collections.abc import Iterator

from trekid import Finite, Formula, Identified, Infinite, Parameter, State
from trekid.toolkit import Edge
from trekid_plugins.criteria.reaching import half_trek_reaching_any


def fact_from(
    edge: Parameter, coefficients: list[Formula], witness: object, is_proved: bool
) -> Identified | Finite:
    if len(coefficients) == 2:
        return Identified(
            edge, -coefficients[0] / coefficients[1], witness=witness, conjectured=not is_proved
        )
    return Finite(edge, polynomial=coefficients, witness=witness, conjectured=not is_proved)


def clusters(state: State, with_infinite: bool) -> Iterator[tuple[list[Parameter], list[Edge]]]:
    """The sets of unsolved edges that gaps join, each with its gaps.

    Without `with_infinite`, nodes that have an infinite edge are left out.
    """
    graph = state.graph
    unsolved = {
        v: [Parameter("directed", p, v) for p in state.open_parents(v)]
        for v in graph.node_set() - state.solved_nodes()
    }
    moving = [
        v for v, edges in unsolved.items() if not with_infinite and any(map(state.tangent.moves, edges))
    ]
    usable, left = graph.node_set() - moving, graph.node_set(unsolved) - moving
    while left:
        heads = [next(iter(left))]
        for head in heads:
            heads += (graph.non_siblings(head) & left) - heads
        left -= heads
        inside = graph.node_set(heads)
        # A gap to a solved node says nothing unless a half-trek leads from it to an unsolved parent.
        reaching = {v: half_trek_reaching_any(graph, state.open_parents(v)) for v in inside}
        gaps = [
            (v, w)
            for v in inside
            for w in graph.non_siblings(v) & usable
            if (heads.index(v) < heads.index(w) if w in inside else w in reaching[v])
        ]
        yield [edge for v in inside for edge in unsolved[v]], gaps


def _wanted_degree(state: State, edge: Parameter) -> int | None:
    """The degree to look for: the edge's count, or 1 where that is not known."""
    fact = state.fact(edge)
    if (
        isinstance(fact, Infinite)
        or state.tangent.moves(edge)
        or (state.bound(edge) and not isinstance(fact, Identified))
    ):
        return None
    count = fact.count if fact else None
    return int(count) if count else 1


def wanted_degrees(state: State) -> dict[Parameter, int]:
    """Each finite edge that lacks a proved formula or polynomial, with the degree to look for."""
    edges = [] if state.view else [p for p in state.open_parameters() if p.kind == "directed"]
    return {edge: degree for edge in edges if (degree := _wanted_degree(state, edge))}
