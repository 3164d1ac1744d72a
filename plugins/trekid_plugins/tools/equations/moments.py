"""The model as one equation for each pair of observed variables, and for each first moment.

Substituting the latent variables away writes each observed X_v as (effects of observed variables)
+ (a combination of error terms). So the covariance of two such residuals, which is linear in Σ, equals
that of the two combinations, which is linear in Ω. In a mixed graph this reads r_vᵀ Σ r_w = ω_vw.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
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
        self._siblings: dict[Label, list[Label]] = {}
        self._latent = model.graph.node_set(model.latent)
        self._expanded: dict[Label, Combination[tuple[bool, Label], Scalar]] = {}
        # A loop is solved at once, since callers count the inverses. All else waits until it is needed.
        if model.latent and not (among := model.graph.subgraph(model.latent)).is_acyclic:
            self._expanded = solve_recursion(
                {node: self._direct(node) for node in model.latent},
                {node: self._latent_weights(node) for node in model.latent},
                among.strong_components(),
                invert,
            )

    def _with_latents_substituted(self, node: Label) -> Combination[tuple[bool, Label], Scalar]:
        terms = self._direct(node)
        for parent, weight in self._latent_weights(node).items():
            terms = terms + self._expanded[parent] * weight
        return terms

    def _expand_behind(self, node: Label) -> None:
        pending = list(self._model.graph.parents(node) & self._latent)
        while pending:
            if lacking := [
                p for p in self._model.graph.parents(pending[-1]) & self._latent if p not in self._expanded
            ]:
                pending += lacking
            elif (latent := pending.pop()) not in self._expanded:
                self._expanded[latent] = self._with_latents_substituted(latent)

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
            self._expand_behind(node)
            terms = self._with_latents_substituted(node)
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
        model, theirs = self._model, self.parts(other)[1]
        weights: dict[Parameter, Scalar] = {}
        for a, left in self.parts(one)[1].items():
            for b in self._partners(a):
                if b in theirs:
                    error, product = model.error_term(a, b), left * theirs[b]
                    weights[error] = weights[error] + product if error in weights else product
        return weights

    def _partners(self, node: Label) -> list[Label]:
        if node not in self._siblings:
            self._siblings[node] = [node, *self._model.graph.siblings(node)]
        return self._siblings[node]


def hidden_means(model: Model) -> list[Label]:
    """The nodes whose own means the data do not show."""
    shown = {
        nodes[0] for m, nodes in model.first_moments.items() if m.kind == "intercept" and len(nodes) == 1
    }
    return [node for node in model.graph.nodes if node not in shown]


def paths_behind(model: Model, hidden: Collection[Label], own: Callable[[Label], int]) -> dict[Label, int]:
    """About how many terms each node has, once the hidden nodes behind it are written out.

    It has `own` itself.
    """
    counts: dict[Label, int] = {}
    for node in model.graph.topological_order():
        parents = (
            p for p in model.graph.parents(node) if model.fixed.get(Parameter("directed", p, node)) != 0
        )
        counts[node] = own(node) + sum(counts.get(p, 1) if p in hidden else 1 for p in parents)
    return counts


def mean_equations(
    model: Model,
    coefficient: Callable[[Parameter], Scalar],
    mean: Callable[[Parameter], Scalar],
    invert: Callable[[Scalar], Scalar] = lambda value: 1 / value,
    only: Collection[Parameter] | None = None,
) -> dict[Parameter, Scalar]:
    """For each first moment, or `only` some, what the model says that it is.

    Parents' means are read where data show them.
    """
    if not model.design.means:
        return {}
    graph = model.graph
    hidden, moments = graph.node_set(hidden_means(model)), model.first_moments
    if only is not None:
        moments = {moment: moments[moment] for moment in only}
        hidden &= graph.ancestral_closure(node for nodes in moments.values() for node in nodes)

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

    sides = {moment: reduce(add, map(implied, nodes)) for moment, nodes in moments.items()}
    for ordinal in model.design.ordinals:
        for cut in filter(moments.__contains__, ordinal.cuts):
            distance = coefficient(cut) - sides[cut]
            sides[cut] = coefficient(ordinal.scale) * distance if ordinal.scale else distance
    return sides
