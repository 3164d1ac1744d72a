"""Verdicts against counts that were made without trekid, and against brute force."""

from itertools import permutations

import pytest

import trekid
from tests.support import algebra
from tests.support.truth import all_graphs, cases, census_sample, disagreements, value
from trekid import Parameter
from trekid.toolkit import random_graph
from trekid_plugins.tools.catalog import random_latent_model

SAMPLES = {
    "census": census_sample,
    "small": lambda: cases("random-small")[::7],
    "medium": lambda: cases("random-medium")[::5],
    "large": lambda: cases("random-large")[:9],
}


@pytest.mark.parametrize("name", SAMPLES)
def test_all_criteria_give_every_edge_its_true_count(name):
    for case in SAMPLES[name]():
        result = trekid.identify(case.graph, effort="verdicts")
        assert not disagreements(result, case.values), case.name
        assert all(value(verdict) not in ("undecided", None) for verdict in result)
        if case.name.startswith("tree"):
            assert all(verdict.formula for verdict in result.edges if verdict.status == "identified")


@pytest.mark.parametrize("name", trekid.Engine().criteria)
def test_no_criterion_contradicts_the_truth_in_any_view(name):
    for case in census_sample()[
        :: 100 if name in ("elimination", "univariate", "relation", "circuit") else 9
    ]:
        result = trekid.identify(case.graph, [name])
        for verdict, truth in zip(result.edges, case.values, strict=True):
            assert value(verdict) in ("undecided", truth) or (value(verdict) is None and truth), case.name
        assert result.status != "infinite" or 0 in case.values


def test_error_terms_and_total_effects_move_as_the_full_jacobian_says():
    for graph in all_graphs(4)[::25]:
        effects = list(permutations(graph.nodes, 2))[::3]
        result = trekid.identify(graph, effects=effects)
        infinite = [verdict.parameter for verdict in result if verdict.status == "infinite"]
        assert {p[1:] if p.kind == "total_effect" else p for p in infinite} == algebra.moving(
            result.model, effects
        )


def test_latent_and_constrained_models_move_as_the_full_jacobian_says():
    for seed in range(40):
        result = trekid.identify(random_latent_model(seed), budgets={"groebner": 10**6})
        assert {v.parameter for v in result if v.status == "infinite"} == algebra.moving(result.model)
        assert trekid.verify(result.to_json())


def test_counts_of_every_kind_agree_with_sympy():
    counts = set()
    for graph in [
        *all_graphs(3)[::2],
        trekid.read("1 -> 2 -> 3 -> 1").graph,
        trekid.read("1->2; 1->3; 1->4; 1<->2; 1<->3; 1<->4").graph,
    ]:
        result = trekid.identify(graph, effects=[(1, 3)])
        for verdict in (verdict for verdict in result if verdict.status != "infinite"):
            assert verdict.solutions == algebra.count(result.model, verdict.parameter), (graph, verdict)
            counts.add((verdict.parameter.kind, verdict.solutions))
    assert {("directed", 2), ("variance", 2), ("covariance", 2), ("total_effect", 2)} <= counts


def test_a_total_effect_can_be_identified_when_its_edges_are_not():
    result = trekid.identify("x -> m -> y; x -> y; m <-> y", effects=[("x", "y")])
    assert [result[name].status for name in ("x -> y", "m -> y")] == ["infinite", "infinite"]
    assert result["total effect of x on y"].status == "identified"
    assert str(result["total effect of x on y"].formula) == "cov(x, y) / var(x)"
    assert result["x -> y"].moves_with[0] == Parameter("directed", "m", "y")


def test_saturation_removes_solutions_with_a_singular_loop():
    for case in cases("left-open-55")[14:]:
        assert not disagreements(trekid.identify(case.graph, ["groebner"], []), case.values)


def test_mobius_cycle_finds_what_sympy_finds_on_the_same_gaps():
    graphs = [c.graph for c in cases("random-small") if c.name.startswith("tree-6")][:5]
    graphs += [
        trekid.MixedGraph(g.nodes, [(b - 1, b) for b in g.nodes[1:]], g.bidirected)
        for g in map(random_graph, [5] * 8, range(8))
    ]
    reached = 0
    for graph in graphs:
        result = trekid.identify(graph, ["mobius-cycle"], [], effort="verdicts")
        first = {entry.parameter for entry in result.ledger if entry.round == 1 and entry.formula}
        expected = algebra.mobius_roots(result.model)
        assert first <= expected, graph
        assert bool(first) == bool(expected), graph
        reached += len(first)
    assert reached > 5
