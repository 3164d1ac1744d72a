"""The smallest graphs that separate two sets of criteria."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from trekid import Engine, MixedGraph, ModelError, Status
from trekid.toolkit import Edge, printable
from trekid_plugins.common.progress import progress_bar
from trekid_plugins.common.rule_sets import Asked, criteria_and_views, set_name
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import counted
from trekid_plugins.tools.catalog import all_codes, graph_from_code, random_graph

_ALL = 2  # graphs are counted under this key, beside those that only set 0 or set 1 settles
_ALWAYS_WHOLE, _MOST_GRAPHS, _MOST_KEPT, SHOWN = 4, 30_000, 100, 3


class Layer(NamedTuple):
    """The graphs of one size that were tried, and on how many only one set settles some edge."""

    nodes: int
    extent: str
    graphs: int
    only_first: int
    only_second: int


@attrs.frozen
class Comparison:
    """`only_first` and `only_second` hold the smallest (graph, edge) pairs that one set alone settles."""

    first: str
    second: str
    only_first: list[tuple[MixedGraph, Edge]]
    only_second: list[tuple[MixedGraph, Edge]]
    layers: list[Layer]

    def sides(self) -> list[tuple[str, str, list[tuple[MixedGraph, Edge]]]]:
        return [(self.first, self.second, self.only_first), (self.second, self.first, self.only_second)]

    def table(self) -> list[list[str]]:
        titles = ["nodes", "tried", "graphs", f"only {self.first}", f"only {self.second}"]
        return [
            titles,
            *([str(nodes), extent, *(f"{n:,}" for n in counts)] for nodes, extent, *counts in self.layers),
        ]

    def __str__(self) -> str:
        lines = []
        for one, other, pairs in self.sides():
            lines.append(
                f"Settled by {one}, and not by {other}:" + ("" if pairs else " nothing on the graphs tried.")
            )
            lines += [f"  {tail} -> {head} in {graph}" for graph, (tail, head) in pairs[:SHOWN]]
        return "\n".join([*map(printable, lines), "", *aligned(self.table(), right=range(2, 5))])


def _by_edges(size: int) -> Iterator[tuple[int, list[MixedGraph]]]:
    """Connected graphs, since a rule treats components apart. Small sizes are listed in one pass."""
    most = size * (size - 1) // 2
    whole = list(all_codes(size)) if size <= _ALWAYS_WHOLE else None
    for edges in range(size - 1, most + 1):
        codes = (
            c
            for c in whole or all_codes(size, edges)
            if c[1] and c[1].bit_count() + c[2].bit_count() == edges
        )
        graphs = (graph_from_code(*code) for code in codes)
        yield edges, [graph for graph in graphs if _is_connected(graph)]


def _is_connected(graph: MixedGraph) -> bool:
    reached = list(graph.nodes[:1])
    for node in reached:
        reached += (graph.parents(node) | graph.children(node) | graph.siblings(node)) - reached
    return len(reached) == len(graph.nodes)


def compare(
    engine: Engine,
    first: Asked,
    second: Asked,
    nodes: int = 5,
    *,
    views: Asked | None = None,
    random: int = 0,
    exhaustive: bool = False,
    seed: int = 0,
) -> Comparison:
    """Unless `exhaustive`, it stops past four nodes once a difference shows, or after 30,000 graphs."""
    if type(nodes) is not int or not 2 <= nodes <= 6:
        raise ModelError(
            f"all graphs can be compared for 2 to 6 nodes, not {nodes!r}; --random goes on to 12"
        )
    sets = [criteria_and_views(asked, views) for asked in (first, second)]
    found = Comparison(set_name(first), set_name(second), [], [], [])

    def settled(graph: MixedGraph, side: int) -> set[Edge]:
        result = engine.identify(graph, *sets[side], seed=seed, only_edges=True, effort="verdicts")
        return {v.parameter[1:] for v in result.edges if v.solutions or v.status is Status.INFINITE}

    def tally(graphs: list[MixedGraph], counts: Counter[int]) -> None:
        with progress_bar("compare") as advance:
            for done, graph in enumerate(graphs):
                edges = settled(graph, 0), settled(graph, 1)
                for side, kept in enumerate((found.only_first, found.only_second)):
                    if only := [edge for edge in graph.directed if edge in edges[side] - edges[1 - side]]:
                        counts[side] += 1
                        if len(kept) < _MOST_KEPT:
                            kept.append((graph, only[0]))
                advance(done, len(graphs))
        counts[_ALL] += len(graphs)

    def is_done(size: int, tried: int) -> bool:
        return (
            size > _ALWAYS_WHOLE
            and not exhaustive
            and bool(found.only_first or found.only_second or tried > _MOST_GRAPHS)
        )

    for size in range(2, nodes + 1):
        counts: Counter[int] = Counter()
        if is_done(size, sum(layer.graphs for layer in found.layers)):
            break
        for edges, graphs in _by_edges(size):
            tally(graphs, counts)
            extent = f"up to {counted(edges, 'edge')}"
            if is_done(size, counts[_ALL]):
                break
        found.layers.append(Layer(size, extent, counts[_ALL], counts[0], counts[1]))
    if random:
        for size in range(5, 13):
            graphs = [random_graph(size, f"{seed} {number}") for number in range(size - 5, random, 8)]
            tally(
                sorted(graphs, key=lambda graph: len(graph.directed + graph.bidirected)), counts := Counter()
            )
            found.layers.append(Layer(size, "random", counts[_ALL], counts[0], counts[1]))
    return found
