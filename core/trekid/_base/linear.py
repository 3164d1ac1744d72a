"""Sparse exact linear algebra, over any field whose elements have Python's operators."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Generic, Protocol, Self, TypeVar


class Ring(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


class Field(Ring, Protocol):
    def __rsub__(self, other: int, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...


Key = TypeVar("Key", bound=Hashable)
Column = TypeVar("Column", int, tuple[int, ...])
Scalar = TypeVar("Scalar", bound=Field)
Weight = TypeVar("Weight", bound=Ring)
Vector = TypeVar("Vector")


class Echelon(Generic[Column, Scalar]):
    """The reduced row echelon form of the rows added so far.

    A row maps columns, which must be comparable, to entries. Each row's pivot is its lowest column,
    so the form depends on the span alone. `rows[pivot]` leaves out the pivot's own entry, 1.
    """

    def __init__(self) -> None:
        self.rows: dict[Column, dict[Column, Scalar]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def reduce(self, row: Mapping[Column, Scalar]) -> dict[Column, Scalar]:
        """What is left of the row outside the span; empty if it lies inside."""
        rows = self.rows
        rest = {column: entry for column, entry in row.items() if entry and column not in rows}
        for column, entry in row.items():
            if entry and rows.get(column):
                _subtract(rest, entry, rows[column])
        return rest

    def add(self, row: Mapping[Column, Scalar]) -> bool:
        """Add a row, and say whether it was independent of the others."""
        rest = self.reduce(row)
        if not rest:
            return False
        pivot = min(rest)
        scale = 1 / rest.pop(pivot)
        rest = {column: entry * scale for column, entry in rest.items()}
        for other in self.rows.values():
            if pivot in other:
                _subtract(other, other.pop(pivot), rest)
        self.rows[pivot] = rest
        return True

    def determines(self, column: Column) -> bool:
        """Whether the span holds the unit vector of this column."""
        return self.rows.get(column) == {}

    def kernel(self, columns: Iterable[Column], one: Scalar) -> dict[Column, dict[Column, Scalar]]:
        """A basis of the vectors that every row annihilates, keyed by their free columns."""
        basis = {column: {column: one} for column in columns if column not in self.rows}
        for pivot, rest in self.rows.items():
            for column, entry in rest.items():
                basis[column][pivot] = -entry
        return basis


def _subtract(row: dict[Column, Scalar], factor: Scalar, other: Mapping[Column, Scalar]) -> None:
    for column, entry in other.items():
        if column not in row:
            row[column] = -factor * entry
        elif left := row[column] - factor * entry:
            row[column] = left
        else:
            del row[column]


class Combination(dict[Key, Weight]):
    """A linear combination of keys, for use as a value in `solve_recursion`."""

    def __add__(self, other: Combination[Key, Weight]) -> Combination[Key, Weight]:
        total = Combination(self)
        for key, weight in other.items():
            total[key] = total[key] + weight if key in total else weight
        return total

    def __mul__(self, factor: Weight) -> Combination[Key, Weight]:
        return Combination({key: weight * factor for key, weight in self.items()})


def solve_recursion(
    constants: Mapping[Key, Vector],
    weights: Mapping[Key, Mapping[Key, Scalar]],
    blocks: Iterable[Iterable[Key]],
    invert: Callable[[Scalar], Scalar] = lambda value: 1 / value,
) -> dict[Key, Vector]:
    """Solve x[v] = constants[v] + Σ x[u]·weights[v][u], for vectors or scalars x.

    A block may depend on itself and on earlier blocks, as strong components do. Only a block with
    a cycle needs division.
    """
    # A vector can be added to its like and multiplied by a scalar, which no bound can say.
    solved: dict[Key, Any] = {}
    for block in blocks:
        pending = {}
        for key in block:
            value, inner = constants[key], {}
            for other, weight in weights[key].items():
                if other in solved:
                    value = value + solved[other] * weight
                else:
                    inner[other] = weight
            pending[key] = (value, inner)
        if len(pending) == 1:
            solved[key] = value
        else:
            solved.update(_eliminate(pending, invert))
    return solved


def _eliminate(
    pending: Mapping[Key, tuple[Any, dict[Key, Scalar]]], invert: Callable[[Scalar], Scalar]
) -> dict[Key, Vector]:
    values = {key: value for key, (value, _) in pending.items()}
    inputs = {key: inner for key, (_, inner) in pending.items()}
    users: dict[Key, dict[Key, None]] = {key: {} for key in pending}
    for key, inner in inputs.items():
        for other in inner:
            users[other][key] = None
    order = []
    while users:
        # The unknown with the fewest paths through it causes the least fill-in.
        key = min(users, key=lambda k: len(users[k]) * len(inputs[k]))
        order.append(key)
        if key in inputs[key]:
            scale = invert(1 - inputs[key].pop(key))
            del users[key][key]
            values[key] = values[key] * scale
            inputs[key] = {other: weight * scale for other, weight in inputs[key].items()}
        for other in inputs[key]:
            del users[other][key]
        for user in users.pop(key):
            theirs = inputs[user]
            factor = theirs.pop(key)
            values[user] = values[user] + values[key] * factor
            for other, weight in inputs[key].items():
                through = weight * factor
                theirs[other] = theirs[other] + through if other in theirs else through
                users[other][user] = None
    for key in reversed(order):
        for other, weight in inputs[key].items():
            values[key] = values[key] + values[other] * weight
    return values
