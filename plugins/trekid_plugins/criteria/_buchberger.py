"""Gröbner bases modulo a prime, on FLINT's polynomials (degrevlex).

Buchberger's algorithm, lowest degree first, with Gebauer and Möller's criteria. The ideals here are
mostly linear in the end, so each linear polynomial found eliminates an unknown and the rest starts over.
So does x − c·y·z, which a factor correlation is once the loadings are known up to sign.
"""

import heapq
import math
from collections.abc import Iterable
from itertools import cycle
from typing import Any

from flint import nmod

from trekid.toolkit import PRIME, Echelon

# Eliminations come in runs. This many reductions without one end the run.
_PATIENCE = 4

_Pair = tuple[int, int, int, int]  # the lcm's degree, the lcm, and two positions


class OutOfWork(Exception):
    pass


class _Element:
    """`lead` is the leading monomial in unary: lcm is |, degree is bit_count, coprime is & == 0."""

    __slots__ = ("degree", "exponents", "lead", "polynomial")

    def __init__(self, polynomial: Any) -> None:
        self.polynomial = polynomial
        self.exponents = exponents = list(map(int, polynomial.monomial(0)))
        self.degree, self.lead = sum(exponents), 0
        for position, power in enumerate(exponents):
            if power:
                for layer in range(power):
                    self.lead |= 1 << layer * len(exponents) + position


class Ideal:
    """`work` is how many terms it may handle. When that runs out, `substitute` is still sound."""

    def __init__(self, context: Any, work: int) -> None:
        self._context, self._generators, self._work = context, context.gens(), work
        self._eliminated: list[tuple[Any, Any]] = []
        self._basis: list[_Element] = []

    @property
    def rank(self) -> int:
        """How many unknowns are eliminated."""
        return len(self._eliminated)

    def spend(self, terms: int) -> None:
        # A term in many unknowns takes longer.
        self._work -= terms * (1 + len(self._generators) // 32)
        if self._work < 0:
            raise OutOfWork

    def substitute(self, polynomial: Any, since: int = 0) -> Any:
        """The polynomial in the unknowns that are not eliminated."""
        for divisor, product in self._eliminated[since:]:
            if polynomial.is_constant():
                break
            polynomial = polynomial % divisor if product is None else _replaced(polynomial, divisor, product)
        return polynomial

    def _eliminates(self, polynomial: Any) -> bool:
        """Use the polynomial to eliminate an unknown, if it has one of the two shapes."""
        if polynomial.total_degree() == 1:
            self._eliminated.append((polynomial, None))
            return True
        if len(polynomial) == 2 == polynomial.total_degree():
            exponents = list(polynomial.monomial(1))
            # Only in terms of earlier unknowns: a loading in terms of a correlation raises degrees.
            if sum(exponents) == 1 and not any(polynomial.monomial(0)[(position := exponents.index(1)) :]):
                unknown = self._generators[position]
                self._eliminated.append((unknown, unknown - polynomial / polynomial.coefficient(1)))
                return True
        return False

    def reduce(self, polynomial: Any) -> Any:
        """The normal form."""
        self.spend(len(polynomial) * len(self._eliminated))
        return self._remainder(self.substitute(polynomial), self._basis)

    def _remainder(self, polynomial: Any, divisors: list[_Element]) -> Any:
        """FLINT divides by one polynomial at a time: go round until none of them changes it."""
        unchanged = terms = 0
        for element in cycle(divisors if polynomial.total_degree() > 1 else ()):
            remainder = polynomial % element.polynomial
            terms += len(polynomial) + 10
            unchanged = unchanged + 1 if remainder == polynomial else 1
            polynomial = remainder
            if unchanged == len(divisors) or not polynomial:
                break
        self.spend(terms)
        return polynomial

    def _new_element(self, polynomial: Any) -> _Element | None:
        """The polynomial reduced until no leading monomial divides its own; None if that is 0.

        Elements of one degree are kept reduced by each other, so each is needed only once.
        """
        while polynomial:
            degree = int(polynomial.total_degree())
            polynomial = self._remainder(polynomial, [e for e in self._basis if e.degree < degree])
            peers = [element.polynomial for element in self._basis if element.degree == degree]
            self.spend(len(peers) * (len(polynomial) + 10))
            for peer in peers:
                polynomial %= peer
            if polynomial:
                new = _Element(polynomial / polynomial.leading_coefficient())
                outside = ~new.lead
                if all(element.lead & outside for element in self._basis):
                    return new
        return None

    def extend(self, polynomials: Iterable[Any], unknowns: int) -> None:
        """Add generators. It stops early once that many unknowns are eliminated."""
        pending = [*(e.polynomial for e in self._basis), *map(self.substitute, polynomials)]
        while pending and self.rank < unknowns:
            self._basis = []
            pending = self._propagate(pending)
            pending = self._complete(pending) if self.rank < unknowns else []

    def _propagate(self, pending: list[Any]) -> list[Any]:
        """Take in the linear generators, and those that become linear. Returns the others."""
        while True:
            before, rest = self.rank, []
            for polynomial in pending:
                if polynomial.total_degree() == 1:
                    polynomial = self.substitute(polynomial, before)
                if polynomial and not (polynomial.total_degree() == 1 and self._eliminates(polynomial)):
                    rest.append(polynomial)
            if self.rank == before:
                return rest
            pending = self._substituted(rest, before)

    def _substituted(self, polynomials: list[Any], since: int) -> list[Any]:
        self.spend((sum(map(len, polynomials)) + 10 * len(polynomials)) * (self.rank - since))
        return [reduced for polynomial in polynomials if (reduced := self.substitute(polynomial, since))]

    def _complete(self, generators: list[Any]) -> list[Any]:
        """Finish the basis; or, once unknowns are eliminated, return what is left to start over."""
        waiting = sorted(generators, key=lambda p: (p.total_degree(), len(p)), reverse=True)
        elements: list[_Element] = []
        leads: list[int] = []
        pairs: list[_Pair] = []
        active: list[int] = []
        before, patience = self.rank, math.inf
        while (waiting or pairs) and patience:
            patience -= 1
            if waiting and (not pairs or waiting[-1].total_degree() < pairs[0][0]):
                new = self._new_element(waiting.pop())
            else:
                _, _, i, j = heapq.heappop(pairs)
                new = self._new_element(self._s_polynomial(elements[i], elements[j]))
            if new is None:
                continue
            if new.degree <= 1 or len(new.polynomial) == 2 == new.degree:
                current = self.substitute(new.polynomial, before)
                if not current:
                    continue
                if self._eliminates(current):
                    patience = _PATIENCE
                    continue
            elements.append(new)
            leads.append(new.lead)
            self.spend(len(pairs) + len(active) * (len(new.polynomial) + 10))
            pairs, active = _updated(pairs, active, leads)
            self._basis = [elements[i] for i in reversed(active)]
            for element in self._basis[1:]:
                if element.degree >= new.degree:
                    element.polynomial %= new.polynomial
        if self.rank == before:
            return []
        self._basis = []
        return self._substituted([*(element.polynomial for element in elements), *waiting], before)

    def _s_polynomial(self, one: _Element, other: _Element) -> Any:
        left, right = one.polynomial, other.polynomial
        for position, (a, b) in enumerate(zip(one.exponents, other.exponents, strict=True)):
            for _ in range(b - a):
                left *= self._generators[position]
            for _ in range(a - b):
                right *= self._generators[position]
        return left - right

    def count_values(self, numerator: Any, denominator: Any) -> int:
        """The degree of the quotient's minimal polynomial: its number of values on the solutions.

        That is the first k for which the products Nⁱ·Dᵏ⁻ⁱ are linearly dependent.
        """
        numerator, denominator = self.reduce(numerator), self.reduce(denominator)
        is_polynomial = denominator.is_constant()
        if is_polynomial and numerator.is_constant():
            return 1
        powers, span = [self._context.constant(1)], Echelon()
        fresh = powers
        while True:
            for power in fresh:
                self.spend(len(power) * (len(span) + 1) * 4)
                if not span.add({tuple(map(int, m)): nmod(c, PRIME) for m, c in power.terms()}):
                    return len(powers) - 1
            fresh = [self.reduce(powers[-1] * numerator)]
            if is_polynomial:
                powers = powers + fresh
            else:
                fresh = powers = [self.reduce(power * denominator) for power in powers] + fresh
                span = Echelon()


def _replaced(polynomial: Any, unknown: Any, value: Any) -> Any:
    quotient, remainder = divmod(polynomial, unknown)
    return remainder + _replaced(quotient, unknown, value) * value if quotient else polynomial


def _updated(pairs: list[_Pair], active: list[int], leads: list[int]) -> tuple[list[_Pair], list[int]]:
    """The pairs and the basis that remain once the last element has joined."""
    newest, lead = len(leads) - 1, leads[-1]
    kept = [
        pair for pair in pairs if lead & ~pair[1] or pair[1] in (leads[pair[2]] | lead, leads[pair[3]] | lead)
    ]
    minimal: list[int] = []
    # Among equal lcms a coprime pair comes first: it needs no reduction and spares the others.
    ranked = [((leads[i] | lead).bit_count(), leads[i] & lead != 0, i) for i in active]
    for degree, overlaps, i in sorted(ranked):
        lcm = leads[i] | lead
        for smaller in minimal:
            if not smaller & ~lcm:
                break
        else:
            minimal.append(lcm)
            if overlaps:
                kept.append((degree, lcm, i, newest))
    heapq.heapify(kept)
    return kept, [*(i for i in active if lead & ~leads[i]), newest]
