"""Proof by expansion, for any formula.

Put each moment as a rational function of the parameters, and each premise as the parameter that it is.
If the formula less the parameter is then the zero function, the formula holds wherever its denominators
do not vanish, and the referee has seen that they do not at one point. No theorem is needed.
"""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import nmod

from trekid import Budget, Formula, Parameter, State, solved
from trekid.toolkit import Evaluator, Meter, OutOfWork, ParameterFact, number, residue
from trekid_plugins.tools.equations.rational_functions import RationalFunction
from trekid_plugins.tools.equations.symbolic_point import nodes_named

TERMS = Budget("expansion", 30_000_000, "terms handled in each proof by expansion")


def vanish(state: State, formulas: Iterable[Formula]) -> bool:
    """Whether all are zero for all values of the parameters. Raises OutOfWork past the budget."""
    formulas = list(formulas)
    point = state.symbolic_point(nodes_named(state.model, formulas), TERMS)
    try:
        return not any(map(point.evaluate, formulas))
    except ArithmeticError:
        return False


class _FreeMoments(Evaluator[RationalFunction]):
    def __init__(self, leaves: list[Formula], meter: Meter) -> None:
        super().__init__()
        self._one, symbols = RationalFunction.generators(len(leaves), meter)
        self._values.update(zip(leaves, symbols, strict=True))

    def number(self, value: Fraction) -> RationalFunction:
        return self._one.scaled(value)


class _RandomMoments(Evaluator[nmod]):
    """Random values for the leaves, to spare an expansion that cannot succeed."""

    def __init__(self, leaves: list[Formula], source: random.Random) -> None:
        super().__init__()
        self._values.update({leaf: residue(source.getrandbits(60)) for leaf in leaves})

    def number(self, value: Fraction) -> nmod:
        return residue(value)

    def is_zero(self, formulas: list[Formula]) -> bool:
        return not any(map(self.evaluate, formulas))


def vanish_for_any_moments(state: State, formulas: Iterable[Formula]) -> bool:
    """Whether they are zero with each covariance and premise as a symbol of its own, which is far cheaper."""
    formulas, source = list(formulas), random.Random(0)
    parts: dict[Formula, None] = {}
    for formula in formulas:
        parts |= dict.fromkeys(formula.walk(parts))
    leaves = [part for part in parts if part.op in ("cov", "parameter")]
    if any(part.op == "solve" for part in parts) or not _RandomMoments(leaves, source).is_zero(formulas):
        return False
    return not any(map(_FreeMoments(leaves, state.meter(TERMS, 0.06)).evaluate, formulas))


def all_vanish(state: State, formulas: Sequence[Formula]) -> bool:
    return not formulas or vanish_for_any_moments(state, formulas) or vanish(state, formulas)


def polynomial_in(parameter: Parameter, coefficients: Iterable[Formula]) -> Formula:
    own = solved(parameter)
    return sum((coefficient * own**power for power, coefficient in enumerate(coefficients)), number(0))


def prove(state: State, fact: ParameterFact) -> bool:
    own, formulas = fact.parameter, fact.formulas
    zero = formulas[0] - solved(own) if len(formulas) == 1 else polynomial_in(own, formulas)
    try:
        return vanish(state, [zero])
    except OutOfWork:
        state.cut_short(TERMS, [fact.parameter])
        return False
