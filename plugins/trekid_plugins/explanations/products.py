"""Explanations that start from the moments as functions of the parameters."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from trekid import Finite, Formula, Identified, Parameter, State, cov, solved
from trekid.toolkit import DERIVED, Label, Line, Naming, OutOfWork, det, exact, matrix, number
from trekid_plugins.common.formula_size import size_of
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.relation import in_parameters
from trekid_plugins.criteria.latents.rescaling import is_negated
from trekid_plugins.criteria.products.moment_products import followed
from trekid_plugins.explanations.parts import (
    Equation,
    moment_equation,
    named,
    not_too_many,
    product_of,
    rational_formula,
    total,
    unknown_formula,
)
from trekid_plugins.tools.equations.symbolic_point import nodes_named

_MOST_STEPS, _MOST_TERMS, _MOST_VARIABLES, _EQUATIONS_SHOWN = 25, 30, 60, 8


def moment_products(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    derivation = followed(state, fact.witness)
    steps = [step for step in derivation.steps if step.names] if derivation else []
    equations = [equation for step in steps for equation in step.names]
    variables = {node for _, *nodes in equations for node in nodes}
    is_triad = len(steps) == len(variables) == 3 and all(e[0] == "cov" and e[1] != e[2] for e in equations)
    if is_triad and len({frozenset(state.graph.parents(v)) for v in variables}) == 1:
        yield "This is the three-indicator rule. The model says that:"
        yield from (moment_equation(state, equation) for equation in equations)
        yield "Multiply two of these, and divide by the third."
        return
    if fact.witness["squares"]:
        squares = named(name, map(state.model.parameter, fact.witness["squares"]))
        yield f"The square is known of {squares}."
    opening: str | None = "The model says that:"
    for step in steps[:_MOST_STEPS]:
        if opening:
            yield opening
        yield from not_too_many([moment_equation(state, equation) for equation in step.names])
        is_plain = len(step.names) == 1 and len(state.equations[step.names[0]]) == 2
        opening = None
        if len(steps) > 1 and not is_plain and size_of(step.formulas) <= 10 * _MOST_TERMS:
            opening = "It also says that:"
            yield "So:"
            for powers, formula in zip(step.products, step.formulas, strict=True):
                yield product_of((unknown_formula(state, s), k) for s, k in powers.items()), formula
    if len(steps) > _MOST_STEPS:
        yield f"There are {len(steps) - _MOST_STEPS} more steps of this kind; the JSON result lists them."
    if len(steps) + len(fact.witness["squares"]) > 1:
        own = (
            name(fact.parameter) if isinstance(fact, Identified) else f"the square of {name(fact.parameter)}"
        )
        yield f"Multiplying and dividing these leaves {own}."


def relation(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    quantities = [in_parameters(state, quantity) for quantity in fact.witness["quantities"]]
    moments = [formula for formula in quantities if formula.reads_covariances]
    own, written = solved(fact.parameter), []
    with suppress(OutOfWork):
        point = state.symbolic_point(nodes_named(state.model, moments), TERMS)
        values = [(moment, point.evaluate(moment)) for moment in moments]
        written = [
            (m, rational_formula(value, point.free)) for m, value in values if len(value) <= _MOST_TERMS
        ]
    if written:
        yield "The model says that:"
        yield from written
    if fact.conjectured:
        yield "At random values of the parameters, all terms cancel in:"
    else:
        yield "With each moment written out in the parameters, all terms cancel in:"
    terms = [
        product_of(
            [*((quantities[k], factors.count(k)) for k in dict.fromkeys(factors)), (own, power)],
            exact(weight),
        )
        for weight, power, factors in fact.witness["terms"]
    ]
    yield total(terms), number(0)


def matching(state: State, fact: Finite, name: Naming) -> Iterator[Line]:
    *earlier, step = fact.witness["steps"]
    h, v, child = step["h"], step["v"], fact.parameter.target
    rows, columns, parents = [*step["W"], v], [*step["U"], v], state.graph.parents

    def entry(a: Label, b: Label) -> Formula:
        if a == b:
            return solved((h, v)) ** 2
        shared = parents(a) & parents(b) & [before["h"] for before in earlier]
        return cov(a, b) - total(solved((g, a)) * solved((g, b)) for g in shared)

    yield "The factors are independent, with variance 1, so:"
    pairs = [*product(rows, columns), (v, child)]
    yield from not_too_many(
        [moment_equation(state, ("cov", *pair)) for pair in dict.fromkeys(pairs) if pair[0] != pair[1]]
    )
    if earlier:
        factors = named(name, (before["h"] for before in earlier))
        yield f"The products of the loadings on {factors} were found in the same way, and can be subtracted."
    yield (
        f"The table below has rows for {named(name, rows)}, and columns for {named(name, columns)}. The "
        f"factors "
        f"that join them give it a rank of at most {len(rows) - 1}, so:"
    )
    yield det(matrix([[entry(a, b) for b in columns] for a in rows])), number(0)
    then = (
        ""
        if child == v
        else f" The covariance of {name(v)} and {name(child)} then gives this loading's square."
    )
    yield f"That gives the square of {name(Parameter('directed', h, v))}.{then}"
    yield f"Replacing {name(h)} by its negative changes no moment, so both signs fit."


def positive_scale(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    yield "A scale is 1 over a standard deviation. So it is positive, and is the root of its square."


def sign(state: State, fact: Finite, name: Naming) -> Iterator[Line]:
    flipped, own = fact.witness["flipped"], fact.parameter
    others = [p for p in state.model.parameters if p != own and is_negated(state, p, flipped)]
    yield (
        f"Replace {named(name, flipped)} by {'its negative' if len(flipped) == 1 else 'their negatives'}. "
        f"That "
        f"changes the sign of {named(name, [own, *others])}, and changes no moment and no fixed value. So "
        f"{name(own)} and its negative both fit, and it has no more than two values."
    )


def _equations_with(state: State, parameter: Parameter) -> Iterator[Equation]:
    equations = state.equations
    own = {unknown for monomial in equations.term(parameter) for unknown in monomial}
    for equation in equations.names():
        if (
            equations.is_short(equation)
            and len(equations[equation]) <= _MOST_TERMS
            and any(own.intersection(m) for m in equations[equation])
        ):
            yield moment_equation(state, equation)


def groebner(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    is_small = fact.parameter.kind not in DERIVED and len(state.graph.nodes) <= _MOST_VARIABLES
    if state.model.moment_count + len(state.model.constraints) <= _EQUATIONS_SHOWN + 2:
        yield "The model says that:"
        equations = state.equations
        yield from (moment_equation(state, equation) for equation in equations.names() if equations[equation])
    elif is_small and (shown := list(islice(_equations_with(state, fact.parameter), _EQUATIONS_SHOWN))):
        yield "The model gives one equation for each moment. These are among them:"
        yield from shown
    left = f"an equation of degree {fact.count} in it" if fact.count else "finitely many values of it"
    yield (
        "This count was made by computer, and not by a theorem. With the moments of random parameter values, "
        f"eliminating all unknowns but {name(fact.parameter)} from the model's equations leaves {left}. "
        "Other random values gave the same."
    )
