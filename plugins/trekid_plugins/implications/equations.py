"""The model's own equations, with the parameters' formulas put in."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations_with_replacement

from trekid import Engine, Formula, MixedGraph, Model, ModelError, Parameter, Result, cov, solved
from trekid.toolkit import Label, intercept, matrix, mean, number, residual, solve
from trekid_plugins.common.expansion import expander
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined
from trekid_plugins.criteria.latents.rescaling import ResultAtPoint, must_vanish
from trekid_plugins.implications.constraint import Implication

_MOST_FIXED = 25


def _with_markers(result: Result) -> Model:
    """A factor that only its variance scales gives the same moments with a first loading of 1."""
    model, powers = result.model, list(must_vanish(ResultAtPoint(result)))
    fixed, markers = dict(model.fixed), []
    for node in model.latent:
        variance = model.error_term(node, node)
        loadings = [
            p for p in model.parameters if p.kind == "directed" and p.source == node and p not in fixed
        ]
        if fixed.get(variance) and loadings and sum(bool(own[node]) for own in powers) == 1:
            del fixed[variance]
            markers.append(min(loadings, key=lambda p: p.target in model.latent))
    return model.replace(fixed={**fixed, **dict.fromkeys(markers, 1)}) if markers else model


def _narrower(model: Model, parameter: Parameter) -> Iterator[Model]:
    graph = model.graph
    if model.is_mixed_graph:
        yield model.replace(
            graph=MixedGraph(
                graph.nodes, [e for e in graph.directed if e != parameter[1:]], graph.bidirected
            ),
            labels={},
            added=(),
        )
    else:
        for value in (1, 0):
            with suppress(ModelError):
                yield model.replace(fixed={**model.fixed, parameter: value})


def solved_equivalent(engine: Engine, result: Result, seed: int) -> Result:
    """A run on a model that implies the same moments, with as many infinite parameters fixed as possible.

    A model is irreducible, so a special case of it with the same df has the same equalities.
    """
    model = _with_markers(result).replace(definitions={}, effects=(), inequalities=())
    for _ in range(_MOST_FIXED):
        tangent = engine.identify(model, [], seed=seed).tangent
        moving = [
            p
            for p in (tangent.directions[0] if tangent.dimension else ())
            if p.kind == "directed" or not model.is_mixed_graph
        ]
        candidates = (candidate for p in moving for candidate in _narrower(model, p))
        if (narrower := next((r for r in candidates if _has_df(engine, r, result.df)), None)) is None:
            break
        model = narrower
    return engine.identify(model, seed=seed, only_edges=model.is_mixed_graph and not model.design.means)


def _has_df(engine: Engine, model: Model, df: int) -> bool:
    try:
        return engine.identify(model, []).df == df
    except ModelError:
        return False


def in_error_terms(graph: MixedGraph) -> dict[Label, dict[Label, Formula]]:
    """Each variable as a combination of error terms."""
    found: dict[Label, dict[Label, Formula]] = {}
    for loop in map(list, graph.strong_components()):
        inputs = {v: {v: number(1)} for v in loop}
        for v in loop:
            for parent in graph.parents(v) - loop:
                for error, weight in found[parent].items():
                    inputs[v][error] = inputs[v].get(error, number(0)) + solved((parent, v)) * weight
        if len(loop) > 1:
            square = matrix(
                [
                    [1 if p == v else -solved((p, v)) if p in graph.parents(v) else 0 for p in loop]
                    for v in loop
                ]
            )
            for error in dict.fromkeys(error for own in inputs.values() for error in own):
                column = matrix([[inputs[v].get(error, 0)] for v in loop])
                for v, weight in zip(loop, solve(square, column), strict=True):
                    found.setdefault(v, {})[error] = weight
        else:
            found |= inputs
    return found


def _gaps(model: Model) -> Iterator[tuple[str, Formula]]:
    graph, name = model.graph, Notation(model).node
    for v, w in (pair for pair in graph.gaps() if any(set(pair) <= set(sample) for sample in model.samples)):
        text = f"{name(v)} and {name(w)}, each less the effects of its causes, are uncorrelated"
        yield text, cov(residual(v, graph.parents(v)), residual(w, graph.parents(w)))


def _moments(model: Model) -> Iterator[tuple[str, Formula]]:
    graph, name, terms = model.graph, Notation(model), in_error_terms(model.graph)
    for weights, value in model.constraints:
        left = sum((solved(p) * number(weight) for p, weight in weights.items()), number(0))
        yield f"the constraint on {joined(map(name, weights))} holds", left - number(value)
    for v, w in (pair for sample in model.samples for pair in combinations_with_replacement(sample, 2)):
        products = (
            x * solved(model.error_term(a, b)) * terms[w][b]
            for a, x in terms[v].items()
            for b in (a, *graph.siblings(a))
            if b in terms[w]
        )
        what = f"variance of {name.node(v)}" if v == w else f"covariance of {name.node(v)} and {name.node(w)}"
        yield f"the {what} is what the parameters' formulas give", cov(v, w) - sum(products, number(0))
    for moment, nodes in model.first_moments.items():
        parts = (x * solved(intercept(a)) for node in nodes for a, x in terms[node].items())
        yield (
            f"the mean of {name.node(nodes[0])} is what the parameters' formulas give",
            mean(moment) - sum(parts, number(0)),
        )


def equations(equivalent: Result) -> Iterator[Implication]:
    """All of them, even those that hold for any moments, or name a parameter that has no formula."""
    model, expand = equivalent.model, expander(equivalent)
    is_proved = all(verdict.proved for verdict in equivalent if verdict.formula)
    for text, formula in _gaps(model) if model.is_mixed_graph else _moments(model):
        yield Implication(
            "equation", text, expand(formula), {"parameters": list(map(str, formula.parameters()))}, is_proved
        )
