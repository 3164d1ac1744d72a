"""SEMID's matrices L and O, as an R script leaves them."""

import math
from fractions import Fraction

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.r.syntax import parse_script
from trekid_plugins.formats.r.tracing import Tracer
from trekid_plugins.formats.r.values import (
    Arguments,
    Function,
    NotFollowed,
    Unknown,
    Value,
    Vector,
    items,
    whole,
)

Matrix = list[list[int]]


def _transposed(matrix: Value) -> Vector:
    if not isinstance(matrix, Vector) or not matrix.rows:
        raise NotFollowed
    rows = matrix.rows
    return Vector(tuple(x for row in range(rows) for x in matrix.items[row::rows]), len(matrix.items) // rows)


def _functions(reading: Reading) -> dict[str, Function]:
    def matrix(arguments: Arguments) -> Value:
        found, _ = arguments.matched("data", "nrow", "ncol", "byrow")
        entries = items(found["data"])
        given = [whole(found[key]) for key in ("nrow", "ncol") if key in found]
        size = given[0] if given else math.isqrt(len(entries))
        reading.require("variables", size, arguments.line)
        entries *= size**2 if len(entries) == 1 and len(given) == 2 else 1
        if not given or len(entries) != size**2 or given[-1] != size or size < 1:
            raise ModelError("a matrix must be a square matrix of 0s and 1s", line=arguments.line)
        by_row = items(found.get("byrow", Vector((False,))))[0]
        return _transposed(Vector(entries, size)) if by_row else Vector(entries, size)

    def columns(arguments: Arguments) -> Vector:
        (rows,) = {len(items(value)) for _, value in arguments.given}
        return Vector(tuple(item for _, value in arguments.given for item in items(value)), rows)

    def add(arguments: Arguments) -> Value:
        (_, one), (_, other) = arguments.given
        pairs = [(a, b) for a, b in zip(items(one), items(other), strict=True)]
        sums = [a + b for a, b in pairs if isinstance(a, Fraction) and isinstance(b, Fraction)]
        if len(sums) < len(pairs) or not isinstance(one, Vector):
            raise NotFollowed
        return Vector(tuple(sums), one.rows)

    def set_entry(arguments: Arguments) -> Value:
        owner, row, column, value = (value for _, value in arguments.given)
        (entry,), entries = items(value), list(items(owner))
        if not isinstance(owner, Vector) or not 0 < whole(row) <= (owner.rows or 0) or whole(column) < 1:
            raise NotFollowed
        entries[(whole(column) - 1) * (owner.rows or 0) + whole(row) - 1] = entry
        return Vector(tuple(entries), owner.rows)

    return {
        "matrix": matrix,
        "t": lambda arguments: _transposed(arguments.given[0][1]),
        "cbind": columns,
        "rbind": lambda arguments: _transposed(columns(arguments)),
        "+": add,
        "[<-": set_entry,
    }


def _rows(name: str, value: Value) -> Matrix:
    if isinstance(value, Unknown):
        raise ModelError(
            f"{name} depends on {value.source}, which is not followed; write the matrices out",
            line=value.line,
        )
    if (
        not isinstance(value, Vector)
        or len(value.items) != (value.rows or 0) ** 2
        or not {*value.items} <= {0, 1}
    ):
        raise ModelError(f"{name} must be a square matrix of 0s and 1s")
    size = value.rows or 0
    return [[int(bool(entry)) for entry in value.items[row::size]] for row in range(size)]


def matrices_of_script(text: str, reading: Reading, notes: list[str]) -> list[Matrix]:
    """Those that go to MixedGraph(); or else the script's two, told apart by name, symmetry or order."""
    graphs: list[dict[str, Value]] = []

    def watch(name: str, arguments: Arguments) -> None:
        if name.removeprefix("SEMID::") in ("MixedGraph", "graphID"):
            graphs.append(arguments.matched("L", "O")[0])

    tracer = Tracer(watch, _functions(reading))
    tracer.value(parse_script(text, reading), tracer.variables)
    if graphs and graphs[0].keys() == {"L", "O"} and all(graph == graphs[0] for graph in graphs):
        return [_rows(name, graphs[0][name]) for name in "LO"]
    if len(graphs) > 1:
        raise ModelError("the script makes several graphs; give one at a time")
    names = [name for name, value in tracer.assigned if isinstance(value, Vector) and value.rows]
    names = list(dict.fromkeys(names + [name for name in "LO" if name in tracer.variables]))
    matrices = [_rows(name, tracer.variables.get(name)) for name in names]
    if len(names) != 2:
        return matrices
    initials = [name[0].upper() for name in names]
    is_symmetric = [matrix == [list(row) for row in zip(*matrix, strict=True)] for matrix in matrices]
    if sorted(initials) == ["L", "O"]:
        return matrices if initials[0] == "L" else matrices[::-1]
    if is_symmetric == [True, False] and any(map(any, matrices[0])):
        names, matrices = names[::-1], matrices[::-1]
    notes.append(f"{names[0]} was read as the directed edges, and {names[1]} as the bidirected ones.")
    return matrices
