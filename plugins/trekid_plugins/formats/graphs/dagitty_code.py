"""dagitty's old model code: variables with a status, a blank line, then children or a matrix."""

import re
from itertools import groupby
from urllib.parse import unquote

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.draft import Draft

_DECLARATION = re.compile(r"(?P<name>\S.*?)\s+(?P<status>[EOAU]+|\d+)(?:\s+@(?P<position>\S+))?")


def read(text: str, reading: Reading) -> Model:
    numbered = [
        (n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("#")
    ]
    blocks = [list(lines) for filled, lines in groupby(numbered, key=lambda row: bool(row[1])) if filled]
    draft = Draft(reading)
    if blocks:
        for number, line in blocks[0]:
            declared = _DECLARATION.fullmatch(" ".join(line.split()))
            if declared is None:
                raise ModelError(
                    "expected dag { ... }, or a variable and its status as in 'x E @0,1'", line=number
                )
            if unquote(declared["name"]) in draft.nodes:
                raise ModelError(f"{declared['name'][:40]!r} is declared twice", line=number)
            node = draft.node(unquote(declared["name"]), number)
            if "U" in declared["status"]:
                draft.latent[node] = None
            if "E" in declared["status"]:
                draft.exposures.append(node)
            if "O" in declared["status"]:
                draft.outcomes.append(node)
            draft.place(node, declared["position"] or "")
    rows = [(number, line.split()) for block in blocks[1:] for number, line in block]
    if rows and all(word in ("0", "1") for _, words in rows for word in words):
        _read_matrix(rows, draft)
    else:
        _read_children(rows, draft)
    return draft.model(origin={"dialect": "dagitty"})


def _read_matrix(rows: list[tuple[int, list[str]]], draft: Draft) -> None:
    nodes = list(draft.nodes)
    for number, words in rows:
        if len(words) != len(nodes) or len(rows) != len(nodes):
            raise ModelError(f"the matrix must be {len(nodes)} by {len(nodes)}", line=number)
    for tail, (number, words) in zip(nodes, rows, strict=True):
        draft.connect(
            [tail], "->", [head for head, word in zip(nodes, words, strict=True) if word == "1"], number
        )


def _read_children(rows: list[tuple[int, list[str]]], draft: Draft) -> None:
    longest = max((name.count(" ") + 1 for name in draft.nodes), default=1)
    for number, words in rows:
        names: list[str] = []
        pending: list[str] = []
        for word in words:
            if word.startswith("@") and not pending:
                continue
            pending.append(word)
            if (name := unquote(" ".join(pending))) in draft.nodes:
                names.append(name)
                pending = []
            elif len(pending) >= longest:
                break
        if pending:
            raise ModelError(f"{unquote(pending[0])!r} is not declared in the first block", line=number)
        draft.connect(names[:1], "->", names[1:], number)
    # In this form, listing an edge both ways means a bidirected edge.
    for tail, head in [edge for edge in draft.directed if edge[::-1] in draft.directed]:
        del draft.directed[tail, head]
        draft.bidirected[tail, head] = None
