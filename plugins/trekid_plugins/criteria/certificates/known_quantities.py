"""What a relation may be made of, and small sets of those quantities that determine a parameter."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

from flint import nmod, nmod_mat

from trekid import Parameter, State
from trekid.toolkit import PRIME, Echelon, Label, Variable, pivot_columns, residual, residue
from trekid_plugins.common.squares import known_square
from trekid_plugins.criteria.checks.relation import QuantityName, in_parameters
from trekid_plugins.criteria.latents.rescaling import must_vanish, power

Gradient = dict[Parameter, nmod]


class Quantity(NamedTuple):
    """`weight` tells how it changes when the variables are rescaled. `cost` ranks how unwieldy it is."""

    name: QuantityName
    weight: int
    gradient: Gradient
    cost: float


def node_weights(state: State) -> dict[Label, int]:
    """A generic rescaling among those that keep the fixed values and the constraints."""
    nodes, source = state.graph.nodes, random.Random(0)
    span: Echelon[int, nmod] = Echelon()
    shared = (
        Counter({nodes[0]: 1, other: -1})
        for nodes in state.model.first_moments.values()
        for other in nodes[1:]
    )
    for weights in [*must_vanish(state), *shared]:
        span.add({position: residue(weights[node]) for position, node in enumerate(nodes) if node in weights})
    total = [residue(0)] * len(nodes)
    for vector in span.kernel(range(len(nodes)), residue(1)).values():
        factor = source.getrandbits(60)
        total = [entry + vector.get(position, residue(0)) * factor for position, entry in enumerate(total)]
    return {node: int(weight) for node, weight in zip(nodes, total, strict=True)}


class Quantities:
    """Gradients are in the parameters that fixed values and constraints leave free."""

    def __init__(self, state: State) -> None:
        self._state, self._model, self._point = state, state.model, state.point
        self._weights = node_weights(state)
        tied = state.model.tied_parameters({})
        self._shares = {p: tied[p].weights if p in tied else {p: Fraction(1)} for p in state.model.parameters}
        self._varying = [parameter for parameter, shares in self._shares.items() if shares]
        self.known = [quantity for quantity in self._all() if quantity.gradient and self._is_usable(quantity)]

    def _is_usable(self, quantity: Quantity) -> bool:
        return bool(self._point.evaluate(in_parameters(self._state, quantity.name)))

    def _gathered(self, slopes: Gradient) -> Gradient:
        total: Gradient = {}
        for parameter, slope in slopes.items():
            if slope:
                for free, share in self._shares[parameter].items():
                    total[free] = total.get(free, 0) + (slope if share == 1 else slope * residue(share))
        return {free: slope for free, slope in total.items() if slope}

    def of_parameter(self, parameter: Parameter, exponent: int = 1) -> Quantity:
        weight = exponent * sum(self._weights[node] * times for node, times in power(parameter).items())
        name = ["solved" if exponent == 1 else "square", str(parameter)]
        return Quantity(name, weight % PRIME, self._gathered({parameter: residue(1)}), 0.5 * exponent)

    def _all(self) -> Iterator[Quantity]:
        state, model, point = self._state, self._model, self._point
        for parameter in self._varying:
            if state.is_solved(parameter):
                yield self.of_parameter(parameter)
            elif known_square(state.bound(parameter)):
                yield self.of_parameter(parameter, 2)
        for sample in model.samples:
            slopes = {
                frozenset(pair): {p: slope for p in self._varying if (slope := point.slope(p, *pair))}
                for pair in combinations_with_replacement(sample, 2)
            }
            less = {v: tuple(state.solved_parents(v) & sample) for v in sample}
            variables = [(v, ()) for v in sample] + [(v, parents) for v, parents in less.items() if parents]
            for one, other in combinations_with_replacement(variables, 2):
                yield self._covariance(one, other, slopes)
        for moment in model.first_moments:
            if moment.kind == "intercept":
                gradient = self._gathered({p: point.mean_slope(p, moment) for p in self._varying})
                yield Quantity(["mean", str(moment)], self._weights[moment.source], gradient, 100)

    def _covariance(
        self,
        one: tuple[Label, tuple[Label, ...]],
        other: tuple[Label, tuple[Label, ...]],
        slopes: dict[frozenset[Label], Gradient],
    ) -> Quantity:
        point, total = self._point, Gradient()
        sides = [{v: residue(1), **{p: -point.value((p, v)) for p in less}} for v, less in (one, other)]
        for a, left in sides[0].items():
            for b, right in sides[1].items():
                for parameter, slope in slopes[frozenset((a, b))].items():
                    total[parameter] = total.get(parameter, 0) + slope * left * right
        for (v, less), across in ((one, other), (other, one)):
            variable: Variable = residual(*across)
            for edge in (Parameter("directed", parent, v) for parent in less):
                total[edge] = total.get(edge, 0) - point.cov(edge.source, variable)
        gradient, weight = self._gathered(total), self._weights[one[0]] + self._weights[other[0]]
        return Quantity(["cov", *one, *other], weight % PRIME, gradient, 1 + len(gradient))

    def determining_sets(self, targets: Sequence[Quantity], tries: int) -> list[list[tuple[int, ...]]]:
        """For each target, minimal sets of known quantities over which it is algebraic, smallest first."""
        source, known = random.Random(0), self.known
        free = list(dict.fromkeys(p for quantity in [*known, *targets] for p in quantity.gradient))
        columns = [[quantity.gradient.get(p, 0) for p in free] for quantity in [*known, *targets]]
        found: list[set[tuple[int, ...]]] = [set() for _ in targets]
        for attempt in range(tries):
            spread = 0.1 + 2 * attempt / tries
            order = sorted(
                range(len(known)), key=lambda k: known[k].cost * (1 + spread * source.random()) ** 2
            )
            table = nmod_mat([columns[k] for k in order] + columns[len(known) :], PRIME)
            reduced, rank = table.transpose().rref()
            pivots = [order[column] for column in pivot_columns(reduced, rank) if column < len(order)]
            for column, own in enumerate(found, len(known)):
                if not any(reduced[row, column] for row in range(len(pivots), rank)):
                    own.add(tuple(sorted(p for row, p in enumerate(pivots) if reduced[row, column])))
        return [sorted(own, key=lambda members: (len(members), members)) for own in found]
