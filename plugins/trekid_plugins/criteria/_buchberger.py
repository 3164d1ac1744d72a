"""Gröbner bases modulo a prime, on FLINT's polynomials (degrevlex).

Buchberger's algorithm, lowest degree first, with Gebauer and Möller's criteria. The ideals here are
mostly linear in the end, so each linear polynomial found is substituted at once and the rest starts
over with one unknown fewer.
"""

import heapq
from collections.abc import Iterable
from typing import Any, NamedTuple

from trekid.toolkit import Echelon


class OutOfWork(Exception):
    pass


class _Element(NamedTuple):
    polynomial: Any
    exponents: tuple[int, ...]
    # The leading monomial in unary: lcm is |, degree is bit_count, and coprime is & == 0.
    lead: int


class Ideal:
    """`work` is how many terms it may handle. When that runs out, it still reduces soundly."""

    def __init__(self, context: Any, work: int) -> None:
        self._context, self._work, self._size = context, work, context.nvars()
        self._linear: list[Any] = []
        self._basis: list[_Element] = []

    @property
    def rank(self) -> int:
        """How many unknowns are linear functions of the others."""
        return len(self._linear)

    def spend(self, terms: int) -> None:
        self._work -= terms
        if self._work < 0:
            raise OutOfWork

    def substitute(self, polynomial: Any, since: int = 0) -> Any:
        """The polynomial less multiples of the linear members."""
        for divisor in self._linear[since:]:
            if polynomial.is_constant():
                break
            polynomial %= divisor
        return polynomial

    def reduce(self, polynomial: Any) -> Any:
        self.spend(len(polynomial) * len(self._linear))
        return self._remainder(self.substitute(polynomial))

    def _remainder(self, polynomial: Any) -> Any:
        while not polynomial.is_constant():
            before = polynomial
            self.spend((len(polynomial) + 10) * len(self._basis))
            for element in self._basis:
                polynomial %= element.polynomial
            if polynomial == before:
                break
        return polynomial

    def extend(self, polynomials: Iterable[Any], unknowns: int) -> None:
        """Add generators. It stops early once that many unknowns are linear."""
        pending = [*(e.polynomial for e in self._basis), *map(self.substitute, polynomials)]
        while pending and self.rank < unknowns:
            self._basis = []
            pending = self._propagate(pending)
            pending = self._complete(pending) if self.rank < unknowns else []

    def _propagate(self, pending: list[Any]) -> list[Any]:
        while True:
            before, rest = self.rank, []
            for polynomial in pending:
                if polynomial.total_degree() > 1:
                    rest.append(polynomial)
                elif linear := self.substitute(polynomial, before):
                    self._linear.append(linear)
            if self.rank == before:
                return rest
            self.spend(sum(map(len, rest)) * (self.rank - before))
            pending = [reduced for p in rest if (reduced := self.substitute(p, before))]

    def _complete(self, generators: list[Any]) -> list[Any]:
        """Finish the basis, or return all that is known as soon as a linear polynomial turns up."""
        waiting = sorted(generators, key=lambda p: (p.total_degree(), len(p)), reverse=True)
        elements: list[_Element] = []
        pairs: list[tuple[int, int, int, int]] = []
        active: list[int] = []
        while waiting or pairs:
            if waiting and (not pairs or waiting[-1].total_degree() <= pairs[0][0]):
                candidate = waiting.pop()
            else:
                _, _, i, j = heapq.heappop(pairs)
                candidate = self._s_polynomial(elements[i], elements[j])
            remainder = self._remainder(candidate)
            if not remainder:
                continue
            if remainder.total_degree() <= 1:
                return [remainder, *(element.polynomial for element in elements), *waiting]
            elements.append(self._element(remainder))
            self.spend(len(pairs) + len(active) ** 2 // 8)
            pairs, active = _updated(pairs, active, [element.lead for element in elements])
            self._basis = [elements[i] for i in active]
        return []

    def _element(self, polynomial: Any) -> _Element:
        exponents = tuple(map(int, polynomial.monomial(0)))
        lead = sum(
            1 << layer * self._size + i
            for i, power in enumerate(exponents)
            for layer in range(power)
        )
        return _Element(polynomial / polynomial.leading_coefficient(), exponents, lead)

    def _s_polynomial(self, one: _Element, other: _Element) -> Any:
        gaps = [b - a for a, b in zip(one.exponents, other.exponents, strict=True)]
        left = self._context.term(exp_vec=tuple(max(gap, 0) for gap in gaps))
        right = self._context.term(exp_vec=tuple(max(-gap, 0) for gap in gaps))
        return left * one.polynomial - right * other.polynomial

    def count_values(self, numerator: Any, denominator: Any, field: Any) -> int:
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
                if not span.add({tuple(map(int, m)): field(c) for m, c in power.terms()}):
                    return len(powers) - 1
            fresh = [self.reduce(powers[-1] * numerator)]
            if is_polynomial:
                powers = powers + fresh
            else:
                fresh = powers = [self.reduce(power * denominator) for power in powers] + fresh
                span = Echelon()


def _updated(
    pairs: list[tuple[int, int, int, int]], active: list[int], leads: list[int]
) -> tuple[list[tuple[int, int, int, int]], list[int]]:
    """The pairs (degree, lcm, i, j) and the basis that remain once the last element has joined."""
    newest, lead = len(leads) - 1, leads[-1]
    kept = [
        pair
        for pair in pairs
        if lead & ~pair[1] or pair[1] in (leads[pair[2]] | lead, leads[pair[3]] | lead)
    ]
    minimal: list[int] = []
    # Among equal lcms a coprime pair comes first: it needs no reduction and spares the others.
    for degree, overlaps, i in sorted(
        ((leads[i] | lead).bit_count(), leads[i] & lead != 0, i) for i in active
    ):
        lcm = leads[i] | lead
        if all(smaller & ~lcm for smaller in minimal):
            minimal.append(lcm)
            if overlaps:
                kept.append((degree, lcm, i, newest))
    heapq.heapify(kept)
    return kept, [*(i for i in active if lead & ~leads[i]), newest]
