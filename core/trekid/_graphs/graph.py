"""The mixed graph of a linear structural equation model."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from trekid._base.errors import ModelError, unknown
from trekid._graphs.adjacency import Adjacency, reach, union
from trekid._graphs.nodeset import Label, NodeSet, NodeSets, bits
from trekid._graphs.parameters import quoted

if TYPE_CHECKING:
    import networkx

Edge: TypeAlias = tuple[Label, Label]


def _label(node: Any) -> Label:
    if isinstance(node, str):
        if not node:
            raise ModelError("a variable's name cannot be empty")
        return str(node)
    if isinstance(node, bool) or not hasattr(node, "__index__"):
        raise ModelError(f"a variable's name must be a string or an integer, not {node!r}")
    return operator.index(node)


def _edges(pairs: Iterable[Any], arrow: str) -> list[Edge]:
    edges = []
    for pair in pairs:
        try:
            one, other = [pair] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise ModelError(f"an edge must be a pair of variables, not {pair!r}") from None
        if type(one) is not int or type(other) is not int:
            one, other = _label(one), _label(other)
        if one == other:
            raise ModelError(self_loop(one, arrow))
        edges.append((one, other))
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
    _index: dict[Label, int]
    _masks: Adjacency
    _memo: dict[Any, Any]
    _parents: NodeSets
    _non_siblings: NodeSets
    _half_trek_reachable: NodeSets

    def __init__(
        self,
        nodes: Iterable[Label] | None = None,
        directed: Iterable[Iterable[Label]] = (),
        bidirected: Iterable[Iterable[Label]] = (),
    ) -> None:
        arrows, arcs = _edges(directed, "->"), _edges(bidirected, "<->")
        if nodes is None:
            nodes = dict.fromkeys(end for edge in arrows + arcs for end in edge)
        labels = tuple(node if type(node) is int else _label(node) for node in nodes)
        if len(set(map(str, labels))) < len(labels):
            texts = list(map(str, labels))
            twice = next(text for text in texts if texts.count(text) > 1)
            raise ModelError(f"the variable {quoted(twice)} is listed twice")
        index = {label: position for position, label in enumerate(labels)}
        try:
            arcs = [(a, b) if index[a] < index[b] else (b, a) for a, b in arcs]
            self._fill(labels, tuple(dict.fromkeys(arrows)), tuple(dict.fromkeys(arcs)))
        except KeyError as error:
            raise ModelError(f"an edge ends at {error}, which is not among the nodes") from None

    def _fill(
        self, nodes: tuple[Label, ...], directed: tuple[Edge, ...], bidirected: tuple[Edge, ...]
    ) -> None:
        index = {node: position for position, node in enumerate(nodes)}
        masks = Adjacency(index, directed, bidirected)
        vars(self).update(
            nodes=nodes,
            directed=directed,
            bidirected=bidirected,
            _index=index,
            _masks=masks,
            _memo={},
            _parents=NodeSets(nodes, index, masks.parents.__getitem__),
            _non_siblings=NodeSets(nodes, index, masks.non_siblings),
            _half_trek_reachable=NodeSets(nodes, index, masks.half_trek_reachable),
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a MixedGraph is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return MixedGraph, (self.nodes, self.directed, self.bidirected)

    def _identity(self) -> tuple[frozenset[Any], ...]:
        return (
            frozenset(map(str, self.nodes)),
            frozenset((str(a), str(b)) for a, b in self.directed),
            frozenset(frozenset(map(str, edge)) for edge in self.bidirected),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MixedGraph) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"MixedGraph({list(self.nodes)}, {list(self.directed)}, {list(self.bidirected)})"

    def __str__(self) -> str:
        """The graph in arrow syntax."""
        linked = self._masks.neighbours
        return "; ".join(
            [f"{quoted(a)} -> {quoted(b)}" for a, b in self.directed]
            + [f"{quoted(a)} <-> {quoted(b)}" for a, b in self.bidirected]
            + [quoted(node) for node, mask in zip(self.nodes, linked, strict=True) if not mask]
        )

    def node(self, name: Label) -> Label:
        """The node of that name, whether the name is given as `1` or as `"1"`."""
        if name in self._index:
            return self.nodes[self._index[name]]
        if "by text" not in self._memo:
            self._memo["by text"] = {str(node): node for node in self.nodes}
        by_text: dict[str, Label] = self._memo["by text"]
        if str(name) not in by_text:
            raise unknown("variable", name, self.nodes)
        return by_text[str(name)]

    def _set(self, mask: int) -> NodeSet:
        return NodeSet(self.nodes, self._index, mask)

    def _mask(self, nodes: Iterable[Label]) -> int:
        if type(nodes) is NodeSet and nodes._index is self._index:
            return nodes._mask
        mask = 0
        for node in nodes:
            mask |= 1 << self._index[node]
        return mask

    def node_set(self, nodes: Iterable[Label] | None = None) -> NodeSet:
        """The given nodes, or all, as a set that iterates in the graph's order."""
        return self._set(self._masks.everything if nodes is None else self._mask(nodes))

    def parents(self, node: Label) -> NodeSet:
        return self._parents[node]

    def children(self, node: Label) -> NodeSet:
        return self._set(self._masks.children[self._index[node]])

    def siblings(self, node: Label) -> NodeSet:
        """The nodes that share a bidirected edge with this one."""
        return self._set(self._masks.siblings[self._index[node]])

    def descendants(self, node: Label) -> NodeSet:
        """The ends of non-empty directed paths: a node on a cycle is its own descendant."""
        return self._set(union(self._masks.below, self._masks.children[self._index[node]]))

    def ancestors(self, node: Label) -> NodeSet:
        """The starts of non-empty directed paths to the node."""
        return self._set(union(self._masks.above, self._masks.parents[self._index[node]]))

    def trek_reachable(self, node: Label) -> NodeSet:
        """tr(v), which includes v: the nodes whose covariance with v is not always zero."""
        return self._set(self._masks.trek_reachable[self._index[node]])

    def half_trek_reachable(self, node: Label) -> NodeSet:
        """htr(v), which includes v: the nodes that covary with v's error term."""
        return self._half_trek_reachable[node]

    def half_trek_reaching(self, node: Label) -> NodeSet:
        """The nodes z with v in htr(z): those whose error terms covary with v."""
        return self._set(self._masks.half_trek_reaching[self._index[node]])

    def non_siblings(self, node: Label) -> NodeSet:
        """The other nodes whose error terms are uncorrelated with this one's."""
        return self._non_siblings[node]

    def district(self, node: Label, within: Iterable[Label] | None = None) -> NodeSet:
        """The node and all that bidirected paths join to it, optionally inside a set."""
        inside = self.node_set(within)._mask
        return self._set(reach(1 << self._index[node], self._masks.siblings, inside))

    def ancestral_closure(self, nodes: Iterable[Label], within: Iterable[Label] | None = None) -> NodeSet:
        """The nodes with their ancestors, optionally by paths inside a set."""
        if within is None:
            return self._set(union(self._masks.above, self._mask(nodes)))
        return self._set(reach(self._mask(nodes), self._masks.parents, self._mask(within)))

    def gaps(self) -> Iterator[Edge]:
        """The pairs of nodes with no bidirected edge."""
        for position, node in enumerate(self.nodes):
            for other in bits(self.non_siblings(node)._mask >> position << position):
                yield node, self.nodes[other]

    def strong_components(self) -> list[NodeSet]:
        """The strongly connected components, parents first."""
        return [self._set(component) for component in self._masks.components]

    @property
    def is_acyclic(self) -> bool:
        return len(self._masks.components) == len(self.nodes)

    def topological_order(self) -> list[Label]:
        """Parents first, with the members of each strong component together."""
        return [self.nodes[node] for component in self._masks.components for node in bits(component)]

    def subgraph(self, nodes: Iterable[Label], with_parents: bool = False) -> MixedGraph:
        """The induced subgraph; or that and the nodes' other parents, with their edges into it."""
        mask = self._mask(nodes)
        if (key := ("subgraph", mask, with_parents)) not in self._memo:
            inside = set(self._set(mask))
            self._memo[key] = part = MixedGraph.__new__(MixedGraph)
            part._fill(
                tuple(self._set(mask | union(self._masks.parents, mask) if with_parents else mask)),
                tuple([e for e in self.directed if e[1] in inside and (with_parents or e[0] in inside)]),
                tuple([e for e in self.bidirected if e[0] in inside and e[1] in inside]),
            )
        graph: MixedGraph = self._memo[key]
        return graph

    def to_networkx(self) -> networkx.MultiDiGraph[Label]:
        """A multigraph whose edges have a `kind`, "directed" or "bidirected"."""
        import networkx

        graph: networkx.MultiDiGraph[Label] = networkx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.directed, kind="directed")
        graph.add_edges_from(self.bidirected, kind="bidirected")
        return graph

    @classmethod
    def from_networkx(cls, graph: Any, bidirected: Any = None) -> MixedGraph:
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
        cls, directed: Any, bidirected: Any, nodes: Iterable[Label] | None = None
    ) -> MixedGraph:
        """From two 0/1 matrices, where row i and column j is i -> j. The nodes default to 1..n."""
        arrows, arcs = _ones(directed, "directed"), _ones(bidirected, "bidirected")
        labels = list(range(1, len(directed) + 1) if nodes is None else nodes)
        if not len(directed) == len(bidirected) == len(labels):
            raise ModelError(
                f"the matrices have {len(directed)} and {len(bidirected)} rows for {len(labels)} variables"
            )
        for row, column in set(arcs) - {(column, row) for row, column in arcs}:
            raise ModelError(f"the bidirected matrix is not symmetric at row {row + 1}, column {column + 1}")
        return cls(
            labels,
            [(labels[row], labels[column]) for row, column in arrows],
            [(labels[row], labels[column]) for row, column in arcs if row < column],
        )


def _ones(matrix: Any, name: str) -> list[tuple[int, int]]:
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
