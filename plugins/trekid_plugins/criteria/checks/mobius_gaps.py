"""A gap between two nodes with one unsolved edge each, as a Möbius function from one edge to the other."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from trekid import MixedGraph
from trekid.toolkit import Label, Variable, residual

Walk = list[Label]


class Number(Protocol):
    """Residues to search with, and formulas to report."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


Value = TypeVar("Value", bound=Number)


class Mobius(NamedTuple, Generic[Value]):
    """s ↦ (αs + β) / (γs + δ)."""

    alpha: Value
    beta: Value
    gamma: Value
    delta: Value

    def then(self, outer: Mobius[Value]) -> Mobius[Value]:
        (a, b, c, d), (e, f, g, h) = outer, self
        return Mobius(a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)

    def meets(self, other: Mobius[Value]) -> tuple[Value, Value, Value]:
        """A, B and C such that the two functions agree where As² + Bs + C = 0."""
        (a, b, c, d), (e, f, g, h) = self, other
        return a * g - c * e, a * h + b * g - c * f - d * e, b * h - d * f


class Gaps(Generic[Value]):
    """The gap equations among heads that have one unsolved parent each."""

    def __init__(
        self, graph: MixedGraph, parent_of: dict[Label, Label], cov: Callable[[Variable, Variable], Value]
    ) -> None:
        self._parent_of = parent_of
        self._cov: Callable[[Variable, Variable], Value] = cov
        self._rest = {v: residual(v, graph.parents(v) - {p}) for v, p in parent_of.items()}

    def step(self, v: Label, w: Label) -> Mobius[Value]:
        """The edge into w as a function of the edge into v: t = (−bs − a) / (ds + c)."""
        p, q, x, y = self._parent_of[v], self._parent_of[w], self._rest[v], self._rest[w]
        return Mobius(self._cov(p, y), -self._cov(x, y), self._cov(p, q), -self._cov(x, q))

    def along(self, walk: Walk) -> Mobius[Value]:
        return reduce(lambda sofar, step: sofar.then(step), (self.step(v, w) for v, w in pairwise(walk)))

    def quadratic(self, cycle: Walk) -> tuple[Value, Value, Value]:
        """The first edge is a fixed point of the way round."""
        alpha, beta, gamma, delta = self.along(cycle)
        return gamma, delta - alpha, -beta
