"""The moment equations as exact sparse polynomials, in the parameters and in the moments themselves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TypeAlias

from flint import nmod

from trekid import Formula, Parameter, cov
from trekid.toolkit import GenericPoint, Label, intercept, mean, residue
from trekid_plugins.tools.equations.moments import Moments, hidden_means, mean_equations, paths_behind

# ("cov", v, w), ("mean", a first moment's name) or the position of a "constraint" or of a "loop".
Name: TypeAlias = Sequence[Label]

_MOST_PATHS = 4000


class Polynomial(dict[tuple[int, ...], Fraction | int]):
    """Each monomial, as the sorted numbers of its symbols, with its coefficient."""

    def __add__(self, other: Polynomial) -> Polynomial:
        total = Polynomial(self)
        for monomial, weight in other.items():
            total[monomial] = total.get(monomial, 0) + weight
            if not total[monomial]:
                del total[monomial]
        return total

    def __mul__(self, other: Polynomial) -> Polynomial:
        total = Polynomial()
        for ours, left in self.items():
            for theirs, right in other.items():
                monomial = tuple(sorted(ours + theirs))
                total[monomial] = total.get(monomial, 0) + left * right
        return total if all(total.values()) else Polynomial({m: w for m, w in total.items() if w})

    def __neg__(self) -> Polynomial:
        return Polynomial({monomial: -weight for monomial, weight in self.items()})

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __rsub__(self, other: int) -> Polynomial:
        return _constant(other) - self

    def __rtruediv__(self, other: int) -> Polynomial:
        raise TypeError("polynomials have no inverses")


def _constant(value: Fraction | int) -> Polynomial:
    return Polynomial({(): value.numerator if value.denominator == 1 else value} if value else {})


class MomentEquations:
    """Polynomials that vanish on the model, each made when it is first asked for.

    Parameters that are equal, or multiples of each other, share one symbol, and fixed ones are numbers.
    A symbol has a value at the point, and a formula. `parameters` lists those of a symbol, with their
    multiples; a moment has none. A loop among latents adds a symbol for the inverse of its gain,
    which has neither parameters nor a formula.
    """

    def __init__(self, point: GenericPoint) -> None:
        self._point, self._model = point, point.model
        self.values: list[nmod] = []
        self.parameters: list[list[tuple[Parameter, Fraction]]] = []
        self.moments: dict[int, Formula] = {}
        self._numbers: dict[object, int] = {}
        self._made: dict[tuple[Label, ...], Polynomial] = {}
        self._inversions: list[Polynomial] = []
        self._terms: dict[Parameter, Polynomial] = {}
        tied = self._model.tied_parameters({})
        for parameter in self._model.parameters:
            constant, weights = tied.get(parameter) or (0, {parameter: Fraction(1)})
            if not weights:
                self._terms[parameter] = _constant(constant)
                continue
            (base, factor), *others = weights.items()
            if others or constant:
                base, factor = parameter, Fraction(1)
            symbol = self._symbol(base, point.value(base))
            self.parameters[symbol].append((parameter, factor))
            self._terms[parameter] = Polynomial({(symbol,): 1}) * _constant(factor)
        self._moments = Moments(self._model, self._terms.__getitem__, _constant(1), self._invert)
        self._latent_loops = len(self._inversions)
        # A long chain of latents makes the later equations huge, so those wait until they are asked for.
        self._means = self._mean_sides(self._short_means if self._model.graph.is_acyclic else None)

    def _mean_sides(self, only: list[Parameter] | None) -> dict[Parameter, Polynomial]:
        return mean_equations(self._model, self._terms.__getitem__, self._mean, self._invert, only)

    @cached_property
    def _short_means(self) -> list[Parameter]:
        model = self._model
        if not model.design.means:
            return []
        paths = paths_behind(
            model, set(hidden_means(model)), lambda v: int(model.fixed.get(intercept(v)) != 0)
        )
        return [m for m, nodes in model.first_moments.items() if sum(paths[v] for v in nodes) <= _MOST_PATHS]

    @cached_property
    def _paths(self) -> dict[Label, int]:
        model = self._model
        return paths_behind(
            model, set(model.latent), lambda v: int(model.fixed.get(model.error_term(v, v)) != 0)
        )

    def is_short(self, name: Name) -> bool:
        """Whether the equation is cheap to write out. In a model over time, those of the first waves are."""
        kind, *about = name
        if kind == "mean":
            return self._model.parameter(str(about[0])) in self._means
        return kind != "cov" or self._paths[about[0]] * self._paths[about[1]] <= _MOST_PATHS

    def _symbol(self, key: object, value: nmod) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.values)
            self.values.append(value)
            self.parameters.append([])
        return self._numbers[key]

    def _moment(self, key: object, formula: Formula) -> Polynomial:
        if key not in self._numbers:
            self.moments[self._symbol(key, self._point.evaluate(formula))] = formula
        return Polynomial({(self._numbers[key],): 1})

    def _sigma(self, one: Label, other: Label) -> Polynomial:
        return self._moment(frozenset((one, other)), cov(one, other))

    def _mean(self, moment: Parameter) -> Polynomial:
        return self._moment(("mean", moment), mean(moment))

    def _invert(self, polynomial: Polynomial) -> Polynomial:
        inverse = Polynomial({(self._symbol(len(self._inversions), 1 / self.at_point(polynomial)),): 1})
        self._inversions.append(inverse * polynomial - _constant(1))
        return inverse

    def at_point(self, polynomial: Polynomial) -> nmod:
        total = residue(0)
        for monomial, weight in polynomial.items():
            total += math.prod(map(self.values.__getitem__, monomial), start=residue(weight))
        return total

    def term(self, parameter: Parameter) -> Polynomial:
        return self._terms[parameter]

    def names(self, means: bool = True) -> Iterator[Name]:
        """The constraints, the covariances and then, if asked for, the first moments."""
        model = self._model
        yield from (("constraint", position) for position in range(len(model.constraints)))
        yield from (("loop", position) for position in range(self._latent_loops))
        for sample in model.samples:
            yield from (("cov", v, w) for v, w in combinations_with_replacement(sample, 2))
        yield from (("mean", str(moment)) for moment in model.first_moments if means)
        yield from (
            ("loop", position) for position in range(self._latent_loops, len(self._inversions)) if means
        )

    def __getitem__(self, name: Name) -> Polynomial:
        if (key := tuple(name)) not in self._made:
            self._made[key] = self._equation(*key)
        return self._made[key]

    def _equation(self, kind: Label, *about: Label) -> Polynomial:
        model = self._model
        if kind == "mean":
            moment = model.parameter(str(about[0]))
            sides = self._means if moment in self._means else self._mean_sides([moment])
            return self._mean(moment) - sides[moment]
        if kind == "loop":
            return self._inversions[int(about[0])]
        if kind == "constraint":
            weights, value = model.constraints[int(about[0])]
            return sum(
                (self._terms[p] * _constant(weight) for p, weight in weights.items()), _constant(-value)
            )
        if kind != "cov":
            raise KeyError(kind)
        v, w = about
        errors = self._moments.error_side(v, w).items()
        return sum(
            (-weight * self._terms[error] for error, weight in errors),
            self._moments.observed_side(v, w, self._sigma),
        )
