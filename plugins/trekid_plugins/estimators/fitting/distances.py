"""Wald distances from some values of the parameters to weak points, with the latents standardised."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from trekid import Parameter
from trekid.toolkit import Label, Tangent
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.fitting.implied_moments import Structure
from trekid_plugins.weakness.conditions import Condition

NEAR = 10  # the usual floor for a first-stage F


class Quantity(NamedTuple):
    """A function of all the parameters, to first order."""

    value: float
    gradient: Array


class Distances:
    """`variance` is that of the free parameters' estimates. It holds for what `tangent` leaves still."""

    def __init__(self, structure: Structure, theta: Array, variance: Array, tangent: Tangent) -> None:
        self._structure, self._variance, self._model = structure, variance, structure.model
        self._values = structure.values(theta)
        size, implied = len(structure.index), structure.implied(theta)
        self._effects = implied.effects[:size, :size]
        self._sigma = self._effects.T @ implied.errors[:size, :size] @ self._effects
        self._moving = {p for p in set().union(*tangent.directions) if p.kind != "intercept"}
        self._kinds = np.array([parameter.kind for parameter in structure.parameters])
        self._sources, self._targets = (
            np.array([structure.index[parameter[end]] for parameter in structure.parameters])
            for end in (1, 2)
        )

    def _total_variance(self, node: Label) -> Quantity:
        at = self._structure.index[node]
        near = np.where(
            self._kinds == "directed", self._sigma[self._sources, at], self._effects[self._sources, at]
        )
        times = np.select([self._kinds == "intercept", self._kinds == "variance"], [0, 1], 2)
        return Quantity(float(self._sigma[at, at]), times * near * self._effects[self._targets, at])

    def standardised(self, weights: Mapping[Parameter, int | Fraction], less: int = 0) -> Quantity | None:
        """A sum of parameters, in the units that the first has once the latents' variances are 1.

        None if the data do not determine it.
        """
        first, gradient = next(iter(weights)), np.zeros(len(self._values))
        gradient[[self._structure.position[p] for p in weights]] = list(map(float, weights.values()))
        value = float(gradient @ self._values) - less
        powers = [(first.source, 0.5 if first.kind == "directed" else -0.5), (first.target, -0.5)]
        powers = [(node, power) for node, power in powers if node in self._model.latent and not less]
        above = self._model.graph.ancestral_closure([node for node, _ in powers])
        if any(p in weights or (p.source in above and p.target in above) for p in self._moving):
            return None
        for node, power in powers:
            variance, slopes = self._total_variance(node)
            if not variance:
                return None
            factor = abs(variance) ** power
            value, gradient = value * factor, (gradient + value * power * slopes / variance) * factor
        return Quantity(value, gradient)

    def from_zero(self, quantities: Sequence[Quantity | None]) -> float | None:
        """The Wald statistic, over the number of quantities."""
        known = [quantity for quantity in quantities if quantity is not None]
        if len(known) < len(quantities):
            return None
        values = np.array([quantity.value for quantity in known])
        if not values.any():
            return 0.0
        slopes = np.array([quantity.gradient for quantity in known]) @ self._structure.spread
        try:
            return float(values @ np.linalg.solve(slopes @ self._variance @ slopes.T, values)) / len(known)
        except np.linalg.LinAlgError:
            return None

    def to(self, conditions: Sequence[Condition]) -> float | None:
        return self.from_zero(
            [
                self.standardised({parameter: 1}, equals)
                if isinstance(equals, int)
                else self.standardised({parameter: 1, equals: -1})
                for parameter, equals in conditions
            ]
        )
