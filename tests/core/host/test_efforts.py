"""The effort "verdicts", and runs that ask only about edges."""

import pytest

import trekid
from tests.support.truth import cases, census_sample
from trekid import Identified, MixedGraph
from trekid_plugins.criteria.errors_and_effects import error_covariance


def counts(result):
    return [(verdict.parameter, verdict.status, verdict.solutions) for verdict in result]


@pytest.fixture
def asked(monkeypatch):
    """The pairs for which error-covariance has sought a formula."""
    pairs, original = [], error_covariance.from_residual

    def noting(state, v, w):
        pairs.append((v, w))
        return original(state, v, w)

    monkeypatch.setattr(error_covariance, "from_residual", noting)
    return pairs


def test_only_edges_does_no_work_on_error_terms(asked):
    result = trekid.identify("z -> x -> y; x <-> y", effort="verdicts", only_edges=True)
    assert result["x -> y"].formula and result.globally_identifiable is False and result.to_json()
    assert not asked


def test_reading_a_result_runs_no_rule(asked):
    result = trekid.identify("z -> x -> y; x <-> y", effort="verdicts")
    assert asked
    asked.clear()
    assert result["x <-> y"].criterion == "error-covariance" and result.to_json()
    assert not asked


def test_both_efforts_give_the_same_verdicts():
    for case in census_sample()[::20] + cases("random-small")[:900:30]:
        effects = [case.graph.nodes[:2]]
        result = trekid.identify(case.graph, effort="verdicts", effects=effects)
        edges = trekid.identify(case.graph, effort="verdicts", only_edges=True).edges
        assert counts(result) == counts(trekid.identify(case.graph, effects=effects)), case.name
        assert [(v.status, v.criterion) for v in edges] == [(v.status, v.criterion) for v in result.edges]
        assert trekid.verify(result.to_json()), case.name


def test_the_error_terms_of_a_long_cycle_are_counted_without_a_basis():
    cycle = MixedGraph(
        directed=[(0, v) for v in range(1, 16)],
        bidirected=[(a, b) for b in range(1, 16) for a in range(b) if a == 0 or b - a not in (1, 14)],
    )
    result = trekid.identify(cycle, effort="verdicts", budgets={"groebner": 0})
    assert {result[f"0 {arrow} {v}"].solutions for arrow in ("->", "<->") for v in range(1, 16)} == {2}
    assert trekid.verify(result.to_json())


def test_an_outside_rule_sees_the_error_terms_from_the_start():
    seen = []

    @trekid.criterion("watcher", cost=22.5, wakes_on=[Identified])
    def watcher(state):
        seen.extend(state.solved())

    trekid.identify("x -> y; x <-> y", ["default", watcher], effort="verdicts")
    assert [str(parameter) for parameter in seen[:1]] == ["x <-> x"]


def test_ctrl_c_among_the_error_terms_keeps_the_edges(cli, monkeypatch):
    def interrupt(state, v, w):
        raise KeyboardInterrupt

    monkeypatch.setattr(error_covariance, "from_residual", interrupt)
    with pytest.raises(trekid.Interrupted) as stop:
        trekid.identify("x -> y", effort="verdicts")
    result = stop.value.result
    assert result.interrupted and result["x -> y"].formula and result["y <-> y"].status == "undecided"
    assert "cov(x, y) / var(x)" in cli("identify", "x -> y", "--effort", "verdicts", status=130).stdout
