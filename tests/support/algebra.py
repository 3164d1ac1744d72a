"""Brute force with SymPy and exact rationals: what moves on a fibre, and how many values it takes."""

import random
from itertools import combinations_with_replacement

import networkx as nx
import sympy
from sympy.polys.matrices import DomainMatrix

PRIME = 2**31 - 1


def matrices(model, values):
    index = {node: position for position, node in enumerate(model.graph.nodes)}
    residuals, errors = sympy.eye(len(index)), sympy.zeros(len(index))
    for (kind, source, target), value in values.items():
        i, j = index[source], index[target]
        if kind == "directed":
            residuals[i, j] = -value
        else:
            errors[i, j] = errors[j, i] = value
    return index, residuals, errors


def _inverse(matrix):
    return DomainMatrix.from_Matrix(matrix).to_field().inv().to_Matrix()


def _point(model):
    source = random.Random(0)
    values = {parameter: sympy.Integer(source.randrange(2, 10**4)) for parameter in model.parameters}
    for parameter, (constant, weights) in model.tied_parameters({}).items():
        values[parameter] = sympy.Rational(constant) + sum(
            sympy.Rational(w) * values[p] for p, w in weights.items()
        )
    return values


def moving(model, effects=()):
    """The parameters and total effects whose gradient is not in the row space of Σ's Jacobian."""
    index, residuals, errors = matrices(model, _point(model))
    inverse = _inverse(residuals)
    sigma, seen = inverse.T * errors * inverse, [index[node] for node in model.observed]
    columns, effect_columns = [], []
    for parameter in model.parameters:
        _, shifted, nudge = matrices(model, {parameter: 1})
        step = sympy.eye(len(index)) - shifted
        half = sigma * step * inverse
        change = half + half.T + inverse.T * nudge * inverse
        columns.append([change[i, j] for i, j in combinations_with_replacement(seen, 2)])
        effect_columns.append([(inverse * step * inverse)[index[a], index[b]] for a, b in effects])
    ties = [{parameter: 1} for parameter in model.fixed] + [weights for weights, _ in model.constraints]
    rows = [
        *map(list, zip(*columns, strict=True)),
        *([sympy.Rational(t.get(p, 0)) for p in model.parameters] for t in ties),
    ]
    kernel = DomainMatrix.from_Matrix(sympy.Matrix(rows)).to_field().nullspace().to_Matrix()
    found = {parameter for k, parameter in enumerate(model.parameters) if any(kernel[:, k])}
    gradients = zip(*effect_columns, strict=True)
    return found | {
        pair
        for pair, gradient in zip(effects, gradients, strict=True)
        if any(kernel * sympy.Matrix(gradient))
    }


def modular(expression, symbols):
    terms = sympy.Poly(expression, *symbols).terms()
    return sympy.Poly.from_dict({m: c.p * pow(c.q, -1, PRIME) for m, c in terms}, *symbols, modulus=PRIME)


def gap_system(model):
    index, residuals, errors = matrices(model, point := _point(model))
    sigma = _inverse(residuals).T * errors * _inverse(residuals)
    unknowns = {edge: sympy.Dummy() for edge in model.parameters if edge.kind == "directed"}
    _, residuals, _ = matrices(model, unknowns)
    return point, index, unknowns, residuals, (residuals.T * sigma * residuals).expand()


def count(model, quantity):
    """The number of complex values of a mixed graph's parameter or total effect, if that is finite."""
    _, index, unknowns, residuals, omega = gap_system(model)
    t, inverse = sympy.symbols("t inverse")
    kind, i, j = quantity.kind, index[quantity.source], index[quantity.target]
    value = {"directed": -residuals[i, j], "total_effect": residuals.cofactor(j, i) * inverse}.get(
        kind, omega[i, j]
    )
    equations = [omega[index[a], index[b]] for a, b in model.graph.gaps()]
    equations += [residuals.det() * inverse - 1, value - t]
    return _values_of_last([inverse, *unknowns.values(), t], equations)


def latent_counts(model):
    """Each free parameter's number of values in a finite-to-one acyclic model, from all of the observed Σ."""

    def moments(values):
        index, residuals, errors = matrices(model, values)
        inverse = residuals.inv()
        sigma = inverse.T * errors * inverse
        return [sigma[index[a], index[b]] for a, b in combinations_with_replacement(model.observed, 2)]

    point = _point(model)
    unknowns = {parameter: sympy.Dummy() for parameter in model.parameters if parameter not in model.fixed}
    equations = [(a - b).expand() for a, b in zip(moments(point | unknowns), moments(point), strict=True)]
    equations += [sum(w * unknowns[p] for p, w in ws.items()) - value for ws, value in model.constraints]
    symbols = list(unknowns.values())[::-1]
    return {p: _values_of_last(sorted(symbols, key=t.__eq__), equations) for p, t in unknowns.items()}


def _values_of_last(symbols, equations):
    basis = sympy.groebner(
        [modular(e, symbols) for e in equations if e != 0], *symbols, order="lex", modulus=PRIME
    )
    assert basis.exprs[-1].free_symbols == {symbols[-1]}
    return sympy.degree(basis.exprs[-1], symbols[-1])


def mobius_roots(model):
    """In a graph where each node has at most one parent: the edges that one factoring gap, or the simple
    cycles of gaps through their head, determine."""
    point, index, unknowns, _, omega = gap_system(model)
    edge_into = {edge.target: edge for edge in unknowns}
    truth = {symbol: point[edge] for edge, symbol in unknowns.items()}
    links, found = nx.Graph(), set()
    for v, w in model.graph.gaps():
        if v in edge_into and w in edge_into and (equation := omega[index[v], index[w]]) != 0:
            factors = [factor for factor, _ in sympy.factor_list(equation)[1] if factor.subs(truth) == 0]
            if len(factors[0].free_symbols) == 2:
                links.add_edge(v, w, equation=equation)
            else:
                found |= {edge for edge, symbol in unknowns.items() if symbol in factors[0].free_symbols}
    for group in nx.connected_components(links):
        for root in group:
            s = unknowns[edge_into[root]]
            carried, conditions = {s: s}, []
            for v, w in nx.bfs_edges(links, root):
                t = unknowns[edge_into[w]]
                carried[t] = sympy.cancel(
                    sympy.solve(links[v][w]["equation"], t)[0].subs(carried, simultaneous=True)
                )
            for _, _, equation in links.edges(group, data="equation"):
                conditions.append(sympy.numer(sympy.cancel(equation.subs(carried, simultaneous=True))))
            if any(conditions) and sympy.degree(sympy.gcd_list(conditions), s) == 1:
                found.add(edge_into[root])
    return found
