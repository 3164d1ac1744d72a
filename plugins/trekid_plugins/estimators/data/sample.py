"""From the user's data to each group's sample moments."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from trekid import ModelError
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.wording import counted, listed
from trekid_plugins.estimators.data.columns import open_table, positions_of, read_columns
from trekid_plugins.estimators.data.incomplete_rows import IncompleteRows
from trekid_plugins.estimators.data.matrix import looks_like_matrix, read_matrix, require_positive_definite
from trekid_plugins.estimators.data.table import Table


class Sample(NamedTuple):
    """One group. `covariance` has divisor n. `rows` are centred, and hold NaN only under full information.

    A matrix gives neither rows nor means. `unseen` has the pairs of columns that no row has both of; their
    entries in `covariance` only fill the gap.
    """

    covariance: Array
    n: int
    rows: Array | None = None
    means: Array | None = None
    label: str = ""
    unseen: tuple[tuple[int, int], ...] = ()


class Data(NamedTuple):
    groups: list[Sample]
    dropped: int
    notes: list[str]
    warnings: list[str]

    @property
    def n(self) -> int:
        return sum(sample.n for sample in self.groups)

    @property
    def covariance(self) -> Array:
        return np.asarray(block_diag(*(sample.covariance for sample in self.groups)))

    @property
    def means(self) -> Array | None:
        means = [sample.means for sample in self.groups if sample.means is not None]
        return np.concatenate(means) if means else None


class Wanted(NamedTuple):
    """What to take from the data. Each group has its `names`; further groups take the last.

    With `keeps_incomplete_rows`, a row is dropped only if it lacks all its values or one of the `required`.
    """

    names: list[list[str]]
    n: int | None = None
    group: str | None = None
    labels: Sequence[str] = ()
    keeps_incomplete_rows: bool = False
    required: Sequence[str] = ()
    na: Sequence[object] = ()
    outcomes: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None


def with_constant(rows: Array) -> Array:
    return np.column_stack([rows, np.ones(len(rows))])


def _never_together(is_seen: NDArray[np.bool_]) -> tuple[tuple[int, int], ...]:
    if is_seen.all():
        return ()
    is_apart = np.triu(is_seen.T @ is_seen.astype(float) == 0, 1)
    return tuple((one, other) for one, other in np.argwhere(is_apart).tolist())


def _sample(rows: Array, names: list[str], label: str) -> Sample:
    is_seen = ~np.isnan(rows)
    if len(rows) <= len(names):
        raise ModelError(
            f"the data have {counted(len(rows), 'complete row')}, too few for "
            f"{counted(len(names), 'variable')}. "
            "If they are a covariance matrix, give its sample size with --n"
        )
    if not (is_present := is_seen.any(axis=0)).all():
        raise ModelError(f"the column {names[is_present.argmin()]!r} has no values")
    if (is_constant := np.nanmax(rows, axis=0) == np.nanmin(rows, axis=0)).any():
        raise ModelError(f"the column {names[is_constant.argmax()]!r} is constant")
    with np.errstate(over="ignore", invalid="ignore"):
        rows -= (means := np.nanmean(rows, axis=0))
        covariance = (
            rows.T @ rows / len(rows) if is_seen.all() else IncompleteRows(with_constant(rows)).unrestricted()
        )
    if not is_seen.all():
        shift = covariance[-1, :-1]
        rows, means, covariance = rows - shift, means + shift, covariance[:-1, :-1] - np.outer(shift, shift)
    require_positive_definite(covariance, names)
    return Sample(covariance, len(rows), rows, means, label, _never_together(is_seen))


def _memberships(table: Table, wanted: Wanted, size: int) -> dict[str, NDArray[np.intp]]:
    """The rows of each group, in the order in which the groups first appear."""
    if wanted.group is None:
        return {"": np.arange(size)}
    texts = table.texts(*positions_of(table, [wanted.group])).to_numpy()
    found = [label for label in dict.fromkeys(texts) if label and label not in map(str, wanted.na)]
    labels = [label.removesuffix(".0") if label not in found else label for label in wanted.labels] or found
    if absent := [label for label in labels if label not in found]:
        raise ModelError(f"the column {wanted.group!r} has no group {absent[0]!r}; it has {listed(found)}")
    members = {label: np.flatnonzero(texts == label) for label in labels}
    table.notes.append(
        "Groups, in order: "
        + listed((f"{label} ({len(rows):,} rows)" for label, rows in members.items()), 30)
        + "."
    )
    if outside := size - sum(map(len, members.values())):
        table.notes.append(f"Left out {counted(outside, 'row')} in none of these groups.")
    return members


def _from_rows(table: Table, wanted: Wanted, names: list[str]) -> Data:
    for name in wanted.outcomes:
        if name in table.levels and table.levels[name].is_ordered:
            raise ModelError(
                f"the column {name!r} is an ordered factor, and ordered items are judged, but not fitted. "
                "For "
                "plain maximum likelihood with the item as continuous, make the column numeric"
            )
    rows = read_columns(table, names, wanted.na)
    if looks_like_matrix(table, names, rows):
        raise ModelError(
            "the data look like a covariance matrix; give its sample size with --n, or n= in Python"
        )
    if len(rows) and (empty := np.isnan(rows).all(axis=0)).any():
        raise ModelError(f"the column {names[empty.argmax()]!r} has no values")
    samples = []
    for number, (label, members) in enumerate(_memberships(table, wanted, len(rows)).items()):
        own = wanted.names[min(number, len(wanted.names) - 1)]
        part = rows[members][:, [names.index(name) for name in own]]
        is_missing = np.isnan(part)
        fatal = is_missing & [not wanted.keeps_incomplete_rows or name in wanted.required for name in own]
        fatal[is_missing.all(axis=1)] = True
        where = f" in the group {label!r}" if label else ""
        if len(part) and not wanted.keeps_incomplete_rows and (apart := _never_together(~is_missing)):
            one, other = (own[column] for column in apart[0])
            raise ModelError(
                f"no row has both {one!r} and {other!r}{where}, so none is complete; pass --missing fiml"
            )
        if dropped := int(fatal.any(axis=1).sum()):
            gaps = [
                f"{name} ({count:,})" for name, count in zip(own, fatal.sum(axis=0), strict=True) if count
            ]
            table.notes.append(
                f"Dropped {counted(dropped, 'row')} of {len(part):,}{where} for missing values in "
                f"{listed(gaps)}."
            )
        try:
            samples.append(_sample(part[~fatal.any(axis=1)], own, label))
        except ModelError as error:
            raise ModelError(f"{where.strip()}: {error}" if where else str(error)) from None
    return Data(samples, len(rows) - sum(sample.n for sample in samples), table.notes, table.warnings)


def read_data(data: object, wanted: Wanted) -> Data:
    names = list(dict.fromkeys(name for own in wanted.names for name in own))
    if not names:
        raise ModelError("the model has no observed variable")
    try:
        table = open_table(
            data, [*names, wanted.group] if wanted.group else names, wanted.encoding, wanted.decimal
        )
        if wanted.n is None:
            return _from_rows(table, wanted, names)
        covariance = read_matrix(table, names, wanted.n)
        require_positive_definite(covariance, names)
        return Data([Sample(covariance, int(wanted.n))], 0, table.notes, table.warnings)
    except ModelError as error:
        if isinstance(data, str | os.PathLike) and str(data) not in str(error):
            error.args = (f"{data}: {error}",)
        raise
