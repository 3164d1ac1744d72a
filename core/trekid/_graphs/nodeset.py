"""Sets of nodes: the user's labels outside, one bit mask inside."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import TypeAlias, TypeVar

Label: TypeAlias = str | int
Member = TypeVar("Member")


def _positions_by_mask(first: int) -> list[tuple[int, ...]]:
    table: list[tuple[int, ...]] = [()]
    for position in range(first, first + 10):
        table += [(*earlier, position) for earlier in table]
    return table


_LOW, _MIDDLE, _HIGH = map(_positions_by_mask, (0, 10, 20))


def bits(mask: int) -> Sequence[int]:
    """The positions of the set bits, lowest first. Those of small graphs are looked up, ten at a time."""
    if mask < 1024:
        return _LOW[mask]
    if mask < 1 << 30:
        return _LOW[mask & 1023] + _MIDDLE[mask >> 10 & 1023] + _HIGH[mask >> 20]
    return _many_bits(mask)


def _many_bits(mask: int) -> Sequence[int]:
    found = []
    while mask:
        top = mask.bit_length() - 1
        found.append(top)
        mask ^= 1 << top
    return tuple(found[::-1])


class NodeSet(Set[Label]):
    """An immutable set of one graph's nodes. It iterates in the graph's order.

    In `mask`, bit i stands for the i-th node of the graph. `index` and `mask_of` are for the core alone.
    """

    __slots__ = ("_nodes", "index", "mask")

    def __init__(self, nodes: Sequence[Label], index: Mapping[Label, int], mask: int) -> None:
        self._nodes, self.index, self.mask = nodes, index, mask

    def __iter__(self) -> Iterator[Label]:
        return map(self._nodes.__getitem__, bits(self.mask))

    def __len__(self) -> int:
        return self.mask.bit_count()

    def __bool__(self) -> bool:
        return self.mask != 0

    def __contains__(self, node: object) -> bool:
        position = self.index.get(node)  # type: ignore[call-overload]
        return position is not None and self.mask >> position & 1 == 1

    def __eq__(self, other: object) -> bool:
        if type(other) is NodeSet and other.index is self.index:
            return self.mask == other.mask
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return "{" + ", ".join(map(repr, self)) + "}"

    def mask_of(self, other: Iterable[object]) -> int:
        """The mask of those members of `other` that are nodes of this graph."""
        if type(other) is NodeSet and other.index is self.index:
            return other.mask
        mask, index = 0, self.index
        for node in other:
            if node in index:
                mask |= 1 << index[node]  # type: ignore[index]
        return mask

    def __and__(self, other: Iterable[object]) -> NodeSet:
        return NodeSet(self._nodes, self.index, self.mask & self.mask_of(other))

    def __sub__(self, other: Iterable[object]) -> NodeSet:
        common = self.mask & self.mask_of(other)
        return NodeSet(self._nodes, self.index, self.mask ^ common) if common else self

    def __or__(self, other: Iterable[object]) -> NodeSet:
        if type(other) is not NodeSet or other.index is not self.index:
            other = list(other)
            for node in other:
                if node not in self.index:
                    raise ValueError(f"{node!r} is not a node of the graph")
        return NodeSet(self._nodes, self.index, self.mask | self.mask_of(other))

    def __le__(self, other: Set[object]) -> bool:
        return not self.mask & ~self.mask_of(other)

    def __ge__(self, other: Set[object]) -> bool:
        return (self.mask & self.mask_of(other)).bit_count() == len(other)

    def isdisjoint(self, other: Iterable[object]) -> bool:
        return not self.mask & self.mask_of(other)

    @classmethod
    def _from_iterable(cls, members: Iterable[Member]) -> frozenset[Member]:
        return frozenset(members)

    intersection, difference, union, issubset = __and__, __sub__, __or__, __le__


class NodeSets(dict[Label, NodeSet]):
    """A set for each node, made from its mask when it is first asked for."""

    __slots__ = ("_index", "_masks", "_nodes")

    def __init__(self, nodes: Sequence[Label], index: Mapping[Label, int], masks: Sequence[int]) -> None:
        self._nodes, self._index, self._masks = nodes, index, masks

    def __missing__(self, node: Label) -> NodeSet:
        self[node] = members = NodeSet(self._nodes, self._index, self._masks[self._index[node]])
        return members
