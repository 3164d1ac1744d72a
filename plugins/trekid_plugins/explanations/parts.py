"""What the explanations share: lists in words, and the model's equations as formulas."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from trekid import Formula, Parameter, State, cov, solved
from trekid.toolkit import Label, Line, Naming, Variable, number, residual
from trekid_plugins.common.wording import joined
from trekid_plugins.tools.equations.moment_equations import Name
from trekid_plugins.tools.equations.rational_functions import RationalFunction

Equation = tuple[Formula, Formula]

_MOST_NAMED, _MOST_EQUATIONS = 12, 40


def named(name: Naming, items: Iterable[Parameter | Variable | Formula]) -> str:
    """The items as "a, b and c"."""
    texts = list(dict.fromkeys(map(name, items)))
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"{len(texts) - _MOST_NAMED} more"]
    return joined(texts)


def symbol(text: str) -> Formula:
    """An unknown that is no parameter of the model."""
    return solved(Parameter("derived", text, ""))


def spare_letter(name: Naming, state: State) -> str:
    """A letter for such unknowns that, with or without digits after it, names nothing in the model."""
    taken = {name(item).rstrip("0123456789") for item in [*state.graph.nodes, *state.model.labels]}
    return next((letter for letter in "ckmqr" if letter not in taken), "weight")


def spare_weights(name: Naming, state: State, count: int) -> list[Formula]:
    return [symbol(f"{spare_letter(name, state)}{k + 1}") for k in range(count)]


def total(terms: Iterable[Formula]) -> Formula:
    return sum(terms, number(0))


def coefficient(state: State, tail: Label, head: Label) -> Formula:
    """An edge's parameter, or its value if it is fixed."""
    edge = Parameter("directed", tail, head)
    return number(state.model.fixed[edge]) if edge in state.model.fixed else solved(edge)


def combination(name: Naming, terms: Iterable[tuple[Formula, str]]) -> str:
    """The text of a weighted sum of variables."""
    return name(total(weight * symbol(variable) for weight, variable in terms))


def not_too_many(equations: Sequence[Equation]) -> Iterator[Line]:
    yield from equations[:_MOST_EQUATIONS]
    if len(equations) > _MOST_EQUATIONS:
        yield f"There are {len(equations) - _MOST_EQUATIONS} more of these; the JSON result lists them."


def error_of(state: State, node: Label) -> Variable:
    """A node of a mixed graph, less the effects of all its parents."""
    return residual(node, state.graph.parents(node))


def gap_equation(state: State, v: Label, w: Label) -> Equation:
    return cov(error_of(state, v), error_of(state, w)), number(0)


def unknown_formula(state: State, unknown: int) -> Formula:
    """What one symbol of the moment equations stands for."""
    equations = state.equations
    if unknown in equations.moments:
        return equations.moments[unknown]
    for parameter, multiple in equations.parameters[unknown]:
        return solved(parameter) / multiple
    return symbol(f"loop{unknown}")


def product_of(powers: Iterable[tuple[Formula, int]], weight: Fraction | int = 1) -> Formula:
    above, below = number(abs(weight)), number(1)
    for factor, power in powers:
        if power > 0:
            above *= factor if power == 1 else factor**power
        elif power < 0:
            below *= factor if power == -1 else factor**-power
    return above / below if weight > 0 else -(above / below)


def moment_equation(state: State, name: Name) -> Equation:
    """The terms with moments alone on the left, and those with parameters on the right."""
    equations, left, right = state.equations, [], []
    for monomial, weight in equations[name].items():
        factors = sorted(set(monomial), key=lambda unknown: unknown in equations.moments)
        powers = [(unknown_formula(state, unknown), monomial.count(unknown)) for unknown in factors]
        if not monomial or not equations.moments.keys() >= set(monomial):
            right.append(product_of(powers, -weight))
        else:
            left.append(product_of(powers, weight))
    return total(left), total(right)


def rational_formula(function: RationalFunction, symbols: Sequence[Parameter]) -> Formula:
    """A function of a symbolic point's free parameters."""

    def polynomial(terms: Any) -> Formula:
        return total(
            product_of(
                zip(map(solved, symbols), map(int, powers), strict=False), Fraction(int(c.p), int(c.q))
            )
            for powers, c in terms.terms()
        )

    return polynomial(function.top) / polynomial(function.bottom)
