"""Gap equations times monomials in the unsolved edges: a linear system in the monomials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement, permutations
from typing import NamedTuple

from trekid import Formula, Parameter, State, solved
from trekid.toolkit import Edge, Label, Meter, Variable, number, residual
from trekid_plugins.criteria.checks.traced import ONE, ZERO, Covariances, Traced

Monomial = tuple[int, ...]  # the sorted positions of its edges
# The column of eʲ·D, where D is 1 or det(I − Λ), is (−1, j).
Row = dict[Monomial, Traced]

_LARGEST_LOOP, _CELLS_PER_PRODUCT = 7, 50


class Multiple(NamedTuple):
    gap: Edge
    by: Monomial


def is_target(column: Monomial) -> bool:
    return column[:1] == (-1,)


def times(row: Row, monomial: Monomial) -> Row:
    return {tuple(sorted(own + monomial)): entry for own, entry in row.items()}


class GapSystem:
    """All other edges into the heads of `unknowns` are taken as solved."""

    def __init__(self, state: State, unknowns: Sequence[Parameter]) -> None:
        self._state, self._graph, self.unknowns = state, state.graph, list(unknowns)
        self._position = {edge: position for position, edge in enumerate(unknowns)}
        self._into: dict[Label, list[Parameter]] = {}
        for edge in unknowns:
            self._into.setdefault(edge.target, []).append(edge)
        self._covariance = Covariances(state)
        self._gaps: dict[Edge, Row] = {}

    def _entry(self, formula: Formula) -> Traced:
        return Traced(formula, self._state.point.evaluate(formula))

    def _parts(self, v: Label) -> list[tuple[Monomial, Variable]]:
        own = self._into.get(v, [])
        rest = residual(v, self._graph.parents(v) - [edge.source for edge in own])
        return [((), rest), *(((self._position[edge],), edge.source) for edge in own)]

    def gap(self, v: Label, w: Label) -> Row:
        """r_vᵀ Σ r_w, as a polynomial in the negatives of the unknowns."""
        if (v, w) not in self._gaps:
            self._gaps[v, w] = row = {}
            for ours, a in self._parts(v):
                for theirs, b in self._parts(w):
                    if (entry := self._covariance(a, b)) is not ZERO:
                        row[tuple(sorted(ours + theirs))] = entry
        return self._gaps[v, w]

    def determinant(self) -> Row | None:
        """det(I − Λ) over the loops with unknowns. None if there are none, or they are too large."""
        graph = self._graph
        total: dict[Monomial, Formula] = {(): number(1)}
        heads = [edge.target for edge in self.unknowns if edge.source in graph.descendants(edge.target)]
        loops = [list(loop) for loop in graph.strong_components() if not loop.isdisjoint(heads)]
        if not loops or sum(map(len, loops)) > _LARGEST_LOOP:
            return None
        for loop in loops:
            terms: dict[Monomial, Formula] = {}
            for image in permutations(loop):
                edges = [Parameter("directed", a, b) for a, b in zip(loop, image, strict=True) if a != b]
                if all(edge.source in graph.parents(edge.target) for edge in edges):
                    inversions = sum(loop.index(a) > loop.index(b) for a, b in combinations(image, 2))
                    term = number((-1) ** inversions)
                    for edge in edges:
                        term *= 1 if edge in self._position else -solved(edge)
                    monomial = tuple(sorted(self._position[edge] for edge in edges if edge in self._position))
                    terms[monomial] = terms.get(monomial, number(0)) + term
            total = {tuple(sorted(a + b)): x * y for a, x in total.items() for b, y in terms.items()}
        return {monomial: self._entry(formula) for monomial, formula in total.items()}

    def multiples(self, gaps: Sequence[Edge], degree: int, per_node: int, meter: Meter) -> Iterator[Multiple]:
        """Those whose monomials have at most this degree, and at most so many edges into one node."""
        heads = [edge.target for edge in self.unknowns]
        for size in range(degree):
            for monomial in combinations_with_replacement(range(len(heads)), size):
                meter.spend(50)
                used = Counter(heads[position] for position in monomial)
                if max(used.values(), default=0) <= per_node:
                    for gap in gaps:
                        ends = [v for v in gap if v in self._into]
                        if size + len(ends) <= degree and all(used[v] < per_node for v in ends):
                            yield Multiple(gap, monomial)

    def row(self, multiple: Multiple) -> Row:
        return times(self.gap(*multiple.gap), multiple.by)

    def targets(self, edge: Parameter, degree: int, factor: Row | None) -> list[Row]:
        """The rows that define the columns (−1, j) as (−e)ʲ times the factor."""
        base = factor or {(): ONE}
        minus = ONE.negative()
        return [times(base, (self._position[edge],) * j) | {(-1, j): minus} for j in range(degree + 1)]


def eliminate_monomials(
    rows: list[Row], degree: int, meter: Meter
) -> tuple[list[Traced], list[Formula]] | None:
    """Gaussian elimination down to one row, which must hold the target columns alone.

    Returns the targets' coefficients, and the coefficients that are left on other monomials: those are
    0 at the generic point. Returns None if the rows do not reduce to such a row.
    """
    rows = [dict(row) for row in rows]
    users: dict[Monomial, set[int]] = {}
    for position, row in enumerate(rows):
        for column in row:
            users.setdefault(column, set()).add(position)
    left = set(range(len(rows)))
    columns = {column for column in users if not is_target(column)}
    while len(left) > 1:
        usable = ((len(users[c]), c) for c in columns if any(rows[k][c].value for k in users[c]))
        if (best := min(usable, default=None)) is None:
            return None
        _, column = best
        columns.remove(column)
        chosen = min((k for k in users[column] if rows[k][column].value), key=lambda k: (len(rows[k]), k))
        pivot_row = rows[chosen]
        left.remove(chosen)
        for other in pivot_row:
            users[other].remove(chosen)
        pivot = pivot_row.pop(column)
        for position in sorted(users.pop(column)):
            row = rows[position]
            meter.spend(_CELLS_PER_PRODUCT * len(pivot_row))
            lead = row.pop(column)
            factor = lead.over(pivot)
            for other, entry in pivot_row.items():
                row[other] = row.get(other, ZERO).less(factor, entry)
                users[other].add(position)
    last = rows[left.pop()]
    coefficients = [last.pop((-1, j), ZERO) for j in range(degree + 1)]
    if not coefficients[-1].value or any(entry.value for entry in last.values()):
        return None
    return coefficients, [entry.formula for entry in last.values()]
