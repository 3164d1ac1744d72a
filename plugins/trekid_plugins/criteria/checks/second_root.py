"""Exactly two values for the edges that a cycle of gaps ties together.

Take some heads, each with one unsolved edge, a tree of gaps that joins them, and a cycle of gaps through the
tree's root. The cycle's quadratic has the root's true edge as one root, so each edge has at most two values.
The other root is a function of the parameters too, and the tree carries it to a second value of each edge.
With all other edges left as they are, these values are a second solution if
(a) each gap of the tree and of the cycle is an invertible Möbius function,
(b) the two roots differ,
(c) the heads' other gaps hold for the second values, and
(d) I − Λ is invertible there.
"""

from itertools import pairwise
from typing import TypedDict, cast

from flint import nmod, nmod_mat

from trekid import Finite, Parameter, State, cov, solved
from trekid.toolkit import PRIME, Edge, Label, residue
from trekid_plugins.criteria.checks.expansion import vanish
from trekid_plugins.criteria.checks.mobius_gaps import Gaps, Value, Walk
from trekid_plugins.criteria.witness_memory import once_per_witness


class Evidence(TypedDict, total=False):
    """The first walk is the cycle, and the others are the tree's gaps. Later facts are `like` the first."""

    case: str
    walks: list[Walk]
    edges: list[Edge]
    like: str


def _parents_by_head(witness: Evidence) -> dict[Label, Label]:
    return {v: p for p, v in witness["edges"]}


def second_values(gaps: Gaps[Value], walks: list[Walk], first: Value) -> dict[Label, Value]:
    """The second value of the edge into each head, given the `first` value of the edge into the root."""
    cycle, *links = walks
    a, b, _ = gaps.quadratic(cycle)
    values = {cycle[0]: -b / a - first}
    for v, w in links:
        alpha, beta, gamma, delta = gaps.step(v, w)
        values[w] = (alpha * values[v] + beta) / (gamma * values[v] + delta)
    return values


def is_tree_with_cycle(state: State, parent_of: dict[Label, Label], walks: list[Walk]) -> bool:
    """Whether the walks follow gaps, from the root round to it and out to each head of an unknown edge."""
    graph, (cycle, *links) = state.graph, walks
    known = {edge[1:] for edge in state.known}
    return (
        cycle[-1] == cycle[0]
        and [cycle[0], *(w for _, w in links)] == list(parent_of)
        and all(b in graph.non_siblings(a) for walk in walks for a, b in pairwise(walk))
        and all(p in graph.parents(v) and (p, v) not in known for v, p in parent_of.items())
    )


def are_invertible(gaps: Gaps[nmod], walks: list[Walk]) -> bool:
    """Condition (a)."""
    steps = (gaps.step(v, w) for walk in walks for v, w in pairwise(walk))
    return all(alpha * delta != beta * gamma for alpha, beta, gamma, delta in steps)


def _gaps_that_hold_by_construction(walks: list[Walk]) -> set[frozenset[Label]]:
    """Those of the tree; and the cycle's one other gap, if it has only one and takes it only once."""
    cycle, *links = walks
    tree = set(map(frozenset, links))
    closing = [frozenset(pair) for pair in pairwise(cycle) if frozenset(pair) not in tree]
    return tree.union(closing) if len(closing) == 1 else tree


def other_gaps(state: State, parent_of: dict[Label, Label], walks: list[Walk]) -> list[Edge] | None:
    """The gaps that condition (c) is about. None if the second values would break a gap to another node."""
    graph, heads = state.graph, state.graph.node_set(parent_of)
    seen, others = _gaps_that_hold_by_construction(walks), []
    for v, p in parent_of.items():
        if (graph.non_siblings(v) & graph.half_trek_reaching(p)) - heads:
            return None
        for w in graph.non_siblings(v) & heads:
            q = parent_of[w]
            involves_the_edges = (
                w in graph.half_trek_reaching(p)
                or v in graph.half_trek_reaching(q)
                or q in graph.trek_reachable(p)
            )
            if involves_the_edges and frozenset((v, w)) not in seen:
                seen.add(frozenset((v, w)))
                others.append((v, w))
    return others


def misfit(gaps: Gaps[Value], values: dict[Label, Value], v: Label, w: Label) -> Value:
    """Zero if the gap {v, w} holds for these values."""
    alpha, beta, gamma, delta = gaps.step(v, w)
    return alpha * values[v] + beta - values[w] * (gamma * values[v] + delta)


def is_regular(state: State, edges: dict[Edge, nmod]) -> bool:
    """Condition (d): whether I − Λ is invertible with these edges changed."""
    for loop in (list(loop) for loop in state.graph.strong_components() if len(loop) > 1):
        square = nmod_mat(len(loop), len(loop), PRIME)
        for column, head in enumerate(loop):
            square[column, column] = 1
            for tail in state.graph.parents(head) & loop:
                square[loop.index(tail), column] = -edges.get((tail, head), state.point.value((tail, head)))
        if not square.det():
            return False
    return True


def second_solution(state: State, witness: Evidence) -> dict[Edge, nmod] | None:
    """The edges' second values, if all four conditions hold at the generic point."""

    def compute() -> dict[Edge, nmod] | None:
        parent_of, walks = _parents_by_head(witness), witness["walks"]
        gaps, root = Gaps(state.graph, parent_of, state.point.cov), walks[0][0]
        if not is_tree_with_cycle(state, parent_of, walks) or not are_invertible(gaps, walks):
            return None
        first = state.point.value((parent_of[root], root))
        try:
            values = second_values(gaps, walks, first)
        except ZeroDivisionError:
            return None
        others = other_gaps(state, parent_of, walks)
        if values[root] == first or others is None or any(misfit(gaps, values, v, w) for v, w in others):
            return None
        edges = {(p, v): values[v] for v, p in parent_of.items()}
        return edges if is_regular(state, edges) else None

    return once_per_witness(state, witness, second_solution, compute)


def other_gaps_always_hold(state: State, witness: Evidence) -> bool:
    """Condition (c) for all values of the parameters, by expansion. May raise OutOfWork."""

    def compute() -> bool:
        parent_of, walks = _parents_by_head(witness), witness["walks"]
        others = other_gaps(state, parent_of, walks)
        if not others:
            return others is not None
        gaps, root = Gaps(state.graph, parent_of, cov), walks[0][0]
        values = second_values(gaps, walks, solved((parent_of[root], root)))
        return vanish(state, [misfit(gaps, values, v, w) for v, w in others])

    return once_per_witness(state, witness, other_gaps_always_hold, compute)


def takes_both_values(state: State, second: dict[Edge, nmod], error: Parameter) -> bool:
    """Whether an error term rests on these edges and solved ones alone, and differs between the solutions."""
    point, (_, v, w) = state.point, error
    edges = [(p, node) for node in (v, w) for p in state.graph.parents(node)]
    if second.keys().isdisjoint(edges) or not all(edge in second or state.relies_on(edge) for edge in edges):
        return False

    def residual_weights(node: Label) -> dict[Label, nmod]:
        effects = {p: -second.get((p, node), point.value((p, node))) for p in state.graph.parents(node)}
        return {node: residue(1), **effects}

    left, right = residual_weights(v), residual_weights(w)
    second_value = sum(x * y * point.sigma(a, b) for a, x in left.items() for b, y in right.items())
    return bool(second_value != point.value(error))


def whole_witness(state: State, witness: Evidence) -> Evidence | None:
    """The witness with the walks, from the earlier fact if this one is `like` it. It records the premises."""
    if "like" in witness:
        first = state.fact(witness["like"])
        if isinstance(first, Finite) and "walks" in first.witness and state.relies_on(first):
            return cast(Evidence, first.witness)
        return None
    other_edges = ((q, v) for p, v in witness["edges"] for q in state.graph.parents(v) - [p])
    return witness if all(map(state.relies_on, other_edges)) else None


def check_two_roots(state: State, fact: Finite) -> bool:
    # Some views cannot carry a count back, so the fact may have none.
    if fact.solutions not in (2, None) or fact.up_to_sign:
        return False
    witness = whole_witness(state, fact.witness)
    if witness is None or (second := second_solution(state, witness)) is None:
        return False
    if not fact.conjectured and not other_gaps_always_hold(state, witness):
        return False
    if fact.parameter.kind == "directed":
        return fact.parameter[1:] in second
    return fact.parameter.kind in ("variance", "covariance") and takes_both_values(
        state, second, fact.parameter
    )
