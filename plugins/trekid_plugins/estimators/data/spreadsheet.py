"""Finding the table in a data file: its encoding, delimiter, header and decimal mark."""

import csv
import io
import os
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from trekid import ModelError
from trekid.toolkit import detect_encoding, read_bytes, tidy
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.cells import (
    ANSWERS,
    MISSING,
    as_numbers,
    as_texts,
    decimal_mark,
    doubtful_thousands,
)
from trekid_plugins.estimators.data.table import MOST_FOOTERS, Levels, footer_labels, footer_note

_HEAD_BYTES, _HEAD_LINES, _CHUNK_CELLS = 1 << 20, 2000, 2_000_000
_DELIMITERS = (",", ";", "\t", "|", " ")


def _split(text: str, delimiter: str) -> list[list[str]]:
    lines = (line.strip() if delimiter == " " else line for line in io.StringIO(text))
    try:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for _, row in zip(range(_HEAD_LINES), rows, strict=False)]
    except csv.Error as error:
        raise ModelError(f"the file is not valid CSV: {error}") from None


class Spreadsheet:
    """The header is the first row that has the most of the `wanted` names."""

    def __init__(
        self, path: os.PathLike[str] | str, wanted: set[str], encoding: str | None, decimal: str | None
    ) -> None:
        self._path = path
        head = read_bytes(path, _HEAD_BYTES)
        is_whole = len(head) < _HEAD_BYTES
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if encoding is None:
            encoding, certain = detect_encoding(head if is_whole else head[: head.rfind(b"\n") + 1], wanted)
            if not certain and not all(name.isascii() for name in wanted):
                self.notes.append(f"The data are not UTF-8 and were read as {encoding}.")
        self._encoding = encoding
        try:
            text = tidy(head.decode(encoding, errors="replace"))
        except LookupError:
            raise ModelError(f"unknown encoding {encoding!r}") from None
        text = text if is_whole else text[: text.rfind("\n") + 1]
        if not text.strip():
            raise ModelError("the file is empty")
        wanted = set(map(str.casefold, wanted))
        tables = {delimiter: _split(text, delimiter) for delimiter in _DELIMITERS}

        def fit(delimiter: str, line: int) -> tuple[int, bool, int, int]:
            row, *below = tables[delimiter][line : line + 2]
            is_table = bool(below) and len(below[0]) >= len(row) > 1
            return (
                len(wanted.intersection(map(str.casefold, row))),
                is_table and delimiter != " ",
                -line,
                0 if delimiter == " " else len(row),
            )

        places = [(d, line) for d, rows in tables.items() for line in range(min(len(rows), 100))]
        self._delimiter, self._header_line = max(places, key=lambda place: fit(*place))
        self.names, *self.head = tables[self._delimiter][self._header_line :]
        self.first_line = self._header_line + 2
        self._has_quoted_rows = text.rstrip().rpartition("\n")[2].startswith('"')
        self._align_names()
        self.row_names = [row[0] for row in self.head if any(row)]
        columns = [position for position, name in enumerate(self.names) if name.casefold() in wanted]
        cells = (
            (n, row[c]) for n, row in enumerate(self.head, self.first_line) for c in columns if c < len(row)
        )
        self.decimal = decimal or decimal_mark(cells, self._delimiter)
        self.levels: dict[str, Levels] = {}
        for column in () if decimal else columns:
            if cell := doubtful_thousands(
                [row[column] for row in self.head if column < len(row)], self.decimal
            ):
                self.warnings.append(
                    f"In the column {self.names[column]!r}, {cell} was read as {re.sub('[.,]', '', cell)}, "
                    "since "
                    f"other columns have {self.decimal!r} for decimals. If it has decimals too, give all "
                    "columns one mark."
                )

    def _align_names(self) -> None:
        """R leaves the row names' column out of the header, and some programs end rows with a delimiter."""
        rows = [row for row in self.head if any(row)]
        firsts = [row[0] for row in rows]
        if rows and all(len(row) == len(self.names) + 1 and row[-1] for row in rows):
            # Whole numbers that rise are row names; others may be the first half of a decimal comma.
            numbers = [int(cell) for cell in firsts if cell.isascii() and cell.isdigit()]
            is_label = len(set(firsts)) == len(rows) and (self._delimiter != "," or self._has_quoted_rows)
            if (
                is_label
                or numbers == list(range(1, len(rows) + 1))
                or not any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in firsts)
            ):
                self.names.insert(0, "")
        elif firsts == self.names:  # a triangle, with each variable's name before its row
            self.names.insert(0, "")
        for line, row in enumerate(self.head, self.first_line):
            if any(row[len(self.names) :]):
                raise ModelError(
                    f"the row has {len(row)} cells, but the header has {len(self.names)}", line=line
                )
        self.names += [""] * (max(map(len, self.head), default=0) - len(self.names))

    def _frames(self) -> Iterator[pd.DataFrame]:
        words = set(MISSING) - set(ANSWERS)
        spellings = {variant for word in words for variant in (word, word.upper(), word.title(), "NaN")}
        try:
            with open(self._path, encoding=self._encoding, errors="replace") as file:
                header = csv.reader(file, delimiter=self._delimiter, skipinitialspace=True)
                for _ in range(self._header_line + 1):
                    next(header)
                yield from pd.read_csv(
                    file,
                    sep=r"\s+" if self._delimiter == " " else self._delimiter,
                    header=None,
                    names=range(len(self.names)),
                    decimal=self.decimal if self.decimal != self._delimiter else ".",
                    dtype=str if self.decimal == self._delimiter else None,
                    na_values=spellings,
                    keep_default_na=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    low_memory=False,
                    chunksize=max(1000, _CHUNK_CELLS // len(self.names)),
                )
        except pd.errors.EmptyDataError:
            return
        except pd.errors.ParserError as error:
            if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
                problem = f"the row has {found[3]} cells, but the header has {found[1]}"
                raise ModelError(problem, line=self.first_line + int(found[2]) - 1) from None
            raise ModelError(f"the file is not valid CSV: {error}".strip()) from None

    def _cases(self) -> Iterator[pd.DataFrame]:
        """The rows that are neither blank nor a summary at the foot."""
        held = pd.DataFrame()
        for frame in self._frames():
            frame = frame[frame.notna().any(axis=1)]
            if len(frame) > MOST_FOOTERS or not len(held):
                if len(held):
                    yield held
                held = frame
            else:
                held = pd.concat([held, frame])
            self._warn_of_swallowed_rows(frame)
        is_square = set(self.row_names) <= set(self.names)
        if (labels := [] if is_square else footer_labels(held)) and footer_note(labels) not in self.notes:
            self.notes.append(footer_note(labels))
        if len(held):
            yield held.iloc[: len(held) - len(labels)]

    def _warn_of_swallowed_rows(self, frame: pd.DataFrame) -> None:
        """Warn once of a cell that holds whole rows, as when a stray quote runs on to the next one."""
        if any("stray quote" in warning for warning in self.warnings):
            return
        mark = r"\s" if self._delimiter == " " else re.escape(self._delimiter)
        row_inside = rf"\n(?:[^\n{mark}]*{mark}){{{max(1, len(self.names) - 1)}}}"
        for position in frame.select_dtypes(exclude=["number", "bool"]):
            cells = frame[position].dropna().astype(str)
            for row, cell in cells[cells.str.contains(row_inside)].head(1).items():
                lines = cell.count("\n") + 1
                self.warnings.append(
                    f"The cell that opens on line {self.first_line + row} spans {lines} lines that look like "
                    "rows of data. If a stray quote opened it, those rows were lost."
                )

    def columns(self, positions: list[int]) -> Array:
        blocks = [
            np.column_stack(
                [as_numbers(frame[p], self.names[p], self.decimal, self.first_line) for p in positions]
            )
            for frame in self._cases()
        ]
        return np.concatenate(blocks) if blocks else np.empty((0, len(positions)))

    def texts(self, position: int) -> "pd.Series[str]":
        return pd.concat([as_texts(frame[position]) for frame in self._cases()] or [pd.Series([], dtype=str)])
