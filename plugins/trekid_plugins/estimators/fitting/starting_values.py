"""Where the search for the maximum likelihood starts."""

from collections.abc import Iterator, Mapping

import numpy as np

from trekid import Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.common.arrays import Array
from trekid_plugins.tools.numerics.units import spreads

_RANDOM_STARTS = 24


class Starts:
    def __init__(self, model: Model, covariance: Array) -> None:
        self._model, self._covariance = model, covariance
        self._index = {node: position for position, node in enumerate(model.observed)}
        self._spread = spreads(model, covariance)
        self._random = np.random.default_rng(0)

    def _marker(self, latent: Label) -> Label | None:
        children = [child for child in self._model.graph.children(latent) if child in self._index]
        children.sort(key=lambda child: not self._model.fixed.get(Parameter("directed", latent, child)))
        return children[0] if children else None

    def _neutral(self, parameter: Parameter) -> float:
        """No paths, no covariances, and loadings that explain half of each indicator's variance."""
        kind, source, target = parameter
        model, spread = self._model, self._spread
        if kind == "variance":
            is_shared = source in model.latent or not model.graph.parents(source).isdisjoint(model.latent)
            return spread[source] ** 2 * (0.5 if is_shared else 1.0)
        if kind in ("covariance", "intercept") or source not in model.latent:
            return 0.0
        marker = self._marker(source)
        if marker is None or target not in self._index:
            return 0.5 * spread[target] / spread[source]
        together = self._covariance[self._index[marker], self._index[target]]
        direction = np.sign(together * float(model.fixed.get(Parameter("directed", source, marker), 1)))
        return float(direction) * 0.8 * spread[target] / spread[source]

    def around(self, given: Mapping[Parameter, float]) -> Iterator[dict[Parameter, float]]:
        """The given values, then the same with ever safer error terms, until Σ is positive definite."""
        neutral = {parameter: self._neutral(parameter) for parameter in self._model.parameters}
        start = neutral | {p: value for p, value in given.items() if p in neutral}
        if self._model.is_mixed_graph:
            paths = np.eye(len(self._index))
            for edge in self._model.graph.directed:
                paths[self._index[edge[0]], self._index[edge[1]]] = -start[Parameter("directed", *edge)]
            errors = paths.T @ self._covariance @ paths
            start |= {
                p: errors[self._index[p.source], self._index[p.target]]
                for p in start
                if p.kind in ("variance", "covariance")
            }
        yield start
        for shrink in (0.7, 0.3, 0.0):
            yield {
                p: value * shrink
                if p.kind == "covariance"
                else max(value, neutral[p] / 10)
                if p.kind == "variance"
                else value
                for p, value in start.items()
            }

    def scattered(self, given: Mapping[Parameter, float]) -> Iterator[dict[Parameter, float]]:
        """Seeded random edges; every other start keeps the given values."""
        edges = [parameter for parameter in self._model.parameters if parameter.kind == "directed"]
        for number in range(_RANDOM_STARTS):
            noise = self._random.normal(size=len(edges)) * (0.3 + number / _RANDOM_STARTS)
            sizes = [self._spread[edge.target] / self._spread[edge.source] for edge in edges]
            drawn = {e: self._neutral(e) + x * size for e, x, size in zip(edges, noise, sizes, strict=True)}
            yield drawn if number % 2 else drawn | dict(given)
