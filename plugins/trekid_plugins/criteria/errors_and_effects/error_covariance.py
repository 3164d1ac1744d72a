"""Error variances and covariances, once the edges around them are solved.

If all edges into v are solved and come from observed variables, v's error term is v's residual. Its
covariance with w's error term is its covariance with w less the parents of w that lie in htr(v).

With latent variables, the covariance of two observed residuals is a weighted sum of error terms. When
the weights are solved and so are all the terms but one, that one follows.
"""

from collections.abc import Iterator
from functools import partial

from trekid import Formula, Identified, Parameter, State, Status, cov, criterion
from trekid.toolkit import Label, NodeSet, residual
from trekid_plugins.criteria.errors_and_effects.residual_equations import (
    equation_in,
    symbolic_moments,
    unsolved_errors,
)
from trekid_plugins.tools.equations.moments import Moments


def is_removable(state: State, node: Label, parents: NodeSet) -> bool:
    latent = state.model.latent
    return node not in latent and parents <= state.solved_parents(node) and parents.isdisjoint(latent)


def are_solved_residuals(state: State, v: Label, w: Label) -> bool:
    done = state.solved_nodes()
    return v in done and w in done and not state.model.latent


def from_residual(state: State, v: Label, w: Label) -> Formula | None:
    graph = state.graph
    if are_solved_residuals(state, v, w):
        return cov(*(state.remember((residual, u), partial(residual, u, graph.parents(u))) for u in (v, w)))
    if is_removable(state, v, graph.parents(v)):
        for parents in (graph.parents(w), graph.parents(w) & graph.half_trek_reachable(v)):
            if is_removable(state, w, parents):
                return cov(residual(v, graph.parents(v)), residual(w, parents))
    return None


def from_moment(
    state: State, moments: Moments[Formula], error: Parameter, v: Label, w: Label
) -> Formula | None:
    (weight,), rest = equation_in(state, moments, [error], v, w)
    formula = rest / weight
    if all(map(state.is_solved, formula.parameters())) and state.point.evaluate(weight):
        return formula
    return None


def check(state: State, fact: Identified) -> bool:
    kind, *ends = fact.parameter
    v, w = fact.witness["residuals"]
    if kind not in ("variance", "covariance"):
        return False
    if {v, w} == set(ends) and (are_solved_residuals(state, v, w) or from_residual(state, v, w)):
        return True
    return from_moment(state, symbolic_moments(state), fact.parameter, v, w) is not None


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    """Each form that the formula may have. Which one it has depends on what was solved at the time."""
    graph, (v, w) = state.graph, fact.witness["residuals"]
    if {v, w} == set(fact.parameter[1:]) and is_removable(state, v, graph.parents(v)):
        for parents in (graph.parents(w), graph.parents(w) & graph.half_trek_reachable(v)):
            if is_removable(state, w, parents):
                yield Identified(fact.parameter, cov(residual(v, graph.parents(v)), residual(w, parents)))
    if state.model.latent and (formula := from_moment(state, symbolic_moments(state), fact.parameter, v, w)):
        yield Identified(fact.parameter, formula)


@criterion(
    "error-covariance",
    cite="Ω = (I − Λ)ᵀ Σ (I − Λ)",
    check=check,
    derive=derive,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def error_covariance(state: State) -> Iterator[Identified]:
    """With the solved effects subtracted, the covariance of two residuals has one unknown left."""
    remaining = set()
    for error in state.open_parameters():
        if error.kind in ("variance", "covariance"):
            for v, w in ((error.source, error.target), (error.target, error.source)):
                if formula := from_residual(state, v, w):
                    yield Identified(error, formula, witness={"residuals": [v, w]})
                    break
            else:
                if state.status(error) is not Status.INFINITE:
                    remaining.add(error)
    if remaining and state.model.latent:
        moments = symbolic_moments(state)
        for (v, w), (error,) in unsolved_errors(state, state.model.observed, 1):
            if error in remaining and (formula := from_moment(state, moments, error, v, w)):
                remaining.remove(error)
                yield Identified(error, formula, witness={"residuals": [v, w]})
