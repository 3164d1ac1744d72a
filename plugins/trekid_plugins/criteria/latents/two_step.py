"""The first of Bollen's (1989) two steps: the measurement model, whatever the latents' covariances are.

Take an observed variable a, a set H that holds its parents, and as many other observed variables T. Each of
those is in H, or is an indicator whose parents all are. Take as many observed S again, and suppose that

(a) S is uncorrelated with the errors of a and of the indicators in T, and
(b) Σ[S, T] is invertible at one point.

Then T determines H up to those errors, so for β = Σ[S, T]⁻¹ Σ[S, a] the variable a − βᵀT is made of errors
alone. No latent needs a scale for that. It gives

- the loading of a on h, as the sum of β_t times the loading of t on h, if those loadings are solved;
- the covariance of the errors of a and b, as that of a − βᵀT with b, if b is uncorrelated with the errors of
  T's indicators, and its parents are with a's error.

The view `two-step` is the second step.
"""

from collections.abc import Iterator
from typing import TypedDict, cast

from flint import nmod

from trekid import Formula, Identified, Parameter, State, Status, cov, criterion, solved
from trekid.toolkit import Echelon, Label, NodeSet, Witness, instrumented, number
from trekid_plugins.common.wording import node_list
from trekid_plugins.criteria.scope import with_latents

_MOST_PARENTS = 12


class Evidence(TypedDict):
    a: Label
    H: list[Label]
    T: list[Label]
    S: list[Label]


def indicators_in(witness: Evidence) -> list[Label]:
    return [t for t in witness["T"] if t not in witness["H"]]


def correlated_with_errors(state: State, nodes: list[Label]) -> NodeSet:
    reached = state.graph.node_set(())
    for node in nodes:
        reached |= state.graph.half_trek_reachable(node)
    return reached


def holds(state: State, witness: Evidence) -> bool:
    a, H, T, S = witness["a"], set(witness["H"]), witness["T"], witness["S"]
    measures = [a, *indicators_in(witness)]
    return (
        {a, *T, *S}.isdisjoint(state.model.latent)
        and a not in {*H, *T}
        and all(state.graph.parents(node) <= H for node in measures)
        and correlated_with_errors(state, measures).isdisjoint(S)
        and state.point.rank(S, T) == len(S) == len(T) == len(H) > 0
    )


def loading(state: State, h: Label, t: Label, witness: Evidence) -> Formula:
    if t in witness["H"] or h not in state.graph.parents(t):
        return number(int(t == h))
    edge = Parameter("directed", h, t)
    return number(state.model.fixed[edge]) if edge in state.model.fixed else solved(edge)


def formula_for(state: State, parameter: Parameter, witness: Evidence) -> Formula | None:
    """The loading or the error term of a, if the sets give it."""
    (kind, source, target), a, T = parameter, witness["a"], witness["T"]
    slopes = list(zip(instrumented(witness["S"], T, a), T, strict=True))
    if kind == "directed":
        formula = sum((slope * loading(state, source, t, witness) for slope, t in slopes), number(0))
        return formula if target == a and all(map(state.is_solved, formula.parameters())) else None
    b = target if source == a else source
    if kind not in ("variance", "covariance") or a not in (source, target) or b in state.model.latent:
        return None
    if b in correlated_with_errors(state, indicators_in(witness)):
        return None
    if not state.graph.half_trek_reachable(a).isdisjoint(state.graph.parents(b)):
        return None
    return cov(a, b) - sum((slope * cov(t, b) for slope, t in slopes), number(0))


def derive(state: State, fact: Identified) -> list[Identified]:
    formula = formula_for(state, fact.parameter, fact.witness)
    return [Identified(fact.parameter, formula)] if formula else []


def check(state: State, fact: Identified) -> bool:
    return holds(state, fact.witness) and bool(derive(state, fact))


def stand_ins(state: State, H: NodeSet, candidates: list[Label]) -> list[Label]:
    """H's observed members, and indicators whose loadings are independent.

    Those with solved ones go first.
    """
    graph, point, column = state.graph, state.point, {h: k for k, h in enumerate(H)}
    T = list(H - state.model.latent)
    span: Echelon[int, nmod] = Echelon()
    for h in T:
        span.add({column[h]: point.one})
    for t in sorted(candidates, key=lambda t: len(state.open_parents(t))):
        is_candidate = len(T) < len(H) and t not in H and graph.parents(t) <= H
        if is_candidate and span.add({column[h]: point.value((h, t)) for h in graph.parents(t)}):
            T.append(t)
    return T


def instruments_for(state: State, T: list[Label], candidates: list[Label]) -> list[Label]:
    span: Echelon[int, nmod] = Echelon()
    return [
        s
        for s in candidates
        if len(span) < len(T) and span.add(dict(enumerate(state.point.sigma(s, t) for t in T)))
    ]


def find_sets(state: State, a: Label, b: Label) -> Evidence | None:
    """Sets for a whose indicators' errors are uncorrelated with b. H grows until it has enough indicators."""
    graph, latent = state.graph, graph_latents(state)
    H, observed = graph.parents(a), graph.node_set() - latent
    while len(H) <= _MOST_PARENTS:
        near = observed & [child for h in H & latent for child in graph.children(h)]
        usable = list(near - graph.half_trek_reaching(b) - {a})
        if len(T := stand_ins(state, H, usable)) == len(H):
            allowed = observed - correlated_with_errors(state, [a, *(t for t in T if t not in H)])
            S = instruments_for(state, T, [*(allowed & T), *((allowed & near) - T), *(allowed - near - T)])
            if len(S) == len(T):
                return cast(Evidence, Witness(a=a, H=H, T=T, S=S))
            return None
        wider = [H | graph.parents(t) for t in usable if not graph.parents(t) <= H]
        if not wider:
            return None
        H = min(wider, key=len)
    return None


def graph_latents(state: State) -> NodeSet:
    return state.remember(graph_latents, lambda: state.graph.node_set(state.model.latent))


def measures_a_latent(state: State, node: Label) -> bool:
    return node not in graph_latents(state) and not graph_latents(state).isdisjoint(state.graph.parents(node))


def why_not(state: State, parameter: Parameter) -> str:
    kind, source, a = parameter
    if kind in ("intercept", "threshold") or not measures_a_latent(state, a):
        return "It finds only the loadings and error terms of observed variables that a latent affects."
    witness = find_sets(state, a, a if kind == "directed" else source)
    if witness is None:
        parents = node_list(state.graph.parents(a))
        return f"Too few other variables were found to stand in for {parents}, or to be their instruments."
    if kind == "directed":
        return f"Not all the loadings of {node_list(witness['T'])} on {source} are solved."
    return f"{source} is latent, or its causes covary with the error of {a}."


@criterion(
    "two-step",
    cite="Bollen (1989)",
    check=check,
    derive=derive,
    why_not=why_not,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def two_step(state: State) -> Iterator[Identified]:
    """T stands in for the parents of a, with the instruments S. Once that part of a is subtracted, only
    errors are left."""
    found: dict[tuple[Label, Label], Evidence | None] = {}
    for parameter in state.open_parameters():
        kind, source, a = parameter
        is_wanted = (
            kind in ("directed", "variance", "covariance") and state.status(parameter) is not Status.INFINITE
        )
        if is_wanted and measures_a_latent(state, a):
            key = (a, a if kind == "directed" else source)
            witness = found[key] = found[key] if key in found else find_sets(state, *key)
            if witness and (formula := formula_for(state, parameter, witness)):
                yield Identified(parameter, formula, witness=witness)
