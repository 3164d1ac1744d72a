"""Latent variables that have no scale.

Multiply each latent l by c^e(l). Σ stays as it is, and each parameter is multiplied by a power of c:
e(head) − e(tail) for an edge, e(v) + e(w) for an error term, e(v) for an intercept. If no fixed value
or constraint objects, every non-zero parameter whose power is not 0 takes infinitely many values.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import lcm

from trekid import Infinite, State, criterion
from trekid.toolkit import Echelon, Label, quoted
from trekid_plugins.criteria.latents.rescaling import moves, must_vanish, power_at
from trekid_plugins.criteria.scope import with_latents


def keeps_all_that_is_fixed(state: State, exponents: Mapping[Label, int]) -> bool:
    return not any(power_at(weights, exponents) for weights in must_vanish(state))


def check(state: State, fact: Infinite) -> bool:
    exponents = dict(fact.witness["exponents"])
    return (
        set(exponents) <= set(state.model.latent)
        and all(type(exponent) is int for exponent in exponents.values())
        and state.remember((check, *exponents.items()), lambda: keeps_all_that_is_fixed(state, exponents))
        and moves(state, fact.parameter, exponents)
    )


@criterion(
    "latent-scale",
    cite="the scale of a latent variable is arbitrary",
    check=check,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[],
)
def latent_scale(state: State) -> Iterator[Infinite]:
    """Rescaling the latent variables by these powers changes the parameter but not Σ."""
    latent = state.model.latent
    span: Echelon[int, Fraction] = Echelon()
    for weights in must_vanish(state):
        span.add({i: Fraction(weights[node]) for i, node in enumerate(latent) if weights[node]})
    for free, vector in span.kernel(range(len(latent)), Fraction(1)).items():
        whole = lcm(*(entry.denominator for entry in vector.values()))
        exponents = {latent[i]: int(entry * whole) for i, entry in sorted(vector.items())}
        others = [quoted(node) for node in exponents if node != latent[free]]
        reason = (
            f"the latent variable {quoted(latent[free])} has no scale"
            + (f" (nor has {', '.join(others)})" if others else "")
            + ": fix one of its loadings or its variance"
        )
        for parameter in state.open_parameters():
            if moves(state, parameter, exponents):
                yield Infinite(parameter, witness={"exponents": list(exponents.items())}, reason=reason)
