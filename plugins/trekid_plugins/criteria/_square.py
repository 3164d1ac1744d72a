"""Picking a square, invertible system from many linear equations."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar

from trekid.toolkit import Echelon


class Linear(Protocol):
    @property
    def weights(self) -> Mapping[int, Any]:
        """The coefficient, at the generic point, of each unknown that the equation involves."""


SomeLinear = TypeVar("SomeLinear", bound=Linear)


def square_system(equations: Sequence[SomeLinear], E: set[int]) -> list[SomeLinear]:
    """|E| independent equations in E alone, for the largest part of E that has them."""
    while True:
        span = Echelon()
        system = [e for e in equations if e.weights.keys() <= E and span.add(e.weights)]
        if len(system) == len(E):
            return system
        E = set(filter(span.determines, E))
