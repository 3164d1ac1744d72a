"""The search for one unknown edge from which the others follow. `checks.univariate` has the theorem."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, cast

from flint import nmod

from trekid import Finite, Identified, Parameter, State, criterion
from trekid.toolkit import Echelon, Edge, Label, OutOfWork, Witness, residual, residue
from trekid_plugins.criteria.certificates.wanted import clusters, fact_from, wanted_degrees
from trekid_plugins.criteria.checks.curve import Step
from trekid_plugins.criteria.checks.edge_polynomial import claimed_degree
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.univariate import (
    PRODUCTS,
    Evidence,
    check,
    minimal_polynomial,
    remainders_vanish,
)
from trekid_plugins.criteria.reaching import half_trek_reaching_any

_MOST_PLANS, _WORK_PER_STORED_PART = 3, 2


class Plan(NamedTuple):
    unknown: Edge | None
    steps: list[Step]
    degrees: dict[Label, int]  # of each step's polynomials, at most


class Instrument(NamedTuple):
    """A node that may serve as an instrument, with its covariances with the open parents."""

    node: Label
    needs_own_step: bool
    row: dict[int, nmod]


def instruments(state: State, v: Label) -> list[Instrument]:
    def compute() -> list[Instrument]:
        graph, found = state.graph, []
        reached, parents = graph.half_trek_reachable(v), state.open_parents(v)
        for y in graph.non_siblings(v) & half_trek_reaching_any(graph, parents):
            variable = residual(y, graph.parents(y) & reached)
            row = {position: state.point.cov(variable, p) for position, p in enumerate(parents)}
            found.append(Instrument(y, not reached.isdisjoint(state.open_parents(y)), row))
        return found

    return state.remember((instruments, v, len(state.solved())), compute)


def usable_instruments(state: State, v: Label, plan: Plan) -> list[Instrument]:
    return [y for y in instruments(state, v) if not y.needs_own_step or y.node in plan.degrees]


def step_for(state: State, v: Label, plan: Plan, fixed: Mapping[Edge, int]) -> tuple[int, Step] | None:
    """The step of lowest degree that gives v's edges after those of the plan, with that degree."""

    def degree_of(y: Instrument) -> int:
        return plan.degrees[y.node] if y.needs_own_step else 0

    parents, span = list(state.open_parents(v)), Echelon[int, nmod]()
    for position, p in enumerate(parents):
        if (p, v) == plan.unknown or (p, v) in fixed:
            span.add({position: residue(1)})
    Y = [y for y in sorted(usable_instruments(state, v, plan), key=degree_of) if span.add(y.row)]
    if len(span) < len(parents):
        return None
    own_degree = 1 if plan.unknown and plan.unknown[1] == v else 0
    return own_degree + sum(map(degree_of, Y)), Step(v, parents, [y.node for y in Y])


def plan_for(state: State, heads: list[Label], unknown: Edge | None, fixed: Mapping[Edge, int]) -> Plan:
    """As many steps as follow from the unknown, always those of lowest degree next."""
    plan = Plan(unknown, [], {})
    while True:
        possible = [
            found for v in heads if v not in plan.degrees and (found := step_for(state, v, plan, fixed))
        ]
        if not possible:
            return plan
        lowest = min(degree for degree, _ in possible)
        for degree, step in possible:
            if degree == lowest:
                plan.degrees[step.v] = degree
                plan.steps.append(step)


def plans(state: State, edges: list[Parameter], fixed: Mapping[Edge, int], wanted: set[Label]) -> list[Plan]:
    """The plans that reach a wanted node: first those that reach the most, then those of low degree."""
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
    needed = [p for p in state.open_parents(v) if (p, v) not in fixed]
    return len(usable_instruments(state, v, plan)) + 1 >= len(needed)


def follow(
    state: State, plan: Plan, fixed: Mapping[Edge, int], wanted: dict[Parameter, int]
) -> Iterator[Identified | Finite]:
    """The facts that the plan gives, simplest first. Their edges leave `wanted`."""
    set_edges = [(p, v, value) for (p, v), value in fixed.items() if v in plan.degrees]
    witness = cast(Evidence, Witness(unknown=plan.unknown, fixed=set_edges, steps=plan.steps))
    found = {}
    for edge, degree in wanted.items():
        polynomial = minimal_polynomial(state, witness, edge, degree)
        if polynomial and all(map(state.is_solved, polynomial.premises)):
            found[edge] = polynomial
    can_expand = True
    for edge in sorted(found, key=lambda edge: (wanted[edge], found[edge].size)):
        polynomial, degree = found[edge], wanted[edge]
        if polynomial.size * _WORK_PER_STORED_PART * degree > state.limit(PRODUCTS):
            state.cut_short(PRODUCTS, [edge])
            continue
        del wanted[edge]
        try:
            is_proved = (can_expand or not polynomial.assumed) and remainders_vanish(
                state, witness, polynomial
            )
        except OutOfWork:
            is_proved = can_expand = False
        yield fact_from(edge, polynomial.coefficients, witness, is_proved)
        if is_proved and degree == 1:
            wanted.clear()  # plainer rules build on it first
            return


def search(
    state: State, edges: list[Parameter], wanted: dict[Parameter, int]
) -> Iterator[Identified | Finite]:
    """Follow the best plans for one set of edges. Infinite edges are set to 0, and then to 1, 2 and so on."""
    free = [edge[1:] for edge in state.tangent.free if edge in edges]
    choices = [dict.fromkeys(free, 0)]
    if free:
        choices.append({edge: value for value, edge in enumerate(free, 1)})
    for plan in plans(state, edges, choices[0], {edge.target for edge in wanted})[:_MOST_PLANS]:
        for fixed in choices:
            try:
                yield from follow(state, plan, fixed, wanted)
            except OutOfWork:
                state.cut_short(PRODUCTS, wanted)


def derive(state: State, fact: Identified | Finite) -> list[Identified | Finite]:
    polynomial = minimal_polynomial(state, fact.witness, fact.parameter, claimed_degree(fact) or 1)
    return [fact_from(fact.parameter, polynomial.coefficients, fact.witness, True)] if polynomial else []


@criterion(
    "univariate",
    cite="the gap equations, in one unknown edge",
    check=check,
    derive=derive,
    in_views=False,
    wakes_on=[Identified],
    budgets=[PRODUCTS, TERMS],
    only_for="proofs",
)
def univariate(state: State) -> Iterator[Identified | Finite]:
    """Given the unknown edge, each step's instruments give a node's edges. The gaps that are left over make a
    polynomial in the unknown, and so one in this edge."""
    degrees = wanted_degrees(state)
    if not degrees:
        return
    for with_infinite in (False, True):
        for edges, _ in clusters(state, with_infinite):
            if wanted := {edge: degrees.pop(edge) for edge in edges if edge in degrees}:
                yield from search(state, edges, wanted)
                degrees |= wanted
