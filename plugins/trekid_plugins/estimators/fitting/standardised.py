"""Estimates with every variable, latent or not, on a scale of variance 1."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from trekid import Parameter, Result
from trekid.toolkit import DERIVED, Label
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.origin import written_equations
from trekid_plugins.common.wording import is_determined


def _spreads(result: Result, values: Mapping[Parameter, float]) -> dict[Label, float]:
    """The standard deviation of each variable whose ancestors' parameters all have values."""
    graph = result.model.graph
    index = {node: position for position, node in enumerate(graph.nodes)}
    paths, errors = np.zeros((2, len(index), len(index)))
    doubtful: set[Label] = set()
    for parameter in (p for p in result.model.parameters if p.kind != "intercept"):
        i, j, value = index[parameter.source], index[parameter.target], values.get(parameter, 0.0)
        if parameter.kind == "directed":
            paths[i, j] = value
        else:
            errors[i, j] = errors[j, i] = value
        if parameter not in values or parameter not in result or not is_determined(result[parameter]):
            below = [graph.descendants(end) | {end} for end in parameter[1:]]
            doubtful.update(below[0] & below[1])
    effects = np.linalg.inv(np.eye(len(index)) - paths)
    variances = ((errors @ effects) * effects).sum(axis=0)
    return {v: float(variances[k]) ** 0.5 for v, k in index.items() if variances[k] > 0 and v not in doubtful}


def standardised(result: Result, values: Mapping[Parameter, float], sigma: Array) -> dict[Parameter, float]:
    """lavaan's std.all. `sigma` is the covariance of the observed variables."""
    model, found = result.model, {}
    observed = dict(zip(model.observed, np.sqrt(np.diag(sigma)).tolist(), strict=True))
    spread = {**observed, **(_spreads(result, values) if model.latent else {})}
    own = {
        p.source: x**0.5
        for p, x in values.items()
        if p.kind == "variance" and x > 0 and p in result and is_determined(result[p])
    }
    for parameter in (p for p in model.parameters if p in values):
        (kind, source, target), value = parameter, values[parameter]
        with suppress(KeyError):
            if kind == "covariance":
                found[parameter] = value / (own[source] * own[target])
            elif kind == "directed":
                found[parameter] = value * spread[source] / spread[target]
            else:
                found[parameter] = value / spread[source] ** (2 if kind == "variance" else 1)
    written = written_equations(model)
    for parameter in (p for p in found if p.kind == "directed" and str(p) in written):
        # A composite's weight, which a reader has moved to another edge.
        composite, _, component, block = written[str(parameter)]
        nodes = {name: v for v, name in model.design.blocks[block].variables.items()} if block else {}
        ends = [spread.get(nodes.get(name, name), np.nan) for name in (component, composite)]
        found[parameter] = values[parameter] * ends[0] / ends[1]
    found = {parameter: value for parameter, value in found.items() if np.isfinite(value)}
    for parameter in (
        v.parameter for v in result if v.parameter.kind in DERIVED and str(v.parameter) not in written
    ):
        with suppress(KeyError, ZeroDivisionError):
            if parameter.kind == "derived":
                found[parameter] = model.definition(parameter).differentiate(found)[0]
            else:
                found[parameter] = values[parameter] * spread[parameter.source] / spread[parameter.target]
    return found
