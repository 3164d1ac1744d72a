import shlex
import subprocess
import sys
from itertools import combinations

import attrs
import pytest

import trekid
from tests.support import literal
from tests.support.wrong_rules import PLANTED, planted_source
from trekid import testing
from trekid_plugins.rule_tester.cases import case_specs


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
    report = testing.assert_sound("edgewise", baseline=["htc"], nodes=3, random_graphs=0)
    assert len({spec.code for spec in case_specs(4, 0, False) if spec.code[0] == 4}) == 11_592
    assert 0 < report.added == report.reached - report.by_baseline
    model, edge = testing.check("htc", nodes=3, random_graphs=0).misses[0]
    assert trekid.identify(model, ["htc"], [])[edge].status == "undecided"
    assert trekid.identify(model)[edge].status == "identified"


@pytest.mark.parametrize("name", trekid.Engine().criteria)
def test_no_built_in_rule_is_refuted_on_a_sample(name):
    assert testing.check(name, nodes=2, random_graphs=16, jobs=1).outcome in ("passed", "never fired")


@pytest.mark.parametrize("name", PLANTED)
def test_planted_rules_are_refuted_by_counterexamples_that_replay(name, cli, tmp_path):
    (tmp_path / "rule.py").write_text(planted_source(name))
    report = cli("check", tmp_path / "rule.py", "--nodes", 3, "--random", 200, "-j", 1, status=1).stdout
    assert "is unsound" in report and "Its witness: " in report and "The truth: " in report
    assert "claims that" in cli(*shlex.split(report.split("To see it: trekid ")[1]), status=1).stderr


def test_a_rule_that_never_fires_has_not_passed():
    silent = trekid.criterion("silent")(lambda state: [])
    with pytest.raises(AssertionError, match="never fired"):
        testing.assert_sound(silent, nodes=2, random_graphs=5)


def test_an_exception_is_placed_and_not_called_unsound():
    @trekid.criterion("clumsy")
    def rule(state):
        return [][len(state.graph.nodes)]

    text = str(testing.check(rule))
    assert "IndexError" in text and "test_rule_tester.py, line" in text and "unsound" not in text


def test_a_rule_that_hangs_is_named(tmp_path):
    (tmp_path / "loop.py").write_text(
        "import trekid\n@trekid.criterion('loop')\ndef rule(state):\n    while True: pass"
    )
    command = [sys.executable, "-m", "trekid", "check", tmp_path / "loop.py", "--timeout", "0.5"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "loop hangs" in done.stdout


def test_it_tells_a_check_that_can_fail_from_one_that_cannot():
    lax = trekid.criterion("lax", check=lambda state, fact: True)(trekid.Engine().criteria["htc"].search)
    report = testing.check(lax, nodes=3, random_graphs=0)
    assert report.outcome == "unsound" and "its check accepts the claim" in report.problem and report.witness
    assert report.counterexample.graph.nodes == (1, 2) and "infinitely many" in report.truth
    with pytest.raises(AssertionError, match="Counterexample"):
        testing.assert_sound(lax, nodes=3, random_graphs=0)
    strict = testing.check("htc", nodes=3, random_graphs=0)
    assert strict.damaged > 100 and not strict.damaged_accepted


def test_facts_of_a_rules_own_kind_are_not_judged():
    @attrs.frozen
    class Source(trekid.Fact):
        node: object

    rule = trekid.criterion("all-sources")(lambda state: list(map(Source, state.graph.nodes)))
    report = testing.check(rule, nodes=2, random_graphs=0)
    assert not report.passed and "Its facts could not be judged" in str(report)


def test_a_counterexample_is_numbered_from_one_unless_the_labels_are_the_cause():
    def regressions(applies):
        def search(state):
            for x, y in state.open_edges() if applies(state.graph) else ():
                yield trekid.Identified((x, y), trekid.cov(x, y) / trekid.cov(x, x))

        return testing.check(trekid.criterion("regression")(search), nodes=3, random_graphs=40).counterexample

    assert sorted(regressions(lambda graph: len(graph.nodes) > 5).graph.nodes) == [1, 2, 3, 4, 5, 6]
    assert 0 in regressions(lambda graph: 0 in graph.nodes).graph.nodes
