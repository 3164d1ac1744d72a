"""The moment equations as polynomials in the unknown parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Generic, Protocol, TypeVar, cast

from flint import fmpq, fmpq_mpoly, nmod, nmod_mpoly

from trekid import Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.tools.equations.moments import Moments, hidden_means, mean_equations

Coefficient = TypeVar("Coefficient", bound=nmod | fmpq)
Polynomial = TypeVar("Polynomial", bound=nmod_mpoly | fmpq_mpoly, covariant=True)


class Ring(Protocol[Polynomial]):
    def nvars(self) -> int: ...
    def gens(self) -> Sequence[Polynomial]: ...
    def constant(self, value: int, /) -> Polynomial: ...


class PolynomialSystem(Generic[Polynomial]):
    """The moment equations as polynomials, for a given Σ and given values of some parameters.

    An error term between observed variables that nothing else constrains is left out, along with
    the one equation that only defines it. `ring(n)` makes a FLINT context with n generators, and
    `scalar` turns a Fraction into its coefficients. `spare` generators are left for the caller.
    A model with means needs `mean` too.
    """

    def __init__(
        self,
        model: Model,
        sigma: Callable[[Label, Label], Coefficient],
        values: Mapping[Parameter, Coefficient],
        ring: Callable[[int], Ring[Polynomial]],
        scalar: Callable[[Fraction | int], Coefficient],
        spare: int = 0,
        mean: Callable[[Parameter], Any] | None = None,
    ) -> None:
        self._model, self._sigma, self._scalar = model, sigma, scalar
        # Coefficients and polynomials mix freely, as FLINT allows.
        self._values: dict[Parameter, Any] = {p: scalar(value) for p, value in model.fixed.items()}
        self._values |= {p: v for p, v in values.items() if p.kind == "directed" or not model.is_mixed_graph}
        self._tied = {parameter for weights, _ in model.constraints for parameter in weights}
        self._latent = set(model.latent)
        self._frees_means = not model.constrains_means
        candidates = [p for p in model.parameters if p.kind == "directed" or not model.is_mixed_graph]
        self.unknowns = [p for p in candidates if p not in self._values and not self._is_defined(p)]
        self._order_unknowns()
        loops = model.graph.subgraph(model.latent).strong_components() if model.latent else []
        if model.design.means:
            loops += model.graph.subgraph(hidden_means(model)).strong_components()
        inverses = sum(len(loop) for loop in loops if len(loop) > 1)
        self.context = ring(len(self.unknowns) + inverses + spare)
        generators = list(self.context.gens())
        self._values.update(zip(self.unknowns, generators, strict=False))
        self.spare = generators[len(self.unknowns) :]
        self._zero: Any = self.context.constant(0)
        self._inversions: list[Polynomial] = []
        self._moments: Moments[Any] = Moments(
            model, self._values.__getitem__, scalar(Fraction(1)), self._invert
        )
        self._means: dict[Parameter, Any] = {}
        if model.design.means:
            assert mean is not None
            sides = mean_equations(model, lambda p: self._zero + self._values.get(p, 0), mean, self._invert)
            self._means = {moment: mean(moment) - side for moment, side in sides.items()}

    def _order_unknowns(self) -> None:
        """Those that the equations pin down best come first, which makes Gröbner bases far cheaper:
        what belongs to latents, then the edges into nodes with few unknowns and many gaps."""
        graph, into = self._model.graph, Counter(p.target for p in self.unknowns)
        first = [p for p in self.unknowns if p.kind in ("intercept", "threshold")]
        self.unknowns = self.unknowns[: len(self.unknowns) - len(first)]
        into.subtract(p.target for p in first)
        self.unknowns.sort(
            key=lambda p: (
                p.source not in self._latent,
                into[p.target] + len(graph.siblings(p.target)),
                graph.index[p.target],
            )
        )
        self.unknowns[:0] = first

    def _is_defined(self, parameter: Parameter) -> bool:
        kind, source, target = parameter
        is_observed = source not in self._latent and target not in self._latent
        is_free = parameter not in self._values and parameter not in self._tied
        if kind in ("intercept", "threshold"):
            return is_free and self._frees_means
        return kind != "directed" and is_observed and is_free

    def _invert(self, polynomial: Any) -> Polynomial:
        inverse = self.spare.pop()
        self._inversions.append(inverse * polynomial - 1)
        return inverse

    def side_conditions(self) -> list[Polynomial]:
        """The model's constraints and means, and the equations of the inverses that latent loops need."""
        means = [] if self._frees_means else [f for f in self._means.values() if not f.is_constant()]
        return (
            self._inversions
            + means
            + [
                self._zero
                + sum(self._scalar(w) * self._values[p] for p, w in weights.items())
                - self._scalar(value)
                for weights, value in self._model.constraints
            ]
        )

    def equations(self) -> Iterator[tuple[Label, Label, Polynomial]]:
        """Each pair of observed variables whose equation has an unknown, with its polynomial."""
        model, graph = self._model, self._model.graph
        active = graph.node_set(p.target for p in self.unknowns) if model.is_mixed_graph else model.observed
        done: set[Label] = set()
        sample_of = {node: sample for sample in model.samples for node in sample}
        for one in active:
            siblings = graph.siblings(one)
            for other in graph.non_siblings(one) if model.is_mixed_graph else sample_of[one]:
                if other in done:
                    continue
                is_error = one == other or other in siblings
                if is_error and self._is_defined(model.error_term(one, other)):
                    continue
                if not (polynomial := self._difference(one, other)).is_constant():
                    yield one, other, polynomial
            done.add(one)

    def _difference(self, one: Label, other: Label, without: Parameter | None = None) -> Polynomial:
        difference = self._zero + self._moments.observed_side(one, other, self._sigma)
        if not self._model.is_mixed_graph:
            for error, weight in self._moments.error_side(one, other).items():
                if error != without:
                    difference -= weight * self._values[error]
        return cast(Polynomial, difference)

    def polynomial(self, parameter: Parameter) -> Polynomial:
        """A coefficient, variance or covariance in terms of the unknowns."""
        if parameter in self._values:
            return cast(Polynomial, self._zero + self._values[parameter])
        if parameter.kind == "intercept":
            return cast(Polynomial, self._means[parameter])
        return self._difference(parameter.source, parameter.target, without=parameter)
