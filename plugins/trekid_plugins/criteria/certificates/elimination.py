"""Formulas and polynomials for the edges of a mixed graph, by linear algebra alone.

Multiply the gap equations by monomials in the unsolved edges. The result is a linear system in the
monomials, and the true Λ solves it. If some combination of the rows leaves only 1, e, ..., eᵏ, it is a
polynomial that the edge e satisfies; for k = 1, a formula. With cycles, each power may also come times
det(I − Λ), which is not zero.

Where the rows are one more than the monomials to be removed, their elimination at one point is a full
proof. Otherwise some monomials cancel unaided, and that is proved by expansion.
"""

import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, TypedDict

from flint import nmod_mat

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import PRIME, Edge, Label, Meter, OutOfWork, ParameterFact
from trekid_plugins.criteria.certificates.expansion import TERMS, all_vanish
from trekid_plugins.criteria.certificates.multiplied_gaps import (
    GapSystem,
    Monomial,
    Multiple,
    Row,
    traced_relation,
)
from trekid_plugins.criteria.certificates.wanted import Relation, clusters, fact_from, wanted_degrees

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


_MOST_EXPANSIONS, _MOST_SHUFFLES, _MOST_ROWS_EXPANDED = 4, 40, 55


class Evidence(TypedDict):
    """Each row is a gap, and the positions among the `unknowns` of the edges that multiply it."""

    unknowns: list[str]
    rows: list[tuple[Label, Label, list[int]]]
    saturated: bool


class Dependence(NamedTuple):
    edge: Parameter
    degree: int
    rows: list[Multiple]
    saturated: bool


def relations(
    system: GapSystem, rows: list[Multiple], wanted: dict[Parameter, int], factor: Row | None, meter: Meter
) -> Iterator[Dependence]:
    """One reduction of the transposed matrix shows, for every edge, which rows combine to its relation."""
    table = [system.row(multiple) for multiple in rows]
    place: dict[Monomial, int] = {}
    targets = [row for edge, degree in wanted.items() for row in system.targets(edge, degree, factor)]
    for row in table + targets:
        for monomial in row:
            if monomial[:1] != (-1,):
                place.setdefault(monomial, len(place))
    meter.spend(len(place) * len(table))
    matrix = nmod_mat(len(place), len(table) + len(targets), PRIME)
    for column, row in enumerate(table + targets):
        for monomial in row.keys() & place:
            matrix[place[monomial], column] = row[monomial].value
    reduced, rank = matrix.rref()
    pivots: list[int] = []
    for column in range(len(table)):
        if len(pivots) < rank and reduced[len(pivots), column]:
            pivots.append(column)
    start = len(table)
    for edge, degree in wanted.items():
        columns = range(start, start := start + degree + 1)
        outside = nmod_mat(
            rank - len(pivots),
            degree + 1,
            [reduced[k, c] for k in range(len(pivots), rank) for c in columns],
            PRIME,
        )
        kernel, nullity = outside.nullspace()
        if nullity == 1 and kernel[degree, 0]:
            used = (
                p
                for k, p in enumerate(pivots)
                if sum(reduced[k, c] * kernel[j, 0] for j, c in enumerate(columns))
            )
            yield Dependence(edge, degree, [rows[position] for position in used], factor is not None)


def derived(system: GapSystem, relation: Dependence, meter: Meter) -> Relation | None:
    edge, degree, rows, saturated = relation
    factor = system.determinant() if saturated else None
    traced = traced_relation([*map(system.row, rows), *system.targets(edge, degree, factor)], degree, meter)
    if traced is None:
        return None
    return Relation([entry.formula * (-1) ** power for power, entry in enumerate(traced[0])], traced[1])


def is_proved(state: State, dependence: Dependence, relation: Relation) -> bool:
    key = (elimination, dependence.edge, dependence.degree, dependence.saturated, *dependence.rows)
    return state.remember(key, lambda: all_vanish(state, relation.assumed))


def check(state: State, fact: Identified | Finite) -> bool:
    witness: Evidence = fact.witness
    graph, unknowns = state.graph, list(map(state.model.parameter, witness["unknowns"]))
    rows = [Multiple((v, w), tuple(sorted(by))) for v, w, by in witness["rows"]]
    degree = 1 if isinstance(fact, Identified) else len(fact.formulas) - 1
    if not all(w in graph.non_siblings(v) and set(by) <= set(range(len(unknowns))) for (v, w), by in rows):
        return False
    if (
        fact.count not in (1, None)
        or fact.parameter not in unknowns
        or any(p.kind != "directed" for p in unknowns)
    ):
        return False
    dependence = Dependence(fact.parameter, degree, rows, witness["saturated"])
    found = derived(GapSystem(state, unknowns), dependence, Meter(sys.maxsize))
    return (
        found is not None
        and all(map(state.relies_on, found.premises))
        and (fact.conjectured or is_proved(state, dependence, found))
    )


def as_fact(
    state: State, system: GapSystem, relation: Dependence, tries_expansion: bool, meter: Meter
) -> Identified | Finite | None:
    found = derived(system, relation, meter)
    # A loop's determinant may name edges that belong to another set.
    if found is None or not all(map(state.is_solved, found.premises)):
        return None
    try:
        has_proof = not found.assumed or (tries_expansion and is_proved(state, relation, found))
    except OutOfWork:
        state.cut_short(TERMS, [relation.edge])
        has_proof = False
    rows = [(*gap, by) for gap, by in relation.rows]
    witness = {"unknowns": system.unknowns, "rows": rows, "saturated": relation.saturated}
    return fact_from(relation.edge, found.coefficients, witness, has_proof)


def square_by_shuffling(
    state: State,
    system: GapSystem,
    promising: list[list[Multiple]],
    wanted: dict[Parameter, int],
    meter: Meter,
) -> Identified | Finite | None:
    """Rows in another order give other combinations, and one of those may need no expansion."""
    source = random.Random(0)
    with suppress(OutOfWork):
        for attempt in range(_MOST_SHUFFLES):
            for rows in sorted(promising, key=len)[:3]:
                order = sorted(rows, key=lambda row: (len(row.by) * (attempt % 2), source.random()))
                for relation in sorted(
                    relations(system, order, wanted, None, meter), key=lambda r: len(r.rows)
                )[:3]:
                    if (fact := as_fact(state, system, relation, False, meter)) and not fact.conjectured:
                        return fact
    return None


def search(
    state: State, unknowns: list[Parameter], gaps: list[Edge], wanted: dict[Parameter, int]
) -> list[Identified | Finite]:
    """The first proved formula, which plainer rules build on; or else all that is found."""
    written = {fact.parameter for fact in state.facts(ParameterFact) if fact.formulas}
    # Where only proofs are lacking, and no formula, less is at stake.
    cells = state.limit(CELLS) // (10 if written >= wanted.keys() else 1)
    system, meter = GapSystem(state, unknowns), Meter(cells)
    factors = [None, *filter(None, [system.determinant()])]
    kept: dict[Parameter, Identified | Finite] = {}
    expansions = _MOST_EXPANSIONS
    promising: list[list[Multiple]] = []
    try:
        for degree, per_node in _SHAPES:
            is_within = any(power <= per_node for power in wanted.values())
            rows = list(system.multiples(gaps, degree, per_node, meter)) if is_within else []
            found = [
                r
                for factor in factors[: 1 + (degree > 3)]
                if rows
                for r in relations(system, rows, wanted, factor, meter)
            ]
            found.sort(key=lambda relation: (relation.degree, len(relation.rows)))
            formulas = [
                (r, fact)
                for r in found
                if r.degree == 1 and (fact := as_fact(state, system, r, False, meter))
            ]
            promising += [rows] * bool(formulas)
            for relation, fact in sorted(formulas, key=lambda pair: pair[1].conjectured):
                if (
                    fact.conjectured
                    and len(relation.rows) <= _MOST_ROWS_EXPANDED
                    and (expansions := expansions - 1) >= 0
                ):
                    fact = as_fact(state, system, relation, True, meter) or fact
                if not fact.conjectured:
                    return [fact]
                kept.setdefault(relation.edge, fact)
            for relation in found:
                if relation.edge not in kept and (
                    polynomial := as_fact(state, system, relation, False, meter)
                ):
                    kept[relation.edge] = polynomial
                    del wanted[relation.edge]
    except OutOfWork:
        state.cut_short(CELLS, wanted)
    unproved = {edge: 1 for edge, fact in kept.items() if isinstance(fact, Identified)}
    square = square_by_shuffling(state, system, promising, unproved, Meter(3 * cells)) if unproved else None
    return (
        [square]
        if square
        else [fact for edge, fact in kept.items() if edge not in written or not fact.conjectured]
    )


@criterion(
    "elimination",
    cite="the gap equations, multiplied by monomials",
    cost=1100,
    check=check,
    in_views=False,
    wakes_on=[Identified],
    budgets=[CELLS, TERMS],
    only_for="proofs",
)
def elimination(state: State) -> Iterator[Identified | Finite]:
    """These gap equations, each times a monomial in the unknown edges, combine to one in this edge alone."""
    degrees = wanted_degrees(state)
    tried: set[tuple[Parameter, ...]] = state.remember(elimination, set)
    for with_infinite in (False, True) if degrees else ():
        for unknowns, gaps in clusters(state, with_infinite):
            wanted = {edge: degrees[edge] for edge in unknowns if edge in degrees}
            # The same set comes up again whenever anything else is gained.
            if wanted and (key := tuple(unknowns)) not in tried:
                tried.add(key)
                facts = search(state, unknowns, gaps, dict(wanted))
                yield from facts
                degrees = {e: k for e, k in degrees.items() if not (facts and e in wanted)}
