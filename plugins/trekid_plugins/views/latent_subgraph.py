"""The latent subgraph (Sturma and Drton 2025): the model without the edges whose tails are observed.

Once all semi-direct effects are solved, subtracting them from the observed variables leaves its covariance.
It has lost those edges, so only formulas carry back.
"""

from trekid import Formula, MixedGraph, Model, Parameter, solved
from trekid.toolkit import View, residuals


def _effect(model: Model, effect: Parameter) -> Formula:
    definition = model.definition(effect)
    return definition if definition.op == "parameter" else solved(effect)


def latent_subgraph(model: Model) -> View | None:
    effects = model.semi_direct_effects if model.latent and not model.design.ordinals else ()
    if not effects or any(effect.source == effect.target for effect in effects):
        return None
    whole, plain = model.graph, model.without_means()
    graph = MixedGraph(
        whole.nodes, [edge for edge in whole.directed if edge[0] in model.latent], whole.bidirected
    )
    kept = set(Model(graph).parameters)
    smaller = Model(
        graph,
        model.latent,
        fixed={parameter: value for parameter, value in plain.fixed.items() if parameter in kept},
        constraints=[constraint for constraint in plain.constraints if kept.issuperset(constraint.weights)],
        design=plain.design,
    )
    covariance = residuals({effect[1:]: _effect(model, effect) for effect in effects})
    return View(graph, frozenset(graph.nodes), covariance, model=smaller)
