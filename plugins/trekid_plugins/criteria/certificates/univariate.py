"""Formulas and polynomials for the edges of a mixed graph, where one unknown edge leads to the others.

Call one edge t. A node with enough instruments among the nodes before it has its edges as rational
functions of t, as in the half-trek criterion. The gaps that are left over are then polynomials in t with
the true t as a root. Take their common factor f, less the roots at which a denominator or det(I − Λ)
vanishes. Each edge has a minimal polynomial modulo f; where that is linear, it is a formula.

That is a full proof, but for remainders that are seen to vanish at the generic point: those are expanded.
Infinite edges that stand in the way are set to small numbers. That changes no finite edge's values, but the
true Λ does not solve that system, so the result is left to a proof by expansion.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypedDict, cast

from flint import nmod

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import Echelon, Edge, Label, OutOfWork, Witness, residual
from trekid_plugins.criteria.certificates.curve import Curve, Step
from trekid_plugins.criteria.certificates.expansion import TERMS, all_vanish, polynomial_in
from trekid_plugins.criteria.certificates.traced import ONE, Polynomial
from trekid_plugins.criteria.certificates.wanted import Relation, clusters, fact_from, wanted_degrees
from trekid_plugins.criteria.reaching import half_trek_reaching_any
from trekid_plugins.criteria.witness_memory import once

PRODUCTS = Budget("univariate", 20_000, "products of coefficients in following one unknown edge")
_MOST_PLANS, _WORK_PER_STORED_PART = 3, 2


class Evidence(TypedDict):
    """Each step is a node, its parents whose edges were unsolved, and its instruments."""

    unknown: Edge | None
    fixed: list[tuple[Label, Label, int]]
    steps: list[tuple[Label, list[Label], list[Label]]]


class Plan(NamedTuple):
    unknown: Edge | None
    steps: list[Step]
    degrees: dict[Label, int]  # of each step's polynomials, at most


def instruments(state: State, v: Label) -> list[tuple[Label, bool, dict[int, nmod]]]:
    """Each node that may serve v, whether it must wait for its own step, and its row at the point."""

    def compute() -> list[tuple[Label, bool, dict[int, nmod]]]:
        reached, parents = graph.half_trek_reachable(v), state.open_parents(v)
        return [
            (
                y,
                not reached.isdisjoint(state.open_parents(y)),
                {
                    k: state.point.cov(residual(y, graph.parents(y) & reached), p)
                    for k, p in enumerate(parents)
                },
            )
            for y in graph.non_siblings(v) & half_trek_reaching_any(graph, parents)
        ]

    graph = state.graph
    return state.remember((instruments, v, len(state.solved())), compute)


def plan_for(state: State, heads: list[Label], unknown: Edge | None, fixed: Mapping[Edge, int]) -> Plan:
    """As many steps as follow from the unknown, always the one of lowest degree next."""
    plan = Plan(unknown, [], {})

    def attempt(v: Label) -> Iterator[tuple[int, Step]]:
        parents, span = list(state.open_parents(v)), Echelon[int, nmod]()
        for position, p in enumerate(parents):
            span.add({position: ONE.value} if (p, v) == unknown or (p, v) in fixed else {})
        ready = [
            (plan.degrees[y] if waits else 0, y, row)
            for y, waits, row in instruments(state, v)
            if not waits or y in plan.degrees
        ]
        chosen = [(degree, y) for degree, y, row in sorted(ready, key=lambda x: x[0]) if span.add(row)]
        if len(span) == len(parents):
            own = unknown is not None and unknown[1] == v
            yield own + sum(degree for degree, _ in chosen), Step(v, parents, [y for _, y in chosen])

    while possible := [found for v in heads if v not in plan.degrees for found in attempt(v)]:
        lowest = min(degree for degree, _ in possible)
        for degree, step in possible:
            if degree == lowest:
                plan.degrees[step.v] = degree
                plan.steps.append(step)
    return plan


def plans(state: State, edges: list[Parameter], fixed: Mapping[Edge, int], wanted: set[Label]) -> list[Plan]:
    """Those that reach the most wanted nodes come first, and then those of low degree."""
    heads = list(dict.fromkeys(edge.target for edge in edges))
    without = plan_for(state, heads, None, fixed)
    found = [
        plan_for(state, heads, (p, v), fixed)
        for _, p, v in edges
        if v not in without.degrees and (p, v) not in fixed and lacks_one_instrument(state, v, without, fixed)
    ]
    useful = (plan for plan in [without, *found] if not wanted.isdisjoint(plan.degrees))
    return sorted(useful, key=lambda plan: (len(wanted - set(plan.degrees)), sum(plan.degrees.values())))


def lacks_one_instrument(state: State, v: Label, plan: Plan, fixed: Mapping[Edge, int]) -> bool:
    ready = sum(not waits or y in plan.degrees for y, waits, _ in instruments(state, v))
    return ready + 1 >= sum((p, v) not in fixed for p in state.open_parents(v))


def _traced(state: State, witness: Evidence) -> tuple[Curve, Polynomial | None] | None:
    graph, steps = state.graph, [Step(*step) for step in witness["steps"]]
    unknown = (witness["unknown"][0], witness["unknown"][1]) if witness["unknown"] else None
    if len({step.v for step in steps}) < len(steps) or not all(
        len(graph.parents(v) & parents) == len(parents) and graph.non_siblings(v) >= set(Y)
        for v, parents, Y in steps
    ):
        return None
    fixed = {(p, v): value for p, v, value in witness["fixed"]}
    try:
        curve = Curve(state, unknown, fixed, steps, state.limit(PRODUCTS))
        return curve, curve.equation(state.solved_nodes())
    except ZeroDivisionError:
        return None


def derived(state: State, witness: Evidence, edge: Parameter, degree: int) -> Relation | None:
    """The edge's polynomial, if the witness leads to one of that degree with the true value as a root."""

    def compute() -> Relation | None:
        curve, equation = once(state, witness, Curve, lambda: _traced(state, witness)) or (None, None)
        is_reached = any(v == edge.target and edge.source in parents for v, parents, _ in witness["steps"])
        if not (curve and equation and is_reached and (found := curve.relation(equation, edge[1:], degree))):
            return None
        return None if state.point.evaluate(polynomial_in(edge, found.coefficients)) else found

    return once(state, witness, (derived, edge, degree), compute)


def is_proved(state: State, witness: Evidence, relation: Relation) -> bool:
    return not witness["fixed"] and all_vanish(state, relation.assumed)


def check(state: State, fact: Identified | Finite) -> bool:
    degree = 1 if isinstance(fact, Identified) else len(fact.formulas) - 1
    if fact.count not in (1, None) or fact.parameter.kind != "directed" or degree < 1:
        return False
    relation = derived(state, fact.witness, fact.parameter, degree)
    return (
        relation is not None
        and all(map(state.relies_on, relation.premises))
        and (fact.conjectured or is_proved(state, fact.witness, relation))
    )


def follow(
    state: State, plan: Plan, fixed: Mapping[Edge, int], wanted: dict[Parameter, int]
) -> Iterator[Identified | Finite]:
    set_edges = [(p, v, value) for (p, v), value in fixed.items() if v in plan.degrees]
    shared = Witness(unknown=plan.unknown, fixed=set_edges, steps=plan.steps)
    witness = cast(Evidence, shared)
    found = [(edge, derived(state, witness, edge, degree)) for edge, degree in wanted.items()]
    usable = [(e, r) for e, r in found if r and all(map(state.is_solved, r.premises))]
    is_affordable = True
    for edge, relation in sorted(usable, key=lambda pair: (wanted[pair[0]], pair[1].size)):
        if relation.size * _WORK_PER_STORED_PART * (degree := wanted[edge]) > state.limit(PRODUCTS):
            state.cut_short(PRODUCTS, [edge])
            continue
        del wanted[edge]
        try:
            has_proof = (is_affordable or not relation.assumed) and is_proved(state, witness, relation)
        except OutOfWork:
            has_proof = is_affordable = False
        yield fact_from(edge, relation.coefficients, shared, has_proof)
        if has_proof and degree == 1:
            wanted.clear()  # plainer rules build on it first
            return


@criterion(
    "univariate",
    cite="the gap equations, in one unknown edge",
    cost=1050,
    check=check,
    in_views=False,
    wakes_on=[Identified],
    budgets=[PRODUCTS, TERMS],
    only_for="proofs",
)
def univariate(state: State) -> Iterator[Identified | Finite]:
    """Given the unknown edge, each step's instruments give a node's edges. The gaps that are left over make a
    polynomial in the unknown, and so one in this edge."""
    degrees = wanted_degrees(state)
    for with_infinite in (False, True) if degrees else ():
        for edges, _ in clusters(state, with_infinite):
            wanted = {edge: degrees.pop(edge) for edge in edges if edge in degrees}
            free = [edge[1:] for edge in state.tangent.free if edge in edges]
            choices = [dict.fromkeys(free, 0), {edge: k for k, edge in enumerate(free, 1)}][: 1 + bool(free)]
            for plan in (
                plans(state, edges, choices[0], {e.target for e in wanted})[:_MOST_PLANS] if wanted else ()
            ):
                for fixed in choices:
                    try:
                        yield from follow(state, plan, fixed, wanted)
                    except OutOfWork:
                        state.cut_short(PRODUCTS, wanted)
            degrees |= wanted
