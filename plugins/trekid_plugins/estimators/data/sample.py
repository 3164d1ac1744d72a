"""From a file, a DataFrame or a matrix to the sample covariance of a model's observed variables."""

import os
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from trekid import Model, ModelError
from trekid.toolkit import unknown
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.wording import counted, listed
from trekid_plugins.estimators.data.cells import as_numbers
from trekid_plugins.estimators.data.spreadsheet import Spreadsheet, clean_name


class Sample(NamedTuple):
    """`covariance` has divisor n. `rows` are centred, and None when only a matrix was given."""

    covariance: Array
    n: int
    rows: Array | None
    dropped: int
    notes: list[str]


class _Frame:
    """A DataFrame, behind the same face as a Spreadsheet."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self.names = [clean_name(name) for name in frame.columns]
        self.notes: list[str] = []

    def columns(self, positions: list[int]) -> Array:
        return np.column_stack(
            [as_numbers(self._frame.iloc[:, p], self.names[p], ".", None) for p in positions]
        )


def _match_case(table: Spreadsheet | _Frame, names: list[str]) -> None:
    """A column that differs from a variable only in case is that variable, if nothing else could be."""
    for name in set(names) - set(table.names):
        alike = [k for k, column in enumerate(table.names) if column.casefold() == name.casefold()]
        if len(alike) == 1 == sum(other.casefold() == name.casefold() for other in names):
            table.names[alike[0]] = name


def _position(name: str, names: Sequence[str]) -> int:
    if names.count(name) > 1:
        raise ModelError(f"the data have {names.count(name)} columns named {name!r}")
    if name not in names:
        hint = str(unknown("column", name, filter(None, names))).partition(". ")[2]
        raise ModelError(f"the data have no column {name!r}, which the model needs. {hint}")
    return names.index(name)


def _from_rows(table: Spreadsheet | _Frame, names: list[str]) -> Sample:
    # As in lavaan, an interaction x:w that the data lack is the product of x and w.
    factors = [
        n.split(":") if n not in table.names and set(n.split(":")) <= set(table.names) else [n] for n in names
    ]
    needed = list(dict.fromkeys(part for parts in factors for part in parts))
    rows = table.columns([_position(name, table.names) for name in needed])
    if needed != names:
        rows = np.column_stack(
            [rows[:, [needed.index(part) for part in parts]].prod(axis=1) for parts in factors]
        )
    is_missing = np.isnan(rows)
    dropped, notes = int(is_missing.any(axis=1).sum()), list(table.notes)
    if len(rows) and (empty := is_missing.all(axis=0)).any():
        raise ModelError(f"the column {names[empty.argmax()]!r} has no values")
    if dropped:
        gaps = [
            f"{name} ({count:,})" for name, count in zip(names, is_missing.sum(axis=0), strict=True) if count
        ]
        notes.append(
            f"Dropped {counted(dropped, 'row')} of {len(rows):,} for missing values in {listed(gaps)}."
        )
        rows = rows[~is_missing.any(axis=1)]
    if len(rows) == len(names) and np.allclose(rows, rows.T, rtol=1e-3):
        raise ModelError(
            "the data look like a covariance matrix; give its sample size with --n, or n= in Python"
        )
    if len(rows) <= len(names):
        raise ModelError(
            f"the data have {counted(len(rows), 'complete row')}, "
            f"too few for {counted(len(names), 'variable')}. "
            "If they are a covariance matrix, give its sample size with --n"
        )
    if (is_constant := np.ptp(rows, axis=0) == 0).any():
        raise ModelError(f"the column {names[is_constant.argmax()]!r} is constant")
    rows -= rows.mean(axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        return Sample(rows.T @ rows / len(rows), len(rows), rows, dropped, notes)


def _from_matrix(table: Spreadsheet | _Frame, names: list[str], n: int, row_names: list[str]) -> Sample:
    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n <= len(names):
        raise ModelError(f"the sample size must be a whole number above {len(names)}, not {n!r}")
    positions = [_position(name, table.names) for name in names]
    entries = table.columns(positions)
    if not set(names) <= set(row_names) or len(row_names) != len(entries):
        row_names = [name for name in table.names if name]
    if len(entries) != len(row_names):
        raise ModelError(
            f"with a sample size the data must be a square matrix, "
            f"not {len(entries)} rows by {len(row_names)} columns"
        )
    matrix = entries[[row_names.index(name) for name in names]]
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    spread = np.sqrt(np.abs(np.diag(matrix)))
    for problem, is_bad in (
        ("has no entry", np.isnan(matrix)),
        ("is not symmetric", np.abs(matrix - matrix.T) > 1e-6 * np.outer(spread, spread)),
    ):
        for i, j in np.argwhere(is_bad)[:1]:
            raise ModelError(f"the matrix {problem} at {names[i]!r} and {names[j]!r}")
    notes = list(table.notes)
    if np.allclose(np.diag(matrix), 1):
        notes.append("The matrix holds correlations. Standard errors treat it as a covariance matrix.")
    return Sample((matrix + matrix.T) / 2 * (n - 1) / n, int(n), None, 0, notes)


def _require_positive_definite(covariance: Array, names: list[str]) -> None:
    variances = np.diag(covariance)
    for position in np.flatnonzero(~((variances > 0) & np.isfinite(variances))):
        raise ModelError(
            f"the covariance matrix is not positive definite: "
            f"the variance of {names[position]!r} is {variances[position]:g}"
        )
    values, vectors = np.linalg.eigh(covariance / np.outer(variances**0.5, variances**0.5))
    if values[0] < 1e-11:
        involved = [name for name, weight in zip(names, np.abs(vectors[:, 0]), strict=True) if weight > 0.01]
        cause = "are linearly dependent" if values[0] > -1e-11 else "have covariances that no data could give"
        raise ModelError(f"the covariance matrix is not positive definite: {listed(involved, 10)} {cause}")


def _table(
    data: object, names: list[str], encoding: str | None, decimal: str | None
) -> tuple[Spreadsheet | _Frame, list[str]]:
    """The table, and what may be the names of its rows."""
    if isinstance(data, str | os.PathLike):
        sheet = Spreadsheet(
            data, {*names, *(part for name in names for part in name.split(":"))}, encoding, decimal
        )
        columns = zip_longest(*filter(any, sheet.head), fillvalue="")
        return sheet, next((list(column) for column in columns if set(names) <= set(column)), [])
    try:
        frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise ModelError(
            f"the data must be a path, a DataFrame or a two-dimensional array ({error})"
        ) from None
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        if frame.shape[1] != len(names):
            raise ModelError(
                f"an array needs one column for each of {listed(names, 20)}, but it has {frame.shape[1]}"
            )
        return _Frame(frame.set_axis(names, axis=1)), []
    return _Frame(frame), [clean_name(name) for name in frame.index[: frame.shape[1] + 1]]


def read_sample(
    model: Model, data: object, n: int | None, encoding: str | None, decimal: str | None, needs_rows: bool
) -> Sample:
    if needs_rows and n is not None:
        raise ModelError("robust standard errors need the raw data, not a matrix")
    names = [clean_name(node) for node in model.observed]
    if not names:
        raise ModelError("the model has no observed variable")
    try:
        table, row_names = _table(data, names, encoding, decimal)
        _match_case(table, names)
        sample = _from_rows(table, names) if n is None else _from_matrix(table, names, n, row_names)
        _require_positive_definite(sample.covariance, names)
    except ModelError as error:
        if isinstance(data, str | os.PathLike) and str(data) not in str(error):
            error.args = (f"{data}: {error}",)
        raise
    return sample
