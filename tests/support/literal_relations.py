"""The rules that give formulas and polynomials, as they are stated: dense matrices, and no search order."""

import math
import random
from itertools import combinations, combinations_with_replacement, product

import sympy
from flint import fmpz_mat, nmod_mat

from tests.support import algebra
from tests.support.algebra import PRIME
from tests.support.literal import Graph
from trekid import MixedGraph, Model


def _monomials(symbols, degree):
    return [
        sympy.prod(own) for size in range(degree + 1) for own in combinations_with_replacement(symbols, size)
    ]


def _rank(rows):
    return nmod_mat(rows, PRIME).rank() if rows else 0


def by_multiplied_gaps(model, degree):
    """The edges e with e − constant in the span of the gaps times all monomials, up to that total degree."""
    point, index, unknowns, _, omega = algebra.gap_system(model)
    symbols = list(unknowns.values())
    gaps = [omega[index[v], index[w]] for v, w in model.graph.gaps()]
    rows = [algebra.modular(g * m, symbols) for g in gaps if g != 0 for m in _monomials(symbols, degree - 2)]
    columns = [sympy.Poly(m, *symbols).monoms()[0] for m in _monomials(symbols, degree)]

    def table(polynomials):
        return [
            [int(terms.get(column, 0)) for column in columns] for terms in (p.as_dict() for p in polynomials)
        ]

    span = table(rows)
    return {
        edge[1:]
        for edge, symbol in unknowns.items()
        if _rank(span + table([algebra.modular(symbol - point[edge], symbols)])) == _rank(span)
    }


def one_unknown_gives_all(graph):
    """Whether the half-trek criterion reaches every edge once a single edge is taken as known."""
    g = Graph(graph)

    def reaches_all(known):
        for _, v in product(g.nodes, g.nodes):
            parents = [p for p in g.pa[v] if (p, v) not in known]
            allowed = [y for y in g.others(g.sib[v], {v}) if all((p, y) in known for p in g.pa[y] & g.htr[v])]
            if g.rank(allowed, parents, left=[]) == len(parents):
                known |= {(p, v) for p in parents}
        return known >= set(g.directed)

    return any(reaches_all({edge}) for edge in g.directed)


def _covariances(model):
    """Those of the observed variables, in symbols for the free parameters of an acyclic model."""
    symbols = {p: sympy.Dummy() for p in model.parameters if p not in model.fixed}
    index, residuals, errors = algebra.matrices(model, symbols | {p: int(v) for p, v in model.fixed.items()})
    inverse = sum(
        ((sympy.eye(len(index)) - residuals) ** k for k in range(len(index))), sympy.zeros(len(index))
    )
    sigma = (inverse.T * errors * inverse).expand()
    pairs = combinations_with_replacement(model.observed, 2)
    return symbols, [sigma[index[a], index[b]] for a, b in pairs if sigma[index[a], index[b]] != 0]


def by_ratios_of_products(model):
    """The t such that t or t² is a product of powers of those covariances that are single monomials."""
    symbols, covariances = _covariances(model)
    polynomials = [sympy.Poly(entry, *symbols.values()) for entry in covariances]
    rows = [list(polynomial.monoms()[0]) for polynomial in polynomials if len(polynomial.terms()) == 1]

    def lattice(vectors):
        return [row for row in fmpz_mat(vectors).hnf().tolist() if any(row)] if vectors else []

    return {p for p in symbols if lattice([*rows, [2 * (other == p) for other in symbols]]) == lattice(rows)}


def by_relations(model, degree):
    """The t with Q·t = P, for polynomials of at most that degree in all the covariances, and Q not zero."""
    symbols, covariances = _covariances(model)
    source, moments = random.Random(0), sympy.lambdify(list(symbols.values()), covariances, "math")
    powers = [
        own for k in range(degree + 1) for own in combinations_with_replacement(range(len(covariances)), k)
    ]
    points = [[source.randrange(PRIME) for _ in symbols] for _ in range(2 * len(powers) + 5)]
    rows = [
        [math.prod(sigma[k] for k in own) % PRIME for own in powers]
        for sigma in (moments(*x) for x in points)
    ]
    return {
        parameter
        for k, parameter in enumerate(symbols)
        if _rank([row + [entry * x[k] for entry in row] for row, x in zip(rows, points, strict=True)])
        < 2 * _rank(rows)
    }


def small_factor_model(seed):
    """One or two factors for four indicators, scaled by a loading or by a variance."""
    source, nodes = random.Random(seed), list("abcd")
    loadings = {
        f: sorted(source.sample(nodes, source.randint(2, 4))) for f in "fg"[: source.choice([1, 1, 2])]
    }
    shared = source.sample([*combinations(nodes, 2), *combinations(loadings, 2)], source.randint(0, 1))
    edges = [(f, v) for f, own in loadings.items() for v in own]
    fixed = {source.choice([f"{f} -> {own[0]}", f"{f} <-> {f}"]): 1 for f, own in loadings.items()}
    return Model(MixedGraph([*nodes, *loadings], edges, shared), list(loadings), fixed=fixed)
