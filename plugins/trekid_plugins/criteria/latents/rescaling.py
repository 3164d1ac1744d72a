"""How parameters change when each latent l is multiplied by c^e(l), which leaves every moment alone.

A flip takes c = −1.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Protocol

from trekid import Model, Parameter, Result
from trekid.toolkit import GenericPoint, Label


class ModelAtPoint(Protocol):
    """A model with its known edges, at a point. A rule's state is one."""

    @property
    def model(self) -> Model: ...
    @property
    def known(self) -> list[Parameter]: ...
    @property
    def point(self) -> GenericPoint: ...


class ResultAtPoint:
    """A result, in the form that the functions below take."""

    def __init__(self, result: Result) -> None:
        self.model, self.known, self.point = result.model, list(result.settings.known), result.point


def power(parameter: Parameter) -> Counter[Label]:
    """The parameter's power of c, as weights on the exponents."""
    if parameter.kind in ("intercept", "threshold"):
        return Counter([parameter.source])
    weights = Counter([parameter.target])
    weights[parameter.source] += 1 if parameter.kind in ("variance", "covariance") else -1
    return weights


def must_vanish(state: ModelAtPoint) -> Iterator[Counter[Label]]:
    """The powers that have to be 0 for fixed values and constraints to go on holding."""
    model = state.model
    yield from (power(p) for p in [*model.fixed, *state.known] if state.point.value(p))
    for weights, value in model.constraints:
        powers = [*map(power, weights), *([Counter()] if value else [])]
        for one, other in pairwise(powers):
            yield Counter({node: one[node] - other[node] for node in {*one, *other}})


def power_at(weights: Counter[Label], exponents: Mapping[Label, int]) -> int:
    """The power of c for these exponents."""
    return sum(weight * exponents.get(node, 0) for node, weight in weights.items())


def moves(state: ModelAtPoint, parameter: Parameter, exponents: Mapping[Label, int]) -> bool:
    """Whether rescaling by these exponents changes the parameter."""
    return (
        parameter.kind != "derived"
        and power_at(power(parameter), exponents) != 0
        and bool(state.point.value(parameter))
    )


def must_be_even(state: ModelAtPoint) -> list[frozenset[Label]]:
    """Sets of latents of which a flip must turn an even number."""
    scales = (power(o.scale) for o in state.model.design.ordinals if o.scale)
    latent = set(state.model.latent)
    return [frozenset(v for v in latent & w.keys() if w[v] % 2) for w in [*must_vanish(state), *scales]]


def even_part(basis: list[frozenset[Label]], odd: list[frozenset[Label]]) -> list[frozenset[Label]]:
    """A basis of the flips that are made of an even number of the `odd` members."""
    return [flip ^ odd[0] if flip in odd else flip for flip in basis if flip != odd[0]]


def allowed_flips(state: ModelAtPoint) -> list[frozenset[Label]]:
    """A basis of the group of flips."""
    basis = [frozenset([node]) for node in state.model.latent]
    for nodes in must_be_even(state):
        if odd := [flip for flip in basis if len(flip & nodes) % 2]:
            basis = even_part(basis, odd)
    return basis


def parity(parameter: Parameter, flipped: Iterable[Label]) -> int:
    weights = power(parameter)
    return sum(weights[node] for node in flipped) % 2


def is_negated(state: ModelAtPoint, parameter: Parameter, flipped: Iterable[Label]) -> bool:
    """Whether turning these latents round changes the parameter's sign, and so its value."""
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
        elif node.op in ("sum", "negative"):
            parities[node] = known[0]
        else:
            parities[node] = None if any(known) else 0
    return parities[definition] == 1 and bool(state.point.value(parameter))
