"""A model as lavaan statements, before the lines that switch lavaan's defaults off."""

import re
from fractions import Fraction

from trekid import Formula, Model, ModelError, Parameter
from trekid.toolkit import Label, decimal

_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
_LONGEST_EXPRESSION = 100_000
_INFIX = {"sum": " + ", "product": "*", "quotient": "/"}


def _name(label: Label) -> str:
    parts = str(label).split(":")
    if len(parts) > 2 or not all(map(_PLAIN_NAME.fullmatch, parts)) or label == "NA":
        raise ModelError(f"lavaan cannot hold the name {label!r}: it needs names such as x1. JSON can")
    return str(label)


def _number(value: Fraction | int) -> str:
    text = decimal(Fraction(value))
    return f"({text})" if "/" in text or text.startswith("-") else text


class Statements:
    def __init__(self, model: Model) -> None:
        self._model = model
        # Fixing an edge to 0 would remove it, so such an edge keeps a label and a constraint.
        self._zeros = [
            p for p, value in model.fixed.items() if not value and p.kind in ("directed", "covariance")
        ]
        named = [p for weights, _ in model.constraints + model.inequalities for p in weights]
        named += [p for formula in model.definitions.values() for p in formula.parameters()]
        self._labels: dict[Parameter, str] = {}
        taken = {*model.definitions, "NA"}
        for position, parameter in enumerate(dict.fromkeys([*named, *self._zeros]), 1):
            label = model.labels.get(parameter, "")
            label = label if _PLAIN_NAME.fullmatch(label) and label not in taken else f"p{position}"
            while label in taken:
                label += "_"
            taken.add(label)
            self._labels[parameter] = label

    def _term(self, parameter: Parameter, name: Label | None, is_first_loading: bool = False) -> str:
        modifiers = [self._labels[parameter]] if parameter in self._labels else []
        if parameter in self._model.fixed and parameter not in self._zeros:
            modifiers.insert(0, _number(self._model.fixed[parameter]))
        elif is_first_loading:
            modifiers.insert(0, "NA")
        text = "1" if name is None else _name(name)
        return " + ".join(f"{modifier}*{text}" for modifier in modifiers) or text

    def lines(self) -> list[str]:
        model, graph, lines = self._model, self._model.graph, []
        needs_variance: set[Label] = set()
        for factor in model.latent:
            children = list(graph.children(factor) - model.latent)
            terms = [self._term(Parameter("directed", factor, c), c, c == children[0]) for c in children]
            lines.append(f"{_name(factor)} =~ {' + '.join(terms) or '0'}")
            needs_variance.update(children if len(children) == 1 else ())
        for node in graph.nodes:
            parents = graph.parents(node) if node in model.latent else graph.parents(node) - model.latent
            if parents:
                terms = [self._term(Parameter("directed", parent, node), parent) for parent in parents]
                lines.append(f"{_name(node)} ~ {' + '.join(terms)}")
            if not (graph.parents(node) or graph.children(node) or graph.siblings(node)):
                needs_variance.add(node)
        for error in model.parameters[len(graph.directed) :]:
            if error.kind == "intercept":
                lines.append(f"{_name(error.source)} ~ {self._term(error, None)}")
                continue
            is_special = error in model.fixed or error in self._labels or error.source in needs_variance
            if error.kind == "covariance" or is_special:
                lines.append(f"{_name(error.source)} ~~ {self._term(error, error.target)}")
        lines += [f"{self._labels[parameter]} == 0" for parameter in self._zeros]
        for operator, constraints in (("==", model.constraints), (">", model.inequalities)):
            for weights, value in constraints:
                left = " + ".join(f"{_number(w)}*{self._labels[p]}" for p, w in weights.items())
                lines.append(f"{left or 0} {operator} {_number(value)}")
        return lines + [f"{_name(name)} := {self._expression(f)}" for name, f in model.definitions.items()]

    def _expression(self, formula: Formula) -> str:
        texts: dict[Formula, str] = {}
        for node in formula.walk():
            args = [texts[argument] for argument in node.args]
            if node.op in _INFIX:
                text = f"({_INFIX[node.op].join(args)})"
            elif node.op in ("parameter", "number"):
                text = self._labels[node.parameter] if node.op == "parameter" else _number(node.value)
            elif node.op == "negative":
                text = f"(-{args[0]})"
            elif node.op == "power" or node.data == "pow":
                text = f"({args[0]}^{args[1] if args[1:] else f'({node.data})'})"
            elif node.op == "function":
                text = f"{node.data}({args[0]})"
            else:
                raise ModelError("lavaan cannot hold a matrix in a derived quantity. JSON can")
            if len(text) > _LONGEST_EXPRESSION:
                raise ModelError("lavaan cannot hold so long a derived quantity. JSON can")
            texts[node] = text
        return texts[formula][1:-1] if formula.op in _INFIX else texts[formula]
