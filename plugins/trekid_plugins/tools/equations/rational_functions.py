"""Quotients of polynomials, with the work on them counted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, TypeVar

from flint import fmpq_mpoly_ctx

from trekid.toolkit import Evaluator, Meter

Key = TypeVar("Key")
# FLINT's polynomials over the rationals or modulo a prime, which have the same operators.
Polynomial = Any

_OVERHEAD = 30  # of one operation, in terms


class RationalFunction:
    """A quotient in lowest terms. Each operation charges the meter beforehand for the terms it will
    handle.

    To compute modulo an ideal, pass its `normal_form`. It is applied to both parts of every result.
    """

    __slots__ = ("_normal_form", "bottom", "meter", "top")

    def __init__(
        self,
        top: Polynomial,
        bottom: Polynomial,
        meter: Meter,
        normal_form: Callable[[Polynomial], Polynomial] | None = None,
    ) -> None:
        self.top, self.bottom, self.meter, self._normal_form = top, bottom, meter, normal_form

    def _result(self, top: Polynomial, bottom: Polynomial) -> RationalFunction:
        if self._normal_form:
            top, bottom = self._normal_form(top), self._normal_form(bottom)
        return RationalFunction(top, bottom, self.meter, self._normal_form)

    @classmethod
    def generators(cls, count: int, meter: Meter) -> tuple[RationalFunction, list[RationalFunction]]:
        """The constant 1, and some indeterminates."""
        meter.spend(count * count)
        ring = fmpq_mpoly_ctx.get(("x", max(count, 1)), ordering="lex")
        one = ring.constant(1)
        return cls(one, one, meter), [cls(symbol, one, meter) for symbol in ring.gens()[:count]]

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom) - 1

    def scaled(self, factor: Fraction | int) -> RationalFunction:
        return self._result(self.top * factor.numerator / factor.denominator, self.bottom)

    def _times(self, one: Polynomial, other: Polynomial) -> Polynomial:
        self.meter.spend(len(one) * len(other) + _OVERHEAD)
        return one * other

    def _cancelled(self, one: Polynomial, other: Polynomial) -> tuple[Polynomial, Polynomial]:
        if other.is_one():
            return one, other
        self.meter.spend(20 * (len(one) + len(other) + _OVERHEAD) + len(one) * len(other) // 4)
        common = one.gcd(other)
        return (one, other) if common.is_one() else (one / common, other / common)

    def __add__(self, other: RationalFunction) -> RationalFunction:
        self.meter.spend(len(self.top) + len(other.top) + _OVERHEAD)
        if self.bottom == other.bottom:
            return self._result(*self._cancelled(self.top + other.top, self.bottom))
        ours, theirs = self._cancelled(self.bottom, other.bottom)
        top = self._times(self.top, theirs) + self._times(other.top, ours)
        top, common = self._cancelled(top, self.bottom / ours)
        return self._result(top, self._times(self._times(ours, theirs), common))

    def __mul__(self, other: RationalFunction) -> RationalFunction:
        a, d = self._cancelled(self.top, other.bottom)
        c, b = self._cancelled(other.top, self.bottom)
        return self._result(self._times(a, c), self._times(b, d))

    def __neg__(self) -> RationalFunction:
        return self._result(-self.top, self.bottom)

    def __sub__(self, other: RationalFunction) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: int) -> RationalFunction:
        return self._result(self.bottom * other - self.top, self.bottom)

    def __rtruediv__(self, other: int) -> RationalFunction:
        if not self:
            raise ZeroDivisionError
        lead = self.top.leading_coefficient()
        return self._result(self.bottom * other / lead, self.top / lead)

    def __truediv__(self, other: RationalFunction) -> RationalFunction:
        return self * (1 / other)


def eliminate(
    rows: Sequence[Mapping[Key, RationalFunction]], kept: Key | None = None
) -> list[tuple[int, Key, dict[Key, RationalFunction]]]:
    """Gaussian elimination, shortest pivot first and never in the `kept` column.

    Each step is a row's position, its pivot's column, and the row as it stood then.
    """
    left = {number: {key: entry for key, entry in row.items() if entry} for number, row in enumerate(rows)}
    steps = []
    while choices := [(n, key) for n, row in left.items() for key in row if key != kept]:
        weights = {n: sum(map(len, row.values())) for n, row in left.items()}
        users = {key: [n for n, row in left.items() if key in row] for _, key in choices}
        number, column = min(
            choices, key=lambda c: (len(users[c[1]]) - 1) * weights[c[0]] * len(left[c[0]][c[1]])
        )
        pivot_row = left.pop(number)
        steps.append((number, column, pivot_row))
        for row in (left[n] for n in users[column] if n != number):
            factor = row.pop(column) / pivot_row[column]
            for key, entry in pivot_row.items():
                if key != column:
                    row[key] = row[key] - factor * entry if key in row else -(factor * entry)
                    if not row[key]:
                        del row[key]
    return steps


def kernel_vector(
    rows: Sequence[Mapping[Key, RationalFunction]], free: Key, one: RationalFunction
) -> dict[Key, RationalFunction]:
    """The kernel vector with 1 in the `free` column. The rows are independent, and one too few."""
    vector = {free: one}
    for _, column, row in reversed(eliminate(rows, free)):
        if not vector.keys() >= row.keys() - {column}:
            raise ZeroDivisionError
        total = sum((entry * vector[key] for key, entry in row.items() if key != column), one.scaled(0))
        vector[column] = -total / row[column]
    return vector


class RationalEvaluator(Evaluator[RationalFunction]):
    """A subclass sets `one` and `zero`, and says what parameters and moments are."""

    one: RationalFunction
    zero: RationalFunction

    def number(self, value: Fraction) -> RationalFunction:
        return self.one.scaled(value)

    def determinant(self, square: list[list[RationalFunction]]) -> RationalFunction:
        if len(square) == 2:
            return square[0][0] * square[1][1] - square[0][1] * square[1][0]
        steps = eliminate([dict(enumerate(row)) for row in square])
        if len(steps) < len(square):
            return self.zero
        order = [column for _, column, _ in sorted(steps, key=lambda step: step[0])]
        product = self.one.scaled((-1) ** sum(a > b for a, b in combinations(order, 2)))
        for _, column, row in steps:
            product *= row[column]
        return product

    def solution(
        self, square: list[list[RationalFunction]], column: list[RationalFunction]
    ) -> list[RationalFunction]:
        rows = [dict(enumerate([*row, -entry])) for row, entry in zip(square, column, strict=True)]
        vector = kernel_vector(rows, len(square), self.one)
        if len(vector) <= len(square):
            raise ZeroDivisionError
        return [vector[position] for position in range(len(square))]

    def function(self, name: str, arguments: list[RationalFunction]) -> RationalFunction:
        raise ArithmeticError(f"{name} is not rational")
