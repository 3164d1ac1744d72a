"""The matrices that values of Λ and Ω imply, modulo the prime."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from flint import nmod, nmod_mat, nmod_poly

from trekid._base.linear import solve_recursion
from trekid._graphs.masks import Masks
from trekid._graphs.parameters import Parameter

# Up to this many nodes, FLINT's dense products beat sparse solves that Python steers.
_MOST_DENSE = 64


class Table(Protocol):
    def __getitem__(self, place: tuple[int, int], /) -> nmod: ...


class Tables(NamedTuple):
    """(I − Λ)⁻¹, Ω(I − Λ)⁻¹ and Σ, by the nodes' positions."""

    effects: Table
    errors: Table
    sigma: Table


class _Rows:
    """Polynomials serve as FLINT's fast row vectors."""

    def __init__(self, rows: Mapping[int, nmod_poly]) -> None:
        self._rows = rows

    def __getitem__(self, place: tuple[int, int]) -> nmod:
        return self._rows[place[0]][place[1]]


def tables_of(masks: Masks, values: Mapping[Parameter, nmod], prime: int) -> Tables:
    """Raises ZeroDivisionError if I − Λ is singular."""
    return _dense(masks, values, prime) if 0 < masks.size <= _MOST_DENSE else _sparse(masks, values, prime)


def _dense(masks: Masks, values: Mapping[Parameter, nmod], prime: int) -> Tables:
    index, size = masks.index, masks.size
    residuals, errors = nmod_mat(size, size, prime), nmod_mat(size, size, prime)
    for (kind, source, target), value in values.items():
        if kind == "covariance":
            one, other = index[source], index[target]
            errors[one, other] = errors[other, one] = value
        elif kind == "directed":
            residuals[index[source], index[target]] = -value
        elif kind == "variance":
            place = index[source], index[source]
            errors[place], residuals[place] = value, 1
    effects = residuals.inv()
    spread = errors * effects
    return Tables(effects, spread, effects.transpose() * spread)


def _sparse(masks: Masks, values: Mapping[Parameter, nmod], prime: int) -> Tables:
    index, nodes = masks.index, range(masks.size)
    into: dict[int, dict[int, nmod]] = {node: {} for node in nodes}
    out_of: dict[int, dict[int, nmod]] = {node: {} for node in nodes}
    errors = []
    for (kind, source, target), value in values.items():
        if kind == "directed":
            into[index[target]][index[source]] = out_of[index[source]][index[target]] = value
        elif kind in ("variance", "covariance"):
            errors.append((index[source], index[target], value))
    blocks, unit = masks.blocks, nmod_poly([1], prime)
    effects = solve_recursion({node: unit.left_shift(node) for node in nodes}, out_of, reversed(blocks))
    spread = dict.fromkeys(nodes, unit - unit)
    for one, other, value in errors:
        spread[one] = spread[one] + effects[other] * value
        if one != other:
            spread[other] = spread[other] + effects[one] * value
    return Tables(_Rows(effects), _Rows(spread), _Rows(solve_recursion(spread, into, blocks)))
