"""The cut theorem, the matching criterion and the latent-subgraph criterion, as they are stated."""

import random
from itertools import combinations, product

import networkx as nx
import numpy as np

from tests.support.literal import Graph, flow, subsets
from trekid import MixedGraph, Model


def _planted(graph):
    source, index = random.Random(0), {node: k for k, node in enumerate(graph.nodes)}
    paths, errors = np.zeros((len(index), len(index))), np.diag([source.uniform(2, 3) for _ in index])
    for a, b in graph.directed:
        paths[index[a], index[b]] = source.uniform(0.3, 0.9)
    for a, b in graph.bidirected:
        errors[index[a], index[b]] = errors[index[b], index[a]] = source.uniform(0.3, 0.6)
    return index, paths, errors, np.linalg.inv(np.eye(len(index)) - paths)


def _rank(table):
    return np.linalg.matrix_rank(np.array(table), tol=1e-9) if np.size(table) else 0


def infinite_by_cuts(graph):
    """The edges e in some set C whose flow from the gaps is the rank of the Jacobian's columns C − e."""
    g, (index, _, errors, effects) = Graph(graph), _planted(graph)
    gaps = [pair for pair in combinations(g.nodes, 2) if pair not in g.bidirected]
    arcs = [((v, a, "copy"), (v, b, "copy")) for v in g.nodes for a, b in g.directed]
    arcs += [(gap, (v, u, "copy")) for gap in gaps for v, w in (gap, gap[::-1]) for u in g.sib[w] | {w}]
    reach = errors @ effects

    def columns(C):
        return [[reach[index[sum(gap) - v], index[p]] if v in gap else 0 for gap in gaps] for p, v in C]

    flows = {C: flow(arcs, gaps, [(v, p, "copy") for p, v in C]) for C in subsets(g.directed, 1)}
    return {e for C, size in flows.items() for e in C if _rank(columns(set(C) - {e})) == size}


def sparse_factors(seed):
    source, nodes = random.Random(seed), range(1, 7)
    edges = [(f, v) for f in "fg" for v in source.sample(nodes, source.randint(3, 5))]
    return Model(MixedGraph([*nodes, *"fg"], edges), list("fg"), fixed={f"{f} <-> {f}": 1 for f in "fg"})


def matched_factors(model):
    g, solved = Graph(model.graph), set()

    def size(W, U):
        edges = [(h, v) for h, v in g.directed if h not in solved]
        arcs = [(("from", v), h) for h, v in edges] + [(h, ("to", v)) for h, v in edges]
        return flow(arcs, [("from", w) for w in W], [("to", u) for u in U])

    for _, h, v in product(model.latent, model.latent, model.observed):
        if g.pa[v] - solved == {h}:
            others = set(model.observed) - {v}
            pairs = (
                (W, U)
                for k in (1, 2)
                for W in combinations(others, k)
                for U in combinations(others - set(W), k)
            )
            if any(size(W, U) == len(W) == size([*W, v], [*U, v]) for W, U in pairs):
                solved.add(h)
    return solved


def latents_anywhere(seed):
    source = random.Random(seed)
    order = source.sample([1, 2, 3, 4, 5, "f"], 6)
    edges = [pair for pair in combinations(order, 2) if source.random() < (0.6 if "f" in pair else 0.25)]
    return Model(MixedGraph([1, 2, 3, 4, 5, "f"], edges), ["f"])


def semi_direct_effects(model):
    g, (index, paths, errors, effects) = Graph(model.graph), _planted(model.graph)
    seen, hidden = [index[v] for v in model.observed], [index[v] for v in model.latent]
    bar = paths[np.ix_(seen, seen)] + paths[np.ix_(seen, hidden)] @ paths[np.ix_(hidden, seen)]
    sigma, less = (effects.T @ errors @ effects)[np.ix_(seen, seen)], np.eye(len(seen)) - bar
    pa = {v: [p for p in model.observed if bar[p - 1, v - 1]] for v in model.observed}
    solved, children = {v for v in pa if not pa[v]}, set(g.paths["f"])
    for _, v, H1, H2 in product(pa, pa, (0, 1), (0, 1)):
        for Z in combinations(solved - {v, *pa[v]}, H1 + H2) if v not in solved else ():
            N = {v, *Z} | (children if not H1 + H2 and v in children else set())
            R = N.union(*(nx.descendants(g.paths, node) for node in N))
            rows = [
                (less.T @ sigma if y in R else sigma)[y - 1]
                for y in pa
                if y not in N and (y not in R or y in solved)
            ]
            table = [[*(row[p - 1] for p in pa[v]), *((row @ less)[z - 1] for z in Z)] for row in rows]
            if _rank(table) == len(pa[v]) + len(Z):
                solved.add(v)
    return {(p, v) for v in solved for p in pa[v]}
