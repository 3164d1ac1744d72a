"""Witnesses read by their shape, for rules that have no explanation of their own, and for diagrams."""

import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeGuard

from trekid import Parameter
from trekid.toolkit import quoted
from trekid_plugins.tools.treks.network import Trek

_LONGEST_TEXT = 2000


def _is_trek(value: object) -> TypeGuard[Trek]:
    sides = value.values() if isinstance(value, dict) and value.keys() == {"left", "right"} else ()
    return bool(sides) and all(isinstance(side, list) and side for side in sides)


def trek_text(trek: Trek) -> str:
    left, right = ([quoted(node) for node in side] for side in (trek["left"], trek["right"]))
    if left[-1] == right[0]:
        return " -> ".join([" <- ".join(left), *right[1:]])
    return f"{' <- '.join(left)} <-> {' -> '.join(right)}"


def treks_in(value: object) -> Iterator[Trek]:
    if _is_trek(value):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from treks_in(part)


def trek_edges(trek: Trek) -> list[Parameter]:
    left, right = trek["left"], trek["right"]
    edges = [Parameter("directed", *edge) for side in (left[::-1], right) for edge in pairwise(side)]
    if left[-1] != right[0]:
        edges.append(Parameter("covariance", left[-1], right[0]))
    return edges


def _text(value: object, nested: bool = False) -> str:
    if _is_trek(value):
        return trek_text(value)
    if isinstance(value, dict):
        parts = ", ".join(f"{key} = {_text(part, True)}" for key, part in value.items())
        return f"({parts})" if nested else parts
    if isinstance(value, list):
        if value and all(map(_is_trek, value)):
            return "; ".join(map(trek_text, value))
        return "[" + ", ".join(_text(part, True) for part in value) + "]"
    return quoted(str(value)) if nested and value != "" else str(value)


def witness_facts(witness: object) -> list[tuple[str, str]]:
    if not isinstance(witness, dict):
        return [] if witness is None else [("witness", _text(witness))]
    facts = []
    for key, value in witness.items():
        name = key.replace("half_trek", "half-trek").replace("_", " ")
        if isinstance(value, list) and value and all(isinstance(v, dict) and not _is_trek(v) for v in value):
            facts += [(f"{name} {position}", _text(part)) for position, part in enumerate(value, 1)]
        else:
            facts.append((name, _text(value)))
    return [
        (name, textwrap.shorten(text, _LONGEST_TEXT) if len(text) > _LONGEST_TEXT else text)
        for name, text in facts
    ]
