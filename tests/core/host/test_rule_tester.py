from itertools import combinations

import pytest

import trekid
from tests.support import literal
from trekid import testing


@trekid.criterion("theorem-4-1-as-printed")
def as_printed(state):
    """Theorem 4.1 with tr and htr defined by non-empty treks."""
    graph = state.graph

    def strict(v, reach, starts):
        return {u for start in starts for u in reach(start)} | (graph.descendants(v) - ())

    def htr(v):
        return strict(v, lambda s: graph.descendants(s) | {s}, graph.siblings(v))

    def tr(v):
        return strict(v, graph.trek_reachable, graph.parents(v)) | htr(v)

    for v in state.open_heads():
        for E in literal.subsets(state.open_parents(v), 1):
            allowed = [
                y
                for y in graph.non_siblings(v)
                if tr(y) & set(state.open_parents(v)) <= set(E) and htr(v).isdisjoint(state.open_parents(y))
            ]
            if any(literal.Graph(graph).rank(Y, E, left=[]) == len(E) for Y in combinations(allowed, len(E))):
                yield from (trekid.Identified((parent, v)) for parent in E)


def test_it_refutes_the_literal_reading_of_theorem_4_1():
    report = testing.check(as_printed)
    assert len(report.counterexample.graph.nodes) <= 4
    pasted = str(report).split("Counterexample: ")[1].splitlines()[0]
    with pytest.raises(trekid.UnsoundRule):
        trekid.identify(pasted, [as_printed])


def test_a_counterexample_is_shrunk():
    @trekid.criterion("wrong-on-big-graphs")
    def rule(state):
        if len(state.graph.nodes) >= 5 and state.open_edges():
            yield trekid.Identified(state.open_edges()[0], 1)

    with pytest.raises(AssertionError, match="unsound"):
        testing.assert_sound(rule, nodes=1)
    graph = testing.check(rule, nodes=1).counterexample.graph
    assert (len(graph.nodes), len(graph.directed), len(graph.bidirected)) == (5, 1, 0)


def test_it_catches_what_the_referee_cannot():
    @trekid.criterion("finite-means-identified")
    def rule(state):
        return [trekid.Identified(edge) for edge in state.open_edges() if not state.tangent.moves(edge)]

    assert "has 2 solutions" in testing.check(rule).problem


def test_it_tries_rules_about_total_effects():
    @trekid.criterion("regress")
    def rule(state):
        for effect in state.open_parameters():
            if effect.kind == "total_effect":
                _, x, y = effect
                yield trekid.Identified(effect, trekid.cov(x, y) / trekid.cov(x, x))

    report = testing.check(rule)
    assert "total effect of" in report.problem
    assert "--effect" in report.replay


def test_it_measures_reach_gain_and_misses():
    report = testing.assert_sound("edgewise", baseline=["htc"], random_graphs=0)
    assert report.graphs > 1433
    assert 0 < report.added == report.reached - report.by_baseline
    model, edge = report.misses[0]
    assert trekid.identify(model, ["edgewise"], [])[edge].status == "undecided"
    assert trekid.identify(model)[edge].status == "identified"


@pytest.mark.parametrize("name", trekid.Engine().criteria)
def test_every_built_in_rule_passes(name):
    assert testing.check(name, nodes=3, random_graphs=8).counterexample is None
