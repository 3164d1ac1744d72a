"""The model as one equation for each pair of observed variables, and for each first moment.

Substituting the latent variables away writes each observed X_v as (effects of observed variables)
+ (a combination of error terms). So the covariance of two such residuals, which is linear in Σ, equals
that of the two combinations, which is linear in Ω. In a mixed graph this reads r_vᵀ Σ r_w = ω_vw.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import Generic, Protocol, Self, TypeVar

from trekid import Model, Parameter
from trekid.toolkit import Combination, Label, intercept, solve_recursion


class _Field(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __rsub__(self, other: int, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...


Scalar = TypeVar("Scalar", bound=_Field)


class Moments(Generic[Scalar]):
    """The two sides of each equation, in whatever numbers `coefficient` and `one` supply."""

    def __init__(
        self,
        model: Model,
        coefficient: Callable[[Parameter], Scalar],
        one: Scalar,
        invert: Callable[[Scalar], Scalar] = lambda value: 1 / value,
    ) -> None:
        self._model, self._coefficient, self._one = model, coefficient, one
        self._parts: dict[Label, tuple[dict[Label, Scalar], dict[Label, Scalar]]] = {}
        self._latent = model.graph.node_set(model.latent)
        self._expanded: dict[Label, Combination[tuple[bool, Label], Scalar]] = {}
        if model.latent:
            self._expanded = solve_recursion(
                {node: self._direct(node) for node in model.latent},
                {node: self._latent_weights(node) for node in model.latent},
                model.graph.subgraph(model.latent).strong_components(),
                invert,
            )

    def _direct(self, node: Label) -> Combination[tuple[bool, Label], Scalar]:
        terms = Combination({(True, node): self._one})
        for parent in self._model.graph.parents(node) - self._latent:
            terms[False, parent] = self._coefficient(Parameter("directed", parent, node))
        return terms

    def _latent_weights(self, node: Label) -> dict[Label, Scalar]:
        parents = self._model.graph.parents(node) & self._latent
        return {parent: self._coefficient(Parameter("directed", parent, node)) for parent in parents}

    def parts(self, node: Label) -> tuple[dict[Label, Scalar], dict[Label, Scalar]]:
        """The node's residual as weights on observed variables, and as weights on error terms."""
        if node not in self._parts:
            terms = self._direct(node)
            for parent, weight in self._latent_weights(node).items():
                terms = terms + self._expanded[parent] * weight
            observed, errors = {node: self._one}, {}
            for (is_error, other), weight in terms.items():
                if is_error:
                    errors[other] = weight
                else:
                    observed[other] = self._one - weight if other == node else -weight
            self._parts[node] = observed, errors
        return self._parts[node]

    def observed_side(self, one: Label, other: Label, sigma: Callable[[Label, Label], Scalar]) -> Scalar:
        theirs = self.parts(other)[0].items()
        ours = self.parts(one)[0].items()
        return reduce(
            add, (weight * reduce(add, (factor * sigma(a, b) for b, factor in theirs)) for a, weight in ours)
        )

    def error_side(self, one: Label, other: Label) -> dict[Parameter, Scalar]:
        """The weight of each error variance and covariance."""
        model = self._model
        weights: Combination[Parameter, Scalar] = Combination()
        for a, left in self.parts(one)[1].items():
            siblings = model.graph.siblings(a)
            for b, right in self.parts(other)[1].items():
                if a == b or b in siblings:
                    error = model.error_term(a, b)
                    weights = weights + Combination({error: left * right})
        return weights


def hidden_means(model: Model) -> list[Label]:
    """The nodes whose own means the data do not show."""
    shown = {
        nodes[0] for m, nodes in model.first_moments.items() if m.kind == "intercept" and len(nodes) == 1
    }
    return [node for node in model.graph.nodes if node not in shown]


def mean_equations(
    model: Model,
    coefficient: Callable[[Parameter], Scalar],
    mean: Callable[[Parameter], Scalar],
    invert: Callable[[Scalar], Scalar] = lambda value: 1 / value,
) -> dict[Parameter, Scalar]:
    """For each first moment, what the model says that it is. Parents' means are read where data show them."""
    if not model.design.means:
        return {}
    graph = model.graph
    hidden = graph.node_set(hidden_means(model))

    def edge(parent: Label, node: Label) -> Scalar:
        return coefficient(Parameter("directed", parent, node))

    def own(node: Label) -> Scalar:
        shown = (edge(p, node) * mean(intercept(p)) for p in graph.parents(node) - hidden)
        return reduce(add, shown, coefficient(intercept(node)))

    expanded = solve_recursion(
        {v: own(v) for v in hidden},
        {v: {p: edge(p, v) for p in graph.parents(v) & hidden} for v in hidden},
        graph.subgraph(hidden).strong_components(),
        invert,
    )

    def implied(node: Label) -> Scalar:
        if node in hidden:
            return expanded[node]
        return reduce(add, (edge(p, node) * expanded[p] for p in graph.parents(node) & hidden), own(node))

    sides = {moment: reduce(add, map(implied, nodes)) for moment, nodes in model.first_moments.items()}
    for ordinal in model.design.ordinals:
        for cut in ordinal.cuts:
            distance = coefficient(cut) - sides[cut]
            sides[cut] = coefficient(ordinal.scale) * distance if ordinal.scale else distance
    return sides
