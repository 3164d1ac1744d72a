"""Parameters that the model's linear constraints determine from those already identified."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from trekid import Formula, Identified, Model, Parameter, State, criterion, solved
from trekid.toolkit import Echelon, number
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.criteria.scope import with_more_than_a_graph


def determined(model: Model, is_solved: Callable[[Parameter], bool]) -> dict[Parameter, Formula]:
    """The formulas of the unsolved parameters that the constraints determine.

    The unsolved parameters are eliminated first, so a row with one of them left gives it.
    """
    constraints = model.constraints
    names = list(dict.fromkeys(parameter for weights, _ in constraints for parameter in weights))
    names.sort(key=is_solved)
    column, constant = {name: position for position, name in enumerate(names)}, len(names)
    span: Echelon[int, Fraction] = Echelon()
    for weights, value in constraints:
        span.add({column[name]: Fraction(w) for name, w in weights.items()} | {constant: -Fraction(value)})
    terms = [*map(solved, names), number(1)]
    return {
        names[pivot]: sum((-weight * terms[other] for other, weight in rest.items()), number(0))
        for pivot, rest in span.rows.items()
        if not is_solved(names[pivot]) and all(other == constant or is_solved(names[other]) for other in rest)
    }


def check(state: State, fact: Identified) -> bool:
    # What the constraints determine stays so as more is solved.
    found: set[Parameter] = state.remember(determined, set)
    if fact.parameter not in found:
        found.update(determined(state.model, state.is_solved))
    return fact.parameter in found


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    given = {*state.model.fixed, *named_in(state, fact)}
    return (Identified(*found) for found in determined(state.model, given.__contains__).items())


@criterion(
    "constraint",
    cite="the model's equality constraints",
    check=check,
    derive=derive,
    applies=with_more_than_a_graph,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def constraint(state: State) -> Iterator[Identified]:
    """The model's constraints tie the parameter to constants and identified parameters."""
    if state.model.constraints:
        yield from (Identified(*found) for found in determined(state.model, state.is_solved).items())
