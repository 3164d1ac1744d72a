"""Parameters as the user's own syntax names them, and tables with groups or levels side by side."""

from collections.abc import Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from trekid import Model, Parameter
from trekid.toolkit import DERIVED, Label, printable

Item = TypeVar("Item")

_HEADINGS = {
    "directed": "Direct effects",
    "covariance": "Error covariances",
    "variance": "Error variances",
    "intercept": "Intercepts",
    "threshold": "Thresholds",
    "total_effect": "Total effects (all paths together)",
    "semi_direct": "Semi-direct effects (directly, or through latents alone)",
    "derived": "Derived quantities",
}
_BY_OPERATOR = {
    "=~": "Loadings",
    "<~": "Composites",
    "~": "Regressions",
    "~~": "Covariances",
    "variance": "Variances",
    "intercept": "Intercepts",
    "|": "Thresholds",
    "~*~": "Scales",
}


class Line(NamedTuple, Generic[Item]):
    """One row of a table: a name, and an item or None for each group or level."""

    name: str
    cells: list[Item | None]


class Notation:
    def __init__(self, model: Model) -> None:
        blocks, operators = model.design.blocks, model.origin.get("operators")
        self.is_equations = model.origin.get("dialect") == "lavaan"
        self.titles = [block.title or f"block {number}" for number, block in enumerate(blocks, 1)]
        self._operators = operators if isinstance(operators, Mapping) else {}
        self._scales = {ordinal.scale for ordinal in model.design.ordinals}
        self._block_and_name = {
            v: (k, name) for k, block in enumerate(blocks) for v, name in block.variables.items()
        }

    def variable(self, node: Label) -> str:
        """A node's name in the data, which it shares with its copies in other groups."""
        return self._block_and_name[node][1] if node in self._block_and_name else str(node)

    def block(self, parameter: Parameter) -> int:
        """The position of the parameter's group or level."""
        return self._block_and_name.get(parameter.source, (0,))[0] if parameter.kind != "derived" else 0

    def node(self, node: Label) -> str:
        return self.variable(node) + self._mark(Parameter("variance", node, node))

    def _mark(self, parameter: Parameter) -> str:
        return f" @{number + 1}" if (number := self.block(parameter)) else ""

    def equation(self, parameter: Parameter) -> tuple[str, str, str]:
        """A coefficient, error term, intercept or threshold as a left side, an operator and a right side."""
        kind, source, target = (
            parameter.kind,
            self.variable(parameter.source),
            self.variable(parameter.target),
        )
        if kind in ("intercept", "threshold"):
            return (source, "~", "1") if kind == "intercept" else (source, "|", str(parameter.target))
        if kind != "directed" or parameter in self._scales:
            return (source, "~*~", source) if kind == "directed" else (source, "~~", target)
        operator = str(self._operators.get(str(parameter), "~"))
        return (source, operator, target) if operator == "=~" else (target, operator, source)

    def unmarked(self, parameter: Parameter) -> str:
        """The name that the parameter shares with its copies in other groups."""
        if self.is_equations and parameter.kind not in DERIVED:
            return printable(" ".join(self.equation(parameter)))
        if parameter.kind == "derived" or not self._block_and_name:
            return str(parameter)
        return str(
            Parameter(parameter.kind, self.variable(parameter.source), self.variable(parameter.target))
        )

    def __call__(self, parameter: Parameter) -> str:
        return self.unmarked(parameter) + self._mark(parameter) if self.is_equations else str(parameter)

    def heading(self, parameter: Parameter) -> str:
        if not self.is_equations or parameter.kind in DERIVED:
            return _HEADINGS[parameter.kind]
        return _BY_OPERATOR.get(parameter.kind) or _BY_OPERATOR[self.equation(parameter)[1]]

    def sections(self, items: Iterable[tuple[Parameter, Item]]) -> dict[str, list[Line[Item]]]:
        order = [*(_BY_OPERATOR.values() if self.is_equations else ()), *_HEADINGS.values()]
        lines: dict[str, dict[str, Line[Item]]] = {heading: {} for heading in order}
        for parameter, item in items:
            name = self.unmarked(parameter)
            line = lines[self.heading(parameter)].setdefault(
                name, Line(name, [None] * (len(self.titles) or 1))
            )
            line.cells[self.block(parameter)] = item
        return {heading: list(named.values()) for heading, named in lines.items() if named}
