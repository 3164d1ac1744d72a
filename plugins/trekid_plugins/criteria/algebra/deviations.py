"""The gaps of a mixed graph, as equations in how far each residual lies from the generic point's own.

A node's residual is the true one plus a combination of its parents with unknown edges. Gaps that are linear
in that combination alone leave it a few directions. Each other gap is a bilinear form in two nodes'
homogeneous coordinates: the weight of the true residual, and then of each direction.
"""

from collections.abc import Collection, Iterator
from itertools import combinations

from flint import nmod

from trekid import Parameter
from trekid.toolkit import Echelon, GenericPoint, Label
from trekid_plugins.criteria.reaching import half_trek_reaching_any

Direction = list[tuple[Label, nmod]]
Form = list[list[nmod]]


class Deviations:
    """`directions` has the nodes whose residuals can deviate, and `forms[v][w]` the gaps between those."""

    def __init__(self, point: GenericPoint, given: Collection[Parameter]) -> None:
        self.point, graph, fixed = point, point.model.graph, {edge[1:] for edge in given}
        unknown: dict[Label, list[Label]] = {}
        for edge in graph.directed:
            if edge not in fixed:
                unknown.setdefault(edge[1], []).append(edge[0])
        self.nodes_used: set[Label] = set()
        while True:
            self.directions = {v: own for v in unknown if (own := self._directions(v, unknown))}
            if len(self.directions) == len(unknown):
                break
            # A node that cannot deviate makes its gaps linear.
            unknown = {v: unknown[v] for v in self.directions}
        self.forms: dict[Label, dict[Label, Form]] = {v: {} for v in self.directions}
        for v, w in combinations(self.directions, 2):
            if w in graph.non_siblings(v) and any(map(any, form := self.form(v, w))):
                self.forms[v][w], self.forms[w][v] = form, list(map(list, zip(*form, strict=True)))
                self.nodes_used.update((v, w))

    def _directions(self, v: Label, unknown: dict[Label, list[Label]]) -> list[Direction]:
        """A basis of the ways in which v's residual can deviate and still satisfy its linear gaps.

        v's error term covaries with htr(v) alone, so edges from elsewhere drop out of its gaps.
        """
        graph, parents, covariance = self.point.model.graph, unknown[v], self.point.error_cov
        reached, near = graph.half_trek_reachable(v), half_trek_reaching_any(graph, parents)
        span: Echelon[int, nmod] = Echelon()
        for w in near & graph.non_siblings(v):
            if len(span) < len(parents) and (w not in unknown or reached.isdisjoint(unknown[w])):
                span.add({position: covariance(w, parent) for position, parent in enumerate(parents)})
                self.nodes_used.update((v, w))
        basis = span.kernel(range(len(parents)), self.point.one).values()
        return [[(parents[position], weight) for position, weight in vector.items()] for vector in basis]

    def form(self, v: Label, w: Label) -> Form:
        """The covariance of the two residuals, less its true value."""
        error_cov, sigma = self.point.error_cov, self.point.sigma
        ours, theirs = self.directions.get(v, ()), self.directions.get(w, ())
        form = [[self.point.zero]]
        for direction in theirs:
            total = self.point.zero
            for q, weight in direction:
                total += weight * error_cov(v, q)
            form[0].append(total)
        for own in ours:
            form.append(row := [self.point.zero] * (len(theirs) + 1))
            for p, factor in own:
                row[0] += factor * error_cov(w, p)
                for position, direction in enumerate(theirs, 1):
                    for q, weight in direction:
                        row[position] += factor * weight * sigma(p, q)
        return form

    def groups(self) -> Iterator[list[Label]]:
        """The sets of nodes that the forms join."""
        left = dict(self.forms)
        while left:
            group = [next(iter(left))]
            for v in group:
                group += [w for w in left.pop(v) if w in left and w not in group]
            yield group
