"""The search for minors of Σ that vanish once an error term is one of their columns.

It works with ranks at the generic point, which discard candidates far faster than flows do. What
it finds is only likely: a rule confirms it with a `TrekFlow`, which also gives the witness.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, count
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
_Row = tuple[int, list[nmod]]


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
        nodes, found = self._masks.nodes, []
        limit = self._allowance.limit(SEARCH)
        self._left = limit - progress.work
        watched = [self._masks.index[w] for w in self.watched]
        last, is_blind = [self._error_column(), *map(self._column, watched)], set(watched).issubset
        try:
            for columns in combinations(progress.columns, size - 1):
                if is_blind(columns):
                    self._spend(1)
                    continue
                table = zip(*map(self._column, columns), *last, strict=True)
                rows = [(n, list(row)) for n, row in zip(progress.rows, table, strict=True)]
                for picked, weights in self._dependencies(rows, size - 1, ()):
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

    def _error_column(self) -> list[nmod]:
        point, entries = self._point, self._progress.entries
        if -1 not in entries:
            node, parents = self.error
            errors, position = point.tables.errors, self._masks.index[node]
            entries[-1] = [errors[position, row] for row in self._progress.rows]
            for parent in parents:
                edge, theirs = point.value((parent, node)), self._column(self._masks.index[parent])
                entries[-1] = [own + edge * entry for own, entry in zip(entries[-1], theirs, strict=True)]
        return entries[-1]

    def _spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise OutOfWork

    def _dependencies(
        self, rows: list[_Row], width: int, picked: tuple[int, ...]
    ) -> Iterator[tuple[tuple[int, ...], list[nmod]]]:
        """Each row holds `width` entries of T that are not yet eliminated, the error's, the watched."""
        self._spend(len(rows))
        if width == 0:
            yield from (((n,), row[1:]) for n, row in rows if not row[0] and any(row[1:]))
        elif width == 1:
            yield from self._proportional_pairs(rows, picked)
        else:
            rows = [(n, row) for n, row in rows if any(row[:width])]
            for first in range(len(rows) - width):
                node, row = rows[first]
                rest = _eliminated(row, rows[first + 1 :])
                yield from self._dependencies(rest, width - 1, (*picked, node))

    def _proportional_pairs(
        self, rows: list[_Row], picked: tuple[int, ...]
    ) -> Iterator[tuple[tuple[int, ...], list[nmod]]]:
        """The last two rows of S are proportional, so their ratios find them without a search."""
        by_ratio: dict[int, list[_Row]] = {}
        for node, row in rows:
            if row[0]:
                ratio = int(row[1] / row[0])
                if ratio not in by_ratio:
                    by_ratio[ratio] = [(node, row)]
                    continue
                alike = by_ratio[ratio]
                for other, theirs in alike:
                    weights = [a * theirs[0] - b * row[0] for a, b in zip(row[2:], theirs[2:], strict=True)]
                    if any(weights):
                        yield (*picked, other, node), weights
                if len(alike) > 2:
                    self._spend(len(alike) - 2)
                alike.append((node, row))


def _eliminated(pivot_row: list[nmod], rows: list[_Row]) -> list[_Row]:
    """The rows less multiples of the pivot row, without the column that this clears."""
    pivot = 0
    while not pivot_row[pivot]:
        pivot += 1
    lead = pivot_row[pivot]
    ratios = [(k, entry / lead) for k, entry in enumerate(pivot_row) if k != pivot]
    reduced = []
    for node, row in rows:
        factor, rest = row[pivot], []
        # The innermost loop of every search. Before Python 3.12 it beats a comprehension.
        for k, ratio in ratios:
            rest.append(row[k] - factor * ratio)
        reduced.append((node, rest))
    return reduced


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
