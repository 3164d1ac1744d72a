"""trekid beside semid-py and FastTreeID: in one run, interleaved, by CPU time.

semid-py counts as installed if `semid` can be imported, and FastTreeID if it is on the PATH. For one that
is absent, stored units stand in, and the line says that it is an estimate. TREKID_TREES may name a folder
with FastTreeID's own test trees, as trees-879.jsonl and long-cycles.jsonl.
"""

import importlib.util
import os
import re
import resource
import shutil
import subprocess
import timeit
from pathlib import Path
from typing import NamedTuple

import numpy as np

import trekid
from tests.support.truth import cases, records, value

_ROUNDS, _LONG_ENOUGH = 3, 4.0
_WARM_UP = trekid.MixedGraph([1, 2, 3], [(1, 2), (2, 3)], [(2, 3)])


class Workload(NamedTuple):
    file: str
    names: str
    criteria: list
    function: str
    peer_edges: int
    peer_units: int
    set_size: int | None = None


SEARCHES = ["htc", "edgewise", "trek-separation"]
WORKLOADS = [
    Workload("htc-inconclusive-112", "", SEARCHES, "edgewise_ts_id", 489, 34),
    Workload("random-small", "-8-[0-4]$", SEARCHES, "edgewise_ts_id", 221, 307, set_size=3),
    Workload("random-medium", "-25-", ["edgewise"], "edgewise_id", 927, 21),
    Workload("random-medium", "-50-", ["htc"], "htc_id", 1919, 80),
    Workload("random-large", "-200-", ["htc"], "htc_id", 1217, 72),
    Workload("random-large", "-1000-", ["htc"], "htc_id", 6225, 1883),
]
TREE_UNITS = {"trees-879": 24, "long-cycles": 77}


def unit():
    return min(timeit.repeat("sum(i*i for i in range(10**6))", number=1, repeat=5))


def _ours(**settings):
    def run(graph):
        # A new graph each time, so that no run inherits what another worked out about it.
        result = trekid.identify(trekid.MixedGraph(graph.nodes, graph.directed, graph.bidirected), **settings)
        return result.edges

    return run


def _semid(function):
    import semid

    def run(graph):
        directed, bidirected = np.zeros((2, len(graph.nodes), len(graph.nodes)), dtype=np.int32)
        for table, edges in ((directed, graph.directed), (bidirected, graph.bidirected)):
            table[[a - 1 for a, _ in edges], [b - 1 for _, b in edges]] = 1
        return getattr(semid, function)(semid.MixedGraph(directed, bidirected | bidirected.T))

    return run


def _fast_tree_id(graph):
    parents = " ".join(str(min(graph.parents(node)) - 1) for node in graph.nodes[1:])
    lines = [
        len(graph.nodes),
        parents,
        len(graph.bidirected),
        *(f"{a - 1} {b - 1}" for a, b in graph.bidirected),
    ]
    command = ["FastTreeID", "--minimal", "--prime", "499562279898941057"]
    return subprocess.run(
        command, input="\n".join(map(str, lines)), capture_output=True, text=True, check=True
    )


def _cpu():
    """Of this process and of those that it has waited for."""
    return sum(
        usage.ru_utime + usage.ru_stime
        for usage in map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    )


def race(runners, graphs):
    """Each runner's best time for each graph, added up.

    No result is kept, since a pile of them would bill its garbage collections to whoever runs next.
    """
    times = dict.fromkeys(runners, 0.0)
    for run in runners.values():
        run(_WARM_UP)  # imports and the search for plugins are no part of a run
    for graph in graphs:
        for name, run in runners.items():
            readings = []
            while len(readings) < _ROUNDS and sum(readings) < _LONG_ENOUGH / len(graphs):
                start = _cpu()
                run(graph)
                readings.append(_cpu() - start)
            times[name] += min(readings)
    return times


def against_semid():
    is_installed = importlib.util.find_spec("semid") is not None
    for workload in WORKLOADS:
        graphs = [case.graph for case in cases(workload.file) if re.search(workload.names, case.name)]
        budgets = {"set-size": workload.set_size} if workload.set_size else {}
        runners = {
            "same": _ours(criteria=workload.criteria, budgets=budgets, only_edges=True),
            "verdicts": _ours(effort="verdicts", only_edges=True),
            "proofs": _ours(),
            "verdicts with error terms": _ours(effort="verdicts"),
        }
        times = race(runners | ({"peer": _semid(workload.function)} if is_installed else {}), graphs)
        peer = times.pop("peer", None) or workload.peer_units * unit()
        edges = sum(verdict.status == "identified" for graph in graphs for verdict in runners["same"](graph))
        shares = "; ".join(
            f"{name} {seconds:.2f} s ({peer / seconds:.1f}x)" for name, seconds in times.items()
        )
        yield (
            f"{workload.file} {workload.names}: {edges} edges; semid-py {peer:.2f} "
            f"s{'' if is_installed else ' (estimate)'}; {shares}",
            edges >= workload.peer_edges
            and all(peer >= times[name] * least for name, least in zip(runners, (10, 5, 1), strict=False)),
        )


def against_fast_tree_id():
    folder, is_installed = Path(os.environ.get("TREKID_TREES", "")), shutil.which("FastTreeID") is not None
    for name, most in (("trees-879", 2), ("long-cycles", 1)):
        if not (path := folder / f"{name}.jsonl").exists():
            yield f"{name}: not run, since TREKID_TREES does not hold it", True
            continue
        rows = records(path)
        graphs = [
            trekid.MixedGraph(range(1, row["n"] + 1), row["directed"], row["bidirected"]) for row in rows
        ]
        runners = {"edges": _ours(effort="verdicts", only_edges=True), "all": _ours(effort="verdicts")}
        times = race(runners | ({"peer": _fast_tree_id} if is_installed else {}), graphs)
        peer = times.get("peer") or TREE_UNITS[name] * unit()
        wrong = sum(
            list(map(value, edges)) != row["values"]
            for edges, row in zip(map(runners["all"], graphs), rows, strict=True)
        )
        yield (
            f"{name}: FastTreeID {peer:.2f} s{'' if is_installed else ' (estimate)'}; verdicts "
            f"{times['edges']:.2f} s, "
            f"or {times['all']:.2f} s with the error terms; {wrong} graphs differ or are uncounted",
            times["edges"] <= most * peer and not wrong,
        )
