import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import trekid
from tests.support import literal
from tests.support.planted import plant
from tests.support.truth import cases, records
from trekid.toolkit import GenericPoint, random_graph

VERMA = "a -> b -> c -> d; b <-> d; a -> c"


def assert_complete_and_true(model):
    found = trekid.implications(model)
    point = GenericPoint(found.result.model, "fresh")
    assert found.complete and len(found) == found.df, model
    assert not any(point.evaluate(item.formula) or item.formula.parameters() for item in found)
    return found


def test_members_of_different_kinds_are_independent():
    model = trekid.read("f =~ a + b + c + d; f ~ x; e ~ d; a ~~ b")
    found, sigma = assert_complete_and_true(model), plant(model).sigma
    near = found.result.at(sigma).near({k: item.formula for k, item in enumerate(found)})
    table = [[item.gradient.get((i, j), 0) for i in range(6) for j in range(6)] for item in near.values()]
    assert len({item.kind for item in found}) > 1 and np.linalg.matrix_rank(table, tol=1e-9) == found.df


def test_a_constraint_that_is_no_independence():
    (item,) = assert_complete_and_true(VERMA)
    assert item.kind == "equation"
    assert GenericPoint(trekid.read(VERMA + "; c <-> d"), 0).evaluate(item.formula)
    assert not trekid.implications(VERMA, all=True)


def test_lists_are_as_long_as_df():
    for case in cases("random-small")[::25]:
        if set(case.values) <= {1}:
            assert_complete_and_true(case.graph)
    for record in records("lavaan-latent")[::3]:
        if trekid.identify(record["text"], effort="verdicts").status == "identified":
            assert_complete_and_true(record["text"])


@pytest.mark.parametrize(
    ("text", "call", "kinds"),
    [
        ("f =~ a + b + c + d", "cfa(std.lv = TRUE)", ["tetrad"] * 2),
        ("y ~ b*x1 + b*x2", "sem", ["equation"]),
        ("i =~ 1*a + 1*b + 1*c; s =~ 0*a + 1*b + 2*c", "growth", ["equation"]),
        (
            "y ~ m; m ~ x",
            "sem(group = 'g', group.equal = 'regressions')",
            ["independence"] * 2 + ["equation"] * 2,
        ),
        ("f =~ NA*a + b + c + d", "cfa", ["tetrad"] * 2),
    ],
)
def test_signs_ties_means_groups_and_idle_parameters(text, call, kinds):
    assert [item.kind for item in assert_complete_and_true(trekid.read(text, call=call))] == kinds


def test_all_gives_every_minimal_d_separation():
    for graph in (g for g in (random_graph(6, seed, 8) for seed in range(20)) if g.is_acyclic):
        dag = nx.DiGraph([*graph.directed, *((pair, end) for pair in graph.bidirected for end in pair)])
        dag.add_nodes_from(graph.nodes)
        expected = set()
        for v, w in combinations(graph.nodes, 2):
            sets = [
                set(s)
                for s in literal.subsets(set(graph.nodes) - {v, w})
                if nx.is_d_separator(dag, {v}, {w}, set(s))
            ]
            expected |= {(v, w, *sorted(s)) for s in sets if not any(other < s for other in sets)}
        assert {
            (*item.witness["pair"], *item.witness["given"]) for item in trekid.implications(graph, all=True)
        } == expected


def test_a_search_that_is_cut_short_says_so():
    found = trekid.implications("a -> b -> c -> d", work=1)
    assert not found.complete and "--work" in str(found)


def test_the_worst_comes_first_and_holm_adjusts(cli, tmp_path):
    rows = plant("a -> b -> c -> d; b -> d").draw(2000, np.random.default_rng(0))
    tested = trekid.implications("a -> b -> c -> d", rows)
    assert tested[0].witness["pair"] == ["b", "d"] and tested[0].p_holm < 1e-6
    assert tested[1].p_holm == pytest.approx(min(1, 2 * tested[1].p_value))
    np.savetxt(tmp_path / "d.csv", rows, delimiter=",", header="a,b,c,d", comments="")
    assert (
        cli("implications", "a -> b -> c -> d", tmp_path / "d.csv", "--format", "html").stdout.count(
            "<circle"
        )
        == 3
    )
    stored = json.loads(
        cli("implications", "a -> b -> c -> d", tmp_path / "d.csv", "--format", "json").stdout
    )
    assert stored["implications"][0]["z"] == pytest.approx(tested[0].z)


def test_a_true_constraint_is_rejected_about_one_time_in_twenty():
    planted, found, source = plant(VERMA), trekid.implications(VERMA), np.random.default_rng(1)
    rejected = [found.test(planted.draw(500, source))[0].p_value < 0.05 for _ in range(400)]
    assert 0.025 < np.mean(rejected) < 0.08


@pytest.mark.parametrize(
    ("first", "second", "word"),
    [
        ("a -> b -> c", "c -> b -> a", "equivalent"),
        ("a -> b -> c", "a -> b; c -> b", "distinct"),
        ("a -> b; c", "c -> b -> a", "within"),
        ("a -> b -> c; a -> c", "a -> b; c -> b", "contains"),
        ("y ~ b*x1 + b*x2", "y ~ x1 + x2", "within"),
        ("y ~ b*x1 + b*x2", "y ~ 1*x1 + x2", "distinct"),
        ("f =~ a + b + c + d", "f =~ a + b; g =~ c + d", "within"),
        ("f =~ a + b + c + d", "g =~ NA*d + c + b + a; g ~~ 1*g", "equivalent"),
        ("y ~ x", "y ~ 0*1 + x", "contains"),
    ],
)
def test_relations(first, second, word):
    relation = trekid.relate(first, second)
    assert relation == word
    assert (relation.constraint is None) == (word == "equivalent")


def test_relate_says_what_it_compares(cli):
    assert "Only equalities" in cli("relate", "a -> b -> c", "a -> b; c -> b").stdout
    assert "only one has c" in cli("relate", "a -> b", "a -> b -> c", status=2).stderr
