"""Numbers as spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from trekid import ModelError
from trekid_plugins.common.arrays import Array

MISSING = (
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "-nan",
    "null",
    "none",
    "nil",
    "missing",
    "#n/a",
    "#na",
    "#null!",
    "#nv",
    "<na>",
    ".",
    "..",
    "-",
    "--",
    "–",
    "—",
    "?",
)
# Among numbers these are missing values, and among words they are answers.
ANSWERS = ("none", "nil")
_TRUTH = {"true": "1", "false": "0"}
_OTHER_MARK = {".": ",", ",": "."}


def _grouped(decimal: str) -> str:
    """A number with its thousands marked."""
    return rf"[-+]?[1-9]\d{{0,2}}(?:[{_OTHER_MARK[decimal]} '’\xa0\u202f]\d{{3}})+(?:[{decimal}]\d*)?"


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The mark that these cells, given with their lines, must be using."""
    certain: dict[str, tuple[int, str]] = {}
    ambiguous: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if match := re.fullmatch(r"[-+−]?[\d.,' \xa0\u202f]*([.,])\d+(?:[eE][-+]?\d+)?", cell):
            mark, other = match[1], _OTHER_MARK[match[1]]
            if not re.fullmatch(_grouped(other), cell):
                certain.setdefault(mark, (line, cell))
            elif cell.count(mark) > 1:
                certain.setdefault(other, (line, cell))
            else:
                ambiguous.setdefault(mark, (line, cell))
    if len(certain) == 2:
        (line, cell), (_, before) = sorted(certain.values(), reverse=True)
        raise ModelError(f"{cell!r} and {before!r} use different decimal marks", line=line)
    if certain:
        return next(iter(certain))
    if doubt := ambiguous.get(",") or (ambiguous.get(".") if delimiter == ";" else None):
        raise ModelError(
            f"{doubt[1]!r} could have decimals or thousands; pass --decimal . or --decimal ,", line=doubt[0]
        )
    return "."


def doubtful_thousands(cells: Sequence[str], decimal: str) -> str | None:
    """A cell such as 1.512 that is read as 1512, though nothing in its own column says so."""
    other = _OTHER_MARK[decimal]
    if any(decimal in cell or cell.count(other) > 1 for cell in cells):
        return None
    return next((cell for cell in cells if other in cell and re.fullmatch(_grouped(decimal), cell)), None)


class NotNumeric(ModelError):
    variable = ""


def as_texts(column: pd.Series) -> "pd.Series[str]":
    """Each cell as text, and empty where it is missing. A whole number has no decimals."""
    text = column.astype(object).where(column.notna(), "").astype(str).str.strip()
    is_missing = text.str.lower().isin(MISSING)
    if pd.to_numeric(text[~is_missing], errors="coerce").isna().all():
        is_missing &= ~text.str.lower().isin(ANSWERS)
    return text.str.replace(r"^(-?\d+)\.0$", r"\1", regex=True).where(~is_missing, "")


def as_numbers(column: pd.Series, name: str, decimal: str, first_line: int | None) -> Array:
    """A pandas column as floats, with NaN for what is missing. Rows are numbered by their index."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        numbers: Array = column.to_numpy(dtype=float, na_value=np.nan)
        is_bad = np.isinf(numbers)
    else:
        text = column.astype(object).where(column.notna(), "").astype(str)
        text = text.str.strip().str.lower().str.replace("−", "-").replace(_TRUTH)
        is_grouped = text.str.fullmatch(_grouped(decimal))
        text = text.where(~is_grouped, text.str.replace(rf"[^-+\d{decimal}]", "", regex=True))
        plain = text.str.translate(str.maketrans(",.", ".,")) if decimal == "," else text
        numbers = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        is_bad = ~np.isfinite(numbers) & ~text.isin(MISSING).to_numpy()
    if is_bad.any():
        position = int(is_bad.argmax())
        row, cell = column.index[position], str(column.iloc[position])[:40]
        where = "" if first_line else f" in row {row}"
        error = NotNumeric(
            f"the column {name!r} is not numeric: it has {cell!r}{where}",
            line=first_line + row if first_line else None,
        )
        error.variable = name
        raise error
    return numbers
