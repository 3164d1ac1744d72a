import random

import pytest

from trekid._algebra.kernel import Kernel
from trekid._formulas.modular import draw


@pytest.mark.parametrize(("width", "rank", "rows"), [(6, 4, 30), (260, 140, 150)])
def test_sparse_and_dense_elimination_give_one_basis(width, rank, rows):
    source = random.Random(0)
    spanning = [[draw(source) for _ in range(width)] for _ in range(rank)]
    sparse, dense = Kernel(width), Kernel(width, dense=True)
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
