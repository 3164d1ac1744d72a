"""Implied means and covariances, as formulas in a model's parameters."""

from trekid import Formula, Model, Parameter, solved
from trekid.toolkit import Label, intercept, number


def _effects_on(model: Model, node: Label) -> dict[Label, Formula]:
    """The total effect on the node of each error term that reaches it."""
    effects = {
        cause: model.definition(Parameter("total_effect", cause, node))
        for cause in model.graph.ancestral_closure([node])
        if cause != node
    }
    # What comes back round a loop adds to the effect of the node's own error.
    own = number(1)
    for child in model.graph.children(node):
        if child in effects:
            own += solved(Parameter("directed", node, child)) * effects[child]
    return effects | {node: own}


def implied_mean(model: Model, node: Label) -> Formula:
    return sum((effect * solved(intercept(v)) for v, effect in _effects_on(model, node).items()), number(0))


def implied_covariance(model: Model, one: Label, other: Label) -> Formula:
    total, on_other = number(0), _effects_on(model, other)
    for left, effect in _effects_on(model, one).items():
        for right in (left, *model.graph.siblings(left)):
            if right in on_other:
                total += effect * on_other[right] * solved(model.error_term(left, right))
    return total
