"""A spanning tree of gaps, which finds the cycles among them."""

from __future__ import annotations

from flint import nmod

from trekid.toolkit import PRIME, GenericPoint, Label
from trekid_plugins.criteria.checks.mobius_gaps import Gaps, Mobius, Walk


class SpanningTree:
    """Gaps that carry the root's edge to other heads, at a generic point.

    `factored` lists the gaps that give an edge by themselves, and whether each is linear. `links` are the
    tree's own gaps, each from the root's side.
    """

    def __init__(self, point: GenericPoint, parent_of: dict[Label, Label], root: Label) -> None:
        graph, zero = point.model.graph, nmod(0, PRIME)
        gaps, candidates = Gaps(graph, parent_of, point.cov), graph.node_set(parent_of)
        self.heads, self._paths = [root], {root: [root]}
        self.factored: list[tuple[Walk, bool]] = []
        self._root_edge = point.value((parent_of[root], root))
        self._carried = {root: Mobius(zero + 1, zero, zero, zero + 1)}
        self.links: list[Walk] = []
        self._quadratics: list[tuple[nmod, nmod, Label, Label]] = []
        for v in self.heads:
            edge = point.value((parent_of[v], v))
            for w in graph.non_siblings(v) & candidates:
                alpha, beta, gamma, delta = step = gaps.step(v, w)
                if alpha * delta != beta * gamma:
                    self._add(v, w, self._carried[v].then(step))
                elif (alpha or gamma) and not gamma * edge + delta:
                    self.factored.append(([v, w], not gamma))

    def _add(self, v: Label, w: Label, onward: Mobius[nmod]) -> None:
        if w not in self._carried:
            self.heads.append(w)
            self._carried[w], self._paths[w] = onward, [*self._paths[v], w]
            self.links.append([v, w])
        elif len(self._quadratics) < 2:
            a, b, _ = onward.meets(self._carried[w])
            if (a or b) and all(a * e != d * b for d, e, _, _ in self._quadratics):
                self._quadratics.append((a, b, v, w))

    def _cycle(self, start: Label, v: Label, w: Label) -> Walk:
        """From `start` through the gap {v, w} and back, without retracing a step at once."""
        walk: Walk = []
        there, back = self._paths[start][::-1] + self._paths[v][1:], self._paths[w][::-1]
        for node in there + back + self._paths[start][1:]:
            if walk[-2:-1] == [node]:
                walk.pop()
            else:
                walk.append(node)
        return walk

    def independent_cycles(self) -> list[Walk]:
        """Up to two cycles through the root whose quadratics are independent."""
        return [self._cycle(self.heads[0], v, w) for _, _, v, w in self._quadratics]

    def linear_cycle(self) -> Walk | None:
        """A cycle whose quadratic is really linear, as seen from its first node."""
        for a, b, v, w in self._quadratics:
            # The other root is (−b − as) / a. Seen from a node that sends it to ∞, s is the only one.
            for node, (_, _, gamma, delta) in self._carried.items():
                if not gamma * (-b - a * self._root_edge) + delta * a:
                    return self._cycle(node, v, w)
        return None
