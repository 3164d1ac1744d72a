"""Weak points by brute force: every condition and pair of zeros, with the whole Jacobian written out."""

import random
from itertools import combinations

import numpy as np
from flint import nmod_mat

from trekid import Constraint, ModelError

PRIME = 2**31 - 1


def _residue(number):
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def _array(matrix):
    return np.array([int(entry) for entry in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


def _values(model, conditions):
    more = [Constraint({p: 1}, q) if isinstance(q, int) else Constraint({p: 1, q: -1}) for p, q in conditions]
    source = random.Random(1)
    values = {parameter: source.randrange(PRIME) for parameter in model.parameters}
    for parameter, (constant, weights) in (
        model.replace(constraints=[*model.constraints, *more]).tied_parameters({}).items()
    ):
        values[parameter] = (
            _residue(constant) + sum(_residue(w) * values[p] for p, w in weights.items())
        ) % PRIME
    return values


def moving(model, conditions):
    """None if no point meets the conditions."""
    index = {node: k for k, node in enumerate(model.graph.nodes)}
    residuals, errors = (nmod_mat(len(index), len(index), PRIME) for _ in range(2))
    try:
        for k in index.values():
            residuals[k, k] = 1
        for (kind, source, target), value in _values(model, conditions).items():
            if kind == "directed":
                residuals[index[source], index[target]] = -value
            else:
                errors[index[source], index[target]] = errors[index[target], index[source]] = value
        inverse = residuals.inv()
    except (ModelError, ZeroDivisionError):
        return None
    seen = [index[node] for node in model.observed]
    effects, sigma = _array(inverse)[:, seen], _array(inverse.transpose() * errors * inverse)[:, seen]
    free, upper = [p for p in model.parameters if p not in model.fixed], np.triu_indices(len(seen))
    columns = []
    for parameter in free:
        kind, source, target = parameter
        half = (
            np.outer((sigma if kind == "directed" else effects)[index[source]], effects[index[target]])
            % PRIME
        )
        slopes = half if kind == "variance" else half + half.T
        columns.append(slopes[upper].tolist() + [_residue(w.get(parameter, 0)) for w, _ in model.constraints])
    kernel, dimension = nmod_mat(columns, PRIME).transpose().nullspace()
    return {p for row, p in enumerate(free) if any(kernel[row, column] for column in range(dimension))}


def same_as(model, conditions):
    """A key that is equal for sets of conditions which the model's constraints make the same."""
    values = _values(model, conditions)
    edges = [p for p in model.parameters if p.kind in ("directed", "covariance")]
    return frozenset(
        [(p, values[p]) for p in edges if values[p] in (0, 1)]
        + [(p, q) for p, q in combinations(edges, 2) if values[p] == values[q]]
    )


def weak_points(model):
    """What each single condition and pair of zeros loses, where that is more than its subsets do."""
    free = [p for p in model.parameters if p not in model.fixed]
    edges = [p for p in free if p.kind == "directed"]
    zeros = [(p, 0) for p in free if p.kind in ("directed", "covariance")]
    always = moving(model, [])
    alone = {c: moving(model, [c]) for c in [*zeros, *((p, 1) for p in edges), *combinations(edges, 2)]}
    found = {same_as(model, [c]): lost - always for c, lost in alone.items() if lost and lost - always}
    for one, other in combinations(zeros, 2):
        lost = moving(model, [one, other])
        if lost and lost - always - alone[one] - alone[other]:
            found[same_as(model, [one, other])] = lost - always
    return found


def listed(model, points):
    """The same, from what `trekid.weak_points` gives."""
    return {
        same_as(model, point.conditions): set(point.loses) for point in points if len(point.conditions) <= 2
    }
