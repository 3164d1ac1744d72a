"""Ctrl-C in a search that has found something."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class PartlyDone(KeyboardInterrupt):
    """`found` is what the search would have returned, with only what it had by then."""

    def __init__(self, found: Any) -> None:
        super().__init__("before the search was done")
        self.found = found


@contextmanager
def keeping(found_so_far: Callable[[], object]) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise PartlyDone(found_so_far()) from None
