"""What a census is to do. A plan is plain data, so that any worker can follow it."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from trekid import Criterion, Engine, MixedGraph, ModelError
from trekid.toolkit import detect_encoding, read_bytes
from trekid_plugins.common.rule_sets import Asked, criteria_and_views, set_name
from trekid_plugins.tools.catalog import all_codes, count_graphs

# A code (n, d, b), a random graph's (n, number), or a file's line.
Item = tuple[int, int, int] | tuple[int, int] | str


class RuleSet(NamedTuple):
    name: str
    criteria: tuple[str | Criterion, ...]  # names alone, in a plan that is stored or sent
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
    plugins: tuple[tuple[str, bytes], ...]  # files' names and sources, and pickled rules
    effort: str

    def continuing(self, stored: Mapping[str, object]) -> "Plan":
        """A census that an earlier release began goes on with the criteria that "default" meant then."""
        sets = stored.get("sets")
        if not isinstance(sets, list):
            return self

        def as_then(rules: RuleSet, old: object) -> RuleSet:
            if isinstance(old, dict) and old.get("name") == rules.name and "default" in rules.name:
                return rules._replace(criteria=tuple(old.get("criteria", ())))
            return rules

        return self._replace(sets=tuple(map(as_then, self.sets, [*sets, *self.sets])))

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


def _rule_set(
    engine: Engine, name: str, asked: Asked, views: Asked | None, budgets: Mapping[str, int], effort: str
) -> RuleSet:
    criteria, views = criteria_and_views(asked, views)
    # A run on no nodes checks the names now, and not once for each graph.
    settings = engine.identify(MixedGraph(), criteria, views, budgets=budgets, effort=effort).settings
    return RuleSet(name, tuple(settings.criteria), settings.views)


def make_plan(
    engine: Engine,
    *,
    nodes: Sequence[int],
    sets: Mapping[str, Asked],
    missed_by: Asked | None = None,
    views: Asked | None = None,
    budgets: Mapping[str, int] | None = None,
    plugins: Sequence[str] = (),
    max_edges: int | None = None,
    random: int | None = None,
    file: str | None = None,
    cyclic: bool | None = None,
    seed: int = 0,
    effort: str = "verdicts",
) -> Plan:
    if bool(nodes) == bool(file):
        raise ModelError("give either --nodes N, with --random COUNT if you wish, or --file FILE")
    if file is not None and (random or max_edges is not None):
        raise ModelError("--random and --max-edges go with --nodes, not with --file")
    budgets, missed = budgets or {}, None
    if missed_by:
        missed = (
            _rule_set(engine, set_name(missed_by), missed_by, views, budgets, effort),
            _rule_set(engine, "default", "default", None, budgets, effort),
        )
    return Plan(
        tuple(nodes),
        max_edges,
        random,
        file and os.fspath(file),
        cyclic,
        missed,
        tuple(_rule_set(engine, name, asked, views, budgets, effort) for name, asked in sets.items()),
        tuple(sorted(budgets.items())),
        seed,
        tuple((Path(path).name, read_bytes(path)) for path in dict.fromkeys(plugins)),
        effort,
    )
