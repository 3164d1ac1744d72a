"""Determinants of sparse matrices of polynomials."""

from collections.abc import Callable
from typing import TypeVar

from flint import nmod_mpoly, nmod_poly

from trekid.toolkit import Label

Polynomial = TypeVar("Polynomial", nmod_poly, nmod_mpoly)


def determinant(columns: dict[Label, dict[Label, Polynomial]], spend: Callable[[int], None]) -> Polynomial:
    """The determinant up to a constant factor, if it is not zero.

    Columns of constants go first, by plain elimination; the rest by Bareiss's, whose divisions are
    exact. `spend` is told the number of terms handled.
    """
    is_constant = {k: all(x.is_constant() for x in column.values()) for k, column in columns.items()}
    previous = None
    for key in sorted(columns, key=lambda k: (not is_constant[k], len(columns[k]))):
        column = columns.pop(key)
        # Fixed values can make a principal minor zero.
        lead = key if column.get(key) else next(row for row, entry in column.items() if entry)
        pivot = column.pop(lead)
        for other in columns.values():
            factor = other.pop(lead, None)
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
