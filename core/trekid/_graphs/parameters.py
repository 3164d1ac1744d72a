"""What a verdict is about, and how variables and parameters are named in text."""

from __future__ import annotations

import json
import re
from typing import Literal, NamedTuple, TypeAlias

from trekid._base.text import printable
from trekid._graphs.nodeset import Label

Kind: TypeAlias = Literal[
    "directed", "covariance", "variance", "intercept", "threshold", "total_effect", "semi_direct", "derived"
]
# The kinds that are functions of the model's own parameters.
DERIVED = ("total_effect", "semi_direct", "derived")

# The node that is always 1, in views that take intercepts for edges.
CONSTANT = "(1)"

_BARE = re.compile(r"[\w.]+(?::[\w.]+)*")
_NAME = r'\s*("(?:[^"\\]|\\.)*"|[^"]+?)\s*'
_EDGE = re.compile(rf"{_NAME}(<->|->|<-|↔|→|←){_NAME}")
_EFFECT = re.compile(rf"(total|semi-direct) effect of {_NAME} on {_NAME}")


def quoted(label: Label) -> str:
    """A variable's name as arrow syntax writes it: in double quotes unless it is a plain word."""
    text = str(label)
    if _BARE.fullmatch(text):
        return text
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def unquoted(text: str) -> str:
    """The inverse of `quoted`. A backslash that starts no escape is kept."""
    if len(text) < 2 or text[0] != '"':
        return text
    return re.sub(r'(?:\\["\\bfnrt]|\\u[0-9a-fA-F]{4})+', lambda run: json.loads(f'"{run[0]}"'), text[1:-1])


class Parameter(NamedTuple):
    """A quantity of a model.

    A variance or an intercept has its node at both ends. A threshold's `target` is "t1", "t2" and so on.
    For a derived quantity, `source` is its name and `target` is "".
    """

    kind: Kind
    source: Label
    target: Label

    def __str__(self) -> str:
        if self.kind == "derived":
            return printable(self.source)
        source, target = quoted(self.source), quoted(self.target)
        if self.kind in ("total_effect", "semi_direct"):
            return (
                f"{'total' if self.kind == 'total_effect' else 'semi-direct'} effect of {source} on {target}"
            )
        if self.kind in ("intercept", "threshold"):
            return f"{source} ~ 1" if self.kind == "intercept" else f"{source} | {target}"
        return f"{source} {'->' if self.kind == 'directed' else '<->'} {target}"


Reference: TypeAlias = Parameter | tuple[Label, Label] | str


def parse_reference(reference: Reference) -> Parameter:
    """Read `(x, y)`, "x -> y", "x <-> y", "total effect of x on y" or a derived quantity's name."""
    if isinstance(reference, Parameter):
        return reference
    if not isinstance(reference, str):
        source, target = reference
        return Parameter("directed", source, target)
    if effect := _EFFECT.fullmatch(reference):
        return Parameter(
            "total_effect" if effect[1] == "total" else "semi_direct",
            unquoted(effect[2]),
            unquoted(effect[3]),
        )
    if edge := _EDGE.fullmatch(reference):
        left, arrow, right = unquoted(edge[1]), edge[2], unquoted(edge[3])
        if arrow in ("<->", "↔"):
            return Parameter("variance" if left == right else "covariance", left, right)
        return Parameter("directed", *((left, right) if arrow in ("->", "→") else (right, left)))
    return Parameter("derived", reference.strip(), "")
