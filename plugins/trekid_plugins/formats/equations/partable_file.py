"""The rows of a parameter table, from CSV or JSON."""

import csv
import io
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Json, Reading, exact, parse_json
from trekid_plugins.formats.parsing.signatures import partable_heading

_REQUIRED = ("lhs", "op", "rhs", "free", "ustart")
_MISSING = ("", "NA", "NaN", "nan")


class Record(NamedTuple):
    """One row. `line` is its line in CSV, and its position in JSON."""

    cells: Mapping[str, str]
    line: int

    def __str__(self) -> str:
        return " ".join(self.cells[key] for key in ("lhs", "op", "rhs")).strip()[:80]

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return "" if cell in _MISSING else cell

    def whole(self, column: str) -> int:
        cell = self.cells.get(column, "0")
        if not re.fullmatch(r"[0-9]{1,9}(?:\.0*)?", cell):
            raise self.error(f"{column} must be a whole number, not {cell[:30]!r}")
        return int(float(cell))

    def number(self, column: str) -> Fraction | None:
        """None for a missing or infinite value. R writes 15 digits, so 0.333333333333333 is taken as 1/3."""
        cell = self.text(column)
        if not cell or cell.lstrip("+-").lower() in ("inf", "infinity"):
            return None
        try:
            value = exact(cell.replace(",", "."))
        except ModelError:
            raise self.error(f"{column} must be a number, not {cell[:30]!r}") from None
        simple = value.limit_denominator(10_000)
        return simple if abs(simple - value) <= abs(value) / 10**14 else value

    def error(self, problem: str) -> ModelError:
        return ModelError(f"in the row {self}, {problem}", line=self.line)


def _require_columns(names: list[str], line: int) -> None:
    if missing := [name for name in _REQUIRED if name not in names]:
        raise ModelError(
            f"the table has no column {missing[0]}. Write it with lavaan::parTable(fit), not "
            "parameterEstimates(fit)",
            line=line,
        )
    if repeated := [name for name in set(names) if name and names.count(name) > 1]:
        raise ModelError(f"the table has two columns {repeated[0]}", line=line)


def _csv_records(text: str, reading: Reading) -> list[Record]:
    """Titles may stand above the heading."""
    reading.require("edges", text.count("\n"))
    if (heading := partable_heading(text)) is None:
        raise ModelError(
            "the table has no columns lhs, op and rhs. Write it with lavaan::parTable(fit)", line=1
        )
    above = text.count("\n", 0, heading.start())
    delimiter = next((mark for mark in "\t;,|" if mark in heading[0]), " ")
    lines = io.StringIO(text[heading.start() :])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    records: list[Record] = []
    variables: set[str] = set()
    try:
        names = [name.strip().lower() for name in next(reader)]
        _require_columns(names, above + 1)
        for row in reader:
            cells, line = [cell.strip() for cell in row], above + reader.line_num
            if not any(cells):
                continue
            if not records and len(cells) == len(names) + 1:
                names.insert(0, "")  # write.table() gives the column of row names no heading
            if len(cells) != len(names):
                problem = f"the row has {len(cells)} cells, and the heading {len(names)}: is it cut short?"
                raise ModelError(problem, line=line)
            records.append(Record(dict(zip(names, cells, strict=True)), line))
            if records[-1].cells["op"] in ("~", "=~", "~~"):
                variables.update((records[-1].cells["lhs"], records[-1].cells["rhs"]))
                reading.require("variables", len(variables), line)
    except csv.Error as error:
        raise ModelError(f"not valid CSV, or cut short: {error}", line=above + reader.line_num) from None
    return records


def _json_records(table: object, reading: Reading) -> list[Record]:
    if isinstance(table, dict):
        columns = {name: cells if isinstance(cells, list) else [cells] for name, cells in table.items()}
        if len(set(map(len, columns.values()))) > 1:
            raise ModelError("the columns of the table differ in length")
        table = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    if not isinstance(table, list) or not all(isinstance(row, dict) for row in table):
        raise ModelError("a parameter table in JSON is a list of rows, or an object of columns")
    reading.require("edges", len(table))
    records = []
    for position, row in enumerate(table, 1):
        # jsonlite leaves out what is NA.
        cells = {"rhs": "", "ustart": ""} | {
            name: "" if cell is None else str(cell) for name, cell in row.items()
        }
        if missing := [name for name in _REQUIRED if name not in cells]:
            raise ModelError(
                f"row {position} of the table has no {missing[0]}. Write it with lavaan::parTable(fit)"
            )
        if any(isinstance(cell, list | dict) for cell in row.values()):
            raise ModelError(f"row {position} of the table has a cell that is no number or text")
        records.append(Record(cells, position))
    return records


def records_and_options(text: str, reading: Reading) -> tuple[list[Record], dict[str, Json]]:
    """JSON may be `{"partable": ..., "options": ...}`, with the options that lavaan used."""
    options: dict[str, Json] = {}
    if text.lstrip().startswith(("[", "{")):
        table = parse_json(text)
        if isinstance(table, dict) and "partable" in table:
            table, options = table["partable"], table.get("options") or {}
        if not isinstance(options, dict):
            raise ModelError('"options" must be an object, as lavInspect(fit, "options") gives it')
        records = _json_records(table, reading)
    else:
        records = _csv_records(text, reading)
    if not records:
        raise ModelError("the table has no rows")
    return records, {
        name.replace("_", "."): value[0] if isinstance(value, list) and len(value) == 1 else value
        for name, value in options.items()
    }
