"""Rows with missing values, under a normal model. The last column is the constant 1, and never missing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekid import ModelError
from trekid_plugins.common.arrays import Array

_MOST_STEPS, _CELLS = 5000, 4_000_000


class _RowsMissingAsMany(NamedTuple):
    """Rows that miss equally many values: each one's pattern, and each pattern's missing columns."""

    rows: slice
    pattern: NDArray[np.intp]
    missing: NDArray[np.intp]
    counts: NDArray[np.intp]


class Expectation(NamedTuple):
    """`filled` has each gap's expected value. `deviance` is −2 log L per row, less its constants."""

    filled: Array
    moments: Array
    deviance: float


class IncompleteRows:
    def __init__(self, rows: Array) -> None:
        is_missing = np.isnan(rows)
        order = np.argsort(is_missing.sum(axis=1), kind="stable")
        is_missing, self.rows = is_missing[order], np.nan_to_num(rows[order])
        sizes, self._bundles = is_missing.sum(axis=1), []
        for size in np.unique(sizes[sizes > 0]):
            own = slice(*np.searchsorted(sizes, [size, size + 1]))
            columns = np.nonzero(is_missing[own])[1].reshape(-1, size)
            missing, pattern, counts = np.unique(columns, axis=0, return_inverse=True, return_counts=True)
            self._bundles.append(_RowsMissingAsMany(own, pattern.ravel(), missing, counts))
        self._complete = int((sizes == 0).sum())
        self._last: tuple[bytes, Expectation] | None = None

    def expect(self, sigma: Array) -> Expectation:
        """Raises LinAlgError unless `sigma`, the model's raw moments, is positive definite."""
        if self._last is None or self._last[0] != sigma.tobytes():
            self._last = sigma.tobytes(), self._expect(sigma)
        return self._last[1]

    def _expect(self, sigma: Array) -> Expectation:
        (n, size), filled = self.rows.shape, self.rows.copy()
        total = 2 * n * np.log(np.diag(np.linalg.cholesky(sigma))).sum()
        precision, spread = np.linalg.inv(sigma), np.zeros(size * size)
        pull = self.rows @ precision
        for rows, pattern, missing, counts in self._bundles:
            blocks = precision[missing[:, :, None], missing[:, None, :]]
            left, columns = np.linalg.inv(blocks), missing[pattern]
            guess = -np.einsum("rab,rb->ra", left[pattern], np.take_along_axis(pull[rows], columns, axis=1))
            np.put_along_axis(filled[rows], columns, guess, axis=1)
            cells = missing[:, :, None] * size + missing[:, None, :]
            spread += np.bincount(cells.ravel(), (left * counts[:, None, None]).ravel(), size * size)
            total += counts @ np.linalg.slogdet(blocks)[1]
        products = filled.T @ filled
        deviance = (total + (products * precision).sum()) / n
        return Expectation(filled, (products + spread.reshape(size, size)) / n, float(deviance))

    def precisions(self, sigma: Array) -> Iterator[tuple[Array, Array]]:
        """In blocks of rows: the inverse of what each row shows of Σ, padded with zeros; and that
        times the row."""
        precision, step = np.linalg.inv(sigma), max(1, _CELLS // sigma.size)
        weighted = self.expect(sigma).filled @ precision
        for start in range(0, self._complete, step):
            part = weighted[start : min(start + step, self._complete)]
            yield np.broadcast_to(precision, (len(part), *sigma.shape)), part
        for rows, pattern, missing, _ in self._bundles:
            for start in range(0, len(pattern), step):
                columns = missing[pattern[start : start + step]]
                lost = precision[columns]
                blocks = precision[columns[:, :, None], columns[:, None, :]]
                yield (
                    precision - lost.transpose(0, 2, 1) @ np.linalg.solve(blocks, lost),
                    weighted[rows][start : start + step],
                )

    def unrestricted(self) -> Array:
        """The raw moments of greatest likelihood, by the EM algorithm."""
        sigma = np.diag((self.rows**2).mean(axis=0))
        for _ in range(_MOST_STEPS):
            try:
                before, sigma = sigma, self.expect(sigma).moments
            except np.linalg.LinAlgError:
                break
            scale = np.sqrt(np.diag(sigma))
            if np.abs((sigma - before) / np.outer(scale, scale)).max() < 1e-9:
                return sigma
        raise ModelError("the data have too many gaps to estimate their covariances; try --missing listwise")
