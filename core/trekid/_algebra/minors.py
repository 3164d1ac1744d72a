"""The search for minors of Σ that vanish once an error term is one of their columns.

It works with ranks at the generic point, which discard candidates far faster than flows do. What
it finds is only likely: a rule confirms it with a `TrekFlow`, which also gives the witness.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, combinations, compress, count, repeat
from operator import add, mul, sub, truediv
from typing import NamedTuple, Protocol, TypeVar, cast

import attrs
from flint import nmod

from trekid._algebra.point import GenericPoint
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


@attrs.define
class _Progress:
    """Kept with the generic point, so that asking again costs nothing."""

    rows: list[int]
    columns: list[int]
    found: dict[int, list[VanishingMinor]] = attrs.Factory(dict)
    entries: dict[int, list[nmod]] = attrs.Factory(dict)
    watched: Sequence[int] = ()
    last: Sequence[_Column] = ()  # the error's column, and those of the watched
    work: int = 0
    cut_at: int | None = None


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
        allowed = (masks.of(rows), masks.of(columns))
        key = (error, allowed, self.watched)
        if key not in point.searches:
            near = _by_distance(masks.neighbours, masks.index[error.node])
            near_rows, near_columns = ([n for n in near if mask >> n & 1] for mask in allowed)
            point.searches[key] = _Progress(near_rows, near_columns)
        self._progress = cast(_Progress, point.searches[key])
        self._left = 0

    def can_try(self, size: int) -> bool:
        """Whether sets S of this size exist and the budgets allow looking at them."""
        progress = self._progress
        if progress.cut_at is not None and size > progress.cut_at:
            self._allowance.cut_short(SEARCH, self.edges)
            return False
        if size > min(len(progress.rows), len(progress.columns) + 1):
            return False
        if size > self._allowance.limit(SET_SIZE):
            self._allowance.cut_short(SET_SIZE, self.edges)
            return False
        return True

    def of_size(self, size: int) -> Iterator[VanishingMinor]:
        """The minors with |S| = size. Ask for sizes in rising order."""
        progress = self._progress
        if size in progress.found:
            yield from progress.found[size]
            return
        nodes, found, column = self._masks.nodes, [], self._column
        limit = self._allowance.limit(SEARCH)
        self._left = limit - progress.work
        if not progress.last:
            progress.watched = [self._masks.index[w] for w in self.watched]
            progress.last = [self._error_column(), *map(column, progress.watched)]
        is_blind = set(progress.watched).issubset
        try:
            for columns in combinations(progress.columns, size - 1):
                if is_blind(columns):
                    self._spend(1)
                    continue
                table = [*map(column, columns), *progress.last]
                for picked, weights in self._dependencies(progress.rows, table, size - 1, ()):
                    minor = VanishingMinor(
                        [nodes[n] for n in sorted(picked)], [nodes[n] for n in sorted(columns)], weights
                    )
                    found.append(minor)
                    yield minor
        except OutOfWork:
            progress.cut_at = size
        progress.found[size], progress.work = found, limit - self._left

    def _column(self, node: int) -> list[nmod]:
        entries = self._progress.entries
        if node not in entries:
            sigma = self._point.tables.sigma
            entries[node] = [sigma[node, row] for row in self._progress.rows]
        return entries[node]

    def _error_column(self) -> _Column:
        (node, parents), index, errors = self.error, self._masks.index, self._point.tables.errors
        position = index[node]
        column = [errors[position, row] for row in self._progress.rows]
        for parent in parents:
            effects = map(mul, self._column(index[parent]), repeat(self._point.value((parent, node))))
            column = list(map(add, column, effects))
        return column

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
            return [
                ((n,), rest) for n, error, *rest in zip(rows, *table, strict=True) if not error and any(rest)
            ]
        kept = table[0] if width == 1 else list(map(any, zip(*table[:width], strict=True)))
        if not all(kept):
            rows, table = list(compress(rows, kept)), [list(compress(column, kept)) for column in table]
        if width == 1:
            return self._proportional_pairs(rows, table, picked) if len(rows) > 1 else ()
        return chain.from_iterable(
            self._dependencies(
                rows[first + 1 :], _eliminated(table, first), width - 1, (*picked, rows[first])
            )
            for first in range(len(rows) - width)
        )

    def _proportional_pairs(
        self, rows: list[int], table: list[_Column], picked: tuple[int, ...]
    ) -> Iterator[_Dependence]:
        """The last two rows of S are proportional, so their ratios find them without a search."""
        lead, error, *watched = table
        ratios = list(map(int, map(truediv, error, lead)))
        if len(set(ratios)) == len(ratios):
            return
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


def _by_distance(neighbours: Sequence[int], start: int) -> list[int]:
    order: list[int] = []
    seen = frontier = 1 << start
    while frontier:
        order += bits(frontier)
        frontier = union(neighbours, frontier) & ~seen
        seen |= frontier
    return order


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
