"""Error terms that only several covariances together can separate, as in a growth curve.

Once the edges into v and w, and into the latents behind them, are solved, the covariance of their
residuals is a linear equation in error variances and covariances. If |E| such equations involve no
unsolved error term outside E, and their matrix is invertible at one point, all of E is identified.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypedDict, cast

from flint import nmod

from trekid import Formula, Identified, Parameter, State, criterion
from trekid.toolkit import Label, Witness, det, matrix, solve
from trekid_plugins.criteria.errors_and_effects.residual_equations import (
    equation_in,
    numeric_moments,
    symbolic_moments,
    unsolved_errors,
)
from trekid_plugins.criteria.scope import with_latents
from trekid_plugins.criteria.square_systems import square_system

_MOST_UNKNOWNS = 40  # in one equation


class Evidence(TypedDict):
    E: list[str]
    residuals: list[tuple[Label, Label]]


class Equation(NamedTuple):
    residuals: tuple[Label, Label]
    weights: dict[int, nmod]  # by position among the unsolved error terms


def has_solved_weights(state: State, v: Label) -> bool:
    return state.graph.ancestral_closure([v], state.model.latent) <= state.solved_nodes()


def equations_in(state: State, errors: list[Parameter]) -> Iterator[Equation]:
    """The residuals' covariances in which every unsolved error term is one of these."""
    position = {error: place for place, error in enumerate(errors)}
    nodes = [v for v in state.model.observed if has_solved_weights(state, v)]
    for pair, unknown in unsolved_errors(state, nodes, _MOST_UNKNOWNS):
        if unknown <= position.keys():
            weights = numeric_moments(state).error_side(*pair)
            yield Equation(
                pair, {position[error]: weight for error, weight in weights.items() if error in unknown}
            )


def sides(state: State, E: list[Parameter], pairs: list[tuple[Label, Label]]) -> tuple[Formula, Formula]:
    """The system's matrix and its right-hand side."""
    moments = symbolic_moments(state)
    rows = [equation_in(state, moments, E, v, w) for v, w in pairs]
    return matrix([weights for weights, _ in rows]), matrix([[rest] for _, rest in rows])


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    E, pairs = list(map(state.model.parameter, witness["E"])), witness["residuals"]
    if fact.parameter not in E or len(pairs) != len(E):
        return False
    square, column = sides(state, E, pairs)
    is_given = all(map(state.is_solved, square.parameters() + column.parameters()))
    return is_given and bool(state.point.evaluate(det(square)))


def facts_from(state: State, witness: Evidence) -> Iterator[Identified]:
    E = list(map(state.model.parameter, witness["E"]))
    for error, formula in zip(E, solve(*sides(state, E, witness["residuals"])), strict=True):
        yield Identified(error, formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(state, fact.witness)


@criterion(
    "error-system",
    cite="given Λ, Σ is linear in Ω",
    check=check,
    derive=derive,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def error_system(state: State) -> Iterator[Identified]:
    """The covariances of these pairs of residuals are an invertible linear system in the error terms E."""
    errors = [p for p in state.open_parameters() if p.kind in ("variance", "covariance")]
    equations = list(equations_in(state, errors)) if errors else []
    # One equation's unknowns often make a small system, after which plainer rules go on.
    supports = sorted(dict.fromkeys(frozenset(equation.weights) for equation in equations), key=len)
    for support in [*supports, frozenset().union(*supports)]:
        positions, system = square_system(equations, set(support))
        if system:
            E = [errors[i] for i in positions]
            pairs = [equation.residuals for equation in system]
            yield from facts_from(state, cast(Evidence, Witness(E=E, residuals=pairs)))
            return
