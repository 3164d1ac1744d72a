"""Formulas as SymPy expressions. Symbols are made directly: no name is ever parsed."""

from __future__ import annotations

from fractions import Fraction

import sympy

from trekid import Parameter
from trekid.toolkit import CONSTANT, Evaluator, Label, quoted

_LARGEST_EXPANDED = 4
_FUNCTIONS = {"abs": "Abs", "pow": "Pow"}


def _symbol(letter: str, *ends: Label) -> sympy.Expr:
    return sympy.Symbol(f"{letter}_{{{','.join(map(quoted, ends))}}}")


class SymbolicEvaluator(Evaluator[sympy.Expr]):
    def number(self, value: Fraction) -> sympy.Expr:
        return sympy.Rational(value.numerator, value.denominator)

    def parameter(self, parameter: Parameter) -> sympy.Expr:
        kind, *ends = parameter
        if kind == "derived":
            return sympy.Symbol(str(ends[0]))
        if kind == "semi_direct":
            return _symbol("lambdabar", *ends)
        if kind in ("directed", "total_effect") and ends[0] != CONSTANT:
            return _symbol("lambda" if kind == "directed" else "tau", *ends)
        if kind in ("intercept", "threshold") or ends[0] == CONSTANT:
            return _symbol("t", *ends) if kind == "threshold" else _symbol("alpha", ends[1])
        return _symbol("omega", *sorted(ends, key=str))

    def mean(self, moment: Parameter) -> sympy.Expr:
        return _symbol("mu", moment.source) if moment.kind == "intercept" else _symbol("cut", *moment[1:])

    def sigma(self, one: Label, other: Label) -> sympy.Expr:
        return _symbol("sigma", *sorted((one, other), key=str))

    def determinant(self, square: list[list[sympy.Expr]]) -> sympy.Expr:
        entries = sympy.ImmutableMatrix(square)
        if len(square) > _LARGEST_EXPANDED:
            return sympy.Determinant(entries)
        return entries.det(method="laplace")

    def solution(self, square: list[list[sympy.Expr]], column: list[sympy.Expr]) -> list[sympy.Expr]:
        # Cramer's rule: elimination would divide by pivots that the model may make zero.
        whole = self.determinant(square)
        return [
            self.determinant([[*row[:i], b, *row[i + 1 :]] for row, b in zip(square, column, strict=True)])
            / whole
            for i in range(len(square))
        ]

    def function(self, name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        return getattr(sympy, _FUNCTIONS.get(name, name))(*arguments)
