"""Models whose implied covariance matrix is singular, whatever the values of their parameters."""

from trekid import Model, Parameter
from trekid.toolkit import Label
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined, listed
from trekid_plugins.tools.treks.flows import DisjointPaths


def singular_covariance(model: Model) -> str:
    """A sentence on the variables that are exact functions of others, or "" if there are none.

    The matrix has full rank only if disjoint paths lead to all observed variables from errors that vary.
    """
    errorless = {p.source for p, value in model.fixed.items() if p.kind == "variance" and value == 0}
    if errorless.isdisjoint(model.observed):
        return ""

    def causes(node: Label) -> list[Label]:
        edges = (Parameter("directed", parent, node) for parent in model.graph.parents(node))
        return [edge.source for edge in edges if model.fixed.get(edge) != 0]

    # Those with an error of their own come first, so that it is the others that are left over.
    targets = sorted(model.observed, key=lambda node: node in errorless)
    paths = DisjointPaths(causes, lambda node: node not in errorless, targets).paths()
    reached = {path[-1] for path in paths}
    name = Notation(model)
    exact = list(
        dict.fromkeys(name.variable(v) for v in model.observed if v not in reached and v in errorless)
    )
    if not exact:
        return ""
    lines = [name.spelt(variable, "~~", variable) for variable in exact[:3]]
    return (
        f"The implied covariance matrix is singular, so the model cannot be fitted: {listed(exact)} "
        f"{'has' if len(exact) == 1 else 'have'} no residual variance. Add {joined(lines)}"
        f"{', and so on' if len(exact) > 3 else ''}, or free what is fixed at 0."
    )
