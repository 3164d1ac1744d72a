"""Checks of trek systems and of cuts. Neither searches."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from trekid import MixedGraph
from trekid.toolkit import Label, bits
from trekid_plugins.tools.treks.network import Cut, ErrorTerm, Trek, TrekNetwork


def _is_trek(graph: MixedGraph, left: list[Label], right: list[Label]) -> bool:
    if not left or not right:
        return False
    for child, parent in pairwise(left):
        if parent not in graph.parents(child):
            return False
    for parent, child in pairwise(right):
        if parent not in graph.parents(child):
            return False
    return left[-1] == right[0] or right[0] in graph.siblings(left[-1])


def is_trek_system(
    graph: MixedGraph,
    system: Sequence[Trek],
    sources: Collection[Label],
    targets: Collection[Label],
    *,
    half: bool = False,
) -> bool:
    """Whether these treks, or half-treks, join all the sources to all the targets, one to one, with
    no sided intersection."""
    if not len(system) == len(sources) == len(targets):
        return False
    on_the_left, on_the_right, starts, ends = [], [], set(), set()
    for trek in system:
        left, right = trek["left"], trek["right"]
        if not _is_trek(graph, left, right) or (half and len(left) > 1):
            return False
        on_the_left += left
        on_the_right += right
        starts.add(left[0])
        ends.add(right[-1])
    return (
        len(set(on_the_left)) == len(on_the_left)
        and len(set(on_the_right)) == len(on_the_right)
        and starts == set(sources)
        and ends == set(targets)
        and graph.index.keys() >= starts
    )


def shows_dependence(
    graph: MixedGraph, cut: Cut, sources: Sequence[Label], targets: Sequence[Label | ErrorTerm]
) -> bool:
    """Whether the cut t-separates the sources from the targets and is smaller than either set."""
    network = TrekNetwork(graph, targets)
    blocked = graph.node_set(cut["L"]).mask | graph.node_set(cut["R"]).mask << network.size
    for node, *parents in cut.get("E", ()):
        blocked |= 1 << network.errors[node, graph.node_set(parents).mask]
    if blocked.bit_count() >= min(len(set(sources)), len(set(targets))):
        return False
    # Walk backwards from the targets, without entering the cut.
    reached = sum(1 << vertex for vertex in network.targets) & ~blocked
    pending = list(bits(reached))
    while pending:
        fresh = network[pending.pop()] & ~reached & ~blocked
        reached |= fresh
        pending += bits(fresh)
    return not reached & graph.node_set(sources).mask
