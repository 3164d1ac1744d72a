"""What a census is to do. A plan is plain data, so that any worker can follow it."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from trekid import Engine, MixedGraph, ModelError
from trekid.toolkit import all_codes, count_graphs, detect_encoding, read_bytes
from trekid_plugins.common.lists import names

# A code (n, d, b), a random graph's (n, number), or a file's line.
Item = tuple[int, int, int] | tuple[int, int] | str


class RuleSet(NamedTuple):
    name: str
    criteria: tuple[str, ...]
    views: tuple[str, ...]


class Plan(NamedTuple):
    nodes: tuple[int, ...]
    max_edges: int | None
    random: int | None
    file: str | None
    cyclic: bool | None
    missed_by: tuple[RuleSet, RuleSet] | None  # the set that misses, and the one that does not
    sets: tuple[RuleSet, ...]
    budgets: tuple[tuple[str, int], ...]
    seed: int
    plugins: tuple[tuple[str, bytes], ...]

    def items(self) -> Iterator[Item]:
        if self.file is not None:
            yield from _lines(self.file)
        for size in self.nodes:
            yield from (
                ((size, number) for number in range(self.random))
                if self.random
                else all_codes(size, self.max_edges)
            )

    def total(self) -> int:
        if self.file is not None:
            return sum(1 for _ in _lines(self.file))
        return sum(self.random or count_graphs(size, self.max_edges) for size in self.nodes)

    def description(self) -> dict[str, object]:
        """All that the rows depend on. Files appear as digests."""
        digest = None
        if self.file is not None:
            with open(self.file, "rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        return self._asdict() | {
            "file": digest,
            "missed_by": self.missed_by and self.missed_by[0]._asdict(),
            "sets": [rules._asdict() for rules in self.sets],
            "budgets": dict(self.budgets),
            "plugins": {name: hashlib.sha256(source).hexdigest() for name, source in self.plugins},
        }


def _lines(path: str) -> Iterator[str]:
    head = read_bytes(path, 1 << 20)
    encoding, _ = detect_encoding(head if len(head) < 1 << 20 else head[: head.rfind(b"\n") + 1])
    with open(path, encoding=encoding, errors="replace") as file:
        yield from (line.strip() for line in file if line.strip() and not line.lstrip().startswith("#"))


def _rule_set(engine: Engine, text: str, views: str | None, budgets: dict[str, int]) -> RuleSet:
    criteria, has_views, own_views = text.partition("@")
    views = own_views if has_views else views
    chosen = [name for part in names(criteria) for name in (engine.criteria if part == "default" else [part])]
    # A run on no nodes checks the names now, and not once for each graph.
    settings = engine.identify(
        MixedGraph(), chosen, None if views is None else names(views), budgets=budgets
    ).settings
    return RuleSet(text, tuple(settings.criteria), settings.views)


def make_plan(
    engine: Engine,
    *,
    nodes: list[int],
    missed_by: str | None,
    sets: tuple[str, ...],
    views: str | None,
    budgets: dict[str, int],
    plugins: tuple[str, ...],
    **plain: Any,
) -> Plan:
    if plain["file"] is not None and (plain["random"] or plain["max_edges"] is not None):
        raise ModelError("--random and --max-edges go with --nodes, not with --file")
    missed = missed_by and (
        _rule_set(engine, missed_by, views, budgets),
        _rule_set(engine, "default", None, budgets),
    )
    return Plan(
        nodes=tuple(nodes),
        missed_by=missed or None,
        sets=tuple(_rule_set(engine, text, views, budgets) for text in dict.fromkeys(sets or ["default"])),
        budgets=tuple(sorted(budgets.items())),
        plugins=tuple((Path(path).name, read_bytes(path)) for path in dict.fromkeys(plugins)),
        **plain,
    )
