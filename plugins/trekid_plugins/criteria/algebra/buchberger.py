"""Gröbner bases modulo a prime, on FLINT's polynomials (degrevlex).

Buchberger's algorithm, lowest degree first, with Gebauer and Möller's criteria. The ideals here are
mostly linear in the end, so each linear polynomial found eliminates an unknown and the rest starts over.
So does x − c·y·z, which a factor correlation is once the loadings are known up to sign.
"""

import math
import random
from collections.abc import Iterable
from itertools import cycle

from flint import nmod, nmod_mpoly, nmod_mpoly_ctx

from trekid.toolkit import Echelon, Meter
from trekid_plugins.criteria.algebra.critical_pairs import CriticalPairs, Element

# One elimination often leads to the next, so the restart waits until this many reductions bring none.
_MOST_REDUCTIONS_BEFORE_RESTART = 3
# After this many reductions to 0 in a row, the rest of that degree is tried as one random combination.
_ZEROS_BEFORE_COMBINING = 4


class Ideal:
    """A polynomial ideal, with a basis that grows as generators are added.

    The `meter` counts the terms that it handles. When that runs out, `substitute` is still sound.
    """

    def __init__(self, context: nmod_mpoly_ctx, meter: Meter) -> None:
        self._context, self._generators, self._meter = context, context.gens(), meter
        self._eliminated: list[tuple[nmod_mpoly, nmod_mpoly | None]] = []
        self._basis: list[Element] = []
        self._prime, self._random = int(context.modulus()), random.Random(0)

    @property
    def rank(self) -> int:
        """How many unknowns are eliminated."""
        return len(self._eliminated)

    def spend(self, terms: int) -> None:
        # A term in many unknowns takes longer.
        self._meter.spend(terms * (1 + len(self._generators) // 32))

    def substitute(self, polynomial: nmod_mpoly, since: int = 0) -> nmod_mpoly:
        """The polynomial in the unknowns that are not eliminated."""
        for divisor, product in self._eliminated[since:]:
            if polynomial.is_constant():
                break
            polynomial = polynomial % divisor if product is None else _replaced(polynomial, divisor, product)
        return polynomial

    def _eliminates(self, polynomial: nmod_mpoly) -> bool:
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

    def reduce(self, polynomial: nmod_mpoly) -> nmod_mpoly:
        """The normal form."""
        self.spend(len(polynomial) * len(self._eliminated))
        return self._remainder(self.substitute(polynomial), self._basis)

    def _remainder(self, polynomial: nmod_mpoly, divisors: list[Element]) -> nmod_mpoly:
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

    def _new_element(self, polynomial: nmod_mpoly) -> Element | None:
        """The polynomial reduced until no leading monomial divides its own; None if that is 0.

        Elements of one degree are kept reduced by each other, so each is needed only once.
        """
        while polynomial:
            degree = int(polynomial.total_degree())
            polynomial = self._remainder(polynomial, [e for e in self._basis if e.degree < degree])
            same_degree = [element.polynomial for element in self._basis if element.degree == degree]
            self.spend(len(same_degree) * (len(polynomial) + 10))
            for other in same_degree:
                polynomial %= other
            if polynomial:
                new = Element(polynomial * (1 / polynomial.leading_coefficient()))
                outside = ~new.lead
                if all(element.lead & outside for element in self._basis):
                    return new
        return None

    def extend(self, polynomials: Iterable[nmod_mpoly], unknowns: int) -> None:
        """Add generators. It stops early once that many unknowns are eliminated."""
        pending = [*(e.polynomial for e in self._basis), *map(self.substitute, polynomials)]
        while pending and self.rank < unknowns:
            self._basis = []
            pending = self._propagate(pending)
            pending = self._complete(pending) if self.rank < unknowns else []

    def _propagate(self, pending: list[nmod_mpoly]) -> list[nmod_mpoly]:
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

    def _substituted(self, polynomials: list[nmod_mpoly], since: int) -> list[nmod_mpoly]:
        self.spend((sum(map(len, polynomials)) + 10 * len(polynomials)) * (self.rank - since))
        return [reduced for polynomial in polynomials if (reduced := self.substitute(polynomial, since))]

    def _complete(self, generators: list[nmod_mpoly]) -> list[nmod_mpoly]:
        """Finish the basis; or, once unknowns are eliminated, return what is left to start over."""
        pairs = CriticalPairs(generators, self._generators)
        before, reductions_left, zeros = self.rank, math.inf, 0
        while pairs and reductions_left:
            reductions_left -= 1
            is_combined = zeros == _ZEROS_BEFORE_COMBINING
            new = self._new_element(self._random_combination(pairs.lowest()) if is_combined else pairs.pop())
            zeros = 0 if new or is_combined else zeros + 1
            if is_combined and new is None:
                pairs.drop_lowest()
            if new is None:
                continue
            if new.degree <= 1 or len(new.polynomial) == 2 == new.degree:
                current = self.substitute(new.polynomial, before)
                if not current:
                    continue
                if self._eliminates(current):
                    reductions_left = _MOST_REDUCTIONS_BEFORE_RESTART
                    continue
            self.spend(len(pairs) + len(self._basis) * (len(new.polynomial) + 10))
            self._basis = pairs.add(new)
            for element in self._basis[1:]:
                if element.degree >= new.degree:
                    element.polynomial %= new.polynomial
        if self.rank == before:
            return []
        self._basis = []
        return self._substituted(pairs.generators(), before)

    def _random_combination(self, polynomials: Iterable[nmod_mpoly]) -> nmod_mpoly:
        """A random combination. If it reduces to 0 then, but for a negligible chance, they all do."""
        combination = self._context.constant(0)
        for polynomial in polynomials:
            combination.iadd(polynomial * self._random.randrange(1, self._prime))
            self.spend(len(combination) + 10)
        return combination

    def count_values(self, numerator: nmod_mpoly, denominator: nmod_mpoly) -> int:
        """The degree of the quotient's minimal polynomial: its number of values on the solutions.

        That is the first k for which the products Nⁱ·Dᵏ⁻ⁱ are linearly dependent.
        """
        numerator, denominator = self.reduce(numerator), self.reduce(denominator)
        is_polynomial = denominator.is_constant()
        if is_polynomial and numerator.is_constant():
            return 1
        powers = [self._context.constant(1)]
        span: Echelon[tuple[int, ...], nmod] = Echelon()
        fresh = powers
        while True:
            for power in fresh:
                self.spend(len(power) * (len(span) + 1) * 4)
                if not span.add({tuple(map(int, m)): nmod(c, self._prime) for m, c in power.terms()}):
                    return len(powers) - 1
            fresh = [self._remainder(powers[-1] * numerator, self._basis)]
            if is_polynomial:
                powers = powers + fresh
            else:
                fresh = powers = [self._remainder(p * denominator, self._basis) for p in powers] + fresh
                span = Echelon()


def _replaced(polynomial: nmod_mpoly, unknown: nmod_mpoly, value: nmod_mpoly) -> nmod_mpoly:
    quotient, remainder = divmod(polynomial, unknown)
    return remainder + _replaced(quotient, unknown, value) * value if quotient else polynomial
