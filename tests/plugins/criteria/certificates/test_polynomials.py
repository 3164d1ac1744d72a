"""The rules that write formulas and polynomials, against literal readings and planted values."""

import numpy as np
import pytest

import trekid
from tests.support import literal_relations
from tests.support.planted import plant
from tests.support.truth import all_graphs, census_sample, edges_with
from trekid import Model
from trekid.toolkit import graph_from_code
from trekid_plugins.criteria.maximal_minors import maximal_minors, products_needed

FACTOR_MODELS = list(map(literal_relations.small_factor_model, range(14)))


def test_elimination_reaches_what_all_multiples_of_the_gaps_do():
    reached = 0
    for graph in [graph for graph in all_graphs(4)[::40] if graph.directed]:
        result, literal = (
            trekid.identify(graph, ["elimination"], []),
            literal_relations.by_multiplied_gaps(Model(graph), 3),
        )
        assert literal <= edges_with(result) <= edges_with(trekid.identify(graph, effort="verdicts")), graph
        reached += len(literal)
    assert reached > 50


def test_univariate_writes_all_that_follows_from_one_edge():
    degrees = set()
    for case in [case for case in census_sample() if max(case.values, default=0) > 1 and all(case.values)][
        ::6
    ]:
        result = trekid.identify(case.graph, ["htc", "groebner", "univariate"], [], only_edges=True)
        if literal_relations.one_unknown_gives_all(case.graph) and max(case.values) < 5:
            assert [
                len(v.polynomial or "ab") - 1 for v in result.edges if v.polynomial or v.formula
            ] == case.values
            degrees.update(case.values)
    assert degrees >= {2, 3, 4}


def test_moment_products_reaches_every_ratio_of_monomials():
    reached = 0
    for model in FACTOR_MODELS:
        result, literal = (
            trekid.identify(model, ["moment-products"], []),
            literal_relations.by_ratios_of_products(model),
        )
        found = {v.parameter for v in result if v.entry}
        assert literal <= found and not any(map(result.tangent.moves, found)), model
        reached += len(literal)
    assert reached > 15


def test_relation_reaches_the_quotients_of_quadratics():
    reached = missed = 0
    for model in FACTOR_MODELS:
        result, literal = trekid.identify(model, ["relation"], []), literal_relations.by_relations(model, 2)
        left = literal - {v.parameter for v in result if v.formula and v.proved}
        # It samples the sets of quantities, so it may miss a few.
        reached, missed = reached + len(literal), missed + len(left)
    assert reached > 30 * max(1, missed)


@pytest.mark.parametrize(("code", "degree"), [((5, 5545, 44), 3), ((5, 74919, 12), 4), ((5, 70250, 577), 5)])
def test_a_polynomial_of_higher_degree_is_proved_and_has_the_planted_root(code, degree):
    graph = graph_from_code(*code)
    result, planted = trekid.identify(graph), plant(graph)
    assert trekid.verify(result.to_json())
    for verdict in (verdict for verdict in result.edges if verdict.status == "finite"):
        assert len(verdict.polynomial) == degree + 1 and result.ledger.bound(verdict.parameter).proved
    assert any(
        np.allclose(
            [found[edge] for edge in found],
            [planted.values[result[edge].parameter] for edge in found],
            atol=1e-6,
        )
        for found in result.real_solutions(planted.sigma)
    )


def test_edges_beside_infinite_ones_get_proved_formulas():
    result = trekid.identify(graph_from_code(5, 349, 432))
    assert [v.proved and bool(v.formula) for v in result.edges if v.status == "identified"] == [True] * 4
    assert trekid.verify(result.to_json())


def test_a_budget_that_stops_univariate_is_named():
    result = trekid.identify(graph_from_code(5, 74919, 12), budgets={"univariate": 10, "elimination": 0})
    assert all(
        v.polynomial is None and "univariate=" in v.reason for v in result.edges if v.status == "finite"
    )


def test_elimination_names_no_unsolved_edge_of_a_loop():
    result = trekid.identify("1 -> 4; 2 -> 3; 3 -> 2; 4 -> 1; 1 <-> 2; 1 <-> 4; 2 <-> 3", ["elimination"], [])
    assert edges_with(result) == {(2, 3)} and trekid.verify(result.to_json())


@pytest.mark.parametrize("rows", range(1, 6))
def test_the_products_for_maximal_minors_are_known_beforehand(rows):
    class Counted(int):
        def __mul__(self, other):
            products.append(self)
            return 0

    products = []
    maximal_minors([[Counted()] * (rows + 1)] * rows)
    assert len(products) == products_needed(rows)


def test_univariate_spends_nothing_on_steps_that_cannot_fit_its_budget(monkeypatch):
    monkeypatch.setattr("trekid_plugins.criteria.checks.curve.maximal_minors", None)
    result = trekid.identify(trekid.MixedGraph(directed=[(x, "y") for x in range(11)]), ["univariate"])
    assert all("--budget univariate=" in verdict.reason for verdict in result.edges)
