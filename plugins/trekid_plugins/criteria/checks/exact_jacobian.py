"""Columns of the Jacobian as exact functions of the parameters, and the test that a vector is in their
kernel.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TypedDict

from flint import fmpq

from trekid import Budget, Parameter, State
from trekid.toolkit import Label, exact
from trekid_plugins.tools.equations.moments import Moments
from trekid_plugins.tools.equations.rational_functions import RationalFunction
from trekid_plugins.tools.equations.symbolic_point import SymbolicPoint

KERNEL = Budget("kernel", 10_000_000, "terms handled for each exact vector of the Jacobian's kernel")


Row = dict[Parameter, RationalFunction]


class Vector(TypedDict):
    """Polynomials in x0, x1, ..., which stand for the `symbols`."""

    symbols: list[str]
    vector: list[str]


class Jacobian:
    """Some columns of the Jacobian, exactly.

    Each observed variable is first replaced by its residual, a combination of error terms. That changes the
    rows by an invertible matrix, and leaves few of them with any entry. In a mixed graph only gaps count.
    """

    def __init__(self, state: State, columns: Sequence[Parameter]) -> None:
        self._state, self._columns, model = state, columns, state.model
        self._is_mixed = model.is_mixed_graph
        self.point: SymbolicPoint = state.symbolic_point(self._nodes_involved(), KERNEL)

    def _nodes_involved(self) -> list[Label]:
        graph = self._state.graph
        if not self._is_mixed:
            return list(graph.nodes)
        tails = graph.ancestral_closure(column.source for column in self._columns)
        return [
            *tails,
            *(w for v in tails for w in graph.siblings(v)),
            *(column.target for column in self._columns),
        ]

    def _gap_rows(self) -> Iterator[Row]:
        graph, rows = self._state.graph, dict[frozenset[Label], Row]()
        for column in self._columns:
            _, tail, head = column
            for other in graph.half_trek_reaching(tail) & graph.non_siblings(head):
                entry = self.point.covariance_of({other: self.point.one}, self.point.errors(tail))
                rows.setdefault(frozenset((head, other)), {})[column] = entry
        yield from rows.values()

    def _covariance_rows(self) -> Iterator[Row]:
        point, model = self.point, self._state.model
        if all(column.kind in ("intercept", "threshold") for column in self._columns):
            return
        moments = Moments(model, point.parameter, point.one)
        weights = {v: moments.parts(v)[1] for v in model.observed}
        against: dict[tuple[Label, Label], RationalFunction] = {}

        def half(column: Parameter, v: Label, w: Label) -> RationalFunction:
            kind, a, b = column
            if b not in weights[v] or kind in ("intercept", "threshold"):
                return point.zero
            if kind != "directed":
                return weights[v][b] * weights[w][a] if a in weights[w] else point.zero
            if (a, w) not in against:
                against[a, w] = point.covariance_of(weights[w], point.errors(a))
            return weights[v][b] * against[a, w]

        for sample in model.samples:
            ends = {column.target for column in self._columns} | {
                c.source for c in self._columns if c.kind != "directed"
            }
            touched = {v for v in sample if not ends.isdisjoint(weights[v])}
            for v, w in combinations_with_replacement(sample, 2):
                if v in touched or w in touched:
                    own = [c for c in self._columns if c.target in weights[v] or c.target in weights[w]]
                    yield {
                        c: half(c, v, w) if c.kind == "variance" else half(c, v, w) + half(c, w, v)
                        for c in own
                    }

    def _mean_rows(self) -> Iterator[Row]:
        point, model = self.point, self._state.model
        scales = {ordinal.response: ordinal.scale for ordinal in model.design.ordinals}
        for moment, nodes in model.first_moments.items():
            row = {}
            for column in self._columns:
                effects = [point.errors(v)[column.target] for v in nodes if column.target in point.errors(v)]
                if effects and column.kind in ("directed", "intercept"):
                    factor = point.node_mean(column.source) if column.kind == "directed" else point.one
                    row[column] = sum(effects, point.zero) * factor
            if moment.kind == "threshold":
                row |= {moment: -point.one} if moment in self._columns else {}
                if (scale := scales[moment.source]) and scale in self._columns:
                    row[scale] = (point.node_mean(moment.source) - point.parameter(moment)) / point.parameter(
                        scale
                    )
            yield row

    @cached_property
    def rows(self) -> list[Row]:
        if self._is_mixed:
            return list(self._gap_rows())
        ties = (
            {p: self.point.one.scaled(w) for p, w in weights.items() if p in self._columns}
            for weights, _ in self._state.model.constraints
        )
        rows = (
            {c: entry for c, entry in row.items() if entry}
            for row in [*ties, *self._covariance_rows(), *self._mean_rows()]
        )
        return [row for row in rows if row]


def jacobian_of(state: State, columns: Sequence[Parameter]) -> Jacobian:
    """The same object for the search and for the check that follows it, since its rows are slow to build."""
    return state.remember((Jacobian, *columns), lambda: Jacobian(state, columns))


def parse_polynomial(text: str, point: SymbolicPoint) -> RationalFunction:
    ring, terms = point.one.top.context(), {}
    for term in re.findall(r"[-+]?[^-+]+", text):
        powers, weight = [0] * ring.nvars(), Fraction(-1 if term[0] == "-" else 1)
        for factor in term.lstrip("+-").split("*"):
            if match := re.fullmatch(r"x(\d+)(?:\^(\d\d?))?", factor):
                powers[int(match[1])] += int(match[2] or 1)
            else:
                weight *= exact(factor)
        terms[tuple(powers)] = fmpq(weight.numerator, weight.denominator)
    return RationalFunction(ring.from_dict(terms), point.one.bottom, point.one.meter)


def is_annihilated(state: State, circuit: Sequence[Parameter], witness: Vector) -> bool:
    """Whether the vector is not zero, and its product with the Jacobian is."""
    jacobian = jacobian_of(state, circuit)
    point = jacobian.point
    # Multiplying out may take more than finding did.
    point.one.meter.left = 20 * state.limit(KERNEL)
    vector = dict(zip(circuit, (parse_polynomial(text, point) for text in witness["vector"]), strict=True))
    return (
        witness["symbols"] == list(map(str, point.free))
        and any(vector.values())
        and not any(sum((entry * vector[c] for c, entry in row.items()), point.zero) for row in jacobian.rows)
    )
