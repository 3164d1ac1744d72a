"""Picking a square, invertible system from many linear equations."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar

from flint import nmod

from trekid.toolkit import Echelon


class Linear(Protocol):
    @property
    def weights(self) -> Mapping[int, nmod]:
        """The coefficient, at the generic point, of each unknown that the equation involves."""


SomeLinear = TypeVar("SomeLinear", bound=Linear)


def square_system(equations: Sequence[SomeLinear], E: set[int]) -> tuple[list[int], list[SomeLinear]]:
    """The largest part of E that has as many independent equations in it alone, and those equations."""
    while True:
        span: Echelon[int, nmod] = Echelon()
        system = [e for e in equations if e.weights.keys() <= E and span.add(e.weights)]
        if len(system) == len(E):
            return sorted(E), system
        E = set(filter(span.determines, E))
