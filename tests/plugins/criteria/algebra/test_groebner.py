"""Counts where fixed values or positive scales make the equations special."""

import random

import pytest
from flint import nmod_mat, nmod_mpoly_ctx

import trekid
from trekid import MixedGraph, Model
from trekid.toolkit import PRIME, Design, Ordinal
from trekid_plugins.criteria.algebra.sparse_determinant import determinant


def test_a_count_made_before_a_scale_was_solved_is_not_kept():
    ordered = Model(
        MixedGraph(directed=[("y", "s")]),
        ["y"],
        fixed={"y ~ 1": 0, "y <-> y": 1, "s <-> s": 0, "s ~ 1": 0},
        design=Design(True, ordinals=(Ordinal("y", "s", 2, False),)),
    )
    assert trekid.identify(ordered, ["groebner"], []).status == "identified"


@pytest.mark.parametrize("seed", range(20))
def test_a_determinant_needs_no_principal_minor(seed):
    source, (x,) = random.Random(seed), nmod_mpoly_ctx.get(("x", 1), modulus=PRIME).gens()
    order = source.sample(range(4), 4)
    columns = {
        j: {i: x ** source.randrange(2) * source.randrange(1, 10**6) for i in {order[j], source.randrange(4)}}
        for j in range(4)
    }

    def at(value):
        return nmod_mat(
            [[int((columns[j].get(i, 0 * x))(value)) for j in range(4)] for i in range(4)], PRIME
        ).det()

    true = at(5), at(7)
    found = determinant({j: dict(column) for j, column in columns.items()}, lambda terms: None)
    assert true[0] and true[0] * int(found(7)) == true[1] * int(found(5)) != 0
