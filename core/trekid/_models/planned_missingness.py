"""Variables that no case has both of, so that their covariance is not a moment.

Each gets an error-free copy, which is observed in its place, and the errors of a pair's copies covary
freely. That parameter absorbs the covariance. The copies serve identification alone: their errors have no
covariance matrix, so the model cannot be fitted or simulated in this form.
"""

from collections.abc import Mapping, Sequence
from itertools import chain

from trekid._base.errors import ModelError, unknown
from trekid._base.json_text import Json
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter
from trekid._models.design import intercept
from trekid._models.model import Model


def _listed(model: Model, key: str) -> Sequence[Json]:
    value = model.origin.get(key)
    return value if isinstance(value, list) else []


def _pairs_of_nodes(model: Model, pairs: Sequence[Edge]) -> list[Edge]:
    """Each pair in every group that has both of its variables."""
    if any(block.level > 1 for block in model.design.blocks):
        raise ModelError("variables that are never seen together are not modelled for two levels")
    measured = {*model.observed, *(ordinal.response for ordinal in model.design.ordinals)}
    groups: list[Mapping[Label, str]] = [block.variables for block in model.design.blocks]
    found = {}
    named = [
        {name: node for node, name in group.items() if node in measured}
        for group in groups or [{node: str(node) for node in model.graph.nodes}]
    ]
    for one, other in (map(str, pair) for pair in pairs):
        for name in (one, other):
            if not any(name in nodes for nodes in named):
                raise unknown("observed variable", name, dict.fromkeys(chain(*named)))
        if one == other:
            raise ModelError(f"never_together needs two different variables, not {one} twice")
        for nodes in named:
            if one in nodes and other in nodes:
                found[frozenset((nodes[one], nodes[other]))] = (nodes[one], nodes[other])
    return list(found.values())


def with_unseen_covariances(model: Model, pairs: Sequence[Edge]) -> Model:
    """The model with the copies. `origin["auxiliary"]` lists their parameters."""
    graph, design, node_pairs = model.graph, model.design, _pairs_of_nodes(model, pairs)
    seen_as = {ordinal.response: ordinal.standard for ordinal in design.ordinals if ordinal.scale}
    copies: dict[Label, Label] = {}
    for node in dict.fromkeys(chain(*node_pairs)):
        if design.ordinals and node in design.covariates:
            raise ModelError(f"ordered variables are modelled given {node}, so every case must have it")
        if node not in seen_as:
            name = f"{node}.seen"
            while name in graph.nodes:
                name += "_"
            copies[node] = seen_as[node] = name
    fixed = {Parameter("directed", node, copy): 1 for node, copy in copies.items()}
    for copy in copies.values():
        fixed[Parameter("variance", copy, copy)] = 0
        if design.means:
            fixed[intercept(copy)] = 0
    absorbing = [(seen_as[one], seen_as[other]) for one, other in node_pairs]
    larger = MixedGraph(
        dict.fromkeys(v for node in graph.nodes for v in (node, copies.get(node, node))),
        [*graph.directed, *copies.items()],
        [*graph.bidirected, *absorbing],
    )
    blocks = tuple(
        block._replace(
            variables={
                **block.variables,
                **{copies[node]: f"{name}.seen" for node, name in block.variables.items() if node in copies},
            }
        )
        for block in design.blocks
    )
    ordinals = tuple(o._replace(standard=copies.get(o.response, o.standard)) for o in design.ordinals)
    added = [
        *fixed,
        *(Parameter("covariance", *sorted(pair, key=larger.index.__getitem__)) for pair in absorbing),
    ]
    listed = ", ".join(f"{one} with {other}" for one, other in pairs)
    return model.replace(
        graph=larger,
        latent=[*model.latent, *copies],
        fixed={**model.fixed, **fixed},
        design=design._replace(blocks=blocks, ordinals=ordinals),
        notes=[
            *model.notes,
            f"Never seen together, so not counted as moments: {listed}. In formulas, such a variable's name "
            "ends in .seen.",
        ],
        origin={
            **model.origin,
            "never_together": [*_listed(model, "never_together"), *([str(a), str(b)] for a, b in pairs)],
            "auxiliary": [*_listed(model, "auxiliary"), *map(str, added)],
        },
    )
