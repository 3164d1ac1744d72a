"""The edges that the cumulants of orders 2 to 4 identify, by their Jacobian.

The errors' joint cumulants are free on the sets that bidirected edges connect, and 0 on all others.
"""

import random
from functools import cache
from itertools import combinations, combinations_with_replacement

import networkx as nx
from flint import nmod_mat

import trekid

PRIME = 2**61 - 1


def identified_edges(graph):
    source, nodes = random.Random(0), range(len(graph.nodes))
    edges = [(graph.nodes.index(a), graph.nodes.index(b)) for a, b in graph.directed]
    siblings = nx.Graph((graph.nodes.index(a), graph.nodes.index(b)) for a, b in graph.bidirected)
    siblings.add_nodes_from(nodes)
    residuals = nmod_mat([[int(i == j) for j in nodes] for i in nodes], PRIME)
    for edge in edges:
        residuals[edge] = source.randrange(PRIME)
    effects = residuals.inv()

    @cache
    def cumulant(indices):
        return source.randrange(1, PRIME) if nx.is_connected(siblings.subgraph(indices)) else 0

    def slope(edge, indices):
        """How a cumulant of the errors changes if the edge does, while the variables stay."""
        cause, outcome = edge
        if outcome not in indices:
            return 0
        others = list(indices)
        others.remove(outcome)
        return indices.count(outcome) * sum(
            effects[a, cause] * cumulant(tuple(sorted([a, *others]))) for a in nodes
        )

    vanishing = (
        t for order in (2, 3, 4) for t in combinations_with_replacement(nodes, order) if not cumulant(t)
    )
    rows = [[0] * len(edges), *([slope(edge, indices) for edge in edges] for indices in vanishing)]
    kernel, dimension = nmod_mat(rows, PRIME).nullspace()
    return {edge for k, edge in enumerate(graph.directed) if not any(kernel[k, j] for j in range(dimension))}


def random_acyclic(seed):
    source = random.Random(seed)
    pairs = list(combinations(range(source.randint(3, 6)), 2))
    directed = [pair for pair in pairs if source.random() < 0.5] or pairs[:1]
    return trekid.MixedGraph(directed=directed, bidirected=[pair for pair in pairs if source.random() < 0.45])
