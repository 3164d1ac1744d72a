"""Explanations by instruments and regressions."""

from collections.abc import Iterator, Sequence

from trekid import Formula, Identified, State, cov, solved
from trekid.toolkit import Label, Line, Naming, Variable, number
from trekid_plugins.common.wording import joined
from trekid_plugins.criteria.latents.latent_subgraph import Subgraph
from trekid_plugins.criteria.latents.scaling_indicator import proxies
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.explanations.parts import coefficient, combination, named, spare_weights, total
from trekid_plugins.tools.treks.network import Trek

Terms = list[tuple[Formula, Variable]]


def _system(fact: Identified) -> tuple[Sequence[Variable], Sequence[Variable], Variable]:
    """The instruments, the regressors and the outcome of a formula that `instrumented` made."""
    (formula,) = fact.formulas
    if formula.op == "quotient":
        (instrument, outcome), (_, regressor) = (part.pair for part in formula.args)
        return [instrument], [regressor], outcome
    square, column = formula.args[0].args
    return *square.sides, column.sides[1][0]


def _path(name: Naming, trek: Trek) -> str:
    left, right = (list(map(name, side)) for side in (trek["left"], trek["right"]))
    if left[-1] == right[0]:
        return " → ".join([" ← ".join(left), *right[1:]])
    return f"{' ← '.join(left)} ↔ {' → '.join(right)}"


def _method(
    name: Naming, y: Label, x: Variable, regressors: Sequence[Variable], Z: Sequence[Variable]
) -> str:
    """What the field calls it."""
    outside = [z for z in Z if z not in regressors]
    if not outside:
        others = [other for other in regressors if other != x]
        adjusting = f", adjusting for {named(name, others)}" if others else ""
        return f"This is the regression of {name(y)} on {name(x)}{adjusting}."
    role = "is an instrument" if len(outside) == 1 else "are instruments"
    shared = [z for z in Z if z in regressors]
    given = f", given {named(name, shared)}" if shared else ""
    return f"{named(name, outside)} {role} for {named(name, (r for r in regressors if r not in Z))}{given}."


def _equation_of(name: Naming, y: Label, terms: Terms) -> str:
    return f"{name(y)} = {combination(name, ((weight, _bracketed(name, x)) for weight, x in terms))} + rest"


def _bracketed(name: Naming, variable: Variable) -> str:
    return f"({name(variable)})" if isinstance(variable, tuple) else name(variable)


def _equations(
    name: Naming, y: Label, terms: Terms, Z: Sequence[Variable], treks: Sequence[Trek]
) -> Iterator[Line]:
    yield f"The model makes the rest uncorrelated with {named(name, Z)}, so:"
    for z in Z:
        yield cov(z, y), total(weight * cov(z, x) for weight, x in terms)
    if paths := [_path(name, trek) for trek in treks if len({*trek["left"], *trek["right"]}) > 1]:
        paths_make = "path {} makes" if len(paths) == 1 else "paths {} make"
        yield f"The {paths_make.format('; '.join(paths))} {'it' if len(Z) == 1 else 'them'} solvable."


def half_treks(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (_, x, y), (Z, regressors, outcome) = fact.parameter, _system(fact)
    parents = state.graph.parents(y)
    shown = [p for p in parents if p in regressors or (isinstance(outcome, tuple) and p in outcome.parents)]
    terms: Terms = [(solved((p, y)), p) for p in shown]
    yield _method(name, y, x, regressors, Z)
    yield f"Write {_equation_of(name, y, terms)}, where the rest is all else that affects {name(y)}."
    yield from _equations(name, y, terms, Z, fact.witness["half_treks"])


def total_effect(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (_, x, y), S, T = fact.parameter, fact.witness["S"], fact.witness["T"]
    weights = spare_weights(name, state, len(T))
    terms: Terms = [(solved(fact.parameter), x), *zip(weights, T, strict=True)]
    yield _method(name, y, x, [x, *T], S)
    if T:
        yield (
            f"Apart from the effect of {name(x)}, {name(y)} covaries with {named(name, S)} only by way of "
            f"{named(name, T)}. With a suitable {named(name, weights)}, we have "
            f"{_equation_of(name, y, terms)}."
        )
    else:
        yield (
            f"Write {_equation_of(name, y, terms)}, where the rest is all that does not pass through "
            f"{name(x)}."
        )
    yield from _equations(name, y, terms, S, fact.witness["treks"])


def _is_three_indicator_rule(state: State, v: Label, marker: Label, Z: Sequence[Label]) -> bool:
    parents = state.graph.parents(v)
    own = {v, marker, *Z}
    return len(parents) == 1 and len(own) == 3 and all(state.graph.parents(node) == parents for node in own)


def scaling_indicator(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (_, x, v), proxy, Z = fact.parameter, proxies(state.model), fact.witness["instruments"]
    y, parents = proxy[v].observed, state.graph.parents(v)
    terms: Terms = [
        (coefficient(state, p, v) * (proxy[v].scale / proxy[p].scale), proxy[p].observed) for p in parents
    ]
    if _is_three_indicator_rule(state, v, proxy[x].observed, Z):
        yield "This is the three-indicator rule."
    for latent, marker in fact.witness["indicators"]:
        scaled = combination(name, [(number(proxy[latent].scale), name(latent))])
        yield f"{name(marker)} is {scaled} plus error, so it can stand in for {name(latent)}."
    yield f"Then {_equation_of(name, y, terms)}, where the rest is made of errors."
    yield _method(name, y, proxy[x].observed, [proxy[p].observed for p in fact.witness["parents"]], Z)
    yield from _equations(name, y, terms, Z, [])


def latent_htc(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (_, x, y), (Y, regressors, _) = fact.parameter, _system(fact)
    count = len(regressors) - len(fact.witness["Z"])
    parents = [p for p in state.graph.parents(y) if p not in state.model.latent]
    terms: Terms = [(solved((p, y)), p) for p in parents]
    weights = spare_weights(name, state, len(regressors) - count)
    terms += zip(weights, regressors[count:], strict=True)
    if fact.witness["H"]:
        yield (
            f"In place of the latent {named(name, fact.witness['H'])}, take "
            f"{named(name, regressors[count:])}. "
            f"With a suitable {named(name, weights)}, we have {_equation_of(name, y, terms)}, where the "
            f"rest is free of {named(name, fact.witness['H'])}."
        )
    else:
        yield f"Write {_equation_of(name, y, terms)}, where the rest is all else that affects {name(y)}."
    yield _method(name, y, x, regressors, Y)
    yield from _equations(name, y, terms, Y, fact.witness["half_treks"])


def latent_subgraph(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    witness, y = fact.witness, fact.parameter.target
    subgraph = Subgraph(state, named_in(state, fact))
    Y, Z, allowed = witness["Y"], witness["Z"], subgraph.allowed_by(y, witness)

    def less_causes(node: Label) -> str:
        effects = [(-solved(effect), name(cause)) for cause, effect in subgraph.effects[node].items()]
        return combination(name, [(number(1), name(node)), *effects])

    weights = [*map(solved, subgraph.effects[y].values()), *spare_weights(name, state, len(Z))]
    stand_ins = [f"({less_causes(z)})" if subgraph.effects[z] else name(z) for z in Z]
    right = combination(name, zip(weights, [*map(name, subgraph.effects[y]), *stand_ins], strict=True))
    if any(effect.kind == "semi_direct" for effect in subgraph.effects[y].values()):
        yield "A semi-direct effect sums the paths that are direct or pass through latent variables alone."
    if Z:
        latents = named(name, dict.fromkeys([*witness["H1"], *witness["H2"]]))
        yield f"In place of the latent {latents}, take {joined(stand_ins)}, with suitable weights."
    instruments = joined(less_causes(node) if allowed[node] else name(node) for node in Y)
    yield f"Write {name(y)} = {right} + rest. The model makes the rest uncorrelated with {instruments}, so:"
    for node in Y:
        row = subgraph.row(node, allowed[node], y, Z)
        yield (
            subgraph.covariance(node, allowed[node], y, False),
            total(weight * entry for weight, entry in zip(weights, row, strict=True)),
        )
