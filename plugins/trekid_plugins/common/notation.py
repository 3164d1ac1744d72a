"""Parameters as the user's own syntax names them, and tables with groups or levels side by side."""

from collections.abc import Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from trekid import Model, Parameter
from trekid.toolkit import DERIVED, Label, printable
from trekid_plugins.common.origin import listed_in_origin, written_equations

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


_MPLUS_WORDS = {"=~": "BY", "~": "ON", "<~": "ON", "~~": "WITH"}


class Line(NamedTuple, Generic[Item]):
    """One row of a table: a name, and an item or None for each group or level."""

    name: str
    cells: list[Item | None]


class Notation:
    def __init__(self, model: Model) -> None:
        blocks, operators = model.design.blocks, model.origin.get("operators")
        self.is_mplus = model.origin.get("dialect") == "mplus"
        self.is_equations = model.origin.get("dialect") in ("lavaan", "partable", "mplus")
        self._written = written_equations(model)
        self._auxiliary = set(listed_in_origin(model, "auxiliary"))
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
        if written := self._written.get(str(parameter)):
            return written[3]
        return self._block_and_name.get(parameter.source, (0,))[0] if parameter.kind != "derived" else 0

    def node(self, node: Label) -> str:
        return self.variable(node) + self._mark(Parameter("variance", node, node))

    def _mark(self, parameter: Parameter) -> str:
        if not (number := self.block(parameter)):
            return ""
        # In Mplus, @2 would fix the parameter at 2.
        return f" in {self.titles[number]}" if self.is_mplus else f" @{number + 1}"

    def is_shown(self, parameter: Parameter) -> bool:
        """False for a parameter that a reader added to express the model, and that the user does not know."""
        return str(parameter) not in self._auxiliary

    def has_equation(self, parameter: Parameter) -> bool:
        return parameter.kind not in DERIVED or str(parameter) in self._written

    def spelt(self, left: str, operator: str, right: str) -> str:
        """An equation, which is given as lavaan would write it, in the model's own syntax."""
        if not self.is_mplus:
            return f"{left} {operator} {right}"
        if (operator, right) == ("~", "1"):
            return f"[{left}]"
        if operator == "~~" and left == right:
            return left
        special = {"|": f"[{left}${right[1:]}]", "~*~": f"{{{left}}}"}
        return special.get(operator) or f"{left} {_MPLUS_WORDS[operator]} {right}"

    def equation(self, parameter: Parameter) -> tuple[str, str, str]:
        """A coefficient, error term, intercept or threshold as a left side, an operator and a right side."""
        if written := self._written.get(str(parameter)):
            return written[:3]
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
        if self.is_equations and self.has_equation(parameter):
            return printable(self.spelt(*self.equation(parameter)))
        if parameter.kind == "derived" or not self._block_and_name:
            return str(parameter)
        return str(
            Parameter(parameter.kind, self.variable(parameter.source), self.variable(parameter.target))
        )

    def __call__(self, parameter: Parameter) -> str:
        return self.unmarked(parameter) + self._mark(parameter) if self.is_equations else str(parameter)

    def heading(self, parameter: Parameter) -> str:
        if not self.is_equations or not self.has_equation(parameter):
            return _HEADINGS[parameter.kind]
        left, operator, right = self.equation(parameter)
        if parameter.kind != "directed" and operator == "~":
            return _BY_OPERATOR["intercept"]
        return _BY_OPERATOR["variance" if (left, operator) == (right, "~~") else operator]

    def sections(self, items: Iterable[tuple[Parameter, Item]]) -> dict[str, list[Line[Item]]]:
        order = [*(_BY_OPERATOR.values() if self.is_equations else ()), *_HEADINGS.values()]
        lines: dict[str, dict[str, Line[Item]]] = {heading: {} for heading in order}
        for parameter, item in items:
            if not self.is_shown(parameter):
                continue
            name = self.unmarked(parameter)
            line = lines[self.heading(parameter)].setdefault(
                name, Line(name, [None] * (len(self.titles) or 1))
            )
            line.cells[self.block(parameter)] = item
        return {heading: list(named.values()) for heading, named in lines.items() if named}
