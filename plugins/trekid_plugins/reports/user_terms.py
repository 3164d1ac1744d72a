"""Formulas with parameters and variables named as the user's own model names them."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from trekid import Formula, Model, Parameter
from trekid.toolkit import CONSTANT, Label, Printer, TextPrinter, Variable, intercept, printable
from trekid_plugins.common.notation import Notation
from trekid_plugins.reports.mathml import MathPrinter
from trekid_plugins.tools.latex import LatexPrinter


class UserTerms(Printer):
    """A parameter goes by its label, or else by its equation in brackets. Mix it in before a notation."""

    def __init__(self, model: Model, notation: Notation, with_labels: bool = True) -> None:
        self._model, self._notation = model, notation
        # An ordered variable y is seen on a standard scale. Where the model's own scale differs, that is y*.
        self._ordered: dict[Label, str] = {}
        for response, standard, _, _ in model.design.ordinals:
            if response != standard:
                own, seen = notation.variable(response), notation.node(response)
                self._ordered |= {standard: seen, response: seen.replace(own, f"{own}*", 1)}
        self._labels = model.labels if with_labels else {}

    def words(self, text: str) -> str:
        """Text, made safe for the output."""
        return super().name(text)

    def name(self, label: Label) -> str:
        if label == CONSTANT:
            return self.templates["number"].format(1)
        if label in self._ordered:
            return self.words(self._ordered[label])
        if self._model.design.blocks and self._notation.is_equations:
            return self.words(self._notation.node(label))
        return super().name(label)

    def parameter(self, parameter: Parameter) -> str:
        if parameter.kind == "directed" and parameter.source == CONSTANT:
            parameter = intercept(parameter.target)
        if parameter.kind == "derived" or parameter in self._labels:
            return self.words(self._labels.get(parameter) or str(parameter.source))
        text = self._notation(parameter)
        if self._notation.is_mplus and parameter.kind == "variance":
            text = f"variance of {text}"
        return self.templates["brackets"].format(self.words(text))


class UserText(UserTerms, TextPrinter):
    templates: ClassVar[Mapping[str, str]] = {
        **TextPrinter.templates,
        "cut": "threshold({}, {})",
        "view_cov": "cov*({0}, {1})",
        "view_block": "Σ*[{0}; {1}]",
        "view_name": "Σ*",
    }

    def words(self, text: str) -> str:
        return printable(text)

    @cached_property
    def _letter(self) -> str:
        """For the parts of a formula that get names: one that the model does not use so."""
        taken = " ".join(
            map(str, [*self._model.graph.nodes, *self._labels.values(), *self._model.definitions])
        )
        taken += " t1" if self._model.design.ordinals else ""
        return next((letter for letter in "tqku" if not re.search(rf"\b{letter}\d", taken)), "part")

    def _fill(self, template: str, *parts: object) -> str:
        return f"{self._letter}{parts[0]}" if template == "name" else super()._fill(template, *parts)

    def __call__(self, item: Parameter | Variable | Formula) -> str:
        """The text of a parameter, a variable or a formula. A view's covariance is not defined again."""
        if isinstance(item, Parameter):
            return self.parameter(item)
        if not isinstance(item, Formula):
            return self._variable(item)
        main, parts = self.steps(item)
        meanings = "; ".join(
            f"{part} = {text}" for part, text in parts if part != self.templates["view_name"]
        )
        return f"{main}, where {meanings}" if meanings else main

    def equation(self, left: Formula, right: Formula) -> str:
        """The two sides share the names of their parts."""
        return self(Formula("equation", (left, right)))

    def _term(self, node: Any, args: list[Any]) -> Any:
        if node.op == "equation":
            return args[0]._replace(text=" = ".join(map(self._signed, args)), negative=False)
        return super()._term(node, args)


class UserLatex(UserTerms, LatexPrinter):
    pass


class UserMath(UserTerms, MathPrinter):
    pass
