"""The scale of an ordered variable is positive, so its square determines it."""

from collections.abc import Iterator

from trekid import Finite, Identified, Parameter, State, criterion
from trekid.toolkit import function
from trekid_plugins.common.squares import known_square
from trekid_plugins.criteria.scope import with_more_than_a_graph


def scales(state: State) -> list[Parameter]:
    return [ordinal.scale for ordinal in state.model.design.ordinals if ordinal.scale]


def check(state: State, fact: Identified) -> bool:
    bound = state.bound(fact.parameter)
    return fact.parameter in scales(state) and bool(bound and known_square(bound) and state.relies_on(bound))


def from_square(state: State, scale: Parameter) -> Iterator[Identified]:
    if square := known_square(state.bound(scale)):
        yield Identified(scale, function("sqrt", square))


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return from_square(state, fact.parameter)


@criterion(
    "positive-scale",
    cite="a scale is the inverse of a standard deviation",
    check=check,
    derive=derive,
    applies=with_more_than_a_graph,
    general=True,
    in_views=False,
    wakes_on=[Finite],
)
def positive_scale(state: State) -> Iterator[Identified]:
    """The scale's square is identified, and a scale is positive."""
    for scale in scales(state):
        if not state.is_solved(scale):
            yield from from_square(state, scale)
