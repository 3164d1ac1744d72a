import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekid
from tests.support import literal
from tests.support.strategies import graphs
from tests.support.truth import figure
from trekid import MixedGraph, ModelError
from trekid.toolkit import View, all_codes, code_of, count_graphs, graph_from_code, random_graph


@given(graphs(most=7))
def test_reachability_agrees_with_networkx(graph):
    slow = literal.Graph(graph)
    for v in graph.nodes:
        assert graph.descendants(v) == slow.des[v]
        assert graph.ancestors(v) == {u for u in graph.nodes if v in slow.des[u]}
        assert graph.trek_reachable(v) == slow.tr[v]
        assert graph.half_trek_reachable(v) == slow.htr[v]
        assert graph.half_trek_reaching(v) == {u for u in graph.nodes if v in slow.htr[u]}
    assert set(graph.strong_components()) == set(map(frozenset, nx.strongly_connected_components(slow.paths)))
    order = graph.topological_order()
    assert all(order.index(a) < order.index(b) or a in slow.des[b] for a, b in graph.directed)


@given(graphs())
def test_it_survives_networkx_pickle_text_and_the_code(graph):
    assert MixedGraph.from_networkx(graph.to_networkx()) == graph
    assert pickle.loads(pickle.dumps(trekid.Model(graph))).graph == graph
    assert trekid.read(str(graph)).graph == graph
    assert graph_from_code(*code_of(graph)) == graph


def test_the_code_of_the_paper_is_its_figure():
    assert trekid.read("5:4456,113").graph == figure("5a")


def test_node_sets_mix_with_plain_sets():
    parents = MixedGraph("cba", [("a", "c"), ("b", "c")]).parents("c")
    assert list(parents) == ["b", "a"]
    assert parents == {"a", "b"} == frozenset("ab") & parents
    assert parents - {"a", "stranger"} == {"b"}
    assert {"a", "c"} - parents == {"c"}
    assert parents | ["c"] >= {"a", "c"}
    assert not parents >= {"a", "stranger"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((None, [("a", "a")]), "a -> a is a self-loop"),
        ((None, [], [(1, 1)]), "1 <-> 1 is a self-loop"),
        ((["a"], [("a", "b")]), "'b', which is not among the nodes"),
        (([1, "1"],), "listed twice"),
        ((None, ["ab"]), "must be a pair"),
        (([1.5],), "string or an integer"),
    ],
)
def test_bad_graphs_are_refused(arguments, cause):
    with pytest.raises(ModelError, match=cause):
        MixedGraph(*arguments)


def test_matrices_and_networkx_graphs_are_models():
    directed, bidirected = np.eye(3, k=1), np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    assert trekid.read((directed, bidirected)).graph == figure(1)
    assert MixedGraph.from_networkx(nx.DiGraph([(1, 2), (2, 3)]), nx.Graph([(2, 3)])) == figure(1)
    with pytest.raises(ModelError, match="not symmetric at row 2, column 3"):
        trekid.read((directed, np.triu(bidirected)))
    with pytest.raises(ModelError, match="undirected"):
        trekid.read(nx.path_graph(3))


def test_enumeration_gives_the_published_counts():
    assert [sum(1 for _ in all_codes(size)) for size in (3, 4, 5)] == [28, 1433, 451_845]
    assert [count_graphs(size) for size in (3, 4, 5)] == [28, 1433, 451_845]
    assert sum(1 for _ in all_codes(6, max_edges=3)) == count_graphs(6, max_edges=3)


def test_random_graphs_depend_on_the_seed_alone():
    assert random_graph(8, 1) == random_graph(8, 1) != random_graph(8, 2)


@given(st.sets(st.integers(0, 69)), st.sampled_from([10, 11, 20, 30, 31, 70]))
def test_node_sets_of_any_size_iterate_in_the_graphs_order(members, size):
    members = {member % size for member in members}
    assert list(MixedGraph(range(size, -1, -1)).node_set(members)) == sorted(members, reverse=True)


@given(graphs(most=7), st.booleans(), st.data())
def test_a_view_is_a_block_when_it_leaves_out_no_cause(graph, with_parents, data):
    members = data.draw(st.frozensets(st.sampled_from(graph.nodes)))
    view = View(graph.subgraph(members, with_parents), members)
    assert view.is_block_of(graph) == (graph.ancestral_closure(members) == members)
    assert not view.is_block_of(MixedGraph(graph.nodes))
