"""Formulas that carry their values at the generic point, so that an algorithm can tell which are zero."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

from flint import nmod

from trekid import Formula, State, cov
from trekid.toolkit import Label, Meter, Variable, number, residue


class Traced(NamedTuple):
    """A formula, and its value at the generic point."""

    formula: Formula
    value: nmod

    def plus(self, other: Traced) -> Traced:
        return Traced(self.formula + other.formula, self.value + other.value)

    def times(self, other: Traced) -> Traced:
        return Traced(self.formula * other.formula, self.value * other.value)

    def over(self, other: Traced) -> Traced:
        return Traced(self.formula / other.formula, self.value / other.value)

    def negative(self) -> Traced:
        return Traced(-self.formula, -self.value)

    def less(self, factor: Traced, other: Traced) -> Traced:
        return Traced(self.formula - factor.formula * other.formula, self.value - factor.value * other.value)


def constant(value: int) -> Traced:
    return Traced(number(value), residue(value))


ZERO, ONE = constant(0), constant(1)


class Covariances:
    """One formula for each pair of variables: ZERO itself where no trek joins them."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._made: dict[frozenset[Variable], Traced] = {}

    def __call__(self, a: Variable, b: Variable) -> Traced:
        if (key := frozenset((a, b))) not in self._made:
            formula = cov(a, b)
            is_linked = self._is_linked(a, b)
            self._made[key] = Traced(formula, self._state.point.evaluate(formula)) if is_linked else ZERO
        return self._made[key]

    def _is_linked(self, a: Variable, b: Variable) -> bool:
        graph = self._state.graph

        def errors(variable: Variable) -> set[Label]:
            node, less = variable if isinstance(variable, tuple) else (variable, ())
            return {node, *graph.ancestral_closure(graph.parents(node) - less)}

        theirs = errors(b)
        return any(x in theirs or not graph.siblings(x).isdisjoint(theirs) for x in errors(a))


class Polynomial:
    """A polynomial in one unknown, the constant term first, whose coefficients are formulas.

    Leading terms that are 0 at the generic point are dropped and listed in `assumed`. So the degree is
    right for all values of the parameters if those formulas vanish for all.
    """

    __slots__ = ("assumed", "meter", "terms")

    def __init__(self, terms: Iterable[Traced], meter: Meter, assumed: Iterable[Formula] = ()) -> None:
        self.terms, self.meter, self.assumed = list(terms), meter, dict.fromkeys(assumed)
        while self.terms and not self.terms[-1].value:
            if (dropped := self.terms.pop().formula).op != "number":
                self.assumed[dropped] = None

    @property
    def degree(self) -> int:
        return len(self.terms) - 1

    def at(self, value: nmod) -> nmod:
        return sum((term.value * value**power for power, term in enumerate(self.terms)), ZERO.value)

    def _with(self, other: Polynomial, terms: Iterable[Traced]) -> Polynomial:
        return Polynomial(terms, self.meter, self.assumed | other.assumed)

    def __add__(self, other: Polynomial) -> Polynomial:
        return self._with(other, (a.plus(b) for a, b in zip_longest(self.terms, other.terms, fillvalue=ZERO)))

    def __neg__(self) -> Polynomial:
        return self._with(self, map(Traced.negative, self.terms))

    def __mul__(self, other: Polynomial) -> Polynomial:
        self.meter.spend(len(self.terms) * len(other.terms) + 1)
        terms = [ZERO] * (len(self.terms) + other.degree)
        for i, a in enumerate(self.terms):
            for j, b in enumerate(other.terms):
                terms[i + j] = terms[i + j].plus(a.times(b))
        return self._with(other, terms)

    def _divided(self, divisor: Polynomial) -> tuple[list[Traced], list[Traced]]:
        rest, (*lower, lead) = list(self.terms), divisor.terms
        quotient: list[Traced] = []
        while len(rest) > len(lower):
            self.meter.spend(len(divisor.terms))
            quotient.insert(0, rest.pop().over(lead))
            for position, term in enumerate(lower, len(rest) - len(lower)):
                rest[position] = rest[position].less(quotient[0], term)
        return quotient, rest

    def __mod__(self, divisor: Polynomial) -> Polynomial:
        return self._with(divisor, self._divided(divisor)[1])

    def without(self, factor: Polynomial) -> Polynomial:
        """The quotient by a factor. The remainder joins `assumed`, and what the factor assumed does not."""
        quotient, rest = self._divided(factor)
        return Polynomial(quotient, self.meter, self.assumed | Polynomial(rest, self.meter).assumed)

    def gcd(self, other: Polynomial) -> Polynomial:
        """A greatest common divisor. As a combination of the two, it has their common roots in any case."""
        low, high = sorted((self, other), key=lambda polynomial: polynomial.degree)
        while low.terms:
            low, high = high % low, low
        return high


def total(polynomials: Iterable[Polynomial], meter: Meter) -> Polynomial:
    return sum(polynomials, Polynomial((), meter))
