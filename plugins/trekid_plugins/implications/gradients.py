"""Exact gradients of formulas in the moments, at a generic point."""

from __future__ import annotations

from fractions import Fraction

from flint import nmod, nmod_mat

from trekid import Parameter
from trekid.toolkit import PRIME, Dual, Evaluator, GenericPoint, Label, Meter, residue


class Gradients(Evaluator[Dual]):
    """`numbers` gains a number for each moment read. A formula that names a parameter raises KeyError."""

    def __init__(self, point: GenericPoint, numbers: dict[object, int], meter: Meter) -> None:
        super().__init__()
        self._point, self._meter = point, meter
        self._numbers = numbers

    def _moment(self, key: object, value: nmod) -> Dual:
        moment = Dual(value, (), self._meter)
        moment.slopes[self._numbers.setdefault(key, len(self._numbers))] = residue(1)
        return moment

    def number(self, value: Fraction) -> Dual:
        return Dual(residue(value), (), self._meter)

    def parameter(self, parameter: Parameter) -> Dual:
        raise KeyError(parameter)

    def sigma(self, one: Label, other: Label) -> Dual:
        return self._moment(frozenset((one, other)), self._point.sigma(one, other))

    def mean(self, moment: Parameter) -> Dual:
        return self._moment(moment, self._point.mean(moment))

    def determinant(self, square: list[list[Dual]]) -> Dual:
        values = [[entry.value for entry in row] for row in square]

        def cofactor(i: int, j: int) -> nmod:
            rest = [row[:j] + row[j + 1 :] for row in values[:i] + values[i + 1 :]]
            return self._point.determinant(rest) * (1 - (i + j) % 2 * 2)

        terms = [(cofactor(i, j), entry) for i, row in enumerate(square) for j, entry in enumerate(row)]
        return Dual(self._point.determinant(values), terms, self._meter)

    def solution(self, square: list[list[Dual]], column: list[Dual]) -> list[Dual]:
        values = [[entry.value for entry in row] for row in square]
        inverse, solved = (
            nmod_mat(values, PRIME).inv(),
            self._point.solution(values, [b.value for b in column]),
        )
        errors = [
            Dual(b.value, [(1, b), *((-x, a) for x, a in zip(solved, row, strict=True))], self._meter)
            for row, b in zip(square, column, strict=True)
        ]
        return [
            Dual(x, [(inverse[i, j], e) for j, e in enumerate(errors)], self._meter)
            for i, x in enumerate(solved)
        ]

    def function(self, name: str, arguments: list[Dual]) -> Dual:
        raise KeyError(name)
