"""The kernel of a matrix modulo the prime, given row by row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import nmod, nmod_mat

from trekid._base.linear import Echelon

# Past this many entries in the sparse form, FLINT's dense elimination is the faster.
_MOST_SPARSE = 10_000


class Kernel:
    """Elimination is sparse while the rows stay short. Both ways give the same basis."""

    def __init__(
        self, width: int, prime: int, dense: bool = False, rows: Sequence[Sequence[nmod | int]] = ()
    ) -> None:
        """A dense one may start with some whole `rows`, no more than its width."""
        self._width, self._prime, self._one = width, prime, nmod(1, prime)
        self._sparse: Echelon[int, nmod] = Echelon()
        self._dense = nmod_mat(2 * width, width, prime) if dense else None
        self._filled = len(rows)
        if rows:
            self._dense = nmod_mat([*rows, *[[0] * width] * max(1, width // 4)], prime)

    def add(self, row: Mapping[int, nmod]) -> bool:
        """Add a row. True if it is already known to be independent of the others."""
        if self._dense is not None:
            if self._filled == self._dense.nrows():
                self._make_room()
            for column, entry in row.items():
                self._dense[self._filled, column] = entry
            self._filled += 1
            return False
        rows = self._sparse.rows
        is_new = self._sparse.add(row)
        if is_new and len(rows) % 32 == 0 and sum(map(len, rows.values())) > _MOST_SPARSE:
            self._dense = nmod_mat(2 * self._width, self._width, self._prime)
            for pivot, rest in rows.items():
                self.add({pivot: self._one} | rest)
        return is_new

    def _make_room(self) -> None:
        assert self._dense is not None
        self._dense, self._filled = self._dense.rref()
        if self._dense.nrows() < 2 * self._width:
            zeros = [[0] * self._width] * (2 * self._width - self._filled)
            self._dense = nmod_mat([*self._dense.tolist()[: self._filled], *zeros], self._prime)

    def determines(self, column: int) -> bool:
        """True if the column is already known to be zero throughout the kernel."""
        return self._sparse.determines(column)

    def basis(self) -> dict[int, dict[int, nmod]]:
        """One vector for each free column of the reduced row echelon form."""
        if self._dense is None:
            return self._sparse.kernel(range(self._width), self._one)
        return kernel_of(self._dense)


def kernel_of(matrix: nmod_mat) -> dict[int, dict[int, nmod]]:
    """The same basis, for a matrix that is given whole."""
    reduced, rank = matrix.rref()
    if rank == matrix.ncols():
        return {}
    pivots, basis = pivot_columns(reduced, rank), {}
    for column in sorted(set(range(matrix.ncols())).difference(pivots)):
        steps = {pivot: -reduced[row, column] for row, pivot in enumerate(pivots) if pivot < column}
        basis[column] = {column: nmod(1, matrix.modulus())} | {p: step for p, step in steps.items() if step}
    return basis


def pivot_columns(reduced: nmod_mat, rank: int) -> list[int]:
    """The column of each pivot, in order, given what FLINT's `rref` returns."""
    pivots: list[int] = []
    for column in range(reduced.ncols()):
        if len(pivots) < rank and reduced[len(pivots), column]:
            pivots.append(column)
    return pivots
