"""The sets and flows that `why_not` names, held against the literal theorems."""

import re

import trekid
from tests.support import literal

_STEP = re.compile(r"Allowed nodes: (\{.*?\})\..*\n.*parents (\{.*?\}) is (\d+), and (\d+) is needed.\n(.*)")


def _nodes(text):
    return set(map(int, re.findall(r"\d+", text)))


def _allowed(g, name, v, E, solved):
    others, left = g.others({v}, g.sib[v]), {p for p in g.pa[v] if (p, v) not in solved}
    kept = {y: [z for z in g.pa[y] if (z, y) not in solved] for y in others}
    if name == "htc":
        return {y for y in others if y not in g.htr[v] or not kept[y]}
    return {
        y
        for y in others
        if g.htr[v].isdisjoint(kept[y]) and g.htr[y].union(*(g.tr[z] for z in kept[y])) & left <= E
    }


def why_not_holds(graph, name):
    """For each edge that the literal theorem leaves, whether the account of it is right."""
    g, solved, result = (
        literal.Graph(graph),
        literal.identified(graph, [name]),
        trekid.identify(graph, [name], []),
    )

    def is_right(v, allowed, E, flow, needed, cut):
        allowed, E = _nodes(allowed), _nodes(E)
        starts, passes = (
            _nodes("".join(re.findall(verb + r" \{.*?\}", cut))) for verb in ("starts in", "meets")
        )
        blocked = {("L", u) for u in starts} | {("R", u) for u in passes}
        arcs = [arc for arc in g.arcs(left=[]) if blocked.isdisjoint(arc)]
        return (
            allowed == _allowed(g, name, v, E, solved)
            and g.rank(allowed, E, left=[]) == int(flow) == len(blocked) < int(needed) == len(E)
            and not literal.flow(arcs, [("L", y) for y in allowed], [("R", p) for p in E])
        )

    accounts = {edge: _STEP.findall(result.why_not(edge, name)) for edge in set(graph.directed) - solved}
    return [
        bool(steps) and all(is_right(edge[1], *step) for step in steps) for edge, steps in accounts.items()
    ]
