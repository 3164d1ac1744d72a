"""Models with known parameter values, their covariance, and data drawn from them."""

from typing import NamedTuple

import numpy as np

import trekid


class Planted(NamedTuple):
    model: trekid.Model
    values: dict
    effects: np.ndarray
    errors: np.ndarray

    def _observed(self):
        return [self.model.graph.nodes.index(node) for node in self.model.observed]

    @property
    def sigma(self):
        seen = self.effects[:, self._observed()]
        return seen.T @ self.errors @ seen

    def draw(self, size, random, skewed=False):
        shape = (size, len(self.errors))
        noise = random.exponential(size=shape) - 1 if skewed else random.normal(size=shape)
        return noise @ np.linalg.cholesky(self.errors).T @ self.effects[:, self._observed()]


def with_values(model, values):
    model = trekid.read(model)
    values = {model.parameter(name): value for name, value in values.items()}
    index = {node: position for position, node in enumerate(model.graph.nodes)}
    paths, errors = np.zeros((2, len(index), len(index)))
    for parameter in model.parameters:
        value = values.setdefault(parameter, float(model.fixed.get(parameter, 1)))
        i, j = index[parameter.source], index[parameter.target]
        if parameter.kind == "directed":
            paths[i, j] = value
        else:
            errors[i, j] = errors[j, i] = value
    return Planted(model, values, np.linalg.inv(np.eye(len(index)) - paths), errors)


def plant(model, seed=0):
    """Random values that are well away from zero, with Ω positive definite and I − Λ well conditioned."""
    model, random = trekid.read(model), np.random.default_rng(seed)
    while True:
        values = {}
        for parameter in model.parameters:
            size = random.uniform(0.4, 0.9) * random.choice([-1, 1])
            siblings = len(model.graph.siblings(parameter.source))
            values[parameter] = 0.5 + abs(size) + siblings if parameter.kind == "variance" else size
        for parameter, (constant, weights) in model.tied_parameters({}).items():
            values[parameter] = float(constant + sum(weight * values[p] for p, weight in weights.items()))
        planted = with_values(model, values)
        if np.abs(planted.effects).max() < 6:
            return planted
