"""Total effects as formulas in the direct effects."""

from __future__ import annotations

from trekid._base.linear import solve_recursion
from trekid._formulas.formula import Formula, number, solved
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label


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
