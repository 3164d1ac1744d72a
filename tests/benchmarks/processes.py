"""Whole processes: wall time and peak memory, from start-up to written output."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import combinations, pairwise, permutations
from pathlib import Path

import numpy as np

import trekid
from tests.support import large_models
from tests.support.planted import plant
from tests.support.truth import EXAMPLES, cases

# A child's peak memory starts at its parent's, so a small process launches it and reports.
_LAUNCHER = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def measure(*arguments):
    """Seconds, and the megabytes of the largest process. Bytecode is cached, as in an installed wheel."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "trekid", *map(str, arguments)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""})
    return tuple(map(float, output.split()))


def _identify(graph):
    with tempfile.TemporaryDirectory() as folder:
        model, result = Path(folder, "model.txt"), Path(folder, "result.json")
        model.write_text(str(graph))
        seconds, megabytes = measure("identify", model, "-o", result)
        undecided = json.loads(result.read_text())["summary"]["directed"]["undecided"]
        return seconds, megabytes, result.stat().st_size / 1e6, undecided


def scaling():
    for size in (100, 200, 500, 1000):
        readings = [_identify(case.graph) for case in cases("random-large") if len(case.graph.nodes) == size]
        seconds, megabytes, _, undecided = map(max, zip(*readings, strict=True))
        yield (
            f"{size:5} nodes: at most {seconds:.1f} s and {megabytes:.0f} MB",
            seconds < 10 and megabytes < 500 and not undecided,
        )


def extremes():
    pairs = list(combinations(range(50), 2))
    graphs = {
        "100 parents": trekid.MixedGraph(directed=[(parent, 100) for parent in range(100)]),
        "chain of 2,000": trekid.MixedGraph(directed=pairwise(range(2000))),
        "complete 50, acyclic": trekid.MixedGraph(directed=pairs),
        "complete 50, all bows": trekid.MixedGraph(directed=pairs, bidirected=pairs),
        "complete 50, both ways": trekid.MixedGraph(directed=permutations(range(50), 2)),
    }
    for name, graph in graphs.items():
        seconds, megabytes, stored, undecided = _identify(graph)
        yield (
            f"{name:23} {seconds:5.1f} s, {megabytes:4.0f} MB, result file {stored:.1f} MB",
            seconds < 5 and stored < 20 and not undecided,
        )


def startup():
    seconds = statistics.median(measure("identify", "z -> x -> y; x <-> y")[0] for _ in range(11))
    yield f"three nodes, median of 11: {seconds:.2f} s", seconds < 0.3


def million_rows():
    graph = trekid.MixedGraph(directed=pairwise(range(20)), bidirected=[(v, v + 1) for v in range(1, 19, 2)])
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        rows = plant(graph).draw(10**6, np.random.default_rng(0))
        np.savetxt(data, rows, "%.6f", ",", header=",".join(map(str, graph.nodes)), comments="")
        for options in (["--method", "ml"], ["--method", "ml", "--robust"], ["--method", "formula"]):
            seconds, megabytes = measure("estimate", graph, data, *options)
            yield (
                f"{' '.join(options):21} {seconds:.1f} s, {megabytes:.0f} MB",
                seconds < 10 and megabytes < 1000,
            )


def census():
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        _, megabytes = measure("census", "--nodes", 5, "--jobs", 2, "-o", Path(folder, "rows.jsonl"))
    minutes = (time.perf_counter() - start) / 60
    yield (
        f"five nodes on two cores: {minutes:.1f} min, three processes of at most {megabytes:.0f} MB",
        minutes < 5 and megabytes < 333,
    )


def analysts_models():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "script.R")
        for name, make in large_models.MODELS.items():
            for command, limit in (("identify", 3), ("suggest", 10)):
                script.write_text(make(fault=command == "suggest"))
                seconds, _ = measure(command, script)
                yield f"{name:24} {command:8} {seconds:.1f} s", seconds < limit


def bench():
    for arguments, limit in (
        (("check", EXAMPLES / "instrument.py"), 20),
        (("compare", "htc", "edgewise"), 5),
    ):
        seconds, _ = measure(*arguments)
        yield f"trekid {arguments[0]}: {seconds:.1f} s", seconds < limit
