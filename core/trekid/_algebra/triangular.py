"""The kernel of a mixed graph's Jacobian where edges far outnumber gaps, without eliminating it whole.

If the edges into v can move the equations of v's gaps in every way, those gaps bind no other edge. Take them
away, and repeat. If no gap is left, the matrix is block triangular and its rows are independent.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import nmod, nmod_mat

from trekid._algebra.kernel import pivot_columns
from trekid._algebra.point import GenericPoint
from trekid._graphs.masks import union
from trekid._graphs.nodeset import bits
from trekid._graphs.parameters import Parameter


class TriangularKernel(NamedTuple):
    """The free columns, and one random vector of the kernel."""

    free: list[Parameter]
    direction: dict[Parameter, nmod]


class _Block(NamedTuple):
    head: int
    others: Sequence[int]
    pivots: list[int]


def triangular_kernel(point: GenericPoint, edges: list[Parameter]) -> TriangularKernel | None:
    """None if some gaps are left."""
    masks, errors = point.model.graph.masks, point.tables.errors
    into: dict[int, dict[int, Parameter]] = {}
    for edge in edges:
        into.setdefault(masks.index[edge.target], {})[masks.index[edge.source]] = edge
    gaps = [0] * masks.size
    for head, own in into.items():
        for other in bits(
            union(masks.half_trek_reaching, sum(1 << tail for tail in own)) & masks.non_siblings[head]
        ):
            gaps[head] |= 1 << other
            gaps[other] |= 1 << head
    blocks: list[_Block] = []
    while any(gaps):
        before = len(blocks)
        for head, own in into.items():
            if 0 < len(others := bits(gaps[head])) <= len(own):
                pivots = pivot_columns(
                    *nmod_mat([[errors[w, tail] for tail in own] for w in others], point.prime).rref()
                )
                if len(pivots) == len(others):
                    tails = list(own)
                    blocks.append(_Block(head, others, [tails[pivot] for pivot in pivots]))
                    gaps[head] = 0
                    for other in others:
                        gaps[other] ^= 1 << head
        if len(blocks) == before:
            return None
    return _substituted_back(point, into, blocks)


def _substituted_back(
    point: GenericPoint, into: dict[int, dict[int, Parameter]], blocks: list[_Block]
) -> TriangularKernel:
    errors = point.tables.errors
    bound = {into[head][tail] for head, _, pivots in blocks for tail in pivots}
    free = [edge for own in into.values() for edge in own.values() if edge not in bound]
    steps = dict.fromkeys(bound, point.zero) | {edge: point.draw() for edge in free}

    def moved(v: int, w: int) -> nmod:
        return sum((errors[w, tail] * steps[edge] for tail, edge in into.get(v, {}).items()), point.zero)

    for head, others, pivots in reversed(blocks):
        square = [[errors[w, tail] for tail in pivots] for w in others]
        solution = point.solution(square, [-moved(head, w) - moved(w, head) for w in others])
        steps.update(zip((into[head][tail] for tail in pivots), solution, strict=True))
    return TriangularKernel(free, {edge: step for edge, step in steps.items() if step})
