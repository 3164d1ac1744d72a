"""Identification by trek separation (Theorem 3.8 of Weihs et al. 2018).

Take an edge w → v, some solved parents W of v, and sets S and T with |S| = |T| + 1 = k. Suppose

(a) v is on no cycle, and T holds neither v, w nor a descendant of v,
(b) k treks with no sided intersection join S to T + w, and
(c) fewer than k join S to T + v once the edges from W + w to v are barred from right sides.

Then |Σ[S, T + v]| expands along those edges alone, and

    λ_wv = (|Σ[S, T + v]| − Σ over u in W of λ_uv · |Σ[S, T + u]|) / |Σ[S, T + w]|.

The search is NP-hard (Kumor, Chen, Bareinboim 2019), so it goes by rising k under a budget.
"""

from collections.abc import Callable, Iterator
from typing import TypedDict, cast

from trekid import Identified, MixedGraph, Parameter, State, criterion
from trekid.toolkit import Label, NodeSet, Witness, minor, residual
from trekid_plugins.common.wording import node_list
from trekid_plugins.criteria.determinants.screening import edges_worth_searching
from trekid_plugins.tools.minor_search import MINOR_BUDGETS, MinorSearch, smallest_first
from trekid_plugins.tools.treks.checks import is_trek_system, shows_dependence
from trekid_plugins.tools.treks.network import Cut, ErrorTerm, Trek
from trekid_plugins.tools.treks.systems import TrekFlow


class Evidence(TypedDict):
    S: list[Label]
    T: list[Label]
    W: list[Label]
    treks: list[Trek]
    cut: Cut


def upstream_of(graph: MixedGraph, v: Label) -> NodeSet:
    return graph.node_set() - graph.descendants(v) - {v}


def rest_of(graph: MixedGraph, v: Label, barred: list[Label]) -> ErrorTerm:
    """What right sides can still reach of v: its error term and the parents that are not barred."""
    return ErrorTerm(v, tuple(graph.parents(v) - barred))


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    graph, (kind, w, v) = state.graph, fact.parameter
    S, T, W = witness["S"], witness["T"], witness["W"]
    return (
        kind == "directed"
        and v not in graph.descendants(v)
        and upstream_of(graph, v) - {w} >= set(T)
        and state.solved_parents(v) >= set(W)
        and is_trek_system(graph, witness["treks"], S, [*T, w])
        and shows_dependence(graph, witness["cut"], S, [*T, rest_of(graph, v, [*W, w])])
    )


def fact_from(w: Label, v: Label, witness: Evidence) -> Identified:
    S, T, W = witness["S"], witness["T"], witness["W"]
    return Identified((w, v), minor(S, [*T, residual(v, W)]) / minor(S, [*T, w]), witness=witness)


def derive(state: State, fact: Identified) -> list[Identified]:
    return [fact_from(fact.parameter.source, fact.parameter.target, fact.witness)]


def separate(state: State, rows_for: Callable[[Label], NodeSet]) -> list[Identified]:
    """The edges that the smallest sets identify, with S drawn from `rows_for(v)`."""
    graph = state.graph

    def attempt(search: MinorSearch, k: int) -> Iterator[Identified]:
        for S, T, _ in search.of_size(k):
            ((w, v),) = search.edges
            W = [u for u in state.solved_parents(v) - T if TrekFlow(graph, S, [*T, u]).rank == k]
            joined = TrekFlow(graph, S, [*T, w])
            separated = TrekFlow(graph, S, [*T, rest_of(graph, v, [*W, w])])
            if separated.rank < joined.rank == k:
                witness = Witness.as_is(S=S, T=T, W=W, treks=joined.treks(), cut=separated.cut())
                yield fact_from(w, v, cast(Evidence, witness))
                return

    searches = (
        MinorSearch(
            state,
            ErrorTerm(v, tuple(state.open_parents(v) - {w})),
            rows=rows_for(v),
            columns=upstream_of(graph, v) - {w},
            watched=[w],
            edges=[(w, v)],
        )
        for w, v in edges_worth_searching(state)
        if v not in graph.descendants(v)
    )
    return smallest_first(searches, attempt)


def why_not(state: State, edge: Parameter, simple: bool = False) -> str | None:
    graph, (kind, w, v) = state.graph, edge
    if kind != "directed":
        return None
    if v in graph.descendants(v):
        return f"Condition (a) fails: {v} lies on a cycle."
    upstream = upstream_of(graph, v)
    return (
        f"No sets S in {node_list(upstream if simple else graph.nodes)} and T in {node_list(upstream - {w})} "
        f"were found such that treks join S to T and {w}, while without the edge a cut separates S from T "
        f"and {v}."
    )


@criterion(
    "trek-separation",
    cite="Weihs et al. (2018), Theorem 3.8",
    check=check,
    derive=derive,
    why_not=why_not,
    wakes_on=[Identified],
    proposes=[Identified],
    budgets=MINOR_BUDGETS,
)
def trek_separation(state: State) -> list[Identified]:
    """Treks join S to T and the edge's tail. Without the edge and the solved ones from W, the cut
    (L, R) separates S from T and the edge's head."""
    return separate(state, lambda v: state.graph.node_set())
