"""Parameters that are identified up to the sign of a latent variable.

Turning some latents round flips their edges, covariances and intercepts, and leaves every moment alone.
If that keeps the fixed values, the known edges, the constraints and the positive scales, a non-zero
parameter that it flips has at least two values. If it has at most two, they are each other's negative.
"""

from collections.abc import Iterator
from typing import TypedDict

from trekid import Finite, Parameter, State, criterion
from trekid.toolkit import Label
from trekid_plugins.criteria.latents.rescaling import allowed_flips, is_negated, must_be_even
from trekid_plugins.criteria.scope import with_latents


class Evidence(TypedDict):
    flipped: list[Label]


def at_most_two(state: State, parameter: Parameter) -> Finite | None:
    """A fact that the parameter has at most two values: a quadratic, or else a count."""
    for fact in (state.bound(parameter), state.fact(parameter)):
        if isinstance(fact, Finite) and (fact.solutions == 2 or len(fact.formulas) == 3):
            return fact
    return None


def check(state: State, fact: Finite) -> bool:
    witness: Evidence = fact.witness
    flipped, bound = frozenset(witness["flipped"]), at_most_two(state, fact.parameter)
    return (
        fact.up_to_sign
        and flipped <= set(state.model.latent)
        and not any(len(flipped & nodes) % 2 for nodes in must_be_even(state))
        and is_negated(state, fact.parameter, flipped)
        and bound is not None
        and state.relies_on(bound)
    )


@criterion(
    "sign",
    cite="the direction of a latent variable's scale is arbitrary",
    check=check,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Finite],
)
def sign(state: State) -> Iterator[Finite]:
    """The parameter has at most two values, and turning these latents round gives its negative."""
    counted = {fact.parameter for fact in state.facts(Finite) if fact.solutions and not fact.up_to_sign}
    candidates = [
        p
        for p in dict.fromkeys([*state.open_parameters(), *sorted(counted, key=str)])
        if at_most_two(state, p)
    ]
    flips = allowed_flips(state) if candidates else []
    for parameter in candidates:
        if flip := next((flip for flip in flips if is_negated(state, parameter, flip)), None):
            yield Finite(parameter, 2, up_to_sign=True, witness={"flipped": state.graph.node_set(flip)})
