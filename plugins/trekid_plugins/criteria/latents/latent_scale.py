"""Latent variables that have no scale.

Multiply each latent l by c^e(l). Σ stays as it is, and each parameter is multiplied by a power of c:
e(head) − e(tail) for an edge, e(v) + e(w) for an error term. If no fixed value or constraint objects,
every non-zero parameter whose power is not 0 takes infinitely many values.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from math import lcm

from trekid import Infinite, Parameter, State, criterion
from trekid.toolkit import Echelon, Label, quoted


def power(parameter: Parameter) -> Counter[Label]:
    """The parameter's power of c, as weights on the exponents."""
    weights = Counter([parameter.target])
    weights[parameter.source] += -1 if parameter.kind == "directed" else 1
    return weights


def must_vanish(state: State) -> Iterator[Counter[Label]]:
    """The powers that have to be 0 for fixed values and constraints to go on holding."""
    model = state.model
    yield from (power(p) for p in [*model.fixed, *state.known] if state.point.value(p))
    for weights, value in model.constraints:
        powers = [*map(power, weights), *([Counter()] if value else [])]
        for one, other in pairwise(powers):
            yield Counter({node: one[node] - other[node] for node in {*one, *other}})


def at(weights: Counter[Label], exponents: Mapping[Label, int]) -> int:
    return sum(weight * exponents.get(node, 0) for node, weight in weights.items())


def moves(state: State, parameter: Parameter, exponents: Mapping[Label, int]) -> bool:
    is_own = parameter.kind != "derived"
    is_effect = parameter.kind == "total_effect"
    weights = power(parameter._replace(kind="directed") if is_effect else parameter)
    return is_own and at(weights, exponents) != 0 and bool(state.point.value(parameter))


def check(state: State, fact: Infinite) -> bool:
    exponents = dict(fact.witness["exponents"])
    return (
        set(exponents) <= set(state.model.latent)
        and all(type(exponent) is int for exponent in exponents.values())
        and not any(at(weights, exponents) for weights in must_vanish(state))
        and moves(state, fact.parameter, exponents)
    )


@criterion(
    "latent-scale",
    cite="the scale of a latent variable is arbitrary",
    cost=24,
    check=check,
    general=True,
    in_views=False,
    wakes_on=[],
)
def latent_scale(state: State) -> Iterator[Infinite]:
    """Rescaling the latent variables by these powers changes the parameter but not Σ."""
    latent = state.model.latent
    if not latent:
        return
    span: Echelon[int, Fraction] = Echelon()
    for weights in must_vanish(state):
        span.add({i: Fraction(weights[node]) for i, node in enumerate(latent)})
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
