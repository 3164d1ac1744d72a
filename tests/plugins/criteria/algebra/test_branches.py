"""Counting by substitution, against Gröbner bases and against the truth."""

from collections import Counter

import trekid
from tests.support.truth import cases, census_sample, disagreements
from trekid import Model
from trekid.toolkit import GenericPoint, Meter, Tangent, graph_from_code
from trekid_plugins.criteria.algebra.branches import counts_by_substitution
from trekid_plugins.criteria.algebra.deviations import Deviations
from trekid_plugins.criteria.algebra.fibre import Fibre

TWO_UNKNOWNS = [graph_from_code(5, 5031, 640), graph_from_code(5, 79271, 0)]


def by_substitution(point):
    tangent = Tangent(point)
    finite = [parameter for parameter in point.model.parameters if not tangent.moves(parameter)]
    return dict(counts_by_substitution(Deviations(point, tangent.free), finite, Meter(10**8))), tangent.free


def test_edges_and_error_terms_have_the_counts_of_a_groebner_basis():
    graphs = [case.graph for case in census_sample()[::7] + cases("random-small")[:500:10]]
    seen = Counter()
    for graph in graphs + TWO_UNKNOWNS:
        point = GenericPoint(Model(graph))
        counts, free = by_substitution(point)
        assert counts == Fibre(point, free, Meter(10**8)).counts(list(counts)), graph
        seen.update((parameter.kind, count) for parameter, count in counts.items())
    assert all(seen[kind, count] for kind in ("directed", "variance", "covariance") for count in (1, 2, 3, 4))


def test_two_unknowns_need_no_basis():
    for graph in TWO_UNKNOWNS:
        model = Model(graph)
        assert by_substitution(GenericPoint(model))[0].keys() == set(model.parameters)


def test_a_gap_to_a_node_that_cannot_deviate_still_counts():
    result = trekid.identify(graph_from_code(5, 75352, 292), ["jacobian", "groebner"], [])
    assert not disagreements(result, [1, 1, 0, 1, 0, 1, 1])
