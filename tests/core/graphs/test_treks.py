from itertools import pairwise
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st

import trekid
from tests.support import literal
from tests.support.strategies import graphs
from trekid.toolkit import (
    ErrorTerm,
    GenericPoint,
    MinorSearch,
    TrekFlow,
    half_trek_system,
    is_trek_system,
    minor,
    residual,
    shows_dependence,
    treks,
)


def some(data, items):
    return data.draw(st.lists(st.sampled_from(items), unique=True)) if items else []


@settings(max_examples=200)
@given(graphs(most=8), st.data())
def test_flows_give_the_rank_of_sigma_a_system_and_a_cut(graph, data):
    S, T = some(data, graph.nodes), some(data, graph.nodes)
    flow = TrekFlow(graph, S, T)
    assert flow.rank == literal.Graph(graph).rank(S, T) == GenericPoint(trekid.Model(graph)).rank(S, T)
    system, cut = flow.treks(), flow.cut()
    assert is_trek_system(graph, system, [t["left"][0] for t in system], [t["right"][-1] for t in system])
    assert len(system) == len(cut["L"]) + len(cut["R"]) == flow.rank
    assert shows_dependence(graph, cut, S, T) == (flow.rank < min(len(S), len(T)))


@given(graphs(most=7), st.data())
def test_each_side_may_have_its_own_edges(graph, data):
    S, T, left, right = (
        some(data, items) for items in (graph.nodes, graph.nodes, graph.directed, graph.directed)
    )
    assert TrekFlow(graph, S, T, left_edges=left, right_edges=right).rank == literal.Graph(graph).rank(
        S, T, left, right
    )


@given(graphs(most=7), st.data())
def test_half_trek_systems_are_largest_however_often_they_are_asked_for(graph, data):
    T = some(data, graph.nodes)
    for S in (some(data, graph.nodes) for _ in range(4)):
        system = half_trek_system(graph, S, T)
        assert len(system) == literal.Graph(graph).rank(S, T, left=[])
        assert all(len(trek["left"]) == 1 and trek["left"][0] in S for trek in system)


def test_the_treks_add_up_to_the_covariance():
    model = trekid.read("1 -> 2 -> 4; 1 -> 3 -> 4; 2 <-> 3")
    point, total = GenericPoint(model), 0
    for trek in treks(model.graph, 2, 4):
        left, right = trek["left"], trek["right"]
        weight = point.value(model.error_term(left[-1], right[0]))
        for edge in [*pairwise(left[::-1]), *pairwise(right)]:
            weight *= point.value(edge)
        total += weight
    assert total == point.cov(2, 4)


def test_the_checkers_refuse_false_evidence():
    graph = trekid.read("1 -> 2 -> 3; 2 -> 4").graph
    through = [{"left": [1], "right": [1, 2, 3]}, {"left": [2], "right": [2, 4]}]
    assert not is_trek_system(graph, through, [1, 2], [3, 4])
    assert not is_trek_system(graph, [{"left": [1], "right": [3]}], [1], [3])
    assert not is_trek_system(graph, [{"left": [2, 1], "right": [1]}], [2], [1], half=True)
    assert shows_dependence(graph, {"L": [], "R": [2]}, [1, 2], [3, 4])
    assert not shows_dependence(graph, {"L": [1], "R": []}, [1, 2], [3, 4])


def test_an_error_term_shares_its_rank_with_its_node():
    assert TrekFlow(trekid.read("1 -> 3; 1 <-> 2").graph, [1, 2], [ErrorTerm(1), 3]).rank == 1


@settings(max_examples=400)
@given(graphs(most=6), st.data())
def test_flows_to_error_terms_give_exact_ranks(graph, data):
    point, S = GenericPoint(trekid.Model(graph)), some(data, graph.nodes)
    errors = [ErrorTerm(v, tuple(some(data, list(graph.parents(v))))) for v in some(data, graph.nodes)]
    T = some(data, graph.nodes)
    rank = point.rank(S, [*T, *(residual(v, graph.parents(v) - kept) for v, kept in errors)])
    flow = TrekFlow(graph, S, [*T, *errors])
    assert flow.rank == rank
    if shows_dependence(graph, flow.cut(), S, [*T, *errors]):
        assert rank < min(len(S), len(T) + len(errors))


@given(graphs(most=6), st.data())
def test_minor_searches_find_only_minors_that_vanish(graph, data):
    v, point = data.draw(st.sampled_from(graph.nodes)), GenericPoint(trekid.Model(graph))
    state = SimpleNamespace(point=point, limit=lambda budget: budget.default, cut_short=lambda *_: None)
    watched, error = list(graph.parents(v)), residual(v, graph.parents(v))
    search = MinorSearch(
        state, ErrorTerm(v), rows=graph.nodes, columns=graph.node_set() - {v}, watched=watched, edges=[]
    )
    for size in filter(search.can_try, (1, 2, 3)):
        for S, T, weights in search.of_size(size):
            assert point.rank(S, [*T, error]) == size - 1
            assert list(map(bool, weights)) == [bool(point.evaluate(minor(S, [*T, w]))) for w in watched]
