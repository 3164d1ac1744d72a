"""What users name, and the scale on which they judge it: a covariance as a correlation, and so on."""

import re
from collections.abc import Container
from itertools import combinations
from typing import NamedTuple

from trekid import Formula, MixedGraph, Model, ModelError, Parameter, solved
from trekid.toolkit import DERIVED, Label, function, unquoted
from trekid_plugins.common.implied import implied_covariance
from trekid_plugins.common.notation import Notation
from trekid_plugins.weakness.wording import errors_of, is_loading

_EQUATION = re.compile(r"\s*(.+?)\s*(<->|->|=~|~~|~|\sON\s|\sWITH\s|\sBY\s)\s*(.+?)\s*(?:@(\d+))?\s*")
_RELIABILITY = re.compile(r"\s*(?:the )?reliability(?: of\s+(.+?)|\((.+)\))\s*")
_CORRELATION = re.compile(r"\s*(?:(?:the )?correlation of\s+(.+?)\s+and\s+(.+?)|cor\((.+?),\s*(.+)\))\s*")


class Quantity(NamedTuple):
    """`scale` is "correlation", "reliability" or "itself". `formula` is in the model's parameters."""

    parameter: Parameter
    scale: str
    name: str
    formula: Formula


def as_itself(model: Model, parameter: Parameter) -> Quantity:
    formula = model.definition(parameter) if parameter.kind in DERIVED else solved(parameter)
    return Quantity(parameter, "itself", Notation(model)(parameter), formula)


def variances_of(model: Model, covariance: Parameter) -> Formula:
    """The product of the two error variances."""
    _, one, other = covariance
    return solved(model.error_term(one, one)) * solved(model.error_term(other, other))


def is_indicator(model: Model, node: Label) -> bool:
    edges = [Parameter("directed", parent, node) for parent in model.graph.parents(node) & model.latent]
    return node not in model.latent and any(is_loading(model, Notation(model), edge) for edge in edges)


def as_judged(model: Model, parameter: Parameter) -> Quantity:
    name, (kind, source, target) = Notation(model).node, parameter
    if kind == "covariance":
        text = f"correlation of {errors_of(model, name, (source, target))}"
        return Quantity(
            parameter,
            "correlation",
            text,
            solved(parameter) / function("sqrt", variances_of(model, parameter)),
        )
    if kind == "variance" and is_indicator(model, source):
        share = solved(parameter) / implied_covariance(model, source, source)
        return Quantity(parameter, "reliability", f"reliability of {name(source)}", 1 - share)
    return as_itself(model, parameter)


def rational_form(model: Model, parameter: Parameter) -> Formula:
    """The quantity as it is judged; for a correlation, its square."""
    if parameter.kind == "covariance":
        return solved(parameter) * solved(parameter) / variances_of(model, parameter)
    return as_judged(model, parameter).formula


def _node(model: Model, text: str, group: str | None = None) -> Label:
    variable, blocks = unquoted(text.strip()), model.design.blocks
    if group is not None and not 1 <= int(group) <= len(model.samples):
        raise ModelError(f"the model has no group {group}")
    nodes = blocks[int(group or 1) - 1].variables if blocks else {}
    return next((node for node, name in nodes.items() if name == variable), None) or model.graph.node(
        variable
    )


def in_words(model: Model, text: object) -> Parameter | None:
    """The parameter behind "reliability of x" or "correlation of x and y". The model need not have it."""
    if isinstance(text, str) and (match := _RELIABILITY.fullmatch(text)):
        if not is_indicator(model, node := _node(model, match[1] or match[2])):
            raise ModelError(
                f"{node} measures no latent, so it has no reliability. Give it a true score, as in "
                f"f =~ {node}, and put f in its place"
            )
        return model.error_term(node, node)
    if isinstance(text, str) and (match := _CORRELATION.fullmatch(text)):
        return model.error_term(_node(model, match[1] or match[3]), _node(model, match[2] or match[4]))
    return None


def named_or_absent(model: Model, reference: object) -> Parameter:
    """One of the model's parameters, or an edge or covariance that it assumes away."""
    if parameter := in_words(model, reference):
        return parameter
    try:
        return model.parameter(reference)  # type: ignore[arg-type]
    except ModelError:
        if isinstance(reference, Parameter):
            reference = str(reference)
        elif isinstance(reference, tuple) and len(reference) == 2:
            reference = str(Parameter("directed", *reference))
        if not isinstance(reference, str) or not (match := _EQUATION.fullmatch(reference)):
            raise
    left, right, operator = (
        _node(model, match[1], match[4]),
        _node(model, match[3], match[4]),
        match[2].strip(),
    )
    if operator in ("<->", "~~", "WITH"):
        return model.error_term(left, right)
    return Parameter("directed", *((right, left) if operator in ("~", "ON") else (left, right)))


def with_free(model: Model, parameters: list[Parameter]) -> Model:
    """The model in which these are free parameters."""
    graph, absent = model.graph, [parameter for parameter in parameters if parameter not in model.parameters]
    directed, bidirected = ([p[1:] for p in absent if p.kind == kind] for kind in ("directed", "covariance"))
    return model.replace(
        graph=MixedGraph(graph.nodes, [*graph.directed, *directed], [*graph.bidirected, *bidirected]),
        fixed={parameter: value for parameter, value in model.fixed.items() if parameter not in parameters},
        inequalities=(),
    )


def confounders_as_covariances(model: Model, spared: Container[Label]) -> tuple[Model, list[Label]]:
    """In a diagram, a latent that only causes two observed variables is the same as a covariance of their
    errors, which is one quantity in place of three. The latents that were replaced are returned too."""
    graph = model.graph
    if (
        Notation(model).is_equations
        or model.fixed
        or model.constraints
        or model.definitions
        or model.design.means
    ):
        return model, []
    replaced = [
        node
        for node in model.latent
        if node not in spared
        and len(graph.children(node) - model.latent) == len(graph.children(node)) == 2
        and not (graph.parents(node) or graph.siblings(node))
    ]
    if not replaced:
        return model, []
    rest = graph.subgraph(graph.node_set() - replaced)
    pairs = [
        *rest.bidirected,
        *((a, b) for node in replaced for a, b in combinations(graph.children(node), 2)),
    ]
    latent = [node for node in model.latent if node not in replaced]
    return Model(
        MixedGraph(rest.nodes, rest.directed, dict.fromkeys(pairs)),
        latent,
        effects=[e for e in model.effects if set(e).isdisjoint(replaced)],
        notes=model.notes,
    ), replaced
