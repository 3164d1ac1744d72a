"""The six workloads on which SEMID and its Python port were timed."""

import re
import signal
import time
import timeit
from typing import NamedTuple

import trekid
from tests.support import literal
from tests.support.truth import cases, edges_with

_LITERAL_SECONDS = 30


class Workload(NamedTuple):
    file: str
    names: str
    criteria: list
    peer_edges: int
    peer_units: int
    set_size: int | None = None


SEARCHES = ["htc", "edgewise", "trek-separation"]
WORKLOADS = [
    Workload("htc-inconclusive-112", "", SEARCHES, 489, 36),
    Workload("random-small", "-8-[0-4]$", SEARCHES, 221, 313, set_size=3),
    Workload("random-medium", "-25-", ["edgewise"], 927, 36),
    Workload("random-medium", "-50-", ["htc"], 1919, 82),
    Workload("random-large", "-200-", ["htc"], 1217, 84),
    Workload("random-large", "-1000-", ["htc"], 6225, 1810),
]


def unit():
    return min(timeit.repeat("sum(i*i for i in range(10**6))", number=1, repeat=5))


def _ours(workload, graphs):
    budgets = {"set-size": workload.set_size} if workload.set_size else {}
    start, edges = time.perf_counter(), 0
    for graph in graphs:
        # A new graph each time, so that no run inherits another's caches.
        fresh = trekid.MixedGraph(graph.nodes, graph.directed, graph.bidirected)
        edges += len(edges_with(trekid.identify(fresh, workload.criteria, budgets=budgets)))
    return time.perf_counter() - start, edges


def _literal(workload, graphs):
    def stop(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(_LITERAL_SECONDS)
    start = time.perf_counter()
    try:
        for graph in graphs:
            literal.identified(graph, workload.criteria, workload.set_size)
    except TimeoutError:
        return f"over {_LITERAL_SECONDS} s"
    finally:
        signal.alarm(0)
    return f"{time.perf_counter() - start:.1f} s"


def against_peers():
    for workload in WORKLOADS:
        graphs = [case.graph for case in cases(workload.file) if re.search(workload.names, case.name)]
        readings = [(unit(), *_ours(workload, graphs)) for _ in range(11)]
        best_unit, seconds, edges = map(min, zip(*readings, strict=True))
        units = seconds / best_unit
        yield (
            f"{workload.file + ' ' + workload.names:24} {edges:5} edges  "
            f"{seconds:5.2f} s = {units:4.1f} units; "
            f"semid-py {workload.peer_units:4} ({workload.peer_units / units:.0f}x); "
            f"literal {_literal(workload, graphs)}",
            edges >= workload.peer_edges and units <= workload.peer_units / 10,
        )
