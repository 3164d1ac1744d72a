"""Total effects and derived quantities whose ingredients are all identified."""

from collections.abc import Iterator

from trekid import Identified, Parameter, State, criterion
from trekid.toolkit import DERIVED
from trekid_plugins.criteria.scope import with_derived_quantities, with_more_than_a_graph


def is_determined(state: State, parameter: Parameter) -> bool:
    if parameter.kind not in DERIVED:
        return False
    definition = state.model.definition(parameter)
    if not all(map(state.is_solved, definition.parameters())):
        return False
    try:
        state.point.evaluate(definition)
    except ZeroDivisionError:
        return False
    return True


def derive(state: State, fact: Identified) -> list[Identified]:
    return [Identified(fact.parameter, state.model.definition(fact.parameter))]


@criterion(
    "substitution",
    cite="the quantity's definition",
    check=lambda state, fact: is_determined(state, fact.parameter),
    derive=derive,
    applies=lambda state: with_more_than_a_graph(state) or with_derived_quantities(state),
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def substitution(state: State) -> Iterator[Identified]:
    """Every parameter in the quantity's definition is identified."""
    # The latent-subgraph view needs the semi-direct effects, whether or not they were asked for.
    effects = state.model.semi_direct_effects if state.model.latent and state.view is None else ()
    through_latents = [
        e for e in effects if state.model.definition(e).op != "parameter" and not state.is_solved(e)
    ]
    for parameter in dict.fromkeys([*state.open_parameters(), *through_latents]):
        if is_determined(state, parameter):
            yield Identified(parameter, state.model.definition(parameter))
