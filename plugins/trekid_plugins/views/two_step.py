"""The second of Bollen's (1989) two steps: the structural model, with the measured latents as observed.

Leave out the indicators that have one latent parent, no child, and errors that covary only with each other.
Once the loading and the error terms of one indicator of each such latent are solved, the latents' covariances
are known: those of the indicators, less their errors', over their loadings.

The structural model does not leave those covariances generic, and constraints that tie it to the indicators
are forgotten. So only formulas carry back, and only where they are defined in the model itself.
"""

from functools import cache

from trekid import Formula, Model, Parameter, cov, solved
from trekid.toolkit import Design, Label, NodeSet, View, number


def pure_indicators(model: Model) -> NodeSet:
    """A lone one counts only if its error variance is fixed, since no first step could give that."""
    graph = model.graph
    latent = graph.node_set(model.latent)
    pure = graph.node_set(
        v
        for v in model.observed
        if not graph.children(v) and len(graph.parents(v)) == 1 and graph.parents(v) <= latent
    )

    def is_usable(v: Label) -> bool:
        (parent,) = graph.parents(v)
        has_company = len(graph.children(parent) & pure) > 1 or model.error_term(v, v) in model.fixed
        return (
            has_company
            and graph.siblings(v) <= pure
            and model.fixed.get(Parameter("directed", parent, v)) != 0
        )

    while (kept := graph.node_set(filter(is_usable, pure))) != pure:
        pure = kept
    return pure


def structural_model(model: Model, indicators: NodeSet, measured: list[Label]) -> Model:
    plain, graph = model.without_means(), model.graph.subgraph(model.graph.node_set() - indicators)
    kept = set(Model(graph).parameters)
    blocks = (
        b._replace(variables={v: n for v, n in b.variables.items() if v not in indicators})
        for b in plain.design.blocks
    )
    return Model(
        graph,
        [node for node in model.latent if node not in measured],
        fixed={parameter: value for parameter, value in plain.fixed.items() if parameter in kept},
        constraints=[constraint for constraint in plain.constraints if kept.issuperset(constraint.weights)],
        design=Design(blocks=tuple(blocks)),
    )


def two_step(model: Model) -> View | None:
    graph = model.graph
    if not model.latent or model.design.ordinals or not (indicators := pure_indicators(model)):
        return None
    loadings: dict[Label, Parameter] = {}
    for edge in (Parameter("directed", h, v) for v in indicators for h in graph.parents(v)):
        if edge.source not in loadings or (edge in model.fixed and loadings[edge.source] not in model.fixed):
            loadings[edge.source] = edge
    smaller = structural_model(model, indicators, list(loadings))
    if (
        all(edge in smaller.fixed for edge in smaller.parameters if edge.kind == "directed")
        and not smaller.latent
    ):
        return None
    markers = {edge.target for edge in loadings.values()}

    def value(parameter: Parameter) -> Formula:
        return number(model.fixed[parameter]) if parameter in model.fixed else solved(parameter)

    @cache
    def entry(one: Label, other: Label) -> Formula:
        a, b = (loadings[node].target if node in loadings else node for node in (one, other))
        formula = cov(a, b)
        if a in markers and (a == b or b in graph.siblings(a)):
            formula -= value(model.error_term(a, b))
        for node in (one, other):
            formula /= value(loadings[node]) if node in loadings else 1
        return formula

    errors = {
        model.error_term(a, b): None
        for a in indicators & markers
        for b in (graph.siblings(a) | {a}) & markers
    }
    return View(
        smaller.graph,
        frozenset(smaller.graph.nodes),
        model=smaller,
        entries=entry,
        premises=(*loadings.values(), *errors),
    )
