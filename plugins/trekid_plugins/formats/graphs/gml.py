"""GML, as DoWhy, networkx and igraph write it. `observed "no"` marks a latent variable."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.draft import Draft, is_marked_latent

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_BIDIRECTED = ("both", "bidirected", "<->")


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    line: int


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match[0] == '"':
            raise ModelError("a quote is never closed", line=line)
        if match[0][0] not in "\n#":
            yield match[0], line
        line += match[0].count("\n")


def _entries(tokens: Iterator[tuple[str, int]], reading: Reading, depth: int, opened_on: int) -> list[_Entry]:
    """Keys with their values, up to the bracket that closes the list."""
    entries: list[_Entry] = []
    for key, line in tokens:
        if key == "]" and depth:
            return entries
        value, _ = next(tokens, ("]", line))
        if not re.fullmatch(r"[A-Za-z_]\w*", key) or value == "]":
            raise ModelError(f"expected a key and its value, such as id 1, at {key[:30]!r}", line=line)
        if value == "[":
            reading.require("depth", depth + 1, line)
            entries.append(_Entry(key, _entries(tokens, reading, depth + 1, line), line))
        else:
            entries.append(_Entry(key, html.unescape(value.strip('"')), line))
    if depth:
        raise ModelError("a [ is never closed: is the file cut short?", line=opened_on)
    return entries


def _attributes(entry: _Entry, *required: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value, line in entry.value if isinstance(entry.value, list) else ():
        if isinstance(value, str) and found.setdefault(key, value) != value and key in (*required, "label"):
            raise ModelError(f"the {entry.key} has two values of {key}", line=line)
    for key in required:
        if key not in found:
            raise ModelError(f"the {entry.key} has no {key}", line=entry.line)
    return found


def read(text: str, reading: Reading) -> Model:
    for key, limit in (("node", "variables"), ("edge", "edges")):
        reading.require(limit, len(re.findall(rf"\b{key}\s*\[", text)))
    graphs = [entry for entry in _entries(_tokens(text), reading, 0, 1) if entry.key == "graph"]
    if len(graphs) != 1 or not isinstance(entries := graphs[0].value, list):
        raise ModelError(f"a GML file holds one graph [ ... ], not {len(graphs)}")
    if _attributes(graphs[0]).get("directed") != "1":
        raise ModelError(
            "the graph is undirected; a directed one has the line: directed 1", line=graphs[0].line
        )
    draft, names = Draft(reading), {}
    for node in (entry for entry in entries if entry.key == "node"):
        attributes = _attributes(node, "id")
        name = attributes.get("label") or attributes.get("name") or attributes["id"]
        if attributes["id"] in names or name in draft.nodes:
            raise ModelError(f"two nodes have the id or the label of {name}", line=node.line)
        names[attributes["id"]] = draft.node(name, node.line)
        if is_marked_latent(attributes):
            draft.latent[name] = None
    for edge in (entry for entry in entries if entry.key == "edge"):
        attributes = _attributes(edge, "source", "target")
        for end in (attributes["source"], attributes["target"]):
            if end not in names:
                raise ModelError(f"no node has the id {end}", line=edge.line)
        is_bidirected = any(attributes.get(key, "").lower() in _BIDIRECTED for key in ("dir", "type", "kind"))
        arrow = "<->" if is_bidirected else "->"
        draft.connect([names[attributes["source"]]], arrow, [names[attributes["target"]]], edge.line)
    return draft.model(origin={"dialect": "gml"})
