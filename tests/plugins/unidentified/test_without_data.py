import json

import numpy as np
import pytest

import trekid
from tests.support import cumulants
from tests.support.planted import plant
from tests.support.truth import cases, latent_model, records
from trekid import ModelError


@pytest.mark.parametrize("seed", range(40))
def test_non_gaussian_verdicts_are_those_of_the_cumulants(seed):
    graph = cumulants.random_acyclic(seed)
    verdicts = trekid.non_gaussian(graph)
    assert {v.parameter[1:] for v in verdicts if v.identified} == cumulants.identified_edges(graph)
    for verdict in verdicts:
        paths, cut = verdict.witness["paths"], verdict.witness["cut"]
        assert len(paths) - len(cut) == verdict.identified
        assert all(path[0] in verdict.witness["sources"] for path in paths)


def test_non_normal_errors_identify_more_and_latents_are_projected_out(cli):
    model = "a -> b -> c; a <-> b; b <-> c"
    assert trekid.identify(model)["a -> b"].status == "infinite"
    assert [trekid.non_gaussian(model)[edge].identified for edge in ("a -> b", "b -> c")] == [False, True]
    assert not trekid.non_gaussian("u [latent]; u -> x; u -> y; x -> y")["x -> y"].identified
    assert (
        "independent" in json.loads(cli("non-gaussian", model, "--format", "json").stdout)["assumptions"][0]
    )


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("a -> b -> a", "cycle"),
        ("m [latent]; x -> m -> y", "cannot be projected out"),
        ("y ~ b*x + b*w", "tied"),
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(model, cause):
    with pytest.raises(ModelError, match=cause):
        trekid.non_gaussian(model)


def test_an_unscaled_factor_has_standardised_loadings(cli):
    found = trekid.combinations("f =~ NA*a + b + c")
    assert (found.complete, len(found), found[0].how, found[0].proved) == (True, 6, "up to sign", True)
    assert (
        "All the same, the standardised f =~ a is determined up to sign"
        in cli("identify", "f =~ NA*a + b + c").stdout
    )


def test_two_items_give_a_product_and_a_sum(cli):
    assert cli("combinations", "f =~ a + b").stdout.split("\n")[:2] == [
        "(f =~ b) * (f ~~ f) is determined: it is cov(a, b).",
        "(f ~~ f) + (a ~~ a) is determined: it is var(a).",
    ]


def test_each_value_is_that_of_its_formula_and_a_complete_list_has_the_rank():
    models = [
        *map(latent_model, records("random-latent")[:16]),
        *(trekid.Model(c.graph) for c in cases("random-small")[:60:4]),
    ]
    checked = 0
    for model in models:
        result = trekid.identify(model, ["jacobian"], seed=7)
        if result.status != "infinite":
            continue
        found, planted = trekid.combinations(model), plant(model)
        assert found.complete == (len(found) == model.moment_count - result.df)
        solver = result.at(planted.sigma)
        for item in (item for item in found if item.value is not None and item.kind != "parameter"):
            value, true = solver.near({0: item.value})[0].value, item.formula.differentiate(planted.values)[0]
            assert value == pytest.approx(np.abs(true) if item.how == "up to sign" else true), item.text
            checked += 1
    assert checked > 20


def test_means_complete_a_list():
    assert trekid.combinations("f =~ a + b + c; f ~ 1").complete
