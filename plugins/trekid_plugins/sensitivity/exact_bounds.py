"""The exact range of an effect, where one parameter τ gives all the others by rational formulas.

The solutions are then a curve in τ. Admissibility and the user's inequalities can change only at the real
roots of some polynomials, and between those and the roots of its derivative the effect is monotone. So one
rational τ is tested in each interval, and the range is that of the effect's limits at the intervals' ends.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product
from math import inf
from typing import Any, NamedTuple

import flint
from flint import fmpq, fmpq_poly

from trekid import Formula, Model, Parameter
from trekid.toolkit import Evaluator, Label
from trekid_plugins.sensitivity.assumptions import Assumption

_MOST_DEGREE, _BITS = 120, 300


class Ratio:
    """A rational function of τ, in lowest terms."""

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly | None = None) -> None:
        bottom = fmpq_poly([1]) if bottom is None else bottom
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top // common, bottom // common
        if max(self.top.degree(), self.bottom.degree()) > _MOST_DEGREE:
            raise OverflowError("the formulas are of too high a degree")

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.bottom, self.bottom * other.top)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def at(self, value: fmpq) -> fmpq:
        return self.top(value) / self.bottom(value)


def constant(value: Fraction | int) -> Ratio:
    return Ratio(fmpq_poly([fmpq(value.numerator, value.denominator)]))


def _eliminated(rows: list[list[Ratio]]) -> tuple[Ratio, list[list[Ratio]]]:
    """The determinant of the leading square, and the rows with that square made the identity."""
    determinant = constant(1)
    for k in range(len(rows)):
        if (found := next((i for i in range(k, len(rows)) if rows[i][k]), None)) is None:
            return constant(0), rows
        rows[k], rows[found] = rows[found], rows[k]
        determinant *= rows[k][k] if found == k else -rows[k][k]
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [
            pivot if i == k else [a - row[k] * b for a, b in zip(row, pivot, strict=True)]
            for i, row in enumerate(rows)
        ]
    return determinant, rows


class AlongTau(Evaluator[Ratio]):
    """`formulas` has each parameter but τ in terms of τ and the moments."""

    def __init__(
        self,
        model: Model,
        formulas: Mapping[Parameter, Formula],
        covariances: Mapping[tuple[Label, Label], Fraction],
        means: Mapping[Label, Fraction],
    ) -> None:
        super().__init__()
        self._model, self._formulas, self._covariances, self._means = model, formulas, covariances, means

    def number(self, value: Fraction) -> Ratio:
        return constant(value)

    def parameter(self, parameter: Parameter) -> Ratio:
        formula = self._formulas.get(self._model.parameter(parameter))
        return Ratio(fmpq_poly([0, 1])) if formula is None else self.evaluate(formula)

    def sigma(self, one: Label, other: Label) -> Ratio:
        return constant(self._covariances[one, other])

    def mean(self, moment: Parameter) -> Ratio:
        return constant(self._means[moment.source])

    def determinant(self, square: list[list[Ratio]]) -> Ratio:
        return _eliminated(list(square))[0]

    def solution(self, square: list[list[Ratio]], column: list[Ratio]) -> list[Ratio]:
        determinant, rows = _eliminated([[*row, entry] for row, entry in zip(square, column, strict=True)])
        if not determinant:
            raise ZeroDivisionError
        return [row[-1] for row in rows]

    def function(self, name: str, arguments: list[Ratio]) -> Ratio:
        raise ArithmeticError(f"{name} is not rational")


def _pivots(model: Model, values: AlongTau) -> Iterator[Ratio]:
    """The errors' covariance matrix is positive semidefinite where none of these is negative."""
    rows: dict[Label, dict[Label, Ratio]] = {node: {} for node in model.graph.nodes}
    for term in (p for p in model.parameters if p.kind in ("variance", "covariance")):
        rows[term.source][term.target] = rows[term.target][term.source] = values.parameter(term)
    while rows:
        node, row = rows.popitem()
        pivot, rest = row[node], {other: entry for other, entry in row.items() if other in rows and entry}
        yield pivot if pivot or not rest else constant(-1)
        for one, other in product(rest if pivot else (), repeat=2):
            rows[one][other] = rows[one].get(other, constant(0)) - rest[one] * rest[other] / pivot


class _Root(NamedTuple):
    """A real root of an irreducible polynomial, to far more digits than two roots can share in practice."""

    near: fmpq
    polynomial: fmpq_poly


def _real_roots(polynomials: Sequence[fmpq_poly]) -> list[_Root]:
    factors = {str(factor): factor for p in polynomials if p.degree() > 0 for factor, _ in p.factor()[1]}
    roots = []
    with flint.ctx.workprec(_BITS):
        for factor in factors.values():
            with_multiplicities: Any = factor.numer().complex_roots()
            for root, _ in with_multiplicities:
                if root.imag.is_zero():
                    digits, exponent = root.real.mid().man_exp()
                    roots.append(_Root(fmpq(digits) * fmpq(2) ** exponent, factor))
    return sorted(roots, key=lambda root: root.near)


def _limit(effect: Ratio, end: _Root | None, inside: fmpq) -> float:
    """At one end of an interval in which the effect keeps its sign. None is the end at infinity."""
    unbounded = inf if effect.at(inside) > 0 else -inf
    if end is None:
        excess = effect.top.degree() - effect.bottom.degree()
        ratio = effect.top.leading_coefficient() / effect.bottom.leading_coefficient()
        return unbounded if excess > 0 else float(ratio) if excess == 0 else 0.0
    if (effect.top % end.polynomial).is_zero():
        return 0.0
    return unbounded if (effect.bottom % end.polynomial).is_zero() else float(effect.at(end.near))


def exact_ranges(
    model: Model, values: AlongTau, formula: Formula, assumptions: list[Assumption]
) -> list[tuple[float, float]]:
    """The effect's range on each interval of admissible τ. Raises ArithmeticError if a formula fails."""
    effect, pivots = values.evaluate(formula), list(_pivots(model, values))
    sides = []
    for _, left, factor, root in assumptions:
        top, square = values.evaluate(left), constant(factor * abs(factor)) * values.evaluate(root)
        sides.append((top, square, top * top - square, top * top + square))
    slope = effect.top.derivative() * effect.bottom - effect.top * effect.bottom.derivative()
    ratios = [effect, *pivots, *(ratio for side in sides for ratio in side)]
    ends = [
        None,
        *_real_roots([slope, *(part for ratio in ratios for part in (ratio.top, ratio.bottom))]),
        None,
    ]
    ranges = []
    for low, high in pairwise(ends):
        inside = (
            (low.near + high.near) / 2
            if low and high
            else low.near + 1
            if low
            else high.near - 1
            if high
            else fmpq(0)
        )
        # x·|x| grows with x, so it takes an inequality to one with no square root.
        are_met = all(
            top.at(inside) * abs(top.at(inside)) >= square.at(inside) for top, square, _, _ in sides
        )
        if are_met and all(pivot.at(inside) >= 0 for pivot in pivots):
            least, most = sorted(_limit(effect, end, inside) for end in (low, high))
            ranges.append((least, most))
    return ranges
