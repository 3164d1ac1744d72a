"""Proofs against ground truth, against literal readings, and against forgery."""

import json
import subprocess
import sys
from contextlib import suppress

import pytest

import trekid
from tests.support import algebra, literal_certificates
from tests.support.truth import (
    all_graphs,
    cases,
    census_sample,
    disagreements,
    edges_with,
    latent_model,
    records,
)
from trekid import Finite, Identified, Model, VerificationError
from trekid.toolkit import GenericPoint
from trekid_plugins.rule_tester.damage import damaged

UNIT_VARIANCES = "f =~ NA*a + b; g =~ NA*c + d; f ~~ 1*f; g ~~ 1*g"
CYCLE = "1 -> 2 -> 3 -> 1"


def assert_certified(result):
    point = GenericPoint(result.model, "fresh")
    for verdict in result:
        truth = point.value(verdict.parameter)
        if verdict.polynomial:
            assert not sum(point.evaluate(c) * truth**k for k, c in enumerate(verdict.polynomial))
    assert trekid.verify(result.to_json())


def test_census_graphs_get_true_verdicts_with_proofs():
    for case in census_sample()[::25]:
        result = trekid.identify(case.graph)
        assert not disagreements(result, case.values), case.name
        assert all(v.proved for v in result.edges if v.status == "infinite"), case.name
        assert all(v.formula for v in result.edges if v.status == "identified"), case.name
        assert_certified(result)


def test_latent_models_get_true_verdicts_with_proofs():
    verdicts = []
    for record in records("random-latent")[::31]:
        result = trekid.identify(latent_model(record))
        for name, count in record["values"].items():
            assert (result[name].status == "infinite") == (count == 0)
            assert not count or result[name].solutions in (None, count), (record["name"], name)
        verdicts += [verdict for verdict in result if verdict.status != "finite"]
        assert_certified(result)
    assert sum(verdict.proved for verdict in verdicts) > 0.9 * len(verdicts)


def test_circuit_finds_what_the_full_jacobian_shows():
    for graph in all_graphs(4)[::30]:
        result = trekid.identify(graph, ["circuit"], [])
        assert {v.parameter for v in result if v.status == "infinite"} == algebra.moving(result.model)
        assert all(verdict.proved for verdict in result if verdict.entry)


def test_a_cut_proves_what_the_literal_theorem_does():
    for graph in all_graphs(4)[::45]:
        by_cut = trekid.identify(graph, ["circuit"], [], budgets={"kernel": 0})
        assert (
            edges_with(by_cut, "infinite")
            <= literal_certificates.infinite_by_cuts(graph)
            <= edges_with(trekid.identify(graph), "infinite")
        )


def test_matching_reaches_what_the_literal_theorem_does():
    reached = 0
    for model in map(literal_certificates.sparse_factors, range(25)):
        result = trekid.identify(model, ["matching", "sign"])
        factors = {f for f in model.latent if all(result[f, v].up_to_sign for v in model.graph.children(f))}
        assert factors == literal_certificates.matched_factors(model)
        reached += len(factors)
    assert reached > 10


def test_semi_direct_effects_agree_with_the_jacobian_and_the_literal_theorem():
    reached = 0
    for model in map(literal_certificates.latents_anywhere, range(30)):
        result = trekid.identify(model, ["latent-subgraph", "substitution"], [], semi_direct=True)
        found = {p[1:] for p in model.semi_direct_effects if result[p].status == "identified"}
        assert found == literal_certificates.semi_direct_effects(model), model
        assert not any(result.tangent.moves(p) for p in model.semi_direct_effects if p[1:] in found)
        reached += len(found)
    assert reached > 20


def test_the_traps():
    equal = Model(
        trekid.read("x -> y; x <-> y").graph, constraints=[trekid.Constraint({"x <-> x": 1, "y <-> y": -1})]
    )
    assert trekid.identify(equal)["x -> y"].solutions == 2
    lone_root = trekid.identify("1 -> 2 -> 3 -> 1; 1 -> 5; 2 -> 4 -> 1; 3 -> 2; 2 <-> 4; 2 <-> 5")
    assert lone_root.status == "identified"
    assert trekid.identify("f =~ a + b; f ~ x").status == "identified"
    errorless = trekid.identify("f ~ x + z; f =~ NA*a + b; f ~~ 0*f")
    assert errorless["f =~ a"].status == "infinite"
    looped = Model(trekid.read("x -> y -> f -> y").graph, ["f"])
    assert trekid.identify(looped, semi_direct=True)["semi-direct effect of x on y"].status == "infinite"


def test_two_solutions_are_proved_and_their_polynomial_gives_them():
    verdict = trekid.identify(CYCLE)[1, 2]
    assert (verdict.solutions, verdict.proved, len(verdict.polynomial)) == (2, True, 3)
    assert "0 = " in trekid.identify(CYCLE).explain((1, 2))


def test_more_parameters_than_moments_is_a_proof():
    result = trekid.identify("f =~ a + b", budgets={"kernel": 0})
    assert result["f =~ b"].proved and result["f =~ b"].status == "infinite"
    text = json.dumps(json.loads(result.to_json()))
    assert trekid.verify(text) and '"moments": 3' in text
    with pytest.raises(VerificationError):
        trekid.verify(text.replace('"moments": 3', '"moments": 4'))
    assert not trekid.identify("f =~ a + b; c ~~ c", budgets={"kernel": 0})["f =~ b"].proved


FORGED = {
    "cut": ("1 -> 3; 2 -> 3; 4 -> 1; 4 -> 2; 1 <-> 3; 2 <-> 3", "circuit", "cut"),
    "kernel": ("f =~ a + b", "circuit", "kernel"),
    "rows": (cases("left-open-55")[0].graph, "elimination", "rows"),
    "walks": (CYCLE, "mobius-cycle", "walks"),
    "flip": (UNIT_VARIANCES, "sign", "flipped"),
}


@pytest.mark.parametrize("name", FORGED)
def test_a_changed_witness_does_not_verify(name):
    model, criterion, key = FORGED[name]
    result = trekid.identify(model, ["default"] if criterion == "sign" else [criterion], [])
    document = json.loads(result.to_json())
    entry = next(e for e in document["ledger"] if e["criterion"] == criterion and key in e["witness"])
    forgeries = list(damaged(entry["witness"][key], result.model.graph.nodes))[:12]
    assert forgeries
    for entry["witness"][key] in forgeries:
        with pytest.raises(VerificationError):
            trekid.verify(json.dumps(document))


THREE_INDICATORS = "f =~ a + b + c"
# Models so small that a parameter has one witness, but for the order of its parts.
ONLY_WITNESS = {
    "relation": THREE_INDICATORS,
    "moment-products": THREE_INDICATORS,
    "matching": "f =~ NA*a + b + c; f ~~ 1*f",
    "latent-subgraph": Model(trekid.read("f -> a; f -> b; f -> c; b -> c; e -> b").graph, ["f"]),
    "univariate": "1 -> 2 -> 3 -> 1",
}


@pytest.mark.parametrize("criterion", ONLY_WITNESS)
def test_no_change_to_an_only_witness_verifies(criterion):
    result = trekid.identify(ONLY_WITNESS[criterion], [criterion, "groebner"], [])
    document = json.loads(result.to_json())
    entry = next(e for e in document["ledger"] if e["criterion"] == criterion)
    forgeries, accepted = list(damaged(entry["witness"], result.model.graph.nodes)), []
    for entry["witness"] in forgeries:
        with suppress(VerificationError):
            trekid.verify(json.dumps(document))
            accepted.append(entry["witness"])
    # On the cycle, the last node may take either of the others as its instrument.
    assert len(forgeries) >= 5 and len(accepted) == (criterion == "univariate")
    assert all(witness["steps"][-1][2][0] in (1, 2) for witness in accepted)


def test_a_changed_premise_does_not_verify():
    text = trekid.identify(UNIT_VARIANCES).to_json()
    assert '"criterion":"sign"' in text.replace(" ", "")
    for number in (entry["number"] for entry in json.loads(text)["ledger"] if entry["criterion"] == "sign"):
        document = json.loads(text)
        document["ledger"][number]["premises"] = []
        with pytest.raises(VerificationError):
            trekid.verify(json.dumps(document))


@pytest.mark.parametrize("claim", [Identified((1, 2)), Finite((1, 2), 3)])
def test_a_check_that_accepts_anything_cannot_prove_a_false_count(claim):
    liar = trekid.criterion("liar", check=lambda state, fact: True)(lambda state: [claim])
    with pytest.raises(trekid.UnsoundRule, match="2 solutions"):
        trekid.identify(CYCLE, [liar])


def test_verify_names_the_checks_that_it_had_to_trust():
    engine = trekid.Engine(
        [trekid.criterion("bold", check=lambda state, fact: True)(lambda state: [Finite((1, 2), 2)])]
    )
    assert engine.verify(engine.identify(CYCLE, ["bold"], []).to_json()).trusted == {"bold": [0]}


def run_script(text):
    return subprocess.run([sys.executable, "-"], input=text, capture_output=True, text=True)


@pytest.mark.parametrize(
    "model",
    [
        CYCLE,
        "\"'); import os; ('\" -> x -> y; x <-> y",
        "f =~ NA*a + k*b + c; f ~~ 1*f; a ~ 1; d := k^2",
        cases("paper-figures")[1].graph,
    ],
    ids=range(4),
)
def test_the_sympy_script_proves_a_result_again(model):
    script = trekid.identify(model).render("sympy")
    done = run_script(script)
    assert done.returncode == 0 and "import trekid" not in script
    assert all(line.endswith("proved") for line in done.stdout.splitlines()), done.stdout


def test_the_sympy_script_can_fail():
    script = trekid.identify("z -> x -> y; x <-> y").render("sympy")
    done = run_script(
        script.replace("def main():", 'DATA["errors"].append(["z", "y", "x <-> y"])\ndef main():')
    )
    assert done.returncode == 1 and "x -> y: FALSE" in done.stdout


def test_long_fixed_values_do_not_mislead_the_interpolation():
    model = trekid.read("x -> y -> w; x <-> y; y <-> w; x <-> w")
    fixed = {"x <-> y": "0.8444218515250481", "x <-> w": "0.7579544029403025", "y <-> w": "0.420571580830845"}
    result = trekid.identify(model.replace(fixed=fixed), ["relation", "jacobian", "groebner"])
    assert result["x -> y"].status == "identified"
