"""Counting solutions with a Gröbner basis. Within its budget it settles all that is finite.

Fix the Jacobian's free columns at their generic values, which changes no finite count, and substitute
what is solved. The degree of a quantity's minimal polynomial modulo the remaining moment equations is
its number of complex values. With cycles, solutions where I − Λ is singular are removed first.

The count is made at a random point modulo a prime, and again at a second modulo another. It is probabilistic.
"""

import math
from collections.abc import Iterator
from functools import partial

from trekid import Budget, Finite, Identified, Parameter, State, criterion
from trekid.toolkit import DERIVED, Label, Meter
from trekid_plugins.criteria.algebra.fibre import Fibre, count_at
from trekid_plugins.criteria.shares import share_for_counts

WORK = Budget("groebner", 150_000_000, "terms handled for each Gröbner basis")
_COST = 0.03


def is_countable(state: State, parameter: Parameter) -> bool:
    if parameter.kind == "derived" and any(
        n.op == "function" for n in state.model.definition(parameter).walk()
    ):
        return False
    return state.tangent.moves(parameter) is False


def solved_unknowns(state: State) -> list[Parameter]:
    """The solved parameters whose values are substituted. In a mixed graph the edges are the only
    unknowns.
    """
    model = state.model
    return [
        p
        for p in state.solved()
        if p.kind == "directed" or (p.kind not in DERIVED and not model.is_mixed_graph)
    ]


def agreed_counts(state: State, wanted: list[Parameter]) -> tuple[dict[Parameter, int], set[Label]]:
    """The degrees that two generic points agree on, and the nodes whose equations were used."""
    given = solved_unknowns(state) + state.tangent.free
    first, nodes = count_at(
        state.point, given, wanted, partial(state.meter, WORK, _COST, share_for_counts(state))
    )
    if not first:
        return {}, nodes
    # The second point takes as much work as the first, which would be lost without it.
    meter = partial(
        state.meter, WORK, _COST, math.inf if len(first) == len(wanted) else share_for_counts(state)
    )
    second = count_at(state.another_point(1, own_prime=True), given, wanted, meter)[0]
    return {p: first[p] for p in wanted if p in first and first[p] == second.get(p)}, nodes


def independent_counts(state: State) -> dict[Parameter, int]:
    """The counts that the referee compares with those that outside rules claim."""
    wanted = [parameter for parameter in state.open_parameters() if is_countable(state, parameter)]
    return without_negative_scales(state, agreed_counts(state, wanted)[0]) if wanted else {}


def independent_square_counts(state: State) -> dict[Parameter, int]:
    """The number of values of each square, which is 1 for what is identified up to sign."""
    wanted = [parameter for parameter in state.open_parameters() if is_countable(state, parameter)]
    given = solved_unknowns(state) + state.tangent.free
    counts = Fibre(state.another_point(1, own_prime=True), given, Meter(state.limit(WORK))).counts(
        wanted, squared=True
    )
    return without_negative_scales(state, counts)


def without_negative_scales(state: State, counts: dict[Parameter, int]) -> dict[Parameter, int]:
    """The counts that hold although scales must be positive. While a scale is unsolved, only counts of 1
    do.
    """
    if any(o.scale and not state.is_solved(o.scale) for o in state.model.design.ordinals):
        return {parameter: count for parameter, count in counts.items() if count == 1}
    return counts


def premises(state: State, parameter: Parameter, nodes: set[Label]) -> list[Parameter]:
    """The solved parameters that a count rests on: in a mixed graph, the edges into the nodes of its
    equations.
    """
    if not state.model.is_mixed_graph or parameter.kind in DERIVED:
        return solved_unknowns(state)
    nodes = nodes if parameter.kind == "directed" else {*nodes, *parameter[1:]}
    return [edge for edge in solved_unknowns(state) if edge.target in nodes]


def check(state: State, fact: Identified | Finite) -> bool:
    return bool(fact.witness["degree"] == fact.count)


@criterion(
    "groebner",
    cite="Gröbner basis of the moment equations at two generic points",
    check=check,
    proves=False,
    general=True,
    wakes_on=[Identified],
    budgets=[WORK],
    only_for="verdicts",
)
def groebner(state: State) -> Iterator[Identified | Finite]:
    """The degree of the parameter's minimal polynomial is its number of complex values."""
    wanted = [parameter for parameter in state.open_parameters() if is_countable(state, parameter)]
    if not wanted:
        return
    # A count is the same whatever is substituted. In a mixed graph its premises are not.
    counts: dict[Parameter, int] = {} if state.model.is_mixed_graph else state.remember(groebner, dict)
    lacking = [parameter for parameter in wanted if parameter not in counts]
    # A basis that was past the budget stays so until more is solved.
    past_budget: set[tuple[Parameter, ...]] = state.remember(WORK, set)
    given = tuple(solved_unknowns(state))
    fresh, nodes = agreed_counts(state, lacking) if lacking and given not in past_budget else ({}, set())
    if lacking and not fresh:
        past_budget.add(given)
    state.cut_short(WORK, [parameter for parameter in lacking if parameter not in fresh])
    counts |= without_negative_scales(state, fresh)
    counts = {parameter: counts[parameter] for parameter in wanted if parameter in counts}
    # New edges may give formulas for error terms and effects, so those wait for the next round.
    only_edges = any(count == 1 and p.kind == "directed" for p, count in counts.items())
    for parameter, count in counts.items():
        if parameter.kind == "directed" or not only_edges:
            witness, uses = {"degree": count}, premises(state, parameter, nodes)
            if count == 1:
                yield Identified(parameter, witness=witness, uses=uses)
            else:
                yield Finite(parameter, count, witness=witness, uses=uses)
