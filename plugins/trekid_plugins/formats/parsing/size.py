"""Refusing a text that is too large before it is parsed. Counting marks is many times faster."""

import re

from trekid.toolkit import Reading

# Each of these marks stands for an edge. An arrow with two heads has "->" once, too.
ARROWS = ("->", "→", "↔")
TERMS = ("+", "~")
_COMMENT_OR_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"|(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)


def refuse_early(text: str, reading: Reading, marks: tuple[str, ...]) -> None:
    if sum(map(text.count, marks)) > reading.limit("edges"):
        bare = _COMMENT_OR_STRING.sub("", text).replace("~~", "~")
        reading.require("edges", sum(map(bare.count, marks)))
