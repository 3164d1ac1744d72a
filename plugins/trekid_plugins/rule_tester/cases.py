"""The models that a rule is tried on, and the smaller ones that a counterexample may shrink to."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import combinations, islice, pairwise, permutations
from typing import NamedTuple

from trekid import Constraint, Formula, MixedGraph, Model, ModelError, Parameter, solved
from trekid.toolkit import Design, Edge, Label, Ordinal, intercept
from trekid_plugins.tools.catalog import Code, all_codes, graph_from_code, random_latent_model

_ALL_DENSITIES, _LARGEST = 4, 12
_EFFECTS_ASKED, _LABELLINGS = 2, 5
_WORDS = ("x", "y", "z", "m", "w", "age", "Z", "x1", "x10", "x2", "a b", "é")


class Case(NamedTuple):
    model: Model
    known: tuple[Edge, ...] = ()
    effects: tuple[Edge, ...] = ()


class CaseSpec(NamedTuple):
    """A case as a few numbers. A `measured` one counts towards the rule's reach."""

    kind: str
    number: int
    code: Code = (0, 0, 0)
    measured: bool = False


def case_specs(nodes: int, random_graphs: int, general: bool) -> list[CaseSpec]:
    """Smallest first. Up to three nodes each graph comes in every labelling, and with known edges."""
    found: list[CaseSpec] = []
    for size in range(1, nodes + 1):
        codes = all_codes(size, 2 * size * size if size <= _ALL_DENSITIES else None)
        for edges, code in sorted((code[1].bit_count() + code[2].bit_count(), code) for code in codes):
            number = len(found)
            found.append(CaseSpec("listed", number, code, size <= 3 or edges <= size * (size - 1) // 2))
            found += [CaseSpec("listed", number + k, code) for k in range(1, _LABELLINGS) if size <= 3]
            if code[1] and (size <= 3 or number % 8 == 0):
                found.append(CaseSpec("known", number, code))
    found += [CaseSpec("random", number) for number in range(random_graphs)]
    if general:
        found += [CaseSpec("latent", number) for number in range(math.ceil(random_graphs / 4))]
    return found


def _relabelled(graph: MixedGraph, style: int, source: random.Random) -> MixedGraph:
    """Labels that are positions, then other numbers and words, in an order that is not theirs."""
    size = len(graph.nodes)
    pools: list[list[Label]] = [
        list(range(1, size + 1)),
        list(range(size)),
        list(range(2, 130, 7)),
        list(_WORDS),
    ]
    labels = source.sample(pools[style - 1], size) if style else pools[0]
    name = dict(zip(graph.nodes, labels, strict=True))
    edges = ([(name[a], name[b]) for a, b in pairs] for pairs in (graph.directed, graph.bidirected))
    return MixedGraph(source.sample(labels, size) if style else labels, *edges)


def _random_graph(size: int, source: random.Random) -> MixedGraph:
    nodes = range(1, size + 1)
    arrows = permutations(nodes, 2) if (is_cyclic := source.random() < 0.4) else combinations(nodes, 2)
    directed, thinning = source.choice((1.5 / size, 2.5 / size, 4 / size, 0.6, 0.95)), 1 + source.random()
    if is_cyclic:
        directed /= thinning
    bidirected = source.choice((0, 0.7 / size, 1.5 / size, 3 / size, 0.5, 0.85))
    return MixedGraph(
        nodes,
        [pair for pair in arrows if source.random() < directed],
        [pair for pair in combinations(nodes, 2) if source.random() < bidirected],
    )


def _factor_model(source: random.Random) -> Model:
    """Independent factors of variance 1."""
    size, factors = source.randint(4, 7), ["f", "g"][: source.randint(1, 2)]
    nodes = range(1, size + 1)
    edges: list[Edge] = [
        (f, v) for f in factors for v in source.sample(nodes, source.randint(3, min(size, 5)))
    ]
    return Model(MixedGraph([*nodes, *factors], edges), factors, fixed={f"{f} <-> {f}": 1 for f in factors})


def _with_means(model: Model, source: random.Random) -> Model:
    """One intercept is fixed, and a childless variable may be ordered, with its error variance fixed."""
    graph, node = model.graph, source.choice(model.observed)
    fixed: dict[Parameter, object] = {**model.fixed, **{intercept(v): 0 for v in (*model.latent, node)}}
    if graph.children(node) or source.random() < 0.5:
        return model.replace(design=Design(True), fixed=fixed)
    fixed |= {model.error_term(node, node): 1, Parameter("variance", "s", "s"): 0, intercept("s"): 0}
    return model.replace(
        graph=MixedGraph([*graph.nodes, "s"], [*graph.directed, (node, "s")], graph.bidirected),
        latent=[*model.latent, node],
        design=Design(True, ordinals=(Ordinal(node, "s", 2, False),)),
        fixed=fixed,
    )


def _panel_model(source: random.Random) -> Model:
    """A trait with fixed effects on some waves, whose lags may be tied and whose errors may covary."""
    waves = [f"x{k}" for k in range(1, source.randint(4, 5) + 1)]
    traits = [Parameter("directed", "t", wave) for wave in waves[1:]]
    lags = [Parameter("directed", *pair) for pair in pairwise(waves)]
    bidirected = [("t", waves[0]), *(pair for pair in combinations(waves, 2) if source.random() < 0.12)]
    ties = [Constraint({one: 1, other: -1}) for one, other in pairwise(lags) if source.random() < 0.8]
    graph = MixedGraph(["t", *waves], [edge[1:] for edge in traits + lags], bidirected)
    return Model(graph, ["t"], fixed={edge: source.choice([1, 1, 1, 2]) for edge in traits}, constraints=ties)


def _latent_model(number: int, source: random.Random) -> Model:
    if number % 10 == 5:
        return _panel_model(source)
    model = _factor_model(source) if number % 5 == 1 else random_latent_model(source.getrandbits(32))
    free = [p for p in model.parameters if p not in model.fixed]
    if number % 5 == 2:
        return _with_means(model, source)
    if number % 5 == 3 and not model.constraints:
        one, other = source.sample([p for p in free if p.kind == "variance"], 2)
        return model.replace(constraints=[Constraint({one: 1, other: -1})])
    return (
        model.replace(definitions={"both": solved(free[0]) * solved(free[1])}) if number % 5 == 4 else model
    )


def _effects(model: Model) -> tuple[Edge, ...]:
    """A few total effects that are more than one edge, so that rules about them are tried too."""
    graph = model.graph
    pairs = (
        (cause, outcome)
        for outcome in graph.nodes
        for cause in graph.ancestors(outcome) - {outcome}
        if not graph.descendants(cause).isdisjoint(graph.parents(outcome) - {cause})
    )
    return tuple(islice(pairs, _EFFECTS_ASKED))


def case_from(spec: CaseSpec, seed: int) -> Case:
    kind, number, code, measured = spec
    source = random.Random(f"{seed} {kind} {number}")
    if kind == "latent":
        model = _latent_model(number, source)
        return Case(model, effects=_effects(model))
    size = _ALL_DENSITIES + 1 + number % (_LARGEST - _ALL_DENSITIES)
    graph = _random_graph(size, source) if kind == "random" else graph_from_code(*code)
    model = Model(_relabelled(graph, number % _LABELLINGS, source))
    edges = model.graph.directed
    has_known = edges and (kind == "known" or (kind == "random" and source.random() < 0.25))
    known = source.sample(edges, source.randint(1, min(3, len(edges)))) if has_known else ()
    return Case(model, tuple(known), _effects(model) if measured or kind == "random" else ())


def _restricted(case: Case, graph: MixedGraph) -> Case:
    model = case.model
    kept = set(Model(graph, design=Design(model.design.means)).parameters)
    smaller = Model(
        graph,
        graph.node_set() & [v for v in model.latent if v in graph.nodes],
        fixed={parameter: value for parameter, value in model.fixed.items() if parameter in kept},
        constraints=[constraint for constraint in model.constraints if kept >= set(constraint.weights)],
        definitions={name: f for name, f in model.definitions.items() if kept >= set(f.parameters())},
        design=model.design,
    )
    known = tuple(edge for edge in case.known if edge in graph.directed)
    return Case(smaller, known, tuple(pair for pair in case.effects if set(pair) <= set(graph.nodes)))


def reductions(case: Case) -> Iterator[Case]:
    """The case less one node, edge, known edge or effect."""
    whole = case.model.graph
    nodes, directed, bidirected = whole.nodes, whole.directed, whole.bidirected
    graphs = [whole.subgraph(whole.node_set() - {node}) for node in nodes if len(nodes) > 1]
    graphs += [MixedGraph(nodes, [e for e in directed if e != x], bidirected) for x in directed]
    graphs += [MixedGraph(nodes, directed, [e for e in bidirected if e != x]) for x in bidirected]
    for graph in graphs:
        with suppress(ModelError):
            yield _restricted(case, graph)
    yield from (case._replace(known=tuple(e for e in case.known if e != x)) for x in case.known)
    yield from (case._replace(effects=tuple(e for e in case.effects if e != x)) for x in case.effects)


def numbered(case: Case) -> Case:
    """The case with its nodes named 1 to n, in their order."""
    model, graph = case.model, case.model.graph
    number: dict[Label, Label] = {node: k for k, node in enumerate(graph.nodes, 1)}

    def edges(pairs: Iterable[Edge]) -> tuple[Edge, ...]:
        return tuple((number[a], number[b]) for a, b in pairs)

    def parameter(p: Parameter) -> Parameter:
        return p._replace(
            source=number[p.source], target=p.target if p.kind == "threshold" else number[p.target]
        )

    def formula(old: Formula) -> Formula:
        if old.op == "parameter":
            return solved(parameter(old.parameter))
        return Formula(old.op, tuple(map(formula, old.args)), old.data)

    ordinals = (
        o._replace(response=number[o.response], standard=number[o.standard]) for o in model.design.ordinals
    )
    renamed = Model(
        MixedGraph(number.values(), edges(graph.directed), edges(graph.bidirected)),
        [number[node] for node in model.latent],
        fixed={parameter(p): value for p, value in model.fixed.items()},
        constraints=[
            Constraint({parameter(p): w for p, w in c.weights.items()}, c.value) for c in model.constraints
        ],
        definitions={name: formula(old) for name, old in model.definitions.items()},
        design=model.design._replace(ordinals=tuple(ordinals)),
    )
    return Case(renamed, edges(case.known), edges(case.effects))
