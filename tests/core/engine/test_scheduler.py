import json
import os
import random
import subprocess
import sys

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekid
from tests.support.strategies import graphs
from tests.support.truth import cases, figure, value
from trekid import Identified, cov, criterion

IV = "z -> x -> y; x <-> y"


def rule(*facts, name="mine", **options):
    return criterion(name, **options)(lambda state: facts)


def test_the_plainest_theorem_gets_the_credit():
    credit = {str(v.parameter): v.criterion for v in trekid.identify(figure(4)).edges}
    assert credit == {
        "1 -> 3": "edgewise",
        "2 -> 3": "edge-nonidentifiability",
        "3 -> 4": "htc",
        "4 -> 5": "htc",
    }


def test_an_entry_lists_only_the_premises_that_it_used():
    for case in cases("left-open-55"):
        result = trekid.identify(case.graph, effort="verdicts")
        for entry in result.ledger:
            if entry.formula is not None:
                named = set(map(result.model.parameter, entry.formula.parameters()))
                assert {result.ledger[number].parameter for number in entry.premises} == named
            assert entry.proved <= all(result.ledger[number].proved for number in entry.premises)


def test_the_order_of_plugins_changes_nothing():
    names, source = list(trekid.Engine().criteria), random.Random(0)
    for case in cases("left-open-55")[::6]:
        shuffled = source.sample(names, len(names))
        assert (
            trekid.identify(case.graph, shuffled, ["ancestral", "tian"]).to_json()
            == trekid.identify(case.graph).to_json()
        )


@given(graphs(), st.randoms())
def test_labels_change_no_verdict(graph, source):
    name = dict(zip(graph.nodes, source.sample("abcde", len(graph.nodes)), strict=True))
    edges = [[(name[a], name[b]) for a, b in kind] for kind in (graph.directed, graph.bidirected)]
    one, other = (
        trekid.identify(graph),
        trekid.identify(trekid.MixedGraph(sorted(name.values()), *edges), seed=5),
    )
    for verdict in one:
        kind, a, b = verdict.parameter
        assert value(other[trekid.Parameter(kind, name[a], name[b])]) == value(verdict)


def test_json_is_the_same_bytes_in_any_process():
    text = "f =~ NA*a + b + c\ny ~ f + x\nx ~ y + w\nx ~~ y"
    models = [text, "a->b->c->a; c->d; a<->d; e->b"]
    script = f"import trekid\nfor m in {models!r}: print(trekid.identify(m).to_json())"
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2", "3")
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    ("fact", "objection"),
    [
        (Identified(("x", "y"), cov("x", "y") / cov("x", "x")), "wrong value"),
        (Identified(("x", "y"), trekid.solved(("x", "y"))), "uses x -> y, which is not identified"),
        (Identified(("x", "y"), cov("z", "nobody")), "not an observed variable"),
        (Identified(("x", "y"), cov("z", "y") / (cov("x", "x") - cov("x", "x"))), "divides by zero"),
        (trekid.Infinite(("x", "y")), "finitely many"),
    ],
)
def test_a_false_claim_names_the_rule_the_edge_and_the_graph(fact, objection):
    with pytest.raises(trekid.UnsoundRule, match=objection) as caught:
        trekid.identify(IV, [rule(fact)])
    assert all(part in str(caught.value) for part in ("'mine'", "x -> y", "z -> x; x -> y; x <-> y"))


@pytest.mark.parametrize(
    "fact", [Identified(("x", "y")), trekid.Finite(("x", "y"), 2), trekid.GloballyIdentifiable(True)]
)
def test_the_jacobian_refutes_claims_without_formulas(fact):
    with pytest.raises(trekid.UnsoundRule, match="Jacobian"):
        trekid.identify("x -> y; x <-> y", [rule(fact)])


def test_a_formula_cannot_read_a_latent():
    cheat = rule(Identified(("f", "b"), cov("f", "b") / cov("f", "f")), general=True)
    with pytest.raises(trekid.UnsoundRule, match="not an observed variable"):
        trekid.identify("f =~ a + b", [cheat])


def test_a_rule_cannot_copy_the_answer_from_its_own_point():
    @criterion("peek")
    def peek(state):
        yield Identified(("x", "y"), int(state.point.value(("x", "y"))))

    with pytest.raises(trekid.UnsoundRule):
        trekid.identify(IV, [peek])


def test_a_contradiction_names_both_derivations():
    with pytest.raises(trekid.Contradiction, match=r"(?s)'mine' claims that x -> y has 2 solutions.*by htc"):
        trekid.identify(IV, ["htc", rule(trekid.Finite(("x", "y"), 2), cost=50)])


def test_only_a_checked_witness_on_proved_premises_is_a_proof():
    fact = Identified(("z", "x"), cov("z", "x") / cov("z", "z"), witness={"why": "regression"})
    unchecked = trekid.identify(IV, [rule(fact), "error-covariance"], effort="verdicts")
    assert trekid.identify(IV, [rule(fact)])["z -> x"].entry.proved_by == "expansion"
    assert not unchecked["z -> x"].proved
    assert not unchecked["x <-> x"].proved
    assert trekid.identify(IV, [rule(fact, check=lambda state, fact: True)])["z -> x"].proved
    with pytest.raises(trekid.UnsoundRule, match="own check"):
        trekid.identify(IV, [rule(fact, check=lambda state, fact: False)])


@attrs.frozen
class Exogenous(trekid.Fact):
    node: str


@criterion("exogenous", cost=6)
def exogenous(state):
    return [
        Exogenous(v) for v in state.graph.nodes if not state.graph.parents(v) and not state.graph.siblings(v)
    ]


@criterion("regress", wakes_on=[Exogenous])
def regress(state):
    for fact in state.facts(Exogenous):
        for child in state.graph.children(fact.node):
            if len(state.graph.parents(child)) == 1:
                yield Identified(
                    (fact.node, child), cov(fact.node, child) / cov(fact.node, fact.node), uses=[fact]
                )


def test_rules_build_on_each_others_facts_and_verify_replays_them():
    engine = trekid.Engine([exogenous, regress])
    result = engine.identify(IV, ["exogenous", "regress"], [])
    assert [result.ledger[number].fact for number in result["z -> x"].entry.premises] == [Exogenous("z")]
    assert engine.verify(result.to_json())
    assert "Exogenous(node='z')" in trekid.load(result.to_json()).explain("z -> x")
    with pytest.raises(trekid.VerificationError, match="entry 0"):
        engine.verify(result.to_json().replace('{"node": "z"}', '{"node": "x"}'))


def test_a_rule_sleeps_until_there_is_news_for_it():
    runs = []
    trekid.identify(figure(2), [criterion("once", wakes_on=[])(runs.append), "htc", "trek-separation"], [])
    assert len(runs) == 1


def test_known_edges_are_assumptions_that_every_rule_honours():
    bow = "w -> y; x -> y; x <-> y; w <-> x"
    assert trekid.identify("x -> y; x <-> y", known=[("x", "y")]).status == "identified"
    result = trekid.identify("1 -> 2 -> 3 -> 1", known={(1, 2): 0.5})
    assert result.ledger[0].assumed
    assert result[1, 2].criterion == "known"
    assert result.status == "identified"
    for name in ("htc", "edgewise", "trek-separation", "determinantal-system", "groebner"):
        assert trekid.identify(bow, [name], [])["w", "y"].status == "undecided"
        assert trekid.identify(bow, [name], [], known=[("x", "y")])["w", "y"].status == "identified"


def test_a_known_zero_switches_an_instrument_off():
    assert trekid.identify(IV, known={("z", "x"): 0})["x", "y"].status == "infinite"


def test_a_budget_that_runs_out_is_named_with_the_way_to_raise_it():
    result = trekid.identify("1 -> 2 -> 3 -> 1", ["jacobian", "groebner"], budgets={"groebner": 10})
    assert (result[1, 2].status, result[1, 2].solutions) == ("finite", None)
    assert "--budget groebner=100" in result[1, 2].reason
    assert json.loads(result.to_json())["limits"][0]["budget"] == "groebner"
    cut = trekid.identify(figure(2), ["trek-separation"], [], budgets={"search": 5})
    assert "budget" in cut[4, 5].reason
    assert "budget" not in trekid.identify(figure(2), ["htc"], [])[4, 5].reason


def test_proved_only_leaves_out_what_is_probabilistic():
    for case in cases("left-open-55")[::5]:
        assert all(entry.proved for entry in trekid.identify(case.graph, proved_only=True).ledger)


def test_an_interrupted_run_keeps_what_it_knew():
    @criterion("slow", cost=11)
    def slow(state):
        raise KeyboardInterrupt

    with pytest.raises(trekid.Interrupted) as stop:
        trekid.identify(figure(4), ["htc", slow])
    assert stop.value.result[3, 4].status == "identified"
    assert stop.value.result[1, 3].reason == "the run was interrupted"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criteria": ["edgwise"]}, "Did you mean 'edgewise'"),
        ({"views": ["tain"]}, "Did you mean 'tian'"),
        ({"budgets": {"serch": 1}}, "Did you mean 'search'"),
        ({"known": [("y", "z")]}, "unknown parameter"),
        ({"known": {("z", "x"): float("nan")}}, "not a finite number"),
        ({"effects": [("x", "x")]}, "pair of two variables"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(trekid.ModelError, match=message):
        trekid.identify(IV, **options)


def test_the_library_logs_nothing_unless_asked(capsys):
    trekid.identify(figure(2))
    assert capsys.readouterr() == ("", "")


def test_deep_and_wide_graphs_stay_small_in_print():
    chain = trekid.MixedGraph(directed=[(i, i + 1) for i in range(1200)])
    result = trekid.identify(chain, effects=[(0, 1200)])
    assert len(str(result["total effect of 0 on 1200"].formula)) < 30_000
    assert trekid.verify(result.to_json())
    complete = trekid.MixedGraph(directed=[(i, j) for j in range(25) for i in range(j)])
    assert len(str(trekid.identify(complete, effects=[(0, 24)])["total effect of 0 on 24"].formula)) < 10_000
