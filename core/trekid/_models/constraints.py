"""Linear constraints, solved exactly for some parameters in terms of the rest."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from trekid._base.errors import ModelError
from trekid._base.linear import Echelon

Name = TypeVar("Name", bound=Hashable)


class Affine(NamedTuple, Generic[Name]):
    """A constant plus a weighted sum of free parameters."""

    constant: Fraction
    weights: dict[Name, Fraction]


def solve_constraints(
    equations: Sequence[tuple[Mapping[Name, Fraction | int], Fraction | int]],
    order: Callable[[Iterable[Name]], list[Name]] = list,
) -> dict[Name, Affine[Name]]:
    """Each tied parameter's value. Those that come first in `order` stay free where they can."""
    if not equations:
        return {}
    names = order(dict.fromkeys(name for weights, _ in equations for name in weights))[::-1]
    column = {name: position for position, name in enumerate(names)}
    constant = len(names)
    echelon: Echelon[int, Fraction] = Echelon()
    for weights, value in equations:
        row = {column[name]: Fraction(weight) for name, weight in weights.items()}
        echelon.add(row | {constant: Fraction(value)})
        if constant in echelon.rows:
            about = ", ".join(map(str, weights)) or "no parameter"
            raise ModelError(f"the fixed values and constraints cannot all hold; see {about}")
    return {
        names[pivot]: Affine(
            rest.get(constant, Fraction(0)),
            {names[other]: -weight for other, weight in rest.items() if other != constant},
        )
        for pivot, rest in echelon.rows.items()
    }
