"""The paper's own graphs, examples and counts."""

from collections import Counter
from itertools import permutations

import pytest

import trekid
from tests.support.truth import all_graphs, cases, edges_with, figure, records
from trekid.toolkit import GenericPoint, code_of, matrix, minor, solve


def solved_graphs(name, criteria):
    return [c for c in cases(name) if trekid.identify(c.graph, criteria, []).status == "identified"]


@pytest.mark.parametrize("record", records("paper-figures"), ids=lambda record: record["name"])
def test_each_criterion_alone_reaches_exactly_its_edges(record):
    graph = figure(record["name"].removeprefix("figure-"))
    for name, edges in record["alone"].items():
        status = "infinite" if name == "edge-nonidentifiability" else "identified"
        assert edges_with(trekid.identify(graph, [name], []), status) == set(map(tuple, edges))


def test_examples_3_4_and_3_9():
    point = GenericPoint(trekid.Model(figure(2)))
    assert point.evaluate(minor([1, 2, 4], [1, 3, 5]) / minor([1, 2, 4], [1, 3, 4])) == point.value((4, 5))
    point = GenericPoint(trekid.Model(figure(3)))
    assert point.evaluate(minor([3, 5], [4, 2]) / minor([3, 5], [4, 1])) == point.value((1, 2))


def test_example_7_1():
    point, rows = GenericPoint(trekid.Model(figure(6))), ([3, 5], [2, 4])
    square = matrix([[minor(S, [1, w]) for w in (4, 5)] for S in rows])
    solution = solve(square, matrix([[minor(S, [1, 6])] for S in rows]))
    assert list(map(point.evaluate, solution)) == [point.value((4, 6)), point.value((5, 6))]
    assert trekid.identify(figure(6), ["determinantal-system"], [])[4, 6].entry.witness["E"] == [4, 5]


def test_the_counts_of_section_6():
    sets = (["htc"], ["edgewise"], ["trek-separation"], ["edgewise", "trek-separation"])
    solved = [solved_graphs("htc-inconclusive-112", criteria) for criteria in sets]
    assert list(map(len, solved)) == [0, 23, 0, 98]
    left = [case.graph for case in cases("htc-inconclusive-112") if case not in solved[-1]]
    assert Counter(map(shape, left)) == Counter(shape(case.graph) for case in cases("left-open-55")[:14])


def shape(graph):
    """The same for isomorphic graphs, and only for those."""
    return min(
        code_of(trekid.MixedGraph(order, graph.directed, graph.bidirected))
        for order in permutations(graph.nodes)
    )


def test_determinantal_systems_certify_part_of_table_1():
    solved = solved_graphs("left-open-55", ["edgewise", "trek-separation", "determinantal-system"])
    assert Counter(case.graph.is_acyclic for case in solved) == {True: 5, False: 21}


def test_the_defaults_identify_all_of_table_1():
    results = [trekid.identify(case.graph, effort="verdicts") for case in cases("left-open-55")]
    assert all(result.status == "identified" for result in results)
    results = [trekid.identify(case.graph) for case in cases("left-open-55")]
    assert all(verdict.formula and verdict.proved for result in results for verdict in result.edges)


@pytest.mark.parametrize(("size", "by_htc", "infinite"), [(3, (17, 2), (5, 3)), (4, (343, 230), (368, 383))])
def test_the_census_rows_of_the_half_trek_criteria(size, by_htc, infinite):
    for name, status, counts in (
        ("htc", "identified", by_htc),
        ("htc-nonidentifiability", "infinite", infinite),
    ):
        found = Counter(
            g.is_acyclic for g in all_graphs(size) if trekid.identify(g, [name], []).status == status
        )
        assert (found[True], found[False]) == counts
