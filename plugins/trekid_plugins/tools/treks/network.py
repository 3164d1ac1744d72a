"""Treks as paths in a network.

The network has a left copy of each node, for the way up, and a right copy, for the way down. The
rank of Σ[S, T] is its maximum flow from the left copies of S to the right copies of T, and a minimum
cut is a t-separating pair (Corollary 3.3 of Weihs et al. 2018).

Its vertices are numbered: the left copies 0 to n − 1, the right copies n to 2n − 1, then any error terms.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple, NotRequired, TypedDict

from trekid import MixedGraph
from trekid.toolkit import Edge, Label


class Trek(TypedDict):
    """`left` climbs from the source against the arrows; `right` descends to the target.

    They meet in one top node, or at the two ends of a bidirected edge.
    """

    left: list[Label]
    right: list[Label]


class Cut(TypedDict):
    """Every trek in question passes through L on its left side or through R on its right.

    Where error terms are targets, it may instead pass through one in E: a node, then its listed parents.
    """

    L: list[Label]
    R: list[Label]
    E: NotRequired[list[list[Label]]]


class ErrorTerm(NamedTuple):
    """A target for treks: a node's error term, plus the effects of the given parents."""

    node: Label
    parents: tuple[Label, ...] = ()


class HalfTrekNetwork:
    """For each vertex, the bit mask of the vertices with an arc into it, where no left side may climb."""

    def __init__(self, graph: MixedGraph) -> None:
        self._graph, self._size = graph, len(graph.nodes)

    def __getitem__(self, vertex: int) -> int:
        position = vertex - self._size
        if position < 0:
            return 0
        node = self._graph.nodes[position]
        return self._graph.parents(node).mask << self._size | self._graph.siblings(node).mask | 1 << position


class TrekNetwork(dict[int, int]):
    """For each vertex, the bit mask of the vertices with an arc into it. Each is made on first use.

    `targets` has the targets' vertices, and `errors` the vertex of each error term, by its node and the
    mask of its parents. `left_edges` and `right_edges` restrict the directed edges on each side.
    """

    def __init__(
        self,
        graph: MixedGraph,
        targets: Iterable[Label | ErrorTerm],
        left_edges: Iterable[Edge] | None = None,
        right_edges: Iterable[Edge] | None = None,
    ) -> None:
        self._graph, self.size = graph, len(graph.nodes)
        self._vertex_count = 2 * self.size
        self._left_children = None if left_edges is None else _grouped(left_edges)
        self._right_parents = None if right_edges is None else _grouped((b, a) for a, b in right_edges)
        self.errors: dict[tuple[Label, int], int] = {}
        targets = list(targets)
        parent_sets: dict[Label, set[int]] = {}
        for target in targets:
            if isinstance(target, ErrorTerm):
                parent_sets.setdefault(target.node, set()).add(graph.node_set(target.parents).mask)
        for node, masks in parent_sets.items():
            self._add_error_terms(node, masks)
        self.targets = list(dict.fromkeys(map(self._vertex_of, targets)))

    def __missing__(self, vertex: int) -> int:
        node = self._graph.nodes[vertex % self.size]
        if vertex < self.size:
            self[vertex] = self._children_on_the_left(node)
        else:
            self[vertex] = self._parents_on_the_right(node) << self.size | self._tops(node)
        return self[vertex]

    def _children_on_the_left(self, node: Label) -> int:
        if self._left_children is None:
            return self._graph.children(node).mask
        allowed = self._left_children.get(node)
        return (self._graph.children(node) & allowed).mask if allowed else 0

    def _parents_on_the_right(self, node: Label) -> int:
        parents = self._graph.parents(node)
        if self._right_parents is not None:
            parents &= self._right_parents.get(node, ())
        return parents.mask

    def _tops(self, node: Label) -> int:
        """The left copies from which a trek can turn down into the node: its own, and its siblings'."""
        return self._graph.siblings(node).mask | 1 << self._graph.index[node]

    def _vertex_of(self, target: Label | ErrorTerm) -> int:
        if isinstance(target, ErrorTerm):
            return self.errors[target.node, self._graph.node_set(target.parents).mask]
        return self.size + self._graph.index[target]

    def _add_error_terms(self, node: Label, parent_sets: set[int]) -> None:
        """Add a vertex for the node's error term plus the effects of each set of parents.

        These partial sums share terms with each other and with the node itself, which is the sum over all
        its parents. So each has an arc to the sums that contain it.
        """
        all_parents = self._parents_on_the_right(node)
        sums = parent_sets | {all_parents}
        while overlaps := {one & other for one in sums for other in sums} - sums:
            sums |= overlaps
        for parents in sorted(sums, key=lambda mask: (mask.bit_count(), mask)):
            contained = [mask for mask in sums if mask != parents and mask & parents == mask]
            covered = reduce(or_, contained, 0)
            arcs = (parents & ~covered) << self.size
            if not contained:
                arcs |= self._tops(node)
            elif covered in contained:
                arcs |= 1 << self.errors[node, covered]
            else:
                # Two sums that overlap count their common part twice, so it is needed to take off again.
                arcs |= sum(1 << self.errors[node, mask] for mask in contained)
            if parents == all_parents:
                vertex = self._vertex_of(node)
            else:
                vertex, self._vertex_count = self._vertex_count, self._vertex_count + 1
            self.errors[node, parents], self[vertex] = vertex, arcs

    def trek(self, path: Sequence[int]) -> Trek:
        """The nodes whose left and right copies are among these vertices."""
        nodes, size = self._graph.nodes, self.size
        return {
            "left": [nodes[vertex] for vertex in path if vertex < size],
            "right": [nodes[vertex - size] for vertex in path if size <= vertex < 2 * size],
        }


def _grouped(pairs: Iterable[Edge]) -> dict[Label, list[Label]]:
    groups: dict[Label, list[Label]] = {}
    for key, member in pairs:
        groups.setdefault(key, []).append(member)
    return groups
