"""Maximum flows with capacity 1 at every node, on bit masks.

Searches run backwards from the targets, so they see only the part of a network that matters.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, Protocol, TypeVar

from trekid.toolkit import bits

Node = TypeVar("Node", bound=Hashable)

_END = -1


class _Network(Protocol):
    def __getitem__(self, node: int, /) -> int: ...


class Flow:
    """Node-disjoint paths from sources to as many targets as possible; earlier targets first.

    `predecessors[x]` is the mask of the nodes with an arc into x.
    """

    def __init__(self, predecessors: _Network, sources: int) -> None:
        self._predecessors, self.sources = predecessors, sources
        self._next: dict[int, int] = {}
        self._starts: list[int] = []
        self._targets = 0
        # What a failed search has seen can never reach a source again.
        self._cut_off = 0

    def __len__(self) -> int:
        return len(self._starts)

    def add_arc(self, source: int, target: int) -> None:
        """Reach a target straight from a source. Both must be unused."""
        self._targets |= 1 << target
        self._next[source], self._next[target] = target, _END
        self._starts.append(source)

    def add_target(self, target: int) -> bool:
        """Try to reach one more target, rerouting the paths to earlier ones if need be."""
        self._targets |= 1 << target
        if target not in self._next and not self.sources >> target & 1:
            # A free source next to the target needs no search.
            for source in bits(self._predecessors[target] & self.sources):
                if source not in self._next:
                    self.add_arc(source, target)
                    return True
        start, leads_to, seen = self._search(1 << target, self._cut_off)
        if start is None:
            self._cut_off = seen
            return False
        self._starts.append(start)
        entry = start
        while entry != _END:
            leaving, entry = leads_to[entry]
            if leaving == entry:
                del self._next[leaving]
            else:
                self._next[leaving] = entry
        return True

    def _search(self, ends: int, skipped: int = 0) -> tuple[int | None, dict[int, tuple[int, int]], int]:
        """Search the residual network backwards from the exits of `ends`.

        Returns a source if one is met; for each entry seen, the exit that it leads to and that
        exit's next entry; and the mask of the exits seen.
        """
        following, predecessors = self._next, self._predecessors
        leads_to: dict[int, tuple[int, int]] = {}
        seen = ends | skipped
        queue = [(ends, _END)]
        for exits, onward in queue:
            opened = []
            for node in bits(exits):
                # A free exit is fed by its own entry; a used one, by undoing its arc.
                entry = following.get(node, node)
                if entry == _END or entry in leads_to:
                    continue
                leads_to[entry] = (node, onward)
                if self.sources >> entry & 1:
                    return entry, leads_to, seen
                opened.append(entry)
            for entry in opened:
                if fresh := (predecessors[entry] | 1 << entry) & ~seen:
                    seen |= fresh
                    queue.append((fresh, entry))
        return None, leads_to, seen

    def paths(self) -> list[list[int]]:
        paths, following = [], self._next
        for node in self._starts:
            path = [node]
            while (node := following[node]) != _END:
                path.append(node)
            paths.append(path)
        return paths

    def cut(self) -> list[int]:
        """As many nodes as there are paths, which together block every path to the targets."""
        _, entries, exits = self._search(self._targets)
        return [node for node in bits(exits) if node not in entries]


class DisjointPaths(Generic[Node]):
    """A maximum set of node-disjoint paths in any network, which is explored only as needed."""

    def __init__(
        self,
        predecessors: Callable[[Node], Iterable[Node]],
        is_source: Callable[[Node], bool],
        targets: Sequence[Node],
    ) -> None:
        self._predecessors, self._is_source = predecessors, is_source
        self._numbers: dict[Node, int] = {}
        self._nodes: list[Node] = []
        self._masks: dict[int, int] = {}
        self._flow = Flow(self, 0)
        for target in dict.fromkeys(targets):
            self._flow.add_target(self._number(target))

    def _number(self, node: Node) -> int:
        number = self._numbers.get(node)
        if number is None:
            number = self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
            if self._is_source(node):
                self._flow.sources |= 1 << number
        return number

    def __getitem__(self, number: int) -> int:
        if number not in self._masks:
            mask = 0
            for node in self._predecessors(self._nodes[number]):
                mask |= 1 << self._number(node)
            self._masks[number] = mask
        return self._masks[number]

    def __len__(self) -> int:
        return len(self._flow)

    def paths(self) -> list[list[Node]]:
        return [[self._nodes[number] for number in path] for path in self._flow.paths()]

    def cut(self) -> list[Node]:
        """A smallest set of nodes that blocks every path from a source to a target."""
        return [self._nodes[number] for number in self._flow.cut()]
