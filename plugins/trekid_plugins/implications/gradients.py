"""Exact gradients of formulas in the moments, at a generic point."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from flint import nmod, nmod_mat

from trekid import Parameter
from trekid.toolkit import PRIME, Evaluator, GenericPoint, Label, Meter, residue


class Sloped:
    """A value with its derivatives, by the number of each moment."""

    def __init__(self, value: nmod, terms: Iterable[tuple[nmod | int, Sloped]], meter: Meter) -> None:
        self.value, self._meter = value, meter
        self.slopes: dict[int, nmod] = {}
        for weight, part in terms:
            meter.spend(len(part.slopes))
            for moment, slope in part.slopes.items() if weight else ():
                self.slopes[moment] = self.slopes.get(moment, 0) + weight * slope

    def __add__(self, other: Sloped) -> Sloped:
        return Sloped(self.value + other.value, [(1, self), (1, other)], self._meter)

    def __sub__(self, other: Sloped) -> Sloped:
        return Sloped(self.value - other.value, [(1, self), (-1, other)], self._meter)

    def __neg__(self) -> Sloped:
        return Sloped(-self.value, [(-1, self)], self._meter)

    def __mul__(self, other: Sloped) -> Sloped:
        return Sloped(self.value * other.value, [(other.value, self), (self.value, other)], self._meter)

    def __truediv__(self, other: Sloped) -> Sloped:
        ratio = self.value / other.value
        return Sloped(ratio, [(1 / other.value, self), (-ratio / other.value, other)], self._meter)


class Gradients(Evaluator[Sloped]):
    """`numbers` gains a number for each moment read. A formula that names a parameter raises KeyError."""

    def __init__(self, point: GenericPoint, numbers: dict[object, int], meter: Meter) -> None:
        super().__init__()
        self._point, self._meter = point, meter
        self._numbers = numbers

    def _moment(self, key: object, value: nmod) -> Sloped:
        moment = Sloped(value, (), self._meter)
        moment.slopes[self._numbers.setdefault(key, len(self._numbers))] = residue(1)
        return moment

    def number(self, value: Fraction) -> Sloped:
        return Sloped(residue(value), (), self._meter)

    def parameter(self, parameter: Parameter) -> Sloped:
        raise KeyError(parameter)

    def sigma(self, one: Label, other: Label) -> Sloped:
        return self._moment(frozenset((one, other)), self._point.sigma(one, other))

    def mean(self, moment: Parameter) -> Sloped:
        return self._moment(moment, self._point.mean(moment))

    def determinant(self, square: list[list[Sloped]]) -> Sloped:
        values = [[entry.value for entry in row] for row in square]

        def cofactor(i: int, j: int) -> nmod:
            rest = [row[:j] + row[j + 1 :] for row in values[:i] + values[i + 1 :]]
            return self._point.determinant(rest) * (1 - (i + j) % 2 * 2)

        terms = [(cofactor(i, j), entry) for i, row in enumerate(square) for j, entry in enumerate(row)]
        return Sloped(self._point.determinant(values), terms, self._meter)

    def solution(self, square: list[list[Sloped]], column: list[Sloped]) -> list[Sloped]:
        values = [[entry.value for entry in row] for row in square]
        inverse, solved = (
            nmod_mat(values, PRIME).inv(),
            self._point.solution(values, [b.value for b in column]),
        )
        errors = [
            Sloped(b.value, [(1, b), *((-x, a) for x, a in zip(solved, row, strict=True))], self._meter)
            for row, b in zip(square, column, strict=True)
        ]
        return [
            Sloped(x, [(inverse[i, j], e) for j, e in enumerate(errors)], self._meter)
            for i, x in enumerate(solved)
        ]

    def function(self, name: str, arguments: list[Sloped]) -> Sloped:
        raise KeyError(name)
