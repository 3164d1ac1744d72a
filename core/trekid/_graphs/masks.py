"""A graph by position: who reaches whom, as one bit mask per node. The core computes with this."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from trekid._base.cached import cached_property
from trekid._graphs.nodeset import Label, NodeSet, NodeSets, bits


def reach(start: int, steps: Sequence[int], within: int = -1) -> int:
    """The nodes of `start`, and those that its steps lead to without leaving `within`."""
    pending, unseen = start, within & ~start
    while pending and unseen:
        node = pending.bit_length() - 1
        fresh = steps[node] & unseen
        pending = (pending & ~(1 << node)) | fresh
        unseen &= ~fresh
    return start | (within & ~unseen)


def union(masks: Sequence[int], members: int) -> int:
    """The union of the masks at the positions of the bits of `members`."""
    joined = 0
    for position in bits(members):
        joined |= masks[position]
    return joined


class Masks:
    """A graph's edges as masks, by the position of each node. All else is computed on first use."""

    def __init__(
        self,
        nodes: Sequence[Label],
        directed: Iterable[tuple[Label, Label]],
        bidirected: Iterable[tuple[Label, Label]],
    ) -> None:
        # A list, since its items are fetched twice as fast as a tuple's when a set is iterated.
        self.nodes, self.size = list(nodes), len(nodes)
        self.index = index = {node: position for position, node in enumerate(nodes)}
        self.everything = (1 << self.size) - 1
        self.all_nodes = self.set_of(self.everything)
        self.parents = parents = [0] * self.size
        self.children = children = [0] * self.size
        self.siblings = siblings = [0] * self.size
        for one, other in directed:
            tail, head = index[one], index[other]
            parents[head] |= 1 << tail
            children[tail] |= 1 << head
        for one, other in bidirected:
            first, second = index[one], index[other]
            siblings[first] |= 1 << second
            siblings[second] |= 1 << first
        self.non_siblings = [self.everything ^ (own | 1 << node) for node, own in enumerate(siblings)]
        self.parent_sets = NodeSets(self.nodes, index, parents)
        self.child_sets = NodeSets(self.nodes, index, children)
        self.sibling_sets = NodeSets(self.nodes, index, siblings)
        self.non_sibling_sets = NodeSets(self.nodes, index, self.non_siblings)
        self.tails: int = reduce(or_, parents, 0)  # the nodes with a child

    @property
    def sources(self) -> int:
        """The nodes with no parent."""
        return self.everything & ~reduce(or_, self.children, 0)

    def set_of(self, mask: int) -> NodeSet:
        return NodeSet(self.nodes, self.index, mask)

    @cached_property
    def half_trek_sets(self) -> NodeSets:
        return NodeSets(self.nodes, self.index, self.half_trek_reachable)

    @cached_property
    def descendant_sets(self) -> NodeSets:
        below = self.below
        return NodeSets(self.nodes, self.index, [union(below, children) for children in self.children])

    def of(self, nodes: Iterable[Label]) -> int:
        """The mask of some nodes."""
        if type(nodes) is NodeSet and nodes.index is self.index:
            return nodes.mask
        mask = 0
        index = self.index
        for node in nodes:
            mask |= 1 << index[node]
        return mask

    @cached_property
    def components(self) -> list[int]:
        """The strong components, parents first (Kosaraju's two searches)."""
        finished, unseen = [], self.everything
        while unseen:
            path = [unseen.bit_length() - 1]
            unseen ^= 1 << path[0]
            while path:
                if onward := self.children[path[-1]] & unseen:
                    path.append(onward.bit_length() - 1)
                    unseen ^= 1 << path[-1]
                else:
                    finished.append(path.pop())
        components, unplaced = [], self.everything
        for node in reversed(finished):
            if unplaced >> node & 1:
                components.append(reach(1 << node, self.parents, unplaced))
                unplaced ^= components[-1]
        return components

    @cached_property
    def blocks(self) -> list[Sequence[int]]:
        """The members of each strong component."""
        return list(map(bits, self.components))

    def _spread(self, own: Sequence[int], steps: Sequence[int], blocks: Iterable[Sequence[int]]) -> list[int]:
        """For each node, the union of `own` over all that its steps lead to."""
        spread = [0] * self.size
        for members in blocks:
            gathered = 0
            for node in members:
                gathered |= own[node] | union(spread, steps[node])
            for node in members:
                spread[node] = gathered
        return spread

    @property
    def _singletons(self) -> list[int]:
        return [1 << node for node in range(self.size)]

    @cached_property
    def below(self) -> list[int]:
        """Each node with its descendants."""
        return self._spread(self._singletons, self.children, reversed(self.blocks))

    @cached_property
    def above(self) -> list[int]:
        """Each node with its ancestors."""
        return self._spread(self._singletons, self.parents, self.blocks)

    @cached_property
    def order(self) -> list[int]:
        """Parents first, with the members of each strong component together."""
        return [node for block in self.blocks for node in block]

    @cached_property
    def half_trek_reachable(self) -> list[int]:
        """For each node v, htr(v): v and its siblings, with their descendants."""
        below = self.below
        return [
            own | siblings | union(below, siblings & self.tails)
            for siblings, own in zip(self.siblings, below, strict=True)
        ]

    @cached_property
    def half_trek_reaching(self) -> list[int]:
        starts = [self.everything ^ others for others in self.non_siblings]
        return self._spread(starts, self.parents, self.blocks)

    @cached_property
    def trek_reachable(self) -> list[int]:
        return self._spread(self.half_trek_reachable, self.parents, self.blocks)

    @cached_property
    def neighbours(self) -> list[int]:
        return [
            parents | children | siblings
            for parents, children, siblings in zip(self.parents, self.children, self.siblings, strict=True)
        ]
