"""Exact arithmetic modulo one large prime."""

from __future__ import annotations

import random
from collections.abc import Callable
from fractions import Fraction

from flint import fmpz, nmod, nmod_mat

from trekid._formulas.evaluator import Evaluator, Matrix
from trekid._formulas.nodes import Node
from trekid._graphs.parameters import Parameter

# Not 2⁶¹ − 1: there 2 has order 61, so fixed values such as 0.5 would obey accidental identities.
PRIME = 2**61 - 31


def residue(value: Fraction | int, prime: int = PRIME) -> nmod:
    """The number modulo the prime."""
    return nmod(value.numerator, prime) / nmod(value.denominator, prime)


def random_prime(seed: str) -> int:
    """A prime of 61 bits that depends on the seed alone."""
    source = random.Random(seed)
    while True:
        candidate = source.getrandbits(60) | 2**60 | 1
        if fmpz(candidate).is_prime():
            return candidate


class ModularEvaluator(Evaluator[nmod]):
    """Division by zero and singular systems raise ZeroDivisionError."""

    def __init__(self, prime: int = PRIME) -> None:
        super().__init__()
        self.prime, self.zero, self.one = prime, nmod(0, prime), nmod(1, prime)

    def number(self, value: Fraction | int) -> nmod:
        return residue(value, self.prime)

    def _hashed(self, *key: object) -> nmod:
        """A random residue that depends on the key alone."""
        return self.zero + random.Random(repr(key)).getrandbits(61)

    def determinant(self, square: Matrix[nmod]) -> nmod:
        if len(square) == 2:
            (a, b), (c, d) = square
            return a * d - b * c
        if len(square) == 3:
            (a, b, c), (d, e, f), (g, h, i) = square
            return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)
        return nmod_mat(square, self.prime).det() if square else self.one

    def solution(self, square: Matrix[nmod], column: list[nmod]) -> list[nmod]:
        if len(square) == 2:
            ((a, b), (c, d)), (x, y) = square, column
            scale = 1 / (a * d - b * c)
            return [(d * x - b * y) * scale, (a * y - c * x) * scale]
        right = nmod_mat(len(column), 1, column, self.prime)
        return list(nmod_mat(square, self.prime).solve(right).entries())

    def function(self, name: str, arguments: list[nmod]) -> nmod:
        # Left uninterpreted: all that is assumed is that equal arguments give equal values.
        return self._hashed(name, *map(int, arguments))


class _Fingerprint(ModularEvaluator):
    def __init__(self, name: Callable[[Parameter], object]) -> None:
        super().__init__()
        self._name = name

    def parameter(self, parameter: Parameter) -> nmod:
        return self._hashed(self._name(parameter))


def fingerprint(formula: Node, name: Callable[[Parameter], object]) -> int | None:
    """A number shared by all ways of writing one function of parameters; None if undefined."""
    try:
        return int(_Fingerprint(name).evaluate(formula))
    except ZeroDivisionError:
        return None
