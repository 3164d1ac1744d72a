"""The half-trek criterion (Foygel, Draisma, Drton 2012; Theorem 2.10 of Weihs et al. 2018).

The edges into v are identified if there is a set Y such that

1. Y holds neither v nor a sibling of v,
2. half-treks with no sided intersection join Y to the parents of v, one to one, and
3. the edges into each y in Y ∩ htr(v) are solved.

Each y, less its parents' effects if it is in htr(v), is then uncorrelated with v's error term, and
together they are instruments for the parents. Parents whose edges are given as known are moved to
the other side of the equation and need no instrument.
"""

from collections.abc import Iterator
from typing import TypedDict, cast

from trekid import Identified, Parameter, State, criterion
from trekid.toolkit import Label, NodeSet, Obstacle, Witness, instrumented, residual
from trekid_plugins.criteria.half_treks.shortfall import shortfall
from trekid_plugins.criteria.witness_memory import once_per_witness
from trekid_plugins.tools.treks.checks import is_trek_system
from trekid_plugins.tools.treks.network import Trek
from trekid_plugins.tools.treks.systems import half_trek_system


class Evidence(TypedDict):
    Y: list[Label]
    half_treks: list[Trek]


def unknown_parents(state: State, v: Label) -> NodeSet:
    parents, known = state.graph.parents(v), state.known
    return parents - [edge.source for edge in known if edge.target == v] if known else parents


def allowed_instruments(state: State, v: Label, solved: NodeSet) -> NodeSet:
    """Conditions 1 and 3."""
    graph = state.graph
    return graph.non_siblings(v) - (graph.half_trek_reachable(v) - solved)


def holds(state: State, v: Label, witness: Evidence) -> bool:
    graph, Y, parents = state.graph, witness["Y"], unknown_parents(state, v)
    return allowed_instruments(state, v, state.solved_nodes()) >= set(Y) and is_trek_system(
        graph, witness["half_treks"], Y, parents, half=True
    )


def check(state: State, fact: Identified) -> bool:
    kind, parent, v = fact.parameter
    return (
        kind == "directed"
        and parent in unknown_parents(state, v)
        and once_per_witness(state, fact.witness, (holds, v), lambda: holds(state, v, fact.witness))
    )


def facts_from(state: State, v: Label, witness: Evidence) -> Iterator[Identified]:
    graph, unknown = state.graph, unknown_parents(state, v)
    reached, parents = graph.half_trek_reachable(v), list(unknown)
    instruments = [residual(y, graph.parents(y)) if y in reached else y for y in witness["Y"]]
    formulas = instrumented(instruments, parents, residual(v, graph.parents(v) - unknown))
    for parent, formula in zip(parents, formulas, strict=True):
        yield Identified((parent, v), formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(state, fact.parameter.target, fact.witness)


def why_not(state: State, edge: Parameter) -> Obstacle | None:
    if edge.kind != "directed":
        return None
    graph, v = state.graph, edge.target
    allowed = allowed_instruments(state, v, state.solved_nodes())
    parents = unknown_parents(state, v)
    return shortfall(graph, v, allowed, parents, f"half-trek reachable from {v}, with unsolved edges")


@criterion(
    "htc",
    cite="Foygel, Draisma, Drton (2012); Weihs et al. (2018), Theorem 2.10",
    check=check,
    derive=derive,
    why_not=why_not,
    wakes_on=[Identified],
    proposes=[Identified],
)
def htc(state: State) -> Iterator[Identified]:
    """Half-treks with no sided intersection join the instruments Y to all the node's parents."""
    graph, solved = state.graph, state.solved_nodes()
    for v in state.open_heads():
        allowed, unknown = allowed_instruments(state, v, solved), unknown_parents(state, v)
        if len(allowed) < (needed := len(unknown)):
            continue
        half_treks = half_trek_system(graph, allowed, unknown)
        if len(half_treks) == needed:
            Y = [trek["left"][0] for trek in half_treks]
            yield from facts_from(state, v, cast(Evidence, Witness.as_is(Y=Y, half_treks=half_treks)))
