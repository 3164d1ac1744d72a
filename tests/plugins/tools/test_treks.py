from itertools import combinations, pairwise
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st

import trekid
from tests.support import literal
from tests.support.strategies import graphs
from tests.support.truth import cases
from trekid.toolkit import (
    ErrorTerm,
    GenericPoint,
    MinorSearch,
    TrekFlow,
    half_trek_system,
    is_trek_system,
    minor,
    random_graph,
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
        starts, ends = [trek["left"][0] for trek in system], [trek["right"][-1] for trek in system]
        assert ends == [target for target in T if target in ends]
        assert is_trek_system(graph, system, starts, ends, half=True)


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


@settings(max_examples=300)
@given(graphs(most=4), st.booleans(), st.data())
def test_the_checker_accepts_exactly_the_systems_of_the_definition(graph, half, data):
    def is_trek(left, right):
        steps = [*pairwise(left[::-1]), *pairwise(right)]
        is_joined = left[-1] == right[0] or right[0] in graph.siblings(left[-1])
        return is_joined and set(steps) <= set(graph.directed) and not (half and len(left) > 1)

    nodes = st.sampled_from(graph.nodes)
    real = [trek for a in graph.nodes for b in graph.nodes for trek in treks(graph, a, b)]
    side = st.lists(nodes, min_size=1, max_size=3)
    system = data.draw(
        st.lists(st.sampled_from(real) | st.fixed_dictionaries({"left": side, "right": side}), max_size=3)
    )
    sides = [[node for trek in system for node in trek[key]] for key in ("left", "right")]
    expected = all(is_trek(**trek) for trek in system) and all(len(set(s)) == len(s) for s in sides)
    starts, ends = [trek["left"][0] for trek in system], [trek["right"][-1] for trek in system]
    assert is_trek_system(graph, system, starts, ends, half=half) == expected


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


def search_around(point, v):
    graph = point.model.graph
    state = SimpleNamespace(point=point, limit=lambda budget: 10**6, cut_short=None)
    others, parents = graph.node_set() - {v}, list(graph.parents(v))
    return MinorSearch(state, ErrorTerm(v), rows=graph.nodes, columns=others, watched=parents, edges=[])


def test_minor_searches_find_the_smallest_size_at_which_a_minor_vanishes():
    def vanishes(point, v, size):
        graph = point.model.graph
        return any(
            point.rank(S, [*T, residual(v, graph.parents(v))]) < size == point.rank(S, [*T, w])
            for T in combinations(graph.node_set() - {v}, size - 1)
            for S in combinations(graph.nodes, size)
            for w in graph.parents(v)
        )

    sizes = []
    for graph in [
        *(case.graph for case in cases("htc-inconclusive-112")[::8]),
        *map(random_graph, [6] * 4, range(4)),
    ]:
        point = GenericPoint(trekid.Model(graph))
        for v in graph.nodes:
            search = search_around(point, v)
            sizes.append(
                next((k for k in range(1, 5) if search.can_try(k) and list(search.of_size(k))), None)
            )
            assert sizes[-1] == next((k for k in range(1, 5) if vanishes(point, v, k)), None)
    assert {None, 1, 2, 3} <= set(sizes)


@given(graphs(most=6), st.data())
def test_minor_searches_find_only_minors_that_vanish(graph, data):
    v, point = data.draw(st.sampled_from(graph.nodes)), GenericPoint(trekid.Model(graph))
    watched, error = list(graph.parents(v)), residual(v, graph.parents(v))
    search = search_around(point, v)
    for size in filter(search.can_try, (1, 2, 3)):
        for S, T, weights in search.of_size(size):
            assert point.rank(S, [*T, error]) == size - 1
            assert list(map(bool, weights)) == [bool(point.evaluate(minor(S, [*T, w]))) for w in watched]
