"""Pairs of variables that no row of the data has both of."""

from trekid import MixedGraph, Model, ModelError, Parameter
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import listed_pairs
from trekid_plugins.estimators.data.sample import Data


def unseen_in_data(model: Model, data: Data) -> list[tuple[str, str]]:
    name = Notation(model).variable
    first, *others = (
        [(name(nodes[one]), name(nodes[other])) for one, other in sample.unseen]
        for nodes, sample in zip(model.samples, data.groups, strict=True)
    )
    if any(set(map(frozenset, pairs)) != set(map(frozenset, first)) for pairs in others):
        raise ModelError("the groups differ in which variables are never seen together, which is not fitted")
    return first


def without_copies(model: Model) -> Model:
    """The model as it was before `never_together` gave it copies, which cannot be fitted."""
    graph, name = model.graph, Notation(model)
    declared = {variable for pair in listed_pairs(model, "never_together") for variable in pair}
    copies = {
        copy: node
        for node, copy in graph.directed
        if name.variable(node) in declared
        and name.variable(copy).rstrip("_").endswith(".seen")
        and not name.is_shown(Parameter("directed", node, copy))
    }
    directed, bidirected = (
        [e for e in edges if e[1] not in copies] for edges in (graph.directed, graph.bidirected)
    )
    blocks = (
        b._replace(variables={v: n for v, n in b.variables.items() if v not in copies})
        for b in model.design.blocks
    )
    return model.replace(
        graph=MixedGraph([node for node in graph.nodes if node not in copies], directed, bidirected),
        latent=[node for node in model.latent if node not in copies.values()],
        fixed={
            parameter: value for parameter, value in model.fixed.items() if parameter.target not in copies
        },
        design=model.design._replace(blocks=tuple(blocks)),
        notes=[note for note in model.notes if not note.startswith("Never seen together")],
        origin={key: value for key, value in model.origin.items() if key != "never_together"},
    )
