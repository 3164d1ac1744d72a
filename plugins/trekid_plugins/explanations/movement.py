"""Explanations of how parameters can move together while no moment changes."""

from collections.abc import Iterator, Sequence
from typing import cast

from trekid import Finite, Formula, Infinite, Parameter, State, cov, solved
from trekid.toolkit import DERIVED, Line, Naming, OutOfWork, Tangent, intercept, mean
from trekid_plugins.common.wording import counted, joined
from trekid_plugins.criteria.certificates.kernel_vectors import exact_vector
from trekid_plugins.criteria.checks.circuit import Evidence, kernel_on, whole_kernel
from trekid_plugins.criteria.checks.exact_jacobian import Jacobian, Vector, is_annihilated, parse_polynomial
from trekid_plugins.criteria.latents.rescaling import moves, power, power_at
from trekid_plugins.explanations.gaps import too_few_equations
from trekid_plugins.explanations.parts import (
    error_of,
    named,
    not_too_many,
    product_of,
    rational_formula,
    spare_letter,
    symbol,
)
from trekid_plugins.tools.equations.rational_functions import RationalFunction

_LARGEST_SOUGHT, _MOST_TERMS, _MOST_VARIABLES = 10, 40, 60


def _with_error_terms(state: State, jacobian: Jacobian, steps: dict[Parameter, RationalFunction]) -> None:
    """In a mixed graph, add how the error terms and intercepts follow the edges."""
    model, point = state.model, jacobian.point
    for (_, tail, head), step in list(steps.items()):
        for other in [*state.graph.siblings(head), head]:
            effect = point.covariance_of({other: point.one}, point.errors(tail)).scaled(
                2 if other == head else 1
            )
            error = model.error_term(head, other)
            steps[error] = steps.get(error, point.zero) - step * effect
        if model.design.means:
            steps[intercept(head)] = steps.get(intercept(head), point.zero) - step * point.node_mean(tail)


def proportions(
    state: State, first: Parameter, C: Sequence[Parameter], vector: Vector | None
) -> dict[Parameter, Formula] | None:
    """How far each parameter moves as `first` moves by 1, along the one direction of the columns C.

    None if that is too long to find or to show.
    """
    try:
        if vector is None:
            if len(C) > _LARGEST_SOUGHT or len(state.graph.nodes) > _MOST_VARIABLES:
                return None
            vector = state.remember((proportions, *C), lambda: _vector_within_budget(state, C))
        if vector is None:
            return None
        jacobian = Jacobian(state, C)
        steps = {
            p: parse_polynomial(text, jacobian.point) for p, text in zip(C, vector["vector"], strict=True)
        }
        if state.model.is_mixed_graph:
            _with_error_terms(state, jacobian, steps)
        first = C[0] if first.kind in DERIVED else first
        ratios = {p: steps[p] / steps[first] for p in dict.fromkeys([first, *steps]) if steps[p]}
    except OutOfWork:
        return None
    if max(map(len, ratios.values())) > _MOST_TERMS:
        return None
    return {p: rational_formula(ratio, jacobian.point.free) for p, ratio in ratios.items()}


def _vector_within_budget(state: State, C: Sequence[Parameter]) -> Vector | None:
    if kernel_on(state, C).dimension != 1:
        return None
    try:
        vector = exact_vector(state, C)
        return vector if is_annihilated(state, C, vector) else None
    except OutOfWork:
        return None


def _moving_together(
    state: State,
    name: Naming,
    own: Parameter,
    tangent: Tangent,
    vector: Vector | None = None,
    C: Sequence[Parameter] = (),
) -> Iterator[Line]:
    together = [p for p in [own, *tangent.companions(own)] if p.kind not in DERIVED]
    if vector is None:
        columns = {p for p in together if p.kind == "directed" or not state.model.is_mixed_graph}
        C = [p for p in state.model.parameters if p in columns]
    found = proportions(state, own, C, vector) if C else None
    if len(together) == 1:
        yield f"No moment depends on {name(together[0])}."
    elif found:
        yield f"No moment changes if {named(name, found)} move together, by small steps in these proportions:"
        steps = [(symbol(f"step in {name(p)}"), formula) for p, formula in found.items()]
        yield from not_too_many(steps)
    else:
        yield f"{named(name, together)} can move together so that no moment changes."
    if own.kind in DERIVED:
        yield f"As they move, {name(own)} changes."


def circuit(state: State, fact: Finite | Infinite, name: Naming) -> Iterator[Line]:
    own, witness = fact.parameter, fact.witness
    if isinstance(fact, Finite):
        if witness["like"]:
            sets = named(name, map(state.model.parameter, witness["like"]))
            yield (
                f"The only ways to move with no moment changing are those of {sets}. None of them moves "
                f"{name(own)}."
            )
        else:
            yield (
                "The derivatives of the moments have full rank, so no parameter can move with no moment "
                "changing."
            )
        return
    if "like" in witness:
        witness = cast(Evidence, cast(Infinite, state.fact(witness["like"][0])).witness)
    C = list(map(state.model.parameter, witness["C"]))
    yield from _moving_together(state, name, own, kernel_on(state, C), witness.get("kernel"), C)
    if "cut" in witness:
        yield from too_few_equations(state, name, [edge[1:] for edge in C], witness["cut"])
    elif "moments" in witness:
        free = witness["moments"] + whole_kernel(state).dimension
        yield (
            f"The model has {counted(free, 'free parameter')} and only "
            f"{counted(witness['moments'], 'moment')}."
        )


def jacobian(state: State, fact: Finite | Infinite, name: Naming) -> Iterator[Line]:
    if isinstance(fact, Infinite):
        yield from _moving_together(state, name, fact.parameter, state.tangent)
        yield "That was found from the derivatives of the moments, at random values of the parameters."
    else:
        yield (
            "At random values of the parameters, the derivatives of the moments show that "
            f"{name(fact.parameter)} cannot move unless some moment changes."
        )


def latent_scale(state: State, fact: Infinite, name: Naming) -> Iterator[Line]:
    exponents, c = dict(fact.witness["exponents"]), symbol(spare_letter(name, state))
    scalings = joined(f"{name(node)} by {name(product_of([(c, k)]))}" for node, k in exponents.items())
    yield (
        f"Multiply {scalings}, for any number {name(c)} but 0. No moment changes, and nor does a fixed "
        f"value, if:"
    )
    others = (p for p in state.model.parameters if moves(state, p, exponents))
    yield from not_too_many(
        [
            (symbol(f"new {name(p)}"), product_of([(solved(p), 1), (c, power_at(power(p), exponents))]))
            for p in dict.fromkeys([fact.parameter, *others])
        ]
    )


def edge_nonidentifiability(state: State, fact: Infinite, name: Naming) -> Iterator[Line]:
    (_, x, y), graph, c = fact.parameter, state.graph, symbol(spare_letter(name, state))
    yield (
        f"Add any number {name(c)} to {name(fact.parameter)}, and subtract {name(c)} * {name(x)} from the "
        f"error of {name(y)}. No variable changes. Each other error that covaries with {name(x)} is already "
        f"free to covary with the error of {name(y)}, so the model still holds, with:"
    )
    changes = {fact.parameter: c}
    for w in graph.siblings(y) & graph.half_trek_reaching(x):
        changes[state.model.error_term(y, w)] = -(c * cov(x, error_of(state, w)))
    changes[state.model.error_term(y, y)] = c**2 * cov(x, x) - 2 * c * cov(x, error_of(state, y))
    if state.model.design.means:
        changes[intercept(y)] = -(c * mean(x))
    yield from not_too_many([(symbol(f"new {name(p)}"), solved(p) + change) for p, change in changes.items()])
