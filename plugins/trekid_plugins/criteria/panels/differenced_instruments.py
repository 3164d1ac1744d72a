"""The search for differences that are free of traits. `checks.differenced_instruments` has the theorem.

It goes through the waves in order, and skips an equation whose parameters it has already found. So where ties
repeat the waves, the first few are all that it reads.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, TypeVar, cast

from flint import nmod

from trekid import Identified, Parameter, State, Status, criterion
from trekid.toolkit import Echelon, Label, Witness
from trekid_plugins.common.wording import counted
from trekid_plugins.criteria.checks.differenced_instruments import (
    Equation,
    Evidence,
    Panel,
    Row,
    StoredRow,
    check,
    derive,
    facts_from,
    linear_form,
    panel_of,
)
from trekid_plugins.criteria.checks.fixed_parts import Part, Weights
from trekid_plugins.criteria.square_systems import square_system

_MOST_COMBINED, _MOST_INSTRUMENTS, _MOST_KEPT = 5, 12, 150
_FIRST = 10**6  # columns from here on record how a row was made

Key = TypeVar("Key", bound=Hashable)


class Linear(NamedTuple):
    stored: StoredRow
    weights: dict[int, nmod]  # by the position of each unknown among the model's parameters


def cancelling(items: Iterable[tuple[Label, Mapping[Key, Fraction]]]) -> Iterator[Weights]:
    """For each item that the earlier ones can cancel, the combination that does. The item has weight 1."""
    span: Echelon[int, Fraction] = Echelon()
    columns: dict[Key, int] = {}
    nodes: list[Label] = []
    for node, vector in items:
        row = {columns.setdefault(key, len(columns)): weight for key, weight in vector.items()}
        row[_FIRST + len(nodes)] = Fraction(1)
        nodes.append(node)
        if min(rest := span.reduce(row)) < _FIRST:
            span.add(row)
        else:
            yield {nodes[column - _FIRST]: weight for column, weight in sorted(rest.items(), reverse=True)}


def combinations_of_equations(panel: Panel) -> list[Weights]:
    """Each equation whose rest has a trait; and its difference from earlier ones, if that is free of them."""
    parts, traits = panel.parts, panel.parts.traits()
    earlier: list[tuple[Label, dict[tuple[object, Part], Fraction]]] = []
    found: list[Weights] = []
    for v in parts.order if traits else ():
        if parts.free_parents[v] and parts.stand_in(v):
            rest = panel.equation({v: Fraction(1)}).rest
            if own := {
                (cast(object, s), part): weight for (s, part), weight in rest.items() if part in traits
            }:
                shared = {part for _, part in own}
                alike = [item for item in reversed(earlier) if shared.issuperset(part for _, part in item[1])]
                found.append({v: Fraction(1)})
                for heads in islice(cancelling([(v, own), *alike[:_MOST_COMBINED]]), 1):
                    if v in heads:
                        found.append({node: weight / heads[v] for node, weight in reversed(heads.items())})
                earlier.append((v, own))
    return found


def instruments(panel: Panel, heads: Weights, equation: Equation) -> Iterator[Weights]:
    """Combinations that are uncorrelated with the rest, then variables that only errors join to it.

    The latest waves come first, since they make the strongest instruments.
    """
    parts, rest = panel.parts, {part for _, part in equation.rest}
    has_free_part = not all(part.is_error for part in rest)
    correlated = parts.graph.node_set(node for part in rest for node in parts.correlated(part))
    partners = {
        node for part in rest if part.is_error for node in [part.node, *parts.graph.siblings(part.node)]
    }

    def is_in_the_way(part: Part) -> bool:
        if not part.is_error:
            return not correlated.isdisjoint(parts.free_parents[part.node])
        return part.node in partners or (
            has_free_part and any(parts.may_covary(part, other) for other in rest)
        )

    later = parts.graph.node_set(node for v in heads for node in parts.graph.descendants(v))
    latest = (v for v in reversed(parts.order) if v not in panel.model.latent)
    sample = next(set(s) for s in panel.model.samples if any(node in s for _, node in equation.observed))
    candidates = [
        v for v in latest if v in sample and not (parts.free_parents[v] and is_in_the_way(Part(v, False)))
    ]
    in_the_way = (
        (v, {p: w for p, w in parts.of[v].items() if is_in_the_way(p)}) for v in candidates if v not in later
    )
    yield from islice(cancelling(in_the_way), _MOST_INSTRUMENTS)
    singles = (
        v
        for v in candidates
        if v in correlated and all(p.is_error or not is_in_the_way(p) for p in parts.of[v])
    )
    yield from ({v: Fraction(1)} for v in islice(singles, _MOST_INSTRUMENTS))


def rows_of(state: State, heads: Weights) -> list[tuple[StoredRow, Row]]:
    def compute() -> list[tuple[StoredRow, Row]]:
        panel = panel_of(state)
        equation, rows = panel.equation(heads), []
        for instrument in instruments(panel, heads, equation) if equation.observed else ():
            if row := panel.row(equation, instrument):
                stored = ([(node, str(w)) for node, w in own.items()] for own in (heads, instrument))
                rows.append((StoredRow(equations=next(stored), instrument=next(stored)), row))
        return rows

    return state.point.remember((rows_of, *heads.items()), compute)


def symbols_in(panel: Panel, heads: Weights) -> set[Parameter]:
    """The effects in an equation, and the error terms of its rest."""
    equation, model = panel.equation(heads), panel.model
    errors = {part.node for _, part in equation.rest if part.is_error}
    terms = {model.error_term(a, b) for a in errors for b in [a, *panel.parts.graph.siblings(a)]}
    symbols = {symbol for symbol, _ in equation.observed}.union(*map(panel.symbols_of, terms))
    return {symbol for symbol in symbols if symbol}


def all_combinations(state: State) -> list[tuple[Weights, set[Parameter]]]:
    def compute() -> list[tuple[Weights, set[Parameter]]]:
        panel = panel_of(state)
        return [(heads, symbols_in(panel, heads)) for heads in combinations_of_equations(panel)]

    return state.point.remember(all_combinations, compute)


def has_fixed_effects_of_a_latent(state: State) -> bool:
    fixed, latent = state.model.fixed, set(state.model.latent)
    tails = [p.source for p, value in fixed.items() if p.kind == "directed" and value and p.source in latent]
    return len(set(tails)) < len(tails)


def why_not(state: State, parameter: Parameter) -> str:
    combinations = all_combinations(state) if has_fixed_effects_of_a_latent(state) else []
    if not combinations:
        return (
            "No equation has an unmeasured trait with several fixed effects, so there is nothing to "
            "difference."
        )
    symbols = panel_of(state).symbols_of(parameter)
    own = [heads for heads, inside in combinations if not inside.isdisjoint(symbols)]
    if not own:
        return "It has no part in an equation that has a trait."
    count = sum(len(rows_of(state, heads)) for heads in own)
    return (
        f"The equations that hold it have {counted(count, 'instrument')} in all, and give no invertible "
        f"linear system for it."
    )


def solve_for(state: State, wanted: set[Parameter]) -> Iterator[Identified]:
    parameters = state.model.parameters
    position = {parameter: k for k, parameter in enumerate(parameters)}
    kept: list[Linear] = []
    for heads, symbols in all_combinations(state) if wanted else ():
        if wanted.isdisjoint(symbols):
            continue
        fresh = []
        for stored, row in rows_of(state, heads):
            unknowns = list({s: None for pair in row for s in pair if s and not state.is_solved(s)})
            if unknowns and wanted.issuperset(unknowns) and (form := linear_form(row, unknowns)):
                fresh.append(Linear(stored, {position[s]: state.point.evaluate(form[s]) for s in unknowns}))
        kept = [*kept, *fresh][-_MOST_KEPT:]
        supports = sorted(dict.fromkeys(frozenset(row.weights) for row in fresh), key=len)
        for support in [*supports, frozenset(k for row in kept for k in row.weights)] if fresh else ():
            found, system = square_system(kept, {k for k in support if parameters[k] in wanted})
            if system:
                unknowns = [parameters[k] for k in found]
                wanted.difference_update(unknowns)
                witness = Witness(unknowns=unknowns, rows=[row.stored for row in system])
                yield from facts_from(state, cast(Evidence, witness))


@criterion(
    "differenced-instruments",
    cite="Anderson, Hsiao (1981); Arellano, Bover (1995)",
    check=check,
    derive=derive,
    why_not=why_not,
    applies=has_fixed_effects_of_a_latent,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def differenced_instruments(state: State) -> Iterator[Identified]:
    """The traits cancel in these differences of equations, or of instruments. Their covariances are an
    invertible linear system."""
    wanted = {p for p in state.open_parameters() if state.status(p) is not Status.INFINITE}
    # Systems in the effects alone are the smallest, and need no error term.
    effects = list(solve_for(state, {p for p in wanted if p.kind == "directed"}))
    yield from effects or solve_for(state, wanted)
