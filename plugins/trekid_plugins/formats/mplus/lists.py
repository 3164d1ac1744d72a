"""Mplus's lists, such as y1-y9. Names are the same in any letter case."""

import re
from collections.abc import Iterable

from trekid.toolkit import Reading, unknown
from trekid_plugins.formats.mplus.commands import Statement

NAME = r"[^\W\d]\w*"


def spelt_out(first: str, last: str, where: Statement, reading: Reading) -> list[str]:
    """The new names or labels in a list: y1-y3, y01-y12, y1a-y1c or a1x-a3x."""
    pieces, others = (re.split(r"([0-9]{1,9})", name) for name in (first, last))
    if len(pieces) == len(others):
        differing = [k for k, piece in enumerate(pieces) if piece.lower() != others[k].lower()]
        if len(differing) == 1 and (k := differing[0]) % 2 and int(pieces[k]) < int(others[k]):
            reading.require("edges", int(others[k]) - int(pieces[k]), where.line)
            before, after = "".join(pieces[:k]), "".join(pieces[k + 1 :])
            return [
                f"{before}{number:0{len(pieces[k])}}{after}"
                for number in range(int(pieces[k]), int(others[k]) + 1)
            ]
    start, end = first[-1].lower(), last[-1].lower()
    if first[:-1].lower() == last[:-1].lower() and "a" <= start <= end <= "z":
        return [first[:-1] + chr(ord(first[-1]) + step) for step in range(ord(end) - ord(start) + 1)]
    raise where.error(
        f"{first[:30]}-{last[:30]} is no list: its ends must differ in one rising number, or in the last "
        "letter"
    )


def items_of(where: Statement, pattern: str = NAME) -> list[tuple[str, str]]:
    """The names and lists in a text, each as its first and its last name. The last is "" for a name."""
    item = re.compile(rf"({pattern})(?:\s*-\s*({pattern}))?")
    if stray := item.sub("", where.text).replace(",", " ").split():
        raise where.error(f"expected a name, not {stray[0][:30]!r}")
    return item.findall(where.text)


def new_names(where: Statement, reading: Reading, pattern: str = NAME) -> list[str]:
    names: list[str] = []
    for first, last in items_of(where, pattern):
        names += spelt_out(first, last, where, reading) if last else [first]
        reading.require("edges", len(names), where.line)
    return names


class Names:
    """Variables in their order, which is what a list runs through."""

    def __init__(self, kind: str, names: Iterable[str] = ()) -> None:
        self._kind = kind
        self.names: list[str] = []
        self._positions: dict[str, int] = {}
        for name in names:
            self.add(name)

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._positions

    def add(self, name: str) -> None:
        if name not in self:
            self._positions[name.lower()] = len(self.names)
            self.names.append(name)

    def between(self, first: str, last: str, where: Statement) -> list[str]:
        """The variables from the first to the last, as they were first spelt. One, if `last` is ""."""
        for name in (first, last or first):
            if name not in self:
                raise where.error(str(unknown(self._kind, name[:60], self.names[:2000])))
        start, end = self._positions[first.lower()], self._positions[(last or first).lower()]
        if start > end:
            raise where.error(f"in the list {first}-{last}, {last} comes before {first}")
        return self.names[start : end + 1]

    def listed(self, where: Statement) -> list[str]:
        items = dict.fromkeys(items_of(where))
        return list({name: None for first, last in items for name in self.between(first, last, where)})
