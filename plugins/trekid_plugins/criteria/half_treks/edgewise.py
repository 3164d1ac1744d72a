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
from typing import TypedDict, cast

from trekid import Identified, MixedGraph, Parameter, State, criterion
from trekid.toolkit import Label, NodeSet, Obstacle, Witness, instrumented, residual
from trekid_plugins.common.wording import node_list
from trekid_plugins.criteria.half_treks.shortfall import shortfall
from trekid_plugins.criteria.witness_memory import once_per_witness
from trekid_plugins.tools.treks.checks import is_trek_system
from trekid_plugins.tools.treks.network import Trek
from trekid_plugins.tools.treks.systems import half_trek_system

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


def attempts(state: State, v: Label) -> list[tuple[NodeSet, NodeSet, list[Trek]]]:
    """Each attempt of the search: the allowed nodes, E and the half-treks. E shrinks from one to the next."""
    graph, made = state.graph, []
    allowed = graph.non_siblings(v) - state.open_children(graph.half_trek_reachable(v))
    E = state.open_parents(v)
    while True:
        half_treks = half_trek_system(graph, allowed, E)
        made.append((allowed, E, half_treks))
        if not half_treks or len(half_treks) == len(E):
            return made
        left_out = E - [trek["right"][-1] for trek in half_treks]
        E -= left_out
        for w in left_out:
            allowed -= graph.half_trek_reaching(w)
            allowed -= state.open_children(graph.trek_reachable(w))


def harmful(graph: MixedGraph, v: Label, outside: NodeSet) -> NodeSet:
    """The nodes that break (ii) or (iii) as kept parents. `outside` has v's unsolved parents outside E."""
    nodes = graph.half_trek_reachable(v)
    for w in outside:
        nodes |= graph.trek_reachable(w)
    return nodes


def holds(state: State, v: Label, witness: Evidence) -> bool:
    graph, E, Y = state.graph, witness["E"], witness["Y"]
    outside = state.open_parents(v) - E
    barred, allowed = harmful(graph, v, outside), graph.non_siblings(v)
    for w in outside:
        allowed -= graph.half_trek_reaching(w)
    for y, subtracted in zip(Y, witness["subtracted"], strict=True):
        kept = graph.parents(y)
        if subtracted:
            if not state.solved_parents(y) >= set(subtracted):
                return False
            kept -= subtracted
        if not barred.isdisjoint(kept):
            return False
    return (
        graph.parents(v) >= set(E)
        and allowed >= set(Y)
        and is_trek_system(graph, witness["half_treks"], Y, E, half=True)
    )


def check(state: State, fact: Identified) -> bool:
    (kind, parent, v), witness = fact.parameter, fact.witness
    return (
        kind == "directed"
        and parent in witness["E"]
        and once_per_witness(state, witness, (holds, v), lambda: holds(state, v, witness))
    )


def facts_from(graph: MixedGraph, v: Label, witness: Evidence) -> Iterator[Identified]:
    """By (ii), the other parents that Y touches are solved. Their effects are subtracted from v."""
    E, Y, subtracted = witness["E"], witness["Y"], witness["subtracted"]
    untouched = others = graph.parents(v) - E
    if others:
        for y, parents in zip(Y, subtracted, strict=True):
            untouched -= touched(graph, y, parents)
    formulas = instrumented(list(map(residual, Y, subtracted)), E, residual(v, others - untouched))
    for parent, formula in zip(E, formulas, strict=True):
        yield Identified((parent, v), formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(state.graph, fact.parameter.target, fact.witness)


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
    check=check,
    derive=derive,
    wakes_on=[Identified],
    proposes=[Identified],
)
def edgewise(state: State) -> Iterator[Identified]:
    """Half-treks join the instruments Y to the parents E, and Y is uncorrelated with the node's
    other open parents."""
    graph = state.graph
    for v in state.open_heads():
        _, found, half_treks = attempts(state, v)[-1]
        if half_treks:
            Y, E = [trek["left"][0] for trek in half_treks], list(found)
            # Subtracting no more than need be keeps premises few.
            barred = harmful(graph, v, state.open_parents(v) - found)
            subtracted = [list(graph.parents(y) & barred) for y in Y]
            witness = Witness.as_is(E=E, Y=Y, subtracted=subtracted, half_treks=half_treks)
            yield from facts_from(graph, v, cast(Evidence, witness))
