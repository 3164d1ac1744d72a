"""The graphs in tests/data, with each edge's true number of values."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import trekid
from trekid import Constraint, MixedGraph, Model
from trekid.toolkit import all_codes, graph_from_code

DATA = Path(__file__).parents[1] / "data"
FAULTS = DATA / "faults"
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


class Case(NamedTuple):
    name: str
    graph: MixedGraph
    values: list | None


def records(name):
    path = name if isinstance(name, Path) else DATA / f"{name}.jsonl"
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


@cache
def cases(name):
    return [
        Case(r["name"], MixedGraph(range(1, r["n"] + 1), r["directed"], r["bidirected"]), r["values"])
        for r in records(name)
    ]


def figure(number):
    return next(case.graph for case in cases("paper-figures") if case.name == f"figure-{number}")


@cache
def census_sample():
    rows = [line.split("\t") for line in (DATA / "census-sample.tsv").read_text().splitlines()[1:]]
    return [
        Case(
            f"{n}:{d},{b}", graph_from_code(int(n), int(d), int(b)), [int(v) for v in values.split(",") if v]
        )
        for n, d, b, _, values in rows
    ]


@cache
def all_graphs(size):
    return [graph_from_code(*code) for code in all_codes(size)]


def value(verdict):
    """A verdict as the data files write it."""
    return {"infinite": 0, "undecided": "undecided"}.get(verdict.status, verdict.solutions)


def disagreements(result, values):
    """The edges whose verdict is not the truth. Where that is uncounted, any finite count will do."""
    truths = values or [value(verdict) for verdict in result.edges]
    return [
        (str(verdict.parameter), value(verdict), truth)
        for verdict, truth in zip(result.edges, truths, strict=True)
        if value(verdict) == "undecided"
        or (value(verdict) == 0 if truth is None else value(verdict) != truth)
    ]


def edges_with(result, status="identified"):
    return {tuple(verdict.parameter[1:]) for verdict in result.edges if verdict.status == status}


def latent_model(record):
    graph = MixedGraph(record["nodes"], record["directed"], record["bidirected"])
    ties = [Constraint({one: 1, other: -1}) for one, other in record["equal"]]
    return Model(graph, record["latent"], fixed=record["fixed"], constraints=ties)


def judge_script(record, **options):
    return trekid.identify(trekid.read(record["script"], categories=record.get("categories", 3)), **options)


def differences_from_lavaan(record, result):
    truth = record.get("newer", record)
    found = [
        f"{n} is {result[n].status}"
        for n in truth["free"]
        if (result[n].status == "infinite") != (n in truth["infinite"])
    ]
    found += [f"{name} is fixed" for name in truth["free"] if result[name].criterion == "fixed"]
    found += [f"{verdict.parameter} is undecided" for verdict in result if verdict.status == "undecided"]
    if not truth["infinite"] and result.df != truth["df"]:
        found.append(f"df is {result.df}")
    return found
