"""Running a plan. A few chunks are in flight at a time, and rows are stored strictly in order."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any

from trekid_plugins.census.backends import Backend, DaskCluster, LocalPool, Ticket, WorkerDied
from trekid_plugins.census.plan import Plan
from trekid_plugins.census.store import RowFile, stored_description
from trekid_plugins.census.tally import Tally
from trekid_plugins.census.worker import Chunk, Row, failed_row
from trekid_plugins.common.progress import progress_bar

_CHUNKS_PER_WORKER = 6
_TRIES_ALONE = 2


def _chunks(plan: Plan, start: int, total: int) -> Iterator[Chunk]:
    size = max(1, min(10 if plan.file or plan.random else 250, total // 16))
    numbered = islice(enumerate(plan.items()), start, None)
    while chunk := list(islice(numbered, size)):
        yield chunk


def _alone(backend: Backend[Ticket], plan: Plan, chunk: Chunk) -> list[Row]:
    """Run a chunk with nothing beside it, halving it until any graph that kills workers is found."""
    for _ in range(_TRIES_ALONE if len(chunk) == 1 else 1):
        try:
            return backend.collect(backend.submit(plan, chunk))
        except WorkerDied:
            continue
    if len(chunk) == 1:
        return [failed_row(plan, *chunk[0], "the worker died")]
    half = len(chunk) // 2
    return _alone(backend, plan, chunk[:half]) + _alone(backend, plan, chunk[half:])


def in_order(
    backend: Backend[Ticket], plan: Plan, chunks: Iterator[Chunk]
) -> Iterator[tuple[int, list[Row]]]:
    """Each chunk's rows, with the number of graphs done by then."""
    in_flight: deque[tuple[Chunk, Ticket]] = deque()
    while True:
        room = max(0, _CHUNKS_PER_WORKER * backend.width() - len(in_flight))
        in_flight.extend((chunk, backend.submit(plan, chunk)) for chunk in islice(chunks, room))
        if not in_flight:
            return
        chunk, ticket = in_flight.popleft()
        try:
            rows = backend.collect(ticket)
        except WorkerDied:
            rows = _alone(backend, plan, chunk)
            in_flight = deque((waiting, backend.submit(plan, waiting)) for waiting, _ in in_flight)
        yield chunk[-1][0] + 1, rows


def run_census(
    plan: Plan, output: str | None, jobs: int | None, scheduler: str | None, in_library: bool = False
) -> Tally:
    """`in_library`: the rows are kept, and workers do not import the caller's script again."""
    plan = plan.continuing(stored_description(output)) if output else plan
    total, tally = plan.total(), Tally([rules.name for rules in plan.sets], keeps_rows=in_library)
    with ExitStack() as stack:
        backend: Backend[Any] = DaskCluster(scheduler) if scheduler else LocalPool(jobs, forks=in_library)
        stack.enter_context(closing(backend))
        file = stack.enter_context(closing(RowFile(output, plan.description()))) if output else None
        start = file.resume(tally) if file else 0
        advance = stack.enter_context(progress_bar("census"))
        if not tally.is_complete:
            for done, rows in in_order(backend, plan, _chunks(plan, start, total)):
                if file:
                    file.append(rows)
                for row in rows:
                    tally.add(row)
                advance(done, total)
            if file:
                file.finish(total)
    tally.is_complete = True
    return tally
