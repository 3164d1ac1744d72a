import pytest

import trekid
from tests.support.families import FAMILIES

RANDOM_INTERCEPTS = """
RIx =~ 1*x1 + 1*x2 + 1*x3; RIy =~ 1*y1 + 1*y2 + 1*y3
wx1 =~ 1*x1; wx2 =~ 1*x2; wx3 =~ 1*x3; wy1 =~ 1*y1; wy2 =~ 1*y2; wy3 =~ 1*y3
wx2 + wy2 ~ wx1 + wy1; wx3 + wy3 ~ wx2 + wy2
wx1 ~~ wy1; wx2 ~~ wy2; wx3 ~~ wy3; RIx ~~ RIy
"""
STARTS = """
t =~ 1*v1 + 1*v2 + 1*v3 + 1*v4; w1 =~ 1*v1; w2 =~ 1*v2; w3 =~ 1*v3; w4 =~ 1*v4
w2 ~ w1; w3 ~ w2; w4 ~ w3; t ~~ 0*w1
"""
TWINS = "\n".join(
    [
        *(f"{p}{k} =~ c({p.lower()}, {p.lower()})*t{k}; {p}{k} ~~ 1*{p}{k}" for p in "ADK" for k in (1, 2)),
        "A1 ~~ c(1, 0.5)*A2; D1 ~~ c(1, 0.25)*D2; K1 ~~ 1*K2; t1 ~~ c(e, e)*t1; t2 ~~ c(e, e)*t2",
    ]
)
TRAITS_AND_METHODS = "\n".join(
    [
        *(f"{t} =~ {t}1 + {t}2 + {t}3" for t in "abc"),
        "m1 =~ b1 + a1 + c1; m2 =~ a2 + b2 + c2; m3 =~ a3 + b3 + c3",
    ]
)


def first(text, call="sem"):
    return trekid.suggest(trekid.read(text, call=call), most=3)


@pytest.mark.parametrize(
    "name", ["esem", "groups", "longitudinal", "riclpm", "change", "twolevel", "bifactor"]
)
def test_the_first_repair_of_a_family_gives_the_whole_model_or_its_equal(name):
    make, size, _ = FAMILIES[name]
    (repair,) = trekid.suggest(make(size, broken=True), most=1)
    judged = trekid.identify(repair.model, [])
    assert (judged.tangent.dimension, judged.df) == (0, repair.df)
    assert repair.df == trekid.identify(make(size), []).df


def test_two_slips_are_mended_together():
    repair = first(RANDOM_INTERCEPTS)[0]
    assert (repair.kind, repair.df, len(repair.lines)) == ("mend a slip", 1, 10)
    assert trekid.identify("\n".join([RANDOM_INTERCEPTS, *repair.lines])).status == "identified"


def test_only_parameters_of_one_role_are_tied_and_residuals_get_no_indicator():
    texts = [repair.text for repair in trekid.suggest(STARTS)]
    assert any("v1, v2, v3 and v4 equal error variances over time" in text for text in texts[:3])
    assert not any(
        word in text for text in texts for word in ("loadings", "indicator of w", "instrument for w")
    )


def test_a_twin_model_drops_a_component_but_not_the_additive_one():
    assert [repair.lines for repair in first(TWINS, "lavaan(group = 'zygosity')")] == [["d == 0"], ["k == 0"]]


def test_traits_and_methods_are_made_uncorrelated():
    assert (len((repair := first(TRAITS_AND_METHODS)[0]).lines), repair.df) == (9, 12)


def test_a_mean_is_fixed_in_the_first_group_only():
    call = "cfa(group = 'g', group.equal = c('loadings', 'intercepts'))"
    assert first("f =~ a + b + c; f ~ c(NA, NA)*1", call)[0].lines == ["f ~ c(0, NA)*1"]


def test_a_confounder_is_measured_and_the_effect_is_never_dropped():
    repairs = trekid.suggest("dag { u [latent] x [exposure] y [outcome] u -> x; u -> y; x -> y }")
    assert repairs[0].text.startswith("Measure u.")
    assert all(("x", "y") in repair.model.graph.directed for repair in repairs)
    assert first("b ~ a; a ~~ b")[0].lines == ["a ~~ 0*b"]


def test_two_waves_get_a_third():
    text = "t =~ 1*x1 + 1*x2; w1 =~ 1*x1; w2 =~ 1*x2; w2 ~ w1; w1 ~~ w1; w2 ~~ w2; t ~~ t"
    repair = first(text, "lavaan")[0]
    assert (repair.kind, repair.model.observed) == ("collect more", ("x1", "x2", "x3"))


def test_a_lone_indicator_is_not_sent_to_growth():
    model = "f =~ x; x ~~ NA*x; y ~ f"
    assert "growth" not in trekid.identify(model).render("table")
    assert first(model)[0].lines == ["x ~~ 0*x"]


def test_a_parameter_that_has_a_label_gets_no_second():
    lines = [repair.lines for repair in first("f =~ a + k*b; a ~~ p*a; b ~~ q*b")]
    assert ["f =~ k*a"] in lines
    assert not any("e_" in line for own in lines for line in own)
