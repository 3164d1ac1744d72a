"""The theorems as they are written: every subset is tried, and networkx finds each flow.

Nothing here uses trekid's toolkit. Each criterion gives the set of edges that it reaches alone.
"""

import random
from itertools import chain, combinations, combinations_with_replacement, permutations

import networkx as nx
import numpy as np
import sympy


def subsets(items, least=0):
    items = list(items)
    return chain.from_iterable(combinations(items, size) for size in range(least, len(items) + 1))


def flow(arcs, sources, targets):
    """The number of paths that share no node."""
    network = nx.DiGraph()
    network.add_nodes_from(["source", "sink"])
    for node in {*chain.from_iterable(arcs), *sources, *targets}:
        network.add_edge((node, "in"), (node, "out"), capacity=1)
    network.add_edges_from(((a, "out"), (b, "in")) for a, b in arcs)
    network.add_edges_from(("source", (node, "in")) for node in sources)
    network.add_edges_from(((node, "out"), "sink") for node in targets)
    return nx.maximum_flow_value(network, "source", "sink", flow_func=nx.flow.edmonds_karp)


class Graph:
    def __init__(self, graph):
        self.nodes, self.directed = list(graph.nodes), list(graph.directed)
        self.bidirected = [pair for a, b in graph.bidirected for pair in ((a, b), (b, a))]
        self.paths = nx.DiGraph(self.directed)
        self.paths.add_nodes_from(self.nodes)
        self.pa = {v: set(self.paths.predecessors(v)) for v in self.nodes}
        self.sib = {v: {b for a, b in self.bidirected if a == v} for v in self.nodes}
        below = {v: nx.descendants(self.paths, v) | {v} for v in self.nodes}
        self.des = {v: set().union(*(below[c] for c in self.paths[v])) for v in self.nodes}
        self.htr = {v: set().union(*(below[u] for u in self.sib[v] | {v})) for v in self.nodes}
        self.tr = {
            v: self.htr[v].union(*(self.htr[u] for u in nx.ancestors(self.paths, v))) for v in self.nodes
        }

    def arcs(self, left=None, right=None):
        """G_flow, with the given directed edges on each side."""
        return [
            *((("L", b), ("L", a)) for a, b in (self.directed if left is None else left)),
            *((("L", v), ("R", v)) for v in self.nodes),
            *((("L", a), ("R", b)) for a, b in self.bidirected),
            *((("R", a), ("R", b)) for a, b in (self.directed if right is None else right)),
        ]

    def rank(self, S, T, left=None, right=None):
        return flow(self.arcs(left, right), [("L", s) for s in S], [("R", t) for t in T])

    def others(self, *excluded):
        return [node for node in self.nodes if node not in set().union(*excluded)]


def _closure(graph, step, solved=()):
    g, solved = Graph(graph), set(solved)
    while True:
        before = len(solved)
        for v in g.nodes:
            if open_parents := {p for p in g.pa[v] if (p, v) not in solved}:
                solved |= {(p, v) for p in step(g, v, open_parents, solved)}
        if len(solved) == before:
            return solved


def _htc(g, v, open_parents, solved):
    allowed = [
        y for y in g.others({v}, g.sib[v]) if y not in g.htr[v] or all((z, y) in solved for z in g.pa[y])
    ]
    return g.pa[v] if g.rank(allowed, g.pa[v], left=[]) == len(g.pa[v]) else ()


def _edgewise(g, v, open_parents, solved):
    kept = {y: [z for z in g.pa[y] if (z, y) not in solved] for y in g.others({v}, g.sib[v])}
    for E in subsets(open_parents, 1):
        allowed = [
            y
            for y in kept
            if g.htr[v].isdisjoint(kept[y])
            and g.htr[y].union(*(g.tr[z] for z in kept[y])) & open_parents <= set(E)
        ]
        if g.rank(allowed, E, left=[]) == len(E):
            return E
    return ()


def _separation(simple, most=None):
    def step(g, v, open_parents, solved):
        for w in open_parents if v not in g.des[v] else ():
            rest = [(a, b) for a, b in g.directed if b != v or a in open_parents - {w}]
            for T in subsets(g.others({v, w}, g.des[v])):
                if most is not None and len(T) >= most:
                    break
                for S in combinations(g.others({v}, g.des[v]) if simple else g.nodes, len(T) + 1):
                    if g.rank(S, [*T, w]) == len(S) > g.rank(S, [*T, v], rest if simple else None, rest):
                        return [w]
        return ()

    return step


def _determinantal(g, v, open_parents, solved):
    index, source = {node: i for i, node in enumerate(g.nodes)}, random.Random(0)
    paths, errors = np.eye(len(index)), np.diag([source.uniform(4, 6) for _ in index])
    for a, b in g.directed:
        paths[index[a], index[b]] = source.uniform(0.3, 0.9)
    for a, b in g.bidirected:
        errors[index[a], index[b]] = errors[index[b], index[a]] = source.uniform(0.5, 1)
    sigma = np.linalg.inv(paths).T @ errors @ np.linalg.inv(paths)
    arcs = g.arcs() + [(("L", u), "error") for u in g.sib[v] | {v}]
    equations = []
    for T in subsets(g.others({v})):
        for S in combinations(g.nodes, len(T) + 1):
            if flow(arcs, [("L", s) for s in S], [*(("R", t) for t in T), "error"]) < len(S):
                involved = [w for w in open_parents if g.rank(S, [*T, w]) == len(S)]
                rows = [index[s] for s in S]
                equations.append(
                    {w: np.linalg.det(sigma[np.ix_(rows, [index[t] for t in (*T, w)])]) for w in involved}
                )
    for E in subsets(open_parents, 1):
        rows = [
            [e.get(w, 0) / max(map(abs, e.values())) for w in E] for e in equations if e and set(e) <= set(E)
        ]
        if rows and np.linalg.matrix_rank(rows, tol=1e-8) == len(E):
            return E
    return ()


STEPS = {
    "htc": _htc,
    "edgewise": _edgewise,
    "trek-separation-simple": _separation(simple=True),
    "trek-separation": _separation(simple=False),
    "determinantal-system": _determinantal,
}


def identified(graph, criteria, most=None):
    steps = [_separation(False, most) if name == "trek-separation" else STEPS[name] for name in criteria]
    return _closure(graph, lambda *args: next(filter(None, (step(*args) for step in steps)), ()))


def infinite_edges(graph):
    g = Graph(graph)
    return {(v, w) for v, w in g.directed if all(z in g.sib[w] or v not in g.htr[z] for z in g.others({w}))}


def is_infinite_to_one(graph, known=()):
    g = Graph(graph)
    gaps = [frozenset(pair) for pair in combinations(g.nodes, 2) if pair not in g.bidirected]
    arcs = [(gap, (v, "L", w)) for gap in gaps for v, w in permutations(gap)]
    arcs += [((v, *a), (v, *b)) for v in g.nodes for a, b in g.arcs(left=[])]
    sinks = [(v, "R", p) for p, v in g.directed if (p, v) not in known]
    return flow(arcs, gaps, sinks) < len(sinks)


def is_globally_identifiable(graph):
    g = Graph(graph)
    for nodes in subsets(g.nodes, 2):
        links = nx.Graph([(a, b) for a, b in g.bidirected if a in nodes and b in nodes])
        inside = g.paths.subgraph(nodes)
        converges = any(len(nx.ancestors(inside, v)) == len(nodes) - 1 for v in nodes)
        if len(links) == len(nodes) and nx.is_connected(links) and converges:
            return False
    return nx.is_directed_acyclic_graph(g.paths)


def latent_htc(model):
    """For latents that are independent sources, and no bidirected edge."""
    latent = set(model.latent)

    def step(g, v, open_parents, solved):
        pa = {u: g.pa[u] - latent for u in g.nodes}
        done = {u for u in g.others(latent) if all((p, u) in solved for p in pa[u])}
        for H in subsets(latent) if open_parents - latent else ():
            for Z in combinations(done - pa[v] - {v}, len(H)):
                T = {*Z, v}
                outside = {h for t in T for h in g.pa[t] & latent} - set(H)
                R = T.union(*(g.des[u] for u in T | outside))
                allowed = [
                    y
                    for y in g.others(latent, T)
                    if g.pa[y].isdisjoint(outside) and (y in done or y not in R)
                ]
                left = [(a, b) for a, b in g.directed if a in latent]
                right = [(a, b) for a, b in g.directed if b not in Z or a in H]
                if g.rank(allowed, [*pa[v], *Z], left, right) == len(pa[v]) + len(Z):
                    return pa[v]
        return ()

    return _closure(model.graph, step)


def scaling_indicator(model):
    """For latents with at most one fixed loading, and nothing else fixed."""
    fixed = {parameter[1:] for parameter in model.fixed if parameter.kind == "directed"}

    def replaced(g, node, errors):
        while node in model.latent:
            node = next((c for p, c in fixed if p == node and g.pa[c] == {p} and c not in errors), None)
            errors = [*errors, node]
        return node, errors

    def step(g, v, open_parents, solved):
        chains = {node: replaced(g, node, []) for node in g.pa[v] | {v}}
        if any(proxy is None for proxy, _ in chains.values()):
            return ()
        composite = [v, *(error for _, errors in chains.values() for error in errors)]
        instruments = g.others(model.latent, *(g.htr[error] for error in composite))
        return (
            open_parents
            if g.rank(instruments, [chains[p][0] for p in open_parents]) == len(open_parents)
            else ()
        )

    return _closure(model.graph, step, fixed)


def total_effects(model, effects):
    """For a mixed graph or free loadings, with the sets that the criterion's search tries."""
    g, found = Graph(model.graph), set()
    for x, y in effects:
        upstream = set(g.others(model.latent, g.des[x], {x}))
        along = [v for v in g.des[x] if v == y or y in g.des[v]]
        unbarred = [(a, b) for a, b in g.directed if a != x]
        for z in {x} | upstream & (nx.ancestors(g.paths, x) | g.sib[x]):
            for nodes in (set(), set().union(*(g.pa[v] for v in along)), g.pa[x]):
                T = nodes & upstream - {z}
                S = [z, *T]
                applies = x not in g.des[x] and y not in T and {x, y}.isdisjoint(model.latent)
                if applies and g.rank(S, [x, *T]) == len(S) > g.rank(S, [y, *T], right=unbarred):
                    found.add((x, y))
    return found


def error_systems(model):
    """For acyclic models in which every edge is fixed, and nothing else."""
    index = {node: position for position, node in enumerate(model.graph.nodes)}
    paths = sympy.eye(len(index))
    for (_, tail, head), value in model.fixed.items():
        paths[index[tail], index[head]] = -sympy.Rational(value) * (tail in model.latent)
    effects, errors = paths.inv(), [p for p in model.parameters if p.kind != "directed"]

    def weight(error, v, w):
        ends = {(error.source, error.target), (error.target, error.source)}
        return sum(effects[index[a], index[v]] * effects[index[b], index[w]] for a, b in ends)

    rows = [
        {e: weight(e, *pair) for e in errors} for pair in combinations_with_replacement(model.observed, 2)
    ]
    solved = set()
    for _ in errors:
        for E in subsets([error for error in errors if error not in solved], 1):
            inside = [row for row in rows if all(e in solved or e in E for e in errors if row[e])]
            if len(inside) >= len(E) == sympy.Matrix([[row[e] for e in E] for row in inside]).rank():
                solved.update(E)
                break
        else:
            break
    return solved
