"""The search for minors of Σ that vanish once an error term is one of their columns.

It works with ranks at the generic point, which discard candidates far faster than flows do. What
it finds is only likely: a rule confirms it with a `TrekFlow`, which also gives the witness.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import combinations, compress, count, repeat
from operator import add, mul, sub, truediv
from typing import Any, NamedTuple, Protocol, TypeVar

from flint import nmod

from trekid._algebra.point import GenericPoint
from trekid._algebra.tables import Table
from trekid._base.budget import Budget, OutOfWork
from trekid._graphs.graph import Edge
from trekid._graphs.masks import union
from trekid._graphs.nodeset import Label, bits
from trekid._graphs.treks import ErrorTerm

SEARCH = Budget("search", 2_000, "row operations in each search for a vanishing minor")
SET_SIZE = Budget("set-size", 12, "rows in a minor")
MINOR_BUDGETS = (SEARCH, SET_SIZE)

Found = TypeVar("Found")
_Column = list[nmod]
_Dependence = tuple[tuple[int, ...], list[nmod]]


class Allowance(Protocol):
    """All that a search needs of its caller: a point to work at, and budgets. A rule's state is one."""

    @property
    def point(self) -> GenericPoint: ...
    def limit(self, budget: Budget) -> int: ...
    def cut_short(self, budget: Budget, parameters: Iterable[Edge]) -> None: ...


class VanishingMinor(NamedTuple):
    """Σ[S, T] has full rank, and the error term's column depends on it.

    `weights` are the minors |Σ[S, T + w]| of the watched nodes, up to one common factor.
    """

    S: list[Label]
    T: list[Label]
    weights: list[nmod]


class _Columns(dict[int, dict[int, nmod]]):
    """A table's entries in one connected part of the graph. Reading them is slow, so searches share them."""

    def __init__(self, table: Table, part: int) -> None:
        self._table, self._rows = table, bits(part)

    def __missing__(self, node: int) -> dict[int, nmod]:
        table = self._table
        self[node] = column = {row: table[node, row] for row in self._rows}
        return column


class _Surroundings(NamedTuple):
    """The nodes that are joined to one, nearest first, with their entries in Σ and with the errors."""

    near: list[int]
    sigma: _Columns
    errors: _Columns


def _surroundings(point: GenericPoint, node: int) -> _Surroundings:
    kept: dict[Hashable, Any] = point.searches
    if (key := (_Surroundings, node)) not in kept:
        neighbours, near = point.model.graph.masks.neighbours, [node]
        part = frontier = 1 << node
        while frontier := union(neighbours, frontier) & ~part:
            near += bits(frontier)
            part |= frontier
        if (shared := (_Columns, part)) not in kept:
            kept[shared] = _Columns(point.tables.sigma, part), _Columns(point.tables.errors, part)
        kept[key] = _Surroundings(near, *kept[shared])
    found: _Surroundings = kept[key]
    return found


class _Progress:
    """Kept with the generic point, so that asking again costs nothing."""

    def __init__(self, surroundings: _Surroundings, rows: int, columns: int) -> None:
        self.surroundings = surroundings
        self.rows: list[int] = []
        self.columns: list[int] = []
        for node in surroundings.near:
            if rows >> node & 1:
                self.rows.append(node)
            if columns >> node & 1:
                self.columns.append(node)
        self.found: dict[int, list[VanishingMinor]] = {}
        self.entries: dict[int, _Column] = {}
        self.watched: set[int] = set()
        self.last: list[_Column] = []  # the error's column, and those of the watched
        self.work = 0
        self.cut_at: int | None = None


class MinorSearch:
    """Looks for S among `rows` and T among `columns`, with |S| = |T| + 1, such that the columns T
    and `error` are dependent on S while T and some `watched` node are not. Near nodes come first.

    If a budget stops it, the user is told that `edges` were cut short.
    """

    def __init__(
        self,
        state: Allowance,
        error: ErrorTerm,
        *,
        rows: Iterable[Label],
        columns: Iterable[Label],
        watched: Sequence[Label],
        edges: Sequence[Edge],
    ) -> None:
        self._allowance, self.error, self.watched, self.edges = state, error, tuple(watched), edges
        self._point = point = state.point
        self._masks = masks = point.model.graph.masks
        key = (error, row_mask := masks.of(rows), column_mask := masks.of(columns), self.watched)
        if (progress := point.searches.get(key)) is None:
            around = _surroundings(point, masks.index[error.node])
            progress = point.searches[key] = _Progress(around, row_mask, column_mask)
        self._progress: _Progress = progress  # type: ignore[assignment]
        self._most_work, self._most_rows = state.limit(SEARCH), state.limit(SET_SIZE)
        self._left = 0

    def can_try(self, size: int) -> bool:
        """Whether sets S of this size exist and the budgets allow looking at them."""
        progress = self._progress
        if progress.cut_at is not None and size > progress.cut_at:
            self._allowance.cut_short(SEARCH, self.edges)
            return False
        if size > len(progress.rows) or size > len(progress.columns) + 1:
            return False
        if size > self._most_rows:
            self._allowance.cut_short(SET_SIZE, self.edges)
            return False
        return True

    def of_size(self, size: int) -> Iterator[VanishingMinor]:
        """The minors with |S| = size. Ask for sizes in rising order."""
        progress = self._progress
        if size in progress.found:
            yield from progress.found[size]
            return
        found, entries, last = [], progress.entries, progress.last or self._last_columns()
        self._left = self._most_work - progress.work
        try:
            for columns in combinations(progress.columns, size - 1):
                if progress.watched.issubset(columns):
                    self._spend(1)
                    continue
                table = []
                for column in columns:
                    table.append(entries.get(column) or self._column(column))
                for picked, weights in self._dependencies(progress.rows, table + last, size - 1, ()):
                    minor = VanishingMinor(self._labels(picked), self._labels(columns), weights)
                    found.append(minor)
                    yield minor
        except OutOfWork:
            progress.cut_at = size
        progress.found[size], progress.work = found, self._most_work - self._left

    def _labels(self, nodes: Iterable[int]) -> list[Label]:
        return list(map(self._masks.nodes.__getitem__, sorted(nodes)))

    def _column(self, node: int) -> _Column:
        progress = self._progress
        whole = progress.surroundings.sigma[node]
        progress.entries[node] = column = list(map(whole.__getitem__, progress.rows))
        return column

    def _last_columns(self) -> list[_Column]:
        (node, parents), index, progress = self.error, self._masks.index, self._progress
        error = list(map(progress.surroundings.errors[index[node]].__getitem__, progress.rows))
        for parent in parents:
            effects = map(mul, self._column(index[parent]), repeat(self._point.value((parent, node))))
            error = list(map(add, error, effects))
        progress.last = [error]
        for watched in self.watched:
            progress.watched.add(index[watched])
            progress.last.append(self._column(index[watched]))
        return progress.last

    def _spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise OutOfWork

    def _dependencies(
        self, rows: list[int], table: list[_Column], width: int, picked: tuple[int, ...]
    ) -> Iterable[_Dependence]:
        """The table has `width` columns of T that are not yet eliminated, the error's, and the watched."""
        self._spend(len(rows))
        if width == 0:
            if all(table[0]):
                return ()
            error, *watched = table
            zeros = (row for row, entry in enumerate(error) if not entry)
            return [((rows[row],), rest) for row in zeros if any(rest := [w[row] for w in watched])]
        if not all(table[0]):
            kept = table[0] if width == 1 else list(map(any, zip(*table[:width], strict=True)))
            if not all(kept):
                rows, table = list(compress(rows, kept)), [list(compress(column, kept)) for column in table]
        if width == 1:
            # The last two rows of S are proportional, so their ratios find them without a search.
            ratios = list(map(int, map(truediv, table[1], table[0])))
            return self._pairs(rows, table, ratios, picked) if len(set(ratios)) < len(rows) else ()
        return self._by_first_row(rows, table, width, picked)

    def _by_first_row(
        self, rows: list[int], table: list[_Column], width: int, picked: tuple[int, ...]
    ) -> Iterator[_Dependence]:
        for first in range(len(rows) - width):
            if width == 2 and not _leaves_a_pair(table, first):
                self._spend(len(rows) - first - 1)
            else:
                rest = _eliminated(table, first)
                yield from self._dependencies(rows[first + 1 :], rest, width - 1, (*picked, rows[first]))

    def _pairs(
        self, rows: list[int], table: list[_Column], ratios: list[int], picked: tuple[int, ...]
    ) -> Iterator[_Dependence]:
        lead, watched = table[0], table[2:]
        by_ratio: dict[int, list[int]] = {}
        for later, ratio in enumerate(ratios):
            if alike := by_ratio.get(ratio):
                for earlier in alike:
                    weights = [w[later] * lead[earlier] - w[earlier] * lead[later] for w in watched]
                    if any(weights):
                        yield (*picked, rows[earlier], rows[later]), weights
                if len(alike) > 2:
                    self._spend(len(alike) - 2)
                alike.append(later)
            else:
                by_ratio[ratio] = [later]


def _eliminated(table: list[_Column], row: int) -> list[_Column]:
    """The later rows less multiples of this one, without the column that this clears."""
    pivot = 0
    while not table[pivot][row]:
        pivot += 1
    lead, factors = table[pivot][row], table[pivot][row + 1 :]
    return [
        list(map(sub, column[row + 1 :], map(mul, factors, repeat(column[row] / lead))))
        if column[row]
        else column[row + 1 :]
        for column in table[:pivot] + table[pivot + 1 :]
    ]


def _leaves_a_pair(table: list[_Column], first: int) -> bool:
    """Whether eliminating this row makes two later ones proportional. It seldom does, so no table is made."""
    one, other, error = table[:3] if table[0][first] else (table[1], table[0], table[2])
    a, b, c = one[first], other[first], error[first]
    ratios = set()
    for row in range(first + 1, len(one)):
        if lead := a * other[row] - b * one[row]:
            ratio = int((a * error[row] - c * one[row]) / lead)
            if ratio in ratios:
                return True
            ratios.add(ratio)
    return False


def smallest_first(
    searches: Iterable[MinorSearch], attempt: Callable[[MinorSearch, int], Iterable[Found]]
) -> list[Found]:
    """What `attempt(search, size)` gives at the first size where any search gives anything.

    Stopping there lets cheaper rules build on the gain before larger sets are tried.
    """
    live = list(searches)
    for size in count(1):
        live = [search for search in live if search.can_try(size)]
        found = [item for search in live for item in attempt(search, size)]
        if found or not live:
            break
    return found
