"""Second solutions as functions of the parameters, which let a checker confirm a count of two.

Turning a latent round gives one. So does the other root of an edge's quadratic: with that edge taken as
known, the plain rules give formulas for the rest, and those hold at both roots.
"""

from collections.abc import Iterator

import trekid
from trekid import Formula, Parameter, Result, Status, solved
from trekid.toolkit import further_solution
from trekid_plugins.criteria.latents.rescaling import ResultAtPoint, allowed_flips, is_negated
from trekid_plugins.criteria.order import BUILT_IN

Steps = list[tuple[Parameter, Formula]]

_MOST_ROOTS = 12
_MOST_NODES = 200  # beyond that, the further runs for other roots take longer than the run itself
_WITHOUT_FORMULAS = ("jacobian", "groebner", "circuit", "global", "htc-nonidentifiability")
_MOST_WORK = 1_000_000  # for each budget


def flips(result: Result) -> Iterator[Steps]:
    at = ResultAtPoint(result)
    for flip in allowed_flips(at):
        if steps := [(p, -solved(p)) for p in result.model.parameters if is_negated(at, p, flip)]:
            yield steps


def with_known(result: Result, edges: list[Parameter]) -> Result:
    """What follows once these edges are known, besides all that is identified."""
    rules = [rule for rule in BUILT_IN if rule.name not in _WITHOUT_FORMULAS]
    identified = [verdict.parameter for verdict in result.edges if verdict.status is Status.IDENTIFIED]
    return trekid.identify(
        result.model,
        rules,
        ["tian", "ancestral"],
        {**dict.fromkeys([*identified, *edges]), **result.settings.known},
        result.settings.seed,
        effects=[effect[1:] for effect in result.settings.effects],
        semi_direct=result.settings.semi_direct,
        budgets={budget.name: min(budget.default, _MOST_WORK) for rule in rules for budget in rule.budgets},
    )


def formulas_given(result: Result, edges: list[Parameter], formulas: dict[Parameter, Formula]) -> None:
    """Add, in the order of their derivation, the formulas that hold once these edges are known."""
    for entry in with_known(result, edges).ledger:
        parameter = entry.parameter
        if parameter and entry.formula and not entry.assumed and parameter not in edges:
            formulas.setdefault(parameter, entry.formula)


def changed_by(result: Result, root: Parameter, formulas: dict[Parameter, Formula]) -> Steps:
    """The root's other value, and then each formula that depends on it."""
    _, linear, leading = result[root].polynomial or []
    steps = {root: -linear / leading - solved(root)}
    for parameter, formula in formulas.items():
        is_identified = parameter in result and result[parameter].status is Status.IDENTIFIED
        if not is_identified and not steps.keys().isdisjoint(
            map(result.model.parameter, formula.parameters())
        ):
            steps[parameter] = formula
    return list(steps.items())


def other_roots(result: Result, wanted: list[Parameter]) -> Iterator[Steps]:
    """Solutions that change the `wanted` parameters. Infinite edges stay as they are where they can."""
    edges = [v.parameter for v in result.edges if v.solutions == 2 and v.polynomial]
    roots: list[Parameter] = []
    formulas: dict[Parameter, Formula] = {}
    for edge in sorted(edges, key=lambda edge: edge not in wanted):
        if edge not in formulas and len(roots) < _MOST_ROOTS:
            roots.append(edge)
            formulas_given(result, roots, formulas)
    if roots and result.status is Status.INFINITE:
        formulas_given(result, roots + [p for p in result.tangent.free if p.kind == "directed"], formulas)
    for root in roots:
        if further_solution(result.point, steps := changed_by(result, root, formulas)):
            yield steps


def further_solutions(result: Result) -> list[Steps]:
    pairs = [verdict for verdict in result if verdict.solutions == 2]
    if not any(verdict.polynomial for verdict in pairs):
        return []
    flipped = list(flips(result)) if any(verdict.up_to_sign for verdict in pairs) else []
    is_small = len(result.model.graph.nodes) <= _MOST_NODES
    # A square and a flip show a count of two. Any other count needs the formulas that follow from a root.
    wanted = [verdict.parameter for verdict in pairs if not (verdict.up_to_sign and verdict.polynomial)]
    return [*flipped, *(other_roots(result, wanted) if wanted and is_small else ())]
