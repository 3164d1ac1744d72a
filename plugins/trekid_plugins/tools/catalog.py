"""Graphs by number: the paper's code, all graphs up to isomorphism, and seeded random ones."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from functools import cache
from itertools import combinations, compress, permutations
from typing import TYPE_CHECKING

from trekid import Constraint, MixedGraph, Model, ModelError, Parameter
from trekid.toolkit import Edge

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Code = tuple[int, int, int]

LARGEST_ENUMERATED = 6
_CHUNK = 1 << 14


@cache
def _slots(size: int) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    nodes = range(1, size + 1)
    return list(permutations(nodes, 2)), list(combinations(nodes, 2))


def graph_from_code(size: int, directed: int, bidirected: int) -> MixedGraph:
    """The graph on 1..n whose edges are the set bits, lowest first: v -> w for each v and w ≠ v,
    and v <-> w for each v < w."""
    nodes, edges = range(1, size + 1), []
    for name, code, pairs in (("d", directed, permutations), ("b", bidirected, combinations)):
        width = size * (size - 1) // (2 if name == "b" else 1)
        if code < 0 or code.bit_length() > width:
            raise ModelError(f"on {size} nodes the code's {name} must be below 2^{width}")
        edges.append(list(compress(pairs(nodes, 2), map(int, bin(code)[:1:-1]))))
    return MixedGraph(nodes, *edges)


def code_of(graph: MixedGraph) -> Code:
    """The inverse of `graph_from_code`, with the nodes numbered in the graph's order."""
    size, index = len(graph.nodes), graph.index
    arrows = [(index[a], index[b]) for a, b in graph.directed]
    arcs = [(index[a], index[b]) for a, b in graph.bidirected]
    return (
        size,
        sum(1 << v * (size - 1) + (w - 1 if w > v else w) for v, w in arrows),
        sum(1 << v * (2 * size - v - 1) // 2 + w - v - 1 for v, w in arcs),
    )


def _relabellings(size: int, bidirected: bool) -> list[list[int]]:
    """For each permutation of the nodes, where each bit of a code goes."""
    slots = _slots(size)[1 if bidirected else 0]
    place = {slot: bit for bit, slot in enumerate(slots)}
    if bidirected:
        place |= {(w, v): bit for (v, w), bit in place.items()}
    return [[place[to[v - 1], to[w - 1]] for v, w in slots] for to in permutations(range(1, size + 1))]


def _tables(moves: list[list[int]]) -> tuple[int, NDArray[np.int32], NDArray[np.int32]]:
    """Lookup tables that apply a permutation of bits to the low and the high half of a code."""
    import numpy as np

    width = (len(moves[0]) + 1) // 2
    bits = np.arange(1 << width)[:, None] >> np.arange(width) & 1
    weights = np.zeros((len(moves), 2 * width), dtype=np.int64)
    weights[:, : len(moves[0])] = 1 << np.array(moves, dtype=np.int64).reshape(len(moves), -1)
    halves = [(weights[:, start : start + width] @ bits.T).astype(np.int32) for start in (0, width)]
    return width, halves[0], halves[1]


def _edge_limit(size: int, max_edges: int | None) -> int:
    if not 1 <= size <= LARGEST_ENUMERATED:
        raise ModelError(f"all graphs can be listed for 1 to {LARGEST_ENUMERATED} nodes, not {size}")
    return size * (size - 1) // 2 if max_edges is None else max_edges


def all_codes(size: int, max_edges: int | None = None) -> Iterator[Code]:
    """The smallest code of each isomorphism class, in order, with at most n(n−1)/2 edges by default.

    Memory stays flat: directed parts are sifted in chunks, then each takes the bidirected parts
    that are smallest under its own automorphisms.
    """
    import numpy as np

    limit = _edge_limit(size, max_edges)
    width, low, high = _tables(_relabellings(size, bidirected=False))
    arc_width, arc_low, arc_high = _tables(_relabellings(size, bidirected=True))
    arcs = np.arange(1 << len(_slots(size)[1]))
    arc_images = arc_low[:, arcs & (1 << arc_width) - 1] | arc_high[:, arcs >> arc_width]
    is_smaller, arc_counts = arc_images < arcs, np.bitwise_count(arcs)
    del arc_images
    total, mask = 1 << len(_slots(size)[0]), (1 << width) - 1
    for start in range(0, total, _CHUNK):
        codes = np.arange(start, min(start + _CHUNK, total))
        codes = codes[np.bitwise_count(codes) <= limit]
        for lows, highs in zip(low, high, strict=True):
            codes = codes[lows[codes & mask] | highs[codes >> width] >= codes]
            if not len(codes):
                break
        for code in codes.tolist():
            automorphisms = low[:, code & mask] | high[:, code >> width] == code
            fits = (arc_counts <= limit - code.bit_count()) & ~is_smaller[automorphisms].any(axis=0)
            yield from ((size, code, arc) for arc in arcs[fits].tolist())


def count_graphs(size: int, max_edges: int | None = None) -> int:
    """How many codes `all_codes` gives, by Burnside's lemma."""
    limit = min(_edge_limit(size, max_edges), 3 * size * (size - 1) // 2)
    fixed = 0
    for both in zip(_relabellings(size, False), _relabellings(size, True), strict=True):
        by_edges = [1] + [0] * limit
        for moves in both:
            unseen = set(moves)
            while unseen:
                bit, length = moves[unseen.pop()], 1
                while bit in unseen:
                    unseen.remove(bit)
                    bit, length = moves[bit], length + 1
                for edges in range(limit, length - 1, -1):
                    by_edges[edges] += by_edges[edges - length]
        fixed += sum(by_edges)
    return fixed // math.factorial(size)


def random_graph(size: int, seed: int | str, max_edges: int | None = None) -> MixedGraph:
    """A graph on 1..n with between n − 1 and min(n(n−1)/2, 3n) edges, or up to `max_edges`.

    A third of the seeds allow cycles. Directed and bidirected edges are about as likely.
    """
    source = random.Random(f"graph {size} {seed}")
    arrows, arcs = _slots(size)
    if source.random() >= 1 / 3:
        order = source.sample(range(1, size + 1), size)
        arrows = [(order[v - 1], order[w - 1]) for v, w in arcs]
    most = min(len(arcs), 3 * size) if max_edges is None else min(max_edges, 2 * len(arcs))
    edges = source.randint(min(size - 1, most), most)
    directed = sum(source.random() < 0.55 for _ in range(edges))
    directed = max(edges - len(arcs), min(directed, len(arrows)))
    return MixedGraph(
        range(1, size + 1),
        sorted(source.sample(arrows, directed)),
        sorted(source.sample(arcs, edges - directed)),
    )


def random_latent_model(seed: int | str) -> Model:
    """Three to six observed nodes and one or two latents, often scaled, with the odd constraint."""
    source = random.Random(f"latent {seed}")
    size = source.randint(3, 6)
    graph = random_graph(size, seed, source.randint(0, 3))
    latent = ["f", "g"][: source.choice((1, 1, 2))]
    directed: list[Edge] = list(graph.directed)
    bidirected: list[Edge] = list(graph.bidirected)
    fixed: dict[Edge | str, int] = {}
    for factor in latent:
        children = source.sample(range(1, size + 1), source.randint(2, size if len(latent) == 1 else 3))
        directed += [(factor, child) for child in children]
        if (scale := source.random()) < 0.75:
            fixed[(factor, children[0]) if scale < 0.6 else f"{factor} <-> {factor}"] = source.choice(
                (1, 1, 2)
            )
        if source.random() < 0.2:
            directed.append((source.randint(1, size), factor))
    if len(latent) == 2 and (link := source.random()) < 0.7:
        (directed if link < 0.35 else bidirected).append(("f", "g"))
    free = [edge for edge in directed if edge not in fixed]
    tied = source.sample(free, 2) if len(free) > 1 and source.random() < 0.25 else []
    constraints = (
        [Constraint({Parameter("directed", *tied[0]): 1, Parameter("directed", *tied[1]): -1})]
        if tied
        else []
    )
    return Model(
        MixedGraph([*graph.nodes, *latent], directed, bidirected),
        latent,
        fixed=fixed,
        constraints=constraints,
    )
