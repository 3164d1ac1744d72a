"""Formulas: expression graphs with operators, and the functions that build them."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from trekid._base.errors import MissingExtra, ModelError
from trekid._base.provided import provided
from trekid._formulas.nodes import Node, Residual, Variable
from trekid._formulas.printing import TextPrinter
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, Reference, parse_reference

FUNCTIONS = ("sqrt", "exp", "log", "abs", "tanh", "pow")


class Formula(Node):
    """An expression graph. Combine formulas and numbers with + - * / and **."""

    __slots__ = ()

    def __add__(self, other: Operand) -> Formula:
        other = as_formula(other)
        if self.op == "number" or other.op == "number":
            if _is(other, 0) or _is(self, 0):
                return self if _is(other, 0) else other
            if _is_short_number(self) and _is_short_number(other):
                return number(self.value + other.value)
        return Formula("sum", (self, other))

    def __mul__(self, other: Operand) -> Formula:
        other = as_formula(other)
        if self.op == "number" or other.op == "number":
            if _is(other, 1) or _is(self, 0):
                return self
            if _is_short_number(self) and _is_short_number(other):
                return number(self.value * other.value)
            if _is(self, -1) or _is(other, -1):
                return -other if _is(self, -1) else -self
            if _is(self, 1) or _is(other, 0):
                return other
        if self.op == "quotient" and _is(self.args[0], 1):
            return other / self.args[1]
        if self.op == "negative" and other.op == "negative":
            return self.args[0] * other.args[0]
        return Formula("product", (self, other))

    def __neg__(self) -> Formula:
        if self.op == "number":
            return number(-self.value)
        return self.args[0] if self.op == "negative" else Formula("negative", (self,))

    def __truediv__(self, other: Operand) -> Formula:
        other = as_formula(other)
        if _is(other, -1):
            return -self
        if self.op == "negative" and other.op == "negative":
            return self.args[0] / other.args[0]
        return self if _is(other, 1) else Formula("quotient", (self, other))

    def __pow__(self, exponent: int) -> Formula:
        if type(exponent) is not int:
            raise TypeError("a formula's exponent must be an integer")
        return Formula("power", (self,), exponent)

    def __sub__(self, other: Operand) -> Formula:
        return self + -as_formula(other)

    def __radd__(self, other: Operand) -> Formula:
        return as_formula(other) + self

    def __rsub__(self, other: Operand) -> Formula:
        return as_formula(other) - self

    def __rmul__(self, other: Operand) -> Formula:
        return as_formula(other) * self

    def __rtruediv__(self, other: Operand) -> Formula:
        return as_formula(other) / self

    def __str__(self) -> str:
        return TextPrinter().print(self)

    def __repr__(self) -> str:
        return f"<Formula {self}>"

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def differentiate(self, values: Mapping[Parameter, float]) -> tuple[float, dict[Parameter, float]]:
        """The value and gradient of a function of parameters. ZeroDivisionError if it has none."""
        value, gradient = provided("differentiate")(self, values)
        return value, gradient

    def to_latex(self) -> str:
        """The formula for LaTeX's math mode, with amsmath."""
        return str(provided("LatexPrinter")().print(self))

    def to_sympy(self) -> Any:
        """A SymPy expression in symbols `sigma_{x,y}`, `lambda_{x,y}` and `omega_{x,y}`."""
        try:
            evaluator = provided("SymbolicEvaluator")()
        except ImportError:
            raise MissingExtra("Export to SymPy", "sympy") from None
        return evaluator.evaluate(self)


Operand: TypeAlias = Formula | Fraction | float


def _is(node: Formula, value: int) -> bool:
    return node.op == "number" and node.data == value


def _is_short_number(node: Formula) -> bool:
    """Long ones are not combined, so that no constant outgrows what a file may hold."""
    return node.op == "number" and max(abs(node.value.numerator), node.value.denominator) < 10**6


def exact(value: object) -> Fraction:
    """A user's number as the decimal that they typed: 0.1 is 1/10."""
    try:
        if isinstance(value, numbers.Real | str) and not isinstance(value, bool):
            _, _, exponent = str(value).lower().partition("e")
            if abs(int(exponent or 0)) <= 400 and len(str(value)) <= 1000:
                return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        pass
    raise ModelError(f"{value!r} is not a finite number of a usual size")


def number(value: object) -> Formula:
    """A constant."""
    return Formula("number", (), Fraction(value) if type(value) is int else exact(value))


def as_formula(value: Operand) -> Formula:
    if type(value) is Formula:
        return value
    if not isinstance(value, numbers.Real):
        raise TypeError(f"a formula is made of formulas and numbers, not of {value!r}")
    return number(value)


def cov(one: Variable, other: Variable) -> Formula:
    """The covariance of two observed variables, or of residuals."""
    return Formula("cov", (), (one, other))


def mean(moment: Label | Parameter) -> Formula:
    """An observed variable's mean. Given a threshold, where the data put it on the standard scale."""
    return Formula(
        "mean", (), moment if isinstance(moment, Parameter) else Parameter("intercept", moment, moment)
    )


def raw_moments() -> Formula:
    """A view's covariance: the means of products, where the node CONSTANT is always 1."""
    return Formula("moments")


def residuals(effects: Mapping[tuple[Label, Label], Formula]) -> Formula:
    """A view's covariance: that of the variables, each less these effects of its causes."""
    return Formula(
        "residuals", tuple(effects.values()), (tuple(a for a, _ in effects), tuple(b for _, b in effects))
    )


def solved(reference: Reference) -> Formula:
    """A parameter that the ledger has already identified: `solved((x, y))`, `solved("x <-> y")`."""
    return Formula("parameter", (), parse_reference(reference))


def residual(node: Label, parents: Iterable[Label]) -> Variable:
    """The node less the effects of these solved parents, for use in `cov` and `block`."""
    subtracted = tuple(parents)
    return Residual(node, subtracted) if subtracted else node


def block(rows: Iterable[Variable], columns: Iterable[Variable]) -> Formula:
    """The matrix Σ[rows, columns]."""
    return Formula("block", (), (tuple(rows), tuple(columns)))


def matrix(rows: Sequence[Sequence[Operand]]) -> Formula:
    """A matrix of formulas."""
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("a matrix needs one or more rows of equal length")
    return Formula("matrix", tuple(as_formula(x) for row in rows for x in row), len(rows[0]))


def det(square: Formula) -> Formula:
    """The determinant of a `block` or a `matrix`."""
    return Formula("det", (square,))


def minor(rows: Sequence[Variable], columns: Sequence[Variable]) -> Formula:
    """The determinant of Σ[rows, columns]."""
    square = block(rows, columns)
    return _only_entry(square) or det(square)


def _only_entry(table: Formula) -> Formula | None:
    if table.op == "matrix":
        return table.args[0] if len(table.args) == 1 else None
    rows, columns = table.sides
    return cov(rows[0], columns[0]) if len(rows) == len(columns) == 1 else None


def solve(square: Formula, column: Formula) -> list[Formula]:
    """The entries of x in square · x = column."""
    if (divisor := _only_entry(square)) and (dividend := _only_entry(column)):
        return [dividend / divisor]
    system = Formula("solve", (square, column))
    size = square.integer if square.op == "matrix" else len(square.sides[1])
    return [Formula("item", (system,), position) for position in range(size)]


def instrumented(
    instruments: Sequence[Variable], regressors: Sequence[Variable], outcome: Variable
) -> list[Formula]:
    """The coefficients β in Σ[instruments, regressors] · β = Σ[instruments, outcome]."""
    if len(instruments) == 1 == len(regressors):
        return [Formula("quotient", (cov(instruments[0], outcome), cov(instruments[0], regressors[0])))]
    rows = tuple(instruments)
    return solve(block(rows, regressors), block(rows, (outcome,)))


def function(name: str, *arguments: Operand) -> Formula:
    """sqrt, exp, log, abs, tanh or pow. Only derived quantities may use them."""
    if name not in FUNCTIONS or len(arguments) != (2 if name == "pow" else 1):
        raise ValueError(f"{name} with {len(arguments)} arguments is not a known function")
    return Formula("function", tuple(map(as_formula, arguments)), name)


def rebuilt(order: Iterable[Label], kept: Iterable[Label]) -> Formula:
    """A view's covariance: each kept node keeps its regression on the nodes before it in `order`,
    and the other nodes become independent with variance 1."""
    return Formula("rebuilt", (), (tuple(order), tuple(kept)))


def renamed(formula: Formula, rename: Callable[[Parameter], Parameter]) -> Formula:
    done: dict[Formula, Formula] = {}
    for node in formula.walk():
        data = rename(node.parameter) if node.op == "parameter" else node.data
        done[node] = Formula(node.op, tuple(done[a] for a in node.args), data)
    return done[formula]


def with_covariance(formula: Formula, covariance: Formula, done: dict[Formula, Formula]) -> Formula:
    """The formula with `covariance` in place of Σ. `done` keeps shared nodes shared."""
    for node in formula.walk(done):
        if node.op in ("cov", "block", "rebuilt") and not node.args:
            done[node] = Formula(node.op, (covariance,), node.data)
        else:
            done[node] = Formula(node.op, tuple(done[a] for a in node.args), node.data)
    return done[formula]


def with_entries(
    formula: Formula, entry: Callable[[Label, Label], Formula], done: dict[Formula, Formula]
) -> Formula:
    """The formula with each covariance written out by `entry`. `done` keeps shared nodes shared."""

    def between(one: Variable, other: Variable) -> Formula:
        if isinstance(one, Residual):
            effects = (solved((parent, one.node)) * between(parent, other) for parent in one.parents)
            return between(one.node, other) - sum(effects, number(0))
        return between(other, one) if isinstance(other, Residual) else entry(one, other)

    for node in formula.walk(done):
        if node.op == "cov":
            done[node] = between(*node.pair)
        elif node.op == "block":
            done[node] = matrix([[between(row, column) for column in node.sides[1]] for row in node.sides[0]])
        else:
            done[node] = Formula(node.op, tuple(done[a] for a in node.args), node.data)
    return done[formula]
