"""Sets of nodes: the user's labels outside, one bit mask inside."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from functools import lru_cache
from typing import Any, TypeAlias

Label: TypeAlias = str | int


@lru_cache(maxsize=1024)
def bits(mask: int) -> Sequence[int]:
    """The positions of the set bits, lowest first."""
    found = []
    while mask:
        top = mask.bit_length() - 1
        found.append(top)
        mask ^= 1 << top
    return tuple(found[::-1])


class NodeSet(Set[Label]):
    """An immutable set of one graph's nodes. It iterates in the graph's order."""

    __slots__ = ("_index", "_mask", "_nodes")

    def __init__(self, nodes: Sequence[Label], index: Mapping[Label, int], mask: int) -> None:
        self._nodes, self._index, self._mask = nodes, index, mask

    def __iter__(self) -> Iterator[Label]:
        return map(self._nodes.__getitem__, bits(self._mask))

    def __len__(self) -> int:
        return self._mask.bit_count()

    def __bool__(self) -> bool:
        return self._mask != 0

    def __contains__(self, node: Any) -> bool:
        position = self._index.get(node)
        return position is not None and self._mask >> position & 1 == 1

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return "{" + ", ".join(map(repr, self)) + "}"

    def _mask_of(self, other: Iterable[Any]) -> int:
        """The mask of those members of `other` that are nodes of this graph."""
        if type(other) is NodeSet and other._index is self._index:
            return other._mask
        mask = 0
        for node in other:
            position = self._index.get(node)
            if position is not None:
                mask |= 1 << position
        return mask

    def __and__(self, other: Iterable[Any]) -> NodeSet:
        return NodeSet(self._nodes, self._index, self._mask & self._mask_of(other))

    def __sub__(self, other: Iterable[Any]) -> NodeSet:
        if common := self._mask & self._mask_of(other):
            return NodeSet(self._nodes, self._index, self._mask ^ common)
        return self

    def __or__(self, other: Iterable[Any]) -> NodeSet:
        if type(other) is not NodeSet or other._index is not self._index:
            other = list(other)
            for node in other:
                if node not in self._index:
                    raise ValueError(f"{node!r} is not a node of the graph")
        return NodeSet(self._nodes, self._index, self._mask | self._mask_of(other))

    def __le__(self, other: Set[Any]) -> bool:
        return not self._mask & ~self._mask_of(other)

    def __ge__(self, other: Set[Any]) -> bool:
        return (self._mask & self._mask_of(other)).bit_count() == len(other)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        return not self._mask & self._mask_of(other)

    @classmethod
    def _from_iterable(cls, members: Iterable[Any]) -> frozenset[Any]:
        return frozenset(members)

    intersection, difference, union, issubset = __and__, __sub__, __or__, __le__


class NodeSets(dict[Label, NodeSet]):
    """A set for each node, made from `mask_at(position)` when it is first asked for."""

    __slots__ = ("_index", "_mask_at", "_nodes")

    def __init__(
        self, nodes: Sequence[Label], index: Mapping[Label, int], mask_at: Callable[[int], int]
    ) -> None:
        self._nodes, self._index, self._mask_at = nodes, index, mask_at

    def __missing__(self, node: Label) -> NodeSet:
        self[node] = members = NodeSet(self._nodes, self._index, self._mask_at(self._index[node]))
        return members
