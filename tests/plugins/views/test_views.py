import pytest

import trekid
from tests.support.planted import plant
from tests.support.truth import cases, census_sample, edges_with
from trekid import cov
from trekid.toolkit import Decomposition, View

NEEDS_TIAN = "5:5001,290"
NEEDS_ANCESTRAL = "5:380,449"


@pytest.mark.parametrize(("text", "view"), [(NEEDS_TIAN, "tian"), (NEEDS_ANCESTRAL, "ancestral")])
def test_a_formula_in_a_view_evaluates_prints_and_verifies(text, view):
    assert trekid.identify(text, ["htc"], []).status == "undecided"
    result, planted = trekid.identify(text, ["htc"]), plant(text)
    assert result.status == "identified"
    verdict = next(verdict for verdict in result.edges if verdict.view == view)
    assert result.solve(planted.sigma)[verdict.parameter[1:]] == pytest.approx(
        planted.values[verdict.parameter]
    )
    assert view in result.explain(verdict.parameter)
    assert verdict.formula.to_sympy().free_symbols
    assert trekid.verify(result.to_json())


def test_tian_leaves_the_112():
    assert all(
        trekid.identify(c.graph, ["htc"], ["tian"]).status == "undecided"
        for c in cases("htc-inconclusive-112")
    )


def test_an_ancestral_views_count_does_not_carry_back():
    @trekid.criterion("only-in-views")
    def counted(state):
        return trekid.Engine().criteria["groebner"](state) if state.view else ()

    graph = "1 -> 2 -> 3 -> 1; 1 <-> 4"
    verdict = trekid.identify(graph, [counted], ["ancestral"])[1, 2]
    assert (verdict.status, verdict.solutions) == ("finite", None)
    assert trekid.identify(graph)[1, 2].solutions == 1


def test_a_strangers_rule_gains_from_views():
    @trekid.criterion("regression")
    def regression(state):
        for x, y in state.open_edges():
            if len(state.graph.nodes) == 2 and len(state.graph.directed) == 1 and not state.graph.bidirected:
                yield trekid.Identified((x, y), cov(x, y) / cov(x, x))

    assert not edges_with(trekid.identify("a -> b -> c", [regression], []))
    assert len(edges_with(trekid.identify("a -> b -> c", [regression]))) == 2


def test_a_strangers_view_is_refereed_too():
    def careless(graph, node):
        return [View(trekid.MixedGraph(directed=[(p, node) for p in graph.parents(node)]), frozenset([node]))]

    with pytest.raises(trekid.UnsoundRule, match="careless view"):
        trekid.identify("x -> y; x <-> y", ["htc"], [Decomposition("careless", careless)])


def test_entries_in_views_verify():
    in_views = 0
    for case in census_sample()[::4]:
        result = trekid.identify(
            case.graph, ["htc", "edge-nonidentifiability", "htc-nonidentifiability", "mobius-cycle"]
        )
        in_views += sum(entry.view is not None for entry in result.ledger)
        assert trekid.verify(result.to_json()), case.name
    assert in_views > 10


def test_a_view_that_is_too_large_is_reported_as_a_budget():
    result = trekid.identify(NEEDS_TIAN, ["htc"], budgets={"view-size": 1})
    assert {limit.budget for limit in result.limits} == {"view-size"}
