"""A polynomial that an edge satisfies, as `elimination` and `univariate` derive it."""

from typing import NamedTuple

from trekid import Finite, Formula, Identified, Parameter
from trekid.toolkit import matrix


class EdgePolynomial(NamedTuple):
    """Its coefficients, the constant first. It holds if the `assumed` formulas are zero for all values."""

    coefficients: list[Formula]
    assumed: list[Formula]

    @property
    def size(self) -> int:
        return sum(1 for _ in matrix([self.coefficients]).walk())

    @property
    def premises(self) -> list[Parameter]:
        return matrix([[*self.coefficients, *self.assumed]]).parameters()


def claimed_degree(fact: Identified | Finite) -> int | None:
    """1 for a formula, or the degree of the fact's polynomial. None for a count, which it cannot show."""
    if isinstance(fact, Identified):
        return 1
    return len(fact.polynomial) - 1 if fact.polynomial and fact.solutions is None else None
