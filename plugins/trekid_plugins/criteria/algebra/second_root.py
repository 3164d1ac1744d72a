"""The facts that a cycle of gaps with two roots gives. `checks.second_root` has the theorem."""

from collections.abc import Iterator
from typing import cast

from flint import nmod

from trekid import Finite, Formula, Parameter, State, cov
from trekid.toolkit import Edge, Label, OutOfWork, Witness
from trekid_plugins.criteria.checks.expansion import TERMS
from trekid_plugins.criteria.checks.mobius_gaps import Gaps, Walk
from trekid_plugins.criteria.checks.second_root import (
    Evidence,
    other_gaps_always_hold,
    second_solution,
    takes_both_values,
)


def quadratics(gaps: Gaps[Formula], walks: list[Walk]) -> dict[Label, tuple[Formula, Formula, Formula]]:
    """Each edge's quadratic, by putting s = (δt − β) / (α − γt) into the one before."""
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
    """Two values for each edge and for the error terms that follow from them, if the second root extends."""
    heads = [walks[0][0], *(w for _, w in walks[1:])]
    edges = [(parent_of[v], v) for v in heads]
    witness = cast(Evidence, Witness(case="two roots", walks=walks, edges=edges))
    if (second := second_solution(state, witness)) is None:
        return
    try:
        is_proved = state.wants_proofs and other_gaps_always_hold(state, witness)
    except OutOfWork:
        state.cut_short(TERMS, edges)
        is_proved = False
    polynomials = quadratics(Gaps(state.graph, parent_of, cov), walks) if state.wants_proofs else {}
    # Only a fact that is sure to be recorded can hold the witness for the others.
    later = Witness(like=Parameter("directed", *edges[0])) if is_proved and not state.view else witness
    for p, v in edges:
        polynomial = polynomials[v][::-1] if polynomials else None
        own = witness if v == heads[0] else later
        yield Finite((p, v), 2, polynomial=polynomial, witness=own, conjectured=not is_proved)
    if not state.view:
        for error in _errors_with_two_values(state, second):
            yield Finite(error, 2, witness=later, conjectured=not is_proved)


def _errors_with_two_values(state: State, second: dict[Edge, nmod]) -> list[Parameter]:
    errors = [p for p in state.open_parameters() if p.kind in ("variance", "covariance")]
    return [error for error in errors if takes_both_values(state, second, error)]


def errors_of_earlier_roots(state: State) -> Iterator[Finite]:
    """The error terms of cycles found earlier. Where only verdicts are sought, those come after all edges."""
    if state.wants_proofs or state.view or all(p.kind == "directed" for p in state.open_parameters()):
        return
    for fact in state.facts(Finite):
        witness = fact.witness
        if not isinstance(witness, dict) or witness.get("case") != "two roots":
            continue
        is_first = list(fact.parameter[1:]) == witness["edges"][0]
        if is_first and (second := second_solution(state, cast(Evidence, witness))):
            for error in _errors_with_two_values(state, second):
                yield Finite(error, 2, witness=witness, conjectured=True)
