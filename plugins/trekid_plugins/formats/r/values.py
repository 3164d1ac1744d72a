"""The R values that can be worked out from a script's text, and the few functions that make them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle, islice
from typing import NamedTuple, TypeAlias

import attrs

from trekid.toolkit import decimal

MOST_ITEMS = 100_000


class Text(str):
    """A string that knows the line where it starts."""

    line = 1

    @classmethod
    def at(cls, text: str, line: int) -> Text:
        made = cls(text)
        made.line = line
        return made


Item: TypeAlias = Text | Fraction | bool | None  # None is NA


@attrs.frozen
class Vector:
    """NULL is the empty one. A matrix has `rows`, and its items go column by column."""

    items: tuple[Item, ...] = ()
    rows: int | None = None


@attrs.frozen
class List:
    names: tuple[str, ...]
    values: tuple[Value, ...]


@attrs.frozen
class Unknown:
    """What only running the script would tell. An `is_undefined` name may be a package's function."""

    source: str
    line: int
    is_undefined: bool = False


Value: TypeAlias = object  # one of the above, a function, or what a reader's own functions give


class Arguments(NamedTuple):
    given: list[tuple[str, Value]]
    line: int

    def matched(self, *formals: str) -> tuple[dict[str, Value], list[tuple[str, Value]]]:
        """R's matching to the formals before `...`: by name, by the start of a name, then by position."""
        found = {name: value for name, value in self.given if name in formals}
        rest = [(name, value) for name, value in self.given if name not in formals]
        for name, value in list(rest):
            longer = [
                formal for formal in formals if name and formal.startswith(name) and formal not in found
            ]
            if len(longer) == 1:
                found[longer[0]] = value
                rest.remove((name, value))
        for formal in (formal for formal in formals if formal not in found):
            if unnamed := [pair for pair in rest if not pair[0]]:
                found[formal] = unnamed[0][1]
                rest.remove(unnamed[0])
        return found, rest


class NotFollowed(Exception):
    """These arguments are beyond what is followed."""


def items(value: Value) -> tuple[Item, ...]:
    if not isinstance(value, Vector):
        raise NotFollowed
    return value.items


def whole(value: Value) -> int:
    match items(value):
        case (Fraction() as number,) if number.denominator == 1 and abs(number) <= MOST_ITEMS:
            return int(number)
    raise NotFollowed


def _as_text(item: Item) -> str:
    if isinstance(item, Fraction):
        return decimal(item)
    return item if isinstance(item, str) else {True: "TRUE", False: "FALSE", None: "NA"}[item]


def _first_line(values: Sequence[Item], otherwise: int) -> int:
    return next((item.line for item in values if isinstance(item, Text)), otherwise)


def _combine(arguments: Arguments) -> Value:
    return Vector(tuple(item for _, value in arguments.given for item in items(value)))


def _paste(arguments: Arguments, separator: str = " ") -> Value:
    options = {name: items(value) for name, value in arguments.given if name in ("sep", "collapse")}
    parts = [items(value) for name, value in arguments.given if name not in options]
    if separator:
        separator = "".join(map(_as_text, options.get("sep", (Text(separator),))))
    elif "sep" in options:
        parts.append(options["sep"])
    size, line = (
        max(map(len, parts), default=0),
        _first_line([item for part in parts for item in part], arguments.line),
    )
    if (
        size * sum(max((len(_as_text(item)) for item in part), default=0) for part in parts)
        > 100 * MOST_ITEMS
    ):
        raise NotFollowed
    rows = zip(*(islice(cycle(part or (Text(""),)), size) for part in parts), strict=True)
    texts = [separator.join(map(_as_text, row)) for row in rows]
    if options.get("collapse"):
        texts = [_as_text(options["collapse"][0]).join(texts)]
    return Vector(tuple(Text.at(text, line) for text in texts))


def _sprintf(arguments: Arguments) -> Value:
    (_, form), *others = arguments.given
    (template,) = items(form)
    pieces = re.split("%[sd]", _as_text(template))
    if len(pieces) != len(others) + 1 or any("%" in piece for piece in pieces):
        raise NotFollowed
    texts: list[tuple[str, Value]] = [
        ("", Vector((Text.at(piece, _first_line([template], 1)),))) for piece in pieces
    ]
    woven = [part for pair in zip(texts, others, strict=False) for part in pair]
    return _paste(Arguments([*woven, texts[-1]], arguments.line), "")


def _range(arguments: Arguments) -> Value:
    first, last = (whole(value) for _, value in arguments.given)
    step = 1 if first <= last else -1
    return Vector(tuple(map(Fraction, range(first, last + step, step))))


def _repeat(arguments: Arguments) -> Value:
    found, rest = arguments.matched("x", "times")
    if rest or whole(found["times"]) * len(items(found["x"])) > 100 * MOST_ITEMS:
        raise NotFollowed
    return Vector(items(found["x"]) * whole(found["times"]))


def _element(arguments: Arguments) -> Value:
    (_, owner), (_, index) = arguments.given
    (key,) = items(index)
    if isinstance(owner, List) and isinstance(key, str):
        return owner.values[owner.names.index(key)]
    if whole(index) < 1:
        raise NotFollowed
    return (
        owner.values[whole(index) - 1]
        if isinstance(owner, List)
        else Vector((items(owner)[whole(index) - 1],))
    )


def _subset(arguments: Arguments) -> Value:
    (_, owner), (_, index) = arguments.given
    places = [whole(Vector((item,))) for item in items(index)]
    if min(places) < 1:
        raise NotFollowed
    return Vector(tuple(items(owner)[place - 1] for place in places))


def _negate(arguments: Arguments) -> Value:
    ((_, value),) = arguments.given
    if not all(isinstance(item, bool) for item in items(value)):
        raise NotFollowed
    return Vector(tuple(not item for item in items(value)))


def _list(arguments: Arguments) -> Value:
    return List(tuple(name for name, _ in arguments.given), tuple(value for _, value in arguments.given))


Function: TypeAlias = Callable[[Arguments], Value]

FUNCTIONS: dict[str, Function] = {
    "c": _combine,
    "paste": _paste,
    "paste0": lambda arguments: _paste(arguments, ""),
    "sprintf": _sprintf,
    "rep": _repeat,
    "list": _list,
    ":": _range,
    "[[": _element,
    "[": _subset,
    "!": _negate,
}
