"""Counting by substitution, where one or two unknowns lead to all of a mixed graph's edges.

Each node's residual follows from its gaps to the nodes before it, as a vector of polynomials in the unknowns.
The gaps that are left over give a polynomial f in the first unknown: by a common factor, and for two unknowns
by resultants along a random direction. Less the roots where a denominator or det(I − Λ) vanishes, f has one
root for each solution. The solutions are conjugate, so each value of a quantity is taken equally often, and
its count is the degree of f over the number of roots at which it has its true value.

This is the degree that a Gröbner basis would give, in a tenth of the time.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

from flint import nmod, nmod_mpoly_ctx, nmod_poly

from trekid import Parameter
from trekid.toolkit import Echelon, Label, Meter
from trekid_plugins.criteria.algebra.deviations import Deviations, Form
from trekid_plugins.criteria.algebra.sparse_determinant import determinant
from trekid_plugins.criteria.maximal_minors import maximal_minors

# FLINT's polynomials in one unknown or in two, which have the same operators.
Polynomial = Any

_MOST_DIRECTIONS, _MOST_NODES, _HIGHEST_DEGREE = 5, 12, {1: 80, 2: 9}
_WORK_PER_NODE = 1000
_KINDS = ("directed", "variance", "covariance")


class NeedsBasis(Exception):
    """This group of nodes cannot be counted by substitution, and needs a Gröbner basis."""


class Plan(NamedTuple):
    """The nodes in the order in which they follow, and how many unknowns that takes."""

    unknowns: int
    order: list[Label]


def plan_for(deviations: Deviations, group: list[Label]) -> Plan:
    """The order of the group's nodes that needs the fewest unknowns. Raises NeedsBasis if all need too
    many.

    It goes by the number of gaps alone. Whether they are independent shows when the plan is followed.
    """
    forms, sizes = deviations.forms, {v: len(deviations.directions[v]) for v in group}
    if len(group) > _MOST_NODES or max(sizes.values()) > _MOST_DIRECTIONS:
        raise NeedsBasis
    best = Plan(max(_HIGHEST_DEGREE) + 1, [])
    for start in sorted(group, key=lambda v: (sizes[v], -len(forms[v]))):
        lacking, order, unknowns, v = dict(sizes), [], 0, start
        while lacking and unknowns < best.unknowns:
            order.append(v)
            unknowns += max(0, lacking.pop(v))
            for w in forms[v].keys() & lacking.keys():
                lacking[w] -= 1
            v = min(lacking, key=lacking.__getitem__, default=v)
        if unknowns < best.unknowns:
            best = Plan(unknowns, order)
        if best.unknowns == 1:
            break
    if not best.order:
        raise NeedsBasis
    return best


def _degree(polynomial: Polynomial) -> int:
    return int(polynomial.degree() if type(polynomial) is nmod_poly else polynomial.total_degree())


def _dot(numbers: Sequence[nmod | Polynomial], polynomials: Sequence[Polynomial]) -> Polynomial:
    total = polynomials[0] * numbers[0]
    for position in range(1, len(numbers)):
        total += polynomials[position] * numbers[position]
    return total


def _common(polynomials: Sequence[Polynomial]) -> Polynomial:
    return reduce(lambda one, other: one.gcd(other), polynomials)


def _without_common(polynomials: list[Polynomial]) -> list[Polynomial]:
    common = _common(polynomials)
    return polynomials if common.is_constant() else [polynomial // common for polynomial in polynomials]


class Branches:
    """The solutions of one group's gaps. The true one is where the unknowns are 0."""

    def __init__(self, deviations: Deviations, group: list[Label], plan: Plan, meter: Meter) -> None:
        meter.spend(_WORK_PER_NODE * len(group) * plan.unknowns**4)
        self._deviations, self._point, self._meter = deviations, deviations.point, meter
        self._highest = _HIGHEST_DEGREE[plan.unknowns]
        if plan.unknowns == 1:
            self._unused: list[Polynomial] = [nmod_poly([0, 1], self._point.prime)]
        else:
            t, s = nmod_mpoly_ctx.get(("x", 2), modulus=self._point.prime, ordering="lex").gens()[::-1]
            self._unused = [s, t + s * self._point.draw()]
        self._one, self._zero = self._unused[0] ** 0, self._unused[0] * 0
        self._weights: dict[Label, list[Polynomial]] = {}
        gaps = [gap for v in plan.order for gap in self._follow(v) if gap]
        if len(gaps) < plan.unknowns:
            raise NeedsBasis
        self._project: Callable[[Polynomial], Polynomial] = lambda polynomial: polynomial
        self._roots = _common(gaps) if plan.unknowns == 1 else self._eliminated(gaps)
        for weights in self._weights.values():
            self._remove(weights[0])
        self._remove_singular_loops(group)
        if self.size < 1:
            raise NeedsBasis  # the true solution is not isolated here, so the point is not generic

    @property
    def size(self) -> int:
        return _degree(self._roots)

    def _follow(self, v: Label) -> list[Polynomial]:
        """Give v its weights, and return its other gaps to earlier nodes."""
        forms, size = self._deviations.forms[v], len(self._deviations.directions[v])
        span: Echelon[int, nmod] = Echelon()
        rows: list[list[Polynomial]] = []
        others: list[list[Polynomial]] = []
        for w, weights in self._weights.items():
            if w in forms:
                row = [_dot(numbers, weights) for numbers in forms[w]]
                is_new = len(rows) < size and span.add({k: own[0] for k, own in enumerate(forms[w][1:])})
                (rows if is_new else others).append(row)
        if len(rows) < size:
            for position in range(size):
                if span.add({position: self._point.one}):
                    if not self._unused:
                        raise NeedsBasis
                    rows.append(
                        [
                            -self._unused.pop(),
                            *(self._one if k == position else self._zero for k in range(size)),
                        ]
                    )
        self._weights[v] = own = _without_common(maximal_minors(rows))
        if max(map(_degree, own)) > self._highest:
            raise NeedsBasis
        return [_dot(row, own) for row in others]

    def _eliminated(self, gaps: list[Polynomial]) -> Polynomial:
        """A polynomial in one unknown whose roots include those of all solutions, by resultants.

        The solutions are finitely many, so none lies on a curve that all the gaps share, and such
        factors are dropped.
        """
        gaps = _without_common(gaps)
        first, *others = (_dot([self._point.draw() for _ in gaps], gaps) for _ in range(min(3, len(gaps))))
        self._project = lambda polynomial: first.resultant(polynomial, 0)
        return _common(list(map(self._project, others)))

    def _remove(self, nonzero: Polynomial) -> bool:
        """Drop the roots at which it vanishes, and say whether there were any."""
        before = self.size
        if before > 1 and not nonzero.is_constant():
            common = self._roots.gcd(self._project(nonzero))
            while not common.is_constant():
                self._roots //= common
                common = self._roots.gcd(common)
        return self.size < before

    def _remove_singular_loops(self, group: list[Label]) -> None:
        graph, directions = self._point.model.graph, self._deviations.directions
        if self.size != 1 and not graph.is_acyclic:
            for loop in graph.strong_components():
                heads = [v for v in group if v in loop] if len(loop) > 1 else []
                columns = {w: self._column(w, heads) for w in heads}
                # Beside another group's other solutions, a singular loop might not be so after all.
                is_shared = len(loop & directions) > len(heads)
                if heads and self._remove(determinant(columns, self._meter.spend)) and is_shared:
                    raise NeedsBasis

    def _column(self, w: Label, heads: list[Label]) -> dict[Label, Polynomial]:
        """Column w of the true (I − Λ)⁻¹ times the deviating I − Λ. Other nodes' columns are the
        identity's.
        """
        (scale, *weights), effect = self._weights[w], self._point.effect
        pairs = list(zip(weights, self._deviations.directions[w], strict=True))
        column = {}
        for v in heads:
            column[v] = scale if v == w else self._zero
            for weight, direction in pairs:
                if share := sum([factor * effect(v, p) for p, factor in direction], self._point.zero):
                    column[v] = column[v] + weight * share
        return column

    def _count(self, deviation: Polynomial) -> int:
        size = self.size
        return size // _degree(self._roots.gcd(self._project(deviation))) if size > 1 and deviation else 1

    def count_of_edge(self, tail: Label, head: Label) -> int:
        shares = [dict(direction).get(tail, 0) for direction in self._deviations.directions[head]]
        return self._count(_dot(shares, self._weights[head][1:]))

    def count_of_error(self, v: Label, w: Label, form: Form) -> int:
        """The number of values of the error term of v and w. A node outside the group has its true
        residual.
        """
        ours, theirs = (self._weights.get(node, [self._one]) for node in (v, w))
        return self._count(_dot([_dot(row[: len(theirs)], theirs) for row in form[: len(ours)]], ours))


def counts_by_substitution(
    deviations: Deviations, wanted: Sequence[Parameter], meter: Meter
) -> Iterator[tuple[Parameter, int]]:
    """The counts of those edges and error terms that need no Gröbner basis. May raise OutOfWork."""
    ends = {p: {p.target} if p.kind == "directed" else set(p[1:]) for p in wanted if p.kind in _KINDS}
    needed = set().union(*ends.values())
    solved: dict[Label, Branches | None] = {}
    for group in deviations.groups():
        if not needed.isdisjoint(group):
            try:
                branches = Branches(deviations, group, plan_for(deviations, group), meter)
            except NeedsBasis:
                solved |= dict.fromkeys(group)
            else:
                solved |= dict.fromkeys(group, branches) if branches.size > 1 else {}
    for parameter, nodes in ends.items():
        kind, source, target = parameter
        match list({solved[node] for node in nodes if node in solved}):
            case []:
                yield parameter, 1
            case [Branches() as one] if kind == "directed":
                yield parameter, one.count_of_edge(source, target)
            case [Branches() as one]:
                yield parameter, one.count_of_error(source, target, deviations.form(source, target))
