"""A result's parameters as numbers, at one covariance matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice, product
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trekid import DegenerateCovariance, Formula, Identified, ModelError, Parameter, Result, Status
from trekid.toolkit import DERIVED, Edge, GenericPoint, Label, Tangent
from trekid_plugins.tools.numerics.arrays import SAME, Complexes, Positions, Reals
from trekid_plugins.tools.numerics.floats import STEP, FloatEvaluator
from trekid_plugins.tools.numerics.given_moments import checked_means, checked_sigma

if TYPE_CHECKING:
    from trekid_plugins.tools.numerics.roots import Roots

_PROBES, _CHUNK, _MOST_TRIED = 3, 512, 1000

Key = TypeVar("Key")
Reference = Parameter | Edge | str
Gradient = dict[tuple[int, int], float]


class Linearised(NamedTuple):
    """A formula near Σ. A gradient maps pairs (i, j), i ≤ j, of positions in Σ to derivatives.
    The pair (-1, k) stands for the k-th first moment.

    `denominators` has the gradient of the logarithm of each thing that the formula divides by.
    """

    value: float
    gradient: Gradient
    denominators: list[Gradient]


def _unit_perturbations(rows: Positions, columns: Positions, i: int, j: int) -> NDArray[np.bool_]:
    return np.asarray((rows == min(i, j)) & (columns == max(i, j)))


def _differentiate(
    floats: FloatEvaluator,
    formula: Formula,
    into: Linearised,
    pairs: list[tuple[int, int]],
    units: list[float],
) -> Complexes:
    """Add the derivatives in these moments, which `floats` perturbations one to a direction."""
    floats.denominators = []
    value = floats.evaluate(formula)
    into.denominators.extend({} for _ in floats.denominators[len(into.denominators) :])
    slopes = [value.imag / STEP, *floats.denominators]
    for slope, sparse in zip(slopes, [into.gradient, *into.denominators], strict=True):
        sparse.update({pairs[k]: slope[k] / units[k] for k in np.flatnonzero(slope)})
    return value


class Solver:
    """Formulas are evaluated in the ledger's order. What has none is found numerically."""

    def __init__(self, result: Result, sigma: ArrayLike, means: ArrayLike | None = None) -> None:
        self._result, self._model = result, result.model
        self._sigma = checked_sigma(sigma, self._model)
        self._means = None if means is None else checked_means(means, self._model)
        self._index = {node: position for position, node in enumerate(self._model.observed)}
        self._firsts = {moment: position for position, moment in enumerate(self._model.first_moments)}
        self._spread = np.sqrt(np.abs(np.diag(self._sigma)))
        self._mean_units = [
            self._spread[self._index[m.source]] if m.kind == "intercept" else 1.0 for m in self._firsts
        ]
        perturbations = np.random.default_rng(0).normal(
            size=(len(self._index) + len(self._firsts) + 1, _PROBES)
        )
        self._floats = self._evaluator(
            _PROBES, lambda i, j: perturbations[i] * perturbations[j + len(self._index) if i < 0 else j]
        )
        self._names: dict[Formula, list[Parameter]] = {}
        self._failed: set[Parameter] = set()
        self._pairs_read: set[tuple[int, int]] = set()

    def _unit(self, i: int, j: int) -> float:
        return float(self._mean_units[j] if i < 0 else self._spread[i] * self._spread[j])

    def _evaluator(
        self, width: int, perturbation: Callable[[int, int], Reals | NDArray[np.bool_]]
    ) -> FloatEvaluator:
        def perturbed(value: float, i: int, j: int) -> Complexes:
            self._pairs_read.add((min(i, j), max(i, j)))
            return np.asarray(value + 1j * STEP * self._unit(i, j) * perturbation(i, j))

        def entry(one: Label, other: Label) -> Complexes:
            i, j = self._index[one], self._index[other]
            return perturbed(self._sigma[i, j], i, j)

        def first_moment(moment: Parameter) -> Complexes:
            if self._means is None:
                raise KeyError(moment)
            return perturbed(self._means[moment], -1, self._firsts[moment])

        return FloatEvaluator(width, entry, self._model.parameter, first_moment)

    @cached_property
    def _readable(self) -> list[tuple[Parameter, Formula]]:
        """The ledger's formulas, less those that read means that were not given."""
        pairs = [(e.parameter, e.formula) for e in self._result.ledger if e.parameter and e.formula]
        return [pair for pair in pairs if not (self._lacks_means and pair[1].reads_means)]

    @cached_property
    def _formulas(self) -> dict[Parameter, Formula]:
        return dict(reversed(self._readable)) | self.explicit

    @property
    def _lacks_means(self) -> bool:
        return self._means is None and self._model.design.means

    def _named(self, formula: Formula) -> list[Parameter]:
        shared = formula.args[0] if formula.op == "item" else formula
        if shared not in self._names:
            self._names[shared] = list(map(self._model.parameter, shared.parameters()))
        return self._names[shared]

    @cached_property
    def explicit(self) -> dict[Parameter, Formula]:
        """The parameters whose whole derivation has formulas, each after those that it names."""
        explicit: dict[Parameter, Formula] = {}
        waiting = self._readable
        while True:
            before = len(explicit)
            for parameter, formula in waiting:
                if parameter not in explicit and all(named in explicit for named in self._named(formula)):
                    explicit[parameter] = formula
            waiting = [pair for pair in waiting if pair[0] not in explicit]
            if len(explicit) == before:
                return explicit

    def _needed(self, parameters: Iterable[Parameter]) -> list[Parameter]:
        """The parameters and all that their formulas name, in an order in which they can be evaluated."""
        needed = dict.fromkeys(parameters)
        pending = list(needed)
        while pending:
            parameter = pending.pop()
            if parameter not in self._floats.values and (formula := self._formulas.get(parameter)):
                fresh = [named for named in self._named(formula) if named not in needed]
                needed.update(dict.fromkeys(fresh))
                pending += fresh
        order = dict.fromkeys(
            [*self.explicit, *(e.parameter for e in self._result.ledger if isinstance(e.fact, Identified))]
        )
        return [parameter for parameter in order if parameter is not None and parameter in needed]

    def values(self, parameters: Iterable[Reference]) -> dict[Parameter, float]:
        """The values of those parameters that are identified and that these moments determine."""
        asked = [self._model.parameter(reference) for reference in parameters]
        floats = self._floats
        for parameter in self._needed(asked):
            if parameter in floats.values or parameter in self._failed:
                continue
            if self._result.settings.known.get(parameter, 0) is None:
                raise ModelError(f"{parameter} is known but has no value; pass known= as a dict")
            formula = self._formulas.get(parameter)
            try:
                if formula and (parameter in self.explicit or self._can_read(formula)):
                    floats.values[parameter] = floats.evaluate(formula)
                else:
                    floats.values[parameter] = floats.constant(self._only_root(parameter))
            except (ZeroDivisionError, KeyError):
                self._failed.add(parameter)
        return {p: float(floats.values[p][0].real) for p in asked if p in floats.values}

    def _can_read(self, formula: Formula) -> bool:
        return all(named in self._floats.values for named in self._named(formula))

    @cached_property
    def _tangent_without_means(self) -> Tangent:
        known = self._result.settings.known
        return Tangent(GenericPoint(self._model.without_means(), 0, known), known)

    def _needs_missing_means(self, parameter: Parameter) -> bool:
        """Whether means were needed for even finitely many values, and none were given."""
        if not self._lacks_means or parameter in self.explicit:
            return False
        try:
            return self._tangent_without_means.moves(parameter) is not False
        except ModelError:
            return True

    def edges(self) -> dict[Edge, float]:
        edges = [v.parameter for v in self._result.edges if v.status is Status.IDENTIFIED]
        values = self.values(edges)
        solved = {(edge.source, edge.target): value for edge, value in values.items()}
        may_need_means = self._lacks_means and self._model.constrains_means
        if failed := [
            str(e) for e in edges if e not in values and (e in self.explicit or not may_need_means)
        ]:
            raise DegenerateCovariance(
                f"this covariance matrix is degenerate for {', '.join(failed)}: a denominator is "
                "zero, or the equations have no single solution. The edges are identified for "
                "almost every Σ, but not by this route for this one",
                solved,
            )
        return solved

    def linearised(self) -> dict[Parameter, Linearised]:
        """Each parameter that formulas alone lead to and that has a value here, with derivatives."""
        return self._linearised(
            {parameter: self.explicit[parameter] for parameter in self.explicit_values()}, {}
        )[0]

    def near(self, formulas: Mapping[Key, Formula]) -> dict[Key, Linearised]:
        """The same for any formulas in the moments and in such parameters."""
        named = self.values(
            self._needed(
                p for formula in formulas.values() for p in self._named(formula) if p in self.explicit
            )
        )
        return self._linearised({parameter: self.explicit[parameter] for parameter in named}, formulas)[1]

    def _linearised(
        self, parameters: Mapping[Parameter, Formula], others: Mapping[Key, Formula]
    ) -> tuple[dict[Parameter, Linearised], dict[Key, Linearised]]:
        own = {p: Linearised(float(self._floats.values[p][0].real), {}, []) for p in parameters}
        more = {}
        for key, formula in others.items():
            if all(named in own for named in self._named(formula)):
                with suppress(ZeroDivisionError, KeyError):
                    more[key] = Linearised(float(self._floats.evaluate(formula)[0].real), {}, [])
        pairs = sorted(self._pairs_read)
        for start in range(0, len(pairs), _CHUNK):
            chunk = pairs[start : start + _CHUNK]
            units = [self._unit(*pair) for pair in chunk]
            floats = self._evaluator(len(chunk), partial(_unit_perturbations, *np.array(chunk).T))
            for parameter, linearised in own.items():
                floats.values[parameter] = _differentiate(
                    floats, parameters[parameter], linearised, chunk, units
                )
            for key, linearised in more.items():
                _differentiate(floats, others[key], linearised, chunk, units)
        return own, more

    def explicit_values(self) -> dict[Parameter, float]:
        """The values that formulas alone lead to, with no numerical search."""
        return self.values(self.explicit)

    def _polynomial_roots(self, parameter: Parameter) -> list[complex] | None:
        """The values that a parameter's own polynomial, or formula, leaves it."""
        if parameter in self.explicit:
            return [*self.values([parameter]).values()] or None
        entry = self._result.ledger.bound(parameter)
        coefficients = entry.fact.formulas if entry else ()
        named = [p for formula in coefficients for p in self._named(formula)]
        if not coefficients or any(p not in self.explicit for p in named):
            return None
        self.values(named)
        try:
            numbers = [self._floats.evaluate(coefficient)[0].real for coefficient in coefficients]
        except (ZeroDivisionError, KeyError):
            return None
        return (
            list(np.roots(numbers[::-1]).astype(complex))
            if numbers[-1] and np.isfinite(numbers).all()
            else None
        )

    @cached_property
    def _roots(self) -> Roots:
        from trekid_plugins.tools.numerics.roots import Roots

        # Each edge that formulas give is one unknown fewer.
        edges = [parameter for parameter in self.explicit if parameter.kind == "directed"]
        values = self.values([*self._result.settings.known, *edges])
        finite = (v for v in self._result if v.status in (Status.IDENTIFIED, Status.FINITE))
        counts = {verdict.parameter: verdict.solutions or 2 for verdict in finite}
        model = self._model.without_means() if self._means is None else self._model
        return Roots(model, self._sigma, self._means or {}, values, counts, self._polynomial_roots)

    def _combinations(self, parameters: list[Parameter]) -> Iterator[list[complex]]:
        """The parameters' values at each combination of their clusters' solutions."""
        roots, model = self._roots, self._model
        derived = {p: model.definition(p) for p in parameters if p.kind in DERIVED}
        own = [p for p in parameters if p not in derived]
        own += [model.parameter(p) for formula in derived.values() for p in formula.parameters()]
        clusters = sorted({cluster for parameter in own for cluster in roots.clusters(parameter)})
        for chosen in product(*map(roots.solutions, clusters)):
            at = dict(zip(clusters, chosen, strict=True))
            values = {parameter: roots.value(parameter, at) for parameter in own}
            floats = _ComplexEvaluator(1)
            floats.values = {parameter: floats.constant(value) for parameter, value in values.items()}
            values.update({p: complex(floats.evaluate(formula)[0]) for p, formula in derived.items()})
            yield [values[parameter] / roots.scale(parameter) for parameter in parameters]

    def _only_root(self, parameter: Parameter) -> float:
        if self._needs_missing_means(parameter):
            raise ZeroDivisionError
        found = [value for (value,) in self._combinations([parameter])]
        if not found or not np.allclose(found, found[0].real, rtol=1e-4, atol=1e-4):
            raise ZeroDivisionError
        return found[0].real * self._roots.scale(parameter)

    def _real(self, parameters: list[Parameter]) -> list[list[float]]:
        kept: list[Reals] = []
        for values in map(np.array, self._combinations(parameters)):
            is_real = np.allclose(values, values.real, rtol=SAME, atol=SAME)
            if is_real and not any(np.allclose(values, k, rtol=SAME, atol=SAME) for k in kept):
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
        if verdict.polynomial and (roots := self._polynomial_roots(verdict.parameter)):
            real = sorted(root.real for root in roots if abs(root.imag) <= SAME * abs(root))
            return [x for k, x in enumerate(real) if not k or x - real[k - 1] > 10 * SAME * abs(x)]
        return (
            []
            if self._needs_missing_means(verdict.parameter)
            else [value for (value,) in self._real([verdict.parameter])]
        )

    def solutions(self, parameters: Iterable[Reference]) -> list[dict[Parameter, float]]:
        """The real solutions found, for parameters that have finitely many.

        Empty if there are too many to list.
        """
        asked = [self._model.parameter(reference) for reference in parameters]
        asked = [parameter for parameter in asked if not self._needs_missing_means(parameter)]
        if len(list(islice(self._combinations(asked), _MOST_TRIED))) == _MOST_TRIED:
            return []
        return [dict(zip(asked, row, strict=True)) for row in self._real(asked)]

    def one_solution(self, parameters: Iterable[Reference]) -> dict[Parameter, float]:
        """Real values that go together, for parameters that have finitely many; empty if none are found."""
        asked = [self._model.parameter(reference) for reference in parameters]
        for values in islice(self._combinations(asked), _MOST_TRIED):
            if np.allclose(values, np.real(values), rtol=SAME, atol=SAME):
                return {p: value.real * self._roots.scale(p) for p, value in zip(asked, values, strict=True)}
        return {}

    def real_edges(self) -> list[dict[Edge, float]]:
        identified = self.edges()
        finite = [v.parameter for v in self._result.edges if v.status is Status.FINITE]
        finite = [edge for edge in finite if not self._needs_missing_means(edge)]
        keys = [(edge.source, edge.target) for edge in finite]
        rows = self._real(finite) if finite else [[]]
        return [identified | dict(zip(keys, row, strict=True)) for row in rows]


class _ComplexEvaluator(FloatEvaluator):
    """For values that are really complex, so that an imaginary part is no derivative."""

    def quotient(self, numerator: Complexes, denominator: Complexes) -> Complexes:
        return numerator / denominator
