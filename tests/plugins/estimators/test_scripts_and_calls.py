"""What the script asks for is what is fitted, or the fit is refused."""

import json

import pytest

import trekid
from tests.support.lavaan_fits import ANSWERS, FACTORS, SIMULATED, differences, simulated
from tests.support.truth import FAULTS
from trekid import ModelError


@pytest.mark.parametrize("name", SIMULATED)
def test_fits_agree_with_lavaan(name):
    model, call, has_gaps = SIMULATED[name]
    values, indices, errors = differences(
        model, call, simulated(has_gaps), json.loads(ANSWERS.read_text())[name]
    )
    assert values[0] < 1e-3 and indices[0] < 1e-3 and errors[0] < 0.01, (values, indices, errors)


def test_constraints_on_means_and_bounds_are_honoured():
    fit = trekid.estimate(FAULTS / "no-intercept.lav", FAULTS / "rows.csv")
    assert (fit["y ~ x"].estimate, fit.chi_square, fit.df) == pytest.approx((0.673, 10.619, 1), abs=1e-3)
    bound = trekid.estimate(FAULTS / "bound.lav", FAULTS / "rows.csv")
    assert bound["b"].estimate == 0 and "b >= 0 is active" in str(bound)
    with pytest.raises(ModelError, match="break a bound"):
        trekid.estimate(FAULTS / "bound.lav", FAULTS / "rows.csv", "formula")


@pytest.mark.parametrize("method", ["ml", "formula"])
def test_the_first_loading_is_positive(method):
    fit = trekid.estimate(FAULTS / "unit-variance.lav", FAULTS / "items.csv", method)
    assert [fit[f"f =~ {item}"].estimate for item in "abc"] == pytest.approx([0.985, 0.549, 0.865], abs=1e-3)
    assert fit["f =~ a"].se > 0.1


def test_a_bound_on_a_sign_turns_the_factor():
    fit = trekid.estimate("f =~ NA*a + k*b + c; f ~~ 1*f; k < 0", FAULTS / "items.csv")
    assert fit["f =~ a"].estimate == pytest.approx(-0.985, abs=1e-3)


def test_formulas_and_the_likelihood_agree_on_a_saturated_model_in_groups():
    model = trekid.read("f =~ a1 + a2 + a3", call="cfa(group = 'site')")
    ml, formula = (
        trekid.estimate(model, simulated(False), method, robust=True) for method in ("ml", "formula")
    )
    for name in ("f =~ a2 @3", "a1 ~ 1 @2", "f ~~ f"):
        assert (formula[name].estimate, formula[name].se) == pytest.approx(
            (ml[name].estimate, ml[name].se), rel=1e-4
        )


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ("cfa(ordered = TRUE)", "ordered items"),
        ("cfa(estimator = 'GLS')", "GLS.*--estimator ML"),
        ("cfa(se = 'bootstrap')", "bootstrap.*--estimator ML"),
        ("cfa(test = 'satorra.bentler')", "satorra"),
        ("cfa(cluster = 'site')", "cluster"),
        ("cfa(missing = 'pairwise')", "pairwise.*--missing"),
        ("cfa(sampling.weights = 'x')", "sampling.weights"),
        ("cfa(likelihood = 'wishart')", "wishart"),
    ],
)
def test_what_is_not_fitted_is_refused_by_name(call, named):
    with pytest.raises(ModelError, match=named):
        trekid.estimate(trekid.read(FACTORS, call=call), simulated(False))


def test_the_way_out_that_a_refusal_names_works():
    model, data = trekid.read(FACTORS, call="cfa(estimator = 'GLS', se = 'bootstrap')"), simulated(False)
    assert (
        trekid.estimate(model, data, estimator="ML").chi_square == trekid.estimate(FACTORS, data).chi_square
    )


def test_what_is_not_identified_gets_no_standardised_value():
    fit = trekid.estimate("f =~ a1 + a2", simulated(False))
    assert fit["f =~ a1"].estimate == 1
    assert [fit[name].standardized for name in ("f =~ a1", "f =~ a2", "a1 ~~ a1")] == [None] * 3


def test_the_diagram_has_the_estimates_on_its_arrows():
    fit = trekid.estimate(FAULTS / "unit-variance.lav", FAULTS / "items.csv")
    assert ">0.549</text>" in fit.render("svg") and "CFI" in fit.render("html")
