"""The smallest graphs that separate two sets of criteria."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs

from trekid import Criterion, Engine, MixedGraph, Model, ModelError
from trekid.toolkit import Edge, printable
from trekid_plugins.census.notebook import with_rules
from trekid_plugins.census.plan import Item, Plan, RuleSet, make_plan
from trekid_plugins.census.worker import Row, named_model
from trekid_plugins.common.partial import keeping
from trekid_plugins.common.progress import progress_bar
from trekid_plugins.common.rule_sets import Asked, members, set_name
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import counted
from trekid_plugins.comparisons.rows import Rows
from trekid_plugins.tools.catalog import all_codes, graph_from_code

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
    lists_all: bool = False
    is_interrupted: bool = False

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
        totals = [
            sum(layer.only_first for layer in self.layers),
            sum(layer.only_second for layer in self.layers),
        ]
        for (one, other, pairs), total in zip(self.sides(), totals, strict=True):
            shown = pairs if self.lists_all else pairs[:SHOWN]
            lines.append(
                f"Settled by {one}, and not by {other}:" + ("" if pairs else " nothing on the graphs tried.")
            )
            lines += [f"  {tail} -> {head} in {graph}" for graph, (tail, head) in shown]
            if total > len(shown):
                lines.append(f"  and {total - len(shown):,} more; --all lists them")
        if self.is_interrupted:
            lines.append("The comparison was interrupted.")
        return "\n".join([*map(printable, lines), "", *aligned(self.table(), right=range(2, 5))])


def _by_edges(size: int, max_edges: int | None) -> Iterator[tuple[str, list[Item]]]:
    """Connected graphs, since a rule treats components apart. Small sizes are listed in one pass."""
    most = size * (size - 1) // 2 if max_edges is None else min(max_edges, 3 * size * (size - 1) // 2)
    whole = list(all_codes(size, most)) if size <= _ALWAYS_WHOLE else None
    for edges in range(size - 1, most + 1):
        codes = (
            c
            for c in whole or all_codes(size, edges)
            if c[1] and c[1].bit_count() + c[2].bit_count() == edges
        )
        yield (
            f"up to {counted(edges, 'edge')}",
            [code for code in codes if _is_connected(graph_from_code(*code))],
        )


def _is_connected(graph: MixedGraph) -> bool:
    reached = list(graph.nodes[:1])
    for node in reached:
        reached += (graph.parents(node) | graph.children(node) | graph.siblings(node)) - reached
    return len(reached) == len(graph.nodes)


class _Search:
    def __init__(self, engine: Engine, plan: Plan, rows: Rows, found: Comparison) -> None:
        self._engine, self._plan, self._rows, self._found = engine, plan, rows, found

    def _model(self, item: Item) -> Model:
        return named_model(self._engine, self._plan, item)[1]

    def _run(self, extent: str, items: list[Item], joins_last: bool = False) -> None:
        """Adds a layer for each size among the graphs, or with `joins_last` goes on with the last layer."""
        layers = self._found.layers
        first = len(layers) - joins_last
        with progress_bar("compare") as advance:
            start = self._rows.count
            for item, row in self._rows.of(items):
                sizes = [layer.nodes for layer in layers]
                if row["nodes"] not in sizes[first:]:
                    layers.append(Layer(row["nodes"], extent, 0, 0, 0))
                    sizes.append(row["nodes"])
                place = sizes.index(row["nodes"], first)
                nodes, _, graphs, only_first, only_second = layers[place]
                more_first, more_second = self._note_differences(item, row)
                layers[place] = Layer(
                    nodes, extent, graphs + 1, only_first + more_first, only_second + more_second
                )
                advance(row["index"] - start, len(items))

    def _note_differences(self, item: Item, row: Row) -> list[bool]:
        """For each set, whether it alone settles some edge."""
        settled = [
            {place for place, count in enumerate(outcome["values"]) if isinstance(count, int)}
            for outcome in row["results"]
        ]
        alone = [settled[0] - settled[1], settled[1] - settled[0]]
        for own, kept in zip(alone, (self._found.only_first, self._found.only_second), strict=True):
            if own and (self._found.lists_all or len(kept) < _MOST_KEPT):
                model = self._model(item)
                kept.append((model.graph, self._engine.identify(model, []).edges[min(own)].parameter[1:]))
        return [bool(own) for own in alone]

    def _is_enough(self, size: int, tried: int) -> bool:
        found = self._found
        return size > _ALWAYS_WHOLE and bool(found.only_first or found.only_second or tried > _MOST_GRAPHS)

    def in_file(self) -> None:
        self._run("from the file", list(self._plan.items()))

    def all_graphs(self, nodes: int, exhaustive: bool) -> None:
        layers = self._found.layers
        for size in range(2, nodes + 1):
            if not exhaustive and self._is_enough(size, self._rows.count):
                return
            start = self._rows.count
            for extent, items in _by_edges(size, self._plan.max_edges):
                self._run(extent, items, joins_last=bool(layers) and layers[-1].nodes == size)
                if not exhaustive and self._is_enough(size, self._rows.count - start):
                    break

    def random_graphs(self, count: int) -> None:
        def edge_count(item: Item) -> int:
            graph = self._model(item).graph
            return len(graph.directed + graph.bidirected)

        for size in range(5, 13):
            items: list[Item] = [(size, number) for number in range(size - 5, count, 8)]
            self._run("random", sorted(items, key=edge_count))


def _as_given(rules: RuleSet, asked: Asked) -> RuleSet:
    given = {rule.name: rule for rule in members(asked) if isinstance(rule, Criterion)}
    return rules._replace(criteria=tuple(given.get(str(name), name) for name in rules.criteria))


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
    all: bool = False,
    jobs: int = 1,
    rows: str | None = None,
    **filters: Any,
) -> Comparison:
    """Unless `exhaustive`, it stops past four nodes once a difference shows, or after 30,000 graphs.

    The `filters` are the census's: `cyclic`, `max_edges`, `missed_by` and `file`.
    """
    if type(nodes) is not int or not 2 <= nodes <= 6:
        raise ModelError(
            f"all graphs can be compared for 2 to 6 nodes, not {nodes!r}; --random goes on to 12"
        )
    found = Comparison(set_name(first), set_name(second), [], [], [], all)
    sets = {f"first: {found.first}": first, f"second: {found.second}": second}
    sizes = [] if filters.get("file") else [nodes]
    plan = make_plan(engine, nodes=sizes, sets=sets, views=views, random=random, seed=seed, **filters)
    sent = with_rules(engine, plan, [first, second, filters.get("missed_by") or ()]) if jobs > 1 else None
    # The plan has only the names of the rules, and a caller's own need not be registered.
    here = plan._replace(sets=tuple(map(_as_given, plan.sets, (first, second))))
    if plan.missed_by:
        here = here._replace(
            missed_by=(_as_given(plan.missed_by[0], filters["missed_by"]), plan.missed_by[1])
        )
    with keeping(lambda: attrs.evolve(found, is_interrupted=True)), Rows(engine, here, sent, jobs) as source:
        if rows is not None:
            source.store_in(
                rows, plan.description() | {"nodes": {"compare": sizes, "exhaustive": exhaustive}}
            )
        search = _Search(engine, plan, source, found)
        if plan.file:
            search.in_file()
        else:
            search.all_graphs(nodes, exhaustive)
            search.random_graphs(random)
    return found
