"""The path diagram for Graphviz, with edges marked by verdict."""

from trekid import Parameter, Result
from trekid.toolkit import printable
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import credit, outcome
from trekid_plugins.reports.diagram.marks import LOOKS, look_name, sign


def _string(text: object) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def render(result: Result, parameter: Parameter | None) -> str:
    model = result.model
    ids = {node: f"n{position}" for position, node in enumerate(model.graph.nodes)}
    lines = [
        "rankdir=LR",
        'label="solid: identified   k: solutions   ∞: infinitely many   ?: undecided   *: probabilistic"',
    ]
    variable = Notation(model).variable
    for number, block in enumerate(model.design.blocks):
        members = "; ".join(ids[node] for node in block.variables)
        lines.append(f"subgraph cluster_{number} {{ label={_string(block.title)}; {members} }}")
    for node, name in ids.items():
        lines.append(
            f"{name} [label={_string(variable(node))}, shape={'ellipse' if node in model.latent else 'box'}]"
        )
    for verdict in result:
        kind, source, target = verdict.parameter
        if kind in ("directed", "covariance"):
            look = LOOKS[look_name(verdict)]
            attributes = [
                f'color="{look.colour}", fontcolor="{look.colour}", style={look.dot_style}',
                f"label={_string(sign(verdict))}",
                f"tooltip={_string(f'{verdict.parameter}: {outcome(verdict)} {credit(verdict)}'.rstrip())}",
            ]
            if kind == "covariance":
                attributes.append("dir=both, constraint=false")
            if verdict.parameter == parameter:
                attributes.append("penwidth=3")
            lines.append(f"{ids[source]} -> {ids[target]} [{', '.join(attributes)}]")
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}"
