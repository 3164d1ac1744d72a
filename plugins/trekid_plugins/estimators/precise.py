"""The most precise of the formulas that the criteria give.

Where several instruments would do, a criterion takes the first in the order of the variables. So the order
is changed, one variable at a time, while that makes the standard errors smaller.
"""

from math import inf, log

import numpy as np

import trekid
from trekid import MixedGraph, Parameter, Result, TrekidError
from trekid.toolkit import Label
from trekid_plugins.estimators.data.sample import Data
from trekid_plugins.estimators.fitting.delta_method import Gradient, standard_errors
from trekid_plugins.estimators.request import solver_at

Values = dict[Parameter, tuple[float, Gradient]]

_MOST_OBSERVED = 24


def _in_order(result: Result, data: Data, observed: list[Label]) -> Values:
    """What the same criteria give with the variables in this order, by the model's names and positions."""
    model, graph, settings = result.model, result.model.graph, result.settings
    other = model.replace(graph=MixedGraph([*model.latent, *observed], graph.directed, graph.bidirected))
    criteria = {entry.criterion for entry in result.ledger if entry.formula and not entry.assumed}
    effects = [effect[1:] for effect in settings.effects]
    try:
        found = trekid.identify(
            other, criteria, settings.views, settings.known, effects=effects, budgets={"work": 200_000}
        )
    except TrekidError:  # a criterion that only the caller's engine has
        return {}
    at = [model.observed.index(node) for node in observed]
    solver = solver_at(found, data.covariance[np.ix_(at, at)], None if data.means is None else data.means[at])

    def moved(gradient: Gradient) -> Gradient:
        return {
            (-1, at[j]) if i < 0 else (min(at[i], at[j]), max(at[i], at[j])): x
            for (i, j), x in gradient.items()
        }

    return {model.parameter(p): (item.value, moved(item.gradient)) for p, item in solver.linearised().items()}


def most_precise(result: Result, data: Data, own: Values) -> Values:
    """`own` itself, unless another order gives all the same parameters, and the edges more precisely."""
    model = result.model
    edges = [
        p for p in own if p.kind == "directed" and p not in model.fixed and p not in result.settings.known
    ]
    if not result.df or not edges or model.design.blocks or len(model.observed) > _MOST_OBSERVED:
        return own

    def imprecision(values: Values) -> float:
        if not values.keys() >= own.keys():
            return inf
        errors = standard_errors([values[edge][1] for edge in edges], data, False)
        return sum(log(error) for error in errors if error > 0)

    order = sorted(model.observed, key=str)
    best = _in_order(result, data, order)
    for node in order[1:]:
        tried = [node, *(other for other in order if other != node)]
        if imprecision(values := _in_order(result, data, tried)) < imprecision(best) - 1e-9:
            order, best = tried, values
    return best if imprecision(best) < imprecision(own) - 1e-9 else own
