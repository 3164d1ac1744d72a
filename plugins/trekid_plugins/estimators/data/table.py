"""The common interface of data files and DataFrames: named columns, read as numbers or as text."""

import re
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from trekid.toolkit import tidy
from trekid_plugins.common.arrays import Array
from trekid_plugins.estimators.data.cells import as_numbers, as_texts

_SUMMARY = re.compile(
    r"(?i)\s*(?:(?:grand )?totals?|sums?|summe|gesamt|means?|mittelwert|average|avg|median|mode"
    r"|range|count|valid n|n"
    r"|m|s\.?d|s\.?e\.?m?|st(?:an)?d?(?:ard)?\.? ?(?:dev(?:iation)?|err(?:or)?)(?:\.[sp])?|std|var(?:iance)?"
    r"|min(?:imum)?|max(?:imum)?|skew(?:ness)?|kurtosis)\.?:?\s*"
)
MOST_FOOTERS = 12


class Levels(NamedTuple):
    """The categories of a factor, in its own order."""

    names: list[str]
    is_ordered: bool


class Table(Protocol):
    """`row_names` are the first cells of the first rows. `notes` and `warnings` grow as it is read."""

    names: list[str]
    row_names: list[str]
    levels: dict[str, Levels]
    notes: list[str]
    warnings: list[str]

    def columns(self, positions: list[int]) -> Array: ...
    def texts(self, position: int) -> "pd.Series[str]": ...


def clean_name(name: object) -> str:
    return tidy(str(name)).strip()


def footer_labels(frame: pd.DataFrame) -> list[str]:
    """The labels of last rows that hold totals, means and the like. A label that recurs is data."""
    labels: list[tuple[int, str]] = []
    for row in frame.iloc[: -MOST_FOOTERS - 1 : -1].itertuples(index=False):
        words = (
            (k, cell) for k, cell in enumerate(row) if isinstance(cell, str) and re.search("[A-Za-z]", cell)
        )
        column, word = next(words, (0, ""))
        if not _SUMMARY.fullmatch(word.strip("*_ ")):
            break
        labels.insert(0, (column, word))

    def is_data(column: int, word: str) -> bool:
        """A lone M or N may be a sex or an answer, unless the column is otherwise numbers or empty."""
        others = frame.iloc[: len(frame) - len(labels), column]
        has_words = pd.to_numeric(others.head(5).dropna(), errors="coerce").isna().any()
        return bool((others == word).any() or (len(word.strip()) == 1 and has_words))

    while labels and is_data(*labels[0]):
        del labels[0]
    return [word.strip() for _, word in labels]


def footer_note(labels: list[str]) -> str:
    rows = f"The last {len(labels)} rows hold" if len(labels) > 1 else "The last row holds"
    return f"{rows} summaries ({', '.join(labels)}), and no case. They were left out."


class Frame:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.names = [clean_name(name) for name in frame.columns]
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.levels = {
            name: Levels([str(level).strip() for level in kind.categories], bool(kind.ordered))
            for name, kind in zip(self.names, frame.dtypes, strict=True)
            if isinstance(kind, pd.CategoricalDtype)
        }
        head = frame.iloc[: frame.shape[1] + 1]
        is_indexed = (
            not pd.api.types.is_integer_dtype(frame.index)
            or not self.names
            or set(self.names) >= set(map(str, head.index))
        )
        self.row_names = [clean_name(name) for name in (head.index if is_indexed else head.iloc[:, 0])]
        is_square = set(self.row_names) <= set(self.names)
        if labels := [] if is_square else footer_labels(frame.reset_index() if is_indexed else frame):
            self.notes.append(footer_note(labels))
        self._frame = frame.iloc[: len(frame) - len(labels)]

    def columns(self, positions: list[int]) -> Array:
        return np.column_stack(
            [as_numbers(self._frame.iloc[:, p], self.names[p], ".", None) for p in positions]
        )

    def texts(self, position: int) -> "pd.Series[str]":
        return as_texts(self._frame.iloc[:, position])
