"""Where chunks run: a pool of local processes, or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, TypeVar

from trekid import MissingExtra, TrekidError
from trekid_plugins.census.plan import Plan
from trekid_plugins.census.worker import Chunk, Row, rows_of
from trekid_plugins.common.cores import core_count

if TYPE_CHECKING:
    import distributed


class WorkerDied(Exception):
    """The chunk, or one that ran beside it, may be to blame."""


Ticket = TypeVar("Ticket")


class Backend(Protocol[Ticket]):
    def width(self) -> int:
        """How many chunks can run at once."""

    def submit(self, plan: Plan, chunk: Chunk) -> Ticket: ...

    def collect(self, ticket: Ticket) -> list[Row]:
        """Wait for a chunk's rows. After WorkerDied, all other tickets are void."""

    def close(self) -> None: ...


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _without_main_script() -> Iterator[None]:
    """A spawned worker would run the user's script again. It needs nothing from it: rules come pickled."""
    main = vars(import_module("__main__"))
    hidden: dict[str, object] = {key: main[key] for key in ("__file__", "__spec__") if key in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


class LocalPool:
    def __init__(self, jobs: int | None, forks: bool = False) -> None:
        self._context = multiprocessing.get_context("fork" if forks and sys.platform == "linux" else "spawn")
        self._jobs = jobs or core_count()
        self._pool: ProcessPoolExecutor | None = None

    def width(self) -> int:
        return self._jobs

    def submit(self, plan: Plan, chunk: Chunk) -> Future[list[Row]]:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self._jobs, self._context, _serve_parent)
        try:
            with _without_main_script():
                return self._pool.submit(rows_of, plan, chunk)
        except BrokenProcessPool as error:
            ticket: Future[list[Row]] = Future()
            ticket.set_exception(error)
            return ticket

    def collect(self, ticket: Future[list[Row]]) -> list[Row]:
        try:
            return ticket.result()
        except BrokenProcessPool:
            self.close()
            raise WorkerDied from None

    def close(self) -> None:
        if self._pool is not None:
            # Before Python 3.14 a pool has no public way to stop work that has begun.
            for process in list(self._pool._processes.values()):  # noqa: SLF001
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


class DaskCluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MissingExtra("--scheduler", "dask") from None
        try:
            self._client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TrekidError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def width(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, plan: Plan, chunk: Chunk) -> "distributed.Future":
        return self._client.submit(rows_of, plan, chunk, pure=False)

    def collect(self, ticket: "distributed.Future") -> list[Row]:
        from distributed import CancelledError, KilledWorker

        try:
            rows: list[Row] = ticket.result()
        except KilledWorker:
            raise WorkerDied from None
        except (CancelledError, OSError) as error:
            raise TrekidError(f"the cluster was lost ({error}); run the same command to resume") from None
        return rows

    def close(self) -> None:
        self._client.close()
