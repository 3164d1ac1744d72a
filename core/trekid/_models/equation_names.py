"""Parameters as equations name them: "y ~ x", "f =~ a", "a ~~ b @2", "a ~ 1", "a | t1" and "a ~*~ a"."""

import re
from collections.abc import Mapping

from trekid._base.json_text import Json
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, parse_reference, unquoted
from trekid._models.design import Design, intercept

_NAME = r'\s*("(?:[^"\\]|\\.)*"|[^"~|]+?)\s*'
_EQUATION = re.compile(rf"{_NAME}(=~|<~|~\*~|~~|~|\|){_NAME}(?:@\s*(\d{{1,4}})\s*)?")


def named_by_equation(text: str, design: Design) -> Parameter | None:
    """The parameter that the text would mean. The model may yet lack it."""
    match = _EQUATION.fullmatch(text) if len(text) < 1000 else None
    if match is None or not 1 <= (number := int(match[4] or 1)) <= max(1, len(design.blocks)):
        return None
    nodes: dict[str, Label] = {}
    if design.blocks:
        nodes = {name: node for node, name in design.blocks[number - 1].variables.items()}
    names, operator = [unquoted(match[1]), unquoted(match[3])], match[2]
    is_constant = operator == "|" or (operator == "~" and match[3] == "1")
    if number > 1 and not nodes.keys() >= set(names[:1] if is_constant else names):
        return None
    left, right = (nodes.get(name, name) for name in names)
    if operator == "~*~":
        scales = (o.scale for o in design.ordinals if str(o.response) == str(left) == str(right))
        return next(scales, None)
    if is_constant:
        return Parameter("threshold", left, names[1]) if operator == "|" else intercept(left)
    if operator == "~~":
        return Parameter("variance" if left == right else "covariance", left, right)
    return Parameter("directed", left, right) if operator == "=~" else Parameter("directed", right, left)


def named_by_alias(text: str, origin: Mapping[str, Json]) -> Parameter | None:
    """`origin["aliases"]` has a reader's other names: without spaces, and in capitals if any case will do."""
    aliases, compact = origin.get("aliases"), "".join(text.split())
    meant = aliases.get(compact, aliases.get(compact.upper())) if isinstance(aliases, Mapping) else None
    if not isinstance(meant, str):
        return None
    return (
        named_by_equation(meant, Design()) if re.search(r" (~ 1|\| t\d+)$", meant) else parse_reference(meant)
    )
