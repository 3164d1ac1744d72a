"""Labels, which name rows and tie them. Those that start with # stand for ties across groups."""

import re
from collections.abc import Sequence
from itertools import pairwise

from trekid import ModelError
from trekid_plugins.formats.equations.table import Part, Row


class Labels:
    """`rows` has those of each label. Making it spreads fixed values along the ties."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self.rows: dict[str, list[Row]] = {}
        self._share_values([row for part in parts for row in part.table.rows.values()])

    def named(self, name: str) -> Row | None:
        """The row that lavaan itself would call `y~x`, `f=~a.g2` or `.p3.`."""
        for part in self._parts:
            if name in part.table.numbered:
                return part.table.numbered[name]
        name = name.replace(" ", "")
        for part in reversed(self._parts):
            pieces = re.fullmatch(r"(.+?)(=~|<~|~\*~|~~|~1$|~|\|)(.*)", name.removesuffix(part.suffix))
            if pieces and name.endswith(part.suffix) and (row := part.table.find(*pieces.groups())):
                return row
        return None

    def _share_values(self, everything: list[Row]) -> None:
        """Rows that share a label are equal; if one of them is fixed, they all are."""
        for row in everything:
            for label in row.labels + row.equal_to:
                if label not in self.rows:
                    self.rows[label] = [named] if (named := self.named(label)) else []
                self.rows[label].append(row)
        for row in everything:
            for label in row.equal_to:
                if len(self.rows[label]) == 1 and not label.startswith("#"):
                    raise ModelError(f'equal("{label}") names no parameter', line=row.line)
        pairs = [pair for rows in self.rows.values() for a, b in pairwise(rows) for pair in ((a, b), (b, a))]
        while spread := [(row, a.value) for a, row in pairs if a.value is not None and a.value != row.value]:
            for row, value in spread:
                row.fix(value, row.line)
