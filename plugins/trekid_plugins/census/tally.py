"""The census table: for each size and kind of graph, each set's verdicts."""

from collections import Counter, defaultdict
from typing import Any

from trekid import Contradiction, UnsoundRule
from trekid.toolkit import printable
from trekid_plugins.census.worker import Row
from trekid_plugins.common.tables import aligned
from trekid_plugins.common.wording import counted

_MEASURES = ("identified", "finite", "infinite", "undecided", "edges_identified")


class Tally:
    def __init__(self, sets: list[str], keeps_rows: bool = False) -> None:
        self.rows: list[Row] | None = [] if keeps_rows else None
        self.has_unsound_rule = False
        self._sets = sets
        self._groups: dict[tuple[int, bool], Counter[str | tuple[str, str]]] = defaultdict(Counter)
        self._failed = 0
        self._first_failure = ""
        self.is_complete = False

    def add(self, row: Row) -> None:
        if self.rows is not None:
            self.rows.append(row)
        if "error" in row:
            self.has_unsound_rule |= row["error"].startswith((UnsoundRule.__name__, Contradiction.__name__))
            self._failed += 1
            self._first_failure = self._first_failure or f"{row['graph'][:200]}: {row['error']}"
            return
        counts = self._groups[row["nodes"], row["cyclic"]]
        counts["graphs"] += 1
        counts["edges"] += len(row["results"][0]["values"]) if row["results"] else 0
        for name, result in zip(self._sets, row["results"], strict=True):
            counts[name, result["status"]] += 1
            counts[name, "edges_identified"] += result["values"].count(1)

    def _block(self, counts: Counter[str | tuple[str, str]]) -> dict[str, Any]:
        sets = [{"name": name, **{m: counts[name, m] for m in _MEASURES}} for name in self._sets]
        return {"graphs": counts["graphs"], "edges": counts["edges"], "sets": sets}

    def data(self) -> dict[str, Any]:
        groups = [
            {"nodes": n, "cyclic": cyclic, **self._block(c)}
            for (n, cyclic), c in sorted(self._groups.items())
        ]
        total = self._block(sum(self._groups.values(), Counter()))
        return {**total, "failed": self._failed, "complete": self.is_complete, "groups": groups}

    def lines(self) -> list[str]:
        data = self.data()
        blocks = [
            (f"{g['nodes']} nodes, {'cyclic' if g['cyclic'] else 'acyclic'}", g) for g in data["groups"]
        ]
        rows: list[list[str]] = [["", *self._sets]]
        if len(blocks) != 1:
            blocks.append(("All", data))
        for title, block in blocks:
            rows.append(
                [f"{title}: {counted(block['graphs'], 'graph')}, {counted(block['edges'], 'directed edge')}"]
            )
            rows += [[f"  {m.replace('_', ' ')}", *(f"{s[m]:,}" for s in block["sets"])] for m in _MEASURES]
        lines = aligned(rows, right=range(1, len(self._sets) + 1))
        if self._failed:
            lines.append(
                printable(f"{counted(self._failed, 'graph')} failed. The first was {self._first_failure}")
            )
        if not self.is_complete:
            lines.append("The census is not finished.")
        return lines
