"""Progress on standard error, when that is a terminal or a notebook."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from trekid.toolkit import printable

_SILENCE, _REFRESH = 1.0, 0.25  # seconds


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the work done and the total."""
    if not sys.stderr.isatty() and "ipykernel" not in sys.modules:
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class RunProgress:
    """A run's log. After a second, it keeps one line on the terminal up to date."""

    def __init__(self, total: int, title: str = "") -> None:
        self._total, self._title, self._rule = total, title, "starting"
        self._settled: set[object] = set()
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._show, args=(sys.stderr,), daemon=True)

    def debug(self, event: str, /, **fields: object) -> None:
        if event == "job":
            self._rule = str(fields["criterion"])

    def info(self, event: str, /, **fields: object) -> None:
        if fields.get("settles"):
            self._settled.add(fields["settles"])

    def _show(self, terminal: TextIO) -> None:
        width = 0
        while not self._is_over.wait(_REFRESH if width else _SILENCE):
            settled = min(len(self._settled), self._total)
            line = printable(
                f"{self._title}{settled} of {self._total} parameters settled; at work: {self._rule}"
            )
            line = line[: shutil.get_terminal_size().columns - 1]
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=terminal, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=terminal, flush=True)

    def __enter__(self) -> "RunProgress":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()
