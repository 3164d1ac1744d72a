"""The edgewise criterion (Theorem 4.1 of Weihs et al. 2018), in its sharp form.

Take some unsolved parents E of v, and a set Y that holds neither v nor a sibling of v. Subtract from each
y the effects of some solved parents. What is left of y *touches* htr(y) and tr(z) for each parent z
that was kept: it is uncorrelated with every other node. The edges from E to v are identified if

(i)   half-treks with no sided intersection join Y to E,
(ii)  each parent of v that some y touches is in E or is solved, and
(iii) no kept parent of any y is in htr(v).

Two things differ from the paper: v belongs to tr(v) and htr(v), without which the theorem is false,
and (ii) speaks of what y touches, not of all tr(y). The search needs no subsets: it starts from all
unsolved parents and drops those that a maximum flow leaves out (Kumor, Chen, Bareinboim 2019).
"""

from collections.abc import Iterable, Iterator
from typing import TypedDict

from trekid import Identified, MixedGraph, Parameter, State, criterion
from trekid.toolkit import (
    Label,
    NodeSet,
    Obstacle,
    Trek,
    Witness,
    half_trek_system,
    instrumented,
    is_trek_system,
    residual,
)
from trekid_plugins.common.wording import node_list
from trekid_plugins.criteria.half_treks.shortfall import shortfall

_TOUCHING = ", or touching a parent outside E"


class Evidence(TypedDict):
    E: list[Label]
    Y: list[Label]
    subtracted: list[list[Label]]
    half_treks: list[Trek]


def touched(graph: MixedGraph, y: Label, subtracted: Iterable[Label]) -> NodeSet:
    nodes = graph.half_trek_reachable(y)
    for z in graph.parents(y) - subtracted:
        nodes |= graph.trek_reachable(z)
    return nodes


def with_unsolved_parent_in(state: State, nodes: NodeSet) -> list[Label]:
    """For a set that holds its members' children, as tr and htr do."""
    return [y for y in nodes - state.solved_nodes() if not nodes.isdisjoint(state.open_parents(y))]


def attempts(state: State, v: Label) -> Iterator[tuple[NodeSet, NodeSet, list[Trek]]]:
    """The allowed nodes, E and the half-treks, as E shrinks. Every solved parent is subtracted."""
    graph = state.graph
    allowed = graph.non_siblings(v) - with_unsolved_parent_in(state, graph.half_trek_reachable(v))
    E = state.open_parents(v)
    while True:
        half_treks = half_trek_system(graph, allowed, E)
        yield allowed, E, half_treks
        left_out = E - [trek["right"][-1] for trek in half_treks]
        if not left_out or not half_treks:
            return
        E -= left_out
        for w in left_out:
            allowed -= graph.half_trek_reaching(w)
            allowed -= with_unsolved_parent_in(state, graph.trek_reachable(w))


def harmful_parents(state: State, y: Label, v: Label, E: list[Label]) -> list[Label]:
    """The parents of y that would break (ii) or (iii). Subtracting no others keeps premises few."""
    graph, outside = state.graph, state.open_parents(v) - E
    reached = graph.half_trek_reachable(v)
    return [z for z in graph.parents(y) if z in reached or not outside.isdisjoint(graph.trek_reachable(z))]


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    graph, (kind, parent, v) = state.graph, fact.parameter
    E, Y = witness["E"], witness["Y"]
    outside = state.open_parents(v) - E
    return (
        kind == "directed"
        and parent in E
        and graph.parents(v) >= set(E)
        and graph.non_siblings(v) >= set(Y)
        and is_trek_system(graph, witness["half_treks"], Y, E, half=True)
        and all(
            state.solved_parents(y) >= set(subtracted)
            and outside.isdisjoint(touched(graph, y, subtracted))
            and graph.half_trek_reachable(v).isdisjoint(graph.parents(y) - subtracted)
            for y, subtracted in zip(Y, witness["subtracted"], strict=True)
        )
    )


def why_not(state: State, edge: Parameter) -> Obstacle | None:
    kind, parent, v = edge
    if kind != "directed":
        return None
    lines, barred = [], f"with an unsolved parent that is half-trek reachable from {v}"
    for allowed, E, half_treks in attempts(state, v):
        obstacle = shortfall(state.graph, v, allowed, E, barred)
        left_out = E - [trek["right"][-1] for trek in half_treks]
        lines += [obstacle.text, f"So no set E that works holds {node_list(left_out)}."]
        barred = barred.removesuffix(_TOUCHING) + _TOUCHING
        if parent in left_out:
            break
    return Obstacle("\n".join(lines), obstacle.cut)


@criterion(
    "edgewise",
    cite="Weihs et al. (2018), Theorem 4.1",
    why_not=why_not,
    cost=20,
    check=check,
    wakes_on=[Identified],
    proposes=[Identified],
)
def edgewise(state: State) -> Iterator[Identified]:
    """Half-treks join the instruments Y to the parents E, and Y is uncorrelated with the node's
    other open parents."""
    graph = state.graph
    for v in state.open_heads():
        *_, (_, _, half_treks) = attempts(state, v)
        if half_treks:
            Y = [trek["left"][0] for trek in half_treks]
            E = [trek["right"][-1] for trek in half_treks]
            subtracted = [harmful_parents(state, y, v, E) for y in Y]
            untouched = state.solved_parents(v)
            for y, parents in zip(Y, subtracted, strict=True):
                untouched -= touched(graph, y, parents)
            outcome = residual(v, state.solved_parents(v) - untouched)
            formulas = instrumented(list(map(residual, Y, subtracted)), E, outcome)
            witness = Witness(E=E, Y=Y, subtracted=subtracted, half_treks=half_treks)
            for parent, formula in zip(E, formulas, strict=True):
                yield Identified((parent, v), formula, witness=witness)
