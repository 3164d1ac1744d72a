"""Edge lists: columns `from` and `to`, and optionally `type`. A row with no `to` is a lone variable."""

import csv
import io
import re

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.parsing.draft import Draft
from trekid_plugins.formats.parsing.lexical import ARROW, arrow_kind
from trekid_plugins.formats.parsing.signatures import FROM_COLUMNS, TO_COLUMNS

_TYPE_COLUMNS = (
    "type",
    "kind",
    "edge",
    "edge_type",
    "edge type",
    "edgetype",
    "arrow",
    "op",
    "relation",
    "direction",
    "e",
)
_TYPES = {
    **dict.fromkeys(("", "directed", "path", "regression", "d"), "->"),
    **dict.fromkeys(("bidirected", "bi-directed", "covariance", "correlation", "~~", "both", "b"), "<->"),
}
_Row = tuple[int, list[str]]
_Columns = tuple[int, int, int | None]


def _rows(text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ModelError(f"not valid CSV: {error}", line=reader.line_num) from None
    return [(n, cells) for n, cells in rows if any(cells) and not cells[0].startswith(("#", "sep="))]


def _header(cells: list[str]) -> _Columns | None:
    names = [cell.lower() for cell in cells]
    found = [
        next((names.index(n) for n in known if n in names), None)
        for known in (FROM_COLUMNS, TO_COLUMNS, _TYPE_COLUMNS)
    ]
    return None if found[0] is None or found[1] is None else (found[0], found[1], found[2])


def _arrow(cell: str) -> str | None:
    return arrow_kind(cell) if re.fullmatch(ARROW, cell) else _TYPES.get(cell.lower())


def _delimiter(text: str) -> str:
    """The one that gives a header, or else the most lines with several cells."""
    lines = text[:100_000].split("\n")[:50]

    def score(delimiter: str) -> tuple[bool, int]:
        rows = [[cell.strip(' "') for cell in line.split(delimiter)] for line in lines]
        return any(map(_header, rows)), sum(len(cells) > 1 for cells in rows)

    return max(",;\t|", key=score)


def _layout(rows: list[_Row], draft: Draft) -> tuple[_Columns, list[_Row]]:
    for position, (_, cells) in enumerate(rows[:50]):
        if columns := _header(cells):
            body = [row for row in rows[position + 1 :] if row[1] != cells]
            others = [i for i in range(len(cells)) if i not in columns]
            for i in others:
                if columns[2] is None and any(
                    _arrow(c[i]) in ("<->", "<-") and len(c[i]) > 1 for _, c in body if len(c) > i
                ):
                    columns = (columns[0], columns[1], i)
            if ignored := [cells[i] for i in others if cells[i] and i != columns[2]]:
                draft.notes.append(f"These columns were ignored: {', '.join(ignored)}.")
            return columns, body
    number, first = rows[0]
    width = max(i for i, cell in enumerate(first) if cell) + 1
    if width == 3 and (re.fullmatch(ARROW, first[1]) or _arrow(first[2])):
        return ((0, 2, 1) if re.fullmatch(ARROW, first[1]) else (0, 1, 2)), rows
    if width != 2 or {"from", "to", "source", "target", "type"}.intersection(map(str.lower, first)):
        raise ModelError(
            "an edge list needs a header with 'from' and 'to', and optionally 'type'", line=number
        )
    draft.notes.append(f"There is no from,to header, so line {number} was read as an edge too.")
    return (0, 1, 2), rows


def read(text: str, reading: Reading) -> Model:
    reading.require("edges", len(re.findall(r"\n[^\s#,;]", text)) - reading.limit("variables"))
    draft, rows = Draft(reading), _rows(text, _delimiter(text))
    if not rows:
        raise ModelError("the edge list is empty")
    columns, body = _layout(rows, draft)
    width = max(len(cells) for _, cells in rows[: len(rows) - len(body)] or [(0, [""] * 3)])
    for number, cells in body:
        if any(cells[width:]):
            raise ModelError(f"the row has {len(cells)} cells, more than the {width} expected", line=number)
        tail, head, kind = (cells[i] if i is not None and i < len(cells) else "" for i in columns)
        if not tail or (kind and not head):
            raise ModelError("the edge lacks one of its ends", line=number)
        draft.node(tail, number)
        if not head:
            draft.notes.append(
                f"Line {number} has no 'to', so {tail!r} was read as a variable with no edge there."
            )
        elif (arrow := _arrow(kind)) is None:
            raise ModelError(
                f"unknown type of edge {kind!r}: write -> or directed, <-> or bidirected. Undirected edges "
                "and circle marks are not modelled",
                line=number,
            )
        else:
            draft.connect([tail], arrow, [draft.node(head, number)], number)
    return draft.model()
