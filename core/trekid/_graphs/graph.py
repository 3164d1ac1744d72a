"""The mixed graph of a linear structural equation model."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NoReturn, TypeAlias

from trekid._base.cached import cached_property
from trekid._base.errors import ModelError, unknown
from trekid._base.provided import provided
from trekid._graphs.masks import Masks, reach, union
from trekid._graphs.nodeset import Label, NodeSet, bits
from trekid._graphs.parameters import quoted

if TYPE_CHECKING:
    import networkx

Edge: TypeAlias = tuple[Label, Label]
Table: TypeAlias = Collection[Iterable[object]]


def _label(node: object) -> Label:
    if isinstance(node, str):
        if not node:
            raise ModelError("a variable's name cannot be empty")
        return str(node)
    if isinstance(node, bool) or not hasattr(node, "__index__"):
        raise ModelError(f"a variable's name must be a string or an integer, not {node!r}")
    return operator.index(node)


def _edges(pairs: Iterable[Iterable[Label]], arrow: str) -> list[Edge]:
    edges: list[Edge] = []
    for pair in pairs:
        try:
            one, other = [pair] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise ModelError(f"an edge must be a pair of variables, not {pair!r}") from None
        if not (type(pair) is tuple and type(one) is int and type(other) is int):
            pair = one, other = _label(one), _label(other)
        if one == other:
            raise ModelError(self_loop(one, arrow))
        edges.append(pair)
    return edges


def self_loop(node: Label, arrow: str) -> str:
    why = "no variable causes itself" if arrow == "->" else "every variable has a variance already"
    return f"{quoted(node)} {arrow} {quoted(node)} is a self-loop. Remove it: {why}"


class MixedGraph:
    """Directed edges are direct effects; bidirected edges are correlated errors.

    Cycles, bows and isolated nodes are allowed, self-loops are not. Without `nodes`, the nodes
    are the edges' ends in order of appearance. Graphs are immutable, and equal when they have
    the same nodes and edges in any order.
    """

    nodes: tuple[Label, ...]
    directed: tuple[Edge, ...]
    bidirected: tuple[Edge, ...]
    index: Mapping[Label, int]  # each node's position in `nodes`
    masks: Masks  # for the core alone

    def __init__(
        self,
        nodes: Iterable[Label] | None = None,
        directed: Iterable[Iterable[Label]] = (),
        bidirected: Iterable[Iterable[Label]] = (),
    ) -> None:
        arrows, arcs = _edges(directed, "->"), _edges(bidirected, "<->")
        if nodes is None:
            nodes = dict.fromkeys(end for edge in arrows + arcs for end in edge)
        labels = tuple([node if type(node) is int else _label(node) for node in nodes])
        if len(set(map(str, labels))) < len(labels):
            texts = list(map(str, labels))
            twice = next(text for text in texts if texts.count(text) > 1)
            raise ModelError(f"the variable {quoted(twice)} is listed twice")
        index = {label: position for position, label in enumerate(labels)}
        try:
            arcs = [arc if index[arc[0]] < index[arc[1]] else arc[::-1] for arc in arcs]
            arcs, arrows = list(dict.fromkeys(arcs)), list(dict.fromkeys(arrows))
            masks = Masks(labels, arrows, arcs)
        except KeyError as error:
            raise ModelError(f"an edge ends at {error}, which is not among the nodes") from None
        vars(self).update(
            nodes=labels, directed=tuple(arrows), bidirected=tuple(arcs), index=masks.index, masks=masks
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a MixedGraph is immutable")

    def __reduce__(self) -> tuple[object, ...]:
        return MixedGraph, (self.nodes, self.directed, self.bidirected)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MixedGraph) and _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash(_identity(self))

    def _repr_svg_(self) -> str | None:
        svg: str | None = provided("model_svg")(self)
        return svg

    def __repr__(self) -> str:
        return f"MixedGraph({list(self.nodes)}, {list(self.directed)}, {list(self.bidirected)})"

    def __str__(self) -> str:
        """The graph in arrow syntax."""
        linked = self.masks.neighbours
        return "; ".join(
            [f"{quoted(a)} -> {quoted(b)}" for a, b in self.directed]
            + [f"{quoted(a)} <-> {quoted(b)}" for a, b in self.bidirected]
            + [quoted(node) for node, mask in zip(self.nodes, linked, strict=True) if not mask]
        )

    @cached_property
    def _by_text(self) -> dict[str, Label]:
        return {str(node): node for node in self.nodes}

    def node(self, name: Label) -> Label:
        """The node of that name, whether the name is given as `1` or as `"1"`."""
        if name in self.masks.index:
            return self.nodes[self.masks.index[name]]
        if str(name) not in self._by_text:
            raise unknown("variable", name, self.nodes)
        return self._by_text[str(name)]

    def node_set(self, nodes: Iterable[Label] | None = None) -> NodeSet:
        """The given nodes, or all, as a set that iterates in the graph's order."""
        if nodes is None:
            return self.masks.all_nodes
        if type(nodes) is NodeSet and nodes.index is self.masks.index:
            return nodes
        return self.masks.set_of(self.masks.of(nodes))

    def parents(self, node: Label) -> NodeSet:
        return self.masks.parent_sets[node]

    def children(self, node: Label) -> NodeSet:
        return self.masks.child_sets[node]

    def siblings(self, node: Label) -> NodeSet:
        """The nodes that share a bidirected edge with this one."""
        return self.masks.sibling_sets[node]

    def descendants(self, node: Label) -> NodeSet:
        """The ends of non-empty directed paths: a node on a cycle is its own descendant."""
        return self.masks.descendant_sets[node]

    def ancestors(self, node: Label) -> NodeSet:
        """The starts of non-empty directed paths to the node."""
        return self.masks.set_of(union(self.masks.above, self.masks.parents[self.masks.index[node]]))

    def trek_reachable(self, node: Label) -> NodeSet:
        """tr(v), which includes v: the nodes whose covariance with v is not always zero."""
        return self.masks.set_of(self.masks.trek_reachable[self.masks.index[node]])

    def half_trek_reachable(self, node: Label) -> NodeSet:
        """htr(v), which includes v: the nodes that covary with v's error term."""
        return self.masks.half_trek_sets[node]

    def half_trek_reaching(self, node: Label) -> NodeSet:
        """The nodes z with v in htr(z): those whose error terms covary with v."""
        return self.masks.set_of(self.masks.half_trek_reaching[self.masks.index[node]])

    def non_siblings(self, node: Label) -> NodeSet:
        """The other nodes whose error terms are uncorrelated with this one's."""
        return self.masks.non_sibling_sets[node]

    def district(self, node: Label, within: Iterable[Label] | None = None) -> NodeSet:
        """The node and all that bidirected paths join to it, optionally inside a set."""
        masks = self.masks
        inside = masks.everything if within is None else masks.of(within)
        return masks.set_of(reach(1 << masks.index[node], masks.siblings, inside))

    def ancestral_closure(self, nodes: Iterable[Label], within: Iterable[Label] | None = None) -> NodeSet:
        """The nodes with their ancestors, optionally by paths inside a set."""
        if within is None:
            return self.masks.set_of(union(self.masks.above, self.masks.of(nodes)))
        return self.masks.set_of(reach(self.masks.of(nodes), self.masks.parents, self.masks.of(within)))

    def gaps(self) -> Iterator[Edge]:
        """The pairs of nodes with no bidirected edge."""
        for position, node in enumerate(self.nodes):
            for other in bits(self.non_siblings(node).mask >> position << position):
                yield node, self.nodes[other]

    def strong_components(self) -> list[NodeSet]:
        """The strongly connected components, parents first."""
        return [self.masks.set_of(component) for component in self.masks.components]

    @property
    def is_acyclic(self) -> bool:
        return len(self.masks.components) == len(self.nodes)

    def topological_order(self) -> list[Label]:
        """Parents first, with the members of each strong component together."""
        return list(map(self.nodes.__getitem__, self.masks.order))

    def subgraph(self, nodes: Iterable[Label], with_parents: bool = False) -> MixedGraph:
        """The induced subgraph; or that and the nodes' other parents, with their edges into it."""
        return _Subgraph(self, self.node_set(nodes), with_parents)

    def to_networkx(self) -> networkx.MultiDiGraph[Label]:
        """A multigraph whose edges have a `kind`, "directed" or "bidirected"."""
        import networkx

        graph: networkx.MultiDiGraph[Label] = networkx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.directed, kind="directed")
        graph.add_edges_from(self.bidirected, kind="bidirected")
        return graph

    @classmethod
    def from_networkx(
        cls, graph: networkx.Graph[Label], bidirected: networkx.Graph[Label] | None = None
    ) -> MixedGraph:
        """The inverse of `to_networkx`; bidirected edges may also come as a second graph."""
        if not graph.is_directed():
            raise ModelError("the networkx graph is undirected; give a DiGraph or a MultiDiGraph")
        edges: dict[str, list[Edge]] = {"directed": [], "bidirected": []}
        for tail, head, kind in graph.edges(data="kind", default="directed"):
            if kind not in edges:
                raise unknown("kind of edge", kind, edges)
            edges[kind].append((tail, head))
        nodes = dict.fromkeys(graph.nodes)
        if bidirected is not None:
            nodes.update(dict.fromkeys(bidirected.nodes))
            edges["bidirected"] += bidirected.edges()
        return cls(nodes, edges["directed"], edges["bidirected"])

    @classmethod
    def from_matrices(
        cls, directed: Table, bidirected: Table, nodes: Iterable[Label] | None = None
    ) -> MixedGraph:
        """From two 0/1 matrices, where row i and column j is i -> j. The nodes default to 1..n."""
        arrows, arcs = _ones(directed, "directed"), _ones(bidirected, "bidirected")
        labels = list(range(1, len(directed) + 1) if nodes is None else nodes)
        if not len(directed) == len(bidirected) == len(labels):
            raise ModelError(
                f"the matrices have {len(directed)} and {len(bidirected)} rows for {len(labels)} variables"
            )
        if unmatched := set(arcs) - {(column, row) for row, column in arcs}:
            row, column = min(unmatched)
            raise ModelError(f"the bidirected matrix is not symmetric at row {row + 1}, column {column + 1}")
        return cls(
            labels,
            [(labels[row], labels[column]) for row, column in arrows],
            [(labels[row], labels[column]) for row, column in arcs if row < column],
        )


class _Subgraph(MixedGraph):
    """A subgraph that lists its edges on first use, since most views are turned down by their nodes alone."""

    whole: MixedGraph
    _heads: NodeSet

    def __init__(self, whole: MixedGraph, heads: NodeSet, with_parents: bool) -> None:
        parents = union(whole.masks.parents, heads.mask) if with_parents else 0
        vars(self).update(nodes=tuple(whole.masks.set_of(heads.mask | parents)), whole=whole, _heads=heads)

    @cached_property
    def directed(self) -> tuple[Edge, ...]:  # type: ignore[override]
        heads, tails = set(self._heads), set(self.nodes)
        return tuple(edge for edge in self.whole.directed if edge[1] in heads and edge[0] in tails)

    @cached_property
    def bidirected(self) -> tuple[Edge, ...]:  # type: ignore[override]
        return tuple(filter(set(self._heads).issuperset, self.whole.bidirected))

    @cached_property
    def masks(self) -> Masks:  # type: ignore[override]
        return Masks(self.nodes, self.directed, self.bidirected)

    @cached_property
    def index(self) -> Mapping[Label, int]:  # type: ignore[override]
        return self.masks.index


def is_ancestral_part(part: MixedGraph, whole: MixedGraph) -> bool:
    """Whether `part` was made by `whole.subgraph`, and no node that it leaves out causes one that it has."""
    if not isinstance(part, _Subgraph) or part.whole is not whole:
        return False
    return len(whole.ancestral_closure(part.nodes)) == len(part.nodes)


def _identity(graph: MixedGraph) -> tuple[frozenset[object], ...]:
    return (
        frozenset(map(str, graph.nodes)),
        frozenset((str(a), str(b)) for a, b in graph.directed),
        frozenset(frozenset(map(str, edge)) for edge in graph.bidirected),
    )


def _ones(matrix: Table, name: str) -> list[tuple[int, int]]:
    try:
        rows = [list(row) for row in (matrix.tolist() if hasattr(matrix, "tolist") else matrix)]
    except TypeError:
        raise ModelError(f"the {name} matrix is not a table of rows") from None
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise ModelError(
                f"the {name} matrix has {len(rows)} rows, but row {number} has {len(row)} entries"
            )
        if any(entry not in (0, 1) for entry in row):
            raise ModelError(f"row {number} of the {name} matrix has an entry other than 0 and 1")
    return [(i, j) for i, row in enumerate(rows) for j, entry in enumerate(row) if entry]
