"""Residuals as polynomials in one unknown edge t, and the equation that the gaps leave for t."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from flint import nmod

from trekid import State, solved
from trekid.toolkit import (
    Echelon,
    Edge,
    Label,
    Meter,
    NodeSet,
    OutOfWork,
    Variable,
    matrix,
    number,
    residual,
    solve,
)
from trekid_plugins.criteria.checks.edge_polynomial import EdgePolynomial
from trekid_plugins.criteria.checks.traced import ONE, ZERO, Covariances, Polynomial, Traced, constant, total
from trekid_plugins.criteria.maximal_minors import maximal_minors, products_needed

_LARGEST_LOOP = 8


class Step(NamedTuple):
    """The edges from the `parents` to `v` follow from the instruments `Y`, and from those that are set."""

    v: Label
    parents: Sequence[Label]
    Y: Sequence[Label]


class Curve:
    """The `unknown` edge is set to t, and the `fixed` ones to numbers. Edges outside the steps are solved.

    Each step's node gets a multiple of its residual: a weight for the node less its solved effects,
    and one for each of the step's parents. Raises ZeroDivisionError if a step does not determine them.
    """

    def __init__(
        self,
        state: State,
        unknown: Edge | None,
        fixed: Mapping[Edge, int],
        steps: Sequence[Step],
        meter: Meter,
    ) -> None:
        if sum(products_needed(len(step.parents)) for step in steps) > meter.left:
            raise OutOfWork  # before the budget is spent on finding that out
        self._graph, self._point, self._meter = state.graph, state.point, meter
        self._covariance, self._unknown = Covariances(state), unknown
        self._true = self._point.value(unknown) if unknown else ZERO.value
        self._set_edges = {edge: self._polynomial(constant(value)) for edge, value in fixed.items()}
        self._set_edges |= {unknown: self._polynomial(ZERO, ONE)} if unknown else {}
        self._residuals: dict[Label, dict[Variable, Polynomial]] = {}
        self._has_fixed_edges = bool(fixed)
        for step in steps:
            self._residuals[step.v] = self._residual(step)

    def _polynomial(self, *terms: Traced) -> Polynomial:
        return Polynomial(terms, self._meter)

    def _covariance_with(self, variable: Variable, weights: Mapping[Variable, Polynomial]) -> Polynomial:
        return total(
            (w * self._polynomial(self._covariance(variable, b)) for b, w in weights.items()), self._meter
        )

    def _instrument(self, y: Label, v: Label) -> dict[Variable, Polynomial]:
        """y less the effects of its parents in htr(v), which makes it uncorrelated with v's error term."""
        reached = self._graph.parents(y) & self._graph.half_trek_reachable(v)
        own, *parents = self._residuals.get(y, [y])
        if reached.isdisjoint(parents):
            return {residual(y, reached): self._polynomial(ONE)}
        return {x: weight for x, weight in self._residuals[y].items() if x == own or x in reached}

    def _residual(self, step: Step) -> dict[Variable, Polynomial]:
        v, parents, Y = step
        variables = [residual(v, self._graph.parents(v) - parents), *parents]
        rows = [
            [self._set_edges[p, v], *(self._polynomial(ONE if p == other else ZERO) for other in parents)]
            for p in parents
            if (p, v) in self._set_edges
        ]
        rows += [[self._covariance_with(x, self._instrument(y, v)) for x in variables] for y in Y]
        if not rows or len(rows) != len(parents):
            raise ZeroDivisionError
        weights = maximal_minors(sorted(rows, key=lambda row: max(x.degree for x in row)))
        if not (weights[0].terms if self._has_fixed_edges else weights[0].at(self._true)):
            raise ZeroDivisionError
        if (common := reduce(Polynomial.gcd, weights)).degree:
            weights = [weight.without(common) for weight in weights]
        return dict(zip(variables, weights, strict=True))

    def _gaps(self) -> Iterator[Polynomial]:
        graph, residuals = self._graph, self._residuals
        for v, w in combinations(residuals, 2):
            if w in graph.non_siblings(v):
                yield total(
                    (x * self._covariance_with(a, residuals[w]) for a, x in residuals[v].items()), self._meter
                )

    def _determinant(self, loop: NodeSet) -> Polynomial:
        """A multiple of det(I − Λ) on a strong component."""
        rows = []
        for v in loop:
            (_, scale), *others = self._residuals.get(v, {v: self._polynomial(ONE)}).items()
            row: dict[Variable, Polynomial] = {
                p: -scale * self._polynomial(Traced(solved((p, v)), self._point.value((p, v))))
                for p in self._graph.parents(v) & loop
            }
            row |= {v: scale, **dict(others)}
            rows.append([*(row.get(node, self._polynomial()) for node in loop), self._polynomial()])
        return maximal_minors(rows)[-1]

    def _never_zero(self, done: NodeSet) -> Iterator[Polynomial]:
        """The polynomials that vanish at no solution: each residual's denominator, and each loop's
        determinant.
        """
        yield from (next(iter(weights.values())) for weights in self._residuals.values())
        for loop in self._graph.strong_components():
            if 1 < len(loop) <= _LARGEST_LOOP and loop <= done and not loop.isdisjoint(self._residuals):
                yield self._determinant(loop)

    def equation(self, solved_nodes: NodeSet) -> Polynomial | None:
        """The gaps' common factor, less the roots where a denominator or det(I − Λ) vanishes."""
        if self._unknown is None:
            return self._polynomial(ZERO, ONE)
        gaps = sorted((gap for gap in self._gaps() if gap.terms), key=lambda gap: gap.degree)
        if not gaps:
            return None
        equation = reduce(lambda f, gap: min(f, f.gcd(gap), key=lambda x: x.degree), gaps)
        if equation.degree > 1:
            for divisor in self._never_zero(solved_nodes | self._residuals):
                while divisor.terms and (common := equation.gcd(divisor)).degree:
                    equation = equation.without(common)
        return equation if equation.degree else None

    def polynomial_of(self, equation: Polynomial, edge: Edge, degree: int) -> EdgePolynomial | None:
        """The edge is N / M. Its polynomial is the dependence, modulo the equation, among the Nⁱ·Mᵏ⁻ⁱ."""
        if edge == self._unknown and degree == equation.degree:
            return EdgePolynomial([term.formula for term in equation.terms], list(equation.assumed))
        weights = self._residuals[edge[1]]
        top, bottom = -weights[edge[0]] % equation, next(iter(weights.values())) % equation
        powers = [bottom, top]
        while len(powers) <= degree:
            powers = [*(power * bottom % equation for power in powers), powers[-1] * top % equation]
        table = [[p.terms[k] if k <= p.degree else ZERO for p in powers] for k in range(equation.degree)]
        span: Echelon[int, nmod] = Echelon()
        square = [row for row in table if span.add({k: entry.value for k, entry in enumerate(row)})]
        if set(span.rows) != set(range(degree)):
            return None
        rows = [[entry.formula for entry in row] for row in square]
        lower = solve(matrix([row[:-1] for row in rows]), matrix([[-row[-1]] for row in rows]))
        rest = [
            sum((c * entry.formula for c, entry in zip(lower, row, strict=False)), row[-1].formula)
            for row in table
            if row not in square
        ]
        assumed = [*equation.assumed, *(formula for power in powers for formula in power.assumed), *rest]
        return EdgePolynomial([*lower, number(1)], list(dict.fromkeys(assumed)))
