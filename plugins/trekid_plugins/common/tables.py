"""Rows as aligned text and as CSV, with users' text kept harmless."""

import csv
import io
import unicodedata
from collections.abc import Container, Iterable, Sequence

from trekid.toolkit import printable


def text_width(text: str) -> int:
    """Columns on a terminal: wide scripts take two, and combining marks none."""
    if text.isascii():
        return len(text)
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)


def aligned(rows: Sequence[Sequence[object]], right: Container[int] = ()) -> list[str]:
    """Columns two spaces apart. A row with one cell is a heading and takes no part in the widths."""
    cells = [[printable(cell) for cell in row] for row in rows]
    columns = zip(*(row for row in cells if len(row) > 1), strict=False)
    widths = [max(map(text_width, column)) for column in columns]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - text_width(cell))
        return space + cell if column in right else cell + space

    return [
        "  ".join(map(padded, range(len(row)), row)).rstrip() if len(row) > 1 else "".join(row)
        for row in cells
    ]


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        is_formula = cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{printable(cell)}" if is_formula else printable(cell)

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return output.getvalue().rstrip("\n")
