"""The kernel of a matrix with one row too few, without division."""

from collections.abc import Sequence
from itertools import combinations
from typing import Protocol, Self, TypeVar


class Ring(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


Entry = TypeVar("Entry", bound=Ring)


def products_needed(rows: int) -> int:
    """How often `maximal_minors` multiplies."""
    return (rows + 1) * max((1 << rows) - 2, 0)


def maximal_minors(rows: Sequence[Sequence[Entry]]) -> list[Entry]:
    """A vector that k ≥ 1 rows of length k + 1 annihilate. The first rows are multiplied out first."""
    columns = range(len(rows) + 1)
    minors: dict[tuple[int, ...], Entry] = {(column,): rows[0][column] for column in columns}
    for size, row in enumerate(rows[1:], 2):
        for own in combinations(columns, size):
            total = row[own[0]] * minors[own[1:]]
            for position in range(1, size):
                term = row[own[position]] * minors[own[:position] + own[position + 1 :]]
                total += -term if position % 2 else term
            minors[own] = total
    rest = [minors[own] for own in combinations(columns, len(rows))][::-1]
    return [-minor if position % 2 else minor for position, minor in enumerate(rest)]
