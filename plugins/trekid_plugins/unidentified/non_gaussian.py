"""`trekid.non_gaussian`: what non-normal errors identify (after Tramontano, Drton and Etesami, 2024).

The graph is acyclic. The *sources* of a node v are its ancestors a for which sib(a) ∪ {a} is not within
sib(v) ∪ {v}. The edge u → v is identified exactly when leaving u out of v's parents lowers the largest number
of node-disjoint directed paths from the sources to those parents. This uses more than the covariances, so it
is no fact of the ledger.
"""

import json
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import attrs

from trekid import Engine, MixedGraph, Model, ModelError, Parameter
from trekid.toolkit import DisjointPaths, Edge, Label, printable, unknown
from trekid_plugins.common.models import with_known_fixed
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import joined, model_notes, node_list

ASSUMPTIONS = (
    "The errors of any set of variables are independent of, and not merely uncorrelated with, those "
    "outside the set and its partners in covariances. Otherwise they are generic, and so not normal."
)
_PROJECTED = (
    "Latents count as confounding of any form. If their effects are linear, more may be identified "
    "than this says."
)


class EdgeVerdict(NamedTuple):
    """The witness has the `sources`, disjoint `paths` from them, and a `cut`.

    If the edge is identified, the paths go to all the parents, and the cut is smaller and blocks the others.
    If not, the paths go to the other parents, and the cut is as large and blocks them all.
    """

    parameter: Parameter
    identified: bool
    witness: dict[str, list[Label] | list[list[Label]]]
    text: str


@attrs.frozen
class NonGaussian:
    """Index it by an edge."""

    model: Model = attrs.field(repr=False)
    edges: list[EdgeVerdict]
    assumptions: list[str]

    def __getitem__(self, reference: Parameter | Edge | str) -> EdgeVerdict:
        parameter = self.model.parameter(reference)
        for item in self:
            if item.parameter == parameter:
                return item
        raise unknown("edge among observed variables", reference, [item.parameter for item in self])

    def __iter__(self) -> Iterator[EdgeVerdict]:
        return iter(self.edges)

    def __str__(self) -> str:
        name = Notation(self.model)
        rows = [[name(e.parameter), "identified" if e.identified else "not identified", e.text] for e in self]
        closing = [
            *(f"Assumed: {text}" for text in self.assumptions),
            *(f"Note: {text}" for text in model_notes(self.model)),
        ]
        closing.append(
            "A source is an ancestor whose error, or a partner's of it, is independent of the outcome's."
        )
        return "\n".join(["With non-normal errors:", *aligned(rows), "", *map(printable, closing)])

    def render(self, format: str = "table") -> str:
        """As "table" or "json"."""
        if format not in ("table", "json"):
            raise unknown("format", format, ("table", "json"))
        edges = [item._asdict() | {"parameter": str(item.parameter)} for item in self]
        return (
            json.dumps({"edges": edges, "assumptions": self.assumptions}, indent=1)
            if format == "json"
            else str(self)
        )


def _observed_graph(model: Model) -> MixedGraph:
    name, latent = Notation(model), set(model.latent)
    if model.design.blocks or model.design.ordinals:
        raise ModelError("the theorem for non-normal errors does not cover groups, levels or ordered items")
    absent = {
        parameter for parameter, value in model.fixed.items() if not value and parameter.kind != "variance"
    }
    held = [
        *(p for p in model.fixed if p not in absent and p.source not in latent),
        *(p for weights, _ in model.constraints for p in weights),
    ]
    if held:
        raise ModelError(
            f"the theorem for non-normal errors needs free parameters, and {name(held[0])} is fixed or tied"
        )
    directed = [edge for edge in model.graph.directed if Parameter("directed", *edge) not in absent]
    graph = MixedGraph(
        model.graph.nodes, directed, [e for e in model.graph.bidirected if model.error_term(*e) not in absent]
    )
    if loop := next((loop for loop in graph.strong_components() if len(loop) > 1), None):
        raise ModelError(
            f"the theorem for non-normal errors needs an acyclic graph, and {joined(map(name.node, loop))} "
            f"form a cycle"
        )
    if edge := next((e for e in directed if e[1] in latent and e[0] not in latent), None):
        raise ModelError(
            f"the latent {name.node(edge[1])} cannot be projected out, since the observed "
            f"{name.node(edge[0])} affects it"
        )
    errors = {node: graph.ancestral_closure([node], latent) for node in model.observed}
    partners = {
        node: own | [other for v in own for other in graph.siblings(v)] for node, own in errors.items()
    }
    bidirected = [(a, b) for a, b in combinations(model.observed, 2) if not partners[a].isdisjoint(errors[b])]
    return MixedGraph(model.observed, [edge for edge in directed if latent.isdisjoint(edge)], bidirected)


def _verdict(graph: MixedGraph, cause: Label, outcome: Label) -> EdgeVerdict:
    near = graph.siblings(outcome) | {outcome}
    ancestors = graph.ancestral_closure([outcome]) - {outcome}
    sources = [node for node in ancestors if not (graph.siblings(node) | {node}) <= near]
    parents = graph.parents(outcome)
    to_all, to_others = (
        DisjointPaths(graph.parents, sources.__contains__, list(own)) for own in (parents, parents - {cause})
    )
    is_identified = len(to_others) < len(to_all)
    paths, cut = (to_all.paths(), to_others.cut()) if is_identified else (to_others.paths(), to_all.cut())
    shown = "; ".join(" -> ".join(map(str, path)) for path in paths)
    if is_identified:
        others = f", and {node_list(cut)} blocks all paths to the others" if len(parents) > 1 else ""
        text = f"disjoint paths from sources to the causes of {outcome}: {shown}{others}"
    elif paths:
        blocked = f"{node_list(cut)} blocks all paths from sources to the causes of {outcome}"
        text = f"{blocked}, and as many reach the others: {shown}"
    else:
        text = f"no path leads from a source to a cause of {outcome}"
    return EdgeVerdict(
        Parameter("directed", cause, outcome),
        is_identified,
        {"sources": sources, "paths": paths, "cut": cut},
        text,
    )


def non_gaussian(engine: Engine, model: object) -> NonGaussian:
    read = with_known_fixed(engine, model)
    graph = _observed_graph(read)
    verdicts = [_verdict(graph, *edge) for edge in graph.directed]
    return NonGaussian(read, verdicts, [ASSUMPTIONS, *([_PROJECTED] if read.latent else ())])
