"""Each graphical criterion reaches exactly what its theorem, taken word for word, does."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trekid
from tests.support import literal
from tests.support.strategies import graphs
from tests.support.truth import all_graphs, cases, edges_with
from trekid.toolkit import random_graph
from trekid_plugins.tools.catalog import random_latent_model


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("htc", 9),
        ("edgewise", 9),
        ("trek-separation-simple", 30),
        ("trek-separation", 30),
        ("determinantal-system", 70),
    ],
)
def test_positive_criteria(name, step):
    for graph in all_graphs(4)[::step] + [case.graph for case in cases("htc-inconclusive-112")[:: step + 20]]:
        assert edges_with(trekid.identify(graph, [name], [])) == literal.identified(graph, [name]), graph


def test_edgewise_needs_no_subsets_on_larger_graphs():
    for seed in range(40):
        graph = random_graph(7, seed)
        assert edges_with(trekid.identify(graph, ["edgewise"], [])) == literal.identified(graph, ["edgewise"])


@given(graphs(most=6), st.data())
def test_negative_criteria(graph, data):
    known = data.draw(st.lists(st.sampled_from(graph.directed), max_size=2)) if graph.directed else []
    edges = trekid.identify(graph, ["edge-nonidentifiability"], [], known)
    assert edges_with(edges, "infinite") == literal.infinite_edges(graph) - set(known)
    whole = trekid.identify(graph, ["htc-nonidentifiability"], [], known)
    assert (whole.status == "infinite") == literal.is_infinite_to_one(graph, known)


@settings(max_examples=200)
@given(graphs(most=6))
def test_global_identifiability(graph):
    assert trekid.identify(graph, ["global"]).globally_identifiable == literal.is_globally_identifiable(graph)


def test_default_budgets_search_six_nodes_exhaustively():
    searches = ["trek-separation-simple", "trek-separation", "determinantal-system"]
    for seed in range(40):
        assert not trekid.identify(random_graph(6, seed, 20), searches, []).limits


def test_latent_htc():
    gains = 0
    for seed in range(60):
        graph = random_graph(6, seed, 4)
        loadings = [("h", v) for v in range(1, 7 - seed % 2)] + [
            ("g", v) for v in (1, 2, 5, 6) if seed % 3 == 0
        ]
        model = trekid.Model(
            trekid.MixedGraph([*graph.nodes, "h", "g"], [*graph.directed, *loadings]), ["h", "g"]
        )
        found = edges_with(trekid.identify(model, ["latent-htc"]))
        assert found == literal.latent_htc(model), model
        gains += len(found - edges_with(trekid.identify(model, ["htc"])))
    assert gains > 10


def test_scaling_indicator():
    gains = 0
    for seed in range(120):
        model = random_latent_model(seed).replace(constraints=[])
        found = edges_with(trekid.identify(model, ["scaling-indicator"]))
        assert found == literal.scaling_indicator(model), model
        gains += len(found) - len(model.fixed)
    assert gains > 50


def test_total_effect():
    gains = 0
    for seed in range(30):
        model = trekid.Model(random_graph(6, seed, 9), latent=[6] * (seed % 2))
        effects = [(x, y) for x in model.graph.nodes for y in model.graph.descendants(x) - {x}]
        result = trekid.identify(model, ["total-effect"], effects=effects)
        found = {verdict.parameter[1:] for verdict in result if verdict.status == "identified"}
        assert found == literal.total_effects(model, effects), model
        assert trekid.verify(result.to_json())
        gains += len(found)
    assert gains > 50


def test_error_system():
    systems = 0
    for seed in range(20):
        source = random.Random(seed)
        loadings = {(f, v): source.randint(1, 5) for f in "fg" for v in range(1, 5) if source.random() < 0.85}
        graph = trekid.MixedGraph([1, 2, 3, 4, "f", "g"], loadings, [("f", "g"), (1, 2)][: 1 + seed % 2])
        model = trekid.Model(graph, ["f", "g"], fixed=loadings)
        result = trekid.identify(model, ["error-system"])
        assert {e.parameter for e in result.ledger if not e.assumed} == literal.error_systems(model), model
        assert trekid.verify(result.to_json())
        systems += any(len(e.witness["E"]) > 1 for e in result.ledger if not e.assumed)
    assert systems > 5
