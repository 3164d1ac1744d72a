"""MODEL INDIRECT, as derived quantities."""

import re
from collections.abc import Sequence
from itertools import pairwise

from trekid import Formula, Model, Parameter, solved
from trekid.toolkit import Label, number
from trekid_plugins.formats.mplus.commands import Statement
from trekid_plugins.formats.mplus.lists import Names


def _direct(model: Model, cause: Label, outcome: Label) -> Formula:
    has_edge = cause in model.graph.parents(outcome)
    return solved(Parameter("directed", cause, outcome)) if has_edge else number(0)


def _effect(model: Model, keyword: str, path: Sequence[Label], statement: Statement) -> Formula:
    """`path` runs from the cause to the outcome."""

    def total(cause: Label, outcome: Label) -> Formula:
        return model.definition(Parameter("total_effect", cause, outcome))

    if keyword == "VIA":
        if len(path) != 3 or not model.graph.is_acyclic:
            raise statement.error("VIA is modelled for one mediator, and without feedback loops")
        return total(path[0], path[1]) * total(path[1], path[2])
    if len(path) == 2:
        return total(*path) - _direct(model, *path)
    product = number(1)
    for cause, outcome in pairwise(path):
        product *= _direct(model, cause, outcome)
    return product


def indirect_effects(model: Model, statements: Sequence[Statement], names: Names) -> dict[str, Formula]:
    """One for each statement and each group or level that has its variables. `y IND x` is the sum of all."""
    effects = {}
    blocks = [({name: node for node, name in b.variables.items()}, b.title) for b in model.design.blocks]
    for statement in statements:
        if re.search(r"(?i)\smod\s|\(", statement.text):
            raise statement.error("effects with interactions (MOD), or at given values, are not modelled")
        if not (match := re.fullmatch(r"(?is)(\w+)\s+(ind|via)\s(.+)", statement.text)):
            raise statement.error("write an indirect effect as y IND m x, y IND x or y VIA m x")
        (outcome,) = names.between(match[1], "", statement)
        *mediators, cause = names.listed(statement._replace(text=match[3])) or [outcome]
        path, keyword = [cause, *reversed(mediators), outcome], match[2].upper()
        if len(set(path)) < len(path):
            raise statement.error("an indirect effect cannot pass a variable twice")
        name = " ".join([outcome, keyword, *mediators, cause])
        found = [
            _effect(model, keyword, [nodes[variable] for variable in path], statement)
            if nodes.keys() >= set(path)
            else None
            for nodes, _ in blocks or [({str(node): node for node in model.graph.nodes}, "")]
        ]
        if not any(formula is not None for formula in found):
            raise statement.error("no level has all the variables of this effect")
        for position, formula in enumerate(found):
            if formula is not None:
                effects[f"{name} in {blocks[position][1]}" if position else name] = formula
    return effects
