"""The data frames and matrices in an R file. Whatever else it holds is passed over."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import SimpleConverter
from rdata.parser import RData, RObject, RObjectType, parse_file

_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR, RObjectType.ALTREP)


def _tagged(pairs: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The members of a pairlist, which is how R stores attributes and a workspace."""
    while pairs is not None and pairs.info.type is RObjectType.LIST:
        member, rest = pairs.value
        if pairs.tag is not None:
            symbol = pairs.tag.referenced_object or pairs.tag
            yield symbol.value.value.decode(errors="replace"), member
        pairs = rest


class _File:
    def __init__(self, stored: RData) -> None:
        self._stored = stored

    def converted(self, value: RObject) -> Any:
        return SimpleConverter().convert(RData(self._stored.versions, self._stored.extra, value))

    def _column(self, value: RObject) -> Any:
        """None for a list, or a matrix of several columns. haven keeps SPSS's codes for what is missing."""
        attributes = dict(_tagged(value.attributes))
        if value.info.type not in _ATOMIC or (
            "dim" in attributes and any(self.converted(attributes["dim"])[1:] != 1)
        ):
            return None
        cells = self.converted(value)
        if isinstance(cells, pd.Categorical):
            return cells
        column = pd.Series(np.ravel(cells) if not np.ma.isMaskedArray(cells) else cells.ravel())
        if "na_values" in attributes:
            column = column.mask(column.isin(self.converted(attributes["na_values"])))
        if "na_range" in attributes:
            column = column.mask(column.between(*self.converted(attributes["na_range"])))
        return column

    def frame(self, value: RObject) -> pd.DataFrame | None:
        attributes = dict(_tagged(value.attributes))
        if value.info.type in _ATOMIC and "dimnames" in attributes:
            matrix = self.converted(value)
            return (
                matrix.to_pandas()
                if getattr(matrix, "ndim", 0) == 2 and hasattr(matrix, "to_pandas")
                else None
            )
        if value.info.type is not RObjectType.VEC or not {"row.names", "names"} <= attributes.keys():
            return None
        named = zip(self.converted(attributes["names"]), map(self._column, value.value), strict=True)
        columns = [pd.Series(column, name=str(name)) for name, column in named if column is not None]
        frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
        row_names = self.converted(attributes["row.names"])
        return frame.set_axis(row_names if row_names.dtype.kind in "UO" else frame.index + 1)


def frames_in(path: Path) -> dict[str, pd.DataFrame]:
    stored = parse_file(path)
    top, file = stored.object, _File(stored)
    objects = list(_tagged(top)) or [(path.stem, top)]
    if (
        top.info.type is RObjectType.VEC
        and file.frame(top) is None
        and (names := dict(_tagged(top.attributes)).get("names"))
    ):
        objects = list(zip(map(str, file.converted(names)), top.value, strict=True))
    return {name: frame for name, value in objects if (frame := file.frame(value)) is not None}
