"""Data that are a covariance or correlation matrix."""

import numpy as np

from trekid import ModelError
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.wording import listed
from trekid_plugins.estimators.data.columns import positions_of
from trekid_plugins.estimators.data.table import Table


def _square(table: Table, names: list[str], entries: Array) -> Array | None:
    """The model's rows of its columns, if the table has a row for each variable."""
    is_labelled = set(names) <= set(table.row_names) and len(table.row_names) == len(entries)
    row_names = table.row_names if is_labelled else [name for name in table.names if name]
    if len(entries) != len(row_names) or not set(names) <= set(row_names):
        return None
    return entries[[row_names.index(name) for name in names]]


def looks_like_matrix(table: Table, names: list[str], entries: Array) -> bool:
    if (square := _square(table, names, entries)) is None:
        return False
    is_mirrored = np.isclose(square, square.T, rtol=1e-3) | np.isnan(square) | np.isnan(square.T)
    return bool(is_mirrored.all() and (len(names) > 1 or set(names) <= set(table.row_names)))


def read_matrix(table: Table, names: list[str], n: int) -> Array:
    """The covariances with divisor n. One triangle will do, and correlations need no diagonal."""
    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n <= len(names):
        raise ModelError(f"the sample size must be a whole number above {len(names)}, not {n!r}")
    entries = table.columns(positions_of(table, names))
    if (matrix := _square(table, names, entries)) is None:
        size = len(list(filter(None, table.names)))
        raise ModelError(
            f"with a sample size the data must be a square matrix, not {len(entries)} rows by {size} columns"
        )
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(np.diag(matrix)).all() and not (np.abs(matrix) > 1).any():
        np.fill_diagonal(matrix, 1)
    spread = np.sqrt(np.abs(np.diag(matrix)))
    for problem, is_bad in (
        ("has no entry", np.isnan(matrix)),
        ("is not symmetric", np.abs(matrix - matrix.T) > 1e-6 * np.outer(spread, spread)),
    ):
        if is_bad.any():
            i, j = np.argwhere(is_bad)[0]
            raise ModelError(f"the matrix {problem} at {names[i]!r} and {names[j]!r}")
    if np.allclose(np.diag(matrix), 1):
        table.notes.append("The matrix holds correlations. Standard errors treat it as a covariance matrix.")
    return np.asarray((matrix + matrix.T) / 2 * (n - 1) / n)


def require_positive_definite(covariance: Array, names: list[str]) -> None:
    variances = np.diag(covariance)
    if (is_bad := ~((variances > 0) & np.isfinite(variances))).any():
        position = is_bad.argmax()
        raise ModelError(
            f"the covariance matrix is not positive definite: "
            f"the variance of {names[position]!r} is {variances[position]:g}"
        )
    values, vectors = np.linalg.eigh(covariance / np.outer(variances**0.5, variances**0.5))
    if values[0] < 1e-11:
        involved = [name for name, weight in zip(names, np.abs(vectors[:, 0]), strict=True) if weight > 0.01]
        cause = "are linearly dependent" if values[0] > -1e-11 else "have covariances that no data could give"
        raise ModelError(f"the covariance matrix is not positive definite: {listed(involved, 10)} {cause}")
