"""The model as one equation for each pair of observed variables.

Substituting the latent variables away writes each observed X_v as (effects of observed variables)
+ (a combination of error terms). So the covariance of two such residuals, which is linear in Σ, equals
that of the two combinations, which is linear in Ω. In a mixed graph this reads r_vᵀ Σ r_w = ω_vw.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from trekid._base.linear import Combination, solve_recursion
from trekid._formulas.evaluator import Covariance
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter
from trekid._models.model import Model


class Moments:
    """The two sides of each equation, in whatever numbers `coefficient` and `one` supply."""

    def __init__(
        self,
        model: Model,
        coefficient: Callable[[Parameter], Any],
        one: Any,
        invert: Callable[[Any], Any] = lambda value: 1 / value,
    ) -> None:
        self._model, self._coefficient, self._one = model, coefficient, one
        self._parts: dict[Label, tuple[dict[Label, Any], dict[Label, Any]]] = {}
        self._latent = model.graph.node_set(model.latent)
        self._expanded: dict[Label, Combination] = {}
        if model.latent:
            self._expanded = solve_recursion(
                {node: self._direct(node) for node in model.latent},
                {node: self._latent_weights(node) for node in model.latent},
                model.graph.subgraph(model.latent).strong_components(),
                invert,
            )

    def _direct(self, node: Label) -> Combination:
        terms = Combination({(True, node): self._one})
        for parent in self._model.graph.parents(node) - self._latent:
            terms[False, parent] = self._coefficient(self._model._edges[parent, node])
        return terms

    def _latent_weights(self, node: Label) -> dict[Label, Any]:
        parents = self._model.graph.parents(node) & self._latent
        return {parent: self._coefficient(self._model._edges[parent, node]) for parent in parents}

    def parts(self, node: Label) -> tuple[dict[Label, Any], dict[Label, Any]]:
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

    def observed_side(self, one: Label, other: Label, sigma: Covariance) -> Any:
        theirs = self.parts(other)[0].items()
        return sum(
            weight * sum(factor * sigma(a, b) for b, factor in theirs)
            for a, weight in self.parts(one)[0].items()
        )

    def error_side(self, one: Label, other: Label) -> dict[Parameter, Any]:
        """The weight of each error variance and covariance."""
        model, weights = self._model, Combination()
        for a, left in self.parts(one)[1].items():
            siblings = model.graph.siblings(a)
            for b, right in self.parts(other)[1].items():
                if a == b or b in siblings:
                    error = model.error_term(a, b)
                    weights = weights + Combination({error: left * right})
        return weights


class PolynomialSystem:
    """The moment equations as polynomials, for a given Σ and given values of some parameters.

    An error term between observed variables that nothing else constrains is left out, along with
    the one equation that only defines it. `ring(n)` makes a FLINT context with n generators, and
    `scalar` turns a Fraction into its coefficients. `spare` generators are left for the caller.
    """

    def __init__(
        self,
        model: Model,
        sigma: Covariance,
        values: Mapping[Parameter, Any],
        ring: Callable[[int], Any],
        scalar: Callable[[Fraction], Any],
        spare: int = 0,
    ) -> None:
        self._model, self._sigma, self._scalar = model, sigma, scalar
        self._values = {p: scalar(value) for p, value in model.fixed.items()}
        self._values |= {p: v for p, v in values.items() if p.kind == "directed" or not model.is_mixed_graph}
        self._tied = {parameter for weights, _ in model.constraints for parameter in weights}
        self._latent = set(model.latent)
        candidates = model._edges.values() if model.is_mixed_graph else model.parameters
        self.unknowns = [p for p in candidates if p not in self._values and not self._is_defined(p)]
        self._order_unknowns()
        loops = model.graph.subgraph(model.latent).strong_components() if model.latent else []
        inverses = sum(len(loop) for loop in loops if len(loop) > 1)
        self.context = ring(len(self.unknowns) + inverses + spare)
        generators = list(self.context.gens())
        self._values.update(zip(self.unknowns, generators, strict=False))
        self.spare = generators[len(self.unknowns) :]
        self._zero = self.context.constant(0)
        self._inversions: list[Any] = []
        self._moments = Moments(model, self._values.__getitem__, scalar(Fraction(1)), self._invert)

    def _order_unknowns(self) -> None:
        """Those that the equations pin down best come first, which makes Gröbner bases far cheaper:
        what belongs to latents, then the edges into nodes with few unknowns and many gaps."""
        graph, into = self._model.graph, Counter(p.target for p in self.unknowns)
        self.unknowns.sort(
            key=lambda p: (
                p.source not in self._latent,
                into[p.target] + len(graph.siblings(p.target)),
                graph._index[p.target],
            )
        )

    def _is_defined(self, parameter: Parameter) -> bool:
        kind, source, target = parameter
        is_observed = source not in self._latent and target not in self._latent
        is_free = parameter not in self._values and parameter not in self._tied
        return kind != "directed" and is_observed and is_free

    def _invert(self, polynomial: Any) -> Any:
        inverse = self.spare.pop()
        self._inversions.append(inverse * polynomial - 1)
        return inverse

    def side_conditions(self) -> list[Any]:
        """The model's constraints, and the equations of the inverses that latent loops need."""
        return self._inversions + [
            self._zero
            + sum(self._scalar(w) * self._values[p] for p, w in weights.items())
            - self._scalar(value)
            for weights, value in self._model.constraints
        ]

    def equations(self) -> Iterator[tuple[Label, Label, Any]]:
        """Each pair of observed variables whose equation has an unknown, with its polynomial."""
        model, graph = self._model, self._model.graph
        active = graph.node_set(p.target for p in self.unknowns) if model.is_mixed_graph else model.observed
        done: set[Label] = set()
        for one in active:
            siblings = graph.siblings(one)
            for other in graph.non_siblings(one) if model.is_mixed_graph else model.observed:
                if other in done:
                    continue
                is_error = one == other or other in siblings
                if is_error and self._is_defined(model.error_term(one, other)):
                    continue
                if not (polynomial := self._difference(one, other)).is_constant():
                    yield one, other, polynomial
            done.add(one)

    def _difference(self, one: Label, other: Label, without: Parameter | None = None) -> Any:
        difference = self._zero + self._moments.observed_side(one, other, self._sigma)
        if not self._model.is_mixed_graph:
            for error, weight in self._moments.error_side(one, other).items():
                if error != without:
                    difference -= weight * self._values[error]
        return difference

    def polynomial(self, parameter: Parameter) -> Any:
        """A coefficient, variance or covariance in terms of the unknowns."""
        if parameter in self._values:
            return self._zero + self._values[parameter]
        return self._difference(parameter.source, parameter.target, without=parameter)
