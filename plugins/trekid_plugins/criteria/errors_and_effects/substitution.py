"""Total effects and derived quantities whose ingredients are all identified."""

from collections.abc import Iterator

from trekid import Identified, Parameter, State, criterion


def is_determined(state: State, parameter: Parameter) -> bool:
    if parameter.kind not in ("total_effect", "derived"):
        return False
    definition = state.model.definition(parameter)
    if not all(map(state.is_solved, definition.parameters())):
        return False
    try:
        state.point.evaluate(definition)
    except ZeroDivisionError:
        return False
    return True


@criterion(
    "substitution",
    cite="the quantity's definition",
    cost=23,
    check=lambda state, fact: is_determined(state, fact.parameter),
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def substitution(state: State) -> Iterator[Identified]:
    """Every parameter in the quantity's definition is identified."""
    for parameter in state.open_parameters():
        if is_determined(state, parameter):
            yield Identified(parameter, state.model.definition(parameter))
