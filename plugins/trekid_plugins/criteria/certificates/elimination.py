"""The search for gap equations that combine to a polynomial in one edge.

`checks.elimination` has the theorem. The search multiplies the gaps by ever larger monomials. At each size,
one row reduction at the generic point shows which rows combine.
"""

import random
from collections.abc import Iterator
from contextlib import suppress

from flint import nmod_mat

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import PRIME, Edge, Meter, OutOfWork, ParameterFact, pivot_columns
from trekid_plugins.criteria.certificates.wanted import clusters, fact_from, wanted_degrees
from trekid_plugins.criteria.checks.elimination import (
    Dependence,
    check,
    leftovers_vanish,
    polynomial_from,
    witnessed_polynomial,
)
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.multiplied_gaps import GapSystem, Monomial, Multiple, Row, is_target

_COST_OF_A_CELL = 0.4
CELLS = Budget("elimination", 3_000_000, "cells in the matrices of multiplied gaps, for each set of edges")


# The total degree, and the most factors that point into one node.
_SHAPES = (
    (2, 1),
    (2, 2),
    (3, 1),
    (3, 2),
    (4, 1),
    (4, 2),
    (5, 1),
    (5, 2),
    (6, 2),
    (7, 2),
    (4, 3),
    (5, 3),
    (6, 3),
    (8, 3),
    (6, 4),
    (8, 6),
)
_MOST_EXPANSIONS, _MOST_ROWS_EXPANDED = 4, 55
_MOST_SHUFFLES, _TRIED_PER_SHUFFLE = 40, 3


def dependences(
    system: GapSystem, rows: list[Multiple], wanted: dict[Parameter, int], factor: Row | None, meter: Meter
) -> Iterator[Dependence]:
    """For each wanted edge, the rows that combine to its polynomial, if some do."""
    targets = [row for edge, degree in wanted.items() for row in system.targets(edge, degree, factor)]
    reduced, rank = _as_columns([system.row(multiple) for multiple in rows], targets, meter).rref()
    pivots = [column for column in pivot_columns(reduced, rank) if column < len(rows)]
    start = len(rows)
    for edge, degree in wanted.items():
        powers = range(start, start + degree + 1)
        start = powers.stop
        # The parts of the edge's powers that no combination of the gaps gives must cancel each other.
        entries = [reduced[row, column] for row in range(len(pivots), rank) for column in powers]
        kernel, nullity = nmod_mat(rank - len(pivots), len(powers), entries, PRIME).nullspace()
        if nullity == 1 and kernel[degree, 0]:
            used = [
                rows[pivot]
                for row, pivot in enumerate(pivots)
                if sum(reduced[row, column] * kernel[power, 0] for power, column in enumerate(powers))
            ]
            yield Dependence(edge, degree, used, saturated=factor is not None)


def _as_columns(gaps: list[Row], targets: list[Row], meter: Meter) -> nmod_mat:
    """The matrix, at the generic point, with a column for each of these rows and a row for each monomial."""
    position: dict[Monomial, int] = {}
    for row in gaps + targets:
        for monomial in row:
            if not is_target(monomial):
                position.setdefault(monomial, len(position))
    meter.spend(len(position) * len(gaps))
    table = nmod_mat(len(position), len(gaps) + len(targets), PRIME)
    for column, row in enumerate(gaps + targets):
        for monomial in row.keys() & position:
            table[position[monomial], column] = row[monomial].value
    return table


class Search:
    """The search in one set of unknown edges. `wanted` gives the degree to look for, for some of them."""

    def __init__(
        self, state: State, unknowns: list[Parameter], gaps: list[Edge], wanted: dict[Parameter, int]
    ) -> None:
        self._state, self._gaps, self._wanted = state, gaps, dict(wanted)
        self._system = GapSystem(state, unknowns)
        self._determinant = self._system.determinant()
        self._have_formulas = {fact.parameter for fact in state.facts(ParameterFact) if fact.formulas}
        self._cells = state.limit(CELLS)
        if self._have_formulas.issuperset(wanted):
            self._cells //= 10  # only proofs are lacking, so less is at stake
        self._meter = state.meter(CELLS, _COST_OF_A_CELL, limit=self._cells)
        self._expansions_left = _MOST_EXPANSIONS
        self._found: dict[Parameter, Identified | Finite] = {}
        self._rows_with_formulas: list[list[Multiple]] = []

    def facts(self) -> list[Identified | Finite]:
        """The first proved formula, for plainer rules to build on; or else all that is found."""
        try:
            for degree, per_node in _SHAPES:
                if proved := self._try_shape(degree, per_node):
                    return [proved]
        except OutOfWork:
            self._state.cut_short(CELLS, self._wanted)
        if proved := self._try_other_orders():
            return [proved]
        return [f for edge, f in self._found.items() if edge not in self._have_formulas or not f.conjectured]

    def _try_shape(self, degree: int, per_node: int) -> Identified | Finite | None:
        """A proved formula from multiples of this size, if they give one. All else that they give is kept."""
        if not any(power <= per_node for power in self._wanted.values()):
            return None
        rows = list(self._system.multiples(self._gaps, degree, per_node, self._meter))
        if not rows:
            return None
        found = list(dependences(self._system, rows, self._wanted, None, self._meter))
        if self._determinant and degree > 3:
            found += dependences(self._system, rows, self._wanted, self._determinant, self._meter)
        found.sort(key=lambda dependence: (dependence.degree, len(dependence.rows)))
        formulas = [(d, fact) for d in found if d.degree == 1 and (fact := self._fact(d))]
        if formulas:
            self._rows_with_formulas.append(rows)
        for dependence, fact in sorted(formulas, key=lambda pair: pair[1].conjectured):
            if fact.conjectured and len(dependence.rows) <= _MOST_ROWS_EXPANDED and self._expansions_left:
                self._expansions_left -= 1
                fact = self._fact(dependence, expand=True) or fact
            if not fact.conjectured:
                return fact
            self._found.setdefault(dependence.edge, fact)
        for dependence in found:
            if dependence.edge not in self._found and (polynomial := self._fact(dependence)):
                self._found[dependence.edge] = polynomial
                del self._wanted[dependence.edge]
        return None

    def _try_other_orders(self) -> Identified | Finite | None:
        """Rows in another order give other combinations, and one of those may need no expansion."""
        unproved = {edge: 1 for edge, fact in self._found.items() if isinstance(fact, Identified)}
        if not unproved:
            return None
        self._meter = self._state.meter(CELLS, _COST_OF_A_CELL, limit=3 * self._cells)
        with suppress(OutOfWork):
            for rows in self._shuffled_rows():
                found = dependences(self._system, rows, unproved, None, self._meter)
                for dependence in sorted(found, key=lambda d: len(d.rows))[:_TRIED_PER_SHUFFLE]:
                    if (fact := self._fact(dependence)) and not fact.conjectured:
                        return fact
        return None

    def _shuffled_rows(self) -> Iterator[list[Multiple]]:
        source = random.Random(0)
        for attempt in range(_MOST_SHUFFLES):
            for rows in sorted(self._rows_with_formulas, key=len)[:_TRIED_PER_SHUFFLE]:
                shuffled = sorted(rows, key=lambda _: source.random())
                # Every other attempt takes the multiples of low degree first.
                yield sorted(shuffled, key=lambda row: len(row.by)) if attempt % 2 else shuffled

    def _fact(self, dependence: Dependence, expand: bool = False) -> Identified | Finite | None:
        """The fact that the rows give. If it needs an expansion, it is proved only with `expand`."""
        state, polynomial = self._state, polynomial_from(self._system, dependence, self._meter)
        # A loop's determinant may name edges that belong to another set.
        if polynomial is None or not all(map(state.is_solved, polynomial.premises)):
            return None
        is_proved = not polynomial.assumed
        if expand and not is_proved:
            try:
                is_proved = leftovers_vanish(state, dependence, polynomial)
            except OutOfWork:
                state.cut_short(TERMS, [dependence.edge])
        rows = [(*gap, by) for gap, by in dependence.rows]
        witness = {"unknowns": self._system.unknowns, "rows": rows, "saturated": dependence.saturated}
        return fact_from(dependence.edge, polynomial.coefficients, witness, is_proved)


def derive(state: State, fact: Identified | Finite) -> list[Identified | Finite]:
    found = witnessed_polynomial(state, fact)
    return [fact_from(fact.parameter, found[1].coefficients, fact.witness, True)] if found else []


@criterion(
    "elimination",
    cite="the gap equations, multiplied by monomials",
    check=check,
    derive=derive,
    in_views=False,
    wakes_on=[Identified],
    budgets=[CELLS, TERMS],
    only_for="proofs",
)
def elimination(state: State) -> Iterator[Identified | Finite]:
    """These gap equations, each times a monomial in the unknown edges, combine to one in this edge alone."""
    degrees = wanted_degrees(state)
    if not degrees:
        return
    # The same set comes up again whenever anything else is gained.
    tried: set[tuple[Parameter, ...]] = state.remember(elimination, set)
    for with_infinite in (False, True):
        for unknowns, gaps in clusters(state, with_infinite):
            wanted = {edge: degrees[edge] for edge in unknowns if edge in degrees}
            if wanted and tuple(unknowns) not in tried:
                tried.add(tuple(unknowns))
                if facts := Search(state, unknowns, gaps, wanted).facts():
                    yield from facts
                    degrees = {edge: degree for edge, degree in degrees.items() if edge not in wanted}
