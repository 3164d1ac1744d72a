"""A model's moments as a function of its free parameters, with derivatives.

Means come in by a constant: a variable that is always 1, whose edges are the intercepts. Σ then holds the
raw moments about the sample's means, and the discrepancy for covariances is that for both.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from trekid import Model, Parameter
from trekid.toolkit import GenericPoint, Tangent
from trekid_plugins.common.arrays import Array


class Implied(NamedTuple):
    """Σ, and its derivative u_k v_kᵀ + v_k u_kᵀ in each parameter k, as the rows of u and v."""

    sigma: Array
    u: Array
    v: Array
    effects: Array  # (I − Λ)⁻¹
    errors: Array  # Ω


def rank_of(model: Model, known: Mapping[Parameter, Fraction | None]) -> int:
    """The exact rank of the model's Jacobian."""
    free = len(model.parameters) - len(model.tied_parameters(known))
    return free - Tangent(GenericPoint(model, 0, known), known).dimension


class Structure:
    """All parameters are `offset + spread @ theta`, where theta are the free ones.

    `places` has each group's rows of Σ. Given the sample's `means`, the constant is the last of each.
    """

    def __init__(self, model: Model, known: Mapping[Parameter, Fraction | None], means: Array | None) -> None:
        self.model, self.parameters = model, model.parameters
        self.position = {parameter: k for k, parameter in enumerate(self.parameters)}
        tied = model.tied_parameters(known)
        self.free = [parameter for parameter in self.parameters if parameter not in tied]
        column = {parameter: k for k, parameter in enumerate(self.free)}
        self.offset = np.array([float(tied[p].constant) if p in tied else 0.0 for p in self.parameters])
        spread = sparse.lil_matrix((len(self.parameters), len(self.free)))
        for row, parameter in enumerate(self.parameters):
            for source, weight in (tied[parameter].weights if parameter in tied else {parameter: 1}).items():
                spread[row, column[source]] = float(weight)
        self.spread = spread.tocsr()
        self.index = index = {node: position for position, node in enumerate(model.graph.nodes)}
        self._size = len(index) if means is None else len(index) + 1
        observed = [index[node] for sample in model.samples for node in sample]
        self._observed, self._means = observed if means is None else [*observed, len(index)], means
        constant = [] if means is None else [len(observed)]
        ends = np.cumsum([0, *map(len, model.samples)])
        self.places = [np.array([*range(a, b), *constant]) for a, b in pairwise(ends)]
        self._sources = np.array(
            [len(index) if p.kind == "intercept" else index[p.source] for p in self.parameters]
        )
        self._targets = np.array([index[p.target] for p in self.parameters])
        self._is_edge = np.array([p.kind in ("directed", "intercept") for p in self.parameters])
        self._halved = np.where(self._sources == self._targets, 0.5, 1.0)[:, None]

    def with_intercepts_fitted(self, theta: Array) -> Array:
        """The means are linear in the intercepts, so least squares gives those a start."""
        own = [k for k, parameter in enumerate(self.free) if parameter.kind == "intercept"]
        if own:
            sigma, _, v, _, _ = self.implied(theta)
            slopes = (self.spread.T @ v)[own, :-1].T
            theta = theta.copy()
            theta[own] -= np.linalg.lstsq(slopes, sigma[-1, :-1])[0]
        return theta

    def theta(self, values: Mapping[Parameter, float]) -> Array:
        return np.array([values[parameter] for parameter in self.free], dtype=float)

    def values(self, theta: Array) -> Array:
        return np.asarray(self.offset + self.spread @ theta)

    def by_parameter(self, theta: Array) -> dict[Parameter, float]:
        return dict(zip(self.parameters, self.values(theta).tolist(), strict=True))

    def implied(self, theta: Array) -> Implied:
        values, edge, sources, targets = self.values(theta), self._is_edge, self._sources, self._targets
        paths, errors = np.zeros((2, self._size, self._size))
        paths[sources[edge], targets[edge]] = values[edge]
        errors[sources[~edge], targets[~edge]] = errors[targets[~edge], sources[~edge]] = values[~edge]
        effects = np.linalg.inv(np.eye(self._size) - paths)
        seen = effects[:, self._observed]
        if self._means is not None:
            errors[-1, -1] = 1
            seen[-1, :-1] -= self._means
        with_observed = effects.T @ (weighted := errors @ seen)
        u = np.where(edge[:, None], with_observed[sources], seen[sources] * self._halved)
        return Implied(seen.T @ weighted, u, seen[targets], effects, errors)

    def second_derivatives(self, implied: Implied, weights: Array) -> Array:
        """Half of trace(weights · ∂²Σ) for each pair of parameters.

        The derivatives of u_a and v_a in parameter b are combinations of u_b and v_b.
        """
        _, u, v, effects, errors = implied
        whole = effects.T @ errors @ effects
        sources, targets = self._sources, self._targets
        row_is_edge, column_is_edge = self._is_edge[:, None], self._is_edge[None, :]
        to_source = effects[np.ix_(sources, sources)] * self._halved
        u_by_v = np.where(
            row_is_edge,
            np.where(column_is_edge, whole[np.ix_(sources, sources)], to_source.T),
            to_source * column_is_edge,
        )
        through = effects[np.ix_(targets, sources)] * column_is_edge * (u @ weights @ v.T)
        return np.asarray(u_by_v * (v @ weights @ v.T) + through + through.T)
