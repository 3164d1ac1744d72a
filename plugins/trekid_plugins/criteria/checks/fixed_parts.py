"""Variables as fixed combinations of parts, and the observed variables that stand in for latents.

Each variable is its error, plus its parents times their fixed effects, plus its *free part*: what its other
parents add. Following the fixed effects back writes it as a combination of errors and free parts, with
weights that are plain numbers.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from trekid import MixedGraph, Model, Parameter
from trekid.toolkit import Label, NodeSet

Key = TypeVar("Key")
Weights = dict[Label, Fraction]


class Part(NamedTuple):
    node: Label
    is_error: bool


def combined(terms: Iterable[tuple[Fraction | int, Mapping[Key, Fraction]]]) -> dict[Key, Fraction]:
    total: dict[Key, Fraction] = {}
    for factor, weights in terms:
        for key, weight in weights.items():
            total[key] = total.get(key, 0) + (weight if factor == 1 else factor * weight)
    return {key: weight for key, weight in total.items() if weight}


class Parts:
    """`graph` lacks the edges that are fixed at 0. An edge on a loop counts as free."""

    def __init__(self, model: Model) -> None:
        self.model, whole = model, model.graph
        self.graph = graph = MixedGraph(
            whole.nodes,
            [edge for edge in whole.directed if model.fixed.get(Parameter("directed", *edge)) != 0],
            [edge for edge in whole.bidirected if model.fixed.get(model.error_term(*edge)) != 0],
        )
        self.order = list(graph.topological_order())
        self.fixed_parents: dict[Label, Weights] = {node: {} for node in self.order}
        for edge, value in model.fixed.items():
            if edge.kind == "directed" and value and edge.source not in graph.descendants(edge.target):
                self.fixed_parents[edge.target][edge.source] = value
        self.free_parents = {node: graph.parents(node) - self.fixed_parents[node] for node in self.order}
        self.of: dict[Label, dict[Part, Fraction]] = {}
        for node in self.order:
            own = {Part(node, False): Fraction(1)} if self.free_parents[node] else {}
            if graph.siblings(node) or model.fixed.get(model.error_term(node, node)) != 0:
                own[Part(node, True)] = Fraction(1)
            self.of[node] = combined(
                [(1, own), *((w, self.of[p]) for p, w in self.fixed_parents[node].items())]
            )
        self._stand_ins = self._full_stand_ins()

    def _through(self, node: Label, child: Label, stand_ins: Mapping[Label, Weights]) -> Weights:
        """The child's stand-in less those of its other parents, over the node's effect on it."""
        effects = self.fixed_parents[child]
        others = ((-w / effects[node], stand_ins.get(p, {})) for p, w in effects.items() if p != node)
        return combined([(1 / effects[node], stand_ins[child]), *others])

    def _fixed_children(self, node: Label) -> list[Label]:
        return [child for child in self.graph.children(node) if node in self.fixed_parents[child]]

    def _full_stand_ins(self) -> dict[Label, Weights]:
        """For the nodes that observed variables give but for errors. Shorter ways are found first."""
        found: dict[Label, Weights] = {node: {node: Fraction(1)} for node in self.model.observed}
        while True:
            fresh: dict[Label, Weights] = {}
            for node in (node for node in self.order if node not in found):
                for child in self._fixed_children(node):
                    others = self.fixed_parents[child].keys() - {node}
                    if child in found and not self.free_parents[child] and others <= found.keys():
                        fresh.setdefault(node, self._through(node, child, found))
            if not fresh:
                return found
            found |= fresh

    def stand_in(self, node: Label) -> Weights:
        """Observed variables that give the node, but for errors and perhaps traits.

        Empty if there are none.
        """
        if node in self._stand_ins:
            return self._stand_ins[node]
        children = (child for child in self._fixed_children(node) if child in self._stand_ins)
        return next((self._through(node, child, self._stand_ins) for child in children), {})

    def stand_in_for_free_part(self, node: Label) -> Weights:
        fixed = ((-w, self._stand_ins.get(p, {})) for p, w in self.fixed_parents[node].items())
        return combined([(1, self.stand_in(node)), *fixed])

    def traits(self) -> set[Part]:
        """The parts of the latents that have several fixed effects, and that nothing stands in for."""
        latents = (
            v for v in self.model.latent if v not in self._stand_ins and len(self._fixed_children(v)) > 1
        )
        return {part for node in latents for part in self.of[node]}

    def in_parts(self, weights: Weights) -> dict[Part, Fraction]:
        return combined((weight, self.of[node]) for node, weight in weights.items())

    def correlated(self, part: Part) -> NodeSet:
        """The variables that a trek joins to the part."""
        if part.is_error:
            return self.graph.half_trek_reachable(part.node)
        nodes = self.graph.node_set(())
        for parent in self.free_parents[part.node]:
            nodes |= self.graph.trek_reachable(parent)
        return nodes

    def may_covary(self, one: Part, other: Part) -> bool:
        if one.is_error and other.is_error:
            return one == other or one.node in self.graph.siblings(other.node)
        free, rest = (other, one) if one.is_error else (one, other)
        return not self.correlated(rest).isdisjoint(self.free_parents[free.node])
