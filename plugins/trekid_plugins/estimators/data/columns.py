"""Finding a model's variables in the user's data, whatever holds them."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from trekid import ModelError
from trekid.toolkit import unknown
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.wording import counted, listed
from trekid_plugins.estimators.data.binary import binary_table
from trekid_plugins.estimators.data.cells import NotNumeric
from trekid_plugins.estimators.data.spreadsheet import Spreadsheet
from trekid_plugins.estimators.data.table import Frame, Table

_USUAL_CODES = (-9, -99, -999, -9999, -99999, -88, -888, -77, -777, -98, 99, 999, 9999, 99999, 888, 98, 998)


class NoColumn(ModelError):
    """`absent` has all the variables that the data lack."""

    absent: Sequence[str] = ()


def open_table(data: object, names: list[str], encoding: str | None, decimal: str | None) -> Table:
    table: Table
    if isinstance(data, str | os.PathLike):
        wanted = {*names, *(part for name in names for part in name.split(":"))}
        table = binary_table(Path(data), wanted) or Spreadsheet(data, wanted, encoding, decimal)
    else:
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
            frame = frame.set_axis(names, axis=1)
        table = Frame(frame)
    _match_case(table, names)
    return table


def _match_case(table: Table, names: list[str]) -> None:
    """A column that differs from a variable only in case is that variable, if nothing else could be."""
    for name in set(names) - set(table.names):
        alike = [k for k, column in enumerate(table.names) if column.casefold() == name.casefold()]
        if len(alike) == 1 == sum(other.casefold() == name.casefold() for other in names):
            if table.names[alike[0]] in table.levels:
                table.levels[name] = table.levels[table.names[alike[0]]]
            table.names[alike[0]] = name


def positions_of(table: Table, names: Sequence[str]) -> list[int]:
    for name in names:
        if (count := table.names.count(name)) > 1:
            raise ModelError(f"the data have {count} columns named {name!r}")
        if not count:
            hint = str(unknown("column", name, filter(None, table.names))).partition(". ")[2]
            error = NoColumn(f"the data have no column {name!r}, which the model needs. {hint}")
            error.absent = [other for other in names if other not in table.names]
            raise error
    return [table.names.index(name) for name in names]


def _two_valued(table: Table, name: str, codes: Collection[str]) -> Array | None:
    texts = table.texts(table.names.index(name))
    values = sorted(set(texts) - {"", *codes}, key=str.casefold)
    is_text = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").isna().all()
    if len(values) != 2 or not is_text or values[0].casefold() == values[1].casefold():
        return None
    if name in table.levels and set(values) <= set(order := table.levels[name].names):
        values.sort(key=order.index)
    table.notes.append(
        f"The column {name!r} is text, and was coded 0 for {values[0]!r} and 1 for {values[1]!r}."
    )
    return np.where(texts == values[0], 0.0, np.where(texts == values[1], 1.0, np.nan))


def _numbers(table: Table, names: list[str], codes: Collection[str]) -> Array:
    coded: dict[str, Array] = {}
    while True:
        plain = [name for name in names if name not in coded]
        try:
            rows = table.columns(positions_of(table, plain)).T if plain else ()
            break
        except NotNumeric as error:
            column = _without_words(table, error.variable, codes)
            if column is None and (column := _two_valued(table, error.variable, codes)) is None:
                raise
            coded[error.variable] = column
    by_name = dict(zip(plain, rows, strict=True)) | coded
    return np.column_stack([by_name[name] for name in names])


def _without_words(table: Table, name: str, codes: Collection[str]) -> Array | None:
    """The column, if it is numeric but for the user's words for what is missing."""
    texts = table.texts(table.names.index(name))
    is_missing = texts.isin(["", *codes]).to_numpy()
    numbers: Array = pd.to_numeric(texts.where(~is_missing), errors="coerce").to_numpy(
        dtype=float, na_value=np.nan
    )
    return numbers if np.isfinite(numbers[~is_missing]).all() else None


def _suspected_code(column: Array) -> int | None:
    """A usual code for what is missing, which lies far outside all other values."""
    found = column[np.isin(column, _USUAL_CODES)]
    others = column[~np.isin(column, _USUAL_CODES) & ~np.isnan(column)]
    if len(others) > 2:
        for code in np.unique(found):
            if max(others.min() - code, code - others.max()) > np.ptp(others):
                return int(code)
    return None


def _unlabelled_total(rows: Array) -> int | None:
    """A row near the end that is the sum of all rows above it, in every column."""
    if rows.shape[1] > 1:
        for position in range(max(3, len(rows) - 4), len(rows)):
            if rows[position].all() and np.allclose(
                np.nansum(rows[:position], axis=0), rows[position], rtol=1e-4
            ):
                return position
    return None


def read_columns(table: Table, names: list[str], na: Sequence[object]) -> Array:
    """With NaN for what is missing. As in lavaan, an interaction x:w that the data lack is a product."""
    factors = [
        n.split(":") if n not in table.names and set(n.split(":")) <= set(table.names) else [n] for n in names
    ]
    needed = list(dict.fromkeys(part for parts in factors for part in parts))
    rows = _numbers(table, needed, list(map(str, na)))
    rows[
        np.isin(rows, pd.to_numeric(pd.Series(list(na), dtype=object), errors="coerce").to_numpy(dtype=float))
    ] = np.nan
    if (total := _unlabelled_total(rows)) is not None:
        table.warnings.append(
            f"Case {total + 1:,} is the sum of the cases above it. If it is a row of totals, remove it."
        )
    for name, column in zip(needed, rows.T, strict=True):
        if (code := _suspected_code(column)) is not None:
            table.warnings.append(
                f"The column {name!r} has {code} in {counted(int((column == code).sum()), 'row')}, far from "
                "its other values. "
                f"It was taken as a value; if it stands for a missing one, pass --na {code}."
            )
    if needed == names:
        return rows
    return np.column_stack(
        [rows[:, [needed.index(part) for part in parts]].prod(axis=1) for parts in factors]
    )
