"""A comparison for a paper: a table, and a TikZ figure of each separating graph."""

import json

from trekid import MixedGraph
from trekid.toolkit import Edge
from trekid_plugins.comparisons.separation import SHOWN, Comparison
from trekid_plugins.tools.latex import latex_text


def tikz(graph: MixedGraph, marked: Edge) -> list[str]:
    """Nodes on a circle, directed edges in blue and bidirected ones in red, as in the literature."""
    name = {node: f"n{position}" for position, node in enumerate(graph.nodes)}
    radius = max(1.2, 0.3 * len(name))
    lines = [
        rf"  \node[circle, draw, inner sep=2pt] ({name[node]}) "
        rf"at ({90 - 360 * k / len(name):.0f}:{radius:.1f}) {{{latex_text(node)}}};"
        for k, node in enumerate(graph.nodes)
    ]
    for tail, head in graph.directed:
        width = ", ultra thick" if (tail, head) == marked else ""
        bend = "[bend left=12]" if head in graph.parents(tail) else ""
        lines.append(
            rf"  \draw[->, blue{width}] "
            rf"({name[tail]}) to{bend} ({name[head]});"
        )
    lines += [
        rf"  \draw[<->, red, dashed] ({name[a]}) to[bend left=30] ({name[b]});" for a, b in graph.bidirected
    ]
    return [r"\begin{tikzpicture}[>=stealth, semithick]", *lines, r"\end{tikzpicture}"]


def latex(comparison: Comparison) -> str:
    titles, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in comparison.table())
    lines = [
        r"% Needs \usepackage[T1]{fontenc} and \usepackage{tikz}.",
        r"\begin{table}\centering",
        *(r"\begin{tabular}{rlrrr}", r"\hline", titles, r"\hline", *rows, r"\hline", r"\end{tabular}"),
        r"\caption{Connected graphs on which only one set of criteria settles some edge.}",
        r"\end{table}",
    ]
    for one, other, pairs in comparison.sides():
        if pairs:
            lines.append(r"\begin{figure}\centering")
            lines += [line for pair in pairs[:SHOWN] for line in (*tikz(*pair), r"\quad")][:-1]
            caption = f"The thick edge is settled by {one}, and not by {other}."
            lines += [rf"\caption{{{latex_text(caption)}}}", r"\end{figure}"]
    return "\n".join(lines)


def as_json(found: Comparison) -> str:
    pairs = {
        key: [{"graph": str(graph), "edge": edge} for graph, edge in getattr(found, key)]
        for key in ("only_first", "only_second")
    }
    sizes = [layer._asdict() for layer in found.layers]
    data = {"first": found.first, "second": found.second, **pairs, "sizes": sizes}
    return json.dumps(data | {"interrupted": found.is_interrupted}, indent=1)
