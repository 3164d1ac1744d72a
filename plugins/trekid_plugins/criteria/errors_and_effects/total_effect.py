"""A total effect by adjustment or by an instrument, whatever becomes of the edges along it.

If x is on no cycle, y is τ · x plus a rest that the treks avoiding x on their right side make up, where
τ is the total effect. Take observed sets S and T with |S| = |T| + 1, and suppose

(a) T holds neither x nor a descendant of x,
(b) Σ[S, T + x] is invertible at one point, and
(c) fewer than |S| treks with no sided intersection join S to T + y once the edges out of x are barred
    from right sides.

The rest's column then depends on those of T (Lemma 3.7 of Weihs et al. 2018), so τ is the coefficient
of x when S is the instrument for T + x. The search tries S = T + z, for a few natural T and z.
"""

from collections.abc import Iterator
from typing import TypedDict

from trekid import Identified, Model, Parameter, State, criterion
from trekid.toolkit import Label, instrumented
from trekid_plugins.criteria.determinants.trek_separation import upstream_of
from trekid_plugins.criteria.scope import with_derived_quantities
from trekid_plugins.tools.treks.checks import is_trek_system
from trekid_plugins.tools.treks.network import Trek
from trekid_plugins.tools.treks.systems import TrekFlow


class Evidence(TypedDict):
    S: list[Label]
    T: list[Label]
    treks: list[Trek]


def candidates(model: Model, x: Label, y: Label) -> Iterator[tuple[list[Label], list[Label]]]:
    """The sets S and T to try. T adjusts for nothing, for the other causes along the way, or for x's
    parents.

    Taking x as its own instrument gives a regression, so that comes first.
    """
    graph, upstream = model.graph, upstream_of(model.graph, x) - model.latent
    along = graph.descendants(x) & graph.ancestral_closure([y])
    causes = graph.node_set(parent for node in along for parent in graph.parents(node))
    for z in [x, *upstream & (graph.ancestors(x) | graph.siblings(x))]:
        for T in dict.fromkeys(tuple((upstream & nodes) - {z}) for nodes in ((), causes, graph.parents(x))):
            yield [z, *T], list(T)


def holds(state: State, x: Label, y: Label, S: list[Label], T: list[Label]) -> bool:
    graph = state.graph
    unbarred = (edge for edge in graph.directed if edge[0] != x)
    return (
        x not in graph.descendants(x)
        and {x, y, *S, *T}.isdisjoint(state.model.latent)
        and upstream_of(graph, x) - {y} >= set(T)
        and state.point.rank(S, [x, *T]) == len(S) == len(T) + 1
        and TrekFlow(graph, S, [y, *T], right_edges=unbarred).rank < len(S)
    )


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    (kind, x, y), S, T = fact.parameter, witness["S"], witness["T"]
    return (
        kind == "total_effect"
        and holds(state, x, y, S, T)
        and is_trek_system(state.graph, witness["treks"], S, [x, *T])
    )


def fact_from(effect: Parameter, witness: Evidence) -> Identified:
    _, x, y = effect
    return Identified(effect, instrumented(witness["S"], [x, *witness["T"]], y)[0], witness=witness)


def derive(state: State, fact: Identified) -> list[Identified]:
    return [fact_from(fact.parameter, fact.witness)]


@criterion(
    "total-effect",
    cite="after Weihs et al. (2018), Lemma 3.7",
    check=check,
    derive=derive,
    applies=with_derived_quantities,
    general=True,
    in_views=False,
    wakes_on=[],
)
def total_effect(state: State) -> Iterator[Identified]:
    """Treks join S to the cause and T. Given T, the outcome covaries with S only through the cause."""
    for effect in state.open_parameters():
        kind, x, y = effect
        if kind == "total_effect":
            for S, T in candidates(state.model, x, y):
                if holds(state, x, y, S, T):
                    witness = Evidence(S=S, T=T, treks=TrekFlow(state.graph, S, [x, *T]).treks())
                    yield fact_from(effect, witness)
                    break
