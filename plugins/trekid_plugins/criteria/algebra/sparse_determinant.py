"""Determinants of matrices of polynomials."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Protocol, Self, TypeVar

from flint import nmod_mpoly, nmod_poly

from trekid.toolkit import Label


class Ring(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


Entry = TypeVar("Entry", bound=Ring)
Polynomial = TypeVar("Polynomial", nmod_poly, nmod_mpoly)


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


def determinant(columns: dict[Label, dict[Label, Polynomial]], spend: Callable[[int], None]) -> Polynomial:
    """The determinant up to a constant factor, if no principal minor is zero.

    Columns of constants go first, by plain elimination; the rest by Bareiss's, whose divisions are
    exact. `spend` is told the number of terms handled.
    """
    is_constant = {k: all(x.is_constant() for x in column.values()) for k, column in columns.items()}
    previous = None
    for key in sorted(columns, key=lambda k: (not is_constant[k], len(columns[k]))):
        column = columns.pop(key)
        pivot = column.pop(key)
        for other in columns.values():
            factor = other.pop(key, None)
            if not is_constant[key]:
                other.update({row: entry * pivot for row, entry in other.items()})
            elif factor is not None:
                factor /= pivot
            if factor is not None:
                for row, entry in column.items():
                    other[row] = other.get(row, 0) - factor * entry
            if previous is not None:
                spend(len(pivot) * sum(map(len, other.values())))
                other.update({row: entry / previous for row, entry in other.items()})
        if not is_constant[key]:
            previous = pivot
    return pivot
