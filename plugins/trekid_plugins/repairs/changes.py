"""The single changes that are worth trying, and how each is made."""

from typing import NamedTuple

from trekid import MixedGraph, Model, Parameter, Result
from trekid.toolkit import Label


class Change(NamedTuple):
    """`action` is "drop", "fix-scale" or "add-instrument". An instrument's `parameter` is its new edge."""

    action: str
    parameter: Parameter


def _instrument_for(model: Model, node: Label) -> Change:
    name, taken = f"z_{node}", set(map(str, model.graph.nodes))
    while name in taken:
        name += "_"
    return Change("add-instrument", Parameter("directed", name, node))


def candidates(result: Result, targets: list[Parameter], keep_targets: bool) -> list[Change]:
    """Changes at the targets' own nodes first, since the number of tries is limited."""
    model, graph = result.model, result.model.graph
    constants = {*model.fixed, *result.settings.known}
    edges = [p for p in model.parameters if p.kind != "variance" and p not in constants]
    unscaled = {
        node
        for entry in result.ledger
        if entry.criterion == "latent-scale"
        for node, _ in entry.witness["exponents"]
    }
    changes = []
    for node in graph.node_set(unscaled):
        loadings = [
            e
            for e in edges
            if e.kind == "directed" and e.source == node and not (keep_targets and e in targets)
        ]
        loadings.sort(key=lambda edge: (len(graph.parents(edge.target)), edge.target in model.latent))
        changes += [Change("fix-scale", edge) for edge in loadings[:1]]
    changes += [
        Change("drop", e) for e in edges if e.kind == "covariance" and not (keep_targets and e in targets)
    ]
    changes += [_instrument_for(model, node) for node in graph.nodes]
    changes += [
        Change("drop", e) for e in edges if e.kind == "directed" and not (keep_targets and e in targets)
    ]
    involved = [p for target in targets for p in [target, *result[target].moves_with]]
    near = {end for parameter in involved for end in parameter[1:]}

    def distance(change: Change) -> int:
        ends = change.parameter[2:] if change.action == "add-instrument" else change.parameter[1:]
        return sum(end not in near for end in ends)

    return sorted(changes, key=distance)


def applied(model: Model, change: Change) -> Model:
    graph, (action, parameter) = model.graph, change
    edge = parameter[1:]
    if action == "add-instrument":
        return model.replace(
            graph=MixedGraph([*graph.nodes, edge[0]], [*graph.directed, edge], graph.bidirected)
        )
    referred = {p for weights, _ in model.constraints for p in weights}
    referred.update(p for formula in model.definitions.values() for p in formula.parameters())
    if action == "fix-scale" or parameter in referred:
        return model.replace(fixed={**model.fixed, parameter: int(action == "fix-scale")})
    directed = [e for e in graph.directed if Parameter("directed", *e) != parameter]
    bidirected = [e for e in graph.bidirected if Parameter("covariance", *e) != parameter]
    labels = {p: label for p, label in model.labels.items() if p != parameter}
    return model.replace(graph=MixedGraph(graph.nodes, directed, bidirected), labels=labels, added=())
