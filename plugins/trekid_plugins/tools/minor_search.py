"""The search for minors of Σ that vanish once an error term is one of their columns.

It works with ranks at the generic point, which discard candidates far faster than flows do. What
it finds is only likely: a rule confirms it with a `TrekFlow`, which also gives the witness.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, compress, count, repeat
from operator import mul, sub, truediv
from typing import NamedTuple, Protocol, TypeVar

from flint import nmod

from trekid import Budget, MixedGraph
from trekid.toolkit import Edge, GenericPoint, Label, OutOfWork, bits
from trekid_plugins.tools.treks.network import ErrorTerm

SEARCH = Budget("search", 2_000, "row operations in each search for a vanishing minor")
SET_SIZE = Budget("set-size", 12, "rows in a minor")
MINOR_BUDGETS = (SEARCH, SET_SIZE)

Found = TypeVar("Found")
_Column = list[nmod]
_Dependence = tuple[tuple[Label, ...], list[nmod]]


class SearchContext(Protocol):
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


def _nearest_first(point: GenericPoint, start: Label) -> list[Label]:
    """The nodes that edges of any kind join to this one, by their distance from it."""
    graph = point.model.graph
    neighbours = point.remember(_neighbours, lambda: _neighbours(graph))
    order, reached = [], 0
    frontier = 1 << graph.index[start]
    while frontier:
        reached |= frontier
        further = 0
        for position in bits(frontier):
            order.append(graph.nodes[position])
            further |= neighbours[position]
        frontier = further & ~reached
    return order


def _neighbours(graph: MixedGraph) -> list[int]:
    return [graph.parents(v).mask | graph.children(v).mask | graph.siblings(v).mask for v in graph.nodes]


class _Progress:
    """How far one search has come. It is kept with the generic point, so a later round goes on from here."""

    def __init__(self, rows: list[Label], columns: list[Label]) -> None:
        self.rows, self.columns = rows, columns
        self.found: dict[int, list[VanishingMinor]] = {}
        self.entries: dict[Label, _Column] = {}  # the columns of Σ that were read, on `rows`
        self.last_columns: list[_Column] = []  # the error term's, then the watched nodes'
        self.work = 0
        self.cut_at: int | None = None  # the size at which the budget ran out


class MinorSearch:
    """Looks for S among `rows` and T among `columns`, with |S| = |T| + 1, such that the columns T
    and `error` are dependent on S while T and some `watched` node are not. Near nodes come first.

    If a budget stops it, the user is told that `edges` were cut short.
    """

    def __init__(
        self,
        state: SearchContext,
        error: ErrorTerm,
        *,
        rows: Iterable[Label],
        columns: Iterable[Label],
        watched: Sequence[Label],
        edges: Sequence[Edge],
    ) -> None:
        self._state, self.error, self.watched, self.edges = state, error, tuple(watched), edges
        self._point = point = state.point
        self._graph = graph = point.model.graph
        row_set, column_set = graph.node_set(rows), graph.node_set(columns)

        def start() -> _Progress:
            order = _nearest_first(point, error.node)
            return _Progress([v for v in order if v in row_set], [v for v in order if v in column_set])

        self._progress = point.remember((error, row_set.mask, column_set.mask, self.watched), start)
        self._most_work, self._most_rows = state.limit(SEARCH), state.limit(SET_SIZE)
        self._left = 0

    def can_try(self, size: int) -> bool:
        """Whether sets S of this size exist and the budgets allow looking at them."""
        progress = self._progress
        if progress.cut_at is not None and size > progress.cut_at:
            self._state.cut_short(SEARCH, self.edges)
            return False
        if size > len(progress.rows) or size > len(progress.columns) + 1:
            return False
        if size > self._most_rows:
            self._state.cut_short(SET_SIZE, self.edges)
            return False
        return True

    def of_size(self, size: int) -> Iterator[VanishingMinor]:
        """The minors with |S| = size. Ask for sizes in rising order."""
        progress = self._progress
        if size in progress.found:
            yield from progress.found[size]
            return
        if not progress.last_columns:
            progress.last_columns = [self._error_column(), *map(self._column, self.watched)]
        found, watched = [], set(self.watched)
        self._left = self._most_work - progress.work
        try:
            for columns in combinations(progress.columns, size - 1):
                if watched.issubset(columns):
                    self._spend(1)
                    continue
                table = [*map(self._column, columns), *progress.last_columns]
                for picked, weights in self._dependencies(progress.rows, table, size - 1, ()):
                    minor = VanishingMinor(self._in_order(picked), self._in_order(columns), weights)
                    found.append(minor)
                    yield minor
        except OutOfWork:
            progress.cut_at = size
        progress.found[size], progress.work = found, self._most_work - self._left

    def _in_order(self, nodes: Iterable[Label]) -> list[Label]:
        return list(self._graph.node_set(nodes))

    def _column(self, node: Label) -> _Column:
        entries = self._progress.entries
        if node not in entries:
            entries[node] = list(map(self._point.node_cov, repeat(node), self._progress.rows))
        return entries[node]

    def _error_column(self) -> _Column:
        """The covariances of the rows with the error term plus the effects of its listed parents."""
        node, parents = self.error
        column = list(map(self._point.error_cov, repeat(node), self._progress.rows))
        for parent in parents:
            edge = self._point.value((parent, node))
            column = [own + edge * theirs for own, theirs in zip(column, self._column(parent), strict=True)]
        return column

    def _spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise OutOfWork

    def _dependencies(
        self, rows: list[Label], table: list[_Column], width: int, picked: tuple[Label, ...]
    ) -> Iterable[_Dependence]:
        """The sets of rows on which the error's column depends on those of T, each with its weights.

        The table has `width` columns of T that are not yet eliminated, then the error's, then the
        watched nodes'. `picked` are the rows that eliminated the other columns of T.
        """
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
        self, rows: list[Label], table: list[_Column], width: int, picked: tuple[Label, ...]
    ) -> Iterator[_Dependence]:
        """Try each row as the next member of S, and eliminate one column of T with it."""
        for first in range(len(rows) - width):
            if width == 2 and not _leaves_two_proportional_rows(table, first):
                self._spend(len(rows) - first - 1)  # what eliminating the row would have been charged
            else:
                rest = _eliminated(table, first)
                yield from self._dependencies(rows[first + 1 :], rest, width - 1, (*picked, rows[first]))

    def _pairs(
        self, rows: list[Label], table: list[_Column], ratios: list[int], picked: tuple[Label, ...]
    ) -> Iterator[_Dependence]:
        """The pairs of rows that are proportional in the last column of T and the error's."""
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
    rest = []
    for column in table[:pivot] + table[pivot + 1 :]:
        later = column[row + 1 :]
        if column[row]:
            multiples = map(mul, factors, repeat(column[row] / lead))
            later = list(map(sub, later, multiples))
        rest.append(later)
    return rest


def _leaves_two_proportional_rows(table: list[_Column], first: int) -> bool:
    """Whether eliminating this row makes two later ones proportional in the last column of T and the error's.

    It seldom does, and this test is cheaper than the elimination.
    """
    pivots, others, errors = table[:3] if table[0][first] else (table[1], table[0], table[2])
    pivot, other, error = pivots[first], others[first], errors[first]
    ratios = []
    for row in range(first + 1, len(pivots)):
        if left_in_T := pivot * others[row] - other * pivots[row]:
            ratios.append(int((pivot * errors[row] - error * pivots[row]) / left_in_T))
    return len(set(ratios)) < len(ratios)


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
