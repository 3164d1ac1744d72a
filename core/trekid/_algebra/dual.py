"""Exact derivatives by forward differentiation."""

from __future__ import annotations

from collections.abc import Iterable

from flint import nmod

from trekid._base.budget import Meter


class Dual:
    """A value modulo the prime, with its derivatives in `slopes`, by the number of each variable.

    `terms` gives the derivatives by the chain rule: each is a weight, and a Dual whose slopes it multiplies.
    The work of adding them up is charged to the `meter`, if there is one.
    """

    def __init__(
        self, value: nmod, terms: Iterable[tuple[nmod | int, Dual]] = (), meter: Meter | None = None
    ) -> None:
        self.value, self._meter = value, meter
        self.slopes: dict[int, nmod] = {}
        for weight, part in terms:
            if meter:
                meter.spend(len(part.slopes))
            if weight:
                for variable, slope in part.slopes.items():
                    self.slopes[variable] = self.slopes.get(variable, 0) + weight * slope

    def __add__(self, other: Dual) -> Dual:
        return Dual(self.value + other.value, [(1, self), (1, other)], self._meter)

    def __sub__(self, other: Dual) -> Dual:
        return Dual(self.value - other.value, [(1, self), (-1, other)], self._meter)

    def __neg__(self) -> Dual:
        return Dual(-self.value, [(-1, self)], self._meter)

    def __mul__(self, other: Dual) -> Dual:
        return Dual(self.value * other.value, [(other.value, self), (self.value, other)], self._meter)

    def __truediv__(self, other: Dual) -> Dual:
        ratio = self.value / other.value
        return Dual(ratio, [(1 / other.value, self), (-ratio / other.value, other)], self._meter)
