import pytest

import trekid
from tests.support import algebra
from tests.support.truth import records
from trekid import MixedGraph, Model

CASES = {record["name"]: record for record in records("lavaan-latent")}
DEMOCRACY = """
ind60 =~ x1 + x2 + x3; dem60 =~ y1 + y2 + y3 + y4; dem65 =~ y5 + y6 + y7 + y8
dem60 + dem65 ~ ind60; dem65 ~ dem60
y1 ~~ y5; y2 ~~ y4 + y6; y3 ~~ y7; y4 + y6 ~~ y8
"""
GROWTH = "i =~ 1*t1 + 1*t2 + 1*t3 + 1*t4; s =~ 0*t1 + 1*t2 + 2*t3 + 3*t4"


@pytest.mark.parametrize("name", CASES)
def test_free_and_infinite_parameters_are_lavaans(name):
    model = trekid.read(CASES[name]["text"])
    assert set(model.parameters) - set(model.fixed) == set(map(model.parameter, CASES[name]["free"]))
    result = trekid.identify(model, budgets={"groebner": 10**6})
    assert {v.parameter for v in result if v.status == "infinite"} == set(
        map(model.parameter, CASES[name]["infinite"])
    )
    assert all(verdict.status != "undecided" for verdict in result)


@pytest.mark.parametrize(
    "text",
    [DEMOCRACY, GROWTH, *(CASES[n]["text"] for n in ("one_factor_three", "two_factors_two_each", "mimic"))],
)
def test_standard_models_have_a_proved_formula_for_everything(text):
    assert all(verdict.formula and verdict.proved for verdict in trekid.identify(text))


def test_a_sign_flip_is_two_solutions():
    result = trekid.identify("f =~ NA*a + l*b + m*c\nf ~~ 1*f\nproduct := l*m")
    assert [result[name].solutions for name in ("f -> a", "a <-> a", "product")] == [2, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "f =~ NA*a + b\ng =~ NA*c + d\nf ~~ 1*f\ng ~~ 1*g",
        "f =~ NA*a + b\ng =~ c + d\nf ~~ 1*f\ng ~ f",
        "f =~ NA*a + k*a + l*b + m*c\nk + l + m == 3",
        "f =~ a + b\na ~~ v*a\nb ~~ v*b",
    ],
)
def test_counts_agree_with_sympy(text):
    result = trekid.identify(text)
    expected = algebra.latent_counts(result.model)
    assert {parameter: result[parameter].solutions for parameter in expected} == expected


def test_many_factors_of_unit_variance_are_counted_within_the_budget():
    text = "\n".join(f"f{k} =~ NA*a{k} + b{k} + c{k}\nf{k} ~~ 1*f{k}" for k in range(12))
    counts = {(verdict.parameter.kind, verdict.solutions) for verdict in trekid.identify(text)}
    assert counts == {("directed", 2), ("covariance", 2), ("variance", 1)}


@pytest.mark.parametrize("text", ["f =~ NA*a + b + c", "f =~ NA*a + l*b + c\ng =~ NA*d + l*e + h"])
def test_a_latent_with_no_scale_is_diagnosed_in_those_words(text):
    result = trekid.identify(text)
    assert "has no scale" in result["f -> b"].reason
    assert "has no scale" in str(result)


def test_a_scale_may_come_through_a_constraint():
    assert trekid.identify("f =~ a + l*b + c\ng =~ NA*d + l*e + h").status == "identified"


def test_derived_quantities_get_verdicts():
    text = "m ~ a*x\ny ~ b*m + c*x\nm ~~ y\n"
    text += "indirect := a*b\ntotal := indirect + c\nroot := sqrt(a)\nodd := sqrt(b)\nno := a/(a - a)"
    statuses = {v.parameter.source: v.status for v in trekid.identify(text) if v.parameter.kind == "derived"}
    assert statuses == {
        "indirect": "infinite",
        "total": "identified",
        "root": "identified",
        "odd": "undecided",
        "no": "undecided",
    }


def test_a_latent_mediator_is_not_projected_into_a_direct_effect():
    model = Model(MixedGraph(directed=[("x", "f"), ("f", "y"), ("x", "y")]), ["f"])
    assert trekid.identify(model)["x", "y"].status == "infinite"
    assert trekid.identify(model, ["htc", "edgewise"])["x", "y"].status == "undecided"


def test_a_source_latent_is_projected():
    verdict = trekid.identify("dag { u [latent] z -> x -> y u -> {x y} }")["x", "y"]
    assert (verdict.criterion, verdict.view) == ("htc", "projection")


def test_negative_verdicts_do_not_come_back_from_the_larger_model():
    tied = "m ~ b*x\ny ~ b*w\ny ~~ w"
    assert trekid.identify(tied, ["edge-nonidentifiability", "htc-nonidentifiability"]).status == "undecided"
    assert trekid.identify(tied).status == "identified"


def test_a_formula_that_the_fixed_values_undo_is_dropped():
    result = trekid.identify("m ~ 1*z\nx ~ 1*m + -1*z\ny ~ x\nx ~~ y\nm ~~ y")
    assert result["x", "y"].status == "infinite"


def test_a_rule_for_mixed_graphs_sees_nothing_else():
    seen = []
    trekid.identify("f =~ a + b + c\nb ~ 0.5*a\nc ~ b", [trekid.criterion("spy")(seen.append)])
    assert seen
    assert all(state.model.is_mixed_graph and "f" not in state.graph.nodes for state in seen)


def test_feedback_among_latents_is_counted():
    text = "f =~ 1*a + 1*b\ng =~ 1*c + 1*d\nh =~ 1*e + 1*i\nf ~ g\ng ~ h\nh ~ f"
    assert trekid.identify(text)["g -> f"].solutions == 2


def test_a_loop_fixed_at_a_gain_of_one_is_bad_input_and_no_rules_fault():
    with pytest.raises(trekid.ModelError, match="gain of 1"):
        trekid.identify("f =~ a + b + c\nf ~ 1*a")
