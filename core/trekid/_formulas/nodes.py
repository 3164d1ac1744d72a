"""The nodes of a formula: expression graphs over covariances and solved parameters.

| op | data | args |
|---|---|---|
| number | a Fraction | |
| parameter | a Parameter | |
| mean | an intercept, for its node's observed mean; or a threshold, for the observed one | |
| moments | | none: the raw second moments, for a view with the constant |
| residuals | causes, and as many outcomes | each cause's effect, to subtract from its outcome |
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

from collections.abc import Container, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Self, TypeAlias

from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter


class Residual(NamedTuple):
    """A variable less the effects of some of its parents, whose edges must be solved."""

    node: Label
    parents: tuple[Label, ...]


Variable: TypeAlias = Label | Residual


Pair: TypeAlias = tuple[Variable, Variable]
Sides: TypeAlias = tuple[tuple[Variable, ...], tuple[Variable, ...]]
Data: TypeAlias = Fraction | Parameter | Pair | Sides | int | str | None


class Node:
    """What walks over formulas see. Each typed property is `data`, for the operations that have such."""

    __slots__ = ("args", "data", "op")

    def __init__(self, op: str, args: tuple[Self, ...] = (), data: Data = None) -> None:
        self.op, self.data = op, data
        self.args: tuple[Self, ...] = args

    @property
    def value(self) -> Fraction:
        return self.data  # type: ignore[return-value]

    @property
    def parameter(self) -> Parameter:
        return self.data  # type: ignore[return-value]

    @property
    def pair(self) -> Pair:
        return self.data  # type: ignore[return-value]

    @property
    def sides(self) -> Sides:
        return self.data  # type: ignore[return-value]

    @property
    def integer(self) -> int:
        return self.data  # type: ignore[return-value]

    def walk(self, done: Container[Node] = ()) -> Iterator[Self]:
        """Each node once, arguments first, skipping what is `done`."""
        if self in done:
            return
        seen = {self}
        path = [(self, iter(self.args))]
        while path:
            for argument in path[-1][1]:
                if argument not in seen and argument not in done:
                    seen.add(argument)
                    if not argument.args:
                        yield argument
                        continue
                    path.append((argument, iter(argument.args)))
                    break
            else:
                yield path.pop()[0]

    def parameters(self) -> list[Parameter]:
        """The solved parameters that the formula names, in order of appearance."""
        named: dict[Parameter, None] = {}
        # Not `walk`: the referee asks this of every formula, and needs no arguments first.
        seen, pending = set(), [self]
        while pending:
            if (node := pending.pop()).args:
                if node in seen:
                    continue
                seen.add(node)
                pending += node.args[::-1]
            if (op := node.op) == "parameter":
                named[node.parameter] = None
            elif op == "cov" or op == "block":
                data: Any = node.data
                for variable in data if op == "cov" else data[0] + data[1]:
                    if type(variable) is Residual:
                        for parent in variable.parents:
                            named[Parameter("directed", parent, variable.node)] = None
        return list(named)

    @property
    def reads_means(self) -> bool:
        return any(node.op in ("mean", "moments") for node in self.walk())

    @property
    def reads_covariances(self) -> bool:
        return any(node.op in ("cov", "block", "mean") for node in self.walk())
