"""Model-implied instruments (Bollen 1996).

A latent's scaling indicator has a fixed loading c ≠ 0 and no other parent, so the latent equals
(indicator − its error) / c; and so on, if the indicator is latent itself. Substituting turns a node's
equation into one among observed variables, with a composite error. Observed variables that no trek
joins to that error are instruments, if they have full rank against the regressors.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypedDict, cast

from flint import nmod

from trekid import Identified, Model, Parameter, State, cov, criterion, solved
from trekid.toolkit import Echelon, Label, NodeSet, Witness, block, instrumented, matrix, solve
from trekid_plugins.criteria.scope import with_latents


class Evidence(TypedDict):
    parents: list[Label]
    instruments: list[Label]
    indicators: list[tuple[Label, Label]]


class Proxy(NamedTuple):
    """observed = scale · (the node) + a combination of the error terms of `indicators`."""

    observed: Label
    scale: Fraction
    indicators: tuple[Label, ...]


def proxies(model: Model) -> dict[Label, Proxy]:
    """The observed variable that stands for each node: itself, or a latent's nearest scaling indicator."""
    found = {node: Proxy(node, Fraction(1), ()) for node in model.observed}
    queue = list(found)
    for node in queue:
        parent, *others = list(model.graph.parents(node)) or [node]
        loading = model.fixed.get(Parameter("directed", parent, node))
        if loading and not others and parent not in found:
            observed, scale, indicators = found[node]
            found[parent] = Proxy(observed, scale * loading, (node, *indicators))
            queue.append(parent)
    return found


def proxies_of(state: State) -> dict[Label, Proxy]:
    return state.remember(proxies, lambda: proxies(state.model))


def valid_instruments(model: Model, proxy: dict[Label, Proxy], v: Label) -> NodeSet:
    """The observed variables that are uncorrelated with the composite error of v's equation."""
    graph = model.graph
    instruments = graph.node_set(model.observed)
    for error in [v, *(i for node in [v, *graph.parents(v)] for i in proxy[node].indicators)]:
        if graph.siblings(error) or model.fixed.get(Parameter("variance", error, error)) != 0:
            instruments -= graph.half_trek_reachable(error)
    return instruments


def facts_from(state: State, proxy: dict[Label, Proxy], v: Label, witness: Evidence) -> Iterator[Identified]:
    parents, instruments, outcome = witness["parents"], witness["instruments"], proxy[v]
    regressors = [proxy[p].observed for p in parents]
    effects = {p: solved((p, v)) * (outcome.scale / proxy[p].scale) for p in state.graph.parents(v) - parents}
    if not effects:
        slopes = instrumented(instruments, regressors, outcome.observed)
    else:
        right = [
            [
                cov(z, outcome.observed)
                - sum(effect * cov(z, proxy[p].observed) for p, effect in effects.items())
            ]
            for z in instruments
        ]
        slopes = solve(block(instruments, regressors), matrix(right))
    for p, slope in zip(parents, slopes, strict=True):
        yield Identified((p, v), slope * (proxy[p].scale / outcome.scale), witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(state, proxies_of(state), fact.parameter.target, fact.witness)


def check(state: State, fact: Identified) -> bool:
    witness: Evidence = fact.witness
    (kind, parent, v), proxy = fact.parameter, proxies_of(state)
    parents, instruments = witness["parents"], witness["instruments"]
    return (
        kind == "directed"
        and parent in parents
        and state.open_parents(v) <= set(parents) <= set(state.graph.parents(v))
        and all(proxy[node].observed == observed for node, observed in witness["indicators"])
        and valid_instruments(state.model, proxy, v) >= set(instruments)
        and state.point.rank(instruments, [proxy[p].observed for p in parents]) == len(parents)
    )


@criterion(
    "scaling-indicator",
    cite="Bollen (1996)",
    check=check,
    derive=derive,
    applies=with_latents,
    general=True,
    in_views=False,
    wakes_on=[Identified],
)
def scaling_indicator(state: State) -> Iterator[Identified]:
    """With each latent replaced by its scaling indicator, the instruments are uncorrelated with the
    equation's composite error and have full rank."""
    graph, proxy = state.graph, proxies_of(state)
    for v in state.open_heads():
        if not all(node in proxy for node in [v, *graph.parents(v)]):
            continue
        parents = list(state.open_parents(v))
        regressors = [proxy[p].observed for p in parents]
        # A regressor is its own best instrument, and next come its latent's other indicators.
        near = {child for p in parents for child in graph.children(p)}
        ranked = sorted(
            valid_instruments(state.model, proxy, v), key=lambda z: (z not in regressors, z not in near)
        )
        span: Echelon[int, nmod] = Echelon()
        instruments = [
            z
            for z in ranked
            if len(span) < len(parents)
            and span.add(dict(enumerate(state.point.cov(z, x) for x in regressors)))
        ]
        if len(instruments) == len(parents):
            replaced = [(n, proxy[n].observed) for n in [v, *graph.parents(v)] if proxy[n].indicators]
            witness = Witness(parents=parents, instruments=instruments, indicators=replaced)
            yield from facts_from(state, proxy, v, cast(Evidence, witness))
