"""Numerical solutions of the moment equations, for parameters that have no formula.

Roots of the parameters' own polynomials are matched up where there are such. Otherwise
Levenberg–Marquardt runs from many seeded starts at once, real and complex. It proves nothing and may
miss a solution; how many there are is known exactly beforehand.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from trekid import Model, Parameter
from trekid_plugins.tools.equations.polynomial_system import PolynomialSystem
from trekid_plugins.tools.numerics.arrays import SAME, Complexes, Positions, Reals
from trekid_plugins.tools.numerics.units import spreads

_STARTS, _ROUNDS, _STEPS = 48, 10, 150
_ROUNDING = 1e-13
_EXACT, _ROOT_ERROR = 1e-20, 1e-12
_BEAM = 512


def _rational(value: float | Fraction) -> fmpq:
    return fmpq(*Fraction(value).as_integer_ratio())


def _terms(polynomial: fmpq_mpoly, scales: Reals) -> dict[tuple[int, ...], float]:
    """Each monomial, as the positions of its factors, with its coefficient in scaled unknowns."""
    terms = {}
    for exponents, coefficient in polynomial.terms():
        factors = tuple(i for i, power in enumerate(exponents) for _ in range(int(power)))
        terms[factors] = float(coefficient) * float(np.prod(scales[list(factors)]))
    return terms


class _Compiled:
    """Polynomials and their Jacobian in some of the unknowns, evaluated at many points at once."""

    def __init__(self, equations: list[dict[tuple[int, ...], float]], unknowns: list[int]) -> None:
        local = {unknown: position for position, unknown in enumerate(unknowns)}
        self.size, self.count = len(unknowns), len(equations)
        monomials: dict[tuple[int, ...], int] = {}
        cells = []
        for number, terms in enumerate(equations):
            row = number * (self.size + 1)
            for factors, coefficient in terms.items():
                own = tuple(local[factor] for factor in factors)
                cells.append((row, monomials.setdefault(own, len(monomials)), coefficient))
                for i, factor in enumerate(own):
                    lower = monomials.setdefault(own[:i] + own[i + 1 :], len(monomials))
                    cells.append((row + 1 + factor, lower, coefficient))
        degree = max(map(len, monomials))
        self._factors = np.array([m + (self.size,) * (degree - len(m)) for m in monomials])
        rows, columns, entries = zip(*cells, strict=True)
        shape = (self.count * (self.size + 1), len(monomials))
        self._matrix = sparse.csr_matrix((entries, (rows, columns)), shape=shape)

    def __call__(self, points: Complexes) -> tuple[Complexes, Complexes]:
        padded = np.hstack([points, np.ones((len(points), 1))])
        table = (self._matrix @ padded[:, self._factors].prod(axis=2).T).T
        table = table.reshape(len(points), self.count, self.size + 1)
        return table[:, :, 0], table[:, :, 1:]

    def descend(self, points: Complexes) -> tuple[Complexes, Reals]:
        """The local minima of the sum of squares that these starts lead to, and the sums there."""
        damping = np.ones(len(points))
        values, slopes = self(points)
        costs = (np.abs(values) ** 2).sum(axis=1)
        for _ in range(_STEPS):
            adjoint = slopes.conj().transpose(0, 2, 1)
            normal = adjoint @ slopes
            floor = 1e-15 * np.abs(normal).max(axis=(1, 2))
            normal += (damping + floor)[:, None, None] * np.eye(self.size)
            trial = points - np.linalg.solve(normal, adjoint @ values[..., None])[..., 0]
            new_values, new_slopes = self(trial)
            new_costs = (np.abs(new_values) ** 2).sum(axis=1)
            gains = new_costs < costs
            points[gains], costs[gains] = trial[gains], new_costs[gains]
            values[gains], slopes[gains] = new_values[gains], new_slopes[gains]
            damping = np.clip(np.where(gains, damping / 5, damping * 6), 1e-30, 1e12)
            if ((costs < 1e-29) | (damping > 1e6)).all():
                break
        return points, costs


class Roots:
    """Unknowns that share no equation fall into clusters, each solved apart and only when asked."""

    def __init__(
        self,
        model: Model,
        sigma: Reals,
        means: Mapping[Parameter, float],
        values: Mapping[Parameter, float],
        counts: Mapping[Parameter, int],
        candidates: Callable[[Parameter], list[complex] | None],
    ) -> None:
        """`candidates` gives the roots of a parameter's own polynomial, if it has one."""
        self._candidates = candidates
        self._model, self._values, self._counts = model, values, counts
        index = {node: position for position, node in enumerate(model.observed)}
        self._spread = spreads(model, sigma)
        self._system = system = PolynomialSystem(
            model,
            lambda a, b: _rational(sigma[index[a], index[b]]),
            {parameter: _rational(value) for parameter, value in values.items()},
            lambda size: fmpq_mpoly_ctx.get(("x", size), ordering="degrevlex"),
            _rational,
            mean=lambda moment: _rational(means[moment]),
        )
        size = system.context.nvars()
        self._scales = np.ones(size)
        self._scales[: len(system.unknowns)] = [self.scale(p) for p in system.unknowns]
        self._equations = []
        sides = [(self._spread[a] * self._spread[b], f) for a, b, f in system.equations()]
        for unit, polynomial in [*sides, *((None, f) for f in system.side_conditions())]:
            terms = _terms(polynomial, self._scales)
            unit = unit or max(map(abs, terms.values()), default=1.0)
            terms = {m: c / unit for m, c in terms.items() if abs(c) > _ROUNDING * unit}
            if any(terms):
                self._equations.append(terms)
        links = sparse.lil_matrix((size, size))
        for terms in self._equations:
            involved = sorted(set().union(*terms))
            links[involved[0], involved] = 1
        self._cluster_of = connected_components(links, directed=False)[1]
        self._random = np.random.default_rng(0)
        self._arbitrary_values = self._random.normal(size=size).astype(complex)
        self._solutions: dict[int, list[Complexes]] = {}

    def scale(self, parameter: Parameter) -> float:
        """The size that the variables' units make natural for the parameter."""
        if parameter.kind == "derived":
            return 1.0
        if parameter.kind in ("intercept", "threshold"):
            return self._spread[parameter.source]
        source, target = self._spread[parameter.source], self._spread[parameter.target]
        return target * source if parameter.kind in ("variance", "covariance") else target / source

    def clusters(self, parameter: Parameter) -> list[int]:
        terms = _terms(self._system.polynomial(parameter), self._scales)
        least = _ROUNDING * self.scale(parameter)
        return sorted({self._cluster_of[f] for m, c in terms.items() if abs(c) > least for f in m})

    def value(self, parameter: Parameter, chosen: Mapping[int, Complexes]) -> complex:
        """The parameter at one solution for each of its clusters."""
        point = self._arbitrary_values.copy()
        for cluster, solution in chosen.items():
            point[self._cluster_of == cluster] = solution
        terms = _terms(self._system.polynomial(parameter), self._scales)
        return complex(sum(c * point[list(factors)].prod() for factors, c in terms.items()))

    def solutions(self, cluster: int) -> list[Complexes]:
        """The best fits found, real ones first, that differ in a parameter with finitely many values."""
        if cluster not in self._solutions:
            self._solutions[cluster] = self._search(cluster)
        return self._solutions[cluster]

    def _search(self, cluster: int) -> list[Complexes]:
        members = [int(i) for i in np.flatnonzero(self._cluster_of == cluster)]
        equations = [t for t in self._equations if self._cluster_of[max(t)[0]] == cluster]
        if not equations:
            return list(self._random.normal(size=(2, len(members))).astype(complex))
        unknowns = self._system.unknowns
        counts = [self._counts.get(unknowns[i], 0) if i < len(unknowns) else 0 for i in members]
        distinguishing = np.flatnonzero(counts) if any(counts) else np.arange(len(members))
        compiled = _Compiled(equations, members)
        if matched := self._matched(members, equations):
            return _distinct(matched, distinguishing)
        found: list[tuple[float, Complexes]] = []
        best: list[Complexes] = []
        for attempt in range(_ROUNDS):
            shape = (_STARTS, len(members))
            starts = self._random.normal(size=shape).astype(complex)
            starts[_STARTS // 2 :] += 1j * self._random.normal(size=shape)[_STARTS // 2 :]
            starts *= 2.0 ** self._random.uniform(-2, 1 + attempt / 2, size=(_STARTS, 1))
            with np.errstate(all="ignore"):
                points, costs = compiled.descend(starts)
            found += [(c, x) for c, x in zip(costs, points, strict=True) if self._is_regular(members, x)]
            least = min((cost for cost, _ in found), default=np.inf)
            fits = [x for cost, x in sorted(found, key=lambda f: f[0]) if cost <= least * 1.001 + _EXACT]
            best = _distinct(sorted(fits, key=lambda x: np.abs(x.imag).max() > SAME), distinguishing)
            if least < _EXACT and len(best) >= max(counts) and (attempt or max(counts) == 1):
                break
        return best

    def _matched(self, members: list[int], equations: list[dict[tuple[int, ...], float]]) -> list[Complexes]:
        """Where every unknown has a polynomial, the combinations of their roots that fit best."""
        unknowns = self._system.unknowns
        roots = {i: self._candidates(unknowns[i]) if i < len(unknowns) else None for i in members}
        if not all(roots.values()):
            return []
        order = sorted(members, key=lambda i: len(roots[i] or ()))
        place = {unknown: position for position, unknown in enumerate(order)}
        complete_at: dict[int, list[dict[tuple[int, ...], float]]] = {}
        for terms in equations:
            complete_at.setdefault(max(place[i] for factors in terms for i in factors), []).append(terms)
        points, costs = np.zeros((1, len(order)), dtype=complex), np.zeros(1)
        for position, unknown in enumerate(order):
            choices = np.array(roots[unknown]) / self._scales[unknown]
            points, costs = np.repeat(points, len(choices), axis=0), np.repeat(costs, len(choices))
            points[:, position] = np.resize(choices, len(points))
            for terms in complete_at.get(position, ()):
                costs += (
                    np.abs(sum(c * points[:, [place[i] for i in m]].prod(axis=1) for m, c in terms.items()))
                    ** 2
                )
            kept = np.argsort(costs, kind="stable")[:_BEAM]
            points, costs = points[kept], costs[kept]
        fits = [x[[place[i] for i in members]] for x in points[costs <= costs[0] * 1.001 + _ROOT_ERROR]]
        return sorted(
            (x for x in fits if self._is_regular(members, x)), key=lambda x: np.abs(x.imag).max() > SAME
        )

    def _is_regular(self, members: list[int], solution: Complexes) -> bool:
        """Whether I − Λ is invertible: the equations have other solutions where it is not."""
        if not np.isfinite(solution).all() or np.abs(solution).max() > 1e6:
            return False
        point = self._arbitrary_values.copy()
        point[members] = solution
        scaled = dict(zip(self._system.unknowns, point, strict=False))
        graph = self._model.graph
        heads = {self._system.unknowns[i].target for i in members if i < len(self._system.unknowns)}
        for loop in graph.strong_components():
            if len(loop) > 1 and not loop.isdisjoint(heads):
                place = {node: position for position, node in enumerate(loop)}
                square = np.eye(len(loop), dtype=complex)
                for head in loop:
                    for tail in graph.parents(head) & loop:
                        edge = Parameter("directed", tail, head)
                        given = self._values.get(edge, self._model.fixed.get(edge))
                        entry = scaled[edge] if given is None else float(given) / self.scale(edge)
                        square[place[tail], place[head]] = -entry
                if np.linalg.cond(square) > 1e6:
                    return False
        return True


def _distinct(points: list[Complexes], distinguishing: Positions) -> list[Complexes]:
    kept: list[Complexes] = []
    for point in points:
        if not any(np.allclose(point[distinguishing], k[distinguishing], rtol=SAME, atol=SAME) for k in kept):
            kept.append(point)
    return kept
