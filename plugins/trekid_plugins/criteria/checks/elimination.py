"""Formulas and polynomials for the edges of a mixed graph, by linear algebra alone.

Multiply the gap equations by monomials in the unsolved edges. The result is a linear system in the
monomials, and the true Λ solves it. If some combination of the rows leaves only 1, e, ..., eᵏ, it is a
polynomial that the edge e satisfies; for k = 1, a formula. With cycles, each power may also come times
det(I − Λ), which is not zero.

Where the rows are one more than the monomials to be removed, their elimination at one point is a full
proof. Otherwise some monomials cancel unaided, and that is proved by expansion.
"""

import sys
from typing import NamedTuple, TypedDict

from trekid import Finite, Identified, Parameter, State
from trekid.toolkit import Label, Meter
from trekid_plugins.criteria.checks.edge_polynomial import EdgePolynomial, claimed_degree
from trekid_plugins.criteria.checks.expansion import all_vanish
from trekid_plugins.criteria.checks.multiplied_gaps import GapSystem, Multiple, eliminate_monomials


class Evidence(TypedDict):
    """Each row is a gap, and the positions among the `unknowns` of the edges that multiply it."""

    unknowns: list[str]
    rows: list[tuple[Label, Label, list[int]]]
    saturated: bool


class Dependence(NamedTuple):
    """Rows that combine to a polynomial of this degree in the edge; if `saturated`, times det(I − Λ)."""

    edge: Parameter
    degree: int
    rows: list[Multiple]
    saturated: bool


def are_multiplied_gaps(state: State, rows: list[Multiple], unknowns: list[Parameter]) -> bool:
    """Whether each row is a gap's equation, times a monomial in unknowns that are all edges."""
    positions = set(range(len(unknowns)))
    if any(parameter.kind != "directed" for parameter in unknowns):
        return False
    return all(w in state.graph.non_siblings(v) and positions.issuperset(by) for (v, w), by in rows)


def polynomial_from(system: GapSystem, dependence: Dependence, meter: Meter) -> EdgePolynomial | None:
    """What is left once the other monomials are eliminated, if that is a polynomial in the edge."""
    edge, degree, rows, saturated = dependence
    factor = system.determinant() if saturated else None
    found = eliminate_monomials(
        [*map(system.row, rows), *system.targets(edge, degree, factor)], degree, meter
    )
    if found is None:
        return None
    coefficients, leftovers = found
    return EdgePolynomial([c.formula * (-1) ** power for power, c in enumerate(coefficients)], leftovers)


def leftovers_vanish(state: State, dependence: Dependence, polynomial: EdgePolynomial) -> bool:
    """Whether the monomials that cancel at the generic point do so for all values. May raise OutOfWork."""
    key = (leftovers_vanish, dependence.edge, dependence.degree, dependence.saturated, *dependence.rows)
    return state.remember(key, lambda: all_vanish(state, polynomial.assumed))


def witnessed_polynomial(state: State, fact: Identified | Finite) -> tuple[Dependence, EdgePolynomial] | None:
    """The witness's rows with the polynomial that they give, if they give one."""
    witness: Evidence = fact.witness
    unknowns, degree = list(map(state.model.parameter, witness["unknowns"])), claimed_degree(fact)
    rows = [Multiple((v, w), tuple(sorted(by))) for v, w, by in witness["rows"]]
    if degree is None or fact.parameter not in unknowns or not are_multiplied_gaps(state, rows, unknowns):
        return None
    dependence = Dependence(fact.parameter, degree, rows, witness["saturated"])
    polynomial = polynomial_from(GapSystem(state, unknowns), dependence, Meter(sys.maxsize))
    return (dependence, polynomial) if polynomial else None


def check(state: State, fact: Identified | Finite) -> bool:
    if (found := witnessed_polynomial(state, fact)) is None:
        return False
    dependence, polynomial = found
    return all(map(state.relies_on, polynomial.premises)) and (
        fact.conjectured or leftovers_vanish(state, dependence, polynomial)
    )
