"""The one walk that evaluates formulas. Subclasses say what the numbers are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeAlias, TypeVar

from trekid._base.linear import Ring
from trekid._formulas.nodes import Node, Residual, Variable
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import CONSTANT, Parameter

Value = TypeVar("Value", bound=Ring)
Covariance: TypeAlias = Callable[[Label, Label], Value]
Matrix: TypeAlias = list[list[Value]]


class Evaluator(Generic[Value]):
    """Evaluates formulas over any numbers that have + - and *. A shared part is evaluated once."""

    def __init__(self) -> None:
        # A node may also stand for a matrix, a vector or a covariance function.
        self._values: dict[Node, Any] = {}

    def number(self, value: Fraction) -> Value:
        raise NotImplementedError

    def parameter(self, parameter: Parameter) -> Value:
        raise NotImplementedError

    def sigma(self, one: Label, other: Label) -> Value:
        raise NotImplementedError

    def mean(self, moment: Parameter) -> Value:
        raise NotImplementedError

    def determinant(self, square: Matrix[Value]) -> Value:
        raise NotImplementedError

    def solution(self, square: Matrix[Value], column: list[Value]) -> list[Value]:
        raise NotImplementedError

    def function(self, name: str, arguments: list[Value]) -> Value:
        raise NotImplementedError

    def quotient(self, numerator: Value, denominator: Value) -> Value:
        return numerator / denominator  # type: ignore[operator, no-any-return]

    def evaluate(self, formula: Node) -> Value:
        values = self._values
        for node in formula.walk(values):
            values[node] = self._apply(node.op, list(map(values.__getitem__, node.args)), node.data)
        value: Value = values[formula]
        return value

    def _apply(self, op: str, args: list[Any], data: Any) -> Any:
        match op:
            case "cov":
                return self._covariance(data[0], data[1], args[0] if args else self.sigma)
            case "item":
                return args[0][data]
            case "block":
                return self._block(data[0], data[1], args[0] if args else self.sigma)
            case "quotient":
                return self.quotient(*args)
            case "solve":
                return self.solution(args[0], [entry for (entry,) in args[1]])
            case "det":
                return self.determinant(args[0])
            case "sum":
                return args[0] + args[1]
            case "product":
                return args[0] * args[1]
            case "negative":
                return -args[0]
            case "parameter":
                return self.parameter(data)
            case "number":
                return self.number(data)
            case "matrix":
                return [args[start : start + data] for start in range(0, len(args), data)]
            case "power":
                return self._power(args[0], data)
            case "function":
                return self.function(data, args)
            case "rebuilt":
                return self._rebuilt(data[0], data[1], args[0] if args else self.sigma)
            case "mean":
                return self.mean(data)
            case "residuals":
                return self._residuals(data[0], data[1], args)
            case "moments":
                return self._raw_moment
        raise ValueError(f"unknown operation {op!r}")

    def _block(
        self, rows: Sequence[Variable], columns: Sequence[Variable], sigma: Covariance[Value]
    ) -> Matrix[Value]:
        return [[self._covariance(row, column, sigma) for column in columns] for row in rows]

    def _power(self, base: Value, exponent: int) -> Value:
        one = power = self.number(Fraction(1))
        for digit in bin(abs(exponent))[2:]:
            power = power * power * base if digit == "1" else power * power
        return power if exponent >= 0 else self.quotient(one, power)

    def _covariance(self, one: Variable, other: Variable, sigma: Covariance[Value]) -> Value:
        if type(one) is not Residual:
            if type(other) is not Residual:
                return sigma(one, other)  # type: ignore[arg-type]
            one, other = other, one
        node, parents = one
        value = self._covariance(node, other, sigma)
        for parent in parents:
            value = value - self._edge(parent, node) * self._covariance(parent, other, sigma)
        return value

    def _edge(self, tail: Label, head: Label) -> Value:
        return self.parameter(Parameter("directed", tail, head))

    def _residuals(
        self, causes: Sequence[Label], outcomes: Sequence[Label], effects: list[Value]
    ) -> Covariance[Value]:
        less: dict[Label, list[tuple[Label, Value]]] = {}
        for cause, outcome, effect in zip(causes, outcomes, effects, strict=True):
            less.setdefault(outcome, []).append((cause, effect))

        def against(sigma: Callable[[Label], Value], node: Label) -> Value:
            return sum((-effect * sigma(cause) for cause, effect in less.get(node, ())), sigma(node))

        return lambda one, other: against(lambda a: against(lambda b: self.sigma(a, b), other), one)

    def _raw_moment(self, one: Label, other: Label) -> Value:
        left, right = (
            self.number(Fraction(1)) if node == CONSTANT else self.mean(Parameter("intercept", node, node))
            for node in (one, other)
        )
        return left * right if CONSTANT in (one, other) else self.sigma(one, other) + left * right

    def _rebuilt(
        self, order: Sequence[Label], kept: Sequence[Label], sigma: Covariance[Value]
    ) -> Covariance[Value]:
        zero, one = self.number(Fraction(0)), self.number(Fraction(1))
        old = [[sigma(row, column) for column in order] for row in order]
        new: Matrix[Value] = []

        def dot(weights: list[Value], entries: list[Value]) -> Value:
            return sum((w * x for w, x in zip(weights, entries, strict=False)), zero)

        for size, node in enumerate(order):
            row, variance = [zero] * size, one
            if node in kept:
                earlier = [entries[:size] for entries in old[:size]]
                slopes = self.solution(earlier, old[size][:size]) if size else []
                row = [dot(slopes, entries) for entries in new]
                variance = old[size][size] - dot(slopes, old[size]) + dot(slopes, row)
            for entries, entry in zip(new, row, strict=True):
                entries.append(entry)
            new.append([*row, variance])
        position = {node: index for index, node in enumerate(order)}
        return lambda a, b: new[position[a]][position[b]]
