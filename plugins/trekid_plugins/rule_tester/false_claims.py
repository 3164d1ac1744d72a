"""False claims, to see whether a rule's own check accepts one."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations, permutations

import attrs

from trekid import (
    Criterion,
    Fact,
    Finite,
    GloballyIdentifiable,
    InfiniteToOne,
    MixedGraph,
    ModelError,
    PluginError,
    Result,
    State,
    Status,
    UnsoundRule,
)
from trekid.toolkit import ParameterFact
from trekid_plugins.rule_tester.cases import Case
from trekid_plugins.rule_tester.damage import accepts, damaged

_MOST_NEIGHBOURS, _MOST_CLAIMS, _MOST_DAMAGED = 5, 4, 3


def neighbours(case: Case, source: random.Random) -> Iterator[Case]:
    """The case, and a few with one edge more or less. What holds in one is often false in another."""
    yield case
    graph = case.model.graph
    nodes, directed, bidirected = graph.nodes, set(graph.directed), set(graph.bidirected)
    changes = [(directed, bidirected ^ {pair}) for pair in combinations(nodes, 2)]
    changes += [(directed | {pair}, bidirected) for pair in permutations(nodes, 2) if pair not in directed]
    for edges, arcs in source.sample(changes, min(len(changes), _MOST_NEIGHBOURS)):
        with suppress(ModelError):
            other = MixedGraph(nodes, sorted(edges, key=str), sorted(arcs, key=str))
            yield case._replace(model=case.model.replace(graph=other))


def is_false(claim: Fact, truth: Result) -> bool:
    if isinstance(claim, InfiniteToOne):
        return not truth.tangent.dimension
    if isinstance(claim, GloballyIdentifiable):
        return truth.globally_identifiable is (not claim.holds)
    if not isinstance(claim, ParameterFact) or claim.parameter not in truth:
        return False
    verdict = truth[claim.parameter]
    if verdict.status is Status.UNDECIDED:
        return False
    if Status.INFINITE in (claim.status, verdict.status) or verdict.solutions is None:
        return (claim.status is Status.INFINITE) != (verdict.status is Status.INFINITE)
    if isinstance(claim, Finite) and claim.solutions is None:
        return bool(claim.polynomial) and len(claim.formulas) - 1 < verdict.solutions
    return claim.count != verdict.solutions


def false_claims(fact: Fact, truth: Result, source: random.Random) -> list[Fact]:
    """The fact and the same of other parameters, where they are false; with its witness, and damaged ones."""
    claims = [fact]
    if isinstance(fact, ParameterFact):
        others = (v.parameter for v in truth if v.parameter.kind == fact.parameter.kind)
        claims += [attrs.evolve(fact, parameter=other) for other in others if other != fact.parameter]
    copies = list(damaged(fact.witness, truth.model.graph.nodes))
    witnesses = [*source.sample(copies, min(len(copies), _MOST_DAMAGED)), fact.witness]
    wrong = [claim for claim in claims if is_false(claim, truth)][:_MOST_CLAIMS]
    return [attrs.evolve(claim, witness=witness) for claim in wrong for witness in witnesses]


def first_accepted(rule: Criterion, claims: list[Fact], run: Callable[[Criterion], object]) -> Fact | None:
    """`run` applies a stand-in for the rule.

    That shows the claims to the check whenever the rule would run.
    """
    accepted: list[Fact] = []

    def search(state: State) -> list[Fact]:
        if state.view is None:
            accepted.extend(claim for claim in claims if accepts(rule, state, claim))
        return [] if accepted else list(rule(state))

    # Any fault of the rule's search shows when that graph has its own turn.
    with suppress(UnsoundRule, PluginError, ModelError):
        run(attrs.evolve(rule, name=f"{rule.name}.tested", search=search))
    return accepted[0] if accepted else None
