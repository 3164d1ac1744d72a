"""Total and semi-direct effects as formulas in the direct effects."""

from __future__ import annotations

from collections.abc import Collection

from trekid._base.linear import solve_recursion
from trekid._formulas.formula import Formula, number, solved
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label, NodeSet


def total_effect(graph: MixedGraph, cause: Label, outcome: Label) -> Formula:
    """Entry (cause, outcome) of (I − Λ)⁻¹: the sum over all directed walks, loops included."""
    if outcome not in graph.descendants(cause):
        return number(0)
    between = (graph.descendants(cause) | {cause}) & graph.ancestral_closure([outcome])
    effects = solve_recursion(
        {node: number(int(node == cause)) for node in between},
        {node: {p: solved((p, node)) for p in graph.parents(node) & between} for node in between},
        [component for component in graph.strong_components() if component <= between],
    )
    return effects[outcome]


def semi_direct_causes(graph: MixedGraph, latent: Collection[Label], outcome: Label) -> NodeSet:
    """The observed nodes with a directed path to the outcome whose inner nodes are all latent."""
    inner = graph.ancestral_closure([outcome], latent)
    return graph.node_set(parent for node in inner for parent in graph.parents(node)) - latent


def semi_direct_effect(graph: MixedGraph, latent: Collection[Label], cause: Label, outcome: Label) -> Formula:
    """The sum over those paths."""
    between = graph.ancestral_closure([outcome], latent) & graph.descendants(cause) & latent

    def direct(node: Label) -> Formula:
        return solved((cause, node)) if cause in graph.parents(node) else number(0)

    effects = solve_recursion(
        {node: direct(node) for node in between},
        {node: {p: solved((p, node)) for p in graph.parents(node) & between} for node in between},
        graph.subgraph(between).strong_components(),
    )
    return sum((effects[p] * solved((p, outcome)) for p in graph.parents(outcome) & between), direct(outcome))
