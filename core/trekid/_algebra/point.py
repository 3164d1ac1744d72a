"""A generic point of a model: random parameters modulo the prime, and their exact covariances."""

from __future__ import annotations

import copy
import random
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from flint import nmod, nmod_mat

from trekid._algebra.tables import tables_of
from trekid._base.cached import cached_property
from trekid._base.errors import ModelError
from trekid._base.linear import solve_recursion
from trekid._formulas.modular import PRIME, ModularEvaluator
from trekid._formulas.nodes import Variable
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.design import intercept
from trekid._models.model import Model

_ATTEMPTS = 3

Kept = TypeVar("Kept")


class GenericPoint(ModularEvaluator):
    """Random Λ and Ω that honour the model's fixed values and constraints, with their Σ.

    What is non-zero here is generically non-zero: that is a proof. What is zero here is generically
    zero, except with a probability of its degree over the prime. Values are `flint.nmod`, modulo `prime`.

    `tables` holds (I − Λ)⁻¹, Ω(I − Λ)⁻¹ and Σ by position. It is for the core alone.
    """

    def __init__(
        self,
        model: Model,
        seed: int | str = 0,
        known: Mapping[Parameter, Fraction | None] | None = None,
        prime: int = PRIME,
    ) -> None:
        super().__init__(prime)
        self.model, self.seed = model, seed
        self._index = model.graph.masks.index
        self._observed = {v: self._index[v] for v in model.observed} if model.latent else self._index
        self._tied = model.tied_parameters(known or {})
        self._random = random.Random(seed)
        self.searches: dict[Hashable, Any] = {}  # what `remember` keeps
        for _ in range(_ATTEMPTS):
            self._draw_parameters()
            try:
                self._propagate()
                if any(ordinal.derived for ordinal in model.design.ordinals):
                    self._standardise()
            except ZeroDivisionError:
                continue
            return
        raise ModelError("the fixed values give a feedback loop a gain of 1: I − Λ is singular")

    def _draw_parameters(self) -> None:
        self._drawn = drawn = {parameter: self.draw() for parameter in self.model.parameters}
        for parameter, (constant, weights) in self._tied.items():
            terms = (self.number(weight) * drawn[other] for other, weight in weights.items())
            drawn[parameter] = sum(terms, self.number(constant))

    def _propagate(self) -> None:
        self.tables = tables_of(self.model.graph.masks, self._drawn, self.prime)
        self._effects, self._errors, self._sigma = self.tables

    def _standardise(self) -> None:
        """Choose the derived error variances so that standard scales have variance 1, given the covariates.

        Variances that are all equal can hide what unequal ones would show, so they cannot be left generic.
        """
        design = self.model.design
        ordinals = [ordinal for ordinal in design.ordinals if ordinal.derived]
        given = [
            p
            for p in self.model.parameters
            if p.kind in ("variance", "covariance") and p.source in design.covariates
        ]
        excess = [
            self.sigma(v, v) - 1 - sum(self._drawn[p] * self.slope(p, v, v) for p in given)
            for _, v, _, _ in ordinals
        ]
        square = [[self.effect(o.response, row.standard) ** 2 for o in ordinals] for row in ordinals]
        for ordinal, step in zip(ordinals, self.solution(square, excess), strict=True):
            self._drawn[self.model.error_term(ordinal.response, ordinal.response)] -= step
        self._propagate()

    @cached_property
    def _means(self) -> dict[Label, nmod]:
        graph = self.model.graph
        return solve_recursion(
            {v: self._drawn[intercept(v)] for v in graph.nodes},
            {v: {p: self.value((p, v)) for p in graph.parents(v)} for v in graph.nodes},
            graph.strong_components(),
        )

    @cached_property
    def _scales(self) -> dict[Label, Parameter | None]:
        return {ordinal.response: ordinal.scale for ordinal in self.model.design.ordinals}

    def with_values(self, changed: Mapping[Parameter, nmod]) -> GenericPoint:
        """The point with some parameters changed. Raises ZeroDivisionError if I − Λ is singular there."""
        other = copy.copy(self)
        vars(other).pop("_means", None)
        vars(other).update(_drawn=self._drawn | dict(changed), _values={}, searches={})
        GenericPoint._propagate(other)
        return other

    def remember(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Call `compute` once for each key, for work that depends on this point alone."""
        if key not in self.searches:
            self.searches[key] = compute()
        kept: Kept = self.searches[key]
        return kept

    def node_cov(self, one: Label, other: Label) -> nmod:
        """The covariance of any two nodes, whether data show it or not."""
        return self._sigma[self._index[one], self._index[other]]

    def node_mean(self, node: Label) -> nmod:
        """The mean of any node, whether data show it or not."""
        return self._means[node]

    def mean(self, moment: Parameter) -> nmod:
        total = sum((self._means[node] for node in self.model.first_moments[moment]), self.zero)
        if moment.kind == "intercept":
            return total
        scale = self._scales[moment.source]
        return (self._drawn[moment] - total) * (self._drawn[scale] if scale else 1)

    def slope(self, parameter: Parameter, one: Label, other: Label) -> nmod:
        """The derivative, in one parameter, of the covariance of any two nodes."""
        if parameter.kind in ("intercept", "threshold"):
            return self.zero
        a, b, v, w = (self._index[node] for node in (*parameter[1:], one, other))
        left, right = self._sigma if parameter.kind == "directed" else self._effects, self._effects
        return left[a, v] * right[b, w] + (left[a, w] * right[b, v] if a != b else 0)

    def mean_slope(self, parameter: Parameter, moment: Parameter) -> nmod:
        """The derivative, in one parameter, of a first moment."""
        kind, source, target = parameter
        nodes, step = self.model.first_moments[moment], self.zero
        if kind in ("directed", "intercept"):
            step = sum((self.effect(target, node) for node in nodes), self.zero)
            step *= self._means[source] if kind == "directed" else 1
        if moment.kind == "intercept":
            return step
        scale = self._scales[moment.source]
        if parameter == scale:
            return self._drawn[moment] - self._means[moment.source]
        return (int(parameter == moment) - step) * (self._drawn[scale] if scale else 1)

    def draw(self) -> nmod:
        """One more residue from the point's own seeded stream."""
        return self.zero + self._random.getrandbits(61)

    def sigma(self, one: Label, other: Label) -> nmod:
        return self._sigma[self._observed[one], self._observed[other]]

    def parameter(self, parameter: Parameter) -> nmod:
        value = self._drawn.get(parameter)
        return self.value(parameter) if value is None else value

    def value(self, reference: Reference) -> nmod:
        """The true value here of any parameter, total effect or derived quantity."""
        if type(reference) is Parameter and (value := self._drawn.get(reference)) is not None:
            return value
        parameter = self.model.parameter(reference)
        if parameter in self._drawn:
            return self._drawn[parameter]
        return self.evaluate(self.model.definition(parameter))

    def cov(self, one: Variable, other: Variable) -> nmod:
        """The covariance of two observed variables or residuals."""
        return self._covariance(one, other, self.sigma)

    def error_cov(self, node: Label, other: Label) -> nmod:
        """The covariance of `node`'s error term with the variable `other`."""
        return self._errors[self._index[node], self._index[other]]

    def effect(self, cause: Label, outcome: Label) -> nmod:
        """Entry (cause, outcome) of (I − Λ)⁻¹."""
        return self._effects[self._index[cause], self._index[outcome]]

    def rank(self, rows: Iterable[Variable], columns: Iterable[Variable]) -> int:
        """The rank of Σ[rows, columns] here."""
        columns = list(columns)
        entries = [[self.cov(row, column) for column in columns] for row in rows]
        return int(nmod_mat(entries, self.prime).rank()) if entries and columns else 0
