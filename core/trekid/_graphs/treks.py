"""Treks, trek systems and t-separation: finders, and checkers that do not search.

The network has a left copy of each node, for the way up, and a right copy, for the way down. The
rank of Σ[S, T] is its maximum flow from the left copies of S to the right copies of T, and a minimum
cut is a t-separating pair (Corollary 3.3 of Weihs et al. 2018).
"""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple, NotRequired, TypedDict

from trekid._graphs.flows import Flow
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.masks import Masks, reach
from trekid._graphs.nodeset import Label, bits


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


def _trek(graph: MixedGraph, path: Sequence[int]) -> Trek:
    nodes, size = graph.nodes, len(graph.nodes)
    return {
        "left": [nodes[step] for step in path if step < size],
        "right": [nodes[step - size] for step in path if size <= step < 2 * size],
    }


def half_trek_system(graph: MixedGraph, sources: Iterable[Label], targets: Iterable[Label]) -> list[Trek]:
    """As many half-treks as possible, with no sided intersection, in the order of their targets."""
    masks = graph.masks
    allowed, places = masks.of(sources), masks.places(targets)
    if (direct := _direct_half_treks(masks, allowed, places)) is not None:
        return direct
    for place in places:
        if allowed & masks.half_trek_reaching[place]:
            break
    else:
        return []
    # After a shortfall, rules ask again at every gain. It stands unless a source near the targets changed.
    explored, before, paths = masks.half_trek_flows.get(places, (-1, -1, ()))
    if allowed & explored != before:
        explored, paths = _half_trek_paths(masks, allowed, places)
        if len(paths) < len(places):
            masks.half_trek_flows[places] = (explored, allowed & explored, paths)
    return [{"left": [path[0]], "right": path[1:]} for path in paths]


def _direct_half_treks(masks: Masks, allowed: int, places: Sequence[int]) -> list[Trek] | None:
    """The usual case needs no flow: each target is its own source, or else has a free sibling."""
    free, nodes, system = allowed, masks.nodes, []
    for place in places:
        free &= ~(1 << place)
    for place in places:
        source = place
        # A target that is its own source gives a regression, which beats any instrument.
        if not allowed >> place & 1:
            if not (siblings := masks.siblings[place] & free):
                return None
            first = siblings & -siblings
            source, free = first.bit_length() - 1, free ^ first
        trek: Trek = {"left": [nodes[source]], "right": [nodes[place]]}
        system.append(trek)
    return system


def _half_trek_paths(masks: Masks, allowed: int, places: Sequence[int]) -> tuple[int, list[list[Label]]]:
    """The sources that were looked at; and each half-trek, as its source and then its right side."""
    size, nodes = masks.size, masks.nodes
    flow = Flow(masks.half_trek_network, allowed)
    for place in places:
        if allowed >> place & 1:
            flow.add_arc(place, size + place)
    for place in places:
        if not allowed & masks.half_trek_reaching[place]:
            flow.explored |= masks.half_trek_reaching[place]
        elif not allowed >> place & 1:
            flow.add_target(size + place)
    by_end: dict[int, list[Label]] = {}
    for path in flow.paths():
        by_end[path[-1] - size] = [nodes[step % size] for step in path]
    return flow.explored, list(filter(None, map(by_end.get, places)))


class TrekFlow:
    """A largest trek system from sources to targets, and a cut that shows there is no larger.

    `left_edges` and `right_edges` restrict the directed edges on each side (Lemma 3.7). An
    `ErrorTerm` target is reached from the left side only, or through the parents that it lists.
    """

    def __init__(
        self,
        graph: MixedGraph,
        sources: Iterable[Label],
        targets: Iterable[Label | ErrorTerm],
        *,
        left_edges: Iterable[Edge] | None = None,
        right_edges: Iterable[Edge] | None = None,
    ) -> None:
        self._graph = graph
        network, ends, self._errors = _wired(graph, targets, left_edges, right_edges)
        self._flow = Flow(network, graph.masks.of(sources))
        for end in ends:
            self._flow.add_target(end)

    @property
    def rank(self) -> int:
        """The generic rank of the covariances between the sources and the targets."""
        return len(self._flow)

    def treks(self) -> list[Trek]:
        """The treks. One that ends in an error term stops at the last node before it."""
        return [_trek(self._graph, path) for path in self._flow.paths()]

    def cut(self) -> Cut:
        """A t-separating pair (L, R). With any error terms E that are bottlenecks, its size is the rank."""
        places = self._flow.cut()
        sides = _trek(self._graph, places)
        errors = [
            [node, *self._graph.masks.set_of(mask)]
            for (node, mask), place in self._errors.items()
            if place in places and place >= 2 * len(self._graph.nodes)
        ]
        cut = Cut(L=sides["left"], R=sides["right"])
        if errors:
            cut["E"] = errors
        return cut


def _wired(
    graph: MixedGraph,
    targets: Iterable[Label | ErrorTerm],
    left_edges: Iterable[Edge] | None = None,
    right_edges: Iterable[Edge] | None = None,
) -> tuple[list[int], list[int], dict[tuple[Label, int], int]]:
    """Predecessor masks, the targets' places, and the place of each error term by its node and parents."""
    index, size = graph.masks.index, len(graph.nodes)
    network = list(graph.masks.trek_network)
    if left_edges is not None:
        network[:size] = [0] * size
        for tail, head in left_edges:
            network[index[tail]] |= 1 << index[head] & graph.masks.children[index[tail]]
    if right_edges is not None:
        network[size:] = [mask & graph.masks.everything for mask in network[size:]]
        for tail, head in right_edges:
            network[size + index[head]] |= (1 << index[tail] & graph.masks.parents[index[head]]) << size
    errors: dict[tuple[Label, int], int] = {}
    sums: dict[Label, set[int]] = {}
    ends: list[int | tuple[Label, int]] = []
    for target in targets:
        if isinstance(target, ErrorTerm):
            parents = graph.masks.of(target.parents)
            sums.setdefault(target.node, set()).add(parents)
            ends.append((target.node, parents))
        else:
            ends.append(size + index[target])
    for node in sums:
        _split(graph, network, node, sums[node], errors)
    return network, list({end if isinstance(end, int) else errors[end]: None for end in ends}), errors


def _split(
    graph: MixedGraph, network: list[int], node: Label, sums: set[int], errors: dict[tuple[Label, int], int]
) -> None:
    """Give places to a node's error term plus the effects of each set of parents.

    These partial sums share their terms with each other and with the node, so each feeds those that hold it.
    """
    size, position = len(graph.nodes), graph.masks.index[node]
    whole = network[size + position] >> size
    if len(sums) == 1 and (part := min(sums)) != whole and not part & ~whole:
        # The usual case: the node is that one sum, plus the effects of its other parents.
        errors[node, part], errors[node, whole] = len(network), size + position
        network.append(part << size | graph.masks.siblings[position] | 1 << position)
        network[size + position] = 1 << errors[node, part] | (whole ^ part) << size
        return
    sums = sums | {whole}
    while fresh := {one & other for one in sums for other in sums} - sums:
        sums |= fresh
    for parents in sorted(sums, key=lambda mask: (mask.bit_count(), mask)):
        inside = [mask for mask in sums if mask != parents and not mask & ~parents]
        largest = [
            mask for mask in inside if not any(mask != other and not mask & ~other for other in inside)
        ]
        # Of two sums that overlap, what they share is counted twice, and has to be taken off again.
        feeds = sum(1 << errors[node, mask] for mask in (largest if len(largest) == 1 else inside))
        feeds |= (parents & ~reduce(or_, inside, 0)) << size
        feeds |= 0 if inside else graph.masks.siblings[position] | 1 << position
        errors[node, parents] = size + position if parents == whole else len(network)
        network[errors[node, parents] : errors[node, parents] + 1] = [feeds]


def treks(graph: MixedGraph, source: Label, target: Label) -> Iterable[Trek]:
    """Every trek between two nodes in which neither side repeats a node. There can be very many."""
    network, start = graph.masks.trek_network, graph.masks.index[source]
    useful = graph.masks.above[start] | graph.masks.everything << len(graph.nodes)
    end = len(graph.nodes) + graph.masks.index[target]
    stack = [([end], 1 << end)]
    while stack:
        path, used = stack.pop()
        if path[0] == start:
            yield _trek(graph, path)
            continue
        steps = network[path[0]] & useful & ~used
        stack += [([step, *path], used | 1 << step) for step in bits(steps)]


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
    masks = graph.masks
    index, lefts, rights, starts, ends = masks.index, 0, 0, 0, 0
    for trek in system:
        left, right = trek["left"], trek["right"]
        if not left or not right or (half and len(left) > 1):
            return False
        onward = start = 1 << index[left[0]]
        for node in left:
            step = 1 << (top := index[node])
            if step & lefts or not step & onward:
                return False
            lefts, onward = lefts | step, masks.parents[top]
        onward = step | masks.siblings[top]
        for node in right:
            step = 1 << (place := index[node])
            if step & rights or not step & onward:
                return False
            rights, onward = rights | step, masks.children[place]
        starts, ends = starts | start, ends | step
    return starts == masks.of(sources) and ends == masks.of(targets)


def shows_dependence(
    graph: MixedGraph, cut: Cut, sources: Sequence[Label], targets: Sequence[Label | ErrorTerm]
) -> bool:
    """Whether the cut t-separates the sources from the targets and is smaller than either set."""
    network, ends, errors = _wired(graph, targets)
    blocked = graph.masks.of(cut["L"]) | graph.masks.of(cut["R"]) << len(graph.nodes)
    for node, *parents in cut.get("E", ()):
        blocked |= 1 << errors[node, graph.masks.of(parents)]
    if blocked.bit_count() >= min(len(set(sources)), len(set(targets))):
        return False
    open_ends = sum(1 << end for end in ends) & ~blocked
    return not reach(open_ends, network, ~blocked) & graph.masks.of(sources)
