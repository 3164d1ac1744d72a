"""Formulas as data: expression graphs over covariances and solved parameters.

| op | data | args |
|---|---|---|
| number | a Fraction | |
| parameter | a Parameter | |
| cov | two variables | the covariance to read, if not Σ itself |
| block | rows and columns of variables | the same |
| rebuilt | an order of nodes, and those kept | the same |
| sum, product, negative, quotient | | the operands |
| power | an integer | the base |
| function | its name | the arguments |
| matrix | the number of columns | the entries, row by row |
| det | | a matrix |
| solve | | a square matrix and a one-column matrix |
| item | a position, from 0 | a solve |
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from trekid._base.errors import MissingExtra, ModelError
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, Reference, parse_reference

FUNCTIONS = ("sqrt", "exp", "log", "abs", "tanh", "pow")


class Residual(NamedTuple):
    """A variable less the effects of some of its parents, whose edges must be solved."""

    node: Label
    parents: tuple[Label, ...]


Variable: TypeAlias = Label | Residual


class Formula:
    """One node of an expression graph. Combine formulas and numbers with + - * / and **."""

    __slots__ = ("args", "data", "op")

    def __init__(self, op: str, args: tuple[Formula, ...] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, args, data

    def __add__(self, other: Any) -> Formula:
        other = as_formula(other)
        if other._is(0) or self._is(0):
            return self if other._is(0) else other
        if self._is_short_number() and other._is_short_number():
            return number(self.data + other.data)
        return Formula("sum", (self, other))

    def __mul__(self, other: Any) -> Formula:
        other = as_formula(other)
        if other._is(1) or self._is(0):
            return self
        if self._is_short_number() and other._is_short_number():
            return number(self.data * other.data)
        return other if self._is(1) or other._is(0) else Formula("product", (self, other))

    def __neg__(self) -> Formula:
        if self.op == "number":
            return number(-self.data)
        return self.args[0] if self.op == "negative" else Formula("negative", (self,))

    def __truediv__(self, other: Any) -> Formula:
        other = as_formula(other)
        return self if other._is(1) else Formula("quotient", (self, other))

    def __pow__(self, exponent: int) -> Formula:
        if type(exponent) is not int:
            raise TypeError("a formula's exponent must be an integer")
        return Formula("power", (self,), exponent)

    def __sub__(self, other: Any) -> Formula:
        return self + -as_formula(other)

    def __radd__(self, other: Any) -> Formula:
        return as_formula(other) + self

    def __rsub__(self, other: Any) -> Formula:
        return as_formula(other) - self

    def __rmul__(self, other: Any) -> Formula:
        return as_formula(other) * self

    def __rtruediv__(self, other: Any) -> Formula:
        return as_formula(other) / self

    def _is(self, value: int) -> bool:
        return self.op == "number" and self.data == value

    def _is_short_number(self) -> bool:
        """Long ones are not combined, so that no constant outgrows what a file may hold."""
        return self.op == "number" and max(abs(self.data.numerator), self.data.denominator) < 10**6

    def walk(self, done: Container[Formula] = ()) -> Iterator[Formula]:
        """Each node once, arguments first, skipping what is `done`."""
        if self in done:
            return
        seen = {self}
        path = [(self, iter(self.args))]
        while path:
            for argument in path[-1][1]:
                if argument not in seen and argument not in done:
                    seen.add(argument)
                    path.append((argument, iter(argument.args)))
                    break
            else:
                yield path.pop()[0]

    def parameters(self) -> list[Parameter]:
        """The solved parameters that the formula names, in order of appearance."""
        named: dict[Parameter, None] = {}
        for node in self.walk():
            if node.op == "parameter":
                named[node.data] = None
            elif node.op == "cov" or node.op == "block":
                for variable in node.data if node.op == "cov" else node.data[0] + node.data[1]:
                    if type(variable) is Residual:
                        for parent in variable.parents:
                            named[Parameter("directed", parent, variable.node)] = None
        return list(named)

    @property
    def reads_covariances(self) -> bool:
        return any(node.op in ("cov", "block") for node in self.walk())

    def __str__(self) -> str:
        from trekid._formulas.printing import TextPrinter

        return TextPrinter().print(self)

    def __repr__(self) -> str:
        return f"<Formula {self}>"

    def differentiate(self, values: Mapping[Parameter, float]) -> tuple[float, dict[Parameter, float]]:
        """The value and gradient of a function of parameters. ZeroDivisionError if it has none."""
        from trekid._formulas.floats import differentiate

        return differentiate(self, values)

    def to_latex(self) -> str:
        """The formula for LaTeX's math mode, with amsmath."""
        from trekid._formulas.printing import LatexPrinter

        return LatexPrinter().print(self)

    def to_sympy(self) -> Any:
        """A SymPy expression in symbols `sigma_{x,y}`, `lambda_{x,y}` and `omega_{x,y}`."""
        try:
            from trekid._formulas.symbolic import SymbolicEvaluator
        except ImportError:
            raise MissingExtra("Export to SymPy", "sympy") from None
        return SymbolicEvaluator().evaluate(self)


def exact(value: Any) -> Fraction:
    """A user's number as the decimal that they typed: 0.1 is 1/10."""
    try:
        if isinstance(value, numbers.Real | str) and not isinstance(value, bool):
            _, _, exponent = str(value).lower().partition("e")
            if abs(int(exponent or 0)) <= 400 and len(str(value)) <= 1000:
                return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        pass
    raise ModelError(f"{value!r} is not a finite number of a usual size")


def number(value: Any) -> Formula:
    """A constant."""
    return Formula("number", (), Fraction(value) if type(value) is int else exact(value))


def as_formula(value: Any) -> Formula:
    if type(value) is Formula:
        return value
    if not isinstance(value, numbers.Real):
        raise TypeError(f"a formula is made of formulas and numbers, not of {value!r}")
    return number(value)


def cov(one: Variable, other: Variable) -> Formula:
    """The covariance of two observed variables, or of residuals."""
    return Formula("cov", (), (one, other))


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


def matrix(rows: Sequence[Sequence[Any]]) -> Formula:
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
    rows, columns = table.data
    return cov(rows[0], columns[0]) if len(rows) == len(columns) == 1 else None


def solve(square: Formula, column: Formula) -> list[Formula]:
    """The entries of x in square · x = column."""
    if (divisor := _only_entry(square)) and (dividend := _only_entry(column)):
        return [dividend / divisor]
    system = Formula("solve", (square, column))
    size = square.data if square.op == "matrix" else len(square.data[1])
    return [Formula("item", (system,), position) for position in range(size)]


def instrumented(
    instruments: Sequence[Variable], regressors: Sequence[Variable], outcome: Variable
) -> list[Formula]:
    """The coefficients β in Σ[instruments, regressors] · β = Σ[instruments, outcome]."""
    return solve(block(instruments, regressors), block(instruments, [outcome]))


def function(name: str, *arguments: Any) -> Formula:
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
        data = rename(node.data) if node.op == "parameter" else node.data
        done[node] = Formula(node.op, tuple(done[a] for a in node.args), data)
    return done[formula]


def reading(formula: Formula, covariance: Formula, done: dict[Formula, Formula]) -> Formula:
    """The formula with `covariance` in place of Σ. `done` keeps shared nodes shared."""
    for node in formula.walk(done):
        if node.op in ("cov", "block", "rebuilt") and not node.args:
            done[node] = Formula(node.op, (covariance,), node.data)
        else:
            done[node] = Formula(node.op, tuple(done[a] for a in node.args), node.data)
    return done[formula]
