from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import trekid
from tests.support import families, literal
from tests.support.panels import PANELS
from tests.support.planted import plant
from tests.support.truth import latent_model, records
from trekid_plugins.criteria.checks.fixed_parts import Parts

FEEDBACK = """
f =~ a + b + c; g =~ d + e + h; k =~ i + j + l; m =~ n + o + p
f ~ g + k; g ~ f + m; f ~~ g
"""


def assert_formulas_give_planted_values(result):
    planted = plant(result.model.without_means())
    solver = result.at(planted.sigma, np.zeros(len(planted.sigma)) if result.model.design.means else None)
    for edge, value in solver.edges().items():
        assert value == pytest.approx(planted.values[result.model.parameter(edge)], rel=1e-5), edge


@pytest.mark.parametrize("script", [families.riclpm(4), families.change(5)], ids=["riclpm", "change"])
def test_the_usual_panel_models_are_proved_whole(script):
    result = trekid.identify(script)
    assert all(verdict.proved and verdict.formula is not None for verdict in result)
    assert trekid.verify(result.to_json())
    assert_formulas_give_planted_values(result)


@pytest.mark.parametrize("make", PANELS, ids=lambda make: make.__name__)
def test_other_models_over_time_are_proved_whole(make):
    result = trekid.identify(make(PANELS[make][1]))
    assert all(verdict.proved and (verdict.formula is not None or verdict.up_to_sign) for verdict in result)
    assert trekid.verify(result.to_json())


def test_a_long_change_model_is_solved_in_its_first_waves():
    witness = trekid.identify(families.change(14))["dx2 ~ lx1"].entry.fact.witness
    nodes = {node for row in witness["rows"] for node, _ in row["equations"] + row["instrument"]}
    assert nodes == {"dx3", "dx4", "x1", "y1"}


def test_the_change_model_has_all_its_implications():
    assert len(trekid.implications(families.change(5))) == 44


def test_each_differenced_equation_holds_in_the_planted_population():
    """The theorem, literally: the instrument is uncorrelated with the combined equations' rest."""
    result = trekid.identify(families.change(6))
    model = result.model.without_means()
    planted, parts = plant(model), Parts(model)
    place = {node: k for k, node in enumerate(model.observed)}

    def in_observed(weights):
        return sum(float(weight) * np.eye(len(place))[place[node]] for node, weight in weights.items())

    def rest(v):
        causes = (
            planted.values[model.parameter((p, v))] * in_observed(parts.stand_in(p))
            for p in parts.free_parents[v]
        )
        return in_observed(parts.stand_in_for_free_part(v)) - sum(causes)

    rows = [row for name in ("dx2 ~ lx1", "dy2 ~ ly1") for row in result[name].entry.fact.witness["rows"]]
    assert len(rows) == 4
    for row in rows:
        combined = sum(float(Fraction(weight)) * rest(v) for v, weight in row["equations"])
        instrument = in_observed({node: Fraction(weight) for node, weight in row["instrument"]})
        assert instrument @ planted.sigma @ combined == pytest.approx(0, abs=1e-9)
        assert abs(instrument @ planted.sigma @ rest(row["equations"][0][0])) > 1e-3


def test_why_not_says_that_there_is_no_trait_to_difference():
    result = trekid.identify("x -> y; x <-> y")
    assert "nothing to difference" in result.why_not("x -> y", "differenced-instruments")


def literal_error_variances(model):
    """Each observed a for which some H, T and S meet the theorem's conditions, by trying them all."""
    g, sigma = literal.Graph(model.graph), plant(model).sigma
    place = {node: k for k, node in enumerate(model.observed)}
    for a, H in product(model.observed, literal.subsets(model.graph.nodes, 1)):
        if a in H or len(H) > 3 or not g.pa[a] <= set(H):
            continue
        usable = [
            t
            for t in model.observed
            if t != a and (t in H or (g.pa[t] <= set(H) and a not in g.htr[t] | {t}))
        ]
        for T in (T for T in literal.subsets(usable) if len(T) == len(H)):
            measures = [a, *(t for t in T if t not in H)]
            S = [s for s in model.observed if all(s != v and s not in g.htr[v] for v in measures)]
            block = sigma[np.ix_([place[s] for s in S], [place[t] for t in T])]
            if S and np.linalg.matrix_rank(block, 1e-9) == len(T) and not g.pa[a] & g.htr[a]:
                yield a


def test_the_first_step_finds_only_what_its_theorem_allows_and_nearly_all_of_it():
    counts = Counter()
    for model in (latent_model(record) for record in records("random-latent")[:60]):
        if len(model.graph.nodes) > 10:
            continue
        measures = {v for v in model.observed if not set(model.latent).isdisjoint(model.graph.parents(v))}
        allowed = {
            a
            for a in literal_error_variances(model)
            if a in measures and model.error_term(a, a) not in model.fixed
        }
        result = trekid.identify(model, ["two-step"])
        found = {
            v.parameter.source
            for v in result
            if v.parameter.kind == "variance"
            and (v.criterion, v.view) == ("two-step", None)
            and len(v.entry.fact.witness["H"]) <= 3
        }
        assert found <= allowed
        counts.update(found=len(found), allowed=len(allowed))
    assert counts["found"] >= 0.9 * counts["allowed"] > 20


def test_the_second_step_runs_the_graph_criteria_on_the_latents():
    model = trekid.read(FEEDBACK)
    loadings = [
        p
        for p in model.parameters
        if p.kind == "directed" and p.target in model.observed and p not in model.fixed
    ]
    result = trekid.identify(model, ["two-step", "htc"], known=loadings)
    assert (result["f ~ g"].entry.view, result["f ~ g"].criterion, result["f ~ g"].proved) == (
        "two-step",
        "htc",
        True,
    )
    assert trekid.verify(result.to_json())


def test_uncorrelated_factors_with_two_indicators_are_not_identified_in_two_steps():
    result = trekid.identify("f =~ a + b; g =~ c + d; f ~~ 0*g", ["two-step", "htc", "error-covariance"])
    assert {verdict.criterion for verdict in result} == {"fixed", None}
