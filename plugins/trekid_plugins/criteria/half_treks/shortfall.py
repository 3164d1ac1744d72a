"""Why too few half-treks reach some parents, in words."""

from trekid import MixedGraph
from trekid.toolkit import Label, NodeSet, Obstacle
from trekid_plugins.common.wording import node_list
from trekid_plugins.tools.treks.systems import TrekFlow


def shortfall(graph: MixedGraph, v: Label, allowed: NodeSet, parents: NodeSet, why_barred: str) -> Obstacle:
    flow = TrekFlow(graph, allowed, parents, left_edges=[])
    cut, barred = flow.cut(), graph.non_siblings(v) - allowed
    reasons = [f"{v} itself"]
    if graph.siblings(v):
        reasons.append(f"its siblings {node_list(graph.siblings(v))}")
    if barred:
        reasons.append(f"{node_list(barred)} ({why_barred})")
    sides = [("starts in", cut["L"]), ("meets", cut["R"])]
    lines = [
        f"Allowed nodes: {node_list(allowed)}. Not allowed: {'; '.join(reasons)}.",
        f"The flow of half-treks from them to the parents {node_list(parents)} is {flow.rank}, and "
        f"{len(parents)} is needed.",
        "The cut: every such half-trek "
        + " or ".join(f"{verb} {node_list(nodes)}" for verb, nodes in sides if nodes)
        + "."
        if flow.rank
        else "The cut is empty: no half-trek leads there at all.",
    ]
    return Obstacle("\n".join(lines), tuple(graph.node_set([*cut["L"], *cut["R"]])))
