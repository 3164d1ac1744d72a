"""Formulas in writing. A part that is used twice gets a name, so output grows as the graph does."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import ClassVar, NamedTuple

from trekid._formulas.nodes import Node, Residual, Variable
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import CONSTANT, Parameter, quoted

_SUM, _PRODUCT, _ATOM = range(3)
_VIEWS = ("rebuilt", "residuals")


class _Term(NamedTuple):
    text: str
    binding: int = _ATOM
    negative: bool = False


def decimal(value: Fraction) -> str:
    """The number as a decimal if it has a short one, else as a fraction."""
    short = repr(float(value)) if abs(value) < 10**15 else ""
    return short if value.denominator > 1 and short and Fraction(short) == value else str(value)


class Printer:
    """One walk, with the notation in `templates` and `name`. Subclass it for a new notation."""

    templates: ClassVar[Mapping[str, str]]

    def name(self, label: Label) -> str:
        """A variable's name, made safe for the output."""
        raise NotImplementedError

    def _fill(self, template: str, *parts: object) -> str:
        pattern = self.templates.get(template)
        return (self._fallback(template) if pattern is None else pattern).format(*parts)

    def _fallback(self, template: str) -> str:
        """A notation need not know means and the like: they can be written as functions of names."""
        is_pair = template in ("threshold", "cut", "semi_direct")
        arguments = "{0}" + self.templates["comma"] + "{1}" if is_pair else "{0}"
        before, between, after = self.templates["function"].split("{}")
        return before + template + between + arguments + after

    def _join(self, separator: str, parts: Iterable[str]) -> str:
        return self.templates[separator].join(parts)

    def parameter(self, parameter: Parameter) -> str:
        kind, source, target = parameter
        if kind == "derived":
            return self.name(source)
        if source == CONSTANT and kind == "directed":
            return self._fill("intercept", self.name(target))
        template = "covariance" if kind == "variance" else kind
        return self._fill(template, self.name(source), self.name(target))

    def _node(self, label: Label) -> str:
        """A variable inside a formula, where a bare number would read as a number."""
        is_numeric = re.fullmatch(r"[\d.]+", str(label)) and "numbered" in self.templates
        return self._fill("numbered", self.name(label)) if is_numeric else self.name(label)

    def _variable(self, variable: Variable) -> str:
        if not isinstance(variable, Residual):
            return self._node(variable)
        effects = (
            self._fill("product", self.parameter(Parameter("directed", p, variable.node)), self._node(p))
            for p in variable.parents
        )
        return self._join("minus", [self._node(variable.node), *effects])

    def _raw_product(self, pair: Iterable[Variable]) -> str:
        factors = [v for v in pair if v != CONSTANT]
        texts = [
            self._fill("brackets", self._variable(v)) if isinstance(v, Residual) else self._node(v)
            for v in factors
        ]
        return self._fill("product", *texts) if len(texts) == 2 else "".join(texts) or self._fill("number", 1)

    def _variables(self, variables: Iterable[Variable]) -> str:
        return self._join("comma", map(self._variable, variables))

    def _signed(self, term: _Term) -> str:
        return self._fill("negative", self._bare(term, _PRODUCT)) if term.negative else term.text

    def _bare(self, term: _Term, binding: int) -> str:
        """The term without its sign, in brackets if it binds less tightly than its place needs."""
        return term.text if term.binding >= binding else self._fill("brackets", term.text)

    def _term(self, node: Node, args: list[_Term]) -> _Term:
        op = node.op
        negative = sum(arg.negative for arg in args) % 2 == 1
        match op:
            case "number":
                text = decimal(abs(node.value))
                return _Term(self._fill("number", text), _SUM if "/" in text else _ATOM, node.value < 0)
            case "parameter":
                return _Term(self.parameter(node.parameter))
            case "mean":
                kind, *ends = node.parameter
                return _Term(self._fill("mean" if kind == "intercept" else "cut", *map(self._node, ends)))
            case "moments":
                return _Term(self._fill("number", "E"))
            case "negative":
                return args[0]._replace(negative=not negative)
            case "sum":
                left, right = args[::-1] if args[0].negative and not args[1].negative else args
                text = self._bare(right, _PRODUCT) if right.negative else right.text
                return _Term(
                    self._join("minus" if right.negative else "plus", [self._signed(left), text]), _SUM
                )
            case "product" if "var" in self.templates and args[0].text == args[1].text:
                return _Term(self._raised(args[0]._replace(negative=False), 2), _PRODUCT, negative)
            case "product":
                return _Term(self._fill(op, *(self._bare(a, _PRODUCT) for a in args)), _PRODUCT, negative)
            case "quotient":
                return _Term(self._quotient(*args), _PRODUCT, negative)
            case "power":
                return _Term(self._raised(args[0], node.integer), _PRODUCT)
            case "residuals":
                outcomes = {outcome: [self._variable(outcome)] for outcome in node.sides[1]}
                for cause, outcome, effect in zip(*node.sides, args, strict=True):
                    factor = (
                        self._fill("brackets", self._signed(effect))
                        if effect.negative
                        else self._bare(effect, _PRODUCT)
                    )
                    outcomes[outcome].append(self._fill("product", factor, self._variable(cause)))
                less = self._join("comma", (self._join("minus", parts) for parts in outcomes.values()))
                return _Term(self._fill("function", "residuals", less))
            case "cov" if not args and "var" in self.templates and node.pair[0] == node.pair[1]:
                return _Term(self._fill("var", self._variable(node.pair[0])))
            case "cov" if node.args and node.args[0].op == "moments":
                return _Term(self._fill("mean", self._raw_product(node.pair)))
            case "cov" | "block":
                sides = map(self._variable, node.pair) if op == "cov" else map(self._variables, node.sides)
                return _Term(self._fill(f"view_{op}" if args else op, *sides, *(a.text for a in args)))
            case "rebuilt":
                return _Term(self._fill(op, *map(self._variables, node.sides)))
            case "matrix":
                width = node.integer
                entries = [self._fill("entry", self._signed(arg)) for arg in args]
                rows = (self._join("entries", entries[i : i + width]) for i in range(0, len(args), width))
                return _Term(self._fill(op, self._join("rows", (self._fill("row", r) for r in rows))))
            case "function":
                return _Term(self._fill(op, node.data, self._join("comma", map(self._signed, args))))
            case "item":
                return _Term(self._fill(op, args[0].text, node.integer + 1))
        return _Term(self._fill(op, *(arg.text for arg in args)))

    def _raised(self, base: _Term, exponent: int) -> str:
        is_bare = (
            "var" in self.templates
            and base.binding == _ATOM
            and not base.negative
            and not base.text.startswith(self._fill("det", ""))
        )
        return self._fill(
            "power",
            self._fill("base", base.text) if is_bare else self._fill("brackets", self._signed(base)),
            exponent,
        )

    def _quotient(self, numerator: _Term, denominator: _Term) -> str:
        return self._fill("quotient", numerator.text, denominator.text)

    def steps(self, formula: Node) -> tuple[str, list[tuple[str, str]]]:
        """The formula, and the names that it uses with their meanings, each before its first use."""
        nodes = list(formula.walk())
        uses = Counter(argument for node in nodes for argument in node.args)
        terms: dict[Node, _Term] = {}
        sizes: dict[Node, int] = {}
        named: list[tuple[str, str]] = []
        for node in nodes:
            term = self._term(node, [terms[argument] for argument in node.args])
            size = (0 if node.op == "negative" else 1) + sum(sizes[argument] for argument in node.args)
            if node.op in _VIEWS or (size > 2 and uses[node] > 1):
                name = self._fill("view_name" if node.op in _VIEWS else "name", len(named) + 1)
                named.append((name, self._signed(term)))
                term, size = _Term(name), 1
            terms[node], sizes[node] = term, size
        return self._signed(terms[formula]), named

    def print(self, formula: Node) -> str:
        main, named = self.steps(formula)
        meanings = self._join("semicolon", (self._fill("equals", *pair) for pair in named))
        return self._fill("where", main, meanings) if named else main


class TextPrinter(Printer):
    """Result files store this text, so a change to it needs a printer that `verify` can fall back on."""

    templates: ClassVar[Mapping[str, str]] = {
        "number": "{}",
        "directed": "λ[{} -> {}]",
        "covariance": "ω[{} <-> {}]",
        "total_effect": "total[{}, {}]",
        "intercept": "α[{}]",
        "threshold": "t[{} | {}]",
        "semi_direct": "semi[{}, {}]",
        "numbered": "X{}",
        "var": "var({})",
        "base": "{}",
        "cov": "cov({}, {})",
        "block": "Σ[{}; {}]",
        "view_cov": "{2}[{0}; {1}]",
        "view_block": "{2}[{0}; {1}]",
        "rebuilt": "rebuilt(order {}; keep {})",
        "plus": " + ",
        "minus": " - ",
        "negative": "-{}",
        "product": "{} * {}",
        "quotient": "{} / {}",
        "power": "{}^{}",
        "function": "{}({})",
        "brackets": "({})",
        "matrix": "[{}]",
        "row": "{}",
        "rows": "; ",
        "entry": "{}",
        "entries": ", ",
        "det": "det {}",
        "solve": "solve({}, {})",
        "item": "{}[{}]",
        "comma": ", ",
        "semicolon": "; ",
        "name": "t{}",
        "view_name": "Σ{}",
        "equals": "{} = {}",
        "where": "{}, where {}",
    }

    def name(self, label: Label) -> str:
        return quoted(label)

    def _quotient(self, numerator: _Term, denominator: _Term) -> str:
        return self._fill("quotient", self._bare(numerator, _PRODUCT), self._bare(denominator, _ATOM))


class FirstTextPrinter(TextPrinter):
    """The text in the first result files: no variances, squares or X before a numbered variable."""

    templates: ClassVar[Mapping[str, str]] = {
        key: text for key, text in TextPrinter.templates.items() if key not in ("numbered", "var")
    }
