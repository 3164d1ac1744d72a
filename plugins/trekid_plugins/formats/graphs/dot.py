"""Graphviz DOT. `dir=both` is a bidirected edge, and `latent=true` or `observed="no"` a latent."""

from collections.abc import Collection
from itertools import product
from typing import Any, NamedTuple

from lark import Token

from trekid import Model, ModelError
from trekid.toolkit import Label, Reading
from trekid_plugins.formats.parsing.draft import Draft, is_marked_latent, refuse_extras
from trekid_plugins.formats.parsing.grammar import Branch, parse
from trekid_plugins.formats.parsing.lexical import LETTER, STRING

_GRAMMAR = rf"""
start: STRICT? ("digraph"i | "graph"i) name? body
body: "{{" (_statement ";"?)* "}}"
_statement: option | defaults | chain
option: name "=" name
defaults: (GRAPH | NODE | EDGES) attributes+
chain: _operand (EDGE _operand)* attributes*
_operand: nodes | subgraph
nodes: node ("," node)*
node: name (":" name)*
subgraph: ("subgraph"i name?)? body
attributes: "[" (attribute ("," | ";")?)* "]"
attribute: name ("=" name)?
name: BARE | HTML | STRING ("+" STRING)*
STRICT: "strict"i
GRAPH: "graph"i
NODE: "node"i
EDGES: "edge"i
EDGE.2: /->|--|→/
BARE: /-?[0-9]*\.?[0-9]+(?![\w.])|{LETTER}+/
STRING: /{STRING}/
HTML: /<(?![-])(?:[^<>]|<[^<>]*>)*>/
%ignore /\s+/
%ignore /(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\//
"""
_HINTS = {
    "<-": "DOT has only ->; write a bidirected edge as a -> b [dir=both], or pass --from dagitty.",
    "↔": "Write a bidirected edge as a -> b [dir=both].",
    "-": 'Put a name like "a-b" in double quotes.',
    '"': "Is a quote left open?",
}
_ROUND, _SQUARE = {"ellipse", "oval", "circle"}, {"box", "rect", "rectangle", "square"}


class _Scope(NamedTuple):
    node: dict[str, str]
    edge: dict[str, str]


def _name(tree: Branch) -> str:
    if tree.children[0].type == "BARE":
        return str(tree.children[0])
    return "".join(part[1:-1].replace("\\\n", "").replace('\\"', '"') for part in tree.children)


def _attributes(lists: list[Branch]) -> dict[str, str]:
    pairs = ([*map(_name, item.children), "true"] for group in lists for item in group.children)
    return {key: value for key, value, *_ in pairs}


class _Reader:
    def __init__(self, reading: Reading, is_strict: bool) -> None:
        self._reading, self._is_strict = reading, is_strict
        self._merged: dict[tuple[str, str], tuple[Token, dict[str, str]]] = {}
        self.draft = Draft(reading)
        self.node_attributes: dict[str, dict[str, str]] = {}
        self._subgraphs: dict[str, dict[str, None]] = {}
        self._defaults: dict[str, _Scope] = {}

    def body(self, tree: Branch, outer: _Scope, name: str | None = None) -> dict[str, None]:
        """A subgraph that is opened again by its name still has the defaults that it set."""
        own = _Scope({}, {}) if name is None else self._defaults.setdefault(name, _Scope({}, {}))
        scope = _Scope(outer.node | own.node, outer.edge | own.edge)
        mentioned: dict[str, None] = {}
        for statement in tree.children:
            if statement.data == "defaults" and (kind := statement.children[0].lower()) != "graph":
                for defaults in (scope, own):
                    getattr(defaults, kind).update(_attributes(statement.children[1:]))
            elif statement.data == "chain":
                mentioned |= self._chain(statement.children, scope)
        return mentioned

    def _chain(self, children: list[Any], scope: _Scope) -> dict[str, None]:
        lists = [child for child in children if getattr(child, "data", "") == "attributes"]
        parts, attributes = children[: len(children) - len(lists)], _attributes(lists)
        sides = [self._operand(operand, scope) for operand in parts[::2]]
        if len(sides) == 1 and parts[0].data == "nodes":
            for node in sides[0]:
                self.node_attributes[node].update(attributes)
        for left, edge, right in zip(sides, parts[1::2], sides[1:], strict=False):
            if not self._is_strict:
                self._connect(left, edge, right, scope.edge | attributes)
                continue
            self._reading.require("edges", len(self._merged) + len(left) * len(right), edge.line)
            for pair in product(left, right):
                pair = pair[::-1] if edge == "--" and pair[::-1] in self._merged else pair
                self._merged.setdefault(pair, (edge, dict(scope.edge)))[1].update(attributes)
        return {node: None for side in sides for node in side}

    def _connect(
        self, left: Collection[str], edge: Token, right: Collection[str], look: dict[str, str]
    ) -> None:
        if "invis" in look.get("style", ""):
            self.draft.notes.append("Invisible edges were taken as layout, not as part of the model.")
        elif (arrow := _arrow(edge, look)) != "<->" or left != right or len(left) > 1:
            self.draft.connect(left, arrow, right, edge.line)

    def finish(self) -> None:
        """A strict graph has one edge for each pair, with the attributes of all its mentions."""
        for (tail, head), (edge, look) in self._merged.items():
            self._connect([tail], edge, [head], look)

    def _operand(self, tree: Branch, scope: _Scope) -> dict[str, None]:
        if tree.data == "subgraph":
            if len(tree.children) == 1:
                return self.body(tree.children[-1], scope)
            title = _name(tree.children[0])
            earlier = self._subgraphs.setdefault(title, {})
            earlier |= self.body(tree.children[-1], scope, title)
            return dict(earlier)
        names = [node.children[0] for node in tree.children]
        nodes = {self.draft.node(_name(name), name.children[0].line): None for name in names}
        for node in nodes:
            self.node_attributes.setdefault(node, dict(scope.node))
        return nodes


def _arrow(edge: Token, look: dict[str, str]) -> str:
    direction = look.get("dir", "none" if edge == "--" else "forward")
    if direction not in ("forward", "back", "both", "none"):
        raise ModelError(f"dir={direction} is not forward, back, both or none", line=edge.line)
    tail = look.get("arrowtail", "normal") if direction in ("back", "both") else "none"
    head = look.get("arrowhead", "normal") if direction in ("forward", "both") else "none"
    if "dot" in tail or "dot" in head:
        raise ModelError("an edge with a circle mark is not part of a mixed graph", line=edge.line)
    if tail == head == "none":
        raise ModelError("an undirected edge is not part of a mixed graph", line=edge.line)
    if tail == "none":
        return "->"
    return "<-" if head == "none" else "<->"


def read(text: str, reading: Reading) -> Model:
    tree = parse(_GRAMMAR, text, reading, _HINTS)
    reader = _Reader(reading, is_strict=isinstance(tree.children[0], Token))
    reader.body(tree.children[-1], _Scope({}, {}))
    reader.finish()
    draft, looks = reader.draft, reader.node_attributes
    for node, look in looks.items():
        if is_marked_latent(look):
            draft.latent[node] = None
        draft.place(node, look.get("pos", ""), y_points_down=False)
    shapes = {node: look.get("shape", "ellipse") for node, look in looks.items()}
    unmarked = [node for node, shape in shapes.items() if shape in _ROUND and node not in draft.latent]
    if unmarked and not _SQUARE.isdisjoint(shapes.values()):
        draft.notes.append(
            f"Round nodes such as {unmarked[0]} were read as observed. Mark a latent one with [latent=true]."
        )
    return draft.model(origin={"dialect": "dot"})


def _quoted(label: Label) -> str:
    if str(label).endswith("\\") or '\\"' in str(label):
        raise ModelError(f"DOT cannot hold the backslash in the name {label!r}. JSON can")
    return '"' + str(label).replace('"', '\\"') + '"'


def write(model: Model) -> str:
    refuse_extras(model, "DOT", holds_latents=True)
    lines = ["node [shape=box]"]
    for node in model.graph.nodes:
        attributes = ["shape=ellipse", "latent=true"] if node in model.latent else []
        if node in model.positions:
            x, y = model.positions[node]
            attributes.append(f'pos="{x!r},{0.0 - y!r}"')
        lines.append(_quoted(node) + (f" [{', '.join(attributes)}]" if attributes else ""))
    lines += [f"{_quoted(a)} -> {_quoted(b)}" for a, b in model.graph.directed]
    lines += [f"{_quoted(a)} -> {_quoted(b)} [dir=both, style=dashed]" for a, b in model.graph.bidirected]
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
