"""Values are admissible if they make the errors' and latents' covariance matrix positive semidefinite."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from trekid import Model, Parameter, Result, Status
from trekid.toolkit import Label
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.notation import Notation
from trekid_plugins.weakness.wording import errors_of

_ROUNDING = 1e-9


class Fault(NamedTuple):
    """Some variables whose matrix has a negative eigenvalue, none of which can be left out."""

    nodes: list[Label]
    matrix: Array

    def text(self, model: Model) -> str:
        name, first = Notation(model), model.error_term(self.nodes[0], self.nodes[0])
        where = f" in {name.titles[name.block(first)]}" if name.titles else ""
        if len(self.nodes) == 1:
            return f"the variance {name.unmarked(first)}{where} is negative ({self.matrix[0, 0]:.4g})"
        ends = errors_of(model, name.variable, self.nodes) + where
        variances = np.diag(self.matrix)
        if not variances.all():
            return f"{ends} covary, though one of them has no variance"
        correlations = self.matrix / np.sqrt(np.outer(variances, variances))
        if len(self.nodes) == 2:
            return f"{ends} correlate {correlations[0, 1]:.3f}, which is impossible"
        least = np.linalg.eigvalsh(correlations)[0]
        return (
            f"the correlations of {ends} are impossible together: their matrix has the eigenvalue {least:.3g}"
        )


def _is_impossible(matrix: Array) -> bool:
    spread = np.sqrt(np.diag(matrix))
    if matrix[spread == 0].any():
        return True
    spread[spread == 0] = 1
    return bool(np.linalg.eigvalsh(matrix / np.outer(spread, spread))[0] < -_ROUNDING)


def faults(model: Model, values: Mapping[Parameter, float]) -> Iterator[Fault]:
    """A variable is left out if its variance or one of its covariances has no value."""
    terms = [p for p in model.parameters if p.kind in ("variance", "covariance")]
    nodes = [p.source for p in terms if p.kind == "variance" and p in values]
    yield from (Fault([v], np.array([[x]])) for v in nodes if (x := values[model.error_term(v, v)]) < 0)
    unknown = {p.target for p in terms if p not in values and p.source in nodes}
    nodes = [v for v in nodes if values[model.error_term(v, v)] >= 0 and v not in unknown]
    index, matrix = {node: k for k, node in enumerate(nodes)}, np.zeros((len(nodes), len(nodes)))
    for term in (p for p in terms if p.source in index and p.target in index):
        matrix[index[term.source], index[term.target]] = matrix[index[term.target], index[term.source]] = (
            values[term]
        )
    count, labels = connected_components(matrix != 0) if nodes else (0, None)
    for label in range(count):
        own = np.flatnonzero(labels == label).tolist()
        if len(own) > 1 and _is_impossible(matrix[np.ix_(own, own)]):
            own = _fewest(matrix, own)
            yield Fault([nodes[k] for k in own], matrix[np.ix_(own, own)])


def _fewest(matrix: Array, own: list[int]) -> list[int]:
    for i, j in combinations(own, 2):
        if matrix[i, j] ** 2 > matrix[i, i] * matrix[j, j] * (1 + 4 * _ROUNDING):
            return [i, j]
    for position in list(own):
        fewer = [k for k in own if k != position]
        if _is_impossible(matrix[np.ix_(fewer, fewer)]):
            own = fewer
    return own


def has_several_values(result: Result) -> list[Parameter]:
    return [v.parameter for v in result if v.status is Status.FINITE and not v.up_to_sign]


def admissible_solutions(result: Result, solver: Any) -> list[dict[Parameter, float]] | None:
    """The values of all that is not infinite, at each admissible solution. None if no real one is found."""
    settled = [v for v in result if v.status in (Status.IDENTIFIED, Status.FINITE)]
    single = solver.values(v.parameter for v in settled if v.status is Status.IDENTIFIED)
    finite = [v.parameter for v in settled if v.status is Status.FINITE]
    solutions = [single | solution for solution in solver.solutions(finite)]
    return [s for s in solutions if not any(faults(result.model, s))] if solutions else None


class Roots(NamedTuple):
    """A parameter's real values, and those at admissible solutions; None if that could not be told."""

    real: list[float]
    admissible: list[float] | None


def roots_of(
    parameter: Parameter, real: list[float], solutions: list[dict[Parameter, float]] | None
) -> Roots:
    if solutions is None or any(parameter not in solution for solution in solutions):
        return Roots(real, None)
    values = [solution[parameter] for solution in solutions]
    admissible = [x for x in real if np.isclose(values, x, rtol=1e-3, atol=1e-9).any()]
    # A solution that is not among the roots means that one of the two searches failed.
    is_consistent = all(np.isclose(admissible, value, rtol=1e-3, atol=1e-9).any() for value in values)
    return Roots(real, admissible if is_consistent else None)
