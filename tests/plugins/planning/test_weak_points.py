import json

import pytest

import trekid
from tests.support import families, literal_weak_points
from tests.support.truth import cases, latent_model, records

TWO_BY_TWO = "f =~ a + b; g =~ c + d"
THREE_WAVES = """
t =~ 1*x1 + 1*x2 + 1*x3; w1 =~ 1*x1; w2 =~ 1*x2; w3 =~ 1*x3
w2 ~ w1; w3 ~ w2; w1 ~~ w1; w2 ~~ w2; w3 ~~ w3; t ~~ t
"""


def found(model, **options):
    points = trekid.weak_points(trekid.read(model, **options))
    return {
        " & ".join(f"{p} = {q}" for p, q in point.conditions): set(map(str, point.loses)) for point in points
    }


def test_an_instrument_must_be_relevant():
    lost = {"x -> y", "x <-> y", "y <-> y"}
    assert found("z -> x -> y; x <-> y") == {"z -> x = 0": lost}
    assert found("z -> x -> y; x <-> y; w -> x") == {"z -> x = 0 & w -> x = 0": lost}
    assert found("z -> x -> y; x <-> y; w -> x; v -> x") == {"z -> x = 0 & w -> x = 0 & v -> x = 0": lost}


def test_two_factors_with_two_indicators_must_be_correlated():
    points = found(TWO_BY_TWO)
    assert list(points) == ["f <-> g = 0", "f -> b = 0", "g -> d = 0"]
    assert (len(points["f <-> g = 0"]), points["f -> b = 0"]) == (8, {"f <-> f", "a <-> a"})


def test_correlated_errors_leave_two_loadings_that_matter():
    points = found("f =~ a + b + c + d; a ~~ b")
    assert "f <-> f" in points["f -> c = 0"] & points["f -> d = 0"]


def test_a_random_intercept_fails_at_a_lag_of_one():
    assert "w2 -> w3 = 1" in found(THREE_WAVES, call="lavaan")


@pytest.mark.parametrize("model", ["a -> b -> c; a -> c", "x -> m -> y; x <-> y"])
def test_some_models_have_none(model):
    assert found(model) == {}


def test_ties_across_groups_need_both_covariances_to_vanish():
    points = found(TWO_BY_TWO, call='cfa(group = "g", group.equal = c("loadings", "intercepts"))')
    assert not any(name.count("&") == 0 and "<->" in name for name in points)
    assert any("f <-> g = 0" in name for name in found(TWO_BY_TWO, call='cfa(group = "g")'))


def test_ordered_items_have_them_too():
    assert "f <-> g = 0" in found(TWO_BY_TWO, call="cfa(ordered = TRUE)")


MODELS = [
    *map(latent_model, records("random-latent")[:14]),
    *(trekid.Model(case.graph) for case in cases("random-small")[::120]),
]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_the_list_is_that_of_a_brute_force_search(model):
    assert literal_weak_points.listed(model, trekid.weak_points(model)) == literal_weak_points.weak_points(
        model
    )


def test_a_search_that_is_cut_short_says_so():
    points = trekid.weak_points(families.bifactor(24), work=10_000)
    assert points.cut_short
    assert "raise --work" in str(points)


def test_alike_points_share_a_sentence_and_identify_names_the_first(cli):
    first, second, *_ = cli("weak-points", TWO_BY_TWO).stdout.split("\n")
    assert (
        "If they are not, both loadings, both latent variances and all four error variances are lost."
        in first
    )
    assert second.endswith("lost if (g =~ d) = 0.")
    assert cli("identify", TWO_BY_TWO).stdout.split("\n")[1] == first.removeprefix("1. ")
    data = json.loads(cli("weak-points", TWO_BY_TWO, "--format", "json").stdout)
    assert data["weak_points"][0]["conditions"] == [{"parameter": "f <-> g", "equals": 0}]


def test_a_diagram_is_qualified_only_by_what_loses_its_effect():
    text = "dag { x [exposure]; y [outcome]; x -> y; z -> a -> b; a <-> b }"
    assert "rests on" not in trekid.identify(text).render("table")


@pytest.mark.parametrize("command", ["identify", "weak-points"])
def test_pages_mark_them_and_keep_names_as_text(cli, command):
    page = cli(command, '"<i>z" -> x -> y; x <-> y', "--format", "html").stdout
    assert page.count('class="weak"') == 1
    assert "<i>z" not in page
