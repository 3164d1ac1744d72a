"""A comparison's graphs are run and stored as a census's are, but in batches, so that it can stop early."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import islice

from trekid import Engine, TrekidError
from trekid_plugins.census.plan import Item, Plan
from trekid_plugins.census.store import RowFile
from trekid_plugins.census.tally import Tally
from trekid_plugins.census.worker import Chunk, Row, row_of

_CHUNK = 50


class Rows(ExitStack):
    """`here` is the plan for this process. `for_workers` is given if there are to be several `jobs`."""

    def __init__(self, engine: Engine, here: Plan, for_workers: Plan | None, jobs: int) -> None:
        super().__init__()
        self._engine, self._here, self._for_workers, self._jobs = engine, here, for_workers, jobs
        self._file: RowFile | None = None
        self._stored: dict[int, Row] = {}
        self._first_new, self.count = 0, 0
        if for_workers:
            from trekid_plugins.census.backends import LocalPool

            self._pool = self.enter_context(closing(LocalPool(jobs, forks=True)))

    def store_in(self, path: str, description: Mapping[str, object]) -> None:
        tally = Tally([rules.name for rules in self._here.sets], keeps_rows=True)
        self._file = self.enter_context(closing(RowFile(path, description)))
        self._first_new = self._file.resume(tally)
        self._stored = {row["index"]: row for row in tally.rows or ()}

    def of(self, items: Sequence[Item]) -> Iterator[tuple[Item, Row]]:
        """The rows of the next batch, but for the graphs that the filters leave out."""
        numbered = dict(enumerate(items, self.count))
        self.count += len(items)
        yield from ((item, self._stored[index]) for index, item in numbered.items() if index in self._stored)
        new = ((index, item) for index, item in numbered.items() if index >= self._first_new)
        for rows in self._computed(iter(lambda: list(islice(new, _CHUNK)), [])):
            if failed := next((row for row in rows if "error" in row), None):
                # Run here, it raises the error itself, with its class and its example.
                row_of(self._engine, self._here, failed["index"], numbered[failed["index"]])
                raise TrekidError(f"a worker failed on {failed['graph']}: {failed['error']}")
            if self._file:
                self._file.append(rows)
            yield from ((numbered[row["index"]], row) for row in rows)

    def _computed(self, chunks: Iterator[Chunk]) -> Iterator[list[Row]]:
        if self._for_workers:
            from trekid_plugins.census.runner import in_order

            yield from (rows for _, rows in in_order(self._pool, self._for_workers, chunks))
        else:
            for index, item in (numbered for chunk in chunks for numbered in chunk):
                yield [row] if (row := row_of(self._engine, self._here, index, item)) else []
