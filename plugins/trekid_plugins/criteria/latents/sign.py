"""Parameters that are identified up to the sign of a latent variable.

Turning some latents round flips their edges, covariances and intercepts, and leaves every moment alone.
If that keeps the fixed values, the known edges, the constraints and the positive scales, a non-zero
parameter that it flips has at least two values. If it has at most two, they are each other's negative.
"""

from collections.abc import Iterable, Iterator
from typing import TypedDict

from trekid import Finite, Parameter, State, criterion
from trekid.toolkit import Label
from trekid_plugins.criteria.latents.rescaling import must_vanish, power


class Evidence(TypedDict):
    flipped: list[Label]


def must_be_even(state: State) -> list[frozenset[Label]]:
    """Sets of latents of which a flip must turn an even number."""
    scales = (power(o.scale) for o in state.model.design.ordinals if o.scale)
    latent = set(state.model.latent)
    return [frozenset(v for v in latent & w.keys() if w[v] % 2) for w in [*must_vanish(state), *scales]]


def allowed_flips(state: State) -> list[frozenset[Label]]:
    """A basis of the group of flips."""
    basis = [frozenset([node]) for node in state.model.latent]
    for nodes in must_be_even(state):
        if odd := [flip for flip in basis if len(flip & nodes) % 2]:
            basis = [flip ^ odd[0] if flip in odd else flip for flip in basis if flip != odd[0]]
    return basis


def parity(parameter: Parameter, flipped: Iterable[Label]) -> int:
    weights = power(parameter._replace(kind="directed") if parameter.kind == "total_effect" else parameter)
    return sum(weights[node] for node in flipped) % 2


def is_negated(state: State, parameter: Parameter, flipped: Iterable[Label]) -> bool:
    if parameter.kind != "derived":
        return bool(parity(parameter, flipped) and state.point.value(parameter))
    parities: dict[object, int | None] = {}
    definition = state.model.definition(parameter)
    for node in definition.walk():
        below = [parities[argument] for argument in node.args]
        known = [bit for bit in below if bit is not None]
        if node.op == "parameter":
            parities[node] = parity(node.parameter, flipped)
        elif len(known) < len(below) or (node.op == "sum" and len(set(known)) > 1):
            parities[node] = None
        elif node.op in ("product", "quotient", "power"):
            parities[node] = sum(known) * (node.integer if node.op == "power" else 1) % 2
        else:
            parities[node] = known[0] if node.op in ("sum", "negative") else None if any(known) else 0
    return parities[definition] == 1 and bool(state.point.value(parameter))


def has_at_most_two(fact: Finite) -> bool:
    return fact.solutions == 2 or len(fact.formulas) == 3


def check(state: State, fact: Finite) -> bool:
    witness: Evidence = fact.witness
    flipped, bound = frozenset(witness["flipped"]), state.fact(fact.parameter)
    return (
        fact.up_to_sign
        and flipped <= set(state.model.latent)
        and not any(len(flipped & nodes) % 2 for nodes in must_be_even(state))
        and is_negated(state, fact.parameter, flipped)
        and isinstance(bound, Finite)
        and has_at_most_two(bound)
        and state.relies_on(bound)
    )


@criterion(
    "sign",
    cite="the direction of a latent variable's scale is arbitrary",
    cost=24.5,
    check=check,
    general=True,
    in_views=False,
    wakes_on=[Finite],
)
def sign(state: State) -> Iterator[Finite]:
    """The parameter has at most two values, and turning these latents round gives its negative."""
    if not state.model.latent:
        return
    bounds = [
        bound
        for parameter in dict.fromkeys(fact.parameter for fact in state.facts(Finite))
        if isinstance(bound := state.fact(parameter), Finite) and has_at_most_two(bound)
    ]
    flips = allowed_flips(state) if bounds else []
    for bound in bounds:
        if flip := next((flip for flip in flips if is_negated(state, bound.parameter, flip)), None):
            witness = {"flipped": state.graph.node_set(flip)}
            if not bound.up_to_sign:
                yield Finite(
                    bound.parameter, 2, polynomial=bound.polynomial, up_to_sign=True, witness=witness
                )
