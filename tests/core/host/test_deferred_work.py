"""Under the effort "verdicts", a mixed graph's error terms wait until they are read."""

from concurrent.futures import ThreadPoolExecutor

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


def test_reading_the_edges_does_no_work_on_error_terms(asked):
    result = trekid.identify("z -> x -> y; x <-> y", effort="verdicts")
    assert result.status == "identified" and result["x -> y"].formula and not asked
    assert result["x <-> y"].criterion == "error-covariance" and asked


@pytest.mark.parametrize(
    "read", [len, str, lambda result: result.limits, lambda result: result.globally_identifiable]
)
def test_what_is_read_first_changes_nothing(read):
    first, second = (trekid.identify("1 -> 2 -> 3 -> 1; 3 -> 4; 3 <-> 4", effort="verdicts") for _ in "ab")
    read(first)
    assert first.to_json() == second.to_json() and first.globally_identifiable is False


def test_the_verdicts_are_those_of_a_run_that_defers_nothing():
    for case in census_sample()[::20] + cases("random-small")[:900:30]:
        effects = [case.graph.nodes[:2]]
        result = trekid.identify(case.graph, effort="verdicts", effects=effects)
        edges = [(verdict.status, verdict.criterion) for verdict in result.edges]
        assert counts(result) == counts(trekid.identify(case.graph, effects=effects)), case.name
        assert edges == [(verdict.status, verdict.criterion) for verdict in result.edges]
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


def test_threads_may_read_one_result():
    result = trekid.identify(cases("random-medium")[-1].graph, effort="verdicts")
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: len(result.ledger), range(4)))) == 1
    assert all(verdict.status != "undecided" for verdict in result)


def test_ctrl_c_in_the_deferred_part_keeps_the_edges(cli, monkeypatch):
    def interrupt(state, v, w):
        raise KeyboardInterrupt

    monkeypatch.setattr(error_covariance, "from_residual", interrupt)
    result = trekid.identify("x -> y", effort="verdicts")
    with pytest.raises(trekid.Interrupted):
        result["y <-> y"]
    assert result.interrupted and result["x -> y"].formula and result["y <-> y"].status == "undecided"
    assert "cov(x, y) / var(x)" in cli("identify", "x -> y", "--effort", "verdicts", status=130).stdout
