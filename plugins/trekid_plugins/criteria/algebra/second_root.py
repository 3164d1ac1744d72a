"""Exactly two values for the edges that a cycle of gaps ties together.

The cycle's quadratic has the true s as one root, so the other root is a function of the parameters too.
The tree's gaps carry it to a second value of each edge. These, with all other edges left as they are,
are a second solution if the remaining gaps hold for them and I − Λ stays invertible.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypedDict, cast

from flint import nmod, nmod_mat

from trekid import Finite, Formula, Parameter, State, cov, solved
from trekid.toolkit import PRIME, Edge, Label, OutOfWork, Witness
from trekid_plugins.criteria.algebra.gap_cycles import Gaps, Value, Walk
from trekid_plugins.criteria.certificates.expansion import TERMS, vanish
from trekid_plugins.criteria.witness_memory import once


class Evidence(TypedDict, total=False):
    """The first walk is the cycle, and the others are the tree's gaps. Later facts are `like` the first."""

    case: str
    walks: list[Walk]
    edges: list[Edge]
    like: str


def second_values(gaps: Gaps[Value], walks: list[Walk], first: Value) -> dict[Label, Value]:
    cycle, *links = walks
    a, b, _ = gaps.quadratic(cycle)
    values = {cycle[0]: -b / a - first}
    for v, w in links:
        alpha, beta, gamma, delta = gaps.step(v, w)
        values[w] = (alpha * values[v] + beta) / (gamma * values[v] + delta)
    return values


def remaining_gaps(state: State, parent_of: dict[Label, Label], walks: list[Walk]) -> list[Edge] | None:
    """The heads' gaps that do not hold by construction. None if a gap to another node would break."""
    graph, heads = state.graph, state.graph.node_set(parent_of)
    used = {frozenset(link) for link in walks[1:]}
    closing = {frozenset(pair) for pair in pairwise(walks[0])} - used
    used |= (
        closing
        if len(closing) == 1 and sum(frozenset(pair) in closing for pair in pairwise(walks[0])) == 1
        else set()
    )
    remaining = []
    for v, p in parent_of.items():
        if (graph.non_siblings(v) & graph.half_trek_reaching(p)) - heads:
            return None
        for w in graph.non_siblings(v) & heads:
            q = parent_of[w]
            is_void = (
                w not in graph.half_trek_reaching(p)
                and v not in graph.half_trek_reaching(q)
                and q not in graph.trek_reachable(p)
            )
            if frozenset((v, w)) not in used and not is_void:
                used.add(frozenset((v, w)))
                remaining.append((v, w))
    return remaining


def misfit(gaps: Gaps[Value], values: dict[Label, Value], v: Label, w: Label) -> Value:
    alpha, beta, gamma, delta = gaps.step(v, w)
    return alpha * values[v] + beta - values[w] * (gamma * values[v] + delta)


def is_regular(state: State, edges: dict[Edge, nmod]) -> bool:
    """Whether I − Λ is invertible with these edges changed."""
    for loop in (list(loop) for loop in state.graph.strong_components() if len(loop) > 1):
        square = nmod_mat(len(loop), len(loop), PRIME)
        for column, head in enumerate(loop):
            square[column, column] = 1
            for tail in state.graph.parents(head) & loop:
                square[loop.index(tail), column] = -edges.get((tail, head), state.point.value((tail, head)))
        if not square.det():
            return False
    return True


def extends(state: State, parent_of: dict[Label, Label], walks: list[Walk], exactly: bool) -> bool:
    """Whether the second root gives a second solution: at the generic point, or for all values."""
    graph, point, (cycle, *links) = state.graph, state.point, walks
    gaps, root = Gaps(graph, parent_of, point.cov), cycle[0]
    if (
        cycle[-1] != root
        or [root, *(w for _, w in links)] != list(parent_of)
        or not all(b in graph.non_siblings(a) for walk in walks for a, b in pairwise(walk))
        or not all(
            p in graph.parents(v) and (p, v) not in [edge[1:] for edge in state.known]
            for v, p in parent_of.items()
        )
        or not all(
            (step := gaps.step(*pair)).alpha * step.delta - step.beta * step.gamma
            for walk in walks
            for pair in pairwise(walk)
        )
        or (remaining := remaining_gaps(state, parent_of, walks)) is None
    ):
        return False
    try:
        values = second_values(gaps, walks, point.value((parent_of[root], root)))
    except ZeroDivisionError:
        return False
    if values[root] == point.value((parent_of[root], root)) or any(
        misfit(gaps, values, *gap) for gap in remaining
    ):
        return False
    if exactly and remaining:
        symbolic = Gaps(graph, parent_of, cov)
        formulas = second_values(symbolic, walks, solved((parent_of[root], root)))
        if not vanish(state, [misfit(symbolic, formulas, *gap) for gap in remaining]):
            return False
    return is_regular(state, {(p, v): values[v] for v, p in parent_of.items()})


def _extends(state: State, witness: Evidence, exactly: bool) -> bool:
    def compute() -> bool:
        return extends(state, {v: p for p, v in witness["edges"]}, witness["walks"], exactly)

    return once(state, witness, (extends, exactly), compute)


def _second_edges(state: State, witness: Evidence) -> dict[Edge, nmod]:
    parent_of, walks = {v: p for p, v in witness["edges"]}, witness["walks"]
    gaps, root = Gaps(state.graph, parent_of, state.point.cov), walks[0][0]
    values = second_values(gaps, walks, state.point.value((parent_of[root], root)))
    return {(p, v): values[v] for v, p in parent_of.items()}


def takes_both_values(state: State, witness: Evidence, error: Parameter) -> bool:
    """Whether an error term rests on these edges and solved ones alone, and differs between the two
    solutions."""
    point = state.point
    second = once(state, witness, _second_edges, lambda: _second_edges(state, witness))
    into = [[(p, v) for p in state.graph.parents(v)] for v in error[1:]]
    edges = [*into[0], *into[1]]
    if second.keys().isdisjoint(edges) or not all(edge in second or state.relies_on(edge) for edge in edges):
        return False
    left, right = (
        [(v, nmod(1, PRIME)), *((edge[0], -second.get(edge, point.value(edge))) for edge in own)]
        for v, own in zip(error[1:], into, strict=True)
    )
    return bool(sum(x * y * point.sigma(a, b) for a, x in left for b, y in right) != point.value(error))


def check_two_roots(state: State, fact: Finite) -> bool:
    witness: Evidence = fact.witness
    if "like" in witness:
        first = state.fact(witness["like"])
        if not isinstance(first, Finite) or "walks" not in first.witness or not state.relies_on(first):
            return False
        witness = first.witness
    graph, is_edge = state.graph, fact.parameter.kind == "directed"
    others = once(
        state,
        witness,
        check_two_roots,
        lambda: [(q, v) for p, v in witness["edges"] for q in graph.parents(v) - [p]],
    )
    return (
        fact.solutions in (2, None)  # some views cannot carry a count back
        and not fact.up_to_sign
        and ("like" in fact.witness or all(map(state.relies_on, others)))
        and _extends(state, witness, exactly=not fact.conjectured)
        and (
            list(fact.parameter[1:]) in map(list, witness["edges"])
            if is_edge
            else fact.parameter.kind in ("variance", "covariance")
            and takes_both_values(state, witness, fact.parameter)
        )
    )


def quadratics(gaps: Gaps[Formula], walks: list[Walk]) -> dict[Label, tuple[Formula, Formula, Formula]]:
    """Each edge's own, by putting s = (δt − β) / (α − γt) into the one before."""
    found = {walks[0][0]: gaps.quadratic(walks[0])}
    for v, w in walks[1:]:
        (a, b, c), (alpha, beta, gamma, delta) = found[v], gaps.step(v, w)
        found[w] = (
            a * delta**2 - b * delta * gamma + c * gamma**2,
            b * (alpha * delta + beta * gamma) - 2 * (a * beta * delta + c * alpha * gamma),
            a * beta**2 - b * alpha * beta + c * alpha**2,
        )
    return found


def two_roots(state: State, parent_of: dict[Label, Label], walks: list[Walk]) -> Iterator[Finite]:
    heads = [walks[0][0], *(w for _, w in walks[1:])]
    edges = [(parent_of[v], v) for v in heads]
    whole = Witness(case="two roots", walks=walks, edges=edges)
    witness = cast(Evidence, whole)
    if not _extends(state, witness, exactly=False):
        return
    try:
        is_proved = _extends(state, witness, exactly=True) if state.wants_proofs else False
    except OutOfWork:
        state.cut_short(TERMS, edges)
        is_proved = False
    polynomials = quadratics(Gaps(state.graph, parent_of, cov), walks) if state.wants_proofs else {}
    first = str(Parameter("directed", *edges[0]))
    # Only a fact that is sure to be recorded can hold the witness for the others.
    later = Witness(like=first) if is_proved and not state.view else whole
    for p, v in edges:
        own = polynomials[v][::-1] if polynomials else None
        yield Finite(
            (p, v), 2, polynomial=own, witness=whole if v == heads[0] else later, conjectured=not is_proved
        )
    yield from _errors(state, witness, later, is_proved)


def _errors(state: State, witness: Evidence, stored: object, is_proved: bool) -> Iterator[Finite]:
    for error in () if state.view else state.open_parameters():
        if error.kind in ("variance", "covariance") and takes_both_values(state, witness, error):
            yield Finite(error, 2, witness=stored, conjectured=not is_proved)


def errors_of_earlier_roots(state: State) -> Iterator[Finite]:
    """Where only verdicts are sought, error terms are asked about after all the edges."""
    if state.wants_proofs or state.view or all(p.kind == "directed" for p in state.open_parameters()):
        return
    for fact in state.facts(Finite):
        witness = fact.witness
        is_own = isinstance(witness, dict) and witness.get("case") == "two roots"
        if is_own and list(fact.parameter[1:]) == witness["edges"][0] and _extends(state, witness, False):
            yield from _errors(state, witness, witness, False)
