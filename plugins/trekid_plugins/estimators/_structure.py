"""A model's covariance as a function of its free parameters, with derivatives."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from trekid import ModelError, Parameter, Result
from trekid.toolkit import GenericPoint, Tangent


class Implied(NamedTuple):
    """Σ, and its derivative u_k v_kᵀ + v_k u_kᵀ in each parameter k, as the rows of u and v."""

    sigma: Any
    u: Any
    v: Any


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

    def theta(self, values: Mapping[Parameter, float]) -> Any:
        return np.array([values[parameter] for parameter in self.free], dtype=float)

    def values(self, theta: Any) -> Any:
        return self.offset + self.spread @ theta

    def implied(self, theta: Any) -> Implied:
        """Complex theta is allowed, for differentiation by the complex step."""
        values, edge, sources, targets = (self.values(theta), self._is_edge, self._sources, self._targets)
        paths, errors = np.zeros((2, self._size, self._size), dtype=values.dtype)
        paths[sources[edge], targets[edge]] = values[edge]
        errors[sources[~edge], targets[~edge]] = errors[targets[~edge], sources[~edge]] = values[~edge]
        effects = np.linalg.inv(np.eye(self._size) - paths)
        seen = effects[:, self._observed]
        with_observed = effects.T @ errors @ seen
        halved = np.where(sources == targets, 0.5, 1.0)[:, None]
        u = np.where(edge[:, None], with_observed[sources], seen[sources] * halved)
        return Implied(with_observed[self._observed], u, seen[targets])
