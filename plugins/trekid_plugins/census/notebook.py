"""`trekid.census`: the command's census, from Python."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from html import escape
from typing import TYPE_CHECKING, Any

from trekid import Criterion, Engine
from trekid_plugins.census.plan import Plan, make_plan
from trekid_plugins.census.runner import run_census
from trekid_plugins.census.tally import Tally
from trekid_plugins.census.worker import PICKLED, Row
from trekid_plugins.common.rule_sets import Asked, members, set_name

if TYPE_CHECKING:
    import pandas as pd


class Census:
    """`rows` are those that the command stores, and `summary` is what it prints as JSON."""

    def __init__(self, tally: Tally, sets: list[str]) -> None:
        self.rows: list[Row] = tally.rows or []
        self.summary, self._text, self._sets = tally.data(), "\n".join(tally.lines()), sets

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text)}</pre>"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each graph and set. `values`, `criteria` and `proved` have an item for each edge."""
        import pandas as pd

        records: list[dict[str, object]] = []
        for row in self.rows:
            own = {key: value for key, value in row.items() if key != "results"}
            outcomes = zip(self._sets, row.get("results", ()), strict=False)
            records += [{**own, "set": name, **outcome} for name, outcome in outcomes] or [own]
        return pd.DataFrame(records)


def _pickled(rule: Criterion) -> tuple[str, bytes]:
    """By value, since a worker cannot import a notebook or a loose file."""
    import cloudpickle

    module = sys.modules.get(getattr(rule.search, "__module__", ""))
    if module is not None and module.__spec__ is None:
        with suppress(ValueError):
            cloudpickle.register_pickle_by_value(module)
    return rule.name + PICKLED, cloudpickle.dumps(rule)


def with_rules(engine: Engine, plan: Plan, sets: Iterable[Asked]) -> Plan:
    """A rule that no package installed has no version, and has to travel to the workers."""
    given = [item for asked in sets for item in members(asked)]
    rules = {**engine.criteria, **{rule.name: rule for rule in given if isinstance(rule, Criterion)}}
    return plan._replace(plugins=tuple(_pickled(rule) for rule in rules.values() if not rule.version))


def census(
    engine: Engine,
    nodes: int | Iterable[int],
    criteria: Asked | Mapping[str, Asked] | None,
    *,
    output: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Census:
    criteria = "default" if criteria is None else criteria
    sets = criteria if isinstance(criteria, Mapping) else {set_name(criteria): criteria}
    plan = make_plan(engine, nodes=[nodes] if isinstance(nodes, int) else list(nodes), sets=sets, **options)
    plan = with_rules(engine, plan, [*sets.values(), options.get("missed_by") or ()])
    return Census(run_census(plan, output, jobs, scheduler, in_library=True), list(sets))
