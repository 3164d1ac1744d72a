"""A result's parameters as numbers, at one covariance matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trekid._base.errors import DegenerateCovariance, ModelError
from trekid._engine.facts import Identified, Status
from trekid._engine.ledger import Entry
from trekid._formulas.floats import STEP, FloatEvaluator
from trekid._formulas.formula import Formula
from trekid._graphs.graph import Edge
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, Reference
from trekid._results.arrays import Complexes, Positions, Reals
from trekid._results.verdicts import Verdicts

if TYPE_CHECKING:
    from trekid._results.roots import Roots

_PROBES, _CHUNK = 3, 512
_SAME = 1e-5

Gradient = dict[tuple[int, int], float]


class Linearised(NamedTuple):
    """A formula near Σ. A gradient maps pairs (i, j), i ≤ j, of positions in Σ to derivatives.

    `denominators` has the gradient of the logarithm of each thing that the formula divides by.
    """

    value: float
    gradient: Gradient
    denominators: list[Gradient]


def _checked(sigma: ArrayLike, observed: tuple[Label, ...]) -> Reals:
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


def _unit_nudges(rows: Positions, columns: Positions, i: int, j: int) -> NDArray[np.bool_]:
    return np.asarray((rows == min(i, j)) & (columns == max(i, j)))


class Solver:
    """Formulas are evaluated in the ledger's order. What has none is found numerically."""

    def __init__(self, result: Verdicts, sigma: ArrayLike) -> None:
        self._result, self._model = result, result.model
        self._sigma = _checked(sigma, self._model.observed)
        self._index = {node: position for position, node in enumerate(self._model.observed)}
        self._spread = np.sqrt(np.abs(np.diag(self._sigma)))
        self._nudges = np.random.default_rng(0).normal(size=(len(self._index), _PROBES))
        self._floats = self._evaluator(_PROBES, lambda i, j: self._nudges[i] * self._nudges[j])
        self._failed: set[Parameter] = set()
        self._pairs_read: set[tuple[int, int]] = set()

    def _evaluator(
        self, width: int, nudge: Callable[[int, int], Reals | NDArray[np.bool_]]
    ) -> FloatEvaluator:
        def entry(one: Label, other: Label) -> Complexes:
            i, j = self._index[one], self._index[other]
            self._pairs_read.add((min(i, j), max(i, j)))
            nudged: Complexes = self._sigma[i, j] + 1j * STEP * self._spread[i] * self._spread[j] * nudge(
                i, j
            )
            return nudged

        return FloatEvaluator(width, entry, self._model.parameter)

    def _entries(self, parameters: Iterable[Parameter]) -> Iterator[tuple[Parameter, Entry]]:
        ledger = self._result.ledger
        wanted = (entry.number for p in parameters if (entry := ledger.about(p)))
        for entry in ledger.derivation(wanted):
            if isinstance(entry.fact, Identified):
                yield entry.fact.parameter, entry

    def values(self, parameters: Iterable[Reference]) -> dict[Parameter, float]:
        """The values of those parameters that are identified and that this Σ does not leave undetermined."""
        asked = [self._model.parameter(reference) for reference in parameters]
        floats = self._floats
        for parameter, entry in self._entries(asked):
            if parameter in floats.values or parameter in self._failed:
                continue
            if entry.assumed and entry.formula is None:
                raise ModelError(f"{parameter} is known but has no value; pass known= as a dict")
            try:
                if entry.formula is not None:
                    floats.values[parameter] = floats.evaluate(entry.formula)
                else:
                    floats.values[parameter] = floats.constant(self._only_root(parameter))
            except (ZeroDivisionError, KeyError):
                self._failed.add(parameter)
        return {p: float(floats.values[p][0].real) for p in asked if p in floats.values}

    def edges(self) -> dict[Edge, float]:
        edges = [v.parameter for v in self._result.edges if v.status is Status.IDENTIFIED]
        values = self.values(edges)
        solved = {(edge.source, edge.target): value for edge, value in values.items()}
        if failed := [str(edge) for edge in edges if edge not in values]:
            raise DegenerateCovariance(
                f"this covariance matrix is degenerate for {', '.join(failed)}: a denominator is "
                "zero, or the equations have no single solution. The edges are identified for "
                "almost every Σ, but not by this route for this one",
                solved,
            )
        return solved

    def linearised(self) -> dict[Parameter, Linearised]:
        """Each parameter that formulas alone lead to and that has a value here, with derivatives."""
        linearised = {p: Linearised(value, {}, []) for p, value in self.explicit_values().items()}
        pairs = sorted(self._pairs_read)
        for start in range(0, len(pairs), _CHUNK):
            chunk = pairs[start : start + _CHUNK]
            rows, columns = np.array(chunk).T
            units = self._spread[rows] * self._spread[columns]
            floats = self._evaluator(len(chunk), partial(_unit_nudges, rows, columns))
            for parameter, (_, gradient, denominators) in linearised.items():
                floats.denominators = []
                floats.values[parameter] = floats.evaluate(self.explicit[parameter])
                denominators += [{} for _ in floats.denominators[len(denominators) :]]
                slopes = [floats.values[parameter].imag / STEP, *floats.denominators]
                for slope, sparse in zip(slopes, [gradient, *denominators], strict=True):
                    sparse.update({chunk[k]: slope[k] / units[k] for k in np.flatnonzero(slope)})
        return linearised

    def explicit_values(self) -> dict[Parameter, float]:
        """The values that formulas alone lead to, with no numerical search."""
        return self.values(self.explicit)

    @cached_property
    def explicit(self) -> dict[Parameter, Formula]:
        """The parameters whose whole derivation has formulas."""
        formulas: dict[Parameter, Formula] = {}
        implicit: set[int] = set()
        for entry in self._result.ledger:
            if isinstance(entry.fact, Identified):
                if entry.formula is None or not implicit.isdisjoint(entry.premises):
                    implicit.add(entry.number)
                else:
                    formulas[entry.fact.parameter] = entry.formula
        return formulas

    @cached_property
    def _roots(self) -> Roots:
        from trekid._results.roots import Roots

        # Each edge that formulas give is one unknown fewer.
        edges = [parameter for parameter in self.explicit if parameter.kind == "directed"]
        values = self.values([*self._result.settings.known, *edges])
        finite = (v for v in self._result if v.status in (Status.IDENTIFIED, Status.FINITE))
        return Roots(self._model, self._sigma, values, {v.parameter: v.solutions or 2 for v in finite})

    def _combinations(self, parameters: list[Parameter]) -> Iterator[list[complex]]:
        """The parameters' values at each combination of their clusters' solutions."""
        roots, model = self._roots, self._model
        derived = {p: model.definition(p) for p in parameters if p.kind in ("total_effect", "derived")}
        own = [p for p in parameters if p not in derived]
        own += [model.parameter(p) for formula in derived.values() for p in formula.parameters()]
        clusters = sorted({cluster for parameter in own for cluster in roots.clusters(parameter)})
        for chosen in product(*map(roots.solutions, clusters)):
            at = dict(zip(clusters, chosen, strict=True))
            values = {parameter: roots.value(parameter, at) for parameter in own}
            floats = _Unguarded(1)
            floats.values = {parameter: floats.constant(value) for parameter, value in values.items()}
            values.update({p: complex(floats.evaluate(formula)[0]) for p, formula in derived.items()})
            yield [values[parameter] / roots.scale(parameter) for parameter in parameters]

    def _only_root(self, parameter: Parameter) -> float:
        found = [value for (value,) in self._combinations([parameter])]
        if not found or not np.allclose(found, found[0].real, rtol=1e-4, atol=1e-4):
            raise ZeroDivisionError
        return found[0].real * self._roots.scale(parameter)

    def _real(self, parameters: list[Parameter]) -> list[list[float]]:
        kept: list[Reals] = []
        for values in map(np.array, self._combinations(parameters)):
            is_real = np.allclose(values, values.real, rtol=_SAME, atol=_SAME)
            if is_real and not any(np.allclose(values, k, rtol=_SAME, atol=_SAME) for k in kept):
                kept.append(values.real)
        scales = [self._roots.scale(parameter) for parameter in parameters]
        return sorted((values * scales).tolist() for values in kept)

    def real_values(self, reference: Reference) -> list[float]:
        """The real values found for a parameter that has finitely many."""
        verdict = self._result[reference]
        if verdict.status is Status.IDENTIFIED:
            return list(self.values([verdict.parameter]).values())
        if verdict.status is not Status.FINITE:
            raise ModelError(f"{verdict.parameter} is {verdict.status}: its values cannot be listed")
        return [value for (value,) in self._real([verdict.parameter])]

    def real_edges(self) -> list[dict[Edge, float]]:
        identified = self.edges()
        finite = [v.parameter for v in self._result.edges if v.status is Status.FINITE]
        keys = [(edge.source, edge.target) for edge in finite]
        rows = self._real(finite) if finite else [[]]
        return [identified | dict(zip(keys, row, strict=True)) for row in rows]


class _Unguarded(FloatEvaluator):
    """For values that are complex in earnest, where no imaginary part is a derivative."""

    def quotient(self, numerator: Complexes, denominator: Complexes) -> Complexes:
        return numerator / denominator
