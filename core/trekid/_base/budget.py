"""Limits on work."""

from typing import NamedTuple


class Budget(NamedTuple):
    """A limit on work, never on time, that users can raise by name."""

    name: str
    default: int
    about: str


class OutOfWork(Exception):
    """A meter has run out."""


class Meter:
    """Counts work down from a limit."""

    def __init__(self, limit: int) -> None:
        self.left = limit

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfWork
