import json
from math import inf

import pandas as pd
import pytest

import trekid
from tests.support.planted import plant
from tests.support.truth import cases
from trekid import ModelError

BOW, INSTRUMENT, FRISCH = "x -> y; x <-> y", "z -> x -> y; x <-> y", "f =~ x; x ~~ NA*x; y ~ f"
TWO = pd.DataFrame([[2, 1.2], [1.2, 3]], list("xy"), list("xy"))
THREE = pd.DataFrame([[1, 0.2, 0.4], [0.2, 1, 0.3], [0.4, 0.3, 1]], list("zxy"), list("zxy"))


def test_a_confounded_edge_against_the_correlation():
    curve = trekid.sensitivity(BOW, TWO, "x -> y", vary="x <-> y", n=200)
    assert [curve.at(rho).estimate for rho in (-0.3, 0, 0.3)] == pytest.approx(
        [0.93578, 0.6, 0.26422], abs=1e-5
    )
    assert (curve.zero, curve.at(0).se) == pytest.approx((0.4899, (2.28 / 2 / 200) ** 0.5), abs=1e-5)
    assert curve.at(curve.loses_significance).lower == pytest.approx(0, abs=1e-6)
    assert (str(curve.formula), curve.result["x -> y"].proved) == ("(cov(x, y) - ω[x <-> y]) / var(x)", True)


def test_a_correlation_may_be_reached_twice_or_never():
    curve = trekid.sensitivity(INSTRUMENT, THREE, "x -> y", vary="z <-> y", n=200)
    assert [curve.at(0.3).estimate, *curve.others_at(0.3)] == pytest.approx([0.529, -2.649], abs=1e-3)
    with pytest.raises(ModelError, match=r"does not reach .* to 0\.409"):
        curve.at(0.42)


def test_an_identified_model_is_varied_in_what_it_assumes_away():
    curve = trekid.sensitivity(INSTRUMENT, THREE, "x -> y", n=200)
    assert str(curve.varied[0].parameter) == "z -> y"
    assert (curve.at(0.1).estimate, curve.zero) == pytest.approx(((0.4 - 0.1) / 0.2, 0.4))


def test_an_error_variance_is_varied_as_a_reliability():
    curve = trekid.sensitivity(FRISCH, TWO, "y ~ f", n=200)
    assert (curve.at(0.8).estimate, curve.at(0.8).admissible, curve.at(0.2).admissible) == (
        pytest.approx(0.75),
        True,
        False,
    )


def test_it_says_which_more_are_needed_and_draws_a_contour(cli, tmp_path):
    model = f"{FRISCH}; f ~~ y"
    with pytest.raises(ModelError, match="Vary f ~~ y too"):
        trekid.sensitivity(model, TWO, "y ~ f", "reliability of x", n=200)
    TWO.to_csv(tmp_path / "two.csv")
    arguments = ("sensitivity", model, tmp_path / "two.csv", "y ~ f", "-n", 200)
    assert "y ~ f = 1<" in cli(*arguments, "--format", "html").stdout
    data = json.loads(
        cli(*arguments, "--vary", "x ~~ x", "--vary", "f ~~ y", "--at", "0.8,0", "--format", "json").stdout
    )
    assert data["points"][0]["estimate"] == pytest.approx(0.75)
    assert (
        "<polygon" in cli("sensitivity", BOW, *arguments[2:3], "x -> y", "-n", 200, "--format", "html").stdout
    )


@pytest.mark.parametrize(
    ("model", "effect", "assume", "expected"),
    [
        (FRISCH, "y ~ f", (), (0.6, 2.5, 1)),
        (FRISCH, "y ~ f", "reliability of x is at least .7", (0.6, 0.6 / 0.7, 1)),
        (BOW, "x -> y", (), (-inf, inf, None)),
        (BOW, "x -> y", ["x <-> y > 0"], (-inf, 0.6, None)),
        (BOW, "x -> y", ["-0.3 < cor(x, y) <= 0.3"], (0.26422, 0.93578, 1)),
        ("x -> y", "x -> y", (), (0.6, 0.6, 1)),
        ("y ~ x; x ~~ c*y; c < 0", "y ~ x", (), (0.6, inf, 1)),
    ],
)
def test_exact_bounds(model, effect, assume, expected):
    span = trekid.bounds(model, TWO, effect, assume, n=200)
    assert (span.exact, span.sign) == (True, expected[2])
    assert (span.lower, span.upper) == pytest.approx(expected[:2], abs=1e-5)
    assert "sample's moments" in str(span)


def test_more_dimensions_are_searched_and_say_so():
    span = trekid.bounds(
        f"{FRISCH}; f ~~ y", TWO, "y ~ f", ["reliability of x >= 0.7", "0 < cor(f, y) < 0.3"], n=200
    )
    assert (span.lower, span.upper) == pytest.approx((0.26422, 0.6 / 0.7), abs=1e-4)
    assert not span.exact
    assert "may be wider" in str(span)


@pytest.mark.parametrize(
    ("assume", "cause"), [("x <-> y", "write an inequality"), ("x <-> x < -1", "no range of admissible")]
)
def test_bad_inequalities_are_refused(assume, cause):
    with pytest.raises(ModelError, match=cause):
        trekid.bounds(BOW, TWO, "x -> y", assume, n=200)


def test_a_known_error_term_is_like_one_fixed_at_a_generic_number():
    compared = 0
    graphs = (trekid.Model(case.graph) for case in cases("random-small")[::45] if len(case.graph.nodes) < 7)
    for model in [*graphs, trekid.read("f =~ NA*a + b + c"), trekid.read("f =~ a + b")]:
        for term in [p for p in model.parameters if p.kind != "directed"][::4]:
            known = trekid.identify(model, known=[term], budgets={"work": 100_000})
            fixed = trekid.identify(model.replace(fixed={**model.fixed, term: "0.7319"}), ["jacobian"])
            assert [v.status == "infinite" for v in known] == [v.status == "infinite" for v in fixed]
            assert trekid.verify(known.to_json())
            compared += 1
    assert compared > 10


def test_a_file_cannot_hide_that_an_error_term_is_known():
    document = json.loads(trekid.identify(BOW).to_json())
    document["settings"]["known"] = {"x <-> y": None}
    with pytest.raises(trekid.TrekidError, match="as if all were free"):
        trekid.verify(json.dumps(document))


def test_a_correlation_is_not_enough_while_its_variance_moves():
    model = "w -> x; w -> y; w <-> x; w <-> y; x <-> y"
    with pytest.raises(ModelError, match="not enough"):
        trekid.sensitivity(
            model, THREE.set_axis(list("wxy")).set_axis(list("wxy"), axis=1), "w -> x", "x <-> y", n=200
        )


def test_what_cancels_on_the_model_leaves_no_false_bound():
    planted = plant("z -> w -> x -> y; x <-> y; w -> y")
    sigma = pd.DataFrame(planted.sigma, planted.model.observed, planted.model.observed)
    span = trekid.bounds(planted.model, sigma, "x -> y", n=200)
    assert (span.exact, span.lower, span.upper) == (True, -inf, inf)


@pytest.mark.parametrize("vary", [None, "x <-> y"])
def test_a_diagrams_confounder_is_varied_as_a_correlation(vary):
    diagram = "dag { u [latent] x [exposure] y [outcome] u -> x; u -> y; x -> y }"
    assert trekid.sensitivity(diagram, TWO, vary=vary, n=200).zero == pytest.approx(0.4899, abs=1e-4)
