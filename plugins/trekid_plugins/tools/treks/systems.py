"""Finding largest systems of treks and of half-treks, smallest cuts, and all treks between two nodes."""

from collections.abc import Iterable

from trekid import MixedGraph
from trekid.toolkit import Edge, Label, bits
from trekid_plugins.tools.treks.flows import Flow
from trekid_plugins.tools.treks.network import Cut, ErrorTerm, HalfTrekNetwork, Trek, TrekNetwork


def half_trek_system(graph: MixedGraph, sources: Iterable[Label], targets: Iterable[Label]) -> list[Trek]:
    """As many half-treks as possible, with no sided intersection, in the order of their targets."""
    allowed, order = graph.node_set(sources), list(dict.fromkeys(targets))
    found: dict[Label, Trek] = {}
    others = []
    for node in order:
        if node in allowed:
            # A target that is its own source gives a regression, which beats any instrument.
            found[node] = {"left": [node], "right": [node]}
        elif not allowed.isdisjoint(graph.half_trek_reaching(node)):
            others.append(node)
    if others:
        flow, size = Flow(HalfTrekNetwork(graph), allowed.mask), len(graph.nodes)
        for node in found:
            flow.add_arc(graph.index[node], size + graph.index[node])
        for node in others:
            flow.add_target(size + graph.index[node])
        for path in flow.paths():
            source, *right = [graph.nodes[vertex % size] for vertex in path]
            found[right[-1]] = {"left": [source], "right": right}
    return [found[node] for node in order if node in found]


class TrekFlow:
    """A largest trek system from sources to targets, and a cut that shows there is no larger.

    `left_edges` and `right_edges` restrict the directed edges on each side (Lemma 3.7 of Weihs et al.
    2018). An `ErrorTerm` target is reached from the left side only, or through the parents that it lists.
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
        self._network = TrekNetwork(graph, targets, left_edges, right_edges)
        self._flow = Flow(self._network, graph.node_set(sources).mask)
        for vertex in self._network.targets:
            self._flow.add_target(vertex)

    @property
    def rank(self) -> int:
        """The generic rank of the covariances between the sources and the targets."""
        return len(self._flow)

    def treks(self) -> list[Trek]:
        """The treks. One that ends in an error term stops at the last node before it."""
        return list(map(self._network.trek, self._flow.paths()))

    def cut(self) -> Cut:
        """A t-separating pair (L, R). With any error terms E that are bottlenecks, its size is the rank."""
        vertices, nodes = self._flow.cut(), self._graph.nodes
        sides = self._network.trek(vertices)
        errors = [
            [node, *(nodes[position] for position in bits(parents))]
            for (node, parents), vertex in self._network.errors.items()
            if vertex in vertices and vertex >= 2 * len(nodes)
        ]
        cut = Cut(L=sides["left"], R=sides["right"])
        if errors:
            cut["E"] = errors
        return cut


def treks(graph: MixedGraph, source: Label, target: Label) -> Iterable[Trek]:
    """Every trek between two nodes in which neither side repeats a node. There can be very many."""
    network = TrekNetwork(graph, [target])
    start, (end,) = graph.index[source], network.targets
    useful = graph.ancestral_closure([source]).mask | graph.node_set().mask << network.size
    stack = [([end], 1 << end)]
    while stack:
        path, used = stack.pop()
        if path[0] == start:
            yield network.trek(path)
        else:
            steps = network[path[0]] & useful & ~used
            stack += [([step, *path], used | 1 << step) for step in bits(steps)]
