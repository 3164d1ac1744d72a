"""The moments that a caller gives, held against the model that they are for."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from trekid import Model, ModelError, Parameter
from trekid.toolkit import Label
from trekid_plugins.tools.numerics.arrays import Reals


def checked_sigma(sigma: ArrayLike, model: Model) -> Reals:
    """One matrix for all observed variables, with zeros across groups and levels."""
    samples, index = model.samples, {node: position for position, node in enumerate(model.observed)}
    if len(samples) == 1:
        return _matrix(sigma, model.observed)
    places = [np.ix_(*[[index[node] for node in sample]] * 2) for sample in samples]
    if isinstance(sigma, list | tuple) and len(sigma) == len(samples) and np.ndim(sigma[0]) == 2:
        names = [
            [b.variables[node] for node in sample]
            for b, sample in zip(model.design.blocks, samples, strict=True)
        ]
        parts = [_matrix(part, tuple(own)) for part, own in zip(sigma, names, strict=True)]
    else:
        given = _matrix(sigma, model.observed)
        parts = [given[place] for place in places]
    whole = np.zeros((len(index), len(index)))
    for place, part in zip(places, parts, strict=True):
        whole[place] = part
    return whole


def checked_means(means: ArrayLike, model: Model) -> dict[Parameter, float]:
    try:
        numbers = np.array(means, dtype=float).ravel()
    except (TypeError, ValueError):
        raise ModelError("means must be a list of numbers") from None
    if len(numbers) != len(model.first_moments) or not np.isfinite(numbers).all():
        raise ModelError(
            f"the model takes {len(model.first_moments)} finite means and thresholds, not {len(numbers)}"
        )
    return dict(zip(model.first_moments, numbers.tolist(), strict=True))


def _matrix(sigma: ArrayLike, observed: tuple[Label, ...]) -> Reals:
    names = [str(name) for name in getattr(sigma, "columns", ())]
    try:
        matrix = np.array(sigma, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("sigma must be a square matrix of numbers") from None
    if set(map(str, observed)) <= set(names) and matrix.shape == (len(names), len(names)):
        order = [names.index(str(node)) for node in observed]
        matrix = matrix[np.ix_(order, order)]
    if matrix.shape != (len(observed), len(observed)):
        raise ModelError(
            f"sigma has shape {matrix.shape}, but the model has {len(observed)} observed variables"
        )
    if not np.isfinite(matrix).all():
        raise ModelError("sigma has an entry that is not a finite number")
    spread = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-6 * np.outer(spread, spread)).any():
        raise ModelError("sigma is not symmetric")
    return np.asarray((matrix + matrix.T) / 2)
