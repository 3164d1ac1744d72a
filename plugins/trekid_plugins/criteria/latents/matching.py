"""The matching criterion (Sturma, Kranzlmüller, Portakal, Drton 2025).

The factors must be independent and of variance 1, with free loadings and no other edges. Subtract the
solved factors from Σ. The loadings of a factor h are identified up to sign if there are a node v and
disjoint, non-empty sets W and U of equal size, without v, such that

1. h is v's only unsolved parent,
2. W and U are matched through |W| distinct unsolved factors, and
3. W + v and U + v are not matched through more.

The minor on W + v and U + v then vanishes once λ_hv² stands in place of v's variance. That gives λ_hv²,
and λ_hv λ_hw is the covariance of v and w.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TypedDict

from trekid import Budget, Finite, Formula, MixedGraph, State, cov, criterion
from trekid.toolkit import Label, Meter, NodeSet, OutOfWork, matrix, number, solve
from trekid_plugins.criteria.scope import with_latents
from trekid_plugins.tools.treks.flows import DisjointPaths

SETS = Budget("matching", 20_000, "pairs of sets W and U tried in the matching criterion")


class Step(TypedDict):
    h: Label
    v: Label
    W: list[Label]
    U: list[Label]


def is_factor_analysis(state: State) -> bool:
    model, graph = state.model, state.graph
    variances = {model.error_term(h, h): 1 for h in model.latent}
    return (
        bool(model.latent)
        and not (graph.bidirected or model.constraints or state.known or model.constrains_means)
        and all(tail in model.latent and head not in model.latent for tail, head in graph.directed)
        and {p: value for p, value in model.fixed.items() if p.kind != "intercept"} == variances
    )


def matched(state: State, unsolved: NodeSet, W: Sequence[Label], U: Sequence[Label]) -> int:
    """The largest flow from W to U in which each unsolved factor carries one path."""
    graph = state.graph

    def predecessors(vertex: tuple[str, Label]) -> list[tuple[str, Label]]:
        side, node = vertex
        if side == "to":
            return [("factor", h) for h in graph.parents(node) & unsolved]
        return [("from", w) for w in graph.children(node) & W] if side == "factor" else []

    sinks: list[tuple[str, Label]] = [("to", u) for u in U]
    return len(DisjointPaths(predecessors, lambda vertex: vertex[0] == "from", sinks))


def satisfies(state: State, unsolved: NodeSet, step: Step) -> bool:
    h, v, W, U = step["h"], step["v"], step["W"], step["U"]
    return (
        list(state.graph.parents(v) & unsolved) == [h]
        and len({v, *W, *U}) == 2 * len(W) + 1 > 1
        and len(U) == matched(state, unsolved, W, U) == len(W)
        and matched(state, unsolved, [*W, v], [*U, v]) == len(W)
    )


def check(state: State, fact: Finite) -> bool:
    steps: list[Step] = fact.witness["steps"]
    unsolved = state.graph.node_set(state.model.latent)
    for step in steps:
        if not satisfies(state, unsolved, step):
            return False
        unsolved -= [step["h"]]
    return (
        is_factor_analysis(state) and fact.up_to_sign and fact.parameter[:2] == ("directed", steps[-1]["h"])
    )


class Loadings:
    """The formulas that the steps give, one factor after another."""

    def __init__(self, graph: MixedGraph) -> None:
        self._graph, self._steps = graph, list[Step]()
        self._columns: list[tuple[Formula, dict[Label, Formula]]] = []  # λ_hv², and λ_hv times each loading

    def _rest(self, a: Label, b: Label) -> Formula:
        """The covariance, less the parts of the earlier factors."""
        parts = (times[a] * times[b] / square for square, times in self._columns if {a, b} <= times.keys())
        return cov(a, b) - sum(parts, number(0))

    def take(self, step: Step) -> list[Finite]:
        h, v, W, U, rest = step["h"], step["v"], step["W"], step["U"], self._rest
        slopes = solve(matrix([[rest(w, u) for u in U] for w in W]), matrix([[rest(w, v)] for w in W]))
        square = sum((rest(v, u) * slope for u, slope in zip(U, slopes, strict=True)), number(0))
        times = {child: square if child == v else rest(v, child) for child in self._graph.children(h)}
        self._columns.append((square, times))
        self._steps.append(step)
        squares = {child: square if child == v else product**2 / square for child, product in times.items()}
        return [
            Finite((h, child), 2, polynomial=(-own, 0, 1), up_to_sign=True, witness={"steps": self._steps})
            for child, own in squares.items()
        ]


def derive(state: State, fact: Finite) -> list[Finite]:
    return list(map(Loadings(state.graph).take, fact.witness["steps"]))[-1]


def next_step(state: State, unsolved: NodeSet, meter: Meter) -> Step | None:
    graph = state.graph
    loaded = graph.node_set(child for h in unsolved for child in graph.children(h))
    pure = [(*own, v) for v in loaded if len(own := graph.parents(v) & unsolved) == 1]
    for size in range(1, min(len(unsolved), (len(loaded) - 1) // 2) + 1):
        for h, v in pure:
            for W in combinations(loaded - [v], size):
                meter.spend(1)
                if not graph.children(h).isdisjoint(W):
                    for U in combinations(loaded - [v, *W], size):
                        meter.spend(1)
                        if satisfies(state, unsolved, step := Step(h=h, v=v, W=list(W), U=list(U))):
                            return step
    return None


@criterion(
    "matching",
    cite="Sturma, Kranzlmüller, Portakal, Drton (2025)",
    check=check,
    derive=derive,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[],
    budgets=[SETS],
)
def matching(state: State) -> Iterator[Finite]:
    """With the earlier factors subtracted, h is v's only parent, and W and U are matched through as many
    factors as W + v and U + v are."""
    if not is_factor_analysis(state):
        return
    graph, meter = state.graph, state.meter(SETS, 20)
    unsolved = graph.node_set(state.model.latent)
    loadings = Loadings(graph)
    try:
        while step := next_step(state, unsolved, meter):
            unsolved -= [step["h"]]
            yield from loadings.take(step)
    except OutOfWork:
        state.cut_short(SETS, [(h, child) for h in unsolved for child in graph.children(h)])
