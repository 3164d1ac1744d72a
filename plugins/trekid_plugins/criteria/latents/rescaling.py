"""How parameters change when each latent l is multiplied by c^e(l), which leaves every moment alone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from trekid import Parameter, State
from trekid.toolkit import Label


def power(parameter: Parameter) -> Counter[Label]:
    """The parameter's power of c, as weights on the exponents."""
    if parameter.kind in ("intercept", "threshold"):
        return Counter([parameter.source])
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
