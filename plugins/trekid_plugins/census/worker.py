"""What a worker does with a chunk of graphs. A row depends on the plan and the graph alone."""

import pickle
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

from trekid import Engine, MixedGraph, Model, PluginError, Result, Status
from trekid.toolkit import parse_json
from trekid_plugins.census.plan import Item, Plan, RuleSet
from trekid_plugins.tools.catalog import code_of, graph_from_code, random_graph


class Outcome(TypedDict):
    status: str
    values: list[int | str | None]
    criteria: list[str | None]
    proved: list[bool]


class Row(TypedDict, total=False):
    """A graph that failed has an `error` in place of the last three."""

    index: int
    graph: str
    error: str
    nodes: int
    cyclic: bool
    results: list[Outcome]


Chunk = list[tuple[int, Item]]

PICKLED = ".pickle"
_LARGEST_CODED = 10


@lru_cache(maxsize=4)
def _engine(plugins: tuple[tuple[str, bytes], ...]) -> Engine:
    """Users' rules travel as source, since a cluster's workers need not share the user's disk."""
    with tempfile.TemporaryDirectory() as folder:
        loaded: list[object] = []
        for number, (name, source) in enumerate(plugins):
            if name.endswith(PICKLED):
                loaded.append(pickle.loads(source))
                continue
            loaded.append(path := Path(folder, str(number), name))
            path.parent.mkdir()
            path.write_bytes(source)
        return Engine(loaded)


def named_model(engine: Engine, plan: Plan, item: Item) -> tuple[str, Model]:
    if isinstance(item, str):
        data = parse_json(item) if item.startswith("{") else {}
        if "n" not in data:
            return item, engine.read(item)
        graph = MixedGraph(range(1, data["n"] + 1), data.get("directed", ()), data.get("bidirected", ()))
        return str(data.get("name", graph)), Model(graph)
    if len(item) == 3:
        return "{}:{},{}".format(*item), Model(graph_from_code(*item))
    graph = random_graph(item[0], f"{plan.seed} {item[1]}", plan.max_edges)
    return "{}:{},{}".format(*code_of(graph)) if item[0] <= _LARGEST_CODED else str(graph), Model(graph)


def _identify(engine: Engine, plan: Plan, model: Model, rules: RuleSet) -> Result:
    return engine.identify(
        model,
        rules.criteria,
        rules.views,
        seed=plan.seed,
        budgets=dict(plan.budgets),
        effort=plan.effort,
        only_edges=model.is_mixed_graph,
    )


def _outcome(result: Result) -> Outcome:
    edges = result.edges
    return {
        "status": str(result.status),
        "values": [
            0 if v.status is Status.INFINITE else v.solutions or (None if v.entry is None else "finite")
            for v in edges
        ],
        "criteria": [verdict.criterion for verdict in edges],
        "proved": [verdict.proved for verdict in edges],
    }


def failed_row(plan: Plan, index: int, item: Item, problem: str) -> Row:
    return {
        "index": index,
        "graph": item if isinstance(item, str) else named_model(_engine(plan.plugins), plan, item)[0],
        "error": problem,
    }


def row_of(engine: Engine, plan: Plan, index: int, item: Item) -> Row | None:
    """None if the plan's filters leave the graph out."""
    name, model = named_model(engine, plan, item)
    is_cyclic = not model.graph.is_acyclic
    if plan.cyclic is not None and plan.cyclic != is_cyclic:
        return None
    if plan.missed_by:
        weak, complete = plan.missed_by
        if (
            _identify(engine, plan, model, weak).status is Status.IDENTIFIED
            or _identify(engine, plan, model, complete).status is not Status.IDENTIFIED
        ):
            return None
    results = [_outcome(_identify(engine, plan, model, rules)) for rules in plan.sets]
    return {
        "index": index,
        "graph": name,
        "nodes": len(model.graph.nodes),
        "cyclic": is_cyclic,
        "results": results,
    }


def rows_of(plan: Plan, chunk: Chunk) -> list[Row]:
    needed = {str(name) for rules in plan.sets for name in rules.criteria}
    if missing := needed - set(_engine(plan.plugins).criteria):
        raise PluginError(f"a worker lacks the criterion {min(missing)!r}; install its package there too")
    rows = []
    for index, item in chunk:
        try:
            row = row_of(_engine(plan.plugins), plan, index, item)
        except (Exception, SystemExit) as error:
            row = failed_row(plan, index, item, f"{type(error).__name__}: {error}")
        if row is not None:
            rows.append(row)
    return rows
