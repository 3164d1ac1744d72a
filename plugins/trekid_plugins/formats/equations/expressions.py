"""The two sides of a statement: lists of terms with modifiers, or arithmetic on labels."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from trekid import Formula, ModelError, Parameter
from trekid.toolkit import Combination, Reading, decimal, exact, function, number
from trekid_plugins.formats.parsing.grammar import Branch, parse
from trekid_plugins.formats.parsing.lexical import LETTER

_NAME = rf"(?:(?!\.?[0-9]){LETTER}+|`[^`]+`)"
_GRAMMAR = rf"""
?start: sum
sum: product (SIGN product)*
product: factor (TIMES factor)*
factor: SIGN* _atom ("^" factor)?
_atom: NUMBER | NAME | TEXT | call | "(" sum ")"
call: NAME "(" (sum ("," sum)*)? ")"
SIGN: "+" | "-" | "−" | "–"
TIMES: "*" | "/" | "?"
NUMBER: /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?/
NAME: /{_NAME}(?:[ ]*:[ ]*{_NAME})*/
TEXT: /"[^"]*"|'[^']*'|[“„‘][^“”’]*[”“’]/
%ignore /\s+/
"""
_HINTS = {
    ",": "lavaan joins variables with +; for semopy's commas, pass --from semopy.",
    "": "Is a + or a line break missing? A name with spaces goes in `backticks`.",
}
_LARGEST_NUMBER = 2**1000

# Weights on parameters, with the constant under None.
Linear = Combination[Parameter | None, Fraction]


class Modifier(NamedTuple):
    """`kind` is fixed, label, equal, free, lower, upper, start or none; or each, of `groups`."""

    kind: str
    number: Fraction = Fraction(0)
    name: str = ""
    groups: tuple["Modifier", ...] = ()


def _as_kind(kind: str, modifier: Modifier) -> Modifier:
    """What start(), label() and the like make of their argument."""
    if modifier.groups:
        return modifier._replace(groups=tuple(_as_kind(kind, entry) for entry in modifier.groups))
    wanted = "label" if kind in ("label", "equal") else "fixed"
    return modifier._replace(kind=kind) if modifier.kind == wanted else Modifier("none")


class Term(NamedTuple):
    """`name` is None for the number in `y ~ 1`, which is then `constant`."""

    name: str | None
    modifiers: list[Modifier]
    constant: Fraction | None = None


class Side:
    """One side of one statement."""

    def __init__(self, text: str, line: int, reading: Reading) -> None:
        self._line = line
        self.is_rounded = self.is_chained = self.mixes_labels = False
        if not text.strip():
            raise self.error("one side of the operator is empty")
        reading.require("variables", text.count("+") // 4, line)
        try:
            self._tree = parse(_GRAMMAR, text, reading, _HINTS, line)
        except ModelError as error:
            raise ModelError(error.problem, line=error.line) from None

    def error(self, problem: str) -> ModelError:
        return ModelError(problem, line=self._line)

    def terms(self, na_is_free: bool) -> list[Term]:
        if any(sign != "+" for sign in self._tree.children[1::2]):
            raise self.error("terms are joined by +; write a negative value as + -0.5*x")
        return [self._term(product.children, na_is_free) for product in self._tree.children[::2]]

    def _term(self, parts: list[Any], na_is_free: bool) -> Term:
        *_, last = parts
        if len(parts) == 1 and last.children[0] == "+":  # lavaan allows "y ~ + a"
            del last.children[0]
        atom = last.children[0]
        if (
            len(last.children) > 1
            or getattr(atom, "type", None) not in ("NAME", "NUMBER")
            or parts[-2:-1] == ["/"]
        ):
            raise self.error(
                "each term must end in a variable's name; functions of variables are not modelled"
            )
        groups: list[list[Any]] = []
        for operator, factor in zip(["*", *parts[1:-2:2]], parts[:-1:2], strict=False):
            if operator == "/":
                groups[-1] += [operator, factor]
            else:
                groups.append([factor])
        modifiers = [self._modifier(group, na_is_free) for group in groups]
        if "?" in parts[1::2]:
            modifiers[0] = _as_kind("start", modifiers[0])
        self.is_chained |= sum(m.kind not in ("start", "none", "lower", "upper") for m in modifiers) > 1
        if atom.type == "NUMBER":
            return Term(None, modifiers, self._number(atom))
        pieces = [str(atom)] if atom.count("`") == 2 and atom[0] == atom[-1] == "`" else atom.split(":")
        if len(pieces) > 2:
            raise self.error(f"{atom} is an interaction of more than two variables")
        return Term(":".join(piece.strip().strip("`") for piece in pieces), modifiers)

    def _modifier(self, parts: list[Any], na_is_free: bool) -> Modifier:
        atom = parts[0].children[0]
        if len(parts) == 1 and len(parts[0].children) == 1:
            if getattr(atom, "type", None) in ("NAME", "TEXT"):
                is_na = atom in ("NA", "NA_real_") and na_is_free
                return (
                    Modifier("free")
                    if is_na
                    else Modifier("label", name=atom[1:-1] if atom.type == "TEXT" else str(atom))
                )
            if getattr(atom, "data", None) == "sum" and len(atom.children) == 1:
                return self._modifier(atom.children[0].children, na_is_free)
            if getattr(atom, "data", None) == "call" and atom.children[0] not in (
                "sqrt",
                "exp",
                "log",
                "abs",
            ):
                return self._call(atom.children[0], atom.children[1:], na_is_free)
        return Modifier("fixed", self._constant(self._product(parts, self._no_labels)))

    def _call(self, name: str, arguments: list[Any], na_is_free: bool) -> Modifier:
        if name == "prior":
            return Modifier("none")
        if name not in ("c", "label", "equal", "lower", "upper", "start") or not arguments:
            what = {"efa": "exploratory factors are", "rv": "random slopes are"}.get(name, "that is")
            raise self.error(f"unknown modifier {name}(): {what} not modelled")
        entries: list[Modifier] = []
        for argument in arguments:
            is_infinite = any(argument.scan_values(lambda token: token == "Inf"))
            if is_infinite and name in ("lower", "upper"):
                inner = Modifier("none")
            elif len(argument.children) > 1:
                inner = Modifier("fixed", self._constant(self._sum(argument, self._no_labels)))
            else:
                inner = self._modifier(argument.children[0].children, na_is_free)
            entries += inner.groups or [inner]
        if name in ("label", "equal") and any(entry.kind not in ("label", "free") for entry in entries):
            raise self.error(f"{name}() takes a name in quotes")
        if name != "c":
            entries = [_as_kind(str(name), entry) for entry in entries]
        elif {"label", "fixed"} <= {entry.kind for entry in entries}:
            self.mixes_labels = True
            entries = [Modifier("label", name=decimal(e.number)) if e.kind == "fixed" else e for e in entries]
        if any(entry.kind == "label" for entry in entries):
            entries = [Modifier("none") if entry.kind == "free" else entry for entry in entries]
        return entries[0] if len(entries) == 1 else Modifier("each", groups=tuple(entries))

    def _no_labels(self, name: str) -> Formula:
        raise self.error(f"a modifier is a number or one label; tie {name} to others with ==")

    def _number(self, token: str) -> Fraction:
        try:
            return exact(token.rstrip("L"))
        except ModelError:
            raise self.error(f"the number {token[:20]} is out of range") from None

    def _constant(self, formula: Formula) -> Fraction:
        return Fraction(self.linear(formula).get(None, 0))

    def formula(self, look_up: Callable[[str], Formula]) -> Formula:
        return self._sum(self._tree, look_up)

    def _sum(self, tree: Branch, look_up: Callable[[str], Formula]) -> Formula:
        total = self._product(tree.children[0].children, look_up)
        for sign, product in zip(tree.children[1::2], tree.children[2::2], strict=True):
            term = self._product(product.children, look_up)
            total = total + term if sign == "+" else total - term
        return total

    def _product(self, parts: list[Any], look_up: Callable[[str], Formula]) -> Formula:
        total = self._factor(parts[0].children, look_up)
        for operator, factor in zip(parts[1::2], parts[2::2], strict=True):
            if operator == "?":
                raise self.error("unexpected '?'")
            term = self._factor(factor.children, look_up)
            total = total * term if operator == "*" else total / term
        return total

    def _factor(self, parts: list[Any], look_up: Callable[[str], Formula]) -> Formula:
        signs = [part for part in parts if getattr(part, "type", None) == "SIGN"]
        atom, *exponent = parts[len(signs) :]
        value = self._atom(atom, look_up)
        if exponent:
            power = self._factor(exponent[0].children, look_up)
            is_whole = power.op == "number" and power.value.denominator == 1 and abs(power.value) <= 1000
            value = value ** int(power.value) if is_whole else function("pow", value, power)
        return -value if sum(sign != "+" for sign in signs) % 2 else value

    def _atom(self, atom: Any, look_up: Callable[[str], Formula]) -> Formula:
        if kind := getattr(atom, "type", None):
            return number(self._number(atom)) if kind == "NUMBER" else look_up(atom.strip("`\"'"))
        if atom.data == "sum":
            return self._sum(atom, look_up)
        name, *arguments = atom.children
        try:
            return function(str(name), *(self._sum(argument, look_up) for argument in arguments))
        except ValueError:
            raise self.error(
                f"unknown function {name}(); sqrt, exp, log, abs and tanh take one argument"
            ) from None

    def linear(self, formula: Formula) -> dict[Parameter | None, Fraction]:
        """The formula as weights on parameters, with its constant under None."""
        forms: dict[Formula, Linear] = {}
        for node in formula.walk():
            try:
                form = self._linear_step(node, [forms[argument] for argument in node.args])
            except (ArithmeticError, ValueError):
                raise self.error("the arithmetic has no finite, real value") from None
            forms[node] = Combination({key: weight for key, weight in form.items() if weight})
            if any(max(abs(w.numerator), w.denominator) > _LARGEST_NUMBER for w in form.values()):
                raise self.error("a number is out of range")
        return forms[formula]

    def _linear_step(self, node: Formula, args: list[Linear]) -> Linear:
        constants = [form.get(None, Fraction(0)) if form.keys() <= {None} else None for form in args]
        match node.op, constants:
            case "number", _:
                return Combination({None: node.value})
            case "parameter", _:
                return Combination({node.parameter: Fraction(1)})
            case "sum", _:
                return args[0] + args[1]
            case "negative", _:
                return args[0] * Fraction(-1)
            case ("product", [Fraction() as factor, _]) | ("product", [None, Fraction() as factor]):
                return (args[0] if constants[0] is None else args[1]) * factor
            case "quotient", [_, Fraction() as divisor]:
                return args[0] * (1 / divisor)
            case "power", [Fraction() as base]:
                return Combination({None: base**node.integer})
            case "function", _ if None not in constants:
                value = exact(getattr(math, "fabs" if node.data == "abs" else str(node.data))(*constants))
                self.is_rounded |= value.denominator > 10**9
                return Combination({None: value})
        raise self.error("nonlinear constraints are not modelled")
