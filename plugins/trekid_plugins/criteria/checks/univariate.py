"""Formulas and polynomials for the edges of a mixed graph, where one unknown edge leads to the others.

Call one edge t. A node with enough instruments among the nodes before it has its edges as rational
functions of t, as in the half-trek criterion. The gaps that are left over are then polynomials in t with
the true t as a root. Take their common factor f, less the roots at which a denominator or det(I − Λ)
vanishes. Each edge has a minimal polynomial modulo f; where that is linear, it is a formula.

That is a full proof, but for remainders that are seen to vanish at the generic point: those are expanded.
Infinite edges that stand in the way are set to small numbers. That changes no finite edge's values, but the
true Λ does not solve that system, so the result is left to a proof by expansion.
"""

from typing import TypedDict

from trekid import Budget, Finite, Identified, MixedGraph, Parameter, State
from trekid.toolkit import Edge, Label
from trekid_plugins.criteria.checks.curve import Curve, Step
from trekid_plugins.criteria.checks.edge_polynomial import EdgePolynomial, claimed_degree
from trekid_plugins.criteria.checks.expansion import all_vanish, polynomial_in
from trekid_plugins.criteria.checks.traced import Polynomial
from trekid_plugins.criteria.witness_memory import once_per_witness

PRODUCTS = Budget("univariate", 20_000, "products of coefficients in following one unknown edge")


class Evidence(TypedDict):
    """Each step is a node, its parents whose edges were unsolved, and its instruments."""

    unknown: Edge | None
    fixed: list[tuple[Label, Label, int]]
    steps: list[tuple[Label, list[Label], list[Label]]]


def are_valid_steps(graph: MixedGraph, steps: list[Step]) -> bool:
    """Each node has one step, for distinct parents of its own, with instruments that are not its siblings."""
    if len({step.v for step in steps}) < len(steps):
        return False
    return all(
        len(graph.parents(v) & parents) == len(parents) and graph.non_siblings(v) >= set(Y)
        for v, parents, Y in steps
    )


def follow_steps(state: State, witness: Evidence) -> tuple[Curve, Polynomial] | None:
    """The edges as functions of t, and the polynomial f. None if the steps do not give them."""
    steps = [Step(*step) for step in witness["steps"]]
    if not are_valid_steps(state.graph, steps):
        return None
    unknown = (witness["unknown"][0], witness["unknown"][1]) if witness["unknown"] else None
    fixed = {(p, v): value for p, v, value in witness["fixed"]}
    try:
        curve = Curve(state, unknown, fixed, steps, state.meter(PRODUCTS, 10))
        f = curve.equation(state.solved_nodes())
    except ZeroDivisionError:
        return None
    return (curve, f) if f else None


def has_a_step(witness: Evidence, edge: Parameter) -> bool:
    return any(v == edge.target and edge.source in parents for v, parents, _ in witness["steps"])


def minimal_polynomial(
    state: State, witness: Evidence, edge: Parameter, degree: int
) -> EdgePolynomial | None:
    """The edge's polynomial modulo f, if it has this degree and the true value as a root."""

    def compute() -> EdgePolynomial | None:
        followed = once_per_witness(state, witness, follow_steps, lambda: follow_steps(state, witness))
        if followed is None or not has_a_step(witness, edge):
            return None
        curve, f = followed
        polynomial = curve.polynomial_of(f, edge[1:], degree)
        if polynomial is None or state.point.evaluate(polynomial_in(edge, polynomial.coefficients)):
            return None
        return polynomial

    return once_per_witness(state, witness, (minimal_polynomial, edge, degree), compute)


def remainders_vanish(state: State, witness: Evidence, polynomial: EdgePolynomial) -> bool:
    """Whether the derivation is a proof: no edge was set to a number, and no remainder is left."""
    return not witness["fixed"] and all_vanish(state, polynomial.assumed)


def check(state: State, fact: Identified | Finite) -> bool:
    degree = claimed_degree(fact)
    if degree is None or fact.parameter.kind != "directed":
        return False
    polynomial = minimal_polynomial(state, fact.witness, fact.parameter, degree)
    return (
        polynomial is not None
        and all(map(state.relies_on, polynomial.premises))
        and (fact.conjectured or remainders_vanish(state, fact.witness, polynomial))
    )
