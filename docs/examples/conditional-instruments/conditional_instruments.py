"""Conditional instruments.

Let y lie on no cycle, and let z and the set W be non-descendants of y. z is an instrument for x → y if,
given W, it covaries with x, and would not covary with y without that edge. Both conditions are ranks of
blocks of Σ, so flows decide them. The edge is then the ratio of the two partial covariances.
"""

from collections.abc import Iterator
from itertools import combinations

import trekid
from trekid.toolkit import Label, TrekFlow, minor

CONDITIONS = trekid.Budget("conditions", 2, "variables that an instrument is conditioned on")


def is_instrument(graph: trekid.MixedGraph, x: Label, y: Label, z: Label, W: list[Label]) -> bool:
    other_edges = [edge for edge in graph.directed if edge != (x, y)]
    return (
        y not in [z, *W]
        and graph.descendants(y).isdisjoint([y, z, *W])
        and TrekFlow(graph, [z, *W], [*W, x]).rank == len(W) + 1
        and TrekFlow(graph, [z, *W], [*W, y], right_edges=other_edges).rank == len(W)
    )


def check(state: trekid.State, fact: trekid.Identified) -> bool:
    kind, x, y = fact.parameter
    return kind == "directed" and is_instrument(state.graph, x, y, fact.witness["z"], fact.witness["W"])


@trekid.criterion("conditional-instrument", cite="Brito, Pearl (2002)", check=check, budgets=[CONDITIONS])
def conditional_instrument(state: trekid.State) -> Iterator[trekid.Identified]:
    """Given W, z covaries with the edge's tail, and with its head only through the edge."""
    graph, most = state.graph, state.limit(CONDITIONS)
    for x, y in state.open_edges():
        nearby = graph.ancestors(y) - {x}
        sets = (list(W) for size in range(most + 1) for W in combinations(nearby, size))
        candidates = ((z, W) for W in sets for z in graph.non_siblings(y) - W)
        for z, W in candidates:
            if is_instrument(graph, x, y, z, W):
                formula = minor([z, *W], [*W, y]) / minor([z, *W], [*W, x])
                yield trekid.Identified((x, y), formula, witness={"z": z, "W": W})
                break
        else:
            if len(nearby) > most:
                state.cut_short(CONDITIONS, [(x, y)])
