import random
from itertools import permutations

import pytest

import trekid
from trekid import MixedGraph, Model
from trekid._algebra.kernel import Kernel
from trekid._algebra.triangular import triangular_kernel
from trekid.toolkit import PRIME, GenericPoint, Tangent, random_graph, residue


def draw(source):
    return residue(source.getrandbits(61))


@pytest.mark.parametrize(("width", "rank", "rows"), [(6, 4, 30), (260, 140, 150)])
def test_sparse_and_dense_elimination_give_one_basis(width, rank, rows):
    source = random.Random(0)
    spanning = [[draw(source) for _ in range(width)] for _ in range(rank)]
    sparse, dense = Kernel(width, PRIME), Kernel(width, PRIME, dense=True)
    for number in range(rows):
        scale = draw(source)
        row = {column: entry * scale for column, entry in enumerate(spanning[number % rank])}
        sparse.add(row)
        dense.add(row)
    basis = sparse.basis()
    assert basis == dense.basis()
    assert len(basis) == width - rank
    assert not any(
        sum(spanning[-1][column] * step for column, step in vector.items()) for vector in basis.values()
    )


def test_the_jacobian_has_one_kernel_whether_it_is_written_whole_or_not(monkeypatch):
    models = [Model(random_graph(size, seed, 30)) for size in (1, 4, 7, 12) for seed in range(25)]
    whole = [Tangent(GenericPoint(model)).directions for model in models]
    monkeypatch.setattr("trekid._algebra.tangent._MOST_WRITTEN_WHOLE", 0)
    monkeypatch.setattr("trekid._algebra.tangent._whole_gap_kernel", None)
    assert whole == [Tangent(GenericPoint(model)).directions for model in models]
    assert 20 < sum(map(bool, whole)) < 80


@pytest.mark.parametrize("seed", [0, "0 referee"])
def test_points_draw_their_seeds_own_numbers(seed):
    source = random.Random(seed)
    expected = [draw(source) for _ in range(600)]
    for point in (GenericPoint(trekid.read("a -> b"), seed) for _ in range(2)):
        assert [*map(point.value, point.model.parameters), *(point.draw() for _ in range(597))] == expected


def test_the_triangular_form_gives_the_kernel_of_the_full_elimination():
    triangular = 0
    for graph in (random_graph(6, seed, 30) for seed in range(150)):
        point = GenericPoint(Model(graph))
        tangent, found = Tangent(point), triangular_kernel(point, list(point.model.edge_parameters.values()))
        if found and found.free:
            moving = {p for p in point.model.edge_parameters.values() if tangent.moves(p)}
            assert len(found.free) == tangent.dimension and set(found.direction) == moving
            assert not Tangent(point, found.free).dimension
            for v, w in graph.gaps():
                own = ((p, step) for p, step in found.direction.items() if p.target in (v, w))
                assert not sum(step * point.error_cov(v + w - p.target, p.source) for p, step in own)
            triangular += 1
    assert triangular > 30


def test_a_wide_kernel_is_judged_and_proved_without_its_basis(monkeypatch):
    graph = MixedGraph(directed=permutations(range(7), 2))
    narrow = trekid.identify(graph).to_json()
    monkeypatch.setattr("trekid._algebra.tangent._WIDE", 100)
    monkeypatch.setattr("trekid._algebra.tangent._DENSE", 6)
    monkeypatch.setattr("trekid._algebra.tangent._by_parameter", None)
    result = trekid.identify(graph)
    assert result.tangent.is_wide and result.df == 0
    assert all(v.status == "infinite" and v.proved and len(v.moves_with) == 48 for v in result)
    assert "49 parameters rest on only 28 independent moments" in " ".join(str(result).split())
    assert trekid.verify(result.to_json())
    assert trekid.verify(narrow)
