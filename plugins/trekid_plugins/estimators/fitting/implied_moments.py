"""A model's covariance as a function of its free parameters, with derivatives."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from trekid import ModelError, Parameter, Result
from trekid.toolkit import GenericPoint, Tangent
from trekid_plugins.common.arrays import Array


class Implied(NamedTuple):
    """Σ, and its derivative u_k v_kᵀ + v_k u_kᵀ in each parameter k, as the rows of u and v."""

    sigma: Array
    u: Array
    v: Array
    effects: Array  # (I − Λ)⁻¹
    whole: Array  # Σ with the latent variables


def degrees_of_freedom(result: Result) -> tuple[int, int]:
    """The exact rank of the model's Jacobian, and the number of moments beyond it."""
    model, known = result.model, result.settings.known
    for edge in (edge for edge, value in known.items() if value is None):
        raise ModelError(f"{edge} is known but has no value; to estimate, give it one")
    free = len(model.parameters) - len(model.tied_parameters(known))
    rank = free - Tangent(GenericPoint(model, result.settings.seed, known), known).dimension
    return rank, len(model.observed) * (len(model.observed) + 1) // 2 - rank


class Structure:
    """All parameters are `offset + spread @ theta`, where theta are the free ones."""

    def __init__(self, result: Result) -> None:
        model = result.model
        self.parameters = model.parameters
        self.position = {parameter: k for k, parameter in enumerate(self.parameters)}
        tied = model.tied_parameters(result.settings.known)
        self.free = [parameter for parameter in self.parameters if parameter not in tied]
        column = {parameter: k for k, parameter in enumerate(self.free)}
        self.offset = np.array([float(tied[p].constant) if p in tied else 0.0 for p in self.parameters])
        spread = sparse.lil_matrix((len(self.parameters), len(self.free)))
        for row, parameter in enumerate(self.parameters):
            for source, weight in (tied[parameter].weights if parameter in tied else {parameter: 1}).items():
                spread[row, column[source]] = float(weight)
        self.spread = spread.tocsr()
        index = {node: position for position, node in enumerate(model.graph.nodes)}
        self._size, self._observed = len(index), [index[node] for node in model.observed]
        self._sources = np.array([index[p.source] for p in self.parameters])
        self._targets = np.array([index[p.target] for p in self.parameters])
        self._is_edge = np.array([p.kind == "directed" for p in self.parameters])
        self._halved = np.where(self._sources == self._targets, 0.5, 1.0)[:, None]

    def theta(self, values: Mapping[Parameter, float]) -> Array:
        return np.array([values[parameter] for parameter in self.free], dtype=float)

    def values(self, theta: Array) -> Array:
        return np.asarray(self.offset + self.spread @ theta)

    def implied(self, theta: Array) -> Implied:
        values, edge, sources, targets = self.values(theta), self._is_edge, self._sources, self._targets
        paths, errors = np.zeros((2, self._size, self._size))
        paths[sources[edge], targets[edge]] = values[edge]
        errors[sources[~edge], targets[~edge]] = errors[targets[~edge], sources[~edge]] = values[~edge]
        effects = np.linalg.inv(np.eye(self._size) - paths)
        whole = effects.T @ errors @ effects
        seen, with_observed = effects[:, self._observed], whole[:, self._observed]
        u = np.where(edge[:, None], with_observed[sources], seen[sources] * self._halved)
        return Implied(with_observed[self._observed], u, seen[targets], effects, whole)

    def bending(self, implied: Implied, weights: Array) -> Array:
        """Half of trace(weights · ∂²Σ) for each pair of parameters.

        The derivatives of u_a and v_a in parameter b are combinations of u_b and v_b.
        """
        _, u, v, effects, whole = implied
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
