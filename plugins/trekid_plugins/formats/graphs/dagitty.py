"""dagitty's syntax. Unlike dagitty, it accepts comments and unquoted non-ASCII names, and it refuses
what dagitty would silently misread: an unknown graph type, or a hyphen inside a name."""

import re

from trekid import MixedGraph, Model, ModelError
from trekid.toolkit import Label, Reading, quoted, unknown
from trekid_plugins.formats.graphs import dagitty_code
from trekid_plugins.formats.parsing.draft import Draft, refuse_extras
from trekid_plugins.formats.parsing.grammar import Branch, parse
from trekid_plugins.formats.parsing.lexical import ARROW, LETTER, STRING, arrow_kind, line_of, unwrap_script

_COMMENT = r"(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/"
_GRAMMAR = rf"""
start: _statement*
_statement: option | chain
option: name "=" name
chain: _operand (EDGE _operand)* attributes?
_operand: name | group
group: "{{" _statement* "}}"
attributes: "[" (attribute ","?)* "]"
attribute: name ("=" name)?
name: BARE | STRING ("+" STRING)*
EDGE.2: /@->|<-@|@-@|@--|--@|--(?!>)|(?:{ARROW})(?![>])/
BARE: /(?:(?<![\w.\-])-)?{LETTER}+/
STRING: /{STRING}/
%ignore /[\s;]+/
%ignore /{_COMMENT}/
"""
_HINTS = {
    ",": "Separate names with spaces, not commas.",
    "--": "Write an arrow as ->, <- or <->.",
    "-": 'Write an arrow as ->, <- or <->, and put a name like "a-b" in double quotes.',
    "'": "Names take double quotes.",
    '"': "Is a quote left open?",
    "[": "One list of attributes may follow a variable or an edge.",
}
_TYPES = ("dag", "digraph", "graph", "mag", "pdag", "pag")
_HEADER = re.compile(
    rf"(?P<lead>(?:\s|{_COMMENT})*+)(?:strict\s+)?(?P<type>\w+)(?:\s+(?:{LETTER}+|{STRING}))?\s*(?=\{{)"
)
_LATENT = {"latent", "l", "unobserved", "u"}


def _name(tree: Branch) -> str:
    if tree.children[0].type == "BARE":
        return str(tree.children[0])
    return "".join(part[1:-1].replace("\\\n", "").replace('\\"', '"') for part in tree.children)


def _statements(statements: list[Branch], draft: Draft) -> dict[str, None]:
    """Add the statements to the draft, and return the nodes that they mention."""
    mentioned: dict[str, None] = {}
    for chain in (statement for statement in statements if statement.data == "chain"):
        parts = list(chain.children)
        attributes = parts.pop().children if getattr(parts[-1], "data", "") == "attributes" else []
        if (
            len(parts) == 1
            and parts[0].data == "name"
            and parts[0].children[0] in ("graph", "node", "edge")
            and attributes
        ):
            if parts[0].children[0] == "graph":
                continue
            raise ModelError("default attributes are DOT's; pass --from dot", line=parts[0].children[0].line)
        sides = [_operand(operand, draft) for operand in parts[::2]]
        for left, edge, right in zip(sides, parts[1::2], sides[1:], strict=False):
            if edge == "--" or "@" in edge:
                kind = "an undirected edge" if edge == "--" else "an edge with a circle mark"
                raise ModelError(
                    f"{edge} is {kind}, which a mixed graph does not have", line=edge.line, column=edge.column
                )
            draft.connect(left, arrow_kind(edge), right, edge.line)
        if len(sides) == 1 and attributes:
            if parts[0].data == "group":
                line = attributes[0].children[0].children[0].line
                raise ModelError("a group cannot take attributes; give each variable its own", line=line)
            _apply(attributes, next(iter(sides[0])), draft)
        for side in sides:
            mentioned |= side
    return mentioned


def _operand(tree: Branch, draft: Draft) -> dict[str, None]:
    if tree.data == "group":
        return _statements(tree.children, draft)
    return {draft.node(_name(tree), tree.children[0].line): None}


def _apply(attributes: list[Branch], node: str, draft: Draft) -> None:
    for attribute in attributes:
        key, *values = map(_name, attribute.children)
        if key in _LATENT:
            draft.latent[node] = None
            if values:
                draft.notes.append(f"As in dagitty, {node} is latent whatever the value of {key}.")
        elif key.lower() in ("latent", "unobserved"):
            draft.notes.append(f"As in dagitty, {node} is observed: [{key}] counts in lower case only.")
        elif key in ("exposure", "source", "e"):
            draft.exposures.append(node)
        elif key in ("outcome", "target", "o"):
            draft.outcomes.append(node)
        elif key == "pos" and values:
            draft.place(node, values[0])
        elif key in ("selected", "s"):
            draft.notes.append(
                f"Selection on {node} changes the data's distribution; the verdicts ignore it."
            )


def _apply_script(script: str, draft: Draft) -> None:
    """Follow `latents(g) <- "u"` and the like in the R code round a diagram, or refuse it."""
    code = re.sub("#.*", "", script)
    if changed := re.search(r"\bsetVariableStatus\s*\(", code):
        raise ModelError(
            "setVariableStatus() is not followed; mark the variables in the diagram, as in u [latent]",
            line=line_of(code, changed.start()),
        )
    for setter in re.finditer(
        r"\b(latent|exposure|outcome)s\s*\([^()]*\)\s*(?:<-|=(?!=))\s*(c\([^()]*\)|.*)", code
    ):
        role, line = setter[1], line_of(code, setter.start())
        names = re.findall(r"""["']([^"']*)["']""", setter[2])
        is_literal = re.fullmatch(r"c?[(),;\s]*", re.sub(r"""["'][^"']*["']""", "", setter[2]))
        if not is_literal or code[code.rfind("\n", 0, setter.start()) + 1 : setter.start()].strip() not in (
            "",
            "dagitty::",
        ):
            raise ModelError(
                f"{role}s() is not followed here; mark the variables in the diagram, as in u [{role}]",
                line=line,
            )
        for name in names:
            if name not in draft.nodes:
                raise ModelError(str(unknown("variable", name, draft.nodes)), line=line)
        if role == "latent":
            draft.latent = dict.fromkeys(names)
        else:
            (draft.exposures if role == "exposure" else draft.outcomes)[:] = names


def read(text: str, reading: Reading) -> Model:
    text, script = unwrap_script(text, r"\A\s*(?:dag|mag|pdag|pag)\s*\{|\A[^\"]*(?:->|<-)")
    draft, header = Draft(reading), _HEADER.match(text)
    if header is None and not re.search(rf"{ARROW}|--|[{{\[]", text):
        return dagitty_code.read(text, reading)
    if header:
        kind = header["type"].lower()
        if kind not in _TYPES:
            raise ModelError(
                f"unknown graph type {header['type']!r}; write dag {{ ... }}",
                line=line_of(text, header.start("type")),
            )
        if kind in ("mag", "pdag", "pag"):
            draft.notes.append(
                f"A {kind} stands for a class of models; its arrows were read as one path diagram."
            )
        text = re.sub(r"[^\n]", " ", header[0]) + text[header.end() :]
    statements = parse(_GRAMMAR, text, reading, _HINTS).children
    if header and (len(statements) != 1 or len(statements[0].children) != 1):
        raise ModelError("text follows the graph's closing brace", line=line_of(text, len(text.rstrip())))
    _statements(statements, draft)
    _apply_script(script, draft)
    model = draft.model(origin={"dialect": "dagitty"})
    if header and header["type"].lower() == "dag" and not model.graph.is_acyclic:
        loop = " -> ".join(map(quoted, _cycle(model.graph)))
        return model.replace(
            notes=[*model.notes, f"This dag has a cycle, which was read as feedback: {loop}."]
        )
    return model


def _cycle(graph: MixedGraph) -> list[Label]:
    component = next(nodes for nodes in graph.strong_components() if len(nodes) > 1)
    walk = [next(iter(component))]
    while walk[-1] not in walk[:-1]:
        walk.append(next(iter(graph.children(walk[-1]) & component)))
    return walk[walk.index(walk[-1]) :]


def _quoted(label: Label) -> str:
    text = str(label)
    is_plain = re.fullmatch(r"[A-Za-z0-9_.]+", text) and text not in ("graph", "node", "edge")
    return text if is_plain else '"' + text.replace('"', '\\"') + '"'


def write(model: Model) -> str:
    refuse_extras(model, "dagitty", holds_latents=True)
    lines = []
    for node in model.graph.nodes:
        attributes = ["latent"] if node in model.latent else []
        if len(model.effects) == len({x for x, _ in model.effects}) * len({y for _, y in model.effects}):
            attributes += [
                role
                for end, role in enumerate(("exposure", "outcome"))
                if any(e[end] == node for e in model.effects)
            ]
        if node in model.positions:
            attributes.append('pos="{!r},{!r}"'.format(*model.positions[node]))
        lines.append(_quoted(node) + (f" [{','.join(attributes)}]" if attributes else ""))
    lines += [f"{_quoted(a)} -> {_quoted(b)}" for a, b in model.graph.directed]
    lines += [f"{_quoted(a)} <-> {_quoted(b)}" for a, b in model.graph.bidirected]
    return "\n".join(["dag {", *lines, "}\n"])
